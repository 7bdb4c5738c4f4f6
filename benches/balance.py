"""Times beds, gravity and dry land, and races GeoClaw's Riemann solver in Thacker's round bowl."""

import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

import catmood
from peers import geoclaw
from problems import Array, rippled
from timing import compare

GRAVITY = 9.81
RATE = np.sqrt(0.2 * GRAVITY)
PERIOD = 2 * np.pi / RATE


def cost(solver: catmood.Solver, steps: int = 10) -> Callable[[], float]:
    """The nanoseconds of one cell and step, always from the same state."""
    state = solver.get_state()

    def run() -> float:
        solver.set_state(state)
        start = time.perf_counter()
        for _ in range(steps):
            solver.step()
        return 1e9 * (time.perf_counter() - start) / steps / float(np.prod(solver.get("cells")))

    return run


def forces() -> None:
    for cells, ndim in (2**14, 1), (256, 2), (64, 3):
        problem = rippled(cells, ndim)
        hills = 0.1 * np.sin(2 * np.pi * sum(problem.mesh()) / 64)
        gas = problem.solver()
        gas.set_field("potential", hills)
        compare(f"{ndim}D, ns: gas with gravity over without", cost(gas), cost(problem.solver()))
        if ndim == 3:
            break
        flat, hilly, rough, dry = (
            catmood.Solver("shallow_water", (cells,) * ndim, 0, cells, boundary="periodic") for _ in range(4)
        )
        depth, *velocity, _ = problem.initial(*problem.mesh())
        flat.set_state([depth, *velocity], primitive=True)
        for solver, water in (hilly, depth - hills), (rough, depth - hills), (dry, 0 * hills):
            solver.set_field("bed", hills)
            solver.set_state([water, *velocity], primitive=True)
        rough.set_field("manning", 0.03)
        dry.set(dt_max=0.1)
        for title, solver in ("a bed", hilly), ("a bed with friction", rough), ("dry land", dry):
            compare(f"{ndim}D, ns: {title} over flat water", cost(solver), cost(flat))


def bowl(cells: int) -> catmood.Solver:
    """A flat surface circles, and is back after a period."""
    solver = catmood.Solver("shallow_water", (cells, cells), -2, 2, gravity=GRAVITY)
    x, y = solver.mesh()
    bed = 0.1 * (x**2 + y**2 - 1)
    solver.set_field("bed", bed)
    solver.set_state((np.maximum(0.1 * x - 0.025 - bed, 0), 0, 0.5 * RATE), primitive=True)
    return solver


def ours(solver: catmood.Solver, end: float) -> tuple[float, Array]:
    start = time.perf_counter()
    solver.advance(end)
    return time.perf_counter() - start, solver.get_state()[0]


def race(cells: int, dry_tolerance: float) -> None:
    def error(method: Callable[[catmood.Solver, float], tuple[float, Array]], cells: int) -> float:
        return float(np.abs(method(bowl(cells), PERIOD)[1] - bowl(cells).get_state()[0]).mean())

    peer = partial(geoclaw, dry_tolerance=dry_tolerance)
    theirs, own = error(peer, cells), 20
    while error(ours, own) > theirs:
        own += 1 + own // 30
    title = f"the bowl to {theirs:.1e}, s: GeoClaw's solver on {cells}^2 cells, dry below {dry_tolerance},"
    title += f" over catmood on {own}^2"
    compare(title, lambda: peer(bowl(cells), PERIOD)[0], lambda: ours(bowl(own), PERIOD)[0], 3)


def main() -> None:
    forces()
    # GeoClaw's solver prints each negative depth that it meets.
    sys.stdout = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    for cells, dry_tolerance in (50, 1e-3), (100, 1e-3), (50, 1e-4), (100, 1e-4):
        race(cells, dry_tolerance)


if __name__ == "__main__":
    # On the main thread, the binding would return to Python after each step to look for Ctrl-C.
    with ThreadPoolExecutor(1) as apart:
        apart.submit(main).result()
