//! Where each variable of a law lies in a state.

use super::{Rank, Variable};
use crate::error::Plain;
use std::ops::Range;

/// The most components that a state may have.
pub const MAX_COMPONENTS: usize = 64;

/// The most rows: components, coefficients and two kinds of rates, and a few fields.
pub const MAX_ROWS: usize = 4 * MAX_COMPONENTS + 8;

/// The rows that can hold a vector.
const VECTOR_ROWS: usize = 12;

/// What the flux of a component is multiplied by, before it is differenced along an axis whose areas change.
#[derive(Clone, Copy, PartialEq)]
pub enum Weight {
    Area,
    /// The area times the scale factor, as for angular momentum.
    Moment,
    /// The scale factor, as for a magnetic field along one of two arcs.
    Scale,
    Plain,
}

/// The *rows* of a state, each of which is one value in every cell: the law's own components, then its passive scalars, then its fields.
#[derive(Clone, Copy)]
pub struct Layout {
    variables: &'static [Variable],
    /// The components of each vector; 0 if there is none.
    pub vector_len: usize,
    pub active: usize,
    /// Mass fractions Y, held as ρY, which the first vector carries with the first component.
    pub passive: usize,
    /// Given values on the cells, which have ghost cells like the state.
    pub fields: usize,
    /// The first rows: those that change during a step, those that a callback sees, and those that the law reads.
    pub evolving: usize,
    pub arguments: usize,
    pub primitives: usize,
    /// How many quantities the detectors can watch: the last of those in primitive variables, and then any that a
    /// callback or a term gives.
    pub watched: usize,
    /// The rows that terms add after those quantities and their sizes.
    pub derived: usize,
    /// A bit for each component whose flux differs between the two cells of a face, with the vectors turned to it.
    pub two_sided: u64,
    /// Whether a host gives the areas of the faces and the volumes of the cells.
    pub has_areas: bool,
    /// p∞ of a stiffened gas. Only a user's primitive variables hold p; all others hold p + p∞.
    pub p_infinity: f64,
    /// Whether a callback sees the batches, which are then long, since a call may cost much.
    pub has_callbacks: bool,
    /// Whether a wave between two states can be faster than those of either, as with a flux that is not convex.
    pub has_hidden_waves: bool,
    /// For each axis, the weight and the [`Variable::turn`] of each row.
    pub weights: [[Weight; VECTOR_ROWS]; 3],
    turns: [[usize; VECTOR_ROWS]; 3],
}

