//! What a physical effect may add to a step. The effects themselves are in `terms/`.

use super::cat::{Cat, CellTerms, GradientFlux, NextTerm, Stencils};
use super::upwind::Order;
use super::{Direction, Faces, Fluctuations, Marks, Patch, Plan, Step};
use crate::error::Result;
use crate::grid::{Beyond, Bits, CellValues, Chosen, GridArray, Pencil, Region, Ring};
use crate::law::{Physics, Points, PointsMut};

/// An effect, with the scratch space of one thread. It is called for many cells at a time: mostly for a pencil of whole
/// vectors, whose outer lanes may hold anything. One that is absent is not in the list, and costs nothing.
#[allow(unused_variables)]
pub trait Term: Send {
    /// Adjusts ghost cells that a side has just filled.
    fn adjust_ghosts(
        &mut self,
        step: &Step,
        physics: &mut dyn Physics,
        beyond: &Beyond,
        state: &mut GridArray<f64>,
    ) -> Result<()> {
        Ok(())
    }

    /// Adjusts them once all sides have. The regions are the whole grid, and the cells that are filled.
    fn finish_ghosts(&mut self, step: &Step, regions: [Region; 2], state: &mut GridArray<f64>) -> Result<()> {
        Ok(())
    }

    /// The largest Σ ν/Δx² in a region of a state, if it diffuses at the rate ν.
    fn diffusion_rate(&mut self, step: &Step, state: &GridArray<f64>, region: Region) -> Result<f64> {
        Ok(0.0)
    }

    /// The longest step that it allows in a region of a state, at a Courant number of 1. It adds to the rate of the
    /// waves as a square does.
    fn largest_step(&mut self, step: &Step, state: &GridArray<f64>, region: Region) -> f64 {
        f64::INFINITY
    }

    /// The fastest rate at which it makes a disturbance there decay, grow or swing.
    fn fastest_rate(
        &mut self,
        step: &Step,
        physics: &mut dyn Physics,
        cells: (&GridArray<f64>, Region),
    ) -> Result<f64> {
        Ok(0.0)
    }

    /// Looks at what it would do there at so many `times` within a step.
    fn forecast(
        &mut self,
        step: &Step,
        physics: &mut dyn Physics,
        cells: (&GridArray<f64>, Region),
        times: usize,
    ) -> Result<Forecast> {
        Ok(Forecast::default())
    }

    /// Writes the quantities that it has the detectors watch, after the `primitives` of some cells that have these
    /// `fields`.
    fn watch(&mut self, fields: Points, primitives: PointsMut) {}

    /// Writes their sizes, and any [derived](crate::law::Layout::derived) rows, in the `cells` of the old state. Those
    /// of any `companion` are done.
    fn derive(&mut self, companion: Option<Points>, cells: PointsMut) {}

    /// Marks the breaks in the medium, and if it `may_idle` the cells in which nothing can happen.
    fn mark_medium(
        &mut self,
        step: &Step,
        cells: (&GridArray<f64>, Region),
        may_idle: bool,
        marks: &mut Marks,
    ) {
    }

    /// Adds to some `states` what a host has said that it will add beside its fluxes. Returns whether there is any.
    fn add_hosts_gains(&mut self, step: &Step, states: PointsMut) -> bool {
        false
    }

    /// Makes ready for a rung of CAT, as some step may take it.
    fn prepare(&mut self, cat: Cat, plan: &Plan) -> Result<()> {
        Ok(())
    }

    /// Its part in one series of a rung of CAT, if it has a flux that rests on gradients.
    fn gradient_flux(&self, cat: Cat, plan: &Plan) -> Result<Option<Box<dyn GradientFlux>>> {
        Ok(None)
    }

    /// Whether it may have a part in the next hook. The series is quicker if no term has.
    fn adds_to_change(&self) -> bool {
        true
    }

    /// Adds its part to C_k, the change of a cell's series along one direction.
    fn add_to_change(&mut self, cells: &SeriesPencil, change: PointsMut) {}

    /// Adds its [local](super::Local) part to U_{k+1} of that series.
    fn add_to_series(&mut self, physics: &mut dyn Physics, next: &mut NextTerm) -> Result<()> {
        Ok(())
    }

    /// Whether it has a part in the next two hooks. CAT is quicker if no term has.
    fn acts_on_stencils(&self, direction: Direction) -> bool {
        false
    }

    /// Changes F_k on the stencils of CAT, before it is differenced and summed; and adds its part to any U_{k+1}.
    fn add_to_stencils(&mut self, patch: &Patch, k: usize, stencils: &mut Stencils) {}

    /// Adds its part to their fluctuations, once all terms in time are summed.
    fn finish_stencils(&mut self, patch: &Patch, stencils: &mut Stencils) {}

    /// Adds to the fluctuations that a rung of CAT has written on some faces.
    fn add_to_cat(
        &mut self,
        patch: &Patch,
        physics: &mut dyn Physics,
        faces: (Cat, Faces),
        out: &mut Fluctuations,
    ) -> Result<()> {
        Ok(())
    }

    /// Whether it changes a cell on the middle rung within half a step.
    fn acts_in_half_step(&self, step: &Step) -> bool {
        false
    }

