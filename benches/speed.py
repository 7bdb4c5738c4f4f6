"""Measures catmood beside PyClaw, and draws error against time. Usage: speed.py PICTURE"""

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np

from peers import classic, sharpclaw
from problems import VORTEX, WAVE, Problem, rippled, shocks
from timing import Method, catmood_with, compare, step_cost

DEFAULT = catmood_with()


def steps() -> None:
    line, plane, large = rippled(2**14), rippled(256, ndim=2), replace(rippled(2**21), time=20)
    ours, peer = step_cost(DEFAULT, line), step_cost(classic, line)
    compare("ripple, ns: a step over Classic's", ours, peer, 31)
    if line.solver().get("simd") == "avx512":
        compare("the same with AVX2", step_cost(catmood_with(simd="avx2"), line), peer, 15)
    paper = step_cost(catmood_with(profile="paper"), line)
    compare("the same under the paper profile", paper, peer)
    compare("scalar over vector, default", step_cost(catmood_with(simd="scalar"), line), ours, 3)
    compare(
        "scalar over vector, paper", step_cost(catmood_with(simd="scalar", profile="paper"), line), paper, 3
    )
    compare("2^21 cells over 2^14", step_cost(DEFAULT, large), ours, 5)
    compare(
        "one thread over two, 2^21 cells",
        step_cost(DEFAULT, large),
        step_cost(catmood_with(threads=2), large),
        5,
    )
    small = rippled(1024)
    compare(
        "two threads over one, 1024 cells",
        step_cost(catmood_with(threads=2), small),
        step_cost(DEFAULT, small),
    )
    split = step_cost(catmood_with(splitting="strang"), plane)
    compare("2D, ns: a split step over Classic's", split, step_cost(classic, plane), 5)
    compare("2D, ns: an unsplit step over a split one", step_cost(DEFAULT, replace(plane, time=5)), split, 3)


def cells_for(method: Method, problem: Problem, error: float) -> int:
    """The coarsest grid that reaches the error, to within 3%."""
    found = problem.mean_error(method(problem).density)
    while found > error:
        problem = problem.on(int(np.ceil(problem.cells * max(1.03, (found / error) ** (1 / 7)))))
        found = problem.mean_error(method(problem).density)
    return problem.cells


def race(title: str, peer: Method, theirs: Problem, ours: Problem, rounds: int) -> None:
    title = f"{title}, s: the peer on {theirs.cells} cells over catmood on {ours.cells}"
    compare(title, lambda: peer(theirs).seconds, lambda: DEFAULT(ours).seconds, rounds)


def races() -> None:
    theirs, ours = (WAVE.on(cells_for(method, WAVE.on(20), 1e-8)) for method in (sharpclaw, DEFAULT))
    race("wave to 1e-8, SharpClaw", sharpclaw, theirs, ours, 15)
    # SharpClaw is of second order here, and would need thousands of cells a side. This is a lower bound.
    theirs, ours = VORTEX.on(400), VORTEX.on(cells_for(DEFAULT, VORTEX, 1e-7))
    error = theirs.mean_error(sharpclaw(theirs).density)
    race(f"vortex to 1e-7, SharpClaw only to {error:.1e}", sharpclaw, theirs, ours, 3)
    for name in "shu_osher", "blast", "sod":
        theirs = shocks()[name].on(1600)
        error = theirs.mean_error(classic(theirs).density)
        race(f"{name}, Classic", classic, theirs, theirs.on(cells_for(DEFAULT, theirs.on(200), error)), 5)


def draw(path: str) -> None:
    figure, panels = plt.subplots(1, 3, figsize=(12, 4), layout="constrained")
    problems = {
        "wave": WAVE.on(20),
        "shu_osher": shocks()["shu_osher"].on(100),
        "sod": shocks()["sod"].on(100),
    }
    for panel, (name, coarse) in zip(panels, problems.items(), strict=True):
        for label, method in ("catmood", DEFAULT), ("PyClaw Classic", classic), ("SharpClaw", sharpclaw):
            grids = [coarse.on(coarse.cells << level) for level in range(5)]
            runs = [method(grid) for grid in grids]
            errors = [grid.mean_error(run.density) for grid, run in zip(grids, runs, strict=True)]
            panel.loglog([run.seconds for run in runs], errors, "o-", label=label)
        panel.set(title=f"{name}, {coarse.cells} to {coarse.cells << 4} cells", xlabel="seconds")
    panels[0].set_ylabel("mean error in density")
    panels[0].legend()
    figure.savefig(path, dpi=80)


if __name__ == "__main__":
    plt.switch_backend("agg")
    # On the main thread, the binding would return to Python after each step to look for Ctrl-C.
    with ThreadPoolExecutor(1) as apart:
        for part in steps, races, lambda: draw(sys.argv[1]):
            apart.submit(part).result()
