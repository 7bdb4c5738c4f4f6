//! The two sums along a line of a stencil: the face weights w and the derivative matrix D.

use super::MAX_ORDER;
use super::weights::{Derivative, Weights};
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

    pub fn at(&mut self, ratios: &[f64]) -> &[[Derivative; N]; 2] {
        for ((held, scaled), &ratio) in self.ratios.iter_mut().zip(&mut self.scaled).zip(ratios) {
            if std::mem::replace(held, ratio) != ratio {
                for (k, matrix) in scaled.iter_mut().enumerate() {
                    matrix.scale(N, -ratio / (k + 1) as f64);
                }
            }
        }
        &self.scaled
    }
}

/// N values on a line, as sums and differences of mirror pairs. This halves the work, and a mirrored
/// line gives the mirrored result to the bit.
pub struct Pairs<S: Isa, const N: usize> {
    /// The sum of the central pair.
    centre: Lanes<S>,
    /// The sum of each pair less that of the central one, so that a uniform line gives exact zeros.
    even: [Lanes<S>; MAX_ORDER / 2],
    odd: [Lanes<S>; MAX_ORDER / 2],
}

impl<S: Isa, const N: usize> Pairs<S, N> {
    const P: usize = N / 2;

    #[inline(always)]
    pub fn new(value: impl Fn(usize) -> Lanes<S>) -> Self {
        let centre = value(Self::P - 1) + value(Self::P);
        let (mut even, mut odd) = ([centre; _], [centre; _]);
        for j in 0..Self::P {
            let (own, image) = (value(j), value(N - 1 - j));
            (even[j], odd[j]) = (own + image - centre, own - image);
        }
        Self { centre, even, odd }
    }

    /// Adds Σ_j w_j F_{k,j} / (k + 1) to the `flux` of the terms before.
    #[inline(always)]
    pub fn averaged(&self, k: usize, flux: Lanes<S>) -> Lanes<S> {
        let mut sum = self.centre * 0.5;
        for j in 0..Self::P - 1 {
            sum = self.even[j].mul_add(sum.splat(Weights::of_order(N).face[j]), sum);
        }
        if k == 0 { sum } else { sum.mul_add(sum.splat(1.0 / (k + 1) as f64), flux) }
    }

    /// The product with a derivative matrix.
    #[inline(always)]
    pub fn times(&self, matrix: &Derivative) -> [Lanes<S>; N] {
        let mut product = [self.centre; N];
        for i in 0..Self::P {
            let (even, odd) =
                (dot(&self.even, &matrix.even[i], Self::P - 1), dot(&self.odd, &matrix.odd[i], Self::P));
            (product[i], product[N - 1 - i]) = (odd + even, odd - even);
        }
        product
    }
}

#[inline(always)]
fn dot<S: Isa>(values: &[Lanes<S>], weights: &[f64], len: usize) -> Lanes<S> {
    let mut sum = if len == 0 { values[0].splat(0.0) } else { values[0] * weights[0] };
    for j in 1..len {
        sum = values[j].mul_add(sum.splat(weights[j]), sum);
    }
    sum
}
