//! One update of every cell, as the rungs see it.

use crate::grid::{Geometry, Region};
use crate::law::{Conditions, Layout};
use crate::simd::each;

/// An axis whose fluxes a step takes.
#[derive(Clone, Copy, Default)]
pub struct Direction {
    pub axis: usize,
    /// Its place among the directions whose faces a tile holds.
    pub slot: usize,
    /// The mean spacing Δx of the coordinate, and Δt/Δx.
    pub spacing: f64,
    pub ratio: f64,
}

/// One update of every cell: a whole time step, half of one, or one sweep of a split one.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub geometry: &'a Geometry,
    pub layout: &'a Layout,
    pub directions: &'a [Direction],
    /// The axes that have ghost cells, even if they are no directions. A rung may look for a shock across them.
    pub across: [bool; 3],
    /// Whether it takes all directions of a grid in two or three dimensions, and so may take fewer terms in time.
    pub is_unsplit: bool,
    pub dt: f64,
    /// The time that callbacks are told it starts at, and how long they are told it is.
    pub time: f64,
    pub span: f64,
    /// What the terms add that belongs to no direction, and the part of Δt which falls to that in this step.
    pub local: Local,
    pub local_dt: f64,
    pub signal: Signal,
    /// As in [`Conditions`].
    pub first_axis: usize,
    pub top: Candidate,
    /// The level from which a term may give up conservation to keep a cell admissible.
    pub last_resort: u8,
    /// Only the faces between these cells may change.
    pub within: Option<Region>,
}

impl<'a> Step<'a> {
    /// One of its directions by itself, which reads nothing but the line of each face.
    pub fn along(&self, direction: &'a Direction) -> Self {
        let directions = std::slice::from_ref(direction);
        Self { directions, across: [false; 3], is_unsplit: false, local: Local::None, within: None, ..*self }
    }

    /// The same with the clock stopped at 0.
    pub fn frozen(&self) -> Self {
        Self { time: 0.0, span: 0.0, ..*self }
    }

    /// `layers` along each direction.
    #[inline]
    pub fn margin(&self, layers: usize) -> [usize; 3] {
        let mut margin = [0; 3];
        self.directions.iter().for_each(|direction| margin[direction.axis] = layers);
        margin
    }

    /// The axis of each direction.
    pub fn axes(&self) -> [usize; 3] {
        each(|n| self.directions.get(n).map_or(0, |direction| direction.axis))
    }

    #[inline(always)]
    pub fn conditions(&self) -> Conditions {
        Conditions { signal_speed: self.signal.speed, first_axis: self.first_axis }
    }

    /// Whether its cells are Cartesian, and all alike.
    #[inline]
    pub fn is_even(&self) -> bool {
        self.geometry.any_metric(0).is_none()
    }

    /// Whether its fluxes are those of an instant, and not means over the step.
    #[inline]
    pub fn is_instant(&self) -> bool {
        self.top == Candidate::HostStage
    }

    /// Whether an axis is a direction, or may be looked across.
    #[inline]
    pub fn sees(&self, axis: usize) -> bool {
        self.across[axis] || self.directions.iter().any(|own| own.axis == axis)
    }
}

/// How the rate at which a cell gains by itself varies during a step.
#[derive(Clone, Copy, PartialEq)]
pub enum Local {
    None,
    /// The rungs take it to be constant. Every cell then gets its true gains from its fluxes, as on a lower rung.
    Constant,
    Varying,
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

/// The [signal speed](Conditions::signal_speed), and the length of the shortest cell.
#[derive(Clone, Copy, Default)]
pub struct Signal {
    pub speed: f64,
    pub length: f64,
}
