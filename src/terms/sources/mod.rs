//! Sources: those of the law, of the user's callback and formulas, and of a host, and friction.
//!
//! | | |
//! |---|---|
//! | `rates` | their sum at some states |
//! | `series`, `taped` | their part in CAT: by samples, or on a tape |
//! | `explicit`, `implicit`, `friction`, `stiff`, `matrix` | their integral in a cell whose fluxes are known |
//! | `forcing` | the time step that they allow |
//! | `wall` | the ghost cells of a wall that they press on |
//!
//! Friction and stiff sources are implicit. The rungs take those as constant, at the rate which a
//! [trial](crate::mood::Pass::Trial) of first order has found, and every cell then solves for its own.

mod explicit;
mod forcing;
pub(super) mod friction;
mod implicit;
mod matrix;
mod rates;
mod series;
mod stiff;
mod taped;
mod wall;

use super::{Effects, List};
use crate::error::Result;
use crate::formula::Function;
use crate::grid::{Beyond, Boundary, CellValues, Chosen, GridArray, Pencils, Region, Ring};
use crate::law::{Batch, Layout, Physics, PointsMut, SourceFn};
use crate::mood::{MANY_CELLS, Pieces, Tiling, Worker, WorkerPool};
use crate::schemes::cat::{Averaging, Cat, CellTerms, NextTerm};
use crate::schemes::{Candidate, Faces, Fluctuations, Forecast, Local, Patch, Plan, Step, Term};
use crate::simd::{Buffer, InstructionSet, Isa, WIDEST, inlined, kernel, with_constant};
use implicit::Implicit;
use rates::{Context, Rates};
use series::Series;
use std::sync::Arc;
use taped::Taped;

/// Those of a problem.
#[derive(Clone, Default)]
pub struct Sources {
    pub callback: Option<Arc<SourceFn>>,
    pub formulas: Option<Arc<Function>>,
    /// Whether those two are treated implicitly.
    pub is_stiff: bool,
    /// Whether the law has a source of its own, and whether a host gives one.
    pub has_own: bool,
    pub has_hosts: bool,
    /// The row of r in Manning's law, by which the first vector m loses r²|m|m / ρ^(7/3).
    pub friction: Option<usize>,
    /// The first of the rows that hold a constant rate for each component, if the rungs take one.
    pub rates: Option<usize>,
    /// The same for a host's own source. Those are its rows, unless friction or its areas add to it.
    pub host_rates: Option<usize>,
}

impl Sources {
    /// Whether there is any beside friction and a host's.
    pub fn is_forced(&self) -> bool {
        self.callback.is_some() || self.formulas.is_some() || self.has_own
    }

    /// The formulas, if they are all of that. More is known of them than of a callback.
    fn only_formulas(&self) -> Option<&Function> {
        self.formulas.as_deref().filter(|_| self.callback.is_none() && !self.has_own && !self.has_hosts)
    }

    pub fn is_implicit(&self) -> bool {
        self.is_stiff || self.friction.is_some()
    }

    /// Whether the middle rung brakes its own edges. Else it takes the friction of the trial, which its rates hold together
    /// with a stiff source or a host's areas.
    pub fn brakes_edges(&self, layout: &Layout) -> bool {
        self.friction.is_some() && !self.is_stiff && !layout.has_areas
    }

    pub fn local(&self) -> Local {
        match self.rates {
            Some(_) => Local::Constant,
            None if self.is_forced() => Local::Varying,
            None => Local::None,
        }
    }

    pub(super) fn lay_out(&mut self, layout: &mut Layout) {
        let (components, has_more) = (layout.components(), self.is_implicit() || layout.has_areas);
        self.host_rates = self.has_hosts.then(|| layout.add_fields(components));
        self.rates = if has_more {
            Some(layout.add_fields(components))
        } else {
            self.host_rates.filter(|_| !self.is_forced())
        };
    }

    pub(super) fn add(&self, plan: &Plan, effects: &Effects, terms: &mut List) -> Result<()> {
        if plan.has_gains {
            let series = (self.local() == Local::Varying).then(|| Series::new(plan)).transpose()?;
            terms.push(Box::new(SourceTerm {
                rates: Rates::new(plan, effects)?,
                room: Room::new(plan, self)?,
                series,
                taped: self
                    .only_formulas()
                    .filter(|_| self.local() == Local::Varying)
                    .map(|own| Taped::new(own, plan))
                    .transpose()?,
            }));
        }
        Ok(())
    }

