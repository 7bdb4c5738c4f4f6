//! Burgers' equation, with the flux u²/2 along every axis.

use super::Law;
use crate::simd::{Isa, Lanes, Number};

#[derive(Clone, Copy)]
pub struct Burgers;

impl Law for Burgers {
    fn along(&self, _axis: usize) -> Self {
        Self
    }

    /// u is a velocity.
    fn reflected(&self) -> Option<usize> {
        Some(0)
    }

    #[inline(always)]
    fn flux<T: Number>(&self, u: impl Fn(usize) -> T, mut f: impl FnMut(usize, T)) {
        let u = u(0);
        f(0, u * u * 0.5);
    }

    #[inline(always)]
    fn speeds<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>) -> [Lanes<S>; 2] {
        [u(0); 2]
    }
}
