//! What a built-in equation says about one point, and the loops that apply it to batches.

use super::{Batch, Physics, Points};
use crate::error::{Plain, Result};
use crate::simd::{Isa, Lanes, Mask, Number, inlined, vectorised};

/// A conservation law along one axis. `u(c)` reads component c of the state.
pub trait Law: Copy + Send + 'static {
    #[inline(always)]
    fn components(&self) -> usize {
        1
    }

    /// The same law along another axis.
    fn along(&self, axis: usize) -> Self;

    fn has_scalars(&self) -> bool {
        false
    }

    /// The same law, rebuilt from constants so that the loops of its flux unroll. It has no passive scalars.
    #[inline(always)]
    fn pinned(self, _components: usize, _axis: usize) -> Self {
        self
    }

    /// The component that changes sign in a wall across the axis.
    fn reflected(&self) -> Option<usize>;

    /// Hands each component of the flux to `f`.
    fn flux<T: Number>(&self, u: impl Fn(usize) -> T, f: impl FnMut(usize, T));

    /// The slowest and the fastest wave speed.
    fn speeds<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>) -> [Lanes<S>; 2];

    /// Whether a finite state is physically admissible.
    #[inline(always)]
    fn admissible<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>) -> Mask<S> {
        u(0).is_finite()
    }

    /// How many quantities the detectors watch.
    fn watched(&self) -> usize {
        1
    }

    /// Hands each watched quantity and its size to `q`.
    #[inline(always)]
    fn watch<S: Isa>(&self, u: impl Fn(usize) -> Lanes<S>, mut q: impl FnMut(usize, Lanes<S>, Lanes<S>)) {
        q(0, u(0), u(0).abs());
    }

    fn to_conserved(&self, _state: &mut [f64]) {}

    fn to_primitive(&self, _state: &mut [f64]) {}

    /// The name of primitive variable `index`, and whether it may take this finite `value`.
    fn describe(&self, _index: usize, _value: f64) -> (&'static str, bool) {
        ("value", true)
    }

    /// Whether a state in primitive variables is admissible.
    #[inline]
    fn allows(&self, primitive: &[f64]) -> bool {
        primitive.iter().enumerate().all(|(index, &value)| value.is_finite() && self.describe(index, value).1)
    }
}

/// A [`Law`] on batches, a vector of points at a time.
pub struct OnLanes<S, L> {
    simd: S,
    law: L,
}

impl<S: Isa, L: Law> OnLanes<S, L> {
    pub fn new(simd: S, law: L) -> Self {
        Self { simd, law }
    }
}

/// Evaluates `$body` with `$law` along `$axis`, and pinned if it has one of the usual shapes.
macro_rules! with_pinned {
    ($law:ident, $axis:expr, $body:expr) => {
        with_pinned!($law, $axis, $body, 3 4 5)
    };
    ($law:ident, $axis:expr, $body:expr, $($components:literal)*) => {
        match $law.components() {
            $($components if !$law.has_scalars() => {
                let $law = $law.pinned($components, $axis);
                $body
            })*
            _ => $body,
        }
    };
}

/// Runs `$body` on each vector of `$points`, with `$u(row)` to read it and `$put(row, value)` to fill `$out`.
macro_rules! map_lanes {
    ($simd:expr, $law:ident, $axis:expr, $points:expr => $out:expr, |$u:ident, $put:ident, $at:ident| $body:expr) => {{
        let (simd, points) = ($simd, $points);
        $out.resize(points.len);
        let (out, stride) = $out.storage();
        vectorised!(simd, {
            let (out, points, stride) = (&mut *out, points, stride);
            with_pinned!(
                $law,
                $axis,
                for $at in (0..points.len).step_by(S::LANES) {
                    let $u = inlined!(|row: usize| points.load(simd, row, $at));
                    #[allow(unused_mut)]
                    let mut $put =
                        inlined!(|row: usize, value: Lanes<S>| value.store(out, row * stride + $at));
                    $body;
                }
            );
        });
        Ok(())
    }};
}

impl<S: Isa, L: Law> Physics for OnLanes<S, L> {
    fn flux(&mut self, axis: usize, states: Points, flux: &mut Batch) -> Result<()> {
        let law = self.law.along(axis);
        map_lanes!(self.simd, law, axis, states => flux, |u, put, at| law.flux(u, put))
    }

    /// Davis's bounds. They hide no wave, since the speeds of every built-in law are monotone along a fan.
    fn speeds_between(&mut self, axis: usize, left: Points, right: Points, speeds: &mut Batch) -> Result<()> {
        let (simd, law) = (self.simd, self.law.along(axis));
        map_lanes!(simd, law, axis, left => speeds, |u, put, at| {
            let (left, right) = (law.speeds(u), law.speeds(inlined!(|c| right.load(simd, c, at))));
            put(0, left[0].min(right[0]));
            put(1, left[1].max(right[1]));
        })
    }

    fn top_speed(&mut self, axis: usize, _before: Points, states: Points) -> Result<f64> {
        let (simd, law) = (self.simd, self.law.along(axis));
        Ok(vectorised!(simd, {
            let lane = simd.load(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0);
            let (mut top, mut remaining) = (simd.splat(0.0), simd.splat(states.len as f64));
            with_pinned!(
                law,
                axis,
                for at in (0..states.len).step_by(S::LANES) {
                    let [slowest, fastest] = law.speeds(inlined!(|c| states.load(simd, c, at)));
                    top = lane.lt(remaining).select(top.max(fastest.max(-slowest)), top);
                    remaining = remaining - S::LANES as f64;
                }
            );
            top.largest()
        }))
    }

    fn admissible(&mut self, states: Points, verdicts: &mut Batch) -> Result<()> {
        let (simd, law) = (self.simd, self.law);
        map_lanes!(simd, law, 0, states => verdicts, |u, put, at| {
            let mut good = law.admissible(u);
            for c in 0..law.components() {
                good = good & u(c).is_finite();
            }
            put(0, good.select(simd.splat(1.0), simd.splat(0.0)));
        })
    }

    fn watch(&mut self, states: Points, watched: &mut Batch) -> Result<()> {
        let law = self.law;
        map_lanes!(self.simd, law, 0, states => watched, |u, put, at| law.watch(u, inlined!(|n, q, _| put(n, q))))
    }

    fn watch_old(
        &mut self,
        _: &[usize],
        states: Points,
        watched: &mut Batch,
        sizes: &mut Batch,
    ) -> Result<()> {
        let law = self.law;
        sizes.resize(states.len);
        let (sizes, stride) = sizes.storage();
        map_lanes!(self.simd, law, 0, states => watched, |u, put, at| law.watch(u, inlined!(|n, q, size: Lanes<S>| {
            put(n, q);
            size.store(sizes, n * stride + at);
        })))
    }

    fn to_conserved(&self, state: &mut [f64]) {
        self.law.to_conserved(state);
    }

    fn to_primitive(&self, state: &mut [f64]) {
        self.law.to_primitive(state);
    }

    fn complaint(&self, primitive: &[f64]) -> Option<String> {
        primitive.iter().enumerate().find_map(|(index, &value)| {
            let (name, allowed) = self.law.describe(index, value);
            (!allowed || !value.is_finite()).then(|| format!("{name} {}", Plain(value)))
        })
    }
}
