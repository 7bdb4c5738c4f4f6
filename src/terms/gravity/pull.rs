//! The pull of a potential in CAT's recursion and in the series of each cell, and the time step that it allows.
//!
//! In the first term, each difference φ_j − φ_i is weighed by the mean density of the two points. That cancels the
//! pressure of a lake at rest exactly, on any bed; and that of gas to second order at the kink which a wall's mirror makes.

use super::Potential;
use super::beyond::OpenSide;
use crate::error::Result;
use crate::grid::{Beyond, CellValues, GridArray, Region, Table};
use crate::law::{Physics, PointsMut, limited_slope};
use crate::schemes::cat::{MAX_ORDER, MirrorPairs, OnPoints, Stencil, Stencils};
use crate::schemes::{Direction, Patch, Plan, SeriesPencil, Step, Term};
use crate::simd::{
    Buffer, InstructionSet, Isa, Lanes, Number, dispatch, each, inlined, kernel, of_vectors, with_constant,
};
use crate::terms::Effects;
use crate::terms::curvature::{Arcs, Closure};

of_vectors! {
    /// What is kept on the points of a vector of stencils.
    Kept<S> {
        /// φ, from its value in the middle.
        potentials: OnPoints<S>,
        /// −Δt ∂φ
        kicks: OnPoints<S>,
        /// What φ at the centres of the two middle cells has beyond its average.
        excesses: [Lanes<S>; 2],
    }
}

pub struct Pull {
    set: InstructionSet,
    potential: Potential,
    friction: Option<usize>,
    arcs: Arcs,
    kept: Buffer,
    closure: Closure,
}

impl Pull {
    pub fn new(plan: &Plan, potential: Potential, effects: &Effects) -> Result<Self> {
        let kept = dispatch!(plan.set, simd => Buffer::of::<_, Kept<_>>(simd, Stencils::most(plan)))?;
        Ok(Self {
            set: plan.set,
            potential,
            friction: effects.sources.friction,
            arcs: effects.arcs,
            kept,
            closure: Closure::new(),
        })
    }

    /// Adds the pull to U_1 on N = 2P points. With the derivative matrix D, that on the momentum is
    ///
    /// ```text
    /// Σ_j D_ij (ρ_i + ρ_j)(φ_j − φ_i)/2 = (ρ Dφ + D(ρφ) − φ Dρ)_i / 2
    /// ```
    fn first_pull<const P: usize, const N: usize>(&mut self, patch: &Patch, stencils: &mut Stencils) {
        let (potential, kept, direction, geometry) =
            (self.potential, &mut self.kept, stencils.direction, patch.step.geometry);
        let averaging = stencils.averaging;
        let (is_scaled, uniform) =
            (geometry.metric(direction.axis).is_some(), potential.uniform_difference(geometry, direction));
        kernel!(self.set, |simd| {
            for (Stencil { first, u, f, sums }, kept) in stencils.each_with::<_, Kept<_>>(simd, kept) {
                let mut given = patch.state.lines::<N>(first, direction.axis).across(simd, potential.row, 0);
                if let Some(averaging) = averaging {
                    given = averaging.points::<_, P, N>(given);
                    let means =
                        patch.unknowns.lines::<2>(first, direction.axis).across(simd, potential.row, 0);
                    kept.excesses = [given[P - 1] - means[0], given[P] - means[1]];
                }
                let middle = (given[P - 1] + given[P]) * 0.5;
                let potentials: [_; N] =
                    each(inlined!(|j: usize| (given[j] - middle) + uniform * (j as f64 + 0.5 - P as f64)));
                let densities: [_; N] = each(inlined!(|j: usize| u[0][j][0]));
                let changes = inlined!(|values: [Lanes<_>; N]| {
                    let changes: [_; N] = MirrorPairs::<_, P>::new(&values).differences(&sums[0]);
                    if is_scaled { each(inlined!(|j: usize| changes[j] * f[1].scales[j])) } else { changes }
                });
                let (kicks, of_density) = (changes(potentials), changes(densities));
                let of_product = changes(each(inlined!(|j: usize| densities[j] * potentials[j])));
                for j in 0..N {
                    (kept.potentials[j], kept.kicks[j]) = (potentials[j], kicks[j]);
                    u[1][j][1] = u[1][j][1]
                        .plus(0.5, densities[j] * kicks[j] + (of_product[j] - potentials[j] * of_density[j]));
                }
                if let Some(energy) = potential.energy {
                    for j in 0..N {
                        u[energy][j][1] = u[1][j][0].mul_add(kicks[j], u[energy][j][1]);
                    }
                }
            }
        });
    }

