"""A tube of dense carbon dioxide bursts, with a table made by CoolProp. Usage: carbon_dioxide.py [FILE]"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from CoolProp.CoolProp import PropsSI
from numpy.typing import NDArray

import catmood

Reals = NDArray[np.float64]
densities, energies = np.geomspace(20, 800, 120), np.linspace(2.5e5, 6e5, 120)
nodes = np.meshgrid(densities, energies, indexing="ij")
# CoolProp gives inf for the speed of sound where liquid and vapour meet, so that part is outside the table.
table = np.array([PropsSI(name, "D", nodes[0].ravel(), "U", nodes[1].ravel(), "CO2") for name in "PA"])
table = np.where(np.isfinite(table), table, np.nan).reshape(2, 120, 120)


def locate(values: Reals, along: Reals) -> tuple[NDArray[np.int64], Reals]:
    """The node below each value, and the part of the way to the next. That is NaN beyond the ends."""
    below = np.clip(np.searchsorted(along, values) - 1, 0, len(along) - 2)
    part = (values - along[below]) / (along[below + 1] - along[below])
    return below, np.where((part >= 0) & (part <= 1), part, np.nan)


def eos(density: Reals, energy: Reals, fractions: Reals) -> Reals:
    (i, a), (j, b) = locate(density, densities), locate(energy, energies)
    low, high = ((1 - b) * table[:, row, j] + b * table[:, row, j + 1] for row in (i, i + 1))
    return np.asarray((1 - a) * low + a * high)


solver = catmood.Solver("euler", 300, -1, 1)
solver.set_eos(eos)
x = solver.centres()
solver.set_state((np.where(x < 0, 500, 60), 0, np.where(x < 0, 250e5, 30e5)), primitive=True)
solver.advance(1.8e-3)
density, velocity, pressure = solver.get_state(primitive=True)
behind = np.searchsorted(x, 0.05)
exact = PropsSI("D", "P", pressure[behind], "S", PropsSI("S", "D", 500, "P", 250e5, "CO2"), "CO2")
print(
    f"the gas expands to {pressure[behind] / 1e5:.1f} bar and {density[behind]:.1f} kg/m3; "
    f"its isentrope has {exact:.1f} kg/m3 there"
)

figure, panels = plt.subplots(1, 3, figsize=(9, 2.8), layout="constrained")
curves = {"density, kg/m³": density, "velocity, m/s": velocity, "pressure, bar": pressure / 1e5}
for panel, (title, values) in zip(panels, curves.items(), strict=True):
    panel.plot(x, values, ".-", markersize=3)
    panel.set(title=title, xlabel="x, m")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=80)
else:
    plt.show()
