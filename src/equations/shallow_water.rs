//! The shallow-water equations over a flat bed.
//!
//! Conserved: the depth h and the discharges hv. Primitive: h and v. A dry cell has h = 0 and v = 0.

use super::Law;
use crate::simd::{Isa, Lanes, Mask, Number};

/// The discharge that underflow may leave in a cell whose depth is subnormal, and which counts as dry.
const TRICKLE: f64 = 1e-280;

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

    #[inline(always)]
    pub fn velocities(&self) -> std::ops::Range<usize> {
        1..self.components()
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

    #[inline(always)]
    fn pinned(self, components: usize, axis: usize) -> Self {
        Self { velocities: components - 1, normal: 1 + axis, ..self }
    }

    fn reflected(&self) -> Option<usize> {
        Some(self.normal)
    }

    /// With v the velocity along the axis: (hv, hv·**v** + gh²/2·**n**).
    #[inline(always)]
    fn flux<T: Number>(&self, u: impl Fn(usize) -> T, mut f: impl FnMut(usize, T)) {
        let (depth, discharge) = (u(0), u(self.normal));
        let velocity = discharge.over_or_zero(depth);
        f(self.normal, (discharge * velocity).plus(0.5 * self.gravity, depth * depth));
        f(0, discharge);
        for c in self.velocities() {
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
        let depth = u(0);
        let mut at_rest = depth.splat(0.0).le(depth);
        for c in self.velocities() {
            at_rest = at_rest & u(c).abs().lt(depth.splat(TRICKLE));
        }
        depth.splat(f64::MIN_POSITIVE).le(depth) | at_rest
    }

    fn watched(&self) -> usize {
        self.components()
    }

    /// h and v.
    #[inline(always)]
    fn watch<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>, mut q: impl FnMut(usize, Lanes<S>, Lanes<S>)) {
        let (depth, celerity) = (u(0), (u(0) * self.gravity).sqrt());
        q(0, depth, depth);
        for c in self.velocities() {
            q(c, u(c).over_or_zero(depth), celerity);
        }
    }

    fn to_conserved(&self, state: &mut [f64]) {
        self.velocities().for_each(|c| state[c] *= state[0]);
    }

    fn to_primitive(&self, state: &mut [f64]) {
        for c in self.velocities() {
            // Discharge in a dry cell shows as an infinite velocity.
            state[c] = match state[c].abs() < TRICKLE {
                true => state[c].over_or_zero(state[0]),
                false => state[c] / state[0],
            };
        }
    }

    fn describe(&self, index: usize, value: f64) -> (&'static str, bool) {
        if index == 0 { ("depth", value >= 0.0) } else { ("velocity", true) }
    }
}
