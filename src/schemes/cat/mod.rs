//! Compact Approximate Taylor schemes of order 2P (Carrillo and Parés 2019), with lanes across faces.
//!
//! With U_k = Δtᵏ ∂ₜᵏu / k! at each of the 2P points of a face's stencil, and F_k the same Taylor coefficient
//! of the flux,
//!
//! ```text
//! U_{k+1} = −Δt/Δx · D F_k / (k + 1) + T_k        face flux = Σ_k Σ_j w_j F_{k,j} / (k + 1)
//! ```
//!
//! `recursion` is this formula for any equation, and `kernel` the same unrolled; `stencils` finds their
//! faces, and `pairs` applies D and w. T_k is what the other directions and the sources add; `drive` works it
//! out once a cell. A predictor gets F_k from U_0 … U_k: `series` by arithmetic on power series,
//! `approximate` and `sampled` by evaluating the flux at 2P times. `gravity`, `curved`, `spreading`, `swirl`
//! and `damping` add their terms.

mod approximate;
mod curved;
mod damping;
mod drive;
mod drive_row;
mod gravity;
mod kernel;
mod pairs;
mod recursion;
mod sampled;
mod samples;
mod series;
mod spreading;
mod stencils;
mod swirl;
mod weights;

use super::marks::Wanted;
use super::{Context, Faces, Plan, Rung};
use crate::error::Result;
use crate::law::{Law, System};
use crate::simd::{Degree, Isa, Lanes, MAX_TERMS, Series, dispatch};
use approximate::Approximate;
use damping::Damping;
use drive::{Drive, Reach};
use kernel::Kernel;
use recursion::{OnPoints, Recursion};
use sampled::Sampled;
use series::PowerSeries;
use std::ops::Range;
use stencils::{FaceFinder, Stencils};

pub const MAX_ORDER: usize = MAX_TERMS;

/// The choices that make a CAT rung.
#[derive(Clone, Copy)]
pub struct Cat {
    pub order: usize,
    /// The series predictor, or else the paper's.
    pub series: bool,
    /// Whether the series follow the offset of a tangent through the step.
    pub tangents: bool,
}

impl Cat {
    pub const fn new(order: usize, series: bool) -> Self {
        Self { order, series, tangents: false }
    }

    /// The points of a stencil that term `k` is needed on. After the last term there are none.
    ///
    /// Term k on n points errs by O(Δxᵏ⁺ⁿ). With k + n above the order, the leading error stays as it is, and a
    /// linear law in one dimension keeps its scheme exactly. So at order 6 the series predictor takes 6, 6, 6, 4,
    /// 4 and 2 points.
    #[inline(always)]
    const fn points(self, k: usize) -> Range<usize> {
        let margin = if k >= self.order {
            self.order / 2
        } else if self.series {
            k.saturating_sub(1) / 2
        } else {
            0
        };
        margin..self.order - margin
    }

    /// With other directions or a source: the ghost cells that it reads, and those whose marks it reads.
    pub fn driven_margins(self) -> [usize; 2] {
        let first = Reach::of(self, 0);
        [first.flux_margin, first.margin]
    }

    /// The rung of a law whose flux is compiled in.
    pub fn compiled<L: Law<M>, const M: usize>(
        self,
        system: System<L, M>,
        plan: &Plan,
    ) -> Result<Box<dyn Rung>> {
        dispatch!(plan.set, simd => self.rung(simd, plan, match self.series {
            true => self.on_points::<_, _, M, PowerSeries>(simd, system)?,
            false => self.on_points::<_, _, M, Approximate>(simd, system)?,
        }))
    }

    /// That of a law which reads the tangent to an equation of state. Without the drive, it has only the
    /// paper's predictor.
    pub fn on_tangents<L: Law<M>, const M: usize>(
        self,
        system: System<L, M>,
        plan: &Plan,
    ) -> Result<Box<dyn Rung>> {
        if !plan.tangents {
            return Self::new(self.order, false).sampled(plan);
        }
        dispatch!(plan.set, simd => self.rung(simd, plan, self.on_points::<_, _, M, PowerSeries>(simd, system)?))
    }

    /// The rung of any equation, by the paper's predictor.
    pub fn sampled(self, plan: &Plan) -> Result<Box<dyn Rung>> {
        dispatch!(plan.set, simd => self.rung(simd, plan, Sampled::stencils(simd, self, plan.layout)?))
    }

