"""The time that catmood takes to reach the least error of Athena++'s schemes on a given grid."""

import itertools
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

import catmood
from problems import DATA, Array, Problem, shocks, vortex

SOD = [1, 0, 1], [0.125, 0, 0.1]


def averaged(function: Callable[..., Any], *x: Array) -> Array:
    """Its mean over four points along each axis of each cell."""
    width = np.diff(np.unique(x[0]))[0]
    shifts = itertools.product((np.arange(4) - 1.5) / 4 * width, repeat=len(x))
    total = sum(function(*(a + b for a, b in zip(x, shift, strict=True))) for shift in shifts)
    return np.asarray(total / 4 ** len(x))


def gresho(x: Array, y: Array) -> list[Any]:
    r = np.hypot(x, y)
    middle, spin = np.clip(r, 0.2, 0.4), np.clip(2 / r - 5, 0, 5)
    pressure = 12.5 * np.minimum(r, 0.4) ** 2 + 4 * (1 - 5 * middle + np.log(5 * middle))
    return [1, -spin * y, spin * x, 100 / 1.4 + pressure]


def from_membrane(x: Array, y: Array) -> Array:
    return np.asarray((np.abs((2 * x + y) % 1 - 0.5) - 0.25) / np.sqrt(5))


def oblique(*x: Array) -> list[Any]:
    dense = averaged(lambda *x: 1.0 * (from_membrane(*x) < 0), *x)
    return [0.125 + 0.875 * dense, 0, 0, 0.1 + 0.9 * dense]


def oblique_end(*x: Array) -> Array:
    return averaged(lambda *x: catmood.exact_riemann(*SOD, from_membrane(*x) / 0.05)[0], *x)


def sedov(ndim: int, energy: float, cells: int) -> Problem:
    """One corner of a blast, whose shock reaches 0.75. Its `energy` would take that to 1."""
    table = np.loadtxt(DATA / "sedov.csv", delimiter=",", skiprows=1)
    share = energy * 0.75 ** (ndim + 2) / 2**ndim

    def initial(*x: Array) -> list[Any]:
        pressure = np.full(x[0].shape, 1e-6)
        pressure.flat[0] = 0.4 * share * pressure.size
        return [1, *[0] * ndim, pressure]

    def density(*x: Array) -> Array:
        return np.asarray(
            np.interp(np.linalg.norm(x, axis=0) / 0.75, table[:, 0], table[:, ndim - 1], right=1)
        )

    return Problem(cells, (0, 1), 1, initial, lambda *x: averaged(density, *x), "wall", ndim=ndim)


@dataclass(frozen=True)
class Race:
    """The problem has Athena++'s grid. The `error` is the mean in the primitive `variable`."""

    problem: Problem
    error: float
    variable: int = 0


RACES = {
    "sod": Race(shocks()["sod"].on(1600), 2.56e-4),
    "shu_osher": Race(shocks()["shu_osher"].on(1600), 4.61e-3),
    "vortex": Race(Problem(96, (-8, 8), 16, vortex, lambda *x: vortex(*x)[0], ndim=2), 7.42e-5),
    "gresho": Race(
        Problem(64, (-0.5, 0.5), 1, gresho, lambda *x: gresho(*x)[1], ndim=2), 3.23e-3, variable=1
    ),
    "oblique": Race(Problem(192, (0, 1), 0.05, oblique, oblique_end, ndim=2), 6.75e-3),
    "sedov": Race(sedov(2, 0.311357 / 0.75**4, 96), 4.69e-2),
    "sedov_3d": Race(sedov(3, 0.851072, 32), 5.18e-2),
}


def seconds_to(race: Race, run: Callable[[Problem], tuple[float, float]]) -> tuple[float, float]:
    """The cells and seconds for the error, between two grids. `run` gives an error and its seconds."""
    grids = (4 * round(race.problem.cells * 1.25**n / 4) for n in itertools.count(-6))
    results: Iterable[Array] = (np.log([*run(race.problem.on(cells)), cells]) for cells in grids)
    for coarse, fine in itertools.pairwise(results):
        if fine[0] <= np.log(race.error):
            _, seconds, cells = np.exp(
                coarse + (fine - coarse) * (np.log(race.error) - coarse[0]) / (fine[0] - coarse[0])
            )
            return cells, seconds
    raise AssertionError


def with_options(race: Race, **options: Any) -> Callable[[Problem], tuple[float, float]]:
    def run(problem: Problem) -> tuple[float, float]:
        times = []
        for _ in range(3):
            solver, start = problem.solver(**options), time.perf_counter()
            solver.advance(problem.time)
            times.append(time.perf_counter() - start)
        return problem.mean_error(solver.get_state(primitive=True)[race.variable]), min(times)

    return run


def main() -> None:
    print("| flow | error | cells | seconds | split: cells | seconds |")
    for name, race in RACES.items():
        # Split steps are of second order, so the smooth vortex would need a very fine grid.
        modes = ["none", "strang"][: 1 if name == "vortex" else race.problem.ndim]
        found = (seconds_to(race, with_options(race, splitting=mode)) for mode in modes)
        print(f"| {name} | {race.error:.2e} |", *(f"{n:.0f} | {t:.3g} |" for n, t in found), flush=True)


if __name__ == "__main__":
    # On the main thread, the binding would return to Python after each step to look for Ctrl-C.
    with ThreadPoolExecutor(1) as apart:
        apart.submit(main).result()
