//! Values on the cells of a block and on the ghost cells round it.

use crate::error::Result;
use crate::simd::{WIDEST, zeroed};
use ndarray::{ArrayView4, ArrayViewMut4, ShapeBuilder};
use std::ops::Range;

/// Each component is contiguous, with x fastest.
#[derive(Default)]
pub struct GridArray<T> {
    pub data: Vec<T>,
    pub components: usize,
    pub cells: [usize; 3],
    /// Ghost cells on each side of each axis.
    pub ghosts: [usize; 3],
    /// Steps in `data` for x, y, z and the component.
    pub strides: [usize; 4],
}

impl<T: bytemuck::Zeroable + Copy> GridArray<T> {
    pub fn new(components: usize, cells: [usize; 3], ghosts: [usize; 3]) -> Result<Self> {
        let mut field = Self { data: Vec::new(), components, cells, ghosts, strides: [0; 4] };
        field.reshape(components, cells, ghosts)?;
        Ok(field)
    }

    /// The length of `data` for a shape, with room for a vector that overshoots the end.
    pub fn len_for(components: usize, cells: [usize; 3], ghosts: [usize; 3]) -> usize {
        let extents = (0..3).map(|axis| cells[axis].saturating_add(2 * ghosts[axis]));
        extents.fold(components, usize::saturating_mul).saturating_add(WIDEST)
    }

    /// Takes a new shape, with arbitrary values. It allocates only to grow.
    pub fn reshape(&mut self, components: usize, cells: [usize; 3], ghosts: [usize; 3]) -> Result<()> {
        let len = Self::len_for(components, cells, ghosts);
        if self.data.len() < len {
            self.data = zeroed(len)?;
        }
        (self.components, self.cells, self.ghosts, self.strides[0]) = (components, cells, ghosts, 1);
        for axis in 0..3 {
            self.strides[axis + 1] = self.strides[axis] * (cells[axis] + 2 * ghosts[axis]);
        }
        Ok(())
    }

    /// The part of `data` that the present shape uses.
    pub fn used(&mut self) -> &mut [T] {
        &mut self.data[..self.components * self.strides[3]]
    }

    /// Where component 0 of a cell is in `data`. Ghost cells have indices outside the block.
    #[inline]
    pub fn index(&self, cell: [isize; 3]) -> usize {
        (0..3).map(|axis| self.ghosts[axis].wrapping_add_signed(cell[axis]) * self.strides[axis]).sum()
    }

    /// The first cell of every line along `axis`, reaching `margin` ghost cells out along the other axes.
    pub fn lines(&self, axis: usize, margin: [usize; 3]) -> impl Iterator<Item = [isize; 3]> + use<T> {
        let [inner, outer] = [[1, 2], [0, 2], [0, 1]][axis];
        let [width, height] = [inner, outer].map(|other| self.cells[other] + 2 * margin[other]);
        (0..width * height).map(move |n| {
            let mut cell = [0; 3];
            cell[inner] = (n % width) as isize - margin[inner] as isize;
            cell[outer] = (n / width) as isize - margin[outer] as isize;
            cell
        })
    }

    /// Visits every value in some `layers` across `axis`, out to `margin` along the other axes.
    pub fn visit_layers(
        &mut self,
        axis: usize,
        layers: Range<isize>,
        margin: [usize; 3],
        mut visit: impl FnMut(&mut T),
    ) {
        for mut cell in self.lines(axis, margin) {
            for layer in layers.clone() {
                cell[axis] = layer;
                let index = self.index(cell);
                (0..self.components).for_each(|c| visit(&mut self.data[index + c * self.strides[3]]));
            }
        }
    }

    /// Makes one layer of ghost cells periodic along `axis`, in an array of one component.
    pub fn wrap(&mut self, axis: usize) {
        let (stride, cells) = (self.strides[axis], self.cells[axis]);
        for line in self.lines(axis, [0; 3]) {
            let first = self.index(line);
            self.data[first - stride] = self.data[first + (cells - 1) * stride];
            self.data[first + cells * stride] = self.data[first];
        }
    }

    /// The cells without their ghosts, indexed by component, `axes[2]`, `axes[1]` and `axes[0]`.
    pub fn view(&self, axes: [usize; 3]) -> ArrayView4<'_, T> {
        let (shape, first) = (self.shape(axes), self.index([0; 3]));
        ArrayView4::from_shape(shape, &self.data[first..]).expect("a field holds its cells")
    }

    /// As [`Self::view`].
    pub fn view_mut(&mut self, axes: [usize; 3]) -> ArrayViewMut4<'_, T> {
        let (shape, first) = (self.shape(axes), self.index([0; 3]));
        ArrayViewMut4::from_shape(shape, &mut self.data[first..]).expect("a field holds its cells")
    }

    fn shape(&self, [x, y, z]: [usize; 3]) -> ndarray::StrideShape<ndarray::Ix4> {
        let (cells, strides) = (self.cells, self.strides);
        (self.components, cells[z], cells[y], cells[x])
            .strides((strides[3], strides[z], strides[y], strides[x]))
    }

    /// The components of the cell at `index`.
    pub fn state(&self, index: usize) -> impl Iterator<Item = T> {
        (0..self.components).map(move |c| self.data[index + c * self.strides[3]])
    }

    pub fn set_state(&mut self, index: usize, state: impl IntoIterator<Item = T>) {
        for (c, value) in state.into_iter().enumerate() {
            self.data[index + c * self.strides[3]] = value;
        }
    }
}
