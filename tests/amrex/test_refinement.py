"""The driver for AMReX, through its example program."""

import numpy as np
import pytest
from means import mean, vortex
from runs import run, start

import catmood

SQUARE = {
    "geometry.prob_hi": (1, 1),
    "amr.n_cell": (16, 16),
    "amr.max_level": 2,
    "amr.max_grid_size": 32,
    "stop_time": 1e9,
}
RING = SQUARE | {"geometry.is_periodic": (1, 1)}
FIXED = {"refine.detectors": 0, "amr.n_error_buf": 0, "amr.regrid_int": 0}
DISC = "(x - 0.44)^2 + (y - 0.47)^2 < 0.07^2"
PATCH = {"amr.n_cell": (32, 32), "refine.where": "abs(x - 0.44) < 0.05 and abs(y - 0.47) < 0.05"} | FIXED


def blast(ratio, where=DISC):
    return {
        "catmood.equation": "euler",
        "initial.density": 1,
        "initial.pressure": f"if({where}, 1, {1 / ratio})",
    }


def assert_conserved(result, rows=slice(None)):
    before, after = (result.sums(when)[rows] for when in ("start", "end"))
    assert np.abs(after - before).max() < 1e-14 * np.abs(before).max()


def levels(result):
    return set(result["grid_level"])


@pytest.mark.parametrize("ratio", [1e4, 1e8])
def test_a_blast_is_followed_by_three_levels_and_keeps_its_sums(tmp_path, ratio):
    result = run(tmp_path, RING | blast(ratio) | {"amr.n_cell": (32, 32), "max_step": 12})
    assert_conserved(result)
    assert levels(result) == {0, 1, 2}
    assert set(result["grid_level"][result["density"] > 1.01]) == {2}


@pytest.mark.parametrize("ratio", [1e4, 1e6, 1e8])
@pytest.mark.parametrize("where", [DISC, "abs(x + y - 0.3) < 0.1"], ids=["leaving", "entering"])
def test_a_strong_shock_crosses_the_edges_of_fixed_patches(tmp_path, ratio, where):
    result = run(tmp_path, RING | PATCH | blast(ratio, where) | {"stop_time": 1.2 if where == DISC else 0.5})
    assert_conserved(result)
    assert result["pressure"].min() > 0
    assert result["density"][result["grid_level"] == (0 if where == DISC else 2)].max() > 1.3


def test_so_does_one_in_three_dimensions(tmp_path):
    cube = {
        "geometry.prob_hi": (1, 1, 1),
        "amr.n_cell": (16, 16, 16),
        "catmood.boundary": "wall",
        "max_step": 6,
    }
    patch = FIXED | {"refine.where": "x + y + z < 0.15"}
    result = run(tmp_path, SQUARE | cube | patch | blast(1e8, "x^2 + y^2 + z^2 < 0.1^2"), ndim=3)
    assert_conserved(result, [0, 4])
    assert result["density"][result["grid_level"] == 1].max() > 1.2
    cells = result.on_level(2, "density")
    assert cells == pytest.approx(cells.transpose(1, 2, 0), rel=1e-6)


@pytest.mark.parametrize("finest", [2, 3])
def test_patches_may_end_at_a_periodic_side(tmp_path, finest):
    corner = {"refine.where": "x < 0.02 and y < 0.02", "amr.max_level": finest, "max_step": 4}
    result = run(tmp_path, RING | PATCH | blast(10, "x + y < 0.1") | corner)
    assert_conserved(result)
    assert finest in levels(result)


def test_a_level_that_is_made_anew_under_a_finer_one_at_the_start_keeps_its_sums(tmp_path):
    grids = {"geometry.is_periodic": (0, 1), "amr.n_cell": (32, 32), "amr.grid_eff": 0.95, "max_step": 25}
    gas = blast(100, "(x - 0.85374156)^2 + (y - 0.05706996)^2 < 0.1^2") | {"catmood.boundary": "wall"}
    assert_conserved(run(tmp_path, SQUARE | grids | gas | {"amr.regrid_int": 1}), [0, 3])


SYSTEM = "variables = u, v; coefficients = a; flux_x = a * u^2 / 2, u * v; flux_y = u, v; admissible = v > 0"
OTHERS = {
    "mhd": blast(1e3)
    | {"catmood.equation": "mhd", "initial.magnetic_field_x": 0.3, "initial.magnetic_field_y": 0.2},
    "tracer": blast(1e3) | {"catmood.scalars": 1, "initial.mass_fraction_0": f"if({DISC}, 1, 0)"},
    "viscous": blast(10) | {"catmood.viscosity": 1e-3, "catmood.prandtl": 0.7, "amr.blocking_factor": 16},
    "dry land": {"catmood.equation": "shallow_water", "initial.depth": f"if({DISC}, 1, 0)"},
    "system": {
        "catmood.equation": "custom",
        "catmood.system": SYSTEM,
        "field.coefficients": "1 + 0.2 * sin(2 * pi * y)",
        "initial.u": f"if({DISC}, 2, 1)",
        "initial.v": f"if({DISC}, 1, 1e-3)",
    },
}


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize("grids", [{"max_step": 4}, PATCH | {"max_step": 16}], ids=["following", "fixed"])
def test_other_equations_keep_their_sums(tmp_path, name, grids):
    result = run(tmp_path, RING | OTHERS[name] | grids)
    # The cleaning variable decays.
    assert_conserved(result, slice(8))
    assert 2 in levels(result)


