//! Linear advection: uₜ + a·∇u = 0.

use super::Law;
use crate::simd::{Isa, Lanes, Number};

#[derive(Clone, Copy)]
pub struct Advection {
    velocity: [f64; 3],
    /// The component of `velocity` along the axis.
    pub speed: f64,
}

impl Advection {
    pub fn new(velocity: [f64; 3]) -> Self {
        Self { velocity, speed: velocity[0] }
    }
}

impl Law for Advection {
    fn along(&self, axis: usize) -> Self {
        Self { speed: self.velocity[axis], ..*self }
    }

    fn reflected(&self) -> Option<usize> {
        None
    }

    #[inline(always)]
    fn flux<T: Number>(&self, u: impl Fn(usize) -> T, mut f: impl FnMut(usize, T)) {
        f(0, u(0) * self.speed);
    }

    #[inline(always)]
    fn speeds<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>) -> [Lanes<S>; 2] {
        [u(0).splat(self.speed); 2]
    }
}
