//! One pass over one tile: fluxes, gains, checks.

use super::criteria::flags::ROUGH;
use super::detectors::{Detectors, NewState, Verdicts};
use super::extrema::Extrema;
use super::roughness::Roughness;
use super::tiling::Pieces;
use super::{Failures, Pass, SweepArrays};
use crate::error::Result;
use crate::grid::{GridArray, Region, Run, Runs};
use crate::law::{Batch, Physics};
use crate::schemes::marks::{
    FRESH, LEVEL, STEEP, SUSPECT, Wanted, cell_bits, face_bits, is_flat, runs_where, words,
};
use crate::schemes::{Candidate, Context, Faces, Plan, Rates, Rung, Sources, Sweep};
use crate::simd::InstructionSet;

/// The rungs and the scratch space of one thread.
pub struct Worker {
    pub physics: Box<dyn Physics>,
    pub rates: Rates,
    pub sources: Option<Sources>,
    /// For whole rows, and room for two batches of them.
    pub runs: Runs,
    pub room: [Batch; 2],
    pub set: InstructionSet,
    /// The rung of each level.
    rungs: Vec<Box<dyn Rung>>,
    pub(super) roughness: Roughness,
    detectors: Detectors,
    extrema: Extrema,
}

impl Worker {
    /// The marks reach `margin` cells beyond the block.
    pub fn new(
        plan: &Plan,
        physics: Box<dyn Physics>,
        rungs: Vec<Box<dyn Rung>>,
        margin: usize,
    ) -> Result<Self> {
        Ok(Self {
            physics,
            rates: Rates::new(plan)?,
            sources: plan.sources.then(|| Sources::new(plan)).transpose()?,
            runs: plan.row_runs()?,
            room: [plan.batch(plan.layout.rows())?, plan.batch(plan.layout.rows())?],
            set: plan.set,
            rungs,
            roughness: Roughness::new(plan, margin)?,
            detectors: Detectors::new(plan)?,
            extrema: Extrema::new(plan)?,
        })
    }

    pub(super) fn pass(
        &mut self,
        pass: Pass,
        arrays: &SweepArrays,
        marks: &GridArray<u8>,
        faces: &mut Faces,
        flags: Pieces<u8>,
    ) -> Result<Failures> {
        let (SweepArrays { sweep, criteria, old, .. }, is_repair) = (*arrays, pass == Pass::Repair);
        let (cells, deepest) = extent(sweep, marks, flags.region, is_repair);
        let mut found = Verdicts { criteria, marks, flags, failures: Failures::default() };
        if !is_repair {
            found.failures.rough = flag_rough_cells(marks, &mut found.flags);
        }
        let context =
            &mut Context { sweep, old, marks, cells, physics: &mut *self.physics, rates: &mut self.rates };
        // In a repair, only the cells beside a fresh demotion have changed.
        let changed = |part: Run| {
            let is_fresh = |run| cell_bits(marks, run, |mark| mark & FRESH != 0);
            let beside = sweep
                .directions
                .iter()
                .flat_map(|direction| [-1, 1].map(|by| part.shifted(direction.side, by)));
            if is_repair { beside.fold(is_fresh(part), |bits, run| bits | is_fresh(run)) } else { u64::MAX }
        };
        let changed_where = |test: &dyn Fn(Run) -> u64, part| match test(part) {
            0 => 0,
            bits => bits & changed(part),
        };

        if pass == Pass::Top && criteria.first_level == 0 {
            let has_others = flat_fluxes(context, &mut self.runs, &mut self.room, faces)?;
            if has_others {
                self.rungs[0].fluxes(context, Wanted { level: 0, only_fresh: false }, faces)?;
            }
        }
        if arrays.given.is_none() {
            for level in if is_repair || criteria.first_level > 0 { 1 } else { criteria.cat_levels }..=deepest
            {
                self.rungs[usize::from(level)].fluxes(
                    context,
                    Wanted { level, only_fresh: is_repair },
                    faces,
                )?;
            }
        }
        if let (Some(sources), Some(_)) = (&mut self.sources, sweep.source) {
            seal_walls(arrays, cells, faces);
            let is_low = |part| cell_bits(marks, part, |mark| mark & LEVEL >= criteria.cat_levels);
            sources.integrate(
                context,
                cells.runs().flat_map(|row| runs_where(row, |part| changed_where(&is_low, part))),
                faces,
            )?;
        }

        let state = arrays.given.map_or(NewState::Fluxes(faces), NewState::Given);
        match is_repair {
            true => self.detectors.check(
                context,
                state,
                cells.runs().flat_map(|row| runs_where(row, changed)),
                &mut found,
            )?,
            false => self.detectors.check(context, state, cells.runs(), &mut found)?,
        }
        // A new extremum that only a neighbour's demotion brings is small, and to chase it would never end.
        let nad_levels = match () {
            _ if arrays.given.is_some() => criteria.cat_levels + 1,
            _ if is_repair && !criteria.published && sweep.layout.components() > 1 => 0,
            _ => criteria.nad_levels,
        };
        let levels = if criteria.gaining.is_empty() { nad_levels } else { criteria.last_level };
        if levels > 0 && !criteria.watched.is_empty() {
            let all = if sweep.top == Candidate::Cat { 0 } else { SUSPECT };
            let is_due = |part| {
                cell_bits(marks, part, |mark| {
                    ((mark | all) & (SUSPECT | STEEP) != 0) & (mark & LEVEL < levels)
                })
            };
            let due = cells.runs().flat_map(|row| runs_where(row, |part| changed_where(&is_due, part)));
            self.extrema.check(context, state, due, nad_levels, &mut found)?;
        }
        Ok(found.failures)
    }

