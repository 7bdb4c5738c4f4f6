//! The series predictor: the flux is evaluated once on power series in time, a term at a time.

use super::{Memory, Pointwise, Series, Taper};
use crate::equations::Law;
use crate::simd::{Isa, Lanes, Number, inlined};
use std::cell::Cell;
use std::ops::{Add, Mul, Sub};

/// The unused part of the memory of one point. Each evaluation takes its series in the same order, and
/// so finds in each the terms that the earlier evaluations left.
type Tape<'a, S> = Cell<&'a mut [Series<S>]>;

/// Term K of a power series.
#[derive(Clone, Copy)]
struct Term<'a, 'b, S: Isa, const K: usize> {
    value: Lanes<S>,
    /// The terms before it, if they are remembered.
    earlier: Option<&'a Series<S>>,
    tape: &'b Tape<'a, S>,
}

impl<'a, S: Isa, const K: usize> Term<'a, '_, S, K> {
    #[inline(always)]
    fn with(self, value: Lanes<S>) -> Self {
        Self { value, earlier: None, ..self }
    }

    #[inline(always)]
    fn next_series(self) -> &'a mut Series<S> {
        let (series, rest) =
            self.tape.take().split_first_mut().expect("the tape is long enough for every law");
        self.tape.set(rest);
        series
    }

    #[inline(always)]
    fn series(self) -> &'a Series<S> {
        self.earlier.unwrap_or_else(inlined!(|| {
            let series = self.next_series();
            series[K] = self.value;
            &*series
        }))
    }

    /// q_K = (a_K − Σ_{j<K} q_j b_{K−j}) / b_0, given 1/b_0 when K is 0.
    #[inline(always)]
    fn quotient(self, divisor: Self, reciprocal: Lanes<S>) -> Self {
        let (b, q, kept) = (divisor.series(), self.next_series(), &mut self.next_series()[0]);
        if K == 0 {
            *kept = reciprocal;
        }
        let mut rest = self.value;
        for j in 0..K {
            rest = (-q[j]).mul_add(b[K - j], rest);
        }
        q[K] = rest * *kept;
        Self { value: q[K], earlier: Some(q), ..self }
    }
}

impl<S: Isa, const K: usize> Add for Term<'_, '_, S, K> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.with(self.value + other.value)
    }
}

impl<S: Isa, const K: usize> Sub for Term<'_, '_, S, K> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.with(self.value - other.value)
    }
}

impl<S: Isa, const K: usize> Mul<f64> for Term<'_, '_, S, K> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self.with(self.value * factor)
    }
}

impl<S: Isa, const K: usize> Mul for Term<'_, '_, S, K> {
    type Output = Self;

    /// (ab)_K = Σ_j a_j b_{K−j}. The products with a term K come last, since it is the last to be ready.
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (a, b) = (self.series(), other.series());
        if K == 0 {
            return self.with(self.value * other.value);
        }
        let mut sum = a[1] * b[K - 1];
        for j in 2..=K {
            sum = a[j].mul_add(b[K - j], sum);
        }
        self.with(a[0].mul_add(other.value, sum))
    }
}

impl<S: Isa, const K: usize> Number for Term<'_, '_, S, K> {
    #[inline(always)]
    fn plus(self, factor: f64, other: Self) -> Self {
        self.with(self.value.plus(factor, other.value))
    }

    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        self.quotient(divisor, self.value.splat(1.0).over(divisor.value))
    }

    #[inline(always)]
    fn over_or_zero(self, divisor: Self) -> Self {
        self.quotient(divisor, self.value.splat(1.0).over_or_zero(divisor.value))
    }
}

pub struct PowerSeries;

impl Pointwise for PowerSeries {
    const TAPER: Taper = Taper(true);

    #[inline(always)]
    fn term<S: Isa, const K: usize>(
        law: impl Law,
        _: usize,
        u: &[Series<S>],
        memory: &mut Memory<S>,
        f: &mut [Lanes<S>],
    ) {
        let tape = &Cell::new(&mut memory[..]);
        law.flux(
            inlined!(|c: usize| Term::<S, K> { value: u[c][K], earlier: Some(&u[c]), tape }),
            inlined!(|c: usize, term: Term<S, K>| f[c] = term.value),
        );
    }
}
