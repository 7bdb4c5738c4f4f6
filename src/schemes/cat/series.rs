//! The series predictor: the flux is evaluated once on power series in time, a term at a time.

use super::Pointwise;
use crate::law::{Law, System};
use crate::simd::{Degree, Isa, Lanes, Series, Tape, Term, inlined, tape_length};

pub struct PowerSeries;

impl Pointwise for PowerSeries {
    const SERIES: bool = true;

    fn memory<const M: usize>(system: &System<impl Law<M>, M>) -> usize {
        tape_length(|input| system.flux(0, [input; M], |_| input, |_, _| ())).max(1)
    }

    #[inline(always)]
    fn term<'a, S: Isa, const M: usize>(
        system: &System<impl Law<M>, M>,
        (k, _): (impl Degree, usize),
        axis: usize,
        u: impl Fn(usize) -> &'a Series<S>,
        memory: &'a mut [Series<S>],
        mut f: impl FnMut(usize, Lanes<S>),
    ) {
        let tape = Tape::new(memory);
        let input = inlined!(|row: usize| tape.input(u(row), k));
        system.flux(axis, system.read(input), input, inlined!(|c: usize, term: Term<S, _>| f(c, term.value)));
    }
}
