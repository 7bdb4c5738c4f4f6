//! Source terms for the rungs below CAT, which carries its own.

use super::{Context, FaceRow, Faces, Rung, Source};
use crate::error::Result;
use crate::law::{Batch, Layout, Physics, Points, check_finite, matrix};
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
    fn average(&mut self, context: &mut Context, source: Source, run: FaceRow, along: isize) -> Result<()> {
        let (sweep, (x, y), len) = (context.sweep, run.cell(along, 0), run.len);
        let old = run.cells(context.old, along, 0);
        let (positions, rest) = self.events.storage().0.split_at_mut(sweep.geometry.ndim * len);
        for (n, position) in positions.iter_mut().enumerate() {
            *position = context.centre(n / len, x + (n % len) as isize, y);
        }
        let mut evaluate = |time: f64, u: Points, rates: &mut Batch| {
            rest[..len].fill(time);
            let positions = matrix(positions, sweep.geometry.ndim, len);
            source.evaluate(context.physics, sweep.layout, positions, &rest[..len], u, rates)
        };
        for (c, row) in self.states.storage().0.chunks_exact_mut(len).take(self.components).enumerate() {
            row.copy_from_slice(old.row(c));
        }
        evaluate(sweep.time, Points::new(self.states.storage().0, len, len), &mut self.rates)?;
        if !self.midpoint {
            return check_finite("source", self.rates.points(), self.components, old, self.components);
        }
        let (rates, halfway) = (self.rates.points(), self.states.storage().0);
        for (n, value) in halfway[..self.components * len].iter_mut().enumerate() {
            *value += 0.5 * source.dt * rates.get(n / len, n % len);
        }
        evaluate(sweep.time + 0.5 * sweep.dt, Points::new(halfway, len, len), &mut self.rates)
    }
}

impl Source<'_> {
    /// Fills `rates` with the sum of the sources, at states whose rows lie with no gap between them.
    pub fn evaluate(
        &self,
        physics: &mut dyn Physics,
        layout: &Layout,
        positions: ArrayView2<f64>,
        times: &[f64],
        u: Points,
        rates: &mut Batch,
    ) -> Result<()> {
        let given = if self.callback.is_some() { layout.components() } else { 0 };
        rates.resize(u.len);
        if let Some(callback) = self.callback {
            let u = u.packed(given).expect("the rows lie with no gap");
            rates.fill_packed(given, times.len(), |rates| callback(positions, times, u, rates))?;
        }
        (given..layout.rows()).for_each(|row| rates.row_mut(row).fill(0.0));
        physics.add_source(u, rates);
        Ok(())
    }
}

impl Rung for WithSource {
    fn fluxes(&mut self, context: &mut Context, run: FaceRow, faces: &mut Faces) -> Result<()> {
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
