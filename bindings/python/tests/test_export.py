import sys

import numpy as np
import pytest
import pyvista
import xarray
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.vtkIONetCDF import vtkNetCDFCFReader

import catmood


@pytest.fixture
def lake():
    solver = catmood.Solver("shallow_water", (12, 8), 0, (3, 2), boundary="wall")
    x, y = solver.mesh()
    solver.set_field("bed", 0.1 * x * y)
    solver.set_state((np.where(x < 1, 2, 1), 0.1, 0.2), primitive=True)
    solver.advance(0.05)
    return solver


def test_a_dataset_has_everything_by_name_and_survives_netcdf(lake, tmp_path):
    lake.to_xarray().to_netcdf(tmp_path / "lake.nc")
    dataset = xarray.load_dataset(tmp_path / "lake.nc")
    assert set(dataset) == {"depth", "velocity_x", "velocity_y", "volume", "bed", "flags", "orders"}
    assert dataset.depth.dims == ("x", "y")
    assert (dataset.time, dataset.boundary, dataset.equation) == (0.05, "wall", "shallow_water")
    assert_allclose(dataset.bed, 0.1 * dataset.x * dataset.y)
    assert_array_equal(dataset.velocity_y, lake.get_state(primitive=True)[2])
    assert_array_equal(dataset.flags, lake.flags())
    assert dataset.flags.any()
    assert_array_equal(lake.to_xarray(primitive=False).discharge_x, lake.get_state()[1])


def test_plots_and_vtk_find_the_axes_of_a_dataset_in_cf_order(lake, tmp_path):
    dataset = lake.to_xarray(cf_order=True)
    assert dataset.transpose("x", "y").identical(lake.to_xarray())
    axes = Figure().subplots()
    dataset.bed.plot(ax=axes)
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("x", "y")

    box = catmood.Solver("burgers", (4, 3, 2), 0, (4, 3, 2))
    x, y, z = box.mesh()
    box.set_state(x + 10 * y + 100 * z)
    box.to_xarray(cf_order=True).to_netcdf(tmp_path / "box.nc")
    reader = vtkNetCDFCFReader()
    reader.SetFileName(str(tmp_path / "box.nc"))
    reader.Update()
    grid = pyvista.wrap(reader.GetOutput())
    assert_allclose(grid[box.names()[0]], grid.points @ [1, 10, 100])


def test_snapshots_join_along_time(lake):
    first = lake.to_xarray()
    lake.advance(0.1)
    assert xarray.concat([first, lake.to_xarray()], "time").depth.shape == (2, 12, 8)


def test_fields_with_rows_are_named_by_row():
    solver = catmood.Solver("custom", 5, 0, 1, components=2, coefficients=2)
    solver.set_field("coefficients", (3, 4))
    solver.set_field("equilibrium", (5, 6))
    solver.set_state((1, 2))
    first = solver.to_xarray().isel(x=0)
    assert [first[name] for name in ("u_1", "coefficients_1", "equilibrium_u_0")] == [2, 4, 5]


def typed(*names):
    """A system whose variables hold 10, 11 and so on."""
    system = "variables = {0}; flux_x = {0}".format(", ".join(names))
    solver = catmood.Solver("custom", 4, 0, 4, system=system)
    solver.set_state([10 + n for n in range(len(names))])
    return solver


def test_a_users_names_formulas_and_tables_are_exported(tmp_path):
    solver = typed("h", "discharge_1", "discharge_2")
    solver.set(source=["rain(t)", 0, 0])
    solver.set_table("rain", [0, 1], [2, 3])
    solver.to_xarray().to_netcdf(tmp_path / "own.nc")
    dataset, grid = xarray.load_dataset(tmp_path / "own.nc"), solver.to_pyvista()
    assert set(dataset) == set(grid.cell_data) == {*solver.names(), "volume", "flags", "orders"}
    assert dataset.discharge_2[0] == grid["discharge_2"][0] == 12
    assert (dataset.system, dataset.source) == (solver.get("system"), "rain(t), 0.0, 0.0")
    assert_array_equal([dataset.table_rain_x, dataset.table_rain_y], [[0, 1], [2, 3]])


@pytest.mark.parametrize("cf_order", [False, True])
def test_a_variable_keeps_its_name_in_a_dataset(cf_order):
    names = "x", "x_", "t", "time", "flags", "volume"
    with pytest.warns(UserWarning, match="a variable is called") as warnings:
        dataset = typed(*names).to_xarray(cf_order=cf_order)
    assert [warning.filename for warning in warnings] == [__file__] * 4
    assert [dataset[name][0] for name in names] == list(range(10, 16))
    assert set(dataset.coords) == {"x__", "time_"}
    assert_array_equal([dataset.x__, dataset.volume_], [[0.5, 1.5, 2.5, 3.5], [1, 1, 1, 1]])
    assert ("flag_masks" in dataset.flags_.attrs, dataset.flags.attrs) == (True, {})


