//! The cascade one pass at a time, for blocks that tell each other the levels of their cells in between.
//!
//! Each takes the passes that one large block would, and so has the same bits, with no rim to check.

use super::Block;
use super::arrays::LEVELS;
use crate::error::{Plain, Result, refuse};
use crate::grid::{Region, Side};
use crate::mood::{Pass, Patience};
use crate::solver::setup::Setup;
use ndarray::{ArrayView4, s};

/// The passes that a block has taken.
#[derive(Clone, Copy)]
pub struct Passes {
    count: usize,
    /// Whether the last has demoted no cell, and none has been demoted beside the block since.
    pub are_settled: bool,
}

const ONE: Patience = Patience { passes: 1, ..Patience::ENDLESS };

impl Block {
    /// Each returns how many cells it has demoted.
    pub fn first_pass(&mut self, setup: &Setup, dt: f64) -> Result<usize> {
        if self.engine.settings.has_seams || self.engine.settings.is_whole_grid {
            refuse!(
                Option,
                "blocks that go pass by pass need neither 'seams' nor 'whole_grid': turn those off"
            );
        }
        let call = self.begin_fluxes(setup, dt, true)?;
        let failures = self.run_cascade(&call, Pass::Top, ONE)?;
        self.conclude(failures, call)?;
        Ok(self.count_pass(0, failures.demotions))
    }

    pub fn next_pass(&mut self, dt: f64) -> Result<usize> {
        let (Passes { count, are_settled }, call) =
            (self.open_passes()?, self.held.done.expect("it has had a pass"));
        if dt != call.dt {
            refuse!(
                Argument,
                "the block's first pass had the time step {}, not {}",
                Plain(call.dt),
                Plain(dt)
            );
        }
        let settings = &self.engine.settings;
        // The other blocks must hear of these before any goes on, so that takes a pass of its own.
        if count == settings.steep_passes() {
            let demotions = self.held.cascade.demote_steep_cells(settings.criteria.cat_levels);
            return Ok(self.count_pass(count, demotions.max(usize::from(!are_settled))));
        }
        if are_settled {
            return Ok(self.count_pass(count, 0));
        }
        (self.held.done, self.held.passes) = (None, None);
        let failures = self.run_cascade(&call, Pass::Repair, ONE)?;
        self.rim().for_each(|cells| self.held.cascade.settle(cells));
        self.conclude(failures, call)?;
        Ok(self.count_pass(count, failures.demotions))
    }

    fn count_pass(&mut self, before: usize, demotions: usize) -> usize {
        self.held.passes = Some(Passes { count: before + 1, are_settled: demotions == 0 });
        demotions
    }

    fn open_passes(&self) -> Result<Passes> {
        match self.held.passes {
            None => {
                refuse!(NotReady, "the block has had no first pass since it was loaded, or given an array")
            }
            Some(_) if self.gains().are_taken => {
                refuse!(
                    NotReady,
                    "the block's results have been fetched, which ends its passes: start again with a first one"
                )
            }
            Some(passes) => Ok(passes),
        }
    }

    /// The ghost cells that share a face with the block.
    fn rim(&self) -> impl Iterator<Item = Region> + use<> {
        let own = self.held.own;
        (0..self.held.geometry.ndim).flat_map(Side::both).map(move |side| side.layers(own, 0..1))
    }

    /// Takes the levels of those. One that is higher on the ladder than the block knows it to be changes nothing.
    pub(super) fn take_levels(&mut self, values: ArrayView4<f64>) -> Result<()> {
        let (passes, last, lower) =
            (self.open_passes()?, self.engine.settings.criteria.last_level, self.grown(1).lower);
        let levels = |cells: Region| {
            let [x, y, z] =
                [0, 1, 2].map(|axis| cells.lower[axis] - lower[axis]..cells.upper[axis] - lower[axis]);
            values.slice_move(s![0, z, y, x])
        };
        let is_level = |level: f64| f64::from((level as u8).min(last)) == level;
        if let Some(&level) = self.rim().flat_map(levels).find(|&&level| !is_level(level)) {
            refuse!(
                Argument,
                "the array '{LEVELS}' holds {} in a ghost cell, and the cascade has the levels 0 to {last}",
                Plain(level)
            );
        }
        let mut is_news = false;
        for cells in self.rim() {
            for (pencil, levels) in cells.pencils().zip(levels(cells).rows()) {
                is_news |= self.held.cascade.take_levels(pencil, levels.iter().map(|&level| level as u8));
            }
        }
        self.held.passes = Some(Passes { are_settled: passes.are_settled && !is_news, ..passes });
        Ok(())
    }
}
