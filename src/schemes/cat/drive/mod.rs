//! What the other directions and the sources add to the recursion along each direction.
//!
//! Each cell gets one Taylor series in time, from central differences δ on the grid:
//!
//! ```text
//! C_{k,a} = −Δt/Δx_a · δ_a F_{k,a} / (k + 1)        U_{k+1} = Σ_a C_{k,a} + Δt · S_k / (k + 1)
//! ```
//!
//! T_k along an axis is U_{k+1} without that axis's own C. A tile is worked through in slabs, each term some
//! layers ahead of the next, so that only a few layers of each are held.

mod changes;

use super::samples::{Rule, Samples};
use super::weights::{forward, gauss};
use super::{Cat, approximate};
use crate::error::Result;
use crate::grid::{GridArray, Region, Runs};
use crate::law::{Batch, Points, PointsMut, SERIES_TERMS};
use crate::schemes::marks::{WORD, Wanted, cell_bits, runs_where};
use crate::schemes::{Context, Direction, Faces, Plan, Sweep};
use crate::simd::{Isa, with_constant, zeroed};

/// How far one term reaches: beyond a tile, and ahead of the slab whose faces are due.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    /// The half-width of δ: the least that keeps the order.
    width: usize,
    /// For C_k, T_k and U_{k+1}.
    pub margin: usize,
    lead: usize,
    /// For F_k.
    pub flux_margin: usize,
    flux_lead: usize,
}

impl Reach {
    pub fn of(cat: Cat, k: usize) -> Self {
        if k + 1 == cat.order {
            return Self::default();
        }
        let (next, width, stencil) = (Self::of(cat, k + 1), (cat.order - k) / 2, cat.points(k + 1).len() / 2);
        let (margin, lead) = (next.flux_margin.max(stencil), next.flux_lead.max(stencil - 1));
        // A stencil that leaves the tile along one axis reads only the C of the others there, unless it has a tangent.
        Self {
            width,
            margin,
            lead,
            flux_margin: (if cat.tangents { margin } else { next.flux_margin } + width).max(stencil),
            flux_lead: lead + width,
        }
    }
}

/// The arrays of one term k.
struct Stage {
    reach: Reach,
    /// F_k and T_k along each side.
    fluxes: Vec<GridArray<f64>>,
    transverse: Vec<GridArray<f64>>,
    /// S_k
    rates: GridArray<f64>,
    /// U_{k+1}
    next: GridArray<f64>,
    /// The samples for F_k and S_k. Those of the source lie within the step.
    flux_rule: Rule,
    source_rule: Rule,
    /// Those for term k + 1 of the offset of a tangent.
    offset_rule: Option<Rule>,
}

pub struct Drive<S> {
    simd: S,
    series: bool,
    slab_axis: usize,
    slab: usize,
    stages: Vec<Stage>,
    mean_rule: Rule,
    samples: Samples<S>,
    runs: Runs,
    room: Batch,
    /// C_k of one row along each direction.
    changes: [Batch; 3],
    inertia: Batch,
    /// A bit for each cell of that row that is near a rough one.
    rough: Vec<u64>,
}

type Work<'a, S> = dyn FnMut(&Drive<S>, &mut Context, Region, &mut Faces) -> Result<()> + 'a;

