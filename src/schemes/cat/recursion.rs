//! The Cauchy-Kovalevskaya recursion on a few vectors of stencils.
//!
//! A stencil is N = 2P points round a face in one dimension, or N × N points round a corner in two.

use super::sampled::Sampled;
use super::weights::{Derivative, Weights};
use super::{MAX_ORDER, Predictor, Series, filled};
use crate::equations::matrix;
use crate::error::Result;
use crate::schemes::{Context, Source};
use crate::simd::{Buffer, Isa, Lanes, vectorised};

/// How much a recursion works on at once.
#[derive(Clone, Copy)]
pub struct Shape {
    pub order: usize,
    pub directions: usize,
    pub vectors: usize,
    pub components: usize,
}

impl Shape {
    /// Rows of points in a stencil.
    fn rows(&self) -> usize {
        if self.directions == 2 { self.order } else { 1 }
    }

    /// The values at one point of every stencil.
    fn width(&self) -> usize {
        self.vectors * self.components
    }

    pub fn points(&self) -> usize {
        self.rows() * self.order * self.vectors
    }

    pub fn values(&self) -> usize {
        self.points() * self.components
    }
}

pub struct Recursion<S: Isa, const N: usize> {
    pub simd: S,
    /// The most that fits.
    pub capacity: Shape,
    /// What the last [`Self::run`] held.
    shape: Shape,
    predictors: Vec<Box<dyn Predictor<S>>>,
    /// For each direction its Δt/Δx, and for each k the matrix −Δt/Δx · D / (k + 1).
    matrices: [(f64, [Derivative; N]); 2],
    /// Indexed by row, column, vector and component, the last fastest.
    u: Vec<Series<S>>,
    /// F_k or S_k, indexed like `u`.
    terms: Vec<Lanes<S>>,
    /// The mean flux over the step, by direction and central line, and then indexed like a point of `u`.
    fluxes: Vec<Lanes<S>>,
    sources: Option<Sources<S>>,
}

struct Sources<S: Isa> {
    sampled: Sampled<S>,
    /// The coordinates of a batch, and then its times.
    events: Buffer,
    /// Δt times the mean source over the step, indexed like `u`.
    gains: Vec<Lanes<S>>,
}

impl<S: Isa, const N: usize> Recursion<S, N> {
    pub fn new(simd: S, shape: Shape, predictors: Vec<Box<dyn Predictor<S>>>, sources: bool) -> Result<Self> {
        let zero = simd.splat(0.0);
        let make_sources = || -> Result<_> {
            let events = Buffer::new(4 * shape.points() * S::LANES * (N - 1))?;
            Ok(Sources { sampled: Sampled::new(simd, shape)?, events, gains: filled(zero, shape.values())? })
        };
        Ok(Self {
            simd,
            capacity: shape,
            shape,
            predictors,
            matrices: [(f64::NAN, [Weights::of_order(N).derivative; N]); 2],
            u: filled([zero; MAX_ORDER], shape.values())?,
            terms: filled(zero, shape.values())?,
            fluxes: filled(zero, 4 * shape.width())?,
            sources: sources.then(make_sources).transpose()?,
        })
    }

    /// Runs the recursion on the `len` stencils that lie just below the cells from (x, y) on.
    pub fn run(&mut self, context: &mut Context, x: usize, y: usize, len: usize) -> Result<()> {
        self.shape.vectors = len.div_ceil(S::LANES);
        let (simd, shape, values) = (self.simd, self.shape, self.shape.values());
        let first = (x as isize - (N / 2) as isize, y as isize - (shape.rows() / 2) as isize);
        self.scale_matrices(context.sweep.ratios);
        self.load(context, first);
        for k in 0..N {
            for direction in 0..shape.directions {
                let (u, f) = (&mut self.u[..values], &mut self.terms[..values]);
                self.predictors[direction].predict(
                    k,
                    context.sweep.axes[direction],
                    u,
                    f,
                    context.physics,
                )?;
                let matrix = &self.matrices[direction].1[k];
                let fluxes = &mut self.fluxes[2 * direction * shape.width()..][..2 * shape.width()];
                vectorised!(simd, { advance::<S, N>(simd, shape, k, direction, matrix, f, u, fluxes) });
            }
            if let Some(source) = context.sweep.source {
                self.add_source(context, source, k, first, len)?;
            }
        }
        Ok(())
    }

