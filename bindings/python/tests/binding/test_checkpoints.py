import copy
import io
import os
import pickle
import signal
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import catmood


@pytest.fixture
def river():
    solver = catmood.Solver("shallow_water", (12, 5), 0, (3, 1), order=4, level_x_lower="tide(t)  # é")
    solver.set_table("tide", [0, 1], [1, 2])
    solver.set_faces(1, [0, 0.1, 0.3, 0.5, 0.7, 1])
    solver.set_field("bed", solver.mesh()[0] / 2)
    solver.set_state([np.maximum(0.8 - solver.get_field("bed")[0], 0), 0, 0])
    solver.advance(0.1)
    return solver


def assert_go_on_alike(*solvers):
    for solver in solvers:
        solver.advance(solver.time + 0.1)
        assert_array_equal(solver.get_state(), solvers[0].get_state())


def edited(solver, **changes):
    """Its checkpoint, written anew by NumPy. None takes an array away."""
    arrays = dict(np.load(io.BytesIO(solver.to_bytes()))) | changes
    arrays = {name: values for name, values in arrays.items() if values is not None and name != "contents"}
    np.savez(file := io.BytesIO(), contents=" ".join(arrays), **arrays)
    return file.getvalue()


def test_numpy_opens_a_checkpoint_as_it_is(river, tmp_path):
    river.save(path := tmp_path / "river.npz")
    with zipfile.ZipFile(path) as archive:
        assert archive.testzip() is None
    with np.load(path) as saved:
        assert (saved["catmood_checkpoint"], saved["equation"], saved["time"]) == (1, "shallow_water", 0.1)
        assert [name for name in saved if "options" in name] == ["options/order", "options/level_x_lower"]
        assert saved["options/level_x_lower"] == "tide(t)  # é"
        assert_array_equal(saved["state"], river.get_state())
        assert_array_equal(saved["fields/bed"], river.get_field("bed"))
        assert_array_equal(saved["faces/y"], river.faces(1))
        assert_array_equal(saved["tables/y/tide"], [1, 2])
        assert_array_equal(saved["flags"], river.flags())
        assert_array_equal(saved["rung_orders"][saved["rungs"]], river.orders())


@pytest.mark.parametrize("cells", [(70_001,), (1, 300, 300), (200, 180)])
def test_arrays_longer_than_a_buffer_keep_their_order(cells):
    solver = catmood.Solver("burgers", cells, 0, 1)
    solver.set_state(np.random.default_rng(0).random(cells))
    assert_array_equal(np.load(io.BytesIO(solver.to_bytes()))["state"], solver.get_state())
    assert_array_equal(copy.copy(solver).get_state(), solver.get_state())


def test_every_way_back_gives_the_same_bits(river, tmp_path):
    river.save(path := os.fsencode(tmp_path) + b"/ \xff<&> ")
    restored = catmood.Solver("shallow_water", (12, 5), 0, 1, gravity=2)
    restored.restore(path)
    copies = copy.copy(river), copy.deepcopy(river), pickle.loads(pickle.dumps(river))
    resaved = catmood.Solver.from_bytes(edited(river))
    assert_go_on_alike(river, catmood.Solver.load(path), restored, resaved, *copies)
    assert os.listdir(os.fsencode(tmp_path)) == [b" \xff<&> "]
    assert repr(resaved) == repr(river)


def test_a_restore_brings_its_own_components(sod, tmp_path):
    sod.save(tmp_path / "sod.npz")
    restored = catmood.Solver("euler", 100, 0, 1, scalars=2)
    restored.restore(tmp_path / "sod.npz")
    assert_go_on_alike(sod, restored)


def test_a_copy_has_the_callbacks_and_a_pickle_awaits_them():
    solver = catmood.Solver("custom", 30, 0, 1, boundary="callback")
    solver.set_flux(lambda axis, u: u, lambda axis, left, right: (1, 1))
    solver.set_admissible(lambda u: u[0] > -9)
    solver.set_watch(lambda u: [u[0], u[0] ** 2], 2)
    solver.set_source(lambda x, t, u: -u)
    solver.set_boundary(lambda axis, upper, time, x, u: time)
    solver.set_state(solver.centres())
    twin = copy.copy(solver)
    assert_go_on_alike(solver, twin)
    with pytest.raises(catmood.NotReadyError, match="flux, admissible, watch, source, boundary"):
        pickle.loads(pickle.dumps(twin)).step()


