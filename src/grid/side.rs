//! The sides of a block.

use super::{AXIS_NAMES, Region};
use std::ops::Range;

/// One side of the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    /// 0, 1 or 2 for x, y or z.
    pub axis: usize,
    /// Whether it is the end with the larger coordinate.
    pub upper: bool,
}

impl Side {
    /// The n-th of x_lower, x_upper, y_lower, and so on.
    pub(crate) fn nth(n: usize) -> Self {
        Self { axis: n / 2, upper: n % 2 == 1 }
    }

    /// The lower and the upper side of an axis.
    pub(crate) fn both(axis: usize) -> [Self; 2] {
        [false, true].map(|upper| Self { axis, upper })
    }

    /// Its index in such a pair.
    pub(crate) fn end(self) -> usize {
        self.upper.into()
    }

    /// The cells of a block's `section` in some `layers`, which count outwards from 0 at the first ghost cell.
    pub(crate) fn layers(self, section: Region, layers: Range<isize>) -> Region {
        let (start, end) = (section.lower[self.axis], section.upper[self.axis]);
        let cells = if self.upper {
            end + layers.start..end + layers.end
        } else {
            start - layers.end..start - layers.start
        };
        section.with(self.axis, cells)
    }

    /// The step along its axis that leads out of the block.
    pub(crate) fn outwards(self) -> isize {
        if self.upper { 1 } else { -1 }
    }
}

impl std::fmt::Display for Side {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}_{}", AXIS_NAMES[self.axis], if self.upper { "upper" } else { "lower" })
    }
}
