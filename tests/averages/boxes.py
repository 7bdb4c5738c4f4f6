"""A host whose grid is cut into boxes, which agree pass by pass."""

from itertools import pairwise, product

import numpy as np

import catmood


class Boxes:
    """It starts from a solver's grid and state. `cuts` has the inner edges of the boxes along each axis."""

    def __init__(self, solver, equation, options, fields, cuts):
        self.cells, self.ndim, self.time = np.array(solver.cells), len(solver.cells), solver.time
        self.lower = np.reshape(solver.get("lower"), -1)
        self.dx = (solver.get("upper") - self.lower) / self.cells
        self.scheme = catmood.Solver.without_grid(equation, self.ndim, **options)
        self.state, self.fields = solver.get_state(), {name: solver.get_field(name) for name in fields}
        self.ghosts = self.scheme.get("block_ghosts")
        self.wraps = [solver.get(f"boundary_{axis}_lower") == "periodic" for axis in "xyz"[: self.ndim]]
        spans = [pairwise([0, *inner, n]) for inner, n in zip(cuts, self.cells, strict=True)]
        self.boxes = [np.array(box) for box in product(*spans)]

    def padded(self, values, layers, filler):
        for axis, wraps in enumerate(self.wraps):
            widths = [(layers, layers) if own == 1 + axis else (0, 0) for own in range(values.ndim)]
            values = (
                np.pad(values, widths, "wrap") if wraps else np.pad(values, widths, constant_values=filler)
            )
        return values

    def each(self):
        for number, box in enumerate(self.boxes):
            self.scheme.block_select(number)
            yield box

    @staticmethod
    def part(values, box, more=0):
        ends = box[:, 1] + more
        return values[(..., *map(slice, box[:, 0], ends))]

    def load(self):
        # What lies beyond the sides is the library's to fill.
        state = self.padded(self.state, self.ghosts, np.nan)
        fields = {name: self.padded(values, self.ghosts, np.nan) for name, values in self.fields.items()}
        for box in self.each():
            arrays = {name: self.part(values, box, 2 * self.ghosts) for name, values in fields.items()}
            self.scheme.block_load(
                self.part(state, box, 2 * self.ghosts), dx=self.dx, ghosts=self.ghosts, **arrays
            )
            self.scheme.block_place(self.time, self.lower, self.cells, box[:, 0])

    def settle(self, dt):
        """Returns how many passes that took."""
        demotions, passes = sum(self.scheme.block_first_pass(dt) for _ in self.each()), 1
        while demotions:
            levels = np.zeros((1, *self.cells))
            for box in self.each():
                self.part(levels, box)[...] = self.scheme.block_get("levels")[
                    (..., *[slice(1, -1)] * self.ndim)
                ]
            levels, demotions, passes = self.padded(levels, 1, 0), 0, passes + 1
            for box in self.each():
                self.scheme.block_set(levels=self.part(levels, box, 2))
                demotions += self.scheme.block_next_pass(dt)
        return passes

    def step(self, dt):
        """Also holds the two boxes of each face to one flux."""
        self.load()
        self.passes = self.settle(dt)
        units, new = np.eye(self.ndim, dtype=int), self.state.copy()
        self.fluxes = [np.full((len(new), *(self.cells + unit)), np.nan) for unit in units]
        self.orders = np.zeros((1, *self.cells))
        for box in self.each():
            losses = []
            for axis, unit in enumerate(units):
                flux, known = (
                    self.scheme.block_get("flux_" + "xyz"[axis]),
                    self.part(self.fluxes[axis], box, unit),
                )
                assert np.all(np.isnan(known) | (known == flux))
                known[...] = flux
                losses.append(dt / self.dx[axis] * np.diff(flux, axis=1 + axis))
            self.part(new, box)[...] -= sum(losses) - self.scheme.block_get("gain")
            self.part(self.orders, box)[...] = self.scheme.block_get("orders")
        self.state, self.time = new, self.time + dt

    def stable_dt(self):
        self.load()
        return min(self.scheme.block_stable_dt() for _ in self.each())
