"""Cell averages as unknowns: their order against exact solutions, their shocks, and their steady states."""

import numpy as np
import pytest
from boxes import Boxes
from growth import STABLE, by_jacobian, by_noise
from means import (
    TAU,
    conserved,
    error,
    hill,
    isentropic,
    mean,
    oblique,
    on_cells,
    order,
    river,
    stacked,
    started,
    vortex,
    wind,
)
from states import FAMILIES

import catmood

GAS = "variables = r, m, E; p = 2 * E - m^2 / r; flux_x = m, m^2 / r + p, (E + p) * m / r"
WATER = """variables = h, q; coefficients = b; admissible = h > 0
    flux_x = q, q^2 / h + h^2 / 2; products_x = 0, h * d(b)"""


def observed(make, time, exact, cells):
    """The order between two grids."""
    errors = []
    for n in cells, 2 * cells:
        solver = make(n)
        solver.advance(time)
        errors.append(error(solver, exact))
    return order(errors)


def wave(time):
    return lambda x: isentropic(x, time)


def falling(x):
    """That wave after a tenth, at an acceleration of 2."""
    density, velocity, pressure = isentropic(x - 0.01, 0.1)
    return [density, velocity + 0.2, pressure]


@pytest.mark.parametrize(
    ("options", "exact", "least"),
    [
        ({"order": 4}, wave(0.1), 3.7),
        ({}, wave(0.1), 5.6),
        ({"order": 8}, wave(0.1), 7.4),
        ({"order": 10}, wave(0.1), 9),
        ({"predictor": "approximate", "cascade": "full"}, wave(0.1), 5.6),
        ({"eos": "2 * rho * e"}, wave(0.1), 5.6),
        ({"acceleration": [2]}, falling, 5.6),
        ({"source": "0, 2 * density, 2 * momentum_x"}, falling, 5.6),
        ({"source": "0, 2 * density, 2 * momentum_x", "order": 8}, falling, 7.4),
    ],
)
def test_a_line_has_the_full_order(options, exact, least):
    assert observed(lambda n: started("euler", n, wave(0), gamma=3, **options), 0.1, exact, 40) > least


def test_so_has_a_system_as_text():
    gas = catmood.Solver.without_grid("euler", 1, gamma=3)
    assert (
        observed(
            lambda n: started("custom", n, conserved(gas, wave(0)), system=GAS),
            0.1,
            conserved(gas, wave(0.1)),
            40,
        )
        > 5.6
    )
    stream = conserved(catmood.Solver.without_grid("shallow_water", 1), river)
    assert (
        observed(
            lambda n: started("custom", n, stream, {"coefficients": lambda x: [hill(x)]}, system=WATER),
            0.2,
            stream,
            20,
        )
        > 5.6
    )


def test_a_system_as_text_takes_the_step_of_the_built_in_one_in_a_plane():
    system = """variables = r, m, n, E; p = 0.4 * (E - (m^2 + n^2) / (2 * r))
        flux_x = m, m^2 / r + p, m * n / r, (E + p) * m / r
        flux_y = n, m * n / r, n^2 / r + p, (E + p) * n / r"""
    gas = started("euler", (24, 20), stirred, dt=0.005)
    text = started("custom", (24, 20), conserved(gas, stirred), system=system, dt=0.005)
    for solver in gas, text:
        solver.advance(0.02)
    assert np.abs(text.get_state() - gas.get_state()).max() < 1e-13


def steady(name, ndim, **options):
    """A maker of solvers, and the flow that they should keep."""
    axes = "xyz"[:ndim]
    phase, momenta = " + ".join(axes), " + ".join(f"momentum_{axis}" for axis in axes)
    pull = f"g = -0.8 * pi * cos(2 * pi * ({phase})); 0, {'g * density, ' * ndim} g * ({momenta})"
    equation, flow, fields, more = {
        "potential": ("euler", wind, {"potential": lambda *x: [4 * hill(sum(x))]}, {}),
        "source": ("euler", wind, {}, {"source": pull}),
        "bed": ("shallow_water", river, {"bed": lambda *x: [hill(sum(x))]}, {"gravity": 1}),
    }[name]
    return lambda n: started(equation, (n,) * ndim, oblique(flow, ndim), fields, **more | options), oblique(
        flow, ndim
    )


@pytest.mark.parametrize(
    ("name", "ndim"),
    [
        (name, ndim)
        for name in ("potential", "source", "bed")
        for ndim in (1, 2, 3)
        if (name, ndim) != ("bed", 3)
    ],
)
def test_gravity_sources_and_beds_keep_the_order(name, ndim):
    make, exact = steady(name, ndim)
    assert observed(make, 0.03 if ndim == 3 else 0.2, exact, 12 if ndim == 3 else 20) > (
        5.6 if ndim == 1 else 3.7
    )


def test_the_vortex_is_of_fourth_order_or_better():
    def make(n):
        return started("euler", (n, n), vortex, None, -10, 10)

    assert observed(make, 0.5, lambda x, y: vortex(x - 0.5, y - 0.5), 80) > 4


