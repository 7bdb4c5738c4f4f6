//! Weighted sums of a function of the state over a few times, on the Taylor polynomials of some cells.

use super::{Cat, MAX_ORDER, Weights};
use crate::error::Result;
use crate::grid::{CellValues, GridArray, Pencils, Ring};
use crate::law::{Batch, Layout, Points, PointsMut};
use crate::schemes::Plan;
use crate::simd::{InstructionSet, Isa, Number, dispatch, each, inlined, kernel, vectorised, with_constant};

/// Times in units of Δt, with their weights. The first time has none: it makes up the `total`, so that a
/// constant function gives an exact result.
pub struct Rule {
    pub times: Vec<f64>,
    pub(super) weights: Vec<f64>,
    total: f64,
}

impl Rule {
    pub fn new(total: f64, samples: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (times, weights) = samples.into_iter().unzip();
        Self { times, weights, total }
    }

    /// A `rule(k, order)` for each order, and each term that has a next.
    pub fn for_each_order(rule: impl Fn(usize, usize) -> Self) -> [Vec<Self>; MAX_ORDER / 2] {
        std::array::from_fn(|n| (0..2 * n + 1).map(|k| rule(k, 2 * n + 2)).collect())
    }

    /// The times 1 − P … P but for 0, with their weights in the paper's differences for term k.
    pub fn centred_samples(k: usize, order: usize) -> impl Iterator<Item = (f64, f64)> {
        let samples = (0..order)
            .map(move |n| (n as f64 + 1.0 - (order / 2) as f64, Weights::of_order(order).time[k][n]));
        samples.filter(|&(time, _)| time != 0.0)
    }

    /// Gives term k to the `order`, by those.
    pub fn centred(k: usize, order: usize) -> Self {
        let counted = Self::centred_samples(k, order).filter(|&(_, weight)| weight != 0.0);
        Self::new(f64::from(k == 0), [(0.0, 0.0)].into_iter().chain(counted))
    }

    /// Gives term k of a function that has none before it, to the `order`: f(τ)/τᵏ is extrapolated to τ = 0,
    /// from Chebyshev's points.
    pub fn for_next_term(k: usize, order: usize) -> Self {
        let (count, gaps) = (order - k, ((order - k).next_multiple_of(2) - 1) as f64);
        let time = |j: usize| libm::cos(std::f64::consts::PI * j as f64 / gaps);
        let weight = |j: usize| {
            let others = (0..count).filter(|&other| other != j);
            others.map(|other| time(other) / (time(other) - time(j))).product::<f64>()
                / time(j).powi(k as i32)
        };
        Self::new((0..count).map(weight).sum(), (0..count).map(|j| (time(j), weight(j))))
    }
}

/// The terms U_1, U_2, … of the series of each cell, on one rung of CAT.
#[derive(Clone, Copy)]
pub struct CellTerms<'a> {
    pub cat: Cat,
    pub rings: &'a [Ring],
}

pub struct Samples {
    set: InstructionSet,
    layout: Layout,
    terms: Vec<Batch>,
    /// Every cell at the first time, then every cell at the second, and so on.
    states: Batch,
    values: Batch,
}

impl Samples {
    /// Room for the cells that it takes at once.
    pub fn pencils(plan: &Plan) -> Result<Pencils> {
        Pencils::new(plan.layout.batch() / plan.order)
    }

    pub fn new(plan: &Plan) -> Result<Self> {
        let (layout, terms, batch) = (plan.layout, plan.order, || plan.batch(plan.layout.rows()));
        let terms =
            (0..terms).map(|_| Batch::new(layout.rows(), layout.batch() / terms)).collect::<Result<_>>()?;
        Ok(Self { set: plan.set, layout, terms, states: batch()?, values: batch()? })
    }

    /// Evaluates by Horner's rule the polynomials that start with the `state`, and have these `later` terms. Only the
    /// first has every row.
    pub fn predict(&mut self, rule: &Rule, cells: &Pencils, (state, later): (&GridArray<f64>, &[Ring])) {
        let (mut held, mut count, [first, rooms @ ..]) =
            ([(0, Points::default()); MAX_ORDER], 0, &mut self.terms[..])
        else {
            unreachable!("a series has a first term")
        };
        for (ring, room) in later.iter().rev().zip(rooms) {
            (held[count], count) = ((ring.array().rows, cells.read(ring, [0; 3], room)), count + 1);
        }
        (held[count], count) = ((state.rows, cells.read(state, [0; 3], first)), count + 1);
        let mut states = self.states.resized(rule.times.len() * cells.len);
        for row in 0..self.layout.rows() {
            let terms = &held[held.iter().take_while(|(rows, _)| row >= *rows).count()..count];
            dispatch!(self.set, simd => evaluate(simd, terms, row, &rule.times, states.part(row, 0, cells.len)));
        }
    }

    /// Applies the rule to so many rows of a function of the predicted states.
    pub fn sum(
        &mut self,
        (rule, rows): (&Rule, usize),
        function: impl FnOnce(Points, PointsMut) -> Result<()>,
        mut result: PointsMut,
    ) -> Result<()> {
        function(self.states.points(), self.values.resized(self.states.points().len))?;
        let values = self.values.points();
        kernel!(self.set, |simd| {
            for c in 0..rows {
                for at in simd.vectors(result.len) {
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

/// One row of [`Samples::predict`].
fn evaluate<S: Isa>(simd: S, terms: &[(usize, Points)], row: usize, times: &[f64], mut states: PointsMut) {
    with_constant!(N = terms.len(), [1 2 3 4 5 6 7 8 9 10], vectorised!(simd, {
        let (terms, mut states): ([_; N], _) = (each(inlined!(|k: usize| terms[k].1.tail(row))), states.reborrow());
        // Backwards, since the last vector of each time runs into the next.
        for vector in (0..states.len.div_ceil(S::LANES)).rev() {
            let terms: [_; N] = each(inlined!(|k: usize| simd.load(terms[k], vector.wrapping_mul(S::LANES))));
            let mut at = vector * S::LANES;
            for &time in times {
                let mut state = terms[0];
                for &term in &terms[1..] {
                    state = state * time + term;
                }
                states.store(0, at, state);
                at = at.wrapping_add(states.len);
            }
        }
    }));
}
