//! Damping near the axis, the origin or a pole.
//!
//! Flow across it feeds the shortest waves, at a rate of its speed over the distance ρ, and the time step there is too
//! short for CAT to damp them. So the faces nearby gain a part ε of the viscosity of an upwind flux:
//!
//! ```text
//! −ε λ · δ^{2P−1}u / 4ᴾ        ε ∝ Δx/ρ
//! ```
//!
//! λ is the speed of the flow and of any Alfvén wave, or that of the waves of a law with no flow. The factor
//! Δx in ε keeps the order. Only the radius, or θ, and the angles round its axis are damped. So a flow that
//! depends on z alone, or in a sphere on r alone, stays so.

use super::weights::viscous;
use crate::error::Result;
use crate::grid::{NEAR, Ruler, Run, Runs, Table, gather, shifted};
use crate::law::{Batch, Points, Potential};
use crate::schemes::curved::{Shapes, Span};
use crate::schemes::marks::{Wanted, face_bits, is_flat, runs_where};
use crate::schemes::{Context, Direction, Faces, Plan, Sweep};
use crate::simd::{Isa, Number, inlined, vectorised};

/// ε over Δx/ρ. It holds gas that crosses the origin at twice the speed of sound.
const STRENGTH: f64 = 16.0;

/// Few enough faces that they stay in the cache.
const FACES: usize = 128;

pub struct Damping<S> {
    runs: Runs,
    viscosity: Viscosity<S>,
}

struct Viscosity<S> {
    simd: S,
    order: usize,
    shapes: Shapes,
    /// A pair of cells round each face.
    pair: [Batch; 2],
    speeds: Batch,
    /// Δx/ρ, as each of the first two axes asks for it.
    strengths: Batch,
    flux: Batch,
}

impl<S: Isa> Damping<S> {
    pub fn new(simd: S, order: usize, plan: &Plan) -> Result<Self> {
        let (layout, batch) = (plan.layout, |rows| Batch::new(rows, FACES));
        let viscosity = Viscosity {
            simd,
            order,
            shapes: Shapes::new(plan, FACES)?,
            pair: [batch(layout.rows())?, batch(layout.rows())?],
            speeds: batch(2)?,
            strengths: batch(2)?,
            flux: batch(layout.rows().max(layout.face_rows()))?,
        };
        Ok(Self { runs: Runs::new(FACES)?, viscosity })
    }

