//! The paper's predictor: F_k is a finite difference in time of the flux of predicted states,
//!
//! ```text
//! F_k = Σ_r c_{k,r} f(Σ_{l≤k} rˡ U_l),        r = 1 − P … P.
//! ```
//!
//! The weights sum to zero, so f(U_0) is taken from every term: that saves the evaluation at r = 0, and
//! makes F_k exactly zero in a uniform state.

use super::weights::Weights;
use super::{Pointwise, Taper};
use crate::law::{AlongAxis, Law};
use crate::simd::{Degree, Isa, Lanes, Series, inlined};

/// The n-th time r and its weight c_{k,r}, if it counts.
#[inline(always)]
pub fn sample(order: usize, k: usize, n: usize) -> Option<(f64, f64)> {
    let (time, weight) = (n as f64 + 1.0 - (order / 2) as f64, Weights::of_order(order).time[k][n]);
    (time != 0.0 && weight != 0.0).then_some((time, weight))
}

/// The Taylor polynomial of degree `k` at `time`, in units of Δt. The times ±r share its even and odd parts.
#[inline(always)]
pub fn predicted<S: Isa>(u: &Series<S>, k: usize, time: f64) -> Lanes<S> {
    let part = inlined!(|top: usize| {
        let mut sum = u[top];
        for n in 1..=top / 2 {
            sum = sum.mul_add(sum.splat(time * time), u[top - 2 * n]);
        }
        sum
    });
    if k == 0 { u[0] } else { part((k - 1) | 1).mul_add(u[0].splat(time), part(k & !1)) }
}

pub struct Approximate;

impl Pointwise for Approximate {
    const TAPER: Taper = Taper(false);

    #[inline(always)]
    fn term<S: Isa, const M: usize>(
        law: &AlongAxis<impl Law<M>, M>,
        k: impl Degree,
        order: usize,
        u: &[Series<S>],
        memory: &mut [Series<S>],
        f: &mut [Lanes<S>],
    ) {
        let k = k.get();
        let present = &mut memory.as_flattened_mut()[..f.len()];
        if k == 0 {
            law.flux(inlined!(|c: usize| u[c][0]), inlined!(|c: usize, flux| f[c] = flux));
            return present.copy_from_slice(f);
        }
        f.fill(u[0][0].splat(0.0));
        for n in 0..order {
            let Some((time, weight)) = sample(order, k, n) else { continue };
            law.flux(
                inlined!(|c: usize| predicted(&u[c], k, time)),
                inlined!(
                    |c: usize, flux: Lanes<S>| f[c] = (flux - present[c]).mul_add(flux.splat(weight), f[c])
                ),
            );
        }
    }
}
