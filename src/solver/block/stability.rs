//! The steps that a block allows.

use super::engine::{Call, Engine};
use super::prepare::Reading;
use super::{Block, Held};
use crate::error::{Error, Result, refuse};
use crate::grid::{AXIS_NAMES, Table};
use crate::law::Rank;
use crate::mood::Worker;
use crate::schemes::{Candidate, Signal};
use crate::solver::setup::Setup;
use crate::solver::speeds::{Times, check_stiffness, diffusion_rate, fastest_cell, time_of_terms, top_speed};

impl Block {
    /// Those of the waves and of diffusion, and the axis along which the fastest runs.
    fn times(&self) -> Result<(Times, usize)> {
        let (Engine { settings, pool, .. }, geometry, cross) =
            (&self.engine, &self.held.geometry, self.cross());
        let (mut times, mut fastest) =
            (Times { waves: f64::INFINITY, terms: f64::INFINITY, diffusion: 0.0, length: f64::INFINITY }, 0);
        for axis in 0..geometry.ndim {
            let time = self.held.dx[axis] / top_speed(pool, (geometry, &self.held.old), cross[axis], axis)?;
            if time < times.waves {
                (times.waves, fastest) = (time, axis);
            }
            let factor = |_| {
                self.held
                    .own
                    .pencils()
                    .flat_map(|pencil| self.table(axis, Table::CflFactor, pencil))
                    .fold(0.0, f64::max)
            };
            times.length =
                times.length.min(self.held.dx[axis] / geometry.any_metric(axis).map_or(1.0, factor));
            if settings.plan.has_gradients {
                let (call, cells) = (self.call(1.0), cross[axis].within(self.grown(1)));
                times.diffusion = times.diffusion.max(diffusion_rate(
                    pool,
                    &call.step(settings, geometry),
                    &self.held.old,
                    cells,
                )?);
            }
        }
        Ok((times, fastest))
    }

    pub(super) fn call(&self, dt: f64) -> Call {
        Call::new(Candidate::Cat, [self.held.time.unwrap_or(0.0), dt], self.held.dx, Signal::default())
    }

    /// The fastest rate of a source that limits the step, for one of about `dt`.
    fn source_rate(&self, dt: f64) -> Result<f64> {
        let (Engine { settings, pool, .. }, Held { geometry, old, own, .. }) = (&self.engine, &self.held);
        if !settings.sources().is_forced() || settings.sources().is_stiff {
            return Ok(0.0);
        }
        let call = self.call(dt);
        let step = &call.step(settings, geometry);
        let task = |Worker { tools, .. }: &mut Worker, piece| {
            let mut rates =
                tools.terms.iter_mut().map(|term| term.fastest_rate(step, &mut *tools.physics, (old, piece)));
            rates.try_fold(0.0, |most: f64, rate| Ok(most.max(rate?)))
        };
        pool.divide_region(*own, &task, f64::max)
    }

    /// Refuses a step whose Courant number along any axis exceeds the `largest`. Other blocks may share it.
    pub(super) fn stable_call(
        &mut self,
        top: Candidate,
        dt: f64,
        (largest, is_shared): (f64, bool),
    ) -> Result<Call> {
        let (mut times, axis) = self.times()?;
        self.held.times = Some(times).filter(|_| self.held.geometry.any_metric(0).is_none());
        let (Engine { settings, pool, .. }, geometry) = (&self.engine, &self.held.geometry);
        settings.check_stable(dt, times.waves, largest).or_else(|error| {
            let cell =
                self.name_cell(fastest_cell(pool, (geometry, &self.held.old), self.cross()[axis], axis)?);
            Err(error.followed_by(format!("the fastest wave runs along {} in {cell}", AXIS_NAMES[axis])))
        })?;
        let cause = if times.diffusion > 0.0 {
            "diffusion shortens it"
        } else {
            "the fastest wave is that of 'cleaning_speed'"
        };
        let explain = |error: Error| error.followed_by(cause.into());
        settings.check_stable(dt, times.crossing(settings), largest).map_err(explain)?;
        check_stiffness(dt, self.source_rate(dt)?)?;
        if is_shared
            && settings.model.layout.find(Rank::Cleaning).is_some()
            && settings.model.signal_speed.is_none()
        {
            if geometry.any_metric(0).is_some() {
                refuse!(
                    Option,
                    "blocks of uneven cells cannot agree on a speed to clean their field at: set 'cleaning_speed'"
                );
            }
            // All that the blocks share is their step.
            times.waves = dt / settings.stable_cfl();
        }
        Ok(Call::new(top, [self.held.time.unwrap_or(0.0), dt], self.held.dx, times.signal(settings)))
    }

    pub fn stable_dt(&mut self, setup: &Setup) -> Result<f64> {
        let times = match self.held.times {
            Some(times) => times,
            None if self.held.passes.is_some() => self.times()?.0,
            None => {
                self.engage(setup)?;
                let cross = self.cross();
                self.prepare(Reading { given: &cross[..self.held.geometry.ndim], rates: &[], all: None })?;
                self.times()?.0
            }
        };
        let (Engine { settings, pool, .. }, Held { geometry, old, own, .. }) = (&self.engine, &self.held);
        let terms = time_of_terms(pool, &self.call(1.0).step(settings, geometry), old, *own)?;
        let dt = settings.stable_cfl() * Times { terms, ..times }.crossing(settings);
        Ok(dt.min(settings.accurate_stiffness() / self.source_rate(if dt.is_finite() { dt } else { 0.0 })?))
    }
}
