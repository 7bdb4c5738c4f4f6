//! The two predictors for a law whose flux is compiled in.

use super::recursion::{Given, advance, load};
use super::{Cat, MAX_ORDER, Predictor, Rule, Stencil, Stencils};
use crate::error::Result;
use crate::grid::Bits;
use crate::law::{Law, Physics, PointsMut, System};
use crate::schemes::Step;
use crate::simd::{
    Buffer, Degree, Fixed, Isa, Lanes, Lines, Series, Tape, Taped, inlined, tape_length, vectorised,
    with_degree,
};
use std::ops::Range;

/// The series that a flux may keep at each point.
const MEMORY: usize = 27;

type Tapes<S> = [[Series<S>; MEMORY]; MAX_ORDER];

/// The flux is evaluated once on power series in time, a term at a time.
pub struct OnSeries<S, L, const M: usize> {
    simd: S,
    system: System<L, M>,
    /// What each point keeps from one term to the next.
    tapes: Buffer,
}

impl<S: Isa, L: Law<M>, const M: usize> OnSeries<S, L, M> {
    const ACTIVE: usize = System::<L, M>::ACTIVE;

    pub fn boxed(simd: S, system: System<L, M>) -> Result<Box<dyn Predictor>> {
        assert!(
            tape_length(|input| system.flux(0, [input; M], |_| input, |_, _| ())) <= MEMORY,
            "the flux is too long"
        );
        let tapes = Buffer::of::<S, Tapes<S>>(simd, Stencils::cached(&system.layout, S::LANES))?;
        Ok(Box::new(Self { simd, system, tapes }))
    }

    /// F_k on some points of a stencil.
    #[inline(always)]
    fn on_points(
        system: &System<L, M>,
        (k, axis, points): (impl Degree, usize, Range<usize>),
        stencil: &mut Stencil<S>,
        tapes: &mut Tapes<S>,
    ) {
        assert!(stencil.u.len() >= M && stencil.f.len() >= Self::ACTIVE);
        for j in points.start..points.end.min(MAX_ORDER) {
            let tape = Tape::new(&mut tapes[j]);
            let input = inlined!(|row: usize| tape.input(&stencil.u[row][j], k));
            system.flux(
                axis,
                system.read(input),
                input,
                inlined!(|c: usize, term: Taped<S, _>| stencil.f[c].values[j] = term.0.value),
            );
        }
    }

    /// The whole recursion of order six in one loop along a pencil, with the points of each term laid out by the compiler.
    fn at_order_six(
        &mut self,
        step: &Step,
        stencils: &mut Stencils,
        (given, wanted): (&Given, Bits),
        mut out: PointsMut,
    ) {
        let (Self { simd, system, tapes }, axis, is_short) =
            (self, stencils.direction.axis, stencils.cat.terms < 6);
        let (averaging, ratio) = (stencils.averaging, stencils.direction.ratio);
        let (simd, len, rows): (_, _, [usize; M]) =
            (*simd, out.len, system.read(|row| system.layout.turned(axis, row)));
        vectorised!(simd, {
            let system = system.under(step.conditions()).alone();
            let (Stencil { first, sums, u, f }, tapes) =
                (stencils.push(simd, [0; 3]), &mut tapes.vectors(simd, 1)[0]);
            let stencil = &mut Stencil { first, sums, u: &mut u[..M], f: &mut f[..Self::ACTIVE] };
            for at in simd.vectors(len) {
                load::<S, 6>(
                    simd,
                    inlined!(|row: usize| rows[row]),
                    (given[0].as_ref(), [at, len]),
                    [0, 0],
                    stencil.u,
                );
                if let Some(averaging) = averaging.filter(|own| own.is_on_stencils) {
                    averaging.take_points::<S, 3, 6>(stencil.u, 0);
                }
                for f in &mut *stencil.f {
                    f.sums[0] = simd.splat(0.0);
                }
                // Term k on 2P points, and the next on Q.
                macro_rules! term {
                    ($k:literal, $p:literal, $q:literal) => {
                        Self::on_points(&system, (Fixed::<$k>, axis, 3 - $p..3 + $p), stencil, tapes);
                        term!(advance $k, $p, $q);
                    };
                    (advance $k:literal, $p:literal, $q:literal) => {
                        let lines = given[$k + 1];
                        let transverse = inlined!(|c: usize, _: &_| lines.as_ref().map(inlined!(|lines: &Lines<MAX_ORDER>| {
                            lines.prefetch::<$q>(rows[c], [at, len]);
                            lines.first(simd, rows[c], at)
                        })));
                        advance::<S, $p, $q>([$k, 3 - $p], false, transverse, stencil);
                    };
                }
                term!(0, 3, 6);
                term!(1, 3, 6);
                term!(2, 3, 4);
                Self::on_points(&system, (Fixed::<3>, axis, 1..5), stencil, tapes);
                if is_short {
                    term!(advance 3, 2, 0);
                } else {
                    term!(advance 3, 2, 4);
                    term!(4, 2, 2);
                    term!(5, 1, 0);
                }
                let wanted = wanted.mask(simd, at);
                for c in 0..Self::ACTIVE {
                    let mut flux = stencil.f[c].sums[0];
                    if let Some(averaging) = averaging {
                        flux = flux
                            + averaging.of_change::<S, 3>(&stencil.u[c], if is_short { 4 } else { 6 })
                                * (-1.0 / ratio);
                    }
                    out.store(rows[c], at, wanted.select(flux, out.load(simd, rows[c], at)));
                }
            }
            stencils.faces.clear();
        });
    }
}

