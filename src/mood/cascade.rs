//! The cascade: passes over a block until no cell fails.
//!
//! A face uses the rung of the more demoted of its two cells, so the update stays conservative. A pass
//! checks every cell that changed, and then demotes all that failed together, so that the result does
//! not depend on the order of the tiles, on threads or on blocks.

use super::marks::{FRESH, Levels};
use super::tiling::{Tiles, Tiling};
use super::{Criteria, WorkerPool};
use crate::error::Result;
use crate::grid::{Boundaries, GridArray};
use crate::schemes::{FaceRow, Sweep};
use crate::simd::Buffer;
use ndarray::{ArrayView3, Axis};

/// What a pass starts from.
#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    /// The old state alone: it makes the fluxes of the top rung.
    Top,
    /// Fluxes that are already on the faces.
    GivenFluxes,
    /// A candidate that is already in place.
    GivenCandidate,
    /// The fluxes of the pass before, and the cells that it demoted.
    Repair,
}

/// What the detectors found.
#[derive(Clone, Copy, Default)]
pub struct Failures {
    pub demotions: usize,
    /// The first cell that is inadmissible on the last rung, in the order of the sweep's axes.
    pub beyond_repair: Option<[usize; 3]>,
}

impl Failures {
    pub fn merge(self, other: Self) -> Self {
        Self {
            demotions: self.demotions + other.demotions,
            beyond_repair: self.beyond_repair.or(other.beyond_repair),
        }
    }
}

/// One sweep's inputs and its candidate.
pub struct SweepArrays<'a> {
    pub pool: &'a WorkerPool,
    pub criteria: &'a Criteria,
    pub sweep: &'a Sweep<'a>,
    pub old: &'a GridArray<f64>,
    pub candidate: &'a mut GridArray<f64>,
}

/// How a cascade ended.
pub struct Outcome {
    pub passes: usize,
    /// Whether every cell of every block is admissible.
    pub settled: bool,
    /// Over all passes, in this block.
    pub failures: Failures,
}

/// The fluxes, levels and flags of a block during one sweep, in the order of the sweep's axes.
#[derive(Default)]
pub struct Cascade {
    tiling: Tiling,
    faces: Buffer,
    levels: GridArray<u8>,
    flags: GridArray<u8>,
}

impl Cascade {
    /// The bytes that [`Self::reshape`] needs.
    pub fn bytes(cells: [usize; 3], directions: usize, values: usize) -> usize {
        let tiling = Tiling::new(cells, directions, values);
        let marks = 2 * GridArray::<u8>::len_for(1, cells, Self::ghosts(directions));
        (tiling.tiles * tiling.faces_per_tile).saturating_mul(size_of::<f64>()).saturating_add(marks)
    }

    fn ghosts(directions: usize) -> [usize; 3] {
        [1, directions - 1, 0]
    }

    /// Makes room for `cells` with `values` on each face. It allocates only to grow.
    pub fn reshape(&mut self, cells: [usize; 3], directions: usize, values: usize) -> Result<()> {
        self.tiling = Tiling::new(cells, directions, values);
        let len = self.tiling.tiles * self.tiling.faces_per_tile;
        if self.faces.len() < len + 1 {
            self.faces = Buffer::new(len)?;
        }
        self.levels.reshape(1, cells, Self::ghosts(directions))?;
        self.flags.reshape(1, cells, Self::ghosts(directions))
    }

    /// Puts every cell on the top rung, with no flags.
    pub fn reset(&mut self) {
        self.levels.used().fill(0);
        self.flags.used().fill(0);
    }

