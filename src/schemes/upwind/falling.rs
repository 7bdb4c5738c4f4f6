//! Gravity in the tracing of a gas, and in the fluxes of both rungs.

use super::stencils::Cells;
use super::{DENSITY, PUSH, SWIRL};
use crate::law::{Batch, Layout, Points, PointsMut};
use crate::schemes::gravity::{self, Column};
use crate::simd::{Isa, Lanes, Number, each, inlined, vectorised};

/// The potential round a cell, split into a straight slope and the rest.
pub struct Fall<S: Isa> {
    /// What the slope adds to each velocity in half a step.
    pub kicks: [Lanes<S>; 3],
    /// The rest, on the line that leads to the face. Gas at rest bears it by its pressure, which would otherwise
    /// show the limiter a kink at every wall.
    pub bends: [Lanes<S>; 5],
}

impl<S: Isa> Fall<S> {
    #[inline(always)]
    pub fn of(simd: S, cells: &Cells, [row, pressure]: [usize; 2], side: usize, at: usize) -> Self {
        let own = cells.along[2 + side].load(simd, row, at);
        let rise = inlined!(|cell: Points| cell.load(simd, row, at) - own);
        let rises: [_; 5] = each(inlined!(|j: usize| rise(cells.along[[j, 5 - j][side]])));
        let spacing = cells.leading_spacing(simd, side, at);
        let (slope, mut kicks) = (spacing.limited_slope(-rises[1], rises[3], 2.0), [simd.splat(0.0); 3]);
        if !cells.instant {
            kicks[0] = (slope * [1.0, -1.0][side] + cells.normal.tilt) * (spacing.ratio * -0.5);
        }
        for across in cells.across(side) {
            let spacing = cells.spacing_across(simd, side, across, at);
            let slope = spacing.limited_slope(-rise(across.cells[0]), rise(across.cells[1]), 2.0);
            kicks[across.axis] = (slope + across.tilt) * (spacing.ratio * -0.5);
        }
        let [a, b, c, d] = spacing.shares.map_or(
            [slope; 4],
            inlined!(|shares: [Lanes<S>; 4]| each(inlined!(|gap: usize| slope / shares[gap]))),
        );
        let line = [-(a + b), -b, simd.splat(0.0), c, c + d];
        // Gas that orbits or falls freely has no such pressure.
        let state = inlined!(|j: usize, row| cells.along[1 + side + j].load(simd, row, at));
        let support =
            (state(0, pressure) - state(1, pressure)).abs() + (state(2, pressure) - state(1, pressure)).abs();
        let borne = (support * 2.0)
            .over_or_zero(state(1, 0) * (rises[1].abs() + rises[3].abs()))
            .min(simd.splat(1.0));
        Self { kicks, bends: each(inlined!(|j: usize| (rises[j] - line[j]) * borne)) }
    }
}

/// The last rung's half step.
pub fn kick<S: Isa>(simd: S, layout: &Layout, cells: &Cells, edges: &mut [Batch; 2]) {
    let mut edges = edges.each_mut().map(Batch::points_mut);
    vectorised!(simd, {
        for at in (0..cells.len).step_by(S::LANES) {
            let rise = gravity::rise(simd, layout, [cells.along[2], cells.along[3]], at);
            let barriers = cells.shape.barrier.rises(
                simd,
                inlined!(|side| own_swirl(simd, layout, cells, side, at)),
                at,
            );
            let own = inlined!(|side: usize, row: usize| edges[side].load(simd, row, at));
            let velocity = (own(0, 0) * own(0, 1) + own(1, 0) * own(1, 1)).over(own(0, 0) + own(1, 0));
            let spans = cells.shape.spans(simd, cells.normal, at);
            let kick = gravity::common_kick(cells.normal, spans, (rise, barriers), velocity);
            for edges in &mut edges {
                edges.store(1, at, edges.load(simd, 1, at) + kick);
            }
        }
    });
}

/// The square of the speed along the arcs, in the cells on a side of the faces.
#[inline(always)]
fn own_swirl<S: Isa>(simd: S, layout: &Layout, cells: &Cells, side: usize, at: usize) -> Lanes<S> {
    layout.swirl_squared(cells.normal.axis, inlined!(|row| cells.along[2 + side].load(simd, row, at)))
}

pub fn make_two_sided<S: Isa>(
    simd: S,
    layout: &Layout,
    cells: &Cells,
    is_last: bool,
    sides: [&[Batch; 2]; 2],
    mut flux: PointsMut,
) {
    let [edges, notes] = sides.map(|pair| pair.each_ref().map(Batch::points));
    vectorised!(simd, {
        for at in (0..cells.len).step_by(S::LANES) {
            if layout.surface().is_some() {
                gravity::push(
                    layout,
                    cells.normal.axis,
                    each(inlined!(|side: usize| notes[side].load(simd, PUSH, at))),
                    (&mut flux, at),
                );
                continue;
            }
            let own = inlined!(|side: usize, row| cells.along[2 + side].load(simd, row, at));
            let swirl = inlined!(|side: usize| match is_last {
                true => own_swirl(simd, layout, cells, side, at),
                false => notes[side].load(simd, SWIRL, at),
            });
            let barriers = cells.shape.barrier.rises(simd, swirl, at);
            let columns = each(inlined!(|side: usize| Column {
                density: notes[side].load(simd, DENSITY, at),
                momentum: own(side, 0) * own(side, 1),
                velocity: edges[side].load(simd, 1, at),
                gain: edges[side].load(simd, 1, at) - own(side, 1),
                barrier: barriers[side],
            }));
            let rise = gravity::rise(simd, layout, [cells.along[2], cells.along[3]], at);
            let pressures =
                layout.energy().filter(|_| is_last).map(inlined!(|row| [own(0, row), own(1, row)]));
            gravity::weigh(layout, (cells.normal, &cells.shape), (columns, pressures), rise, (&mut flux, at));
        }
    });
}
