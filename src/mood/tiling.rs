//! The cut of a block into tiles, each of which one thread works through.

use super::Divisible;
use crate::grid::{Region, Run};
use crate::law::{Points, PointsMut};
use crate::simd::WIDEST;
use ndarray::{ArrayViewMut4, Axis, s};
use std::array::from_fn;

/// The tiles of a region. No result depends on their size.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Tiling {
    pub region: Region,
    /// The cells of a tile; the last along an axis may have fewer.
    pub size: [usize; 3],
}

impl Tiling {
    /// A tile's margin is worked out twice, so tiles are as large as lets a few of their layers stay in the cache.
    pub fn largest(ndim: usize) -> [usize; 3] {
        [[1024, 1, 1], [256, 128, 1], [64, 24, 64]][ndim - 1]
    }

    pub fn new(region: Region, ndim: usize, threads: usize) -> Self {
        let (cells, largest) = (region.size(), Self::largest(ndim));
        let mut counts: [usize; 3] = from_fn(|axis| cells[axis].div_ceil(largest[axis]));
        // Threads need some tiles to share out.
        let thinnest = if ndim == 1 { 512 } else { 24 };
        while threads > 1 && counts.iter().product::<usize>() < 2 * threads {
            match (0..ndim).rfind(|&axis| cells[axis] / (counts[axis] + 1) >= thinnest) {
                Some(axis) => counts[axis] += 1,
                None => break,
            }
        }
        Self::with_counts(region, counts)
    }

    /// As many tiles, on a `region` that is a little larger.
    pub fn stretched_to(self, region: Region) -> Self {
        Self::with_counts(region, self.counts())
    }

    fn with_counts(region: Region, counts: [usize; 3]) -> Self {
        let mut size: [usize; 3] = from_fn(|axis| region.size()[axis].div_ceil(counts[axis]));
        if counts[0] > 1 {
            size[0] = size[0].next_multiple_of(WIDEST);
        }
        Self { region, size }
    }

    pub fn counts(&self) -> [usize; 3] {
        from_fn(|axis| self.region.size()[axis].div_ceil(self.size[axis]))
    }

    pub fn count(&self) -> usize {
        self.counts().iter().product()
    }

    pub fn tile(&self, n: usize) -> Region {
        let [x, y, _] = self.counts();
        let (place, size) = ([n % x, n / x % y, n / (x * y)], self.size.map(|cells| cells as isize));
        let lower = from_fn(|axis| self.region.lower[axis] + place[axis] as isize * size[axis]);
        Region { lower, upper: from_fn(|axis| lower[axis] + size[axis]) }.within(self.region)
    }

    /// The place along an axis of the tile that holds a layer of cells, or the last faces.
    fn place(&self, axis: usize, layer: isize) -> usize {
        (layer.min(self.region.upper[axis] - 1) - self.region.lower[axis]) as usize / self.size[axis]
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
    tiling: Tiling,
    pub region: Region,
    /// Indexed by row, z, y and x.
    pub view: ArrayViewMut4<'a, T>,
}

impl<T> Pieces<'_, T> {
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
    pub fn read(&mut self, cells: Run, mut points: PointsMut) {
        self.each_row(cells, |row, values| points.row(row).copy_from_slice(values));
    }

    pub fn write(&mut self, cells: Run, points: Points) {
        self.each_row(cells, |row, values| values.copy_from_slice(points.row(row)));
    }

    fn each_row(&mut self, cells: Run, mut visit: impl FnMut(usize, &mut [f64])) {
        let [x, y, z] = from_fn(|axis| (cells.first[axis] - self.region.lower[axis]) as usize);
        for (row, values) in
            self.view.slice_mut(s![.., z, y, x..x + cells.len]).rows_mut().into_iter().enumerate()
        {
            visit(row, values.into_slice().expect("a row is contiguous"));
        }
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
