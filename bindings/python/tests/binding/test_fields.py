import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catmood

CELLS = (7, 5)
# Steps of a quarter, some of which stand above the surface at 1.
BED = np.fromfunction(lambda i, j: (3 * i + 5 * j) % 7 / 4, CELLS)


def lake(**options):
    solver = catmood.Solver("shallow_water", CELLS, 0, CELLS, boundary="wall", **options)
    solver.set_state([np.maximum(1 - BED, 0), 0, 0])
    return solver


def after(solver, time):
    solver.advance(time)
    return solver.get_state()


def test_a_lake_with_islands_stays_at_rest():
    solver = lake()
    solver.set_field("bed", BED)
    assert_allclose(after(solver, 5), lake().get_state(), rtol=0, atol=1e-13)


def test_a_field_that_is_taken_away_leaves_no_trace():
    solver = lake()
    solver.set_field("bed", BED)
    solver.set_field("bed", None)
    with pytest.raises(catmood.NotReadyError, match="the field 'bed' is not set"):
        solver.get_field("bed")
    assert_array_equal(after(solver, 1), after(lake(), 1))


@pytest.mark.parametrize(("name", "rows"), [("bed", 1), ("manning", 1), (" Equilibrium", 3)])
def test_a_field_comes_back_bit_for_bit(name, rows, laid_out):
    solver, values = lake(), np.random.default_rng(1).random((rows, *CELLS))
    solver.set_field(name, laid_out(values))
    assert_array_equal(solver.get_field(name), values, strict=True)
    out = laid_out(np.zeros_like(values))
    assert solver.get_field(name, out=out) is out
    assert_array_equal(out, values)


def test_a_number_stands_for_every_cell():
    solver = lake()
    solver.set_field("manning", 0.03)
    assert_array_equal(solver.get_field("manning", out=np.empty(CELLS)), np.full(CELLS, 0.03))


def spoilt(value):
    values = BED.copy()
    values[6, 2] = value
    return values


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("bed", BED.T, r"the field 'bed' has the shape \(5, 7\)"),
        ("bed", [], r"the field 'bed' has the shape \(0,\)"),
        ("bed", spoilt(np.nan), r"the field 'bed' cannot be NaN in cell \(6, 2\)"),
        ("manning", spoilt(-1), r"the field 'manning' cannot be -1 in cell \(6, 2\)"),
        ("equilibrium", [spoilt(-1), 0, 0], r"the field 'equilibrium'.*depth -1 in cell \(6, 2\)"),
        ("potential", BED, "reads no field 'potential'"),
        ("coefficients", [BED, BED], "reads no field 'coefficients'"),
    ],
)
def test_a_wrong_field_is_named_and_changes_nothing(name, values, message):
    solver, twin = lake(), lake()
    for each in solver, twin:
        each.set_field("bed", BED / 2)
    with pytest.raises(ValueError, match=message):
        solver.set_field(name, values)
    assert_array_equal(solver.get_field("bed")[0], BED / 2)
    assert_array_equal(after(solver, 1), after(twin, 1))


def test_options_state_and_fields_are_a_restart():
    river = lake(
        boundary_x_lower="discharge", discharge_x_lower=0.5, boundary_x_upper="level", level_x_upper=1
    )
    river.set_field("bed", BED)
    river.set_field("manning", 0.03)
    river.advance(1)
    restarted = catmood.Solver("shallow_water", CELLS, 0, CELLS, **river.options(writable=True))
    restarted.set_state(river.get_state())
    for name in "bed", "manning":
        restarted.set_field(name, river.get_field(name))
    assert_array_equal(after(restarted, 2), after(river, 2))
    assert river.get_state()[1].max() > 0.1


def test_an_atmosphere_keeps_its_equilibrium():
    air = catmood.Solver("euler", 20, 0, 1, boundary="wall")
    height = air.centres()
    air.set_field("potential", height)
    air.set_state([np.exp(-height), 0, np.exp(-height)], primitive=True)
    air.set_field("equilibrium", air.get_state())
    assert_allclose(after(air, 2), air.get_field("equilibrium"), rtol=0, atol=1e-13)


def test_callbacks_find_the_coefficients_after_the_components():
    """u = (1 + t) / a solves u_t + (a u)_x = 1 / a."""
    solver, rows = catmood.Solver("custom", 64, 0, 1, coefficients=2, boundary="periodic"), set()
    speed = 2 + np.sin(2 * np.pi * solver.centres())

    def seen(callback, u):
        rows.add((callback, len(u)))
        return u

    solver.set_flux(
        lambda axis, u: seen("flux", u)[0] * u[1],
        lambda axis, left, right: (0, np.maximum(seen("speeds", left), seen("speeds", right))[1]),
    )
    solver.set_source(lambda x, t, u: seen("source", u)[2])
    solver.set_admissible(lambda u: seen("admissible", u)[0] * u[1] > 0)
    solver.set_watch(lambda u: seen("watch", u)[1])
    solver.set_state(1 / speed)
    with pytest.raises(catmood.NotReadyError, match="needs the field 'coefficients'"):
        solver.step()
    solver.set_field("coefficients", [speed, 1 / speed])
    assert_allclose(after(solver, 1)[0], 2 / speed, rtol=0, atol=1e-12)

    solver.set(boundary="callback")
    solver.set_boundary(lambda axis, upper, time, x, u: seen("boundary", u))
    solver.step()
    assert dict(rows) == dict.fromkeys(["flux", "speeds", "source", "admissible", "watch"], 3) | {
        "boundary": 1
    }
    assert len(rows) == 6


def test_a_row_carries_no_field():
    solver = catmood.Solver("shallow_water", 4, 0, 1)
    solver.set_field("bed", 0)
    with pytest.raises(catmood.ArgumentError, match="a row carries no fields"):
        solver.stable_dt(np.ones((2, 10)), dx=1)