    /// Runs passes until no cell of any block fails, or one is beyond repair. `ready` is the outcome of filling the
    /// ghost cells, which the other blocks must hear of.
    pub fn run(
        &mut self,
        arrays: &mut SweepArrays,
        first: Pass,
        boundaries: &mut Boundaries,
        mut ready: Result<()>,
    ) -> Result<Outcome> {
        let mut outcome = Outcome { passes: 0, settled: false, failures: Failures::default() };
        let (mut pass, mut work) = (first, self.levels.cells.iter().product());
        loop {
            let failures = ready.and_then(|()| self.pass(arrays, pass, work));
            let found = failures.as_ref().map_or(Failures::default(), |&failures| failures);
            let counts = failures
                .map(|failures| [failures.demotions as f64, f64::from(failures.beyond_repair.is_some())]);
            let [demotions, beyond_repair] = boundaries.links.reduce_max(counts)?;
            outcome = Outcome {
                passes: outcome.passes + 1,
                settled: beyond_repair == 0.0,
                failures: outcome.failures.merge(found),
            };
            if demotions == 0.0 || beyond_repair != 0.0 {
                if outcome.failures.demotions > 0 {
                    self.demote();
                }
                return Ok(outcome);
            }
            self.demote();
            ready = Ok(());
            for direction in 0..arrays.sweep.directions {
                ready = ready.and(boundaries.share_levels(
                    &mut self.levels,
                    direction,
                    arrays.sweep.axes[direction],
                ));
            }
            (pass, work) = (Pass::Repair, 8 * found.demotions);
        }
    }

    /// One pass over every tile, costing about as much as `work` cells. [`Self::demote`] must follow it.
    pub fn pass(&mut self, arrays: &mut SweepArrays, pass: Pass, work: usize) -> Result<Failures> {
        let SweepArrays { pool, criteria, sweep, old, .. } = *arrays;
        let tiles = Tiles {
            tiling: &self.tiling,
            origin: [0; 3],
            candidate: arrays.candidate.view_mut(sweep.axes),
            flags: self.flags.view_mut([0, 1, 2]).index_axis_move(Axis(0), 0),
            faces: &mut self.faces[..self.tiling.tiles * self.tiling.faces_per_tile],
        };
        let large = work >= if sweep.directions == 1 { 8192 } else { 1024 };
        let levels = &self.levels;
        let task = |worker: &mut super::Worker, tile: Tiles| {
            worker.pass(pass, sweep, criteria, old, Levels { field: levels, origin: tile.origin }, tile)
        };
        pool.divide(tiles, large, &task, Failures::merge)
    }

    /// Moves the cells that failed the last pass down one level.
    pub fn demote(&mut self) {
        for (level, flags) in self.levels.used().iter_mut().zip(self.flags.used()) {
            *level = (*level & !FRESH) + if *flags & FRESH != 0 { FRESH + 1 } else { 0 };
            *flags &= !FRESH;
        }
    }

    /// The level and the flags of every cell, indexed by z, y and x.
    pub fn marks(&mut self) -> [ArrayView3<'_, u8>; 2] {
        self.levels.used().iter_mut().for_each(|level| *level &= !FRESH);
        [&self.levels, &self.flags].map(|field| field.view([0, 1, 2]).index_axis_move(Axis(0), 0))
    }

    /// Sets the levels of a single row and its two ghost cells, as if the last pass had demoted them all.
    pub fn set_row_levels(&mut self, levels: impl Iterator<Item = u8>) {
        for (mark, level) in self.levels.used().iter_mut().zip(levels) {
            *mark = if level > 0 { level | FRESH } else { 0 };
        }
    }

    /// Visits the fluxes of a single row, as `visit(component, first face, values)`.
    pub fn visit_row_fluxes(&mut self, mut visit: impl FnMut(usize, usize, &mut [f64])) {
        let (tiling, cells) = (self.tiling, self.levels.cells[0]);
        for (first, storage) in
            (0..cells).step_by(tiling.size[0]).zip(self.faces.chunks_exact_mut(tiling.faces_per_tile))
        {
            let run = FaceRow { direction: 0, x: 0, y: 0, len: tiling.size[0].min(cells - first) + 1 };
            let mut faces = tiling.faces(storage);
            (0..tiling.values).for_each(|c| visit(c, first, faces.row_mut(run, c)));
        }
    }
}
