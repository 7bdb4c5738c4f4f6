//! The limiting of a host's own fluxes.
//!
//! A block knows no flux beyond its sides, and so cannot tell what becomes of a ghost cell. A face at a seam is therefore
//! settled first, from its own line alone. With d directions, a cell's update is the mean of d that each go along one,
//! for d times the step (Hu, Adams and Shu 2013). The face passes if that one is admissible in both its cells, with the
//! last rung on their far faces. Either block can then mend its own cell, and leave the seam be.

use super::arrays::{FALLBACKS, FLUXES};
use super::engine::Engine;
use super::prepare::Reading;
use super::{Block, Held};
use crate::error::{Result, refuse};
use crate::grid::{CellValues, GridArray, Pencil, Region};
use crate::mood::{Cascade, HOST_NOISE, Host, Inputs, LEVEL, Pass, Tiling};
use crate::schemes::{Candidate, Direction, Step};
use crate::solver::driver::{Driver, Request, States};
use crate::solver::host_faces::HostFluxes;
use crate::solver::settings::VOLUME;
use crate::solver::setup::Setup;

/// The Courant numbers along any one axis up to which a host may be stable: with one step, and with the stages of the
/// classical Runge-Kutta method on fifth-order upwind differences.
const LARGEST_COURANT: [f64; 2] = [1.0, 1.7];

impl Block {
    pub fn limit(&mut self, setup: &Setup, dt: f64) -> Result<()> {
        self.engine.settings.check_conservative()?;
        self.engage(setup)?;
        self.check_fluxes()?;
        let (settings, cross) = (&self.engine.settings, self.cross());
        let ndim = settings.plan.ndim;
        let has_cat = settings.limiting.cat_levels > 1;
        let margin = if has_cat { settings.depths(ndim).marks } else { settings.limiting.spread };
        let depth = if has_cat { settings.series_depths().state } else { settings.ghosts + 1 };
        let top = if settings.host_stages { Candidate::HostStage } else { Candidate::HostStep };
        self.held.forget_results();
        self.held.is_limited = true;
        self.prepare(Reading {
            given: &cross[..ndim],
            rates: &[self.held.own],
            all: Some(self.grown(depth.max(4))),
        })?;
        let call = self.stable_call(
            top,
            dt,
            (LARGEST_COURANT[usize::from(top == Candidate::HostStage)], self.engine.settings.has_seams),
        )?;
        let Self {
            engine: Engine { settings, pool, ends, at_seams, .. },
            held: Held { geometry, arrays, cascade, seams, old, steady, own, .. },
            ..
        } = self;
        let (own, mut steady) = (*own, settings.has_equilibrium().then_some(steady));
        let step = &Step { within: Some(own), ..call.step(settings, geometry) };
        if cascade.has_companion {
            *cascade = Cascade::default();
        }
        Driver { settings, pool, cascade, boundaries: ends }.add_spreading(
            step,
            (old, steady.as_deref_mut()),
            own,
        )?;
        let states = (&*old, steady.as_deref());
        let request = Request {
            first: Pass::Given,
            host: Host { bare: (!settings.has_seams).then_some(own), ..Host::default() },
            fluxes: HostFluxes {
                own: arrays.on_faces(FLUXES),
                fallbacks: arrays.on_faces(FALLBACKS),
                cells: own,
            },
            ..Request::new(
                step,
                &settings.limiting,
                Tiling::new(own, geometry.swept, settings.threads),
                margin,
            )
        };
        let seams = &mut seams[..if settings.has_seams { ndim } else { 0 }];
        let faces = |axis: usize| [own.lower[axis], own.upper[axis]];
        for (&direction, seams) in step.directions.iter().zip(&mut *seams) {
            for (face, cascade) in faces(direction.axis).into_iter().zip(seams) {
                let request = Request { criteria: at_seams, margin: at_seams.spread, ..request };
                settle_seam(
                    Driver { settings, pool, cascade, boundaries: ends },
                    request,
                    states,
                    (direction, face),
                )?;
            }
        }
        let take_seams = |cascade: &mut Cascade, _: &Inputs| {
            for (&direction, seams) in step.directions.iter().zip(&*seams) {
                faces(direction.axis)
                    .into_iter()
                    .zip(seams)
                    .for_each(|(face, seam)| copy_seam([seam, cascade], step, direction, face));
            }
            Ok(())
        };
        let mut driver = Driver { settings, pool, cascade, boundaries: ends };
        let failures =
            driver.advance(&Request { prepare: &take_seams, ..request }, states, None, Ok(()))?.failures;
        for (seam, pencil) in seams
            .iter()
            .flatten()
            .flat_map(|seam| seam.flags.region.within(own).pencils().map(move |pencil| (seam, pencil)))
        {
            cascade
                .flags
                .row_mut(0, pencil)
                .iter_mut()
                .zip(seam.flags.row(0, pencil))
                .for_each(|(own, flags)| *own |= flags);
        }
        self.conclude(failures, call).map(|()| self.take_gains())
    }

