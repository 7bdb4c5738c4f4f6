"""A heavy gas falls into a light one. Usage: rayleigh_taylor.py [FILE [CELLS]]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import catmood

cells = int(sys.argv[2]) if len(sys.argv) > 2 else 64
gravity = 0.1
solver = catmood.Solver("euler", (cells, 3 * cells), (-0.25, -0.75), (0.25, 0.75), boundary="wall")
solver.set(acceleration=(0, -gravity))
x, y = solver.mesh()
density = np.where(y > 0, 2.0, 1.0)
push = 0.0025 * (1 + np.cos(4 * np.pi * x)) * (1 + np.cos(4 * np.pi * y / 3))
solver.set_state((density, 0, push, 2.5 - gravity * density * y), primitive=True)


def energy() -> float:
    state = solver.get_state()
    return float(np.sum(state[3] + state[0] * gravity * y))


start = energy()
figure, panels = plt.subplots(1, 4, figsize=(8, 5.8), sharey=True, layout="constrained")
for panel, time in zip(panels, (4, 6, 8, 10), strict=True):
    solver.advance(time)
    panel.pcolormesh(x, y, solver.get_state()[0], vmin=0.95, vmax=2.05, cmap="turbo")
    panel.set(title=f"density, t = {time}", aspect="equal")
deepest = y[solver.get_state()[0] > 1.5].min()
print(f"the heavy gas reaches y = {deepest:.2f}; the total energy changed by {energy() / start - 1:.0e}")

if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=80)
else:
    plt.show()
