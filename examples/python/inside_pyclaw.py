"""catmood as the solver inside PyClaw, which keeps its arrays, boundaries, time loop and output."""

from typing import Any

import numpy as np
from clawpack import pyclaw, riemann
from numpy.typing import NDArray

import catmood

GAMMA = 1.4


class CatmoodSolver1D(pyclaw.ClawSolver1D):  # type: ignore[misc]
    """Takes the place of `ClawSolver1D` for the Euler equations. The options are catmood's."""

    def __init__(self, **options: Any) -> None:
        # Rows do not use the solver's own grid. With cfl = 1, stable_dt is the time to cross a cell.
        self.scheme = catmood.Solver("euler", 1, 0, 1, cfl=1, **options)
        super().__init__(claw_package="clawpack.pyclaw")
        self.kernel_language, self.num_ghost = "Python", self.scheme.get("ghosts")
        self.fwave = False
        self.num_eqn = self.num_waves = self.scheme.components

    def step_hyperbolic(self, solution: Any) -> None:
        state, dx = solution.state, solution.state.grid.delta[0]
        self._apply_bcs(state)
        courant = self.dt / self.scheme.stable_dt(self.qbc, dx=dx)
        try:
            flux = self.scheme.fluxes(self.qbc, dx=dx, dt=self.dt).flux
        except catmood.TimeStepError:
            courant = max(courant, 2 * self.cfl_max)  # PyClaw then retakes the step with a shorter dt
        else:
            state.q -= self.dt / dx * np.diff(flux)
        self.cfl.update_global_max(courant)


def classic() -> Any:
    solver = pyclaw.ClawSolver1D(riemann.euler_with_efix_1D)
    solver.limiters = pyclaw.limiters.tvd.MC
    return solver


def run(solver: Any, boundary: int, primitive: NDArray[np.float64], t_end: float) -> NDArray[np.float64]:
    """An ordinary PyClaw run on [0, 1]. Returns the conserved variables."""
    density, velocity, pressure = primitive
    domain = pyclaw.Domain([0.0], [1.0], [density.size])
    state = pyclaw.State(domain, 3)
    state.problem_data.update(gamma=GAMMA, gamma1=GAMMA - 1, efix=True)
    state.q[:] = density, density * velocity, pressure / (GAMMA - 1) + density * velocity**2 / 2
    solver.all_bcs = boundary

    controller = pyclaw.Controller()
    controller.solution, controller.solver = pyclaw.Solution(state, domain), solver
    controller.tfinal, controller.num_output_times = t_end, 1
    controller.keep_copy, controller.output_format, controller.verbosity = True, None, 0
    controller.run()
    return np.array(controller.frames[-1].q)


def main() -> None:
    x = (np.arange(200) + 0.5) / 200
    left, right = np.array([1, 0, 1]), np.array([0.125, 0, 0.1])
    sod = np.where(x < 0.5, left[:, None], right[:, None])
    sod_end = catmood.exact_riemann(left, right, (x - 0.5) / 0.2)
    wave = np.array([1 + 0.5 * np.sin(2 * np.pi * x), np.ones_like(x), np.ones_like(x)])

    print(f"L1 error in density, {x.size} cells")
    for case, boundary, start, t_end, exact in [
        ("sod", pyclaw.BC.extrap, sod, 0.2, sod_end),
        ("wave", pyclaw.BC.periodic, wave, 1.0, wave),
    ]:
        for name, solver in [("classic", classic()), ("catmood", CatmoodSolver1D(gamma=GAMMA))]:
            error = np.abs(run(solver, boundary, start, t_end)[0] - exact[0]).mean()
            print(f"{case:5} {name:8} {error:.3e}")


if __name__ == "__main__":
    main()
