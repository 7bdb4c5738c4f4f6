//! The divergence of a magnetic field: the waves that carry it away, their damping, and Powell's terms.

use super::marks::LEVEL;
use super::{Faces, Sweep};
use crate::grid::{GridArray, Run};
use crate::law::{Law, Layout, Points, PointsMut, State, System};
use crate::simd::{Isa, Lanes, Number, each, inlined, vectorised};

/// The rate at which ψ decays, over that at which its waves cross the shortest cell (Mignone, Tzeferacos and Bodo 2010).
const DAMPING: f64 = 0.2;

#[derive(Clone, Copy, Default)]
pub struct Cleaning {
    pub speed: f64,
    /// The rate at which ψ turns into heat.
    pub damping: f64,
    /// The level from which a cell may take Powell's terms.
    pub powell_level: u8,
}

impl Cleaning {
    /// For a grid whose shortest cell has this `length`, and where no wave crosses any in less than the
    /// `crossing_time`. A slower cleaning would resonate with those waves.
    pub fn new(chosen_speed: Option<f64>, [length, crossing_time]: [f64; 2], last_level: u8) -> Self {
        let speed = chosen_speed.unwrap_or(length / crossing_time);
        Self { speed, damping: DAMPING * speed / length, powell_level: last_level.max(1) }
    }

    /// Finishes the `new` state that the fluxes have made of some cells.
    ///
    /// In conservation form, a divergence changes the pressure by (γ − 1)(v·B)∇·B, which outweighs all others where β is
    /// small. So a cell that the last rung leaves with none takes Powell's terms, which cancel that (Wu and Shu 2018).
    pub fn finish(
        sweep: &Sweep,
        (faces, marks): (&Faces, &GridArray<u8>),
        cells: Run,
        old: Points,
        mut new: PointsMut,
    ) {
        let (layout, Self { speed, damping, powell_level }) = (sweep.layout, sweep.cleaning);
        let (Some(psi), Some(energy)) = (layout.cleaning, layout.energy()) else { return };
        let (levels, kept) = (marks.row(0, cells), 1.0 / (1.0 + damping * sweep.dt));
        let has_last = levels.iter().fold(false, |any, mark| any | (mark & LEVEL >= powell_level));
        for i in (0..if has_last { cells.len } else { 0 }).filter(|&i| levels[i] & LEVEL >= powell_level) {
            let finished = |row| new.points().get(row, i) * if row == psi { kept } else { 1.0 };
            if layout.heat(energy, finished) <= 0.0 {
                let gain =
                    sweep.source.map_or(0.0, |_| faces.values.row(Faces::first_gain(sweep) + psi, cells)[i]);
                // The flux of ψ is c times the normal field on each face.
                let divergence = (old.get(psi, i) + gain - new.row(psi)[i]) / speed;
                powell(layout, |row| old.get(row, i), |row, term| new.row(row)[i] -= divergence * term);
            }
        }
        new.row(psi).iter_mut().for_each(|psi| *psi *= kept);
    }
}

/// Hands `f` the rows of Powell's source, which is −∇·B times (B, v·B, v).
#[inline(always)]
pub fn powell<T: Number>(layout: &Layout, u: impl Fn(usize) -> T, mut f: impl FnMut(usize, T)) {
    let (Some(first), Some(energy)) = (layout.magnetic, layout.energy()) else { return };
    let mut works = [u(0); 3];
    for n in 0..3 {
        let (velocity, field) = (u(1 + n).over(u(0)), u(first + n));
        f(1 + n, field);
        f(first + n, velocity);
        works[n] = velocity * field;
    }
    f(energy, T::sum(&works));
}

/// The normal field and ψ on a face, from those on its two sides. They make a Riemann problem of their own.
#[inline(always)]
fn meet<S: Isa>([below, above]: [[Lanes<S>; 2]; 2]) -> [Lanes<S>; 2] {
    [
        ((below[0] + above[0]) - (above[1] - below[1])) * 0.5,
        ((below[1] + above[1]) - (above[0] - below[0])) * 0.5,
    ]
}

/// Gives two primitive `states` one normal field and one ψ. Returns those on the face, and the excess of their product
/// over that of the states.
///
/// The last rung takes those on the face, which Powell's terms are made for. The middle one takes the means: a fast flow
/// would feed the jump in ψ to the field along the face, and make it grow.
#[inline(always)]
pub fn share<S: Isa, L: Law<M>, const M: usize>(
    states: &mut [State<S, M>; 2],
    is_last: bool,
) -> ([Lanes<S>; 2], Lanes<S>) {
    let (rows, zero) = ([System::<L, M>::MAGNETIC, System::<L, M>::CLEANING], states[0][0].splat(0.0));
    let sides: [[_; 2]; 2] = each(inlined!(|side: usize| each(inlined!(|n: usize| match rows[n] {
        Some(row) => states[side][row],
        None => zero,
    }))));
    let met = meet(sides);
    let shared = if is_last { met } else { each(inlined!(|n: usize| (sides[0][n] + sides[1][n]) * 0.5)) };
    for n in 0..2 {
        let Some(row) = rows[n] else { continue };
        (states[0][row], states[1][row]) = (shared[n], shared[n]);
    }
    (met, met[0] * met[1] - shared[0] * shared[1])
}

/// Gives the normal field and ψ on some faces to the conserved states on both sides, at the pressures that
/// they had.
pub fn meet_cells<S: Isa>(simd: S, layout: &Layout, mut sides: [PointsMut; 2]) {
    let (Some(normal), Some(energy)) = (layout.magnetic, layout.energy()) else { return };
    vectorised!(simd, {
        for at in (0..sides[0].len).step_by(S::LANES) {
            let own = inlined!(|side: usize| {
                let psi = if let Some(psi) = layout.cleaning {
                    sides[side].load(simd, psi, at)
                } else {
                    simd.splat(0.0)
                };
                [sides[side].load(simd, normal, at), psi]
            });
            let own = [own(0), own(1)];
            for ((row, met), n) in [normal].into_iter().chain(layout.cleaning).zip(meet(own)).zip(0..2) {
                for (side, own) in sides.iter_mut().zip(own) {
                    side.store(
                        energy,
                        at,
                        side.load(simd, energy, at).plus(0.5, (met - own[n]) * (met + own[n])),
                    );
                    side.store(row, at, met);
                }
            }
        }
    });
}

/// Writes the flux of the normal field and of ψ, from a `state` that has met the other. In 1D the field keeps every bit.
pub fn write_flux(sweep: &Sweep, state: Points, mut flux: PointsMut) {
    let Some(normal) = sweep.layout.magnetic else { return };
    let Some(psi) = sweep.layout.cleaning else { return flux.row(normal).fill(0.0) };
    for (row, other) in [(normal, psi), (psi, normal)] {
        flux.row(row)
            .iter_mut()
            .zip(state.row(other))
            .for_each(|(flux, value)| *flux = sweep.cleaning.speed * value);
    }
}