impl Layout {
    pub fn new(variables: &'static [Variable], active: usize, passive: usize, coefficients: usize) -> Self {
        let (vector_len, primitives) =
            (Variable::vector_len(variables, active), active + passive + coefficients);
        Self {
            variables,
            vector_len,
            active,
            passive,
            fields: coefficients,
            evolving: active + passive,
            arguments: primitives,
            primitives,
            watched: primitives,
            derived: 0,
            two_sided: 0,
            has_areas: false,
            p_infinity: 0.0,
            has_callbacks: false,
            has_hidden_waves: false,
            weights: [[Weight::Area; _]; 3],
            turns: [0, 1, 2].map(|axis| Variable::turn(variables, vector_len, axis)),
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

    /// The rows of what is worked out once for each cell.
    #[inline(always)]
    pub fn cell_rows(&self) -> usize {
        2 * self.watched + self.derived
    }

    /// Whether its flux is the user's.
    pub fn is_custom(&self) -> bool {
        self.variables.is_empty()
    }

    /// The values on a face: the flux that leaves the cell on its left; then the two-sided components of that which
    /// enters the cell on its right; and last any [pressure](Self::pressure_row).
    #[inline(always)]
    pub fn face_rows(&self) -> usize {
        self.components()
            + self.two_sided.count_ones() as usize
            + usize::from(self.has_areas && self.vector_len > 0)
    }

    /// With a host's areas, the pressure on a face is kept apart from its flux. A rung puts the velocity there.
    #[inline(always)]
    pub fn pressure_row(&self) -> Option<usize> {
        (self.has_areas && self.vector_len > 0).then(|| self.face_rows() - 1)
    }

    /// Whether the normal momentum is two-sided. A lower rung then also gives the flux of it that each state has.
    #[inline(always)]
    pub fn has_stresses(&self) -> bool {
        self.vector_len > 0 && self.two_sided & 2 != 0
    }

    /// The rows of component `c` for the left cell and for the right one, on a face across `axis`.
    #[inline(always)]
    pub fn face_rows_of(&self, axis: usize, c: usize) -> [usize; 2] {
        let bit = 1 << self.turned(axis, c);
        let before = (self.two_sided & (bit - 1)).count_ones() as usize;
        [c, if self.two_sided & bit == 0 { c } else { self.components() + before }]
    }

    /// Those of each two-sided component.
    #[inline(always)]
    pub fn two_sided_rows(&self, axis: usize) -> impl Iterator<Item = [usize; 2]> {
        let mut bits = self.two_sided;
        (self.components()..).map_while(move |right| {
            let c = (bits != 0).then_some(bits.trailing_zeros() as usize)?;
            bits &= bits - 1;
            Some([self.turned(axis, c), right])
        })
    }

    #[inline(always)]
    pub fn weight(&self, axis: usize, c: usize) -> Weight {
        self.weights[axis].get(c).copied().unwrap_or(Weight::Area)
    }

    #[inline(always)]
    pub fn fractions(&self) -> Range<usize> {
        self.active..self.components()
    }

    /// The first row of the variable of a rank.
    pub fn find(&self, rank: Rank) -> Option<usize> {
        Variable::find(self.variables, self.vector_len, rank)
    }

    /// Each variable, with the components that hold it.
    pub fn variables(&self) -> impl Iterator<Item = (Variable, Range<usize>)> {
        let own = self.variables.iter().scan(0, |end, &variable| {
            let start = *end;
            *end += if variable.rank.is_vector() { self.vector_len } else { 1 };
            Some((variable, start..*end))
        });
        own.chain([(Variable::FRACTION, self.fractions())])
    }

    /// Whether it has a density that cannot run dry.
    pub fn is_gas(&self) -> bool {
        self.variables.first().is_some_and(|first| first.domain[0] > 0.0)
    }

    /// Whether it has a depth that can.
    pub fn can_run_dry(&self) -> bool {
        self.variables.first().is_some_and(|first| first.domain[0] == 0.0)
    }

    /// The nearest admissible `value` of a user's primitive variable. There is none if it must be above a bound that it is not.
    pub fn nearest_admissible(&self, component: usize, value: f64) -> Option<f64> {
        let (variable, _) = self.variables().find(|(_, own)| own.contains(&component))?;
        let ([least, greatest], shift) =
            (variable.domain, if variable.rank == Rank::Pressure { self.p_infinity } else { 0.0 });
        if least > 0.0 {
            (value + shift >= least).then_some(value)
        } else {
            Some(value.clamp(least, greatest))
        }
    }

    /// The row of the energy, which in primitive variables is that of the pressure.
    pub fn energy(&self) -> Option<usize> {
        self.find(Rank::Pressure)
    }

    /// The sign that each component takes in a wall across `axis`.
    pub fn mirror_signs(&self, axis: usize) -> Vec<f64> {
        let mut signs = vec![1.0; self.components()];
        for (variable, components) in self.variables() {
            match variable.rank {
                Rank::Speed => signs[components.start] = -1.0,
                rank if rank.is_vector() => signs[components.start + axis] = -1.0,
                _ => {}
            }
        }
        signs
    }

    /// The same in a wall that a magnetic field is frozen into, and so holds the gas still.
    pub fn tied_signs(&self) -> Vec<f64> {
        let is_odd = |c| (1..=self.vector_len).contains(&c) || self.find(Rank::Cleaning) == Some(c);
        (0..self.components()).map(|c| if is_odd(c) { -1.0 } else { 1.0 }).collect()
    }

    /// The row that takes the place of `row` when every vector is turned to have its component along `axis` first.
    /// To turn twice is to turn back.
    #[inline(always)]
    pub fn turned(&self, axis: usize, row: usize) -> usize {
        self.turns[axis].get(row).copied().unwrap_or(row)
    }

    /// The axis to ask the law about, once its vectors are turned to `axis`.
    #[inline(always)]
    pub fn turned_axis(&self, axis: usize) -> usize {
        if self.vector_len == 0 { axis } else { 0 }
    }

    /// One word for each component, such as `momentum_x`. The components of a vector are named after the `axes`.
    pub fn names(&self, are_conserved: bool, axes: [&str; 3]) -> Vec<String> {
        if self.is_custom() {
            return (0..self.components()).map(|c| format!("u_{c}")).collect();
        }
        let name = |variable: Variable, first: usize, c: usize| {
            let is_fraction = variable.rank == Rank::Carried;
            let stem = match variable.rank {
                _ if !are_conserved => variable.name,
                _ if is_fraction => "partial density",
                Rank::Pressure => "energy",
                Rank::Vector if self.is_gas() => "momentum",
                Rank::Vector => "discharge",
                _ => variable.name,
            };
            match stem.replace(' ', "_") {
                stem if is_fraction => format!("{stem}_{}", c - first),
                stem if variable.rank.is_vector() => format!("{stem}_{}", axes[c - first]),
                stem => stem,
            }
        };
        self.variables()
            .flat_map(|(variable, own)| own.clone().map(move |c| name(variable, own.start, c)))
            .collect()
    }

    /// What is wrong with a state in primitive variables, such as "pressure -1".
    pub fn violation(&self, primitive: &[f64]) -> Option<String> {
        self.variables().find_map(|(variable, components)| {
            let [least, greatest] = variable.domain;
            let shift = if variable.rank == Rank::Pressure { self.p_infinity } else { 0.0 };
            let value =
                primitive[components].iter().find(|&value| !(least..=greatest).contains(&(value + shift)))?;
            Some(format!("{} {}", variable.name, Plain(*value)))
        })
    }
}
