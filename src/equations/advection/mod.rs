//! Linear advection: uₜ + a·∇u = 0.

use super::model::{Description, Model};
use super::options::{LOWER_BOUND, MAXIMUM_PRINCIPLE, UPPER_BOUND};
use crate::law::{Law, Steepness, Stencil, Tuning, Variable, Waves, upstream};
use crate::options::{Key, Kind, option};
use crate::simd::{Isa, Lanes, Number};

const SPEED: Key<f64> = option!("speed", Kind::FINITE, "1", "The speed of advection along every axis.");
const SPEEDS: [Key<f64>; 3] = [
    option!("speed_x", Kind::FINITE, "`speed`", "The speed along one axis."),
    option!("speed_y", Kind::FINITE, "`speed`", "The speed along one axis."),
    option!("speed_z", Kind::FINITE, "`speed`", "The speed along one axis."),
];

pub const DESCRIPTION: Description = Description {
    name: "advection",
    options: &[
        MAXIMUM_PRINCIPLE.declaration,
        LOWER_BOUND.declaration,
        UPPER_BOUND.declaration,
        SPEED.declaration,
        SPEEDS[0].declaration,
        SPEEDS[1].declaration,
        SPEEDS[2].declaration,
    ],
    model: |options, _| {
        let speed = options.get(&SPEED);
        Ok(Model::with_waves(Advection { velocity: SPEEDS.map(|key| options.get_or(&key, speed)) }, 0))
    },
};

#[derive(Clone, Copy)]
struct Advection {
    velocity: [f64; 3],
}

impl Law<1> for Advection {
    const VARIABLES: &[Variable] = &[Variable::scalar("value")];

    #[inline(always)]
    fn flux<T: Number>(&self, [u]: [T; 1], axis: usize) -> [T; 1] {
        [u * self.velocity[axis]]
    }

    #[inline(always)]
    fn speeds<S: Isa>(&self, [u]: [Lanes<S>; 1], axis: usize) -> [Lanes<S>; 2] {
        [u.splat(self.velocity[axis]); 2]
    }
}

impl Waves<1> for Advection {
    fn trace(
        &self,
        stencil: Stencil,
        _: &Tuning,
        rise: impl Fn([f64; 4], f64, Steepness) -> f64,
        edge: &mut [f64],
    ) {
        edge[0] += rise(stencil.differences(0), stencil.sign * self.velocity[stencil.axis], Steepness::Jump);
    }

    fn godunov(&self, states: [&[f64]; 2], axis: usize, flux: &mut [f64]) {
        flux[0] = self.velocity[axis] * upstream(states, self.velocity[axis])[0];
    }

    fn outer_speeds(&self, _: &[f64], axis: usize) -> [f64; 2] {
        [self.velocity[axis]; 2]
    }
}
