//! The paper's predictor for a callback, which sees all the predicted states of one k as one batch.

use super::approximate::{predicted, sample};
use super::{MAX_ORDER, Predictor, Shape, filled, unrolled};
use crate::error::Result;
use crate::law::{Batch, Physics, Points};
use crate::simd::{Buffer, Isa, Lanes, Series, vectorised};

pub struct Sampled<S: Isa> {
    simd: S,
    order: usize,
    components: usize,
    states: Buffer,
    values: Batch,
    /// The coefficient for k = 0.
    present: Vec<Lanes<S>>,
}

impl<S: Isa> Sampled<S> {
    pub fn new(simd: S, shape: Shape) -> Result<Self> {
        let capacity = shape.points() * S::LANES * (shape.order - 1);
        Ok(Self {
            simd,
            order: shape.order,
            components: shape.components,
            states: Buffer::new(shape.components * capacity)?,
            values: Batch::with_capacity(shape.components, capacity)?,
            present: filled(simd.splat(0.0), shape.values())?,
        })
    }

    /// The k-th Taylor coefficient of a function of the state, at every point.
    ///
    /// `evaluate` gets the times of the samples, in units of Δt, and a batch that holds every point at the
    /// first time, then every point at the second, and so on.
    pub fn coefficient(
        &mut self,
        k: usize,
        u: &[Series<S>],
        result: &mut [Lanes<S>],
        evaluate: impl FnOnce(&[f64], Points, &mut Batch) -> Result<()>,
    ) -> Result<()> {
        let (mut times, mut weights, mut count) = ([0.0; MAX_ORDER], [0.0; MAX_ORDER], 0);
        for (time, weight) in (0..self.order).filter_map(|n| sample(self.order, k, n)) {
            (times[count], weights[count]) = (time, weight);
            count += 1;
        }
        let times = &times[..count.max(1)];
        let per_time = u.len() / self.components * S::LANES;
        let len = per_time * times.len();
        unrolled!(K < MAX_ORDER, {
            if k == K {
                self.extrapolate::<K>(u, times, per_time);
            }
        });
        evaluate(times, Points::new(&self.states, len, len), &mut self.values)?;
        self.difference(&weights[..count], per_time, result);
        Ok(())
    }

    fn extrapolate<const K: usize>(&mut self, u: &[Series<S>], times: &[f64], per_time: usize) {
        let (simd, m, states) = (self.simd, self.components, &mut self.states[..]);
        vectorised!(simd, {
            let mut rows = states.chunks_exact_mut(per_time);
            for c in 0..m {
                for (&time, row) in times.iter().zip(&mut rows) {
                    for (u, state) in u[c..].iter().step_by(m).zip(row.chunks_exact_mut(S::LANES)) {
                        predicted(u, K, time).store(state, 0);
                    }
                }
            }
        });
    }

    /// With no weights, this takes the one sample as the coefficient for k = 0.
    fn difference(&mut self, weights: &[f64], per_time: usize, result: &mut [Lanes<S>]) {
        let (simd, m, values, present) =
            (self.simd, self.components, self.values.points(), &mut self.present[..]);
        vectorised!(simd, {
            let (weights, per_time, values) = (weights, per_time, values);
            for c in 0..m {
                let samples = values.row(c);
                let points = result[c..].iter_mut().step_by(m).zip(present[c..].iter_mut().step_by(m));
                for (at, (result, present)) in (0..per_time).step_by(S::LANES).zip(points) {
                    if weights.is_empty() {
                        *present = simd.load(samples, at);
                    }
                    let (first, mut sum) = (*present, simd.splat(0.0));
                    for (r, &weight) in weights.iter().enumerate() {
                        sum =
                            (simd.load(samples, at + r * per_time) - first).mul_add(simd.splat(weight), sum);
                    }
                    *result = if weights.is_empty() { first } else { sum };
                }
            }
        });
    }
}

impl<S: Isa> Predictor<S> for Sampled<S> {
    fn predict(
        &mut self,
        k: usize,
        axis: usize,
        _first: usize,
        u: &[Series<S>],
        f: &mut [Lanes<S>],
        physics: &mut dyn Physics,
    ) -> Result<()> {
        self.coefficient(k, u, f, |_, states, flux| physics.flux(axis, states, flux))
    }
}
