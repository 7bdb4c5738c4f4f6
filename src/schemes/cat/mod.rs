//! Compact Approximate Taylor schemes of order 2P (Carrillo and Parés 2019), with lanes across faces.
//!
//! With U_k = Δtᵏ ∂ₜᵏu / k! at each of the 2P points of a face's stencil, and F_k the same Taylor coefficient
//! of the flux,
//!
//! ```text
//! U_{k+1} = −Δt/Δx · D F_k / (k + 1) + T_k        face flux = Σ_k Σ_j w_j F_{k,j} / (k + 1)
//! ```
//!
//! `recursion` is this formula, `stencils` what it works on, and `pairs` applies D and w. The transverse term T_k is what
//! the other directions and the local terms add; `series` works it out once for each cell. A predictor gets F_k from
//! U_0 … U_k: `compiled` for a built-in law, `taped` for one from text, and `sampled` for callbacks. `averages` adapts all this to
//! cell averages.

mod averages;
mod compiled;
mod pairs;
mod recursion;
mod sampled;
mod samples;
mod series;
mod stencils;
mod taped;
mod weights;

pub use averages::Averaging;
pub use pairs::{MirrorPairs, Sums};
pub use samples::{CellTerms, Rule, Samples};
pub use series::{GradientFlux, NextTerm, Reach};
pub use stencils::{Line, OnPoints, Stencil, Stencils};
pub use weights::{Weights, central, excess, forward, gauss, slope, viscous};

use super::{Local, Plan, Rung, Step};
use crate::error::Result;
use crate::grid::Bits;
use crate::law::text::TextLaw;
use crate::law::{Law, Physics, PointsMut, System};
use crate::simd::{MAX_TERMS, dispatch};
use compiled::{OnSamples, OnSeries};
use recursion::{Given, Recursion};
use sampled::Sampled;
use std::ops::Range;

pub const MAX_ORDER: usize = MAX_TERMS;

/// The choices that make a CAT rung.
#[derive(Clone, Copy, PartialEq)]
pub struct Cat {
    pub order: usize,
    /// Its terms in time. If they are fewer than its order, that holds only in an unsplit step.
    pub terms: usize,
    /// The series predictor, or else the paper's.
    pub series: bool,
    /// Whether it follows fields that change during the step. Only the series of each cell knows how they do.
    pub follows_fields: bool,
    /// Whether a term has a [`GradientFlux`].
    pub has_gradients: bool,
    /// Whether the state holds cell averages, and its order is high enough to tell.
    pub has_averages: bool,
}

impl Cat {
    /// As a step takes it.
    pub fn in_step(self, is_unsplit: bool) -> Self {
        if is_unsplit { self } else { Self { terms: self.order, ..self } }
    }

    /// The points of a stencil that term `k` is needed on. After the last term there are none.
    ///
    /// Term k on n points errs by O(Δxᵏ⁺ⁿ). With k + n above the order, the leading error stays as it is, and a
    /// linear law in one dimension keeps its scheme exactly. So at order 6 the series predictor takes 6, 6, 6, 4,
    /// 4 and 2 points. With four terms either predictor takes the first four of those, and fewer are unstable.
    #[inline(always)]
    pub fn points(self, k: usize) -> Range<usize> {
        let margin = if k >= self.terms {
            self.order / 2
        } else if self.series || self.terms < self.order {
            k.saturating_sub(1) / 2
        } else {
            0
        };
        margin..self.order.wrapping_sub(margin)
    }

    /// The cells round one whose U_k a [`GradientFlux`] reads for its U_{k+1}. It is of fourth order, or of second at order 2.
    pub fn gradient_reach(self, k: usize) -> usize {
        match k {
            _ if !self.has_gradients => 0,
            0 | 1 if self.order > 2 => 3 - k,
            _ => 1,
        }
    }

    /// The cells in each direction whose averages give the point value that the series of a cell starts from.
    pub fn deconvolution_reach(self, is_unsplit: bool) -> usize {
        usize::from(self.has_averages) * if is_unsplit { 1 } else { self.order / 2 - 1 }
    }

    /// With other directions or local terms: the ghost cells that it reads, and those whose marks it reads.
    pub fn margins(self) -> [usize; 2] {
        let first = Reach::of(self, 0);
        [first.flux_margin.max(first.margin + self.gradient_reach(0)), first.margin]
    }

    /// The planes ahead of a march at which it then reads the marks.
    pub fn lead(self) -> usize {
        Reach::of(self, 0).lead
    }

    /// Whether it needs the whole series of each cell. Along one direction, a constant gain is all of T_0.
    pub fn needs_series(self, step: &Step) -> bool {
        step.directions.len() > 1 || step.local == Local::Varying || self.follows_fields || self.has_gradients
    }

    /// The rung of a law whose flux is compiled in.
    pub fn compiled<L: Law<M>, const M: usize>(
        self,
        system: System<L, M>,
        plan: &Plan,
    ) -> Result<Box<dyn Rung>> {
        // Fields that change are followed only by the series of each cell. Else each sample must find its own.
        if plan.layout.evolving > plan.layout.components() && !plan.follows_fields {
            return Self { series: false, follows_fields: false, ..self }.sampled(plan);
        }
        let predictor = dispatch!(plan.set, simd => match self.series {
            true => OnSeries::boxed(simd, system),
            false => OnSamples::boxed(simd, system, self.order),
        });
        Recursion::boxed(self, plan, predictor?)
    }

    /// The rung of a law from text.
    pub fn taped(self, law: &TextLaw, plan: &Plan) -> Result<Box<dyn Rung>> {
        match self.series {
            true => Recursion::boxed(self, plan, taped::Taped::boxed(law, self.order, plan)?),
            false => self.sampled(plan),
        }
    }

    /// The rung of any equation, by the paper's predictor.
    pub fn sampled(self, plan: &Plan) -> Result<Box<dyn Rung>> {
        Recursion::boxed(self, plan, Sampled::boxed(self.order, plan)?)
    }
}

/// A way to the Taylor coefficients of the flux.
trait Predictor: Send {
    /// The vectors of faces that it takes at once.
    fn capacity(&self) -> usize;

    /// F_k on the points of that term, from U_0 … U_k. k counts up from 0.
    fn term(
        &mut self,
        k: usize,
        stencils: &mut Stencils,
        step: &Step,
        physics: &mut dyn Physics,
    ) -> Result<()>;

    /// Whether it can take the whole recursion along a pencil in one loop, where no term and no metric has a part in it.
    fn is_unrolled(&self, _: Cat) -> bool {
        false
    }

    /// Does so, and writes the faces that are wanted.
    fn unrolled(&mut self, _: &Step, _: &mut Stencils, _faces: (&Given, Bits), _out: PointsMut) {}
}
