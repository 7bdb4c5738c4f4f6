"""A solver's life, its options and its tables."""

from __future__ import annotations

import itertools
import numbers
import threading
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from ctypes import c_char_p, c_double, c_int, c_int64, c_void_p, create_string_buffer
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import Option, Reals, counts, formulas, reals, spread, text, whole
from ._errors import ArgumentError, OptionError
from ._failures import Failures
from ._library import check, library

_Self = TypeVar("_Self", bound="Handle")
_LONGEST_LIST = 64


class Type(IntEnum):
    REAL = 0
    INT = 1
    TEXT = 2
    REALS = 3


class _Pointer:
    """Owns a `catmood_solver`. A running call holds it, so closing never frees it under that call."""

    def __init__(self, solver: c_void_p) -> None:
        self._as_parameter_ = solver
        weakref.finalize(self, library.catmood_destroy, solver).atexit = False


@dataclass
class Shape:
    """What callbacks need to know of their solver, which they may not ask, and must not keep alive."""

    cells: tuple[int, ...]
    components: int = 0
    arguments: int = 0
    """The rows of a callback's states: the components, and then the coefficients."""
    scalars: int = 0


@dataclass
class Attached:
    functions: tuple[object, ...]
    """The C functions that the library holds."""
    again: Callable[[Any], None] | None
    """Gives the same callbacks to a copy of the solver."""


