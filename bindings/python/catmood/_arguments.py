"""From Python's values and NumPy's arrays to what the C API takes."""

import numbers
import operator
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from ctypes import c_int64
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ArgumentError, Error, OptionError

Reals = NDArray[np.float64]
Integers = NDArray[np.int32]
Components = ArrayLike | Sequence[ArrayLike]
"""An array with the components on its first axis, or a list with an array or a number for each."""
Option = ArrayLike | Sequence[str | float]
"""A number, text, or a list of numbers and formulas."""
FilePath = str | bytes | os.PathLike[str]


def file_path(path: FilePath) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise ArgumentError(f"{path!r} holds a NUL")
    return encoded


def text(value: str) -> bytes:
    if not isinstance(value, str):
        raise TypeError(f"expected a string, not {value!r}")
    if "\0" in value:
        raise ArgumentError(f"{value!r} holds a NUL")
    return value.encode()


def formulas(name: str, values: object) -> str | None:
    """A list that holds any text, as one text with commas. It is None for anything else."""
    items = values.ravel().tolist() if isinstance(values, np.ndarray) else values
    if not (isinstance(items, Sequence) and any(isinstance(item, str) for item in items)):
        return None
    for item in items:
        if not isinstance(item, str | numbers.Real):
            raise OptionError(f"option '{name}' must be real numbers or formulas, not {item!r}")
    return ", ".join(item if isinstance(item, str) else repr(float(item)) for item in items)


def whole(name: str, value: SupportsIndex, bits: int = 32) -> int:
    """An integer that ctypes will not wrap round."""
    number = operator.index(value)
    if number.bit_length() >= bits:
        raise ArgumentError(f"the argument '{name}' cannot be {number}")
    return number


def counts(name: str, values: int | Sequence[int]) -> NDArray[np.int64]:
    return np.array([whole(name, value, 64) for value in np.ravel(values)], np.int64)


def reals(name: str, values: object, refusal: type[Error] = ArgumentError) -> Reals:
    """Doubles, copied only if they must be. Complex numbers, text and None are not numbers here."""
    if isinstance(values, np.ma.MaskedArray) and values.mask.any():
        raise refusal(f"{name} has masked values")
    try:
        return np.asarray(values).astype(np.float64, casting="same_kind", copy=False)
    except (TypeError, ValueError) as cause:
        raise refusal(
            f"{name} must be real numbers{', not None' if values is None else f': {cause}'}"
        ) from None


def spread(name: str, values: object, shape: tuple[int, ...], refusal: type[Error] = ArgumentError) -> Reals:
    """Broadcasts a number, or an array with all its axes: one with fewer may be meant for either end."""
    array = reals(name, values, refusal)
    if array.shape == shape:
        return array
    if array.ndim in (0, len(shape)) and all(n in (1, m) for n, m in zip(array.shape, shape, strict=False)):
        return np.broadcast_to(array, shape)
    raise refusal(f"{name} has the shape {array.shape}, and {shape} is needed")


def components(
    name: str, values: object, shape: tuple[int, ...], refusal: type[Error] = ArgumentError
) -> Reals:
    """Reads `Components`. A single component needs no axis of its own."""
    if isinstance(values, list | tuple):
        if len(values) == shape[0]:
            parts = (spread(f"component {c} of {name}", v, shape[1:], refusal) for c, v in enumerate(values))
            return np.array(list(parts))
        if shape[0] > 1:
            raise refusal(f"{name} has {len(values)} components, and {shape[0]} are needed")
    array = reals(name, values, refusal)
    if shape[0] == 1 and array.ndim < len(shape):
        return spread(name, array, shape[1:], refusal)[np.newaxis]
    if array.shape != shape:
        raise refusal(f"{name} has the shape {array.shape}, and {shape} is needed")
    return array


def strided(array: Reals) -> tuple[Any, ...]:
    """The data, length and strides of an array to be read; of a copy, if C cannot step through it."""
    if not _is_steppable(array):
        array = array.copy()
    steps = [stride // array.itemsize for stride in array.strides]
    span = 1 + sum((n - 1) * step for n, step in zip(array.shape, steps, strict=True))
    # Unlike the bare address, `ctypes` keeps the array alive.
    return array.ctypes, span, (c_int64 * array.ndim)(*steps)


@contextmanager
def written(name: str, array: Reals, shape: tuple[int, ...], *inputs: Reals) -> Iterator[tuple[Any, ...]]:
    """As `strided`, for an array that the library writes. A copy goes back if the call succeeds."""
    if not (isinstance(array, np.ndarray) and array.dtype == np.float64 and array.flags.writeable):
        raise ArgumentError(f"{name} is written in place, so it must be a writeable NumPy array of float64")
    target = array[np.newaxis] if shape[0] == 1 and array.shape == shape[1:] else array
    if target.shape != shape:
        raise ArgumentError(f"{name} has the shape {array.shape}, and {shape} is needed")
    if _is_steppable(target) and not any(np.may_share_memory(target, other) for other in inputs):
        yield strided(target)
    else:
        draft = target.copy()
        yield strided(draft)
        target[...] = draft


def _is_steppable(array: Reals) -> bool:
    return array.flags.aligned and all(step >= 0 and step % array.itemsize == 0 for step in array.strides)
