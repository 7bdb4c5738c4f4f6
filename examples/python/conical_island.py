"""A solitary wave runs up a conical island. Usage: conical_island.py [FILE [CELLS]]

The basin is that of Briggs, Synolakis, Harkins and Green (1995). The wave wraps round the island, and
its two halves meet in the lee.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import catmood

cells = int(sys.argv[2]) if len(sys.argv) > 2 else 250
still, height, gravity = 0.32, 0.03, 9.81
solver = catmood.Solver("shallow_water", (cells, cells), -12.5, 12.5, boundary="wall")
solver.set(boundary_x_lower="absorbing", boundary_x_upper="absorbing", level_x_lower=0, level_x_upper=0)
x, y = solver.mesh()
bed = np.clip((3.6 - np.hypot(x, y)) / 4, 0, 0.625) - still
wave = height / np.cosh(np.sqrt(0.75 * height / still**3) * (x + 8)) ** 2
solver.set_field("bed", bed)
solver.set_field("manning", 0.013)
solver.set_state([np.maximum(wave - bed, 0), wave * np.sqrt(gravity / still), 0], primitive=True)

figure, panels = plt.subplots(1, 3, figsize=(12, 4), sharey=True, layout="constrained")
solver.set(maxima="depth")
for panel, time in zip(panels, (3, 5, 7), strict=True):
    solver.advance(time)
    depth = solver.get_state()[0]
    surface = panel.pcolormesh(
        x, y, np.where(depth > 1e-3, bed + depth, np.nan), vmin=-0.05, vmax=0.05, cmap="RdBu_r"
    )
    panel.set(title=f"t = {time} s", aspect="equal", facecolor="tan", xlim=(-7, 7), ylim=(-7, 7))
figure.colorbar(surface, ax=panels, label="surface, m")
flooded = solver.get_field("maxima")[0] > 1e-3
print(
    "run-up {:.3f} m in front, {:.3f} m in the lee".format(
        *(bed[flooded & side].max() for side in (x < 0, x > 2 * abs(y)))
    )
)

if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=80)
else:
    plt.show()
