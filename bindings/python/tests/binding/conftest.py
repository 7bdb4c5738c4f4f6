import numpy as np
import pytest

import catmood


@pytest.fixture
def sod():
    solver = catmood.Solver("euler", 100, -1, 1)
    left = solver.centres() < 0
    solver.set_state([np.where(left, 1, 0.125), 0, np.where(left, 1, 0.1)], primitive=True)
    return solver


def _unaligned(values):
    records = np.zeros(values.shape, [("pad", "u1"), ("value", "f8")])
    records["value"] = values
    return records["value"]


LAYOUTS = {
    "C": lambda values: values.copy("C"),
    "Fortran": lambda values: values.copy("F"),
    "sliced": lambda values: values.repeat(3, axis=-1)[..., 1::3],
    "reversed": lambda values: np.flip(np.flip(values).copy()),
    "unaligned": _unaligned,
}


@pytest.fixture(params=LAYOUTS)
def laid_out(request):
    """Copies an array into each kind of memory layout."""
    return LAYOUTS[request.param]
