//! The recursion for a built-in law of M values and order N, with every bound known to the compiler.
//!
//! It gives the bits of the general [`super::Recursion`].

use super::curved::Frame;
use super::stencils::{Arrays, FaceRow, Stencils, Strided, advance};
use super::{Cat, Line, MAX_ORDER, Pointwise, PowerSeries, Terms, filled, gravity};
use crate::error::Result;
use crate::law::{Law, System};
use crate::simd::{Fixed, Isa, Lanes, Number, Series, Tape, each, inlined, vectorised};
use std::marker::PhantomData;
use std::sync::atomic::{Ordering, compiler_fence};

/// The series that a kernel can keep at a point. A flux that needs more takes the general recursion.
const MEMORY: usize = 23;

struct Scratch<S: Isa, const M: usize> {
    u: Box<[Line<S>; M]>,
    f: Box<[Terms<S>; M]>,
    potential: Box<[Line<S>; 1]>,
}

/// The passive scalars, which the velocity carries like the mass.
struct Passive<S: Isa, const N: usize> {
    u: Vec<Line<S>>,
    f: Vec<Terms<S>>,
    fluxes: Vec<Lanes<S>>,
    /// The velocity's tape at each point.
    memories: Vec<[Series<S>; 2]>,
}

pub struct Kernel<S: Isa, L, P, const M: usize, const N: usize> {
    simd: S,
    system: System<L, M>,
    scratch: Scratch<S, M>,
    memories: Vec<[Series<S>; MEMORY]>,
    passive: Passive<S, N>,
    frame: Box<Frame<S>>,
    predictor: PhantomData<fn() -> P>,
}

/// Repeats a block with a constant that counts from 0 up to a bound of at most [`MAX_ORDER`].
macro_rules! unrolled {
    ($index:ident < $bound:expr, $body:block) => {
        unrolled!($index < $bound, $body, 0 1 2 3 4 5 6 7 8 9)
    };
    ($index:ident < $bound:expr, $body:block, $($value:literal)*) => {$({
        const $index: usize = $value;
        if const { $index < $bound } $body
    })*};
}

/// [`advance`] for a term whose count of points is a constant.
macro_rules! advance_term {
    ($cat:expr, $k:expr, $sums:expr, $($argument:expr),*) => {
        unrolled!(HALF < MAX_ORDER / 2, {
            if const { $cat.points($k).end - $cat.points($k).start == 2 * (HALF + 1) } {
                advance::<S, { HALF + 1 }>(($cat, $k, $sums), $($argument),*);
            }
        })
    };
}

impl<S: Isa, L: Law<M>, P: Pointwise, const M: usize, const N: usize> Kernel<S, L, P, M, N> {
    const CAT: Cat = Cat::new(N, P::SERIES);
    const ACTIVE: usize = System::<L, M>::ACTIVE;

    pub fn new(simd: S, system: System<L, M>) -> Result<Option<Self>> {
        let (zeros, passive) = ([simd.splat(0.0); MAX_ORDER], system.layout.passive);
        if P::memory(&system.bare()) > MEMORY || passive > 0 && !P::SERIES {
            return Ok(None);
        }
        // Each part is on the heap, since a caller's stack may be small.
        let scratch = Scratch { u: boxed([zeros; _])?, f: boxed(zeros)?, potential: boxed([zeros; _])? };
        let memories = filled([zeros; _], N)?;
        let passive = Passive {
            u: filled([zeros; _], passive)?,
            f: filled(zeros, passive)?,
            fluxes: filled(zeros[0], passive)?,
            memories: filled([zeros; 2], N)?,
        };
        crate::simd::check_room(size_of::<Frame<S>>())?;
        let frame = Box::new(Frame::new(simd, &system.layout)?);
        Ok(Some(Self { simd, system, scratch, memories, passive, frame, predictor: PhantomData }))
    }
}