LAKE = SQUARE | {
    "amr.n_cell": (32, 32),
    "catmood.equation": "shallow_water",
    "catmood.boundary": "wall",
    "initial.depth": "max(0, 1 - bed)",
    "max_step": 20,
}
ISLAND = "1.6 * exp(-((x - 0.2)^2 + (y - 0.3)^2) / 0.01) + 0.3 * sin(3 * x + y)"
WANDERING = "(x - 0.8 + 4 * t)^2 + (y - 0.75)^2 < 0.003"


@pytest.mark.parametrize(
    "more",
    [
        {"field.bed": ISLAND, "refine.where": WANDERING},
        {"field.bed": ISLAND, "refine.where": "x < 0.1 and abs(y - 0.3) < 0.03"} | FIXED,
        {
            "field.bed": "0.3 * sin(40 * x * y) + if(x > 0.6, 0.5, 0)",
            "refine.where": WANDERING,
            "refine.detectors": 0,
        },
    ],
    ids=["shore", "shore across the levels", "rough bed"],
)
def test_a_lake_stays_at_rest_across_levels(tmp_path, more):
    result = run(tmp_path, LAKE | more)
    depth = result["depth"]
    assert levels(result) == {0, 1, 2}
    assert np.abs(depth - np.maximum(1 - result["bed"], 0)).max() < 1e-13
    assert np.abs([result["discharge_x"], result["discharge_y"]]).max() < 1e-13
    assert_conserved(result, [0])


@pytest.mark.parametrize("grids", [{}, PATCH], ids=["following", "fixed"])
def test_a_flood_over_dry_land_keeps_its_water(tmp_path, grids):
    flood = {
        "field.bed": "0.5 * x + 0.1 * sin(9 * y)",
        "field.manning": 0.03,
        "initial.depth": f"if({DISC}, 0.4, 0)",
    }
    result = run(tmp_path, LAKE | flood | grids | {"max_step": 24})
    assert_conserved(result, [0])
    assert result["depth"][result["x"] < 0.25].max() > 1e-3


@pytest.mark.parametrize(
    ("cells", "interval", "buffer", "disc"),
    [
        (48, 4, 0, "(x - 0.0717178)^2 + (y - 0.2333638)^2 < 0.05^2"),
        (32, 2, 2, "(x - 0.14724834692606437)^2 + (y - 0.8842183537877442)^2 < 0.2^2"),
    ],
)
def test_fronts_meet_over_a_film(tmp_path, cells, interval, buffer, disc):
    grids = {"amr.n_cell": (cells, 16), "amr.regrid_int": interval, "amr.n_error_buf": buffer}
    grids |= {"amr.max_grid_size": 64, "amr.grid_eff": 0.5, "max_step": 25}
    water = {"catmood.equation": "shallow_water", "initial.depth": f"if({disc}, 1, 0)"}
    assert_conserved(run(tmp_path, RING | grids | water), [0])


SWIRL = "b = exp((1 - (x + 3)^2 - y^2) / 2); T = 1 - 10 * b^2 / (11.2 * pi^2); "
VORTEX = {
    "geometry.prob_lo": (-10, -10),
    "geometry.prob_hi": (10, 10),
    "geometry.is_periodic": (1, 1),
    "amr.n_cell": (80, 80),
    "stop_time": 3,
    "catmood.equation": "euler",
    "initial.density": SWIRL + "T^2.5",
    "initial.velocity_x": SWIRL + "1 - 2.5 / pi * b * y",
    "initial.velocity_y": SWIRL + "1 + 2.5 / pi * b * (x + 3)",
    "initial.pressure": SWIRL + "T^3.5",
}


def vortex_error(result):
    """The mean error of the density, on the cells of the coarsest level."""
    density = result.dataset.index.grids[0]["boxlib", "density"].d.squeeze()
    width = 20 / len(density)
    centres = np.meshgrid(*[np.arange(-10 + width / 2, 10, width)] * 2, indexing="ij")
    return np.abs(density - mean(lambda x, y: vortex(x, y - 3), centres, [width] * 2)[0]).mean()


@pytest.mark.parametrize("side", ["x > -2", "x < -1"], ids=["entering", "leaving"])
def test_a_vortex_crosses_the_edge_of_a_patch_with_no_more_error(tmp_path, side):
    patch = FIXED | {"amr.max_level": 1, "refine.where": f"{side} and abs(x + 1) < 5 and abs(y - 1.5) < 5"}
    plain, patched = (vortex_error(run(tmp_path, VORTEX | more)) for more in ({"amr.max_level": 0}, patch))
    assert patched < plain


