//! The level of each cell, and what a demotion leaves out of date.

use crate::grid::GridArray;
use std::ops::Range;

/// In a level: the cell was demoted by the last pass. In flags: it has failed in this one.
pub const FRESH: u8 = 0x80;

/// The levels in and round one tile, addressed from its first cell.
#[derive(Clone, Copy)]
pub struct Levels<'a> {
    pub field: &'a GridArray<u8>,
    pub origin: [usize; 3],
}

impl<'a> Levels<'a> {
    /// Row `y` from cell `x` on.
    #[inline]
    pub fn from(self, x: isize, y: isize) -> &'a [u8] {
        let [i, j, k] = self.origin.map(|index| index as isize);
        &self.field.data[self.field.index([i + x, j + y, k])..]
    }

    /// The next stretch of the cells `xs` in row `y` that a fresh demotion has changed: the demoted cells
    /// and their neighbours. It bridges short gaps, since a cell that has not changed passes again.
    pub fn next_changed(self, xs: Range<usize>, y: usize, directions: usize) -> Option<Range<usize>> {
        const GAP: usize = 8;
        let (y, reach) = (y as isize, directions as isize - 1);
        // Positions count from the ghost cell before x = 0.
        let rows = [y, y - reach, y + reach].map(|y| &self.from(-1, y)[..xs.end + 2]);
        let rows = &rows[..2 * directions - 1];
        let first = rows.iter().filter_map(|row| first_fresh(&row[xs.start..])).min()? + xs.start;
        let mut last = first;
        for position in first + 1..xs.end + 2 {
            if position > last + GAP {
                break;
            } else if rows.iter().any(|row| row[position] & FRESH != 0) {
                last = position;
            }
        }
        Some(first.saturating_sub(2).max(xs.start)..xs.end.min(last + 1))
            .filter(|changed| !changed.is_empty())
    }
}

fn first_fresh(levels: &[u8]) -> Option<usize> {
    let clean = |chunk: &&[u8]| chunk.iter().fold(0, |any, level| any | level) & FRESH == 0;
    let skipped = 32 * levels.chunks_exact(32).take_while(clean).count();
    Some(skipped + levels[skipped..].iter().position(|level| level & FRESH != 0)?)
}

/// The level of a face between two cells, if the last pass has lowered it.
#[inline]
pub fn new_face_level(cells: [u8; 2]) -> Option<u8> {
    let now = cells.map(|level| level & !FRESH);
    let before = [0, 1].map(|side| now[side] - u8::from(cells[side] & FRESH != 0));
    Some(now[0].max(now[1])).filter(|&level| level != before[0].max(before[1]))
}
