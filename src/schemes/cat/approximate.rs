//! The paper's predictor: F_k is a finite difference in time of the flux of predicted states,
//!
//! ```text
//! F_k = Σ_r c_{k,r} f(Σ_{l≤k} rˡ U_l),        r = 1 − P … P.
//! ```
//!
//! The weights sum to zero, so f(U_0) is taken from every term: that saves the evaluation at r = 0, and
//! makes F_k exactly zero in a uniform state.

use super::weights::Weights;
use super::{Predictor, Series, Shape, filled, with_constant};
use crate::equations::{Law, Physics};
use crate::error::Result;
use crate::simd::{Isa, Lanes, inlined, vectorised};

/// The times r other than 0, each with its weight c_{k,r}.
#[inline(always)]
pub fn samples(order: usize, k: usize) -> impl Iterator<Item = (f64, f64)> + Clone {
    let times = (0..order).map(move |r| r as f64 + 1.0 - (order / 2) as f64);
    times.zip(Weights::of_order(order).time[k]).filter(|&(time, _)| time != 0.0)
}

/// The Taylor polynomial of degree `k` at `time`, in units of Δt.
#[inline(always)]
pub fn predicted<S: Isa>(u: &Series<S>, k: usize, time: Lanes<S>) -> Lanes<S> {
    let mut sum = u[k];
    for l in (0..k).rev() {
        sum = sum.mul_add(time, u[l]);
    }
    sum
}

/// The predictor for a built-in law, whose flux is compiled into the loop.
pub struct Approximate<S: Isa, L> {
    simd: S,
    law: L,
    order: usize,
    /// F_0
    present: Vec<Lanes<S>>,
}

impl<S: Isa, L: Law> Approximate<S, L> {
    pub fn new(simd: S, law: L, shape: Shape) -> Result<Self> {
        Ok(Self { simd, law, order: shape.order, present: filled(simd.splat(0.0), shape.values())? })
    }

    fn term<const K: usize>(&mut self, axis: usize, u: &[Series<S>], f: &mut [Lanes<S>]) {
        let (simd, law, order, present) =
            (self.simd, self.law.along(axis), self.order, &mut self.present[..f.len()]);
        vectorised!(simd, { terms::<S, L, K>(simd, law, order, u, present, f) });
    }
}

#[inline(always)]
fn terms<S: Isa, L: Law, const K: usize>(
    simd: S,
    law: L,
    order: usize,
    u: &[Series<S>],
    present: &mut [Lanes<S>],
    f: &mut [Lanes<S>],
) {
    let m = law.components();
    if K == 0 {
        for (u, f) in u.chunks_exact(m).zip(f.chunks_exact_mut(m)) {
            law.flux(inlined!(|c: usize| u[c][0]), inlined!(|c: usize, flux| f[c] = flux));
        }
        return present.copy_from_slice(f);
    }
    f.fill(simd.splat(0.0));
    for (time, weight) in samples(order, K) {
        let (time, weight) = (simd.splat(time), simd.splat(weight));
        for ((u, present), f) in u.chunks_exact(m).zip(present.chunks_exact(m)).zip(f.chunks_exact_mut(m)) {
            law.flux(
                inlined!(|c: usize| predicted(&u[c], K, time)),
                inlined!(|c: usize, flux: Lanes<S>| f[c] = weight.mul_add(flux - present[c], f[c])),
            );
        }
    }
}

impl<S: Isa, L: Law> Predictor<S> for Approximate<S, L> {
    fn predict(
        &mut self,
        k: usize,
        axis: usize,
        u: &[Series<S>],
        f: &mut [Lanes<S>],
        _: &mut dyn Physics,
    ) -> Result<()> {
        with_constant!(k, self.term(axis, u, f));
        Ok(())
    }
}
