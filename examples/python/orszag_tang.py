"""Orszag and Tang's vortex winds a magnetic field into shocks. Usage: orszag_tang.py [FILE [CELLS]]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import catmood

cells = int(sys.argv[2]) if len(sys.argv) > 2 else 256
solver = catmood.Solver("mhd", (cells, cells), 0, 1, gamma=5 / 3, boundary="periodic")
x, y = solver.mesh()
velocity = (-np.sin(2 * np.pi * y), np.sin(2 * np.pi * x), 0)
field = (velocity[0] / np.sqrt(4 * np.pi), np.sin(4 * np.pi * x) / np.sqrt(4 * np.pi), 0)
solver.set_state((25 / (36 * np.pi), *velocity, 5 / (12 * np.pi), *field, 0), primitive=True)
solver.advance(0.5)
state = solver.get_state()
density, magnetic_pressure = state[0], (state[5:8] ** 2).sum(axis=0) / 2
divergence = solver.get("divergence")
print(f"the density runs from {density.min():.3f} to {density.max():.3f}; the divergence is {divergence:.1e}")

figure, panels = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
for panel, values, title in zip(panels, (density, magnetic_pressure), ("density", "B²/2"), strict=True):
    figure.colorbar(panel.pcolormesh(x, y, values, cmap="turbo"))
    panel.set(title=title, aspect="equal")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=80)
else:
    plt.show()