impl<S: Isa> Drive<S> {
    pub fn new(simd: S, cat: Cat, plan: &Plan) -> Result<Self> {
        let (components, nodes) = (plan.layout.components(), cat.order - 1);
        let evolving = plan.layout.evolving();
        let stage = |k: usize| {
            let reach @ Reach { width, margin, lead, .. } = Reach::of(cat, k);
            let by_side = |rows, margin, more, along_slabs| -> Result<_> {
                let more = |side| more + if side == plan.slab_axis() { along_slabs } else { 0 };
                (0..plan.ndim).map(|side| plan.ring(rows, margin, more(side))).collect()
            };
            let total = f64::from(k == 0);
            let source_nodes = 0..if k == 0 { 1 } else { nodes };
            Ok(Stage {
                reach,
                fluxes: by_side(components, margin + width, width, width)?,
                transverse: by_side(evolving, margin, lead, cat.points(k + 1).len() / 2)?,
                rates: plan.ring(if plan.sources { components } else { 0 }, margin, 0)?,
                next: plan.ring(evolving, margin, lead)?,
                flux_rule: Rule::new(
                    total,
                    [(0.0, 0.0)].into_iter().chain(approximate::samples(cat.order, k)),
                ),
                offset_rule: cat.tangents.then(|| Rule::for_next_term(k + 1, cat.order)),
                source_rule: Rule::new(
                    total,
                    source_nodes.map(|j| (j as f64 / nodes as f64, forward(nodes, k, j))),
                ),
            })
        };
        let width = plan.tile[0] + 2 * Reach::of(cat, 0).margin;
        let change = || Batch::new(components, width);
        Ok(Self {
            simd,
            series: cat.series,
            slab_axis: plan.slab_axis(),
            slab: plan.slab(),
            stages: (0..cat.order - 1).map(stage).collect::<Result<_>>()?,
            mean_rule: Rule::new(1.0, gauss(cat.order)),
            samples: Samples::new(simd, plan, cat.order)?,
            runs: Runs::new(plan.layout.batch() / cat.order)?,
            room: plan.batch(components)?,
            changes: [change()?, change()?, change()?],
            inertia: Batch::new(1, width)?,
            rough: zeroed(width.div_ceil(WORD))?,
        })
    }

    /// T_k along a side.
    pub fn term(&self, k: usize, side: usize) -> &GridArray<f64> {
        &self.stages[k].transverse[side]
    }

    /// Along one direction, a source that is known is the whole drive, and needs none.
    pub fn has_series(&self, sweep: &Sweep) -> bool {
        let is_forced = sweep.source.is_some_and(|source| !source.is_known);
        sweep.directions.len() > 1 || is_forced || self.stages[0].offset_rule.is_some()
    }

    /// Calls `work` on each slab of the cells, once the terms for its faces are ready.
    pub fn by_slabs(
        &mut self,
        context: &mut Context,
        wanted: Wanted,
        faces: &mut Faces,
        work: &mut Work<S>,
    ) -> Result<()> {
        let (sweep, cells, axis) = (context.sweep, context.cells, self.slab_axis);
        let grown = |margin| cells.grown(sweep.margin(margin));
        for Stage { reach, fluxes, transverse, rates, next, .. } in &mut self.stages {
            fluxes.iter_mut().for_each(|array| array.move_to(grown(reach.margin + reach.width)));
            transverse.iter_mut().chain([rates, next]).for_each(|array| array.move_to(grown(reach.margin)));
        }
        let (first, ahead) = (self.stages[0].reach, |layers| sweep.margin(layers)[axis] as isize);
        let fronts =
            cells.lower[axis] - ahead(first.flux_margin + first.flux_lead)..cells.upper[axis] + ahead(1);
        let has_series = self.has_series(sweep);
        for front in fronts.step_by(self.slab) {
            let (thickness, all) = (self.slab as isize, cells.grown([first.flux_margin + 1; 3]));
            let slab = |lead| all.with(axis, front + ahead(lead)..front + ahead(lead) + thickness);
            for k in 0..self.stages.len() {
                let reach = self.stages[k].reach;
                let region = grown(reach.margin).within(slab(reach.lead));
                if has_series {
                    self.take_fluxes(context, k, grown(reach.flux_margin).within(slab(reach.flux_lead)))?;
                    self.take_source(context, k, region)?;
                }
                for run in region.runs() {
                    self.changes.iter_mut().for_each(|change| _ = change.resized(run.len));
                    if has_series {
                        self.take_differences(context, k, run);
                    }
                    with_constant!(D = sweep.directions.len(), [1 2 3], self.combine::<D>(context, k, run));
                }
                self.take_offsets(context, k, region)?;
            }
            self.take_gains(context, wanted, cells.within(slab(0)), faces)?;
            work(self, context, slab(0), faces)?;
        }
        Ok(())
    }

