//! Applies the predictor of a built-in law to every point of the general recursion.

use super::{MAX_ORDER, Memory, Pointwise, Predictor, Series, Shape, filled, unrolled};
use crate::equations::{Law, Physics};
use crate::error::Result;
use crate::simd::{Isa, Lanes, vectorised};
use std::marker::PhantomData;

pub struct BuiltIn<S: Isa, L, P> {
    simd: S,
    law: L,
    order: usize,
    memories: Vec<Memory<S>>,
    predictor: PhantomData<fn() -> P>,
}

impl<S: Isa, L: Law, P: Pointwise> BuiltIn<S, L, P> {
    pub fn new(simd: S, law: L, shape: Shape) -> Result<Self> {
        let memories = filled([[simd.splat(0.0); _]; _], shape.points())?;
        Ok(Self { simd, law, order: shape.order, memories, predictor: PhantomData })
    }

    fn terms<const K: usize>(&mut self, axis: usize, first: usize, u: &[Series<S>], f: &mut [Lanes<S>]) {
        let (law, order, memories) = (self.law.along(axis), self.order, &mut self.memories[first..]);
        vectorised!(self.simd, {
            let (law, mut u, mut f) = (law, u, f);
            for memory in memories {
                let m = law.components();
                let (Some(u), Some(f)) = (u.split_off(..m), f.split_off_mut(..m)) else { break };
                P::term::<S, K>(law, order, u, memory, f);
            }
        });
    }
}

impl<S: Isa, L: Law, P: Pointwise> Predictor<S> for BuiltIn<S, L, P> {
    fn predict(
        &mut self,
        k: usize,
        axis: usize,
        first: usize,
        u: &[Series<S>],
        f: &mut [Lanes<S>],
        _: &mut dyn Physics,
    ) -> Result<()> {
        // With k a constant, the sums over the earlier terms unroll.
        unrolled!(K < MAX_ORDER, {
            if k == K {
                self.terms::<K>(axis, first, u, f);
            }
        });
        Ok(())
    }
}
