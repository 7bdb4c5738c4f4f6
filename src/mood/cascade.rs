//! The cascade: passes over a block until no cell fails.
//!
//! A face uses the rung of the more demoted of its two cells, so the update stays conservative. A pass
//! checks every cell that changed, and then demotes all that failed together, so that the result does
//! not depend on the order of the tiles, on threads or on blocks.

use super::criteria::flags::ROUGH;
use super::march::{Findings, Means, Tile};
use super::stored::{FRESH, LEVEL, STEEP};
use super::tiling::{Pieces, Tiling};
use super::{Failures, Inputs, MANY_CELLS, Pass, Worker, WorkerPool};
use crate::error::Result;
use crate::grid::{Boundaries, GridArray, Pencil, Region};
use crate::law::PointsMut;
use crate::schemes::{Fluctuations, Step, Term, Updated};

use ndarray::ArrayViewMut4;
use std::sync::{Mutex, MutexGuard, PoisonError};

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
    /// The fastest waves of the new state along each axis, if they were asked for and one march has made all of it.
    pub top_speeds: Option<[f64; 3]>,
}

/// The marks and flags of a block during one step, and the fluctuations if they are kept.
#[derive(Default)]
pub struct Cascade {
    pub tiling: Tiling,
    /// Tiles that touch each hold the face between them. No lock is ever contended.
    faces: Vec<Mutex<Fluctuations>>,
    pub marks: GridArray<u8>,
    pub flags: GridArray<u8>,
    /// The marks as a pass has found them, for it to read while it writes.
    before: GridArray<u8>,
    /// Whether the next pass is to start from those, even if it is the first.
    is_marked: bool,
    keeps_faces: bool,
    pub has_companion: bool,
}

impl Cascade {
    /// The bytes that [`Self::reshape`] needs for its faces.
    pub fn bytes(tiling: Tiling, swept: [usize; 3], values: usize) -> usize {
        let tile = GridArray::<f64>::len_for(values, Fluctuations::region(tiling.tile(0), swept).size());
        tile.saturating_mul(tiling.count()).saturating_mul(size_of::<f64>())
    }

    pub fn new(has_companion: bool) -> Self {
        Self { has_companion, ..Self::default() }
    }

    /// Makes room to keep so many `values` in each cell, and marks out to `margin`. It allocates only to grow.
    ///
    /// If it keeps none, a repair works out again the faces that it needs.
    pub fn reshape(&mut self, tiling: Tiling, swept: [usize; 3], values: usize, margin: usize) -> Result<()> {
        let (cells, margin) = (tiling.region, swept.map(|swept| swept * margin));
        (self.tiling, self.is_marked, self.keeps_faces) = (tiling, false, values > 0);
        for n in (0..tiling.count()).filter(|_| values > 0) {
            if n == self.faces.len() {
                self.faces.push(Mutex::new(Fluctuations::new(self.has_companion)));
            }
            Self::faces(&self.faces, n).reset(
                values,
                Fluctuations::region(tiling.tile(n), swept),
                (2, usize::MAX),
            )?;
        }
        self.marks.reshape(1, cells.grown(margin))?;
        self.before.reshape(1, cells.grown(margin))?;
        self.flags.reshape(1, cells)
    }

    fn faces(faces: &[Mutex<Fluctuations>], n: usize) -> MutexGuard<'_, Fluctuations> {
        faces[n].lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Only marks each cell by the old state, so that the marks can be changed before the first pass.
    pub fn mark(&mut self, inputs: &Inputs) -> Result<()> {
        self.march(inputs, Pass::Marks, self.flags.region.count(), None).map(|_| self.is_marked = true)
    }

    /// Runs passes until no cell of any block fails, or one is beyond repair, or they are too many. `ready` is the outcome
    /// of filling the ghost cells, which the other blocks must hear of. The new state goes to `next`.
    pub fn run(
        &mut self,
        inputs: &Inputs,
        (first, mut next): (Pass, Option<&mut GridArray<f64>>),
        boundaries: &mut Boundaries,
        patience: Patience,
        mut ready: Result<()>,
    ) -> Result<Outcome> {
        let mut outcome =
            Outcome { passes: 0, settled: false, failures: Failures::default(), top_speeds: None };
        let (mut pass, mut work) = (first, self.flags.region.count());
        if pass == Pass::Trial {
            return ready.and_then(|()| self.march(inputs, pass, work, next)).map(|_| outcome);
        }
        let pinned = Inputs { step: &Step { within: inputs.host.own, ..*inputs.step }, ..*inputs };
        loop {
            let inputs = if outcome.passes > patience.seam_passes { &pinned } else { inputs };
            let findings = ready.and_then(|()| self.march(inputs, pass, work, next.as_deref_mut()));
            let Findings { failures: found, is_unmended, top_speeds } = findings.clone().unwrap_or_default();
            let news = [found.demotions > 0, found.beyond_repair.is_some(), is_unmended].map(f64::from);
            let [demotes, is_lost, is_unmended] =
                boundaries.links.reduce_max(findings.map(|_| news))?.map(|any| any > 0.0);
            let is_mended = demotes && !is_unmended;
            outcome = Outcome {
                passes: outcome.passes + 1 + usize::from(is_mended),
                settled: !is_lost && (!demotes || is_mended),
                failures: outcome.failures.merge(found),
                top_speeds: (inputs.times_waves && pass == Pass::Top).then_some(top_speeds),
            };
            if outcome.settled || is_lost || outcome.passes == patience.passes {
                return Ok(outcome);
            }
            (pass, work, ready) = (Pass::Repair, 8 * found.demotions, Ok(()));
            if outcome.passes == patience.steep_passes {
                let count = self.demote_steep_cells(inputs.criteria.cat_levels);
                (work, outcome.failures.demotions) = (work + count, outcome.failures.demotions + count);
            }
            for direction in inputs.step.directions {
                ready = ready.and(boundaries.share_marks(&mut self.marks, self.flags.region, direction.axis));
            }
        }
    }

