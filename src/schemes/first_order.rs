//! The last rung: Rusanov's flux and the HLL flux, for any equation.

use super::{Context, FaceRow, Faces, Rung};
use crate::error::Result;
use crate::law::{Batch, Physics, Points, check_finite, hll};

/// An approximate Riemann solver with one state between two waves.
pub struct TwoWave {
    components: usize,
    /// Rusanov's flux sends both waves out at the larger speed.
    rusanov: bool,
    fluxes: [Batch; 2],
    speeds: Batch,
    middle: Batch,
}

impl TwoWave {
    pub fn new(components: usize, rusanov: bool) -> Result<Self> {
        Ok(Self {
            components,
            rusanov,
            fluxes: [Batch::new(components)?, Batch::new(components)?],
            speeds: Batch::new(2)?,
            middle: Batch::new(components)?,
        })
    }

    /// Writes the flux between the admissible states `left` and `right` at a run of faces.
    pub fn solve(
        &mut self,
        physics: &mut dyn Physics,
        axis: usize,
        [left, right]: [Points; 2],
        run: FaceRow,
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

    /// Takes up to half of the diffusion out of the waves between the two, after [`Self::solve`].
    ///
    /// The flux moves towards that of HLL's middle state. For a linear system, that bends HLL's viscosity, a
    /// chord of |λ|, into the lowest parabola above |λ|.
    pub fn sharpen(
        &mut self,
        physics: &mut dyn Physics,
        axis: usize,
        states: [Points; 2],
        run: FaceRow,
        faces: &mut Faces,
    ) -> Result<()> {
        if self.rusanov || self.components == 1 {
            return Ok(());
        }
        let ([left, right], [f_left, f_right]) = (states, self.fluxes.each_ref().map(Batch::points));
        let (slowest, fastest) = (self.speeds.row(0), self.speeds.row(1));
        self.middle.fill_with(self.components, run.len, |c, i| {
            let swept = fastest[i] * right.get(c, i) - slowest[i] * left.get(c, i);
            (swept - (f_right.get(c, i) - f_left.get(c, i))) / (fastest[i] - slowest[i])
        });
        physics.flux(axis, self.middle.points(), &mut self.fluxes[0])?;
        for c in 0..self.components {
            for (i, (flux, middle)) in faces.row_mut(run, c).iter_mut().zip(self.fluxes[0].row(c)).enumerate()
            {
                if slowest[i] < 0.0 && fastest[i] > 0.0 {
                    *flux += fastest[i].min(-slowest[i]) / (fastest[i] - slowest[i]) * (middle - *flux);
                }
            }
        }
        Ok(())
    }
}

/// The flux between the two cells of a face.
pub struct FirstOrder(pub TwoWave);

impl Rung for FirstOrder {
    fn fluxes(&mut self, context: &mut Context, run: FaceRow, faces: &mut Faces) -> Result<()> {
        let states = [-1, 0].map(|along| run.cells(context.old, along, 0));
        self.0.solve(context.physics, context.sweep.axes[run.direction], states, run, faces)
    }
}
