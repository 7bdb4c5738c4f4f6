//! The Cauchy-Kovalevskaya recursion on a few vectors of stencils, for any equation, with any source.
//!
//! A stencil is N = 2P points round a face in one dimension, or N × N points round a corner in two.

use super::pairs::{Matrices, MirrorPairs};
use super::sampled::Sampled;
use super::weights::Derivative;
use super::{MAX_ORDER, Predictor, Stencils, Taper, filled, unrolled};
use crate::error::Result;
use crate::law::{PointsMut, matrix};
use crate::schemes::{Context, Source};
use crate::simd::{Buffer, Isa, Lanes, Series, inlined, vectorised};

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
    simd: S,
    /// The most that fits.
    capacity: Shape,
    /// What the last [`Self::recurse`] held.
    shape: Shape,
    taper: Taper,
    predictors: Vec<Box<dyn Predictor<S>>>,
    matrices: Matrices<N>,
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
    pub fn new(
        simd: S,
        shape: Shape,
        taper: Taper,
        predictors: Vec<Box<dyn Predictor<S>>>,
        sources: bool,
    ) -> Result<Self> {
        let zero = simd.splat(0.0);
        let make_sources = || -> Result<_> {
            let events = Buffer::new(4 * shape.points() * S::LANES * (N - 1))?;
            Ok(Sources { sampled: Sampled::new(simd, shape)?, events, gains: filled(zero, shape.values())? })
        };
        Ok(Self {
            simd,
            capacity: shape,
            shape,
            taper,
            predictors,
            matrices: Matrices::new(),
            u: filled([zero; MAX_ORDER], shape.values())?,
            terms: filled(zero, shape.values())?,
            fluxes: filled(zero, 4 * shape.width())?,
            sources: sources.then(make_sources).transpose()?,
        })
    }

    /// Runs the recursion on the `len` stencils that lie just below the cells from (x, y) on.
    fn recurse(&mut self, context: &mut Context, x: usize, y: usize, len: usize) -> Result<()> {
        self.shape.vectors = len.div_ceil(S::LANES);
        let (simd, shape, taper) = (self.simd, self.shape, self.taper);
        let first = (x as isize - (N / 2) as isize, y as isize - (shape.rows() / 2) as isize);
        self.load(context, first);
        for k in 0..N {
            for direction in 0..shape.directions {
                let (axis, predictor) = (context.sweep.axes[direction], &mut self.predictors[direction]);
                let (now, ratios) = (taper.points(N, k), &context.sweep.ratios[..shape.directions]);
                // Whole rows lie in one piece, which a callback takes as one batch.
                let points = if shape.rows() == 1 { now.clone() } else { now.start * N..now.end * N };
                let values = points.start * shape.width()..points.end * shape.width();
                let (u, f) = (&self.u[values.clone()], &mut self.terms[values]);
                predictor.predict(k, axis, points.start * shape.vectors, u, f, context.physics)?;

                let (matrix, f, u) =
                    (&self.matrices.at(taper, ratios)[direction][k], &self.terms, &mut self.u);
                let fluxes = &mut self.fluxes[2 * direction * shape.width()..][..2 * shape.width()];
                unrolled!(HALF < N / 2, {
                    if now.len() == 2 * (HALF + 1) {
                        vectorised!(simd, {
                            advance::<S, N>(shape, taper, [k, direction, HALF + 1], matrix, f, u, fluxes)
                        });
                    }
                });
            }
            if let Some(source) = context.sweep.source {
                self.add_source(context, source, k, first, len)?;
            }
        }
        Ok(())
    }

    /// Writes what the last recursion found, from point `start` of `results` on.
    fn deliver(&self, start: usize, results: &mut PointsMut) {
        let Shape { directions, vectors, components, .. } = self.shape;
        let blocks = if self.sources.is_some() { 3 } else { 1 };
        vectorised!(self.simd, {
            for (line, vector) in
                (0..directions * directions).flat_map(|line| (0..vectors).map(move |v| (line, v)))
            {
                for block in 0..blocks {
                    let (values, point) = match &self.sources {
                        Some(sources) if block > 0 => {
                            let [column, row] =
                                if line < 2 { [block - 1, line] } else { [line - 2, block - 1] };
                            (&sources.gains, ((self.shape.rows() - 1) / 2 + row) * N + N / 2 - 1 + column)
                        }
                        _ => (&self.fluxes, line),
                    };
                    for (c, &value) in
                        values[(point * vectors + vector) * components..][..components].iter().enumerate()
                    {
                        results.store(
                            (line * blocks + block) * components + c,
                            start + vector * S::LANES,
                            value,
                        );
                    }
                }
            }
        });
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
        context: &mut Context,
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
            source.evaluate(context.physics, sweep.layout, positions, &instants[..states.len], states, rates)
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

impl<S: Isa, const N: usize> Stencils for Recursion<S, N> {
    fn run(&mut self, context: &mut Context, [x, y, len]: [usize; 3], mut results: PointsMut) -> Result<()> {
        let at_once = self.capacity.vectors * S::LANES;
        for start in (0..len).step_by(at_once) {
            self.recurse(context, x + start, y, at_once.min(len - start))?;
            self.deliver(start, &mut results);
        }
        Ok(())
    }
}

/// Takes F_k on 2p points along one direction into U_{k+1}, and into the mean flux on the central lines.
#[inline(always)]
fn advance<S: Isa, const N: usize>(
    shape: Shape,
    taper: Taper,
    [k, direction, p]: [usize; 3],
    matrix: &Derivative,
    f: &[Lanes<S>],
    u: &mut [Series<S>],
    fluxes: &mut [Lanes<S>],
) {
    let (width, margin, next) = (shape.width(), N / 2 - p, taper.points(N, k + 1));
    let (along, across) = if direction == 0 { (width, N * width) } else { (N * width, width) };
    for line in if shape.rows() == 1 { 0..1 } else { next.clone() } {
        let central = line.wrapping_sub((shape.rows() - 1) / 2);
        for i in 0..width {
            let first = line * across + margin * along + i;
            let values = MirrorPairs::new(p, inlined!(|j| f[first + j * along]));
            if central < 2 {
                let flux = &mut fluxes[central * width + i];
                *flux = values.averaged(k, *flux);
            }
            if k + 1 < N {
                values.times(
                    matrix,
                    next.start - margin,
                    inlined!(|j: usize, change| {
                        let u = &mut u[first + j * along][k + 1];
                        *u = if direction == 0 { change } else { *u + change };
                    }),
                );
            }
        }
    }
}
