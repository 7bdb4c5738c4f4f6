//! Weighted sums of a function of the state over a few times, on the Taylor polynomials of some cells.

use crate::error::Result;
use crate::grid::{GridArray, Runs};
use crate::law::{Batch, Layout, Points, PointsMut};
use crate::schemes::Plan;
use crate::simd::{Isa, Number, vectorised};

/// Times in units of Δt, with their weights. The first time has none: it makes up the `total`, so that a
/// constant function gives an exact result.
pub struct Rule {
    pub times: Vec<f64>,
    weights: Vec<f64>,
    total: f64,
}

impl Rule {
    pub fn new(total: f64, samples: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (times, weights) = samples.into_iter().unzip();
        Self { times, weights, total }
    }
}

pub struct Samples<S> {
    simd: S,
    layout: Layout,
    term: Batch,
    /// Every cell at the first time, then every cell at the second, and so on.
    states: Batch,
    values: Batch,
}

impl<S: Isa> Samples<S> {
    pub fn new(simd: S, plan: &Plan) -> Result<Self> {
        let batch = || plan.batch(plan.layout.rows());
        Ok(Self { simd, layout: plan.layout, term: batch()?, states: batch()?, values: batch()? })
    }

    /// Evaluates the polynomials, whose `terms` come last first, by Horner's rule.
    pub fn predict<'a>(
        &mut self,
        rule: &Rule,
        cells: &Runs,
        terms: impl Iterator<Item = &'a GridArray<f64>>,
    ) {
        let mut states = self.states.resized(rule.times.len() * cells.len);
        (0..self.layout.rows()).for_each(|row| states.row(row).fill(0.0));
        for array in terms {
            let term = cells.read(array, [0; 3], &mut self.term);
            vectorised!(self.simd, {
                for row in 0..array.rows {
                    for (states, time) in states.row(row).chunks_exact_mut(cells.len).zip(&rule.times) {
                        states
                            .iter_mut()
                            .zip(term.row(row))
                            .for_each(|(state, term)| *state = *state * time + term);
                    }
                }
            });
        }
    }

    /// Applies the rule to a function of the predicted states.
    pub fn sum(
        &mut self,
        rule: &Rule,
        function: impl FnOnce(Points, PointsMut) -> Result<()>,
        mut result: PointsMut,
    ) -> Result<()> {
        function(self.states.points(), self.values.resized(self.states.points().len))?;
        let (simd, values) = (self.simd, self.values.points());
        vectorised!(simd, {
            for c in 0..self.layout.components() {
                for at in (0..result.len).step_by(S::LANES) {
                    let first = values.load(simd, c, at);
                    let mut sum = first * rule.total;
                    for (r, &weight) in rule.weights.iter().enumerate().skip(1) {
                        sum = sum.plus(weight, values.load(simd, c, at + r * result.len) - first);
                    }
                    result.store(c, at, sum);
                }
            }
        });
        Ok(())
    }
}
