//! Boxes of cells.

use std::array::from_fn;
use std::ops::Range;

/// The indices of a cell in its block. Ghost cells lie outside it.
pub type Cell = [isize; 3];

#[inline(always)]
pub fn shifted(mut cell: Cell, axis: usize, by: isize) -> Cell {
    cell[axis] += by;
    cell
}

/// The same along all axes at once.
#[inline(always)]
pub fn moved(cell: Cell, by: Cell) -> Cell {
    [cell[0] + by[0], cell[1] + by[1], cell[2] + by[2]]
}

/// `layers` along each of the first `ndim` axes.
#[inline]
pub fn margin_in(ndim: usize, layers: usize) -> [usize; 3] {
    from_fn(|axis| if axis < ndim { layers } else { 0 })
}

/// `len` cells along x, from `first` on.
#[derive(Clone, Copy, Default)]
pub struct Run {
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

    #[inline]
    pub fn range(&self, axis: usize) -> Range<isize> {
        self.lower[axis]..self.upper[axis]
    }

    #[inline]
    pub fn size(&self) -> [usize; 3] {
        from_fn(|axis| self.range(axis).len())
    }

    pub fn count(&self) -> usize {
        self.size().iter().product()
    }

    pub fn grown(&self, by: [usize; 3]) -> Self {
        Self {
            lower: from_fn(|axis| self.lower[axis] - by[axis] as isize),
            upper: from_fn(|axis| self.upper[axis] + by[axis] as isize),
        }
    }

    /// The same with other `layers` along `axis`.
    pub fn with(mut self, axis: usize, layers: Range<isize>) -> Self {
        (self.lower[axis], self.upper[axis]) = (layers.start, layers.end);
        self
    }

    /// The cells above its faces across `axis`. A face goes by the name of the cell above it.
    pub fn faces(&self, axis: usize) -> Self {
        self.with(axis, self.lower[axis]..self.upper[axis] + 1)
    }

    pub fn within(&self, other: Self) -> Self {
        Self {
            lower: from_fn(|axis| self.lower[axis].max(other.lower[axis])),
            upper: from_fn(|axis| self.upper[axis].min(other.upper[axis])),
        }
    }

    pub fn contains(&self, cell: Cell) -> bool {
        (0..3).all(|axis| self.range(axis).contains(&cell[axis]))
    }

    /// The one of its cells that is nearest to another.
    pub fn nearest(&self, cell: Cell) -> Cell {
        from_fn(|axis| cell[axis].clamp(self.lower[axis], self.upper[axis] - 1))
    }

    /// Its rows, with y faster than z.
    pub fn runs(self) -> impl Iterator<Item = Run> {
        let (len, zs) = (self.size()[0], if self.count() > 0 { self.range(2) } else { 0..0 });
        zs.flat_map(move |z| self.range(1).map(move |y| Run { first: [self.lower[0], y, z], len }))
    }

    pub fn cells(self) -> impl Iterator<Item = Cell> {
        self.runs().flat_map(Run::cells)
    }
}

impl Run {
    pub fn cells(self) -> impl Iterator<Item = Cell> {
        (0..self.len).map(move |i| shifted(self.first, 0, i as isize))
    }

    #[inline(always)]
    pub fn shifted(self, axis: usize, by: isize) -> Self {
        Self { first: shifted(self.first, axis, by), ..self }
    }

    #[inline(always)]
    pub fn part(self, cells: Range<usize>) -> Self {
        Self { first: shifted(self.first, 0, cells.start as isize), len: cells.len() }
    }
}
