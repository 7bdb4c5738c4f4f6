"""A dam breaks, and floods dry land round three hills. Usage: dam_break.py [FILE [CELLS]]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import catmood

cells = int(sys.argv[2]) if len(sys.argv) > 2 else 120
solver = catmood.Solver("shallow_water", (5 * cells // 2, cells), 0, (75, 30), boundary="wall")
x, y = solver.mesh()
hills = (30, 6, 1, 8), (30, 24, 1, 8), (47.5, 15, 3, 10)
bed = sum(height * np.maximum(1 - np.hypot(x - a, y - b) / radius, 0) for a, b, height, radius in hills)
solver.set_field("bed", bed)
solver.set_field("manning", 0.018)
solver.set_state((np.where(x < 16, 1.875, 0), 0, 0))
volume = solver.get_state()[0].sum()

figure, panels = plt.subplots(2, 2, figsize=(10, 4.4), sharex=True, sharey=True, layout="constrained")
for panel, time in zip(panels.flat, (2, 6, 12, 30), strict=True):
    solver.advance(time)
    depth = solver.get_state()[0]
    water = panel.pcolormesh(x, y, np.where(depth > 1e-3, depth, np.nan), vmin=-0.2, vmax=1.5, cmap="Blues")
    panel.contour(x, y, bed, [0.01, 1, 2], colors="saddlebrown", linewidths=0.5)
    panel.set(title=f"t = {time} s", aspect="equal", facecolor="tan")
figure.colorbar(water, ax=panels, label="depth, m")
print(f"{np.mean(depth > 1e-3):.0%} of the land is wet; the volume changed by {depth.sum() / volume - 1:.0e}")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=80)
else:
    plt.show()
