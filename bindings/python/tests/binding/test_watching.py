import copy
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catmood

UNKNOWNS = "points", "averages"
AREAS = {"r": {"spherical": np.square}, "theta": {"spherical": np.sin}}


def on_cells(solver, function):
    """Its values at the centres, or its averages over the volumes by Gauss's rule."""
    if solver.get("unknowns") == "points":
        return np.array(function(*solver.mesh()))
    (nodes, weights), places, volumes = np.polynomial.legendre.leggauss(4), [], 1
    for axis, name in enumerate(solver.get("axis_names").split()):
        faces = solver.faces(axis)[:, None]
        places.append((faces[:-1] + (nodes + 1) / 2 * np.diff(faces, axis=0)).ravel())
        area = AREAS.get(name, {}).get(solver.get("geometry"), np.abs if name == "r" else np.ones_like)
        volumes = np.multiply.outer(volumes, np.tile(weights, len(faces) - 1) * area(places[-1]))
    values = np.array(function(*np.meshgrid(*places, indexing="ij")))
    shape, inner = [n for cells in solver.cells for n in (cells, 4)], tuple(range(-1, -2 * len(places), -2))
    return (values * volumes).reshape(-1, *shape).sum(inner) / volumes.reshape(shape).sum(inner)


def smooth_gas(*x):
    """In primitive variables, with extrema inside the grid and on its sides."""
    phase = [2 * np.pi * along for along in x]
    wave = math.prod(np.cos(along) for along in phase)
    return [2 + wave, *(np.sin(along + sum(phase) + 1) / 2 for along in phase), 3 + np.sin(phase[0] + 2)]


def conserved(gas):
    density, *velocity, pressure = gas
    return [
        density,
        *(density * v for v in velocity),
        pressure / 0.4 + density * sum(v * v for v in velocity) / 2,
    ]


def errors(cells, ndim, stretched=False, solid=None, **options):
    solver = catmood.Solver("euler", [cells] * ndim, 0, 1, **options)
    for axis in range(ndim if stretched else 0):
        solver.set_faces(axis, (even := solver.faces(axis)) + 0.05 * np.sin(2 * np.pi * even))
    x = np.random.default_rng(0).uniform(-0.05, 1.05, (ndim, 1500)).clip(0, 1)
    state = on_cells(solver, lambda *x: conserved(smooth_gas(*x)))
    if solid:
        solver.set_field("solid", solid(*solver.mesh()))
        state[:, solid(*solver.mesh()) < 0] = np.nan
        x = x[:, (solid(*x) >= 0) & (solid(*x) < 0.05)]
    solver.set_state(state)
    exact = {False: conserved(smooth_gas(*x)), True: smooth_gas(*x)}
    return np.array([abs(solver.sample(*x, primitive=own) - exact[own]).max() for own in exact])


def disc(x, y):
    return np.hypot(x - 0.45, y - 0.52) - 0.2


@pytest.mark.parametrize("unknowns", UNKNOWNS)
@pytest.mark.parametrize(
    "grid",
    [
        {"ndim": 1},
        {"ndim": 1, "boundary": "periodic", "stretched": True},
        {"ndim": 1, "geometry": "spherical", "stretched": True},
        {"ndim": 2, "boundary": "periodic"},
        {"ndim": 2, "boundary": "wall", "stretched": True},
        {"ndim": 2, "geometry": "polar"},
        {"ndim": 2, "geometry": "spherical"},
        {"ndim": 2, "solid": disc},
    ],
    ids=str,
)
def test_the_largest_error_falls_at_the_sixth_order(grid, unknowns):
    coarse, fine = (errors(cells, unknowns=unknowns, **grid) for cells in (96, 192))
    assert (np.log2(coarse / fine) > 5.3).all(), (coarse, fine)


@pytest.mark.parametrize("unknowns", UNKNOWNS)
def test_a_polynomial_in_three_dimensions_is_exact(unknowns):
    def polynomial(x, y, z):
        return [(2 + x) ** 5 * (3 - y) ** 4 + (x - 0.3) ** 2 * z]

    solver = catmood.Solver("burgers", (9, 8, 7), 0, 1, unknowns=unknowns)
    solver.set_state(on_cells(solver, polynomial))
    x = np.random.default_rng(0).random((3, 5, 7))
    assert_allclose(solver.sample(*x), polynomial(*x), rtol=1e-12)


def test_the_centres_give_their_cells(sod):
    sod.advance(0.2)
    for primitive in False, True:
        assert_array_equal(sod.sample(sod.centres(), primitive=primitive), sod.get_state(primitive=primitive))


