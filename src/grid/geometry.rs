//! A uniform Cartesian grid, or one block of it.

use super::{Cell, Region};
use crate::error::{Plain, Result, refuse};

pub const AXIS_NAMES: [&str; 3] = ["x", "y", "z"];

/// With this many cells every index and byte count fits in 64 bits, and every index in a double.
const MAX_CELLS: usize = if usize::BITS >= 64 { (1u64 << 40) as usize } else { 1 << 24 };

/// Axes beyond `ndim` have one cell.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    pub ndim: usize,
    /// The cells of this block.
    pub cells: [usize; 3],
    /// The cells of the whole grid, which `lower` and `upper` bound.
    pub global_cells: [usize; 3],
    /// Where this block starts in the whole grid.
    pub offset: [usize; 3],
    pub lower: [f64; 3],
    pub upper: [f64; 3],
    /// The axes that close on themselves.
    pub periodic: [bool; 3],
}

impl Geometry {
    pub fn new(cells: &[usize], lower: &[f64], upper: &[f64]) -> Result<Self> {
        let ndim = cells.len();
        if !(1..=3).contains(&ndim) {
            refuse!(Argument, "a grid has 1, 2 or 3 dimensions, not {ndim}");
        }
        if lower.len() != ndim || upper.len() != ndim {
            refuse!(Argument, "a grid of {ndim} dimensions needs {ndim} lower and {ndim} upper bounds");
        }
        let cells = extend(cells, 1);
        let (lower, upper) = (extend(lower, 0.0), extend(upper, 1.0));
        Self { ndim, cells, global_cells: cells, offset: [0; 3], lower, upper, periodic: [false; 3] }
            .checked()
    }

    /// The same cells as a block of a larger grid between the same bounds.
    pub fn as_block(&self, global_cells: &[usize], offset: &[usize]) -> Result<Self> {
        if global_cells.len() != self.ndim || offset.len() != self.ndim {
            refuse!(
                Argument,
                "a block needs a size of the whole grid and an offset for each of its {} axes",
                self.ndim
            );
        }
        Self { global_cells: extend(global_cells, 1), offset: extend(offset, 0), ..*self }.checked()
    }

    fn checked(self) -> Result<Self> {
        for (axis, name) in AXIS_NAMES.into_iter().enumerate() {
            let (cells, whole, offset) = (self.cells[axis], self.global_cells[axis], self.offset[axis]);
            if cells == 0 {
                refuse!(Argument, "the grid needs at least 1 cell along {name}, not 0");
            }
            if offset.saturating_add(cells) > whole {
                refuse!(Argument, "{cells} cells from {offset} along {name} reach outside a grid of {whole}");
            }
            if !(self.spacing(axis) > 0.0 && self.spacing(axis).is_normal()) {
                let (lower, upper) = (Plain(self.lower[axis]), Plain(self.upper[axis]));
                refuse!(
                    Argument,
                    "the bounds along {name} must be finite and rising, not {lower} to {upper}"
                );
            }
        }
        if self.cells.iter().fold(1usize, |count, &cells| count.saturating_mul(cells)) > MAX_CELLS {
            refuse!(
                Memory,
                "a grid of {:?} cells is too large: the limit is {MAX_CELLS} in all",
                &self.cells[..self.ndim]
            );
        }
        Ok(self)
    }

    pub fn cell_count(&self) -> usize {
        self.cells.iter().product()
    }

    pub fn spacing(&self, axis: usize) -> f64 {
        (self.upper[axis] - self.lower[axis]) / self.global_cells[axis] as f64
    }

    /// The cells of this block.
    pub fn region(&self) -> Region {
        Region::of(self.cells)
    }

    /// `layers` along each axis that the grid has.
    pub fn margin(&self, layers: usize) -> [usize; 3] {
        [0, 1, 2].map(|axis| if axis < self.ndim { layers } else { 0 })
    }

    /// The centre of a cell of this block. A ghost cell on a periodic axis has that of the cell it stands for.
    pub fn centre(&self, axis: usize, index: isize) -> f64 {
        let (mut index, cells) = (self.offset[axis] as isize + index, self.global_cells[axis] as isize);
        if self.periodic[axis] && !(0..cells).contains(&index) {
            index = index.rem_euclid(cells);
        }
        self.lower[axis] + (index as f64 + 0.5) * self.spacing(axis)
    }

    /// "cell 7" or "cell (3, 4)", counted from 0 in the whole grid.
    pub fn name_cell(&self, cell: Cell) -> String {
        let indices: Vec<_> =
            (0..self.ndim).map(|axis| (self.offset[axis] as isize + cell[axis]).to_string()).collect();
        if self.ndim == 1 { format!("cell {}", indices[0]) } else { format!("cell ({})", indices.join(", ")) }
    }
}

fn extend<T: Copy>(values: &[T], filler: T) -> [T; 3] {
    std::array::from_fn(|axis| values.get(axis).copied().unwrap_or(filler))
}
