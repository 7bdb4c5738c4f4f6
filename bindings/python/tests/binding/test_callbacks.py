import gc
import itertools
import platform
import threading
import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catmood


def pressure(u):
    return 0.4 * (u[2] - u[1] ** 2 / u[0] / 2)


def euler_flux(axis, u):
    return [u[1], u[1] ** 2 / u[0] + pressure(u), (u[2] + pressure(u)) * u[1] / u[0]]


def euler_speeds(axis, left, right):
    u = np.stack([left, right], axis=1)
    sound = np.sqrt(1.4 * pressure(u) / u[0])
    return (u[1] / u[0] - sound).min(axis=0), (u[1] / u[0] + sound).max(axis=0)


CALLBACKS = {
    "flux": euler_flux,
    "speeds": euler_speeds,
    "admissible": lambda u: (u[0] > 0) & (pressure(u) > 0),
    "watch": lambda u: [u[0], pressure(u)],
    "source": lambda x, t, u: 0 * u,
    "boundary": lambda axis, upper, time, x, u: u,
}


def custom_euler(state, **replaced):
    callbacks = CALLBACKS | replaced
    solver = catmood.Solver("custom", state.shape[1], -1, 1, profile="paper", boundary="callback")
    solver.set_flux(callbacks["flux"], callbacks["speeds"])
    solver.set_admissible(callbacks["admissible"])
    solver.set_watch(callbacks["watch"], 2)
    solver.set_source(callbacks["source"])
    solver.set_boundary(callbacks["boundary"])
    solver.set(components=3)  # the order of the choices never matters
    solver.set_state(state)
    return solver


def test_euler_through_callbacks_agrees_with_the_built_in(sod):
    custom = custom_euler(sod.get_state())
    gc.collect()
    sod.set(profile="paper")
    for solver in sod, custom:
        solver.advance(0.1)
    assert_allclose(custom.get_state(), sod.get_state(), rtol=0, atol=1e-9)
    assert_array_equal(custom.orders(), sod.orders())


@pytest.mark.parametrize("name", CALLBACKS)
@pytest.mark.parametrize("steps_before", [0, 3])
def test_a_callback_that_fails_on_its_fifth_call(sod, name, steps_before):
    failure, calls = LookupError("mine"), None

    def failing(*arguments):
        if calls and next(calls) == 5:
            raise failure
        return CALLBACKS[name](*arguments)

    solver, sound = custom_euler(sod.get_state(), **{name: failing}), custom_euler(sod.get_state())
    for _ in range(steps_before):
        solver.step()
    calls = itertools.count(1)
    with pytest.raises(LookupError) as caught:
        solver.advance(0.2)
    assert caught.value is failure

    for _ in range(solver.steps):
        sound.step()
    assert solver.time == sound.time
    assert_array_equal(solver.get_state(), sound.get_state())
    assert solver.step() == sound.step()
    assert_array_equal(solver.get_state(), sound.get_state())


@pytest.mark.parametrize(
    ("name", "result", "message"),
    [
        ("flux", None, "flux callback must be real numbers, not None"),
        ("flux", [0, 0], "2 components, and 3 are needed"),
        ("speeds", (1, -1), "above its fastest"),
        ("admissible", np.nan, "must be booleans"),
        ("source", np.zeros((3, 1000)), r"source callback has the shape \(3, 1000\)"),
    ],
)
def test_an_unusable_result_is_refused(sod, name, result, message):
    with pytest.raises(catmood.CallbackError, match=message):
        custom_euler(sod.get_state(), **{name: lambda *_: result}).step()


def test_an_exception_on_a_worker_thread_reaches_the_caller():
    def source(x, t, u):
        if threading.current_thread() is not threading.main_thread():
            raise LookupError("on a worker")
        return 0

    solver = catmood.Solver("burgers", 100_000, 0, 1, threads=2, thread_safe=True)
    solver.set_state(np.sin(solver.centres()))
    solver.set_source(source)
    with pytest.raises(LookupError, match="on a worker"):
        solver.advance(1e-4)


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only there do workers keep their state")
def test_a_worker_keeps_its_thread_state_until_it_ends():
    local, markers, calls = threading.local(), [], []

    def source(x, t, u):
        if threading.get_ident() != threading.main_thread().ident:
            calls.append(t)
            if not hasattr(local, "marker"):
                local.marker = np.zeros(1)
                markers.append(weakref.ref(local.marker))
        return 0

    with catmood.Solver("burgers", 100_000, 0, 1, threads=2, thread_safe=True) as solver:
        solver.set_state(np.sin(solver.centres()))
        solver.set_source(source)
        solver.advance(1e-4)
        assert 1 <= len(markers) <= 2 < len(calls)
        assert all(marker() is not None for marker in markers)
    assert all(marker() is None for marker in markers)