impl<S: Isa, L: Law<M>, P: Pointwise, const M: usize, const N: usize> Stencils<S> for Kernel<S, L, P, M, N> {
    fn push(&mut self, faces: &FaceRow, arrays: &mut Arrays) -> Result<()> {
        let Self { simd, system, scratch, memories, passive, frame, .. } = self;
        vectorised!(*simd, {
            let (simd, bare) = (*simd, system.bare().cleaned_at(arrays.cleaning));
            let (u, f, [potential]) = (&mut *scratch.u, &mut *scratch.f, &mut *scratch.potential);
            let memories = &mut memories[..N];
            let (axis, layout, sums, components) =
                (arrays.axis, arrays.layout, arrays.sums, system.components());
            let rows: [usize; M] = system.read(inlined!(|row| layout.turned(axis, row)));
            let has_passive = const { P::SERIES && System::<L, M>::VECTOR_LEN > 0 } && !passive.u.is_empty();
            let is_pulled = const { System::<L, M>::VECTOR_LEN > 0 } && layout.potential.is_some();
            let ruler = arrays.ruler;
            for x in faces.vectors::<S>() {
                let old = arrays.old.stencil::<S, N>(simd, faces.old.wrapping_add(x), N, layout.rows());
                for c in 0..M {
                    for j in 0..N {
                        u[c][j][0] = old(j, rows[c]);
                    }
                }
                if let Some(ruler) = ruler {
                    frame.place::<N>(simd, ruler, (faces, x), arrays);
                }
                let mut fluxes = [simd.splat(0.0); M];
                unrolled!(K < N, {
                    // Or the compiler would carry each term on in a register, and then store it twice.
                    compiler_fence(Ordering::SeqCst);
                    for j in const { Self::CAT.points(K) } {
                        let (terms, put) =
                            (inlined!(|c: usize| &u[c][j]), inlined!(|c: usize, term| f[c][j] = term));
                        P::term(&bare, (Fixed::<K>, N), axis, terms, &mut memories[j], put);
                    }
                    if has_passive {
                        passive.carry::<K>(
                            simd,
                            (faces, x),
                            (arrays, frame),
                            [&u[0], &u[1.min(M - 1)]],
                            &mut f[0],
                        );
                    }
                    let points = const { Self::CAT.points(K + 1) }.len();
                    match arrays.drive.as_ref().filter(|_| K + 1 < N) {
                        _ if ruler.is_some() => {
                            curved_term::<S, P, N, K>(
                                simd,
                                frame,
                                (faces, x),
                                arrays,
                                (0, &f[..Self::ACTIVE]),
                                u,
                            );
                        }
                        None => {
                            for c in 0..Self::ACTIVE {
                                advance_term!(
                                    Self::CAT,
                                    K,
                                    &sums[K],
                                    &f[c],
                                    None::<fn(usize) -> Lanes<S>>,
                                    &mut u[c],
                                    &mut fluxes[c]
                                );
                            }
                        }
                        Some(drive) => {
                            let drive = drive[K].stencil::<S, N>(
                                simd,
                                faces.drive[K].wrapping_add(x),
                                points,
                                components,
                            );
                            for c in 0..Self::ACTIVE {
                                advance_term!(
                                    Self::CAT,
                                    K,
                                    &sums[K],
                                    &f[c],
                                    Some(inlined!(|j| drive(j, rows[c]))),
                                    &mut u[c],
                                    &mut fluxes[c]
                                );
                            }
                        }
                    }
                    if let (true, Some(drive)) = (const { !L::FIELDS.is_empty() && K + 1 < N }, &arrays.drive)
                        && layout.has_tangent
                    {
                        let terms = drive[K].stencil::<S, N>(
                            simd,
                            faces.drive[K].wrapping_add(x),
                            points,
                            components + 1,
                        );
                        for (n, j) in const { Self::CAT.points(K + 1) }.enumerate() {
                            u[Self::ACTIVE.min(M - 1)][j][(K + 1).min(N - 1)] = terms(n, components);
                        }
                    }
                    if is_pulled && K + 1 < N {
                        gravity::pull(simd, (Self::CAT, K), (faces, x), (arrays, frame), potential, u);
                    }
                });
                if ruler.is_some() {
                    frame.deliver(simd, (N, u), (faces, x), arrays);
                } else {
                    for c in 0..Self::ACTIVE {
                        arrays.deliver(simd, (faces, x), rows[c], fluxes[c]);
                    }
                }
                if is_pulled {
                    gravity::make_two_sided(simd, Self::CAT, (faces, x), (arrays, frame), potential, u);
                }
            }
        });
        Ok(())
    }
}

