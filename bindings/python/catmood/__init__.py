"""High-order CAT-MOOD schemes for hyperbolic conservation laws.

Start with `Solver`. Arrays are indexed by component, then x, y and z, and may have any layout in memory.
"""

from . import _library
from ._blocks import BlockFluxes
from ._errors import (
    ArgumentError,
    BreakdownError,
    BusyError,
    CallbackError,
    CancelledError,
    Error,
    FileError,
    InternalError,
    NotReadyError,
    OptionError,
    OutOfMemoryError,
    StateError,
    TimeStepError,
)
from ._riemann import exact_riemann
from ._rows import RowFluxes, RowPass
from ._solver import Flag, Solver

__version__: str = _library.library.catmood_version().decode()

__all__ = [
    "ArgumentError",
    "BlockFluxes",
    "BreakdownError",
    "BusyError",
    "CallbackError",
    "CancelledError",
    "Error",
    "FileError",
    "Flag",
    "InternalError",
    "NotReadyError",
    "OptionError",
    "OutOfMemoryError",
    "RowFluxes",
    "RowPass",
    "Solver",
    "StateError",
    "TimeStepError",
    "exact_riemann",
]