def stirred(x, y):
    return [
        1 + 0.2 * np.sin(TAU * x) * np.cos(TAU * y),
        0.3 * np.sin(TAU * y),
        0.2 * np.cos(TAU * (x + y)),
        1 + 0.1 * np.cos(TAU * x),
    ]


@pytest.mark.parametrize(
    ("equation", "flow", "options", "least"),
    [
        ("euler", stirred, {"viscosity": 0.005, "prandtl": 0.7}, 3.7),
        ("euler", stirred, {"eos": "0.4 * rho * e * (1 + 0.3 * rho)"}, 3.7),
        (
            "euler",
            lambda x, y: [*stirred(x, y), np.sin(np.pi * x) ** 2],
            {"scalars": 1, "profile": "unlimited"},
            3.7,
        ),
        (
            "mhd",
            lambda x, y: [*stirred(x, y)[:3], 0, 1, 0.4 * np.sin(TAU * y), 0.3 * np.sin(TAU * x), 0.1, 0],
            {"cleaning_speed": 2},
            3.7,
        ),
        ("shallow_water", lambda x, y: stirred(x, y)[:3], {"rotation": 2, "gravity": 1}, 2.9),
    ],
    ids=["viscosity", "real gas", "tracer", "mhd", "rotation"],
)
def test_other_terms_converge(equation, flow, options, least):
    """With no exact solution, the averages of each grid are compared with those of the next."""
    states = []
    for n in 16, 32, 64:
        solver = started(equation, (n, n), flow, **options)
        solver.advance(0.04)
        states.append(solver.get_state()[:4].reshape(-1, 16, n // 16, 16, n // 16).mean(axis=(2, 4)))
    assert order(np.abs(np.diff(states, axis=0)).mean(axis=(1, 2, 3))) > least


def test_a_curved_grid_is_of_second_order():
    def flow(r):
        return [np.exp(r**2 / 2), 0, r, np.exp(r**2 / 2)]

    options = {"geometry": "polar", "velocities": 2, "boundary": "wall"}
    assert 1.7 < observed(lambda n: started("euler", n, flow, None, 0.5, 1, **options), 0.1, flow, 40) < 2.5


def mean_flux(flow, axis, x, widths, dt):
    """That of a gas with gamma = 3, over faces and over a step."""

    def flux(time, *x):
        density, *velocity, pressure = flow(time)(*x)
        energy = pressure / 2 + density * sum(v**2 for v in velocity) / 2
        momenta = (density * v * velocity[axis] + pressure * (own == axis) for own, v in enumerate(velocity))
        return [density * velocity[axis], *momenta, (energy + pressure) * velocity[axis]]

    return mean(flux, [dt / 2, *x], [dt, *(width * (own != axis) for own, width in enumerate(widths))])


def test_the_fluxes_of_a_row_are_those_through_its_faces():
    errors = []
    for n in 20, 40:
        solver = started("euler", n, wave(0), gamma=3)
        row = np.pad(solver.get_state(), [(0, 0), (3, 3)], "wrap")
        assert solver.get("ghosts") == 3
        flux = solver.fluxes(row, dx=1 / n, dt=0.3 / n).flux
        errors.append(np.abs(flux - mean_flux(wave, 0, [solver.faces()], [1 / n], 0.3 / n)).mean())
    assert order(errors) > 5.6


@pytest.mark.parametrize("cells", [(20, 30), (10, 12, 14)])
def test_those_of_a_block_are_averages_over_its_faces(cells):
    ndim, errors = len(cells), []

    def flow(time):
        return oblique(wave(time * np.sqrt(ndim)), ndim)

    for counts in np.array(cells), 2 * np.array(cells):
        solver, dt = started("euler", tuple(counts), flow(0), gamma=3), 0.1 / counts[-1]
        boxes = Boxes(
            solver, "euler", {"unknowns": "averages", "gamma": 3, "boundary": "periodic"}, {}, [[]] * ndim
        )
        boxes.step(dt)
        # One line of the faces across each axis.
        for axis, flux in enumerate(boxes.fluxes):
            x = [solver.faces(own) if own == axis else solver.centres(own)[0] for own in range(ndim)]
            line = flux[(..., *(slice(None) if own == axis else 0 for own in range(ndim)))]
            errors.append(np.abs(line - mean_flux(flow, axis, x, 1 / counts, dt)).mean())
    assert min(order(errors[axis::ndim]) for axis in range(ndim)) > 3.7


@pytest.mark.parametrize(("ndim", "least"), [(1, 5.6), (2, 3.7)])
def test_a_hosts_rates_are_averages_and_stay_out_of_its_fluxes(ndim, least):
    """The source holds u = 2 + sin 2πΣx steady in Burgers' equation, whose flux is u²/2."""
    errors = []
    for n in 20, 40:
        scheme = catmood.Solver.without_grid("burgers", ndim, unknowns="averages")
        ghosts, widths = scheme.get("block_ghosts"), [1 / n] * ndim
        x = np.meshgrid(*[(np.arange(-ghosts, n + ghosts) + 0.5) / n] * ndim, indexing="ij")
        u, rates = mean(
            lambda *x: [(u := 2 + np.sin(TAU * sum(x))), ndim * TAU * u * np.cos(TAU * sum(x))], x, widths
        )
        scheme.block_load(u, dx=1 / n, ghosts=ghosts, rates=rates)
        flux = scheme.block_fluxes(0.1 / n).fluxes[0]
        faces = np.meshgrid(np.arange(n + 1) / n, *[(np.arange(n) + 0.5) / n] * (ndim - 1), indexing="ij")
        errors.append(
            np.abs(
                flux - mean(lambda *x: [(2 + np.sin(TAU * sum(x))) ** 2 / 2], faces, [0, *widths[1:]])
            ).mean()
        )
    assert order(errors) > least


@pytest.mark.parametrize("rows", [(), (2,)], ids=["1D", "2D"])
@pytest.mark.parametrize(
    ("left", "right", "time"),
    [
        ([1, 0, 1], [0.125, 0, 0.1], 0.2),
        ([1, 0, 1000], [1, 0, 0.01], 0.012),
        ([1, -2, 0.4], [1, 2, 0.4], 0.15),
        ([1, 0, 0.1], [1e-3, 0, 1e-10], 0.25),
    ],
)
def test_shocks_are_as_sharp_and_as_safe(left, right, time, rows):
    x = (np.arange(20_000) + 0.5) / 20_000
    exact, errors = catmood.exact_riemann(left, right, (x - 0.5) / time)[0].reshape(200, -1).mean(axis=1), []
    for unknowns in "points", "averages":
        solver = catmood.Solver("euler", (200, *rows), 0, 1, unknowns=unknowns)
        is_left = np.reshape(solver.mesh(), (-1, *solver.cells))[0] < 0.5
        density, velocity, pressure = (np.where(is_left, *pair) for pair in zip(left, right, strict=True))
        solver.set_state([density, velocity, *[0] * len(rows), pressure], primitive=True)
        solver.advance(time)
        errors.append(np.abs(solver.get_state()[0].reshape(200, -1)[:, 0] - exact).mean())
        assert solver.get("retries") == 0
    assert errors[1] < 1.05 * errors[0]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"splitting": "strang"},
        {"order": 8, "source": "0, 0, 0"},
        {"cascade": "full"},
        {"profile": "paper"},
    ],
)
@pytest.mark.parametrize("cells", [(60,), (40, 30)])
def test_a_lake_stays_at_rest_where_rungs_meet(cells, options):
    def bed(*x):
        return [0.3 * np.sin(TAU * sum(x)) + 1.2 * np.exp(-100 * (x[0] - 0.3) ** 2) + 0.4 * (x[0] > 0.7)]

    solver = catmood.Solver(
        "shallow_water", cells, 0, 1, unknowns="averages", boundary="wall", velocities=2, **options
    )
    solver.set_field("bed", on_cells(solver, bed))
    lake = stacked([np.maximum(1 - solver.get_field("bed")[0], 0), 0, 0], np.zeros(cells))
    solver.set_state(lake)
    for _ in range(40):
        solver.step()
    assert np.abs(solver.get_state() - lake).max() < 1e-13
    assert solver.get("demoted") > 0
    assert solver.get("rung_cells")[0] > 0


