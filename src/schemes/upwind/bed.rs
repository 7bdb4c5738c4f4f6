//! A layer on a bed: MUSCL-Hancock on its depth, its surface and its velocity (Audusse and others 2004).
//!
//! The bed's slope in a cell is the surface's less the depth's. So a lake at rest stays level, whatever the limiter
//! does, and no edge has a negative depth.

use super::stencils::Cells;
use super::{LIFT, PUSH, SHOCK};
use crate::law::{Batch, Layout, Points, Potential, Spacing, Tuning, shock_share};
use crate::schemes::gravity;
use crate::simd::{Isa, Lanes, Number, each, inlined, vectorised};

/// The part of its slopes that a cell keeps, from the steps in the depth and in the bed to its two neighbours.
///
/// A film that a shore leaves behind never quite drains, and with its slopes it would gather speed for ever. So they
/// fade as the depth falls below a quarter of the bed's step, unless the layer is even. They also fade as the bed's
/// bend nears the depth, where no straight line stands for it.
#[inline(always)]
fn trust<S: Isa>(depth: Lanes<S>, steps: [Lanes<S>; 2], rises: [Lanes<S>; 2]) -> Lanes<S> {
    let (one, largest) = (depth.splat(1.0), inlined!(|pair: [Lanes<S>; 2]| pair[0].abs().max(pair[1].abs())));
    let covering = depth.over_or_zero(depth.max(largest(rises) * 0.25));
    let [uneven, bent] =
        [(largest(steps) * 4.0).over_or_zero(depth), (rises[0] + rises[1]).abs().over_or_zero(depth)];
    covering.max(one - uneven) * (one - bent).max(depth.splat(0.0))
}

/// Fills the edges and the notes of the cells on one side of the faces.
pub fn trace<S: Isa>(
    simd: S,
    layout: &Layout,
    cells: &Cells,
    (tuning, side): (Tuning, usize),
    results: [&mut Batch; 2],
) {
    let Some(Potential { row: bed, surface: Some(gravity), .. }) = layout.potential else { return };
    let ([mut edges, mut notes], way) = (results.map(|batch| batch.resized(cells.len)), [0.5, -0.5][side]);
    vectorised!(simd, {
        let (zero, components) = (simd.splat(0.0), layout.components());
        for at in (0..cells.len).step_by(S::LANES) {
            let load = inlined!(|cell: Points, row: usize| if row < components {
                cell.load(simd, row, at)
            } else {
                zero
            });
            let centre = cells.along[2 + side];
            let own: [_; 4] = each(inlined!(|c: usize| load(centre, c)));
            // The slopes of h, v and g·η between two neighbours, and what they do in half a step.
            let along = inlined!(|ends: [Points; 2], axis: usize, spacing: Spacing<S>| {
                let step = inlined!(|end: usize, c: usize| {
                    let step = load(ends[end], c) - own[c];
                    // Dry land has no velocity.
                    if c == 0 { step } else { load(ends[end], 0).is_positive().then(step) }
                });
                let rise = inlined!(|end: usize| ends[end].load(simd, bed, at) - centre.load(simd, bed, at));
                let even = inlined!(|[below, above]: [Lanes<S>; 2]| {
                    let [_, below, above, _] = spacing.even([below, below, above, above]);
                    [below, above]
                });
                let rises = each(inlined!(|end: usize| rise(end) * (1.0 / gravity)));
                let trust = trust(own[0], even([step(0, 0), step(1, 0)]), even(rises));
                let slopes: [_; 4] =
                    each(inlined!(|c: usize| spacing.limited_slope(-step(0, c), step(1, c), 2.0) * trust));
                let head = inlined!(|end: usize| rise(end).plus(gravity, step(end, 0)));
                let (head, speed) = (spacing.limited_slope(-head(0), head(1), 2.0) * trust, own[1 + axis]);
                let changes: [_; 4] = each(inlined!(|c: usize| {
                    let force = if c == 0 {
                        own[0] * slopes[1 + axis]
                    } else if c == 1 + axis {
                        head
                    } else {
                        zero
                    };
                    (speed * slopes[c] + force) * (spacing.ratio * -0.5)
                }));
                (slopes, head, changes)
            });
            let spacing = cells.spacing(simd, side, at);
            let spacing = Spacing { ratio: if cells.instant { zero } else { spacing.ratio }, ..spacing };
            let (slopes, head, normal) = along([cells.along[1 + side], cells.along[3 + side]], 0, spacing);
            let (mut others, mut shock) = ([[zero; 4]; 2], zero);
            for (changes, across) in others.iter_mut().zip(cells.across(side)) {
                let [below, above] = across.cells;
                let drop = load(below, 1 + across.axis) - load(above, 1 + across.axis);
                shock = shock.max(shock_share(load(below, 0).max(load(above, 0)) * gravity, drop, &tuning));
                *changes = along(across.cells, across.axis, cells.spacing_across(simd, side, across, at)).2;
            }
            let moved: [Lanes<S>; 4] =
                each(inlined!(|c: usize| own[c] + Number::sum(&[normal[c], others[0][c], others[1][c]])));
            let mut edge: [_; 4] = each(inlined!(|c: usize| moved[c].plus(way, slopes[c])));
            let mut middle = moved[0];
            if let Some(gains) = cells.gains(side) {
                (middle, edge[0]) = (middle + load(gains, 0), edge[0] + load(gains, 0));
                for c in 1..4 {
                    let pushed = edge[c]
                        + (load(gains, c) - own[c] * load(gains, 0)).over_or_zero(own[0] + load(gains, 0));
                    // The friction is that of a first-order step, whose pull the limiter may have taken away.
                    edge[c] = if layout.friction.is_some() {
                        (pushed * edge[c]).is_positive().then(pushed)
                    } else {
                        pushed
                    };
                }
            }

            edge[0] = edge[0].max(zero);
            let is_wet = own[0].is_positive() & middle.is_positive();
            let lift = is_wet.then(head.plus(-gravity, slopes[0]) * way);
            for c in 0..components {
                edges.store(c, at, is_wet.select(edge[c], own[c]));
            }
            notes.store(SHOCK, at, shock);
            notes.store(LIFT, at, lift);
            notes.store(PUSH, at, (middle + edge[0]) * lift * 0.5);
        }
    });
}