    /// U_{k+1} on its N points gains −Δt ∂φ/(k + 1) times ρ_k in the momentum, and times (ρv)_k in the energy.
    fn later_pull<const N: usize>(&mut self, k: usize, stencils: &mut Stencils) {
        let (energy, kept, first) = (self.potential.energy, &mut self.kept, stencils.cat.points(k + 1).start);
        kernel!(self.set, |simd| {
            let (k, first, share) = (k.min(MAX_ORDER - 2), first.min(MAX_ORDER - N), stencils.sums[k].share);
            for (Stencil { u, .. }, kept) in stencils.each_with::<_, Kept<_>>(simd, kept) {
                let kicks: [_; N] = each(inlined!(|j: usize| kept.kicks[first + j] * share));
                let mut add = inlined!(|c: usize, of: usize| {
                    for j in 0..N {
                        u[c][first + j][k + 1] =
                            u[of][first + j][k].mul_add(kicks[j], u[c][first + j][k + 1]);
                    }
                });
                add(1, 0);
                if let Some(energy) = energy {
                    add(energy, 1);
                }
            }
        });
    }

    /// Gives each cell i of a face the weight between it and the face. With ⟨·⟩ the sum under the face weights, and ρ̄ its
    /// mean density over the step, its flux of momentum gains
    ///
    /// ```text
    /// (ρ̄_i − ρ_i/2)(⟨φ⟩ − φ_i) + ⟨ρ(φ − φ_i)⟩/2
    /// ```
    ///
    /// Its flux of energy is that of E + ρφ, less φ_i times that of the mass. So the sum of E + ρφ is kept.
    ///
    /// On the lower rungs a cell's average stands for it. So it also takes the weight between that and its centre.
    fn weigh<const P: usize, const N: usize>(&mut self, patch: &Patch, stencils: &mut Stencils) {
        let (energy, kept, closure, cat) =
            (self.potential.energy, &mut self.kept, &self.closure, stencils.cat);
        let (has_averages, axis) = (stencils.averaging.is_some(), stencils.direction.axis);
        let metric = patch.step.geometry.metric(axis).filter(|metric| self.arcs.is_bent(metric.axis));
        kernel!(self.set, |simd| {
            for (Stencil { first, u, f, sums }, Kept { potentials, excesses, .. }) in
                stencils.each_with(simd, kept)
            {
                let zero = simd.splat(0.0);
                let on_face = inlined!(
                    |values: [Lanes<_>; N]| MirrorPairs::<_, P>::new(&values).averaged(&sums[0], zero)
                );
                let (potential, density) = (
                    on_face(each(inlined!(|j: usize| potentials[j]))),
                    on_face(each(inlined!(|j: usize| u[0][j][0]))),
                );
                let product = on_face(each(inlined!(|j: usize| u[0][j][0] * potentials[j])));
                let mut means = [u[0][P - 1][0] * 0.5, u[0][P][0] * 0.5];
                for k in 1..cat.terms.min(N) {
                    means = each(inlined!(|end: usize| means[end].plus(sums[k].share, u[0][P - 1 + end][k])));
                }
                for end in 0..2 {
                    let own = potentials[P - 1 + end];
                    f[1].sums[end] =
                        f[1].sums[end] + (means[end] * (potential - own)).plus(0.5, product - density * own);
                }
                if has_averages {
                    let means = patch.unknowns.lines::<2>(first, axis).across(simd, 0, 0);
                    for end in 0..2 {
                        f[1].sums[end] =
                            f[1].sums[end].plus(0.5, (means[end] + u[0][P - 1 + end][0]) * excesses[end]);
                    }
                }
                let Some(energy) = energy else { continue };
                // What each point adds to the flux of mass, but for its area.
                let (mut masses, near_axis) =
                    ([zero; N], metric.and_then(|metric| closure.near(metric, first, simd.lanes())));
                for k in 0..cat.terms.min(N) {
                    let margin = cat.points(k).start;
                    masses = each(inlined!(|j: usize| match sums[k]
                        .weights
                        .get(j.min(N - 1 - j).wrapping_sub(margin))
                    {
                        Some(&weight) => masses[j].plus(weight, u[1][j][k]),
                        None => masses[j],
                    }));
                }
                if let Some(near) = &near_axis {
                    for (k, j) in (0..cat.terms).flat_map(|k| cat.points(k).map(move |j| (k, j))) {
                        let weight =
                            near.weight(simd, cat.points(k).len(), j - cat.points(k).start) * sums[k].share;
                        masses = each(inlined!(|own: usize| if own == j {
                            weight.mul_add(u[1][j][k], masses[own])
                        } else {
                            masses[own]
                        }));
                    }
                }
                if let Some(metric) = metric {
                    let areas = metric.on_stencil::<_, N>(simd, Table::CellArea, first, false);
                    masses = each(inlined!(|j: usize| masses[j] * areas[j]));
                }
                let mut total = f[energy].sums[0];
                for j in 0..P {
                    total = total + (masses[j] * potentials[j] + masses[N - 1 - j] * potentials[N - 1 - j]);
                }
                f[energy].sums =
                    [total - potentials[P - 1] * f[0].sums[0], total - potentials[P] * f[0].sums[0]];
            }
        });
    }

