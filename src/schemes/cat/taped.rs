//! The series predictor for a law from text: a tape with a stage for each term.

use super::recursion::Given;
use super::{Averaging, Cat, MAX_ORDER, MirrorPairs, Predictor, Stencils};
use crate::error::Result;
use crate::formula::{Graph, Machine, Program};
use crate::grid::Bits;
use crate::law::text::TextLaw;
use crate::law::{MAX_COMPONENTS, Physics, PointsMut};
use crate::schemes::{Plan, Step};
use crate::simd::{InstructionSet, Isa, Lanes, Lines, each, inlined, kernel, with_constant};

/// The stencils that a slot holds, and those that it takes at once where the terms have a part.
const PAIR: usize = 2;
pub const CAPACITY: usize = 6 * PAIR;

pub struct Taped {
    set: InstructionSet,
    /// For each axis, one for each pair of stencils. The outputs of stage k are F_k, and then the rows of U_k, which it reads in place.
    machines: [Vec<Machine>; 3],
    components: usize,
    is_plain: bool,
}

/// Where point j of Q lies in a slot. They go from the middle outwards, so that those of any term come first.
#[inline(always)]
fn place(points: usize, j: usize) -> usize {
    PAIR * if 2 * j < points { points - 2 - 2 * j } else { 2 * j + 1 - points }
}

/// Where vector n of a pair starts. Beyond the end of a pencil, the second is the first again.
#[inline(always)]
fn start<S: Isa>(n: usize, [at, len]: [usize; 2]) -> usize {
    if at + n * S::LANES < len { at + n * S::LANES } else { at }
}

impl Taped {
    pub fn boxed(law: &TextLaw, order: usize, plan: &Plan) -> Result<Box<dyn Predictor>> {
        let (mut machines, rows): ([Vec<_>; 3], _) = (Default::default(), law.rows());
        for axis in law.axes() {
            let graph = Graph::default();
            let series = law.series(&graph, &law.flux(axis, &graph.inputs(0, rows)), [order, 1]);
            let terms = |k: usize| graph.inputs(k * rows, if k == 0 { rows } else { law.components() });
            let stages =
                Vec::from_iter((0..order).map(|k| series.iter().map(|own| own[k]).chain(terms(k)).collect()));
            let program = Program::new(&graph, &stages, 0)?;
            for _ in 0..CAPACITY / PAIR {
                machines[axis].push(Machine::with_width(plan.set, program.clone(), order * PAIR)?);
            }
        }
        let is_plain = plan.layout.face_rows() == law.components();
        Ok(Box::new(Self { set: plan.set, machines, components: law.components(), is_plain }))
    }
}

/// Writes U_0 on six points, for the pair of vectors `at` a place in some lines.
#[inline(always)]
fn load<S: Isa>(
    simd: S,
    (machine, components): (&mut Machine, usize),
    (lines, averaging): (&Lines<MAX_ORDER>, Option<Averaging>),
    [at, len]: [usize; 2],
) {
    let (stages, slots, width) = machine.parts(simd);
    for (row, &slot) in stages[0].outputs[components..].iter().enumerate() {
        let u = &mut slots[slot * width..][..PAIR * 6];
        lines.prefetch::<6>(row, [at, len]);
        for n in 0..PAIR {
            let mut values: [_; 6] = lines.first(simd, row, start::<S>(n, [at, len]));
            if let Some(averaging) = averaging {
                values = averaging.points::<S, 3, 6>(values);
            }
            (0..6).for_each(inlined!(|j: usize| u[place(6, j) + n] = values[j]));
        }
    }
}

