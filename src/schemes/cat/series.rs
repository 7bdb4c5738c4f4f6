//! The series predictor: the flux is evaluated once on power series in time, a term at a time.

use super::{Pointwise, Predictor, Shape, Taper, filled};
use crate::error::Result;
use crate::law::{AlongAxis, Law, Physics, System};
use crate::simd::{Degree, Isa, Lanes, Series, Tape, Term, inlined, tape_length, vectorised};

pub struct PowerSeries;

impl PowerSeries {
    /// How many series the flux keeps at each point.
    pub fn memory<const M: usize>(system: &System<impl Law<M>, M>) -> usize {
        tape_length(|input| system.along(0).flux(|_| input, |_, _| ())).max(1)
    }
}

impl Pointwise for PowerSeries {
    const TAPER: Taper = Taper(true);

    #[inline(always)]
    fn term<S: Isa, const M: usize>(
        law: &AlongAxis<impl Law<M>, M>,
        k: impl Degree,
        _: usize,
        u: &[Series<S>],
        memory: &mut [Series<S>],
        f: &mut [Lanes<S>],
    ) {
        let tape = Tape::new(memory);
        law.flux(
            inlined!(|c: usize| tape.input(&u[c], k)),
            inlined!(|c: usize, term: Term<S, _>| f[c] = term.value),
        );
    }
}

/// Applies it to every point of the general recursion.
pub struct OnSeries<S: Isa, L, const M: usize> {
    simd: S,
    system: System<L, M>,
    /// The series of each point.
    memory: usize,
    memories: Vec<Series<S>>,
}

impl<S: Isa, L: Law<M>, const M: usize> OnSeries<S, L, M> {
    pub fn new(simd: S, system: System<L, M>, shape: Shape) -> Result<Self> {
        let memory = PowerSeries::memory(&system);
        Ok(Self { simd, system, memory, memories: filled([simd.splat(0.0); _], shape.points() * memory)? })
    }
}

impl<S: Isa, L: Law<M>, const M: usize> Predictor<S> for OnSeries<S, L, M> {
    fn predict(
        &mut self,
        k: usize,
        axis: usize,
        first: usize,
        u: &[Series<S>],
        f: &mut [Lanes<S>],
        _: &mut dyn Physics,
    ) -> Result<()> {
        let (law, rows) = (self.system.along(axis), self.system.layout.rows());
        let memories = self.memories[first * self.memory..].chunks_exact_mut(self.memory);
        vectorised!(self.simd, {
            for ((u, f), memory) in u.chunks_exact(rows).zip(f.chunks_exact_mut(rows)).zip(memories) {
                PowerSeries::term(&law, k, 0, u, memory, f);
            }
        });
        Ok(())
    }
}
