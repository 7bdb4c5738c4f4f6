//! The length of a step.

use super::settings::Settings;
use crate::error::{Plain, Result, refuse};
use crate::grid::GridArray;
use crate::law::{BATCH, Points};
use crate::mood::{Worker, WorkerPool};
use std::ops::Range;

/// More steps than any run could take: a week at a microsecond each is 6e11.
const HOPELESS_STEPS: f64 = 1e12;

/// The largest wave speed along `axis`, in the cells and in `depth` layers of ghost cells.
pub fn top_speed(pool: &WorkerPool, state: &GridArray<f64>, axis: usize, depth: usize) -> Result<f64> {
    let mut extent = state.cells;
    extent[axis] += 2 * depth;
    // Rows run along x, unless the array is a single line along `axis`.
    let along = if state.strides[axis] == 1 { axis } else { 0 };
    let [middle, outer] = [[1, 2], [0, 2], [0, 1]][along];
    let pieces = extent[along].div_ceil(BATCH);

    let task = |worker: &mut Worker, piece: Range<usize>| {
        let (row, mut cell) = (piece.start / pieces, [0; 3]);
        (cell[along], cell[middle], cell[outer]) =
            (piece.start % pieces * BATCH, row % extent[middle], row / extent[middle]);
        let len = BATCH.min(extent[along] - cell[along]);
        let index = state.index(cell.map(|i| i as isize)) - depth * state.strides[axis];
        let points = |index: usize, len| Points::new(&state.data[index..], state.strides[3], len);
        let physics = &mut worker.physics;
        // Each cell is paired with the one before it, and the outermost ghost cells with themselves.
        match (cell[axis], along == axis) {
            (0, false) => physics.top_speed(axis, points(index, len), points(index, len)),
            (0, true) => {
                let first = physics.top_speed(axis, points(index, 1), points(index, 1))?;
                Ok(first.max(physics.top_speed(axis, points(index, len - 1), points(index + 1, len - 1))?))
            }
            _ => physics.top_speed(axis, points(index - state.strides[axis], len), points(index, len)),
        }
    };
    let cells: usize = extent.iter().product();
    pool.divide(0..pieces * extent[middle] * extent[outer], cells >= 1 << 16, &task, f64::max)
}

/// Where a step must stop.
#[derive(Clone, Copy)]
pub enum Limit {
    /// After at most this long.
    Length(f64),
    /// On or before this time, which the run is bound for.
    Time(f64),
}

impl Settings {
    /// Refuses a step of `dt` that is unstable. A wave crosses a cell in the time `crossing_time`.
    pub fn check_stable(&self, dt: f64, crossing_time: f64, courant_limit: f64) -> Result<()> {
        let largest = courant_limit * crossing_time;
        if dt > largest * (1.0 + 4.0 * f64::EPSILON) {
            let (dt, largest) = (Plain(dt), Plain(largest));
            refuse!(
                TimeStep,
                "the time step {dt} is unstable: the largest allowed is {largest}, at a Courant number of {courant_limit}"
            );
        }
        Ok(())
    }

    /// The step to try at `time`.
    pub fn choose_dt(&self, time: f64, crossing_time: f64, limit: Limit) -> Result<f64> {
        let wanted = self.fixed_dt.unwrap_or(self.cfl * crossing_time);
        let dt = match limit {
            Limit::Length(longest) => wanted.min(longest),
            Limit::Time(end) => {
                // Each step so far may have rounded the time. That is no reason for one more.
                let span = end.abs().max(time.abs());
                let drift = (f64::EPSILON * span * (1.0 + span / wanted)).min(1e-3 * wanted);
                if end - time <= wanted + drift { end - time } else { wanted }
            }
        };
        if dt.is_infinite() {
            refuse!(
                TimeStep,
                "no wave moves, so nothing limits the time step: give a finite limit, or set option 'dt'"
            );
        }
        self.check_stable(dt.min(wanted), crossing_time, self.cfl_limit)?;
        self.check_not_collapsed(time, wanted, limit)?;
        Ok(dt)
    }

    /// Refuses a time step with which the run would never end.
    pub fn check_not_collapsed(&self, time: f64, dt: f64, limit: Limit) -> Result<()> {
        let hopeless = matches!(limit, Limit::Time(end) if end - time > HOPELESS_STEPS * dt);
        if dt < self.dt_min || time + dt == time || hopeless {
            let reason = match () {
                _ if dt < self.dt_min => "which is below dt_min",
                _ if hopeless => "which would take over 1e12 steps to the end",
                _ => "which is too short to change the time",
            };
            refuse!(
                Breakdown,
                "the time step has collapsed to {} at time {}, {reason}",
                Plain(dt),
                Plain(time)
            );
        }
        Ok(())
    }
}
