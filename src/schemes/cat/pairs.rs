//! The two sums along a line of a stencil: the face weights w and the derivative matrix D.

use super::weights::{Derivative, Weights};
use super::{MAX_ORDER, Taper};
use crate::simd::{Isa, Lanes};

/// The matrices −Δt/Δx · D / (k + 1), for each direction and each k.
pub struct Matrices<const N: usize> {
    ratios: [f64; 2],
    scaled: [[Derivative; N]; 2],
}

impl<const N: usize> Matrices<N> {
    pub fn new() -> Self {
        Self { ratios: [f64::NAN; 2], scaled: [[Weights::of_order(N).derivative; N]; 2] }
    }

    #[inline(always)]
    pub fn at(&mut self, taper: Taper, ratios: &[f64]) -> &[[Derivative; N]; 2] {
        for ((held, scaled), &ratio) in self.ratios.iter_mut().zip(&mut self.scaled).zip(ratios) {
            if std::mem::replace(held, ratio) != ratio {
                for (k, matrix) in scaled.iter_mut().enumerate() {
                    matrix.scale(taper.points(N, k).len(), -ratio / (k + 1) as f64);
                }
            }
        }
        &self.scaled
    }
}

/// 2P values on a line, as sums and differences of mirror pairs. This halves the work, and a mirrored
/// line gives the mirrored result to the bit.
pub struct MirrorPairs<S: Isa> {
    p: usize,
    /// The sum of the central pair.
    centre: Lanes<S>,
    /// The sum of each pair less that of the central one, so that a uniform line gives exact zeros.
    even: [Lanes<S>; MAX_ORDER / 2],
    odd: [Lanes<S>; MAX_ORDER / 2],
}

impl<S: Isa> MirrorPairs<S> {
    #[inline(always)]
    pub fn new(p: usize, value: impl Fn(usize) -> Lanes<S>) -> Self {
        let centre = value(p - 1) + value(p);
        let (mut even, mut odd) = ([centre; _], [centre; _]);
        for j in 0..p {
            let (own, image) = (value(j), value(2 * p - 1 - j));
            (even[j], odd[j]) = (own + image - centre, own - image);
        }
        Self { p, centre, even, odd }
    }

    /// Adds Σ_j w_j F_{k,j} / (k + 1) to the `flux` of the terms before.
    #[inline(always)]
    pub fn averaged(&self, k: usize, flux: Lanes<S>) -> Lanes<S> {
        let share = 1.0 / (k + 1) as f64;
        let mut sum =
            if k == 0 { self.centre * 0.5 } else { self.centre.mul_add(flux.splat(0.5 * share), flux) };
        for j in 0..self.p - 1 {
            sum = self.even[j].mul_add(sum.splat(share * Weights::of_order(2 * self.p).face[j]), sum);
        }
        sum
    }

    /// Hands `put` each row of the product with a derivative matrix, but for the `skipped` at each end.
    #[inline(always)]
    pub fn times(&self, matrix: &Derivative, skipped: usize, mut put: impl FnMut(usize, Lanes<S>)) {
        for i in skipped..self.p {
            let odd = dot(&self.odd, &matrix.odd[i], self.p);
            let even = if self.p > 1 { dot(&self.even, &matrix.even[i], self.p - 1) } else { odd.splat(0.0) };
            put(i, odd + even);
            put(2 * self.p - 1 - i, odd - even);
        }
    }
}

#[inline(always)]
fn dot<S: Isa>(values: &[Lanes<S>], weights: &[f64], len: usize) -> Lanes<S> {
    let mut sum = values[0] * weights[0];
    for j in 1..len {
        sum = values[j].mul_add(sum.splat(weights[j]), sum);
    }
    sum
}
