"""Three levels on AMReX against the finest uniform grid. Usage: refinement.py FOLDER [2|3]

The folder holds the example programs. The uniform grid is a solver's own, so it has no boxes.
"""

import logging
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from yt.loaders import load

import catmood
from problems import Array

DECKS = Path(__file__).parent.parent / "examples" / "amrex"


def refined(program: Path, deck: str, *keys: str) -> tuple[Array, float, str]:
    """The density on the cells of the finest level, the seconds of its steps, and its last line."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(program), str(DECKS / deck), "tiny_profiler.enabled=0", *keys]
        output = subprocess.check_output(
            command, cwd=folder, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"}
        )
        dataset = load(next(Path(folder).glob("plt*")))
        cells = dataset.domain_dimensions.copy()
        cells[: dataset.dimensionality] <<= dataset.max_level
        density = dataset.covering_grid(dataset.max_level, dataset.domain_left_edge, cells)[
            "boxlib", "density"
        ].d.squeeze()
    found = re.search(r".* ([\d.]+) seconds", output)
    assert found
    return density, float(found[1]), found[0]


def timed(solver: catmood.Solver, end: float) -> tuple[Array, float]:
    start = time.perf_counter()
    solver.advance(end)
    return solver.get_state()[0], time.perf_counter() - start


def mach_reflection(cells: int, splitting: str = "none") -> tuple[Array, float]:
    behind = "1.4 + 6.6 * s, 8.25 * cos(pi / 6) * s, -4.125 * s, 1 + 115.5 * s"
    solver = catmood.Solver("euler", (3 * cells, cells), 0, (3, 1), unknowns="averages", splitting=splitting)
    solver.set(
        boundary_y_lower="wall",
        inflow_x_lower=f"s = 1; {behind}",
        inflow_y_upper=f"s = x < (y + 20 * t) / sqrt(3); {behind}",
    )
    x, y = solver.mesh()
    s = 1.0 * (x < y / np.sqrt(3))
    solver.set_state((1.4 + 6.6 * s, 8.25 * np.cos(np.pi / 6) * s, -4.125 * s, 1 + 115.5 * s), primitive=True)
    return timed(solver, 0.2)


def blast(cells: int, ndim: int) -> tuple[Array, float]:
    """In one dimension, along the radius of a sphere."""
    geometry, upper = ("spherical", 2) if ndim == 1 else ("cartesian", 1)
    solver = catmood.Solver(
        "euler", (cells,) * ndim, 0, upper, unknowns="averages", boundary="wall", geometry=geometry
    )
    inside = solver.centres() < 0.15 if ndim == 1 else ball(cells, lambda r: 1.0 * (r < 0.15))
    solver.set_state((1, *[0] * ndim, 0.1 + 9.9 * inside), primitive=True)
    return timed(solver, 0.25)


def ball(cells: int, profile: Callable[[Array], Any]) -> Array:
    """The averages of a function of the radius, by Gauss's rule."""
    points = [(np.arange(cells) + 0.5 + way / np.sqrt(12)) / cells for way in (-1, 1)]
    radii = (
        np.sqrt(x[:, None, None] ** 2 + y[:, None] ** 2 + z**2)
        for x in points
        for y in points
        for z in points
    )
    return np.asarray(sum(profile(radius) for radius in radii) / 8)


def report(title: str, exact: Array, uniform: tuple[Array, float], levels: tuple[Array, float, str]) -> None:
    errors = [np.abs(run[0] - exact).mean() for run in (levels, uniform)]
    print(f"{title}: error {errors[0] / errors[1]:.3f} ({errors[0]:.3g} / {errors[1]:.3g}),", end=" ")
    print(
        f"time {levels[1] / uniform[1]:.3f} ({levels[1]:.0f} s / {uniform[1]:.0f} s); {levels[2]}", flush=True
    )


if __name__ == "__main__":
    logging.getLogger("yt").setLevel(logging.ERROR)
    programs, dimensions = Path(sys.argv[1]), sys.argv[2:] or ["2", "3"]
    if "2" in dimensions:
        # It has no exact solution, so a grid twice as fine stands in for one.
        finer = mach_reflection(512, "strang")[0].reshape(768, 2, 256, 2).mean(axis=(1, 3))
        mach = programs / "refine_2d", "double_mach.inputs"
        levels, one_level = refined(*mach), refined(*mach, "amr.max_level=0", "amr.n_cell=768", "256")
        report("double Mach reflection", finer, mach_reflection(256), levels)
        report("the same over one level of the driver", finer, one_level[:2], levels)
    if "3" in dimensions:
        line = blast(8000, 1)[0]
        exact = ball(128, lambda r: np.interp(r, (np.arange(8000) + 0.5) / 4000, line))
        report("blast", exact, blast(128, 3), refined(programs / "refine_3d", "blast.inputs"))
