"""One timed run of catmood, and the ratio of two timings. Only the stepping is timed."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from statistics import median
from typing import Any

from problems import Array, Problem


@dataclass
class Run:
    seconds: float
    steps: int
    density: Array

    @property
    def nanoseconds(self) -> float:
        """For one cell and step."""
        return 1e9 * self.seconds / self.steps / self.density.size


Method = Callable[[Problem], Run]


def catmood_with(**options: Any) -> Method:
    def run(problem: Problem) -> Run:
        solver = problem.solver(**options)
        start = time.perf_counter()
        solver.advance(problem.time)
        return Run(time.perf_counter() - start, solver.get("steps"), solver.get_state()[0])

    return run


def compare(title: str, first: Callable[[], float], second: Callable[[], float], rounds: int = 7) -> None:
    """The two take turns, so that each ratio sees one state of a noisy machine."""
    pairs = [(first(), second()) for _ in range(rounds)]
    ratios = sorted(a / b for a, b in pairs)
    figures = f"{median(a for a, _ in pairs):.3g} / {median(b for _, b in pairs):.3g}"
    print(f"{title}: {median(ratios):.3g} (from {ratios[0]:.3g} to {ratios[-1]:.3g}; {figures})", flush=True)


def step_cost(method: Method, problem: Problem) -> Callable[[], float]:
    return lambda: method(problem).nanoseconds
