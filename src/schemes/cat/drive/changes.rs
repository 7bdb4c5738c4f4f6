//! From the fluxes of one row of cells to its C_k, and from those to T_k and U_{k+1}.

use super::{Drive, Stage};
use crate::grid::Run;
use crate::law::{Points, PointsMut, limited_slope};
use crate::schemes::cat::drive_row::{DriveRow, bits_from};
use crate::schemes::cat::gravity::pull_cells;
use crate::schemes::cat::spreading::{scale_cells, spread_cells, take_inertia};
use crate::schemes::cat::swirl;
use crate::schemes::cat::weights::Weights;
use crate::schemes::marks::{NEAR_ROUGH, cell_bits, words};
use crate::schemes::{Context, Direction};
use crate::simd::{Isa, Lanes, Number, each, inlined, vectorised, with_constant};

impl<S: Isa> Drive<S> {
    /// C_k in one row.
    pub(super) fn take_differences(&mut self, context: &Context, k: usize, run: Run) {
        for (word, part) in self.rough.iter_mut().zip(words(run)) {
            *word = cell_bits(context.marks, part, |mark| mark & NEAR_ROUGH != 0);
        }
        let (sweep, old, width) = (context.sweep, context.old, self.stages[k].reach.width);
        for (n, &direction) in sweep.directions.iter().enumerate() {
            with_constant!(W = width, [1 2 3 4 5], self.difference::<W>(k, n, direction, run));
            if k == 0 && sweep.layout.passive > 0 {
                self.carry_fractions(context, n, direction, run);
            }
            let ruler = sweep.geometry.ruler(direction.side);
            if sweep.layout.potential.is_none() && ruler.is_none() {
                continue;
            }
            let term =
                |k: usize| k.checked_sub(1).map_or(old, |before| &self.stages[before].next).points(run);
            let (fluxes, mut change) = (&self.stages[k].fluxes[direction.side], self.changes[n].points_mut());
            let row = DriveRow { run, old, term: term(k), fluxes, rough: &self.rough };
            if let Some(potential) = sweep.layout.potential {
                with_constant!(W = width, [1 2 3 4 5], {
                    pull_cells::<S, W>(self.simd, (potential, k, direction), row, change.reborrow());
                });
            }
            let Some(ruler) = ruler else { continue };
            let (layout, axis, along) = (sweep.layout, direction.axis, (sweep.layout, ruler, direction));
            if layout.is_pushed(axis) {
                with_constant!(TERMS = k + 1, [1 2 3 4 5 6 7 8 9], {
                    take_inertia::<S, TERMS>(self.simd, (layout, axis), each(term), self.inertia.resized(run.len));
                });
            }
            with_constant!(W = width, [1 2 3 4 5], if layout.is_bent(axis) {
                spread_cells::<S, W>(self.simd, along, (k, self.inertia.points()), row, change.reborrow());
                if let (0, Some(share)) = (k, swirl::share(sweep, axis)) {
                    swirl::push_cells::<S, W>(self.simd, along, share, row, change.reborrow());
                }
            });
            if ruler.is_scaled() {
                scale_cells(self.simd, ruler, layout.components(), row, change);
            }
        }
    }

