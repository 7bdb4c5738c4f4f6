//! Gravity on the lower rungs. The two cells of a face each get a flux of their own, which holds the weight of the
//! matter between their centre and the face. At rest that is the cell's own pressure on every rung, so that rungs
//! can be mixed.

use super::Direction;
use super::barrier::{Swirl, upwind};
use super::curved::{Shape, Span};
use crate::law::{Layout, Points, PointsMut};
use crate::simd::{Isa, Lanes, Number, each, inlined};

/// From the centre of each side's cell to the face.
const WAYS: [f64; 2] = [0.5, -0.5];

/// The cell on one side of a face, as gravity pulls on it.
#[derive(Clone, Copy)]
pub struct Column<S: Isa> {
    /// With what the other directions bring in half a step.
    pub density: Lanes<S>,
    pub momentum: Lanes<S>,
    /// On the face, half a step on.
    pub velocity: Lanes<S>,
    /// What that is more than the cell's own.
    pub gain: Lanes<S>,
    /// The rise of its barrier across the face.
    pub barrier: Lanes<S>,
}

/// Makes the `flux` of a gas two-sided, across a `rise` of the potential's row. The last rung also gives the
/// `pressures` of the two cells.
///
/// The work is that of the mass which crosses, so Σ(E + ρφ) is kept. A tilt has no such sum to keep, and works on
/// the momentum that it pulls, so that gas in free fall keeps its pressure.
#[inline(always)]
pub fn weigh<S: Isa>(
    layout: &Layout,
    (direction @ Direction { axis, tilt, .. }, shape): (Direction, &Shape),
    (columns, pressures): ([Column<S>; 2], Option<[Lanes<S>; 2]>),
    rise: Lanes<S>,
    (flux, at): (&mut PointsMut, usize),
) {
    let simd = rise.simd();
    let (mass, momenta) = (flux.load(simd, 0, at), momenta(layout, axis, simd, (flux, at)));
    let (row, spans) = (layout.energy(), shape.spans(simd, direction, at));
    let barrier = upwind(mass, [columns[0].barrier, columns[1].barrier]);
    // With v rising by 2k in the step, the means of v² and v³ exceed their values at the half step by k²/3 and vk².
    // Without these terms, and the `part`s below, cold gas in free fall would be stirred wherever two rungs meet.
    let (kick, gain) = (kick(direction, spans, rise + barrier), (columns[0].gain + columns[1].gain) * 0.5);
    // Each side's share of its cell's mean density over the step.
    let share = inlined!(|side: usize, part: f64| {
        let Column { density, momentum, .. } = columns[side];
        (mass - momentum.plus(part, density * gain)).mul_add(spans[side].ratio * -0.5, density * WAYS[side])
    });
    let shares = [share(0, 2.0 / 3.0), share(1, 2.0 / 3.0)];
    let [weights, lifted, drags] = match pressures {
        // A liquid may be under tension.
        Some([below, above]) => leaning(columns, spans, [below.abs(), above.abs()], mass),
        None => [
            shares,
            each(inlined!(|side: usize| mass * spans[side].share * WAYS[side])),
            [simd.splat(0.0); 2],
        ],
    };
    let mut energy = row.map(inlined!(|row| flux.load(simd, row, at).plus(0.5, mass * kick * kick)));
    if shape.barrier.swirl == Swirl::Weighed {
        let barriers = [columns[0].barrier, columns[1].barrier];
        energy = energy.map(inlined!(|energy| mass.mul_add(shape.barrier.shear(barriers, rise, at), energy)));
    } else if shape.barrier.swirl == Swirl::Kept {
        // The barrier's energy is kinetic, and so goes with the gas into the cell that it enters.
        energy = energy.map(inlined!(|energy| energy + (lifted[0] - mass.min(mass.splat(0.0))) * barrier));
    }
    for side in 0..2 {
        let rise_felt = rise + columns[side].barrier;
        let pull = weights[side] * spans[side].share * rise_felt + drags[side] * rise_felt.abs();
        flux.store([1, layout.components()][side], at, momenta[side] + pull.plus(tilt, shares[side]));
        // With no potential, the energy has one flux.
        if let (Some(row), Some(energy), true) = (row, energy, side == 0 || layout.potential.is_some()) {
            let work = (lifted[side] * rise).plus(tilt, share(side, 1.0) * columns[side].velocity);
            flux.store([row, layout.components() + 1][side], at, energy + work);
        }
    }
}

