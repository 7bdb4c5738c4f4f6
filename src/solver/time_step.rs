//! The length of a step: what the waves, the source and the sides allow.

use super::attempt::{Cut, TimeStep};
use super::clock::Clock;
use super::core::Solver;
use super::ghosts::fill_ghosts;
use super::settings::Settings;
use super::speeds::{ACCURATE_STIFFNESS, Times, check_stiffness, diffusion_rate, time_of_terms, top_speed};
use crate::error::{Error, Plain, Result, refuse};
use crate::formula::Outlook;
use crate::grid::{Boundary, GridArray, Region, Side};
use crate::law::{Conditions, Physics};
use crate::mood::Worker;
use crate::schemes::{Forecast, Step, Term, Tools};
use std::ops::Range;

/// More steps than any run could take: a week at a microsecond each is 6e11.
const HOPELESS_STEPS: f64 = 1e12;

/// Where a step must stop.
#[derive(Clone, Copy)]
pub enum Limit {
    /// After at most this long.
    Length(f64),
    /// On or before the `end` of a run that is `span` long.
    Time { end: f64, span: f64 },
}

/// What keeps a step from being longer.
#[derive(Clone, Copy, Default)]
pub enum Cause {
    /// The user's `dt`, `dt_max` or end time.
    #[default]
    Given,
    Waves,
    Diffusion,
    Source,
    Boundary,
    /// A switch or a table in time.
    Formula,
    /// The cascade failed on a longer one.
    Retry,
}

impl Cause {
    pub fn name(self) -> &'static str {
        match self {
            Self::Given => "given",
            Self::Waves => "waves",
            Self::Diffusion => "diffusion",
            Self::Source => "source",
            Self::Boundary => "boundary",
            Self::Formula => "formula",
            Self::Retry => "retry",
        }
    }
}

impl Settings {
    /// The time to cross a cell, with a margin for an unsplit step of a disc. Gravity and the swirl cancel less well in its
    /// transverse terms.
    fn stable_time(&self, times: Times) -> f64 {
        let effects = &self.model.effects;
        let has_orbits =
            effects.potential.is_some() && self.model.layout.is_gas() && !effects.arcs.swirls(0).is_empty();
        Times { terms: times.terms * if has_orbits && self.plan.is_unsplit { 0.6 } else { 1.0 }, ..times }
            .crossing(self)
    }

    /// Refuses a step of `dt` that is unstable. A wave crosses a cell in the time `crossing_time`.
    pub fn check_stable(&self, dt: f64, crossing_time: f64, courant_limit: f64) -> Result<()> {
        if exceeds(dt, courant_limit * crossing_time) {
            let (dt, largest) = (Plain(dt), Plain(courant_limit * crossing_time));
            refuse!(
                TimeStep,
                "the time step {dt} is unstable: the largest allowed is {largest}, at a Courant number of {courant_limit}"
            );
        }
        Ok(())
    }

    /// Refuses a time step with which the run would never end.
    pub fn check_not_collapsed(&self, clock: Clock, dt: f64, limit: Limit, cause: Cause) -> Result<()> {
        let reason = match limit {
            _ if dt < self.dt_min => "which is below dt_min",
            Limit::Time { end, .. } if clock.until(end) > HOPELESS_STEPS * dt => {
                "which would take over 1e12 steps to the end"
            }
            _ if dt <= clock.time.abs() * f64::EPSILON * f64::EPSILON.sqrt() => {
                "which is too short to change the time"
            }
            _ => return Ok(()),
        };
        let cause = match cause {
            Cause::Given | Cause::Waves => "",
            Cause::Formula => ": a formula switches too often for a longer one",
            Cause::Diffusion => ": diffusion is too fast for a longer one",
            Cause::Source => ": the source acts too fast for a longer one",
            Cause::Boundary if !self.sides.has_callback(self.plan.ndim) => {
                ": a side sends in waves too fast for a longer one"
            }
            Cause::Boundary => ": the boundary callback sends in waves too fast for a longer one",
            Cause::Retry if self.plan.has_gains => {
                ": with this source, a longer one leaves a cell inadmissible"
            }
            Cause::Retry => ": a longer one leaves a cell inadmissible",
        };
        refuse!(
            Breakdown,
            "the time step has collapsed to {} at time {}, {reason}{cause}",
            Plain(dt),
            Plain(clock.time)
        );
    }
}

