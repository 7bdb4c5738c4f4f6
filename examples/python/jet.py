"""A light jet bores into still gas, on a stretched grid in r and z. Usage: jet.py [FILE [CELLS]]"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import catmood

Reals = NDArray[np.float64]
cells = int(sys.argv[2]) if len(sys.argv) > 2 else 64
solver = catmood.Solver("euler", (cells, 5 * cells), 0, (8, 28), geometry="cylindrical", gamma=5 / 3)
solver.set_faces(0, 8 * np.sinh(np.linspace(0, 2, cells + 1)) / np.sinh(2))
solver.set_state((1, 0, 0, 0.6), primitive=True)

# A tenth as dense, at the same pressure, and six times as fast as its sound.
density, speed = 0.1, 6 * np.sqrt(10)
beam = np.array([[density], [0], [density * speed], [0.9 + density * speed**2 / 2]])


def nozzle(axis: int, upper: bool, time: float, x: Reals, mirrored: Reals) -> Reals:
    return np.where(x[0] < 1, beam, mirrored * [[1], [1], [-1], [1]])


solver.set(boundary_y_lower="callback")
solver.set_boundary(nozzle)
solver.advance(6)
gas = solver.get_state()[0]
head = solver.centres(1)[gas[0] < 0.7].max()
print(f"the head reaches z = {head:.1f}")

figure, panel = plt.subplots(figsize=(9, 4.9), layout="constrained")
for side in (1, -1):
    image = panel.pcolormesh(solver.faces(1), side * solver.faces(0), np.log10(gas), cmap="turbo")
panel.set(xlabel="z", ylabel="r", aspect="equal")
figure.colorbar(image, label="log density", shrink=0.8)
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=80)
else:
    plt.show()
