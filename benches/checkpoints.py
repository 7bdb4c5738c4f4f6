"""Saving and loading a gas on 128^3 cells in the working folder, over a plain write or read of its bytes."""

import os
import re
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import catmood
from timing import compare

CHECKPOINT, PLAIN = Path("checkpoint.npz"), Path("plain.bytes")


def timed(work: Callable[[], object]) -> Callable[[], float]:
    def milliseconds() -> float:
        start = time.perf_counter()
        result = work()
        elapsed = time.perf_counter() - start
        del result
        return 1e3 * elapsed

    return milliseconds


def growth(work: Callable[[], object]) -> int:
    """The bytes by which the resident memory peaks above its start. Only Linux tells."""

    def resident(name: str) -> int:
        return 1024 * int(re.findall(rf"{name}:\s*(\d+)", Path("/proc/self/status").read_text())[0])

    Path("/proc/self/clear_refs").write_text("5")
    before = resident("VmRSS")
    work()
    return resident("VmHWM") - before


def write(*, flushes: bool) -> None:
    with PLAIN.open("wb") as file:
        file.write(contents)
        if flushes:
            os.fsync(file.fileno())


gas = catmood.Solver("euler", (128, 128, 128), 0, 1, boundary="periodic")
gas.set_state((1 + 0.1 * np.sin(2 * np.pi * sum(gas.mesh())), 1, 0, 0, 1), primitive=True)
gas.step()
contents, state_bytes = gas.to_bytes(), gas.get_state().nbytes
save, load, restore = (
    lambda: gas.save(CHECKPOINT),
    lambda: catmood.Solver.load(CHECKPOINT),
    lambda: gas.restore(CHECKPOINT),
)

compare("save / write and flush, ms", timed(save), timed(lambda: write(flushes=True)))
compare("save / write to the cache alone, ms", timed(save), timed(lambda: write(flushes=False)))
compare("load / read, ms", timed(load), timed(PLAIN.read_bytes))
compare("restore / read, ms", timed(restore), timed(PLAIN.read_bytes))
if Path("/proc/self/clear_refs").exists():
    gas.step()
    for title, work, kept in ("save", save, 0), ("load", load, 1), ("restore", restore, 0):
        print(f"memory of {title} beside the state, in states: {growth(work) / state_bytes - kept:.2f}")
CHECKPOINT.unlink()
PLAIN.unlink()
