//! The ghost cells beyond the sides of a grid, for a solver's own cells and for a host's block that has a place in one.

use super::bodies::fill_bodies;
use super::settings::Settings;
use crate::error::Result;
use crate::grid::{
    Boundaries, Boundary, Cell, Coordinates, End, FluxCondition, Geometry, GridArray, Region, Side,
};
use crate::law::{Batch, Conditions, Rank};
use crate::mood::{FluxConditions, Worker, WorkerPool};
use crate::schemes::{Step, Tools};
use crate::terms::cleaning::TiedWalls;
use crate::terms::equilibrium::Doubt;

impl Settings {
    pub(super) fn tied_walls<'a>(
        &'a self,
        [grid, filled]: [Region; 2],
        width: &'a dyn Fn(usize, Cell) -> f64,
    ) -> TiedWalls<'a> {
        let (walls, signs) = (
            [0, 1, 2].map(|axis| self.sides.walls(axis)),
            self.model.mirror_signs.each_ref().map(|signs| signs.as_deref().ok()),
        );
        TiedWalls { layout: &self.model.layout, grid, filled, walls, signs, width }
    }

    /// The condition on the flux through each side. A wall needs one if a source, a magnetic field, a formula on a side or a scale factor that
    /// goes on may break the symmetry that keeps mass and energy from crossing it.
    pub(super) fn flux_conditions<'a>(
        &'a self,
        geometry: &'a Geometry,
        boundaries: &Boundaries,
    ) -> FluxConditions<'a> {
        let condition = |axis: usize, end: usize| {
            let signs = self.model.mirror_signs[axis].as_deref().ok()?;
            let is_lopsided = self.plan.has_gains
                || self.model.layout.find(Rank::Magnetic).is_some()
                || self.plan.has_gradients
                || self.has_side_formulas
                || geometry.solid.is_some()
                || self.model.effects.rotation.is_some()
                || geometry.ends(axis)[end] == End::Continued;
            match &boundaries.sides[axis][end] {
                // Its term holds the flux, and lets its own pass.
                Boundary::Wall(_) if self.model.effects.diffusion.walls[2 * axis + end].is_some() => None,
                Boundary::Wall(_) if is_lopsided && signs.contains(&-1.0) => {
                    Some((FluxCondition::Closed, signs))
                }
                Boundary::Axis(_) => Some((
                    FluxCondition::Closed,
                    geometry.crossings[axis][end].as_ref()?.closed_signs.as_deref()?,
                )),
                Boundary::Open(_, condition) => {
                    condition.clone().map(|own| (own, self.sides.shut_signs.as_deref().unwrap_or(signs)))
                }
                _ => None,
            }
        };
        [0, 1, 2].map(|axis| [condition(axis, 0), condition(axis, 1)])
    }
}

/// Fills so many layers of ghost cells along each axis, at the time of a step.
pub fn fill_ghosts(
    (pool, boundaries): (&WorkerPool, &mut Boundaries),
    (settings, step): (&Settings, &Step),
    state: &mut GridArray<f64>,
    depth: [usize; 3],
) -> Result<()> {
    let bodies = fill_bodies((pool, boundaries), (settings, step.geometry), state);
    pool.with_worker(|Worker { tools: Tools { physics, terms }, .. }| {
        physics.set_conditions(Conditions::default());
        boundaries.fill(
            state,
            (depth, pool.threads()),
            step.time,
            &mut **physics,
            &mut |state, beyond, physics| {
                terms.iter_mut().try_for_each(|term| term.adjust_ghosts(step, physics, beyond, state))
            },
        )
    })?;
    let geometry = step.geometry;
    let lower = geometry.offset.map(|cells| -(cells as isize));
    let grid =
        Region { lower, upper: [0, 1, 2].map(|axis| lower[axis] + geometry.global_cells[axis] as isize) };
    let regions = [grid, geometry.region().grown(depth)];
    pool.with_worker(|worker| {
        worker.tools.terms.iter_mut().try_for_each(|term| term.finish_ghosts(step, regions, state))
    })?;
    if geometry.coordinates == Coordinates::Cartesian {
        let width = |axis, cell| geometry.width(axis, cell);
        settings.tied_walls(regions, &width).continue_field(state);
    }
    bodies
}

/// The same for the fields.
pub fn extend_fields(
    (pool, boundaries): (&WorkerPool, &mut Boundaries),
    (settings, geometry): (&Settings, &Geometry),
    state: &mut GridArray<f64>,
    depth: [usize; 3],
) -> Result<()> {
    let (layout, effects, mut done) = (&settings.model.layout, &settings.model.effects, Ok(()));
    if layout.fields > 0 {
        done = boundaries.extend(
            state,
            (layout.components()..layout.rows(), false),
            (depth, pool.threads()),
            &|_, _| (),
        );
    }
    done.and(
        effects
            .potential
            .map_or(Ok(()), |own| own.extend((geometry, layout, effects), boundaries, state, depth)),
    )
}

/// The same for an equilibrium, in a `step` whose clock stands still.
pub fn extend_equilibrium(
    (pool, boundaries): (&WorkerPool, &mut Boundaries),
    (settings, step): (&Settings, &Step),
    (steady, room): (&mut GridArray<f64>, &mut [Batch; 4]),
    depth: [usize; 3],
) -> Result<()> {
    fill_ghosts((pool, boundaries), (settings, step), steady, depth)?;
    pool.with_worker(|worker| {
        let mut doubt = Doubt { step, physics: &mut *worker.tools.physics, room };
        let mut sides = step.directions.iter().flat_map(|direction| Side::both(direction.axis));
        sides.try_for_each(|side| {
            doubt.continue_beyond(steady, (side, &boundaries.sides[side.axis][side.end()]), depth)
        })
    })
}
