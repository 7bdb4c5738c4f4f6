//! The last rung: Rusanov's flux and the HLL flux, for any equation.

use super::{Context, Faces, Run, Rung};
use crate::equations::{Batch, Physics, Points, check_finite};
use crate::error::Result;

/// An approximate Riemann solver with one state between two waves.
pub struct TwoWave {
    components: usize,
    /// Rusanov's flux sends both waves out at the larger speed.
    rusanov: bool,
    fluxes: [Batch; 2],
    speeds: Batch,
}

impl TwoWave {
    pub fn new(components: usize, rusanov: bool) -> Result<Self> {
        Ok(Self {
            components,
            rusanov,
            fluxes: [Batch::new(components)?, Batch::new(components)?],
            speeds: Batch::new(2)?,
        })
    }

    /// Writes the flux between the admissible states `left` and `right` at a run of faces.
    pub fn solve(
        &mut self,
        physics: &mut dyn Physics,
        axis: usize,
        [left, right]: [Points; 2],
        run: Run,
        faces: &mut Faces,
    ) -> Result<()> {
        for (states, flux) in [left, right].into_iter().zip(&mut self.fluxes) {
            physics.flux(axis, states, flux)?;
            check_finite("flux", flux.points(), self.components, states, self.components)?;
        }
        physics.speeds_between(axis, left, right, &mut self.speeds)?;
        let (slowest, fastest) = (self.speeds.row(0), self.speeds.row(1));
        for c in 0..self.components {
            let (f_left, f_right) = (self.fluxes[0].row(c), self.fluxes[1].row(c));
            for (i, flux) in faces.row_mut(run, c).iter_mut().enumerate() {
                let top = fastest[i].max(-slowest[i]);
                let speeds = if self.rusanov { [-top, top] } else { [slowest[i], fastest[i]] };
                *flux = hll(speeds, [left.get(c, i), right.get(c, i)], [f_left[i], f_right[i]]);
            }
        }
        Ok(())
    }
}

/// One component of the flux of Harten, Lax and van Leer.
#[inline]
pub fn hll([slowest, fastest]: [f64; 2], [u_left, u_right]: [f64; 2], [f_left, f_right]: [f64; 2]) -> f64 {
    match (slowest >= 0.0, fastest <= 0.0) {
        (true, true) => 0.5 * (f_left + f_right),
        (true, false) => f_left,
        (false, true) => f_right,
        (false, false) => {
            let (from_left, from_right) = (f_left - slowest * u_left, f_right - fastest * u_right);
            fastest / (fastest - slowest) * from_left - slowest / (fastest - slowest) * from_right
        }
    }
}

/// The flux between the two cells of a face.
pub struct FirstOrder(pub TwoWave);

impl Rung for FirstOrder {
    fn fluxes(&mut self, context: &mut Context, run: Run, faces: &mut Faces) -> Result<()> {
        let states = [-1, 0].map(|along| run.cells(context.old, along, 0));
        self.0.solve(context.physics, context.sweep.axes[run.direction], states, run, faces)
    }
}
