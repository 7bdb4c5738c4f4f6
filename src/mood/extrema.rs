//! The checks against the range of the old neighbours: the NAD, and the PAD's bound on a gain in speed.

use super::criteria::flags::{NAD, PAD, ROUGH};
use super::detectors::{NewState, Verdicts};
use crate::error::Result;
use crate::grid::{Region, Ruler, Run, Runs};
use crate::law::{Batch, Points, PointsMut, Rank};
use crate::schemes::marks::{LEVEL, NEAR_ROUGH, STEEP, SUSPECT};
use crate::schemes::{Candidate, Context, Plan};
use crate::simd::{InstructionSet, Isa, Lanes, Number, dispatch, inlined, vectorised};

/// How many times the variation round it a smooth cell of a host's candidate may change by in one step.
const GROWTH: f64 = 1.5;

/// The part of its size by which it may always change: a host may work in single precision, or iterate.
pub const HOST_NOISE: f64 = 1e-5;

pub struct Extrema {
    set: InstructionSet,
    runs: Runs,
    states: Batch,
    /// The watched quantities of the old state with their sizes, and those of the candidate.
    own: Batch,
    new: Batch,
    /// Those that a host's source alone would make.
    pushed: Batch,
    /// The least and the greatest across x of the quantities, and of their sizes.
    low: Batch,
    high: Batch,
}

impl Extrema {
    pub fn new(plan: &Plan) -> Result<Self> {
        let batch = || plan.batch((2 * plan.layout.watched).max(plan.layout.rows()));
        let runs = Runs::new(plan.layout.batch())?;
        Ok(Self {
            set: plan.set,
            runs,
            states: batch()?,
            own: batch()?,
            new: batch()?,
            pushed: batch()?,
            low: batch()?,
            high: batch()?,
        })
    }

    /// Checks some cells; with the NAD, those on the first `nad_levels`.
    pub fn check(
        &mut self,
        context: &mut Context,
        state: NewState,
        cells: impl Iterator<Item = Run>,
        nad_levels: u8,
        found: &mut Verdicts,
    ) -> Result<()> {
        let (sweep, criteria, layout) = (context.sweep, found.criteria, context.sweep.layout);
        let ([reach, y, z], count, axes) = (sweep.margin(criteria.reach), layout.watched, sweep.axes());
        let (axes, is_hosts) = (&axes[..sweep.directions.len()], sweep.top != Candidate::Cat);
        let finest = |side: usize| sweep.geometry.ruler(side).map_or(1.0, Ruler::finest);
        let ratio = sweep.directions.iter().fold(0.0, |most, own| (own.ratio * finest(own.side)).max(most));
        let pull = 0.5 * ratio * layout.surface().unwrap_or(0.0);
        self.runs.halo = reach;
        self.runs.batches(cells, |cells| {
            let [mut low, mut high] = [&mut self.low, &mut self.high].map(|batch| batch.resized(cells.len));
            for (n, shift) in Region::of([1; 3]).grown([0, y, z]).cells().enumerate() {
                let u = cells.read(context.old, shift, &mut self.states);
                let mut watched =
                    if shift == [0; 3] { &mut self.own } else { &mut self.new }.resized(cells.len);
                let has_sizes = !criteria.gaining.is_empty()
                    || shift == [0; 3] && (is_hosts || !criteria.published || criteria.overshoot < f64::MAX);
                match has_sizes {
                    true => context.physics.watch_old(axes, u, watched.reborrow())?,
                    false => context.physics.watch(u, watched.reborrow())?,
                }
                let rows = count * (1 + usize::from(!criteria.gaining.is_empty()));
                dispatch!(self.set, simd => widen(simd, rows, n == 0, watched.points(), &mut low, &mut high));
            }
            context
                .physics
                .watch(state.of(self.set, context, cells, &mut self.states), self.new.resized(cells.len))?;
            let rates = layout.rates.filter(|_| is_hosts);
            if let Some(first) = rates {
                let mut states = self.states.resized(cells.len);
                cells.copy_in(context.old, layout.rows(), [0; 3], |row| row, &mut states);
                for (c, i) in (0..layout.components()).flat_map(|c| (0..cells.len).map(move |i| (c, i))) {
                    states.row(c)[i] += sweep.dt * states.points().get(first + c, i);
                }
                context.physics.watch(states.points(), self.pushed.resized(cells.len))?;
            }
            let values = Values {
                pushed: rates.map(|_| self.pushed.points()),
                own: self.own.points(),
                new: self.new.points(),
                low: low.points(),
                high: high.points(),
                count,
                reach,
                pull,
            };
            dispatch!(self.set, simd => values.judge(simd, cells, nad_levels, is_hosts, found));
            Ok(())
        })
    }
}

fn widen<S: Isa>(
    simd: S,
    rows: usize,
    is_first: bool,
    values: Points,
    low: &mut PointsMut,
    high: &mut PointsMut,
) {
    vectorised!(simd, {
        let (values, mut low, mut high) = (values, low.reborrow(), high.reborrow());
        for row in 0..rows {
            for at in (0..values.len).step_by(S::LANES) {
                let value = values.load(simd, row, at);
                low.store(row, at, if is_first { value } else { value.min(low.load(simd, row, at)) });
                high.store(row, at, if is_first { value } else { value.max(high.load(simd, row, at)) });
            }
        }
    });
}

