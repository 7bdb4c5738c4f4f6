//! What a rung is asked, and the search for the faces of one that works on batches.

use super::curved::Shapes;
use super::marks::Wanted;
use super::{Direction, Faces, Plan, Rates, Sweep};
use crate::error::Result;
use crate::grid::{Cell, GridArray, Region, Runs};
use crate::law::{Physics, PointsMut};

/// What a rung works from.
pub struct Context<'a> {
    pub sweep: &'a Sweep<'a>,
    pub old: &'a GridArray<f64>,
    pub marks: &'a GridArray<u8>,
    /// The cells whose faces are asked for.
    pub cells: Region,
    pub physics: &'a mut dyn Physics,
    pub rates: &'a mut Rates,
}

impl Context<'_> {
    /// The faces across a side that are asked for.
    pub fn faces(&self, side: usize) -> Region {
        let inner = |own: Region| own.with(side, own.lower[side] + 1..own.upper[side]);
        self.sweep.within.into_iter().fold(self.cells.faces(side), |faces, own| faces.within(inner(own)))
    }

    /// Copies in the old state of the cells `shift` away from some faces, with its vectors turned to their direction.
    pub(super) fn gather(&self, faces: &Runs, direction: Direction, shift: Cell, mut batch: PointsMut) {
        let layout = self.sweep.layout;
        faces.copy_in(self.old, layout.rows(), shift, |row| layout.turned(direction.axis, row), &mut batch);
    }
}

/// A scheme, with the scratch space of one thread.
pub trait Rung: Send {
    /// Writes the flux at the faces that are `wanted`. CAT also writes what its cells gain from a source.
    fn fluxes(&mut self, context: &mut Context, wanted: Wanted, faces: &mut Faces) -> Result<()>;
}

/// A rung that works on any faces, packed into batches.
pub trait Packed: Send {
    fn is_last(&self) -> bool;

    /// The fluxes through a unit area, with every vector turned to the direction.
    fn solve(
        &mut self,
        context: &mut Context,
        direction: Direction,
        faces: &Runs,
        shapes: &mut Shapes,
    ) -> Result<PointsMut<'_>>;
}

/// Finds the faces for such a rung.
pub struct Gathered<R> {
    rung: R,
    runs: Runs,
    shapes: Shapes,
}

impl<R: Packed + 'static> Gathered<R> {
    pub fn boxed(rung: R, plan: &Plan, capacity: usize) -> Result<Box<dyn Rung>> {
        Ok(Box::new(Self { rung, runs: Runs::new(capacity)?, shapes: Shapes::new(plan, capacity)? }))
    }
}

impl<R: Packed> Rung for Gathered<R> {
    fn fluxes(&mut self, context: &mut Context, wanted: Wanted, faces: &mut Faces) -> Result<()> {
        let (sweep, marks, values) = (context.sweep, context.marks, context.sweep.layout.face_rows());
        for &direction in sweep.directions {
            let rows = context.faces(direction.side).runs();
            self.runs.batches(rows.flat_map(|row| wanted.faces(marks, row, direction.side)), |runs| {
                self.shapes.measure(sweep, direction, runs, self.rung.is_last());
                let mut fluxes = self.rung.solve(context, direction, runs, &mut self.shapes)?;
                self.shapes.take_areas(sweep, direction, runs, fluxes.reborrow());
                let place = |c| direction.slot * values + sweep.layout.turned(direction.axis, c);
                runs.copy_out(fluxes.points(), values, place, &mut faces.values);
                Ok(())
            })?;
        }
        Ok(())
    }
}