    fn take_fluxes(&mut self, context: &mut Context, k: usize, region: Region) -> Result<()> {
        let (earlier, [stage, ..]) = self.stages.split_at_mut(k) else { unreachable!("there is a stage k") };
        let (directions, axes) = (context.sweep.directions, context.sweep.axes());
        let terms = [context.old].into_iter().chain(earlier.iter().map(|stage| &stage.next));
        let by_series = |run| {
            let (mut u, mut fluxes) = ([Points::default(); SERIES_TERMS], <[PointsMut; 3]>::default());
            u.iter_mut().zip(terms.clone()).for_each(|(u, array)| *u = array.points(run));
            let arrays = stage.fluxes[directions[0].side..].iter_mut().take(directions.len());
            fluxes.iter_mut().zip(arrays).for_each(|(flux, array)| *flux = array.points_mut(run));
            context.physics.flux_terms(&axes[..directions.len()], &u[..=k], &mut fluxes)
        };
        if self.series && k < SERIES_TERMS && region.runs().all(by_series) {
            return Ok(());
        }
        self.runs.batches(region.runs(), |cells| {
            self.samples.predict(&stage.flux_rule, cells, terms.clone().rev());
            directions.iter().try_for_each(|&Direction { side, axis, .. }| {
                cells.write(&mut stage.fluxes[side], &mut self.room, |term| {
                    self.samples.sum(
                        (&stage.flux_rule, context.sweep.layout.components()),
                        |u, flux| context.physics.flux(axis, u, flux),
                        term,
                    )
                })
            })
        })
    }

    fn take_source(&mut self, context: &mut Context, k: usize, region: Region) -> Result<()> {
        let (earlier, [Stage { rates, source_rule: rule, .. }, ..]) = self.stages.split_at_mut(k) else {
            unreachable!("there is a stage k")
        };
        let Context { sweep, old, physics, rates: source, .. } = context;
        self.runs.batches(
            region.runs().filter(|_| sweep.source.is_some_and(|source| !source.is_known)),
            |cells| {
                self.samples.predict(
                    rule,
                    cells,
                    earlier.iter().rev().map(|stage| &stage.next).chain([*old]),
                );
                cells.write(rates, &mut self.room, |term| {
                    self.samples.sum(
                        (rule, sweep.layout.components()),
                        |u, s| source.evaluate(sweep, *physics, (cells, [0.0; 3]), &rule.times, u, s),
                        term,
                    )
                })
            },
        )
    }

    /// Term k + 1 of the offset of each cell's tangent: what the equation of state has beyond the terms so far.
    fn take_offsets(&mut self, context: &mut Context, k: usize, region: Region) -> Result<()> {
        let (earlier, [Stage { next, transverse, offset_rule: Some(rule), .. }, ..]) =
            self.stages.split_at_mut(k)
        else {
            return Ok(());
        };
        let row = context.sweep.layout.components();
        self.runs.batches(region.runs(), |cells| {
            cells.iter().for_each(|(_, run)| next.row_mut(row, run).fill(0.0));
            let terms = [&*next].into_iter().chain(earlier.iter().rev().map(|stage| &stage.next));
            self.samples.predict(rule, cells, terms.chain([context.old]));
            let mut term = self.room.resized(cells.len);
            self.samples.sum(
                (rule, 1),
                |u, excess| context.physics.beyond_tangent(u, excess),
                term.reborrow(),
            )?;
            cells.copy_out(term.points(), 1, |_| row, next);
            for direction in context.sweep.directions {
                cells.copy_out(term.points(), 1, |_| row, &mut transverse[direction.side]);
            }
            Ok(())
        })
    }

    /// Δt times the mean of the source over the step, in the cells that are on this rung.
    fn take_gains(
        &mut self,
        context: &mut Context,
        wanted: Wanted,
        region: Region,
        faces: &mut Faces,
    ) -> Result<()> {
        let Context { sweep, old, marks, physics, rates, .. } = context;
        let (rule, components, Some(source)) =
            (&self.mean_rule, sweep.layout.components(), sweep.source.filter(|source| !source.is_known))
        else {
            return Ok(());
        };
        let own = region
            .runs()
            .flat_map(|row| runs_where(row, |part| cell_bits(marks, part, |mark| wanted.is_cell(mark))));
        self.runs.batches(own, |cells| {
            self.samples.predict(
                rule,
                cells,
                self.stages.iter().rev().map(|stage| &stage.next).chain([*old]),
            );
            let mut gains = self.room.resized(cells.len);
            self.samples.sum(
                (rule, components),
                |u, s| rates.evaluate(sweep, *physics, (cells, [0.0; 3]), &rule.times, u, s),
                gains.reborrow(),
            )?;
            (0..components).for_each(|c| gains.row(c).iter_mut().for_each(|gain| *gain *= source.dt));
            cells.copy_out(gains.points(), components, |c| Faces::first_gain(sweep) + c, &mut faces.values);
            Ok(())
        })
    }
}
