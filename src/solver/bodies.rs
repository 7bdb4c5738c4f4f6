//! The field `solid` of a solver's own grid: what the blocks must tell each other of it, and what the user can read.

use super::core::Solver;
use super::ladder::Scheme;
use super::settings::Settings;
use crate::equations::{SOLID, SOLID_FORCES};
use crate::error::{Result, refuse};
use crate::grid::solid::{Distance, Solid};
use crate::grid::{Boundaries, End, Geometry, GridArray};
use crate::mood::{Worker, WorkerPool};
use ndarray::ArrayViewMut4;
use std::ops::Range;
use std::sync::Arc;

/// Refuses the steps that cannot take a body.
pub fn check_cutting(is_split: bool, ladder: &[Scheme]) -> Result<()> {
    if is_split {
        refuse!(Option, "the field 'solid' cannot be split by direction: set 'splitting' to 'none'");
    }
    if ladder.len() == 1 {
        refuse!(Option, "the cells at a 'solid' body need a lower rung, which the profile 'unlimited' lacks");
    }
    Ok(())
}

/// Brings some rows of the other blocks. A body reads no other ghost cell.
fn share(
    boundaries: &mut Boundaries,
    array: &mut GridArray<f64>,
    rows: Range<usize>,
    depth: [usize; 3],
) -> Result<()> {
    match boundaries.links.0 {
        Some(_) => boundaries.extend(array, (rows, false), (depth, None), &|_, _| ()),
        None => Ok(()),
    }
}

/// Fills the solid cells of a block, together with all others.
pub fn fill_bodies(
    (pool, boundaries): (&WorkerPool, &mut Boundaries),
    (settings, geometry): (&Settings, &Geometry),
    state: &mut GridArray<f64>,
) -> Result<()> {
    let layout = &settings.model.layout;
    let Some((walls, solid)) = settings.model.effects.walls(layout).zip(geometry.solid.as_deref()) else {
        return Ok(());
    };
    let shared =
        share(boundaries, state, 0..layout.components(), geometry.margin(settings.held_depths().state));
    shared.and(pool.with_worker(|Worker { tools, room, .. }| {
        walls.mirror_state((solid, &boundaries.links), (&mut *tools.physics, room), state)
    }))
}

/// Merges the slivers of all blocks into the `new` state, and if the step `is_centred` mends the fluxes through the apertures.
/// If that spoils a cell, this says how and where.
pub fn merge_slivers(
    (pool, boundaries): (&WorkerPool, &mut Boundaries),
    (settings, geometry): (&Settings, &Geometry),
    (old, dt, is_centred): (&GridArray<f64>, f64, bool),
    new: &mut GridArray<f64>,
) -> Result<Option<String>> {
    let layout = &settings.model.layout;
    let Some((walls, solid)) = settings.model.effects.walls(layout).zip(geometry.solid.as_deref()) else {
        return Ok(None);
    };
    walls.release_slivers(solid, old, new);
    let mut shared = share(boundaries, new, 0..layout.components(), geometry.margin(1));
    walls.merge_slivers((geometry, solid, dt), old, new);
    if is_centred {
        shared = shared.and(pool.with_worker(|Worker { tools, room, .. }| {
            walls.centre_fluxes((solid, dt), (&mut *tools.physics, room), old, new)
        }));
    } else {
        walls.brake_hosts(solid, old, new);
    }
    let spoilt = shared.and_then(|()| {
        pool.with_worker(|Worker { tools, room, .. }| {
            walls.first_spoilt(solid, (&mut *tools.physics, room), [old, new])
        })
    });
    let [any] = boundaries.links.reduce_max(spoilt.clone().map(|own| [f64::from(own.is_some())]))?;
    Ok(match spoilt? {
        Some((cell, violation)) => Some(format!("{violation} in {}", geometry.name_cell(cell))),
        None => (any > 0.0).then(|| "an inadmissible cell in another block".into()),
    })
}

impl Solver {
    /// The field, with room for ghost cells.
    fn distances(&self) -> Result<GridArray<f64>> {
        let mut values = GridArray::new(1, self.state.region)?;
        self.setup
            .field(SOLID)
            .iter()
            .for_each(|own| values.view_mut(1, self.setup.geometry.region()).assign(own));
        Ok(values)
    }

    fn shape_of(&self, distances: GridArray<f64>) -> Result<Solid> {
        let (geometry, sides) = (&self.setup.geometry, &self.settings.sides);
        let closed = [0, 1, 2].map(|axis| {
            [0, 1].map(|end| sides.walls(axis)[end] || geometry.ends(axis)[end] == End::Singular)
        });
        Solid::new(Distance::new(geometry, closed, distances)?, self.settings.held_depths().marks)
    }

