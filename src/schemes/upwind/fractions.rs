//! Mass fractions go with the mass, from the cell that it leaves (Larrouturou 1991).

use super::stencils::Cells;
use crate::law::{FRACTION_SLACK, Layout, Points, PointsMut, Spacing, Tuning};
use crate::simd::{Isa, Lanes, each, inlined, vectorised};

/// Fills in their rows of `flux`, from that of the mass. The last rung has no `tuning`.
///
/// Each is limited by itself. Only where their sum is uniform are they tied, so that it stays so: the larger of
/// their total rise and total fall gives way to the smaller (Plewa and Müller 1999).
pub fn carry<S: Isa>(simd: S, layout: &Layout, cells: &Cells, tuning: Option<Tuning>, mut flux: PointsMut) {
    let lines = [0, 1].map(|side| cells.line(side));
    vectorised!(simd, {
        let (zero, one) = (simd.splat(0.0), simd.splat(1.0));
        for at in (0..cells.len).step_by(S::LANES) {
            let mass = flux.load(simd, 0, at);
            let from_above = mass.is_negative();
            let upstream = inlined!(|below: Points, above: Points, row| from_above
                .select(above.load(simd, row, at), below.load(simd, row, at)));
            let along = inlined!(|j: usize, row| upstream(lines[0][j], lines[1][j], row));
            let Some(tuning) = tuning else {
                for c in layout.fractions() {
                    flux.store(c, at, mass * along(2, c));
                }
                continue;
            };

            let spacing = inlined!(|[below, above]: [Spacing<S>; 2]| Spacing {
                ratio: from_above.select(above.ratio, below.ratio),
                shares: above
                    .shares
                    .zip(below.shares)
                    .map(inlined!(|(above, below)| from_above.select_each(above, below))),
            });
            let leading = spacing(each(inlined!(|side| cells.leading_spacing(simd, side, at))));
            let speed = from_above.select(-along(2, 1), along(2, 1));
            let (mut sums, mut rise, mut fall) = ([zero; 3], zero, zero);
            for c in layout.fractions() {
                let y: [Lanes<S>; 5] = each(inlined!(|j: usize| along(j, c)));
                let (mut drift, mut is_alone) = (zero, one.is_positive());
                for (below, above) in
                    cells.across(0).iter().zip(cells.across(1)).filter(|(own, _)| own.ratio > 0.0)
                {
                    let ends = [
                        upstream(below.cells[0], above.cells[0], c),
                        upstream(below.cells[1], above.cells[1], c),
                    ];
                    let spacing = spacing(each(inlined!(|side| cells.spacing_across(simd, side, below, at))));
                    let slope = spacing.limited_slope(y[2] - ends[0], ends[1] - y[2], 2.0);
                    drift = drift - along(2, 1 + below.axis) * slope * (spacing.ratio * 0.5);
                    is_alone = is_alone & ends[0].equals(y[2]) & ends[1].equals(y[2]);
                }
                if let (Some(below), Some(above)) = (cells.gains(0), cells.gains(1)) {
                    drift =
                        drift + (upstream(below, above, c) - y[2] * upstream(below, above, 0)) / along(2, 0);
                }
                let differences = each(inlined!(|j: usize| y[j + 1] - y[j]));
                let limiter = cells.limiter(tuning, leading, is_alone);
                let change = limiter.steep_rise(differences, speed, limiter.sharpest(), one) + drift;
                let change = change.min(one - y[2]).max(-y[2]);
                flux.store(c, at, change);
                (rise, fall) = (rise + change.max(zero), fall - change.min(zero));
                sums = each(inlined!(|j: usize| sums[j] + y[j + 1]));
            }
            let tied = (sums[0] - sums[1]).abs().max((sums[2] - sums[1]).abs()).le(sums[1] * FRACTION_SLACK);
            let shares = [
                (tied & rise.gt(fall)).select(fall / rise, one),
                (tied & fall.gt(rise)).select(rise / fall, one),
            ];
            for c in layout.fractions() {
                let change = flux.load(simd, c, at);
                flux.store(
                    c,
                    at,
                    mass * (along(2, c) + change * change.is_positive().select(shares[0], shares[1])),
                );
            }
        }
    });
}
