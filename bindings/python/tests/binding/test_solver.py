import gc
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catmood
from catmood._library import library


def test_the_papers_sod_test_matches_an_independent_model(root):
    reference = np.genfromtxt(root / "tests/data/sod_paper.csv", delimiter=",", names=True)
    solver = catmood.Solver("euler", 200, -1, 1, profile="paper")
    left = solver.centres() < 0
    solver.set_state([np.where(left, 1, 0.125), 0, np.where(left, 1, 0.1)], primitive=True)
    solver.advance(0.3)
    assert_allclose(solver.centres(), reference["x"], atol=1e-12)
    assert_allclose(solver.get_state()[0], reference["density"], rtol=0, atol=1e-9)
    assert solver.time == 0.3


def test_c_and_fortran_order_are_not_mixed_up(laid_out):
    solver = catmood.Solver("euler", (7, 5), 0, (7, 10))
    i, j = np.indices((7, 5))
    state = np.array([1.0 + i + 100 * j, 0 * i, 0 * i, 1 + j])
    solver.set_state(laid_out(state))
    assert_array_equal(solver.mesh(), [i + 0.5, 2 * j + 1])
    assert_array_equal(solver.get_state(), state)
    out = laid_out(np.zeros_like(state))
    assert solver.get_state(out=out) is out
    assert_array_equal(out, state)

    # A round trip would hide a mistake made both ways, so ask the library which cell it sees.
    state[0, 6, 2] = -1
    with pytest.raises(catmood.StateError, match=r"density -1 in cell \(6, 2\)"):
        solver.set_state(laid_out(state))


@pytest.mark.parametrize("axis", [0, 1, 2])
def test_flags_and_orders_are_indexed_like_the_state(axis):
    cells = [4, 5, 6]
    cells[axis] = 30
    solver = catmood.Solver("advection", cells, 0, cells)
    distance = solver.mesh()[axis] - 20
    solver.set_state(distance < 0)
    solver.step()
    for marked in solver.flags() != 0, solver.orders() < 6:
        assert marked.shape == tuple(cells)
        assert marked.any()
        assert np.abs(distance[marked]).max() < 6


@pytest.mark.parametrize("values", [[1, 2, 3], [[1, 2, 3]], np.arange(1, 4), np.array([[1, 2, 3]], ">f4")])
def test_a_scalar_state_takes_any_real_numbers(values):
    solver = catmood.Solver("burgers", 3, 0, 1)
    solver.set_state(values)
    assert solver.get_state().tolist() == [[1, 2, 3]]
    assert solver.get_state(out=np.empty(3)).tolist() == [1, 2, 3]


def test_a_list_of_components_is_broadcast():
    solver = catmood.Solver("euler", (2, 2), 0, 1, gamma=1.5)
    solver.set_state([np.array([[1], [2]]), 2, 0, 1], primitive=True)
    assert solver.get_state()[:, 1, 0].tolist() == [2, 4, 0, 6]
    with pytest.raises(catmood.ArgumentError, match=r"component 0 of the state has the shape \(2,\)"):
        solver.set_state([np.array([1, 2]), 2, 0, 1])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (np.ones((100, 3)), r"shape \(100, 3\), and \(3, 100\) is needed"),
        (np.ones(100), r"shape \(100,\)"),
        ([1, 0], "2 components, and 3 are needed"),
        (np.ones((3, 100), complex), "must be real numbers"),
        (["1", 0, 1], "must be real numbers"),
        (None, "not None"),
        (np.ma.masked_equal(np.ones((3, 100)), 1), "masked"),
        ([1, 0, np.nan], "in cell 0"),
    ],
)
def test_a_bad_state_is_refused_and_changes_nothing(sod, values, message):
    before = sod.get_state()
    with pytest.raises(catmood.Error, match=message):
        sod.set_state(values)
    assert_array_equal(sod.get_state(), before)


@pytest.mark.parametrize(
    "out",
    [np.zeros((3, 99)), np.zeros((3, 100), np.float32), np.broadcast_to(0.0, (3, 100)), [[0.0] * 100] * 3],
)
def test_an_unfit_output_is_refused(sod, out):
    with pytest.raises(catmood.ArgumentError, match="out"):
        sod.get_state(out=out)
    assert not np.any(out)


