//! The sources of the equation, of the user and of a host, evaluated on batches.

use super::Sources;
use crate::error::Result;
use crate::formula::Machine;
use crate::grid::{GridArray, Pencils, shifted};
use crate::law::text::{PLACE, STATE, TIME};
use crate::law::{Batch, Physics, Points, PointsMut, check_finite, matrix};
use crate::schemes::{Plan, Step};
use crate::terms::Effects;
use crate::terms::curvature::Arcs;

/// Evaluates them, with the scratch space of one thread.
pub struct Rates {
    pub sources: Sources,
    pub arcs: Arcs,
    pub has_potential: bool,
    /// Whether the callback is asked where the lower rungs' areas would put each cell. So that of a custom equation
    /// still cancels its pressure beside the axis.
    pub is_lumped: bool,
    /// The coordinates of a batch, and then its times.
    events: Batch,
    room: [Batch; 2],
    /// The formulas, for one time in all cells and for one in each; and the axes whose coordinates are read.
    machines: Option<[Machine; 2]>,
    reads: [bool; 3],
}

/// What they are evaluated with during a step.
pub struct Context<'a> {
    pub step: &'a Step<'a>,
    pub old: &'a GridArray<f64>,
    pub physics: &'a mut dyn Physics,
    pub rates: &'a mut Rates,
}

impl Context<'_> {
    /// [`Rates::evaluate`] at the centres.
    pub fn at(&mut self, cells: &Pencils, times: &[f64], u: Points, rates: PointsMut) -> Result<()> {
        self.rates.evaluate((self.step, self.physics), (cells, [0.0; 3]), times, u, rates)
    }

    /// The same for the old state `u`, at the start of the step.
    pub fn now(&mut self, cells: &Pencils, u: Points, mut rates: PointsMut) -> Result<()> {
        let components = self.step.layout.components();
        self.at(cells, &[0.0], u, rates.reborrow())?;
        check_finite("source", rates.points(), components, u, components)
    }
}

impl Rates {
    pub fn new(plan: &Plan, Effects { sources, arcs, potential, .. }: &Effects) -> Result<Self> {
        let (events, room) =
            (plan.batch(4)?, [plan.batch(plan.layout.rows())?, plan.batch(plan.layout.rows())?]);
        Ok(Self {
            sources: sources.clone(),
            arcs: *arcs,
            has_potential: potential.is_some(),
            is_lumped: false,
            events,
            room,
            machines: sources
                .formulas
                .as_ref()
                .map(|own| Result::Ok([Machine::of(plan.set, own, PLACE)?, Machine::of(plan.set, own, 0)?]))
                .transpose()?,
            reads: [0, 1, 2].map(|axis| sources.only_formulas().is_none_or(|own| own.reads(PLACE + axis))),
        })
    }

    /// The sum of the sources at the states `u`, which are those of all the cells at each of some `times` in turn, or of each at its own.
    /// The times are in units of Δt, and the positions lie `shift` cells from the centres.
    pub fn evaluate(
        &mut self,
        (step, physics): (&Step, &mut dyn Physics),
        places: (&Pencils, [f64; 3]),
        times: &[f64],
        u: Points,
        mut rates: PointsMut,
    ) -> Result<()> {
        let components = step.layout.components();
        match self.sources.callback.is_some() || self.machines.is_some() {
            true => self.ask(step, places, times, u, rates.reborrow())?,
            false => (0..components).for_each(|c| rates.row(c).fill(0.0)),
        }
        for (first, c) in
            self.sources.host_rates.into_iter().flat_map(|first| (0..components).map(move |c| (first, c)))
        {
            rates.row(c).iter_mut().zip(u.row(first + c)).for_each(|(rate, own)| *rate += own);
        }
        physics.add_source(u, rates);
        Ok(())
    }

