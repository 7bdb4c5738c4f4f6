//! Source terms for the rungs below CAT, which carries its own.

use super::{Context, Faces, Run, Rung, Source};
use crate::equations::{Batch, check_finite, matrix};
use crate::error::Result;
use ndarray::ArrayView2;

/// A rung whose cells also take the source, from their own state alone.
pub struct WithSource {
    rung: Box<dyn Rung>,
    /// The midpoint rule, or else Euler's method.
    midpoint: bool,
    components: usize,
    /// The coordinates, and then the time.
    events: Batch,
    states: Batch,
    rates: Batch,
}

impl WithSource {
    pub fn new(rung: Box<dyn Rung>, components: usize, midpoint: bool) -> Result<Self> {
        let (events, states, rates) = (Batch::new(4)?, Batch::new(components)?, Batch::new(components)?);
        Ok(Self { rung, midpoint, components, events, states, rates })
    }

    /// Leaves in `self.rates` the mean source over the step in the cells of `run` on one side.
    fn average(&mut self, context: &Context, source: Source, run: Run, along: isize) -> Result<()> {
        let (sweep, (x, y), len) = (context.sweep, run.cell(along, 0), run.len);
        let old = run.cells(context.old, along, 0);
        let (positions, rest) = self.events.storage().0.split_at_mut(sweep.geometry.ndim * len);
        for (n, position) in positions.iter_mut().enumerate() {
            *position = context.centre(n / len, x + (n % len) as isize, y);
        }
        let mut evaluate = |time: f64, u: ArrayView2<f64>, rates: &mut Batch| {
            rest[..len].fill(time);
            rates.fill_packed(self.components, len, |rates| {
                (source.callback)(matrix(positions, sweep.geometry.ndim, len), &rest[..len], u, rates)
            })
        };
        evaluate(sweep.time, self.states.pack(self.components, old), &mut self.rates)?;
        if !self.midpoint {
            return check_finite("source", self.rates.points(), self.components, old, self.components);
        }
        let (rates, halfway) = (self.rates.points(), &mut self.states.storage().0[..self.components * len]);
        for (n, value) in halfway.iter_mut().enumerate() {
            *value = old.get(n / len, n % len) + 0.5 * source.dt * rates.get(n / len, n % len);
        }
        evaluate(sweep.time + 0.5 * sweep.dt, matrix(halfway, self.components, len), &mut self.rates)
    }
}

impl Rung for WithSource {
    fn fluxes(&mut self, context: &mut Context, run: Run, faces: &mut Faces) -> Result<()> {
        self.rung.fluxes(context, run, faces)?;
        let Some(source) = context.sweep.source else { return Ok(()) };
        for (block, along) in [(1, -1), (2, 0)] {
            self.average(context, source, run, along)?;
            for c in 0..self.components {
                let gains = faces.row_mut(run, block * self.components + c);
                gains.iter_mut().zip(self.rates.row(c)).for_each(|(gain, rate)| *gain = source.dt * rate);
            }
        }
        Ok(())
    }
}
