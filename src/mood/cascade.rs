//! The cascade: passes over a block until no cell fails.
//!
//! A face uses the rung of the more demoted of its two cells, so the update stays conservative. A pass
//! checks every cell that changed, and then demotes all that failed together, so that the result does
//! not depend on the order of the tiles, on threads or on blocks.

use super::criteria::flags::ROUGH;
use super::roughness::{IS_ROUGH, IS_SHORE};
use super::tiling::{Pieces, Tiling};
use super::{Criteria, Failures, Host, MANY_CELLS, Worker, WorkerPool};
use crate::error::Result;
use crate::grid::{Boundaries, Cell, GridArray, Region, Run, Seal, margin_in};
use crate::law::PointsMut;
use crate::schemes::marks::{FLAT, FRESH, LEVEL, NEAR_ROUGH, STEEP, SUSPECT};
use crate::schemes::{Faces, Sweep};
use crate::simd::{InstructionSet, zeroed};
use ndarray::ArrayViewMut4;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What a pass starts from.
#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    /// The old state alone: it makes the fluxes of the top rung.
    Top,
    /// Fluxes that are already on the faces, or a given candidate.
    Given,
    /// The old state alone, on the rung that follows the ladder. It checks nothing, and only finds the gains.
    Trial,
    /// The fluxes of the pass before, and the cells that it demoted.
    Repair,
}

/// The seal of each side that has one, with the sign of each component in a wall there.
pub type Seals<'a> = [[Option<(Seal, &'a [f64])>; 2]; 3];

/// One sweep's inputs.
#[derive(Clone, Copy)]
pub struct SweepArrays<'a> {
    pub pool: &'a WorkerPool,
    pub criteria: &'a Criteria,
    pub sweep: &'a Sweep<'a>,
    pub old: &'a GridArray<f64>,
    pub equilibrium: Option<&'a GridArray<f64>>,
    /// A host's candidate, to be checked in place of what the fluxes make.
    pub given: Option<&'a GridArray<f64>>,
    pub seals: Seals<'a>,
    /// The layers of ghost cells whose marks the rungs read.
    pub margin: usize,
    pub host: Host<'a>,
}

impl SweepArrays<'_> {
    /// Whether `cells` are worth the waking of the threads.
    fn is_large(&self, cells: usize) -> bool {
        cells >= if self.sweep.directions.len() == 1 { MANY_CELLS } else { 1024 }
    }
}

/// How long demotions may spread.
#[derive(Clone, Copy)]
pub struct Patience {
    /// After so many passes, every steep cell leaves CAT at once. In cold gas the difference between two rungs
    /// exceeds the pressure, so each demotion would bring the next.
    pub steep_passes: usize,
    /// After so many, the cascade gives up.
    pub passes: usize,
    /// The demotions of later passes no longer change the faces round a host's own cells.
    pub seam_passes: usize,
}

impl Patience {
    pub const ENDLESS: Self = Self { steep_passes: usize::MAX, passes: usize::MAX, seam_passes: usize::MAX };
}

/// How a cascade ended.
pub struct Outcome {
    pub passes: usize,
    /// Whether every cell of every block is admissible.
    pub settled: bool,
    /// Over all passes, in this block.
    pub failures: Failures,
}

/// The fluxes, marks and flags of a block during one sweep.
#[derive(Default)]
pub struct Cascade {
    pub tiling: Tiling,
    /// Tiles that touch each hold the face between them. No lock is ever contended.
    faces: Vec<Mutex<Faces>>,
    pub marks: GridArray<u8>,
    pub flags: GridArray<u8>,
    /// Room for one row of marks.
    row: Vec<u8>,
    pub has_equilibrium: bool,
}

impl Cascade {
    /// The bytes that [`Self::reshape`] needs.
    pub fn bytes(tiling: Tiling, ndim: usize, values: usize) -> usize {
        let tile = GridArray::<f64>::len_for(values, Faces::region(tiling.tile(0), ndim).size());
        tile.saturating_mul(tiling.count()).saturating_mul(size_of::<f64>())
    }

    pub fn new(has_equilibrium: bool) -> Self {
        Self { has_equilibrium, ..Self::default() }
    }

    /// Makes room for `values` in each cell, and marks out to `margin`. It allocates only to grow.
    pub fn reshape(&mut self, tiling: Tiling, ndim: usize, values: usize, margin: usize) -> Result<()> {
        let (cells, margin) = (tiling.region, margin_in(ndim, margin));
        self.tiling = tiling;
        for n in 0..tiling.count() {
            match self.faces.get_mut(n) {
                Some(faces) => faces.get_mut().unwrap_or_else(PoisonError::into_inner).reshape(
                    values,
                    tiling.tile(n),
                    ndim,
                )?,
                None => self.faces.push(Mutex::new(Faces::new(
                    values,
                    tiling.tile(n),
                    ndim,
                    self.has_equilibrium,
                )?)),
            }
        }
        if self.row.len() < cells.grown(margin).size()[0] {
            self.row = zeroed(cells.grown(margin).size()[0])?;
        }
        self.marks.reshape(1, cells.grown(margin))?;
        self.flags.reshape(1, cells)
    }

