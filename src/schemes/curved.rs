//! Curved and stretched grids on the lower rungs: the sizes of the cells round a batch of faces, what their shape
//! does to them in half a step, and the areas of the faces.

use super::barrier::{Barrier, Barriers, Swirl};
use super::{Context, Direction, Plan, Sweep};
use crate::error::Result;
use crate::grid::{Cell, Runs, Table, gather, moved, shifted};
use crate::law::{Batch, Layout, Points, PointsMut, Spacing, Weight};
use crate::simd::{InstructionSet, Isa, Lanes, Number, dispatch, each, inlined, vectorised};

/// The rows: the area of a face, and its arm; its area over the mean one of each of its cells; and then five for each
/// of those cells along each side, which make its [`Spacing`].
const AREA: usize = 0;
const ARM: usize = 1;
const OUTLETS: usize = 2;
const fn spacing_row(cell: usize, side: usize) -> usize {
    4 + 5 * (3 * cell + side)
}

pub struct Shapes {
    set: InstructionSet,
    rows: Batch,
    /// Along each side: whether cells differ in their length, and whether from their neighbours.
    is_scaled: [bool; 3],
    is_stretched: [bool; 3],
    is_bent: bool,
    is_last: bool,
    barriers: Barriers,
    room: [Batch; 3],
}

/// The same, to read.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    rows: Points<'a>,
    is_scaled: [bool; 3],
    is_stretched: [bool; 3],
    is_bent: bool,
    pub barrier: Barrier<'a>,
}

/// A cell, as one of its faces sees it.
#[derive(Clone, Copy)]
pub struct Span<S: Isa> {
    /// Δt over its width, its width over the gap to the other cell, and the face's area over its own mean one.
    pub ratio: Lanes<S>,
    pub share: Lanes<S>,
    pub outlet: Lanes<S>,
}

impl Shapes {
    pub fn new(plan: &Plan, faces: usize) -> Result<Self> {
        let batch = || Batch::new(plan.layout.rows(), faces);
        Ok(Self {
            set: plan.set,
            rows: Batch::new(spacing_row(2, 0), faces)?,
            is_scaled: [false; 3],
            is_stretched: [false; 3],
            is_bent: false,
            is_last: false,
            barriers: Barriers::new(faces)?,
            room: [batch()?, batch()?, batch()?],
        })
    }

    pub fn measure(&mut self, sweep: &Sweep, normal: Direction, faces: &Runs, is_last: bool) {
        self.is_last = is_last;
        self.barriers.measure(sweep, normal, faces, is_last);
        let (mut rows, mut room) = (self.rows.resized(faces.len), self.room[0].resized(faces.len));
        let beside = |first: Cell, cell: usize| shifted(first, normal.side, cell as isize - 1);
        for side in 0..3 {
            let ruler = sweep.along(side).and_then(|_| sweep.geometry.ruler(side));
            (self.is_scaled[side], self.is_stretched[side]) =
                (ruler.is_some(), ruler.is_some_and(|own| own.is_stretched()));
            for (ruler, cell) in ruler.into_iter().flat_map(|ruler| [(ruler, 0), (ruler, 1)]) {
                let row = spacing_row(cell, side);
                gather(faces, rows.row(row), |first| ruler.scaled(Table::PerWidth, beside(first, cell)));
                if ruler.is_stretched() {
                    gather(faces, room.row(0), |first| ruler.own(Table::Width, beside(first, cell)));
                    for gap in 0..4 {
                        let above = |first| shifted(beside(first, cell), side, gap as isize - 1);
                        gather(faces, rows.row(row + 1 + gap), |first| {
                            ruler.own(Table::PerGap, above(first))
                        });
                        scale(rows.row(row + 1 + gap), room.row(0));
                    }
                }
            }
        }
        self.is_bent = sweep.layout.is_bent(normal.axis);
        let Some(ruler) = sweep.geometry.ruler(normal.side).filter(|_| self.is_bent) else { return };
        gather(faces, rows.row(AREA), |first| ruler.own(Table::Area, first));
        gather(faces, rows.row(ARM), |first| ruler.own(Table::FaceArm, first));
        for cell in 0..2 {
            gather(faces, room.row(0), |first| ruler.own(Table::PerSection, beside(first, cell)));
            scale(room.row(0), rows.row(AREA));
            rows.row(OUTLETS + cell).copy_from_slice(room.row(0));
        }
    }

