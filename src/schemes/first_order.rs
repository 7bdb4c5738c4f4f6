//! The last rung of any equation: a two-wave flux between the cells themselves.

use super::cleaning::{meet_cells, write_flux};
use super::curved::{Shape, Shapes};
use super::gravity::{self, Column};
use super::{Context, Direction, Packed, Plan, TwoWave};
use crate::error::Result;
use crate::grid::{Runs, shifted};
use crate::law::{Batch, Layout, Points, PointsMut, Potential};
use crate::simd::{Isa, Lanes, Number, each, inlined, vectorised};

/// The flux between the two cells of a face.
pub struct FirstOrder<S> {
    riemann: TwoWave<S>,
    cells: [Batch; 2],
    /// What a bed adds to the flux on each side; or the momentum of a gas there, before gravity kicks it.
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
