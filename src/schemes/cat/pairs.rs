//! The two sums along a stencil: the face weights w and the derivative matrix D.

use super::MAX_ORDER;
use super::weights::{Split, Weights};
use crate::simd::{Isa, Lanes};

/// Both sums, as one term uses them.
#[derive(Clone, Copy)]
pub struct Sums {
    /// −Δt/Δx · D / (k + 1)
    derivative: Split,
    /// w_j / (k + 1) for the outer pairs, and then 1 / (2(k + 1)).
    face: [f64; MAX_ORDER / 2],
    /// w_j / (k + 1), and 1 / (k + 1).
    pub weights: [f64; MAX_ORDER / 2],
    pub share: f64,
}

impl Sums {
    pub fn new(k: usize, points: usize, ratio: f64) -> Self {
        let (Weights { mut derivative, mut face, .. }, share) =
            (*Weights::of_order(points), 1.0 / (k + 1) as f64);
        for row in derivative.even.iter_mut().chain(&mut derivative.odd) {
            *row = row.map(|weight| -ratio / (k + 1) as f64 * weight);
        }
        let weights = face.map(|weight| share * weight);
        face[points / 2 - 1] = 0.5;
        Self { derivative, face: face.map(|weight| share * weight), weights, share }
    }
}

/// 2P values on a line, as sums and differences of mirror pairs. This halves the work, and a mirrored
/// line gives the mirrored result to the bit.
pub struct MirrorPairs<S: Isa, const P: usize> {
    /// The sum of each pair less that of the central one, so that a uniform line gives exact zeros; and then the
    /// sum of the central one.
    even: [Lanes<S>; P],
    odd: [Lanes<S>; P],
}

impl<S: Isa, const P: usize> MirrorPairs<S, P> {
    #[inline(always)]
    pub fn new(values: &[Lanes<S>]) -> Self {
        let centre = values[P - 1] + values[P];
        let (mut even, mut odd) = ([centre; P], [centre; P]);
        for j in 0..P {
            let (own, image) = (values[j], values[2 * P - 1 - j]);
            (even[j], odd[j]) = (if j < P - 1 { own + image - centre } else { centre }, own - image);
        }
        Self { even, odd }
    }

    /// Adds Σ_j w_j F_{k,j} / (k + 1) to the `flux` of the terms before.
    #[inline(always)]
    pub fn averaged(&self, sums: &Sums, flux: Lanes<S>) -> Lanes<S> {
        let mut sum = self.even[P - 1].mul_add(flux.splat(sums.face[P - 1]), flux);
        for j in 0..P - 1 {
            sum = self.even[j].mul_add(sum.splat(sums.face[j]), sum);
        }
        sum
    }

    /// If they are averages, what the values at the centres have beyond them.
    #[inline(always)]
    pub fn excesses<const N: usize>(&self) -> [Lanes<S>; N] {
        let (matrix, mut rows) = (&Weights::of_order(2 * P).deconvolution, [self.odd[0]; N]);
        for i in 0..P {
            let (even, odd) = (dot(&self.even, &matrix.even[i], P - 1), dot(&self.odd, &matrix.odd[i], P));
            (rows[i], rows[N - 1 - i]) = (even + odd, even - odd);
        }
        rows
    }

    /// The Q rows in the middle of the product with the derivative matrix.
    #[inline(always)]
    pub fn differences<const Q: usize>(&self, sums: &Sums) -> [Lanes<S>; Q] {
        let mut rows = [self.odd[0]; Q];
        for j in 0..Q / 2 {
            let i = P - Q / 2 + j;
            let odd = dot(&self.odd, &sums.derivative.odd[i], P);
            let even = if P > 1 { dot(&self.even, &sums.derivative.even[i], P - 1) } else { odd.splat(0.0) };
            (rows[j], rows[Q - 1 - j]) = (odd + even, odd - even);
        }
        rows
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