class Labelled(catmood.Solver):
    pass


def test_a_subclass_keeps_its_attributes():
    solver = Labelled.without_grid("euler", 2, gamma=1.2)
    solver.labels = ["first"]
    for twin in copy.copy(solver), copy.deepcopy(solver), pickle.loads(pickle.dumps(solver)):
        assert (type(twin), twin.labels, twin.get("gamma")) == (Labelled, ["first"], 1.2)
    assert copy.deepcopy(solver).labels is not solver.labels


@pytest.mark.parametrize("lacking", ["avx2" if os.uname().machine != "x86_64" else "neon", "yet_to_come"])
def test_an_instruction_set_that_is_not_here_gives_way(river, lacking):
    assert_go_on_alike(river, catmood.Solver.from_bytes(edited(river, **{"options/simd": lacking})))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"catmood_checkpoint": 2}, "version 2"),
        ({"catmood_checkpoint": None}, "not a checkpoint"),
        ({"cells": [1e6, 1e6]}, "too short for its cells"),
        ({"equation": "euler", "options/level_x_lower": None, "fields/bed": None}, "'state' is too short"),
        ({"equation": "einstein"}, "no equation 'einstein'"),
        ({"options/colour": 1}, "no option 'colour'"),
        ({"options/steps": 1}, "no option 'steps'"),
        ({"options/order": 5}, "option 'order' takes"),
        ({"fields/bed": np.full((1, 12, 5), np.nan, order="F")}, "'bed' cannot be NaN"),
        ({"fields/volume": np.ones((1, 12, 5), order="F")}, "read-only"),
        ({"state": np.ones((3, 12, 5), order="C")}, "damaged in its 'state'"),
        ({"faces/y": np.zeros(6)}, "must be finite and rise"),
        ({"tables/y/tide": None}, "no 'tables/y/tide'"),
        ({"time": np.inf}, "its 'time'"),
        ({"steps": -1}, "its 'steps'"),
        ({"callbacks": "oracle"}, "no callback 'oracle'"),
        ({"memory": 1.0}, "does not know its 'memory'"),
    ],
)
def test_a_file_with_true_checksums_is_not_trusted(river, changes, words):
    with pytest.raises(catmood.FileError, match=words):
        catmood.Solver.from_bytes(edited(river, **changes))


def test_a_pipe_is_neither_read_nor_replaced(river, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    for call in catmood.Solver.load, river.save:
        with pytest.raises(OSError, match="not a plain file"):
            call(pipe)
    assert pipe.is_fifo()


def test_a_link_and_permissions_outlast_a_save(river, tmp_path):
    (file := tmp_path / "file").touch(0o640)
    (link := tmp_path / "link").symlink_to(file)
    river.save(link)
    assert link.is_symlink()
    assert (file.read_bytes(), file.stat().st_mode & 0o777) == (river.to_bytes(), 0o640)


@pytest.mark.parametrize("handler", ["SIG_IGN", "SIG_DFL"])
def test_a_full_disk_or_a_kill_leaves_the_last_checkpoint(river, tmp_path, handler):
    river.save(path := tmp_path / "river.npz")
    # The system refuses to write past this limit, or kills the process that tries.
    script = f"""
import catmood, resource, signal
solver = catmood.Solver.load("river.npz")
solver.step()
signal.signal(signal.SIGXFSZ, signal.{handler})
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
solver.save("river.npz")
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    if handler == "SIG_IGN":
        assert "FileError: cannot save 'river.npz': File too large" in done.stderr
        assert list(tmp_path.iterdir()) == [path]
    else:
        assert done.returncode == -signal.SIGXFSZ
    assert path.read_bytes() == river.to_bytes()
