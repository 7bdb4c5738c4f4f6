//! A copy of one tile of the state and the cells round it, small enough to stay in cache.

use super::{GridArray, MAX_GHOSTS};
use crate::error::Result;
use crate::law::Points;
use crate::simd::{Buffer, WIDEST};
use std::ops::Range;

/// Cells are addressed from the tile's first: x runs along the sweep, and y across it.
pub struct Window {
    data: Buffer,
    components: usize,
    /// The step from one component to the next.
    pitch: usize,
    /// Rows held below row 0.
    rows_below: usize,
    /// The tile's first cell, in the order of the sweep's axes.
    pub origin: [usize; 3],
}

impl Window {
    pub fn new(components: usize, width: usize, height: usize, directions: usize) -> Result<Self> {
        let pitch = width.next_multiple_of(WIDEST) + 3 * WIDEST;
        let rows_below = if directions == 2 { MAX_GHOSTS } else { 0 };
        let data = Buffer::new((height + 2 * rows_below) * components * pitch)?;
        Ok(Self { data, components, pitch, rows_below, origin: [0; 3] })
    }

    #[inline(always)]
    fn index(&self, x: isize, y: isize) -> usize {
        self.rows_below.wrapping_add_signed(y) * self.components * self.pitch + WIDEST.wrapping_add_signed(x)
    }

    /// `len` cells of row `y`, from `x` on.
    #[inline(always)]
    pub fn points(&self, x: isize, y: isize, len: usize) -> Points<'_> {
        Points::new(&self.data[self.index(x, y)..], self.pitch, len)
    }

    /// Copies a rectangle of cells from `field`, whose axes `axes` are the window's x, y and z.
    pub fn gather(&mut self, field: &GridArray<f64>, axes: [usize; 3], xs: Range<isize>, ys: Range<isize>) {
        let (len, stride) = (xs.len(), field.strides[axes[0]]);
        for y in ys {
            let mut cell = [0; 3];
            for (side, shift) in [xs.start, y, 0].into_iter().enumerate() {
                cell[axes[side]] = self.origin[side] as isize + shift;
            }
            let (from, to) = (field.index(cell), self.index(xs.start, y));
            for c in 0..self.components {
                let source = &field.data[from + c * field.strides[3]..][..(len - 1) * stride + 1];
                let target = &mut self.data[to + c * self.pitch..][..len];
                if stride == 1 {
                    target.copy_from_slice(source);
                } else {
                    target.iter_mut().enumerate().for_each(|(i, value)| *value = source[i * stride]);
                }
            }
        }
    }

    /// The columns left when those that repeat the rectangle's first cell are trimmed from its start, and
    /// those that repeat its last cell from its end. It is empty or reversed if all are alike.
    pub fn varying(&self, xs: Range<isize>, ys: Range<isize>) -> Range<isize> {
        let (mut leading, mut trailing) = (xs.len(), xs.len());
        let first_row = self.points(xs.start, ys.start, xs.len());
        for y in ys {
            let cells = self.points(xs.start, y, xs.len());
            for c in 0..self.components {
                let (row, first, last) = (cells.row(c), first_row.get(c, 0), first_row.get(c, xs.len() - 1));
                leading = repeats(row[..leading].chunks_exact(WIDEST), first);
                trailing = repeats(row[row.len() - trailing..].rchunks_exact(WIDEST), last);
            }
        }
        xs.start + leading as isize..xs.end - trailing as isize
    }
}

/// How many values, in whole chunks from the start, have the bits of `value`.
fn repeats<'a>(chunks: impl Iterator<Item = &'a [f64]>, value: f64) -> usize {
    let alike = |chunk: &&[f64]| chunk.iter().fold(0, |bits, x| bits | (x.to_bits() ^ value.to_bits())) == 0;
    WIDEST * chunks.take_while(alike).count()
}