    /// The flux in `direction` on the lower or upper central line (0 or 1) of the stencils of one vector.
    /// A stencil of one dimension has line 0 alone.
    #[inline(always)]
    pub fn flux(&self, direction: usize, line: usize, vector: usize) -> &[Lanes<S>] {
        let Shape { vectors, components, .. } = self.shape;
        &self.fluxes[((2 * direction + line) * vectors + vector) * components..][..components]
    }

    /// What the source adds over the step, in the lower or upper central column and row of the same.
    #[inline(always)]
    pub fn gain(&self, column: usize, row: usize, vector: usize) -> &[Lanes<S>] {
        let Shape { vectors, components, .. } = self.shape;
        let point = ((self.shape.rows() - 1) / 2 + row) * N + N / 2 - 1 + column;
        self.sources
            .as_ref()
            .map_or(&[], |sources| &sources.gains[(point * vectors + vector) * components..][..components])
    }

    fn scale_matrices(&mut self, ratios: [f64; 2]) {
        for ((held, matrices), ratio) in self.matrices.iter_mut().zip(ratios).take(self.shape.directions) {
            if *held != ratio {
                *held = ratio;
                *matrices =
                    std::array::from_fn(|k| Weights::of_order(N).derivative.times(-ratio / (k + 1) as f64));
            }
        }
    }

    /// U_0 is the old state.
    fn load(&mut self, context: &Context, (x, y): (isize, isize)) {
        let (simd, shape, u, old) = (self.simd, self.shape, &mut self.u[..], context.old);
        vectorised!(simd, {
            let (shape, u) = (shape, &mut *u);
            for row in 0..shape.rows() {
                let cells = old.points(x, y + row as isize, 0);
                for vector in 0..shape.vectors {
                    for c in 0..shape.components {
                        let line = cells.span(c, vector * S::LANES, N - 1 + S::LANES);
                        for j in 0..N {
                            u[(row * N + j) * shape.width() + vector * shape.components + c][0] =
                                simd.load(line, j);
                        }
                    }
                }
            }
        });
    }

    /// Adds Δt · S_k / (k + 1) to U_{k+1} and to the gains.
    fn add_source(
        &mut self,
        context: &Context,
        source: Source,
        k: usize,
        (x, y): (isize, isize),
        len: usize,
    ) -> Result<()> {
        let (simd, shape, sweep) = (self.simd, self.shape, context.sweep);
        let Sources { sampled, events, gains } =
            self.sources.as_mut().expect("the rung was built for sources");
        let (u, s) = (&mut self.u[..shape.values()], &mut self.terms[..shape.values()]);
        sampled.coefficient(k, u, s, |times, states, rates| {
            let (stencils, per_time) = (shape.vectors * S::LANES, states.len / times.len());
            let (positions, instants) = events.split_at_mut(sweep.geometry.ndim * states.len);
            for (axis, positions) in positions.chunks_exact_mut(states.len).enumerate() {
                for (point, positions) in positions[..per_time].chunks_exact_mut(stencils).enumerate() {
                    for (stencil, position) in positions.iter_mut().enumerate() {
                        // Spare lanes repeat the last stencil, so that no position lies beyond the ghost cells.
                        let column = point % N + stencil.min(len - 1);
                        *position = context.centre(axis, x + column as isize, y + (point / N) as isize);
                    }
                }
                (1..times.len()).for_each(|r| positions.copy_within(..per_time, r * per_time));
            }
            for (instants, time) in instants.chunks_exact_mut(per_time).zip(times) {
                instants.fill(sweep.time + time * sweep.dt);
            }
            let positions = matrix(positions, sweep.geometry.ndim, states.len);
            let packed = states.packed(shape.components).expect("samples lie with no gap");
            rates.fill_packed(shape.components, states.len, |rates| {
                (source.callback)(positions, &instants[..states.len], packed, rates)
            })
        })?;
        vectorised!(simd, {
            for ((u, gain), &s) in u.iter_mut().zip(gains).zip(&*s) {
                let term = s * (source.dt / (k + 1) as f64);
                *gain = if k == 0 { term } else { *gain + term };
                if k + 1 < N {
                    u[k + 1] = u[k + 1] + term;
                }
            }
        });
        Ok(())
    }
}

