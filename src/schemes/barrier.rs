//! The swirl of a gas on the last rung.
//!
//! Gas that keeps its angular momentum ℓ moves along the arm h in the potential ℓ²/2h². Taken as one with gravity, that
//! barrier does just the work that matches its push. So the pressure of a cold disc stays positive.

use super::curved::Shape;
use super::gravity::{heat, lean};
use super::{Context, Direction, Plan};
use crate::error::Result;
use crate::grid::{Runs, Table, gather, shifted};
use crate::law::{Batch, Layout, Points, PointsMut};
use crate::simd::{InstructionSet, Isa, Lanes, Number, dispatch, each, inlined, vectorised};

/// The rows are 1/h of the two cells of a face, and then the rise of the barrier between them.
const RISE: usize = 2;

pub struct Barrier {
    set: InstructionSet,
    rows: Batch,
    cells: [Batch; 2],
}

impl Barrier {
    pub fn new(plan: &Plan, faces: usize) -> Result<Self> {
        let cells = || Batch::new(plan.layout.rows(), faces);
        Ok(Self { set: plan.set, rows: Batch::new(RISE + 1, faces)?, cells: [cells()?, cells()?] })
    }

    /// Works it out for some faces, and returns whether there is any.
    pub fn raise(&mut self, context: &Context, normal: Direction, faces: &Runs) -> bool {
        let (layout, swirls) = (context.sweep.layout, context.sweep.layout.swirls(normal.axis));
        let (Some(energy), Some(ruler), 1..) =
            (layout.energy(), context.sweep.geometry.ruler(normal.side), swirls.len())
        else {
            return false;
        };
        let mut rows = self.rows.resized(faces.len);
        for (cell, by) in [-1, 0].into_iter().enumerate() {
            context.gather(
                faces,
                normal,
                shifted([0; 3], normal.side, by),
                self.cells[cell].resized(faces.len),
            );
            gather(faces, rows.row(cell), |first| ruler.own(Table::PerArm, shifted(first, normal.side, by)));
        }
        let cells = self.cells.each_ref().map(Batch::points);
        dispatch!(self.set, simd => vectorised!(simd, {
            for at in (0..faces.len).step_by(simd.lanes()) {
                // ℓ² is the mean of the cells that feel the face.
                let [mut weights, mut sum, mut rise] = [simd.splat(0.0); 3];
                for (cell, u) in cells.into_iter().enumerate() {
                    let (density, per_arm) = (u.load(simd, 0, at), rows.load(simd, cell, at));
                    let weight = lean(cell, density, u.load(simd, 1, at) / density, heat(layout, u, energy, simd, at)).abs();
                    for row in swirls.clone() {
                        let spin = u.load(simd, row, at) / (density * per_arm);
                        sum = (spin * spin).mul_add(weight, sum);
                    }
                    (weights, rise) = (weights + weight, rise.plus([-0.5, 0.5][cell], per_arm * per_arm));
                }
                rows.store(RISE, at, sum.over_or_zero(weights) * rise);
            }
        }));
        true
    }

    pub fn rows(&self) -> Points<'_> {
        self.rows.points()
    }
}

impl Shape<'_> {
    /// That of the potential and the barrier together, between the `cells` of a vector of faces.
    #[inline(always)]
    pub fn rise<S: Isa>(&self, simd: S, layout: &Layout, [below, above]: [Points; 2], at: usize) -> Lanes<S> {
        let rise = match layout.potential {
            Some(potential) => above.load(simd, potential.row, at) - below.load(simd, potential.row, at),
            None => simd.splat(0.0),
        };
        self.barrier.map_or(rise, inlined!(|rows: Points| rise + rows.load(simd, RISE, at)))
    }

    /// Gives the gas that crosses each face the ℓ of the cell that it leaves. The barrier's energy is kinetic, and so
    /// stays with the cell that it enters.
    #[inline(always)]
    pub fn cross_barrier<S: Isa>(
        &self,
        simd: S,
        (layout, axis): (&Layout, usize),
        (flux, at): (&mut PointsMut, usize),
    ) {
        let (Some(rows), Some(energy)) = (self.barrier, layout.energy()) else { return };
        let (mass, zero) = (flux.load(simd, 0, at), simd.splat(0.0));
        let [below, above, rise] = each(inlined!(|row: usize| rows.load(simd, row, at)));
        // Where no mass crosses, a flux may still diffuse the swirl.
        let per_arm = mass
            .is_positive()
            .select(below, mass.is_negative().select(above, (below.abs() + above.abs()) * 0.5));
        for row in layout.swirls(axis) {
            flux.store(row, at, flux.load(simd, row, at) / per_arm);
        }
        flux.store(energy, at, flux.load(simd, energy, at) - mass.min(zero) * rise);
        if layout.potential.is_some() {
            let upper = layout.components() + 1;
            flux.store(upper, at, flux.load(simd, upper, at) + mass.max(zero) * rise);
        }
    }
}
