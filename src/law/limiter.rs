//! The limited slope of one wave.

use crate::simd::{Isa, Lanes, Mask, Number, each, inlined};

/// The thresholds of the middle rung; `docs/options.md` describes each.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub compression: f64,
    pub steepening: f64,
    pub contact_jump: f64,
    pub shock_jump: f64,
}

/// The size of a cell along an axis.
#[derive(Clone, Copy)]
pub struct Spacing<S: Isa> {
    /// Δt/Δx
    pub ratio: Lanes<S>,
    /// On a stretched axis, its width over each of the gaps between the five cells round it.
    pub shares: Option<[Lanes<S>; 4]>,
}

impl<S: Isa> Spacing<S> {
    /// The same, with the cells in the other order.
    #[inline(always)]
    pub fn reversed(self) -> Self {
        Self { shares: self.shares.map(inlined!(|[a, b, c, d]: [Lanes<S>; 4]| [d, c, b, a])), ..self }
    }

    /// What the differences between those cells would be if all were as wide as this one.
    #[inline(always)]
    pub fn even(&self, differences: [Lanes<S>; 4]) -> [Lanes<S>; 4] {
        self.shares.map_or(
            differences,
            inlined!(|shares: [Lanes<S>; 4]| each(inlined!(|j: usize| differences[j] * shares[j]))),
        )
    }

    /// The central slope, up to `most` times either difference: 1 is minmod, and 2 the MC limiter of van Leer (1977).
    #[inline(always)]
    pub fn limited_slope(&self, behind: Lanes<S>, ahead: Lanes<S>, most: f64) -> Lanes<S> {
        let [_, a, b, _] = self.even([behind, behind, ahead, ahead]);
        ((a + b) * 0.5).minmod(self.bound([behind, ahead], [a, b], most))
    }

    /// The same from the differences between five cells. Where they all bend one way, it keeps a smooth extremum.
    #[inline(always)]
    pub fn central_slope(&self, differences: [Lanes<S>; 4], most: f64) -> Lanes<S> {
        let [before, a, b, beyond] = self.even(differences);
        let bend = (a - before).minmod(beyond - b).minmod(b - a).abs();
        let bound = self.bound([differences[1], differences[2]], [a, b], most).abs().max(bend);
        ((a + b) * 0.5).min(bound).max(-bound)
    }

    /// A straight line stays whole, and no edge passes a neighbour.
    #[inline(always)]
    fn bound(&self, [behind, ahead]: [Lanes<S>; 2], [a, b]: [Lanes<S>; 2], most: f64) -> Lanes<S> {
        let bound = a.minmod(b) * most;
        if self.shares.is_some() { bound.minmod(behind.minmod(ahead) * 2.0) } else { bound }
    }
}

/// Carries a wave from a cell's centre to one of its faces.
#[derive(Clone, Copy)]
pub struct Limiter<S: Isa> {
    pub tuning: Tuning,
    pub spacing: Spacing<S>,
    /// Whether the flux is wanted at an instant, or else as a mean over the step.
    pub instant: bool,
    /// Whether the state varies along no other direction of the step.
    pub is_alone: Mask<S>,
    /// Whether it may aim at fifth order. Small waves in an oblique stream grow without the damping of the third.
    pub is_fifth: Mask<S>,
    /// The largest second difference that can be that of a smooth extremum.
    pub smoothest: Lanes<S>,
}

impl<S: Isa> Limiter<S> {
    /// The most that the slope of a wave that is only carried along may be of either difference. The sharpest
    /// would use up the monotonicity that the directions must share.
    #[inline(always)]
    pub fn sharpest(&self) -> Lanes<S> {
        self.is_alone.select(self.smoothest.splat(self.tuning.compression), self.smoothest.splat(2.0))
    }

