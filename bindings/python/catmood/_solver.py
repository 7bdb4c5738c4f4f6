"""The solver's state, and its steps."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from ctypes import c_double, c_int64
from enum import IntFlag
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _export
from ._arguments import (
    Components,
    FilePath,
    Integers,
    Option,
    Reals,
    components,
    counts,
    file_path,
    reals,
    strided,
    text,
    whole,
    written,
)
from ._blocks import Blocks
from ._callbacks import Callbacks, require_callable
from ._checkpoints import Checkpoints
from ._errors import ArgumentError, BusyError, NotReadyError
from ._failures import in_main_thread
from ._library import MonitorFn, library
from ._mpi import Share
from ._rows import Rows


class Flag(IntFlag):
    """The bits of a cell's flags: the detectors that fired in it."""

    CAD = 1
    """The candidate was not finite."""
    PAD = 2
    """The candidate was not physically admissible, or broke a bound."""
    NAD = 4
    """The candidate made a new extremum."""
    ROUGH = 8
    """The old state held a rough wave."""
    SOLID = 16
    """Its centre lies in a body, so it has no state."""


class Solver(Rows, Blocks, Callbacks, Checkpoints):
    """A conservation law on a grid, with its options, its state and its time.

    >>> solver = Solver("burgers", 100, 0, 1, boundary="periodic")
    >>> solver.set_state(np.sin(2 * np.pi * solver.centres()))
    >>> solver.advance(0.25)
    >>> solver.time, solver.get_state().shape
    (0.25, (1, 100))

    A call that raises leaves the solver as its last whole step left it. Calls release the GIL, so threads
    can each run a solver of their own.
    """

    __slots__ = ("_share",)
    _share: Share

    @classmethod
    def split(
        cls,
        comm: Any,
        equation: str,
        cells: int | Sequence[int],
        lower: ArrayLike,
        upper: ArrayLike,
        **options: Option,
    ) -> Solver:
        """Splits a new solver over the ranks of an mpi4py communicator, and returns this rank's block.

        The other arguments are those of `Solver`, for the whole grid. The block's `cells`, `mesh()`, state
        and fields are its own. All ranks call this, `step`, `advance` and `gather` together, and so
        they do each method that says so.
        """
        share = Share.of(comm, counts("cells", cells).tolist())
        box = share.box()
        solver = cls(equation, [own.stop - own.start for own in box], lower, upper)
        solver.set_block(share.whole, [own.start for own in box], share.exchange, share.reduce)
        solver._share = share
        solver.set(**options)
        return solver

    def gather(self, *, primitive: bool = False, root: int = 0) -> Reals | None:
        """The state of the whole grid of a solver that is `split`, on the rank `root`; None on the others."""
        share = self._require_share("be gathered")
        if not 0 <= whole("root", root) < share.comm.Get_size():
            raise ArgumentError(f"root must be one of the {share.comm.Get_size()} ranks, not {root}")
        if self._failures.deferred is not None:
            raise BusyError("the solver cannot be gathered from its own callbacks, or while it steps")
        with self._on_all_ranks():
            try:
                own = self.get_state(primitive=primitive)
            except BaseException as failure:
                share.agree(failure, NotReadyError)
            share.agree()
            return share.gather(own, root)

    @contextmanager
    def together(self) -> Iterator[None]:
        """A `with` block for all ranks of a solver that is `split`: an exception on one leaves it on all.

        The others get the same kind of `catmood.Error`, or else `CancelledError`, at their next `step`,
        `advance` or `gather`, or at the end of the block.
        """
        share = self._require_share("act together")
        try:
            yield
        except BaseException as failure:
            if share.is_shared(failure):
                raise
            share.agree(failure)
        share.agree()

    def _require_share(self, purpose: str) -> Share:
        if not hasattr(self, "_share"):
            raise ArgumentError(f"only a solver that Solver.split has made can {purpose}")
        return self._share

    @contextmanager
    def _on_all_ranks(self) -> Iterator[None]:
        """Surrounds a call that fails on all ranks or on none, and has a signal on one stop them all."""
        with self._failures.deferring_signals() as deferred:
            try:
                # This meets a rank that has left a `together` block.
                self._share.agree()
                yield
                self._share.agree(deferred[0] if deferred else None)
            except BaseException as failure:
                if deferred:
                    raise self._share.shared(deferred[0]) from None
                self._share.shared(failure)
                raise

    def _call_together(self, function: Callable[..., int], *arguments: object) -> None:
        # A solver that is closed or busy refuses the call with no message to the other ranks.
        if hasattr(self, "_share") and self._pointer and self._failures.deferred is None:
            with self._on_all_ranks():
                self._call(function, *arguments)
        else:
            self._call(function, *arguments)

    @property
    def time(self) -> float:
        """The time of the state. `set(time=...)` changes it."""
        return float(self.get("time"))

    @property
    def steps(self) -> int:
        """The number of steps taken."""
        return int(self.get("steps"))

    def centres(self, axis: int = 0) -> Reals:
        """The coordinates of the cell centres along one axis."""
        centres = np.empty(max(self.cells))
        self._call(library.catmood_get_centres, whole("axis", axis), centres.ctypes, centres.size)
        return centres[: self.cells[axis]]

    def faces(self, axis: int = 0) -> Reals:
        """The coordinates of the faces along one axis, in the whole grid."""
        cells = np.ravel(self.get("global_cells")).astype(int)
        faces = np.empty(cells.max() + 1)
        self._call(library.catmood_get_faces, whole("axis", axis), faces.ctypes, faces.size)
        return faces[: cells[axis] + 1]

    def set_faces(self, axis: int, faces: ArrayLike) -> None:
        """Stretches one axis. The centres move, so set the state and the fields after it.

        faces: rising coordinates, one more than the cells of the whole grid. The outer two become its bounds.
        """
        values = np.ascontiguousarray(reals("the faces", faces))
        if values.ndim != 1:
            raise ArgumentError(f"the faces must be a list of numbers, not of the shape {values.shape}")
        self._call(library.catmood_set_faces, whole("axis", axis), values.ctypes, values.size)

    def mesh(self) -> tuple[Reals, ...]:
        """The coordinates of every cell's centre, as one array of shape `cells` for each axis."""
        return tuple(np.meshgrid(*map(self.centres, range(len(self.cells))), indexing="ij"))

    def set_state(self, values: Components, *, primitive: bool = False) -> None:
        """Copies in the state: values at the centres, or averages with `unknowns`. It leaves the time alone.

        values: an array of shape (components, *cells), or a list with an array or a number for each
            component. A single component needs no axis of its own.
        primitive: whether they are density or depth, velocities, pressure and mass fractions, in place of
            the conserved variables. Set gamma first.
        """
        state = components("the state", values, (self.components, *self.cells))
        self._call(library.catmood_set_state, bool(primitive), *strided(state))

    def get_state(self, *, primitive: bool = False, out: Reals | None = None) -> Reals:
        """Copies out the state, into a new array of shape (components, *cells) or into `out`."""
        shape = (self.components, *self.cells)
        state = np.empty(shape) if out is None else out
        with written("out", state, shape) as target:
            self._call(library.catmood_get_state, bool(primitive), *target)
        return state

    def set_field(self, name: str, values: Components | None) -> None:
        """Copies in a field, such as "bed": values at the cell centres. None takes it away.

        values: given like a state. "equilibrium" has a row for each component, "coefficients" as many as
            that option says, and the others one.
        """
        key, shape = text(name), self._field_shape(name)
        if values is None:
            return self._call(library.catmood_set_field, key, None, 0, None)
        field = components(f"the field '{name}'", values, shape)
        return self._call(library.catmood_set_field, key, *strided(field))

    def get_field(self, name: str, *, out: Reals | None = None) -> Reals:
        """Copies out a field as it was set, into a new array of shape (rows, *cells) or into `out`.

        "volume" is always there, and holds the weights under which sums over the cells are conserved.
        "maxima" and "arrivals" have a row for each formula in the options of those names.
        """
        key, shape = text(name), self._field_shape(name)
        field = np.empty(shape) if out is None else out
        with written(f"out for the field '{name}'", field, shape) as target:
            self._call(library.catmood_get_field, key, *target)
        return field

    def _field_shape(self, name: str) -> tuple[int, ...]:
        self._call(library.catmood_field_rows, text(name), rows := c_int64())
        return (rows.value, *self.cells)

    def sample(self, *coordinates: ArrayLike, primitive: bool = False) -> Reals:
        """The state at any points, as an array of shape (components, *points).

        It has the sixth order where the state is smooth, and no overshoot at a jump. A point in a body gets
        NaN. The ranks of a solver that is `split` call this together with the same points, and each gets all.

        coordinates: a number or an array for each axis. They are broadcast against each other.
        """
        if len(coordinates) != len(self.cells):
            raise ArgumentError(f"a point has {len(self.cells)} coordinates, not {len(coordinates)}")
        along = [reals("the coordinates", own) for own in coordinates]
        try:
            x = np.array(np.broadcast_arrays(*along), order="C")
        except ValueError:
            raise ArgumentError(f"the coordinates differ in shape: {[own.shape for own in along]}") from None
        values = np.empty((self.components, *x.shape[1:]))
        self._call_together(library.catmood_sample, bool(primitive), x[0].size, x.ctypes, values.ctypes)
        return values

    def step(self, dt_max: float = math.inf) -> float:
        """Takes one step, as long as the options allow and at most dt_max, and returns its length."""
        self._call_together(library.catmood_step, float(dt_max), taken := c_double())
        return taken.value

    def advance(
        self,
        t_end: float | Sequence[float] | Reals,
        *,
        monitor: Callable[[float, float, int], object] | None = None,
        progress: bool = False,
    ) -> Any:
        """Steps until the time is exactly t_end. Ctrl-C stops it after a whole step, and it can go on later.

        t_end: a time; or a list of rising times, for which this returns an xarray.Dataset. That holds what
            `to_xarray` gives at each, along the dimension "time".
        monitor(time, dt, steps) is called after each step. If it returns a true value, the run stops there
            with `CancelledError`. It may read, sample and save the solver, but not change it.
        progress: whether to show a progress bar, which needs the package tqdm.
        """
        if monitor is not None:
            require_callable(monitor=monitor)
        is_series = np.ndim(t_end) > 0
        times = _rising_times(t_end) if is_series else [float(t_end)]  # type: ignore[arg-type]
        series = _export.Series(self) if is_series else None
        with _progress_bar(self.time, times[-1]) if progress else nullcontext() as show:
            for time in times:
                self._advance(time, monitor, show)
                if series:
                    series.add()
        return series.joined() if series else None

    def _advance(
        self,
        t_end: float,
        monitor: Callable[[float, float, int], object] | None,
        show: Callable[[float], object] | None,
    ) -> None:
        if not (monitor or show or in_main_thread()):
            # No signal is handled here, so nothing is gained by waiting for the GIL at every step.
            return self._call_together(library.catmood_advance, t_end)
        failures = self._failures

        def after_step(time: float, dt: float, steps: int) -> object:
            if show:
                show(time)
            # A rank with a deferred signal still calls the monitor, in which the others may wait for it.
            return failures.caught or (monitor and monitor(time, dt, steps)) or failures.deferred

        self._attach(library.catmood_set_monitor, (), (MonitorFn, after_step))
        try:
            return self._call_together(library.catmood_advance, t_end)
        finally:
            if self._pointer:
                self._detach(library.catmood_set_monitor, MonitorFn())

    def flags(self) -> Integers:
        """The `Flag` bits of the detectors that fired in each cell during the last step."""
        return self._per_cell(library.catmood_get_flags)

    def orders(self) -> Integers:
        """The order of the rung that each cell ended the last step on."""
        return self._per_cell(library.catmood_get_orders)

    def names(self, *, primitive: bool = False) -> list[str]:
        """The name of each component of the state, such as "momentum_x" or "pressure"."""
        return str(self.get("primitive_names" if primitive else "conserved_names")).split()

    def to_xarray(self, *, primitive: bool = True, cf_order: bool = False) -> Any:
        """Copies out an xarray.Dataset: the variables by name, the fields, the flags and the orders.

        Its coordinates are the centres and the time, and its attributes the writable options and the tables.
        If a variable has the name of another array or of a coordinate, that one gains an underscore, with a
        warning.

        cf_order: whether the dimensions are (z, y, x), as the CF conventions, xarray's plots and VTK's
            NetCDF reader expect. Otherwise they are (x, y, z), as in the state.
        """
        flags = {name: int(flag) for name, flag in Flag.__members__.items()}
        return _export.to_xarray(self, self._equation, primitive, flags, cf_order)

    def to_pyvista(self, *, primitive: bool = True) -> Any:
        """Copies out the same as the cell data of a PyVista grid, in memory. `write_vtk` writes a file.

        Each vector is there once more as a whole, in Cartesian components. An end cell that spans over 3
        radians is drawn as a quarter turn.
        """
        return _export.to_pyvista(self, primitive)

    def write_vtk(self, path: FilePath) -> None:
        """Writes the primitive state, the fields, the flags and the time for ParaView. It needs no package.

        path: it ends in .vtr for a box in the grid's own coordinates; in .vts for a curved grid in space; in
            .pvtr or .pvts for the same with a piece for each rank; or in .pvd to add a frame to a series.
            The ranks of a solver that is `split` call this together.
        """
        self._call_together(library.catmood_write_vtk, file_path(path))

    def _per_cell(self, getter: Callable[..., int]) -> Integers:
        values = np.empty(self.cells, np.int32, order="F")
        self._call(getter, values.ctypes, values.size)
        return values


def _rising_times(given: object) -> list[float]:
    times = reals("the times", given)
    if times.ndim != 1 or times.size == 0 or not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise ArgumentError("the times must be a list of one or more finite numbers that rise")
    return [float(time) for time in times]


@contextmanager
def _progress_bar(start: float, end: float) -> Iterator[Callable[[float], object]]:
    """Gives a function that moves the bar to a time."""
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ImportError("a progress bar needs the package tqdm: pip install tqdm", name="tqdm") from None

    layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(total=1, initial=int(start == end), bar_format=layout) as bar:
        yield lambda time: bar.update((time - start) / (end - start) - bar.n)
