"""A solver's results, as the objects of xarray and of PyVista."""

import importlib
import warnings
from collections.abc import Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arguments import Reals
from ._errors import ArgumentError, NotReadyError

if TYPE_CHECKING:
    from ._solver import Solver

# A vector has a part along each of these, even where the grid has fewer axes.
_AXES = {
    "cartesian": ("x", "y", "z"),
    "cylindrical": ("r", "z", "phi"),
    "polar": ("r", "phi", "z"),
    "spherical": ("r", "theta", "phi"),
}
_GIVEN_FIELDS = "volume", "solid", "bed", "manning", "potential", "equilibrium", "coefficients"
_RECORDS = "maxima", "arrivals"


def _extra(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ImportError(f"to_{name}() needs the package {name}: pip install {name}", name=name) from None


def _variables(solver: "Solver", primitive: bool) -> dict[str, Any]:
    """They are NaN in a body."""
    state = np.where(solver.get_field("volume") > 0, solver.get_state(primitive=primitive), np.nan)
    return dict(zip(solver.names(primitive=primitive), state, strict=True))


def _other_arrays(solver: "Solver") -> dict[str, Any]:
    """The fields that are set, the flags and the orders, each of the shape of the cells."""
    arrays: dict[str, Any] = {}
    for name in *_GIVEN_FIELDS, *_RECORDS:
        # The equation has no such field, or it is not set.
        with suppress(ArgumentError, NotReadyError):
            rows = solver.get_field(name)
            labels = solver.names() if name == "equilibrium" else range(len(rows))
            is_single = name not in ("equilibrium", "coefficients", *_RECORDS)
            arrays |= zip([name] if is_single else [f"{name}_{label}" for label in labels], rows, strict=True)
    return arrays | {"flags": solver.flags(), "orders": solver.orders()}


def _giving_way(names: Iterable[str], variables: dict[str, Any]) -> dict[str, str]:
    """What each of the export's own names becomes. A user's variable keeps its name, whatever that is."""
    free = {name: name for name in names}
    for name in free:
        if name in variables:
            other = f"{name}_"
            while other in variables or other in free.values():
                other += "_"
            free[name] = other
            warnings.warn(
                f"a variable is called '{name}', so the export calls its own '{other}'", stacklevel=4
            )
    return free


def _attributes(solver: "Solver") -> dict[str, Any]:
    """The writable options that hold anything, and the tables that their formulas may call."""
    found = {name: value for name, value in solver.options(writable=True).items() if value not in ((), "")}
    for name in solver.get("tables").split():
        found[f"table_{name}_x"], found[f"table_{name}_y"] = solver.get_table(name)
    return found


def to_xarray(solver: "Solver", equation: str, primitive: bool, flags: dict[str, int], cf_order: bool) -> Any:
    xarray, variables, others = _extra("xarray"), _variables(solver, primitive), _other_arrays(solver)
    axis_names = solver.get("axis_names").split()
    free = _giving_way([*others, *axis_names, "time"], variables)
    axes, arrays = [free[name] for name in axis_names], variables | {free[n]: others[n] for n in others}
    dataset = xarray.Dataset(
        {name: (axes, values) for name, values in arrays.items()},
        coords={name: solver.centres(axis) for axis, name in enumerate(axes)} | {free["time"]: solver.time},
        attrs={"equation": equation, "steps": solver.steps} | _attributes(solver),
    )
    # As the CF conventions have it.
    masks = np.array(list(flags.values()), np.int32)
    dataset[free["flags"]].attrs.update(flag_masks=masks, flag_meanings=" ".join(flags))
    return dataset.transpose(*reversed(axes)) if cf_order else dataset


class Series:
    """The datasets of one solver at several times. Its given fields do not change, and are kept once."""

    def __init__(self, solver: "Solver") -> None:
        # A package that is missing must not be found out after hours of steps.
        self._xarray, self._solver = _extra("xarray"), solver
        self._datasets: list[Any] = []
        self._given: dict[str, Any] = {}

    def add(self) -> None:
        dataset, variables = self._solver.to_xarray(), self._solver.names(primitive=True)
        given = [name for name in dataset if name.startswith(_GIVEN_FIELDS) and name not in variables]
        self._given = {name: dataset[name].variable for name in given}
        self._datasets.append(dataset.drop_vars(given))

    def joined(self) -> Any:
        last = self._datasets[-1]
        [time] = (name for name, coordinate in last.coords.items() if coordinate.ndim == 0)
        return self._xarray.concat(self._datasets, time).assign(self._given).assign_attrs(last.attrs)


def _in_space(geometry: str, along: list[Reals]) -> tuple[Reals, Reals]:
    """The Cartesian places of a grid's points, and the unit vectors of its three axes there."""
    r, second, third = np.meshgrid(*along, *[np.zeros(1)] * (3 - len(along)), indexing="ij")
    zero, one = np.zeros_like(r), np.ones_like(r)
    x, y, z = (one, zero, zero), (zero, one, zero), (zero, zero, one)
    if geometry == "spherical" and len(along) == 1:
        second = second + np.pi / 2
    sin, cos = np.sin(second), np.cos(second)
    match geometry:
        case "cylindrical":
            return np.array([r, zero, second]), np.array([x, z, y])
        case "polar":
            return np.array([r * cos, r * sin, third]), np.array([(cos, sin, zero), (-sin, cos, zero), z])
        case "spherical":
            flat, east = np.array([np.cos(third), np.sin(third)]), (-np.sin(third), np.cos(third), zero)
            outwards = np.array([*(sin * flat), cos])
            return r * outwards, np.array([outwards, [*(cos * flat), -sin], east])
        case _:
            return np.array([r, second, third]), np.array([x, y, z])


def _own_faces(solver: "Solver", axis: int) -> Reals:
    faces = solver.faces(axis)
    first = np.searchsorted(faces, solver.centres(axis)[0]) - 1
    return faces[first : first + solver.cells[axis] + 1]


def _drawable(angles: Reals) -> Reals:
    """VTK's edges are straight, so a cell of about half a turn or more would be flat or inside out."""
    is_wide, quarter, angles = np.diff(angles) > 3, np.pi / 2, angles.copy()
    if len(angles) == 2 and is_wide[0]:
        return np.array([angles.mean() - quarter / 2, angles.mean() + quarter / 2])
    if is_wide[0]:
        angles[0] = angles[1] - quarter
    if is_wide[-1]:
        angles[-1] = angles[-2] + quarter
    return angles


def to_pyvista(solver: "Solver", primitive: bool) -> Any:
    pyvista, geometry, axes = _extra("pyvista"), solver.get("geometry"), range(len(solver.cells))
    faces = [_own_faces(solver, axis) for axis in axes]
    for axis, name in enumerate(solver.get("axis_names").split()):
        if name in ("theta", "phi"):
            faces[axis] = _drawable(faces[axis])
    if geometry == "cartesian":
        grid = pyvista.RectilinearGrid(*faces)
    else:
        grid = pyvista.StructuredGrid(*_in_space(geometry, faces)[0])
    variables, others = (
        {name: values.ravel(order="F") for name, values in arrays.items()}
        for arrays in (_variables(solver, primitive), _other_arrays(solver))
    )

    units = _in_space(geometry, [solver.centres(axis) for axis in axes])[1]
    for vector in "velocity", "momentum", "discharge", "magnetic_field":
        parts = zip(units, (f"{vector}_{axis}" for axis in _AXES[geometry]), strict=True)
        turned = [
            unit.reshape(3, -1, order="F") * variables[name] for unit, name in parts if name in variables
        ]
        if turned:
            others[vector] = np.sum(turned, axis=0).T
    free = _giving_way(others, variables)
    grid.cell_data.update(variables | {free[name]: values for name, values in others.items()})
    grid.field_data["TimeValue"] = [solver.time]
    grid.set_active_scalars(next(iter(variables)))
    return grid
