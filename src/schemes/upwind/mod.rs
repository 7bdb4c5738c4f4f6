//! The two lower rungs of a law that knows its waves.
//!
//! The middle rung traces each wave from the two cells to their face, half a step on, and solves the Riemann
//! problem there. The last rung solves it between the cells themselves. Faces go one at a time, in primitive
//! variables.

mod slope;

use super::{Candidate, Context, FaceRow, Faces, Rung};
use crate::error::Result;
use crate::grid::Window;
use crate::law::{
    AlongAxis, MAX_COMPONENTS, Points, Steepness, Stencil, System, Tuning, Waves, hll, upstream,
};
use crate::simd::inlined;
use slope::Limiter;
use std::array::from_fn;

/// A difference between mass fractions that is only round-off.
const FRACTION_NOISE: f64 = 1e-14;

pub struct Upwind<L, const M: usize> {
    riemann: Riemann<L, M>,
    /// The last rung has none.
    tuning: Option<Tuning>,
    /// The three cells on each side of the face.
    line: [Vec<f64>; 6],
    edges: [Vec<f64>; 2],
    flux: Vec<f64>,
    transverse: Transverse,
}

impl<L: Waves<M>, const M: usize> Upwind<L, M> {
    pub fn new(system: System<L, M>, tuning: Option<Tuning>) -> Self {
        let state = |_| vec![0.0; system.layout.rows()];
        let riemann = Riemann { system, along: from_fn(|axis| system.along(axis)) };
        let transverse = Transverse { neighbours: from_fn(state), fluxes: from_fn(state) };
        Self { riemann, tuning, line: from_fn(state), edges: from_fn(state), flux: state(0), transverse }
    }

    /// Leaves in `self.flux` the middle rung's flux at a row of one face.
    fn traced_flux(&mut self, context: &Context, face: FaceRow, tuning: Tuning) {
        let (sweep, line) = (context.sweep, self.line.each_ref().map(Vec::as_slice));
        let (system, axis, other) = (&self.riemann.system, sweep.axes[face.direction], 1 - face.direction);
        let law = &system.law;
        let mut shock =
            law.shock([line[1], line[3]], axis, &tuning).max(law.shock([line[2], line[4]], axis, &tuning));
        if law.is_contact([line[2], line[3]]) {
            shock = 0.0;
        }
        for (side, edge) in self.edges.iter_mut().enumerate() {
            let stencil = match side {
                0 => Stencil { cells: from_fn(|j| line[j]), axis, sign: 1.0 },
                _ => Stencil { cells: from_fn(|j| line[5 - j]), axis, sign: -1.0 },
            };
            let (own, across) = (stencil.cells[2], sweep.axes[other]);
            let mut limiter = Limiter {
                tuning,
                ratio: sweep.ratios[face.direction],
                instant: sweep.top == Candidate::HostStage,
            };
            let varies_across = sweep.directions == 2
                && self.transverse.take_fluxes(
                    &self.riemann,
                    context.old,
                    face,
                    side as isize - 1,
                    across,
                    own,
                );
            if varies_across {
                // The sharpest slopes would use up the monotonicity that two directions must share.
                limiter.tuning.compression = 2.0;
            }
            edge.copy_from_slice(own);
            law.trace(
                stencil,
                &tuning,
                inlined!(|wave, speed, steepness| limiter.rise(wave, speed, steepness)),
                edge,
            );
            trace_fractions(stencil, system.layout.fractions(), &limiter, edge);
            if varies_across {
                shock = shock.max(law.shock(slices(&self.transverse.neighbours), across, &tuning));
                self.transverse.correct(system, sweep.ratios[other], edge);
            }
            if system.layout.first_outside_domain(edge).is_some() {
                edge.copy_from_slice(own);
            }
        }
        law.godunov(slices(&self.edges), axis, &mut self.flux);
        self.riemann.finish(slices(&self.edges), axis, shock, &mut self.flux);
    }
}

impl<L: Waves<M>, const M: usize> Rung for Upwind<L, M> {
    fn fluxes(&mut self, context: &mut Context, run: FaceRow, faces: &mut Faces) -> Result<()> {
        let axis = context.sweep.axes[run.direction];
        let wanted = if self.tuning.is_some() { 0..6 } else { 2..4 };
        for face in (run.x..run.x + run.len).map(|x| FaceRow { x, len: 1, ..run }) {
            // Along a row, a face shares all but one cell with the face before it.
            let first = if run.direction == 0 && face.x > run.x { wanted.end - 1 } else { wanted.start };
            self.line[wanted.clone()].rotate_left(1);
            for j in first..wanted.end {
                read(&self.riemann.system, face.cells(context.old, j as isize - 3, 0), &mut self.line[j]);
            }
            match self.tuning {
                Some(tuning) => self.traced_flux(context, face, tuning),
                None => self.riemann.safe_flux([&self.line[2], &self.line[3]], axis, &mut self.flux),
            }
            self.flux.iter().enumerate().for_each(|(c, &flux)| faces.row_mut(face, c)[0] = flux);
        }
        Ok(())
    }
}

