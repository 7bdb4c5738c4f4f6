//! One step, and many.

use super::admissibility::violation_in;
use super::core::Solver;
use super::setup::Moment;
use super::time_step::{Limit, top_speed};
use super::workspace::SWEEP_AXES;
use crate::error::{Error, ErrorKind, Plain, Result, refuse};
use crate::grid::{Boundaries, GridArray};
use crate::mood::{Pass, SweepArrays, WorkerPool};
use crate::schemes::{Candidate, Source, Sweep};
use std::ops::ControlFlow;

/// How a try at a step ended.
enum Attempt {
    /// The new state is in this stage of the workspace.
    Settled { stage: usize, passes: usize },
    /// Even the last rung left a cell of this stage inadmissible, here or in another block.
    Inadmissible { stage: usize, cell: Option<[usize; 3]> },
}

impl Solver {
    /// Takes one step, as long as the options allow and at most `dt_max`, and returns its length.
    /// `dt_max` may be infinite.
    pub fn step(&mut self, dt_max: f64) -> Result<f64> {
        let valid = if dt_max > 0.0 {
            Ok(())
        } else {
            Err(argument(format!("dt_max must be above 0, not {}", Plain(dt_max))))
        };
        self.begin(valid, 0.0)?;
        self.take_step(Limit::Length(dt_max), Ok(()))
    }

    /// Steps until the time is exactly `end`, and calls the monitor after each step.
    pub fn advance(&mut self, end: f64) -> Result<()> {
        let valid = match end {
            _ if !end.is_finite() => Err(argument(format!("the end time must be finite, not {end}"))),
            _ if end < self.time() => Err(argument(format!(
                "the end time {} is in the past: the time is {}",
                Plain(end),
                Plain(self.time())
            ))),
            _ => Ok(()),
        };
        self.begin(valid, end)?;
        // The other blocks hear of the monitor's verdict with the next step's wave speeds.
        let mut verdict = Ok(());
        while self.time() < end {
            let dt = self.take_step(Limit::Time(end), verdict)?;
            let moment = Moment { time: self.time(), dt, steps: self.steps() };
            verdict = match self.setup.monitor.as_ref().map(|monitor| monitor(moment)) {
                Some(ControlFlow::Break(())) => Err(Error::new(
                    ErrorKind::Cancelled,
                    format!("the monitor stopped the run at time {}", Plain(moment.time)),
                )),
                _ => Ok(()),
            };
            if self.setup.links.0.is_none() {
                verdict.clone()?;
            }
        }
        self.setup.links.reduce_max(verdict.map(|()| [])).map(drop)
    }

    /// Sees that every block is ready, and bound for the same `end`, before any waits for another.
    fn begin(&mut self, arguments: Result<()>, end: f64) -> Result<()> {
        let ready = arguments.and_then(|()| self.check_ready());
        let [low, high] = self.setup.extremes;
        let moment =
            self.time().to_bits().rotate_left(17) ^ end.to_bits() ^ u64::from(self.progress.reversed);
        let fingerprint = f64::from(self.settings.fingerprint ^ moment as u32 ^ (moment >> 32) as u32);
        let [most, least, low, high] =
            self.setup.links.reduce_max(ready.map(|()| [fingerprint, -fingerprint, -low, high]))?;
        if most != -least {
            refuse!(Option, "the blocks of the grid differ in their options, their time or the end time");
        }
        self.set_extremes([-low, high])
    }

    fn check_ready(&mut self) -> Result<()> {
        let settings = &self.settings;
        settings.check()?;
        if settings.cfl > settings.cfl_limit {
            refuse!(
                Option,
                "cfl {} is unstable for unsplit steps of this order: the largest allowed is {}",
                settings.cfl,
                settings.cfl_limit
            );
        }
        let boundaries = self.boundaries.as_mut().map_err(|error| error.clone())?;
        self.pool.with_worker(|worker| boundaries.check_inflows(&mut *worker.physics))?;
        self.require_admissible_state()
    }

    fn take_step(&mut self, limit: Limit, ready: Result<()>) -> Result<f64> {
        let (crossing_time, limit) = self.fill_ghosts_and_time_waves(limit, ready)?;
        let time = self.time();
        let mut dt = self.settings.choose_dt(time, crossing_time, limit)?;
        for retries in 0.. {
            match self.attempt(dt)? {
                Attempt::Settled { stage, passes } => {
                    self.commit(stage, passes, retries, dt, limit);
                    break;
                }
                Attempt::Inadmissible { stage, cell }
                    if retries == self.settings.max_retries || self.settings.ladder.len() == 1 =>
                {
                    return Err(self.breakdown(stage, cell, retries, dt));
                }
                Attempt::Inadmissible { .. } => dt *= 0.5,
            }
            self.settings.check_not_collapsed(time, dt, limit)?;
        }
        Ok(dt)
    }