    pub fn shape(&self) -> Shape<'_> {
        let Self { is_scaled, is_stretched, is_bent, .. } = *self;
        Shape { rows: self.rows.points(), is_scaled, is_stretched, is_bent, barrier: self.barriers.barrier() }
    }

    /// What half a step of the source and of the curvature adds to the cells `shift` away from some faces, with the
    /// vectors turned to their direction.
    pub fn half_gain(
        &mut self,
        context: &mut Context,
        (faces, normal): (&Runs, Direction),
        shift: Cell,
        mut gains: PointsMut,
    ) -> Result<()> {
        let (sweep, layout, len) = (context.sweep, context.sweep.layout, faces.len);
        let turned = |c: usize| layout.turned(normal.axis, c);
        if let Some(source) = sweep.source {
            let rates = context.rates.now(sweep, context.physics, context.old, faces, shift)?;
            for c in 0..layout.components() {
                let gains = gains.row(turned(c)).iter_mut().zip(rates.row(c));
                gains.for_each(|(gain, rate)| *gain = 0.5 * source.dt * rate);
            }
        } else {
            (0..layout.components()).for_each(|c| gains.row(c).fill(0.0));
        }
        let [states, fluxes, bends] = &mut self.room;
        for &Direction { side, axis, ratio, .. } in
            sweep.directions.iter().filter(|own| layout.is_bent(own.axis))
        {
            let (u, ruler) =
                (faces.read(context.old, shift, states), sweep.geometry.ruler(side).expect("it is bent"));
            context.physics.flux(axis, u, fluxes.resized(len))?;
            gather(faces, bends.resized(len).row(0), |first| ruler.scaled(Table::Bend, moved(first, shift)));
            let (fluxes, bends) = (fluxes.points(), bends.points());
            dispatch!(self.set, simd => vectorised!(simd, {
                for at in (0..len).step_by(simd.lanes()) {
                    let bend = bends.load(simd, 0, at) * (-0.5 * ratio);
                    for c in 0..layout.components() {
                        let flux = match layout.is_normal_momentum(axis, c) {
                            true => layout.inertia(axis, c, inlined!(|row| u.load(simd, row, at))),
                            false => fluxes.load(simd, c, at),
                        };
                        let gain = flux.mul_add(bend * layout.power(axis, c), gains.load(simd, turned(c), at));
                        gains.store(turned(c), at, gain);
                    }
                }
            }));
        }
        Ok(())
    }

    /// Makes the `fluxes` those through the whole of each face. That of the normal momentum is so already.
    pub fn take_areas(&mut self, sweep: &Sweep, normal: Direction, faces: &Runs, mut fluxes: PointsMut) {
        let (layout, axis) = (sweep.layout, normal.axis);
        let is_normal = |row| layout.vector_len > 0 && (row == 1 || row == layout.components());
        let rows = (0..layout.face_rows()).filter(|&row| !is_normal(row));
        // The rows after the components are those of the energy, or of a pressure.
        let weight = |along: usize, row: usize| match row < layout.components() {
            true => layout.weight(along, layout.turned(axis, row)),
            false => Weight::Area,
        };
        for row in rows.clone().filter(|&row| self.is_bent && weight(axis, row) == Weight::Arm) {
            scale(fluxes.row(row), self.rows.row(ARM));
        }
        if let Some(ruler) =
            sweep.geometry.ruler(normal.side).filter(|_| self.is_last && !layout.swirls(axis).is_empty())
        {
            // What crosses keeps the angular momentum that it had, so a cell that drains keeps its swirl.
            let (mut arms, mut cells) = (self.rows.points_mut(), self.room[0].resized(faces.len));
            for (cell, by) in [-1, 0].into_iter().enumerate() {
                gather(faces, cells.row(cell), |first| {
                    ruler.own(Table::PerArm, shifted(first, normal.side, by))
                });
            }
            for (i, &mass) in fluxes.row(0).iter().enumerate().filter(|(_, mass)| **mass != 0.0) {
                arms.row(ARM)[i] = 1.0 / cells.row(usize::from(mass < 0.0))[i];
            }
        }
        for row in rows
            .clone()
            .filter(|&row| self.is_bent && matches!(weight(axis, row), Weight::Area | Weight::Lever))
        {
            scale(fluxes.row(row), self.rows.row(AREA));
            if layout.swirls(axis).contains(&row) {
                scale(fluxes.row(row), self.rows.row(ARM));
            }
        }
        // Uniform flow through the axis then stays so. A momentum along an arc does already. On the last rung
        // the two must go alike, or cold gas would lose its pressure.
        for ruler in sweep.geometry.singular_arms(normal.side).filter(|_| !(self.is_last && layout.is_gas()))
        {
            let mut narrowing = self.room[0].resized(faces.len);
            gather(faces, narrowing.row(0), |first| ruler.own(Table::Narrowing, first));
            for row in rows.clone().filter(|&row| weight(ruler.side, row) == Weight::Area) {
                scale(fluxes.row(row), narrowing.row(0));
            }
        }
    }
}

