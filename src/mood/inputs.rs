//! What a pass is given.

use super::{Criteria, MANY_CELLS, WorkerPool};
use crate::grid::{Adjoining, FluxCondition, GridArray, Region};
use crate::schemes::{Faces, Fluctuations, Patch, Step};

/// What a pass starts from.
#[derive(Clone, Copy, PartialEq)]
pub enum Pass {
    /// The old state alone: it makes the fluxes of the top rung.
    Top,
    /// Fluxes that are already on the faces, or a given candidate.
    Given,
    /// The old state alone, on the rung that follows the ladder. It checks nothing, and only finds the gains.
    Trial,
    /// The cells that the pass before has demoted.
    Repair,
    /// The old state alone, of which it only finds the marks.
    Marks,
}

/// The condition on the flux through each side that has one, with the sign of each component in a wall there.
pub type FluxConditions<'a> = [[Option<(FluxCondition, &'a [f64])>; 2]; 3];

/// `(patch, level, faces, fluctuations)`
type FinishFn<'a> = dyn Fn(&Patch, u8, Faces, &mut Fluctuations) + Sync + 'a;

/// What a host's own inputs change in a pass. By default they change nothing.
#[derive(Clone, Copy, Default)]
pub struct Host<'a> {
    /// The cells that the host will update, if others are checked too.
    pub own: Option<Region>,
    /// Its candidate, to be checked in place of what the fluxes make.
    pub candidate: Option<&'a GridArray<f64>>,
    /// The faces round these cells are taken from their own lines alone, which need no corners.
    pub bare: Option<Region>,
    /// How many times the change that the fluxes make is checked, beyond the first.
    pub repeats: usize,
    /// Brings the faces that a rung has just written into the form that the host has them in.
    pub finish: Option<&'a FinishFn<'a>>,
}

/// The inputs of one step.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub pool: &'a WorkerPool,
    pub criteria: &'a Criteria,
    pub step: &'a Step<'a>,
    pub old: &'a GridArray<f64>,
    /// As in [`Patch`]. The clock stands still for it.
    pub companion: Option<&'a GridArray<f64>>,
    /// The [point values](Patch::points) of each.
    pub points: [Option<&'a GridArray<f64>>; 2],
    pub flux_conditions: &'a FluxConditions<'a>,
    /// The layers of ghost cells whose roughness can be told.
    pub margin: usize,
    pub host: Host<'a>,
    /// What lies beyond each side, if the first march is to mend the cells that fail as it goes.
    pub neighbours: Option<[[Adjoining; 2]; 3]>,
    /// Whether it is to find the fastest waves of the new state.
    pub times_waves: bool,
}

impl Inputs<'_> {
    /// Whether `cells` are worth the waking of the threads.
    pub(super) fn is_large(&self, cells: usize) -> bool {
        cells >= if self.step.directions.len() == 1 { MANY_CELLS } else { 1024 }
    }

    /// The layers of ghost cells whose marks are kept.
    pub(super) fn stored_margin(&self) -> [usize; 3] {
        self.step.margin((self.margin - self.criteria.spread).max(1))
    }
}