    /// Adds the damping to the fluxes that CAT has just written.
    pub fn add(&mut self, context: &mut Context, wanted: Wanted, faces: &mut Faces) -> Result<()> {
        let (sweep, marks, layout) = (context.sweep, context.marks, context.sweep.layout);
        for (n, &direction @ Direction { side, axis, .. }) in sweep.directions.iter().enumerate() {
            let rows = context.cells.faces(side).runs().filter_map(|row| near_part(sweep, side, row));
            let is_due = inlined!(move |pair| wanted.is_face(pair) & !is_flat(pair));
            let due = rows.flat_map(|row| runs_where(row, move |part| face_bits(marks, part, side, is_due)));
            self.runs.batches(due, |runs| {
                self.viscosity.solve(context, direction, runs)?;
                let flux = self.viscosity.flux.points();
                for ((at, run), row) in
                    runs.iter().flat_map(|own| (0..layout.face_rows()).map(move |row| (own, row)))
                {
                    let sums = faces.values.row_mut(n * layout.face_rows() + layout.turned(axis, row), run);
                    sums.iter_mut().zip(&flux.row(row)[at..]).for_each(|(sum, flux)| *sum += flux);
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

/// The axes that end in no area, and whose own faces or whose arcs are along `side`.
fn causes<'a>(sweep: &Sweep<'a>, side: usize) -> impl Iterator<Item = Ruler<'a>> {
    let (geometry, has_velocity) = (sweep.geometry, sweep.layout.vector_len > 0);
    let own = geometry.ruler(side).filter(|own| own.has_singular_end());
    // The speed of waves would damp a flow that cannot cross, too. With a source for its pressure, that is unstable.
    let is_crossed =
        move |ruler: &Ruler| geometry.crossings[ruler.side].iter().flatten().any(|own| own.is_paired());
    geometry.singular_arms(side).chain(own).filter(move |ruler| has_velocity || is_crossed(ruler))
}

/// The part of a row of faces across `side` that is damped.
fn near_part(sweep: &Sweep, side: usize, row: Run) -> Option<Run> {
    let len = |ruler: Ruler| match ruler.side {
        0 => (NEAR as isize - row.first[0] - sweep.geometry.offset[0] as isize).max(0) as usize,
        _ if ruler.table(strength(ruler, side), row.first)[0] > 0.0 => row.len,
        _ => 0,
    };
    causes(sweep, side).map(len).max().filter(|&len| len > 0).map(|len| row.part(0..len.min(row.len)))
}

fn strength(cause: Ruler, side: usize) -> Table {
    if cause.side == side { Table::FaceNearness } else { Table::Nearness }
}

impl<S: Isa> Viscosity<S> {
    /// Fills `self.flux`, with the vectors turned to the direction.
    fn solve(&mut self, context: &mut Context, normal: Direction, faces: &Runs) -> Result<()> {
        let (simd, sweep, layout, len) = (self.simd, context.sweep, context.sweep.layout, faces.len);
        let (side, half) = (normal.side, self.order / 2);
        let mut flux = self.flux.resized(len);
        (0..layout.rows().max(layout.face_rows())).for_each(|row| flux.row(row).fill(0.0));
        for (reach, weight) in (0..half as isize).rev().zip(viscous(self.order)) {
            for (cells, by) in self.pair.iter_mut().zip([-1 - reach, reach]) {
                context.gather(faces, normal, shifted([0; 3], side, by), cells.resized(len));
            }
            let [below, above] = self.pair.each_ref().map(Batch::points);
            vectorised!(simd, {
                for row in 0..layout.rows() {
                    for at in (0..len).step_by(S::LANES) {
                        let rise = above.load(simd, row, at) - below.load(simd, row, at);
                        flux.store(row, at, flux.load(simd, row, at).plus(weight, rise));
                    }
                }
            });
        }

        let (mut strengths, [below, above]) =
            (self.strengths.resized(len), self.pair.each_ref().map(Batch::points));
        (0..2).for_each(|row| strengths.row(row).fill(0.0));
        for cause in causes(sweep, side) {
            let share = |first| if cause.side == side { 1.0 } else { sweep.geometry.gap(side, first) };
            gather(faces, strengths.row(cause.side), |first| {
                cause.own(strength(cause, side), first).times(share(first))
            });
        }
        let mut speeds = self.speeds.resized(len);
        if layout.vector_len == 0 {
            context.physics.speeds_between(normal.axis, below, above, speeds.reborrow())?;
        }
        self.shapes.measure(sweep, normal, faces, false);
        let (speeds, shape, components) = (speeds.points(), self.shapes.shape(), layout.components());
        vectorised!(simd, {
            for at in (0..len).step_by(S::LANES) {
                let (waves, zero) =
                    (speeds.load(simd, 1, at).max(-speeds.load(simd, 0, at)), simd.splat(0.0));
                let flow = inlined!(|u: Points| {
                    let velocity = inlined!(|c: usize| u.load(simd, c, at).over_or_zero(u.load(simd, 0, at)));
                    let mut sum = zero;
                    for c in 1..layout.vector_len + 1 {
                        sum = sum + velocity(c) * velocity(c);
                        if let Some(first) = layout.magnetic {
                            let field = u.load(simd, first + c - 1, at);
                            sum = sum + field * field.over(u.load(simd, 0, at));
                        }
                    }
                    sum
                });
                let speed = if layout.vector_len > 0 { flow(below).max(flow(above)).sqrt() } else { waves };
                let [lower, upper] = shape.spans(simd, normal, at);
                // A magnetic field passes through a face of no area too.
                let pace = inlined!(|span: Span<S>| span.ratio * span.outlet.max(zero + 1.0));
                let courant = speed * pace(lower).max(pace(upper));
                let wish = strengths.load(simd, 0, at).max(strengths.load(simd, 1, at)) * STRENGTH;
                // No step takes more of a wave than CAT's own damping leaves room for.
                let factor = wish * speed * (courant - 1.0).min(zero) / (wish * courant * 2.0 + 1.0);
                // Of a layer it is the surface that is damped, so that a lake stays at rest.
                if let Some(Potential { row, surface: Some(gravity), .. }) = layout.potential {
                    flux.store(0, at, flux.load(simd, 0, at).plus(1.0 / gravity, flux.load(simd, row, at)));
                }
                for c in 0..components {
                    flux.store(c, at, flux.load(simd, c, at) * factor);
                }
                for (c, row) in layout.two_sided(0).zip(components..) {
                    flux.store(row, at, flux.load(simd, c, at));
                }
                if layout.is_pushed(normal.axis) {
                    shape.push_walls(layout, [zero; 2], (&mut flux, at));
                }
                // The mass that this moves does work.
                if let Some(Potential { row, energy: Some(energy), .. }) = layout.potential {
                    let work =
                        flux.load(simd, 0, at) * (above.load(simd, row, at) - below.load(simd, row, at));
                    for (row, share) in [(energy, 0.5), (components + 1, -0.5)] {
                        flux.store(row, at, flux.load(simd, row, at).plus(share, work));
                    }
                }
            }
        });
        self.shapes.take_areas(sweep, normal, faces, flux);
        Ok(())
    }
}
