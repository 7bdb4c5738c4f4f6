//! What a call leaves for the host.

use super::Block;
use super::arrays::{Extent, FLAGS, FLUXES, GAIN, HALF_STEP, LEVELS, ORDERS, SEVERITY};
use super::copy::assign;
use super::engine::{Call, Engine};
use crate::error::{Result, refuse};
use crate::grid::{CellValues, GridArray, Pencil};
use crate::law::Rank;
use crate::mood::{LEVEL, Pieces, Worker};
use crate::schemes::{Candidate, Fluctuations, Step, Updated};
use crate::solver::host_faces::merge;
use ndarray::{ArrayViewMut1, ArrayViewMut4, aview1, s};

use std::sync::{MutexGuard, PoisonError};

/// What each cell gets beyond its fluxes and the host's rates, if it gets anything.
#[derive(Default)]
pub struct Gains {
    pub values: GridArray<f64>,
    /// To take them merges the two fluxes of each face, so no pass can follow.
    pub are_taken: bool,
}

impl Block {
    pub(super) fn gains(&self) -> MutexGuard<'_, Gains> {
        self.held.gains.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn make_room_for_gains(&self, top: Candidate) -> Result<()> {
        let (mut gains, components) = (self.gains(), self.engine.settings.model.layout.components());
        gains.are_taken = false;
        if self.has_gains(top) { gains.values.reshape(components, self.held.own) } else { Ok(()) }
    }

    /// Whether it has a local gain that the host does not know of.
    fn has_own_source(&self) -> bool {
        let sources = self.engine.settings.sources();
        sources.friction.is_some() || sources.is_forced()
    }

    /// Whether a cell gains more than the fluxes and the host's rates give it.
    fn has_gains(&self, top: Candidate) -> bool {
        let (settings, layout) = (&self.engine.settings, &self.engine.settings.model.layout);
        top == Candidate::Cat
            && (layout.two_sided != 0 || settings.has_equilibrium() || self.has_own_source())
            || layout.find(Rank::Cleaning).is_some()
    }

    /// Leaves one flux on each face. What a cell then lacks of its update is its gain.
    pub(super) fn take_gains(&self) {
        let (Gains { values, are_taken }, Some(call)) = (&mut *self.gains(), &self.held.done) else { return };
        if std::mem::replace(are_taken, true) || !self.has_gains(call.top) {
            return;
        }
        let (Engine { settings, pool, .. }, geometry) = (&self.engine, &self.held.geometry);
        let (step, layout, old) = (&call.step(settings, geometry), &settings.model.layout, &self.held.old);
        let (components, host_rates) = (layout.components(), settings.sources().host_rates);
        let task = |worker: &mut Worker, faces: &mut Fluctuations, mut gains: Pieces<f64>| {
            for pencil in gains.region.batches(layout.batch()) {
                let ([mut new, mut finished], old) =
                    (worker.room.each_mut().map(|room| room.resized(pencil.len)), old.points(pencil));
                faces.update(worker.set, step, pencil, old, new.reborrow());
                finished.assign(components, new.points());
                let cells = Updated {
                    step,
                    pencil,
                    old,
                    companion: Some(&self.held.steady),
                    fluctuations: faces,
                    reached: &|_, _| 0,
                };
                self.held.cascade.finish_cells(&mut worker.tools.terms, cells, finished.reborrow());
                (0..components).for_each(|c| {
                    finished.row(c).iter_mut().zip(new.row(c)).for_each(|(gain, new)| *gain -= *new)
                });
                gains.write(pencil, finished.points());
            }
            if call.top != Candidate::Cat {
                return;
            }
            for (pencil, c) in gains
                .region
                .pencils()
                .filter(|_| self.has_own_source())
                .flat_map(|own| (0..components).map(move |c| (own, c)))
            {
                let (mut local, rates) =
                    (faces.gains(step, pencil), host_rates.map(|first| old.row(first + c, pencil)));
                for (i, (gain, local)) in gains.row(c, pencil).iter_mut().zip(local.row(c)).enumerate() {
                    *gain += *local - rates.map_or(0.0, |rates| call.dt * rates[i]);
                }
            }
            if layout.two_sided == 0 {
                return;
            }
            each_loss(worker, step, faces, &mut gains, &|mut gains, losses, _, _| gains -= &aview1(losses));
            for (&direction, pencil) in step
                .directions
                .iter()
                .flat_map(|own| gains.region.faces(own.axis).pencils().map(move |pencil| (own, pencil)))
            {
                merge(layout, (direction.axis, pencil, old), true, faces.across(layout, direction, pencil));
            }
            each_loss(worker, step, faces, &mut gains, &|mut gains, losses, _, _| gains += &aview1(losses));
        };
        self.held.cascade.write(pool, self.held.own, values.view_mut(components, self.held.own), &task);
    }