/// As [`advance`](super::recursion::advance), from F_k on 2P points to U_{k+1} on Q, in the slots of the tape.
#[inline(always)]
fn advance<S: Isa, const P: usize, const Q: usize>(
    simd: S,
    (machine, k, stencils): (&mut Machine, usize, &Stencils),
    (transverse, [at, len]): (Option<&Lines<MAX_ORDER>>, [usize; 2]),
    fluxes: &mut [[Lanes<S>; PAIR]],
) {
    let (stages, slots, width) = machine.parts(simd);
    let (sums, averaging, factor) = (&stencils.sums[k], stencils.averaging, -1.0 / stencils.direction.ratio);
    let next = &stages[if Q > 0 { k + 1 } else { k }].outputs[fluxes.len()..];
    for (c, ((flux, &from), &to)) in fluxes.iter_mut().zip(&stages[k].outputs).zip(next).enumerate() {
        transverse
            .into_iter()
            .for_each(inlined!(|lines: &Lines<MAX_ORDER>| lines.prefetch::<Q>(c, [at, len])));
        for n in 0..PAIR {
            let f = &slots[from * width..][..PAIR * 2 * P];
            let values: [_; MAX_ORDER] = each(inlined!(|j: usize| f[place(2 * P, j.min(2 * P - 1)) + n]));
            let values = MirrorPairs::<_, P>::new(&values);
            flux[n] = values.averaged(sums, flux[n]);
            if Q == 0 {
                continue;
            }
            let mut changes = values.differences::<Q>(sums);
            if let Some(lines) = transverse {
                let parts: [_; Q] = lines.first(simd, c, start::<S>(n, [at, len]));
                changes = each(inlined!(|j: usize| changes[j] + parts[j]));
            }
            if let Some(averaging) = averaging {
                let part = averaging.add_part::<S, 3>(
                    k + 1,
                    inlined!(|j: usize| changes[j + Q / 2 - 3]),
                    simd.splat(0.0),
                );
                flux[n] = flux[n] + part * factor;
            }
            let u = &mut slots[to * width..][..PAIR * Q];
            (0..Q).for_each(inlined!(|j: usize| u[place(Q, j) + n] = changes[j]));
        }
    }
}

impl Predictor for Taped {
    fn capacity(&self) -> usize {
        CAPACITY
    }

    fn term(&mut self, k: usize, stencils: &mut Stencils, step: &Step, _: &mut dyn Physics) -> Result<()> {
        let (machines, points, count) = (
            &mut self.machines[step.first_axis + stencils.direction.axis],
            stencils.cat.points(k),
            stencils.count(),
        );
        let (components, k) = (self.components, k.min(MAX_ORDER - 1));
        kernel!(self.set, |simd| {
            let places = inlined!(|n: usize| points
                .clone()
                .enumerate()
                .map(move |(j, point)| (place(points.end - points.start, j) + n % PAIR, point)));
            for (n, stencil) in stencils.each(simd).enumerate() {
                let (stages, slots, width) = machines[n / PAIR].parts(simd);
                for (u, &slot) in stencil.u.iter().zip(&stages[k].outputs[components..]) {
                    for (place, j) in places(n) {
                        slots[slot * width + place] = u[j][k];
                    }
                }
            }
            machines[..count.div_ceil(PAIR)]
                .iter_mut()
                .for_each(|machine| machine.run(simd, k, points.len() * PAIR));
            for (n, stencil) in stencils.each(simd).enumerate() {
                let (stages, slots, width) = machines[n / PAIR].parts(simd);
                for (f, &slot) in stencil.f.iter_mut().zip(&stages[k].outputs) {
                    for (place, j) in places(n) {
                        f.values[j] = slots[slot * width + place];
                    }
                }
            }
        });
        Ok(())
    }

    fn is_unrolled(&self, cat: Cat) -> bool {
        self.is_plain && cat.order == 6
    }

    fn unrolled(
        &mut self,
        step: &Step,
        stencils: &mut Stencils,
        (given, wanted): (&Given, Bits),
        mut out: PointsMut,
    ) {
        let (machine, components, len) =
            (&mut self.machines[step.first_axis + stencils.direction.axis][0], self.components, out.len);
        let (cat, averaging, stencils, Some(old)) = (stencils.cat, stencils.averaging, &*stencils, &given[0])
        else {
            return;
        };
        kernel!(self.set, |simd| {
            let fluxes = &mut [[simd.splat(0.0); PAIR]; MAX_COMPONENTS][..components];
            for at in (0..len).step_by(PAIR * simd.lanes()) {
                load(simd, (machine, components), (old, averaging), [at, len]);
                for k in 0..cat.terms {
                    machine.run(simd, k, cat.points(k).len() * PAIR);
                    let (own, transverse) =
                        ((&mut *machine, k, stencils), (given[k + 1].as_ref(), [at, len]));
                    with_constant!(P = cat.points(k).len() / 2, [1 2 3], match cat.points(k + 1).len() {
                        0 => advance::<_, P, 0>(simd, own, transverse, fluxes),
                        len if len < 2 * P => advance::<_, P, { 2 * P - 2 }>(simd, own, transverse, fluxes),
                        _ => advance::<_, P, { 2 * P }>(simd, own, transverse, fluxes),
                    });
                }
                for (c, flux) in fluxes.iter_mut().enumerate() {
                    for (at, &flux) in (at..len).step_by(simd.lanes()).zip(&*flux) {
                        out.store(c, at, wanted.mask(simd, at).select(flux, out.load(simd, c, at)));
                    }
                    *flux = [simd.splat(0.0); PAIR];
                }
            }
        });
    }
}
