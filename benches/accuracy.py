"""Prints the tables of docs/accuracy.md, and redraws the pictures in a folder. Usage: accuracy.py FOLDER"""

import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import catmood
from problems import FLOWS, ISENTROPIC, VORTEX, Array, Problem, shocks

THREADS = 2


def draw_shocks(folder: Path) -> None:
    figure, panels = plt.subplots(5, 3, figsize=(12, 14), layout="constrained")
    print(
        "| case | cells | best peer | `robust` | ÷ peer | `paper` ÷ peer | variation ÷ exact |\n"
        + "|---" * 7
        + "|"
    )
    ratios = []
    for panel, (name, case) in zip(panels.flat, shocks().items(), strict=False):
        assert case.exact
        solver, paper = case.solved(), case.solved(profile="paper")
        (x,), (fine,), density = case.mesh(), case.on(14_400).mesh(), solver.get_state()[0]
        errors = [case.length * case.mean_error(run.get_state()[0]) for run in (solver, paper)]
        ratios.append(np.divide(errors, case.best_peer))
        variation = np.abs(np.diff(density)).sum() / np.abs(np.diff(case.exact(fine))).sum()
        figures = f"{errors[0]:.2e} | {ratios[-1][0]:.2f} | {ratios[-1][1]:.2f} | {variation:.3f}"
        print(f"| {name} | {case.cells} | {case.best_peer:.2e} | {figures} |")
        panel.plot(fine, case.exact(fine), "k", lw=0.7, label="exact, or a fine reference")
        for order, colour in (6, "C0"), (2, "C1"), (1, "C3"):
            chosen = solver.orders() == order
            panel.plot(x[chosen], density[chosen], ".", ms=4, color=colour, label=f"ended on order {order}")
        panel.set(title=name, yscale="log" if name == "leblanc" else "linear")
    print("| geometric mean | | | | **{:.2f}** | {:.2f} | |\n".format(*np.exp(np.log(ratios).mean(axis=0))))
    panels[-1, -1].axis("off")
    panels[-1, -1].legend(*panels[0, 0].get_legend_handles_labels(), loc="center", title="density")
    figure.savefig(folder / "shocks.png", dpi=80)


def print_rungs() -> None:
    print("| the top rung | shock tubes ÷ peer | isentropic wave | vortex |\n|---|---|---|---|")
    for rung, name in enumerate(["CAT", "the middle one", "the last one"]):
        tubes = [
            case.length * case.mean_error(case.solved(first_rung=rung).get_state()[0]) / case.best_peer
            for case in shocks().values()
        ]
        smooth = ISENTROPIC.on(160), VORTEX.on(100)
        errors = [case.mean_error(case.solved(first_rung=rung).get_state()[0]) for case in smooth]
        print(f"| {name} | {np.exp(np.log(tubes).mean()):.2f} | {errors[0]:.1e} | {errors[1]:.1e} |")
    print()


def print_smooth(problem: Problem, sizes: list[int], variants: list[dict[str, Any]]) -> None:
    print("| cells | " + " | ".join(map(str, sizes)) + " |\n" + "|---" * (len(sizes) + 1) + "|")
    for options in variants:
        cases = [problem.on(cells) for cells in sizes]
        errors = [case.mean_error(case.solved(threads=THREADS, **options).get_state()[0]) for case in cases]
        name = ", ".join(f"{key} `{value}`" for key, value in options.items()) or "default"
        print(f"| {name} | " + " | ".join(f"{error:.2e}" for error in errors) + " |")
    print()


def jet() -> catmood.Solver:
    solver = catmood.Solver("euler", (320, 160), (0, -0.25), (1, 0.25), gamma=5 / 3, threads=THREADS)
    solver.set(boundary_x_lower="callback")
    beam, ambient = np.c_[[5, 4000, 0, 1.6e6 + 0.61905]], np.c_[[0.5, 0, 0, 0.61905]]
    solver.set_boundary(lambda axis, upper, t, x, u: np.where(abs(x[1]) < 0.05, beam, ambient))
    solver.set_state([0.5, 0, 0, 0.4127], primitive=True)
    solver.advance(0.001)
    return solver


def sedov(x: Array, y: Array) -> list[Any]:
    return [1, 0, 0, np.where(np.hypot(x, y) < 0.015, 0.4 * 0.979264 / 0.03**2, 1e-9)]


def draw_plane(panels: Any, solver: catmood.Solver, title: str, log: bool = False) -> None:
    (left, bottom), (right, top) = solver.get("lower"), solver.get("upper")
    frame: dict[str, Any] = {"origin": "lower", "extent": (left, right, bottom, top)}
    panels[0].imshow(solver.get_state()[0].T, cmap="turbo", norm="log" if log else "linear", **frame)
    panels[1].imshow(np.minimum(solver.orders().T, 3), cmap="hot", vmin=1, vmax=3, **frame)
    panels[0].set_title(f"{title}: density")
    panels[1].set_title("flagged cells: order 2 orange, order 1 black")


def draw_planes(folder: Path) -> None:
    figure, panels = plt.subplots(3, 2, figsize=(10, 12), height_ratios=(2, 2, 1), layout="constrained")
    for row, (title, problem) in enumerate(
        [
            ("Sedov", Problem(160, (-1.2, 1.2), 1, sedov, boundary="wall", ndim=2)),
            ("Four quadrants", FLOWS["quadrants"].on(256)),
        ]
    ):
        draw_plane(panels[row], problem.solved(threads=THREADS), title)
    draw_plane(panels[2], jet(), "Mach 2000 jet", log=True)
    figure.savefig(folder / "planes.png", dpi=80)


if __name__ == "__main__":
    draw_shocks(Path(sys.argv[1]))
    print_rungs()
    profiles: list[dict[str, Any]] = [{}, {"profile": "unlimited"}]
    print_smooth(ISENTROPIC, [40, 80, 160, 320], [*profiles, {"profile": "paper"}])
    print_smooth(VORTEX, [50, 100, 200, 400], [*profiles, {"splitting": "strang"}])
    draw_planes(Path(sys.argv[1]))
