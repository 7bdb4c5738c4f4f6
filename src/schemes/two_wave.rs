//! Rusanov's flux and the HLL flux, for any equation. Both of its lower rungs end in one.

use super::Plan;
use super::curved::Shape;
use super::host::note_velocity;
use crate::error::Result;
use crate::law::{Batch, Layout, Physics, Points, PointsMut, check_finite, hll};
use crate::simd::{Isa, Number, inlined, vectorised};

/// An approximate Riemann solver with one state between two waves.
pub struct TwoWave<S> {
    pub(super) simd: S,
    layout: Layout,
    /// Rusanov's flux sends both waves out at the larger speed.
    rusanov: bool,
    sides: [Batch; 2],
    speeds: Batch,
    /// HLL's middle state, and its flux.
    middle: Batch,
    target: Batch,
    flux: Batch,
}

impl<S: Isa> TwoWave<S> {
    pub fn new(simd: S, plan: &Plan, rusanov: bool) -> Result<Self> {
        let (layout, batch) = (plan.layout, || plan.batch(plan.layout.rows()));
        let sides = [batch()?, batch()?];
        Ok(Self {
            simd,
            layout,
            rusanov,
            sides,
            speeds: plan.batch(2)?,
            middle: batch()?,
            target: batch()?,
            flux: plan.batch(layout.face_rows())?,
        })
    }

    /// The flux between two admissible states, whose vectors are turned to the axis that is `normal`.
    ///
    /// To `sharpen` it is to take up to half of the diffusion out of the waves between the two. The flux moves
    /// towards that of HLL's middle state. For a linear system, that bends HLL's viscosity, a chord of |λ|, into
    /// the lowest parabola above |λ|.
    pub fn solve(
        &mut self,
        physics: &mut dyn Physics,
        (normal, shape): (usize, Shape),
        [left, right]: [Points; 2],
        sharpen: bool,
    ) -> Result<PointsMut<'_>> {
        let (simd, components, len, rusanov) = (self.simd, self.layout.components(), left.len, self.rusanov);
        let axis = self.layout.axis_when_turned(normal, normal);
        for (states, flux) in [left, right].into_iter().zip(&mut self.sides) {
            physics.flux(axis, states, flux.resized(len))?;
            check_finite("flux", flux.points(), components, states, components)?;
        }
        physics.speeds_between(axis, left, right, self.speeds.resized(len))?;
        let (speeds, mut flux, mut middle) =
            (self.speeds.points(), self.flux.resized(len), self.middle.resized(len));
        let [f_left, f_right] = self.sides.each_ref().map(Batch::points);
        vectorised!(simd, {
            for at in (0..len).step_by(S::LANES) {
                let (slowest, fastest) = (speeds.load(simd, 0, at), speeds.load(simd, 1, at));
                let top = fastest.max(-slowest);
                for c in 0..components {
                    let u = [left.load(simd, c, at), right.load(simd, c, at)];
                    let f = [f_left.load(simd, c, at), f_right.load(simd, c, at)];
                    flux.store(c, at, hll(if rusanov { [-top, top] } else { [slowest, fastest] }, u, f));
                    middle.store(
                        c,
                        at,
                        ((fastest * u[1] - slowest * u[0]) - (f[1] - f[0])) / (fastest - slowest),
                    );
                }
                for row in components..self.layout.rows() {
                    middle.store(row, at, (left.load(simd, row, at) + right.load(simd, row, at)) * 0.5);
                }
            }
        });
        if sharpen && !rusanov && components > 1 {
            physics.flux(axis, middle.points(), self.target.resized(len))?;
            let target = self.target.points();
            vectorised!(simd, {
                for at in (0..len).step_by(S::LANES) {
                    let (slowest, fastest) = (speeds.load(simd, 0, at), speeds.load(simd, 1, at));
                    let share = fastest.min(-slowest) / (fastest - slowest);
                    for c in 0..components {
                        let own = flux.load(simd, c, at);
                        let sharper = own + share * (target.load(simd, c, at) - own);
                        flux.store(c, at, share.is_positive().select(sharper, own));
                    }
                }
            });
        }
        if self.layout.is_pushed(normal) {
            vectorised!(simd, {
                for at in (0..len).step_by(S::LANES) {
                    let pressure = inlined!(|u: Points, f: Points| {
                        shape.pressure(
                            (&self.layout, normal),
                            f.load(simd, 1, at),
                            inlined!(|row| u.load(simd, row, at)),
                        )
                    });
                    shape.push_walls(
                        &self.layout,
                        [pressure(left, f_left), pressure(right, f_right)],
                        (&mut flux, at),
                    );
                }
            });
        }
        let velocity = |side: usize, face| {
            [left, right][side].get(1, face).over_or_zero([left, right][side].get(0, face))
        };
        note_velocity(&self.layout, flux, &velocity);
        Ok(self.flux.points_mut())
    }
}
