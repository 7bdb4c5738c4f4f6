//! The swirl of a gas on the lower rungs, as a barrier that adds to the potential.
//!
//! In a disc, gravity and the swirl each outweigh the pressure by far. So each cell feels them alike: through the
//! same density, and half on either face. Then the two cancel on every face, and rungs can be mixed.

use super::{Direction, Sweep};
use crate::error::Result;
use crate::grid::{Runs, Table, gather, shifted};
use crate::law::{Batch, Points};
use crate::simd::{Isa, Lanes, Number, each, inlined};

/// How a rung takes the swirl.
#[derive(Clone, Copy, PartialEq)]
pub enum Swirl {
    /// With no gravity to match, it presses on the walls of the cell.
    Pressing,
    /// With the barrier −v²Δh/h, which cancels a point mass exactly.
    Weighed,
    /// The last rung keeps the angular momentum ℓ of the gas that moves, whose barrier is then ℓ²/2h². That does just the
    /// work that matches its push, so the pressure of cold gas stays positive.
    Kept,
}

pub struct Barriers {
    swirl: Swirl,
    /// For each cell of a face: Δh/h, or 1/h if ℓ is kept.
    rows: Batch,
}

/// The same, to read.
#[derive(Clone, Copy)]
pub struct Barrier<'a> {
    pub swirl: Swirl,
    rows: Points<'a>,
}

impl Barriers {
    pub fn new(faces: usize) -> Result<Self> {
        Ok(Self { swirl: Swirl::Pressing, rows: Batch::new(2, faces)? })
    }

    pub fn measure(&mut self, sweep: &Sweep, normal: Direction, faces: &Runs, is_last: bool) {
        let (layout, mut rows) = (sweep.layout, self.rows.resized(faces.len));
        let tables;
        (self.swirl, tables) = match () {
            _ if layout.swirls(normal.axis).is_empty() || !layout.is_gas() => (Swirl::Pressing, &[][..]),
            _ if is_last => (Swirl::Kept, &[Table::PerArm; 2][..]),
            _ if layout.potential.is_some() => (Swirl::Weighed, &[Table::ReachUp, Table::ReachDown][..]),
            _ => (Swirl::Pressing, &[][..]),
        };
        for (cell, &table) in tables.iter().enumerate() {
            let ruler = sweep.geometry.ruler(normal.side).expect("it is bent");
            gather(faces, rows.row(cell), |first| {
                ruler.own(table, shifted(first, normal.side, cell as isize - 1))
            });
        }
    }

    pub fn barrier(&self) -> Barrier<'_> {
        Barrier { swirl: self.swirl, rows: self.rows.points() }
    }
}

impl Barrier<'_> {
    /// What it rises by across a vector of faces, as each cell feels it with the `squares` of its speed along the arcs.
    #[inline(always)]
    pub fn rises<S: Isa>(&self, simd: S, squares: impl Fn(usize) -> Lanes<S>, at: usize) -> [Lanes<S>; 2] {
        let row = inlined!(|cell: usize| self.rows.load(simd, cell, at));
        each(inlined!(|cell: usize| match self.swirl {
            Swirl::Pressing => simd.splat(0.0),
            Swirl::Weighed => -squares(cell) * row(cell),
            Swirl::Kept =>
                squares(cell) * (row(1) * row(1) - row(0) * row(0)) / (row(cell) * row(cell) * 2.0),
        }))
    }

    /// A face whose arm lies between those of its cells takes so much more kinetic energy from them than it carries, for
    /// each unit of mass. In a cold disc that would act like a negative pressure. It matters only as far as a potential
    /// `rises` across the face.
    #[inline(always)]
    pub fn shear<S: Isa>(&self, [below, above]: [Lanes<S>; 2], rise: Lanes<S>, at: usize) -> Lanes<S> {
        let row = inlined!(|cell: usize| self.rows.load(rise.simd(), cell, at));
        let speeds = [(-below).over_or_zero(row(0)).abs().sqrt(), (-above).over_or_zero(row(1)).abs().sqrt()];
        let shear = (speeds[0] + speeds[1]) * (speeds[0] * row(1) - speeds[1] * row(0)) * 0.125;
        shear.min(rise.abs()).max(-rise.abs())
    }
}

/// The value of the cell that some `mass` leaves, or their mean if none crosses.
#[inline(always)]
pub fn upwind<S: Isa>(mass: Lanes<S>, [below, above]: [Lanes<S>; 2]) -> Lanes<S> {
    mass.is_positive().select(below, mass.is_negative().select(above, (below + above) * 0.5))
}
