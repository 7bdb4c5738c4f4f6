//! The limited slope of one wave.

use crate::law::{Steepness, Tuning};

/// Carries a wave from a cell's centre to one of its faces.
#[derive(Clone, Copy)]
pub struct Limiter {
    pub tuning: Tuning,
    /// Δt/Δx
    pub ratio: f64,
    /// Whether the flux is wanted at an instant, or else as a mean over the step.
    pub instant: bool,
}

impl Limiter {
    /// What the face holds more than the cell, of a wave that runs towards the face at `speed`.
    ///
    /// The `differences` between five cells lead towards the face: the cell lies between the second and the
    /// third. The target is the fifth-order one-step flux of Daru and Tenaud (2004), held within the TVD region.
    #[inline(always)]
    pub fn rise(&self, differences: [f64; 4], speed: f64, steepness: Steepness) -> f64 {
        let [before, behind, ahead, beyond] = differences;
        if !(behind > 0.0 && ahead > 0.0 || behind < 0.0 && ahead < 0.0) {
            return 0.0;
        }
        let courant = (speed * self.ratio).min(1.0);
        let nu = if self.instant { 0.0 } else { courant };
        let (a, b, sign) = (behind.abs(), ahead.abs(), ahead.signum());
        let (before, beyond) = (sign * before, sign * beyond);

        let slope = if steepness == Steepness::Least {
            a.min(b)
        } else if courant < 0.0 {
            (0.5 * (a + b)).min(2.0 * a.min(b))
        } else {
            let (second, third) = (beyond - 2.0 * b + a, beyond - 3.0 * (b - a) - before);
            let mut target = b - (1.0 + nu) * (1.0 / 3.0) * (b - a)
                + (1.0 + nu) * (nu - 2.0) * (1.0 / 12.0) * (second - 0.2 * (nu + 2.0) * third);
            if steepness == Steepness::Jump {
                let flanks = (before.abs() + beyond.abs()) / (self.tuning.steepening * (a + b));
                target *= 1.0 + (1.0 - flanks).max(0.0);
            }
            let sharp = steepness != Steepness::Usual && !self.instant;
            let least = if sharp { 2.0 / self.tuning.compression } else { 1.0 };
            target.min(2.0 * a / nu.max(least)).min(2.0 * b / (1.0 - nu).max(least)).max(0.0)
        };
        // A stage of a Runge-Kutta scheme has no factor 1 − ν to keep its upwind cell monotone.
        let most = if self.instant && courant > 0.5 { a * (1.0 - courant) / courant } else { f64::INFINITY };
        sign * (0.5 * (1.0 - nu) * slope).min(most)
    }
}
