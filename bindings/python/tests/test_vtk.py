"""What the library writes, VTK itself reads back."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose, assert_array_equal
from vtkmodules.vtkIOXML import vtkXMLPRectilinearGridReader, vtkXMLPStructuredGridReader

import catmood


@pytest.fixture(autouse=True)
def quiet_in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pyvista.VtkErrorCatcher(raise_errors=True):
        yield


def read(solver, name):
    solver.write_vtk(name)
    return pyvista.read(name)


def assert_alike(grid, other, **tolerance):
    assert (type(grid), grid.dimensions) == (type(other), other.dimensions)
    assert_allclose(grid.points, other.points, **tolerance)
    assert set(grid.cell_data) == set(other.cell_data)
    for name in grid.cell_data:
        assert_allclose(grid[name], other[name], err_msg=name, **tolerance)


def test_a_box_has_the_state_the_fields_the_flags_and_the_time():
    lake = catmood.Solver("shallow_water", (9, 6), 0, (3, 1), maxima="depth, x", arrivals="depth > 1.5")
    lake.set_faces(1, [0, 0.1, 0.25, 0.4, 0.6, 0.8, 1])
    x, y = lake.mesh()
    lake.set_field("bed", x * y / 9)
    lake.set_state([np.where(x < 1, 2, 1), 0, y])
    lake.advance(0.1 / 3)
    grid = read(lake, "lake.vtr")
    assert isinstance(grid, pyvista.RectilinearGrid)
    assert (grid.field_data["TimeValue"][0], grid.active_scalars_name) == (lake.time, "depth")
    assert [grid.x.tolist(), grid.y.tolist(), grid.z.tolist()] == [[*lake.faces(0)], [*lake.faces(1)], [0]]
    expected = dict(zip(lake.names(primitive=True), lake.get_state(primitive=True), strict=True))
    expected |= {"bed": x * y / 9, "maxima_1": x, "flags": lake.flags(), "orders": lake.orders()}
    for name, values in expected.items():
        assert_array_equal(grid[name], values.ravel(order="F"))
    assert_array_equal(grid["velocity"].T, [grid["velocity_x"], grid["velocity_y"], 0 * grid["bed"]])
    assert_alike(grid, lake.to_pyvista(), rtol=0)


CURVED = [
    ("cartesian", (4, 3, 5), (1, 2, 3)),
    ("cylindrical", (5, 4), (1, 2)),
    ("polar", (4, 7), (1, 2 * np.pi)),
    ("polar", (4, 1, 3), (1, 2 * np.pi, 2)),
    ("spherical", (5,), (1,)),
    ("spherical", (4, 6), (1, np.pi)),
    ("spherical", (3, 5, 2), (1, np.pi, 2 * np.pi)),
]


@pytest.mark.parametrize(("geometry", "cells", "upper"), CURVED)
def test_a_curved_grid_is_that_of_to_pyvista(geometry, cells, upper):
    plasma = catmood.Solver("mhd", cells, 0, upper, geometry=geometry)
    state = np.random.default_rng(0).uniform(1, 2, (plasma.components, *cells))
    state[5] *= len(cells) > 1
    plasma.set_state(state, primitive=True)
    plasma.set_field("equilibrium", [1, 0, 0, 0, 2, 0, 0, 0, 0][: plasma.components])
    expected = (
        plasma.to_pyvista().cast_to_structured_grid() if geometry == "cartesian" else plasma.to_pyvista()
    )
    assert_alike(read(plasma, "plasma.vts"), expected, atol=1e-15)
    box = read(plasma, "plasma.vtr")
    assert_array_equal(box.x, plasma.faces(0))
    assert_array_equal(box["magnetic_field"].T, state[5:8].reshape(3, -1, order="F"))


def test_a_uniform_wind_is_uniform_in_a_ball():
    ball = catmood.Solver("euler", (4, 24, 48), 0, (1, np.pi, 2 * np.pi), geometry="spherical")
    _, theta, phi = ball.mesh()
    ball.set_state(
        [1, np.sin(theta) * np.cos(phi), np.cos(theta) * np.cos(phi), -np.sin(phi), 1], primitive=True
    )
    grid = read(ball, "ball.vts")
    assert_allclose(grid["velocity"] - [1, 0, 0], 0, atol=1e-15)
    assert_allclose(np.linalg.norm(grid.points, axis=1).max(), 1)
    assert_allclose(grid.volume, 4 * np.pi / 3, rtol=0.01)


def with_body(solver):
    x, y = solver.mesh()[:2]
    solver.set_field("solid", np.hypot(x - 0.45, y - 0.5) - 0.25)
    solver.set_state([1 + x * y, 1, 0, 1], primitive=True)
    return solver


@pytest.mark.parametrize("name", ["body.vtr", "body.vts"])
def test_a_body_is_hidden(name):
    solver = with_body(catmood.Solver("euler", (20, 16), 0, 1, maxima="pressure"))
    before = read(solver, name)
    solver.step()
    grid, is_solid = read(solver, name), solver.flags().ravel(order="F") == catmood.Flag.SOLID
    assert_array_equal(is_solid, grid["volume"] == 0)
    for array in before["density"], grid["pressure"], grid["maxima_0"], grid["velocity"][:, 0]:
        assert_array_equal(np.isnan(array), is_solid)
    assert [not grid.IsCellVisible(n) for n in range(grid.n_cells)] == is_solid.tolist()
    assert 50 < is_solid.sum() < 75


def test_a_variable_keeps_a_name_that_another_array_has():
    system = "variables = flags, flags_, vtkGhostType; coefficients = a; flux_x = flags, flags_, a"
    solver = catmood.Solver("custom", 5, 0, 1, system=system)
    solver.set_field("coefficients", 4)
    solver.set_state([1, 2, 3])
    found = {name: values[0] for name, values in read(solver, "own.vtr").cell_data.items()}
    expected = {"flags": 1, "flags_": 2, "vtkGhostType_": 3, "coefficients_0": 4, "flags__": 0, "orders": 6}
    assert found == expected | {"volume": 0.2}


def in_blocks(counts, work, cells=(20, 18), **options):
    """Runs the blocks of a grid on threads, which pin their messages to a board."""
    places = list(product(*map(range, counts)))
    barrier, board = threading.Barrier(len(places), timeout=60), {}

    def gathered(place, message):
        board[place] = message
        barrier.wait()
        messages = dict(board)
        barrier.wait()
        return messages

    def run(place):
        def exchange(axis, *sent):
            messages, step = gathered(place, sent), np.eye(len(counts), dtype=int)[axis]
            return messages[tuple((place - step) % counts)][1], messages[tuple((place + step) % counts)][0]

        first, end = (np.multiply(cells, np.add(place, n)) // counts for n in (0, 1))
        block = catmood.Solver("euler", end - first, 0, 1, **options)
        block.set_block(cells, first, exchange, lambda values: np.max([*gathered(place, values).values()], 0))
        work(block)

    with ThreadPoolExecutor(len(places)) as pool:
        list(pool.map(run, places))


@pytest.mark.parametrize(("geometry", "ending"), [("cartesian", "vtr"), ("cylindrical", "vts")])
def test_blocks_write_one_file_or_a_piece_each(geometry, ending, tmp_path):
    def work(solver, stem="blocks"):
        with_body(solver).write_vtk(f"{stem}-early.{ending}")
        solver.advance(0.01)
        for own in ending, f"p{ending}", "pvd":
            solver.write_vtk(f"{stem}.{own}")

    work(catmood.Solver("euler", (20, 18), 0, 1, geometry=geometry), "serial")
    in_blocks((3, 2), work, geometry=geometry)
    assert (tmp_path / f"blocks.{ending}").read_bytes() == (tmp_path / f"serial.{ending}").read_bytes()
    whole, early = pyvista.read(f"serial.{ending}"), pyvista.read(f"blocks-early.{ending}")
    assert_array_equal(early["vtkGhostType"], whole["vtkGhostType"])
    [frame] = (own.get("file") for own in ElementTree.parse("blocks.pvd").iter("DataSet"))
    for name in f"blocks.p{ending}", f"serial.p{ending}", frame:
        reader = vtkXMLPRectilinearGridReader() if ending == "vtr" else vtkXMLPStructuredGridReader()
        reader.SetFileName(name)
        reader.Update()
        joined = pyvista.wrap(reader.GetOutput())
        assert_alike(joined, whole, rtol=0)
        assert joined.field_data["TimeValue"][0] == 0.01
    assert pyvista.read(f"blocks_block4.{ending}").GetExtent() == (6, 13, 9, 18, 0, 0)


@pytest.mark.parametrize("stem", ["run", ' <a href="é">&amp;\t\'\n.x '])
def test_a_series_goes_on_from_a_checkpoint(stem, tmp_path):
    wave, path = catmood.Solver("advection", 32, 0, 1, boundary="periodic"), tmp_path / f"{stem}.pvd"
    wave.set_state(np.sin(2 * np.pi * wave.centres()))
    for time in 0, 0.1, 0.2, 0.3:
        wave.advance(time)
        wave.write_vtk(path)
        if time == 0.1:
            wave.save("wave.npz")
    wave = catmood.Solver.load("wave.npz")
    wave.advance(0.2, monitor=lambda *_: wave.write_vtk(path) if wave.time == 0.2 else None)
    reader = pyvista.get_reader(path)
    assert reader.time_values == [0, 0.1, 0.2]
    for time in reader.time_values:
        reader.set_active_time_value(time)
        assert_allclose(
            reader.read()[0].active_scalars, np.sin(2 * np.pi * (wave.centres() - time)), atol=1e-5
        )
    assert read(wave, f"{stem}.pvtr").n_cells == 32


def test_what_cannot_be_written_is_refused(tmp_path):
    solver = catmood.Solver("burgers", 4, 0, 1)
    with pytest.raises(catmood.NotReadyError, match="no state"):
        solver.write_vtk("empty.pvd")
    solver.set_state(1)
    (tmp_path / "notes.pvd").write_text("mine")
    for path, kind, words in [
        ("picture.png", catmood.ArgumentError, "must end in"),
        ("bell\a.pvd", catmood.ArgumentError, "XML cannot hold"),
        (b"\xff.pvtr", catmood.ArgumentError, "XML cannot hold"),
        ("nowhere/picture.vtr", catmood.FileError, "nowhere/picture.vtr"),
        ("notes.pvd", catmood.FileError, "not a series"),
    ]:
        with pytest.raises(kind, match=words):
            solver.write_vtk(path)
    assert (os.listdir(), (tmp_path / "notes.pvd").read_text()) == (["notes.pvd"], "mine")
