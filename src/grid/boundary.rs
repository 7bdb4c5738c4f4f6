//! Ghost cells: boundary conditions, and halos from neighbouring blocks.

use super::{AXIS_NAMES, Geometry, GridArray, Links, MAX_GHOSTS};
use crate::error::{Result, refuse};
use crate::law::{BATCH, Batch, Layout, Physics, Points, matrix};
use crate::simd::zeroed;
use ndarray::{ArrayView2, ArrayViewMut2};
use std::sync::Arc;

/// One side of the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    /// 0, 1 or 2 for x, y or z.
    pub axis: usize,
    /// Whether it is the end with the larger coordinate.
    pub upper: bool,
}

impl std::fmt::Display for Side {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{}_{}", AXIS_NAMES[self.axis], if self.upper { "upper" } else { "lower" })
    }
}

/// `(side, time, positions, u)`: `u` comes holding the mirror-image cells, and leaves holding the ghosts.
pub type BoundaryFn = dyn Fn(Side, f64, ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()> + Send + Sync;

#[derive(Clone, Default)]
pub enum Boundary {
    /// Ghosts repeat the edge cell.
    #[default]
    Outflow,
    Periodic,
    /// Ghosts mirror the cells inside, each component times its sign.
    Wall(Vec<f64>),
    /// Ghosts hold one conserved state.
    Inflow(Vec<f64>),
    Callback(Arc<BoundaryFn>),
    /// Another block lies there.
    Seam,
}

pub struct Boundaries {
    geometry: Geometry,
    /// The rows after these are fields, whose ghosts repeat the edge where the state is given.
    components: usize,
    sides: [[Boundary; 2]; 3],
    pub links: Links,
    /// Halos on their way out and in.
    halos: [Vec<f64>; 2],
    positions: Batch,
    ghosts: Batch,
    verdicts: Batch,
}

impl Boundaries {
    /// `sides` are those of the whole grid; where another block lies, they give way to a seam.
    pub fn new(
        geometry: Geometry,
        layout: &Layout,
        mut sides: [[Boundary; 2]; 3],
        links: Links,
    ) -> Result<Self> {
        let mut halo = 0;
        for axis in (0..3).filter(|&axis| geometry.cells[axis] < geometry.global_cells[axis]) {
            let end = geometry.offset[axis] + geometry.cells[axis];
            for (side, inner) in
                sides[axis].iter_mut().zip([geometry.offset[axis] > 0, end < geometry.global_cells[axis]])
            {
                if inner || matches!(side, Boundary::Periodic) {
                    *side = Boundary::Seam;
                }
            }
            let section = (0..geometry.ndim)
                .filter(|&other| other != axis)
                .map(|other| geometry.cells[other] + 2 * MAX_GHOSTS);
            halo = halo.max(2 * layout.rows() * MAX_GHOSTS * section.product::<usize>());
        }
        let (positions, ghosts, verdicts) = (Batch::new(3)?, Batch::new(layout.rows())?, Batch::new(1)?);
        Ok(Self {
            geometry,
            components: layout.components(),
            sides,
            links,
            halos: [zeroed(halo)?, zeroed(halo)?],
            positions,
            ghosts,
            verdicts,
        })
    }

    /// Refuses an inflow state that is not admissible in conserved variables.
    pub fn check_inflows(&mut self, physics: &mut dyn Physics) -> Result<()> {
        for (n, boundary) in self.sides.iter().flatten().enumerate() {
            let Boundary::Inflow(state) = boundary else { continue };
            self.ghosts.assign(state.len(), Points::new(state, 1, 1));
            if let Some((_, violation)) =
                physics.first_inadmissible(self.ghosts.points(), state.len(), &mut self.verdicts)?
            {
                refuse!(
                    State,
                    "{violation} in the inflow of side {}",
                    Side { axis: n / 2, upper: n % 2 == 1 }
                );
            }
        }
        Ok(())
    }

    fn is_periodic(&self, axis: usize) -> bool {
        matches!(self.sides[axis][0], Boundary::Periodic)
    }

    /// Fills `depth[axis]` layers of ghost cells along `axis`, out to `depth` along the other axes.
    pub fn fill(
        &mut self,
        state: &mut GridArray<f64>,
        axis: usize,
        depth: [usize; 3],
        time: f64,
        physics: &mut dyn Physics,
    ) -> Result<()> {
        self.exchange(state, axis, axis, depth, |value| value)?;
        for upper in [false, true] {
            if let Boundary::Callback(callback) = &self.sides[axis][usize::from(upper)] {
                self.fill_by_callback(&*callback.clone(), state, Side { axis, upper }, depth, time, physics)?;
            }
        }
        let (stride, cells) = (state.strides[axis], state.cells[axis]);
        for line in state.lines(axis, depth) {
            for c in 0..state.components {
                let first = state.index(line) + c * state.strides[3];
                let last = first + (cells - 1) * stride;
                // Layer by layer, so that a grid thinner than the stencil reads the ghosts filled before.
                for reach in (0..depth[axis]).map(|layer| layer * stride) {
                    let (ghosts, edges) = ([first - reach - stride, last + reach + stride], [first, last]);
                    let images = [first + reach, last - reach];
                    for (side, boundary) in self.sides[axis].iter().enumerate() {
                        state.data[ghosts[side]] = match boundary {
                            Boundary::Outflow => state.data[edges[side]],
                            Boundary::Periodic => state.data[images[1 - side]],
                            Boundary::Wall(signs) => signs[c] * state.data[images[side]],
                            Boundary::Inflow(_) | Boundary::Callback(_) if c >= self.components => {
                                state.data[edges[side]]
                            }
                            Boundary::Inflow(inflow) => inflow[c],
                            Boundary::Callback(_) | Boundary::Seam => continue,
                        };
                    }
                }
            }
        }
        Ok(())
    }

    /// Gives ghost cells the levels of the cells they stand for. `direction` of `levels` is `axis` of the grid.
    pub fn share_levels(&mut self, levels: &mut GridArray<u8>, direction: usize, axis: usize) -> Result<()> {
        if self.is_periodic(axis) {
            levels.wrap(direction);
        }
        self.exchange(
            levels,
            direction,
            axis,
            std::array::from_fn(|d| usize::from(d == direction)),
            |value| value as u8,
        )
    }

    /// Fills the ghost cells at the seams with the neighbours' cells.
    fn exchange<T: bytemuck::Zeroable + Copy + Into<f64>>(
        &mut self,
        field: &mut GridArray<T>,
        direction: usize,
        axis: usize,
        depth: [usize; 3],
        decode: impl Fn(f64) -> T,
    ) -> Result<()> {
        let seams = self.sides[axis].each_ref().map(|side| matches!(side, Boundary::Seam));
        let Some(neighbours) = self.links.0.as_ref().filter(|_| seams != [false; 2]) else { return Ok(()) };
        let (layers, cells) = (depth[direction] as isize, field.cells[direction] as isize);
        let [send, receive] = &mut self.halos;
        let mut count = 0;
        for first in [0, cells - layers] {
            field.visit_layers(direction, first..first + layers, depth, |&mut value| {
                send[count] = value.into();
                count += 1;
            });
        }
        neighbours.exchange(axis, seams, &send[..count], &mut receive[..count])?;
        for (side, first) in [-layers, cells].into_iter().enumerate().filter(|&(side, _)| seams[side]) {
            let mut next = side * count / 2;
            field.visit_layers(direction, first..first + layers, depth, |value| {
                *value = decode(receive[next]);
                next += 1;
            });
        }
        Ok(())
    }

    /// Has the user's callback fill the ghost cells of one side, a batch at a time.
    fn fill_by_callback(
        &mut self,
        callback: &BoundaryFn,
        state: &mut GridArray<f64>,
        side: Side,
        depth: [usize; 3],
        time: f64,
        physics: &mut dyn Physics,
    ) -> Result<()> {
        let (axis, ndim, components) = (side.axis, self.geometry.ndim, self.components);
        let last = state.cells[axis] as isize - 1;
        let mut pairs = state.lines(axis, depth).flat_map(|line| {
            (0..depth[axis] as isize).map(move |layer| {
                let (mut ghost, mut image) = (line, line);
                (ghost[axis], image[axis]) = match side.upper {
                    false => (-1 - layer, layer.min(last)),
                    true => (last + 1 + layer, (last - layer).max(0)),
                };
                (ghost, image)
            })
        });
        let mut chunk = [([0; 3], [0; 3]); BATCH / 2];
        loop {
            let len = chunk.iter_mut().zip(&mut pairs).map(|(slot, pair)| *slot = pair).count();
            if len == 0 {
                return Ok(());
            }
            let positions = self.positions.storage().0;
            self.ghosts.fill_packed(components, len, |mut u| {
                for (i, &(ghost, image)) in chunk[..len].iter().enumerate() {
                    (0..ndim)
                        .for_each(|axis| positions[axis * len + i] = self.geometry.centre(axis, ghost[axis]));
                    state
                        .state(state.index(image))
                        .take(components)
                        .enumerate()
                        .for_each(|(c, value)| u[[c, i]] = value);
                }
                callback(side, time, matrix(positions, ndim, len), u)
            })?;
            for row in components..state.components {
                for (field, &(_, image)) in self.ghosts.row_mut(row).iter_mut().zip(&chunk) {
                    *field = state.data[state.index(image) + row * state.strides[3]];
                }
            }
            let ghosts = self.ghosts.points();
            if let Some((_, violation)) =
                physics.first_inadmissible(ghosts, components, &mut self.verdicts)?
            {
                refuse!(Callback, "the boundary callback put {violation} in a ghost cell of side {side}");
            }
            for (i, &(ghost, _)) in chunk[..len].iter().enumerate() {
                state.set_state(state.index(ghost), (0..components).map(|c| ghosts.get(c, i)));
            }
        }
    }
}
