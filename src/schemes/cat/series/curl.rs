//! The last part of a flux that is the average over its face.
//!
//! The faces across each axis [average the change](crate::schemes::cat::averages) of a cell along that axis. That gives the right
//! update. A host that compares the fluxes of two grids also needs each averaged along its own face. With Φ the flux after half a
//! step, λ = Δt/Δx and μ the mean of two cells, the two differ by a curl, which changes no cell:
//!
//! ```text
//! F_a gains Σ_b δ_b Ψ_ab / λ_a        Ψ_ab = (λ_a δ_b μ_a Φ_a − λ_b δ_a μ_b Φ_b) / 24
//! ```

use crate::error::Result;
use crate::grid::{CellValues, Region, Ring, shifted};
use crate::law::{Batch, Physics, PointsMut};
use crate::schemes::{Direction, Faces, Fluctuations, Front, Patch, Plan};
use crate::simd::{Isa, Number, each, inlined, kernel};

pub struct Curl {
    /// Φ along each direction.
    fluxes: [Ring; 3],
    /// The planes ahead of the front at which it is worked out.
    lead: usize,
    half_step: Batch,
}

impl Curl {
    pub fn new(plan: &Plan, lead: usize) -> Result<Self> {
        let ring = || plan.ring(plan.layout.components(), 1, lead + 1);
        Ok(Self { fluxes: [ring()?, ring()?, ring()?], lead, half_step: plan.line(plan.layout.rows(), 1)? })
    }

    fn cells(patch: &Patch) -> Region {
        patch.region.grown(patch.step.margin(1))
    }

    pub fn begin(&mut self, patch: &Patch, front: Front) -> Result<()> {
        let (rows, planes) = (patch.step.layout.components(), front.ring(self.lead + 1));
        self.fluxes.iter_mut().try_for_each(|ring| ring.reset(rows, Self::cells(patch), planes))
    }

    /// Works out Φ from the `first` term U_1 of the series.
    pub fn advance(
        &mut self,
        patch: &Patch,
        physics: &mut dyn Physics,
        front: Front,
        first: &Ring,
    ) -> Result<()> {
        let (step, cells) = (patch.step, front.of(Self::cells(patch), self.lead as isize));
        let (axes, rings) = (&step.axes()[..step.directions.len()], &mut self.fluxes);
        rings.iter_mut().for_each(|ring| ring.reach(cells));
        for pencil in
            cells.in_vectors(if step.layout.has_callbacks { 1 } else { patch.set.lanes() }).pencils()
        {
            let (old, change, mut half) =
                (patch.state.points(pencil), first.points(pencil), self.half_step.resized(pencil.len));
            kernel!(patch.set, |simd| {
                for row in 0..step.layout.primitives {
                    for at in simd.vectors(pencil.len) {
                        let own = old.load(simd, row, at);
                        half.store(
                            row,
                            at,
                            if row < step.layout.evolving {
                                own.plus(0.5, change.load(simd, row, at))
                            } else {
                                own
                            },
                        );
                    }
                }
            });
            let (half, mut fluxes): (_, [PointsMut; 3]) =
                (self.half_step.points(), rings.each_mut().map(|ring| ring.points_mut(pencil)));
            if !physics.flux_terms(axes, &[half], &mut fluxes) {
                axes.iter().zip(fluxes).try_for_each(|(&axis, flux)| physics.flux(axis, half, flux))?;
            }
        }
        Ok(())
    }

    /// A component that is two-sided has no one flux to be averaged. On faces of unlike rungs, its curl would stir a lake.
    pub fn add_to_faces(
        &self,
        patch: &Patch,
        Faces { direction, region, wanted }: Faces,
        out: &mut Fluctuations,
    ) {
        let (step, layout, Direction { axis, slot, ratio, .. }) = (patch.step, patch.step.layout, direction);
        let is_one_sided =
            |&c: &usize| step.directions.iter().all(|own| layout.face_rows_of(own.axis, c)[1] == c);
        let components = (0..layout.components()).filter(is_one_sided).fold(0u64, |bits, c| bits | 1 << c);
        kernel!(patch.set, |simd| {
            for pencil in wanted.vectors(region, simd.lanes()) {
                let (mut out, wanted) = (out.across(layout, direction, pencil), wanted.bits(pencil.first));
                for other in step.directions.iter().filter(|other| other.slot != slot) {
                    // For each of the two cells of a face, the three lines along the other axis.
                    let round = inlined!(|slot: usize| each::<_, 2>(inlined!(|end: usize| self.fluxes
                        [slot]
                        .lines::<3>(shifted(pencil.first, axis, end as isize - 1), other.axis))));
                    let (normal, along, aspect) = (round(slot), round(other.slot), other.ratio / ratio);
                    for c in (0..layout.components()).filter(|c| components >> c & 1 != 0) {
                        for at in simd.vectors(pencil.len) {
                            let bend = inlined!(|end: usize| {
                                let [below, own, above] = normal[end].across(simd, c, at);
                                (below + above).plus(-2.0, own)
                            });
                            let slope = inlined!(|end: usize| along[end].load(simd, 2, c, at)
                                - along[end].load(simd, 0, c, at));
                            let curl = (bend(0) + bend(1)).plus(-aspect, slope(1) - slope(0));
                            out.add(c, at, wanted.mask(simd, at).then(curl * (1.0 / 48.0)));
                        }
                    }
                }
            }
        });
    }
}