    /// Puts the `gains` that a trial has found over the time `dt` into the rows of rates.
    pub fn take_rates(
        &self,
        (pool, tiling): (&WorkerPool, Tiling),
        (gains, dt): (&GridArray<f64>, f64),
        state: &mut GridArray<f64>,
    ) -> Result<()> {
        let Some(first) = self.rates else { return Ok(()) };
        let (region, rows) = (tiling.region, state.rows);
        let task = |_: &mut Worker, mut piece: Pieces<f64>| {
            for (pencil, row) in
                piece.region.pencils().flat_map(|pencil| (first..rows).map(move |row| (pencil, row)))
            {
                for (rate, gain) in piece.row(row, pencil).iter_mut().zip(gains.row(row - first, pencil)) {
                    *rate = if gain.is_finite() { gain / dt } else { 0.0 };
                }
            }
            Ok(())
        };
        pool.divide(
            tiling.pieces(region, state.view_mut(rows, region)),
            region.count() >= MANY_CELLS,
            &task,
            |(), ()| (),
        )
    }
}

struct SourceTerm {
    rates: Rates,
    room: Room,
    series: Option<Series>,
    taped: Option<Taped>,
}

/// Scratch space for all that is done with them outside CAT.
struct Room {
    set: InstructionSet,
    pencils: Pencils,
    /// For a whole region, which formulas read where it is.
    whole: Pencils,
    work: [Batch; 8],
    /// A row for each entry.
    jacobian: Batch,
    matrix: Buffer,
    implicit: Option<Implicit>,
}

impl Room {
    fn new(plan: &Plan, sources: &Sources) -> Result<Self> {
        let (rows, batch, entries) =
            (plan.layout.rows().max(2), plan.layout.batch(), plan.layout.components().pow(2));
        let capacity = batch.min(32 * batch / entries.max(rows));
        let work = || Batch::new(rows, capacity.max(plan.region(0).size()[0]));
        Ok(Self {
            set: plan.set,
            pencils: Pencils::new(capacity)?,
            whole: Pencils::with_limit(
                capacity,
                if sources.callback.is_some() || plan.layout.has_callbacks { capacity } else { 1 },
            )?,
            work: [work()?, work()?, work()?, work()?, work()?, work()?, work()?, work()?],
            jacobian: Batch::new(entries, capacity)?,
            matrix: Buffer::new(entries * WIDEST)?,
            implicit: (sources.is_implicit() && sources.is_forced())
                .then(|| Implicit::new(plan, capacity))
                .transpose()?,
        })
    }
}

impl Term for SourceTerm {
    /// A constant rate is mirrored with the state, and so needs none.
    fn adjust_ghosts(
        &mut self,
        step: &Step,
        physics: &mut dyn Physics,
        beyond: &Beyond,
        state: &mut GridArray<f64>,
    ) -> Result<()> {
        match beyond.boundary {
            Boundary::Wall(signs) if step.local == Local::Varying && signs.contains(&-1.0) => {
                self.room.balance_at_wall((step, physics, &mut self.rates), state, (beyond, signs))
            }
            _ => Ok(()),
        }
    }

    fn fastest_rate(
        &mut self,
        step: &Step,
        physics: &mut dyn Physics,
        (old, region): (&GridArray<f64>, Region),
    ) -> Result<f64> {
        if let Some(rate) = self.taped.as_mut().and_then(|taped| taped.fastest_rate(step, (old, region))) {
            return Ok(rate);
        }
        self.room.stiffness(&mut Context { step, old, physics, rates: &mut self.rates }, region)
    }

    fn forecast(
        &mut self,
        step: &Step,
        physics: &mut dyn Physics,
        (old, region): (&GridArray<f64>, Region),
        times: usize,
    ) -> Result<Forecast> {
        self.room.forecast(&mut Context { step, old, physics, rates: &mut self.rates }, region, times)
    }

    fn add_hosts_gains(&mut self, step: &Step, mut states: PointsMut) -> bool {
        let (Some(first), len) = (self.rates.sources.rates, states.len) else { return false };
        for (c, i) in (0..step.layout.components()).flat_map(|c| (0..len).map(move |i| (c, i))) {
            states.row(c)[i] += step.dt * states.points().get(first + c, i);
        }
        true
    }

    fn prepare(&mut self, cat: Cat, plan: &Plan) -> Result<()> {
        self.taped
            .iter_mut()
            .zip(self.rates.sources.only_formulas())
            .try_for_each(|(taped, formulas)| taped.prepare(formulas, cat, plan))
    }

    fn adds_to_change(&self) -> bool {
        false
    }

    fn add_to_series(&mut self, physics: &mut dyn Physics, next: &mut NextTerm) -> Result<()> {
        let Patch { step, state: old, .. } = *next.patch;
        if let Some(taped) = self.taped.as_mut().filter(|_| Taped::serves(step)) {
            return taped.add_next(next);
        }
        match (step.local, &mut self.series, self.rates.sources.rates) {
            (Local::Varying, Some(series), _) => {
                series.add_next(&mut Context { step, old, physics, rates: &mut self.rates }, next)
            }
            (Local::Constant, _, Some(first)) if next.k == 0 => {
                self.room.pencils.batches(next.region.pencils(), |cells| {
                    let rates = cells.read(old, [0; 3], &mut self.room.work[0]).skip_rows(first);
                    next.add((cells, 0..step.layout.components()), step.local_dt, rates);
                    Ok(())
                })
            }
            _ => Ok(()),
        }
    }

