//! One try at a time step of a solver's own grid: its parts, each with its ghost cells and its cascade.

use super::bodies::merge_slivers;
use super::core::Solver;
use super::driver::{Driver, Request};
use super::ghosts::fill_ghosts;
use crate::error::Result;
use crate::mood::Patience;
use crate::schemes::{Direction, Signal, Step};
use std::mem::replace;

/// The passes that a part may take beyond one for each rung. A demotion that creeps further stops at half the step:
/// what it takes from its neighbour's pressure goes with Δt², and the heat that it gives with Δt.
const MOST_PASSES: usize = 7;

/// How a step is cut into parts.
#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    Whole,
    Halves,
    /// One sweep along each axis. Steps take them forwards and backwards in turn, so that each two make one step of
    /// Strang's splitting.
    Split,
}

#[derive(Clone, Copy)]
pub struct TimeStep {
    pub dt: f64,
    pub cut: Cut,
    pub signal: Signal,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Try {
    Early,
    Last,
    /// One that starts from the equilibrium, with the clock stopped.
    Frozen,
}

/// How a try at a step ended.
pub enum Attempt {
    Settled {
        passes: usize,
    },
    /// The passes left a cell inadmissible. If it was the last try, this says how and where.
    Inadmissible(String),
}

impl Solver {
    /// Changes the state only if every part succeeds. Its ghost cells are filled.
    pub(super) fn attempt(&mut self, TimeStep { dt, cut, signal }: TimeStep, kind: Try) -> Result<Attempt> {
        let is_last_try = kind == Try::Last;
        let Self { setup, settings, pool, workspace, progress, .. } = self;
        let (geometry, criteria, layout) = (&setup.geometry, &settings.criteria, &settings.model.layout);
        let boundaries = self.boundaries.as_mut().map_err(|error| error.clone())?;
        let mut driver = Driver { settings, pool, cascade: &mut workspace.cascade, boundaries };
        let dt = if cut == Cut::Halves { 0.5 * dt } else { dt };
        let ((all, ndim), mut passes, mut top_speeds) = (setup.directions(dt), 0, None);
        let count = match cut {
            Cut::Whole => 1,
            Cut::Halves => 2,
            Cut::Split => ndim,
        };
        let may_shorten = kind == Try::Early && !criteria.published && settings.fixed_dt.is_none();
        let patience = Patience {
            steep_passes: settings.steep_passes(),
            passes: if may_shorten { MOST_PASSES + settings.ladder.len() } else { usize::MAX },
            ..Patience::ENDLESS
        };
        workspace.marks.clear();
        workspace.knows_forces = false;
        for n in 0..count {
            // Each part writes to the first of these, and the next then reads it as the second.
            if n > 0 {
                workspace.next.swap(0, 1);
            }
            let (next, stage) = workspace.next.split_first_mut().expect("there is one");
            let state = if n > 0 { &mut stage[0] } else { &mut self.state };
            let (whole, lone) = (
                Step { signal, ..settings.step(geometry, &all[..ndim], progress.clock.time, dt) },
                ndim - 1 - n.min(ndim - 1),
            );
            let lone = &[Direction { slot: 0, ..all[if progress.reversed { lone } else { n }] }];
            let step = &match cut {
                Cut::Split => {
                    Step { directions: lone, is_unsplit: false, local_dt: dt / ndim as f64, ..whole }
                }
                _ => Step { time: whole.time + n as f64 * dt, ..whole },
            };
            let step = &if kind == Try::Frozen { step.frozen() } else { *step };
            let depths = settings.grid_depths(if cut == Cut::Split { 1 } else { settings.plan.directions });
            let across = geometry.margin(if settings.looks_along_sides() { depths.state } else { 1 });
            let depth = [0, 1, 2].map(|axis| step.margin(depths.state)[axis].max(across[axis]));
            let mut ready = if n > 0 {
                fill_ghosts((pool, driver.boundaries), (settings, step), state, depth)
            } else {
                Ok(())
            };
            ready = ready.and_then(|()| settings.derive_fields(pool, state, geometry.region().grown(depth)));
            let flux_conditions = settings.flux_conditions(geometry, driver.boundaries);
            let request = &Request {
                patience,
                flux_conditions: &flux_conditions,
                neighbours: (!settings.keeps_faces() && criteria.last_level > 0)
                    .then(|| driver.boundaries.neighbours()),
                times_waves: n + 1 == count
                    && !layout.has_callbacks
                    && !layout.has_hidden_waves
                    && geometry.solid.is_none(),
                ..Request::new(step, criteria, settings.tiling, depths.marks)
            };
            if let Some(first) = settings.model.effects.sources.rates {
                ready = ready
                    .and_then(|()| driver.take_rates(request, (state, workspace.equilibrium.as_mut()), next));
                for array in [&mut *state].into_iter().chain(&mut workspace.equilibrium) {
                    ready = ready.and(driver.boundaries.extend(
                        array,
                        (first..layout.rows(), true),
                        (depth, pool.threads()),
                        &|_, _| (),
                    ));
                }
            }
            let (states, filled) = (
                (&*state, workspace.equilibrium.as_ref()),
                geometry.region().grown(step.margin(depths.state)),
            );
            let points = ready
                .clone()
                .and_then(|()| workspace.point_values.take((settings, pool), step, states, filled));
            let request = &Request { points: points.clone().unwrap_or_default(), ..*request };
            ready = points.map(drop);
            // If its slivers spoil a cell, the cells at the bodies go down a rung.
            let mut is_cautious = false;
            let outcome = loop {
                let request = &Request {
                    criteria: if is_cautious { &settings.cautious } else { criteria },
                    ..*request
                };
                let outcome = driver.advance(request, states, Some(next), replace(&mut ready, Ok(())))?;
                if !outcome.settled {
                    return Ok(Attempt::Inadmissible(match outcome.failures.beyond_repair {
                        _ if !is_last_try => String::new(),
                        None => "an inadmissible cell in another block".into(),
                        Some(cell) => format!(
                            "{} in {}",
                            driver.violation(step, states, Some(next), cell),
                            geometry.name_cell(cell)
                        ),
                    }));
                }
                let is_centred = !is_cautious && criteria.first_level < criteria.last_level;
                match merge_slivers(
                    (pool, driver.boundaries),
                    (settings, geometry),
                    (state, dt, is_centred),
                    next,
                )? {
                    None => break outcome,
                    Some(fault) if is_cautious => return Ok(Attempt::Inadmissible(fault)),
                    Some(_) => (is_cautious, passes) = (true, passes + outcome.passes),
                }
            };
            if outcome.failures.rough + outcome.failures.demotions > 0 {
                workspace.marks.merge(pool, driver.cascade);
            }
            (passes, top_speeds) = (passes + outcome.passes, outcome.top_speeds);
        }
        std::mem::swap(&mut self.state, &mut workspace.next[0]);
        (workspace.top_speeds, workspace.knows_forces) = (top_speeds, kind != Try::Frozen);
        geometry.solid.iter().for_each(|solid| workspace.marks.flag_solid(&solid.interior, geometry.cells));
        Ok(Attempt::Settled { passes })
    }
}
