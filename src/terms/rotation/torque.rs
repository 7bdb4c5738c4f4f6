//! Coriolis's torque and the centrifugal work on a curved grid, from the fluxes of mass.
//!
//! Along an axis with the scale factor h, the frame's speed is Ωϖ = gh. Matter that comes from h to a cell at h_c brings the
//! frame's own angular momentum and potential with it. So with Q = (h² − h_c²) sF_ρ, that cell's fluxes are
//!
//! ```text
//! shF_φ + gQ        sF_E − g²Q/2
//! ```
//!
//! and the sums of ρϖ(v + Ωϖ) and of E − ρΩ²ϖ²/2 are kept. Q is taken in two parts: from the points of a stencil to the face,
//! and from there to each cell, once all terms have added to the flux of mass.

use super::Frame;
use crate::error::Result;
use crate::grid::{Bits, CellValues, Chosen, Factors, Pencil, Ring, Table, shifted};
use crate::law::{Physics, Points, PointsMut};
use crate::schemes::cat::{Cat, MAX_ORDER, MirrorPairs, Stencil, Stencils};
use crate::schemes::{Direction, FacePencil, Faces, Fluctuations, Patch, SeriesPencil, Step, Term};
use crate::simd::{Isa, Lanes, Number, each, inlined, kernel, with_constant};
use crate::terms::curvature::{Arcs, Closure};

pub struct Torque {
    frame: Frame,
    arcs: Arcs,
    closure: Closure,
}

/// What the fluxes of angular momentum and of energy gain for each unit of Q.
#[inline(always)]
fn shares<S: Isa>(lever: Lanes<S>) -> [Lanes<S>; 2] {
    [lever, lever * lever * -0.5]
}

/// h² − h₀²
#[inline(always)]
fn excess<S: Isa>(scale: Lanes<S>, own: Lanes<S>) -> Lanes<S> {
    (scale - own) * (scale + own)
}

impl Torque {
    pub fn new(frame: Frame, arcs: Arcs) -> Self {
        Self { frame, arcs, closure: Closure::new() }
    }

    /// Adds the differences of Q to U_{k+1} on the N = 2P points of term k, and its first part to the face.
    fn on_points<const P: usize, const N: usize>(&self, patch: &Patch, k: usize, stencils: &mut Stencils) {
        let (Self { frame, closure, .. }, geometry, axis) =
            (self, patch.step.geometry, stencils.direction.axis);
        let (metric, energy) = (geometry.metric(axis).expect("it is bent"), patch.step.layout.energy());
        let (margin, is_last) = (stencils.cat.points(k).start, k + 1 == stencils.cat.terms);
        kernel!(patch.set, |simd| {
            let (next, margin) = ((k + 1).min(MAX_ORDER - 1), margin.min(MAX_ORDER - N));
            for Stencil { first, u, f, sums } in stencils.each(simd) {
                let (sums, face) = (&sums[k], metric.own(Table::FaceScale, first).load(simd, 0));
                let scales: [_; N] = metric.on_stencil(simd, Table::Scale, first, false);
                let excesses: [_; N] = each(inlined!(|j: usize| excess(scales[j], face)));
                let brought: [_; N] = each(inlined!(|j: usize| excesses[j] * f[0].values[margin + j]));
                let pairs = MirrorPairs::<_, P>::new(&brought);
                let mut flux = pairs.averaged(sums, simd.splat(0.0));
                if let Some(near) = closure.near(metric, first, simd.lanes()) {
                    for j in 0..N {
                        flux = (near.weight(simd, N, j) * sums.share).mul_add(brought[j], flux);
                    }
                }
                let [of_brought, of_mass]: [[_; N]; 2] = [
                    pairs.differences(sums),
                    MirrorPairs::<_, P>::new(&f[0].values[margin..]).differences(sums),
                ];
                let shares = shares(frame.speeds_by(geometry, (axis, Table::One), first).load(simd, 0));
                for (row, share) in [Some(frame.row), energy].into_iter().zip(shares) {
                    let Some(row) = row else { break };
                    f[row].sums[0] = flux.mul_add(share, f[row].sums[0]);
                    for j in 0..if is_last { 0 } else { N } {
                        let (change, own) =
                            (of_brought[j] - excesses[j] * of_mass[j], &mut u[row][margin + j][next]);
                        *own = change.mul_add(share * f[row].scales[margin + j], *own);
                    }
                }
            }
        });
    }

    /// The same in C_k, from N = 2W + 1 cells. Near a rough cell, the first term takes the cell's own flux.
    fn in_series<const W: usize, const N: usize>(&self, series: &SeriesPencil, mut change: PointsMut) {
        let SeriesPencil { patch, direction: Direction { axis, .. }, pencil, fluxes, near_rough, .. } =
            *series;
        let (geometry, weights, is_first) = (patch.step.geometry, series.weights::<W>(), series.k() == 0);
        let metric = geometry.metric(axis).expect("it is bent");
        let round =
            |table| each::<_, N>(|j| metric.own(table, shifted(pencil.first, axis, j as isize - W as isize)));
        let (scales, areas) = (&round(Table::Scale), &round(Table::CellArea));
        let inverses = [Table::PerMomentArea, Table::PerArea].map(|table| metric.own(table, pencil.first));
        let levers = self.frame.speeds_by(geometry, (axis, Table::One), pencil.first);
        let rows = [Some(self.frame.row), patch.step.layout.energy()];
        kernel!(patch.set, |simd| {
            let lines = fluxes.lines::<N>(pencil.first, axis);
            for at in simd.vectors(pencil.len) {
                let (masses, is_rough, zero) =
                    (lines.across(simd, 0, at), near_rough.mask(simd, at), simd.splat(0.0));
                let brought = inlined!(|j: usize| excess(scales[j].load(simd, at), scales[W].load(simd, at))
                    * areas[j].load(simd, at)
                    * is_rough.select(if is_first { masses[W] } else { zero }, masses[j]));
                let mut sum = zero;
                for j in 0..W {
                    sum = sum.plus(weights[j], brought(W + 1 + j) - brought(W - 1 - j));
                }
                let shares = shares(levers.load(simd, at));
                for n in 0..2 {
                    let Some(row) = rows[n] else { break };
                    change.add(row, at, sum * shares[n] * inverses[n].load(simd, at));
                }
            }
        });
    }

