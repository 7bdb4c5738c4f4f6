//! The checks that a candidate must pass.

use super::Tally;
use super::marks::FRESH;
use super::quantity::Quantity;
use crate::equations::{BATCH, Batch, Model, Points};
use crate::error::Result;
use crate::grid::MAX_GHOSTS;
use crate::schemes::{Context, Top};
use crate::simd::{InstructionSet, Isa, dispatch, vectorised};
use flags::{CAD, NAD, PAD, ROUGH};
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

/// What the detectors look at, and their thresholds, which `docs/options.md` describes.
#[derive(Clone, Default)]
pub struct Criteria {
    /// How many of the watched quantities the detectors read.
    pub watched: usize,
    /// The cells on each side whose range the NAD allows.
    pub reach: usize,
    /// The cells on each side that must be smooth for a cell to be.
    pub stencil: usize,
    /// The levels, from the top, that the NAD checks, and those that a rough wave fails.
    pub nad_levels: u8,
    pub cat_levels: u8,
    pub tol1: f64,
    pub tol2: f64,
    /// Whether `tol1` is relative to the size of each quantity.
    pub relative: bool,
    pub smoothness: f64,
    pub roughness: f64,
    pub overshoot: f64,
    /// The watched quantities that the PAD keeps within `bounds`.
    pub bounded: Range<usize>,
    pub bounds: [f64; 2],
    /// The watched quantities that the PAD keeps below the speed of a front on a dry bed.
    pub fronts: Range<usize>,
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

/// For one vector of cells, a bit for each lane in which a check has failed.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(align(8))]
struct Faults {
    inadmissible: u8,
    out_of_bounds: u8,
    extremum: u8,
    rough: u8,
    /// A new extremum in a smooth cell of a host's candidate.
    excused: u8,
}

pub struct Detectors {
    set: InstructionSet,
    components: usize,
    verdicts: Batch,
    /// The watched quantities of the candidate.
    new: Batch,
    /// Those of the old state, in each row of the span's surroundings.
    old: Vec<Batch>,
    /// Their sizes, in the span's own row.
    sizes: Batch,
    faults: Vec<Faults>,
}

impl Detectors {
    pub fn new(model: &Model, set: InstructionSet, directions: usize) -> Result<Self> {
        let watched = || Batch::new(model.watched());
        Ok(Self {
            set,
            components: model.components(),
            verdicts: Batch::new(1)?,
            new: watched()?,
            old: (0..=2 * MAX_GHOSTS * (directions - 1)).map(|_| watched()).collect::<Result<_>>()?,
            sizes: watched()?,
            faults: vec![Faults::default(); BATCH],
        })
    }

    /// Flags the cells of `span` that fail, and marks as [`FRESH`] those that have a rung left to go to.
    pub fn check(&mut self, context: &mut Context, criteria: &Criteria, span: Span) -> Result<Tally> {
        context.physics.admissible(span.candidate, &mut self.verdicts)?;
        let rows = criteria.stencil * (context.sweep.directions - 1);
        if criteria.watched > 0 {
            context.physics.watch(span.candidate, &mut self.new)?;
            for (row, watched) in self.old[..=2 * rows].iter_mut().enumerate() {
                let (x, y) =
                    (span.x as isize - criteria.stencil as isize, (span.y + row) as isize - rows as isize);
                let cells = context.old.points(x, y, span.candidate.len + 2 * criteria.stencil);
                let axes = &context.sweep.axes[..context.sweep.directions];
                match row == rows {
                    true => context.physics.watch_old(axes, cells, watched, &mut self.sizes)?,
                    false => context.physics.watch(cells, watched)?,
                }
            }
        }
        let lanes = dispatch!(self.set, simd => self.find_faults(simd, criteria, rows, context.sweep.top != Top::Cat));
        Ok(self.judge(criteria, lanes, context, span))
    }

    /// Fills `self.faults`, and returns how many cells each stands for.
    fn find_faults<S: Isa>(&mut self, simd: S, criteria: &Criteria, rows: usize, is_hosts: bool) -> usize {
        let Self { verdicts, new, old, sizes, faults, .. } = self;
        let verdicts = verdicts.points();
        let faults = &mut faults[..verdicts.len.div_ceil(S::LANES)];
        vectorised!(simd, {
            for (n, faults) in faults.iter_mut().enumerate() {
                let inadmissible = (!verdicts.load(simd, 0, n * S::LANES).is_positive()).bits();
                *faults = Faults { inadmissible, ..Faults::default() };
            }
            for index in 0..criteria.watched {
                let quantity = Quantity::new(simd, criteria, index, new, &old[..=2 * rows], sizes);
                match (criteria.reach, criteria.stencil, rows) {
                    (1, 3, 0) => examine(&quantity.pinned(3, 1), [1, 0], is_hosts, faults),
                    (1, 3, 3) => examine(&quantity.pinned(3, 7), [1, 1], is_hosts, faults),
                    (3, 3, 0) => examine(&quantity.pinned(3, 1), [3, 0], is_hosts, faults),
                    (reach, ..) => examine(&quantity, [reach, reach.min(rows)], is_hosts, faults),
                }
                if criteria.bounded.contains(&index) || criteria.fronts.contains(&index) {
                    for (n, faults) in faults.iter_mut().enumerate() {
                        faults.out_of_bounds |= quantity.out_of_bounds(n * S::LANES).bits();
                    }
                }
            }
        });
        S::LANES
    }