def test_a_periodic_axis_has_no_end_and_a_single_cell_no_slope():
    solver = catmood.Solver("burgers", (32, 1), 0, 1, boundary="periodic")
    solver.set_state(np.sin(2 * np.pi * solver.mesh()[0]))
    x = np.linspace(-3, 3, 77)
    assert_allclose(solver.sample(x, x)[0], np.sin(2 * np.pi * x), atol=1e-6)


@pytest.mark.parametrize("unknowns", UNKNOWNS)
def test_monotone_values_have_no_overshoot(unknowns):
    solver, x = catmood.Solver("burgers", 24, 0, 24, unknowns=unknowns), np.linspace(0, 24, 481)
    for steps in np.random.default_rng(0).exponential(size=(60, 12)) ** 4:
        values = np.pad(np.cumsum(steps * (steps > 0.1)), 6, "edge")
        solver.set_state(values)
        assert values[0] <= solver.sample(x).min() <= solver.sample(x).max() <= values[-1]


@pytest.mark.parametrize("unknowns", UNKNOWNS)
@pytest.mark.parametrize("radius", [0.04, 0.1, 0.3, 0.62])
def test_a_round_jump_has_no_overshoot(unknowns, radius):
    solver = catmood.Solver("euler", (20, 20), 0, 1, unknowns=unknowns)
    inside, outside = np.array([8, 3, -1, 100]), np.array([1, 0, 0, 1e-3])
    is_inside = np.hypot(*np.subtract(solver.mesh(), 0.48)) < radius
    solver.set_state(
        [np.where(is_inside, *pair) for pair in zip(inside, outside, strict=True)], primitive=True
    )
    shares = (solver.sample(*np.random.default_rng(0).random((2, 3000)), primitive=True).T - outside) / (
        inside - outside
    )
    assert -1e-14 < shares.min() < shares.max() < 1 + 1e-14


@pytest.mark.parametrize(
    ("left", "right"),
    [((1, 0, 1), (0.125, 0, 0.1)), ((0.445, 0.698, 3.528), (0.5, 0, 0.571)), ((1, 0, 1000), (1, 0, 0.01))],
)
def test_a_shock_tube_overshoots_only_by_its_ripples(left, right):
    tube = catmood.Solver("euler", 100, -1, 1)
    tube.set_state(np.where(tube.centres()[:, None] < 0, left, right).T, primitive=True)
    for _ in range(50):
        tube.step()
        cells, found = tube.get_state(primitive=True), tube.sample(np.linspace(-1, 1, 801), primitive=True)
        # Those at the tail of a fan are smooth, and peak between the centres. A jump would ring by 10%.
        slack = 5e-3 * np.ptp(cells, axis=1)
        assert (found.max(1) <= cells.max(1) + slack).all()
        assert (found.min(1) >= cells.min(1) - slack).all()


def test_a_gauge_beside_a_shock_does_not_feel_it():
    solver = catmood.Solver("burgers", 40, 0, 40)
    solver.set_state(solver.centres() + 100 * (solver.centres() > 20))
    assert_allclose(solver.sample(x := np.linspace(15, 19.5, 30))[0], x)


def test_a_lake_is_level_up_to_its_shore_and_the_land_is_dry():
    lake = catmood.Solver("shallow_water", (60, 60), -1, 1)
    x, y = lake.mesh()
    depth = np.maximum(0.5 - x * x - y * y, 0)
    lake.set_state([depth, np.where(depth > 0, 1 + x, 0), 0], primitive=True)
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 4000))
    found, velocity, _ = lake.sample(x, y, primitive=True)
    is_wet, radius = found > 0, np.hypot(x, y)
    assert found.min() == lake.sample(x, y)[0].min() == 0
    assert is_wet[radius < 0.68].all()
    assert not is_wet[radius > 0.5**0.5].any()
    assert not velocity[~is_wet].any()
    assert_allclose((found + radius**2)[is_wet], 0.5, atol=1e-3)
    assert_allclose((found + radius**2)[radius < 0.66], 0.5, atol=1e-13)
    assert_allclose(velocity[radius < 0.66], 1 + x[radius < 0.66], atol=1e-13)


def test_a_body_is_nan_and_its_surface_is_not():
    solver = catmood.Solver("euler", (30, 30), 0, 1)
    solver.set_field("solid", disc(*solver.mesh()))
    solver.set_state([1, 0, 0, 2], primitive=True)
    angles = np.linspace(0, 2 * np.pi, 200)
    x, y = np.multiply.outer([[0.2], [0.15]], [np.cos(angles), np.sin(angles)])[:, 0].swapaxes(0, 1)
    surface, within = solver.sample(0.45 + x, 0.52 + y, primitive=True)[3]
    assert_allclose(surface, 2)
    assert np.isnan(within).all()


