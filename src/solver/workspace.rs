//! The arrays of a solver that are as large as its grid.

use super::settings::Settings;
use crate::error::Result;
use crate::grid::{Geometry, GridArray, MAX_GHOSTS};
use crate::mood::Cascade;
use crate::simd::check_room;
use ndarray::Axis;

/// The order in which a sweep along each axis takes the axes. After its own comes x, so that
/// successive rows share cache lines.
pub const SWEEP_AXES: [[usize; 3]; 3] = [[0, 1, 2], [1, 0, 2], [2, 0, 1]];

/// What a step did in each cell, over all its sweeps.
pub struct Marks {
    /// Two components: the lowest level reached, and the detectors that fired.
    pub field: GridArray<u8>,
    /// Whether any of them is not zero.
    any: bool,
    /// The order of the rung at each level.
    pub orders: [u8; 8],
}

impl Marks {
    fn new(cells: [usize; 3]) -> Result<Self> {
        Ok(Self { field: GridArray::new(2, cells, [0; 3])?, any: false, orders: [0; 8] })
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.any) {
            self.field.used().fill(0);
        }
    }

    pub fn is_clear(&self) -> bool {
        !self.any
    }

    /// Adds what a sweep along `axes` did.
    pub fn merge(&mut self, cascade: &mut Cascade, axes: [usize; 3]) {
        self.any = true;
        let ([levels, flags], mut own) = (cascade.marks(), self.field.view_mut(axes));
        own.index_axis_mut(Axis(0), 0).zip_mut_with(&levels, |own, &level| *own = level.max(*own));
        own.index_axis_mut(Axis(0), 1).zip_mut_with(&flags, |own, &flags| *own |= flags);
    }
}

/// What a step writes before it is known to succeed.
pub struct Workspace {
    /// The candidate of each sweep in turn; a split step alternates between two.
    pub stages: Vec<GridArray<f64>>,
    pub cascade: Cascade,
    pub marks: Marks,
    shape: [usize; 3],
}

impl Workspace {
    /// A state, its marks and a workspace, if all fit in memory together.
    pub fn allocate(geometry: &Geometry, settings: &Settings) -> Result<(GridArray<f64>, Marks, Self)> {
        let (cells, shape @ [components, directions, values]) = (geometry.cells, Self::shape(settings));
        let ghosts = std::array::from_fn(|axis| if axis < geometry.ndim { MAX_GHOSTS } else { 0 });
        let sweeps = SWEEP_AXES[..geometry.ndim / directions].iter().map(|axes| axes.map(|axis| cells[axis]));
        let stages = sweeps.len().min(2);

        let states = GridArray::<f64>::len_for(components, cells, ghosts)
            .saturating_mul((1 + stages) * size_of::<f64>());
        let cascade =
            sweeps.clone().map(|cells| Cascade::bytes(cells, directions, values)).max().unwrap_or(0);
        check_room(states.saturating_add(cascade).saturating_add(4 * geometry.cell_count()))?;

        let mut cascade = Cascade::default();
        sweeps.clone().try_for_each(|cells| cascade.reshape(cells, directions, values))?;
        let state = || GridArray::new(components, cells, ghosts);
        let stages = (0..stages).map(|_| state()).collect::<Result<_>>()?;
        Ok((state()?, Marks::new(cells)?, Self { stages, cascade, marks: Marks::new(cells)?, shape }))
    }

    pub fn fits(&self, settings: &Settings) -> bool {
        self.shape == Self::shape(settings)
    }

    fn shape(settings: &Settings) -> [usize; 3] {
        [settings.model.layout.rows(), settings.directions, settings.face_values()]
    }
}
