//! Damping on a grid that has an axis, the origin or a pole.
//!
//! Flow across it feeds the shortest waves, at a rate of its speed over the distance ρ, and the time step that its arcs allow is too
//! short for CAT to damp them. So the faces gain a part ε of the viscosity of an upwind flux:
//!
//! ```text
//! −ε λ · δ^{2P−1}u / 4ᴾ        ε ∝ Δx/ρ
//! ```
//!
//! λ is the speed of the flow and of any Alfvén wave, or that of the waves of a law with no flow. The factor
//! Δx in ε keeps the order. Only the radius, or θ, and the angles round its axis are damped. So a flow that
//! depends on z alone, or in a sphere on r alone, stays so.

use super::areas::take_areas;
use super::{Arcs, Span, Spans, walls};
use crate::error::Result;
use crate::grid::{CellValues, Metric, Pencil, Table};
use crate::law::{Batch, Physics, Points};
use crate::schemes::cat::{Cat, viscous};
use crate::schemes::{Direction, Faces, Fluctuations, Patch, Plan, Step, Term};
use crate::simd::{Isa, Number, inlined, kernel, with_constant};
use crate::terms::Effects;
use crate::terms::gravity::Potential;

/// ε over Δx/ρ. It holds gas that crosses an axis at Mach 8, and the origin too if θ has 64 cells.
const STRENGTH: f64 = 16.0;

pub struct Damping {
    arcs: Arcs,
    potential: Option<Potential>,
    speeds: Batch,
    fluxes: Batch,
}

/// The axes that end in no area, and whose own faces or whose arcs are along `axis`.
fn causes<'a>(step: &Step<'a>, axis: usize) -> impl Iterator<Item = Metric<'a>> {
    let (geometry, has_velocity) = (step.geometry, step.layout.vector_len > 0);
    let own = geometry.metric(axis).filter(|own| own.has_singular_end());
    // The speed of waves would damp a flow that cannot cross, too. With a source for its pressure, that is unstable.
    let is_crossed =
        move |metric: &Metric| geometry.crossings[metric.axis].iter().flatten().any(|own| own.is_paired());
    geometry.singular_scales(axis).chain(own).filter(move |metric| has_velocity || is_crossed(metric))
}

impl Damping {
    pub fn new(plan: &Plan, &Effects { arcs, potential, .. }: &Effects) -> Result<Self> {
        Ok(Self { arcs, potential, speeds: plan.line(2, 1)?, fluxes: plan.line(plan.layout.face_rows(), 1)? })
    }