fn exceeds(dt: f64, largest: f64) -> bool {
    dt > largest * (1.0 + 4.0 * f64::EPSILON)
}

impl Solver {
    /// Fills the state's ghost cells, and chooses the step to try, with all other blocks.
    pub(super) fn choose_step(&mut self, limit: Limit, ready: Result<()>) -> Result<(TimeStep, Cause)> {
        let longest = if let Limit::Length(longest) = limit { longest } else { f64::INFINITY };
        let (times, longest) = self.agree_on_times(longest, ready)?;
        let (settings, clock) = (&self.settings, self.progress.clock);
        let (crossing_time, signal) = (times.crossing(settings), times.signal(settings));
        let stable_time = settings.stable_time(times);
        let (left, span) =
            if let Limit::Time { end, span } = limit { (clock.until(end), span) } else { (longest, longest) };

        let mut wanted = settings.fixed_dt.unwrap_or(settings.stable_cfl() * stable_time);
        let mut cause = match () {
            _ if settings.fixed_dt.is_some() => Cause::Given,
            _ if times.is_diffusive(settings) => Cause::Diffusion,
            _ => Cause::Waves,
        };
        if settings.sources().is_forced() && !settings.sources().is_stiff {
            let scale = Some(wanted.min(left)).filter(|dt| dt.is_finite()).unwrap_or(0.0);
            let rate = self.source_rate(scale)?;
            let accurate = settings.accurate_stiffness();
            if settings.fixed_dt.is_none() && wanted * rate > accurate {
                (wanted, cause) = (accurate / rate, Cause::Source);
            } else {
                check_stiffness(wanted.min(left).min(settings.dt_max), rate)?;
            }
        }
        wanted = wanted.min(settings.dt_max);
        // The end time may have been rounded, and so may a fixed step. That is no reason for one more.
        let slack = if let Limit::Time { end, .. } = limit {
            (4.0 * f64::EPSILON * end.abs().max(span)).min(1e-3 * wanted)
        } else {
            0.0
        };
        let mut dt = if left <= wanted + slack { left } else { wanted };
        // A step ends where a formula breaks in time, so that it misses no pulse, and integrates each piece at full order.
        let outlook = Outlook::of(&settings.breaks, clock.time + 8.0 * f64::EPSILON * clock.time.abs());
        let to_break = Some(outlook.next_break)
            .filter(|time| time.is_finite())
            .map(|time| clock.until(time))
            .filter(|&own| settings.fixed_dt.is_none() && own < dt - slack);
        if settings.fixed_dt.is_none() {
            settings.check_not_collapsed(clock, outlook.period, limit, Cause::Formula)?;
        }
        dt = to_break.unwrap_or(dt);
        if dt.is_infinite() {
            refuse!(
                TimeStep,
                "no wave moves, so nothing limits the time step: give a finite limit, or set option 'dt'"
            );
        }
        let blame = |error: Error| match times.is_diffusive(settings) {
            true => Error::new(error.kind(), format!("{error}; most of that is due to diffusion")),
            false => error,
        };
        settings.check_stable(dt.min(wanted), crossing_time, settings.courant.fixed).map_err(blame)?;
        settings.check_not_collapsed(clock, wanted, limit, cause)?;
        let cut = match settings.plan.directions {
            1 if settings.plan.ndim > 1 => Cut::Split,
            _ if !exceeds(dt.min(wanted), settings.courant.stable * stable_time) => Cut::Whole,
            3 if exceeds(dt.min(wanted), settings.courant.stable * crossing_time) => Cut::Split,
            _ => Cut::Halves,
        };

        if dt < wanted || wanted == settings.dt_max {
            cause = if to_break.is_some() { Cause::Formula } else { Cause::Given };
        }
        while self.settings.looks_ahead && self.settings.fixed_dt.is_none() {
            let Some(shorter) = self.look_ahead(dt, left, span)? else { break };
            (dt, cause) = shorter;
            self.settings.check_not_collapsed(clock, dt, limit, cause)?;
        }
        Ok((TimeStep { dt, cut, signal }, cause))
    }

