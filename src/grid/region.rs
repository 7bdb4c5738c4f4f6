//! Boxes of cells.

use crate::simd::each;
use std::ops::Range;

/// The indices of a cell in its block. Ghost cells lie outside it.
pub type Cell = [isize; 3];

#[inline(always)]
pub fn shifted([x, y, z]: Cell, axis: usize, by: isize) -> Cell {
    let step = |own: usize| if own == axis { by } else { 0 };
    [x.wrapping_add(step(0)), y.wrapping_add(step(1)), z.wrapping_add(step(2))]
}

/// The same along all axes at once.
#[inline(always)]
pub fn moved(cell: Cell, by: Cell) -> Cell {
    [cell[0] + by[0], cell[1] + by[1], cell[2] + by[2]]
}

/// `layers` along each of the first `ndim` axes.
#[inline]
pub fn margin_in(ndim: usize, layers: usize) -> [usize; 3] {
    each(|axis| if axis < ndim { layers } else { 0 })
}

/// A *pencil*: `len` cells along x, from `first` on.
#[derive(Clone, Copy, Default)]
pub struct Pencil {
    pub first: Cell,
    pub len: usize,
}

/// The cells from `lower` up to `upper`, which is left out.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Region {
    pub lower: Cell,
    pub upper: Cell,
}

impl Region {
    pub fn of(cells: [usize; 3]) -> Self {
        Self { lower: [0; 3], upper: cells.map(|count| count as isize) }
    }

    /// The cells of a pencil.
    #[inline]
    pub fn along(Pencil { first, len }: Pencil) -> Self {
        Self { lower: first, upper: moved(first, [len as isize, 1, 1]) }
    }

    #[inline]
    pub fn range(&self, axis: usize) -> Range<isize> {
        self.lower[axis]..self.upper[axis]
    }

    #[inline]
    pub fn size(&self) -> [usize; 3] {
        each(|axis| self.range(axis).len())
    }

    pub fn count(&self) -> usize {
        self.size().iter().product()
    }

    #[inline]
    pub fn grown(&self, by: [usize; 3]) -> Self {
        Self {
            lower: each(|axis| self.lower[axis] - by[axis] as isize),
            upper: each(|axis| self.upper[axis] + by[axis] as isize),
        }
    }

    /// The same with other `layers` along `axis`.
    #[inline]
    pub fn with(mut self, axis: usize, layers: Range<isize>) -> Self {
        (self.lower[axis], self.upper[axis]) = (layers.start, layers.end);
        self
    }

    /// The cells above its faces across `axis`. A face goes by the name of the cell above it.
    #[inline]
    pub fn faces(&self, axis: usize) -> Self {
        self.with(axis, self.lower[axis]..self.upper[axis] + 1)
    }

    #[inline]
    pub fn within(&self, other: Self) -> Self {
        Self {
            lower: each(|axis| self.lower[axis].max(other.lower[axis])),
            upper: each(|axis| self.upper[axis].min(other.upper[axis])),
        }
    }

    /// The least box round both.
    pub fn joined(&self, other: Self) -> Self {
        Self {
            lower: each(|axis| self.lower[axis].min(other.lower[axis])),
            upper: each(|axis| self.upper[axis].max(other.upper[axis])),
        }
    }

    /// The part that lies beyond none of the chosen `sides` of another region.
    pub fn short_of(mut self, other: Self, sides: [[bool; 2]; 3]) -> Self {
        for (axis, [lower, upper]) in sides.into_iter().enumerate() {
            if lower {
                self.lower[axis] = self.lower[axis].max(other.lower[axis]);
            }
            if upper {
                self.upper[axis] = self.upper[axis].min(other.upper[axis]);
            }
        }
        self
    }

    /// The same, made up to whole vectors of so many `lanes` along x. That is a power of two.
    #[inline]
    pub fn in_vectors(&self, lanes: usize) -> Self {
        let (lanes, Range { start, end }) = (lanes as isize, self.range(0));
        if start < end { self.with(0, start & -lanes..(end + lanes - 1) & -lanes) } else { *self }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        (self.lower[0] >= self.upper[0]) | (self.lower[1] >= self.upper[1]) | (self.lower[2] >= self.upper[2])
    }

    pub fn contains(&self, cell: Cell) -> bool {
        (0..3).all(|axis| self.range(axis).contains(&cell[axis]))
    }

    /// The one of its cells that is nearest to another.
    pub fn nearest(&self, cell: Cell) -> Cell {
        each(|axis| cell[axis].clamp(self.lower[axis], self.upper[axis] - 1))
    }

    /// Its rows, with y faster than z.
    #[inline]
    pub fn pencils(self) -> impl Iterator<Item = Pencil> {
        let (len, mut next) = (self.range(0).len(), if self.is_empty() { self.upper } else { self.lower });
        std::iter::from_fn(move || {
            let pencil = (next[2] < self.upper[2]).then_some(Pencil { first: next, len })?;
            next = match shifted(next, 1, 1) {
                [x, y, z] if y == self.upper[1] => [x, self.lower[1], z + 1],
                above => above,
            };
            Some(pencil)
        })
    }

    /// The same, cut so that none is longer than a `batch`.
    #[inline]
    pub fn batches(self, batch: usize) -> impl Iterator<Item = Pencil> {
        self.pencils().flat_map(move |whole| {
            (0..whole.len).step_by(batch).map(move |start| whole.part(start..whole.len.min(start + batch)))
        })
    }

    pub fn cells(self) -> impl Iterator<Item = Cell> {
        self.pencils().flat_map(Pencil::cells)
    }
}

impl Pencil {
    pub fn cells(self) -> impl Iterator<Item = Cell> {
        (0..self.len).map(move |i| shifted(self.first, 0, i as isize))
    }

    #[inline(always)]
    pub fn shifted(self, axis: usize, by: isize) -> Self {
        Self { first: shifted(self.first, axis, by), ..self }
    }

    /// The part of it that lies in a region, which it must cross.
    #[inline]
    pub fn within(self, region: Region) -> Self {
        let [x, y, z] = self.first;
        let (start, end) = (x.max(region.lower[0]), (x + self.len as isize).min(region.upper[0]));
        Self { first: [start, y, z], len: (start..end).len() }
    }

    #[inline(always)]
    pub fn part(self, cells: Range<usize>) -> Self {
        Self { first: shifted(self.first, 0, cells.start as isize), len: cells.len() }
    }
}
