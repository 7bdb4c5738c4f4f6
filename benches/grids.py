"""Times a step on curved and stretched grids, over one on an even Cartesian grid."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import catmood
from timing import compare

SPANS = {"polar": (1, 2 * np.pi, 1), "spherical": (1, np.pi, 2 * np.pi)}


def cost(geometry: str, cells: tuple[int, ...], is_stretched: bool = False) -> Callable[[], float]:
    """The nanoseconds of a cell and step, on smooth gas with the axis in the domain."""
    upper = SPANS.get(geometry, (1, 1, 1))[: len(cells)]
    solver = catmood.Solver("euler", cells, 0, upper, geometry=geometry, boundary="wall", dt_max=1e-6)
    for axis, count in enumerate(cells if is_stretched else ()):
        solver.set_faces(axis, np.sinh(np.linspace(0, 1, count + 1)))
    r = solver.mesh()[0] / solver.faces()[-1]
    density = 1 + 0.1 * np.cos(2 * np.pi * r)
    solver.set_state([density, *[0 * r] * len(cells), density], primitive=True)

    def run() -> float:
        start = time.perf_counter()
        solver.advance(solver.time + 4e-6)
        return 1e9 * (time.perf_counter() - start) / (4 * math.prod(cells))

    return run


def main() -> None:
    for cells in (2**15,), (256, 256), (48, 48, 48):
        even = cost("cartesian", cells)
        compare(f"{cells}: stretched", cost("cartesian", cells, is_stretched=True), even)
        for geometry in ("cylindrical", "polar", "spherical")[len(cells) // 3 :]:
            compare(f"{cells}: {geometry}", cost(geometry, cells), even)


if __name__ == "__main__":
    with ThreadPoolExecutor(1) as apart:
        apart.submit(main).result()
