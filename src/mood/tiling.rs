//! The cut of a block into tiles, each of which one thread works through.

use super::Divisible;
use crate::grid::{Pencil, Region};
use crate::law::{Points, PointsMut};
use crate::simd::{WIDEST, each};
use ndarray::{ArrayViewMut4, Axis};

/// The tiles of a region. No result depends on their size.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tiling {
    pub region: Region,
    /// The cells of a tile; the last along an axis may have fewer.
    pub size: [usize; 3],
}

impl Tiling {
    /// A tile's margin is worked out twice, so tiles are as large as lets a few of their layers stay in the cache.
    pub fn largest(swept: [usize; 3]) -> [usize; 3] {
        let mut sizes =
            [[1024, 1, 1], [256, 128, 1], [64, 24, 64]][swept.iter().sum::<usize>() - 1].into_iter();
        swept.map(|swept| if swept > 0 { sizes.next().unwrap_or(1) } else { 1 })
    }

    /// The same for a box that is narrow along x. The usual one of an adaptive code, of 32³ cells, is then a single tile.
    pub fn roomiest(swept: [usize; 3]) -> [usize; 3] {
        if swept == [1; 3] { [64, 32, 64] } else { Self::largest(swept) }
    }

    /// For a region that has some `swept` axes.
    pub fn new(region: Region, swept: [usize; 3], threads: usize) -> Self {
        let cells = region.size();
        let largest = if cells[0] <= 40 { Self::roomiest(swept) } else { Self::largest(swept) };
        let mut counts: [usize; 3] = each(|axis| cells[axis].div_ceil(largest[axis]));
        // Each thread needs a tile; and a second to even out the work, if they stay thick beside their margins.
        let thinnest = if swept.iter().sum::<usize>() == 1 { [512; 2] } else { [24, 64] };
        for (wanted, thinnest) in [threads, 2 * threads].into_iter().zip(thinnest).filter(|_| threads > 1) {
            while counts.iter().product::<usize>() < wanted {
                match (0..3).rfind(|&axis| cells[axis] / (counts[axis] + 1) >= thinnest) {
                    Some(axis) if axis > 0 || wanted == threads || cells[1] == 1 => counts[axis] += 1,
                    _ => break,
                }
            }
        }
        Self::with_counts(region, counts)
    }

    /// As many tiles, on a `region` that is a little larger.
    pub fn stretched_to(self, region: Region) -> Self {
        Self::with_counts(region, self.counts())
    }

    fn with_counts(region: Region, counts: [usize; 3]) -> Self {
        let mut size: [usize; 3] = each(|axis| region.size()[axis].div_ceil(counts[axis]));
        if counts[0] > 1 {
            size[0] = size[0].next_multiple_of(WIDEST);
        }
        Self { region, size }
    }

    pub fn counts(&self) -> [usize; 3] {
        each(|axis| self.region.size()[axis].div_ceil(self.size[axis]))
    }

    pub fn count(&self) -> usize {
        self.counts().iter().product()
    }

    pub fn tile(&self, n: usize) -> Region {
        let [x, y, _] = self.counts();
        let (place, size) = ([n % x, n / x % y, n / (x * y)], self.size.map(|cells| cells as isize));
        let lower = each(|axis| self.region.lower[axis] + place[axis] as isize * size[axis]);
        Region { lower, upper: each(|axis| lower[axis] + size[axis]) }.within(self.region)
    }

    /// The place along an axis of the tile that holds a layer of cells, or is the nearest to it.
    fn place(&self, axis: usize, layer: isize) -> usize {
        (layer.clamp(self.region.lower[axis], self.region.upper[axis] - 1) - self.region.lower[axis]) as usize
            / self.size[axis]
    }

    /// The number of the tile that holds a cell.
    pub fn number(&self, cell: [isize; 3]) -> usize {
        (0..3).rev().fold(0, |n, axis| n * self.counts()[axis] + self.place(axis, cell[axis]))
    }

    /// The `view` of a `region`, to be cut between the tiles.
    pub fn pieces<T>(self, region: Region, view: ArrayViewMut4<T>) -> Pieces<T> {
        Pieces { tiling: self, region, view }
    }
}

/// A box of cells, with its part of an array to write in.
pub struct Pieces<'a, T> {
    pub tiling: Tiling,
    pub region: Region,
    /// Indexed by row, z, y and x.
    pub view: ArrayViewMut4<'a, T>,
}

impl<T> Pieces<'_, T> {
    /// One row of some of its cells.
    #[inline]
    pub fn row(&mut self, row: usize, cells: Pencil) -> &mut [T] {
        let [x, y, z] = each(|axis| (cells.first[axis] - self.region.lower[axis]) as usize);
        let line =
            self.view.index_axis_mut(Axis(0), row).index_axis_move(Axis(0), z).index_axis_move(Axis(0), y);
        &mut line.into_slice().expect("a row is contiguous")[x..][..cells.len]
    }

    /// The last axis along which it lies in several tiles, and where the middle one of those starts.
    fn cut(&self) -> Option<(usize, isize)> {
        let Self { tiling, region, .. } = self;
        (0..3).rev().find_map(|axis| {
            let [first, last] =
                [region.lower[axis], region.upper[axis] - 1].map(|layer| tiling.place(axis, layer));
            let middle = (first + last).div_ceil(2) * tiling.size[axis];
            (first < last).then_some((axis, tiling.region.lower[axis] + middle as isize))
        })
    }
}

impl Pieces<'_, f64> {
    /// Copies every row of some of its cells out.
    pub fn read(&mut self, cells: Pencil, mut points: PointsMut) {
        (0..self.view.dim().0).for_each(|row| points.row(row).copy_from_slice(self.row(row, cells)));
    }

    pub fn write(&mut self, cells: Pencil, points: Points) {
        (0..self.view.dim().0).for_each(|row| self.row(row, cells).copy_from_slice(points.row(row)));
    }
}

impl<T: Send> Divisible for Pieces<'_, T> {
    fn is_single(&self) -> bool {
        self.cut().is_none()
    }

    fn halves(self) -> (Self, Self) {
        let ((axis, middle), Self { tiling, region, view }) =
            (self.cut().expect("there are several tiles"), self);
        let (first, second) = view.split_at(Axis(3 - axis), (middle - region.lower[axis]) as usize);
        (
            tiling.pieces(region.with(axis, region.lower[axis]..middle), first),
            tiling.pieces(region.with(axis, middle..region.upper[axis]), second),
        )
    }
}
