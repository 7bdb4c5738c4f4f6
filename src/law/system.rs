//! A law with its passive scalars, on the rows of a state.

use super::{Law, Layout, Variable};
use crate::simd::{Number, each, inlined};

#[derive(Clone, Copy)]
pub struct System<L, const M: usize> {
    pub law: L,
    pub layout: Layout,
    /// The row of each value that the law reads.
    pub rows: [usize; M],
}

impl<L: Law<M>, const M: usize> System<L, M> {
    pub fn new(law: L, passive: usize) -> Self {
        let layout = Layout::new(L::VARIABLES, M - L::FIELDS.len(), passive, L::FIELDS.len());
        Self { law, layout, rows: layout.rows_along(0) }
    }

    pub fn along(&self, axis: usize) -> AlongAxis<L, M> {
        let turned = Variable::count_vectors(L::VARIABLES) > 0 && axis < self.layout.vector_len;
        let rows = self.layout.rows_along(if turned { axis } else { 0 });
        AlongAxis { law: self.law, rows, axis, passive: self.layout.passive }
    }

    /// The values that the law reads, given a way to read a row.
    #[inline(always)]
    pub fn read<T: Copy>(&self, row: impl Fn(usize) -> T) -> [T; M] {
        each(inlined!(|i: usize| row(if i < M - L::FIELDS.len() { i } else { self.rows[i] })))
    }

    #[inline]
    pub fn make_conserved(&self, state: &mut [f64]) {
        let (u, active) = (self.law.conserved(self.read(|row| state[row])), M - L::FIELDS.len());
        state[..active].copy_from_slice(&u[..active]);
        state[self.layout.fractions()].iter_mut().for_each(|fraction| *fraction *= u[0]);
    }

    #[inline]
    pub fn make_primitive(&self, state: &mut [f64]) {
        let (w, active) = (self.law.primitive(self.read(|row| state[row])), M - L::FIELDS.len());
        state[..active].copy_from_slice(&w[..active]);
        state[self.layout.fractions()].iter_mut().for_each(|mass| *mass /= w[0]);
    }
}

/// The flux of a [`System`] along one axis.
#[derive(Clone, Copy)]
pub struct AlongAxis<L, const M: usize> {
    law: L,
    /// As [`Layout::rows_along`] gives them.
    pub rows: [usize; M],
    axis: usize,
    passive: usize,
}

impl<L: Law<M>, const M: usize> AlongAxis<L, M> {
    /// The same with constant `rows` and no passive scalars, so that every index is known to the compiler.
    #[inline(always)]
    pub fn with_rows(self, rows: [usize; M]) -> Self {
        Self { rows, passive: 0, ..self }
    }

    /// Hands `f` each row of the flux. `u(row)` reads the state.
    #[inline(always)]
    pub fn flux<T: Number>(&self, u: impl Fn(usize) -> T, mut f: impl FnMut(usize, T)) {
        let (active, own) = (M - L::FIELDS.len(), each::<T, M>(inlined!(|i: usize| u(self.rows[i]))));
        let has_vectors = const { Variable::count_vectors(L::VARIABLES) > 0 };
        let mut flux = self.law.flux(own, if has_vectors { 0 } else { self.axis });
        if has_vectors && self.passive > 0 {
            let velocity = own[1].over(own[0]);
            // Rounding the flux of ρ like that of ρY keeps a pure substance at Y = 1 exactly.
            flux[0] = own[0] * velocity;
            for row in active..active + self.passive {
                f(row, u(row) * velocity);
            }
        }
        for i in 0..M {
            f(self.rows[i], if i < active { flux[i] } else { own[i] * 0.0 });
        }
    }
}
