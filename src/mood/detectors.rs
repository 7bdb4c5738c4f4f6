//! The checks that a candidate must pass.

use super::Tally;
use super::marks::FRESH;
use crate::equations::{Batch, Model, Points, check_finite};
use crate::error::Result;
use crate::grid::MAX_GHOSTS;
use crate::schemes::Context;
use crate::simd::{InstructionSet, Isa, Lanes, dispatch, vectorised};
use std::ops::Range;

/// The bits that say which detectors fired in a cell.
pub mod flags {
    /// The candidate was not finite.
    pub const CAD: u8 = 1;
    /// The candidate was not physically admissible, or broke a bound.
    pub const PAD: u8 = 2;
    /// The candidate made a new extremum.
    pub const NAD: u8 = 4;
    /// The old state held a rough wave.
    pub const ROUGH: u8 = 8;
}

/// The thresholds of the detectors.
#[derive(Clone, Default)]
pub struct Criteria {
    pub reach: usize,
    pub tol1: f64,
    pub tol2: f64,
    pub relative: bool,
    pub smoothness: f64,
    pub speed_jump: f64,
    pub cat_levels: u8,
    pub bounded: Range<usize>,
    pub bounds: [f64; 2],
}

/// Neighbouring cells of one row, from (x, y) on.
pub struct Span<'a> {
    pub x: usize,
    pub y: usize,
    pub candidate: Points<'a>,
    pub levels: &'a [u8],
    pub last_level: u8,
    pub flags: &'a mut [u8],
}

pub struct Detectors {
    set: InstructionSet,
    components: usize,
    watched: usize,
    verdicts: Batch,
    new: Batch,
    old: Vec<Batch>,
}

impl Detectors {
    pub fn new(model: &Model, set: InstructionSet, directions: usize) -> Result<Self> {
        let watched = model.watched();
        let old =
            (0..=2 * MAX_GHOSTS * (directions - 1)).map(|_| Batch::new(watched)).collect::<Result<_>>()?;
        Ok(Self {
            set,
            components: model.components(),
            watched,
            verdicts: Batch::new(1)?,
            new: Batch::new(watched)?,
            old,
        })
    }

    pub fn check(&mut self, context: &mut Context, criteria: &Criteria, span: Span) -> Result<Tally> {
        let (reach, len) = (criteria.reach, span.candidate.len);
        let rows = reach * (context.sweep.directions - 1);
        context.physics.admissible(span.candidate, &mut self.verdicts)?;
        context.physics.watch(span.candidate, &mut self.new)?;
        for row in 0..=2 * rows {
            let cells = context.old.points(
                span.x as isize - reach as isize,
                (span.y + row) as isize - rows as isize,
                len + 2 * reach,
            );
            context.physics.watch(cells, &mut self.old[row])?;
        }
        let mut tally = Tally::default();
        dispatch!(self.set, simd => vectorised!(simd, {
            for i in (0..len).step_by(lanes(simd)) {
                let inadmissible = !self.verdicts.points().load(simd, 0, i).is_positive().bits();
                let mut nad = 0;
                let mut pad = 0;
                for w in 0..self.watched {
                    let q = self.new.points().load(simd, w, i);
                    let own = self.old[rows].points().load(simd, w, i + reach);
                    let (mut low, mut high) = (own, own);
                    for row in 0..=2 * rows {
                        for j in 0..=2 * reach {
                            let v = self.old[row].points().load(simd, w, i + j);
                            (low, high) = (low.min(v), high.max(v));
                        }
                    }
                    let delta = ((high - low) * criteria.tol2).max(simd.splat(criteria.tol1));
                    nad |= !((low - delta).le(q) & q.le(high + delta)).bits();
                    if criteria.bounded.contains(&w) {
                        pad |= (q.lt(own.min(simd.splat(criteria.bounds[0]))) | q.gt(own.max(simd.splat(criteria.bounds[1])))).bits();
                    }
                }
                let mut any = (inadmissible | nad | pad) & ((1 << lanes(simd).min(len - i)) - 1);
                while any != 0 {
                    let lane = any.trailing_zeros() as usize;
                    any &= any - 1;
                    let cell = i + lane;
                    let bad = inadmissible >> lane & 1 != 0;
                    let flag = if bad { if (0..self.components).all(|c| span.candidate.get(c, cell).is_finite()) { flags::PAD } else { flags::CAD } } else if pad >> lane & 1 != 0 { flags::PAD } else { flags::NAD };
                    if span.levels[cell] & !FRESH < span.last_level {
                        span.flags[cell] |= flag | FRESH;
                        tally.demotions += 1;
                    } else if bad {
                        span.flags[cell] |= flag;
                        let [x, y, z] = context.old.origin;
                        tally.stuck = tally.stuck.or(Some([x + span.x + cell, y + span.y, z]));
                    }
                }
            }
        }));
        Ok(tally)
    }
}
fn lanes<S: Isa>(_: S) -> usize {
    S::LANES
}
