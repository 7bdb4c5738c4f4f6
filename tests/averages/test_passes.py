"""Blocks that have a place in a grid, and agree pass by pass, take the step of a solver on that grid."""

import numpy as np
import pytest
from boxes import Boxes
from means import TAU, stacked

import catmood

WATER = """variables = h, qx, qy; coefficients = b; u = qx / h; v = qy / h
    flux_x = qx, qx * u + h^2 / 2, qx * v; flux_y = qy, qy * u, qy * v + h^2 / 2
    products_x = 0, h * d(b), 0; products_y = 0, 0, h * d(b); admissible = h > 0"""


def ball(x, inside, outside):
    return np.where(sum((own - 0.43) ** 2 for own in x) < 0.07, inside, outside)


def blast(*x):
    return [1 + 0.2 * np.sin(TAU * sum(x)), *(0.3 * np.cos(TAU * own) for own in x[::-1]), ball(x, 30, 1)]


def cold(*x):
    return [1 + 0.5 * np.sin(TAU * sum(x)), *(np.sin(TAU * sum(x) + n) for n in range(len(x))), 1e-5]


def bed(*x):
    return 0.3 * np.sin(TAU * x[0]) * np.cos(TAU * x[-1]) + 0.8 * x[0]


def flood(*x):
    return [np.maximum(ball(x, 1.2, 0.7) - bed(*x), 0), *[0] * len(x)]


def layer(x, y):
    return [np.exp(-y), 0, 0, np.exp(-y) / 0.4]


WALLS, RING = {"boundary": "wall"}, {"boundary": "periodic"}
CHANNEL = {"boundary": "wall", "boundary_x_lower": "periodic", "boundary_x_upper": "periodic"}
STICKY = {
    "boundary": "no_slip",
    "viscosity": "0.002 * sqrt(T)",
    "prandtl": 0.7,
    "wall_velocity_y_upper": "sin(pi * x) + t, 0",
}
# The equation, the dimensions, the primitive variables, the options and the fields.
FLOWS = {
    "line": ("euler", 1, blast, WALLS, {}),
    "line with a source": ("euler", 1, blast, RING | {"source": "0, density * x * cos(t), 0"}, {}),
    "viscous line": ("euler", 1, blast, {"viscosity": 0.001}, {}),
    "beach": ("shallow_water", 1, flood, WALLS, {"bed": bed, "manning": lambda x: 0.03}),
    "ring": ("euler", 2, blast, RING, {}),
    "cold": ("euler", 2, cold, RING, {}),
    "paper": ("euler", 2, blast, WALLS | {"profile": "paper"}, {}),
    "full cascade": ("euler", 2, blast, RING | {"cascade": "full", "order": 4}, {}),
    "inflow": ("euler", 2, blast, {"inflow_x_lower": "1 + y, 2, 0, 1 + t", "boundary_y_upper": "diode"}, {}),
    "outlet": ("euler", 2, blast, {"boundary": "wall", "pressure_x_upper": 1}, {}),
    "gravity": ("euler", 2, blast, {"acceleration": [0.3, -1], "boundary_y_lower": "wall"}, {}),
    "atmosphere": ("euler", 2, blast, CHANNEL | {"acceleration": [0, -1]}, {"equilibrium": layer}),
    "source": ("euler", 2, blast, CHANNEL | {"source": "0, density * x * cos(t), 0, -pressure * y"}, {}),
    "stiff": ("euler", 2, blast, WALLS | {"source": "0, -300 * x * momentum_x, 0, 0", "stiff": 1}, {}),
    "cavity": ("euler", 2, blast, STICKY, {}),
    "real gas": ("euler", 2, blast, RING | {"eos": "0.4 * rho * e * (1 + 0.1 * rho)"}, {}),
    "tracer": ("euler", 2, lambda *x: [*blast(*x), ball(x, 1, 0)], WALLS | {"scalars": 1}, {}),
    "bay": (
        "shallow_water",
        2,
        flood,
        WALLS | {"level_x_lower": "0.7 + t"},
        {"bed": bed, "manning": lambda *x: 0.03},
    ),
    "turning": ("shallow_water", 2, flood, WALLS | {"rotation": 2}, {"bed": bed}),
    "products": (
        "custom",
        2,
        lambda *x: [ball(x, 2, 1.5) - bed(*x), 0, 0],
        RING | {"system": WATER},
        {"coefficients": bed},
    ),
    "mhd": (
        "mhd",
        2,
        lambda *x: [*blast(*x)[:3], 0, blast(*x)[3], 1, 0.5, 0, 0],
        RING | {"cleaning_speed": 9},
        {},
    ),
    "box": ("euler", 3, blast, WALLS, {}),
}


