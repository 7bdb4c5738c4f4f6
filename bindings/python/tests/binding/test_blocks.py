"""Two blocks of one grid, each on a thread of its own."""

from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import catmood


@pytest.fixture
def blocks(sod):
    inboxes = SimpleQueue(), SimpleQueue()

    def block(rank, cells):
        def trade(values):
            inboxes[1 - rank].put(values)
            return inboxes[rank].get(timeout=60)

        def exchange(axis, to_lower, to_upper):
            assert (to_upper if rank else to_lower) is None
            return (trade(to_lower), None) if rank else (None, trade(to_upper))

        solver = catmood.Solver("euler", len(cells), -1, 1)
        solver.set_block(100, cells.start, exchange, lambda values: np.maximum(values, trade(values)))
        solver.set_state(sod.get_state()[:, cells])
        return solver

    return block(0, range(55)), block(1, range(55, 100))


def advance_together(blocks, t_end):
    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(block.advance, t_end) for block in blocks]
    return [run.exception() for run in runs]


def test_blocks_give_the_bits_of_the_whole_grid(sod, blocks):
    assert advance_together(blocks, 0.2) == [None, None]
    sod.advance(0.2)
    assert_array_equal(np.hstack([block.centres() for block in blocks]), sod.centres())
    assert_array_equal(np.hstack([block.get_state() for block in blocks]), sod.get_state())


def test_an_exception_in_one_block_stops_both(blocks):
    for block, divisor in zip(blocks, [1, 0], strict=True):
        block.set_source(lambda x, t, u, divisor=divisor: [0 / divisor] * 3)
    assert list(map(type, advance_together(blocks, 0.2))) == [catmood.CallbackError, ZeroDivisionError]
    assert [block.steps for block in blocks] == [0, 0]


def test_a_block_needs_a_number_for_each_axis(sod):
    with pytest.raises(catmood.ArgumentError, match="each of 1 axes"):
        sod.set_block((200, 1), 0, print, print)
