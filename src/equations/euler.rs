//! The Euler equations of a perfect gas, with passive scalars.
//!
//! Conserved: ρ, the momenta ρv, the energy E = p/(γ − 1) + ρ|v|²/2, and ρY for each mass fraction Y.
//! Primitive: ρ, v, p and Y.

use super::Law;
use crate::simd::{Isa, Lanes, Mask, Number};
use std::ops::Range;

/// How far outside [0, 1] round-off may carry a mass fraction before its state is inadmissible.
const FRACTION_SLACK: f64 = 1e-10;

#[derive(Clone, Copy)]
pub struct Euler {
    pub gamma: f64,
    velocities: usize,
    scalars: usize,
    /// The component that holds the momentum along the axis.
    pub normal: usize,
}

impl Euler {
    pub fn new(gamma: f64, velocities: usize, scalars: usize) -> Self {
        Self { gamma, velocities, scalars, normal: 1 }
    }

    #[inline(always)]
    pub fn momenta(&self) -> Range<usize> {
        1..self.energy()
    }

    #[inline(always)]
    pub fn energy(&self) -> usize {
        1 + self.velocities
    }

    #[inline(always)]
    pub fn fractions(&self) -> Range<usize> {
        self.energy() + 1..self.components()
    }

    /// The watched quantities that stand for mass fractions, and the interval that holds them.
    pub fn watched_fractions(&self) -> (Range<usize>, [f64; 2]) {
        (2..2 + self.scalars, [1.0 - 1e-14, 2.0 + 1e-14])
    }

    /// Every test of a state goes through this one expression, so that all agree on the sign of p.
    #[inline(always)]
    pub fn pressure<T: Number>(&self, u: impl Fn(usize) -> T) -> T {
        let density = u(0);
        let mut twice_kinetic = u(1) * u(1).over(density);
        for c in 2..self.energy() {
            twice_kinetic = twice_kinetic + u(c) * u(c).over(density);
        }
        (u(self.energy()) - twice_kinetic * 0.5) * (self.gamma - 1.0)
    }
}

impl Law for Euler {
    #[inline(always)]
    fn components(&self) -> usize {
        2 + self.velocities + self.scalars
    }

    fn along(&self, axis: usize) -> Self {
        Self { normal: 1 + axis, ..*self }
    }

    fn has_scalars(&self) -> bool {
        self.scalars > 0
    }

    #[inline(always)]
    fn pinned(self, components: usize, axis: usize) -> Self {
        Self { velocities: components - 2, scalars: 0, normal: 1 + axis, ..self }
    }

    fn reflected(&self) -> Option<usize> {
        Some(self.normal)
    }

    /// With v the velocity along the axis: (ρv, ρv·**v** + p·**n**, (E + p)v, ρYv).
    #[inline(always)]
    fn flux<T: Number>(&self, u: impl Fn(usize) -> T, mut f: impl FnMut(usize, T)) {
        let (density, momentum, energy) = (u(0), u(self.normal), u(self.energy()));
        let velocity = momentum.over(density);
        let ram_pressure = momentum * velocity;
        let mut twice_kinetic = ram_pressure;
        for c in self.momenta() {
            if c != self.normal {
                let transverse = u(c);
                twice_kinetic = twice_kinetic + transverse * transverse.over(density);
                f(c, transverse * velocity);
            }
        }
        // p = (γ − 1) · internal
        let internal = energy.plus(-0.5, twice_kinetic);
        f(self.energy(), energy.plus(self.gamma - 1.0, internal) * velocity);
        f(self.normal, ram_pressure.plus(self.gamma - 1.0, internal));
        // Rounding the flux of ρ like that of ρY keeps a pure substance at Y = 1 exactly.
        f(0, if self.scalars == 0 { momentum } else { density * velocity });
        for c in self.fractions() {
            f(c, u(c) * velocity);
        }
    }

    #[inline(always)]
    fn speeds<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>) -> [Lanes<S>; 2] {
        let velocity = u(self.normal).over(u(0));
        let sound = (self.pressure(&u) * self.gamma).over(u(0)).sqrt();
        [velocity - sound, velocity + sound]
    }

    #[inline(always)]
    fn admissible<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>) -> Mask<S> {
        let mut good = u(0).is_positive() & self.pressure(&u).is_positive();
        for c in self.fractions() {
            good = good & (u(0) * -FRACTION_SLACK).le(u(c)) & u(c).le(u(0) * (1.0 + FRACTION_SLACK));
        }
        good
    }

    fn watched(&self) -> usize {
        self.components()
    }

    /// ρ, p, 1 + Y and v. The offset gives a vanishing fraction the same tolerance as a large one.
    #[inline(always)]
    fn watch<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>, mut q: impl FnMut(usize, Lanes<S>, Lanes<S>)) {
        let (density, pressure) = (u(0), self.pressure(&u));
        let sound = (pressure * self.gamma).over(density).sqrt();
        q(0, density, density);
        q(1, pressure, pressure);
        for c in self.fractions() {
            q(c - self.velocities, u(c).over(density) + 1.0, density.splat(1.0));
        }
        for c in self.momenta() {
            q(c + 1 + self.scalars, u(c).over(density), sound);
        }
    }

    #[inline]
    fn to_conserved(&self, state: &mut [f64]) {
        let speed_squared: f64 = state[self.momenta()].iter().map(|v| v * v).sum();
        state[self.energy()] = state[self.energy()] / (self.gamma - 1.0) + 0.5 * state[0] * speed_squared;
        for c in self.momenta().chain(self.fractions()) {
            state[c] *= state[0];
        }
    }

    #[inline]
    fn to_primitive(&self, state: &mut [f64]) {
        state[self.energy()] = self.pressure(|c| state[c]);
        for c in self.momenta().chain(self.fractions()) {
            state[c] /= state[0];
        }
    }

    #[inline]
    fn describe(&self, index: usize, value: f64) -> (&'static str, bool) {
        match index {
            0 => ("density", value > 0.0),
            _ if index < self.energy() => ("velocity", true),
            _ if index == self.energy() => ("pressure", value > 0.0),
            _ => ("mass fraction", (-FRACTION_SLACK..=1.0 + FRACTION_SLACK).contains(&value)),
        }
    }
}
