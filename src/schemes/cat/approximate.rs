//! The paper's predictor: F_k is a finite difference in time of the flux of predicted states,
//!
//! ```text
//! F_k = Σ_r c_{k,r} f(Σ_{l≤k} rˡ U_l),        r = 1 − P … P.
//! ```
//!
//! The weights sum to zero, so f(U_0) is taken from every term: that saves the evaluation at r = 0, and
//! makes F_k exactly zero in a uniform state.

use super::Pointwise;
use super::weights::Weights;
use crate::law::{Law, System};
use crate::simd::{Degree, Isa, Lanes, MAX_TERMS, Series, inlined};

/// The n-th time r and its weight c_{k,r}, if it counts.
#[inline(always)]
fn sample(order: usize, k: usize, n: usize) -> Option<(f64, f64)> {
    let (time, weight) = (n as f64 + 1.0 - (order / 2) as f64, Weights::of_order(order).time[k][n]);
    (time != 0.0 && weight != 0.0).then_some((time, weight))
}

/// All that count.
pub fn samples(order: usize, k: usize) -> impl Iterator<Item = (f64, f64)> {
    (0..order).filter_map(move |n| sample(order, k, n))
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
    const SERIES: bool = false;

    /// F_0 and F_k of each component.
    fn memory<const M: usize>(system: &System<impl Law<M>, M>) -> usize {
        (2 * system.layout.components()).div_ceil(MAX_TERMS)
    }

    #[inline(always)]
    fn term<'a, S: Isa, const M: usize>(
        system: &System<impl Law<M>, M>,
        (k, order): (impl Degree, usize),
        axis: usize,
        u: impl Fn(usize) -> &'a Series<S>,
        memory: &'a mut [Series<S>],
        mut f: impl FnMut(usize, Lanes<S>),
    ) {
        let (k, zero, components) = (k.get(), u(0)[0].splat(0.0), system.components());
        let (present, sums) = memory.as_flattened_mut()[..2 * components].split_at_mut(components);
        if k == 0 {
            let state = inlined!(|row: usize| u(row)[0]);
            system.flux(axis, system.read(state), state, inlined!(|c: usize, flux| present[c] = flux));
        }
        sums.fill(zero);
        for n in 0..order {
            let Some((time, weight)) = sample(order, k, n) else { continue };
            let state = inlined!(|row: usize| predicted(u(row), k, time));
            let add =
                inlined!(|c: usize, flux: Lanes<S>| sums[c] =
                    (flux - present[c]).mul_add(zero.splat(weight), sums[c]));
            system.flux(axis, system.read(state), state, add);
        }
        for c in 0..components {
            f(c, if k == 0 { present[c] } else { sums[c] });
        }
    }
}