    fn judge(&self, criteria: &Criteria, lanes: usize, context: &Context, span: Span) -> Tally {
        let origin = context.old.origin;
        let (mut tally, len) = (Tally::default(), span.candidate.len);
        let vectors = self.faults[..len.div_ceil(lanes)].iter().enumerate();
        for (n, faults) in vectors.filter(|(_, faults)| **faults != Faults::default()) {
            for (lane, cell) in (n * lanes..len).take(lanes).enumerate() {
                let (level, failed) = (span.levels[cell] & !FRESH, |bits: u8| bits >> lane & 1 != 0);
                let finite = || (0..self.components).all(|c| span.candidate.get(c, cell).is_finite());
                let mut fired = match () {
                    _ if failed(faults.inadmissible) && !finite() => CAD,
                    _ if failed(faults.inadmissible) => PAD,
                    _ if level == span.last_level => 0,
                    _ if failed(faults.out_of_bounds) => PAD,
                    _ if failed(faults.extremum) && level < criteria.nad_levels => NAD,
                    _ if failed(faults.excused)
                        && level == 0
                        && self.is_unexplained(criteria, context, &span, cell) =>
                    {
                        NAD
                    }
                    _ => 0,
                };
                if failed(faults.rough) && level < criteria.cat_levels {
                    fired |= ROUGH;
                }
                if fired != 0 && level < span.last_level {
                    span.flags[cell] |= fired | FRESH;
                    tally.demotions += 1;
                } else if fired != 0 {
                    span.flags[cell] |= fired;
                    tally.stuck =
                        tally.stuck.or(Some([origin[0] + span.x + cell, origin[1] + span.y, origin[2]]));
                }
            }
        }
        tally
    }

    /// Whether a cell leaves its range by more than the variation round it could cause in one step. CAT never
    /// does so from smooth data, but a host's candidate may.
    fn is_unexplained(&self, criteria: &Criteria, context: &Context, span: &Span, cell: usize) -> bool {
        const GROWTH: f64 = 1.5;
        let (at, state) = (cell + criteria.stencil, context.old.points((span.x + cell) as isize - 1, 0, 3));
        let range =
            |three: &[f64]| [three[0].min(three[1]).min(three[2]), three[0].max(three[1]).max(three[2])];
        let watched =
            (0..criteria.watched).map(|n| (range(&self.old[0].row(n)[at - 1..]), self.sizes.row(n)[at]));
        // What drives a change may be among the components that are not watched.
        let unwatched = (0..self.components).filter(|_| criteria.watched < self.components);
        let ranges = watched.clone().chain(unwatched.map(|c| (range(state.row(c)), 0.0)));
        let variation =
            ranges.map(|([low, high], size)| (high - low) / size.max(high).max(-low)).fold(0.0, f64::max);
        watched.enumerate().any(|(n, ([low, high], size))| {
            let slack = (GROWTH * variation).max(criteria.tol1) * size.max(high).max(-low);
            !(low - slack..=high + slack).contains(&self.new.row(n)[cell])
        })
    }
}

/// Runs the NAD, over `reach` cells in x and y, and the test for rough waves. Smooth cells are exempt from both.
#[inline(always)]
fn examine<S: Isa>(quantity: &Quantity<S>, reach: [usize; 2], is_hosts: bool, faults: &mut [Faults]) {
    for (n, faults) in faults.iter_mut().enumerate() {
        let at = n * S::LANES;
        let range = quantity.range(at, reach);
        let (extremum, rough) = (quantity.is_extremum(at, range), quantity.is_rough(at, reach[1] > 0));
        if (extremum | rough).bits() != 0 {
            let suspect = !quantity.is_smooth(at, range);
            faults.extremum |= (extremum & suspect | quantity.overshoots(at, range)).bits();
            faults.excused |= if is_hosts { (extremum & !suspect).bits() } else { 0 };
            faults.rough |= (rough & suspect).bits();
        }
    }
}