    /// The row of the pressure on a face. It refuses a block that does not keep that apart.
    pub(super) fn require_pressure_row(&self) -> Result<usize> {
        let layout = &self.engine.settings.model.layout;
        match layout.pressure_row() {
            Some(row) => Ok(row),
            None if layout.vector_len == 0 => {
                refuse!(Argument, "this equation has no momentum, and so no pressure on its faces")
            }
            None => refuse!(
                NotReady,
                "the pressure is kept apart from the flux only in a block that has 'volume' and areas"
            ),
        }
    }

    pub fn get(&self, name: &str, mut values: ArrayViewMut4<f64>) -> Result<()> {
        let (name, extent) = self.held.arrays.find(name).map(|array| (array.name, array.extent))?;
        if !(matches!(extent, Extent::Own | Extent::Rim) || FLUXES.as_flattened().contains(&name)) {
            refuse!(
                Argument,
                "the array '{name}' is no result: those are the fluxes, the pressures, '{GAIN}', '{HALF_STEP}', '{FLAGS}', '{ORDERS}', '{SEVERITY}' and '{LEVELS}'"
            );
        }
        let Some(call @ &Call { top, dt, .. }) = self.held.done.as_ref() else {
            refuse!(
                NotReady,
                "the block has no '{name}' yet: take or limit its fluxes, after the last array is set"
            );
        };
        if name == LEVELS {
            values.zip_mut_with(&self.held.cascade.marks.view(1, self.grown(1)), |own, mark| {
                *own = (mark & LEVEL).into()
            });
            return Ok(());
        }
        if self.held.passes.is_some_and(|passes| !passes.are_settled) {
            refuse!(
                NotReady,
                "the block has no '{name}' yet: cells in it or beside it have been demoted, so it needs another pass"
            );
        }
        self.take_gains();
        let (Engine { settings, pool, .. }, geometry, gains) =
            (&self.engine, &self.held.geometry, self.gains());
        let (step, layout) = (&call.step(settings, geometry), &settings.model.layout);
        let gains = self.has_gains(top).then_some(&gains.values);
        match (extent, gains) {
            (Extent::Faces(axis), _) => {
                let first = axis * layout.face_rows()
                    + if name == FLUXES[0][axis] { 0 } else { self.require_pressure_row()? };
                let last = first + values.dim().0;
                self.held.cascade.write(pool, self.held.own.faces(axis), values, &|worker, faces, piece| {
                    assign(
                        worker.set,
                        piece.view,
                        faces.values.whole().view(last, piece.region).slice_move(s![first.., .., .., ..]),
                    );
                });
            }
            _ if name == FLAGS => values
                .zip_mut_with(&self.held.cascade.flags.view(1, self.held.own), |own, &flags| {
                    *own = flags.into()
                }),
            _ if name == SEVERITY => self.write_severities(step, values)?,
            _ if name == ORDERS => {
                let orders = settings.orders_of(top != Candidate::Cat);
                values.zip_mut_with(&self.held.cascade.marks.view(1, self.held.own), |own, mark| {
                    *own = orders[usize::from(mark & LEVEL)].into()
                });
            }
            (_, Some(gains)) if name == GAIN => {
                assign(settings.plan.set, values, gains.view(gains.rows, self.held.own))
            }
            (_, None) if name == GAIN => values.fill(0.0),
            _ => self.held.cascade.write(pool, self.held.own, values, &|worker, faces, mut half| {
                each_loss(worker, step, faces, &mut half, &|mut half, losses, c, pencil| {
                    let rates =
                        settings.sources().host_rates.map(|first| (self.held.old.row(first + c, pencil), dt));
                    for (gains, factor) in
                        rates.into_iter().chain(gains.map(|gains| (gains.row(c, pencil), 1.0)))
                    {
                        losses.iter_mut().zip(gains).for_each(|(loss, gain)| *loss -= factor * gain);
                    }
                    losses
                        .iter_mut()
                        .zip(self.held.old.row(c, pencil))
                        .for_each(|(loss, old)| *loss = old - 0.5 * *loss);
                    half.assign(&aview1(losses));
                });
            }),
        }
        Ok(())
    }
}

/// `(row, losses, component, cells)`
type PutRow<'a> = dyn Fn(ArrayViewMut1<f64>, &mut [f64], usize, Pencil) + 'a;

/// Hands `put` each row of a piece, with the [losses](Fluctuations::losses) of its cells.
fn each_loss(
    Worker { room: [room, _], set, .. }: &mut Worker,
    step: &Step,
    faces: &Fluctuations,
    Pieces { region, view, .. }: &mut Pieces<f64>,
    put: &PutRow,
) {
    for pencil in region.batches(step.layout.batch()) {
        let (mut losses, [x, y, z]) = (
            room.resized(pencil.len),
            [0, 1, 2].map(|axis| (pencil.first[axis] - region.lower[axis]) as usize),
        );
        faces.losses(*set, step, pencil, losses.reborrow());
        for (c, values) in view.slice_mut(s![.., z, y, x..x + pencil.len]).rows_mut().into_iter().enumerate()
        {
            put(values, losses.row(c), c, pencil);
        }
    }
}