    /// Adds the second part of Q to the `fluxes` of any `wanted` faces. If it `is_kept`, what crosses has the h of the cell that it
    /// leaves, as its own swirl does.
    fn to_cells(
        &self,
        &Patch { set, step, .. }: &Patch,
        (axis, faces, wanted): (usize, Pencil, Option<Bits>),
        is_kept: bool,
        mut fluxes: PointsMut,
    ) {
        let (metric, layout) = (step.geometry.metric(axis).expect("it is bent"), step.layout);
        let cells: [Factors; 2] = [-1, 0].map(|by| metric.own(Table::Scale, faces.shifted(axis, by).first));
        let (on_face, levers) = (
            metric.own(Table::FaceScale, faces.first),
            self.frame.speeds_by(step.geometry, (axis, Table::One), faces.first),
        );
        let rows = [Some(self.frame.row), layout.energy()].map(|c| c.map(|c| layout.face_rows_of(0, c)));
        kernel!(set, |simd| {
            for at in simd.vectors(faces.len) {
                let (mass, cells) =
                    (fluxes.load(simd, 0, at), [cells[0].load(simd, at), cells[1].load(simd, at)]);
                let from = if is_kept {
                    mass.is_positive().select(cells[0], cells[1])
                } else {
                    on_face.load(simd, at)
                };
                let is_wanted =
                    if let Some(wanted) = wanted { wanted.mask(simd, at) } else { simd.mask(u8::MAX) };
                for (rows, share) in rows.into_iter().zip(shares(levers.load(simd, at))) {
                    let Some(rows) = rows else { break };
                    for end in 0..2 {
                        fluxes.add(rows[end], at, is_wanted.then(mass * excess(from, cells[end]) * share));
                    }
                }
            }
        });
    }
}

impl Term for Torque {
    fn add_to_change(&mut self, series: &SeriesPencil, change: PointsMut) {
        if self.arcs.is_bent(series.direction.axis) {
            with_constant!(W = series.width, [1 2 3 4 5], self.in_series::<W, { 2 * W + 1 }>(series, change));
        }
    }

    fn acts_on_stencils(&self, direction: Direction) -> bool {
        self.arcs.is_bent(direction.axis)
    }

    fn add_to_stencils(&mut self, patch: &Patch, k: usize, stencils: &mut Stencils) {
        if self.arcs.is_bent(stencils.direction.axis) {
            with_constant!(P = stencils.cat.points(k).len() / 2, [1 2 3 4 5], {
                self.on_points::<P, { 2 * P }>(patch, k, stencils)
            });
        }
    }

    fn add_to_cat(
        &mut self,
        patch: &Patch,
        _: &mut dyn Physics,
        (_, Faces { direction, region, wanted }): (Cat, Faces),
        out: &mut Fluctuations,
    ) -> Result<()> {
        for pencil in
            wanted.vectors(region, patch.set.lanes()).take_while(|_| self.arcs.is_bent(direction.axis))
        {
            let faces = (direction.axis, pencil, Some(wanted.bits(pencil.first)));
            self.to_cells(patch, faces, false, out.across(patch.step.layout, direction, pencil));
        }
        Ok(())
    }

    fn acts_in_half_step(&self, step: &Step) -> bool {
        step.directions.iter().any(|direction| self.arcs.is_bent(direction.axis))
    }

    /// −Δt/2 · ρv ∂h/h times 2Ωϖ, and times −Ω²ϖ².
    fn add_to_half_step(
        &mut self,
        patch: &Patch,
        _: &mut dyn Physics,
        cells: Chosen,
        gains: &mut Ring,
    ) -> Result<()> {
        let (step, row, energy) = (patch.step, self.frame.row, patch.step.layout.energy());
        for &Direction { axis, ratio, .. } in step.directions.iter().filter(|own| self.arcs.is_bent(own.axis))
        {
            let metric = step.geometry.metric(axis).expect("it is bent");
            for pencil in cells.vectors(patch.set.lanes()) {
                let (bends, speeds) = (
                    metric.scaled(Table::Bend, pencil.first).times(-ratio),
                    self.frame.speeds(step.geometry, pencil.first),
                );
                let (u, mut gains) = (patch.state.points(pencil), gains.points_mut(pencil));
                kernel!(patch.set, |simd| {
                    for at in simd.vectors(pencil.len) {
                        let moved = u.load(simd, 1 + axis, at) * bends.load(simd, at);
                        let [torque, work] = shares(speeds.load(simd, at));
                        gains.add(row, at, moved * torque);
                        if let Some(energy) = energy {
                            gains.add(energy, at, moved * work);
                        }
                    }
                });
            }
        }
        Ok(())
    }

    fn add_to_face(&mut self, faces: &FacePencil, _: [Points; 2], fluxes: PointsMut) {
        let (axis, is_kept) =
            (faces.direction.axis, faces.order.is_first() && faces.patch.step.layout.is_gas());
        if self.arcs.is_bent(axis) {
            self.to_cells(faces.patch, (axis, faces.pencil, None), is_kept, fluxes);
        }
    }
}
