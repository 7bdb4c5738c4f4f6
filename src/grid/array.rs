//! Values on a box of cells.

use super::{Cell, Region, Run};
use crate::error::Result;
use crate::law::{Points, PointsMut};
use crate::simd::{WIDEST, zeroed};
use ndarray::{ArrayView4, ArrayViewMut4, ShapeBuilder};

/// x is fastest, then the row of the state, then y and z. Each run along x has room for a vector past its end.
#[derive(Default)]
pub struct GridArray<T> {
    pub data: Vec<T>,
    pub rows: usize,
    pub region: Region,
    /// Steps in `data` for x, y, z and the row.
    pub strides: [usize; 4],
    /// The layers held along each axis. Where the region has more, they take turns in a ring.
    layers: [usize; 3],
    /// Where the first cell is, such that the vectors from x = 0 on are aligned.
    start: usize,
}

impl<T: bytemuck::Zeroable + Copy> GridArray<T> {
    pub fn new(rows: usize, region: Region) -> Result<Self> {
        Self::ring(rows, region, region.size())
    }

    /// One that holds only so many `layers` along each axis at once.
    pub fn ring(rows: usize, region: Region, layers: [usize; 3]) -> Result<Self> {
        let mut array = Self {
            data: zeroed(Self::len_for(rows, layers))?,
            rows,
            region,
            strides: [0; 4],
            layers,
            start: 0,
        };
        array.lay_out();
        Ok(array)
    }

    /// The length of `data` for a shape.
    pub fn len_for(rows: usize, [x, y, z]: [usize; 3]) -> usize {
        [rows, y, z].into_iter().fold(Self::pitch(x), usize::saturating_mul).saturating_add(4 * WIDEST)
    }

    /// Rows a multiple of 512 bytes apart would crowd into few sets of the cache.
    fn pitch(cells: usize) -> usize {
        let vectors = (cells + WIDEST - 1).div_ceil(WIDEST);
        WIDEST * (vectors + usize::from(vectors.is_multiple_of(8)))
    }

    fn lay_out(&mut self) {
        let pitch = Self::pitch(self.layers[0]);
        self.strides = [1, pitch * self.rows, pitch * self.rows * self.layers[1], pitch];
        self.move_to(self.region);
    }

    /// Takes a new shape, with arbitrary values. It allocates only to grow.
    pub fn reshape(&mut self, rows: usize, region: Region) -> Result<()> {
        if self.data.len() < Self::len_for(rows, region.size()) {
            *self = Self::new(rows, region)?;
        }
        (self.rows, self.region, self.layers) = (rows, region, region.size());
        self.lay_out();
        Ok(())
    }

    /// Stands for another region, no larger than the one that it was made for.
    pub fn move_to(&mut self, region: Region) {
        let aligned = self.data.as_ptr().align_offset(WIDEST * size_of::<T>()) % WIDEST;
        (self.region, self.start) = (region, aligned + region.lower[0].rem_euclid(WIDEST as isize) as usize);
    }

    /// Where row 0 of a cell is in `data`.
    #[inline(always)]
    pub fn index(&self, cell: Cell) -> usize {
        let layer = |axis: usize| match (cell[axis] - self.region.lower[axis]) as usize {
            layer if layer < self.layers[axis] => layer,
            layer => layer % self.layers[axis],
        };
        let x = usize::try_from(cell[0] - self.region.lower[0]).expect("the cell is held");
        self.start + x + layer(1) * self.strides[1] + layer(2) * self.strides[2]
    }

    /// The step in `data` along `axis`; and, in a ring, the index from which it leads back, and by how much.
    pub fn ring_steps(&self, axis: usize) -> [usize; 3] {
        let whole = self.layers[2] * self.strides[2];
        [self.strides[axis], self.start + whole, whole]
    }

    /// One row of some cells.
    #[inline(always)]
    pub fn row(&self, row: usize, run: Run) -> &[T] {
        &self.data[self.index(run.first) + row * self.strides[3]..][..run.len]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize, run: Run) -> &mut [T] {
        let index = self.index(run.first) + row * self.strides[3];
        &mut self.data[index..][..run.len]
    }

    /// The first `rows` rows of a region, indexed by row, z, y and x.
    pub fn view(&self, rows: usize, region: Region) -> ArrayView4<'_, T> {
        let first = self.index(region.lower);
        ArrayView4::from_shape(self.shape(rows, region), &self.data[first..]).expect("the region is held")
    }

    /// As [`Self::view`].
    pub fn view_mut(&mut self, rows: usize, region: Region) -> ArrayViewMut4<'_, T> {
        let (shape, first) = (self.shape(rows, region), self.index(region.lower));
        ArrayViewMut4::from_shape(shape, &mut self.data[first..]).expect("the region is held")
    }

    fn shape(&self, rows: usize, region: Region) -> ndarray::StrideShape<ndarray::Ix4> {
        let ([x, y, z], strides) = (region.size(), self.strides);
        (rows, z, y, x).strides((strides[3], strides[2], strides[1], 1))
    }

    /// Becomes a copy of an array of its own shape.
    pub fn copy_from(&mut self, other: &Self) {
        let len = self.layers[2] * self.strides[2];
        self.data[self.start..][..len].copy_from_slice(&other.data[other.start..][..len]);
    }
}

impl GridArray<f64> {
    #[inline(always)]
    pub fn points(&self, run: Run) -> Points<'_> {
        Points::new(&self.data[self.index(run.first)..], self.strides[3], run.len)
    }

    #[inline(always)]
    pub fn points_mut(&mut self, run: Run) -> PointsMut<'_> {
        let index = self.index(run.first);
        PointsMut::new(&mut self.data[index..], self.strides[3], run.len)
    }
}
