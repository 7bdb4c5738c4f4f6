"""A solver's grid, shared among the ranks of an mpi4py communicator."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arguments import Reals
from ._errors import ArgumentError


@dataclass(frozen=True)
class Share:
    """One rank's block, and its way to the others."""

    comm: Any
    whole: tuple[int, ...]
    blocks: tuple[int, ...]
    """Their number along each axis."""

    @classmethod
    def of(cls, comm: Any, whole: Sequence[int]) -> "Share":
        """Gives each prime factor of the ranks to the axis along which the blocks are longest."""
        blocks, ranks = [1] * len(whole), comm.Get_size()
        for factor in reversed(_prime_factors(ranks)):
            blocks[int(np.argmax(np.divide(whole, blocks)))] *= factor
        if any(np.greater(blocks, whole)):
            raise ArgumentError(f"a grid of {tuple(whole)} cells cannot be cut into {ranks} blocks")
        return cls(_private(comm), tuple(whole), tuple(blocks))

    def box(self, rank: int | None = None) -> tuple[slice, ...]:
        """The cells of a rank, or of this one, in the whole grid."""
        place = self._place(self.comm.Get_rank() if rank is None else rank)
        spans = zip(self.whole, self.blocks, place, strict=True)
        return tuple(slice(cells * n // blocks, cells * (n + 1) // blocks) for cells, blocks, n in spans)

    def exchange(
        self, axis: int, to_lower: Reals | None, to_upper: Reals | None
    ) -> tuple[Reals | None, Reals | None]:
        sent, received, requests = (to_lower, to_upper), [], []
        for side, values in enumerate(sent):
            received.append(None if values is None else np.empty_like(values))
            if values is not None:
                place = self._place(self.comm.Get_rank())
                place[axis] += 2 * side - 1
                neighbour = int(np.ravel_multi_index(tuple(place), self.blocks, mode="wrap"))
                # A tag is the way that a message travels: with two ranks in a ring, both go to the same one.
                requests.append(self.comm.Irecv(received[side], neighbour, tag=1 - side))
                requests.append(self.comm.Isend(values, neighbour, tag=side))
        for request in requests:
            request.Wait()
        return received[0], received[1]

    def reduce(self, values: Reals) -> Reals:
        from mpi4py import MPI

        self.comm.Allreduce(MPI.IN_PLACE, values, MPI.MAX)
        return values

    def gather(self, own: Reals, root: int) -> Reals | None:
        """Joins arrays of the shape (rows, *cells)."""
        parts = self.comm.gather(own, root)
        if parts is None:
            return None
        joined = np.empty((len(own), *self.whole))
        for rank, part in enumerate(parts):
            joined[(slice(None), *self.box(rank))] = part
        return joined

    def _place(self, rank: int) -> list[int]:
        return [int(n) for n in np.unravel_index(rank, self.blocks)]


def _prime_factors(number: int) -> list[int]:
    least = next((factor for factor in range(2, number + 1) if number % factor == 0), None)
    return [] if least is None else [least, *_prime_factors(number // least)]


_keys: list[int] = []


def _private(comm: Any) -> Any:
    """A copy of the communicator, which all its solvers share and which is freed with it."""
    if not _keys:
        _keys.append(comm.Create_keyval(delete_fn=lambda _comm, _key, copy: copy.Free()))
    if comm.Get_attr(_keys[0]) is None:
        comm.Set_attr(_keys[0], comm.Dup())
    return comm.Get_attr(_keys[0])
