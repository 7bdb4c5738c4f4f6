//! The fluxes of CAT-MOOD.
//!
//! A pass carries a demotion one cell further. So if a *rim* of ghost cells is checked too, the demotions of as many
//! passes are the same in every block that has the cell, and with them the fluxes at a seam. Later passes leave those be.

use super::engine::{Call, Engine};
use super::prepare::Reading;
use super::{Block, Held};
use crate::error::{Result, refuse};
use crate::grid::{FluxCondition, Region};
use crate::mood::{Cascade, Failures, FluxConditions, Host, Pass, Patience, Tiling};
use crate::schemes::Candidate;
use crate::solver::driver::{Driver, Request};
use crate::solver::settings::Settings;
use crate::solver::setup::Setup;
use std::sync::PoisonError;

impl Block {
    pub fn fluxes(&mut self, setup: &Setup, dt: f64) -> Result<()> {
        let call = self.begin_fluxes(setup, dt, false)?;
        let settings = &self.engine.settings;
        let patience = match settings.has_seams {
            true => Patience { seam_passes: settings.rim, ..Patience::ENDLESS },
            false => Patience { steep_passes: settings.steep_passes(), ..Patience::ENDLESS },
        };
        let failures = self.run_cascade(&call, Pass::Top, patience)?;
        self.conclude(failures, call).map(|()| self.take_gains())
    }

    /// The cells that the fluxes read.
    fn filled(&self) -> Region {
        let settings = &self.engine.settings;
        let layers = settings.depths(settings.plan.ndim).state.max(settings.ghosts + 1);
        self.grown(layers + settings.rim + settings.corner_layers())
    }

    /// Makes the block ready for a step of `dt`, which other blocks may `share`.
    pub(super) fn begin_fluxes(&mut self, setup: &Setup, dt: f64, is_shared: bool) -> Result<Call> {
        self.engage(setup)?;
        let Settings { block_ghosts, plan, is_whole_grid, has_seams, .. } = self.engine.settings;
        if self.held.ghosts < block_ghosts {
            refuse!(
                Argument,
                "the block has {} ghost cells at each end, and its fluxes need {block_ghosts}; or fewer with the option 'whole_grid'",
                self.held.ghosts
            );
        }
        if self.held.is_limited {
            refuse!(NotReady, "limiting has used up the block's ghost cells: load it again for its fluxes");
        }
        let (cross, whole) = (self.cross(), [self.grown(block_ghosts)]);
        let given = if is_whole_grid { &cross[..plan.ndim] } else { &whole };
        self.held.forget_results();
        self.prepare(Reading { given, rates: given, all: Some(self.filled()) })?;
        if self.held.cascade.has_companion != self.engine.settings.has_equilibrium() {
            self.held.cascade = Cascade::new(self.engine.settings.has_equilibrium());
        }
        self.stable_call(Candidate::Cat, dt, (self.engine.settings.courant.stable, is_shared || has_seams))
    }

    /// Runs passes from the `first` on, for as long as its `patience` lasts.
    pub(super) fn run_cascade(&mut self, call: &Call, first: Pass, patience: Patience) -> Result<Failures> {
        let (filled, Self { engine: Engine { settings, pool, ends, .. }, held, point_values, .. }) =
            (self.filled(), self);
        let Held { geometry, sides, cascade, old, steady, gains, own, .. } = held;
        let (step, depths, rim) =
            (&call.step(settings, geometry), settings.depths(geometry.ndim), settings.rim);
        let (grown, tiling) = (
            |layers| own.grown(geometry.margin(layers)),
            |cells| Tiling::new(cells, geometry.swept, settings.threads),
        );
        let request = Request {
            first,
            patience,
            flux_conditions: &sides
                .as_ref()
                .map_or_else(|| walls(settings), |sides| settings.flux_conditions(geometry, sides)),
            host: Host { own: Some(*own), ..Host::default() },
            ..Request::new(step, &settings.criteria, tiling(*own).stretched_to(grown(rim)), depths.marks)
        };
        let (is_in_grid, mut steady) = (sides.is_some(), settings.has_equilibrium().then_some(steady));
        let mut driver = Driver { settings, pool, cascade, boundaries: sides.as_mut().unwrap_or(ends) };

        // The rates are read as far out as the series are, which in 1D may be only on the stencils.
        let (cat, reach) = (settings.top_rung(), depths.marks - settings.criteria.spread);
        let with_rates = grown(
            rim + if cat.needs_series(step) {
                reach + cat.deconvolution_reach(step.is_unsplit)
            } else {
                reach.min(settings.ghosts)
            },
        );
        if let (Pass::Top, Some(first)) =
            (first, settings.sources().rates.filter(|_| settings.sources().is_implicit()))
        {
            let room = &mut gains.get_mut().unwrap_or_else(PoisonError::into_inner).values;
            room.reshape(step.layout.components(), with_rates)?;
            driver.take_rates(
                &Request { tiling: tiling(with_rates), ..request },
                (old, steady.as_deref_mut()),
                room,
            )?;
            for state in [&mut *old].into_iter().chain(steady.as_deref_mut()).filter(|_| is_in_grid) {
                let depth = geometry.margin(-filled.lower[0] as usize);
                driver.boundaries.extend(
                    state,
                    (first..step.layout.rows(), true),
                    (depth, None),
                    &|_, _| (),
                )?;
            }
        }
        if first == Pass::Top {
            driver.add_spreading(step, (old, steady.as_deref_mut()), with_rates)?;
        }
        let states = (&*old, steady.as_deref());
        let has_cat = first == Pass::Top || settings.criteria.cat_levels > 1;
        let points =
            if has_cat { point_values.take((settings, pool), step, states, filled)? } else { [None; 2] };
        Ok(driver.advance(&Request { points, ..request }, states, None, Ok(()))?.failures)
    }

    /// Refuses a `call` that has left a cell inadmissible.
    pub(super) fn conclude(&mut self, failures: Failures, call: Call) -> Result<()> {
        let Some(cell) = failures.beyond_repair else {
            return self.make_room_for_gains(call.top).map(|()| self.held.done = Some(call));
        };
        let (name, Engine { settings, pool, ends, .. }) = (self.name_cell(cell), &mut self.engine);
        let Held { geometry, cascade, old, steady, .. } = &mut self.held;
        let driver = Driver { settings, pool, cascade, boundaries: ends };
        let violation = driver.violation(&call.step(settings, geometry), (old, Some(steady)), None, cell);
        Err(settings.beyond_repair(call.dt, &format!("{violation} in {name}")))
    }
}

/// Every wall is closed, since a uniform acceleration would break the symmetry that keeps mass and energy from crossing it.
fn walls(settings: &Settings) -> FluxConditions<'_> {
    [0, 1, 2].map(|axis| {
        let signs = settings.model.mirror_signs[axis].as_deref().ok().filter(|signs| signs.contains(&-1.0));
        settings
            .sides
            .walls(axis)
            .map(|is_wall| signs.filter(|_| is_wall).map(|signs| (FluxCondition::Closed, signs)))
    })
}
