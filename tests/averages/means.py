"""Cell averages of given functions, and some smooth periodic flows."""

from itertools import product

import numpy as np

import catmood

TAU = 2 * np.pi


def stacked(values, like):
    return np.array([value + 0 * like for value in values])


def mean(function, centres, widths):
    """The mean of a function over boxes, by Gauss's rule. A width of 0 makes a box a face."""
    points = 5 if np.count_nonzero(widths) < 2 else 3
    rules = [np.polynomial.legendre.leggauss(points if width else 1) for width in widths]
    total = 0
    for nodes in product(*(zip(*rule, strict=True) for rule in rules)):
        x = [
            centre + width * node / 2 for centre, width, (node, _) in zip(centres, widths, nodes, strict=True)
        ]
        total = total + np.prod([weight / 2 for _, weight in nodes]) * stacked(function(*x), sum(x))
    return total


def on_cells(solver, function):
    """What the solver's unknowns make of a function."""
    mesh = np.reshape(solver.mesh(), (-1, *solver.cells))
    has_averages = solver.get("unknowns") == "averages"
    return mean(
        function, mesh, [has_averages * np.ptp(solver.faces(axis)) / n for axis, n in enumerate(solver.cells)]
    )


def started(equation, cells, primitive, fields=None, lower=0, upper=1, **options):
    """A solver for averages, whose primitive variables and fields are functions of the coordinates."""
    options = {"unknowns": "averages", "boundary": "periodic"} | options
    eos = options.pop("eos_callback", None)
    solver = catmood.Solver(equation, cells, lower, upper, **options)
    if eos:
        solver.set_eos(eos)
    for name, function in (fields or {}).items():
        solver.set_field(name, on_cells(solver, function))
    solver.set_state(on_cells(solver, conserved(solver, primitive)))
    return solver


def conserved(solver, primitive):
    if solver.get("conserved_names") == solver.get("primitive_names"):
        return primitive
    return lambda *x: solver.convert(stacked(primitive(*x), sum(x)), to_primitive=False)


def error(solver, primitive):
    return np.abs(solver.get_state() - on_cells(solver, conserved(solver, primitive))).mean()


def order(errors):
    return np.log2(errors[0] / errors[1])


def isentropic(x, time):
    """With gamma = 3, u - c and u + c each obey Burgers' equation."""
    invariants = []
    for sign in -1, 1:
        own = 0 * x
        for _ in range(30):
            own = sign * np.sqrt(3) * (1 + 0.2 * np.sin(TAU * (x - own * time)))
        invariants.append(own)
    density = (invariants[1] - invariants[0]) / (2 * np.sqrt(3))
    return [density, sum(invariants) / 2, density**3]


def vortex(x, y):
    bump = np.exp((1 - x**2 - y**2) / 2)
    swirl, temperature = 5 * bump / TAU, 1 - 25 * 0.4 * bump**2 / (8 * 1.4 * np.pi**2)
    return [temperature**2.5, 1 - swirl * y, 1 + swirl * x, temperature**3.5]


def oblique(flow, ndim):
    """A flow of gas or water along x, turned to run along the diagonal."""

    def turned(*x):
        first, velocity, *rest = flow(sum(x))
        return [first, *[velocity / np.sqrt(ndim)] * ndim, *rest]

    return turned


def hill(x):
    return 0.1 * np.sin(TAU * x)


def river(x):
    """Steady flow over that bed at g = 1, by Bernoulli's equation."""
    depth = 1 + 0 * x
    for _ in range(30):
        depth = 1.05 - hill(x) - 0.3**2 / (2 * depth**2)
    return [depth, 0.3 / depth]


def wind(x):
    """The same for gas in that potential."""
    density = 1 + 0 * x
    for _ in range(30):
        density = ((3.55 - 4 * hill(x) - 0.3**2 / (2 * density**2)) / 3.5) ** 2.5
    return [density, 0.3 / density, density**1.4]
