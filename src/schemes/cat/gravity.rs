//! The pull of a potential φ, in the recursion and in the drive.
//!
//! The momentum gains −ρ ∂φ, and the energy −ρv ∂φ. In the first term, each difference φ_j − φ_i is weighed by the
//! mean density of the two points. That cancels the pressure of a lake at rest exactly, on any bed; and that of gas
//! to second order at the kink which a wall's mirror makes.

use super::curved::Frame;
use super::drive_row::DriveRow;
use super::pairs::MirrorPairs;
use super::stencils::{Arrays, FaceRow};
use super::weights::Weights;
use super::{Cat, Line, MAX_ORDER};
use crate::law::{PointsMut, Potential, limited_slope};
use crate::schemes::Direction;
use crate::simd::{Isa, Lanes, Number, each, inlined, vectorised, with_constant};

/// The terms of a line that hold φ, from the middle of the stencil, and −Δt ∂φ.
const HEIGHT: usize = 0;
const KICK: usize = 1;

/// Adds the pull to U_{k+1} of a vector of stencils. `line` is room that lasts from term to term.
#[inline(always)]
pub fn pull<S: Isa>(
    simd: S,
    (cat, k): (Cat, usize),
    (faces, x): (&FaceRow, usize),
    (arrays, frame): (&Arrays, &Frame<S>),
    line: &mut Line<S>,
    u: &mut [Line<S>],
) {
    let Some(potential) = arrays.layout.potential else { return };
    if k == 0 {
        return with_constant!(P = cat.order / 2, [1 2 3 4 5], first_pull::<S, P, { 2 * P }>(simd, potential, faces.old + x, (arrays, frame), line, u));
    }
    let (points, energy) = (cat.points(k + 1), potential.energy);
    with_constant!(N = points.len(), [2 4 6 8 10], later_pull::<S, N>(simd, k, points.start, energy, line, u));
}

#[inline(always)]
fn later_pull<S: Isa, const N: usize>(
    simd: S,
    k: usize,
    first: usize,
    energy: Option<usize>,
    line: &Line<S>,
    u: &mut [Line<S>],
) {
    vectorised!(simd, {
        let (k, first, share) = (k.min(MAX_ORDER - 2), first.min(MAX_ORDER - N), 1.0 / (k + 1) as f64);
        let kicks: [_; N] = each(inlined!(|j: usize| line[first + j][KICK] * share));
        let mut add = inlined!(|c: usize, of: usize| {
            for j in 0..N {
                u[c][first + j][k + 1] = u[of][first + j][k].mul_add(kicks[j], u[c][first + j][k + 1]);
            }
        });
        add(1, 0);
        if let Some(energy) = energy {
            add(energy, 1);
        }
    });
}

fn first_pull<S: Isa, const P: usize, const N: usize>(
    simd: S,
    potential: Potential,
    first: usize,
    (arrays, frame): (&Arrays, &Frame<S>),
    line: &mut Line<S>,
    u: &mut [Line<S>],
) {
    vectorised!(simd, {
        let old = arrays.old.stencil::<S, N>(simd, first, N, arrays.layout.rows());
        let middle = (old(P - 1, potential.row) + old(P, potential.row)) * 0.5;
        let heights: [_; N] = each(inlined!(
            |j: usize| (old(j, potential.row) - middle) + arrays.tilt * (j as f64 + 0.5 - P as f64)
        ));
        let densities: [_; N] = each(inlined!(|j: usize| u[0][j][0]));
        let changes = inlined!(|values: [Lanes<S>; N]| {
            let mut changes = values;
            MirrorPairs::<S, P>::new(&values).differenced(
                &arrays.sums[0],
                0,
                inlined!(|j: usize, change| changes[j] = change),
            );
            if arrays.ruler.is_some() {
                changes = each(inlined!(|j: usize| changes[j] * frame.scales()[j]));
            }
            changes
        });
        let (kicks, of_density) = (changes(heights), changes(densities));
        let of_product = changes(each(inlined!(|j: usize| densities[j] * heights[j])));
        for j in 0..N {
            (line[j][HEIGHT], line[j][KICK]) = (heights[j], kicks[j]);
            u[1][j][1] =
                u[1][j][1].plus(0.5, densities[j] * kicks[j] + (of_product[j] - heights[j] * of_density[j]));
            if let Some(energy) = potential.energy {
                u[energy][j][1] = u[1][j][0].mul_add(kicks[j], u[energy][j][1]);
            }
        }
    });
}

