//! The one wave of each scalar law.

use super::{Steepness, Stencil, Tracer, Waves, upstream};
use crate::equations::{Advection, Burgers};

impl Waves for Advection {
    fn trace(&self, stencil: Stencil, tracer: &Tracer, edge: &mut [f64]) {
        edge[0] += tracer.rise(stencil.differences(0), stencil.sign * self.speed, Steepness::Jump);
    }

    fn godunov(&self, states: [&[f64]; 2], flux: &mut [f64]) {
        flux[0] = self.speed * upstream(states, self.speed)[0];
    }
}

impl Waves for Burgers {
    fn trace(&self, stencil: Stencil, tracer: &Tracer, edge: &mut [f64]) {
        edge[0] += tracer.rise(stencil.differences(0), stencil.sign * stencil.own(0), Steepness::Usual);
    }

    fn godunov(&self, [left, right]: [&[f64]; 2], flux: &mut [f64]) {
        let u = left[0].max(-right[0]).max(0.0);
        flux[0] = 0.5 * u * u;
    }
}