def test_options_have_native_types(sod):
    sod.set(
        order=np.int8(4), gamma=np.float32(1.5), cfl="0.5", thread_safe=True, inflow_x_lower=np.arange(1, 4)
    )
    chosen = {"order": 4, "gamma": 1.5, "cfl": 0.5, "thread_safe": 1, "inflow_x_lower": (1.0, 2.0, 3.0)}
    for name, value in (chosen | {"boundary_x_lower": "inflow", "steps": 0}).items():
        assert repr(sod.get(name)) == repr(sod.options()[name]) == repr(value)
    assert not {"steps", "gravity"} & sod.options(writable=True).keys()


@pytest.mark.parametrize(
    ("misuse", "exception", "message"),
    [
        (lambda s: s.set(gama=1.4), catmood.OptionError, "unknown option 'gama': did you mean 'gamma'"),
        (lambda s: s.set(order=2**64 + 4), catmood.OptionError, "takes 2, 4, 6, 8 or 10"),
        (lambda s: s.set(gamma=None), catmood.OptionError, "not None"),
        (lambda s: s.set(profile="paper\0x"), catmood.ArgumentError, "NUL"),
        (lambda s: s.centres(2**32), catmood.ArgumentError, "cannot be 4294967296"),
        (lambda s: s.centres(1), catmood.ArgumentError, "no axis 1"),
        (lambda s: s.advance(-1), catmood.ArgumentError, "in the past"),
        (lambda s: (s.set(dt=1), s.step()), catmood.TimeStepError, "largest"),
        (lambda s: setattr(s, "gamma", 2), AttributeError, "gamma"),
        (lambda s: s.save("a\0b"), catmood.ArgumentError, "NUL"),
        (lambda _: catmood.Solver("euler", 4, 0, 1).step(), catmood.NotReadyError, "no state"),
        (lambda _: catmood.Solver("eular", 4, 0, 1), catmood.ArgumentError, "did you mean 'euler'"),
        (lambda _: catmood.Solver("euler", 4.5, 0, 1), TypeError, "integer"),
        (
            lambda _: catmood.Solver("euler", (4, 4), (0, 0, 0), 1),
            catmood.ArgumentError,
            "lower has the shape",
        ),
        (lambda _: catmood.exact_riemann([1, 0], [1, 0, 1], 0), catmood.ArgumentError, "three numbers"),
    ],
)
def test_misuse_raises_with_its_cause(sod, misuse, exception, message):
    with pytest.raises(exception, match=message):
        misuse(sod)


def test_exceptions_survive_the_trip_between_processes():
    assert repr(pickle.loads(pickle.dumps(catmood.StateError("why")))) == "StateError('why')"


def test_a_step_is_at_most_dt_max(sod):
    assert sod.step(1e-4) == sod.time == 1e-4
    assert sod.step() > 1e-3
    assert sod.steps == 2


@pytest.fixture
def destroyed(monkeypatch):
    """The handles that have been freed, of solvers made from now on."""
    handles, destroy = [], library.catmood_destroy
    monkeypatch.setattr(library, "catmood_destroy", lambda handle: (handles.append(handle), destroy(handle)))
    return handles


def test_a_solver_is_freed_with_its_last_reference(destroyed):
    solver = catmood.Solver("burgers", 8, 0, 1)
    solver.set_source(lambda x, t, u: u)
    solver.set_state(1)
    solver.advance(0.1)
    del solver
    assert len(destroyed) == 1


def test_a_solver_that_its_callback_holds_is_collected(destroyed):
    solver = catmood.Solver("burgers", 8, 0, 1)
    solver.set_source(lambda x, t, u, owner=solver: u)
    del solver
    gc.collect()
    assert len(destroyed) == 1


def test_closing_frees_once_and_refuses_further_use(destroyed):
    with catmood.Solver("burgers", 8, 0, 1) as solver:
        assert not destroyed
    solver.close()
    assert len(destroyed) == 1
    with pytest.raises(catmood.ArgumentError, match="closed"):
        solver.step()


def test_the_exact_riemann_solver_keeps_the_shape_of_its_rays():
    # The star states of Sod's problem, from table 4.3 of Toro's book.
    states = catmood.exact_riemann([1, 0, 1], [0.125, 0, 0.1], np.array([[-2, 1.2], [0.5, 2]]).T)
    assert_allclose(states[0], [[1, 0.42632], [0.26557, 0.125]], atol=1e-5)
    assert_allclose(states[1:, 0, 1], [0.92745, 0.30313], atol=1e-5)
    # Noh's problem compresses a cold gas by (gamma + 1) / (gamma - 1).
    assert_allclose(catmood.exact_riemann([1, 1, 1e-9], [1, -1, 1e-9], 0, gamma=5 / 3)[0], 4)
