//! The two lower rungs of a built-in equation, which know its waves.
//!
//! The middle rung traces each wave from the two cells to their face, half a step on, and solves the Riemann
//! problem there. The last rung solves it between the cells themselves. Few faces come here, so they go one
//! at a time, in primitive variables.

mod euler;
mod scalar;
mod shallow_water;
mod slope;

pub use slope::Tuning;

use super::{Context, Faces, Run, Rung, Top};
use crate::equations::{Law, Points};
use crate::error::Result;
use crate::grid::Window;
use slope::{Steepness, Tracer};
use std::array::from_fn;

/// Five cells in a line, the middle one's face being the one between the third and the fourth.
#[derive(Clone, Copy)]
pub struct Stencil<'a> {
    cells: [&'a [f64]; 5],
    /// 1 if they run along the axis, and −1 if against it.
    sign: f64,
}

impl Stencil<'_> {
    fn own(&self, variable: usize) -> f64 {
        self.cells[2][variable]
    }

    #[inline(always)]
    fn differences(&self, variable: usize) -> [f64; 4] {
        let q = |j: usize| self.cells[j][variable];
        [q(1) - q(0), q(2) - q(1), q(3) - q(2), q(4) - q(3)]
    }
}

/// The waves of a law along its axis. Every state is in primitive variables.
pub trait Waves: Law {
    /// Moves `edge` from the state of the stencil's middle cell to that on its face.
    fn trace(&self, stencil: Stencil, tracer: &Tracer, edge: &mut [f64]);

    /// The flux of the exact solution of a Riemann problem.
    fn godunov(&self, states: [&[f64]; 2], flux: &mut [f64]);

    /// The flux of the last rung, which keeps states admissible.
    fn safe_flux(&self, states: [&[f64]; 2], flux: &mut [f64]) {
        self.godunov(states, flux);
    }

    /// How much of a strong shock lies between two states, from 0 to 1.
    fn shock(&self, _states: [&[f64]; 2], _tuning: &Tuning) -> f64 {
        0.0
    }

    /// Whether two neighbours differ as the sides of a contact do, and those of no shock.
    fn is_contact(&self, _states: [&[f64]; 2]) -> bool {
        false
    }

    /// Blends this `share` of a more dissipative flux into the exact one, which leaves noise behind strong shocks.
    fn damp(&self, _states: [&[f64]; 2], _share: f64, _flux: &mut [f64]) {}
}

pub struct Upwind<L> {
    law: L,
    /// The last rung has none.
    tuning: Option<Tuning>,
    /// The three cells on each side of the face.
    line: [Vec<f64>; 6],
    edges: [Vec<f64>; 2],
    flux: Vec<f64>,
    across: Across,
}

impl<L: Waves> Upwind<L> {
    pub fn new(law: L, tuning: Option<Tuning>) -> Self {
        let state = || vec![0.0; law.components()];
        let across = Across { neighbours: from_fn(|_| state()), fluxes: from_fn(|_| state()) };
        Self { law, tuning, line: from_fn(|_| state()), edges: from_fn(|_| state()), flux: state(), across }
    }

    /// Leaves in `self.flux` the middle rung's flux at a run of one face.
    fn traced_flux(&mut self, context: &Context, face: Run, tuning: Tuning) {
        let (sweep, line) = (context.sweep, self.line.each_ref().map(Vec::as_slice));
        let law = self.law.along(sweep.axes[face.direction]);
        let mut shock = law.shock([line[1], line[3]], &tuning).max(law.shock([line[2], line[4]], &tuning));
        if law.is_contact([line[2], line[3]]) {
            shock = 0.0;
        }
        for (side, edge) in self.edges.iter_mut().enumerate() {
            let stencil = match side {
                0 => Stencil { cells: from_fn(|j| line[j]), sign: 1.0 },
                _ => Stencil { cells: from_fn(|j| line[5 - j]), sign: -1.0 },
            };
            let mut tracer =
                Tracer { tuning, ratio: sweep.ratios[face.direction], instant: sweep.top == Top::HostStage };
            let other = 1 - face.direction;
            let crosswise =
                (sweep.directions == 2).then(|| self.law.along(sweep.axes[other])).filter(|law| {
                    self.across.survey(law, context.old, face, side as isize - 1, stencil.cells[2])
                });
            if crosswise.is_some() {
                // The sharpest slopes would use up the monotonicity that two directions must share.
                tracer.tuning.compression = 2.0;
            }
            edge.copy_from_slice(stencil.cells[2]);
            law.trace(stencil, &tracer, edge);
            if let Some(law) = crosswise {
                shock = shock.max(law.shock(slices(&self.across.neighbours), &tuning));
                self.across.correct(&law, sweep.ratios[other], edge);
            }
            if !law.allows(edge) {
                edge.copy_from_slice(stencil.cells[2]);
            }
        }
        law.godunov(slices(&self.edges), &mut self.flux);
        if shock > 0.0 {
            law.damp(slices(&self.edges), shock, &mut self.flux);
        }
    }
}

