"""Checkpoints, and the pickles and the copies that rest on them."""

from __future__ import annotations

import copy
from ctypes import c_int64, c_void_p, create_string_buffer
from typing import Any, TypeVar

from ._arguments import FilePath, file_path
from ._handle import Handle
from ._library import check, library

_Self = TypeVar("_Self", bound="Checkpoints")


class Checkpoints(Handle):
    __slots__ = ()

    def save(self, path: FilePath) -> None:
        """Writes a checkpoint: all that a step depends on, but for callbacks. NumPy opens it as an .npz.

        A file at `path` is replaced only once the new one is whole. The ranks of a solver that is `split`
        call this together, and write one file.
        """
        self._call_together(library.catmood_save, file_path(path))

    @classmethod
    def load(cls: type[_Self], path: FilePath) -> _Self:
        """Makes the solver of a checkpoint, which goes on with the same bits.

        If it had callbacks, it refuses to step until they are set again.
        """
        check(library.catmood_load(file_path(path), solver := c_void_p()))
        return cls.__new__(cls)._adopt(solver, {})

    def restore(self, path: FilePath) -> None:
        """Loads a checkpoint of the same equation and the same whole grid into this solver.

        That keeps its block, its callbacks, and any choice of `threads`, `thread_safe` or `simd`. The ranks
        of a solver that is `split` call this together, and need not be as many as saved it.
        """
        try:
            self._call_together(library.catmood_restore, file_path(path))
        finally:
            # Ctrl-C may come after the library has succeeded.
            self.set()

    def to_bytes(self) -> bytes:
        """What `save` would write."""
        self._call(library.catmood_to_bytes, None, 0, found := c_int64())
        checkpoint = create_string_buffer(found.value)
        self._call(library.catmood_to_bytes, checkpoint, len(checkpoint), found)
        return bytes(memoryview(checkpoint)[: found.value])

    @classmethod
    def from_bytes(cls: type[_Self], checkpoint: bytes) -> _Self:
        """As `load`, from the bytes of a checkpoint."""
        own = checkpoint if isinstance(checkpoint, bytes) else bytes(memoryview(checkpoint))
        check(library.catmood_from_bytes(own, len(own), solver := c_void_p()))
        return cls.__new__(cls)._adopt(solver, {})

    def __reduce__(self) -> tuple[Any, ...]:
        # Only a subclass has attributes.
        return type(self).from_bytes, (self.to_bytes(),), getattr(self, "__dict__", None)

    def __copy__(self: _Self) -> _Self:
        twin = self.from_bytes(self.to_bytes())
        getattr(twin, "__dict__", {}).update(getattr(self, "__dict__", {}))
        for attached in list(self._callbacks.values()):
            if attached.again:
                attached.again(twin)
        return twin

    def __deepcopy__(self: _Self, memo: dict[int, Any]) -> _Self:
        twin = memo[id(self)] = self.__copy__()
        getattr(twin, "__dict__", {}).update(copy.deepcopy(getattr(self, "__dict__", {}), memo))
        return twin
