//! What a law may say of its waves, for lower rungs that are sharper than HLL's.

use super::Law;
use std::ops::Range;

/// The thresholds of the middle rung; `docs/options.md` describes each.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub compression: f64,
    pub steepening: f64,
    pub contact_jump: f64,
    pub shock_jump: f64,
}

/// How steep a slope may be.
#[derive(Clone, Copy, PartialEq)]
pub enum Steepness {
    /// Minmod.
    Least,
    /// At most twice either difference: for waves that steepen or spread by themselves.
    Usual,
    /// As steep as a monotone step allows: for waves that are only carried along.
    Sharp,
    /// The same, and steepened where the data look like a smeared jump.
    Jump,
}

/// Five cells along an axis, the middle one's face being the one between the third and the fourth.
#[derive(Clone, Copy)]
pub struct Stencil<'a> {
    pub cells: [&'a [f64]; 5],
    pub axis: usize,
    /// 1 if they run along the axis, and −1 if against it.
    pub sign: f64,
}

impl Stencil<'_> {
    pub fn own(&self, variable: usize) -> f64 {
        self.cells[2][variable]
    }

    #[inline(always)]
    pub fn differences(&self, variable: usize) -> [f64; 4] {
        let q = |j: usize| self.cells[j][variable];
        [q(1) - q(0), q(2) - q(1), q(3) - q(2), q(4) - q(3)]
    }

    /// Traces the components of a `vector` that lie across the axis, which the flow carries along at `speed`.
    #[inline(always)]
    pub fn trace_shear(
        &self,
        vector: Range<usize>,
        speed: f64,
        rise: impl Fn([f64; 4], f64, Steepness) -> f64,
        edge: &mut [f64],
    ) {
        for c in vector.clone().filter(|&c| c != vector.start + self.axis) {
            edge[c] += rise(self.differences(c), speed, Steepness::Usual);
        }
    }
}

/// Every state is in primitive variables. The rung itself sees to the passive scalars.
pub trait Waves<const M: usize>: Law<M> {
    /// Moves `edge` from the state of the stencil's middle cell to that on its face.
    ///
    /// `rise(differences, speed, steepness)` is what the face holds more than the cell, of one wave.
    fn trace(
        &self,
        stencil: Stencil,
        tuning: &Tuning,
        rise: impl Fn([f64; 4], f64, Steepness) -> f64,
        edge: &mut [f64],
    );

    /// The flux of the exact solution of a Riemann problem.
    fn godunov(&self, states: [&[f64]; 2], axis: usize, flux: &mut [f64]);

    /// The flux of the last rung, which keeps states admissible.
    fn safe_flux(&self, states: [&[f64]; 2], axis: usize, flux: &mut [f64]) {
        self.godunov(states, axis, flux);
    }

    /// The slowest and the fastest wave speed, for HLL's flux.
    fn outer_speeds(&self, state: &[f64], axis: usize) -> [f64; 2];

    /// How much of a strong shock lies between two states, from 0 to 1. So much of HLL's flux is blended in.
    fn shock(&self, _states: [&[f64]; 2], _axis: usize, _tuning: &Tuning) -> f64 {
        0.0
    }

    /// The same for a vacuum that opens between them, on either rung.
    fn vacuum(&self, _states: [&[f64]; 2], _axis: usize) -> f64 {
        0.0
    }

    /// Whether two neighbours differ as the sides of a contact do, and those of no shock.
    fn is_contact(&self, _states: [&[f64]; 2]) -> bool {
        false
    }
}

/// The state that a flux of `mass` comes from.
pub fn upstream(states: [&[f64]; 2], mass: f64) -> &[f64] {
    states[usize::from(mass < 0.0)]
}

/// One component of the flux of Harten, Lax and van Leer (1983).
#[inline]
pub fn hll([slowest, fastest]: [f64; 2], [u_left, u_right]: [f64; 2], [f_left, f_right]: [f64; 2]) -> f64 {
    match (slowest >= 0.0, fastest <= 0.0) {
        (true, true) => 0.5 * (f_left + f_right),
        (true, false) => f_left,
        (false, true) => f_right,
        (false, false) => {
            let (from_left, from_right) = (f_left - slowest * u_left, f_right - fastest * u_right);
            fastest / (fastest - slowest) * from_left - slowest / (fastest - slowest) * from_right
        }
    }
}