    /// Adds the pull to C_0, from N = 2W + 1 points. Near a rough cell it is limited together with the flux, which it
    /// balances.
    fn first_in_series<const W: usize, const N: usize>(&self, series: &SeriesPencil, mut change: PointsMut) {
        let (potential, SeriesPencil { patch, direction, pencil, fluxes, near_rough, .. }, weights) =
            (self.potential, *series, series.weights::<W>());
        let uniform = potential.uniform_difference(patch.step.geometry, direction);
        kernel!(self.set, |simd| {
            let (cells, fluxes) = (
                patch.state.lines::<N>(pencil.first, direction.axis),
                fluxes.lines::<3>(pencil.first, direction.axis),
            );
            for at in simd.vectors(pencil.len) {
                let (potentials, is_rough) =
                    (cells.across(simd, potential.row, at), near_rough.mask(simd, at));
                let halves: [_; N] = each(inlined!(|j: usize| ((potentials[j] - potentials[W])
                    + uniform * (j as f64 - W as f64))
                    * 0.5));
                let mut add = inlined!(|c: usize, of: usize| {
                    let pulled = cells.across(simd, of, at);
                    let weight = inlined!(|j: usize| halves[j] * (pulled[W] + pulled[j]));
                    let mut sum = change.load(simd, c, at);
                    for j in 0..W {
                        sum = sum.plus(weights[j], weight(W + 1 + j) - weight(W - 1 - j));
                    }
                    if is_rough.any() {
                        let [below, own, above] = fluxes.across(simd, c, at);
                        let slope =
                            limited_slope(-((below - own) + weight(W - 1)), (above - own) + weight(W + 1));
                        sum = is_rough.select(slope * -direction.ratio, sum);
                    }
                    change.store(c, at, sum);
                });
                add(1 + direction.axis, 0);
                if let Some(energy) = potential.energy {
                    add(energy, 1 + direction.axis);
                }
            }
        });
    }