def test_a_source_and_a_boundary_see_their_positions_and_times():
    def exact(x, t):
        return np.sin(x[0] + 2 * x[1] + t)

    sides = set()

    def boundary(axis, upper, time, x, u):
        sides.add((axis, upper))
        assert (x[axis] > 1).all() if upper else (x[axis] < 0).all()
        return exact(x, time)

    solver = catmood.Solver("advection", (20, 24), 0, 1, boundary="callback")
    solver.set_source(lambda x, t, u: 4 * np.cos(x[0] + 2 * x[1] + t))
    solver.set_boundary(boundary)
    solver.set_state(exact(solver.mesh(), 0))
    solver.advance(0.1)
    assert_allclose(solver.get_state()[0], exact(solver.mesh(), 0.1), rtol=0, atol=1e-6)
    assert len(sides) == 4


def test_none_takes_a_callback_away(sod):
    solver = custom_euler(sod.get_state())
    for setter in solver.set_admissible, solver.set_watch, solver.set_source, solver.set_boundary:
        setter(lambda *_: pytest.fail("it was taken away"))
        setter(None)
    solver.set(boundary="outflow")
    assert solver.step() > 0


def test_a_refused_callback_leaves_the_old_one(sod):
    solver = custom_euler(sod.get_state())
    with pytest.raises(catmood.ArgumentError, match="1 to 64"):
        solver.set_watch(lambda u: pytest.fail("it was refused"), 0)
    with pytest.raises(TypeError, match="speeds must be a function"):
        solver.set_flux(euler_flux, 1.0)
    gc.collect()
    assert solver.step() > 0


def test_a_callback_may_keep_and_change_its_arguments(sod):
    kept = []

    def source(x, t, u):
        u[:] = 7
        kept.append(u)
        return [0, 0, 0]

    mass = sod.get_state()[0].sum()
    sod.set_source(source)
    sod.advance(0.05)
    assert sod.get_state()[0].sum() == pytest.approx(mass, rel=1e-13)
    sod.close()
    assert {value for u in kept for value in u.flat} == {7}


def test_a_callback_may_not_change_its_solver_but_may_close_it(sod):
    with pytest.raises(catmood.BusyError, match="its own callbacks"):
        sod.advance(0.1, monitor=lambda *_: sod.set(order=4))
    sod.advance(0.1, monitor=lambda *_: sod.close())
    assert "closed" in repr(sod)


def mixture(density, energy, fractions):
    pressure = density * energy / (2.5 - fractions[0])
    return pressure, np.sqrt((3.5 - fractions[0]) / (2.5 - fractions[0]) * pressure / density)


def test_an_equation_of_state_sets_the_speed_of_sound():
    solver = catmood.Solver("euler", 32, 0, 1, boundary="periodic")
    solver.set_eos(mixture)
    solver.set(scalars=1)
    wave = 1e-6 * np.sin(2 * np.pi * solver.centres())
    solver.set_state((1 + wave, wave, 0.6 + wave, 1), primitive=True)  # gamma is 5/3, so c is 1
    solver.advance(0.5)
    assert_allclose(solver.get_state(primitive=True)[2], 0.6 - wave, rtol=0, atol=1e-10)
    solver.set_eos(lambda *_: 1 / 0)
    solver.set(inflow_x_lower=(1, 0, 1, 1), boundary_x_lower="periodic")  # no option runs the callback
    with pytest.raises(ZeroDivisionError):
        solver.get_state(primitive=True)
    solver.set_eos(None)
    assert_allclose(solver.get_state(primitive=True)[2], 0.36, atol=1e-5)


def test_an_inflow_is_inverted_through_the_equation_of_state():
    solver = catmood.Solver("euler", 20, 0, 1, scalars=1, inflow_x_lower=(2, 3, 1.5, 1))
    solver.set_eos(mixture)
    solver.set_state((1, 3, 1.5, 0), primitive=True)
    solver.advance(1.5)
    assert_allclose(solver.get_state().T, [(2, 6, 1.5 * 1.5 + 9, 2)] * 20, rtol=1e-6)
