"""catmood inside PyClaw: a host that this project did not write."""

import runpy

import numpy as np
import pytest

import catmood

# PyClaw leaves its log and a socket that it never uses to the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore::ResourceWarning")


@pytest.fixture(scope="module")
def example(root):
    return runpy.run_path(root / "examples/python/inside_pyclaw.py")


def test_the_example_is_accurate(example, capsys):
    example["main"]()
    rows = map(str.split, capsys.readouterr().out.splitlines()[1:])
    errors = {(case, solver): float(error) for case, solver, error in rows}
    assert errors["sod", "catmood"] < 1.5 * errors["sod", "classic"]
    assert errors["wave", "catmood"] < 1e-6 * errors["wave", "classic"]


def test_blast_waves_between_pyclaws_walls_match_catmoods_own_steps(example):
    solver = catmood.Solver("euler", 128, 0, 1, boundary="wall", dt=2.0**-14)
    x = solver.centres()
    start = np.array([np.ones(128), np.zeros(128), np.select([x < 0.1, x < 0.9], [1000, 0.01], 100)])
    solver.set_state(start, primitive=True)
    solver.advance(2.0**-8)

    host = example["CatmoodSolver1D"]()
    host.dt_variable, host.dt_initial, host.dt = False, 2.0**-14, 2.0**-14
    hosted = example["run"](host, example["pyclaw"].BC.wall, start, 2.0**-8)
    assert solver.get("demoted") > 0
    np.testing.assert_allclose(hosted, solver.get_state(), rtol=1e-9, atol=1e-9)
