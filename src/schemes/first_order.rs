//! The last rung: Rusanov's flux and the HLL flux, for any equation.

use super::cleaning::{meet_cells, write_flux};
use super::curved::{Shape, Shapes};
use super::gravity::{self, Column};
use super::host::note_velocity;
use super::{Context, Direction, Packed, Plan};
use crate::error::Result;
use crate::grid::{Runs, shifted};
use crate::law::{Batch, Layout, Physics, Points, PointsMut, Potential, check_finite, hll};
use crate::simd::{Isa, Lanes, Number, each, inlined, vectorised};

/// An approximate Riemann solver with one state between two waves.
pub struct TwoWave<S> {
    simd: S,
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

/// The flux between the two cells of a face.
pub struct FirstOrder<S> {
    riemann: TwoWave<S>,
    cells: [Batch; 2],
    /// What a bed adds to the flux on each side; or the momentum of a gas there, before its kick.
    pushes: Batch,
}

impl<S: Isa> FirstOrder<S> {
    pub fn new(riemann: TwoWave<S>, plan: &Plan) -> Result<Self> {
        Ok(Self {
            riemann,
            cells: [plan.batch(plan.layout.rows())?, plan.batch(plan.layout.rows())?],
            pushes: plan.batch(2)?,
        })
    }
}

impl<S: Isa> Packed for FirstOrder<S> {
    fn is_last(&self) -> bool {
        true
    }

    fn solve(
        &mut self,
        context: &mut Context,
        direction: Direction,
        faces: &Runs,
        shapes: &mut Shapes,
    ) -> Result<PointsMut<'_>> {
        let shape = shapes.shape();
        for (cells, along) in self.cells.iter_mut().zip([-1, 0]) {
            context.gather(
                faces,
                direction,
                shifted([0; 3], direction.side, along),
                cells.resized(faces.len),
            );
        }
        let (simd, layout, mut pushes) =
            (self.riemann.simd, context.sweep.layout, self.pushes.resized(faces.len));
        if let Some(Potential { row, surface: Some(gravity), .. }) = layout.potential {
            let mut cells = self.cells.each_mut().map(Batch::points_mut);
            vectorised!(simd, {
                for at in (0..faces.len).step_by(S::LANES) {
                    let depths = [cells[0].load(simd, 0, at), cells[1].load(simd, 0, at)];
                    let [met, push] = gravity::level(
                        gravity,
                        depths,
                        cells[1].load(simd, row, at) - cells[0].load(simd, row, at),
                    );
                    for (side, cells) in cells.iter_mut().enumerate() {
                        for c in 0..layout.components() {
                            cells.store(
                                c,
                                at,
                                cells.load(simd, c, at) * met[side].over_or_zero(depths[side]),
                            );
                        }
                        pushes.store(side, at, push[side]);
                    }
                }
            });
        }
        let (is_pulled, energy) = (shape.is_pulled(layout), layout.energy());
        if is_pulled && layout.surface().is_none() {
            let mut cells = self.cells.each_mut().map(Batch::points_mut);
            vectorised!(simd, {
                for at in (0..faces.len).step_by(S::LANES) {
                    let (pair, spans) =
                        ([cells[0].points(), cells[1].points()], shape.spans(simd, direction, at));
                    let rise = gravity::rise(simd, layout, pair, at);
                    let barriers = barriers(simd, (layout, direction.axis), &shape, pair, at);
                    let sum =
                        inlined!(|row: usize| pair[0].load(simd, row, at) + pair[1].load(simd, row, at));
                    let kick = gravity::common_kick(direction, spans, (rise, barriers), sum(1).over(sum(0)));
                    for (side, cells) in cells.iter_mut().enumerate() {
                        let (momentum, gain) = (cells.load(simd, 1, at), cells.load(simd, 0, at) * kick);
                        cells.store(1, at, momentum + gain);
                        if let Some(energy) = energy {
                            cells.store(
                                energy,
                                at,
                                cells.load(simd, energy, at) + momentum.plus(0.5, gain) * kick,
                            );
                        }
                        pushes.store(side, at, momentum);
                    }
                }
            });
        }
        meet_cells(simd, layout, self.cells.each_mut().map(Batch::points_mut));
        let cells = self.cells.each_ref().map(Batch::points);
        let mut flux = self.riemann.solve(context.physics, (direction.axis, shape), cells, false)?;
        write_flux(context.sweep, cells[0], flux.reborrow());
        if is_pulled {
            vectorised!(simd, {
                for at in (0..faces.len).step_by(S::LANES) {
                    if layout.surface().is_some() {
                        gravity::push(
                            layout,
                            direction.axis,
                            [pushes.load(simd, 0, at), pushes.load(simd, 1, at)],
                            (&mut flux, at),
                        );
                        continue;
                    }
                    let barriers = barriers(simd, (layout, direction.axis), &shape, cells, at);
                    let columns = each(inlined!(|side: usize| {
                        let [density, kicked] =
                            [cells[side].load(simd, 0, at), cells[side].load(simd, 1, at)];
                        let momentum = pushes.load(simd, side, at);
                        Column {
                            density,
                            momentum,
                            velocity: kicked.over(density),
                            gain: (kicked - momentum).over(density),
                            barrier: barriers[side],
                        }
                    }));
                    let rise = gravity::rise(simd, layout, cells, at);
                    // The internal energy is in proportion to the pressure.
                    let heat = inlined!(|side: usize, energy| layout
                        .heat(energy, inlined!(|row| cells[side].load(simd, row, at))));
                    let pressures = energy.map(inlined!(|energy| [heat(0, energy), heat(1, energy)]));
                    gravity::weigh(layout, (direction, &shape), (columns, pressures), rise, (&mut flux, at));
                }
            });
        }
        Ok(flux)
    }
}

/// The rises of the barrier between two vectors of conserved states.
#[inline(always)]
fn barriers<S: Isa>(
    simd: S,
    (layout, axis): (&Layout, usize),
    shape: &Shape,
    cells: [Points; 2],
    at: usize,
) -> [Lanes<S>; 2] {
    let velocity =
        inlined!(|side: usize, row| cells[side].load(simd, row, at).over(cells[side].load(simd, 0, at)));
    shape.barrier.rises(
        simd,
        inlined!(|side| layout.swirl_squared(axis, inlined!(|row| velocity(side, row)))),
        at,
    )
}
