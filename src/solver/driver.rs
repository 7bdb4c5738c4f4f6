//! The one way into the cascade. A solver's own grid, a host's block and a host's row only fill its arrays.

use super::host_faces::HostFluxes;
use super::settings::Settings;
use crate::error::Result;
use crate::grid::{Adjoining, Boundaries, Cell, CellValues, Geometry, GridArray, Pencil, Region};
use crate::mood::{
    Cascade, Criteria, FluxConditions, Host, Inputs, Outcome, Pass, Patience, Tiling, Worker, WorkerPool,
};
use crate::schemes::{Candidate, Direction, Faces, Fluctuations, Patch, Signal, Step, Updated};
use crate::terms::curvature::add_spreading;
use crate::terms::tangent::take_tangents;

/// What runs a step.
pub struct Driver<'a> {
    pub settings: &'a Settings,
    pub pool: &'a WorkerPool,
    pub cascade: &'a mut Cascade,
    pub boundaries: &'a mut Boundaries,
}

/// What it is asked for.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub step: &'a Step<'a>,
    pub criteria: &'a Criteria,
    /// The cells that are checked, and the layers round them whose roughness can be told.
    pub tiling: Tiling,
    pub margin: usize,
    /// As in [`Inputs`].
    pub points: [Option<&'a GridArray<f64>>; 2],
    pub first: Pass,
    pub patience: Patience,
    pub flux_conditions: &'a FluxConditions<'a>,
    /// As in [`Inputs`].
    pub neighbours: Option<[[Adjoining; 2]; 3]>,
    pub times_waves: bool,
    pub host: Host<'a>,
    pub fluxes: HostFluxes<'a>,
    /// What the caller changes in the cascade before the first pass.
    pub prepare: &'a dyn Fn(&mut Cascade, &Inputs) -> Result<()>,
}

impl<'a> Request<'a> {
    /// For CAT-MOOD, with as many passes as it takes.
    pub fn new(step: &'a Step<'a>, criteria: &'a Criteria, tiling: Tiling, margin: usize) -> Self {
        Self {
            step,
            criteria,
            tiling,
            margin,
            points: [None; 2],
            first: Pass::Top,
            patience: Patience::ENDLESS,
            flux_conditions: &const { [const { [None, None] }; 3] },
            neighbours: None,
            times_waves: false,
            host: Host::default(),
            fluxes: HostFluxes::default(),
            prepare: &|_, _| Ok(()),
        }
    }
}

/// The state with its ghost cells, and any equilibrium.
pub type States<'a> = (&'a GridArray<f64>, Option<&'a GridArray<f64>>);

impl Settings {
    /// The `swept` axes, for a step of `dt` on cells of these `spacings`; and how many they are.
    pub fn directions(swept: [usize; 3], spacings: [f64; 3], dt: f64) -> ([Direction; 3], usize) {
        let (mut directions, mut slot) = ([Direction::default(); 3], 0);
        for (axis, spacing) in spacings.into_iter().enumerate().filter(|&(axis, _)| swept[axis] > 0) {
            (directions[slot], slot) = (Direction { axis, slot, spacing, ratio: dt / spacing }, slot + 1);
        }
        (directions, slot)
    }

    /// A whole step of CAT along some `directions`.
    pub fn step<'a>(
        &'a self,
        geometry: &'a Geometry,
        directions: &'a [Direction],
        time: f64,
        dt: f64,
    ) -> Step<'a> {
        Step {
            geometry,
            layout: &self.model.layout,
            directions,
            across: geometry.swept.map(|swept| swept > 0),
            is_unsplit: self.plan.is_unsplit,
            dt,
            time,
            span: dt,
            local: self.model.effects.sources.local(),
            local_dt: dt,
            signal: Signal::default(),
            first_axis: 0,
            top: Candidate::Cat,
            last_resort: self.criteria.last_level.max(1),
            within: None,
        }
    }

    /// Fills in the fields of a region that follow from its state.
    pub fn derive_fields(&self, pool: &WorkerPool, state: &mut GridArray<f64>, region: Region) -> Result<()> {
        self.model.effects.tangent.iter().try_for_each(|_| take_tangents(pool, state, region))
    }
}