    /// A kernel takes half the time of the general recursion, but adds to that of a build. So the usual cases have one.
    fn on_points<S: Isa, L: Law<M>, const M: usize, P: Pointwise>(
        self,
        simd: S,
        system: System<L, M>,
    ) -> Result<Box<dyn Stencils<S>>> {
        macro_rules! offer {
            ($($order:literal if $is_usual:expr),*) => {$(
                if const { S::LANES > 1 && $is_usual } {
                    if self.order == $order && let Some(kernel) = Kernel::<S, L, P, M, $order>::new(simd, system)? {
                        return Ok(Box::new(kernel));
                    }
                }
            )*};
        }
        offer!(6 if P::SERIES || M == 3, 4 if P::SERIES && M <= 5, 8 if P::SERIES && M <= 3);
        // More faces at once would not stay in the first cache.
        let groups = 16usize.div_ceil(S::LANES);
        Recursion::boxed(
            simd,
            self,
            system.layout,
            groups,
            Box::new(OnPoints::<S, L, P, M>::new(simd, system, self.order, groups)?),
        )
    }

    fn rung<S: Isa>(self, simd: S, plan: &Plan, stencils: Box<dyn Stencils<S>>) -> Result<Box<dyn Rung>> {
        let drive = plan.is_driven(plan.directions).then(|| Drive::new(simd, self, plan)).transpose()?;
        let damping = plan.layout.is_bent(0).then(|| Damping::new(simd, self.order, plan)).transpose()?;
        Ok(Box::new(CatRung { finder: FaceFinder::new(self, stencils), drive, damping }))
    }
}

struct CatRung<S: Isa> {
    finder: FaceFinder<S>,
    drive: Option<Drive<S>>,
    damping: Option<Damping<S>>,
}

impl<S: Isa> Rung for CatRung<S> {
    fn fluxes(&mut self, context: &mut Context, wanted: Wanted, faces: &mut Faces) -> Result<()> {
        let sweep = context.sweep;
        match self.drive.as_mut().filter(|drive| drive.has_series(sweep) || sweep.source.is_some()) {
            None => self.finder.run(context, 0, context.faces(sweep.directions[0].side), wanted, None, faces),
            Some(drive) => drive.by_slabs(context, wanted, faces, &mut |drive, context, slab, faces| {
                sweep.directions.iter().enumerate().try_for_each(|(n, direction)| {
                    self.finder.run(
                        context,
                        n,
                        context.faces(direction.side).within(slab),
                        wanted,
                        Some(drive),
                        faces,
                    )
                })
            }),
        }?;
        self.damping.as_mut().map_or(Ok(()), |damping| damping.add(context, wanted, faces))
    }
}

/// One row of the state along a stencil, for a vector of faces: a series at each point.
type Line<S> = [Series<S>; MAX_ORDER];

/// One term of the same.
type Terms<S> = [Lanes<S>; MAX_ORDER];

/// A predictor for a law whose flux is compiled in.
trait Pointwise: 'static {
    const SERIES: bool;

    /// How many series it keeps at a point.
    fn memory<const M: usize>(system: &System<impl Law<M>, M>) -> usize;

    /// Hands `f` each component of F_k at one point, from U_0 … U_k of each row, with the vectors turned to the
    /// `axis`. k counts up from 0, and `memory` is kept from each term to the next.
    fn term<'a, S: Isa, const M: usize>(
        system: &System<impl Law<M>, M>,
        k_of_order: (impl Degree, usize),
        axis: usize,
        u: impl Fn(usize) -> &'a Series<S>,
        memory: &'a mut [Series<S>],
        f: impl FnMut(usize, Lanes<S>),
    );
}

/// Evaluates an expression with `$k` turned into a [`crate::simd::Degree`]: a constant, where that is worth the
/// time that it adds to a build.
macro_rules! with_degree {
    ($k:ident, $simd:ty, $body:expr) => {
        with_degree!($k, $simd, $body, 0 1 2 3 4 5)
    };
    ($k:ident, $simd:ty, $body:expr, $($value:literal)*) => {
        'found: {
            if const { <$simd>::LANES > 1 } {
                $(if $k == $value {
                    let $k = $crate::simd::Fixed::<$value>;
                    break 'found $body;
                })*
            }
            $body
        }
    };
}
use with_degree;

/// `len` copies of `value`, or an error if there is no room.
fn filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>> {
    crate::simd::check_room(len * size_of::<T>())?;
    Ok(vec![value; len])
}