def started(name, unknowns, cuts=None):
    equation, ndim, primitive, options, fields = FLOWS[name]
    cells, usual = {
        1: ((64,), [[21, 40]]),
        2: ((40, 32), [[13, 26], [15]]),
        3: ((18, 17, 16), [[9], [8], [8]]),
    }[ndim]
    options = options | {"unknowns": unknowns}
    solver = catmood.Solver(equation, cells, 0, 1, **options)
    mesh = np.reshape(solver.mesh(), (-1, *cells))
    for field, function in fields.items():
        values = function(*mesh)
        solver.set_field(field, stacked(values if isinstance(values, list) else [values], mesh[0]))
    solver.set_state(stacked(primitive(*mesh), mesh[0]), primitive=True)
    for _ in range(4):
        solver.step()
    return solver, Boxes(solver, equation, options, fields, usual if cuts is None else cuts * ndim)


@pytest.mark.parametrize("unknowns", ["points", "averages"])
@pytest.mark.parametrize("name", FLOWS)
def test_boxes_have_the_bits_of_one_block(name, unknowns):
    (_, many), (_, one) = started(name, unknowns), started(name, unknowns, [[]])
    for _ in range(3):
        dt = 0.9 * one.stable_dt()
        many.step(dt)
        one.step(dt)
        assert np.array_equal(many.state, one.state)
        assert np.array_equal(many.orders, one.orders)
    assert many.orders.min() < many.orders.max()
    one.load()
    whole = one.scheme.block_fluxes(dt)
    many.step(dt)
    assert all(np.array_equal(*pair) for pair in zip(many.fluxes, whole.fluxes, strict=True))


@pytest.mark.parametrize("name", FLOWS)
def test_they_take_the_step_of_a_solver(name):
    solver, boxes = started(name, "points")
    for _ in range(3):
        boxes.step(solver.step(0.9 * boxes.stable_dt()))
        assert np.abs(boxes.state - solver.get_state()).max() < 1e-12 * np.abs(boxes.state).max()
        assert np.array_equal(boxes.orders[0], solver.orders())


def test_cold_gas_takes_the_passes_after_which_steep_cells_leave_cat():
    _, boxes = started("cold", "averages")
    boxes.step(boxes.stable_dt())
    assert boxes.passes > 4


@pytest.mark.parametrize("name", ["ring", "cavity", "turning", "source"])
def test_the_stable_step_of_one_block_is_that_of_a_solver(name):
    solver, boxes = started(name, "averages", [[]])
    assert boxes.stable_dt() == pytest.approx(solver.step(), rel=1e-9)
    with pytest.raises(catmood.TimeStepError, match="unstable"):
        boxes.step(1.5 * boxes.stable_dt())


def test_a_box_of_averages_needs_eight_ghost_cells():
    ghosts = [
        catmood.Solver.without_grid("euler", ndim, unknowns="averages").get("block_ghosts")
        for ndim in (1, 2, 3)
    ]
    assert ghosts == [4, 8, 8]


def test_a_block_by_itself_takes_a_source_beside_its_own_rates():
    scheme = catmood.Solver.without_grid("advection", 2, source="x * t + y")
    ghosts = scheme.get("block_ghosts")
    scheme.block_load(np.ones((4 + 2 * ghosts, 3 + 2 * ghosts)), dx=[0.5, 1], ghosts=ghosts, rates=7)
    with pytest.raises(catmood.ArgumentError, match="give the block a place"):
        scheme.block_fluxes(0.1)
    scheme.block_place(2, [10, 20])
    scheme.block_fluxes(0.1)
    x, y = np.meshgrid(10.25 + 0.5 * np.arange(4), 20.5 + np.arange(3), indexing="ij")
    assert scheme.block_get("gain")[0] == pytest.approx(0.1 * (2.05 * x + y), rel=1e-13)