/// Makes the fluxes that the recursion has delivered two-sided. The energy's come from the flux of E + ρφ, so that
/// its sum is kept.
#[inline(never)]
pub fn make_two_sided<S: Isa>(
    simd: S,
    cat: Cat,
    place: (&FaceRow, usize),
    (arrays, frame): (&mut Arrays, &Frame<S>),
    line: &Line<S>,
    u: &[Line<S>],
) {
    let (layout, normal) = (arrays.layout, 1 + arrays.axis);
    let Some(potential) = layout.potential else { return };
    with_constant!(P = cat.order / 2, [1 2 3 4 5], with_constant!(SERIES = usize::from(cat.series), [0 1], vectorised!(simd, {
        let (cat, zero) = (Cat::new(2 * P, SERIES == 1), simd.splat(0.0));
        // Σ_j w_j q_j / (k + 1), on the points of term k.
        let on_face = inlined!(|k: usize, values: &[Lanes<S>; 2 * P]| {
            let points = cat.points(k);
            let weights = &Weights::of_order(points.len()).face;
            let mut sum = zero;
            for j in points.start..P {
                sum = sum.plus(weights[j - points.start], values[j] + values[2 * P - 1 - j]);
            }
            sum * (1.0 / (k + 1) as f64)
        });
        let heights: [_; 2 * P] = each(inlined!(|j: usize| line[j][HEIGHT]));
        let (height, density) = (on_face(0, &heights), on_face(0, &each(inlined!(|j: usize| u[0][j][0]))));
        let product = on_face(0, &each(inlined!(|j: usize| u[0][j][0] * heights[j])));
        let above = if layout.is_bent(arrays.axis) { layout.components() } else { normal };
        let [mass, below, above] = each(inlined!(|n: usize| arrays.delivered(simd, place, [0, normal, above][n])));
        for (i, row, momentum) in [(P - 1, normal, below), (P, layout.components(), above)] {
            let mut later = zero;
            for k in 1..2 * P {
                later = later.plus(1.0 / (k + 1) as f64, u[0][i][k]);
            }
            let weight = (later.plus(0.5, u[0][i][0]) * (height - heights[i])).plus(0.5, product - density * heights[i]);
            arrays.deliver(simd, place, row, momentum + weight);
        }
        if let Some(energy) = potential.energy {
            let mut total = arrays.delivered(simd, place, energy);
            let lifted = inlined!(|k: usize| each::<_, { 2 * P }>(inlined!(|j: usize| u[1][j][k] * heights[j])));
            if layout.is_bent(arrays.axis) {
                for k in 0..2 * P {
                    frame.carry((cat, k, &arrays.sums[k]), &lifted(k), &mut total);
                }
            } else {
                for k in 0..2 * P {
                    total = total + on_face(k, &lifted(k));
                }
            }
            arrays.deliver(simd, place, energy, total - heights[P - 1] * mass);
            arrays.deliver(simd, place, layout.components() + 1, total - heights[P] * mass);
        }
    })));
}

/// Adds the pull to C_k.
pub fn pull_cells<S: Isa, const W: usize>(
    simd: S,
    (potential, k, direction): (Potential, usize, Direction),
    row: DriveRow,
    change: PointsMut,
) {
    let factor = -direction.ratio / (k + 1) as f64;
    let weights: [f64; W] = each(|j| factor * Weights::of_order(2 * W).central[j]);
    let pull = if k == 0 { first_pull_cells } else { later_pull_cells };
    pull(simd, (potential, direction), weights, row, change);
}

/// Near a rough cell it is limited together with the flux, which it balances.
fn first_pull_cells<S: Isa, const W: usize>(
    simd: S,
    (potential, direction): (Potential, Direction),
    weights: [f64; W],
    row @ DriveRow { run, term, fluxes, .. }: DriveRow,
    mut change: PointsMut,
) {
    let pairs = row.pairs::<W>(direction.side);
    let flux = [-1, 0, 1].map(|by| fluxes.points(run.shifted(direction.side, by)));
    vectorised!(simd, {
        for (c, of) in potential.pulls(direction.axis) {
            for at in (0..run.len).step_by(S::LANES) {
                let (height, pulled) = (term.load(simd, potential.row, at), term.load(simd, of, at));
                let weight = inlined!(|j: usize, end: usize| {
                    let rise = (pairs[j][end].load(simd, potential.row, at) - height)
                        + direction.tilt * [-1.0, 1.0][end] * (j + 1) as f64;
                    rise * ((pulled + pairs[j][end].load(simd, of, at)) * 0.5)
                });
                let mut sum = change.load(simd, c, at);
                for j in 0..W {
                    sum = sum.plus(weights[j], weight(j, 1) - weight(j, 0));
                }
                if let bits @ 1.. = row.rough_bits(at) {
                    let step = inlined!(|end: usize| (flux[2 * end].load(simd, c, at)
                        - flux[1].load(simd, c, at))
                        + weight(0, end));
                    sum = simd.mask(bits).select(limited_slope(-step(0), step(1)) * -direction.ratio, sum);
                }
                change.store(c, at, sum);
            }
        }
    });
}

/// Near a rough cell it is 0, like the rest of the term.
fn later_pull_cells<S: Isa, const W: usize>(
    simd: S,
    (potential, direction): (Potential, Direction),
    weights: [f64; W],
    row @ DriveRow { run, term, .. }: DriveRow,
    mut change: PointsMut,
) {
    let heights = row.pairs::<W>(direction.side).map(|pair| pair.map(|end| end.tail(potential.row)));
    vectorised!(simd, {
        let (weights, heights, mut change) = (weights, heights, change.reborrow());
        for at in (0..run.len).step_by(S::LANES) {
            let mut kick = simd.splat(0.0);
            for j in 0..W {
                let rise = simd.load(heights[j][1], at) - simd.load(heights[j][0], at);
                kick = kick.plus(weights[j], rise + direction.tilt * (2 * j + 2) as f64);
            }
            kick = simd.mask(!row.rough_bits(at)).then(kick);
            let mut add = inlined!(|c: usize, of: usize| {
                change.store(c, at, term.load(simd, of, at).mul_add(kick, change.load(simd, c, at)))
            });
            add(1 + direction.axis, 0);
            if let Some(energy) = potential.energy {
                add(energy, 1 + direction.axis);
            }
        }
    });
}