    /// Fills the state's ghost cells. Returns the least time in which a wave crosses a cell, and the
    /// tightest limit, over all blocks.
    fn fill_ghosts_and_time_waves(&mut self, limit: Limit, mut ready: Result<()>) -> Result<(f64, Limit)> {
        let (geometry, ghosts, time) = (&self.setup.geometry, self.settings.ghosts, self.time());
        let boundaries = self.boundaries.as_mut().map_err(|error| error.clone())?;
        for axis in 0..geometry.ndim {
            // Unsplit stencils read the corners, which the last axis fills from the ghosts of the first.
            let corners = self.settings.directions == 2 && axis == 1;
            ready = ready.and(fill(boundaries, &self.pool, &mut self.state, axis, ghosts, corners, time));
        }
        let crossing_time = ready.and_then(|()| {
            (0..geometry.ndim).try_fold(f64::INFINITY, |least, axis| {
                Ok(least
                    .min(geometry.spacing(axis) / top_speed(&self.pool, &self.state, axis, ghosts)?.abs()))
            })
        });
        let longest = if let Limit::Length(longest) = limit { longest } else { 0.0 };
        let [crossing_time, longest] =
            self.setup.links.reduce_max(crossing_time.map(|crossing_time| [-crossing_time, -longest]))?;
        Ok((-crossing_time, if let Limit::Length(_) = limit { Limit::Length(-longest) } else { limit }))
    }

    /// Sweeps from the state into the workspace. Split steps take the axes forwards and backwards in
    /// turn, so that each two make one step of Strang's splitting.
    fn attempt(&mut self, dt: f64) -> Result<Attempt> {
        let Self { setup, settings, pool, workspace, progress, .. } = self;
        let boundaries = self.boundaries.as_mut().map_err(|error| error.clone())?;
        let (geometry, directions, time) = (&setup.geometry, settings.directions, progress.time);
        let (sweeps, mut passes) = (geometry.ndim / directions, 0);
        workspace.marks.clear();
        for n in 0..sweeps {
            let axes = SWEEP_AXES[if progress.reversed { sweeps - 1 - n } else { n }];
            let source = settings
                .sources
                .then(|| Source { callback: setup.source.as_deref(), dt: dt / sweeps as f64 });
            let ratios = [0, 1].map(|direction| dt / geometry.spacing(axes[direction]));
            let sweep = Sweep {
                geometry,
                layout: &settings.model.layout,
                axes,
                directions,
                ratios,
                time,
                dt,
                source,
                top: Candidate::Cat,
            };

            let (stage, mut ready) = (n % 2, Ok(()));
            let (old, candidate) = match (n, &mut workspace.stages[..]) {
                (0, [first, ..]) => (&mut self.state, first),
                (1, [first, second]) => (first, second),
                (_, [first, second]) => (second, first),
                _ => unreachable!("a split step has two stages"),
            };
            if n > 0 {
                ready = fill(boundaries, pool, old, axes[0], settings.ghosts, false, time);
            }
            let cascade = &mut workspace.cascade;
            cascade.reshape(axes.map(|axis| geometry.cells[axis]), directions, settings.face_values())?;
            cascade.reset();
            let mut arrays =
                SweepArrays { pool, criteria: &settings.criteria, sweep: &sweep, old, candidate };
            let outcome = cascade.run(&mut arrays, Pass::Top, boundaries, ready)?;
            if !outcome.settled {
                let in_grid_order = |cell: [usize; 3]| {
                    [0, 1, 2].map(|axis| cell[axes.iter().take_while(|&&own| own != axis).count()])
                };
                return Ok(Attempt::Inadmissible {
                    stage,
                    cell: outcome.failures.beyond_repair.map(in_grid_order),
                });
            }
            if outcome.failures.demotions > 0 {
                workspace.marks.merge(cascade, axes);
            }
            passes += outcome.passes;
        }
        Ok(Attempt::Settled { stage: (sweeps - 1) % 2, passes })
    }

    fn commit(&mut self, stage: usize, passes: usize, retries: usize, dt: f64, limit: Limit) {
        std::mem::swap(&mut self.state, &mut self.workspace.stages[stage]);
        std::mem::swap(&mut self.marks, &mut self.workspace.marks);
        self.marks.orders = self.settings.orders();
        let progress = &mut self.progress;
        progress.time = match limit {
            Limit::Time(end) if dt == end - progress.time => end,
            _ => progress.time + dt,
        };
        progress.reversed ^= self.workspace.stages.len() > 1;
        (progress.last_dt, progress.passes) = (dt, passes);
        progress.steps += 1;
        progress.retries += retries;
    }

    fn breakdown(&self, stage: usize, cell: Option<[usize; 3]>, retries: usize, dt: f64) -> Error {
        let fault = cell.map_or("an inadmissible cell in another block".into(), |cell| {
            let candidate = &self.workspace.stages[stage];
            format!(
                "{} in {}",
                violation_in(&self.pool, candidate, cell),
                self.setup.geometry.name_cell(cell)
            )
        });
        let tried = match self.settings.ladder.len() {
            1 => "with no limiter: try the profile 'robust'".into(),
            _ => format!("even at first order, with the time step halved {retries} times to {}", Plain(dt)),
        };
        Error::new(
            ErrorKind::Breakdown,
            format!("the step from time {} leaves {fault}, {tried}", Plain(self.time())),
        )
    }
}

fn fill(
    boundaries: &mut Boundaries,
    pool: &WorkerPool,
    state: &mut GridArray<f64>,
    axis: usize,
    ghosts: usize,
    corners: bool,
    time: f64,
) -> Result<()> {
    let depth = [0, 1, 2].map(|other| if other == axis || corners && other < axis { ghosts } else { 0 });
    pool.with_worker(|worker| boundaries.fill(state, axis, depth, time, &mut *worker.physics))
}

fn argument(message: String) -> Error {
    Error::new(ErrorKind::Argument, message)
}