/// Takes F_k along one direction into U_{k+1}, and into the mean flux on the central lines.
#[inline(always)]
#[allow(clippy::too_many_arguments)]
fn advance<S: Isa, const N: usize>(
    simd: S,
    shape: Shape,
    k: usize,
    direction: usize,
    matrix: &Derivative,
    f: &[Lanes<S>],
    u: &mut [Series<S>],
    fluxes: &mut [Lanes<S>],
) {
    let width = shape.width();
    let (along, across) = if direction == 0 { (width, N * width) } else { (N * width, width) };
    let share = simd.splat(1.0 / (k + 1) as f64);
    for line in 0..shape.rows() {
        let central = line.wrapping_sub((shape.rows() - 1) / 2);
        for i in 0..width {
            let first = line * across + i;
            let values = Pairs::<S, N>::new(&f[first..], along);
            if central < 2 {
                let flux = &mut fluxes[central * width + i];
                *flux = if k == 0 { values.at_face() } else { share.mul_add(values.at_face(), *flux) };
            }
            if k + 1 < N {
                for (j, change) in values.times(matrix).into_iter().enumerate() {
                    let next = &mut u[first + j * along][k + 1];
                    *next = if direction == 0 { change } else { *next + change };
                }
            }
        }
    }
}

/// N values on a line, as sums and differences of mirror pairs. This halves the work, and a mirrored
/// line gives the mirrored result to the bit.
struct Pairs<S: Isa, const N: usize> {
    /// The sum of the central pair.
    centre: Lanes<S>,
    /// The sum of each pair less that of the central one, so that a uniform line gives exact zeros.
    even: [Lanes<S>; MAX_ORDER / 2],
    odd: [Lanes<S>; MAX_ORDER / 2],
}

impl<S: Isa, const N: usize> Pairs<S, N> {
    const P: usize = N / 2;

    #[inline(always)]
    fn new(values: &[Lanes<S>], stride: usize) -> Self {
        let centre = values[(Self::P - 1) * stride] + values[Self::P * stride];
        let (mut even, mut odd) = ([centre; _], [centre; _]);
        for j in 0..Self::P {
            let (own, image) = (values[j * stride], values[(N - 1 - j) * stride]);
            (even[j], odd[j]) = (own + image - centre, own - image);
        }
        Self { centre, even, odd }
    }

    /// Σ_j w_j F_j
    #[inline(always)]
    fn at_face(&self) -> Lanes<S> {
        let mut sum = self.centre * 0.5;
        for j in 0..Self::P - 1 {
            sum = self.even[j].mul_add(sum.splat(Weights::of_order(N).face[j]), sum);
        }
        sum
    }

    /// The product with a derivative matrix.
    #[inline(always)]
    fn times(&self, matrix: &Derivative) -> [Lanes<S>; N] {
        let mut product = [self.centre; N];
        for i in 0..Self::P {
            let (even, odd) =
                (dot(&self.even, &matrix.even[i], Self::P - 1), dot(&self.odd, &matrix.odd[i], Self::P));
            (product[i], product[N - 1 - i]) = (odd + even, odd - even);
        }
        product
    }
}

#[inline(always)]
fn dot<S: Isa>(values: &[Lanes<S>], weights: &[f64], len: usize) -> Lanes<S> {
    let mut sum = if len == 0 { values[0].splat(0.0) } else { values[0] * weights[0] };
    for j in 1..len {
        sum = values[j].mul_add(sum.splat(weights[j]), sum);
    }
    sum
}
