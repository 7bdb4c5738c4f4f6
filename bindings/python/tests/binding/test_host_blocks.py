import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catmood

DX = (1 / 8, 1 / 4)


@pytest.fixture
def own():
    solver = catmood.Solver("euler", (8, 4), 0, 1)
    solver.set_state([1, 0, 0, np.where(sum(solver.mesh()) < 0.8, 9, 1)], primitive=True)
    return solver


@pytest.fixture
def scheme(own):
    """With the state of `own` loaded."""
    scheme = catmood.Solver.without_grid("euler", 2, whole_grid=1)
    scheme.block_load(np.pad(own.get_state(), [(0,), (3,), (3,)], mode="edge"), dx=DX, ghosts=3)
    return scheme


def test_the_fluxes_make_the_solvers_own_step(own, scheme):
    before, dt = own.get_state(), scheme.block_stable_dt()
    (along_x, along_y), flags, orders = scheme.block_fluxes(dt)
    assert own.step() == dt
    after = before - (dt / DX[0] * np.diff(along_x, axis=1) + dt / DX[1] * np.diff(along_y, axis=2))
    assert_array_equal(own.get_state(), after)
    assert_array_equal([flags, orders], [own.flags(), own.orders()])
    assert_allclose(scheme.block_get("half_step"), (before + after) / 2, atol=1e-14)


def test_limiting_is_in_place(scheme):
    fluxes = [np.zeros((4, 9, 4)), np.zeros((5, 8, 4)).T]
    fluxes[1][0, 6, 3] = np.nan
    result = scheme.block_limit(1e-3, fluxes)
    assert result.fluxes[1] is fluxes[1]
    assert np.isfinite(fluxes[1]).all()
    assert result.flags[6, 3] == catmood.Flag.CAD


def test_a_single_row_needs_no_axis():
    scheme = catmood.Solver.without_grid("burgers")
    scheme.block_load(np.full(10, 2.0), dx=1, ghosts=4, rates=-1.0)
    scheme.block_fluxes(0.1)
    assert_allclose(scheme.block_get("half_step"), [[1.95, 1.95]])


def test_bad_arrays_are_refused(own, scheme):
    with pytest.raises(catmood.ArgumentError, match="4 components on 2 more axes"):
        scheme.block_load(np.ones((4, 14)), dx=DX, ghosts=3)
    with pytest.raises(catmood.ArgumentError, match="cannot have 3 ghosts"):
        scheme.block_load(own.get_state(), dx=DX, ghosts=3)
    with pytest.raises(catmood.ArgumentError, match=r"\(4, 14, 10\) is needed"):
        scheme.block_set(rates=own.get_state())
    with pytest.raises(catmood.ArgumentError, match="one for each axis"):
        scheme.block_limit(1e-3, np.zeros((4, 9, 4)))
    with pytest.raises(catmood.ArgumentError, match="without a grid"):
        scheme.set_state([1, 0, 0, 1])