def test_blocks_with_different_fields_wait_for_each_other():
    scheme, results = catmood.Solver.without_grid("shallow_water", 1), []
    x = np.linspace(0, 1, 30)
    blocks = [{}, {"bed": 0.1 * x}, {"bed": 0.1 * x, "manning": 0.1}]
    for number, fields in enumerate(blocks):
        scheme.block_select(number)
        scheme.block_load([1 + x**2, x], dx=0.1, ghosts=4, **fields)
        results.append((scheme.block_fluxes(0.01).fluxes[0], scheme.block_get("gain")))
        scheme.block_first_pass(0.01)
    for number, (flux, gain) in enumerate(results):
        scheme.block_select(number)
        while scheme.block_next_pass(0.01):
            pass
        assert np.array_equal(scheme.block_get("flux_x"), flux)
        assert np.array_equal(scheme.block_get("gain"), gain)


def test_passes_out_of_turn_are_refused():
    _, boxes = started("cold", "averages", [[]])
    scheme, dt = boxes.scheme, boxes.stable_dt()
    with pytest.raises(catmood.NotReadyError, match="no first pass"):
        scheme.block_next_pass(dt)
    assert scheme.block_first_pass(dt) > 0
    with pytest.raises(catmood.NotReadyError, match="another pass"):
        scheme.block_get("flux_x")
    with pytest.raises(catmood.ArgumentError, match="had the time step"):
        scheme.block_next_pass(dt / 2)
    for level in 3, -1, 0.5, np.nan:
        with pytest.raises(catmood.ArgumentError, match="the levels 0 to 2"):
            scheme.block_set(levels=level)
    while scheme.block_next_pass(dt):
        pass
    scheme.block_get("flux_x")
    with pytest.raises(catmood.NotReadyError, match="ends its passes"):
        scheme.block_next_pass(dt)
    with pytest.raises(catmood.ArgumentError, match="must be below"):
        scheme.block_select(2**40)
    scheme.block_select(5)
    with pytest.raises(catmood.NotReadyError, match="no block is loaded"):
        scheme.block_first_pass(dt)


@pytest.mark.parametrize(
    ("options", "place", "message"),
    [
        ({}, (0, 0, [40, 40], [3, 0]), "3 cells from side x_lower"),
        ({}, (0, 0, [40, 40], [35, 0]), "reach outside"),
        ({}, (np.nan, 0), "must be finite"),
        ({}, (0, np.inf), "must be finite"),
        ({}, (0, 0, [40, 40]), "offset"),
        ({"seams": 1}, (0, 0, [40, 40], [0, 0]), "turn off"),
        ({"seams": 1}, (0, 0), "turn those off"),
        ({"rotation": 1}, (0, 0), "the whole grid"),
        ({"viscosity": 1e-3, "boundary": "no_slip"}, (0, 0), "the whole grid"),
    ],
)
def test_a_place_that_cannot_work_is_refused(options, place, message):
    scheme = catmood.Solver.without_grid("shallow_water", 2, **options)
    scheme.block_load(np.ones((3, 32, 32)), dx=1, ghosts=12)
    with pytest.raises(catmood.Error, match=message):  # noqa: PT012
        scheme.block_place(*place)
        scheme.block_first_pass(0.01)


def test_states_are_converted_and_judged():
    scheme = catmood.Solver.without_grid("euler", 1, gamma=1.5)
    primitive = np.array([[2, 2, -1, 1], [3, 3, 0, np.nan], [5, -5, 1, 1]]).repeat(300, axis=1)
    states = scheme.convert(primitive, to_primitive=False)
    assert states[:, 0].tolist() == [2, 6, 19]
    assert np.array_equal(scheme.convert(states, to_primitive=True)[:, :600], primitive[:, :600])
    assert scheme.admissible(states).tolist() == [True] * 300 + [False] * 900
    own = catmood.Solver.without_grid(
        "custom", 1, system="variables = u; coefficients = a; flux_x = a * u; admissible = u > a"
    )
    assert own.admissible([[1, 1], [0, 2]]).tolist() == [True, False]
    with pytest.raises(catmood.ArgumentError, match="need 2 rows"):
        own.admissible([[1, 1]])
