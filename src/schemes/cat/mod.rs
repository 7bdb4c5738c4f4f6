//! Compact Approximate Taylor schemes of order 2P (Carrillo and Parés), with lanes across faces.
//!
//! With U_k = Δtᵏ ∂ₜᵏu / k! at each of the 2P points of a face's stencil, and F_k and S_k the same Taylor
//! coefficients of the flux and the source,
//!
//! ```text
//! U_{k+1} = (−Δt/Δx · D F_k + Δt · S_k) / (k + 1)        face flux = Σ_k Σ_j w_j F_{k,j} / (k + 1)
//! ```
//!
//! `recursion` is this formula. A predictor gets F_k from U_0 … U_k: `series` by arithmetic on power
//! series, `approximate` and `sampled` by evaluating the flux at 2P times. `line` and `plane` lay the
//! stencils on the grid.

mod approximate;
mod line;
mod plane;
mod recursion;
mod sampled;
mod series;
mod weights;

use super::Rung;
use crate::equations::{Model, Physics, match_law};
use crate::error::Result;
use crate::simd::{InstructionSet, Isa, Lanes, dispatch};
use recursion::{Recursion, Shape};

pub const MAX_ORDER: usize = 10;

/// The Taylor coefficients in time of one quantity at one point.
type Series<S> = [Lanes<S>; MAX_ORDER];

/// A way to the Taylor coefficients of the flux along one axis.
trait Predictor<S: Isa>: Send {
    /// F_k at every point, from U_0 … U_k. The components of a point lie together, and k counts up from 0.
    fn predict(
        &mut self,
        k: usize,
        axis: usize,
        u: &[Series<S>],
        f: &mut [Lanes<S>],
        physics: &mut dyn Physics,
    ) -> Result<()>;
}

/// Calls `$self.$method::<K>` with the constant K equal to `$k`, so that its loops unroll.
macro_rules! with_constant {
    ($k:expr, $self:ident.$method:ident $arguments:tt) => {
        with_constant!($k, $self.$method $arguments, 0 1 2 3 4 5 6 7 8 9)
    };
    ($k:expr, $self:ident.$method:ident $arguments:tt, $($constant:literal)*) => {
        match $k {
            $($constant => $self.$method::<$constant> $arguments,)*
            _ => unreachable!("no order has that many terms"),
        }
    };
}
use with_constant;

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
        dispatch!(set, simd => match self.order {
            2 => self.build::<_, 2>(simd, model),
            4 => self.build::<_, 4>(simd, model),
            6 => self.build::<_, 6>(simd, model),
            8 => self.build::<_, 8>(simd, model),
            _ => self.build::<_, 10>(simd, model),
        })
    }

    fn build<S: Isa, const N: usize>(self, simd: S, model: &Model) -> Result<Box<dyn Rung>> {
        // Few stencils at once stay in the first cache; a callback is better served by long batches.
        let callbacks = self.sources || matches!(model, Model::Custom(_));
        let vectors = match (callbacks, self.directions) {
            (false, 1) => 2,
            (false, _) => 1,
            (true, 1) => 64 / S::LANES,
            (true, _) => 8 / S::LANES,
        };
        let shape = Shape { order: N, directions: self.directions, vectors, components: model.components() };
        let predictors =
            (0..self.directions).map(|_| self.predictor(simd, model, shape)).collect::<Result<_>>()?;
        let recursion = Recursion::<S, N>::new(simd, shape, predictors, self.sources)?;
        Ok(if self.directions == 1 {
            Box::new(line::Line(recursion))
        } else {
            Box::new(plane::Plane::new(recursion)?)
        })
    }

    fn predictor<S: Isa>(self, simd: S, model: &Model, shape: Shape) -> Result<Box<dyn Predictor<S>>> {
        Ok(match_law!(model,
            law => if self.series {
                Box::new(series::PowerSeries::new(simd, *law, shape)?)
            } else {
                Box::new(approximate::Approximate::new(simd, *law, shape)?)
            },
            _ => Box::new(sampled::Sampled::new(simd, shape)?)))
    }
}
