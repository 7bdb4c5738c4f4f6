//! What the detectors ask of one watched quantity, in a vector of cells from `at` on.

use super::Criteria;
use crate::law::Batch;
use crate::simd::{Isa, Lanes, Mask, inlined};

/// Differences below this part of a quantity's size are round-off.
const NOISE: f64 = 1e-10;

pub struct Quantity<'a, S> {
    simd: S,
    criteria: &'a Criteria,
    /// `criteria.stencil`, where the compiler can see it.
    stencil: usize,
    index: usize,
    new: &'a [f64],
    /// The rows round the cells, each reaching `criteria.stencil` cells further on both sides.
    rows: &'a [Batch],
    /// The middle one of them, and the sizes in it.
    own: &'a [f64],
    sizes: &'a [f64],
}

impl<'a, S: Isa> Quantity<'a, S> {
    #[inline(always)]
    pub fn new(
        simd: S,
        criteria: &'a Criteria,
        index: usize,
        new: &'a Batch,
        rows: &'a [Batch],
        sizes: &'a Batch,
    ) -> Self {
        let [new, own, sizes] =
            [new.points().from(index), rows[rows.len() / 2].points().from(index), sizes.points().from(index)];
        Self { simd, criteria, stencil: criteria.stencil, index, new, rows, own, sizes }
    }

    /// The same, rebuilt from a constant `stencil` and count of `rows`, for which the loops unroll.
    #[inline(always)]
    pub fn pinned(&self, stencil: usize, rows: usize) -> Self {
        Self { stencil, rows: &self.rows[..rows], ..*self }
    }

    /// The old value `x` cells along and `y` rows up.
    #[inline(always)]
    fn old(&self, at: usize, x: isize, y: isize) -> Lanes<S> {
        let row = match y {
            0 => self.own,
            _ => self.rows[(self.rows.len() / 2).wrapping_add_signed(y)].points().from(self.index),
        };
        self.simd.load(&row[at..][..2 * self.stencil + S::LANES], self.stencil.wrapping_add_signed(x))
    }

    #[inline(always)]
    fn size(&self, at: usize) -> Lanes<S> {
        self.simd.load(self.sizes, at + self.stencil)
    }

    #[inline(always)]
    fn leaves(&self, at: usize, [low, high]: [Lanes<S>; 2], slack: Lanes<S>) -> Mask<S> {
        let new = self.simd.load(self.new, at);
        !((low - slack).le(new) & new.le(high + slack))
    }

    /// The least and the greatest old value within `reach` cells in x and y.
    #[inline(always)]
    pub fn range(&self, at: usize, reach: [usize; 2]) -> [Lanes<S>; 2] {
        let [mut low, mut high] = [self.old(at, 0, 0); 2];
        for y in around(reach[1]) {
            for x in around(reach[0]) {
                (low, high) = (low.min(self.old(at, x, y)), high.max(self.old(at, x, y)));
            }
        }
        [low, high]
    }

    /// The NAD: the candidate leaves the range by more than max(tol1, tol2 · (max − min)).
    #[inline(always)]
    pub fn is_extremum(&self, at: usize, range @ [low, high]: [Lanes<S>; 2]) -> Mask<S> {
        let Criteria { tol1, tol2, relative, .. } = *self.criteria;
        let floor = if relative { self.size(at) * tol1 } else { self.simd.splat(tol1) };
        self.leaves(at, range, floor.max((high - low) * tol2))
    }

    /// It leaves the range by more than any smooth flow would explain.
    #[inline(always)]
    pub fn overshoots(&self, at: usize, range: [Lanes<S>; 2]) -> Mask<S> {
        let (overshoot, size) = (self.criteria.overshoot, self.size(at));
        self.leaves(
            at,
            range,
            if overshoot < f64::MAX { size * overshoot } else { size.splat(f64::INFINITY) },
        )
    }

    /// The second difference of the old state is large, in x or, in a `plane`, in y.
    #[inline(always)]
    pub fn is_rough(&self, at: usize, plane: bool) -> Mask<S> {
        let own = self.old(at, 0, 0);
        let mut bend = second_difference([self.old(at, -1, 0), own, self.old(at, 1, 0)]).abs();
        if plane {
            bend = bend.max(second_difference([self.old(at, 0, -1), own, self.old(at, 0, 1)]).abs());
        }
        bend.gt(self.size(at) * self.criteria.roughness)
    }

    /// max |δ⁴q| ≤ smoothness · max |δ²q|, over every line of cells that the top rung has read.
    #[inline(always)]
    pub fn is_smooth(&self, at: usize, [low, high]: [Lanes<S>; 2]) -> Mask<S> {
        let (zero, stencil, aside) = (self.simd.splat(0.0), self.stencil as isize, self.rows.len() / 2);
        if self.criteria.smoothness == 0.0 {
            return zero.is_positive();
        }
        let (mut second, mut fourth) = (zero, zero);
        for direction in 0..if aside > 0 { 2 } else { 1 } {
            for line in around(aside) {
                let q =
                    inlined!(|j| if direction == 0 { self.old(at, j, line) } else { self.old(at, line, j) });
                let bend = inlined!(|j| second_difference([q(j - 1), q(j), q(j + 1)]));
                let mut bends = [zero, bend(1 - stencil), bend(2 - stencil)];
                for j in 3 - stencil..stencil {
                    bends = [bends[1], bends[2], bend(j)];
                    (second, fourth) =
                        (second.max(bends[1].abs()), fourth.max(second_difference(bends).abs()));
                }
            }
        }
        fourth.le(second * self.criteria.smoothness + self.size(at).max(high).max(-low) * NOISE)
    }

    /// The PAD's bounds. A cell that was outside them may stay where it was.
    #[inline(always)]
    pub fn out_of_bounds(&self, at: usize) -> Mask<S> {
        let (own, zero) = (self.old(at, 0, 0), self.simd.splat(0.0));
        if self.criteria.bounded.contains(&self.index) {
            let [lower, upper] = self.criteria.bounds;
            return self.leaves(at, [own.min(own.splat(lower)), own.max(own.splat(upper))], zero);
        }
        let below = self.simd.load(self.sizes, at + self.stencil - 1);
        let size = below.max(self.size(at)).max(self.size(at + 1));
        self.leaves(at, self.range(at, [1, self.rows.len().min(2) - 1]), size * self.criteria.largest_gain)
    }
}

#[inline(always)]
fn around(reach: usize) -> std::ops::Range<isize> {
    -(reach as isize)..reach as isize + 1
}

/// The outer values are added first, so that a mirrored state gives the same bits.
#[inline(always)]
fn second_difference<S: Isa>([below, own, above]: [Lanes<S>; 3]) -> Lanes<S> {
    (below + above) - (own + own)
}
