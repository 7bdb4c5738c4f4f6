"""A Mach 10 shock runs up a wedge (Woodward and Colella 1984). Usage: double_mach.py [FILE [CELLS]]"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import catmood

Reals = NDArray[np.float64]
cells = int(sys.argv[2]) if len(sys.argv) > 2 else 200


def shock(time: float, x: Reals, y: Reals) -> Reals:
    is_behind = x < 1 / 6 + (y + 20 * time) / np.sqrt(3)
    behind, ahead = [8, 33 * np.sqrt(3), -33, 563.5], [1.4, 0, 0, 2.5]
    return np.array([np.where(is_behind, *pair) for pair in zip(behind, ahead, strict=True)])


def sides(axis: int, upper: bool, time: float, x: Reals, mirrored: Reals) -> Reals:
    is_wedge = (axis == 1 and not upper) & (x[0] > 1 / 6)
    return np.asarray(np.where(is_wedge, mirrored * [[1], [1], [-1], [1]], shock(time, x[0], x[1])))


solver = catmood.Solver("euler", (16 * cells // 5, cells), 0, (3.2, 1), boundary="callback")
solver.set_boundary(sides)
x, y = solver.mesh()
solver.set_state(shock(0, x, y))
solver.advance(0.2)
density = solver.get_state()[0]
print(f"the Mach stem stands at x = {x[density[:, 0] > 4, 0].max():.2f}")

figure, panels = plt.subplots(2, 1, figsize=(10, 6.8), layout="constrained")
panels[0].pcolormesh(x, y, density, cmap="turbo")
panels[0].set(title="density", aspect="equal")
panels[1].pcolormesh(x, y, solver.orders(), cmap="hot", vmin=1, vmax=3)
panels[1].set(title="the cells that ended on order 2 (orange) or 1 (black)", aspect="equal")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=80)
else:
    plt.show()
