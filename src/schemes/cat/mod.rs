//! Compact Approximate Taylor schemes of order 2P (Carrillo and Parés), with lanes across faces.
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
mod built_in;
mod kernel;
mod pairs;
mod plane;
mod recursion;
mod sampled;
mod series;
mod weights;

use super::{Context, Faces, Run, Rung};
use crate::equations::{Law, Model, Physics, PointsMut, match_law};
use crate::error::Result;
use crate::simd::{InstructionSet, Isa, Lanes, dispatch};
use approximate::Approximate;
use built_in::BuiltIn;
use kernel::Kernel;
use recursion::{Recursion, Shape};
use series::PowerSeries;

pub const MAX_ORDER: usize = 10;

/// The Taylor coefficients in time of one quantity at one point.
type Series<S> = [Lanes<S>; MAX_ORDER];

/// What a predictor keeps at one point from term to term. A flux on power series needs two of them for each
/// quotient, and one for each other computed factor of a product.
type Memory<S> = [Series<S>; 7];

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

    /// F_K at one point, from U_0 … U_K. K counts up from 0.
    fn term<S: Isa, const K: usize>(
        law: impl Law,
        order: usize,
        u: &[Series<S>],
        memory: &mut Memory<S>,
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
    fn fluxes(&mut self, context: &mut Context, run: Run, faces: &mut Faces) -> Result<()> {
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

impl Cat {
    pub fn rung(self, model: &Model, set: InstructionSet) -> Result<Box<dyn Rung>> {
        let stencils = dispatch!(set, simd => match self.order {
            2 => self.stencils::<_, 2>(simd, model),
            4 => self.stencils::<_, 4>(simd, model),
            6 => self.stencils::<_, 6>(simd, model),
            8 => self.stencils::<_, 8>(simd, model),
            _ => self.stencils::<_, 10>(simd, model),
        })?;
        Ok(match self.directions {
            1 => Box::new(Line(stencils)),
            _ => Box::new(plane::Plane::new(stencils, model.components())?),
        })
    }

    /// Each kernel adds to the time of a build, so only the usual cases have one.
    fn stencils<S: Isa, const N: usize>(self, simd: S, model: &Model) -> Result<Box<dyn Stencils>> {
        macro_rules! kernels {
            ($predictor:ty: $($law:ident $components:literal $rows:tt),*) => {
                match (model, model.components(), if self.directions == 2 { N } else { 1 }) {
                    $((Model::$law(law), $components, rows) if rows == $rows && !law.has_scalars() => {
                        return Ok(Box::new(Kernel::<S, _, $predictor, $components, N, $rows>::new(simd, *law)?));
                    })*
                    _ => {}
                }
            };
        }
        if const { S::LANES > 1 && N <= 8 } {
            match (self.sources, self.series) {
                (true, _) => {}
                (false, true) => kernels!(PowerSeries:
                    Advection 1 1, Burgers 1 1, ShallowWater 2 1, ShallowWater 3 1, ShallowWater 3 N,
                    Euler 3 1, Euler 4 1, Euler 5 1, Euler 4 N),
                (false, false) => kernels!(Approximate: Euler 3 1),
            }
        }
        // Few stencils at once stay in the first cache; a callback is better served by long batches.
        let callbacks = self.sources || matches!(model, Model::Custom(_));
        let vectors = match (callbacks, self.directions) {
            (false, _) => 1,
            (true, 1) => 64 / S::LANES,
            (true, _) => 8 / S::LANES,
        };
        let shape = Shape { order: N, directions: self.directions, vectors, components: model.components() };
        let predictors =
            (0..self.directions).map(|_| self.predictor(simd, model, shape)).collect::<Result<_>>()?;
        Ok(Box::new(Recursion::<S, N>::new(
            simd,
            shape,
            Taper(self.series && !self.sources),
            predictors,
            self.sources,
        )?))
    }

    fn predictor<S: Isa>(self, simd: S, model: &Model, shape: Shape) -> Result<Box<dyn Predictor<S>>> {
        Ok(match_law!(model,
            law => match self.series {
                true => Box::new(BuiltIn::<S, _, PowerSeries>::new(simd, *law, shape)?),
                false => Box::new(BuiltIn::<S, _, Approximate>::new(simd, *law, shape)?),
            },
            _ => Box::new(sampled::Sampled::new(simd, shape)?)))
    }
}
