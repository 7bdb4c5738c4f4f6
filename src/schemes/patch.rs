//! What a march over some cells has to read.

use super::cat::Cat;
use super::{Marks, Step};
use crate::grid::{GridArray, Region, Ring};
use crate::simd::InstructionSet;

/// Some cells of a block, with the ghost cells round them, whoever owns the state.
#[derive(Clone, Copy)]
pub struct Patch<'a> {
    pub set: InstructionSet,
    /// The step, the metric and the layout of the state.
    pub step: &'a Step<'a>,
    /// The conserved variables, and then the fields.
    pub state: &'a GridArray<f64>,
    /// The same as it was given, even to a rung that has put the next in its place.
    pub unknowns: &'a GridArray<f64>,
    /// If those are averages, and the cells need a series: the values at their centres.
    pub points: Option<&'a GridArray<f64>>,
    /// The cells whose faces may be asked for.
    pub region: Region,
    /// A second state that goes through the same rungs, for a term to compare with.
    pub companion: Option<&'a GridArray<f64>>,
    pub cells: Cells<'a>,
}

impl Patch<'_> {
    /// As a rung of CAT reads it.
    #[inline]
    pub fn for_cat(&self, cat: Cat) -> Self {
        Self { state: self.points.filter(|_| cat.has_averages).unwrap_or(self.state), ..*self }
    }
}

/// What is worked out once for each cell, and read in place by the detectors and by every rung.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    /// As [`Physics::primitives_and_sizes`](crate::law::Physics::primitives_and_sizes) gives them, and then what the terms derive.
    pub primitives: &'a Ring,
    /// If these are a companion's, those of the state itself. A choice that rests on equal bits must be the same for both.
    pub leading: Option<&'a Ring>,
    pub marks: &'a Marks,
}

/// Where a march has come to: the planes whose cells are due. Whatever those rest on is worked out some planes ahead.
#[derive(Clone, Copy)]
pub struct Front {
    pub axis: usize,
    pub first: isize,
    pub planes: usize,
}

impl Front {
    /// The part of a region that is due, `lead` planes ahead.
    #[inline]
    pub fn of(self, region: Region, lead: isize) -> Region {
        let (first, axis) = (self.first + lead, self.axis);
        region
            .with(axis, first.max(region.lower[axis])..(first + self.planes as isize).min(region.upper[axis]))
    }

    /// The shape of a ring that holds so many `more` planes.
    pub fn ring(self, more: usize) -> (usize, usize) {
        (self.axis, self.planes + more)
    }
}
