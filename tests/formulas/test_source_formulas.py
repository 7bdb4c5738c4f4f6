"""Sources, coefficients and equations of state as text."""

import numpy as np
import pytest
from systems import at, conserved, error, gas, order, solver

import catmood


@pytest.mark.parametrize(
    ("ndim", "options", "least"),
    [
        (1, {}, 5.7),
        (1, {"order": 10}, 9),
        (1, {"first_rung": 1}, 1.9),
        (1, {"first_rung": 2}, 0.8),
        (1, {"stiff": 1}, 1.8),
        (2, {"time_order": 6}, 5.6),
        (2, {}, 3.9),
        (3, {"time_order": 6}, 5.3),
    ],
    ids=str,
)
@pytest.mark.parametrize("is_system", [False, True])
def test_a_source_in_position_time_and_state_keeps_the_order(is_system, ndim, options, least):
    """It holds a density wave still in a stream, and makes it swing."""
    phase = f"2 * pi * ({' + '.join('xyz'[:ndim])})"
    gain = f"gain = 0.2 * (-3 * sin({phase}) * sin(3 * t) + {ndim} * pi * cos({phase}) * cos(3 * t))"
    gain += f" + log({'rho' if is_system else 'density'} / (1 + 0.2 * sin({phase}) * cos(3 * t))) / 4"
    source = f"gain, {'gain / 2, ' * ndim}gain * {ndim} / 8"

    def exact(*x):
        return [1 + 0.2 * np.sin(2 * np.pi * sum(x[:-1])) * np.cos(3 * x[-1]), *[0.5] * ndim, 1]

    def on(cells):
        if is_system:
            system = f"{gas(ndim)}; {gain}; source = {source}"
            own = solver(
                system, lambda *x: conserved(*exact(*x, 0)), (cells,) * ndim, boundary="periodic", **options
            )
        else:
            own = solver("euler", lambda *x: exact(*x, 0), (cells,) * ndim, boundary="periodic", **options)
            own.set(source=f"{gain}; {source}")
        return error(own, exact, 0.2)

    assert order(on, [24, 20, 14][ndim - 1]) > least


def uniform(equation, values, **options):
    return solver(equation, lambda x: np.c_[values] + 0 * x, 8, boundary="periodic", **options)


def test_a_stiff_cooling_curve_is_followed_from_its_table():
    """Λ = 1000 (T - 1) above T = 1, so T - 1 decays at (gamma - 1) rho · 1000."""
    cooling = {"source": "0, 0, -density^2 * loss(temperature)", "tables": {"loss": ([1, 11], [0, 1e4])}}
    for options in {"stiff": 1}, {}:
        own = uniform("euler", [2, 0.1, 10], **cooling, **options)
        assert at(own, 2e-3)[2] / 2 == pytest.approx(1 + 4 * np.exp(-1.6), rel=1e-3)
        assert at(own, 0.1)[2] / 2 == pytest.approx(1, rel=1e-6)
        assert (own.steps < 10) == bool(options)


def test_friction_from_rest_has_no_wild_series():
    """dv/dt = a - |v|v, whose root has no derivative at the start."""
    source = "speed = sqrt(velocity_x^2 + velocity_y^2); 0, 1 - speed * velocity_x, -speed * velocity_y"
    own = uniform("shallow_water", [1, 0, 1e-9], velocities=2, source=source)
    assert at(own, 1)[1] == pytest.approx(np.tanh(1), abs=1e-5)


@pytest.mark.parametrize("rain", ["if(1000 < t < 1003, 2e-3, 0)", "shower(t / 60)"])
def test_a_short_shower_on_dry_land_all_falls(rain):
    shower = {"shower": ([20, 20.05, 20.1], [0, 2e-3, 0])}
    own = solver("shallow_water", lambda x: [0 * x, 0], 20, 0, 100, source=f"{rain}, 0", tables=shower)
    assert at(own, 3600)[0] == pytest.approx(6e-3, rel=1e-12)


@pytest.mark.parametrize(
    ("rain", "seconds"),
    [
        ("mod(t, 3600) < 60", 24 * 60),
        ("mod(100 - t, 3600) <= 60", 24 * 60),
        ("abs(t - 5) < 0.005", 0.01),
        ("max(0, 1 - abs(mod(t, 7200) - 900) / 30)", 12 * 30),
        ("shower(mod(t, 21600))", 4 * 20),
        ("if(shower(t) > 0.5, 1, 0)", 20),
        ("if(t > 43200 and floor(t / 0.7) == 70000, 1, 0)", 0.7),
    ],
)
def test_so_do_showers_that_come_again_or_hide_in_other_switches(rain, seconds):
    land = catmood.Solver("shallow_water", 4, 0, 1e7, boundary="wall", source=f"1e-5 * ({rain}), 0")
    land.set_table("shower", [1000, 1010, 1040], [0, 1, 0])
    land.set_state((0, 0))
    land.advance(86400)
    assert land.get_state()[0] == pytest.approx(1e-5 * seconds, rel=1e-9)


def test_a_formula_that_switches_too_often_is_refused():
    land = catmood.Solver("shallow_water", 4, 0, 1, source="mod(t, 1e-14), 0")
    land.set_state((0, 0))
    with pytest.raises(catmood.BreakdownError, match="switches too often"):
        land.advance(1)


