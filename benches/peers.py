"""One timed run of PyClaw."""

import time
from typing import Any

import numpy as np
from clawpack import pyclaw, riemann

import catmood
from problems import Array, Problem
from timing import Run


def classic(problem: Problem) -> Run:
    """Roe's solver with the MC limiter; split in two dimensions."""
    solver = pyclaw.ClawSolver1D(riemann.euler_with_efix_1D)
    if problem.ndim == 2:
        solver = pyclaw.ClawSolver2D(riemann.euler_4wave_2D)
    solver.limiters = pyclaw.limiters.tvd.MC
    return with_pyclaw(solver, problem)


def sharpclaw(problem: Problem) -> Run:
    """WENO5, with its ten-stage Runge-Kutta method."""
    if problem.ndim == 2:
        return with_pyclaw(pyclaw.SharpClawSolver2D(riemann.euler_4wave_2D), problem)
    return with_pyclaw(pyclaw.SharpClawSolver1D(riemann.euler_with_efix_1D), problem)


def with_pyclaw(solver: Any, problem: Problem) -> Run:
    solver.all_bcs = {"periodic": pyclaw.BC.periodic, "wall": pyclaw.BC.wall}.get(
        problem.boundary, pyclaw.BC.extrap
    )
    domain = pyclaw.Domain(*([value] * problem.ndim for value in (*problem.bounds, problem.cells)))
    state, ours = pyclaw.State(domain, 2 + problem.ndim), problem.solver(cfl=0.5)
    state.problem_data["gamma"], state.q[...] = problem.gamma, ours.get_state()
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.max_steps, solver.dt = 10**7, ours.step() / 0.5 * solver.cfl_desired
    start = time.perf_counter()
    solver.evolve_to_time(solution, problem.time)
    return Run(time.perf_counter() - start, solver.status["numsteps"], np.array(state.q[0]))


def geoclaw(ours: catmood.Solver, end: float, dry_tolerance: float) -> tuple[float, Array]:
    """GeoClaw's augmented solver on a solver's problem: its seconds and last depth."""

    def dry_out(_: Any, state: Any) -> None:
        """As GeoClaw does before each step."""
        np.maximum(state.q[0], 0, out=state.q[0])
        state.q[1:] *= state.q[0] >= dry_tolerance

    solver = pyclaw.ClawSolver2D(riemann.sw_aug_2D)
    # With the MC limiter, its time step collapses at a shore.
    solver.fwave, solver.limiters, solver.before_step = True, pyclaw.limiters.tvd.minmod, dry_out
    solver.all_bcs, solver.aux_bc_lower, solver.aux_bc_upper = pyclaw.BC.extrap, *[[pyclaw.BC.extrap] * 2] * 2
    domain = pyclaw.Domain(ours.get("lower"), ours.get("upper"), [int(n) for n in ours.get("cells")])
    state = pyclaw.State(domain, 3, 1)
    state.problem_data["grav"], state.q[...], state.aux[...] = (
        ours.get("gravity"),
        ours.get_state(),
        ours.get_field("bed"),
    )
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.max_steps, solver.dt = 10**7, ours.step()
    start = time.perf_counter()
    solver.evolve_to_time(solution, end)
    return time.perf_counter() - start, np.array(state.q[0])