    /// What the face holds more than the cell, of a wave that runs towards the face at `speed`, and that
    /// steepens or spreads by itself.
    ///
    /// The `differences` between five cells lead towards the face: the cell lies between the second and the third.
    #[inline(always)]
    pub fn rise(&self, differences: [Lanes<S>; 4], speed: Lanes<S>) -> Lanes<S> {
        self.steep_rise(differences, speed, speed.splat(2.0), speed.splat(1.0))
    }

    /// The same for a quantity that must stay positive. Where it bends by much of its `size`, it is a trough that
    /// would only be dug deeper.
    #[inline(always)]
    pub fn for_positive(&self, size: Lanes<S>) -> Self {
        Self { smoothest: size * 0.2, ..*self }
    }

    /// The factor that steepens a slope where the data look like a smeared jump.
    #[inline(always)]
    pub fn steepening(&self, [before, behind, ahead, beyond]: [Lanes<S>; 4]) -> Lanes<S> {
        let (flanks, core) = (before.abs() + beyond.abs(), (behind + ahead).abs() * self.tuning.steepening);
        flanks.lt(core).select(-(flanks / core) + 2.0, core.splat(1.0))
    }

    /// As [`Self::rise`], with the slope times `steepening`, and up to `most` times either difference.
    ///
    /// The target is the fifth-order one-step flux of Daru and Tenaud (2004), or their third-order one. It is held
    /// within the bounds of Suresh and Huynh (1997), which are those of TVD but at a smooth extremum.
    #[inline(always)]
    pub fn steep_rise(
        &self,
        differences: [Lanes<S>; 4],
        speed: Lanes<S>,
        most: Lanes<S>,
        steepening: Lanes<S>,
    ) -> Lanes<S> {
        let ([before, a, b, beyond], zero, one) =
            (self.spacing.even(differences), speed.splat(0.0), speed.splat(1.0));
        let courant = (speed * self.spacing.ratio).min(one);
        let nu = if self.instant { zero } else { courant };
        let bends = [a - before, b - a, beyond - b];
        let (second, third) = (bends[2] - bends[1], (bends[2] + bends[0]) - (bends[1] + bends[1]));
        let tail = self.is_fifth.then((nu + -2.0) * (1.0 / 12.0) * (second - (nu + 2.0) * 0.2 * third));
        let target = (b + (nu + 1.0) * tail.plus(-1.0 / 3.0, bends[1])) * steepening;
        let target = courant.is_negative().select((a + b) * 0.5, target);

        // A monotone step allows 2a/ν and 2b/(1 − ν).
        let ([_, a, b, _], usual) = (differences, most.min(one * 2.0));
        let most = if self.instant { usual } else { courant.is_negative().select(usual, most) };
        let (upwind, downwind) =
            (a * most.min(one * 2.0 / nu.abs()), b * most.min(one * 2.0 / (one - nu.max(zero))));
        let bend = inlined!(|other: Lanes<S>| {
            let bend = (bends[1].plus(-0.25, other).minmod(other.plus(-0.25, bends[1])) * 4.0)
                .minmod(bends[1].minmod(other));
            bends[1].abs().lt(self.smoothest).then(bend)
        });

        let (from_behind, from_ahead) = (a.plus(8.0 / 3.0, bend(bends[0])), b - bend(bends[2]));
        let low = upwind.min(from_behind).min(zero).max(downwind.min(from_ahead).min(zero));
        let high = upwind.max(from_behind).max(zero).min(downwind.max(from_ahead).max(zero));
        let rise = target.max(low).min(high) * ((one - nu) * 0.5);
        if !self.instant {
            return rise;
        }
        // A stage of a Runge-Kutta scheme has no factor 1 − ν to keep its upwind cell monotone.
        courant.gt(one * 0.5).select(rise.minmod(a * (one - courant) / courant), rise)
    }
}

/// [`Spacing::limited_slope`] with the MC limiter, between even cells.
#[inline(always)]
pub fn limited_slope<S: Isa>(behind: Lanes<S>, ahead: Lanes<S>) -> Lanes<S> {
    Spacing { ratio: behind, shares: None }.limited_slope(behind, ahead, 2.0)
}
