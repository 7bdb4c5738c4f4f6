//! The values at the cell centres, from cell averages: u = ū − δ²ū/24 + 3δ⁴ū/640 − … along each axis.
//!
//! Where the averages jump, those values would overshoot. A cell then keeps its average, in all its rows, so that a lake stays
//! level.

use super::driver::States;
use super::settings::Settings;
use crate::error::Result;
use crate::grid::{CellValues, GridArray, Pencil, Region};
use crate::law::{Layout, Points, PointsMut};
use crate::mood::{MANY_CELLS, Pieces, Tiling, Worker, WorkerPool};
use crate::schemes::cat::excess;
use crate::schemes::{Direction, Step};
use crate::simd::{InstructionSet, Isa, Number, each, inlined, kernel, with_constant};
use crate::terms::gravity::Potential;

/// How many times further from its average a cell must still be admissible. It then keeps three quarters of its density.
const MARGIN: f64 = 4.0;

/// Those of a state, and of its equilibrium.
#[derive(Default)]
pub struct PointValues([GridArray<f64>; 2]);

impl PointValues {
    /// The arrays that a solver needs, like its state.
    pub fn count(settings: &Settings) -> usize {
        let has_series = settings.plan.has_series(settings.plan.directions);
        usize::from(settings.has_averages && has_series) << usize::from(settings.has_equilibrium())
    }

    pub fn new(count: usize, rows: usize, region: Region) -> Result<Self> {
        let mut own = Self::default();
        own.0[..count].iter_mut().try_for_each(|array| array.reshape(rows, region)).map(|()| own)
    }

    /// Works them out if a step needs them, as far as the cells that are `filled` allow.
    pub fn take(
        &mut self,
        (settings, pool): (&Settings, &WorkerPool),
        step: &Step,
        (state, equilibrium): States,
        filled: Region,
    ) -> Result<[Option<&GridArray<f64>>; 2]> {
        let cat = settings.top_rung();
        let reach = cat.deconvolution_reach(step.is_unsplit);
        if reach == 0 || !step.is_even() || !cat.needs_series(step) {
            return Ok([None; 2]);
        }
        let region = step.directions.iter().fold(filled, |region, &Direction { axis, .. }| {
            region.with(axis, region.lower[axis] + reach as isize..region.upper[axis] - reach as isize)
        });
        let tiling = Tiling::new(region, step.margin(1), settings.threads);
        let has_shores = settings.model.effects.potential.and_then(Potential::bed).is_some();
        for (points, averages) in self.0.iter_mut().zip([state].into_iter().chain(equilibrium)) {
            points.reshape(averages.rows, averages.region)?;
            let task = |worker: &mut Worker, mut piece: Pieces<f64>| {
                let source = Source { step, averages, reach, has_shores };
                piece
                    .region
                    .batches(step.layout.batch())
                    .try_for_each(|pencil| source.convert(worker, pencil, &mut piece))
            };
            pool.divide(
                tiling.pieces(region, points.view_mut(averages.rows, region)),
                region.count() >= MANY_CELLS,
                &task,
                |(), ()| (),
            )?;
            settings.derive_fields(pool, points, region)?;
        }
        Ok([Some(&self.0[0]), equilibrium.map(|_| &self.0[1])])
    }
}

#[derive(Clone, Copy)]
struct Source<'a> {
    step: &'a Step<'a>,
    averages: &'a GridArray<f64>,
    reach: usize,
    /// Whether dry land lies above the surface of the water, and so must not be read.
    has_shores: bool,
}

impl Source<'_> {
    fn convert(self, worker: &mut Worker, pencil: Pencil, out: &mut Pieces<f64>) -> Result<()> {
        let Worker { tools, room: [points, beyond], factors: verdicts, set, .. } = worker;
        let (mut points, mut beyond) = (points.resized(pencil.len), beyond.resized(pencil.len));
        let rooms = [points.reborrow(), beyond.reborrow()];
        match (self.reach, self.step.directions.len()) {
            (1, count) => with_constant!(D = count, [1 2 3], self.deconvolve::<D, 1, 3>(*set, pencil, rooms)),
            (reach, _) => {
                with_constant!(W = reach, [2 3 4], self.deconvolve::<1, W, { 2 * W + 1 }>(*set, pencil, rooms))
            }
        }
        let averages = self.averages.points(pencil);
        keep_fractions(self.step.layout, averages, &mut beyond);
        tools.physics.admissible(beyond.points(), verdicts.resized(pencil.len))?;
        let mut verdicts = verdicts.points_mut();
        self.judge_medium(pencil, beyond.points(), verdicts.row(0));
        if !verdicts.row(0).iter().fold(true, |all, &verdict| all & (verdict != 0.0)) {
            points.keep_admissible(self.averages.rows, verdicts.row(0), averages);
        }
        out.write(pencil, points.points());
        Ok(())
    }

    /// Writes the point values, from N = 2W + 1 cells along each of D directions; and the states that lie a margin beyond them.
    fn deconvolve<const D: usize, const W: usize, const N: usize>(
        self,
        set: InstructionSet,
        pencil: Pencil,
        [mut points, mut beyond]: [PointsMut; 2],
    ) {
        let weights: [f64; W] = const {
            let (mut weights, mut j) = ([0.0; W], 0);
            while j < W {
                weights[j] = excess(N, W, W + 1 + j);
                j += 1;
            }
            weights
        };
        kernel!(set, |simd| {
            let lines: [_; D] = each(inlined!(|n: usize| self
                .averages
                .lines::<N>(pencil.first, self.step.directions[n].axis)));
            for row in 0..self.averages.rows {
                for at in simd.vectors(pencil.len) {
                    let own = lines[0].load(simd, W, row, at);
                    let along = inlined!(|n: usize| {
                        let (line, mut sum) = (lines[n].across(simd, row, at), simd.splat(0.0));
                        for j in 0..W {
                            sum = sum.plus(weights[j], (line[W - 1 - j] + line[W + 1 + j]).plus(-2.0, own));
                        }
                        sum
                    });
                    let excess = Number::sum(&each::<_, D>(along));
                    points.store(row, at, own + excess);
                    beyond.store(row, at, own.plus(MARGIN, excess));
                }
            }
        });
    }

    /// Fails the cells in which a coefficient would change its sign, and those that would read dry land.
    fn judge_medium(self, pencil: Pencil, beyond: Points, verdicts: &mut [f64]) {
        for row in self.step.layout.components()..self.step.layout.arguments {
            for (verdict, (own, beyond)) in
                verdicts.iter_mut().zip(self.averages.row(row, pencil).iter().zip(beyond.row(row)))
            {
                *verdict = if own * beyond < 0.0 { 0.0 } else { *verdict };
            }
        }
        let reach = self.reach as isize;
        for direction in self.step.directions.iter().filter(|_| self.has_shores) {
            for depths in (-reach..=reach).map(|by| self.averages.row(0, pencil.shifted(direction.axis, by)))
            {
                for (verdict, &depth) in verdicts.iter_mut().zip(depths) {
                    *verdict = if depth < f64::MIN_POSITIVE { 0.0 } else { *verdict };
                }
            }
        }
    }
}

/// Gives some `states` the mass fractions of the `averages`. A smooth one may touch its bounds, and nothing is divided by it.
fn keep_fractions(layout: &Layout, averages: Points, states: &mut PointsMut) {
    for (row, i) in layout.fractions().flat_map(|row| (0..averages.len).map(move |i| (row, i))) {
        states.row(row)[i] = averages.get(row, i).over_or_zero(averages.get(0, i)) * states.row(0)[i];
    }
}
