//! The form in which the schemes use any equation, compiled or given by callbacks.

use super::{Batch, Points, PointsMut};
use crate::error::Result;

/// The most terms that [`Physics::flux_terms`] takes.
pub const SERIES_TERMS: usize = 5;

/// An equation, evaluated on batches of points. Each thread has its own.
pub trait Physics: Send {
    /// The flux along `axis`. The states may be inadmissible.
    fn flux(&mut self, axis: usize, u: Points, flux: PointsMut) -> Result<()>;

    /// Term k of the flux along each of `axes`, from the terms 0 to k of a power series of the state. The axes
    /// are one, or the first few. Returns whether the equation can do so.
    fn flux_terms(&mut self, _axes: &[usize], _u: &[Points], _fluxes: &mut [PointsMut; 3]) -> bool {
        false
    }

    /// Adds the equation's own source, if it has one, to `rates`.
    fn add_source(&mut self, _u: Points, _rates: PointsMut) {}

    /// Two rows: bounds on the slowest and the fastest wave between admissible states.
    fn speeds_between(&mut self, axis: usize, left: Points, right: Points, speeds: PointsMut) -> Result<()>;

    /// The largest magnitude of any wave speed in the second `states`, or hidden between them and the first; each
    /// times its pace, if there are any.
    fn top_speed(&mut self, axis: usize, states: [Points; 2], paces: Option<&[f64]>) -> Result<f64>;

    /// Whether there can be any such.
    fn has_hidden_waves(&self) -> bool {
        false
    }

    /// One row: 1 where a state is finite and admissible, else 0.
    fn admissible(&mut self, u: Points, verdicts: PointsMut) -> Result<()>;

    /// The quantities that the detectors watch. The states may be inadmissible.
    fn watch(&mut self, u: Points, watched: PointsMut) -> Result<()>;

    /// The same for admissible states, and in as many rows again the size that a change in each is measured against.
    fn watch_old(&mut self, axes: &[usize], u: Points, watched: PointsMut) -> Result<()>;

    /// Turns one state from primitive variables to conserved ones.
    fn make_conserved(&self, _state: &mut [f64]) {}

    /// Turns one state from conserved variables to primitive ones.
    fn make_primitive(&self, _state: &mut [f64]) {}

    /// What is wrong with a state in primitive variables, such as "pressure -1".
    fn violation(&self, primitive: &[f64]) -> Option<String>;

    /// The first inadmissible point of a batch of conserved states, and what is wrong with it.
    fn first_inadmissible(
        &mut self,
        u: Points,
        rows: usize,
        verdicts: &mut Batch,
    ) -> Result<Option<(usize, String)>> {
        self.admissible(u, verdicts.resized(u.len))?;
        if verdicts.row(0).iter().fold(true, |all, &verdict| all & (verdict != 0.0)) {
            return Ok(None);
        }
        Ok(verdicts.row(0).iter().position(|&verdict| verdict == 0.0).map(|point| {
            let conserved = u.column(rows, point);
            let mut primitive = conserved.clone();
            self.make_primitive(&mut primitive);
            (
                point,
                self.violation(&primitive).unwrap_or_else(|| format!("the inadmissible state {conserved:?}")),
            )
        }))
    }
}