/// An array that is never on the stack.
#[inline(never)]
fn boxed<T: Clone, const N: usize>(value: T) -> Result<Box<[T; N]>> {
    Ok(filled(value, N)?.try_into().unwrap_or_else(|_| unreachable!("it has N")))
}

/// [`Frame::advance`] with its bounds known. Inside the kernel, it would slow that of a plain grid.
#[inline(never)]
fn curved_term<S: Isa, P: Pointwise, const N: usize, const K: usize>(
    simd: S,
    frame: &mut Frame<S>,
    place: (&FaceRow, usize),
    arrays: &Arrays,
    f: (usize, &[Terms<S>]),
    u: &mut [Line<S>],
) {
    vectorised!(simd, {
        unrolled!(HALF < MAX_ORDER / 2, {
            if const {
                let points = Cat::new(N, P::SERIES).points(K);
                points.end - points.start == 2 * (HALF + 1)
            } {
                frame.advance::<{ HALF + 1 }, { 2 * HALF + 2 }>(
                    (Cat::new(N, P::SERIES), K),
                    place,
                    arrays,
                    f,
                    u,
                );
            }
        });
    });
}

impl<S: Isa, const N: usize> Passive<S, N> {
    const CAT: Cat = Cat::new(N, true);

    /// Term K of the whole recursion for the passive scalars, and the flux of the mass as [`System::flux`] has it.
    #[inline(never)]
    fn carry<const K: usize>(
        &mut self,
        simd: S,
        (faces, x): (&FaceRow, usize),
        (arrays, frame): (&mut Arrays, &mut Frame<S>),
        [density, momentum]: [&Line<S>; 2],
        mass: &mut Terms<S>,
    ) {
        let (layout, Self { u, f, fluxes, memories }) = (arrays.layout, self);
        vectorised!(simd, {
            let memories = &mut memories[..N];
            for j in const { Self::CAT.points(K) } {
                let tape = Tape::new(&mut memories[j]);
                let density = tape.input(&density[j], Fixed::<K>);
                mass[j] = (density * tape.input(&momentum[j], Fixed::<K>).over(density)).value;
            }
            let points = const { Self::CAT.points(K + 1) }.len();
            let drive = arrays.drive.as_ref().filter(|_| K + 1 < N).map(|drive| drive[K]);
            let drive = drive.map(inlined!(|drive| Strided::stencil::<S, N>(
                drive,
                simd,
                faces.drive[K] + x,
                points,
                layout.components()
            )));
            for (((row, u), flux), held) in
                layout.fractions().zip(u.iter_mut()).zip(fluxes.iter_mut()).zip(f.iter_mut())
            {
                if K == 0 {
                    let old = arrays.old.stencil::<S, N>(simd, faces.old + x, N, layout.rows());
                    for j in 0..N {
                        u[j][0] = old(j, row);
                    }
                    *flux = simd.splat(0.0);
                }
                // The quotient is the first series on its tape.
                let f: Terms<S> =
                    each(inlined!(|j: usize| match const { Self::CAT.points(K) }.contains(&j) {
                        true => crate::simd::product(K, &u[j], &memories[j][0]),
                        false => *flux,
                    }));
                if arrays.ruler.is_some() {
                    *held = f;
                    continue;
                }
                advance_term!(
                    Self::CAT,
                    K,
                    &arrays.sums[K],
                    &f,
                    drive.as_ref().map(|drive| inlined!(move |j| drive(j, row))),
                    u,
                    flux
                );
                if K + 1 == N {
                    arrays.deliver(simd, (faces, x), row, *flux);
                }
            }
        });
        if arrays.ruler.is_some() {
            curved_term::<S, PowerSeries, N, K>(simd, frame, (faces, x), arrays, (layout.active, f), u);
        }
    }
}
