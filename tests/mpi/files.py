"""The ranks write one checkpoint together, whole or not at all, and any others read it.
They sample and draw the bits of a serial run.

Usage: files.py FOLDER
"""

import resource
import sys
from pathlib import Path

import numpy as np
import pytest
from mpi4py import MPI

import catmood

world, folder = MPI.COMM_WORLD, Path(sys.argv[1])
pair = world.Split(world.rank // 2)
arguments = "euler", (14, 12, 9), 0, 1


def started(solver):
    x, y, z = solver.mesh()
    solver.set(boundary="wall")
    solver.set_field("potential", x * y)
    solver.set_state((1, 0, 0, 0, np.where(x + y + z < 1, 9, 1)), primitive=True)
    solver.advance(0.02)
    return solver


serial, block = started(catmood.Solver(*arguments)), started(catmood.Solver.split(world, *arguments))
path = folder / "run.npz"
block.save(path)
saved = path.read_bytes()
assert saved == serial.to_bytes()

fewer = catmood.Solver.split(pair, *arguments)
fewer.restore(path)
for solver in serial, block, fewer:
    solver.advance(0.04)
gathered = fewer.gather()
assert gathered is None or np.array_equal(gathered, serial.get_state())

# The disk is full for the last rank alone.
is_last, limits = world.rank == world.size - 1, resource.getrlimit(resource.RLIMIT_FSIZE)
if is_last:
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(saved) // 2, limits[1]))
with pytest.raises(catmood.FileError, match="too large" if is_last else "another block"):
    block.save(path)
resource.setrlimit(resource.RLIMIT_FSIZE, limits)
world.Barrier()
assert path.read_bytes() == saved
assert list(folder.iterdir()) == [path]


def watched(solver, path):
    """A monitor samples it and saves it."""
    seen, x = [], np.linspace(0, 1, 60)

    def monitor(time, dt, steps):
        seen.append(solver.sample(x, 1 - x, 0.4, primitive=True))
        solver.save(path)

    solver.set(maxima="pressure", arrivals="density > 1.01")
    solver.advance(0.06, monitor=monitor)
    return np.array(seen), path.read_bytes()


world.Barrier()
gauges, saved = watched(block, path)
alone = watched(serial, folder / f"alone-{world.rank}.npz")
assert np.array_equal(gauges, alone[0])
assert saved == alone[1]

for ending in "vtr", "vts":
    block.write_vtk(shared := folder / f"run.{ending}")
    serial.write_vtk(own := folder / f"alone-{world.rank}.{ending}")
    assert shared.read_bytes() == own.read_bytes()
block.write_vtk(folder / "run.pvd")
assert len(list(folder.glob("run_000000_block?.vtr"))) == world.size
