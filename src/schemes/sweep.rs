//! One update of every cell, as the rungs see it.

use super::{Cleaning, Source};
use crate::grid::{Geometry, Region};
use crate::law::Layout;

#[derive(Clone, Copy, Default)]
pub struct Direction {
    /// The axis of the arrays. Here and in the rungs it is called a *side*, to tell it from the equation's.
    pub side: usize,
    /// The axis of the equation. It is another only in a host's row, which is always held along x.
    pub axis: usize,
    /// Its place among the directions whose faces a tile holds.
    pub slot: usize,
    /// Δt/Δx, with the mean spacing of the coordinate.
    pub ratio: f64,
    /// What the potential rises by from each cell to the next, beyond what its row says.
    pub tilt: f64,
}

/// One update of every cell, by the fluxes along one direction or, unsplit, along all.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub geometry: &'a Geometry,
    pub layout: &'a Layout,
    pub directions: &'a [Direction],
    /// The sides of the arrays along which a rung may look for a shock.
    pub ndim: usize,
    pub time: f64,
    pub dt: f64,
    pub source: Option<Source<'a>>,
    pub cleaning: Cleaning,
    pub top: Candidate,
    /// Only the faces between these cells may change.
    pub within: Option<Region>,
}

impl Sweep<'_> {
    /// `layers` along each direction.
    pub fn margin(&self, layers: usize) -> [usize; 3] {
        [0, 1, 2].map(|side| if self.directions.iter().any(|own| own.side == side) { layers } else { 0 })
    }

    /// The axis of each direction.
    pub fn axes(&self) -> [usize; 3] {
        [0, 1, 2].map(|n| self.directions.get(n).map_or(0, |direction| direction.axis))
    }

    /// Whether its source is in the rows of rates. Every cell then finishes implicitly.
    pub fn has_known_source(&self) -> bool {
        self.source.is_some_and(|source| source.is_known)
    }

    /// Whether anything but the differences of its fluxes and gravity changes a cell in half a step. The source that
    /// goes with a host's own fluxes holds its gravity already.
    pub fn has_gains(&self) -> bool {
        let is_felt = match self.top {
            Candidate::Cat => true,
            Candidate::HostStep => self.layout.potential.is_none(),
            Candidate::HostStage => false,
        };
        self.source.is_some() && is_felt
            || self.directions.iter().any(|direction| self.layout.is_bent(direction.axis))
    }

    /// The direction of the sweep that runs along a side of the arrays.
    pub fn along(&self, side: usize) -> Option<Direction> {
        self.directions.iter().copied().find(|direction| direction.side == side)
    }
}

/// What stands on the top rung.
#[derive(Clone, Copy, PartialEq)]
pub enum Candidate {
    Cat,
    /// The host's candidate, or its mean fluxes over the step.
    HostStep,
    /// The host's fluxes at an instant, as in a Runge-Kutta stage. The lower rungs give the same.
    HostStage,
}