impl Driver<'_> {
    /// Runs the cascade. It writes the new state to `next`, or else keeps the fluctuations for a host. `ready` is the outcome
    /// of filling the ghost cells, which the other blocks must hear of.
    pub fn advance(
        &mut self,
        request: &Request,
        (old, companion): States,
        next: Option<&mut GridArray<f64>>,
        ready: Result<()>,
    ) -> Result<Outcome> {
        let Request {
            step,
            criteria,
            tiling,
            margin,
            first,
            flux_conditions,
            neighbours,
            times_waves,
            fluxes,
            ..
        } = *request;
        let keeps_faces = next.is_none() || first != Pass::Trial && self.settings.keeps_faces();
        let ready = ready.and(self.cascade.reshape(
            tiling,
            step.margin(1),
            if keeps_faces { Fluctuations::rows(step) } else { 0 },
            margin,
        ));
        let finish = &|patch: &Patch, level, faces: Faces, out: &mut Fluctuations| {
            fluxes.finish(criteria, patch, (level, faces), out)
        };
        let host = Host { finish: next.is_none().then_some(finish as _), ..request.host };
        let inputs = &Inputs {
            pool: self.pool,
            criteria,
            step,
            old,
            companion,
            points: request.points,
            flux_conditions,
            margin,
            host,
            neighbours,
            times_waves,
        };
        let ready = ready
            .and_then(|()| fluxes.put_on_faces(self.pool, self.cascade, step))
            .and_then(|()| (request.prepare)(self.cascade, inputs));
        self.cascade.run(inputs, (first, next), self.boundaries, request.patience, ready)
    }

    /// Finds the rate of an implicit source in the state and in any equilibrium, by a trial step that writes to some `room`.
    pub fn take_rates(
        &mut self,
        request: &Request,
        (state, equilibrium): (&mut GridArray<f64>, Option<&mut GridArray<f64>>),
        room: &mut GridArray<f64>,
    ) -> Result<()> {
        let (sources, frozen) = (&self.settings.model.effects.sources, &request.step.frozen());
        for (step, state) in
            [(request.step, state)].into_iter().chain(equilibrium.map(|state| (frozen, state)))
        {
            let trial = Request {
                step,
                first: Pass::Trial,
                margin: request.criteria.spread,
                neighbours: None,
                ..*request
            };
            self.advance(&trial, (state, None), Some(room), Ok(()))?;
            sources.take_rates((self.pool, request.tiling), (room, step.local_dt), state)?;
        }
        Ok(())
    }

    /// Adds to their rates in a region what a host's areas take from each cell.
    pub fn add_spreading(
        &self,
        step: &Step,
        (state, equilibrium): (&mut GridArray<f64>, Option<&mut GridArray<f64>>),
        region: Region,
    ) -> Result<()> {
        let Some(first) = self.settings.sources().rates.filter(|_| step.layout.has_areas) else {
            return Ok(());
        };
        let mut states = [state].into_iter().chain(equilibrium);
        self.pool.with_worker(|worker| {
            states.try_for_each(|state| add_spreading(worker, step, (state, first), region))
        })
    }

    /// What is wrong with a cell that the cascade could not mend. Its state is in `next`, or else follows from the faces.
    pub fn violation(
        &self,
        step: &Step,
        (old, companion): States,
        next: Option<&GridArray<f64>>,
        first: Cell,
    ) -> String {
        let pencil = Pencil { first, len: 1 };
        self.pool.with_worker(|Worker { tools, room: [new, verdicts], set, .. }| {
            let (mut new, rows) = (new.resized(1), old.rows);
            new.assign(rows, next.unwrap_or(old).points(pencil));
            if next.is_none() {
                let (fluctuations, old) =
                    (&*self.cascade.tile(self.cascade.tiling.number(first)).1, old.points(pencil));
                fluctuations.update(*set, step, pencil, old, new.reborrow());
                let cells = Updated { step, pencil, old, companion, fluctuations, reached: &|_, _| 0 };
                self.cascade.finish_cells(&mut tools.terms, cells, new.reborrow());
            }
            match tools.physics.first_inadmissible(new.points(), rows, verdicts) {
                Ok(Some((_, violation))) => violation,
                _ => "an inadmissible state".into(),
            }
        })
    }
}
