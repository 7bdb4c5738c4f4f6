//! The checks that every candidate must pass: the CAD and the PAD.

use super::Criteria;
use super::criteria::flags::{CAD, PAD};
use super::tiling::Pieces;
use crate::error::Result;
use crate::grid::{Cell, GridArray, Region, Run, Runs};
use crate::law::{Batch, Points};
use crate::schemes::marks::{FRESH, LEVEL};
use crate::schemes::{Cleaning, Context, Faces, Plan};
use crate::simd::InstructionSet;

/// What the detectors found.
#[derive(Clone, Copy, Default)]
pub struct Failures {
    /// The cells that started below CAT, and those that failed a check.
    pub rough: usize,
    pub demotions: usize,
    /// The first cell that is inadmissible on the last rung.
    pub beyond_repair: Option<Cell>,
}

impl Failures {
    pub fn merge(self, other: Self) -> Self {
        let first = [self.beyond_repair, other.beyond_repair]
            .into_iter()
            .flatten()
            .min_by_key(|&[x, y, z]| [z, y, x]);
        Self {
            rough: self.rough + other.rough,
            demotions: self.demotions + other.demotions,
            beyond_repair: first,
        }
    }
}

/// Where the new state of a tile comes from.
#[derive(Clone, Copy)]
pub enum NewState<'a> {
    Fluxes(&'a Faces),
    Given(&'a GridArray<f64>),
}

impl NewState<'_> {
    /// That of some cells. The places of their halo hold anything.
    pub fn of<'a>(
        self,
        set: InstructionSet,
        context: &Context,
        cells: &Runs,
        batch: &'a mut Batch,
    ) -> Points<'a> {
        let (mut new, layout) = (batch.resized(cells.len), context.sweep.layout);
        for (at, run) in cells.iter() {
            let (old, mut new) = (context.old.points(run), new.part(0, at, run.len));
            match self {
                Self::Fluxes(faces) => {
                    faces.update(set, context.sweep, run, old, new.reborrow());
                    Cleaning::finish(context.sweep, (faces, context.marks), run, old, new.reborrow());
                }
                Self::Given(array) => new.assign(layout.components(), array.points(run)),
            }
            (layout.components()..layout.rows())
                .for_each(|field| new.row(field).copy_from_slice(old.row(field)));
        }
        batch.points()
    }
}

/// The flags of a tile during a pass.
pub struct Verdicts<'a, 'b> {
    pub criteria: &'a Criteria,
    pub marks: &'a GridArray<u8>,
    pub flags: Pieces<'b, u8>,
    pub failures: Failures,
    /// Only these cells need be admissible in the end.
    pub own: Option<Region>,
}

impl Verdicts<'_, '_> {
    pub fn level(&self, cell: Cell) -> u8 {
        self.marks.data[self.marks.index(cell)] & LEVEL
    }

    /// Flags a cell, unless it has failed already, and marks it as [`FRESH`] if it has a rung left to go to.
    pub fn fail(&mut self, cell: Cell, detector: u8) {
        let ([x, y, z], has_rung) = (
            [0, 1, 2].map(|axis| (cell[axis] - self.flags.region.lower[axis]) as usize),
            self.level(cell) < self.criteria.last_level,
        );
        let flags = &mut self.flags.view[[0, z, y, x]];
        if *flags & FRESH == 0 {
            *flags |= detector | if has_rung { FRESH } else { 0 };
            let is_lost = !has_rung && self.own.is_none_or(|own| own.contains(cell));
            let found =
                Failures { rough: 0, demotions: has_rung.into(), beyond_repair: is_lost.then_some(cell) };
            self.failures = self.failures.merge(found);
        }
    }
}

pub struct Detectors {
    set: InstructionSet,
    runs: Runs,
    candidate: Batch,
    verdicts: Batch,
    old: Batch,
    /// The watched quantities before and after.
    watched: [Batch; 2],
}

impl Detectors {
    pub fn new(plan: &Plan) -> Result<Self> {
        let (state, watched) = (|| plan.batch(plan.layout.rows()), || plan.batch(plan.layout.watched));
        let runs = Runs::new(plan.layout.batch())?;
        Ok(Self {
            set: plan.set,
            runs,
            candidate: state()?,
            verdicts: plan.batch(1)?,
            old: state()?,
            watched: [watched()?, watched()?],
        })
    }

    pub fn check(
        &mut self,
        context: &mut Context,
        state: NewState,
        cells: impl Iterator<Item = Run>,
        found: &mut Verdicts,
    ) -> Result<()> {
        let (components, criteria) = (context.sweep.layout.components(), found.criteria);
        self.runs.batches(cells, |cells| {
            let new = state.of(self.set, context, cells, &mut self.candidate);
            context.physics.admissible(new, self.verdicts.resized(cells.len))?;
            let verdicts = self.verdicts.row(0);
            if !verdicts.iter().fold(true, |all, &verdict| all & (verdict != 0.0)) {
                for (i, cell) in cells.cells().filter(|&(i, _)| verdicts[i] == 0.0) {
                    found.fail(
                        cell,
                        if (0..components).all(|c| new.get(c, i).is_finite()) { PAD } else { CAD },
                    );
                }
            }
            if criteria.bounded.is_empty() {
                return Ok(());
            }
            let mut states = [cells.read(context.old, [0; 3], &mut self.old), new];
            for (state, watched) in
                states.iter_mut().zip(&mut self.watched).filter(|_| criteria.bounds_are_watched)
            {
                context.physics.watch(*state, watched.resized(cells.len))?;
                *state = watched.points();
            }
            // A cell that was outside the bounds may stay where it was.
            let [lower, upper] = criteria.bounds;
            let is_within =
                |old: f64, new: f64| ((new >= lower) | (new >= old)) & ((new <= upper) | (new <= old));
            for [old, new] in criteria.bounded.clone().map(|row| states.map(|state| state.row(row))) {
                if !old.iter().zip(new).fold(true, |all, (&old, &new)| all & is_within(old, new)) {
                    for (i, cell) in cells.cells() {
                        if !is_within(old[i], new[i]) && found.level(cell) < criteria.last_level {
                            found.fail(cell, PAD);
                        }
                    }
                }
            }
            Ok(())
        })
    }
}