impl<S: Isa, L: Law<M>, const M: usize> Predictor for OnSeries<S, L, M> {
    fn capacity(&self) -> usize {
        Stencils::cached(&self.system.layout, S::LANES)
    }

    fn term(&mut self, k: usize, stencils: &mut Stencils, step: &Step, _: &mut dyn Physics) -> Result<()> {
        let (Self { simd, system, tapes }, points, axis) =
            (self, stencils.cat.points(k), stencils.direction.axis);
        let simd = *simd;
        vectorised!(simd, {
            let (system, stencils) = (system.under(step.conditions()), stencils.each_with(simd, tapes));
            with_degree!(
                k,
                S,
                for (mut stencil, tapes) in stencils {
                    Self::on_points(&system, (k, axis, points.clone()), &mut stencil, tapes);
                }
            )
        });
        Ok(())
    }

    /// Only the default scheme on a plain law is worth the time that this adds to a build.
    fn is_unrolled(&self, cat: Cat) -> bool {
        S::LANES > 1 && L::FIELDS.is_empty() && cat.order == 6 && self.system.layout.face_rows() == M
    }

    fn unrolled(&mut self, step: &Step, stencils: &mut Stencils, faces: (&Given, Bits), out: PointsMut) {
        if const { S::LANES > 1 && L::FIELDS.is_empty() } {
            self.at_order_six(step, stencils, faces, out);
        }
    }
}

/// [The paper's predictor](super::sampled). Each point keeps its predicted states, to which each term adds.
pub struct OnSamples<S, L, const M: usize> {
    simd: S,
    system: System<L, M>,
    /// The times r other than 0; and for each k, the weight c_{k,r} and the power rᵏ of each.
    samples: Vec<Vec<[f64; 2]>>,
    /// For each point: F_0, and then the state at each time.
    kept: Buffer,
}

impl<S: Isa, L: Law<M>, const M: usize> OnSamples<S, L, M> {
    pub fn boxed(simd: S, system: System<L, M>, order: usize) -> Result<Box<dyn Predictor>> {
        let of_term =
            |k| Rule::centred_samples(k, order).map(|(time, weight)| [weight, time.powi(k as i32)]).collect();
        let kept = Buffer::of::<S, Lanes<S>>(simd, order * order * system.layout.primitives)?;
        Ok(Box::new(Self { simd, system, samples: (0..order).map(of_term).collect(), kept }))
    }
}

impl<S: Isa, L: Law<M>, const M: usize> Predictor for OnSamples<S, L, M> {
    fn capacity(&self) -> usize {
        1
    }

    fn term(&mut self, k: usize, stencils: &mut Stencils, step: &Step, _: &mut dyn Physics) -> Result<()> {
        let (Self { simd, system, samples, kept }, cat, axis) = (self, stencils.cat, stencils.direction.axis);
        let (simd, samples, rows, k) =
            (*simd, &samples[k][..], system.layout.primitives, k.min(MAX_ORDER - 1));
        vectorised!(simd, {
            let (system, kept) = (
                system.under(step.conditions()),
                kept.vectors::<S, Lanes<S>>(simd, cat.order * cat.order * rows),
            );
            let Some(Stencil { u, f, .. }) = stencils.each(simd).next() else { return };
            assert!(u.len() == rows && rows >= M && f.len() >= System::<L, M>::ACTIVE);
            for j in cat.points(k).start..cat.points(k).end.min(MAX_ORDER) {
                let (present, mut states) = kept[j * cat.order * rows..].split_at_mut(rows);
                if k == 0 {
                    let state = inlined!(|row: usize| u[row][j][0]);
                    system.flux(
                        axis,
                        system.read(state),
                        state,
                        inlined!(|c: usize, flux| (present[c], f[c].values[j]) = (flux, flux)),
                    );
                    continue;
                }
                let (mut sums, zero) = ([simd.splat(0.0); M], simd.splat(0.0));
                for f in &mut f[System::<L, M>::ACTIVE..] {
                    f.values[j] = zero;
                }
                for &[weight, power] in samples {
                    let state = states.split_off_mut(..rows).expect("each time has a state");
                    let mut predict = inlined!(|row: usize| {
                        state[row] = u[row][j][k]
                            .mul_add(zero.splat(power), if k == 1 { u[row][j][0] } else { state[row] });
                        state[row]
                    });
                    let mut own = [zero; M];
                    for (own, row) in own.iter_mut().zip(system.read(inlined!(|row| row))) {
                        *own = predict(row);
                    }
                    for row in System::<L, M>::ACTIVE..f.len() {
                        predict(row);
                    }
                    let add = inlined!(|c: usize, flux: Lanes<S>| {
                        let sum = if c < System::<L, M>::ACTIVE { &mut sums[c] } else { &mut f[c].values[j] };
                        *sum = (flux - present[c]).mul_add(zero.splat(weight), *sum);
                    });
                    if weight != 0.0 {
                        system.flux(axis, own, inlined!(|row: usize| state[row]), add);
                    }
                }
                for c in 0..System::<L, M>::ACTIVE {
                    f[c].values[j] = sums[c];
                }
            }
        });
        Ok(())
    }
}