    /// Writes the coordinates of so many points, which are the cells over and over.
    fn place(&mut self, step: &Step, (cells, shift): (&Pencils, [f64; 3]), len: usize) {
        let (geometry, mut x, wholes) = (step.geometry, self.events.packed(len), shift.map(|by| by as isize));
        for axis in (0..geometry.ndim).filter(|&axis| self.reads[axis]) {
            let (row, whole) = (x.row(axis), wholes[axis]);
            for (at, pencil) in cells.iter() {
                geometry.write_centres(
                    axis,
                    shifted(pencil.first, axis, whole),
                    &mut row[at..][..pencil.len],
                );
                // A part of a cell is asked for only at a wall, where a pencil has one width.
                if shift[axis] != 0.0 {
                    let part = shift[axis].fract() * geometry.width(axis, pencil.first);
                    row[at..][..pencil.len].iter_mut().for_each(|x| *x += part);
                }
            }
            for (i, cell) in geometry.folded(cells, wholes) {
                row[i] = geometry.centre(axis, geometry.fold(cell).0[axis])
                    + (row[i] - geometry.centre(axis, cell[axis]));
            }
            if let Some(metric) =
                geometry.metric(axis).filter(|metric| self.is_lumped && metric.has_singular_end())
            {
                for (i, cell) in cells.cells() {
                    row[i] = metric.lumped(shifted(cell, axis, whole), row[i]);
                }
            }
            (1..len / cells.len).for_each(|r| row.copy_within(..cells.len, r * cells.len));
        }
    }

    /// The user's sources. A ghost cell beyond an axis is asked about as the cell that it stands for.
    fn ask(
        &mut self,
        step: &Step,
        places @ (cells, shift): (&Pencils, [f64; 3]),
        times: &[f64],
        u: Points,
        mut rates: PointsMut,
    ) -> Result<()> {
        let (geometry, components, arguments) =
            (step.geometry, step.layout.components(), step.layout.arguments);
        let (wholes, per_time) = (shift.map(|by| by as isize), u.len / times.len());
        self.place(step, places, u.len);
        // A step may end where a formula switches, and must not see the other side of that.
        let rounding = 16.0 * f64::EPSILON * (step.time.abs() + step.span);
        let margin = if self.sources.only_formulas().is_some() { rounding.min(0.5 * step.span) } else { 0.0 };
        for (instants, time) in
            self.events.points_mut().row(geometry.ndim).chunks_exact_mut(per_time).zip(times)
        {
            instants.fill(step.time + (time * step.span).max(margin).min(step.span - margin));
        }
        let (events, [input, room]) = (self.events.points(), &mut self.room);
        let is_folded = geometry.folded(cells, wholes).next().is_some();
        if is_folded || self.sources.callback.is_some() {
            input.packed(u.len).assign(arguments, u);
            geometry.turn_over(cells, wholes, &mut input.points_mut());
        }
        if let Some(callback) = &self.sources.callback {
            let (x, states) = (
                matrix(events.tail(0), geometry.ndim, u.len),
                matrix(input.points().tail(0), arguments, u.len),
            );
            rates.fill_packed(components, room, |rates| {
                callback(x, events.row(geometry.ndim), states, rates)
            })?;
        }
        if let Some([at_once, apart]) = &mut self.machines {
            let u = if is_folded { input.points() } else { u };
            let mut found =
                if self.sources.callback.is_some() { room.resized(u.len) } else { rates.reborrow() };
            let (machine, len) = if per_time > 1 { (at_once, per_time) } else { (apart, u.len) };
            for start in (0..u.len).step_by(len) {
                let input = |index: usize| match index {
                    TIME => &events.tail(geometry.ndim)[start..],
                    PLACE..STATE => &events.tail(index - PLACE)[start..],
                    _ => &u.tail(index - STATE)[start..],
                };
                machine.set_uniform(&[events.get(geometry.ndim, start)]);
                machine.evaluate(len, &input, &mut [found.part(0, start, len).storage()]);
            }
            for c in (0..components).filter(|_| self.sources.callback.is_some()) {
                rates.row(c).iter_mut().zip(room.row(c)).for_each(|(rate, own)| *rate += own);
            }
        }
        geometry.turn_over(cells, wholes, &mut rates);
        Ok(())
    }
}