def test_a_pressure_is_never_drawn_below_zero():
    solver = catmood.Solver("euler", 20, 0, 1)
    solver.set_state([1, 0, solver.centres() - 0.02], primitive=True)
    assert solver.sample(0, primitive=True)[2] > 0
    assert solver.sample(0)[2] > 0


def test_points_must_fit_the_grid(sod):
    for coordinates, words in ((0, 0), "1 coordinates"), ((2,), "x = 2"), (("a",), "real numbers"):
        with pytest.raises(catmood.ArgumentError, match=words):
            sod.sample(*coordinates)
    assert sod.sample([]).shape == (3, 0)


@pytest.fixture
def flood():
    solver = catmood.Solver("shallow_water", 1200, -2, 4, gravity=1)
    solver.set(maxima=["depth + bed", "discharge_x"], arrivals=["depth > 1/9", "t * x > 1"])
    solver.set_field("bed", 7)
    solver.set_state([np.where(solver.centres() < 0, 1, 0), 0])
    return solver


def test_a_dam_break_has_the_maps_of_ritters_solution(flood):
    flood.advance(1.5)
    x, (level, discharge), (wet, late) = flood.centres(), *map(flood.get_field, ("maxima", "arrivals"))
    # In the fan, the depth is (2 - x/t)^2 / 9 and the velocity 2 (1 + x/t) / 3.
    rays, far = np.clip(x / 1.5, -1, 2), abs(x) > 0.2
    assert_allclose(level[far] - 7, np.where(x < 0, 1, (2 - rays) ** 2 / 9)[far], atol=3e-3)
    assert_allclose(discharge[far], ((2 - rays) ** 2 * (1 + rays) * 2 / 27)[far], atol=6e-3)
    assert_allclose(wet[x < 1.4], np.maximum(x, 0)[x < 1.4], atol=0.02)
    assert np.isnan(wet[x > 1.6]).all()
    assert_allclose(late[x > 0.7] - 1 / x[x > 0.7], 0.003, atol=0.003)


def test_a_record_outlasts_all_but_its_own_option(flood):
    with pytest.raises(catmood.NotReadyError, match="next step"):
        flood.get_field("maxima")
    flood.advance(0.1)
    before = flood.get_field("maxima")
    flood.set(order=4, threads=2, arrivals="")
    flood.set_state([0.5, 0])
    for solver in copy.copy(flood), flood:
        solver.advance(0.1)
        assert_array_equal(solver.get_field("maxima")[0], np.maximum(before[0], 7.5))
    flood.set(maxima=flood.get("maxima"))
    flood.advance(0.1)
    assert_allclose(flood.get_field("maxima")[0], 7.5)


def test_a_record_leaves_the_run_alone_and_skips_bodies():
    solvers = [
        catmood.Solver("euler", (20, 20), 0, 1, **own) for own in ({}, {"maxima": "pressure, sqrt(y - 0.1)"})
    ]
    for solver in solvers:
        solver.set_field("solid", distance := disc(*solver.mesh()))
        solver.set_state([1, 1, 0, 1], primitive=True)
        solver.advance(0.05)
    assert_array_equal(solver.get_state(), solvers[0].get_state())
    pressure, root = solver.get_field("maxima")
    assert_array_equal(np.isneginf(pressure), distance < 0)
    assert_array_equal(np.isnan(root), solver.mesh()[1] < 0.1)


def test_bad_records_are_refused(flood):
    with pytest.raises(catmood.ArgumentError, match="read-only"):
        flood.set_field("maxima", [0, 0])
    with pytest.raises(catmood.OptionError, match="at most 64"):
        flood.set(maxima=["x"] * 65)
    flood.set(maxima="dept", arrivals="")
    with pytest.raises(catmood.OptionError, match="did you mean 'depth'"):
        flood.step()
    with pytest.raises(catmood.ArgumentError, match="while that option is empty"):
        flood.get_field("arrivals")


def test_a_monitor_reads_and_saves(sod, tmp_path):
    seen = []

    def monitor(time, dt, steps):
        seen.append((sod.time == time, sod.get_state(), sod.flags().any()))
        if steps == 3:
            sod.save(tmp_path / "third.npz")

    sod.advance(0.1, monitor=monitor)
    third = catmood.Solver.load(tmp_path / "third.npz")
    assert all(is_now and is_flagged for is_now, _, is_flagged in seen)
    assert_array_equal(third.get_state(), seen[2][1])
    third.advance(0.1)
    assert_array_equal(third.get_state(), sod.get_state())