    /// Applies the fluxes of a tile to its cells.
    pub(super) fn commit(&mut self, sweep: &Sweep, faces: &Faces, state: Pieces<f64>) {
        let mut view = state.view.permuted_axes([1, 2, 0, 3]);
        let mut rows = view.rows_mut().into_iter();
        for run in state.region.runs() {
            faces.commit(self.set, sweep, run, &mut || {
                rows.next().and_then(|row| row.into_slice()).expect("the view has the rows")
            });
        }
    }
}

/// The cells of a tile that a pass may change, and the lowest level that any of their faces is newly on.
fn extent(sweep: &Sweep, marks: &GridArray<u8>, tile: Region, only_fresh: bool) -> (Region, u8) {
    let (mut cells, mut deepest) = (Region { lower: tile.upper, upper: tile.lower }, 0);
    let needed = if only_fresh { FRESH } else { 0 };
    for run in tile.grown(sweep.margin(1)).runs() {
        let levels =
            marks.row(0, run).iter().map(|&mark| if mark & needed == needed { mark & LEVEL } else { 0 });
        if let level @ 1.. = levels.fold(0, u8::max) {
            deepest = deepest.max(level);
            for axis in 1..3 {
                (cells.lower[axis], cells.upper[axis]) =
                    (cells.lower[axis].min(run.first[axis] - 1), cells.upper[axis].max(run.first[axis] + 2));
            }
        }
    }
    (
        if only_fresh {
            cells.with(0, if deepest > 0 { tile.range(0) } else { 0..0 }).within(tile)
        } else {
            tile
        },
        deepest,
    )
}

/// Starts the flags of a tile afresh, and counts its rough cells.
fn flag_rough_cells(marks: &GridArray<u8>, flags: &mut Pieces<u8>) -> usize {
    let mut count = 0;
    for (run, mut flags) in flags.region.runs().zip(flags.view.rows_mut()) {
        let flags = flags.as_slice_mut().expect("a row is contiguous");
        flags
            .iter_mut()
            .zip(marks.row(0, run))
            .for_each(|(flags, mark)| *flags = if mark & LEVEL != 0 { ROUGH } else { 0 });
        count += words(run)
            .map(|part| cell_bits(marks, part, |mark| mark & LEVEL != 0).count_ones() as usize)
            .sum::<usize>();
    }
    count
}

/// Writes the flux of each face in a uniform region, and returns whether there are other faces.
fn flat_fluxes(
    context: &mut Context,
    runs: &mut Runs,
    [states, fluxes]: &mut [Batch; 2],
    faces: &mut Faces,
) -> Result<bool> {
    let Context { sweep, old, marks, cells, .. } = *context;
    let (components, mut others) = (sweep.layout.components(), 0);
    for (n, direction) in sweep.directions.iter().enumerate() {
        let region = cells.faces(direction.side);
        others += region.count();
        let flat = region
            .runs()
            .flat_map(|row| runs_where(row, |part| face_bits(marks, part, direction.side, is_flat)));
        runs.batches(flat, |runs| {
            others -= runs.len;
            context.physics.flux(direction.axis, runs.read(old, [0; 3], states), fluxes.resized(runs.len))?;
            runs.copy_out(fluxes.points(), components, |c| n * components + c, &mut faces.0);
            Ok(())
        })?;
    }
    Ok(others > 0)
}

/// A source breaks the symmetry that would keep mass and energy from crossing a wall. They are what a wall does
/// not turn round.
fn seal_walls(arrays: &SweepArrays, cells: Region, faces: &mut Faces) {
    let (sweep, components) = (arrays.sweep, arrays.sweep.layout.components());
    for (n, direction) in sweep.directions.iter().enumerate() {
        let (side, last) = (direction.side, sweep.geometry.cells[direction.side] as isize);
        for (signs, face) in
            arrays.walls[side].iter().zip([0, last]).filter_map(|(&signs, face)| Some((signs?, face)))
        {
            for run in cells.faces(side).within(cells.faces(side).with(side, face..face + 1)).runs() {
                (0..components)
                    .filter(|&c| signs[c] > 0.0)
                    .for_each(|c| faces.0.row_mut(n * components + c, run).fill(0.0));
            }
        }
    }
}
