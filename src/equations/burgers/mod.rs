//! Burgers' equation, with the flux u²/2 along every axis.

use super::model::{Description, Model};
use super::options::{LOWER_BOUND, MAXIMUM_PRINCIPLE, UPPER_BOUND};
use crate::law::{Law, Steepness, Stencil, Tuning, Variable, Waves};
use crate::simd::{Isa, Lanes, Number};

pub const DESCRIPTION: Description = Description {
    name: "burgers",
    options: &[MAXIMUM_PRINCIPLE.declaration, LOWER_BOUND.declaration, UPPER_BOUND.declaration],
    model: |_, _| Ok(Model::with_waves(Burgers, 0)),
};

#[derive(Clone, Copy)]
struct Burgers;

impl Law<1> for Burgers {
    const VARIABLES: &[Variable] = &[Variable::speed("value")];

    #[inline(always)]
    fn flux<T: Number>(&self, [u]: [T; 1], _: usize) -> [T; 1] {
        [u * u * 0.5]
    }

    #[inline(always)]
    fn speeds<S: Isa>(&self, [u]: [Lanes<S>; 1], _: usize) -> [Lanes<S>; 2] {
        [u; 2]
    }
}

impl Waves<1> for Burgers {
    fn trace(
        &self,
        stencil: Stencil,
        _: &Tuning,
        rise: impl Fn([f64; 4], f64, Steepness) -> f64,
        edge: &mut [f64],
    ) {
        edge[0] += rise(stencil.differences(0), stencil.sign * stencil.own(0), Steepness::Usual);
    }

    fn godunov(&self, [left, right]: [&[f64]; 2], _: usize, flux: &mut [f64]) {
        let u = left[0].max(-right[0]).max(0.0);
        flux[0] = 0.5 * u * u;
    }

    fn outer_speeds(&self, state: &[f64], _: usize) -> [f64; 2] {
        [state[0]; 2]
    }
}
