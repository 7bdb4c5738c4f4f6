//! Compact Approximate Taylor schemes of order 2P (Carrillo and Parés 2019), with lanes across faces.
//!
//! With U_k = Δtᵏ ∂ₜᵏu / k! at each of the 2P points of a face's stencil, and F_k and S_k the same Taylor
//! coefficients of the flux and the source,
//!
//! ```text
//! U_{k+1} = (−Δt/Δx · D F_k + Δt · S_k) / (k + 1)        face flux = Σ_k Σ_j w_j F_{k,j} / (k + 1)
//! ```
//!
//! `kernel` is this formula for the built-in laws, and `recursion` for any equation and source. A predictor
//! gets F_k from U_0 … U_k: `series` by arithmetic on power series, `approximate` and `sampled` by evaluating
//! the flux at 2P times. `pairs` applies D and w, and `plane` lays the stencils on a grid of two dimensions.

mod approximate;
mod kernel;
mod pairs;
mod plane;
mod recursion;
mod sampled;
mod series;
mod weights;

use super::{Context, FaceRow, Faces, Rung};
use crate::error::Result;
use crate::law::{AlongAxis, Law, Physics, PointsMut, System};
use crate::simd::{Degree, InstructionSet, Isa, Lanes, MAX_TERMS, Series, dispatch};
use approximate::Approximate;
use kernel::{KERNEL_MEMORY, Kernel};
use recursion::{Recursion, Shape};
use sampled::Sampled;
use series::{OnSeries, PowerSeries};

pub const MAX_ORDER: usize = MAX_TERMS;

/// Whether the later terms, which carry higher powers of Δt, are worked out on fewer points.
///
/// Term k on n points errs by O(Δxᵏ⁺ⁿ). With k + n above the order, the leading error stays as it is, and a
/// linear law in one dimension keeps its scheme exactly. At order 6 the terms take 6, 6, 6, 4, 4 and 2 points.
#[derive(Clone, Copy)]
struct Taper(bool);

impl Taper {
    /// The points of a line that term `k` is needed on. After the last term, these are the two at the face.
    #[inline(always)]
    fn points(self, order: usize, k: usize) -> std::ops::Range<usize> {
        let margin = if self.0 || k == order { k.saturating_sub(1) / 2 } else { 0 };
        margin..order - margin
    }
}

/// A predictor for a built-in law, whose flux is compiled into it.
trait Pointwise: 'static {
    const TAPER: Taper;

    /// F_k at one point, from U_0 … U_k. k counts up from 0, and `memory` is kept from each term to the next.
    fn term<S: Isa, const M: usize>(
        law: &AlongAxis<impl Law<M>, M>,
        k: impl Degree,
        order: usize,
        u: &[Series<S>],
        memory: &mut [Series<S>],
        f: &mut [Lanes<S>],
    );
}

/// The recursion on a row of stencils.
trait Stencils: Send {
    /// Runs the `len` stencils that lie just below the cells from (x, y) on. In one dimension the results
    /// are the values of a face; in two, for each direction, those of the faces before and after a corner.
    fn run(&mut self, context: &mut Context, x_y_len: [usize; 3], results: PointsMut) -> Result<()>;
}

/// CAT along one direction: each face has its own stencil.
struct Line(Box<dyn Stencils>);

impl Rung for Line {
    fn fluxes(&mut self, context: &mut Context, run: FaceRow, faces: &mut Faces) -> Result<()> {
        self.0.run(context, [run.x, run.y, run.len], faces.points_mut(run))
    }
}

/// A way to the Taylor coefficients of the flux along one axis.
trait Predictor<S: Isa>: Send {
    /// F_k at some points from the `first` on, from U_0 … U_k. The components of a point lie together, and
    /// k counts up from 0.
    fn predict(
        &mut self,
        k: usize,
        axis: usize,
        first: usize,
        u: &[Series<S>],
        f: &mut [Lanes<S>],
        physics: &mut dyn Physics,
    ) -> Result<()>;
}

/// Repeats a block with a constant that counts from 0 up to a bound of at most [`MAX_ORDER`].
macro_rules! unrolled {
    ($index:ident < $bound:expr, $body:block) => {
        unrolled!($index < $bound, $body, 0 1 2 3 4 5 6 7 8 9)
    };
    ($index:ident < $bound:expr, $body:block, $($value:literal)*) => {$({
        const $index: usize = $value;
        if const { $index < $bound } $body
    })*};
}
use unrolled;