/// A slow stream that has climbed a `sill` keeps its discharge and its head, as it would on a ramp. From its depth there
/// at rest, this gives its depth and its velocity, and what its own flux of momentum exceeds theirs by.
///
/// It is one step of Newton's method on Bernoulli's equation, and fades before the stream would choke.
#[inline(always)]
fn speed_up<S: Isa>(gravity: f64, [level, sill]: [Lanes<S>; 2], velocity: Lanes<S>) -> [Lanes<S>; 3] {
    let (faster, discharge) = (velocity + velocity * sill.over_or_zero(level), (level + sill) * velocity);
    let froude_squared = (faster * faster).over_or_zero(level * gravity);
    let is_slow = level.is_positive() & froude_squared.lt(level.splat(0.5));
    let share = (-froude_squared * 4.0 + 2.0).min(level.splat(1.0));
    let drop = is_slow
        .then(share * (faster * faster - velocity * velocity) / ((-froude_squared + 1.0) * (2.0 * gravity)));
    let gain = is_slow.then(share * velocity * (sill + drop) / (level - drop));
    [
        level - drop,
        velocity + gain,
        drop * (level + level - drop) * (0.5 * gravity) - is_slow.then(share * discharge * gain),
    ]
}

/// Brings the two edges of each face onto one bed. The last rung takes the water to be at rest.
pub fn level<S: Isa>(
    simd: S,
    layout: &Layout,
    (cells, is_last): (&Cells, bool),
    edges: &mut [Batch; 2],
    notes: &mut [Batch; 2],
) {
    let Some(Potential { row: bed, surface: Some(gravity), .. }) = layout.potential else { return };
    let [mut edges, mut notes] = [edges, notes].map(|pair| pair.each_mut().map(Batch::points_mut));
    vectorised!(simd, {
        for at in (0..cells.len).step_by(S::LANES) {
            let rise = (cells.along[3].load(simd, bed, at) - cells.along[2].load(simd, bed, at))
                + (notes[1].load(simd, LIFT, at) - notes[0].load(simd, LIFT, at));
            let [depths, pushes] =
                gravity::level(gravity, [edges[0].load(simd, 0, at), edges[1].load(simd, 0, at)], rise);
            for side in 0..2 {
                let (sill, velocity) =
                    (edges[side].load(simd, 0, at) - depths[side], edges[side].load(simd, 1, at));
                let [depth, velocity, excess] = match is_last {
                    true => [depths[side], velocity, simd.splat(0.0)],
                    false => speed_up(gravity, [depths[side], sill], velocity),
                };
                edges[side].store(0, at, depth);
                edges[side].store(1, at, velocity);
                let push = notes[side].load(simd, PUSH, at) + pushes[side] + excess;
                notes[side].store(PUSH, at, push);
            }
        }
    });
}
