//! Where the rungs put their fluxes.

use crate::grid::Window;
use crate::law::{Points, PointsMut};
use crate::simd::WIDEST;
use std::ops::Range;

/// The faces below the cells (x, y) to (x + len − 1, y) of a tile, in one direction.
#[derive(Clone, Copy, Debug)]
pub struct FaceRow {
    pub direction: usize,
    pub x: usize,
    pub y: usize,
    pub len: usize,
}

impl FaceRow {
    /// Every face of the cells `xs` in the first `height` rows.
    pub fn all(directions: usize, xs: Range<usize>, height: usize) -> impl Iterator<Item = Self> {
        let (x, width) = (xs.start, xs.len());
        (0..directions).flat_map(move |direction| {
            (0..height + direction).map(move |y| Self { direction, x, y, len: width + 1 - direction })
        })
    }

    /// The cell `along` steps past the first face, and `across` steps aside. Cells −1 and 0 touch the face.
    #[inline(always)]
    pub fn cell(&self, along: isize, across: isize) -> (isize, isize) {
        let (x, y) = (self.x as isize, self.y as isize);
        if self.direction == 0 { (x + along, y + across) } else { (x + across, y + along) }
    }

    /// That cell for every face.
    #[inline(always)]
    pub fn cells<'a>(&self, window: &'a Window, along: isize, across: isize) -> Points<'a> {
        let (x, y) = self.cell(along, across);
        window.points(x, y, self.len)
    }
}

/// The values on the faces of one tile.
///
/// For m components, values 0..m are the flux. With a source term, values m..2m are Δt times its mean
/// in the cell below the face, and values 2m..3m that in the cell above.
pub struct Faces<'a> {
    data: &'a mut [f64],
    pub values: usize,
    pitch: usize,
    directions: usize,
}

impl<'a> Faces<'a> {
    /// The doubles that a tile needs, with room for a vector that overshoots the end.
    pub fn len_for(values: usize, [width, height]: [usize; 2], directions: usize) -> usize {
        (height + directions - 1) * directions * values * (width + 1).next_multiple_of(WIDEST) + WIDEST
    }

    pub fn new(data: &'a mut [f64], values: usize, width: usize, directions: usize) -> Self {
        Self { data, values, pitch: (width + 1).next_multiple_of(WIDEST), directions }
    }

    #[inline(always)]
    fn index(&self, run: FaceRow) -> usize {
        (run.y * self.directions + run.direction) * self.values * self.pitch + run.x
    }

    #[inline(always)]
    pub fn points(&self, run: FaceRow) -> Points<'_> {
        Points::new(&self.data[self.index(run)..], self.pitch, run.len)
    }

    #[inline(always)]
    pub fn points_mut(&mut self, run: FaceRow) -> PointsMut<'_> {
        let start = self.index(run);
        PointsMut::new(&mut self.data[start..], self.pitch, run.len)
    }

    #[inline(always)]
    pub fn row_mut(&mut self, run: FaceRow, value: usize) -> &mut [f64] {
        let start = self.index(run) + value * self.pitch;
        &mut self.data[start..start + run.len]
    }
}
