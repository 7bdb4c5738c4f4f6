//! Where and when a block lies. Formulas need that; and in a whole grid, the library can then see to the sides as a solver does.

use super::engine::Engine;
use super::{Block, Held};
use crate::equations::Model;
use crate::error::{Plain, Result, refuse};
use crate::grid::{AXIS_NAMES, Boundaries, Boundary, Coordinates, Geometry, Links, Side};
use crate::law::Batch;
use crate::law::text::{PLACE, TIME};
use crate::simd::check_headroom;
use crate::solver::ghosts::{extend_equilibrium, extend_fields, fill_ghosts};
use crate::solver::setup::Setup;

/// Where a host's block lies, for [`Solver::block_place`](crate::Solver::block_place).
#[derive(Clone, Copy, Debug)]
pub enum Place<'a> {
    /// By itself. Its sides are those of a block that has no place.
    Alone {
        /// The lower corner of its own cells.
        lower: &'a [f64],
    },
    /// In a whole grid of cells like its own, whose sides the `boundary` options then describe.
    InGrid {
        /// The lower corner of that grid.
        lower: &'a [f64],
        /// Its cells along each axis.
        global_cells: &'a [usize],
        /// The index in it of the block's first own cell.
        offset: &'a [usize],
    },
}

impl Block {
    pub fn place(&mut self, time: f64, place: Place) -> Result<()> {
        let (Held { own, dx, .. }, ndim) = (&self.held, self.held.geometry.ndim);
        if !time.is_finite() {
            refuse!(Argument, "the time of a block must be finite, not {}", Plain(time));
        }
        let cells = &own.size()[..ndim];
        let (lower, global_cells, offset) = match place {
            Place::Alone { lower } => (lower, cells, &[0; 3][..ndim]),
            Place::InGrid { lower, global_cells, offset } => (lower, global_cells, offset),
        };
        if lower.len() != ndim || global_cells.len() != ndim {
            refuse!(Argument, "the place of a block of {ndim} dimensions needs {ndim} values of each kind");
        }
        let upper = Vec::from_iter((0..ndim).map(|axis| lower[axis] + global_cells[axis] as f64 * dx[axis]));
        let mut geometry = Geometry::new(cells, lower, &upper)?.as_block(global_cells, offset)?;
        geometry.is_hosts = matches!(place, Place::Alone { .. });
        if !geometry.is_hosts {
            self.check_in_grid(&mut geometry)?;
        }
        (self.held.geometry, self.held.time, self.held.sides) = (geometry, Some(time), None);
        self.held.forget_results();
        Ok(())
    }

    fn check_in_grid(&self, geometry: &mut Geometry) -> Result<()> {
        let (settings, ghosts) = (&self.engine.settings, self.engine.settings.block_ghosts);
        if settings.is_whole_grid || settings.has_seams {
            refuse!(
                Option,
                "a block that has a place in a grid agrees with the others pass by pass: turn off 'whole_grid' and 'seams'"
            );
        }
        geometry.lay_out(Coordinates::Cartesian, settings.sides.ends(&settings.model))?;
        for side @ Side { axis, upper } in (0..geometry.ndim).flat_map(Side::both) {
            let (offset, others) =
                (geometry.offset[axis], geometry.global_cells[axis] - geometry.cells[axis]);
            let gap = if upper { others - offset } else { offset };
            if !geometry.periodic[axis] && (1..ghosts).contains(&gap) {
                let name = AXIS_NAMES[axis];
                refuse!(
                    Argument,
                    "the block lies {gap} cells from side {side}, so its {ghosts} ghost cells along {name} would cross that: it must touch the side, or keep that far from it"
                );
            }
        }
        Ok(())
    }

    /// Makes the sides of a block that lies in a grid, and refuses one that lacks the place which its options need.
    pub(super) fn take_sides(&mut self, setup: &Setup) -> Result<()> {
        let (Engine { settings, pool, .. }, Held { geometry, time, sides, .. }) =
            (&self.engine, &mut self.held);
        let Model { layout, effects, .. } = &settings.model;
        if !geometry.is_hosts {
            check_headroom()?;
            let mut all = <[[Boundary; 2]; 3]>::default();
            for side in (0..geometry.ndim).flat_map(Side::both) {
                all[side.axis][side.end()] = pool.with_worker(|worker| {
                    settings.sides.boundary(
                        (geometry, side),
                        &settings.model,
                        setup.boundary.as_ref(),
                        &*worker.tools.physics,
                    )
                })?;
            }
            let layers = [settings.ghosts, settings.block_ghosts];
            *sides = Some(Boundaries::new(geometry.clone(), layout, all, Links::default(), layers)?);
        }
        let reads_place = effects
            .sources
            .formulas
            .as_ref()
            .is_some_and(|own| own.reads(TIME) || (0..3).any(|axis| own.reads(PLACE + axis)));
        if time.is_none() && (reads_place || effects.sources.callback.is_some()) {
            refuse!(
                Argument,
                "the source needs positions and a time: give the block a place after it is loaded, or 'rates' in place of that source"
            );
        }
        if sides.is_none()
            && (effects.rotation.is_some() || effects.diffusion.walls.iter().any(Option::is_some))
        {
            refuse!(
                Option,
                "'rotation' and a 'no_slip' side need the whole grid: give the block a place in that after it is loaded"
            );
        }
        Ok(())
    }

    /// Fills so many layers beyond the sides of the grid: of the fields, of the state, and of any equilibrium.
    pub(super) fn fill_sides(&mut self, layers: usize) -> Result<()> {
        let call = self.call(0.0);
        let Self {
            engine: Engine { settings, pool, .. },
            held: Held { geometry, sides, old, steady, .. },
            ..
        } = self;
        let has_any =
            |sides: &&mut Boundaries| sides.own_sides()[..geometry.ndim].as_flattened().contains(&true);
        let Some(sides) = sides.as_mut().filter(has_any) else { return Ok(()) };
        let (layout, depth) = (&settings.model.layout, geometry.margin(layers));
        let step = &call.step(settings, geometry);
        pool.with_worker(|worker| sides.take_inflows(&mut *worker.tools.physics))?;
        for state in [&mut *old].into_iter().chain(settings.has_equilibrium().then_some(&mut *steady)) {
            extend_fields((pool, sides), (settings, geometry), state, depth)?;
            if let Some(first) = settings.sources().host_rates {
                sides.extend(state, (first..first + layout.components(), true), (depth, None), &|_, _| ())?;
            }
        }
        if settings.has_equilibrium() {
            let batch = || Batch::new(layout.rows().max(2), layout.batch());
            let room = &mut [batch()?, batch()?, batch()?, batch()?];
            extend_equilibrium((pool, sides), (settings, &step.frozen()), (steady, room), depth)?;
        }
        fill_ghosts((pool, sides), (settings, step), old, depth)
    }
}
