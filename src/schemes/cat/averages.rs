//! CAT on cell averages. It takes the step of the point values at the centres, and then averages what that has changed.
//!
//! The average of a change g over a cell is g + δ²g/24 − 17δ⁴g/5760 + … along each axis. All but the first term is the
//! difference of a flux, and the stencil of each face has g = U_1 + U_2 + … on its points:
//!
//! ```text
//! face flux −= Δx/Δt · (δg/24 − 17δ³g/5760 + …)
//! ```
//!
//! So every term is averaged with the flux, and a state that is steady stays so.

use super::{Cat, Line, MAX_ORDER, MirrorPairs};
use crate::schemes::Patch;
use crate::simd::{Isa, Lanes, Number, each, inlined};

const HALF: usize = MAX_ORDER / 2;

/// For n terms of that series: the weights of the differences across the face, from the innermost pair of points outwards.
const WEIGHTS: [[f64; HALF]; HALF] = {
    const SERIES: [f64; HALF] =
        [0.0, 1.0 / 24.0, -17.0 / 5760.0, 367.0 / 967_680.0, -27_859.0 / 464_486_400.0];
    let (mut weights, mut n) = ([[0.0; HALF]; HALF], 1);
    while n < HALF {
        let (mut binomial, mut j) = (1.0, 0);
        while j < n {
            weights[n][n - 1 - j] = weights[n - 1][n - 1 - j] + SERIES[n] * binomial;
            binomial *= -((2 * n - 1 - j) as f64) / (j + 1) as f64;
            j += 1;
        }
        n += 1;
    }
    weights
};

/// How a step treats averages.
#[derive(Clone, Copy)]
pub struct Averaging {
    /// Whether each stencil finds its point values from its own averages, which takes no more ghost cells. The series of the
    /// cells needs [those of the patch](Patch::points) instead.
    pub is_on_stencils: bool,
    /// Whether the series ends at its first term, for fourth order.
    pub is_short: bool,
}

impl Averaging {
    /// There is none if the averages can stand for point values.
    #[inline]
    pub fn of(patch: &Patch, cat: Cat) -> Option<Self> {
        let is_on_stencils = patch.points.is_none();
        (cat.has_averages && patch.step.is_even() && !(is_on_stencils && cat.needs_series(patch.step)))
            .then_some(Self { is_on_stencils, is_short: !is_on_stencils && patch.step.is_unsplit })
    }

    /// The point values of a stencil that was given these N = 2P `values`.
    #[inline(always)]
    pub fn points<S: Isa, const P: usize, const N: usize>(self, values: [Lanes<S>; N]) -> [Lanes<S>; N] {
        if !self.is_on_stencils {
            return values;
        }
        let excesses: [_; N] = MirrorPairs::<_, P>::new(&values).excesses();
        each(inlined!(|j: usize| values[j] + excesses[j]))
    }

    /// The same in place, for term k of some rows.
    #[inline(always)]
    pub fn take_points<S: Isa, const P: usize, const N: usize>(self, u: &mut [Line<S>], k: usize) {
        for line in u {
            let points = self.points::<S, P, N>(each(inlined!(|j: usize| line[j][k])));
            for j in 0..N {
                line[j][k] = points[j];
            }
        }
    }

    /// Adds δg/24 − … to a `sum`, for the part of g that goes with Δtᵏ. It takes as many terms as the order 2P needs.
    #[inline(always)]
    pub fn add_part<S: Isa, const P: usize>(
        self,
        k: usize,
        g: impl Fn(usize) -> Lanes<S>,
        mut sum: Lanes<S>,
    ) -> Lanes<S> {
        let count = (2 * P).saturating_sub(k) / 2;
        if count > 0 && self.is_short {
            return sum.plus(WEIGHTS[1][0], g(P) - g(P - 1));
        }
        for j in 0..count.min(P - 1) {
            sum = sum.plus(WEIGHTS[count.min(P - 1)][j], g(P + j) - g(P - 1 - j));
        }
        sum
    }

    /// δg/24 − … for the whole change of one row, whose series has so many `terms`.
    #[inline(always)]
    pub fn of_change<S: Isa, const P: usize>(self, u: &Line<S>, terms: usize) -> Lanes<S> {
        let mut sum = u[0][0].splat(0.0);
        for k in 1..2 * P - 1 {
            if k < terms {
                sum = self.add_part::<S, P>(k, inlined!(|j: usize| u[j][k]), sum);
            }
        }
        sum
    }
}