def test_a_variable_keeps_its_name_in_a_grid():
    names = "x", "orders", "velocity", "velocity_y", "TimeValue"
    with pytest.warns(UserWarning, match="a variable is called '(orders|velocity)'"):
        cells = typed(*names).to_pyvista().cell_data
    assert [cells[name][0] for name in names] == list(range(10, 15))
    assert (cells["orders_"][0], list(cells["velocity_"][0])) == (6, [0, 13, 0])


def test_a_cartesian_grid_has_each_value_in_its_own_cell(lake, tmp_path):
    lake.to_pyvista().save(tmp_path / "lake.vtr")
    grid = pyvista.read(tmp_path / "lake.vtr")
    x, y, _ = grid.cell_centers().points.T
    assert_allclose(grid["bed"], 0.1 * x * y)
    assert_array_equal(grid["velocity"].T, [grid["velocity_x"], grid["velocity_y"], 0 * x])


@pytest.mark.parametrize(
    ("geometry", "upper", "velocity"),
    [
        ("spherical", (2,), lambda r: (r, 0, 0)),
        ("cylindrical", (2, 3), lambda r, z: (r, z, 0)),
        ("polar", (2, 2 * np.pi), lambda r, phi: (r, 0, 0)),
        ("polar", (2, 3, 2), lambda r, phi, z: (r, 0, z)),
        ("spherical", (2, 3), lambda r, theta: (r, 0, 0)),
        ("spherical", (2, 2, 3), lambda r, theta, phi: (r, 0, 0)),
    ],
)
def test_an_expansion_on_a_curved_grid_points_away_from_the_origin(geometry, upper, velocity, tmp_path):
    cells = (20, 24, 22)[: len(upper)]
    solver = catmood.Solver("euler", cells, 1, upper, geometry=geometry, velocities=3)
    solver.set_state((1, *velocity(*solver.mesh()), 1), primitive=True)
    solver.to_pyvista().save(tmp_path / "gas.vts")
    grid = pyvista.read(tmp_path / "gas.vts")
    assert_allclose(grid["velocity"], grid.cell_centers().points, atol=0.02)


def test_a_swirl_in_a_sphere_goes_round_the_pole():
    solver = catmood.Solver("euler", (10, 20, 30), 1, (2, 2, 3), geometry="spherical")
    r, theta, _ = solver.mesh()
    solver.set_state((1, np.cos(theta), -np.sin(theta), r * np.sin(theta), 1), primitive=True)
    grid = solver.to_pyvista()
    x, y, _ = grid.cell_centers().points.T
    assert_allclose(grid["velocity"].T, [-y, x, 1 + 0 * x], atol=0.01)


@pytest.mark.parametrize(
    ("geometry", "cells", "upper"),
    [
        ("polar", (4, 1), (2, 2 * np.pi)),
        ("polar", (4, 2), (2, 2 * np.pi)),
        ("polar", (4, 1, 3), (2, 2 * np.pi, 1)),
        ("spherical", (4, 6, 1), (2, np.pi, 2 * np.pi)),
        ("spherical", (4, 1, 1), (2, np.pi, 2 * np.pi)),
    ],
)
def test_a_cell_that_goes_round_the_axis_is_not_flat(geometry, cells, upper):
    solver = catmood.Solver("euler", cells, (1, 0, 0)[: len(cells)], upper, geometry=geometry, velocities=3)
    solver.set_state((solver.mesh()[0], 0, 0, 0, 1), primitive=True)
    grid = solver.to_pyvista().compute_cell_sizes()
    assert_array_equal(grid["density"], solver.mesh()[0].ravel(order="F"))
    # With straight edges, a quarter turn in both angles holds 3.6% of a shell.
    assert (grid["Area" if len(cells) == 2 else "Volume"] > 0.03 * grid["volume"]).all()


def test_a_block_has_only_its_own_faces():
    block = catmood.Solver("burgers", 4, 0, 10)
    block.set_block(10, 3, lambda *_: (None, None), lambda values: values)
    block.set_state(1)
    assert_allclose(block.to_pyvista().x, [3, 4, 5, 6, 7])


def test_a_missing_package_is_named(lake, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        lake.to_xarray()


def test_a_list_of_times_gives_a_dataset():
    solver = catmood.Solver("advection", 64, 0, 1, boundary="periodic", maxima="x * t")
    solver.set_state(np.sin(2 * np.pi * solver.centres()))
    for times in [], [0.2, 0.1], [[0.1]], [0.1, np.inf]:
        with pytest.raises(catmood.ArgumentError, match="that rise"):
            solver.advance(times)
    run = solver.advance([0, 0.25, 0.4])
    assert (run.time.values.tolist(), run.attrs["steps"]) == ([0, 0.25, 0.4], solver.steps)
    assert (run.flags.dims, run.volume.dims) == (("time", "x"), ("x",))
    assert abs(run[solver.names()[0]] - np.sin(2 * np.pi * (run.x - run.time))).max() < 1e-6
    assert (run.maxima_0 == run.x * run.time).all()
    assert solver.advance(0.5) is None
