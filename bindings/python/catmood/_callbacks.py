"""Physics, boundaries and neighbours written in Python."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from ctypes import c_double, c_int32
from operator import methodcaller
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Components, Reals, components, counts, spread, whole
from ._errors import ArgumentError, CallbackError
from ._handle import Attached, Handle
from ._library import (
    AdmissibleFn,
    BoundaryFn,
    EosFn,
    ExchangeFn,
    FluxFn,
    ReduceFn,
    SourceFn,
    SpeedsFn,
    WatchFn,
    library,
)

Exchange = Callable[[int, Reals | None, Reals | None], tuple[ArrayLike | None, ArrayLike | None]]


def _view(address: int, *shape: int) -> Reals:
    return np.frombuffer(memoryview((c_double * math.prod(shape)).from_address(address))).reshape(shape)


def _read(address: int, *shape: int) -> Reals:
    """A copy, since the user or a traceback may keep it after the library's buffer has gone."""
    return _view(address, *shape).copy()


def _write(address: int, name: str, values: object, *shape: int) -> None:
    checked = components(f"the result of the {name} callback", values, shape, CallbackError)
    _view(address, *shape)[...] = checked


def _quietly(function: Callable[..., object], *arguments: object) -> object:
    """Predicted states may be inadmissible, and NumPy's warnings about them would mean nothing."""
    with np.errstate(all="ignore"):
        return function(*arguments)


def require_callable(**functions: object) -> None:
    for name, function in functions.items():
        if not callable(function):
            raise TypeError(f"{name} must be a function, not {function!r}")


