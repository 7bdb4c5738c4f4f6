//! The Cauchy-Kovalevskaya recursion of any order, on the stencils of a few vectors of faces.

use super::curved::Frame;
use super::stencils::{Arrays, FaceRow, Stencils, Strided, advance};
use super::{Cat, Line, MAX_ORDER, Pointwise, Terms, filled, gravity, with_degree};
use crate::error::Result;
use crate::law::{Law, Layout, System};
use crate::simd::{Isa, Lanes, Series, inlined, vectorised, with_constant};
use std::marker::PhantomData;
use std::ops::Range;

/// A way to the Taylor coefficients of the flux.
pub trait Predictor<S: Isa>: Send {
    /// F_k at some `points` of each stencil, from U_0 … U_k. The rows of a vector of stencils lie together, with
    /// their vectors turned to the direction; and k counts up from 0.
    fn term(
        &mut self,
        k: usize,
        points: Range<usize>,
        u: &[Line<S>],
        f: &mut [Terms<S>],
        arrays: &mut Arrays,
    ) -> Result<()>;
}

pub struct Recursion<S: Isa> {
    simd: S,
    cat: Cat,
    predictor: Box<dyn Predictor<S>>,
    /// The vectors of faces that wait for their turn.
    groups: Vec<(FaceRow, usize)>,
    frames: Vec<Frame<S>>,
    /// For each of them, and each row.
    u: Vec<Line<S>>,
    f: Vec<Terms<S>>,
    fluxes: Vec<Lanes<S>>,
}

impl<S: Isa> Recursion<S> {
    pub fn boxed(
        simd: S,
        cat: Cat,
        layout: Layout,
        groups: usize,
        predictor: Box<dyn Predictor<S>>,
    ) -> Result<Box<dyn Stencils<S>>> {
        let (zero, lines) = (simd.splat(0.0), groups * layout.rows());
        let (u, f, fluxes) =
            (filled([[zero; _]; _], lines)?, filled([zero; _], lines)?, filled(zero, lines)?);
        let frames = filled(Frame::new(simd, &layout)?, groups)?;
        Ok(Box::new(Self { simd, cat, predictor, groups: Vec::with_capacity(groups), frames, u, f, fluxes }))
    }

    fn recurse(&mut self, arrays: &mut Arrays) -> Result<()> {
        let (simd, cat, layout, axis) = (self.simd, self.cat, arrays.layout, arrays.axis);
        let (rows, lines) = (layout.rows(), self.groups.len() * layout.rows());
        with_constant!(N = cat.order, [2 4 6 8 10], vectorised!(simd, {
            for ((faces, x), u) in self.groups.iter().zip(self.u.chunks_exact_mut(rows)) {
                let old = arrays.old.stencil::<S, N>(simd, faces.old + x, N, rows);
                for (row, line) in u.iter_mut().enumerate() {
                    for j in 0..N {
                        line[j][0] = old(j, layout.turned(axis, row));
                    }
                }
            }
            self.fluxes[..lines].fill(simd.splat(0.0));
            for (ruler, ((faces, x), frame)) in arrays.ruler.into_iter().cycle().zip(self.groups.iter().zip(&mut self.frames)) {
                frame.place::<N>(simd, ruler, (faces, *x), arrays);
            }
        }));
        for k in 0..cat.order {
            self.predictor.term(k, cat.points(k), &self.u[..lines], &mut self.f[..lines], arrays)?;
            with_constant!(P = cat.points(k).len() / 2, [1 2 3 4 5], match arrays.ruler {
                None => self.advance::<P, { 2 * P }>(k, arrays),
                Some(_) => self.advance_curved::<P, { 2 * P }>(k, arrays),
            });
            if cat.tangents && k + 1 < cat.order {
                self.take_offsets(k, arrays);
            }
            if let Some(potential) = layout.potential.filter(|_| k + 1 < cat.order) {
                for (((faces, x), u), frame) in
                    self.groups.iter().zip(self.u.chunks_exact_mut(rows)).zip(&self.frames)
                {
                    let (u, fields) = u.split_at_mut(potential.row);
                    gravity::pull(simd, (cat, k), (faces, *x), (arrays, frame), &mut fields[0], u);
                }
            }
        }
        for (n, ((faces, x), frame)) in self.groups.iter().zip(&self.frames).enumerate() {
            let (place, u) = ((faces, *x), &self.u[n * rows..][..rows]);
            match arrays.ruler {
                Some(_) => frame.deliver(simd, (cat.order, u), place, arrays),
                None => vectorised!(simd, {
                    for (c, &flux) in self.fluxes[n * rows..][..layout.components()].iter().enumerate() {
                        arrays.deliver(simd, place, layout.turned(axis, c), flux);
                    }
                }),
            }
            if let Some(potential) = layout.potential {
                gravity::make_two_sided(simd, cat, place, (arrays, frame), &u[potential.row], u);
            }
        }
        Ok(())
    }