fn scale(row: &mut [f64], factors: &[f64]) {
    row.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
}

impl Shape<'_> {
    /// Whether there is a potential or a barrier.
    pub fn is_pulled(&self, layout: &Layout) -> bool {
        layout.potential.is_some() || self.barrier.swirl != Swirl::Pressing
    }

    /// The spacing of the `cell` below or above a vector of faces, along a side whose Δt/Δx is `ratio` on
    /// average.
    #[inline(always)]
    pub fn spacing<S: Isa>(
        &self,
        simd: S,
        cell: usize,
        (side, ratio): (usize, f64),
        at: usize,
    ) -> Spacing<S> {
        let row = inlined!(|n: usize| self.rows.load(simd, spacing_row(cell, side).wrapping_add(n), at));
        Spacing {
            ratio: if self.is_scaled[side] { row(0) * ratio } else { simd.splat(ratio) },
            shares: self.is_stretched[side].then(inlined!(|| each(inlined!(|gap: usize| row(1 + gap))))),
        }
    }

    #[inline(always)]
    pub fn spans<S: Isa>(&self, simd: S, normal: Direction, at: usize) -> [Span<S>; 2] {
        each(inlined!(|cell: usize| {
            let (Spacing { ratio, shares }, one) =
                (self.spacing(simd, cell, (normal.side, normal.ratio), at), simd.splat(1.0));
            let outlet = if self.is_bent { self.rows.load(simd, OUTLETS + cell, at) } else { one };
            Span {
                ratio,
                share: shares.map_or(one, inlined!(|shares: [Lanes<S>; 4]| shares[2 - cell])),
                outlet,
            }
        }))
    }

    /// What is left of the `flux` of the normal momentum of a state, without its inertia. A barrier sees to the swirl.
    #[inline(always)]
    pub fn pressure<S: Isa>(
        &self,
        (layout, axis): (&Layout, usize),
        flux: Lanes<S>,
        u: impl Fn(usize) -> Lanes<S>,
    ) -> Lanes<S> {
        flux - if self.barrier.swirl == Swirl::Pressing {
            layout.inertia(axis, 1, u)
        } else {
            layout.less_tension(u(1) * u(1).over(u(0)), axis, 1, u)
        }
    }

    /// Makes the flux of the normal momentum two-sided. Only what it has beyond the `pressures` on the two edges goes
    /// with the area, since the cell's other walls bear those. So gas at rest stays so.
    #[inline(always)]
    pub fn push_walls<S: Isa>(
        &self,
        layout: &Layout,
        pressures: [Lanes<S>; 2],
        (flux, at): (&mut PointsMut, usize),
    ) {
        let simd = pressures[0].simd();
        let momentum = flux.load(simd, 1, at);
        for cell in 0..2 {
            let widening = self.rows.load(simd, OUTLETS + cell, at) - 1.0;
            // The last bits of a flux between equal states would break the symmetry of a flow in r alone.
            let excess = momentum - pressures[cell];
            let excess = excess.abs().gt(momentum.abs() * (4.0 * f64::EPSILON)).then(excess);
            flux.store([1, layout.components()][cell], at, excess.mul_add(widening, momentum));
        }
    }
}