/// `len` copies of `value`, or an error if there is no room.
fn filled<T: Clone>(value: T, len: usize) -> Result<Vec<T>> {
    crate::simd::check_room(len * size_of::<T>())?;
    Ok(vec![value; len])
}

/// The choices that make a CAT rung.
#[derive(Clone, Copy)]
pub struct Cat {
    pub order: usize,
    /// The series predictor, or else the paper's.
    pub series: bool,
    pub directions: usize,
    pub sources: bool,
}

/// Evaluates an expression with `$simd` bound to an [`Isa`], and the constant `$order` to the order of `$cat`.
macro_rules! specialised {
    ($cat:expr, $set:expr, |$simd:ident, $order:ident| $body:expr) => {
        specialised!($cat, $set, |$simd, $order| $body, 2 4 6 8)
    };
    ($cat:expr, $set:expr, |$simd:ident, $order:ident| $body:expr, $($value:literal)*) => {
        dispatch!($set, $simd => match $cat.order {
            $($value => {
                const $order: usize = $value;
                $body
            })*
            _ => {
                const $order: usize = MAX_ORDER;
                $body
            }
        })
    };
}

impl Cat {
    /// The rung of a law whose flux is compiled in.
    pub fn compiled<L: Law<M>, const M: usize>(
        self,
        system: System<L, M>,
        set: InstructionSet,
    ) -> Result<Box<dyn Rung>> {
        let rows = system.layout.rows();
        let stencils = specialised!(self, set, |simd, N| match self.kernel::<_, L, M, N>(simd, system)? {
            Some(kernel) => kernel,
            None if self.series => {
                self.recursion::<_, N>(simd, rows, &|shape| {
                    Ok(Box::new(OnSeries::new(simd, system, shape)?))
                })?
            }
            None => return self.sampled(rows, set),
        });
        self.on_grid(stencils, rows)
    }

    /// The rung of any equation with states of so many `rows`, by the paper's predictor.
    pub fn sampled(self, rows: usize, set: InstructionSet) -> Result<Box<dyn Rung>> {
        let stencils = specialised!(self, set, |simd, N| {
            self.recursion::<_, N>(simd, rows, &|shape| Ok(Box::new(Sampled::new(simd, shape)?)))?
        });
        self.on_grid(stencils, rows)
    }

    fn on_grid(self, stencils: Box<dyn Stencils>, rows: usize) -> Result<Box<dyn Rung>> {
        Ok(match self.directions {
            1 => Box::new(Line(stencils)),
            _ => Box::new(plane::Plane::new(stencils, rows)?),
        })
    }

    /// The unrolled kernel, if the law has one for this case.
    fn kernel<S: Isa, L: Law<M>, const M: usize, const N: usize>(
        self,
        simd: S,
        system: System<L, M>,
    ) -> Result<Option<Box<dyn Stencils>>> {
        if self.sources || system.layout.passive > 0 || PowerSeries::memory(&system) > KERNEL_MEMORY {
            return Ok(None);
        }
        macro_rules! offer {
            ($shape:ident, $series:literal, $directions:literal, $predictor:ty, $rows:tt) => {
                if const { S::LANES > 1 && N <= 8 && L::UNROLLED.$shape } {
                    if (self.series, self.directions) == ($series, $directions) {
                        return Ok(Some(Box::new(Kernel::<S, L, $predictor, M, N, $rows>::new(
                            simd, system,
                        )?)));
                    }
                }
            };
        }
        offer!(line, true, 1, PowerSeries, 1);
        offer!(plane, true, 2, PowerSeries, N);
        offer!(paper, false, 1, Approximate, 1);
        Ok(None)
    }

    fn recursion<S: Isa, const N: usize>(
        self,
        simd: S,
        rows: usize,
        predictor: &dyn Fn(Shape) -> Result<Box<dyn Predictor<S>>>,
    ) -> Result<Box<dyn Stencils>> {
        // Few stencils at once stay in the first cache; a flux on batches is better served by long ones.
        let vectors = match (self.sources || !self.series, self.directions) {
            (false, _) => 1,
            (true, 1) => 64 / S::LANES,
            (true, _) => 8 / S::LANES,
        };
        let shape = Shape { order: N, directions: self.directions, vectors, components: rows };
        let predictors = (0..self.directions).map(|_| predictor(shape)).collect::<Result<_>>()?;
        let taper = Taper(self.series && !self.sources);
        Ok(Box::new(Recursion::<S, N>::new(simd, shape, taper, predictors, self.sources)?))
    }
}
