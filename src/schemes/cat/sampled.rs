//! The paper's predictor for a callback, which sees all the predicted states of one k as one batch.

use super::approximate::{predicted, samples};
use super::recursion::{Predictor, Recursion};
use super::stencils::{Arrays, Stencils};
use super::{Cat, Line, Terms, filled, with_degree};
use crate::error::Result;
use crate::law::{Batch, Layout};
use crate::simd::{Isa, vectorised};
use std::ops::Range;

pub struct Sampled<S: Isa> {
    simd: S,
    layout: Layout,
    order: usize,
    /// Every point at the first time, then every point at the second, and so on.
    states: Batch,
    fluxes: Batch,
    /// F_0
    present: Vec<Terms<S>>,
}

impl<S: Isa> Sampled<S> {
    pub fn stencils(simd: S, cat @ Cat { order, .. }: Cat, layout: Layout) -> Result<Box<dyn Stencils<S>>> {
        let groups = layout.batch() / 16 / S::LANES;
        let batch = || Batch::new(layout.rows(), groups * S::LANES * order * (order - 1));
        let present = filled([simd.splat(0.0); _], groups * layout.rows())?;
        let sampled = Self { simd, layout, order, states: batch()?, fluxes: batch()?, present };
        Recursion::boxed(simd, cat, layout, groups, Box::new(sampled))
    }
}

impl<S: Isa> Predictor<S> for Sampled<S> {
    fn term(
        &mut self,
        k: usize,
        points: Range<usize>,
        u: &[Line<S>],
        f: &mut [Terms<S>],
        arrays: &mut Arrays,
    ) -> Result<()> {
        let (simd, rows, mut nodes, mut count) =
            (self.simd, self.layout.rows(), [(0.0, 1.0); super::MAX_ORDER], 0);
        for sample in samples(self.order, k) {
            (nodes[count], count) = (sample, count + 1);
        }
        let (nodes, per_group) = (&nodes[..count.max(1)], points.len() * S::LANES);
        let per_time = u.len() / rows * per_group;
        let mut states = self.states.packed(nodes.len() * per_time);
        with_degree!(
            k,
            S,
            vectorised!(simd, {
                for (group, u) in u.chunks_exact(rows).enumerate() {
                    for (row, u) in u.iter().enumerate() {
                        for (r, &(time, _)) in nodes.iter().enumerate() {
                            let states = &mut states.row(row)[r * per_time + group * per_group..];
                            for (u, state) in u[points.clone()].iter().zip(states.chunks_exact_mut(S::LANES))
                            {
                                predicted(u, crate::simd::Degree::get(k), time).store(state, 0);
                            }
                        }
                    }
                }
            })
        );
        arrays.physics.flux(
            self.layout.axis_when_turned(arrays.axis, arrays.axis),
            states.points(),
            self.fluxes.packed(states.len),
        )?;
        let (fluxes, present, components) =
            (self.fluxes.points(), &mut self.present, self.layout.components());
        vectorised!(simd, {
            for (group, (f, present)) in
                f.chunks_exact_mut(rows).zip(present.chunks_exact_mut(rows)).enumerate()
            {
                for c in 0..components {
                    for (n, j) in points.clone().enumerate() {
                        let samples = fluxes.part(c, group * per_group + n * S::LANES, 0).tail(0);
                        let mut sum = simd.splat(0.0);
                        for (r, &(_, weight)) in nodes.iter().enumerate() {
                            sum = (simd.load(samples, r.wrapping_mul(per_time)) - present[c][j])
                                .mul_add(simd.splat(weight), sum);
                        }
                        if k == 0 {
                            present[c][j] = simd.load(samples, 0);
                        }
                        f[c][j] = if k == 0 { present[c][j] } else { sum };
                    }
                }
            }
        });
        Ok(())
    }
}