    /// Fills `self.fluxes` from stencils of N points, with the vectors turned to the direction.
    fn solve<const N: usize>(
        &mut self,
        patch: &Patch,
        normal @ Direction { axis, .. }: Direction,
        faces: Pencil,
    ) {
        let (step, layout, components) = (patch.step, patch.step.layout, patch.step.layout.components());
        let (arcs, potential, mut weights, mut strengths) = (self.arcs, self.potential, [0.0; N], [None; 2]);
        weights.iter_mut().zip(viscous(N)).for_each(|(own, weight)| *own = weight);
        for cause in causes(step, axis) {
            let (table, share) = match cause.axis == axis {
                true => (Table::FaceNearness, 1.0),
                false => (Table::One, step.geometry.gap(axis, faces.first)),
            };
            strengths[cause.axis] = Some(cause.own(table, faces.first).times(share * STRENGTH));
        }
        let (spans, speeds, mut fluxes) =
            (&Spans::new((arcs, step), normal, faces), self.speeds.points(), self.fluxes.resized(faces.len));
        let frames = &[-1, 0].map(|by| arcs.frame_speeds(step.geometry, faces.shifted(axis, by).first));
        kernel!(patch.set, |simd| {
            let (cells, zero) = (patch.state.lines::<N>(faces.first, axis), simd.splat(0.0));
            for at in simd.vectors(faces.len) {
                let flow = inlined!(|j: usize| {
                    let (per_density, mut sum) =
                        (simd.splat(1.0).over_or_zero(cells.load(simd, j, 0, at)), zero);
                    for c in 1..layout.vector_len + 1 {
                        let turned = layout.turned(axis, c);
                        let velocity = frames[j + 1 - N / 2].inertial(
                            turned,
                            at,
                            cells.load(simd, j, turned, at) * per_density,
                        );
                        sum = sum + velocity * velocity;
                        if let Some(first) = arcs.magnetic {
                            let field = cells.load(simd, j, first + turned - 1, at);
                            sum = sum + field * field * per_density;
                        }
                    }
                    sum
                });
                let speed = match layout.vector_len {
                    0 => speeds.load(simd, 1, at).max(-speeds.load(simd, 0, at)),
                    _ => flow(N / 2 - 1).max(flow(N / 2)).sqrt(),
                };
                // A magnetic field passes through a face of no area too.
                let (spans, rate) =
                    (spans.at(simd, at), inlined!(|span: Span<_>| span.ratio * span.outlet.max(zero + 1.0)));
                let (courant, mut wish) = (speed * rate(spans[0]).max(rate(spans[1])), zero);
                for strengths in strengths.iter().flatten() {
                    wish = wish.max(strengths.load(simd, at));
                }
                // No step takes more of a wave than CAT's own damping leaves room for.
                let factor = wish * speed * (courant - 1.0).min(zero) / (wish * courant * 2.0 + 1.0);
                let difference = inlined!(|row: usize| {
                    let (u, mut sum) = (cells.across(simd, row, at), zero);
                    for j in 0..N / 2 {
                        sum = sum.plus(weights[j], u[N - 1 - j] - u[j]);
                    }
                    sum
                });
                for c in 0..components {
                    let mut own = difference(layout.turned(axis, c));
                    // Of a layer it is the surface that is damped, so that a lake stays at rest.
                    if let (0, Some(Potential { row, surface: Some(gravity), .. })) = (c, potential) {
                        own = own.plus(1.0 / gravity, difference(row));
                    }
                    fluxes.store(c, at, own * factor);
                }
                for [left, right] in layout.two_sided_rows(0) {
                    fluxes.store(right, at, fluxes.load(simd, left, at));
                }
                if arcs.is_pushed(axis) {
                    walls::push(layout, spans, [zero; 2], (&mut fluxes, at));
                }
                // The mass that this moves does work.
                if let Some(Potential { row, energy: Some(energy), .. }) = potential {
                    let work = fluxes.load(simd, 0, at)
                        * (cells.load(simd, N / 2, row, at) - cells.load(simd, N / 2 - 1, row, at));
                    fluxes.add(energy, at, work * 0.5);
                    fluxes.add(layout.face_rows_of(0, energy)[1], at, work * -0.5);
                }
            }
        });
        take_areas((arcs, patch), (axis, faces), false, self.fluxes.points_mut());
    }
}

impl Term for Damping {
    fn add_to_cat(
        &mut self,
        patch: &Patch,
        physics: &mut dyn Physics,
        (Cat { order, .. }, faces): (Cat, Faces),
        out: &mut Fluctuations,
    ) -> Result<()> {
        let (Faces { direction, region, wanted }, step, layout) = (faces, patch.step, patch.step.layout);
        if causes(step, direction.axis).next().is_none() {
            return Ok(());
        }
        for pencil in wanted.vectors(region, patch.set.lanes()) {
            if layout.vector_len == 0 {
                let (exact, mut speeds) = (pencil.within(region), self.speeds.resized(pencil.len));
                let [below, above] = [-1, 0].map(|by| patch.state.points(exact.shifted(direction.axis, by)));
                let skipped = (exact.first[0] - pencil.first[0]) as usize;
                physics.speeds_between(direction.axis, below, above, speeds.part(0, skipped, exact.len))?;
            }
            with_constant!(N = order, [2 4 6 8 10], self.solve::<N>(patch, direction, pencil));
            let (added, wanted, mut sums): (Points, _, _) =
                (self.fluxes.points(), wanted.bits(pencil.first), out.across(layout, direction, pencil));
            kernel!(patch.set, |simd| {
                for at in simd.vectors(pencil.len) {
                    for row in 0..layout.face_rows() {
                        sums.add(
                            layout.turned(direction.axis, row),
                            at,
                            wanted.mask(simd, at).then(added.load(simd, row, at)),
                        );
                    }
                }
            });
        }
        Ok(())
    }
}
