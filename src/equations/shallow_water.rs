//! The shallow-water equations over a flat bed.
//!
//! Conserved: the depth h and the discharges hv. Primitive: h and v. A dry cell has h = 0 and v = 0.

use super::Law;
use crate::simd::{Isa, Lanes, Mask, Number};

#[derive(Clone, Copy)]
pub struct ShallowWater {
    pub gravity: f64,
    velocities: usize,
    /// The component that holds the discharge along the axis.
    pub normal: usize,
}

impl ShallowWater {
    pub fn new(gravity: f64, velocities: usize) -> Self {
        Self { gravity, velocities, normal: 1 }
    }
}

impl Law for ShallowWater {
    #[inline(always)]
    fn components(&self) -> usize {
        1 + self.velocities
    }

    fn along(&self, axis: usize) -> Self {
        Self { normal: 1 + axis, ..*self }
    }

    fn reflected(&self) -> Option<usize> {
        Some(self.normal)
    }

    /// With v the velocity along the axis: (hv, hv·**v** + gh²/2·**n**).
    #[inline(always)]
    fn flux<T: Number>(&self, u: impl Fn(usize) -> T, mut f: impl FnMut(usize, T)) {
        let (depth, discharge) = (u(0), u(self.normal));
        let velocity = discharge.over_or_zero(depth);
        f(self.normal, discharge * velocity + depth * depth * (0.5 * self.gravity));
        f(0, discharge);
        for c in 1..self.components() {
            if c != self.normal {
                f(c, u(c) * velocity);
            }
        }
    }

    #[inline(always)]
    fn speeds<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>) -> [Lanes<S>; 2] {
        let velocity = u(self.normal).over_or_zero(u(0));
        let celerity = (u(0) * self.gravity).sqrt();
        [velocity - celerity, velocity + celerity]
    }

    /// Wet, or dry and at rest.
    #[inline(always)]
    fn admissible<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>) -> Mask<S> {
        let zero = u(0).splat(0.0);
        let mut empty = u(0).eq(zero);
        for c in 1..self.components() {
            empty = empty & u(c).eq(zero);
        }
        u(0).is_positive() | empty
    }

    fn to_conserved(&self, state: &mut [f64]) {
        for c in 1..self.components() {
            state[c] *= state[0];
        }
    }

    fn to_primitive(&self, state: &mut [f64]) {
        for c in 1..self.components() {
            // Discharge in a dry cell shows as an infinite velocity.
            if state[c] != 0.0 {
                state[c] /= state[0];
            }
        }
    }

    fn describe(&self, index: usize, value: f64) -> (&'static str, bool) {
        if index == 0 { ("depth", value >= 0.0) } else { ("velocity", true) }
    }
}