    /// The same if no option or callback had a say but the source. There is none if nothing moves.
    pub(super) fn usual_step(&mut self) -> Result<Option<TimeStep>> {
        let (times, settings) = (self.agree_on_times(f64::INFINITY, Ok(()))?.0, &self.settings);
        let (dt, signal) = (settings.stable_cfl() * settings.stable_time(times), times.signal(settings));
        let cut = if settings.plan.directions < settings.plan.ndim { Cut::Split } else { Cut::Whole };
        let dt = if settings.sources().is_forced() && !settings.sources().is_stiff && dt.is_finite() {
            dt.min(ACCURATE_STIFFNESS[1] / self.source_rate(dt)?)
        } else {
            dt
        };
        Ok(dt.is_finite().then_some(TimeStep { dt, cut, signal }))
    }

    /// Fills the ghost cells, and finds the times of all blocks, and the least of their `longest` steps.
    fn agree_on_times(&mut self, longest: f64, ready: Result<()>) -> Result<(Times, f64)> {
        let own = self
            .fill_and_time_waves(ready)
            .and_then(|waves| Ok([-waves, -self.time_of_terms()?, -longest, self.diffusion_rate()?]));
        let [waves, terms, longest, diffusion] = self.setup.links.reduce_max(own)?;
        Ok((
            Times { waves: -waves, terms: -terms, diffusion, length: self.setup.geometry.shortest_length() },
            -longest,
        ))
    }

    /// The largest in this block, and in its first ghost cells: a hot wall makes those the lightest.
    fn diffusion_rate(&self) -> Result<f64> {
        let ((directions, count), geometry) = (self.setup.directions(1.0), &self.setup.geometry);
        let step = &self.settings.step(geometry, &directions[..count], self.time(), 1.0);
        match self.settings.plan.has_gradients {
            true => {
                diffusion_rate(&self.pool, step, &self.state, geometry.region().grown(geometry.margin(1)))
            }
            false => Ok(0.0),
        }
    }

    /// The fastest rate of the source in any block, for a step of about `dt`.
    fn source_rate(&self, dt: f64) -> Result<f64> {
        let own = self.ask_terms(
            dt,
            &|term, step, physics, cells| term.fastest_rate(step, physics, cells),
            f64::max,
        );
        self.setup.links.reduce_max(own.map(|rate| [rate])).map(|[rate]| rate)
    }

    /// Returns the least time in which a wave crosses a cell of this block, or a ghost cell.
    fn fill_and_time_waves(&mut self, ready: Result<()>) -> Result<f64> {
        let time = self.time();
        let Self { setup, settings, pool, state, workspace, .. } = self;
        let boundaries = self.boundaries.as_mut().map_err(|error| error.clone())?;
        let (geometry, depth) = (&setup.geometry, settings.held_depths().state);
        ready.and(fill_ghosts(
            (pool, boundaries),
            (settings, &settings.step(geometry, &[], time, 0.0)),
            state,
            geometry.margin(depth),
        ))?;
        (0..geometry.ndim).try_fold(f64::INFINITY, |least, axis| {
            let (cells, ghosts) = (geometry.region(), geometry.margin(settings.ghosts)[axis] as isize);
            let speed_in = |region| top_speed(pool, (geometry, state), region, axis);
            let Some(known) = workspace.top_speeds.filter(|speeds| speeds[axis].is_finite()) else {
                return Ok(least.min(
                    geometry.spacing(axis) / speed_in(cells.with(axis, -ghosts..cells.upper[axis] + ghosts))?,
                ));
            };
            let is_plain = geometry.any_metric(axis).is_none()
                && !settings.plan.has_gains
                && !settings.plan.has_gradients
                && settings.model.effects.potential.is_none()
                && !setup.has_normal_field[axis]
                && settings.model.effects.rotation.is_none()
                && !settings.model.effects.outlets.is_on();
            let has_other_waves = |side: &Side| match boundaries.sides[axis][side.end()] {
                _ if ghosts == 0 => false,
                Boundary::Periodic | Boundary::Seam => geometry.stretched_faces(axis).is_some(),
                Boundary::Outflow | Boundary::Wall(_) => !is_plain,
                _ => true,
            };
            let mut beyond = Side::both(axis)
                .into_iter()
                .filter(has_other_waves)
                .map(|side| speed_in(side.layers(cells, 0..ghosts)));
            let speed =
                beyond.try_fold(known[axis].abs(), |most, speed| speed.map(|speed| speed.max(most)))?;
            Ok(least.min(geometry.spacing(axis) / speed))
        })
    }

