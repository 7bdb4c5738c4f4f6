//! The row of the potential.

use super::Potential;
use super::beyond::OpenSide;
use crate::error::Result;
use crate::grid::{Beyond, Boundaries, Geometry, GridArray, Pencil, Region};
use crate::law::Layout;
use crate::simd::Number;
use crate::terms::Effects;

impl Potential {
    /// Adds −a·x to some cells, along the axes where the row can hold it.
    pub fn add_acceleration(&self, (geometry, cells): (&Geometry, Region), state: &mut GridArray<f64>) {
        for first in cells.cells().take_while(|_| self.acceleration != [0.0; 3]) {
            let work = |axis: usize| match Self::holds_acceleration(geometry, axis) {
                true => self.acceleration[axis] * geometry.centre(axis, first[axis]),
                false => 0.0,
            };
            state.row_mut(self.row, Pencil { first, len: 1 })[0] -= Number::sum(&[0, 1, 2].map(work));
        }
    }

    /// Fills so many layers of its ghost cells, once those of the fields are filled.
    pub fn extend(
        &self,
        (geometry, layout, effects): (&Geometry, &Layout, &Effects),
        boundaries: &mut Boundaries,
        state: &mut GridArray<f64>,
        depth: [usize; 3],
    ) -> Result<()> {
        let keep_slope = |state: &mut GridArray<f64>, beyond: &Beyond| {
            OpenSide {
                potential: *self,
                friction: effects.sources.friction,
                arcs: effects.arcs,
                geometry,
                layout,
                beyond,
            }
            .keep_slope(state, depth[beyond.side.axis] + 1)
        };
        // A thin block continues it from cells of its halo, which the first round brings.
        let mut round =
            || boundaries.extend(state, (self.row..self.row + 1, false), (depth, None), &keep_slope);
        round().and(round())?;
        // Along a periodic axis that holds the acceleration, it must go on rising through the cells that were wrapped.
        for axis in (0..geometry.ndim)
            .filter(|&axis| geometry.periodic[axis] && Self::holds_acceleration(geometry, axis))
        {
            let per_turn = -self.acceleration[axis] * (geometry.upper[axis] - geometry.lower[axis]);
            for first in geometry.region().grown(depth).cells() {
                let turns = (first[axis] + geometry.offset[axis] as isize)
                    .div_euclid(geometry.global_cells[axis] as isize);
                state.row_mut(self.row, Pencil { first, len: 1 })[0] += turns as f64 * per_turn;
            }
        }
        Ok(())
    }
}