    /// Near a rough cell, wide differences would spread garbage: C_0 is limited there, and the later terms are 0.
    fn difference<const W: usize>(&mut self, k: usize, n: usize, direction: Direction, run: Run) {
        let (simd, array, rough) = (self.simd, &self.stages[k].fluxes[direction.side], &self.rough[..]);
        let (factor, mut change) = (-direction.ratio / (k + 1) as f64, self.changes[n].points_mut());
        let weights: [f64; W] = each(|j| factor * Weights::of_order(2 * W).central[j]);
        let line = |j: isize| array.points(run.shifted(direction.side, j));
        let (own, pairs) = (line(0), each::<_, W>(|j| [line(-1 - j as isize), line(1 + j as isize)]));
        vectorised!(simd, {
            let (weights, mut change) = (weights, change.reborrow());
            for c in 0..array.rows {
                let end = run.len.next_multiple_of(S::LANES);
                let rows: [_; W] =
                    each(inlined!(|j: usize| [&pairs[j][0].tail(c)[..end], &pairs[j][1].tail(c)[..end]]));
                for at in (0..run.len).step_by(S::LANES) {
                    let difference =
                        inlined!(|j: usize| simd.load(rows[j][1], at) - simd.load(rows[j][0], at));
                    let mut sum = difference(0) * weights[0];
                    for j in 1..W {
                        sum = sum.plus(weights[j], difference(j));
                    }
                    let bits = bits_from(rough, at);
                    if bits != 0 {
                        let [below, own, above] =
                            [simd.load(rows[0][0], at), own.load(simd, c, at), simd.load(rows[0][1], at)];
                        let limited = if k == 0 {
                            limited_slope(own - below, above - own) * factor
                        } else {
                            simd.splat(0.0)
                        };
                        sum = simd.mask(bits).select(limited, sum);
                    }
                    change.store(c, at, sum);
                }
            }
        });
    }

    /// To limit each mass fraction there by itself would break their sum. So they go with the limited mass, and by a
    /// central slope.
    fn carry_fractions(&mut self, context: &Context, n: usize, direction: Direction, run: Run) {
        let (simd, mass) = (self.simd, self.stages[0].fluxes[direction.side].points(run));
        let cells = [-1, 0, 1].map(|by| context.old.points(run.shifted(direction.side, by)));
        let (rough, mut change) = (&self.rough[..], self.changes[n].points_mut());
        vectorised!(simd, {
            for at in (0..run.len).step_by(S::LANES) {
                let bits = bits_from(rough, at);
                for c in if bits == 0 { 0..0 } else { context.sweep.layout.fractions() } {
                    let y = inlined!(|j: usize| cells[j].load(simd, c, at) / cells[j].load(simd, 0, at));
                    let drift = mass.load(simd, 0, at) * (y(2) - y(0)) * (-0.5 * direction.ratio);
                    let carried = y(1).mul_add(change.load(simd, 0, at), drift);
                    change.store(c, at, simd.mask(bits).select(carried, change.load(simd, c, at)));
                }
            }
        });
    }

    /// T_k and U_{k+1} in one row, from its C_k.
    pub(super) fn combine<const D: usize>(&mut self, context: &Context, k: usize, run: Run) {
        let (simd, sweep, Stage { transverse, rates, next, .. }) =
            (self.simd, context.sweep, &mut self.stages[k]);
        let (components, changes) = (sweep.layout.components(), each::<_, D>(|n| self.changes[n].points()));
        let source = sweep.source.and_then(|source| match sweep.layout.rates.filter(|_| source.is_known) {
            Some(row) => (k == 0).then(|| (context.old.points(run).part(row, 0, run.len), source.dt)),
            None => Some((rates.points(run), source.dt / (k + 1) as f64)),
        });
        let mut arrays = transverse[sweep.directions[0].side..].iter_mut();
        let mut terms: [_; D] =
            std::array::from_fn(|_| arrays.next().expect("each side has an array").points_mut(run));
        let mut next = next.points_mut(run);
        vectorised!(simd, {
            let (changes, mut next) = (changes, next.reborrow());
            let mut terms = terms.each_mut().map(PointsMut::reborrow);
            for c in 0..components {
                for at in (0..run.len).step_by(S::LANES) {
                    let own: [Lanes<S>; D] = each(inlined!(|n: usize| changes[n].load(simd, c, at)));
                    let gain = source.map_or(
                        simd.splat(0.0),
                        inlined!(|(rates, dt): (Points, f64)| rates.load(simd, c, at) * dt),
                    );
                    next.store(c, at, Number::sum(&own) + gain);
                    for n in 0..D {
                        let others = inlined!(|m: usize| own[(n + m) % D]);
                        terms[n].store(
                            c,
                            at,
                            match D {
                                1 => gain,
                                2 => others(1) + gain,
                                _ => (others(1) + others(2)) + gain,
                            },
                        );
                    }
                }
            }
        });
    }
}
