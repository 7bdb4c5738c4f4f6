//! The cut of a block into tiles, each of which one thread works through.

use super::Divisible;
use crate::grid::Region;
use crate::simd::WIDEST;
use ndarray::{ArrayViewMut4, Axis};
use std::array::from_fn;

/// No result depends on it.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tiling {
    pub cells: [usize; 3],
    /// The cells of a tile; the last along an axis may have fewer.
    pub size: [usize; 3],
}

impl Tiling {
    /// A tile's margin is worked out twice, so tiles are as large as lets a few of their layers stay in the cache.
    pub fn new(cells: [usize; 3], ndim: usize, threads: usize) -> Self {
        let largest = [[1024, 1, 1], [256, 128, 1], [64, 24, 64]][ndim - 1];
        let mut counts: [usize; 3] = from_fn(|axis| cells[axis].div_ceil(largest[axis]));
        // Threads need some tiles to share out.
        let thinnest = if ndim == 1 { 512 } else { 24 };
        while threads > 1 && counts.iter().product::<usize>() < 2 * threads {
            match (0..ndim).rfind(|&axis| cells[axis] / (counts[axis] + 1) >= thinnest) {
                Some(axis) => counts[axis] += 1,
                None => break,
            }
        }
        let mut size: [usize; 3] = from_fn(|axis| cells[axis].div_ceil(counts[axis]));
        if counts[0] > 1 {
            size[0] = size[0].next_multiple_of(WIDEST);
        }
        Self { cells, size }
    }

    pub fn counts(&self) -> [usize; 3] {
        from_fn(|axis| self.cells[axis].div_ceil(self.size[axis]))
    }

    pub fn count(&self) -> usize {
        self.counts().iter().product()
    }

    pub fn tile(&self, n: usize) -> Region {
        let [x, y, _] = self.counts();
        let (place, size) = ([n % x, n / x % y, n / (x * y)], self.size.map(|cells| cells as isize));
        let lower = from_fn(|axis| place[axis] as isize * size[axis]);
        Region { lower, upper: from_fn(|axis| lower[axis] + size[axis]) }.within(Region::of(self.cells))
    }

    /// The number of the tile that holds a cell.
    pub fn number(&self, cell: [isize; 3]) -> usize {
        (0..3).rev().fold(0, |n, axis| n * self.counts()[axis] + cell[axis] as usize / self.size[axis])
    }
}

/// A box of whole tiles, with its part of an array to write in.
pub struct Pieces<'a, T> {
    pub region: Region,
    pub size: [usize; 3],
    /// Indexed by row, z, y and x.
    pub view: ArrayViewMut4<'a, T>,
}

impl<T: Send> Divisible for Pieces<'_, T> {
    fn is_single(&self) -> bool {
        self.region.size().iter().zip(&self.size).all(|(cells, most)| cells <= most)
    }

    fn halves(self) -> (Self, Self) {
        let Self { region, size, view } = self;
        let axis = (0..3).rfind(|&axis| region.size()[axis] > size[axis]).expect("there are several tiles");
        let cut = region.size()[axis].div_ceil(size[axis]) / 2 * size[axis];
        let (middle, (first, second)) =
            (region.lower[axis] + cut as isize, view.split_at(Axis(3 - axis), cut));
        (
            Self { region: region.with(axis, region.lower[axis]..middle), size, view: first },
            Self { region: region.with(axis, middle..region.upper[axis]), size, view: second },
        )
    }
}
