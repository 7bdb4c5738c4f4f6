//! Source terms: their evaluation, their integral in a cell below CAT, their effect on a wall, and the time
//! step that they allow.

mod forcing;
mod implicit;
mod wall;

pub use forcing::Forcing;

use super::{Context, Faces, Plan, Sweep};
use crate::error::Result;
use crate::grid::{Cell, GridArray, Run, Runs, shifted};
use crate::law::{Batch, Physics, Points, PointsMut, SourceFn, check_finite, matrix};
use crate::simd::InstructionSet;

/// The sources of the equation and of the user, as one sweep applies them.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub callback: Option<&'a SourceFn>,
    /// The part of Δt that falls to this sweep.
    pub dt: f64,
    /// Whether the callback is treated implicitly.
    pub is_stiff: bool,
    /// Whether the rows of rates stand in for all sources.
    pub is_known: bool,
    /// Whether it is asked at time 0 alone, as for an equilibrium.
    pub is_frozen: bool,
    /// Whether it is asked where the lower rungs' areas would put each cell. So that of a custom equation still cancels
    /// its pressure beside the axis.
    pub is_lumped: bool,
}

/// Evaluates them.
pub struct Rates {
    /// The coordinates of a batch, and then its times.
    events: Batch,
    room: [Batch; 2],
    states: Batch,
    rates: Batch,
}

impl Rates {
    pub fn new(plan: &Plan) -> Result<Self> {
        let batch = |rows| plan.batch(if plan.sources { rows } else { 0 });
        let rows = plan.layout.rows();
        Ok(Self {
            events: batch(4)?,
            room: [batch(rows)?, batch(rows)?],
            states: batch(rows)?,
            rates: batch(rows)?,
        })
    }

    /// The sum of the sources at the states `u`, which are those of all the cells at each of some `times` in turn.
    /// The times are in units of Δt, and the positions lie `shift` cells from the centres.
    pub fn evaluate(
        &mut self,
        sweep: &Sweep,
        physics: &mut dyn Physics,
        places: (&Runs, [f64; 3]),
        times: &[f64],
        u: Points,
        rates: PointsMut,
    ) -> Result<()> {
        evaluate(&mut self.events, &mut self.room, sweep, physics, places, times, u, rates)
    }

    /// The same for the old state of the cells `shift` away, at the start of the step.
    pub fn now(
        &mut self,
        sweep: &Sweep,
        physics: &mut dyn Physics,
        old: &GridArray<f64>,
        cells: &Runs,
        shift: Cell,
    ) -> Result<Points<'_>> {
        let (u, places) = (cells.read(old, shift, &mut self.states), (cells, shift.map(|by| by as f64)));
        evaluate(
            &mut self.events,
            &mut self.room,
            sweep,
            physics,
            places,
            &[0.0],
            u,
            self.rates.resized(cells.len),
        )?;
        let components = sweep.layout.components();
        check_finite("source", self.rates.points(), components, u, components).map(|()| self.rates.points())
    }
}

#[allow(clippy::too_many_arguments)]
fn evaluate(
    events: &mut Batch,
    [input, room]: &mut [Batch; 2],
    sweep: &Sweep,
    physics: &mut dyn Physics,
    (cells, shift): (&Runs, [f64; 3]),
    times: &[f64],
    u: Points,
    mut rates: PointsMut,
) -> Result<()> {
    let (geometry, components) = (sweep.geometry, sweep.layout.components());
    if let Some(row) = sweep.layout.rates.filter(|_| sweep.has_known_source()) {
        rates.assign(components, u.part(row, 0, u.len));
        return Ok(());
    }
    let (is_frozen, is_lumped) =
        sweep.source.map_or((false, false), |source| (source.is_frozen, source.is_lumped));
    match sweep.source.and_then(|source| source.callback) {
        None => match sweep.layout.host_rates {
            Some(row) => rates.assign(components, u.part(row, 0, u.len)),
            None => (0..components).for_each(|c| rates.row(c).fill(0.0)),
        },
        Some(callback) => {
            let (mut x, wholes) = (events.packed(u.len), shift.map(|by| by as isize));
            for axis in 0..geometry.ndim {
                let (row, whole) = (x.row(axis), wholes[axis]);
                for (at, run) in cells.iter() {
                    // A part of a cell is asked for only at a wall, where a run has one width.
                    let part = shift[axis].fract() * geometry.width(axis, run.first);
                    let position =
                        |i: usize| geometry.centre(axis, run.first[axis] + whole + i as isize) + part;
                    match axis {
                        0 => row[at..][..run.len].iter_mut().enumerate().for_each(|(i, x)| *x = position(i)),
                        _ => row[at..][..run.len].fill(position(0)),
                    }
                }
                for (i, cell) in geometry.folded(cells, wholes) {
                    row[i] = geometry.centre(axis, geometry.fold(cell).0[axis])
                        + (row[i] - geometry.centre(axis, cell[axis]));
                }
                if let Some(ruler) =
                    geometry.ruler(axis).filter(|ruler| is_lumped && ruler.has_singular_end())
                {
                    for (i, cell) in cells.cells() {
                        row[i] = ruler.lumped(shifted(cell, axis, whole), row[i]);
                    }
                }
                (1..times.len()).for_each(|r| row.copy_within(..cells.len, r * cells.len));
            }
            for (instants, time) in x.row(geometry.ndim).chunks_exact_mut(cells.len).zip(times) {
                instants.fill(if is_frozen { 0.0 } else { sweep.time + time * sweep.dt });
            }
            let (x, t) = (matrix(events.points().from(0), geometry.ndim, u.len), events.row(geometry.ndim));
            let arguments = sweep.layout.arguments();
            let states = if geometry.folded(cells, wholes).next().is_some() {
                input.packed(u.len).assign(arguments, u);
                geometry.turn_over(cells, wholes, &mut input.points_mut());
                matrix(input.points().from(0), arguments, u.len)
            } else {
                u.packed(arguments, input)
            };
            rates.fill_packed(components, room, |rates| callback(x, t, states, rates))?;
            geometry.turn_over(cells, wholes, &mut rates);
        }
    }
    physics.add_source(u, rates);
    Ok(())
}

