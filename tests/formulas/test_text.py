"""How text is read, refused and read back."""

import numpy as np
import pytest
from systems import TWO_LAYERS, at, solver

import catmood

WATER = """variables = h, q
g = 9.81; u = q / h; c = sqrt(g * h)
flux_x = q, q * u + g * h^2 / 2
speeds_x = u - c, u + c"""


def dam(system, **options):
    return solver(system, lambda x: [1 + (x < 0.5), 0], 32, **options)


def test_any_spelling_gives_the_same_bits():
    fortran = """\ufeff! shallow water\r
        FLUX_X = q, &  ! mass\r
           & q*u + g*h**2/2.d0\r
        Variables=h,q ;; u = q/h\r\r
        speeds_x = [u - c,\r
                    u + c]\r
        c\t= SQRT(g*h) # celerity\r
        g = 9.81_dp\r\n"""
    first, second = dam(WATER), dam(fortran)
    assert np.array_equal(at(first, 0.05), at(second, 0.05))
    line = second.get("system")
    assert "\n" not in line
    assert "!" not in line
    assert np.array_equal(at(dam(line), 0.05), first.get_state())
    assert first.names() == ["h", "q"]
    assert first.get("components") == 2


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("3*1.0", [1, 1, 1]),
        ("1 -0.5 2", [1, -0.5, 2]),
        ("1, 0, 1 ! air\n2", [1, 0, 1]),
        ("1, 0.1*sin(t), 1 # a pulse", "1, 0.1*sin(t), 1"),
        ("# air\n1, # density\n0, 1 + t", "1, 0, 1 + t"),
        ("# air\n1,0,2*3", "1,0,2*3;"),
        ("1, 0, 2 * pi", "1, 0, 2 * pi"),
    ],
)
def test_numbers_stay_numbers_and_the_rest_reads_back_as_text(text, value):
    own = catmood.Solver("euler", 8, 0, 1, inflow_x_lower=text)
    for _ in range(2):
        assert np.array_equal(own.get("inflow_x_lower"), value)
        own.set(inflow_x_lower=own.get("inflow_x_lower"))


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ("q * u", "q * uu", "line 3, column 17: unknown name 'uu': did you mean 'u'?"),
        ("g * h)", "G * h)", "line 2, column 31: unknown name 'G': did you mean 'g'?"),
        ("g * h)", "g * h", "line 2, column 30: this bracket is never closed"),
        ("q / h", "q / h)", "line 2, column 20: this bracket closes none"),
        ("9.81", "9,81", "line 2, column 7: 'g' can stand for one value only"),
        ("9.81", "9.81h", "line 2, column 9: an operator or a comma is missing before 'h'"),
        ("9.81", "1e999", "too large for a double"),
        ("9.81", "c", "is defined in terms of itself"),
        ("9.81", "h % 2", "'%' has no meaning"),
        ("9.81", "9.81 + x", "'flux_x' cannot depend on the position or the time"),
        ("9.81", "d(h)", "'flux_x' cannot take d"),
        ("9.81", "min(h)", "'min' takes two or more arguments, not 1"),
        ("9.81", "1; g = 2", "'g' is defined twice"),
        ("9.81", "1; h = 2", "'h' is one of the variables"),
        ("h, q", "h, λ", "line 1, column 16: 'λ' has no meaning: a name has only the letters a to z"),
        ("h, q", "h, h", "'h' is named twice"),
        ("flux_x = q, ", "flux_x = ", "'flux_x' needs a formula for each of 2 variables, and has 1"),
        ("speeds_x", "speed_x", "did you mean 'speeds_x'?"),
        ("9.81", "1; admissable = h > 0", "did you mean 'admissible'?"),
        ("9.81", "1; products_x = 0, d(h) * d(q)", "must have one factor d"),
        ("9.81", "1; products_x = 0, d(h) + 1", "must have one factor d"),
        ("9.81", "(" * 100_000, "nested more than 100 deep"),
        ("9.81", "-" * 100_000 + "1", "nested more than 100 deep"),
        ("9.81", "2^" * 100_000 + "1", "nested more than 100 deep"),
        ("9.81", "1+" * 100_000 + "1", "more than 20000 operations"),
        ("9.81", " " * 300_000 + "1", "the limit is 262144"),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_a_refusal_names_its_place_and_changes_nothing(before, after, message):
    own = dam(WATER)
    with pytest.raises(catmood.OptionError) as refusal:
        own.set(system=WATER.replace(before, after))
    assert message in str(refusal.value)
    assert np.array_equal(at(own, 0.02), at(dam(WATER), 0.02))