    /// Puts every steep cell on `level`, and counts those that moved.
    pub fn demote_steep_cells(&mut self, level: u8) -> usize {
        let mut count = 0;
        for pencil in self.flags.region.pencils() {
            let cells = self.marks.row_mut(0, pencil).iter_mut().zip(self.flags.row_mut(0, pencil));
            for (mark, flags) in cells.filter(|(mark, _)| **mark & STEEP != 0 && **mark & LEVEL < level) {
                (*mark, *flags, count) = (*mark & !LEVEL | level | FRESH, *flags | ROUGH, count + 1);
            }
        }
        count
    }

    /// Marches through every tile, which costs about as much as `work` cells.
    fn march(
        &mut self,
        inputs: &Inputs,
        pass: Pass,
        work: usize,
        next: Option<&mut GridArray<f64>>,
    ) -> Result<Findings> {
        let is_marked = std::mem::take(&mut self.is_marked) || pass == Pass::Repair;
        let Self { tiling, faces, marks, flags, before, keeps_faces, .. } = self;
        if is_marked {
            before.copy_from(marks);
        }
        let task = |Worker { tools, march, faces: own, .. }: &mut Worker, tile: Tile| {
            let mut kept = keeps_faces.then(|| Self::faces(faces, tiling.number(tile.flags.region.lower)));
            let (keeps_faces, before) = (kept.is_some(), is_marked.then_some(&*before));
            let faces = kept.as_deref_mut().unwrap_or(own);
            march.run(pass, inputs, &mut Means { tools, faces, keeps_faces, before }, tile)
        };
        let (cells, marked) = (flags.region, flags.region.grown(inputs.stored_margin()));
        let tiles = Tile {
            marks: tiling.pieces(marked, marks.view_mut(1, marked)),
            flags: tiling.pieces(cells, flags.view_mut(1, cells)),
            next: next
                .map(|next| tiling.pieces(cells, next.view_mut(inputs.step.layout.components(), cells))),
        };
        inputs.pool.divide(tiles, inputs.is_large(work), &task, Findings::merge)
    }

    /// Gives a host's row and its two ghost cells their `levels`, as if the last pass had demoted them all.
    pub fn resume(&mut self, levels: impl Iterator<Item = u8>) {
        let cells = self.flags.region.count();
        for (mark, level) in
            self.marks.row_mut(0, Pencil { first: [-1, 0, 0], len: cells + 2 }).iter_mut().zip(levels)
        {
            *mark = *mark & !LEVEL | if level > 0 { level | FRESH } else { 0 };
        }
        self.flags.data.fill(0);
    }

    /// Puts some ghost cells on the `levels` of the cells that they stand for, as if the last pass had demoted them. Returns whether
    /// any has moved.
    pub fn take_levels(&mut self, cells: Pencil, levels: impl Iterator<Item = u8>) -> bool {
        let moved = self
            .marks
            .row_mut(0, cells)
            .iter_mut()
            .zip(levels)
            .filter(|(mark, level)| **mark & LEVEL < *level);
        moved.map(|(mark, level)| *mark = *mark & !LEVEL | level | FRESH).count() > 0
    }

    /// Forgets that of some ghost cells, once a pass has heard of it.
    pub fn settle(&mut self, cells: Region) {
        cells
            .pencils()
            .for_each(|pencil| self.marks.row_mut(0, pencil).iter_mut().for_each(|mark| *mark &= !FRESH));
    }

    /// Has `task` write each tile's part of the `view` of some cells or faces.
    pub fn write(
        &self,
        pool: &WorkerPool,
        region: Region,
        view: ArrayViewMut4<f64>,
        task: &(dyn Fn(&mut Worker, &mut Fluctuations, Pieces<f64>) + Sync),
    ) {
        let task = |worker: &mut Worker, piece: Pieces<f64>| {
            task(worker, &mut Self::faces(&self.faces, self.tiling.number(piece.region.lower)), piece);
            Ok(())
        };
        pool.divide(self.tiling.pieces(region, view), region.count() >= MANY_CELLS, &task, |(), ()| ())
            .expect("no task can fail");
    }

    /// Has the terms finish the `new` state that some kept fluctuations have made of a pencil of cells.
    pub fn finish_cells(&self, terms: &mut [Box<dyn Term>], cells: Updated, mut new: PointsMut) {
        let marks = self.marks.row(0, cells.pencil);
        let reached = &|level, at| {
            marks.iter().skip(at).take(8).rfold(0, |bits, mark| bits << 1 | u8::from(mark & LEVEL >= level))
        };
        terms.iter_mut().for_each(|term| term.finish_cells(&Updated { reached, ..cells }, new.reborrow()));
    }

    /// The cells of a tile, and their faces.
    pub fn tile(&self, n: usize) -> (Region, MutexGuard<'_, Fluctuations>) {
        (self.tiling.tile(n), Self::faces(&self.faces, n))
    }

    pub fn tiles(&self) -> impl Iterator<Item = (Region, MutexGuard<'_, Fluctuations>)> {
        (0..self.tiling.count()).map(|n| self.tile(n))
    }
}
