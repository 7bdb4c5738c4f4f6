import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import catmood

STEP = {"dx": 0.02, "dt": 0.005}


@pytest.fixture
def row(sod):
    """The state of `sod` after a while, with its ghost cells."""
    sod.advance(0.1)
    return np.pad(sod.get_state(), [(0,), (sod.get("ghosts"),)], mode="edge")


def centred_flux(row, ghosts):
    density, momentum, energy = row
    pressure = 0.4 * (energy - momentum**2 / density / 2)
    flux = np.array([momentum, momentum**2 / density + pressure, (energy + pressure) * momentum / density])
    faces = np.arange(ghosts, row.shape[1] - ghosts + 1)
    return (flux[:, faces - 1] + flux[:, faces]) / 2


def test_a_hosts_update_is_the_solvers_step(sod, row, laid_out):
    before, out = sod.get_state(), laid_out(np.zeros((3, 101)))
    dt = sod.stable_dt(laid_out(row), dx=0.02)
    flux, flags, orders = sod.fluxes(laid_out(row), dx=0.02, dt=dt, out=out)
    assert flux is out
    assert sod.step() == pytest.approx(dt, rel=1e-14)
    assert_allclose(before - dt / 0.02 * np.diff(flux), sod.get_state(), rtol=0, atol=1e-14)
    assert_array_equal(flags, sod.flags())
    assert_array_equal(orders, sod.orders())


def test_a_row_may_lie_along_any_axis_with_more_ghosts(sod, row):
    cube = np.zeros((5, 2, row.shape[1] + 4, 3))
    cube[[0, 2, 4], 1, 2:-2, 2] = row
    scheme = catmood.Solver("euler", 1, 0, 1, velocities=3)
    flux = scheme.fluxes(cube[:, 1, :, 2], axis=1, ghosts=scheme.get("ghosts") + 2, **STEP).flux
    assert_allclose(flux[[0, 2, 4]], sod.fluxes(row, **STEP).flux, rtol=0, atol=1e-13)


def test_limit_replaces_only_troubled_fluxes_in_place(sod, row, laid_out):
    own = centred_flux(row, sod.get("ghosts"))
    own[:, 10] = np.nan
    flux = laid_out(own)
    _, flags, orders = sod.limit(row, flux, **STEP)
    assert np.isfinite(flux).all()
    assert (flags[9:11] & catmood.Flag.CAD).all()
    trusted = np.flatnonzero((orders[:-1] == 6) & (orders[1:] == 6)) + 1
    assert len(trusted) > 50
    assert_array_equal(flux[:, trusted], own[:, trusted])


def test_detect_flags_the_cells_at_fault(sod, row, laid_out):
    candidate, ghosts = row.copy(), sod.get("ghosts")
    candidate[0, ghosts + 5], candidate[0, ghosts + 10], candidate[0, ghosts + 15] = np.nan, -1, 2
    flags = sod.detect(row, laid_out(candidate))[:20]
    assert np.flatnonzero(flags).tolist() == [5, 10, 15]
    assert (flags[[5, 10, 15]] & [catmood.Flag.CAD, catmood.Flag.PAD, catmood.Flag.NAD]).all()


@pytest.mark.parametrize("own_flux", [False, True])
@pytest.mark.parametrize("seam", range(50, 62))
def test_passes_over_two_blocks_give_the_bits_of_one(sod, row, seam, own_flux):
    ghosts = sod.get("ghosts")
    whole = sod.limit(row, centred_flux(row, ghosts), **STEP) if own_flux else sod.fluxes(row, **STEP)
    blocks = row[:, : seam + 2 * ghosts], row[:, seam:]
    low, high = (sod.first_pass(b, centred_flux(b, ghosts) if own_flux else None, **STEP) for b in blocks)
    assert low.demotions + high.demotions > 0
    while low.demotions + high.demotions > 0:
        low.levels[-1], high.levels[0] = high.levels[1], low.levels[-2]
        low, high = sod.next_pass(blocks[0], low, **STEP), sod.next_pass(blocks[1], high, **STEP)
    assert_array_equal(low.flux, whole.flux[:, : seam + 1])
    assert_array_equal(high.flux, whole.flux[:, seam:])
    assert_array_equal(np.append(low.flags, high.flags), whole.flags)
    assert_array_equal(np.append(low.orders, high.orders), whole.orders)


def test_the_output_may_overlap_the_state(sod, row):
    expected = sod.fluxes(row, **STEP).flux
    sod.fluxes(row, out=row[:, :101], **STEP)
    assert_array_equal(row[:, :101], expected)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda s, row: s.fluxes(row.T, **STEP), r"\(3, cells \+ 2 \* ghosts\) is needed"),
        (lambda s, row: s.fluxes(row, ghosts=1, **STEP), "these options need"),
        (lambda s, row: s.fluxes(row[:, :4], **STEP), "4 cells cannot have"),
        (lambda s, row: s.fluxes(row, dx=0.02, dt=1), "largest"),
        (lambda s, row: s.limit(row, np.zeros((3, 100)), **STEP), r"\(3, 101\) is needed"),
        (lambda s, row: s.detect(row, row[:, 1:]), "the candidate has the shape"),
        (lambda s, row: s.next_pass(row, s.first_pass(row[:, 1:], **STEP), **STEP), "not on a row of 100"),
    ],
)
def test_a_bad_row_is_refused(sod, row, misuse, message):
    with pytest.raises(catmood.Error, match=message):
        misuse(sod, row)
