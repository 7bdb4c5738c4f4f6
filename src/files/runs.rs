//! Where a block's cells lie in a file that holds those of the whole grid, with x fastest.

use crate::error::Result;
use crate::grid::Geometry;
use crate::simd::zeroed;
use bytemuck::Pod;
use ndarray::{ArrayViewMut4, Ix4, SliceInfo, SliceInfoElem, s};
use std::ops::Range;

/// The most that is moved at once, so that it stays in the cache.
const BUFFER_BYTES: usize = 1 << 18;

/// A box within a larger one.
#[derive(Clone, Copy)]
pub struct Part {
    pub size: [usize; 3],
    pub offset: [usize; 3],
    pub whole: [usize; 3],
}

/// Some cells of a part that follow each other in the whole.
pub struct Run<'a, T> {
    pub cells: [Range<usize>; 3],
    /// The bytes before it in the whole.
    pub start: u64,
    pub values: &'a mut [T],
}

impl Part {
    pub fn of(geometry: &Geometry) -> Self {
        Self { size: geometry.cells, offset: geometry.offset, whole: geometry.global_cells }
    }

    /// The bytes of the whole, at so many for each cell.
    pub fn whole_bytes(&self, each: usize) -> u64 {
        self.whole.iter().fold(each as u64, |bytes, &cells| bytes.saturating_mul(cells as u64))
    }

    /// Hands `work` each run in the order of the file, with room for so many `rows` in each cell.
    pub fn for_each_run<T: Pod>(
        &self,
        rows: usize,
        mut work: impl FnMut(Run<T>) -> Result<()>,
    ) -> Result<()> {
        let Self { size, offset, whole } = *self;
        let (mut span, mut room) = ([1; 3], BUFFER_BYTES / (rows * size_of::<T>()));
        for axis in 0..3 {
            span[axis] = size[axis].clamp(1, room);
            room = if span[axis] == whole[axis] { room / span[axis] } else { 1 };
        }
        let mut buffer = zeroed::<T>(rows * span.iter().product::<usize>())?;
        let along =
            |axis: usize| (0..size[axis]).step_by(span[axis]).map(move |i| i..size[axis].min(i + span[axis]));
        for (z, y) in along(2).flat_map(|z| along(1).map(move |y| (z.clone(), y))) {
            for x in along(0) {
                let (len, cells) = (rows * x.len() * y.len() * z.len(), [x, y.clone(), z.clone()]);
                let before = (0..3).rfold(0, |sum, axis| {
                    sum * whole[axis] as u64 + (offset[axis] + cells[axis].start) as u64
                });
                work(Run {
                    cells,
                    start: before * (rows * size_of::<T>()) as u64,
                    values: &mut buffer[..len],
                })?;
            }
        }
        Ok(())
    }
}

impl<T: Pod> Run<'_, T> {
    pub fn bytes(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(self.values)
    }

    /// Its values, indexed like a view of the state.
    pub fn view(&mut self) -> ArrayViewMut4<'_, T> {
        let [x, y, z] = self.cells.each_ref().map(|cells| cells.len());
        let shape = (z, y, x, self.values.len() / (x * y * z));
        ArrayViewMut4::from_shape(shape, self.values).expect("the shape fits").permuted_axes([3, 0, 1, 2])
    }

    /// What takes its cells from a view of the state.
    pub fn slice(&self) -> SliceInfo<[SliceInfoElem; 4], Ix4, Ix4> {
        let [x, y, z] = self.cells.clone();
        s![.., z, y, x]
    }
}
