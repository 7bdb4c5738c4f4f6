//! The arithmetic that a flux is written in.

use std::ops::{Add, Mul, Sub};

/// A double, a vector of them, or a term of a power series.
pub trait Number:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Mul<f64, Output = Self>
{
    /// `self + factor · other`
    fn plus(self, factor: f64, other: Self) -> Self;

    /// The quotient, as a product with 1/`divisor`, so that several quotients share one division.
    fn over(self, divisor: Self) -> Self;

    /// The quotient, or 0 where `divisor` is 0 or subnormal.
    fn over_or_zero(self, divisor: Self) -> Self;
}

impl Number for f64 {
    #[inline(always)]
    fn plus(self, factor: f64, other: f64) -> f64 {
        self + factor * other
    }

    #[inline(always)]
    fn over(self, divisor: f64) -> f64 {
        self * (1.0 / divisor)
    }

    #[inline(always)]
    fn over_or_zero(self, divisor: f64) -> f64 {
        if divisor.abs() < f64::MIN_POSITIVE { 0.0 } else { self / divisor }
    }
}
