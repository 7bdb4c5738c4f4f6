//! The variables of a law, and where each lies in a state.

use crate::error::Plain;
use std::ops::Range;

/// The most components that a state may have.
pub const MAX_COMPONENTS: usize = 64;

/// How far outside [0, 1] round-off may carry a mass fraction before its state is inadmissible.
pub const FRACTION_SLACK: f64 = 1e-10;

/// One primitive variable, or one vector of them.
#[derive(Clone, Copy)]
pub struct Variable {
    name: &'static str,
    rank: Rank,
    /// The least and the greatest admissible value.
    domain: [f64; 2],
    /// Whether the NAD of the published scheme watches it.
    pub watched_by_paper: bool,
    /// The most that one step can take it beyond the range of its neighbours, in units of its size.
    pub largest_gain: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
enum Rank {
    Scalar,
    /// One number that is the velocity along every axis.
    Speed,
    Vector,
}

impl Variable {
    const FRACTION: Self =
        Self { domain: [-FRACTION_SLACK, 1.0 + FRACTION_SLACK], ..Self::scalar("mass fraction") };

    pub const fn scalar(name: &'static str) -> Self {
        Self {
            name,
            rank: Rank::Scalar,
            domain: [f64::MIN, f64::MAX],
            watched_by_paper: true,
            largest_gain: None,
        }
    }

    /// A scalar that changes sign in every wall.
    pub const fn speed(name: &'static str) -> Self {
        Self { rank: Rank::Speed, ..Self::scalar(name) }
    }

    /// Its normal component changes sign in a wall.
    pub const fn vector(name: &'static str) -> Self {
        Self { rank: Rank::Vector, ..Self::scalar(name) }
    }

    pub const fn positive(self) -> Self {
        Self { domain: [0f64.next_up(), f64::MAX], ..self }
    }

    pub const fn not_negative(self) -> Self {
        Self { domain: [0.0, f64::MAX], ..self }
    }

    pub const fn unwatched_by_paper(self) -> Self {
        Self { watched_by_paper: false, ..self }
    }

    pub const fn gaining_at_most(self, sizes: f64) -> Self {
        Self { largest_gain: Some(sizes), ..self }
    }

    /// The order of M values in which the first two components of every vector have changed places.
    pub const fn swap_x_and_y<const M: usize>(variables: &[Self], fields: usize) -> [usize; M] {
        let (mut rows, mut c, vectors) = ([0; M], 0, Self::count_vectors(variables));
        while c < M {
            (rows[c], c) = (c, c + 1);
        }
        let (mut n, mut first) = (0, 0);
        while n < variables.len() {
            let is_vector = matches!(variables[n].rank, Rank::Vector);
            let len = if is_vector { (M - fields + vectors - variables.len()) / vectors } else { 1 };
            if len > 1 {
                rows.swap(first, first + 1);
            }
            (n, first) = (n + 1, first + len);
        }
        rows
    }

    pub const fn count_vectors(variables: &[Self]) -> usize {
        match variables {
            [] => 0,
            [first, rest @ ..] => matches!(first.rank, Rank::Vector) as usize + Self::count_vectors(rest),
        }
    }
}

/// The rows of a state: the law's own components, then its passive scalars, then its fields.
#[derive(Clone, Copy)]
pub struct Layout {
    variables: &'static [Variable],
    /// The components of each vector; 0 if there is none.
    pub vector_len: usize,
    pub active: usize,
    /// Mass fractions Y, held as ρY, which the first vector carries with the first component.
    pub passive: usize,
    /// Given values on the cells, which have ghost cells like the state and never change.
    pub fields: usize,
    /// How many quantities the detectors can watch: those of the components, unless a callback gives others.
    pub watched: usize,
}

impl Layout {
    pub fn new(variables: &'static [Variable], active: usize, passive: usize, fields: usize) -> Self {
        let vectors = Variable::count_vectors(variables);
        let vector_len = (active + vectors - variables.len()).checked_div(vectors).unwrap_or(0);
        Self { variables, vector_len, active, passive, fields, watched: active + passive }
    }

    #[inline(always)]
    pub fn components(&self) -> usize {
        self.active + self.passive
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.components() + self.fields
    }

    #[inline(always)]
    pub fn fractions(&self) -> Range<usize> {
        self.active..self.components()
    }

    /// Each variable, with the components that hold it.
    pub fn variables(&self) -> impl Iterator<Item = (Variable, Range<usize>)> {
        let own = self.variables.iter().scan(0, |end, &variable| {
            let start = *end;
            *end += if variable.rank == Rank::Vector { self.vector_len } else { 1 };
            Some((variable, start..*end))
        });
        own.chain([(Variable::FRACTION, self.fractions())])
    }

    /// The sign that each row takes in a wall across `axis`.
    pub fn mirror_signs(&self, axis: usize) -> Vec<f64> {
        let mut signs = vec![1.0; self.rows()];
        for (variable, components) in self.variables() {
            match variable.rank {
                Rank::Scalar => {}
                Rank::Speed => signs[components.start] = -1.0,
                Rank::Vector => signs[components.start + axis] = -1.0,
            }
        }
        signs
    }

    /// The rows of the M values that the law reads, with every vector's component along `axis` first.
    pub fn rows_along<const M: usize>(&self, axis: usize) -> [usize; M] {
        let mut rows = std::array::from_fn(|i| if i < self.active { i } else { i + self.passive });
        for (_, components) in self.variables().filter(|(variable, _)| variable.rank == Rank::Vector) {
            rows[components][..=axis].rotate_right(1);
        }
        rows
    }

    /// What is wrong with a state in primitive variables, such as "pressure -1".
    pub fn violation(&self, primitive: &[f64]) -> Option<String> {
        let (variable, value) = self.first_outside_domain(primitive)?;
        Some(format!("{} {}", variable.name, Plain(value)))
    }

    #[inline]
    pub fn first_outside_domain(&self, primitive: &[f64]) -> Option<(Variable, f64)> {
        self.variables().find_map(|(variable, components)| {
            let [least, greatest] = variable.domain;
            Some((variable, *primitive[components].iter().find(|value| !(least..=greatest).contains(value))?))
        })
    }
}