impl<L: Waves> Rung for Upwind<L> {
    fn fluxes(&mut self, context: &mut Context, run: Run, faces: &mut Faces) -> Result<()> {
        let law = self.law.along(context.sweep.axes[run.direction]);
        let wanted = if self.tuning.is_some() { 0..6 } else { 2..4 };
        for face in (run.x..run.x + run.len).map(|x| Run { x, len: 1, ..run }) {
            // Along a row, a face shares all but one cell with the face before it.
            let first = if run.direction == 0 && face.x > run.x { wanted.end - 1 } else { wanted.start };
            self.line[wanted.clone()].rotate_left(1);
            for j in first..wanted.end {
                read(&law, face.cells(context.old, j as isize - 3, 0), &mut self.line[j]);
            }
            match self.tuning {
                Some(tuning) => self.traced_flux(context, face, tuning),
                None => law.safe_flux([&self.line[2], &self.line[3]], &mut self.flux),
            }
            self.flux.iter().enumerate().for_each(|(c, &flux)| faces.row_mut(face, c)[0] = flux);
        }
        Ok(())
    }
}

/// What the other direction of an unsplit step does to a cell: Colella's corner transport upwind.
struct Across {
    neighbours: [Vec<f64>; 2],
    fluxes: [Vec<f64>; 2],
}

impl Across {
    /// Takes the first-order fluxes through the sides of the cell `along` from a face, whose state is `own`.
    /// Returns whether they differ.
    fn survey(&mut self, law: &impl Waves, old: &Window, face: Run, along: isize, own: &[f64]) -> bool {
        for (neighbour, across) in self.neighbours.iter_mut().zip([-1, 1]) {
            read(law, face.cells(old, along, across), neighbour);
        }
        let [below, above] = slices(&self.neighbours);
        if below == own && above == own {
            return false;
        }
        law.safe_flux([below, own], &mut self.fluxes[0]);
        law.safe_flux([own, above], &mut self.fluxes[1]);
        true
    }

    /// Applies them to `edge` for half a step.
    fn correct(&self, law: &impl Waves, ratio: f64, edge: &mut [f64]) {
        law.to_conserved(edge);
        for (c, value) in edge.iter_mut().enumerate() {
            *value -= 0.5 * ratio * (self.fluxes[1][c] - self.fluxes[0][c]);
        }
        law.to_primitive(edge);
    }
}

#[inline(always)]
fn read(law: &impl Law, cell: Points, primitive: &mut [f64]) {
    primitive.iter_mut().enumerate().for_each(|(c, value)| *value = cell.get(c, 0));
    law.to_primitive(primitive);
}

fn slices(states: &[Vec<f64>; 2]) -> [&[f64]; 2] {
    [&states[0], &states[1]]
}

/// Traces the velocities other than the `normal` one, which the flow carries along at `speed`.
#[inline(always)]
fn trace_shear(
    stencil: Stencil,
    tracer: &Tracer,
    speed: f64,
    velocities: std::ops::Range<usize>,
    normal: usize,
    edge: &mut [f64],
) {
    for c in velocities.filter(|&c| c != normal) {
        edge[c] += tracer.rise(stencil.differences(c), speed, Steepness::Usual);
    }
}

/// The state that a flux of `mass` comes from.
fn upstream(states: [&[f64]; 2], mass: f64) -> &[f64] {
    states[usize::from(mass < 0.0)]
}
