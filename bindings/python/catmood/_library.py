"""Finds the shared library, and declares what catmood.h declares."""

import ctypes
import os
import sys
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_double, c_int, c_int64, c_void_p
from pathlib import Path

from ._errors import BY_STATUS, InternalError

FILE_NAME = {"darwin": "libcatmood.dylib", "win32": "catmood.dll"}.get(sys.platform, "libcatmood.so")

# Handles, arrays and user data all travel as plain addresses.
address = c_void_p

FluxFn = CFUNCTYPE(c_int, c_int, c_int64, address, address, address)
SpeedsFn = CFUNCTYPE(c_int, c_int, c_int64, address, address, address, address, address)
AdmissibleFn = WatchFn = CFUNCTYPE(c_int, c_int64, address, address, address)
EosFn = CFUNCTYPE(c_int, c_int64, address, address, address, address, address, address)
SourceFn = CFUNCTYPE(c_int, c_int64, address, address, address, address, address)
BoundaryFn = CFUNCTYPE(c_int, c_int, c_int, c_double, c_int64, address, address, address)
MonitorFn = CFUNCTYPE(c_int, c_double, c_double, c_int64, address)
ExchangeFn = CFUNCTYPE(c_int, c_int, c_int, c_int, c_int64, address, address, address)
ReduceFn = CFUNCTYPE(c_int, c_int64, address, address)

_OPTION = (address, c_char_p)  # solver, name
_BUFFER = (address, c_int64)  # data, len
_STRIDED = (*_BUFFER, POINTER(c_int64))
_ROW = (c_int, c_int64, c_int64)  # axis, cells, ghosts
_ROW_STEP = (*_ROW, c_double, c_double, *_STRIDED, *_STRIDED)

PARAMETERS: dict[str, tuple[type, ...]] = {
    "catmood_version": (),
    "catmood_last_error": (),
    "catmood_create": (c_char_p, c_int, address, address, address, POINTER(address)),
    "catmood_create_without_grid": (c_char_p, c_int, POINTER(address)),
    "catmood_destroy": (address,),
    "catmood_set_real": (*_OPTION, c_double),
    "catmood_set_int": (*_OPTION, c_int64),
    "catmood_set_text": (*_OPTION, c_char_p),
    "catmood_set_reals": (*_OPTION, *_BUFFER),
    "catmood_get_real": (*_OPTION, POINTER(c_double)),
    "catmood_get_int": (*_OPTION, POINTER(c_int64)),
    "catmood_get_text": (*_OPTION, *_BUFFER),
    "catmood_get_text_length": (*_OPTION, POINTER(c_int64)),
    "catmood_set_table": (*_OPTION, address, *_BUFFER),
    "catmood_get_table": (*_OPTION, address, *_BUFFER, POINTER(c_int64)),
    "catmood_get_reals": (*_OPTION, *_BUFFER, POINTER(c_int64)),
    "catmood_option_name": (address, c_int, POINTER(c_char_p)),
    "catmood_option_type": (c_char_p, POINTER(c_int), POINTER(c_int)),
    "catmood_set_state": (address, c_int, *_STRIDED),
    "catmood_get_state": (address, c_int, *_STRIDED),
    "catmood_set_field": (*_OPTION, *_STRIDED),
    "catmood_get_field": (*_OPTION, *_STRIDED),
    "catmood_field_rows": (*_OPTION, POINTER(c_int64)),
    "catmood_sample": (address, c_int, c_int64, address, address),
    "catmood_get_centres": (address, c_int, *_BUFFER),
    "catmood_set_faces": (address, c_int, *_BUFFER),
    "catmood_get_faces": (address, c_int, *_BUFFER),
    "catmood_step": (address, c_double, POINTER(c_double)),
    "catmood_advance": (address, c_double),
    "catmood_get_flags": (address, *_BUFFER),
    "catmood_get_orders": (address, *_BUFFER),
    "catmood_fluxes": (address, *_ROW_STEP, address, address),
    "catmood_limit": (address, *_ROW_STEP, address, address),
    "catmood_pass": (address, c_int, *_ROW_STEP, address, address, address, POINTER(c_int64)),
    "catmood_detect": (address, *_ROW, *_STRIDED, *_STRIDED, address),
    "catmood_stable_dt": (address, *_ROW, c_double, *_STRIDED, POINTER(c_double)),
    "catmood_block_load": (address, address, c_int64, address, *_STRIDED),
    "catmood_block_select": (address, c_int64),
    "catmood_block_place": (address, c_double, address, address, address),
    "catmood_block_pass": (address, c_int, c_double, POINTER(c_int64)),
    "catmood_admissible": (address, c_int64, address, address),
    "catmood_convert": (address, c_int, c_int64, address, address),
    "catmood_block_set": (*_OPTION, *_STRIDED),
    "catmood_block_stable_dt": (address, POINTER(c_double)),
    "catmood_block_fluxes": (address, c_double),
    "catmood_block_limit": (address, c_double),
    "catmood_block_get": (*_OPTION, *_STRIDED),
    "catmood_block_shape": (*_OPTION, address),
    "catmood_set_flux": (address, FluxFn, SpeedsFn, address),
    "catmood_set_admissible": (address, AdmissibleFn, address),
    "catmood_set_watch": (address, c_int, WatchFn, address),
    "catmood_set_eos": (address, EosFn, address),
    "catmood_set_source": (address, SourceFn, address),
    "catmood_set_boundary": (address, BoundaryFn, address),
    "catmood_set_monitor": (address, MonitorFn, address),
    "catmood_set_block": (address, address, address, ExchangeFn, ReduceFn, address),
    "catmood_save": (address, c_char_p),
    "catmood_load": (c_char_p, POINTER(address)),
    "catmood_restore": (address, c_char_p),
    "catmood_to_bytes": (address, *_BUFFER, POINTER(c_int64)),
    "catmood_from_bytes": (*_BUFFER, POINTER(address)),
    "catmood_write_vtk": (address, c_char_p),
    "catmood_exact_riemann": (c_double, address, address, c_int64, address, address),
}
_RESULTS = {"catmood_version": c_char_p, "catmood_last_error": c_char_p, "catmood_destroy": None}


def _load() -> ctypes.CDLL:
    packaged = Path(__file__).with_name(FILE_NAME)
    chosen = os.environ.get("CATMOOD_LIBRARY")
    path = os.path.abspath(chosen) if chosen else str(packaged) if packaged.exists() else FILE_NAME
    try:
        loaded = ctypes.CDLL(path)
        for name, parameters in PARAMETERS.items():
            function = getattr(loaded, name)
            function.argtypes, function.restype = parameters, _RESULTS.get(name, c_int)
    except (OSError, AttributeError) as cause:
        origin = "that CATMOOD_LIBRARY names" if chosen else "from the package or the system's library path"
        raise ImportError(
            f"cannot load the catmood library {origin} ({cause}). Install the package with pip, which brings"
            f" the library along, or set CATMOOD_LIBRARY to the full path of {FILE_NAME}.",
            name="catmood",
        ) from None
    return loaded


library = _load()


def check(status: int) -> None:
    """Raises the exception that a status stands for, with the library's message."""
    if status:
        raise BY_STATUS.get(status, InternalError)(library.catmood_last_error().decode(errors="replace"))