    fn faces(faces: &[Mutex<Faces>], n: usize) -> MutexGuard<'_, Faces> {
        faces[n].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Marks each cell by the old state, which puts the rough ones below CAT before any flux is taken.
    pub fn mark(&mut self, arrays: &SweepArrays) -> Result<()> {
        let SweepArrays { pool, criteria, sweep, margin, .. } = *arrays;
        let (region, counts) = (self.flags.region.grown(sweep.margin(margin)), self.tiling.counts());
        let size = [0, 1, 2].map(|axis| region.size()[axis].div_ceil(counts[axis]));
        let task = |worker: &mut Worker, marks: Pieces<u8>| {
            worker.roughness.mark(arrays, &mut *worker.physics, marks)
        };
        let marks = Tiling { region, size }.pieces(region, self.marks.view_mut(1, region));
        pool.divide(marks, arrays.is_large(region.count()), &task, |(), ()| ())?;

        // So far, `FRESH` stands for a cell that is not smooth, and the bits of the level for rough cells and
        // shores. No stencil of CAT may reach over a shore.
        const NEAR_SHORE: u8 = 4;
        let steps = (1..=criteria.spread as isize).flat_map(|by| [-by, by]);
        for run in self.flags.region.grown(sweep.margin(margin - criteria.spread)).runs() {
            let near = &mut self.row[..run.len];
            near.copy_from_slice(self.marks.row(0, run));
            for (direction, by) in
                sweep.directions.iter().flat_map(|direction| steps.clone().map(move |by| (direction, by)))
            {
                near.iter_mut()
                    .zip(self.marks.row(0, run.shifted(direction.side, by)))
                    .for_each(|(near, mark)| *near |= mark);
            }
            for (mark, near) in self.marks.row_mut(0, run).iter_mut().zip(near) {
                *mark |= if *near & (IS_ROUGH | IS_SHORE) != 0 { NEAR_ROUGH } else { 0 }
                    | if *near & FRESH != 0 { SUSPECT } else { 0 }
                    | if *near & IS_SHORE != 0 { NEAR_SHORE } else { 0 };
            }
        }
        let first = criteria.first_level;
        let (kept, rough) = match criteria.rough_waits {
            true => (!(FRESH | LEVEL | NEAR_ROUGH), first | NEAR_ROUGH),
            false => (!(FRESH | LEVEL), first.max(criteria.cat_levels)),
        };
        let causes = LEVEL | if criteria.steep_is_rough { STEEP } else { 0 };
        for mark in &mut self.marks.data {
            *mark = *mark & kept | if *mark & causes != 0 { rough } else { first };
        }
        Ok(())
    }

    /// Finds what the source would give each cell in a step of first order.
    pub fn try_out(&mut self, arrays: &SweepArrays) -> Result<()> {
        self.mark(arrays)?;
        let level = arrays.criteria.last_level + 1;
        for mark in self.marks.data.iter_mut().filter(|mark| **mark & (FLAT | LEVEL) != FLAT) {
            *mark = *mark & !LEVEL | level;
        }
        self.pass(arrays, Pass::Trial, self.flags.region.count()).map(drop)
    }

    /// Puts those gains, or the equilibrium's, into the rows of rates.
    pub fn store_rates(&self, sweep: &Sweep, is_steady: bool, state: &mut GridArray<f64>) {
        let (Some(first), Some(source)) = (sweep.layout.rates, sweep.source) else { return };
        for (tile, faces) in self.tiles() {
            let gains = &faces.steady.as_deref().filter(|_| is_steady).unwrap_or(&faces).values;
            for run in tile.runs() {
                for c in 0..sweep.layout.components() {
                    for (rate, gain) in state
                        .row_mut(first + c, run)
                        .iter_mut()
                        .zip(gains.row(Faces::first_gain(sweep) + c, run))
                    {
                        *rate = if gain.is_finite() { gain / source.dt } else { 0.0 };
                    }
                }
            }
        }
    }

    /// Runs passes until no cell of any block fails, or one is beyond repair, or they are too many. `ready`
    /// is the outcome of filling the ghost cells and of [`Self::mark`], which the other blocks must hear of.
    pub fn run(
        &mut self,
        arrays: &SweepArrays,
        first: Pass,
        boundaries: &mut Boundaries,
        patience: Patience,
        mut ready: Result<()>,
    ) -> Result<Outcome> {
        let mut outcome = Outcome { passes: 0, settled: false, failures: Failures::default() };
        let (mut pass, mut work) = (first, self.flags.region.count());
        let pinned = SweepArrays { sweep: &Sweep { within: arrays.host.own, ..*arrays.sweep }, ..*arrays };
        loop {
            let arrays = if outcome.passes > patience.seam_passes { &pinned } else { arrays };
            let failures = ready.and_then(|()| self.pass(arrays, pass, work));
            let found = failures.as_ref().map_or(Failures::default(), |&found| found);
            let counts = failures.map(|_| [found.demotions as f64, f64::from(found.beyond_repair.is_some())]);
            let [demotions, beyond_repair] = boundaries.links.reduce_max(counts)?;
            outcome = Outcome {
                passes: outcome.passes + 1,
                settled: beyond_repair == 0.0 && demotions == 0.0,
                failures: outcome.failures.merge(found),
            };
            if demotions == 0.0 || beyond_repair != 0.0 || outcome.passes == patience.passes {
                return Ok(outcome);
            }
            (pass, work, ready) = (Pass::Repair, 8 * found.demotions, Ok(()));
            if outcome.passes == patience.steep_passes {
                let count = self.demote_steep_cells(arrays.criteria.cat_levels);
                (work, outcome.failures.demotions) = (work + count, outcome.failures.demotions + count);
            }
            for direction in arrays.sweep.directions {
                ready = ready.and(boundaries.share_marks(&mut self.marks, self.flags.region, direction.side));
            }
        }
    }

