"""Plots Lax's shock tube, with the detectors that fired in the last step. Usage: plot_flags.py [FILE]"""

import sys

import matplotlib.pyplot as plt
import numpy as np

import catmood

left, right, t_end = np.array([0.445, 0.698, 3.528]), np.array([0.5, 0, 0.571]), 0.14
solver = catmood.Solver("euler", cells=200, lower=-0.5, upper=0.5)
x = solver.centres()
solver.set_state(np.where(x < 0, left[:, None], right[:, None]), primitive=True)
solver.advance(t_end)
density, flags, orders = solver.get_state()[0], solver.flags(), solver.orders()
error = np.abs(density - catmood.exact_riemann(left, right, x / t_end)[0]).mean()
print(f"L1 error in density {error:.3e}; {np.count_nonzero(flags)} of {x.size} cells flagged")

figure, (solution, detectors) = plt.subplots(2, sharex=True, height_ratios=[4, 1], layout="constrained")
fine = np.linspace(-0.5, 0.5, 2001)
solution.plot(fine, catmood.exact_riemann(left, right, fine / t_end)[0], "k", linewidth=0.7, label="exact")
for order in np.unique(orders)[::-1]:
    solution.plot(x[orders == order], density[orders == order], ".", label=f"order {order}")
solution.set(title=f"Lax's shock tube, {x.size} cells, t = {t_end}", ylabel="density")
solution.legend()
detectors.eventplot([x[flags & flag != 0].tolist() for flag in catmood.Flag], colors="k", linelengths=0.7)
detectors.set_yticks(range(len(catmood.Flag)), catmood.Flag.__members__)
detectors.set(xlabel="x", ylim=(-0.5, len(catmood.Flag) - 0.5))

if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=100)
else:
    plt.show()
