//! Curved and stretched grids in the drive.

use super::gravity::DriveRow;
use super::weights::Weights;
use crate::grid::{Ruler, Table, shifted};
use crate::law::{Layout, Points, PointsMut};
use crate::schemes::Direction;
use crate::simd::{Isa, Jet, Lanes, each, inlined, vectorised};

/// The areas, or the levers, of the cells up to W away from a row.
pub struct Areas<'a, const W: usize> {
    values: &'a [f64],
    side: usize,
    weights: [f64; W],
}

impl<'a, const W: usize> Areas<'a, W> {
    pub fn new(ruler: Ruler<'a>, table: Table, row: &DriveRow, factor: f64) -> Self {
        let values = ruler.table(table, shifted(row.run.first, ruler.side, -(W as isize)));
        Self { values, side: ruler.side, weights: each(|j| factor * Weights::of_order(2 * W).central[j]) }
    }

    /// The weights of the cells below and above in δ(sF)/s − δF. It must be the very difference that the faces take,
    /// or the shortest waves would grow near the axis.
    #[inline(always)]
    pub fn gains<S: Isa>(&self, simd: S, at: usize) -> [[Lanes<S>; 2]; W] {
        let area = inlined!(|j: usize| if self.side == 0 {
            simd.load(self.values, at + j)
        } else {
            simd.splat(self.values[j])
        });
        let (own, per_area) = (area(W), simd.splat(1.0) / area(W));
        each(inlined!(|j: usize| [own - area(W - 1 - j), area(W + 1 + j) - own]
            .map(inlined!(|rise| rise * per_area * self.weights[j]))))
    }
}

/// Scales C_k of a row to the lengths of its cells.
pub fn scale_cells<S: Isa>(simd: S, ruler: Ruler, components: usize, row: DriveRow, mut change: PointsMut) {
    let scales = ruler.scaled(Table::PerWidth, row.run.first);
    vectorised!(simd, {
        for at in (0..row.run.len).step_by(S::LANES) {
            let scale = scales.load(simd, at);
            for c in 0..components {
                change.store(c, at, change.load(simd, c, at) * scale);
            }
        }
    });
}

/// Makes its δF into δ(sF)/s. The normal momentum gains its `inertia` times δs/s instead, and so does any flux near a
/// rough cell in the first term.
pub fn spread_cells<S: Isa, const W: usize>(
    simd: S,
    (layout, ruler, Direction { side, axis, ratio, .. }): (&Layout, Ruler, Direction),
    (k, inertia): (usize, Points),
    row @ DriveRow { run, fluxes, .. }: DriveRow,
    mut change: PointsMut,
) {
    let line = |j: isize| fluxes.points(run.shifted(side, j));
    let (own, pairs) = (line(0), each::<_, W>(|j| [line(-1 - j as isize), line(1 + j as isize)]));
    let (normal, swirls) = (if layout.vector_len > 0 { 1 + axis } else { usize::MAX }, layout.swirls(axis));
    let ways = [Table::Weight, Table::Lever]
        .map(|table| Areas::<W>::new(ruler, table, &row, -ratio / (k + 1) as f64));
    vectorised!(simd, {
        let (pairs, mut change) = (pairs, change.reborrow());
        for (is_swirl, areas) in
            [false, true].into_iter().zip(&ways).take(1 + usize::from(!swirls.is_empty()))
        {
            for at in (0..run.len).step_by(S::LANES) {
                let (gains, rough) = (areas.gains(simd, at), row.rough_bits(at));
                let bend = gains
                    .iter()
                    .fold(simd.splat(0.0), inlined!(|sum, gain: &[Lanes<S>; 2]| sum + (gain[0] + gain[1])));
                for c in (0..layout.components()).filter(|c| swirls.contains(c) == is_swirl) {
                    let local =
                        inlined!(|| bend
                            * if c == normal { inertia.load(simd, 0, at) } else { own.load(simd, c, at) });
                    let pair = inlined!(|j: usize| gains[j][0] * pairs[j][0].load(simd, c, at)
                        + gains[j][1] * pairs[j][1].load(simd, c, at));
                    let mut spread = if c == normal {
                        local()
                    } else {
                        (1..W).fold(pair(0), inlined!(|sum, j| sum + pair(j)))
                    };
                    if rough != 0 {
                        spread =
                            simd.mask(rough).select(if k == 0 { local() } else { simd.splat(0.0) }, spread);
                    }
                    change.store(c, at, change.load(simd, c, at) + spread);
                }
            }
        }
    });
}

/// The last term of the inertia along an axis, from the terms U_0 … U_k of a row.
pub fn take_inertia<S: Isa, const TERMS: usize>(
    simd: S,
    (layout, axis): (&Layout, usize),
    terms: [Points; TERMS],
    mut inertia: PointsMut,
) {
    vectorised!(simd, {
        for at in (0..inertia.len).step_by(S::LANES) {
            let u = inlined!(|row| Jet::<S, TERMS>(each(inlined!(|k: usize| terms[k].load(simd, row, at)))));
            inertia.store(0, at, layout.inertia(axis, 1 + axis, u).0[TERMS - 1]);
        }
    });
}