    /// Puts every steep cell on `level`, and counts those that moved.
    fn demote_steep_cells(&mut self, level: u8) -> usize {
        let mut count = 0;
        for run in self.flags.region.runs() {
            let cells = self.marks.row_mut(0, run).iter_mut().zip(self.flags.row_mut(0, run));
            for (mark, flags) in cells.filter(|(mark, _)| **mark & STEEP != 0 && **mark & LEVEL < level) {
                (*mark, *flags, count) = (*mark & !LEVEL | level | FRESH, *flags | ROUGH, count + 1);
            }
        }
        count
    }

    /// One pass over every tile, costing about as much as `work` cells. The cells that fail it move down one level.
    pub fn pass(&mut self, arrays: &SweepArrays, pass: Pass, work: usize) -> Result<Failures> {
        let Self { tiling, faces, marks, flags, .. } = self;
        let region = flags.region;
        let task = |worker: &mut Worker, flags: Pieces<u8>| {
            worker.pass(
                pass,
                arrays,
                marks,
                &mut Self::faces(faces, tiling.number(flags.region.lower)),
                flags,
            )
        };
        let tiles = tiling.pieces(region, flags.view_mut(1, region));
        let failures = arrays.pool.divide(tiles, arrays.is_large(work), &task, Failures::merge)?;
        if failures.demotions > 0 || pass == Pass::Repair {
            for run in region.runs() {
                for (mark, flags) in marks.row_mut(0, run).iter_mut().zip(flags.row_mut(0, run)) {
                    *mark = (*mark & !FRESH).wrapping_add(if *flags & FRESH != 0 { FRESH + 1 } else { 0 });
                    *flags &= !FRESH;
                }
            }
        }
        Ok(failures)
    }

    /// Gives a row and its two ghost cells their `levels`, as if the last pass had demoted them all.
    pub fn resume(&mut self, levels: impl Iterator<Item = u8>) {
        let cells = self.flags.region.count();
        for (mark, level) in
            self.marks.row_mut(0, Run { first: [-1, 0, 0], len: cells + 2 }).iter_mut().zip(levels)
        {
            *mark = *mark & !LEVEL | if level > 0 { level | FRESH } else { 0 };
        }
        self.flags.data.fill(0);
    }

    /// Applies the fluxes to the state that they were taken from.
    pub fn commit(&self, pool: &WorkerPool, sweep: &Sweep, state: &mut GridArray<f64>) {
        let region = self.flags.region;
        let state = state.view_mut(sweep.layout.components(), region);
        self.write(pool, region, state, &|worker, faces, state| {
            worker.commit(sweep, (faces, &self.marks), state)
        });
    }

    /// Has `task` write each tile's part of the `view` of some cells or faces.
    pub fn write(
        &self,
        pool: &WorkerPool,
        region: Region,
        view: ArrayViewMut4<f64>,
        task: &(dyn Fn(&mut Worker, &mut Faces, Pieces<f64>) + Sync),
    ) {
        let task = |worker: &mut Worker, piece: Pieces<f64>| {
            task(worker, &mut Self::faces(&self.faces, self.tiling.number(piece.region.lower)), piece);
            Ok(())
        };
        pool.divide(self.tiling.pieces(region, view), region.count() >= MANY_CELLS, &task, |(), ()| ())
            .expect("no task can fail");
    }

    /// What the fluxes would make of one cell.
    pub fn candidate(
        &self,
        set: InstructionSet,
        sweep: &Sweep,
        old: &GridArray<f64>,
        first: Cell,
        mut new: PointsMut,
    ) {
        let cell = Run { first, len: 1 };
        new.assign(old.rows, old.points(cell));
        Self::faces(&self.faces, self.tiling.number(first)).update(set, sweep, cell, old.points(cell), new);
    }

    /// The cells of a tile, and their faces.
    pub fn tile(&self, n: usize) -> (Region, MutexGuard<'_, Faces>) {
        (self.tiling.tile(n), Self::faces(&self.faces, n))
    }

    pub fn tiles(&self) -> impl Iterator<Item = (Region, MutexGuard<'_, Faces>)> {
        (0..self.tiling.count()).map(|n| self.tile(n))
    }
}
