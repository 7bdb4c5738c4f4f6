//! Batches of points, with each component contiguous.

use crate::error::Result;
use crate::simd::{Buffer, Isa, Lanes, WIDEST};
use ndarray::{ArrayView2, ArrayViewMut2};

/// The most points in a batch, unless its rows lie with no gap between them.
pub const BATCH: usize = 528;

/// The start of `data` as a callback sees it: `rows` rows of `len` points, with no gap between them.
pub fn matrix(data: &[f64], rows: usize, len: usize) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((rows, len), &data[..rows * len]).expect("the shape fits")
}

/// A borrowed batch. Its storage runs on past the last point by at least a vector.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    data: &'a [f64],
    stride: usize,
    pub len: usize,
}

impl<'a> Points<'a> {
    /// Row r starts at `data[r * stride]`.
    #[inline(always)]
    pub fn new(data: &'a [f64], stride: usize, len: usize) -> Self {
        Self { data, stride, len }
    }

    #[inline(always)]
    pub fn row(self, row: usize) -> &'a [f64] {
        &self.data[row * self.stride..][..self.len]
    }

    #[inline(always)]
    pub fn get(self, row: usize, point: usize) -> f64 {
        self.data[row * self.stride + point]
    }

    /// `len` values of a row from `point` on. Those past the last point are anything.
    #[inline(always)]
    pub fn span(self, row: usize, point: usize, len: usize) -> &'a [f64] {
        &self.data[row * self.stride + point..][..len]
    }

    /// All the storage from the start of a row on.
    #[inline(always)]
    pub fn from(self, row: usize) -> &'a [f64] {
        &self.data[row * self.stride..]
    }

    /// Lanes past the last point hold anything.
    #[inline(always)]
    pub fn load<S: Isa>(self, simd: S, row: usize, point: usize) -> Lanes<S> {
        simd.load(self.data, row * self.stride + point)
    }

    /// The first `rows` rows, if no gap parts them.
    pub fn packed(self, rows: usize) -> Option<ArrayView2<'a, f64>> {
        (self.stride == self.len || rows == 1).then(|| matrix(self.data, rows, self.len))
    }

    /// One point's values, for a message.
    pub fn column(self, rows: usize, point: usize) -> Vec<f64> {
        (0..rows).map(|row| self.get(row, point)).collect()
    }
}

/// A borrowed batch to write in.
pub struct PointsMut<'a> {
    data: &'a mut [f64],
    stride: usize,
    len: usize,
}

impl<'a> PointsMut<'a> {
    #[inline(always)]
    pub fn new(data: &'a mut [f64], stride: usize, len: usize) -> Self {
        Self { data, stride, len }
    }

    /// Lanes past the last point are dropped.
    #[inline(always)]
    pub fn store<S: Isa>(&mut self, row: usize, point: usize, values: Lanes<S>) {
        values.store_clipped(&mut self.data[row * self.stride..][..self.len], point);
    }
}

/// Storage for a batch whose length changes from use to use.
pub struct Batch {
    data: Buffer,
    stride: usize,
    len: usize,
}

impl Batch {
    pub fn new(rows: usize) -> Result<Self> {
        Self::with_capacity(rows, BATCH)
    }

    pub fn with_capacity(rows: usize, capacity: usize) -> Result<Self> {
        Ok(Self { data: Buffer::new(rows * capacity.next_multiple_of(WIDEST))?, stride: 0, len: 0 })
    }

    /// Lays the rows out for `len` points; what they held is lost.
    #[inline(always)]
    pub fn resize(&mut self, len: usize) {
        self.len = len;
        self.stride = len.next_multiple_of(WIDEST);
    }

    #[inline(always)]
    pub fn points(&self) -> Points<'_> {
        Points::new(&self.data, self.stride, self.len)
    }

    #[inline(always)]
    pub fn points_mut(&mut self) -> PointsMut<'_> {
        PointsMut::new(&mut self.data, self.stride, self.len)
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        self.points().row(row)
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.data[row * self.stride..][..self.len]
    }

    /// All the storage and the stride of its rows, for a loop that writes whole vectors.
    #[inline(always)]
    pub fn storage(&mut self) -> (&mut [f64], usize) {
        (&mut self.data, self.stride)
    }

    /// Becomes a copy of the first `rows` rows of `points`.
    pub fn assign(&mut self, rows: usize, points: Points) {
        self.resize(points.len);
        for row in 0..rows {
            self.row_mut(row).copy_from_slice(points.row(row));
        }
    }

    /// Becomes `rows` rows of `len` points, each `value(row, point)`.
    #[inline(always)]
    pub fn fill_with(&mut self, rows: usize, len: usize, value: impl Fn(usize, usize) -> f64) {
        self.resize(len);
        for row in 0..rows {
            self.row_mut(row).iter_mut().enumerate().for_each(|(point, own)| *own = value(row, point));
        }
    }

    /// Has `write` fill `rows` rows of `len` points with no gap between them, as a callback does.
    pub fn fill_packed(
        &mut self,
        rows: usize,
        len: usize,
        write: impl FnOnce(ArrayViewMut2<f64>) -> Result<()>,
    ) -> Result<()> {
        self.resize(len);
        write(ArrayViewMut2::from_shape((rows, len), &mut self.data[..rows * len]).expect("the shape fits"))?;
        if self.stride != len {
            for row in (1..rows).rev() {
                self.data.copy_within(row * len..(row + 1) * len, row * self.stride);
            }
        }
        Ok(())
    }

    /// The first `rows` rows of `points` with no gap between them, copied here if need be.
    pub fn pack<'a>(&'a mut self, rows: usize, points: Points<'a>) -> ArrayView2<'a, f64> {
        points.packed(rows).unwrap_or_else(|| {
            for row in 0..rows {
                self.data[row * points.len..][..points.len].copy_from_slice(points.row(row));
            }
            matrix(&self.data, rows, points.len)
        })
    }
}
