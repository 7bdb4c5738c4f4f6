//! Curved and stretched grids in the drive.

use super::drive_row::DriveRow;
use super::weights::Weights;
use crate::grid::{Ruler, Table, shifted};
use crate::law::{Layout, Points, PointsMut};
use crate::schemes::Direction;
use crate::simd::{Isa, Jet, Lanes, each, inlined, vectorised};

/// The areas, or the levers, of the cells up to W away from a row.
pub struct Areas<'a, const W: usize> {
    values: &'a [f64],
    inverses: &'a [f64],
    side: usize,
    weights: [f64; W],
}

impl<'a, const W: usize> Areas<'a, W> {
    pub fn new(ruler: Ruler<'a>, [table, inverse]: [Table; 2], row: &DriveRow, factor: f64) -> Self {
        let values = ruler.table(table, shifted(row.run.first, ruler.side, -(W as isize)));
        Self {
            values,
            inverses: ruler.table(inverse, row.run.first),
            side: ruler.side,
            weights: each(|j| factor * Weights::of_order(2 * W).central[j]),
        }
    }

    /// The weights of the cells below and above in δ(sF)/s − δF. It must be the very difference that the faces take,
    /// or the shortest waves would grow near the axis.
    #[inline(always)]
    pub fn gains<S: Isa>(&self, simd: S, at: usize) -> [[Lanes<S>; 2]; W] {
        let read = inlined!(|table: &[f64], j: usize| if self.side == 0 {
            simd.load(table, at.wrapping_add(j))
        } else {
            simd.splat(table[j])
        });
        let area = inlined!(|j: usize| read(self.values, j));
        let (own, per_area) = (area(W), read(self.inverses, 0));
        each(inlined!(|j: usize| {
            let weight = per_area * self.weights[j];
            [(own - area(W - 1 - j)) * weight, (area(W + 1 + j) - own) * weight]
        }))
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
    let normal = if layout.vector_len > 0 { 1 + axis } else { usize::MAX };
    let ways =
        [[Table::Weight, Table::PerArea], [Table::Lever, Table::PerLeverArea], [Table::Arm, Table::PerArm]]
            .map(|table| Areas::<W>::new(ruler, table, &row, -ratio / (k + 1) as f64));
    vectorised!(simd, {
        let (pairs, mut change) = (pairs, change.reborrow());
        let end = run.len.next_multiple_of(S::LANES);
        for c in 0..layout.components() {
            let Some(areas) = ways.get(layout.weight(axis, c) as usize) else { continue };
            let own = if c == normal { inertia.tail(0) } else { own.tail(c) };
            let rows: [_; W] =
                each(inlined!(|j: usize| [&pairs[j][0].tail(c)[..end], &pairs[j][1].tail(c)[..end]]));
            for at in (0..run.len).step_by(S::LANES) {
                let (gains, rough) = (areas.gains(simd, at), row.rough_bits(at));
                let [mut spread, mut bend] = [simd.splat(0.0); 2];
                if c != normal {
                    for j in 0..W {
                        spread = spread
                            + (gains[j][0] * simd.load(rows[j][0], at)
                                + gains[j][1] * simd.load(rows[j][1], at));
                    }
                }
                if c == normal || rough != 0 {
                    for j in 0..W {
                        bend = bend + (gains[j][0] + gains[j][1]);
                    }
                    let local = bend * simd.load(own, at);
                    spread = simd.mask(rough).select(
                        if k == 0 { local } else { simd.splat(0.0) },
                        if c == normal { local } else { spread },
                    );
                }
                change.store(c, at, change.load(simd, c, at) + spread);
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
