"""The cascade on a whole block of a host's own arrays."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from ctypes import c_double, c_int64
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arguments import (
    Components,
    Integers,
    Reals,
    components,
    counts,
    reals,
    spread,
    strided,
    text,
    whole,
    written,
)
from ._errors import ArgumentError
from ._handle import Handle
from ._library import library
from ._rows import Start


class BlockFluxes(NamedTuple):
    """The limited fluxes of a block, and what happened in each of its own cells."""

    fluxes: tuple[Reals, ...]
    """For each axis, by component and face. The update gains `-dt / dx * np.diff(flux, axis=1 + axis)`."""
    flags: Integers
    """The `Flag` bits of the detectors that fired."""
    orders: Integers
    """The order of the rung that each cell ended on."""


class Blocks(Handle):
    __slots__ = ()

    def block_load(self, state: ArrayLike, *, dx: ArrayLike, ghosts: int, **arrays: Components) -> None:
        """Copies in a block of the host's grid, and forgets the last. The solver's own state is left alone.

        state: conserved variables by component, x, y and z, with the ghost cells filled. Any slice will do.
        dx: the width of a cell along each axis, or one number for all.
        ghosts: the ghost cells at each end of each axis. `block_fluxes` needs the option "block_ghosts", with
            the corners filled unless "whole_grid" is on. `block_limit` needs the option "ghosts", and
            reads no corner.
        arrays: as for `block_set`.
        """
        values, ndim, ghosts = reals("the block", state), len(self.cells), whole("ghosts", ghosts)
        if self.components == 1 and values.ndim == ndim:
            values = values[np.newaxis]
        if values.ndim != 1 + ndim or len(values) != self.components:
            needed = f"{self.components} components on {ndim} more axes"
            raise ArgumentError(f"the block has the shape {np.shape(state)}, and needs {needed}")
        if not 0 <= 2 * ghosts < min(values.shape[1:]):
            raise ArgumentError(
                f"a block of {values.shape[1:]} cells cannot have {ghosts} ghosts at each end"
            )
        cells, widths = (
            counts("cells", [n - 2 * ghosts for n in values.shape[1:]]),
            spread("dx", dx, (ndim,)).copy(),
        )
        self._call(library.catmood_block_load, cells.ctypes, ghosts, widths.ctypes, *strided(values))
        self.block_set(**arrays)

    def block_select(self, number: int) -> None:
        """Has the other calls on blocks act on the one of this number. Each keeps what it holds meanwhile."""
        self._call(library.catmood_block_select, whole("number", number, 64))

    def block_place(
        self,
        time: float,
        lower: ArrayLike,
        global_cells: int | Sequence[int] | None = None,
        offset: int | Sequence[int] | None = None,
    ) -> None:
        """Tells the loaded block where it lies, and the time of its state.

        lower, global_cells: the lower corner and the cells of a whole grid, whose sides the library fills.
        offset: the index in that grid of the block's first own cell. With neither that nor `global_cells`,
            `lower` is the corner of the block's own cells, and the sides stay the host's.
        """
        ndim = len(self.cells)
        named = {"global_cells": global_cells, "offset": offset}
        grid = [None if values is None else counts(name, values) for name, values in named.items()]
        if any(values is not None and len(values) != ndim for values in grid):
            raise ArgumentError(f"global_cells and offset need a value for each of {ndim} axes")
        corner, pointers = (
            spread("lower", lower, (ndim,)).copy(),
            (None if own is None else own.ctypes for own in grid),
        )
        self._call(library.catmood_block_place, float(time), corner.ctypes, *pointers)

    def block_set(self, **arrays: Components) -> None:
        """Copies in more arrays of the block: `block_set(rates=s, bed=b)`. docs/legacy-solvers.md lists them.

        Those on the cells have the ghost cells of the state. One with a single row needs no axis for it.
        """
        for name, values in arrays.items():
            array = components(f"the array '{name}'", values, self._block_shape(name))
            self._call(library.catmood_block_set, text(name), *strided(array))

    def block_stable_dt(self) -> float:
        """The time step that the option "cfl" allows on the block; inf if no wave moves."""
        self._call(library.catmood_block_stable_dt, dt := c_double())
        return dt.value

    def block_fluxes(self, dt: float, *, out: Sequence[Reals] | None = None) -> BlockFluxes:
        """The limited CAT-MOOD fluxes of a step of dt on all the block's faces.

        out: an array for the fluxes along each axis.
        """
        return self._run_block(library.catmood_block_fluxes, dt, out)

    def block_first_pass(self, dt: float) -> int:
        """The first pass of `block_fluxes`, for blocks that must agree. Returns how many cells it demoted.

        After a pass over every block, get the array "levels" of each, copy the levels at its edge into its
        neighbours' ghost cells, and set it again. While any block demoted a cell, go on with
        `block_next_pass` on all. Then `block_get` gives results that have the bits of one large block.
        """
        return self._block_pass(Start.CAT, dt)

    def block_next_pass(self, dt: float) -> int:
        """One more pass, with the same dt."""
        return self._block_pass(Start.CONTINUE, dt)

    def block_limit(self, dt: float, fluxes: Sequence[Reals]) -> BlockFluxes:
        """Limits the host's own `fluxes` in place, for a forward Euler step of dt along all axes at once.

        fluxes: an array for each axis, by component and face. They may hold NaN.
        """
        self.block_set(**dict(zip(self._flux_names(fluxes), fluxes, strict=True)))
        return self._run_block(library.catmood_block_limit, dt, fluxes)

    def block_get(self, name: str, *, out: Reals | None = None) -> Reals:
        """Copies out a result of either: "gain", "half_step", "pressure_x" or "flux_x", and their like."""
        shape = self._block_shape(name)
        values = np.empty(shape, order="F") if out is None else out
        with written(f"the array for '{name}'", values, shape) as target:
            self._call(library.catmood_block_get, text(name), *target)
        return values

    def admissible(self, states: ArrayLike) -> NDArray[np.bool_]:
        """Whether each of some conserved states is admissible.

        states: the components, and then any coefficients, on the first axis of an array of any shape.
        """
        values = self._states(states)
        verdicts = np.empty(values.shape[1:], np.int32)
        self._call(library.catmood_admissible, verdicts.size, values.ctypes, verdicts.ctypes)
        return verdicts.astype(np.bool_)

    def convert(self, states: ArrayLike, *, to_primitive: bool) -> Reals:
        """Turns such states from conserved variables to primitive ones, or back. It does not check them."""
        values = self._states(states)
        converted = np.empty((self.components, *values.shape[1:]))
        self._call(
            library.catmood_convert, bool(to_primitive), values[0].size, values.ctypes, converted.ctypes
        )
        return converted

    def _states(self, states: ArrayLike) -> Reals:
        values, rows = reals("the states", states), self.components + self.get("coefficients")
        if values.shape[:1] != (rows,):
            raise ArgumentError(f"the states have the shape {values.shape}, and need {rows} rows")
        return np.require(values, requirements=("C", "A"))

    def _block_pass(self, start: Start, dt: float) -> int:
        self._call(library.catmood_block_pass, start, float(dt), demotions := c_int64())
        return demotions.value

    def _block_shape(self, name: str) -> tuple[int, ...]:
        shape = (c_int64 * (1 + len(self.cells)))()
        self._call(library.catmood_block_shape, text(name), shape)
        return tuple(shape)

    def _flux_names(self, fluxes: Sequence[Reals] | None) -> list[str]:
        names = [f"flux_{axis}" for axis in "xyz"[: len(self.cells)]]
        if fluxes is not None and not (isinstance(fluxes, list | tuple) and len(fluxes) == len(names)):
            raise ArgumentError(f"the fluxes must be a list of {len(names)} arrays, one for each axis")
        return names

    def _run_block(self, function: Callable[..., int], dt: float, out: Sequence[Reals] | None) -> BlockFluxes:
        names = self._flux_names(out)
        self._call(function, float(dt))
        fluxes = (self.block_get(name, out=None if out is None else out[n]) for n, name in enumerate(names))
        flags, orders = (self.block_get(name)[0].astype(np.int32) for name in ("flags", "orders"))
        return BlockFluxes(tuple(fluxes), flags, orders)