    fn later_in_series<const W: usize, const N: usize>(&self, series: &SeriesPencil, mut change: PointsMut) {
        let (potential, SeriesPencil { patch, direction, pencil, near_rough, .. }) =
            (self.potential, *series);
        let (weights, term) = (series.weights::<W>(), series.terms[series.k()]);
        let uniform = potential.uniform_difference(patch.step.geometry, direction);
        kernel!(self.set, |simd| {
            let cells = patch.state.lines::<N>(pencil.first, direction.axis);
            for at in simd.vectors(pencil.len) {
                let (potentials, mut kick) = (cells.across(simd, potential.row, at), simd.splat(0.0));
                for j in 0..W {
                    kick = kick.plus(
                        weights[j],
                        (potentials[W + 1 + j] - potentials[W - 1 - j]) + uniform * (2 * j + 2) as f64,
                    );
                }
                kick = (!near_rough.mask(simd, at)).then(kick);
                let mut add = inlined!(|c: usize, of: usize| change.store(
                    c,
                    at,
                    term.load(simd, of, at).mul_add(kick, change.load(simd, c, at))
                ));
                add(1 + direction.axis, 0);
                if let Some(energy) = potential.energy {
                    add(energy, 1 + direction.axis);
                }
            }
        });
    }
}

impl Term for Pull {
    fn adjust_ghosts(
        &mut self,
        step: &Step,
        _: &mut dyn Physics,
        beyond: &Beyond,
        state: &mut GridArray<f64>,
    ) -> Result<()> {
        let Self { potential, friction, arcs, .. } = *self;
        let side =
            OpenSide { potential, friction, arcs, geometry: step.geometry, layout: step.layout, beyond };
        side.keep_orbit(state);
        side.keep_river(state);
        Ok(())
    }

    fn add_to_change(&mut self, series: &SeriesPencil, change: PointsMut) {
        with_constant!(W = series.width, [1 2 3 4 5], match series.k() {
            0 => self.first_in_series::<W, { 2 * W + 1 }>(series, change),
            _ => self.later_in_series::<W, { 2 * W + 1 }>(series, change),
        })
    }

    fn acts_on_stencils(&self, _: Direction) -> bool {
        true
    }

    fn add_to_stencils(&mut self, patch: &Patch, k: usize, stencils: &mut Stencils) {
        if k + 1 == stencils.cat.terms {
            return;
        }
        with_constant!(P = stencils.cat.points(k + 1).len() / 2, [1 2 3 4 5], match k {
            0 => self.first_pull::<P, { 2 * P }>(patch, stencils),
            _ => self.later_pull::<{ 2 * P }>(k, stencils),
        })
    }

    fn finish_stencils(&mut self, patch: &Patch, stencils: &mut Stencils) {
        with_constant!(P = stencils.cat.order / 2, [1 2 3 4 5], self.weigh::<P, { 2 * P }>(patch, stencils))
    }

    /// Δx/√Δφ, since what falls adds its potential to the square of its speed. That of a layer is in its surface, where
    /// it is wet.
    fn largest_step(&mut self, step: &Step, state: &GridArray<f64>, region: Region) -> f64 {
        let (row, gravity) = (self.potential.row, self.potential.surface.unwrap_or(0.0));
        let time = |&direction: &Direction| {
            let uniform = self.potential.uniform_difference(step.geometry, direction);
            let (axis, metric) = (direction.axis, step.geometry.metric(direction.axis));
            let fall = kernel!(self.set, |simd| {
                let mut top = simd.splat(0.0);
                for pencil in region.faces(axis).pencils() {
                    let cells = state.lines::<2>(pencil.first, axis);
                    let cfl_factors = metric.map(|metric| {
                        [-1, 0].map(|by| metric.scaled(Table::CflFactor, pencil.shifted(axis, by).first))
                    });
                    for at in simd.vectors(pencil.len) {
                        let ([from, to], [low, high]) =
                            (cells.across(simd, 0, at), cells.across(simd, row, at));
                        let mut fall = (high - low + uniform + (to - from) * gravity).abs();
                        if let Some([below, above]) = cfl_factors {
                            let factor = below.load(simd, at).max(above.load(simd, at));
                            fall = fall * factor * factor;
                        }
                        top = (from.is_positive() & to.is_positive() & simd.first(pencil.len - at))
                            .select(top.max(fall), top);
                    }
                }
                top.largest()
            });
            1.0 / (direction.ratio * fall.sqrt())
        };
        step.directions.iter().map(time).fold(f64::INFINITY, f64::min)
    }
}