class Handle:
    # With slots, `solver.gamma = 2` is an error and not a choice that is silently ignored.
    __slots__ = ("__weakref__", "_attaching", "_callbacks", "_equation", "_failures", "_pointer", "_shape")

    def __init__(
        self,
        equation: str,
        cells: int | Sequence[int],
        lower: ArrayLike,
        upper: ArrayLike,
        **options: Option,
    ) -> None:
        """Makes a solver on a uniform grid in one to three dimensions.

        equation: a name from docs/physics.md, such as "euler", or "custom".
        cells: their number along each axis.
        lower, upper: the bounds of each axis, or one number for all.
        options: as for `set`.
        """
        sizes, solver = counts("cells", cells), c_void_p()
        low, high = spread("lower", lower, sizes.shape).copy(), spread("upper", upper, sizes.shape).copy()
        check(
            library.catmood_create(text(equation), sizes.size, sizes.ctypes, low.ctypes, high.ctypes, solver)
        )
        self._adopt(solver, options)

    @classmethod
    def without_grid(cls: type[_Self], equation: str, ndim: int = 1, **options: Option) -> _Self:
        """Makes a solver with no grid of its own, for a host's rows, or its blocks of `ndim` dimensions."""
        check(library.catmood_create_without_grid(text(equation), whole("ndim", ndim), solver := c_void_p()))
        return cls.__new__(cls)._adopt(solver, options)

    def _adopt(self: _Self, solver: c_void_p, options: dict[str, Option]) -> _Self:
        self._pointer: _Pointer | None = _Pointer(solver)
        self._equation: str = self.get("equation")
        self._shape = Shape(tuple(map(int, self.get("cells"))))
        self._failures = Failures()
        # By the name of the function that set them.
        self._callbacks: dict[str, Attached] = {}
        self._attaching = threading.RLock()
        self.set(**options)
        return self

    def close(self) -> None:
        """Frees the solver now. Otherwise that happens when its last reference goes."""
        self._pointer = None

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<catmood.Solver {self._equation!r}, cells {self.cells}{'' if self._pointer else ', closed'}>"

    @property
    def cells(self) -> tuple[int, ...]:
        """The number of cells along each axis."""
        return self._shape.cells

    @property
    def components(self) -> int:
        """The number of components of the state."""
        return self._shape.components

    def set(self, **options: Option) -> None:
        """Sets options to numbers, text or lists: `set(order=4, boundary="periodic", source=[0, "-x"])`.

        A list that holds any text is joined by commas. `options()` shows them all, and docs/options.md
        describes them. If one is refused, those before it stand.
        """
        try:
            for name, value in options.items():
                self._set(name, value)
        finally:
            self._shape.components = self.get("components")
            self._shape.arguments = self._shape.components + self.get("coefficients")
            with suppress(OptionError):
                self._shape.scalars = self.get("scalars")

    def get(self, name: str) -> Any:
        """The value in force of an option: a float, an int, a str, or a tuple of floats.

        Formulas come back as a str of one line.
        """
        solver, key, kind = self._solver, text(name), _describe(name)[0]
        # An option that holds formulas is refused as numbers. Any other refusal comes again for its text.
        with suppress(OptionError):
            match kind:
                case Type.REAL:
                    check(library.catmood_get_real(solver, key, real := c_double()))
                    return real.value
                case Type.INT:
                    check(library.catmood_get_int(solver, key, integer := c_int64()))
                    return integer.value
                case Type.REALS:
                    values, found = (c_double * _LONGEST_LIST)(), c_int64()
                    check(library.catmood_get_reals(solver, key, values, len(values), found))
                    return tuple(values[: found.value])
        check(library.catmood_get_text_length(solver, key, length := c_int64()))
        line = create_string_buffer(length.value)
        check(library.catmood_get_text(solver, key, line, len(line)))
        return line.value.decode()

    def options(self, *, writable: bool = False) -> dict[str, Any]:
        """Every option of this equation with its value, or only those that `set` takes."""
        names, name = [], c_char_p()
        for index in itertools.count():
            check(library.catmood_option_name(self._solver, index, name))
            if name.value is None:
                break
            names.append(name.value.decode())
        return {name: self.get(name) for name in names if not writable or _describe(name)[1]}

    def set_table(self, name: str, x: ArrayLike | None, y: ArrayLike | None = None) -> None:
        """Gives formulas a function of one variable, which they call by its name. None takes it away.

        x, y: its points, with x rising. It is linear between them, and constant beyond them.
        """
        if x is None and y is None:
            x = y = ()
        at, values = reals(f"x of the table '{name}'", x).copy(), reals(f"y of the table '{name}'", y).copy()
        if at.ndim != 1 or at.shape != values.shape:
            shapes = f"{at.shape} and {values.shape}"
            raise ArgumentError(f"the table '{name}' needs two lists of one length, not the shapes {shapes}")
        self._call(library.catmood_set_table, text(name), at.ctypes, values.ctypes, at.size)

    def get_table(self, name: str) -> tuple[Reals, Reals]:
        """Copies out the x and the y of a table. `get("tables").split()` gives the names of them all."""
        key, found = text(name), c_int64()
        self._call(library.catmood_get_table, key, None, None, 0, found)
        x, y = np.empty(found.value), np.empty(found.value)
        self._call(library.catmood_get_table, key, x.ctypes, y.ctypes, x.size, found)
        return x[: found.value], y[: found.value]

    @property
    def _solver(self) -> _Pointer:
        if self._pointer is None:
            raise ArgumentError("the solver is closed")
        return self._pointer

    def _call(self, function: Callable[..., int], *arguments: object) -> None:
        """Calls a function of the library that takes the solver first, and may run its callbacks."""
        if self._callbacks:
            self._failures.call(function, self._solver, *arguments)
        else:
            check(function(self._solver, *arguments))

    def _call_together(self, function: Callable[..., int], *arguments: object) -> None:
        """The same for one that all blocks of a grid call together."""
        self._call(function, *arguments)

    def _set(self, name: str, value: Option) -> None:
        if isinstance(value, str):
            self._call(library.catmood_set_text, text(name), text(value))
        elif isinstance(value, numbers.Integral) and abs(int(value)) < 2**63:
            self._call(library.catmood_set_int, text(name), int(value))
        elif isinstance(value, numbers.Real):
            self._call(library.catmood_set_real, text(name), float(value))
        elif (joined := formulas(name, value)) is not None:
            self._set(name, joined)
        elif callable(value):
            raise OptionError(f"option '{name}' takes no function: a method such as set_source does")
        else:
            values = np.ravel(reals(f"option '{name}'", value, OptionError)).copy()
            self._call(library.catmood_set_reals, text(name), values.ctypes, values.size)


def _describe(name: str) -> tuple[int, bool]:
    """An option's type, and whether it can be set."""
    kind, writable = c_int(), c_int()
    check(library.catmood_option_type(text(name), kind, writable))
    return kind.value, bool(writable.value)
