//! The variables of a law, and where each lies in a state.

use super::{Friction, Potential};
use crate::error::Plain;
use crate::simd::{Number, inlined};
use std::ops::Range;

/// The most components that a state may have.
pub const MAX_COMPONENTS: usize = 64;

/// The most rows: components, coefficients and two kinds of rates, and a few fields.
pub const MAX_ROWS: usize = 4 * MAX_COMPONENTS + 8;

/// How far outside [0, 1] round-off may carry a mass fraction before its state is inadmissible.
pub const FRACTION_SLACK: f64 = 1e-10;

/// One primitive variable, or one vector of them.
#[derive(Clone, Copy)]
pub struct Variable {
    name: &'static str,
    pub rank: Rank,
    /// The least and the greatest admissible value.
    domain: [f64; 2],
    /// Whether the NAD of the published scheme watches it.
    pub watched_by_paper: bool,
    /// The most that one step can take it beyond the range of its neighbours, in units of its size.
    pub largest_gain: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rank {
    Scalar,
    /// One number that is the velocity along every axis.
    Speed,
    Vector,
    /// The third variable, after a density and a velocity. Its conserved counterpart is the energy.
    Pressure,
    /// A component that a watch callback leaves out. It only tells how much the flow varies.
    Unwatched,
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

    pub const fn pressure(name: &'static str) -> Self {
        Self { rank: Rank::Pressure, ..Self::scalar(name) }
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

    /// The order of M values in which every vector has its component along `axis` first.
    pub const fn turn<const M: usize>(variables: &[Self], vector_len: usize, axis: usize) -> [usize; M] {
        let (mut rows, mut c) = ([0; M], 0);
        while c < M {
            (rows[c], c) = (c, c + 1);
        }
        let (mut n, mut first) = (0, 0);
        while n < variables.len() {
            let len = if matches!(variables[n].rank, Rank::Vector) { vector_len } else { 1 };
            if axis < len {
                rows.swap(first, first + axis);
            }
            (n, first) = (n + 1, first + len);
        }
        rows
    }

    /// Where the pressure is, among the primitive variables.
    pub const fn find_pressure(variables: &[Self], vector_len: usize) -> Option<usize> {
        match variables {
            [_, _, Self { rank: Rank::Pressure, .. }, ..] => Some(1 + vector_len),
            _ => None,
        }
    }

    /// The lower end of the domain of each of M values.
    pub const fn least<const M: usize>(variables: &[Self], vector_len: usize) -> [f64; M] {
        let (mut least, mut n, mut first) = ([f64::MIN; M], 0, 0);
        while n < variables.len() {
            least[first] = variables[n].domain[0];
            (n, first) =
                (n + 1, first + if matches!(variables[n].rank, Rank::Vector) { vector_len } else { 1 });
        }
        least
    }

    /// The components of each vector, if the variables have `active` in all; 0 if there is none.
    pub const fn vector_len(variables: &[Self], active: usize) -> usize {
        match Self::count_vectors(variables) {
            0 => 0,
            vectors => (active + vectors - variables.len()) / vectors,
        }
    }

    const fn count_vectors(variables: &[Self]) -> usize {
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
    /// Given values on the cells, which have ghost cells like the state. The first are the `coefficients`, which
    /// the flux reads.
    pub fields: usize,
    pub coefficients: usize,
    pub potential: Option<Potential>,
    pub friction: Option<Friction>,
    /// The first of the rows that hold a source for each component, which is known before the fluxes are.
    pub rates: Option<usize>,
    /// The same for a host's own source. Those are its rows, unless friction or the areas add to it.
    pub host_rates: Option<usize>,
    /// Whether a host gives the areas of the faces and the volumes of the cells.
    pub has_areas: bool,
    /// How many quantities the detectors can watch: one for each component, after any that a callback gives.
    pub watched: usize,
    /// Whether a callback sees the batches, which are then long, since a call may cost much.
    pub has_callbacks: bool,
    /// For each axis of a curved grid, the first of the directions whose arcs grow along it, and their count.
    pub arcs: [[usize; 2]; 3],
    /// For each axis, [`Variable::turn`] of the rows that can hold a vector.
    turns: [[usize; 12]; 3],
}

impl Layout {
    pub fn new(variables: &'static [Variable], active: usize, passive: usize, coefficients: usize) -> Self {
        let (vector_len, watched) = (Variable::vector_len(variables, active), active + passive);
        let turns = [0, 1, 2].map(|axis| Variable::turn(variables, vector_len, axis));
        Self {
            variables,
            vector_len,
            active,
            passive,
            fields: coefficients,
            coefficients,
            potential: None,
            friction: None,
            rates: None,
            host_rates: None,
            has_areas: false,
            watched,
            has_callbacks: false,
            arcs: [[0; 2]; 3],
            turns,
        }
    }

    /// Makes room for more fields, and returns the first row.
    pub fn add_fields(&mut self, count: usize) -> usize {
        self.fields += count;
        self.rows() - count
    }

    /// The most points in a batch. Short ones stay in the cache.
    pub fn batch(&self) -> usize {
        if self.has_callbacks { (16_384 / self.rows()).clamp(512, 4096) } else { 512 }
    }

    #[inline(always)]
    pub fn components(&self) -> usize {
        self.active + self.passive
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.components() + self.fields
    }

    /// The rows that a callback sees.
    #[inline(always)]
    pub fn arguments(&self) -> usize {
        self.components() + self.coefficients
    }

    /// Whether areas change along `axis`.
    #[inline(always)]
    pub fn is_bent(&self, axis: usize) -> bool {
        self.arcs[axis][1] > 0
    }

    /// Whether the walls of a cell then push on a momentum.
    #[inline(always)]
    pub fn is_pushed(&self, axis: usize) -> bool {
        self.is_bent(axis) && self.vector_len > 0
    }

    /// The momenta along those arcs, which are conserved times their arm. No turn to the axis moves their rows.
    #[inline(always)]
    pub fn swirls(&self, axis: usize) -> Range<usize> {
        let [first, count] = self.arcs[axis];
        1 + first.min(self.vector_len)..1 + (first + count).min(self.vector_len)
    }

    /// The power of the arm that the flux of a component goes with.
    #[inline(always)]
    pub fn power(&self, axis: usize, c: usize) -> f64 {
        (self.arcs[axis][1] + usize::from(self.swirls(axis).contains(&c))) as f64
    }

    /// The flux of the momentum in row `normal`, less the mean stress along the arcs: ρv² − ρv_arc². What is left of
    /// that flux acts like a pressure, through its gradient.
    #[inline(always)]
    pub fn inertia<T: Number>(&self, axis: usize, normal: usize, u: impl Fn(usize) -> T) -> T {
        let ram = inlined!(|row: usize| u(row) * u(row).over_or_zero(u(0)));
        let mut sum = ram(normal);
        for row in self.swirls(axis) {
            sum = sum.plus(if self.arcs[axis][1] == 1 { -1.0 } else { -0.5 }, ram(row));
        }
        sum
    }

    /// The square of the speed along those arcs, from the `velocity` in each row.
    #[inline(always)]
    pub fn swirl_squared<T: Number>(&self, axis: usize, velocity: impl Fn(usize) -> T) -> T {
        let (rows, square) = (self.swirls(axis), inlined!(|row: usize| velocity(row) * velocity(row)));
        if rows.len() > 1 { square(rows.start) + square(rows.start + 1) } else { square(rows.start) }
    }

    /// The components whose flux across `axis` differs between the two cells of a face, by the push of curved walls
    /// or the pull of a potential.
    #[inline(always)]
    pub fn two_sided(&self, axis: usize) -> impl Iterator<Item = usize> + use<> {
        let momentum = (self.potential.is_some() || self.is_pushed(axis)).then_some(1 + axis);
        momentum.into_iter().chain(self.potential.and_then(|potential| potential.energy))
    }

    /// The values on a face: the flux that leaves the cell below it, and then those components of the flux into the
    /// cell above which differ from it; and last any [pressure](Self::pressure_row).
    #[inline(always)]
    pub fn face_rows(&self) -> usize {
        self.components() + self.two_sided(0).count() + usize::from(self.has_areas && self.vector_len > 0)
    }

    /// With a host's areas, the pressure on a face is kept apart from its flux. A rung puts the velocity there.
    #[inline(always)]
    pub fn pressure_row(&self) -> Option<usize> {
        (self.has_areas && self.vector_len > 0).then(|| self.face_rows() - 1)
    }

    /// The one that the cell above gets of component `c`, on a face across `axis`.
    #[inline(always)]
    pub fn upper_row(&self, axis: usize, c: usize) -> usize {
        match c.wrapping_sub(1) {
            along if along == axis && (self.potential.is_some() || self.is_pushed(axis)) => self.components(),
            along if along == self.vector_len && self.two_sided(axis).count() > 1 => self.components() + 1,
            _ => c,
        }
    }

    /// The gravity of a layer that lies on a bed.
    #[inline(always)]
    pub fn surface(&self) -> Option<f64> {
        self.potential.and_then(|potential| potential.surface)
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

    /// Whether it has a density that cannot run dry.
    pub fn is_gas(&self) -> bool {
        self.variables.first().is_some_and(|first| first.domain[0] > 0.0)
    }

    pub fn energy(&self) -> Option<usize> {
        Variable::find_pressure(self.variables, self.vector_len)
    }

    /// The sign that each component takes in a wall across `axis`.
    pub fn mirror_signs(&self, axis: usize) -> Vec<f64> {
        let mut signs = vec![1.0; self.components()];
        for (variable, components) in self.variables() {
            match variable.rank {
                Rank::Scalar | Rank::Pressure | Rank::Unwatched => {}
                Rank::Speed => signs[components.start] = -1.0,
                Rank::Vector => signs[components.start + axis] = -1.0,
            }
        }
        signs
    }

    /// The row that takes the place of `row` when every vector is turned to have its component along `axis` first.
    /// To turn twice is to turn back.
    #[inline(always)]
    pub fn turned(&self, axis: usize, row: usize) -> usize {
        self.turns[axis].get(row).copied().unwrap_or(row)
    }

    /// What `axis` is called once the vectors are turned to `normal`.
    pub fn axis_when_turned(&self, normal: usize, axis: usize) -> usize {
        match axis {
            _ if self.vector_len == 0 => axis,
            _ if axis == normal => 0,
            0 => normal,
            _ => axis,
        }
    }

    /// What is wrong with a state in primitive variables, such as "pressure -1".
    pub fn violation(&self, primitive: &[f64]) -> Option<String> {
        self.variables().find_map(|(variable, components)| {
            let [least, greatest] = variable.domain;
            let value = primitive[components].iter().find(|value| !(least..=greatest).contains(value))?;
            Some(format!("{} {}", variable.name, Plain(*value)))
        })
    }
}
