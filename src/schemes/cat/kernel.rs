//! The recursion for a built-in law of M components, with every bound known to the compiler.
//!
//! It gives the bits of the general [`super::Recursion`] in half the time. A stencil has `ROWS` rows of N
//! points: one row round a face, or N round a corner.

use super::pairs::{Matrices, MirrorPairs};
use super::weights::Derivative;
use super::{MAX_ORDER, Pointwise, Stencils, filled, unrolled};
use crate::error::Result;
use crate::law::{AlongAxis, Law, PointsMut, System, Variable};
use crate::schemes::Context;
use crate::simd::{Fixed, Isa, Lanes, Series, each, inlined, vectorised};
use std::marker::PhantomData;
use std::sync::atomic::{Ordering, compiler_fence};

/// The series that a kernel can keep at a point. A flux that needs more takes the general recursion.
pub const KERNEL_MEMORY: usize = 15;

#[derive(Clone, Copy)]
struct Point<S: Isa, const M: usize> {
    u: [Series<S>; M],
    /// F_k, for the last k.
    f: [Lanes<S>; M],
    /// For each direction.
    memories: [[Series<S>; KERNEL_MEMORY]; 2],
}

/// The mean flux over the step, by direction, central line and component.
type Fluxes<S, const M: usize> = [[[Lanes<S>; M]; 2]; 2];

pub struct Kernel<S: Isa, L, P, const M: usize, const N: usize, const ROWS: usize> {
    simd: S,
    along: [AlongAxis<L, M>; 3],
    matrices: Matrices<N>,
    points: Vec<Point<S, M>>,
    predictor: PhantomData<fn() -> P>,
}

impl<S: Isa, L: Law<M>, P: Pointwise, const M: usize, const N: usize, const ROWS: usize>
    Kernel<S, L, P, M, N, ROWS>
{
    const DIRECTIONS: usize = if ROWS == 1 { 1 } else { 2 };

    pub fn new(simd: S, system: System<L, M>) -> Result<Self> {
        let zeros = [simd.splat(0.0); MAX_ORDER];
        let points = filled(Point { u: [zeros; M], f: [zeros[0]; M], memories: [[zeros; _]; 2] }, ROWS * N)?;
        Ok(Self {
            simd,
            along: [0, 1, 2].map(|axis| system.along(axis)),
            matrices: Matrices::new(),
            points,
            predictor: PhantomData,
        })
    }

    /// Takes F_K along every line into U_{K+1}, and into the mean flux on the central lines.
    #[inline(always)]
    fn advance<const K: usize, const DIRECTION: usize>(
        law: AlongAxis<L, M>,
        matrices: &[[Derivative; N]; 2],
        points: &mut [Point<S, M>],
        fluxes: &mut Fluxes<S, M>,
    ) {
        // The points are loaded with their vectors turned to the first direction.
        let rows = if DIRECTION == 0 {
            each(|c| c)
        } else {
            const { Variable::swap_x_and_y::<M>(L::VARIABLES, L::FIELDS.len()) }
        };
        let law = law.with_rows(rows);
        let (now, next) = (P::TAPER.points(N, K), P::TAPER.points(N, K + 1));
        for line in if ROWS == 1 { 0..1 } else { next.clone() } {
            let at =
                |j: usize| if DIRECTION == 0 { line * N + now.start + j } else { (now.start + j) * N + line };
            for j in 0..now.len() {
                let Point { u, f, memories } = &mut points[at(j)];
                P::term(&law, Fixed::<K>, N, u, &mut memories[DIRECTION], f);
            }
            for c in 0..M {
                let values = MirrorPairs::new(now.len() / 2, inlined!(|j: usize| points[at(j)].f[c]));
                if let Some(flux) = fluxes[DIRECTION].get_mut(line.wrapping_sub((ROWS - 1) / 2)) {
                    flux[c] = values.averaged(K, flux[c]);
                }
                if K + 1 < N {
                    values.times(
                        &matrices[DIRECTION][K],
                        next.start - now.start,
                        inlined!(|j: usize, change| {
                            let u = &mut points[at(j)].u[c][K + 1];
                            *u = if DIRECTION == 0 { change } else { *u + change };
                        }),
                    );
                }
            }
        }
    }
}

impl<S: Isa, L: Law<M>, P: Pointwise, const M: usize, const N: usize, const ROWS: usize> Stencils
    for Kernel<S, L, P, M, N, ROWS>
{
    fn run(&mut self, context: &mut Context, [x, y, len]: [usize; 3], mut results: PointsMut) -> Result<()> {
        let (simd, axis) = (self.simd, context.sweep.axes[0]);
        let (laws, order) = ([self.along[axis], self.along[1]], self.along[axis].rows);
        let matrices = self.matrices.at(P::TAPER, &context.sweep.ratios[..Self::DIRECTIONS]);
        let (points, old) = (&mut self.points[..ROWS * N], context.old);
        vectorised!(simd, {
            let (laws, matrices, points) = (laws, matrices, &mut points[..ROWS * N]);
            for start in (0..len).step_by(S::LANES) {
                for row in 0..ROWS {
                    let cells = old.points(
                        (x + start) as isize - (N / 2) as isize,
                        (y + row) as isize - (ROWS / 2) as isize,
                        0,
                    );
                    for (c, &own) in order.iter().enumerate() {
                        let line = cells.span(own, 0, N - 1 + S::LANES);
                        for j in 0..N {
                            points[row * N + j].u[c][0] = simd.load(line, j);
                        }
                    }
                }
                let mut fluxes = [[[simd.splat(0.0); M]; 2]; 2];
                unrolled!(K < N, {
                    // Or the compiler would carry each term on in a register, and then store it twice.
                    compiler_fence(Ordering::SeqCst);
                    Self::advance::<K, 0>(laws[0], matrices, points, &mut fluxes);
                    if const { ROWS > 1 } {
                        Self::advance::<K, 1>(laws[1], matrices, points, &mut fluxes);
                    }
                });
                for line in 0..Self::DIRECTIONS * Self::DIRECTIONS {
                    for c in 0..M {
                        results.store(line * M + order[c], start, fluxes[line / 2][line % 2][c]);
                    }
                }
            }
        });
        Ok(())
    }
}
