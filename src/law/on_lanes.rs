//! The loops that apply a compiled law to batches, a vector of points at a time.

use super::layout::FRACTION_SLACK;
use super::{Batch, Law, Physics, Points, System};
use crate::error::Result;
use crate::simd::{Isa, Lanes, Number, inlined, vectorised};

pub struct OnLanes<S, L, const M: usize> {
    pub simd: S,
    pub system: System<L, M>,
}

/// Runs `$body` on each vector of `$points`, with `$u(row)` to read it and `$put(row, value)` to fill `$out`.
macro_rules! map_lanes {
    ($simd:expr, $points:expr => $out:expr, |$u:ident, $put:ident, $at:ident| $body:expr) => {{
        let (simd, points) = ($simd, $points);
        $out.resize(points.len);
        let (out, stride) = $out.storage();
        vectorised!(simd, {
            let (out, points, stride) = (&mut *out, points, stride);
            for $at in (0..points.len).step_by(S::LANES) {
                let $u = inlined!(|row: usize| points.load(simd, row, $at));
                #[allow(unused_mut)]
                let mut $put = inlined!(|row: usize, value: Lanes<S>| value.store(out, row * stride + $at));
                $body;
            }
        });
        Ok(())
    }};
}

impl<S: Isa, L: Law<M>, const M: usize> OnLanes<S, L, M> {
    const ACTIVE: usize = M - L::FIELDS.len();

    /// A mass fraction is watched as 1 + Y, which gives a vanishing one the same tolerance as a large one.
    #[inline(always)]
    fn watch_one(system: &System<L, M>, u: impl Fn(usize) -> Lanes<S>, mut put: impl FnMut(usize, Lanes<S>)) {
        let watched = system.law.watch(system.read(&u));
        for (c, &quantity) in watched[..Self::ACTIVE].iter().enumerate() {
            put(c, quantity);
        }
        for c in system.layout.fractions() {
            put(c, u(c).over(u(0)) + 1.0);
        }
    }
}

impl<S: Isa, L: Law<M>, const M: usize> Physics for OnLanes<S, L, M> {
    fn flux(&mut self, axis: usize, states: Points, flux: &mut Batch) -> Result<()> {
        let system = self.system.along(axis);
        map_lanes!(self.simd, states => flux, |u, put, at| system.flux(u, put))
    }

    fn add_source(&mut self, states: Points, rates: &mut Batch) {
        if const { L::HAS_SOURCE } {
            let (simd, system, (rates, stride)) = (self.simd, self.system, rates.storage());
            vectorised!(simd, {
                for at in (0..states.len).step_by(S::LANES) {
                    let source = system.law.source(system.read(inlined!(|row| states.load(simd, row, at))));
                    for (c, &rate) in source[..Self::ACTIVE].iter().enumerate() {
                        (simd.load(rates, c * stride + at) + rate).store(rates, c * stride + at);
                    }
                }
            });
        }
    }

    /// The bounds of Davis (1988).
    fn speeds_between(&mut self, axis: usize, left: Points, right: Points, speeds: &mut Batch) -> Result<()> {
        let (simd, system) = (self.simd, self.system);
        map_lanes!(simd, left => speeds, |u, put, at| {
            let left = system.law.speeds(system.read(u), axis);
            let right = system.law.speeds(system.read(inlined!(|row| right.load(simd, row, at))), axis);
            put(0, left[0].min(right[0]));
            put(1, left[1].max(right[1]));
        })
    }

    fn top_speed(&mut self, axis: usize, _before: Points, states: Points) -> Result<f64> {
        let (simd, system) = (self.simd, self.system);
        Ok(vectorised!(simd, {
            let (system, states, axis) = (system, states, axis);
            let lane = simd.load(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0);
            let (mut top, mut remaining) = (simd.splat(0.0), simd.splat(states.len as f64));
            for at in (0..states.len).step_by(S::LANES) {
                let u = system.read(inlined!(|row| states.load(simd, row, at)));
                let [slowest, fastest] = system.law.speeds(u, axis);
                top = lane.lt(remaining).select(top.max(fastest.max(-slowest)), top);
                remaining = remaining - S::LANES as f64;
            }
            top.largest()
        }))
    }

    fn admissible(&mut self, states: Points, verdicts: &mut Batch) -> Result<()> {
        let (simd, system) = (self.simd, self.system);
        map_lanes!(simd, states => verdicts, |u, put, at| {
            let own = system.read(u);
            let mut good = system.law.admissible(own);
            for value in own {
                good = good & value.is_finite();
            }
            for c in system.layout.fractions() {
                good = good & (own[0] * -FRACTION_SLACK).le(u(c)) & u(c).le(own[0] * (1.0 + FRACTION_SLACK));
            }
            put(0, good.select(simd.splat(1.0), simd.splat(0.0)));
        })
    }

    fn watch(&mut self, states: Points, watched: &mut Batch) -> Result<()> {
        let system = self.system;
        map_lanes!(self.simd, states => watched, |u, put, at| Self::watch_one(&system, u, put))
    }

    fn watch_old(
        &mut self,
        axes: &[usize],
        states: Points,
        watched: &mut Batch,
        sizes: &mut Batch,
    ) -> Result<()> {
        let (simd, system, ndim) = (self.simd, self.system, axes.iter().max().map_or(0, |last| last + 1));
        sizes.resize(states.len);
        let (sizes, stride) = sizes.storage();
        map_lanes!(simd, states => watched, |u, put, at| {
            let own = system.law.sizes(system.read(u), ndim);
            Self::watch_one(&system, u, put);
            for (c, size) in own[..Self::ACTIVE].iter().enumerate() {
                size.store(sizes, c * stride + at);
            }
            for c in system.layout.fractions() {
                simd.splat(1.0).store(sizes, c * stride + at);
            }
        })
    }

    fn make_conserved(&self, state: &mut [f64]) {
        self.system.make_conserved(state);
    }

    fn make_primitive(&self, state: &mut [f64]) {
        self.system.make_primitive(state);
    }

    fn violation(&self, primitive: &[f64]) -> Option<String> {
        self.system.layout.violation(primitive)
    }
}
