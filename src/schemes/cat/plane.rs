//! Unsplit CAT in two dimensions: each corner has a stencil, and a face takes the mean of what the
//! stencils at its two ends give on its own row or column. One alone is lopsided, and less stable.

use super::Stencils;
use crate::error::Result;
use crate::law::Batch;
use crate::schemes::{Context, FaceRow, Faces, Rung};
use std::ops::Range;

pub struct Plane {
    stencils: Box<dyn Stencils>,
    /// The last two rows of corners, the later one second.
    corners: [Batch; 2],
}

impl Plane {
    pub fn new(stencils: Box<dyn Stencils>, components: usize) -> Result<Self> {
        let rows = 4 * 3 * components;
        Ok(Self { stencils, corners: [Batch::new(rows)?, Batch::new(rows)?] })
    }

    /// Works out the `len` corners at the lower left of the cells from (x, y) on.
    fn next_corners(&mut self, context: &mut Context, x: usize, y: usize, len: usize) -> Result<()> {
        self.corners.swap(0, 1);
        self.corners[1].resize(len);
        self.stencils.run(context, [x, y, len], self.corners[1].points_mut())
    }

    /// Faces across x lie between the last two rows of corners; faces across y lie along the last.
    fn join(&self, run: FaceRow, faces: &mut Faces) {
        let values = faces.values;
        for value in 0..values {
            let [before, after] = [0, 1].map(|line| (2 * run.direction + line) * values + value);
            let (start, end) =
                (self.corners[run.direction].row(after), &self.corners[1].row(before)[run.direction..]);
            for (mean, (start, end)) in faces.row_mut(run, value).iter_mut().zip(start.iter().zip(end)) {
                *mean = 0.5 * (start + end);
            }
        }
    }
}

impl Rung for Plane {
    fn fluxes(&mut self, context: &mut Context, run: FaceRow, faces: &mut Faces) -> Result<()> {
        for y in run.y..run.y + 2 - run.direction {
            self.next_corners(context, run.x, y, run.len + run.direction)?;
        }
        self.join(run, faces);
        Ok(())
    }

    fn all_fluxes(
        &mut self,
        context: &mut Context,
        xs: Range<usize>,
        height: usize,
        faces: &mut Faces,
    ) -> Result<()> {
        for y in 0..=height {
            self.next_corners(context, xs.start, y, xs.len() + 1)?;
            self.join(FaceRow { direction: 1, x: xs.start, y, len: xs.len() }, faces);
            if y > 0 {
                self.join(FaceRow { direction: 0, x: xs.start, y: y - 1, len: xs.len() + 1 }, faces);
            }
        }
        Ok(())
    }
}
