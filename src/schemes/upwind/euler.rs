//! The waves of a perfect gas: two of sound, and a contact that carries the shear and the mass fractions.

use super::{Steepness, Stencil, Tracer, Tuning, Waves, trace_shear, upstream};
use crate::equations::{Euler, Gas, Law, MAX_COMPONENTS};
use crate::schemes::first_order::hll;
use crate::simd::inlined;
use std::array::from_fn;

/// A difference between mass fractions that is only round-off.
const FRACTION_NOISE: f64 = 1e-14;

impl Waves for Euler {
    fn trace(&self, stencil: Stencil, tracer: &Tracer, edge: &mut [f64]) {
        let (normal, energy, sign) = (self.normal, self.energy(), stencil.sign);
        let (density, velocity) = (stencil.own(0), sign * stencil.own(normal));
        let sound = self.sound(stencil.cells[2]);
        let (d_density, d_velocity, d_pressure) =
            (stencil.differences(0), stencil.differences(normal), stencil.differences(energy));

        // Each wave is measured by the density that it carries.
        let (impedance, softness) = (sign * density * sound, 1.0 / (sound * sound));
        let sound_wave = inlined!(|way: f64| {
            let wave = from_fn(|j| 0.5 * softness * (d_pressure[j] + way * impedance * d_velocity[j]));
            tracer.rise(wave, velocity + way * sound, Steepness::Usual)
        });
        let (backward, forward) = (sound_wave(-1.0), sound_wave(1.0));
        let entropy: [f64; 4] = from_fn(|j| d_density[j] - softness * d_pressure[j]);
        let around = if sign > 0.0 {
            [stencil.cells[1], stencil.cells[3]]
        } else {
            [stencil.cells[3], stencil.cells[1]]
        };
        let steepness = if self.shock(around, &tracer.tuning) > 0.0 {
            Steepness::Least
        } else if (entropy[1] + entropy[2]).abs() > tracer.tuning.contact_jump * density {
            Steepness::Jump
        } else {
            Steepness::Sharp
        };
        edge[0] += tracer.rise(entropy, velocity, steepness) + (backward + forward);
        edge[normal] += sign * (forward - backward) * sound / density;
        edge[energy] += (backward + forward) * sound * sound;
        trace_shear(stencil, tracer, velocity, self.momenta(), normal, edge);

        // All fractions go the same part of the way to the next cell, so that they keep their sum.
        let varying =
            self.fractions().map(|c| stencil.differences(c)).filter(|d| d[2].abs() > FRACTION_NOISE);
        let parts = varying.map(|d| tracer.rise(d, velocity, Steepness::Sharp) / d[2]);
        if let Some(part) = parts.reduce(f64::min) {
            self.fractions().for_each(|c| edge[c] += part * stencil.differences(c)[2]);
        }
    }

    fn godunov(&self, states: [&[f64]; 2], flux: &mut [f64]) {
        let (left, right) = (self.gas(states[0]), self.gas(states[1]));
        let Gas { density, velocity, pressure } = Gas::on_face(self.gamma, left, right);
        let mass = density * velocity;
        let (source, mut speed_squared) = (upstream(states, mass), velocity * velocity);
        for c in self.momenta().filter(|&c| c != self.normal) {
            flux[c] = mass * source[c];
            speed_squared += source[c] * source[c];
        }
        flux[0] = mass;
        flux[self.normal] = mass * velocity + pressure;
        flux[self.energy()] =
            self.gamma / (self.gamma - 1.0) * pressure * velocity + 0.5 * mass * speed_squared;
        self.fractions().for_each(|c| flux[c] = mass * source[c]);

        // The exact flux drains a vacuum until it underflows, and a shock that enters it then runs away.
        // So HLL's takes over as the gases part at once to twice the speed that opens one, or at Mach 5.
        let escape = (2.0 / (self.gamma - 1.0)).min(5.0) * (left.sound(self.gamma) + right.sound(self.gamma));
        let parting = right.velocity - left.velocity;
        if parting > escape {
            self.damp(states, (parting / escape - 1.0).min(1.0), flux);
        }
    }

    /// It rises as the velocity's drop goes from `shock_jump` sound speeds to twice that.
    #[inline]
    fn shock(&self, states: [&[f64]; 2], tuning: &Tuning) -> f64 {
        let drop = states[0][self.normal] - states[1][self.normal];
        // Most drops are far too small, which shows without a square root.
        let least = tuning.shock_jump.powi(2) * self.gamma * states[0][self.energy()];
        if drop <= 0.0 || drop * drop * states[0][0] < 0.25 * least {
            return 0.0;
        }
        (drop / (tuning.shock_jump * self.sound(states[0]).max(self.sound(states[1]))) - 1.0).clamp(0.0, 1.0)
    }

    fn is_contact(&self, [left, right]: [&[f64]; 2]) -> bool {
        let rises = |c: usize| right[c].partial_cmp(&left[c]).map_or(0, |order| order as i8);
        rises(0) * rises(self.energy()) < 0
    }

    /// HLL's flux, with the fractions still going upwind with the mass.
    fn damp(&self, states: [&[f64]; 2], share: f64, flux: &mut [f64]) {
        let [left, right] = states.map(|state| (state[self.normal], self.sound(state)));
        let speeds = [(left.0 - left.1).min(right.0 - right.1), (left.0 + left.1).max(right.0 + right.1)];
        let [left, right] = states.map(|state| {
            let (mut u, mut f) = ([0.0; MAX_COMPONENTS], [0.0; MAX_COMPONENTS]);
            u[..state.len()].copy_from_slice(state);
            self.to_conserved(&mut u);
            self.flux(|c| u[c], |c, flux| f[c] = flux);
            (u, f)
        });
        for (c, flux) in flux.iter_mut().enumerate().take(self.energy() + 1) {
            *flux += share * (hll(speeds, [left.0[c], right.0[c]], [left.1[c], right.1[c]]) - *flux);
        }
        let (mass, source) = (flux[0], upstream(states, flux[0]));
        self.fractions().for_each(|c| flux[c] = mass * source[c]);
    }
}

impl Euler {
    fn gas(&self, state: &[f64]) -> Gas {
        Gas { density: state[0], velocity: state[self.normal], pressure: state[self.energy()] }
    }

    fn sound(&self, state: &[f64]) -> f64 {
        self.gas(state).sound(self.gamma)
    }
}