def test_a_source_beside_an_axis_is_that_of_a_callback():
    def state(r, z):
        return [1 + 0.1 * np.exp(-9 * r**2) * np.cos(2 * np.pi * z), 0, 0, 1]

    def pull(x, t, u):
        return [0 * t, -x[0] * u[0] * np.cos(t), 0 * t, -x[0] * u[1] * np.cos(t)]

    options = {"geometry": "cylindrical", "dt": 0.005, "boundary_x_upper": "wall"}
    text = solver(
        "euler", state, (24, 16), source="0, -r * density * cos(t), 0, -r * momentum_r * cos(t)", **options
    )
    callback = solver("euler", state, (24, 16), **options)
    callback.set_source(pull)
    assert np.abs(at(text, 0.2) - at(callback, 0.2)).max() < 1e-10


def test_a_system_an_option_and_a_callback_add_their_sources():
    own = uniform("variables = u; k = 2; flux_x = u; source = -u", [1], source="-k * u")
    own.set_source(lambda x, t, u: -4 * u)
    assert at(own, 0.2)[0] == pytest.approx(np.exp(-1.4), rel=1e-4)


def test_an_equation_of_state_gives_the_exact_tube():
    left, right = [1, 0, 1], [0.125, 0, 0.1]
    own = solver(
        "euler", lambda x: np.where(x < 0, np.c_[left], np.c_[right]), 200, -1, 1, eos="(5/3 - 1) * rho * e"
    )
    exact = catmood.exact_riemann(left, right, own.centres() / 0.3, gamma=5 / 3)
    assert np.abs(at(own, 0.3) - exact).mean() < 3e-3


def test_an_equation_of_state_has_its_speed_of_sound_and_names_the_pressure():
    """Van der Waals's gas has c² = gamma(p + arho²)/(rho(1 - brho)) - 2arho."""
    eos = "a = 0.3; b = 0.2; 0.4 * density * (energy + a * density) / (1 - b * density) - a * density^2"
    sound = np.sqrt(1.4 * 1.3 / 0.8 - 0.6)

    def exact(x, t=0):
        wave = 1e-7 * np.sin(2 * np.pi * (x - sound * t))
        return [1 + wave, sound * wave, 1 + sound**2 * wave]

    assert error(solver("euler", exact, 32, boundary="periodic", eos=eos, threads=2), exact, 1) < 1e-11
    # ∂p/∂e = 0.5
    cooled = uniform("euler", [1, 0, 1], eos=eos, source="0, 0, -pressure", stiff=1)
    assert at(cooled, 1)[2] == pytest.approx(np.exp(-0.5), rel=1e-4)


@pytest.mark.parametrize("options", [{}, {"first_rung": 2}, {"geometry": "polar"}], ids=str)
def test_coefficients_that_only_look_variable_are_the_constant_ones(options):
    def state(x, y):
        return [1 + 0.1 * np.sin(3 * x + y), 0.1 * np.sin(np.pi * x) * np.cos(y), 0.2 * np.sin(np.pi * x), 1]

    def run(**coefficients):
        sides = {"boundary": "no_slip", "wall_temperature_x_upper": 0.6, "gas_constant": 2}
        own = solver("euler", state, (16, 16), 1, 2, **sides, dt=1e-3, **coefficients, **options)
        return np.append(at(own, 0.05), [own.get_field(name) for name in ("wall_stress_y", "wall_heat_flux")])

    varying = run(viscosity="0.02 * T / T", bulk_viscosity="0.01 * rho / rho", conductivity="max(0.03, -T)")
    assert np.abs(varying - run(viscosity=0.02, bulk_viscosity=0.01, conductivity=0.03)).max() < 1e-12


@pytest.mark.parametrize(("rung", "least"), [(0, 3.7), (1, 0.9)])
def test_sutherlands_law_has_the_order_of_constant_viscosity(rung, least):
    """A shear and a temperature wave, held by the source that makes them steady."""
    law = "0.03 * T^1.5 / (T + 0.4)"
    source = f"""
        k = 2 * pi; s = sin(k * x); c = cos(k * x); T = 1 + 0.3 * s; v = 0.5 * c
        dT = 0.3 * k * c; dv = -0.5 * k * s
        mu = {law}; dmu = mu * (1.5 / T - 1 / (T + 0.4)) * dT
        force = dmu * dv - mu * k^2 * v; heat = 3.5 / 0.7 * (dmu * dT - mu * 0.3 * k^2 * s)
        0, 0, -force, -(force * v + mu * dv^2 + heat)"""

    def exact(x, _=0):
        return [1 / (1 + 0.3 * np.sin(2 * np.pi * x)), 0, 0.5 * np.cos(2 * np.pi * x), 1]

    def on(cells):
        options = {"velocities": 2, "viscosity": law, "prandtl": 0.7, "source": source, "first_rung": rung}
        own = solver("euler", exact, cells, boundary="periodic", **options)
        return error(own, exact, 0.2) + error(own, exact, 0.2, 2)

    assert order(on, 32) > least


def test_heat_that_conducts_as_a_power_has_its_steady_profile():
    """With k = T², T³ is linear between the walls."""
    walls = {"wall_temperature_x_lower": 1, "wall_temperature_x_upper": 2, "viscosity": 0.2}
    own = solver("euler", lambda x: [1 + 0 * x, 0, 1.5], 32, conductivity="temperature^2", **walls)
    density, _, pressure = at(own, 4)
    assert np.abs(pressure / density - np.cbrt(1 + 7 * own.centres())).max() < 1e-3
    assert own.get_field("wall_heat_flux")[0, [0, -1]] == pytest.approx([7 / 3, -7 / 3], rel=0.01)
    own.step()
    assert own.get("limited_by") == "diffusion"
