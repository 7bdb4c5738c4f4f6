//! The steps that a block allows.

use super::Block;
use super::engine::Engine;
use super::prepare::Reading;
use crate::error::Result;
use crate::grid::AXIS_NAMES;
use crate::solver::setup::Setup;
use crate::solver::speeds::{fastest_cell, top_fall, top_speed, with_fall};

impl Block {
    /// The least time in which a wave crosses a cell, and the axis along which it does.
    fn crossing_time(&self) -> Result<(f64, usize)> {
        let (Engine { pool, geometry, .. }, cross) = (&self.engine, self.cross());
        (0..geometry.ndim).try_fold((f64::INFINITY, 0), |least, axis| {
            let time = self.dx[axis] / top_speed(pool, (geometry, &self.old), cross[axis], [axis; 2])?;
            Ok(if time < least.0 { (time, axis) } else { least })
        })
    }

    /// Refuses a step whose Courant number along any axis exceeds the `largest`.
    pub(super) fn check_stable(&self, dt: f64, largest: f64) -> Result<()> {
        let (Engine { settings, pool, geometry, .. }, (time, axis)) = (&self.engine, self.crossing_time()?);
        settings.check_stable(dt, time, largest).or_else(|error| {
            let cell = fastest_cell(pool, (geometry, &self.old), self.cross()[axis], [axis; 2])?;
            Err(error.followed_by(format!(
                "the fastest wave runs along {} in {}",
                AXIS_NAMES[axis],
                self.name_cell(cell)
            )))
        })
    }

    pub fn stable_dt(&mut self, setup: &Setup) -> Result<f64> {
        self.engage(setup)?;
        let cross = self.cross();
        self.prepare(Reading { given: &cross[..self.engine.geometry.ndim], rates: &[], all: None })?;
        let Engine { settings, geometry, .. } = &self.engine;
        let directions = self.engine.directions(self.dx, 0.0);
        let falling = directions[..geometry.ndim].iter().map(|direction| {
            self.dx[direction.side]
                / top_fall((geometry, &self.old), &settings.model.layout, direction).sqrt()
        });
        let time = with_fall(self.crossing_time()?.0, falling.fold(f64::INFINITY, f64::min));
        Ok(settings.cfl.min(settings.courant.sweep) * time)
    }
}
