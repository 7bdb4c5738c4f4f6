//! One try at a step: its sweeps, each with its ghost cells and its cascade.

use super::admissibility::violation_in;
use super::core::Solver;
use super::settings::Settings;
use super::setup::Setup;
use crate::error::Result;
use crate::grid::{Boundaries, Boundary, GridArray, Side};
use crate::mood::{Pass, Patience, SweepArrays, Worker, WorkerPool};
use crate::schemes::{Candidate, Direction, Source, Sweep};

/// The passes that a sweep may take beyond one for each rung. A demotion that creeps further stops at half the step:
/// what it takes from its neighbour's pressure goes with Δt², and the heat that it gives with Δt.
const MOST_PASSES: usize = 7;

/// How a step is cut into sweeps.
#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    Whole,
    Halves,
    /// One along each axis. Steps take them forwards and backwards in turn, so that each two make one step of
    /// Strang's splitting.
    Split,
}

/// How a try at a step ended.
pub enum Attempt {
    Settled {
        passes: usize,
    },
    /// The passes left a cell inadmissible. If it was the last try, this says how and where.
    Inadmissible(String),
}

impl Setup {
    /// Every axis of the grid, for a step of `dt`.
    pub fn directions(&self, dt: f64) -> [Direction; 3] {
        [0, 1, 2].map(|axis| Direction { side: axis, axis, ratio: dt / self.geometry.spacing(axis) })
    }

    /// A sweep that takes the whole source.
    pub fn sweep<'a>(
        &'a self,
        settings: &'a Settings,
        directions: &'a [Direction],
        time: f64,
        dt: f64,
    ) -> Sweep<'a> {
        Sweep {
            geometry: &self.geometry,
            layout: &settings.model.layout,
            directions,
            ndim: self.geometry.ndim,
            time,
            dt,
            source: settings.plan.sources.then_some(Source { callback: self.source.as_deref(), dt }),
            top: Candidate::Cat,
        }
    }
}

impl Settings {
    /// The signs of the rows in a side, if it is a wall that turns something round.
    fn wall(&self, boundaries: &Boundaries, side: Side) -> Option<&[f64]> {
        let is_wall = matches!(boundaries.sides[side.axis][usize::from(side.upper)], Boundary::Wall(_));
        self.model.mirror_signs[side.axis].as_deref().ok().filter(|signs| is_wall && signs.contains(&-1.0))
    }

    /// Fills so many layers of ghost cells along each axis, at the time of a sweep.
    pub fn fill(
        &self,
        pool: &WorkerPool,
        boundaries: &mut Boundaries,
        sweep: &Sweep,
        state: &mut GridArray<f64>,
        depth: [usize; 3],
    ) -> Result<()> {
        let walls = self.walls(boundaries);
        pool.with_worker(|Worker { physics, rates, sources, .. }| {
            boundaries.fill(
                state,
                depth,
                sweep.time,
                &mut **physics,
                &mut |state, side, section, layers, physics| match (
                    &mut *sources,
                    walls[side.axis][usize::from(side.upper)],
                ) {
                    (Some(sources), Some(signs)) => {
                        sources.lean_on_wall((sweep, physics, rates), state, (side, signs), section, layers)
                    }
                    _ => Ok(()),
                },
            )
        })
    }

    fn walls(&self, boundaries: &Boundaries) -> [[Option<&[f64]>; 2]; 3] {
        [0, 1, 2].map(|axis| [false, true].map(|upper| self.wall(boundaries, Side { axis, upper })))
    }
}

impl Solver {
    /// Changes the state only if every sweep succeeds. Its ghost cells are filled.
    pub(super) fn attempt(&mut self, dt: f64, cut: Cut, is_last_try: bool) -> Result<Attempt> {
        let Self { setup, settings, pool, workspace, progress, .. } = self;
        let boundaries = self.boundaries.as_mut().map_err(|error| error.clone())?;
        let (ndim, mut passes) = (setup.geometry.ndim, 0);
        let (count, dt) = match cut {
            Cut::Whole => (1, dt),
            Cut::Halves => (2, 0.5 * dt),
            Cut::Split => (ndim, dt),
        };
        let may_shorten = !is_last_try && !settings.criteria.published && settings.fixed_dt.is_none();
        let rungs = settings.ladder.len();
        let patience = Patience {
            steep_passes: if settings.criteria.published { usize::MAX } else { rungs },
            passes: if may_shorten { MOST_PASSES + rungs } else { usize::MAX },
        };
        let (all, has_stage) = (setup.directions(dt), cut != Cut::Whole);
        if has_stage {
            workspace.stage.copy_from(&self.state);
        }
        let state = if has_stage { &mut workspace.stage } else { &mut self.state };
        workspace.marks.clear();
        for n in 0..count {
            let mut sweep = setup.sweep(settings, &all[..ndim], progress.clock.time, dt);
            if cut == Cut::Split {
                sweep.directions =
                    std::slice::from_ref(&all[if progress.reversed { ndim - 1 - n } else { n }]);
                sweep.source = sweep.source.map(|source| Source { dt: dt / ndim as f64, ..source });
            } else {
                sweep.time += n as f64 * dt;
            }
            let (depths, mut ready) = (settings.depths(sweep.directions.len()), Ok(()));
            if n > 0 {
                let depth = [0, 1, 2]
                    .map(|side| sweep.margin(depths.state)[side].max(setup.geometry.margin(1)[side]));
                ready = settings.fill(pool, boundaries, &sweep, state, depth);
            }
            let (criteria, walls, cascade) =
                (&settings.criteria, settings.walls(boundaries), &mut workspace.cascade);
            let arrays = SweepArrays {
                pool,
                criteria,
                sweep: &sweep,
                old: state,
                given: None,
                walls,
                margin: depths.marks,
            };
            let outcome = cascade.run(&arrays, Pass::Top, boundaries, patience, ready)?;
            if !outcome.settled {
                return Ok(Attempt::Inadmissible(match outcome.failures.beyond_repair {
                    _ if !is_last_try => String::new(),
                    None => "an inadmissible cell in another block".into(),
                    Some(cell) => format!(
                        "{} in {}",
                        violation_in(pool, cascade, &sweep, state, cell),
                        setup.geometry.name_cell(cell)
                    ),
                }));
            }
            if outcome.failures.rough + outcome.failures.demotions > 0 {
                workspace.marks.merge(cascade);
            }
            cascade.commit(pool, &sweep, state);
            passes += outcome.passes;
        }
        if has_stage {
            std::mem::swap(&mut self.state, &mut workspace.stage);
        }
        Ok(Attempt::Settled { passes })
    }
}