class Callbacks(Handle):
    __slots__ = ()

    def set_flux(
        self, flux: Callable[[int, Reals], Components], speeds: Callable[[int, Reals, Reals], Components]
    ) -> None:
        """Gives a "custom" equation its flux and its wave speeds.

        This and the other callbacks take a batch of n states as an array of shape (components, n), with any
        coefficients in further rows. They may not call their own solver. An exception in one ends the running
        call, which raises it again.

        flux(axis, u) returns the flux. It may see states that are inadmissible or not finite, and must not
            raise on them; any result will do.
        speeds(axis, left, right) returns (slowest, fastest): bounds on the speed of every wave between two
            admissible states, those hidden inside a non-convex flux included.
        """
        require_callable(flux=flux, speeds=speeds)
        shape = self._shape

        def c_flux(axis: int, n: int, u: int, result: int) -> None:
            _write(result, "flux", _quietly(flux, axis, _read(u, shape.arguments, n)), shape.components, n)

        def c_speeds(axis: int, n: int, left: int, right: int, slowest: int, fastest: int) -> None:
            bounds = speeds(axis, _read(left, shape.arguments, n), _read(right, shape.arguments, n))
            _view(slowest, n)[:], _view(fastest, n)[:] = components(
                "the result of the speeds callback", bounds, (2, n), CallbackError
            )

        bodies = (FluxFn, c_flux), (SpeedsFn, c_speeds)
        self._attach(library.catmood_set_flux, (), *bodies, again=methodcaller("set_flux", flux, speeds))

    def set_admissible(self, admissible: Callable[[Reals], ArrayLike] | None) -> None:
        """Says which states of a "custom" equation are admissible. None admits every finite state.

        admissible(u) returns n booleans. It may see any values.
        """
        if admissible is None:
            return self._detach(library.catmood_set_admissible, AdmissibleFn())
        require_callable(admissible=admissible)
        shape = self._shape

        def c_admissible(n: int, u: int, result: int) -> None:
            name = "the result of the admissible callback"
            verdicts = np.asarray(_quietly(admissible, _read(u, shape.arguments, n)))
            if verdicts.dtype != bool:
                raise CallbackError(f"{name} must be booleans, not {verdicts.dtype}")
            target = np.frombuffer(memoryview((c_int32 * n).from_address(result)), np.int32)
            target[:] = components(name, verdicts, (1, n), CallbackError)[0]

        again = methodcaller("set_admissible", admissible)
        return self._attach(library.catmood_set_admissible, (), (AdmissibleFn, c_admissible), again=again)

    def set_watch(self, watch: Callable[[Reals], Components] | None, count: int = 1) -> None:
        """Gives the quantities that the detectors watch in a "custom" equation. None watches its components.

        watch(u) returns `count` quantities for each state. Like the flux, it may see any values.
        """
        if watch is None:
            return self._detach(library.catmood_set_watch, 0, WatchFn())
        require_callable(watch=watch)
        shape, count = self._shape, whole("count", count)

        def c_watch(n: int, u: int, result: int) -> None:
            _write(result, "watch", _quietly(watch, _read(u, shape.arguments, n)), count, n)

        again = methodcaller("set_watch", watch, count)
        return self._attach(library.catmood_set_watch, (count,), (WatchFn, c_watch), again=again)

    def set_eos(self, eos: Callable[[Reals, Reals, Reals], Components] | None) -> None:
        """Gives "euler" any equation of state, and sets the option "eos" to "callback". None takes it away.

        eos(density, energy, fractions) returns (pressure, speed of sound). The energy is internal, per unit
            of mass, and `fractions` has a row for each passive scalar. All are finite, but may be far from
            the flow. Where it has no answer it gives NaN, and that state is inadmissible.
        """
        if eos is None:
            return self._detach(library.catmood_set_eos, EosFn())
        require_callable(eos=eos)
        shape = self._shape

        def c_eos(n: int, density: int, energy: int, fractions: int, pressure: int, sound: int) -> None:
            found = _quietly(eos, _read(density, n), _read(energy, n), _read(fractions, shape.scalars, n))
            _view(pressure, n)[:], _view(sound, n)[:] = components(
                "the result of the eos callback", found, (2, n), CallbackError
            )

        again = methodcaller("set_eos", eos)
        return self._attach(library.catmood_set_eos, (), (EosFn, c_eos), again=again)

    def set_source(self, source: Callable[[Reals, Reals, Reals], Components] | None) -> None:
        """Adds a source s to any equation, u_t + div f(u) = s. None takes it away.

        source(x, t, u) returns s at the positions x[axis] and the times t, one for each state. Like the
            flux, it may see any state. Positions reach into the ghost cells, and times lie within the step.
        """
        if source is None:
            return self._detach(library.catmood_set_source, SourceFn())
        require_callable(source=source)
        shape = self._shape

        def c_source(n: int, x: int, t: int, u: int, result: int) -> None:
            s = _quietly(source, _read(x, len(shape.cells), n), _read(t, n), _read(u, shape.arguments, n))
            _write(result, "source", s, shape.components, n)

        again = methodcaller("set_source", source)
        return self._attach(library.catmood_set_source, (), (SourceFn, c_source), again=again)

    def set_boundary(self, boundary: Callable[[int, bool, float, Reals, Reals], Components] | None) -> None:
        """Gives the function that fills the sides whose boundary option is "callback". None takes it away.

        boundary(axis, upper, time, x, u) returns the conserved states of the ghost cells centred at x, on
            the lower or upper side of an axis. u holds those of their mirror images inside the domain.
        """
        if boundary is None:
            return self._detach(library.catmood_set_boundary, BoundaryFn())
        require_callable(boundary=boundary)
        shape = self._shape

        def c_boundary(axis: int, upper: int, time: float, n: int, x: int, u: int) -> None:
            centres, mirrored = _read(x, len(shape.cells), n), _read(u, shape.components, n)
            _write(u, "boundary", boundary(axis, bool(upper), time, centres, mirrored), shape.components, n)

        again = methodcaller("set_boundary", boundary)
        return self._attach(library.catmood_set_boundary, (), (BoundaryFn, c_boundary), again=again)

    def set_block(
        self,
        global_cells: int | Sequence[int],
        offset: int | Sequence[int],
        exchange: Exchange,
        reduce: Callable[[Reals], ArrayLike],
    ) -> None:
        """Makes the solver one block of a larger grid.

        Create it with the cells of its own block, and with the bounds of the whole grid. Every block must
        then call `step` and `advance` together, and an error in one comes back from all.

        global_cells, offset: for each axis, the cells of the whole grid, and the index of this block's first.
        exchange(axis, to_lower, to_upper) sends each array to that neighbour, and returns what they sent, as
            (from_lower, from_upper). None stands for a side with nothing to trade.
        reduce(values) returns the largest of each value over all blocks.
        """
        require_callable(exchange=exchange, reduce=reduce)
        sizes, first = counts("global_cells", global_cells), counts("offset", offset)
        if not len(sizes) == len(first) == len(self.cells):
            raise ArgumentError(f"global_cells and offset need a number for each of {len(self.cells)} axes")

        def c_exchange(axis: int, lower: int, upper: int, n: int, send: int, receive: int) -> None:
            to_lower, to_upper = _read(send, 2, n)
            halos = exchange(axis, to_lower if lower else None, to_upper if upper else None)
            for target, halo, traded in zip(_view(receive, 2, n), halos, (lower, upper), strict=True):
                if traded:
                    target[:] = spread("a halo from the exchange callback", halo, (n,), CallbackError)

        def c_reduce(n: int, values: int) -> None:
            _write(values, "reduce", reduce(_read(values, n)), 1, n)

        grid = (sizes.ctypes, first.ctypes)
        self._attach(library.catmood_set_block, grid, (ExchangeFn, c_exchange), (ReduceFn, c_reduce))

    def _attach(
        self,
        setter: Any,
        leading: tuple[object, ...],
        *bodies: tuple[Any, Any],
        again: Callable[[Any], None] | None = None,
    ) -> None:
        """Hands the library each (C type, body), and keeps the C functions alive while it holds them."""
        functions = tuple(kind(self._failures.guard(body)) for kind, body in bodies)
        with self._attaching:
            self._call(setter, *leading, *functions, None)
            self._callbacks[setter.__name__] = Attached(functions, again)

    def _detach(self, setter: Any, *arguments: object) -> None:
        with self._attaching:
            self._call(setter, *arguments, None)
            self._callbacks.pop(setter.__name__, None)