    /// Works out the shape of the bodies, and the fields in them, together with all other blocks.
    pub(super) fn prepare_bodies(&mut self) -> Result<()> {
        if self.settings.model.effects.bodies.is_none() {
            return Ok(());
        }
        let (links, depth) =
            (self.setup.links.clone(), self.setup.geometry.margin(self.settings.held_depths().state));
        let distances = self.distances();
        links.reduce_max(distances.as_ref().map(|_| []).map_err(Clone::clone))?;
        let (mut distances, boundaries) =
            (distances?, self.boundaries.as_mut().map_err(|error| error.clone())?);
        let solid = share(boundaries, &mut distances, 0..1, depth).and_then(|()| self.shape_of(distances));

        let Self { setup, settings, state, .. } = self;
        let Geometry { offset, global_cells, .. } = setup.geometry;
        let rank = |solid: &Solid| {
            let count = |cell: [isize; 3]| {
                (0..3).rfold(0.0, |sum, axis| {
                    sum * global_cells[axis] as f64 + offset[axis] as f64 + cell[axis] as f64
                })
            };
            solid.first_fluid.map_or(f64::MIN, |cell| -count(cell))
        };
        let [first] = links.reduce_max(solid.as_ref().map(|solid| [rank(solid)]).map_err(Clone::clone))?;
        if first == f64::MIN {
            refuse!(Argument, "the field 'solid' is negative in every cell, and so leaves no fluid");
        }
        let (mut solid, layout) = (solid?, &settings.model.layout);
        if rank(&solid) != first {
            solid.first_fluid = None;
        }
        if let Some(walls) = settings.model.effects.walls(layout).filter(|_| layout.fields > 0) {
            let boundaries = self.boundaries.as_mut().map_err(|error| error.clone())?;
            let shared = share(boundaries, state, layout.components()..layout.rows(), depth);
            links.reduce_max(shared.and(walls.mirror_fields(&solid, &links, state)).map(|()| []))?;
        }
        (setup.geometry.solid, self.workspace.knows_forces) = (Some(Arc::new(solid)), false);
        Ok(())
    }

    /// The shape of any bodies, for their volumes. A block cannot work it out by itself.
    pub(super) fn solid(&self) -> Result<Option<Arc<Solid>>> {
        if self.setup.field(SOLID).is_none() || self.setup.geometry.solid.is_some() {
            return Ok(self.setup.geometry.solid.clone());
        }
        if self.settings.model.effects.bodies.is_none() {
            self.settings.check()?;
        }
        if self.setup.links.0.is_some() {
            refuse!(
                NotReady,
                "with bodies, the field 'volume' needs the other blocks: first advance them all, if only to the present time"
            );
        }
        Ok(Some(Arc::new(self.shape_of(self.distances()?)?)))
    }

    /// Writes one component of the force on the surface in each cell, indexed like a view of the state.
    pub(super) fn write_force(&self, field: &str, mut values: ArrayViewMut4<f64>) -> Result<()> {
        let Some(solid) = self.setup.geometry.solid.as_ref().filter(|_| self.workspace.knows_forces) else {
            refuse!(
                NotReady,
                "the field '{field}' holds the force of the last step: take a step first, with the field '{SOLID}' set"
            );
        };
        let axis = SOLID_FORCES.iter().position(|&name| name == field).unwrap_or(0);
        for ((_, z, y, x), force) in values.indexed_iter_mut() {
            *force = solid.force([x, y, z].map(|index| index as isize))[axis];
        }
        Ok(())
    }

    /// For each cell, the one whose given state it takes: itself, or the first in the fluid if it is solid. There is none if the
    /// whole block is solid.
    pub(super) fn stand_ins(&self) -> impl Fn([usize; 3]) -> Option<[usize; 3]> + use<> {
        let field = self.setup.fields.iter().find(|(name, _)| *name == SOLID).map(|(_, own)| own.clone());
        let least = -self.setup.geometry.touching();
        let first = field.iter().flat_map(|own| own.indexed_iter()).find(|&(_, &height)| height >= least);
        let first = first.map(|((_, z, y, x), _)| [x, y, z]);
        move |[x, y, z]| match &field {
            Some(own) if own[[0, z, y, x]] < least => first,
            _ => Some([x, y, z]),
        }
    }
}