    /// Adds that change to the `gains` of the conserved variables.
    fn add_to_half_step(
        &mut self,
        patch: &Patch,
        physics: &mut dyn Physics,
        cells: Chosen,
        gains: &mut Ring,
    ) -> Result<()> {
        Ok(())
    }

    /// Writes the part of the pressure that balances it along a direction, which the limiter is not to see: four rows
    /// to add to the differences round each cell, and two to take from its edges. Returns whether there is any.
    fn balance_pressure(&mut self, patch: &Patch, cells: (Direction, Pencil), balanced: PointsMut) -> bool {
        false
    }

    /// Whether it changes the `states` that meet at the faces of a lower rung.
    fn changes_states(&self, order: Order) -> bool {
        false
    }

    /// Does so. Each has some spare rows after its variables.
    fn before_riemann(&mut self, faces: &FacePencil, states: [PointsMut; 2]) {}

    /// Adds its part to the fluctuations that the Riemann solver has made of those states.
    fn add_to_face(&mut self, faces: &FacePencil, states: [Points; 2], fluxes: PointsMut) {}

    /// Writes the local gains of some cells whose faces are known. Those on a rung of CAT may have a `series`.
    fn write_gains(
        &mut self,
        patch: &Patch,
        physics: &mut dyn Physics,
        cells: (Chosen, Option<CellTerms>),
        out: &mut Fluctuations,
    ) -> Result<()> {
        Ok(())
    }

    /// Does the rest to the `new` state that the fluctuations have made of some cells.
    fn finish_cells(&mut self, cells: &Updated, new: PointsMut) {}

    /// Looks at some cells of the block whose fluctuations are final for this pass.
    fn note_cells(&mut self, cells: &Updated) {}
}

/// What a step of a given length would meet, at worst.
#[derive(Clone, Copy, Default)]
pub struct Forecast {
    /// The Courant number of the state that the term alone would make.
    pub courant: f64,
    /// Whether the term is far from linear in time; and whether it even turns back.
    pub bends: bool,
    pub swings: bool,
}

impl Forecast {
    pub fn merge(self, other: Self) -> Self {
        Self {
            courant: self.courant.max(other.courant),
            bends: self.bends | other.bends,
            swings: self.swings | other.swings,
        }
    }

    /// Time `n` at which to look into a step, in units of Δt. The end comes first; the rest follow the golden
    /// ratio, with which no period can keep step.
    pub fn time(n: usize) -> f64 {
        1.0 - (n as f64 * 0.618_033_988_749_895).fract()
    }
}

/// Some cells that have just been updated.
#[derive(Clone, Copy)]
pub struct Updated<'a> {
    pub step: &'a Step<'a>,
    pub pencil: Pencil,
    pub old: Points<'a>,
    pub companion: Option<&'a GridArray<f64>>,
    pub fluctuations: &'a Fluctuations,
    /// `reached(level, at)` has a bit for each of the eight cells from `at` on that is on that level, or below it.
    pub reached: &'a dyn Fn(u8, usize) -> u8,
}

/// Term k of the series of some cells, along one direction.
#[derive(Clone, Copy)]
pub struct SeriesPencil<'a> {
    pub patch: &'a Patch<'a>,
    pub direction: Direction,
    pub pencil: Pencil,
    /// The half-width of its differences.
    pub width: usize,
    /// U_0 … U_k, and F_k.
    pub terms: &'a [Points<'a>],
    /// U_1 … U_k, which reach as far as F_k if the [plan](Plan::differences_terms) says so.
    pub later: &'a [Ring],
    pub fluxes: &'a Ring,
    /// Here C_0 is limited, and the later terms are 0.
    pub near_rough: Bits<'a>,
}

impl SeriesPencil<'_> {
    #[inline]
    pub fn k(&self) -> usize {
        self.terms.len() - 1
    }

    /// The weights of the differences between the cells 1 to W away in each direction, in C_k.
    #[inline]
    pub fn weights<const W: usize>(&self) -> [f64; W] {
        super::cat::central(-self.direction.ratio / self.terms.len() as f64)
    }
}

/// Some faces of a lower rung. Its states are in primitive variables, and they and its fluxes have their vectors turned,
/// so that the first component is normal to the faces. Each pair is for the left cell, and then the right one.
#[derive(Clone, Copy)]
pub struct FacePencil<'a> {
    pub patch: &'a Patch<'a>,
    pub direction: Direction,
    pub pencil: Pencil,
    pub order: Order,
    /// The edge that touches the face, as it was reconstructed.
    pub edges: [Points<'a>; 2],
    /// The centre, after half a step of the other directions and the terms. Some spare rows follow its variables.
    pub centres: [Points<'a>; 2],
    /// What the terms have added in that time, not turned.
    pub gains: Option<[Points<'a>; 2]>,
}

impl<'a> FacePencil<'a> {
    #[inline]
    pub fn pencils(&self) -> [Pencil; 2] {
        [self.pencil.shifted(self.direction.axis, -1), self.pencil]
    }

    /// The old state in primitive variables, not turned.
    #[inline]
    pub fn cells(&self) -> [Points<'a>; 2] {
        self.pencils().map(|pencil| self.patch.cells.primitives.points(pencil))
    }

    /// The same in conserved variables, with the fields.
    #[inline]
    pub fn states(&self) -> [Points<'a>; 2] {
        self.pencils().map(|pencil| self.patch.state.points(pencil))
    }
}