    fn check_fluxes(&self) -> Result<()> {
        let (settings, ndim) = (&self.engine.settings, self.held.geometry.ndim);
        let [fluxes, pressures, fallbacks, fallback_pressures] =
            [&FLUXES[0], &FLUXES[1], &FALLBACKS[0], &FALLBACKS[1]].map(|names| &names[..ndim]);
        if let Some(name) = fluxes.iter().find(|name| self.held.arrays.get(name).is_none()) {
            refuse!(NotReady, "the block has no array '{name}' to limit: set it after the state is loaded");
        }
        if self.held.time.is_some() || settings.sources().callback.is_some() {
            refuse!(
                Argument,
                "a block whose fluxes are limited has no place, and no source callback: give it 'rates', and its own ghost cells"
            );
        }
        if settings.sources().friction.is_some() {
            refuse!(
                Argument,
                "a host whose fluxes are limited applies its own friction: give that in 'rates', and no 'manning'"
            );
        }
        self.held.arrays.require(pressures, &[VOLUME])?;
        self.held.arrays.require(fallback_pressures, fallbacks)?;
        self.held.arrays.require(fallback_pressures, pressures)?;
        self.held.arrays.require(pressures, pressures)?;
        self.held.arrays.require(fallbacks, fallbacks)?;
        if self.held.arrays.get(pressures[0]).is_some() {
            self.require_pressure_row()?;
            self.held.arrays.require(fallbacks, fallback_pressures)?;
        }
        Ok(())
    }
}

/// Runs the cascade on the two layers of cells round the seam at a `face`.
fn settle_seam(
    mut driver: Driver,
    block: Request,
    states: States,
    (direction, face): (Direction, isize),
) -> Result<()> {
    let (axis, criteria, lone) = (direction.axis, block.criteria, &Direction { slot: 0, ..direction });
    let (cells, fluxes) = (
        block.fluxes.cells.with(axis, face..face),
        block.fluxes.own[axis].expect("every direction has them").fluxes,
    );
    let set_levels = |seam: &mut Cascade, inputs: &Inputs| {
        seam.mark(inputs)?;
        let at = |array: &GridArray<f64>, first| array.row(0, Pencil { first, len: 1 })[0];
        for first in cells.faces(axis).cells() {
            // A jump across which nothing flows may be one that the host holds in balance.
            let line = [-2, -1, 0, 1].map(|by| Pencil { first, len: 1 }.shifted(axis, by));
            let held = at(inputs.old, line[1].first).abs().max(at(inputs.old, first).abs());
            let is_still = at(fluxes, first).abs() * direction.ratio <= HOST_NOISE * held;
            for (n, cell) in line.into_iter().enumerate() {
                let mark = &mut seam.marks.row_mut(0, cell)[0];
                match n {
                    0 | 3 => *mark = criteria.last_level,
                    _ if is_still => *mark = *mark & !LEVEL | criteria.first_level,
                    _ => {}
                }
            }
        }
        Ok(())
    };
    let request = Request {
        // Along one direction alone, a magnetic field has a divergence.
        step: &Step { last_resort: 0, ..block.step.along(lone) },
        tiling: Tiling::new(cells.with(axis, face - 1..face + 1), block.step.geometry.swept, 1),
        host: Host { own: Some(Region::default()), repeats: block.step.directions.len() - 1, ..block.host },
        fluxes: HostFluxes { cells, ..block.fluxes },
        prepare: &set_levels,
        ..block
    };
    driver.advance(&request, states, None, Ok(())).map(drop)
}

/// Hands the fluxes of the seam at a `face` to the block's cascade.
fn copy_seam(
    [seam, cascade]: [&Cascade; 2],
    step: &Step,
    Direction { axis, slot, .. }: Direction,
    face: isize,
) {
    let rows = step.layout.face_rows();
    for (cells, from) in seam.tiles() {
        for (tile, mut to) in cascade.tiles() {
            for pencil in tile.faces(axis).within(cells.with(axis, face..face + 1)).pencils() {
                to.values.points_mut(pencil).skip_rows(slot * rows).assign(rows, from.values.points(pencil));
            }
        }
    }
}
