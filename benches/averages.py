"""A step of cell averages over one of point values."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from problems import FLOWS, rippled
from timing import catmood_with, compare, step_cost


def main() -> None:
    flows = {
        "ripple in 1D": rippled(2**16),
        "ripple in 2D": replace(rippled(256, ndim=2), time=10),
        "ripple in 3D": replace(rippled(64, ndim=3), time=2),
        "stirred": FLOWS["stirred"],
    }
    for name, flow in flows.items():
        averages, points = (step_cost(catmood_with(unknowns=kind), flow) for kind in ("averages", "points"))
        compare(f"{name}, ns: averages over points", averages, points)


if __name__ == "__main__":
    # On the main thread, the binding would return to Python after each step to look for Ctrl-C.
    with ThreadPoolExecutor(1) as apart:
        apart.submit(main).result()
