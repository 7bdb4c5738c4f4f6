//! The rungs of the cascade: ways to get the flux at a face from the old state round it.

pub mod cat;
mod faces;
mod first_order;
mod muscl;
mod source;
mod upwind;

pub use faces::{FaceRow, Faces};
pub use first_order::{FirstOrder, TwoWave};
pub use muscl::Muscl;
pub use source::WithSource;
pub use upwind::Upwind;

use crate::error::Result;
use crate::grid::{Geometry, Window};
use crate::law::{Layout, Physics, SourceFn};
use std::ops::Range;

/// One update of every cell, by the fluxes along one direction or, unsplit, along two.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub geometry: &'a Geometry,
    pub layout: &'a Layout,
    /// The axes of the grid that the sweep takes as its own x, y and z.
    pub axes: [usize; 3],
    /// Fluxes are taken along the first this many of `axes`.
    pub directions: usize,
    /// Δt/Δx in each direction.
    pub ratios: [f64; 2],
    pub time: f64,
    pub dt: f64,
    pub source: Option<Source<'a>>,
    pub top: Candidate,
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

/// The sources of the equation and of the user, as one sweep applies them.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub callback: Option<&'a SourceFn>,
    /// The part of Δt that falls to this sweep.
    pub dt: f64,
}

/// What a rung works from.
pub struct Context<'a> {
    pub sweep: &'a Sweep<'a>,
    pub old: &'a Window,
    pub physics: &'a mut dyn Physics,
}

impl Context<'_> {
    /// One coordinate of the centre of a cell of the window.
    fn centre(&self, axis: usize, x: isize, y: isize) -> f64 {
        let side = self.sweep.axes.iter().position(|&own| own == axis).expect("a sweep permutes the axes");
        self.sweep.geometry.centre(axis, self.old.origin[side] as isize + [x, y, 0][side])
    }
}

/// A scheme, with the scratch space of one thread.
pub trait Rung: Send {
    /// Writes the flux at a run of faces, and with a source term its mean on either side of each.
    fn fluxes(&mut self, context: &mut Context, run: FaceRow, faces: &mut Faces) -> Result<()>;

    /// The same for every face of the cells `xs` in the first `height` rows.
    fn all_fluxes(
        &mut self,
        context: &mut Context,
        xs: Range<usize>,
        height: usize,
        faces: &mut Faces,
    ) -> Result<()> {
        FaceRow::all(context.sweep.directions, xs, height)
            .try_for_each(|run| self.fluxes(context, run, faces))
    }
}