def test_so_do_products_that_balance():
    solver = catmood.Solver("custom", 60, 0, 1, unknowns="averages", boundary="periodic", system=WATER)
    bed = on_cells(solver, lambda x: [3 * hill(x) + 0.3 * (x > 0.6)])[0]
    solver.set_field("coefficients", bed)
    solver.set_state([1 - bed, 0])
    solver.advance(0.5)
    assert np.abs(solver.get_state()[1]).max() < 1e-13
    assert 0 < solver.get("demoted") < 60


def test_gas_goes_round_a_body_as_with_point_values():
    densities = []
    for unknowns in "points", "averages":
        solver = catmood.Solver(
            "euler", (48, 32), 0, (1.5, 1), unknowns=unknowns, inflow_x_lower=[1.4, 2, 0, 1]
        )
        x, y = solver.mesh()
        solver.set_field("solid", np.hypot(x - 0.6, y - 0.5) - 0.15)
        solver.set_state([1.4, 2, 0, 1], primitive=True)
        solver.advance(0.3)
        densities.append(solver.get_state()[0] * (solver.get_field("volume")[0] > 0))
    assert np.abs(densities[1] - densities[0]).mean() < 0.01 * np.abs(densities[0] - 1.4).mean()


@pytest.mark.parametrize("family", FAMILIES)
def test_noise_does_not_grow(family):
    assert by_noise(family(np.random.default_rng(1), unknowns="averages"), 800) < 5


@pytest.mark.parametrize("velocity", [(0, 0), (3, 2)])
def test_the_jacobian_of_a_step_has_no_growing_mode(velocity):
    solver = started("euler", (8, 8), lambda *_: [1.4, *velocity, 1], profile="unlimited", time_order=4)
    assert by_jacobian(solver) < STABLE