    /// Term k + 1 of the offset of each point's tangent, which only the drive knows.
    fn take_offsets(&mut self, k: usize, arrays: &Arrays) {
        let (simd, points, row) = (self.simd, self.cat.points(k + 1), arrays.layout.components());
        let Some(drive) = &arrays.drive else { return };
        vectorised!(simd, {
            for ((faces, x), u) in self.groups.iter().zip(self.u.chunks_exact_mut(arrays.layout.rows())) {
                let terms = drive[k].stencil::<S, MAX_ORDER>(simd, faces.drive[k] + x, points.len(), row + 1);
                for j in points.clone() {
                    u[row][j][k + 1] = terms(j - points.start, row);
                }
            }
        });
    }

    fn advance_curved<const P: usize, const N: usize>(&mut self, k: usize, arrays: &Arrays) {
        let (rows, components) = (arrays.layout.rows(), arrays.layout.components());
        vectorised!(self.simd, {
            for (n, ((faces, x), frame)) in self.groups.iter().zip(&mut self.frames).enumerate() {
                let (f, u) = (&self.f[n * rows..][..components], &mut self.u[n * rows..][..components]);
                frame.advance::<P, N>((self.cat, k), (faces, *x), arrays, (0, f), u);
            }
        });
    }

    fn advance<const P: usize, const N: usize>(&mut self, k: usize, arrays: &Arrays) {
        let Self { simd, cat, groups, u, f, fluxes, .. } = self;
        vectorised!(*simd, {
            let (simd, cat, k, layout, axis, sums) =
                (*simd, *cat, k, arrays.layout, arrays.axis, &arrays.sums[k]);
            let (rows, components, points) = (layout.rows(), layout.components(), cat.points(k + 1).len());
            let drive = arrays.drive.as_ref().filter(|_| points > 0).map(|drive| drive[k]);
            for (n, (faces, x)) in groups.iter().enumerate() {
                let drive = drive.map(inlined!(|drive| Strided::stencil::<S, N>(
                    drive,
                    simd,
                    faces.drive[k] + x,
                    points,
                    components
                )));
                let (u, f, fluxes) = (
                    &mut u[n * rows..][..components],
                    &f[n * rows..][..components],
                    &mut fluxes[n * rows..][..components],
                );
                for c in 0..components {
                    let row = layout.turned(axis, c);
                    let drive = drive.as_ref().map(|drive| inlined!(move |j| drive(j, row)));
                    advance::<S, P>((cat, k, sums), &f[c], drive, &mut u[c], &mut fluxes[c]);
                }
            }
        });
    }
}

impl<S: Isa> Stencils<S> for Recursion<S> {
    fn push(&mut self, faces: &FaceRow, arrays: &mut Arrays) -> Result<()> {
        for x in faces.vectors::<S>() {
            self.groups.push((*faces, x));
            if self.groups.len() * arrays.layout.rows() == self.u.len() {
                self.finish(arrays)?;
            }
        }
        Ok(())
    }

    fn finish(&mut self, arrays: &mut Arrays) -> Result<()> {
        let done = if self.groups.is_empty() { Ok(()) } else { self.recurse(arrays) };
        self.groups.clear();
        done
    }
}

/// Applies a compiled predictor to every point.
pub struct OnPoints<S: Isa, L, P, const M: usize> {
    simd: S,
    system: System<L, M>,
    order: usize,
    /// The series of each point.
    memory: usize,
    memories: Vec<Series<S>>,
    predictor: PhantomData<fn() -> P>,
}

impl<S: Isa, L: Law<M>, P: Pointwise, const M: usize> OnPoints<S, L, P, M> {
    pub fn new(simd: S, system: System<L, M>, order: usize, groups: usize) -> Result<Self> {
        let memory = P::memory(&system);
        let memories = filled([simd.splat(0.0); _], groups * MAX_ORDER * memory)?;
        Ok(Self { simd, system, order, memory, memories, predictor: PhantomData })
    }
}

impl<S: Isa, L: Law<M>, P: Pointwise, const M: usize> Predictor<S> for OnPoints<S, L, P, M> {
    fn term(
        &mut self,
        k: usize,
        points: Range<usize>,
        u: &[Line<S>],
        f: &mut [Terms<S>],
        arrays: &mut Arrays,
    ) -> Result<()> {
        let Self { simd, system, order, memory, memories, .. } = self;
        let (system, axis) = (&system.cleaned_at(arrays.cleaning), arrays.axis);
        with_degree!(
            k,
            S,
            vectorised!(*simd, {
                let (system, rows) = (*system, system.layout.rows().max(M));
                let groups = u.chunks_exact(rows).zip(f.chunks_exact_mut(rows));
                for ((u, f), memories) in groups.zip(memories.chunks_exact_mut(MAX_ORDER * *memory)) {
                    for (j, memory) in (points.start..points.end.min(MAX_ORDER))
                        .zip(memories[points.start * *memory..].chunks_exact_mut(*memory))
                    {
                        P::term(
                            &system,
                            (k, *order),
                            axis,
                            inlined!(|row: usize| &u[row][j]),
                            memory,
                            inlined!(|c: usize, term| f[c][j] = term),
                        );
                    }
                }
            })
        );
        Ok(())
    }
}
