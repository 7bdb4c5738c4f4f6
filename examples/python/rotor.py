"""A dense disc spins in a magnetic field, which brakes it. Usage: rotor.py [FILE [CELLS]]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import catmood

cells = int(sys.argv[2]) if len(sys.argv) > 2 else 256
solver = catmood.Solver("mhd", (cells, cells), -0.5, 0.5)
x, y = solver.mesh()
radius = np.hypot(x, y)
inside = np.clip((0.115 - radius) / 0.015, 0, 1)
spin = 2 * inside / np.maximum(radius, 0.1)
solver.set_state((1 + 9 * inside, -spin * y, spin * x, 0, 1, 5 / np.sqrt(4 * np.pi), 0, 0, 0), primitive=True)
start = solver.get_state()
solver.advance(0.15)
end = solver.get_state()
kept = np.sum(x * end[2] - y * end[1], where=end[0] > 2) / np.sum(x * start[2] - y * start[1])
print(f"the disc keeps {kept:.0%} of its angular momentum")

figure, panels = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
for panel, values, title in zip(
    panels, (end[0], (end[5:8] ** 2).sum(axis=0) / 2), ("density", "B²/2"), strict=True
):
    figure.colorbar(panel.pcolormesh(x, y, values, cmap="turbo"))
    panel.set(title=title, aspect="equal")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=80)
else:
    plt.show()
