//! One step, and many.

use super::attempt::{Attempt, Cut, TimeStep, Try};
use super::clock::Clock;
use super::core::{Moment, Solver};
use super::time_step::{Cause, Limit};
use crate::error::{Error, ErrorKind, Plain, Result, refuse};
use crate::grid::{AXIS_NAMES, Pencil};
use crate::law::{MAX_ROWS, Rank};
use std::ops::ControlFlow;

impl Solver {
    /// Takes one step, as long as the options allow and at most `dt_max`, and returns its length.
    /// `dt_max` may be infinite.
    pub fn step(&mut self, dt_max: f64) -> Result<f64> {
        let valid = if dt_max > 0.0 {
            Ok(())
        } else {
            Err(argument(format_args!("dt_max must be above 0, not {}", Plain(dt_max))))
        };
        self.begin(valid, 0.0)?;
        self.take_step(Limit::Length(dt_max), Ok(()))
    }

    /// Steps until the time is exactly `end`, and calls the monitor after each step.
    pub fn advance(&mut self, end: f64) -> Result<()> {
        let valid = match end {
            _ if !end.is_finite() => Err(argument(format_args!("the end time must be finite, not {end}"))),
            _ if end < self.time() || end > self.time() && self.progress.clock.until(end) <= 0.0 => {
                Err(argument(format_args!(
                    "the end time {} is in the past: the time is {}",
                    Plain(end),
                    Plain(self.time() + self.progress.clock.remainder)
                )))
            }
            _ => Ok(()),
        };
        self.begin(valid, end)?;
        // The other blocks hear of the monitor's verdict with the next step's wave speeds.
        let (mut verdict, span) = (Ok(()), self.progress.clock.until(end));
        let mut is_short = self.time() < end;
        while is_short {
            let dt = self.take_step(Limit::Time { end, span }, verdict)?;
            is_short = self.progress.clock.until(end) > 0.0;
            let moment = Moment { time: self.time(), dt, steps: self.steps() };
            verdict = match self.monitor.as_ref().map(|monitor| monitor(self, moment)) {
                Some(ControlFlow::Break(())) => Err(Error::formatted(
                    ErrorKind::Cancelled,
                    format_args!("the monitor stopped the run at time {}", Plain(moment.time)),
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
        let [x, y, z] = self.setup.geometry.cells.map(|cells| -(cells as f64));
        let has_fields = self.settings.model.layout.fields > 0
            || self.settings.has_equilibrium()
            || self.settings.model.effects.bodies.is_some();
        let own = [
            fingerprint,
            -fingerprint,
            -low,
            high,
            x,
            y,
            z,
            f64::from(has_fields && self.workspace.is_stale),
            f64::from(self.progress.steps == 0 && self.settings.model.layout.find(Rank::Magnetic).is_some()),
        ];
        let [most, least, low, high, x, y, z, is_stale, is_new] =
            self.setup.links.reduce_max(ready.map(|()| own))?;
        if most != -least {
            refuse!(
                Option,
                "the blocks of the grid differ in their options, their fields, their time or the end time"
            );
        }
        let (before, geometry) = (self.setup.has_normal_field, &self.setup.geometry);
        if is_new > 0.0 && geometry.ndim > 1 {
            let crossed = self.crossed_walls(self.state.view(self.components(), geometry.region()))?;
            let taken = self.take_normal_fields(crossed).and_then(|()| self.take_inflows());
            self.setup.links.reduce_max(taken.map(|()| []))?;
        }
        if let (Ok(boundaries), Some(_)) = (&mut self.boundaries, &self.setup.links.0) {
            boundaries.hops = [x, y, z].map(|cells| -cells as usize);
        }
        self.agree_on_magnetic_flux()?;
        if is_stale > 0.0 || before != self.setup.has_normal_field {
            self.prepare_fields()?;
        }
        self.set_extremes([-low, high])?;
        self.update_records();
        Ok(())
    }

    /// Notes the state in those that have not yet seen it.
    fn update_records(&mut self) {
        let Self { records, setup, state, progress, .. } = self;
        for record in records.iter_mut().filter(|record| !record.is_current) {
            record.note(
                (&setup.geometry, &|name| setup.field(name)),
                setup.is_solid(),
                state,
                progress.clock.time,
            );
        }
    }

    fn check_ready(&mut self) -> Result<()> {
        let settings = &self.settings;
        self.pool.check_headroom()?;
        settings.check()?;
        if settings.cfl > settings.courant.cfl {
            refuse!(
                Option,
                "cfl {} is unstable for unsplit steps of this order: the largest allowed is {}",
                settings.cfl,
                settings.courant.cfl
            );
        }
        self.take_inflows()?;
        self.require_admissible_state()?;
        if self.progress.steps == 0 { self.audit_speeds() } else { Ok(()) }
    }

    /// Refuses the speeds of a system if its Jacobian has far faster ones, in a sample of the cells. Steps would be unstable.
    fn audit_speeds(&self) -> Result<()> {
        const SAMPLES: usize = 61;
        const FAR: f64 = 1.5;
        let Some(law) = &self.settings.model.text else { return Ok(()) };
        let Some(audit) = &law.audit else { return Ok(()) };
        let (region, mut tops, mut found, mut state) =
            (self.setup.geometry.region(), [0.0f64; 6], [0.0; 6], [0.0; MAX_ROWS]);
        for first in region.cells().step_by((region.count() / SAMPLES) | 1) {
            (0..law.rows()).for_each(|row| state[row] = self.state.row(row, Pencil { first, len: 1 })[0]);
            audit.evaluate(&state, &mut found);
            tops.iter_mut().zip(found).for_each(|(top, found)| *top = top.max(found));
        }
        match (0..self.setup.geometry.ndim).find(|axis| tops[2 * axis + 1] > FAR * tops[2 * axis]) {
            Some(axis) => refuse!(
                Option,
                "'speeds_{}' of option 'system' reaches {}, but the flux has waves of the speed {}: mend it, or leave it out",
                AXIS_NAMES[axis],
                Plain(tops[2 * axis]),
                Plain(tops[2 * axis + 1])
            ),
            None => Ok(()),
        }
    }

    fn take_inflows(&mut self) -> Result<()> {
        let boundaries = self.boundaries.as_mut().map_err(|error| error.clone())?;
        self.pool.with_worker(|worker| boundaries.take_inflows(&mut *worker.tools.physics))
    }

    fn take_step(&mut self, limit: Limit, ready: Result<()>) -> Result<f64> {
        let ((TimeStep { mut dt, cut, signal }, cause), clock) =
            (self.choose_step(limit, ready)?, self.progress.clock);
        let (is_limited, mut retries) =
            (self.settings.ladder.len() > 1 || self.settings.sources().is_stiff, 0);
        let passes = loop {
            let is_last_try = retries == self.settings.max_retries || !is_limited;
            match self
                .attempt(TimeStep { dt, cut, signal }, if is_last_try { Try::Last } else { Try::Early })?
            {
                Attempt::Settled { passes } => break passes,
                Attempt::Inadmissible(fault) if is_last_try => {
                    let tried = match is_limited {
                        true => format!(
                            "even at first order, with the time step halved {retries} times to {}",
                            Plain(dt)
                        ),
                        false => "with no limiter: try the profile 'robust'".into(),
                    };
                    let hint = if self.settings.sources().is_stiff {
                        "; NaN means that the stiff source has no solution there"
                    } else {
                        ""
                    };
                    refuse!(
                        Breakdown,
                        "the step from time {} leaves {fault}, {tried}{hint}",
                        Plain(clock.time)
                    );
                }
                Attempt::Inadmissible(_) => (dt, retries) = (0.5 * dt, retries + 1),
            }
            self.settings.check_not_collapsed(clock, dt, limit, Cause::Retry)?;
        };

        std::mem::swap(&mut self.marks, &mut self.workspace.marks);
        self.marks.orders = self.settings.orders();
        let progress = &mut self.progress;
        progress.clock = match limit {
            Limit::Time { end, .. } if dt == clock.until(end) => Clock::at(end),
            _ => clock.after(dt),
        };
        progress.reversed ^= cut == Cut::Split;
        (progress.last_dt, progress.passes) = (dt, passes);
        progress.cause = if retries > 0 { Cause::Retry } else { cause };
        progress.steps += 1;
        progress.retries += retries;
        self.records.iter_mut().for_each(|record| record.is_current = false);
        self.update_records();
        Ok(dt)
    }
}

fn argument(message: std::fmt::Arguments) -> Error {
    Error::formatted(ErrorKind::Argument, message)
}