    fn time_of_terms(&self) -> Result<f64> {
        let ((directions, count), geometry) = (self.setup.directions(1.0), &self.setup.geometry);
        time_of_terms(
            &self.pool,
            &self.settings.step(geometry, &directions[..count], self.time(), 1.0),
            &self.state,
            geometry.region(),
        )
    }

    /// Looks at what the source and the sides do during a step of `dt`, with so much time `left` of a
    /// `span`. Returns a shorter step, if they need one.
    fn look_ahead(&mut self, dt: f64, left: f64, span: f64) -> Result<Option<(f64, Cause)>> {
        /// A step that takes all the time left is looked into so many times, lest a short pulse hide in it.
        const LOOKS: f64 = 32.0;
        let (times, cfl) = ((LOOKS * (dt / left)).ceil().max(1.0) as usize, self.settings.stable_cfl());
        let mut forecast = Ok(Forecast::default());
        if self.settings.sources().is_forced() {
            forecast = self.ask_terms(
                dt,
                &|term, step, physics, cells| term.forecast(step, physics, cells, times),
                Forecast::merge,
            );
        }
        let own = forecast.and_then(|Forecast { courant, bends, swings }| {
            Ok([courant, bends.into(), swings.into(), self.boundary_courant(dt, times)?])
        });
        let [by_source, bends, swings, by_boundary] = self.setup.links.reduce_max(own)?;
        // A source that is switched on never looks straight, so it is only pinned down to a part of the span.
        let is_unresolved = swings > 0.0 || bends > 0.0 && dt > span / (2.0 * LOOKS);
        Ok(match by_source.max(by_boundary) {
            // A speed that grows with the step makes its Courant number grow with the square.
            courant if courant > 1.1 * cfl => {
                let cause = if by_source > by_boundary { Cause::Source } else { Cause::Boundary };
                Some((dt * (cfl / courant).sqrt().clamp(1e-3, 0.9), cause))
            }
            _ => is_unresolved.then_some((0.5 * dt, Cause::Source)),
        })
    }

    /// The largest Courant number of what the sides give at so many `times` in a step.
    fn boundary_courant(&mut self, dt: f64, times: usize) -> Result<f64> {
        let Self { pool, state, progress, .. } = self;
        let boundaries = self.boundaries.as_mut().map_err(|error| error.clone())?;
        pool.with_worker(|worker| {
            (0..times).try_fold(0.0, |most: f64, n| {
                let time = progress.clock.time + Forecast::time(n) * dt;
                Ok(most.max(dt * boundaries.crossing_rate(state, time, &mut *worker.tools.physics)?))
            })
        })
    }

    /// Merges what the terms say in every tile, of a step of `dt`.
    fn ask_terms<R: Send + Default>(
        &self,
        dt: f64,
        question: &Question<R>,
        merge: fn(R, R) -> R,
    ) -> Result<R> {
        let ((directions, count), tiling) = (self.setup.directions(dt), self.settings.tiling);
        let step = &self.settings.step(&self.setup.geometry, &directions[..count], self.time(), dt);
        let task = |Worker { tools: Tools { physics, terms }, .. }: &mut Worker, tile: Range<usize>| {
            physics.set_conditions(Conditions::default());
            terms.iter_mut().try_fold(R::default(), |all, term| {
                Ok(merge(
                    all,
                    question(&mut **term, step, &mut **physics, (&self.state, tiling.tile(tile.start)))?,
                ))
            })
        };
        self.pool.divide(0..tiling.count(), true, &task, merge)
    }
}

type Question<'a, R> =
    dyn Fn(&mut dyn Term, &Step, &mut dyn Physics, (&GridArray<f64>, Region)) -> Result<R> + Sync + 'a;