def test_a_long_chain_of_definitions_needs_no_stack():
    chain = "; ".join(f"a{n} = a{n + 1} + 1" for n in range(9000))
    own = solver(
        f"variables = u; flux_x = (a0 - 8999) * u; {chain}; a9000 = 0", lambda x: [x], 8, boundary="periodic"
    )
    assert own.step() == pytest.approx(0.9 / 8)


@pytest.mark.parametrize(
    ("equation", "options", "message"),
    [
        (
            "euler",
            {"source": "0, 0, -presure"},
            "line 1, column 8: unknown name 'presure': did you mean 'pressure'?",
        ),
        ("euler", {"source": "0, 1"}, "a formula for each of density, momentum_x, energy, and has 2"),
        (
            "euler",
            {"source": "0, 0, sni(t)"},
            "'sni' is no function, and no table that is set: did you mean 'sin'?",
        ),
        ("euler", {"source": "0, 0, y"}, "'y' is no coordinate of this grid"),
        ("euler", {"source": "0, 0, sqrt(-density)"}, "the source is NaN"),
        ("euler", {"inflow_x_lower": "1, 0, t - 1"}, "option 'inflow_x_lower' puts pressure -"),
        ("euler", {"inflow_x_lower": "1, 0, log(t - 1)"}, "option 'inflow_x_lower' is not finite"),
        ("euler", {"inflow_x_lower": "1, t"}, "to hold 3 values, and it holds 2"),
        ("euler", {"viscosity": "T - 2"}, "is negative or not finite beside cell 0"),
        ("euler", {"viscosity": "T", "eos": "0.4 * rho * e"}, "'T' is not known with this equation of state"),
        ("euler", {"viscosity": 1, "prandtl": 1, "wall_temperature_x_lower": "-1 - t"}, "must be above 0"),
        ("variables = a, b, c; flux_x = c, -a, -a", {}, "the inadmissible state (a = 1, b = 0, c = 1)"),
        ("variables = a, b, c; flux_x = c, -a, -a; admissible = a > 0", {}, "not hyperbolic"),
        (
            "variables = a, b, c; flux_x = c, 0, a; admissible = a > 0, b  > 0",
            {},
            "(a = 1, b = 0, c = 1), which breaks 'b > 0'",
        ),
        (
            "variables = a, b, c; flux_x = 9 * c, 0, a; speeds_x = -1, 1",
            {},
            "the flux has waves of the speed 3",
        ),
        ("variables = a, b, c; flux_x = c, 0, a", {"components": 2}, "option 'system' names 3"),
    ],
    ids=str,
)
def test_what_cannot_run_is_refused_by_the_first_step(equation, options, message):
    with pytest.raises(catmood.Error) as refusal:
        solver(equation, lambda x: [1 + 0 * x, 0, 1], 8, **options).step()
    assert message in str(refusal.value)


def test_the_order_of_setting_never_matters():
    calls = [
        lambda own: own.set(source="0, -drag(r) * q"),
        lambda own: own.set(predictor="series"),
        lambda own: own.set(inflow_x_lower="2 + drag(t), r - 1"),
        lambda own: own.set(system=WATER.replace("9.81", "9 + drag(h)")),
        lambda own: own.set(geometry="polar"),
        lambda own: own.set_table("drag", [0, 3], [0, 1]),
    ]
    states = []
    for ordered in calls, calls[::-1]:
        own = catmood.Solver("custom", 16, 1, 2)
        for call in ordered:
            call(own)
        own.set_state([2 + 0 * own.centres(), 0])
        states.append(at(own, 0.1))
    assert np.array_equal(*states)
    assert np.ptp(states[0]) > 0


def test_a_host_is_refused_what_is_no_flux():
    for options, message in (
        ({"system": TWO_LAYERS}, "coefficients|products"),
        ({"system": WATER, "source": "0, x"}, "no source as text"),
    ):
        own = catmood.Solver.without_grid("custom", **options)
        with pytest.raises(catmood.Error, match=message):
            own.stable_dt(np.ones((own.components, 20)), dx=0.1)
