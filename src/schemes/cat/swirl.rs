//! The density that the swirl pushes on, where gravity or a source may hold it in orbit.
//!
//! The inertia pushes a point by the density of each other one. A source takes the point's own; and so does a
//! potential, but for the mean of the two in the first term. In a disc, short waves would grow on that difference. So
//! the swirl gains (ρ_i − ρ_j) v_j² (s_j − s_i)/αs_i from point j, in the terms that count. On smooth data, that sums to
//! nothing.
//!
//! The very shortest epicycles would still grow, so the radial momentum is damped. A steady disc has none.

use super::drive_row::DriveRow;
use super::pairs::MirrorPairs;
use super::spreading::Areas;
use super::stencils::Arrays;
use super::weights::{Weights, viscous};
use super::{Line, Terms};
use crate::grid::{Ruler, Table};
use crate::law::{Layout, Points, PointsMut};
use crate::schemes::{Direction, Sweep};
use crate::simd::{Isa, Lanes, Number, each, inlined, vectorised, with_constant};

/// The rate at which the radial momentum is damped, over the angular velocity.
const DAMPING: f64 = 12.0;

/// The part of the push that the first term takes, if there is a swirl and something to hold it in orbit.
pub fn share(sweep: &Sweep, axis: usize) -> Option<f64> {
    let share = if sweep.layout.potential.is_some() { Some(0.5) } else { sweep.source.map(|_| 1.0) };
    share.filter(|_| !sweep.layout.swirls(axis).is_empty())
}

/// v²/α at a point.
#[inline(always)]
fn square<S: Isa>(arrays: &Arrays, u: &[Line<S>], j: usize) -> Lanes<S> {
    let velocity = inlined!(|row: usize| u[row][j][0].over_or_zero(u[0][j][0]));
    arrays.layout.swirl_squared(arrays.axis, velocity) * (1.0 / arrays.layout.arc_count(arrays.axis) as f64)
}

/// Adds the push to U_1 on N = 2P points, with their areas and 1 over their volumes.
#[inline(never)]
pub fn push_points<S: Isa>(
    order: usize,
    share: f64,
    arrays: &Arrays,
    [areas, inverses]: [&Terms<S>; 2],
    u: &mut [Line<S>],
) {
    fn push<S: Isa, const P: usize, const N: usize>(
        share: f64,
        arrays: &Arrays,
        [areas, inverses]: [&Terms<S>; 2],
        u: &mut [Line<S>],
    ) {
        vectorised!(areas[0].simd(), {
            let squares: [_; N] = each(inlined!(|j: usize| square(arrays, u, j) * share));
            let stresses: [_; N] = each(inlined!(|j: usize| squares[j] * u[0][j][0]));
            let changes = inlined!(|values: [Lanes<S>; N]| {
                let mut changes = values;
                let put = inlined!(|j: usize, change| changes[j] = change);
                MirrorPairs::<S, P>::new(&values).differenced(&arrays.sums[0], 0, put);
                changes
            });
            let spreading = inlined!(|values: [Lanes<S>; N]| {
                let (plain, weighed) =
                    (changes(values), changes(each(inlined!(|j: usize| values[j] * areas[j]))));
                each::<_, N>(inlined!(|j: usize| weighed[j] - areas[j] * plain[j]))
            });
            let (of_squares, of_stresses) = (spreading(squares), spreading(stresses));
            for j in 0..N {
                u[1][j][1] = (of_stresses[j] - u[0][j][0] * of_squares[j]).mul_add(inverses[j], u[1][j][1]);
            }
        });
    }
    with_constant!(P = order / 2, [1 2 3 4 5], push::<S, P, { 2 * P }>(share, arrays, [areas, inverses], u));
}

/// What it adds to the flux of the normal momentum, on each side of the face. `scale` is 1 over the length of its cells.
#[inline(never)]
pub fn push_face<S: Isa>(
    order: usize,
    share: f64,
    arrays: &Arrays,
    (areas, scale): (&Terms<S>, Lanes<S>),
    u: &[Line<S>],
) -> [Lanes<S>; 2] {
    vectorised!(areas[0].simd(), {
        let density = inlined!(|j: usize| (u[0][j][0] * share).plus(0.5, u[0][j][1]));
        let (cells, mut sums) = ([order / 2 - 1, order / 2], [areas[0].splat(0.0); 2]);
        let own = [density(cells[0]), density(cells[1])];
        for j in 0..order {
            let square = square(arrays, u, j) * Weights::of_order(order).face[j.min(order - 1 - j)];
            for n in 0..2 {
                sums[n] = ((density(j) - own[n]) * (areas[j] - areas[cells[n]])).mul_add(square, sums[n]);
            }
        }
        let [below, above] = [areas[cells[0]], areas[cells[1]]];
        let swirl = (square(arrays, u, cells[0]).max(square(arrays, u, cells[1]))
            * (1.0 / arrays.layout.arc_count(arrays.axis) as f64))
            .sqrt();
        let speed = swirl * (above - below).abs() / below.abs().max(above.abs()) * DAMPING;
        let mut viscous_flux = speed.splat(0.0);
        for (j, weight) in viscous(order).enumerate() {
            viscous_flux = viscous_flux.plus(weight, u[1][j][0] - u[1][order - 1 - j][0]);
        }
        // No step takes more than half of a wave.
        viscous_flux = viscous_flux * speed / (speed * scale * (2.0 * arrays.ratio) + 1.0);
        [sums[0] / below + viscous_flux, sums[1] / above + viscous_flux]
    })
}

/// The same for C_0 of a row of the drive, which has the swirl of each cell itself so far.
pub fn push_cells<S: Isa, const W: usize>(
    simd: S,
    (layout, ruler, Direction { side, axis, ratio, .. }): (&Layout, Ruler, Direction),
    share: f64,
    row: DriveRow,
    mut change: PointsMut,
) {
    let (areas, pairs) = (
        Areas::<W>::new(ruler, [Table::Weight, Table::PerArea], &row, ratio / layout.arc_count(axis) as f64),
        row.pairs::<W>(side),
    );
    vectorised!(simd, {
        for at in (0..row.run.len).step_by(S::LANES) {
            let (gains, own) = (areas.gains(simd, at), row.term.load(simd, 0, at));
            let stress = inlined!(|u: Points| {
                let density = u.load(simd, 0, at);
                let per_density = density.splat(1.0).over_or_zero(density);
                layout.swirl_squared(axis, inlined!(|c| u.load(simd, c, at) * per_density))
                    * density.plus(share, own - density)
            });
            let (local, mut sum) = (stress(row.term), simd.splat(0.0));
            for j in 0..W {
                sum = sum
                    + (gains[j][0] * (stress(pairs[j][0]) - local)
                        + gains[j][1] * (stress(pairs[j][1]) - local));
            }
            change.store(
                1 + axis,
                at,
                change.load(simd, 1 + axis, at) + simd.mask(!row.rough_bits(at)).then(sum),
            );
        }
    });
}
