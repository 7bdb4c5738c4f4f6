"""Two shear layers roll up, and carry a dye. Usage: kelvin_helmholtz.py [FILE [CELLS]]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import catmood

cells = int(sys.argv[2]) if len(sys.argv) > 2 else 192
solver = catmood.Solver("euler", (cells, cells), 0, 1, boundary="periodic", scalars=1)
x, y = solver.mesh()
dye = (np.tanh((y - 0.25) / 0.02) - np.tanh((y - 0.75) / 0.02)) / 2
solver.set_state((1 + dye, dye - 0.5, 0.01 * np.sin(4 * np.pi * x), 2.5, dye), primitive=True)

figure, panels = plt.subplots(1, 3, figsize=(11, 3.9), sharey=True, layout="constrained")
for panel, time in zip(panels, (1, 1.5, 2), strict=True):
    solver.advance(time)
    _, _, across, _, dye = solver.get_state(primitive=True)
    panel.pcolormesh(x, y, dye, cmap="RdBu_r")
    panel.set(title=f"dye, t = {time}", aspect="equal")
print(f"the flow across reaches {across.max():.2f}; the dye runs from {dye.min():.3f} to {dye.max():.3f}")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=80)
else:
    plt.show()
