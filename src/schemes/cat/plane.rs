//! Unsplit CAT in two dimensions: each corner has a stencil, and a face takes the mean of what the
//! stencils at its two ends give on its own row or column. One alone is lopsided, and less stable.

use super::Recursion;
use crate::equations::Batch;
use crate::error::Result;
use crate::schemes::{Context, Faces, Run, Rung};
use crate::simd::{Isa, vectorised};
use std::ops::Range;

pub struct Plane<S: Isa, const N: usize> {
    recursion: Recursion<S, N>,
    /// The last two rows of corners, the later one second. For each direction, a corner holds the values
    /// of the face before it and then of the face after it.
    corners: [Batch; 2],
}

impl<S: Isa, const N: usize> Plane<S, N> {
    pub fn new(recursion: Recursion<S, N>) -> Result<Self> {
        let rows = 4 * 3 * recursion.capacity.components;
        Ok(Self { recursion, corners: [Batch::new(rows)?, Batch::new(rows)?] })
    }

    /// Works out the `len` corners at the lower left of the cells from (x, y) on.
    fn next_corners(
        &mut self,
        context: &mut Context,
        x: usize,
        y: usize,
        len: usize,
        values: usize,
    ) -> Result<()> {
        self.corners.swap(0, 1);
        self.corners[1].resize(len);
        let (recursion, (corners, stride)) = (&mut self.recursion, self.corners[1].storage());
        let (at_once, components) = (recursion.capacity.vectors * S::LANES, recursion.capacity.components);
        for start in (0..len).step_by(at_once) {
            let len = at_once.min(len - start);
            recursion.run(context, x + start, y, len)?;
            vectorised!(recursion.simd, {
                for vector in 0..len.div_ceil(S::LANES) {
                    for (direction, line) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                        for block in 0..values / components {
                            let results = match (block, direction) {
                                (0, _) => recursion.flux(direction, line, vector),
                                (_, 0) => recursion.gain(block - 1, line, vector),
                                _ => recursion.gain(line, block - 1, vector),
                            };
                            for (c, result) in results.iter().enumerate() {
                                let row = (2 * direction + line) * values + block * components + c;
                                result.store(corners, row * stride + start + vector * S::LANES);
                            }
                        }
                    }
                }
            });
        }
        Ok(())
    }

    /// Faces across x lie between the last two rows of corners; faces across y lie along the last.
    fn join(&self, run: Run, faces: &mut Faces) {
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

impl<S: Isa, const N: usize> Rung for Plane<S, N> {
    fn fluxes(&mut self, context: &mut Context, run: Run, faces: &mut Faces) -> Result<()> {
        for y in run.y..run.y + 2 - run.direction {
            self.next_corners(context, run.x, y, run.len + run.direction, faces.values)?;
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
            self.next_corners(context, xs.start, y, xs.len() + 1, faces.values)?;
            self.join(Run { direction: 1, x: xs.start, y, len: xs.len() }, faces);
            if y > 0 {
                self.join(Run { direction: 0, x: xs.start, y: y - 1, len: xs.len() + 1 }, faces);
            }
        }
        Ok(())
    }
}
