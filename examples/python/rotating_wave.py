"""A custom law with the flux (sin u, cos u), which is not convex. Usage: rotating_wave.py [FILE [CELLS]]

It is the problem of Kurganov, Petrova and Popov (2007), whose shock and fan wind round each other.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import catmood

cells = int(sys.argv[2]) if len(sys.argv) > 2 else 200
solver = catmood.Solver("custom", (cells, cells), (-2, -2.5), (2, 1.5), maximum_principle=1)
solver.set_flux(lambda axis, u: np.cos(u) if axis else np.sin(u), lambda axis, left, right: (-1, 1))
x, y = solver.mesh()
solver.set_state(np.where(np.hypot(x, y) < 1, 3.5 * np.pi, 0.25 * np.pi))
solver.advance(1)
u = solver.get_state()[0] / np.pi
print(f"u runs from {u.min():.3f} to {u.max():.3f} pi")

figure, panel = plt.subplots(figsize=(5.5, 4.5), layout="constrained")
figure.colorbar(panel.pcolormesh(x, y, u, cmap="turbo"), label="u/π")
panel.set(aspect="equal")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=80)
else:
    plt.show()