/// A law's Riemann solver, with what every law shares.
struct Riemann<L, const M: usize> {
    system: System<L, M>,
    along: [AlongAxis<L, M>; 3],
}

impl<L: Waves<M>, const M: usize> Riemann<L, M> {
    fn safe_flux(&self, states: [&[f64]; 2], axis: usize, flux: &mut [f64]) {
        self.system.law.safe_flux(states, axis, flux);
        self.finish(states, axis, 0.0, flux);
    }

    /// Damps the exact `flux` at a vacuum or a `shock`, and sends the mass fractions upwind with the mass.
    #[inline]
    fn finish(&self, states: [&[f64]; 2], axis: usize, shock: f64, flux: &mut [f64]) {
        for share in [self.system.law.vacuum(states, axis), shock] {
            if share > 0.0 {
                self.blend_hll(states, axis, share, flux);
            }
        }
        let (mass, source) = (flux[0], upstream(states, flux[0]));
        self.system.layout.fractions().for_each(|c| flux[c] = mass * source[c]);
    }

    fn blend_hll(&self, states: [&[f64]; 2], axis: usize, share: f64, flux: &mut [f64]) {
        let [left, right] = states.map(|state| self.system.law.outer_speeds(state, axis));
        let speeds = [left[0].min(right[0]), left[1].max(right[1])];
        let [left, right] = states.map(|state| {
            let (mut u, mut f) = ([0.0; MAX_COMPONENTS], [0.0; MAX_COMPONENTS]);
            u[..state.len()].copy_from_slice(state);
            self.system.make_conserved(&mut u);
            self.along[axis].flux(|c| u[c], |c, flux| f[c] = flux);
            (u, f)
        });
        for (c, flux) in flux.iter_mut().enumerate().take(self.system.layout.active) {
            *flux += share * (hll(speeds, [left.0[c], right.0[c]], [left.1[c], right.1[c]]) - *flux);
        }
    }
}

/// All fractions go the same part of the way to the next cell, so that they keep their sum.
fn trace_fractions(stencil: Stencil, fractions: std::ops::Range<usize>, limiter: &Limiter, edge: &mut [f64]) {
    let varying = fractions.clone().map(|c| stencil.differences(c)).filter(|d| d[2].abs() > FRACTION_NOISE);
    let parts = varying
        .map(|d| limiter.rise(d, stencil.sign * stencil.own(1 + stencil.axis), Steepness::Sharp) / d[2]);
    if let Some(part) = parts.reduce(f64::min) {
        fractions.for_each(|c| edge[c] += part * stencil.differences(c)[2]);
    }
}

/// What the other direction of an unsplit step does to a cell: the corner transport upwind of Colella (1990).
struct Transverse {
    neighbours: [Vec<f64>; 2],
    fluxes: [Vec<f64>; 2],
}

impl Transverse {
    /// Takes the first-order fluxes through the sides of the cell `along` from a face, whose state is `own`.
    /// Returns whether they differ.
    fn take_fluxes<const M: usize>(
        &mut self,
        riemann: &Riemann<impl Waves<M>, M>,
        old: &Window,
        face: FaceRow,
        along: isize,
        axis: usize,
        own: &[f64],
    ) -> bool {
        for (neighbour, across) in self.neighbours.iter_mut().zip([-1, 1]) {
            read(&riemann.system, face.cells(old, along, across), neighbour);
        }
        let [below, above] = slices(&self.neighbours);
        if below == own && above == own {
            return false;
        }
        riemann.safe_flux([below, own], axis, &mut self.fluxes[0]);
        riemann.safe_flux([own, above], axis, &mut self.fluxes[1]);
        true
    }

    /// Applies them to `edge` for half a step.
    fn correct<const M: usize>(&self, system: &System<impl Waves<M>, M>, ratio: f64, edge: &mut [f64]) {
        system.make_conserved(edge);
        for (c, value) in edge.iter_mut().enumerate() {
            *value -= 0.5 * ratio * (self.fluxes[1][c] - self.fluxes[0][c]);
        }
        system.make_primitive(edge);
    }
}

#[inline(always)]
fn read<const M: usize>(system: &System<impl Waves<M>, M>, cell: Points, primitive: &mut [f64]) {
    primitive.iter_mut().enumerate().for_each(|(c, value)| *value = cell.get(c, 0));
    system.make_primitive(primitive);
}

fn slices(states: &[Vec<f64>; 2]) -> [&[f64]; 2] {
    [&states[0], &states[1]]
}
