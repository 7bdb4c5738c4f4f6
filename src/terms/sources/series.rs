//! A source in CAT. It is sampled on the Taylor polynomial of each cell, at times within the step.

use super::Context;
use crate::error::Result;
use crate::grid::{Chosen, Pencils, Ring};
use crate::law::{Batch, Points, PointsMut};
use crate::schemes::cat::{CellTerms, MAX_ORDER, NextTerm, Rule, Samples, forward, gauss};
use crate::schemes::{Fluctuations, Plan};

pub struct Series {
    /// For each order: the rule for each S_k, and that for the mean over the step.
    term_rules: [Vec<Rule>; MAX_ORDER / 2],
    mean_rules: [Rule; MAX_ORDER / 2],
    samples: Samples,
    pencils: Pencils,
    sums: Batch,
}

/// Applies a `rule` to the source of a batch of cells, whose series has some `later` terms.
fn sample(
    samples: &mut Samples,
    context: &mut Context,
    (rule, cells, later): (&Rule, &Pencils, &[Ring]),
    sums: PointsMut,
) -> Result<()> {
    let components = context.step.layout.components();
    samples.predict(rule, cells, (context.old, later));
    samples.sum((rule, components), |u: Points, s: PointsMut| context.at(cells, &rule.times, u, s), sums)
}

impl Series {
    pub fn new(plan: &Plan) -> Result<Self> {
        let term_rule = |k: usize, order: usize| {
            let nodes = 0..if k == 0 { 1 } else { order - 1 };
            Rule::new(
                f64::from(k == 0),
                nodes.map(|j| (j as f64 / (order - 1) as f64, forward(order - 1, k, j))),
            )
        };
        Ok(Self {
            term_rules: Rule::for_each_order(term_rule),
            mean_rules: std::array::from_fn(|n| Rule::new(1.0, gauss(2 * n + 2))),
            samples: Samples::new(plan)?,
            pencils: Samples::pencils(plan)?,
            sums: plan.batch(plan.layout.components())?,
        })
    }

    /// U_{k+1} gains Δt S_k/(k + 1), with S_k from forward differences in time.
    pub fn add_next(&mut self, context: &mut Context, next: &mut NextTerm) -> Result<()> {
        let (step, rule) = (context.step, &self.term_rules[next.cat.order / 2 - 1][next.k]);
        self.pencils.batches(next.region.pencils(), |cells| {
            sample(
                &mut self.samples,
                context,
                (rule, cells, &next.terms[..next.k]),
                self.sums.resized(cells.len),
            )?;
            next.add(
                (cells, 0..step.layout.components()),
                step.local_dt / (next.k + 1) as f64,
                self.sums.points(),
            );
            Ok(())
        })
    }

    /// The gain of a cell is Δt times the mean of its source, by Gauss's rule.
    pub fn integrate(
        &mut self,
        context: &mut Context,
        (cells, terms): (Chosen, CellTerms),
        out: &mut Fluctuations,
    ) -> Result<()> {
        let (step, rule) = (context.step, &self.mean_rules[terms.cat.order / 2 - 1]);
        self.pencils.batches(cells.pencils(), |cells| {
            let mut gains = self.sums.resized(cells.len);
            sample(&mut self.samples, context, (rule, cells, terms.rings), gains.reborrow())?;
            (0..step.layout.components())
                .for_each(|c| gains.row(c).iter_mut().for_each(|gain| *gain *= step.local_dt));
            out.take_gains(step, cells, gains.points());
            Ok(())
        })
    }
}