def test_one_level_takes_the_steps_of_a_solver(tmp_path):
    options = {
        "boundary": "wall",
        "acceleration": "0 -1",
        "dt": 0.01,
        "source": "0, 0, 0, t * x",
        "inflow_x_lower": "2, 1 + t, 0, 1",
    }
    deck = SQUARE | {f"catmood.{name}": value for name, value in options.items()}
    deck |= blast(5, "x < 0.5 and y < 0.25") | {"amr.max_level": 0, "amr.max_grid_size": 8, "max_step": 5}
    solver = catmood.Solver("euler", (16, 16), 0, 1, unknowns="averages", **options)
    x, y = solver.mesh()
    solver.set_state([1, 0, 0, np.where((x < 0.5) & (y < 0.25), 1, 0.2)], primitive=True)
    solver.advance(0.05)
    # The two differ by a curl in the fluxes, which shows only where rungs meet.
    assert run(tmp_path, deck).on_level(0, "density") == pytest.approx(solver.get_state()[0], abs=1e-3)


@pytest.mark.parametrize(
    "deck",
    [RING | blast(100), LAKE | {"field.bed": ISLAND, "initial.depth": "max(0, 1 + 0.2 * x - bed)"}],
    ids=["gas", "water"],
)
def test_a_restart_has_the_same_bits(tmp_path, deck):
    deck = deck | {"amr.n_cell": (32, 32), "max_step": 8}
    whole = run(tmp_path, deck | {"amr.check_int": 3})
    resumed = run(tmp_path, deck | {"amr.restart": whole.folder / "chk00003"})
    assert resumed.count("updates") < whole.count("updates")
    assert resumed.has_bits_of(whole)
    assert resumed.dataset.current_time == whole.dataset.current_time
    status, other = start(tmp_path, deck | {"amr.restart": whole.folder / "chk00003", "amr.n_cell": (16, 32)})
    assert status != 0
    assert "amr.restart: " in other.output


def test_a_step_that_the_finest_level_refuses_is_redone_with_nothing_lost(tmp_path):
    # The coarser levels see only a part of the heat of this one cell.
    spark = RING | blast(100, "abs(x - 0.505) < 0.008 and abs(y - 0.505) < 0.008")
    spark |= {"refine.where": "abs(x - 0.5) < 0.1 and abs(y - 0.5) < 0.1", "amr.regrid_int": 1, "max_step": 1}
    status, refused = start(tmp_path, spark | {"catmood.dt": 0.04, "catmood.max_retries": 0})
    assert status != 0
    assert "on level 2" in refused.output
    redone, short = (run(tmp_path, spark | {"catmood.dt": dt}) for dt in (0.04, 0.02))
    assert (redone.count("redone"), short.count("redone")) == (1, 0)
    assert redone.has_bits_of(short)


@pytest.mark.parametrize(
    ("example", "ndim"), [("double_mach", 2), ("island", 2), ("orszag_tang", 2), ("blast", 3)]
)
def test_each_example_starts(tmp_path, example, ndim):
    result = run(tmp_path, {"max_step": 1}, ndim=ndim, example=example)
    assert result.dataset.dimensionality == ndim
    first = result.dataset.field_list[0][1]
    assert np.isfinite(result[first]).all()
    assert result.dataset.current_time > 0


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("stop_time", None),
        ("stop_time", "soon"),
        ("max_step", 1.5),
        ("amr.n_cell", (16,)),
        ("amr.n_cell", (20, 16)),
        ("amr.max_level", -1),
        ("amr.ref_ratio", 4),
        ("amr.blocking_factor", 4),
        ("amr.max_grid_size", 12),
        ("amr.plot_intt", 1),
        ("amr.restart", "nowhere"),
        ("geometry.prob_hi", (1, -1)),
        ("geometry.coord_sys", 1),
        ("catmood.equation", "oiler"),
        ("catmood.gama", 1.4),
        ("catmood.gamma", 0.5),
        ("catmood.unknowns", "points"),
        ("catmood.boundary_x_lower", "periodic"),
        ("catmood.inflow_x_lower", (1, 2)),
        ("catmood.source", "0, 0, 0, wind"),
        ("initial.presure", 1),
        ("initial.density", "1 +"),
        ("initial.density", "w"),
        ("initial.density", -1),
        ("field.bed", 1),
        ("field.equilibrium", 1),
        ("refine.where", "depth > 1"),
        ("table.tide", (0, 1, 2)),
    ],
)
def test_a_bad_deck_gets_a_message_that_names_the_key(tmp_path, key, value):
    status, result = start(tmp_path, SQUARE | blast(2) | {"max_step": 1} | {key: value})
    assert status != 0
    assert key in result.output