    /// A constant rate is the cell's average already. So its part in what the faces [average](Averaging) is taken back.
    fn add_to_cat(
        &mut self,
        patch: &Patch,
        _: &mut dyn Physics,
        (cat, faces): (Cat, Faces),
        out: &mut Fluctuations,
    ) -> Result<()> {
        let Some((first, averaging)) = self.rates.sources.rates.zip(Averaging::of(patch, cat)) else {
            return Ok(());
        };
        let (Faces { direction, region, wanted }, layout) = (faces, patch.step.layout);
        with_constant!(P = cat.order / 2, [2 3 4 5], kernel!(patch.set, |simd| {
            for pencil in wanted.vectors(region, simd.lanes()) {
                let rates = patch.state.lines::<{ 2 * P }>(pencil.first, direction.axis);
                let (mut out, wanted) = (out.across(layout, direction, pencil), wanted.bits(pencil.first));
                for c in 0..layout.components() {
                    for at in simd.vectors(pencil.len) {
                        let rates = averaging.points::<_, P, { 2 * P }>(rates.across(simd, first + c, at));
                        let part = averaging.add_part::<_, P>(1, inlined!(|j: usize| rates[j]), simd.splat(0.0));
                        let flux = wanted.mask(simd, at).then(part * (patch.step.local_dt / direction.ratio));
                        out.add_to_both(layout.face_rows_of(direction.axis, c), at, flux);
                    }
                }
            }
        }));
        Ok(())
    }

    /// The rates that go with a host's own fluxes hold its gravity already.
    fn acts_in_half_step(&self, step: &Step) -> bool {
        let sources = &self.rates.sources;
        let has_any = sources.is_forced() || sources.has_hosts || !sources.brakes_edges(step.layout);
        has_any && step.local != Local::None && (step.top == Candidate::Cat || !self.rates.has_potential)
    }

    fn add_to_half_step(
        &mut self,
        patch: &Patch,
        physics: &mut dyn Physics,
        cells: Chosen,
        gains: &mut Ring,
    ) -> Result<()> {
        let (Patch { step, state: old, .. }, sources) = (*patch, &self.rates.sources);
        let known = sources.rates.filter(|_| !sources.brakes_edges(step.layout));
        let (acts, [room, rates, ..]) = (self.acts_in_half_step(step), &mut self.room.work);
        let context = &mut Context { step, old, physics, rates: &mut self.rates };
        self.room.pencils.batches(cells.pencils().take_while(|_| acts), |cells| {
            let u = cells.read(old, [0; 3], room);
            let rates = match known {
                Some(first) => u.skip_rows(first),
                None => context.now(cells, u, rates.resized(cells.len)).map(|()| rates.points())?,
            };
            for ((at, pencil), c) in
                cells.iter().flat_map(|own| (0..step.layout.components()).map(move |c| (own, c)))
            {
                let (mut gains, rates) = (gains.points_mut(pencil), &rates.row(c)[at..]);
                gains
                    .row(c)
                    .iter_mut()
                    .zip(rates)
                    .for_each(|(gain, rate)| *gain += 0.5 * step.local_dt * rate);
            }
            Ok(())
        })
    }

    fn write_gains(
        &mut self,
        patch: &Patch,
        physics: &mut dyn Physics,
        (cells, terms): (Chosen, Option<CellTerms>),
        out: &mut Fluctuations,
    ) -> Result<()> {
        let (Patch { step, state: old, .. }, sources) = (*patch, &self.rates.sources);
        let (friction, host_rates) = (sources.friction.filter(|_| !sources.is_forced()), sources.host_rates);
        if let Some((terms, taped)) = terms.zip(self.taped.as_mut()).filter(|_| Taped::serves(step)) {
            return taped.integrate(patch, (cells, terms), out);
        }
        let context = &mut Context { step, old, physics, rates: &mut self.rates };
        match (terms.zip(self.series.as_mut()), friction) {
            (Some((terms, series)), _) => return series.integrate(context, (cells, terms), out),
            (_, Some(row)) => cells.pencils().for_each(|pencil| {
                friction::integrate(patch, (row, host_rates), pencil, &mut self.room.work[0], out);
            }),
            _ if self.room.implicit.is_some() => return self.room.integrate_implicitly(context, cells, out),
            _ if step.local == Local::Varying => return self.room.integrate(context, cells, out),
            // A host's rates hold for the whole step.
            _ => {
                for (pencil, c) in
                    cells.pencils().flat_map(|pencil| (0..step.layout.components()).map(move |c| (pencil, c)))
                {
                    let (mut gains, rates) =
                        (out.gains(step, pencil), host_rates.map(|first| old.row(first + c, pencil)));
                    gains
                        .row(c)
                        .iter_mut()
                        .enumerate()
                        .for_each(|(i, gain)| *gain = rates.map_or(0.0, |rates| step.local_dt * rates[i]));
                }
            }
        }
        Ok(())
    }
}
