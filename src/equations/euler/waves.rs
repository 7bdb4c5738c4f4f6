//! The waves of a perfect gas: two of sound, and a contact that carries the shear.

use super::{Euler, Gas};
use crate::law::{Steepness, Stencil, Tuning, Waves, upstream};
use crate::simd::inlined;
use std::array::from_fn;

impl<const M: usize> Waves<M> for Euler {
    /// The characteristic tracing of Colella and Woodward (1984), in primitive variables.
    fn trace(
        &self,
        stencil: Stencil,
        tuning: &Tuning,
        rise: impl Fn([f64; 4], f64, Steepness) -> f64,
        edge: &mut [f64],
    ) {
        let (normal, energy, sign) = (1 + stencil.axis, M - 1, stencil.sign);
        let (density, velocity) = (stencil.own(0), sign * stencil.own(normal));
        let sound = gas::<M>(stencil.cells[2], stencil.axis).sound(self.gamma);
        let (d_density, d_velocity, d_pressure) =
            (stencil.differences(0), stencil.differences(normal), stencil.differences(energy));

        // Each wave is measured by the density that it carries.
        let (impedance, softness) = (sign * density * sound, 1.0 / (sound * sound));
        let sound_wave = inlined!(|way: f64| {
            let wave = from_fn(|j| 0.5 * softness * (d_pressure[j] + way * impedance * d_velocity[j]));
            rise(wave, velocity + way * sound, Steepness::Usual)
        });
        let (backward, forward) = (sound_wave(-1.0), sound_wave(1.0));
        let entropy: [f64; 4] = from_fn(|j| d_density[j] - softness * d_pressure[j]);
        let around = if sign > 0.0 {
            [stencil.cells[1], stencil.cells[3]]
        } else {
            [stencil.cells[3], stencil.cells[1]]
        };
        let steepness = if Waves::<M>::shock(self, around, stencil.axis, tuning) > 0.0 {
            Steepness::Least
        } else if (entropy[1] + entropy[2]).abs() > tuning.contact_jump * density {
            Steepness::Jump
        } else {
            Steepness::Sharp
        };
        edge[0] += rise(entropy, velocity, steepness) + (backward + forward);
        edge[normal] += sign * (forward - backward) * sound / density;
        edge[energy] += (backward + forward) * sound * sound;
        stencil.trace_shear(1..energy, velocity, rise, edge);
    }

    fn godunov(&self, states: [&[f64]; 2], axis: usize, flux: &mut [f64]) {
        let Gas { density, velocity, pressure } =
            Gas::on_face(self.gamma, gas::<M>(states[0], axis), gas::<M>(states[1], axis));
        let mass = density * velocity;
        let (source, mut speed_squared) = (upstream(states, mass), velocity * velocity);
        for c in (1..M - 1).filter(|&c| c != 1 + axis) {
            flux[c] = mass * source[c];
            speed_squared += source[c] * source[c];
        }
        flux[0] = mass;
        flux[1 + axis] = mass * velocity + pressure;
        flux[M - 1] = self.gamma / (self.gamma - 1.0) * pressure * velocity + 0.5 * mass * speed_squared;
    }

    fn outer_speeds(&self, state: &[f64], axis: usize) -> [f64; 2] {
        let gas = gas::<M>(state, axis);
        [gas.velocity - gas.sound(self.gamma), gas.velocity + gas.sound(self.gamma)]
    }

    /// It rises as the velocity's drop goes from `shock_jump` sound speeds to twice that.
    #[inline]
    fn shock(&self, states: [&[f64]; 2], axis: usize, tuning: &Tuning) -> f64 {
        let [left, right] = states.map(|state| gas::<M>(state, axis));
        let drop = left.velocity - right.velocity;
        // Most drops are far too small, which shows without a square root.
        let least = tuning.shock_jump.powi(2) * self.gamma * left.pressure;
        if drop <= 0.0 || drop * drop * left.density < 0.25 * least {
            return 0.0;
        }
        (drop / (tuning.shock_jump * left.sound(self.gamma).max(right.sound(self.gamma))) - 1.0)
            .clamp(0.0, 1.0)
    }

    /// The exact flux drains a vacuum until it underflows, and a shock that enters it then runs away.
    /// So HLL's takes over as the gases part at once to twice the speed that opens one, or at Mach 5.
    #[inline]
    fn vacuum(&self, states: [&[f64]; 2], axis: usize) -> f64 {
        let [left, right] = states.map(|state| gas::<M>(state, axis));
        let escape = (2.0 / (self.gamma - 1.0)).min(5.0) * (left.sound(self.gamma) + right.sound(self.gamma));
        let parting = right.velocity - left.velocity;
        if parting > escape { (parting / escape - 1.0).min(1.0) } else { 0.0 }
    }

    fn is_contact(&self, [left, right]: [&[f64]; 2]) -> bool {
        let rises = |c: usize| right[c].partial_cmp(&left[c]).map_or(0, |order| order as i8);
        rises(0) * rises(M - 1) < 0
    }
}

fn gas<const M: usize>(state: &[f64], axis: usize) -> Gas {
    Gas { density: state[0], velocity: state[1 + axis], pressure: state[M - 1] }
}