/// The density that each side is pulled by, the part of the `mass` that it does the work for, and the density of a drag.
///
/// Cold gas has no heat to make up for work that does not match its pull. So a cell feels the face that it moves
/// towards, by the ratio ρv²/(ρv² + p), unless the gas there holds it back; and it works for just that. What is left is
/// shared by the pressures.
///
/// On a curved or stretched grid, its pull goes with the mass that the face takes, and so with the area. A drag of a part
/// of that excess gives a little heat, which covers the terms in Δt².
#[inline(always)]
fn leaning<S: Isa>(
    columns: [Column<S>; 2],
    spans: [Span<S>; 2],
    pressures: [Lanes<S>; 2],
    mass: Lanes<S>,
) -> [[Lanes<S>; 2]; 3] {
    let leans: [_; 2] = each(inlined!(|side: usize| {
        let Column { density, velocity, .. } = columns[side];
        let ram = density * velocity * velocity.abs();
        ram.over_or_zero(ram.abs() + pressures[side])
    }));
    let towards = inlined!(|side: usize| (leans[side] * (2.0 * WAYS[side])).max(mass.splat(0.0)));
    let excess: [_; 2] =
        each(inlined!(|side: usize| towards(side) * (spans[side].outlet / spans[side].share - 1.0)));
    let weights: [_; 2] = each(inlined!(|side: usize| {
        let Column { density, velocity, .. } = columns[side];
        let held = -mass.over_or_zero(density * velocity).clamp(0.0, 1.0) + 1.0;
        density * (leans[side] * 0.5 + WAYS[side]) * (excess[side] + 1.0) * (-towards(side) * held + 1.0)
    }));
    let sent: [_; 2] = each(inlined!(|side: usize| {
        (weights[side] * columns[side].velocity * spans[side].share).over_or_zero(spans[side].outlet)
    }));
    let (rest, warmer) =
        (mass - (sent[0] - sent[1]), (pressures[0] - pressures[1]).over_or_zero(pressures[0] + pressures[1]));
    let drags = each(inlined!(|side: usize| columns[side].density * excess[side].abs() * 0.25));
    [weights, each(inlined!(|side: usize| sent[side] + rest * (warmer * 0.5 + WAYS[side]))), drags]
}

/// What the potential's row rises by between two vectors of cells.
#[inline(always)]
pub fn rise<S: Isa>(simd: S, layout: &Layout, [below, above]: [Points; 2], at: usize) -> Lanes<S> {
    match layout.potential {
        Some(potential) => above.load(simd, potential.row, at) - below.load(simd, potential.row, at),
        None => simd.splat(0.0),
    }
}

/// What the last rung adds to the velocities on a face: half a step of the pull across it.
#[inline(always)]
fn kick<S: Isa>(direction: Direction, [below, _]: [Span<S>; 2], rise: Lanes<S>) -> Lanes<S> {
    (rise + direction.tilt) * (below.ratio * below.share * -0.5)
}

/// The same where each cell feels a barrier and an area of its own. Gas takes that of the cell which it leaves, and stops
/// if its mean `velocity` is too slow to leave either.
#[inline(always)]
pub fn common_kick<S: Isa>(
    direction: Direction,
    spans: [Span<S>; 2],
    (rise, barriers): (Lanes<S>, [Lanes<S>; 2]),
    velocity: Lanes<S>,
) -> Lanes<S> {
    let [below, above] = each(inlined!(|side: usize| kick(direction, spans, rise + barriers[side])
        * spans[side].outlet
        / spans[side].share));
    (below.max(-velocity) + above.min(-velocity)) + velocity
}

/// The flux of the normal momentum on each side, before gravity. Curved walls have made it two-sided already.
#[inline(always)]
fn momenta<S: Isa>(layout: &Layout, axis: usize, simd: S, (flux, at): (&PointsMut, usize)) -> [Lanes<S>; 2] {
    [flux.load(simd, 1, at), flux.load(simd, if layout.is_bent(axis) { layout.components() } else { 1 }, at)]
}

/// The hydrostatic reconstruction of Audusse and others (2004). Across a `rise` of g·b, it gives the depths that
/// meet on the face, and what each side's flux of momentum gains.
#[inline(always)]
pub fn level<S: Isa>(gravity: f64, depths: [Lanes<S>; 2], rise: Lanes<S>) -> [[Lanes<S>; 2]; 2] {
    let step = rise * (1.0 / gravity);
    let sills: [_; 2] =
        each(inlined!(|side: usize| (step * [1.0, -1.0][side]).max(step.splat(0.0)).min(depths[side])));
    let met: [_; 2] = each(inlined!(|side: usize| depths[side] - sills[side]));
    [met, each(inlined!(|side: usize| (depths[side] + met[side]) * sills[side] * (0.5 * gravity)))]
}

/// Makes the `flux` of a layer two-sided.
#[inline(always)]
pub fn push<S: Isa>(
    layout: &Layout,
    axis: usize,
    pushes: [Lanes<S>; 2],
    (flux, at): (&mut PointsMut, usize),
) {
    let momenta = momenta(layout, axis, pushes[0].simd(), (flux, at));
    flux.store(1, at, momenta[0] + pushes[0]);
    flux.store(layout.components(), at, momenta[1] + pushes[1]);
}