/// The batches of [`Extrema`], once they are filled.
#[derive(Clone, Copy)]
struct Values<'a> {
    own: Points<'a>,
    new: Points<'a>,
    pushed: Option<Points<'a>>,
    low: Points<'a>,
    high: Points<'a>,
    count: usize,
    /// Along x.
    reach: usize,
    /// The speed that a layer on a bed gains in the step, for each unit of range in its surface.
    pull: f64,
}

impl Values<'_> {
    /// The least and the greatest of a row round a vector of cells.
    #[inline(always)]
    fn range<S: Isa>(&self, simd: S, row: usize, at: usize) -> [Lanes<S>; 2] {
        let [mut low, mut high] = [self.low.load(simd, row, at), self.high.load(simd, row, at)];
        for by in 1..self.reach + 1 {
            let [below, above] = [at.wrapping_sub(by), at.wrapping_add(by)];
            low = low.min(self.low.load(simd, row, below).min(self.low.load(simd, row, above)));
            high = high.max(self.high.load(simd, row, below).max(self.high.load(simd, row, above)));
        }
        [low, high]
    }

    fn judge<S: Isa>(self, simd: S, cells: &Runs, nad_levels: u8, is_hosts: bool, found: &mut Verdicts) {
        let (criteria, marks) = (found.criteria, found.marks);
        vectorised!(simd, {
            let (values, zero) = (self, simd.splat(0.0));
            for (first, run) in cells.iter() {
                for (x, marks) in (0..).step_by(S::LANES).zip(marks.row(0, run).chunks(S::LANES)) {
                    let at = first + x;
                    let size = inlined!(|q: usize| values.own.load(simd, values.count + q, at));
                    // The largest range of any quantity, in units of its size.
                    let mut variation = zero;
                    if is_hosts || !criteria.published {
                        for &(q, _) in &criteria.watched {
                            let ([low, high], size) = (values.range(simd, q, at), size(q));
                            variation = variation
                                .max((high - low) / size.max(high - low).max(simd.splat(f64::MIN_POSITIVE)));
                        }
                    }

                    let [mut extremum, mut overshoot, mut too_fast, mut moved] = [0; 4];

                    for &(q, _) in criteria.watched.iter().filter(|(_, rank)| *rank != Rank::Unwatched) {
                        let ([mut low, mut high], new) =
                            (values.range(simd, q, at), values.new.load(simd, q, at));
                        let own = values.own.load(simd, q, at);
                        if let Some(pushed) = values.pushed {
                            let push = pushed.load(simd, q, at) - own;
                            (low, high) =
                                (low + push.is_negative().then(push), high + push.is_positive().then(push));
                        }
                        if criteria.rough_waits {
                            let least = size(q) * (variation * criteria.tol2).max(simd.splat(HOST_NOISE));
                            moved |= (new - own).abs().gt(least).bits();
                        }
                        let leaves = inlined!(|slack: Lanes<S>| (!((low - slack).le(new)
                            & new.le(high + slack)))
                        .bits());
                        extremum |= leaves(match criteria.published {
                            true => ((high - low) * criteria.tol2).max(simd.splat(criteria.tol1)),
                            false => {
                                size(q).max(high - low)
                                    * (variation * criteria.tol2).max(simd.splat(criteria.tol1))
                            }
                        });
                        if criteria.overshoot < f64::MAX {
                            overshoot |= leaves(size(q) * criteria.overshoot);
                        }
                        if is_hosts {
                            overshoot |= leaves(
                                size(q).max(high).max(-low)
                                    * (variation * GROWTH).max(simd.splat(criteria.tol1.max(HOST_NOISE))),
                            );
                        }
                        if criteria.gaining.contains(&q) {
                            let ([bottom, top], sizes) =
                                (values.range(simd, 0, at), values.range(simd, values.count + q, at));
                            too_fast |=
                                leaves((sizes[1] * criteria.largest_gain).plus(values.pull, top - bottom));
                        }
                    }
                    if extremum | overshoot | too_fast | moved == 0 {
                        continue;
                    }
                    for ((lane, &mark), cell) in marks.iter().enumerate().zip(run.part(x..run.len).cells()) {
                        let (failed, level) = (|bits: u8| bits >> lane & 1 != 0, mark & LEVEL);
                        let is_new = failed(extremum) && mark & SUSPECT != 0
                            || failed(overshoot) && (is_hosts || mark & STEEP != 0);
                        if failed(too_fast) && mark & (SUSPECT | STEEP) != 0 && level < criteria.last_level {
                            found.fail(cell, PAD);
                        } else if failed(moved) && mark & NEAR_ROUGH != 0 && level < criteria.cat_levels {
                            found.fail(cell, ROUGH);
                        } else if is_new && level < nad_levels {
                            found.fail(cell, NAD);
                        }
                    }
                }
            }
        });
    }
}