/// Scratch space for all that is done with the sources outside the rungs.
pub struct Sources {
    set: InstructionSet,
    runs: Runs,
    work: [Batch; 8],
    /// A row for each entry.
    jacobian: Batch,
    implicit: Option<implicit::Implicit>,
}

impl Sources {
    pub fn new(plan: &Plan) -> Result<Self> {
        let (rows, batch) = (plan.layout.rows().max(2), plan.layout.batch());
        let entries = plan.layout.components().pow(2);
        let capacity = batch.min(32 * batch / entries.max(rows));
        let work = || Batch::new(rows, capacity);
        Ok(Self {
            set: plan.set,
            runs: Runs::new(capacity)?,
            work: [work()?, work()?, work()?, work()?, work()?, work()?, work()?, work()?],
            jacobian: Batch::new(entries, capacity)?,
            implicit: plan.layout.rates.map(|_| implicit::Implicit::new(plan, capacity)).transpose()?,
        })
    }

    /// Writes the gains of some cells whose fluxes are known, by the classical Runge-Kutta rule on
    /// u′ = s(u) − (what the fluxes take)/Δt. So the source acts on the very mass that the fluxes bring.
    pub fn integrate(
        &mut self,
        context: &mut Context,
        cells: impl Iterator<Item = Run>,
        faces: &mut Faces,
    ) -> Result<()> {
        let (sweep, layout) = (context.sweep, context.sweep.layout);
        let (components, dt) = (layout.components(), sweep.source.map_or(0.0, |source| source.dt));
        if layout.friction.is_some() || sweep.source.is_some_and(|source| source.is_stiff) {
            return self.settle(context, cells, faces);
        }
        let Context { old, physics, rates: source, .. } = context;
        if sweep.has_known_source() {
            // A host's rates hold for the whole step.
            for (run, c) in cells.flat_map(|run| (0..components).map(move |c| (run, c))) {
                let gains = faces.values.row_mut(Faces::first_gain(sweep) + c, run);
                match layout.host_rates {
                    Some(row) => {
                        gains.iter_mut().zip(old.row(row + c, run)).for_each(|(gain, rate)| *gain = dt * rate)
                    }
                    None => gains.fill(0.0),
                }
            }
            return Ok(());
        }
        let [room, losses, states, first, rates, gains, ..] = &mut self.work;
        self.runs.batches(cells, |cells| {
            let (len, u) = (cells.len, cells.read(old, [0; 3], room));
            let [mut losses, mut states, mut first, mut rates, mut gains] =
                [&mut *losses, states, first, rates, gains].map(|batch| batch.resized(len));
            cells.iter().for_each(|(at, run)| {
                faces.losses(self.set, sweep, (run, false), losses.part(0, at, run.len))
            });
            first.assign(components, source.now(sweep, *physics, old, cells, [0; 3])?);
            [&mut rates, &mut gains].into_iter().for_each(|batch| batch.assign(components, first.points()));
            states.assign(sweep.layout.rows(), u);
            for (time, weight) in [(0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
                for c in 0..components {
                    let steps =
                        rates.row(c).iter().zip(losses.row(c).iter()).map(|(rate, loss)| dt * rate - loss);
                    states
                        .row(c)
                        .iter_mut()
                        .zip(u.row(c))
                        .zip(steps)
                        .for_each(|((state, u), step)| *state = u + time * step);
                }
                source.evaluate(
                    sweep,
                    *physics,
                    (cells, [0.0; 3]),
                    &[time],
                    states.points(),
                    rates.reborrow(),
                )?;
                for c in 0..components {
                    gains
                        .row(c)
                        .iter_mut()
                        .zip(rates.row(c).iter())
                        .for_each(|(gain, rate)| *gain += weight * rate);
                }
            }
            // Where a stage has left the states that the source knows, Euler's method stands in.
            for i in 0..len {
                let is_finite = (0..components).all(|c| gains.points().get(c, i).is_finite());
                for c in 0..components {
                    gains.row(c)[i] = dt * if is_finite { gains.row(c)[i] / 6.0 } else { first.row(c)[i] };
                }
            }
            cells.copy_out(gains.points(), components, |c| Faces::first_gain(sweep) + c, &mut faces.values);
            Ok(())
        })
    }
}

/// Puts the `fallback` in place of each of the `states` that is not admissible.
fn keep_admissible(
    physics: &mut dyn Physics,
    rows: usize,
    states: &mut PointsMut,
    fallback: Points,
    verdicts: &mut Batch,
) -> Result<()> {
    physics.admissible(states.points(), verdicts.resized(states.len))?;
    states.keep_admissible(rows, verdicts.row(0), fallback);
    Ok(())
}
