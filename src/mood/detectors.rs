//! The checks that a candidate must pass.

use super::Failures;
use super::marks::FRESH;
use super::quantity::Quantity;
use crate::error::Result;
use crate::grid::MAX_GHOSTS;
use crate::law::{BATCH, Batch, Layout, Points};
use crate::schemes::{Candidate, Context};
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
    /// Those of the watched quantities that the detectors read.
    pub watched: Vec<usize>,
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
    /// Those that it keeps within `largest_gain` sizes of the range of their neighbours.
    pub gaining: Range<usize>,
    pub largest_gain: f64,
}

/// Neighbouring cells of one row, from (x, y) on.
pub struct CellRow<'a> {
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
    /// Those of the old state, in each row round the cells.
    old: Vec<Batch>,
    /// Their sizes, in the cells' own row.
    sizes: Batch,
    faults: Vec<Faults>,
}

impl Detectors {
    pub fn new(layout: &Layout, set: InstructionSet, directions: usize) -> Result<Self> {
        let watched = || Batch::new(layout.watched);
        Ok(Self {
            set,
            components: layout.components(),
            verdicts: Batch::new(1)?,
            new: watched()?,
            old: (0..=2 * MAX_GHOSTS * (directions - 1)).map(|_| watched()).collect::<Result<_>>()?,
            sizes: watched()?,
            faults: vec![Faults::default(); BATCH],
        })
    }

    /// Flags the cells of `row` that fail, and marks as [`FRESH`] those that have a rung left to go to.
    pub fn check(&mut self, context: &mut Context, criteria: &Criteria, row: CellRow) -> Result<Failures> {
        context.physics.admissible(row.candidate, &mut self.verdicts)?;
        let rows = criteria.stencil * (context.sweep.directions - 1);
        if !criteria.watched.is_empty() {
            context.physics.watch(row.candidate, &mut self.new)?;
            for (n, watched) in self.old[..=2 * rows].iter_mut().enumerate() {
                let (x, y) =
                    (row.x as isize - criteria.stencil as isize, (row.y + n) as isize - rows as isize);
                let cells = context.old.points(x, y, row.candidate.len + 2 * criteria.stencil);
                let axes = &context.sweep.axes[..context.sweep.directions];
                match n == rows {
                    true => context.physics.watch_old(axes, cells, watched, &mut self.sizes)?,
                    false => context.physics.watch(cells, watched)?,
                }
            }
        }
        let lanes = dispatch!(self.set, simd => self.find_faults(simd, criteria, rows, context.sweep.top != Candidate::Cat));
        Ok(self.flag_cells(criteria, lanes, context, row))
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
            for &index in &criteria.watched {
                let quantity = Quantity::new(simd, criteria, index, new, &old[..=2 * rows], sizes);
                match (criteria.reach, criteria.stencil, rows) {
                    (1, 3, 0) => check_quantity(&quantity.pinned(3, 1), [1, 0], is_hosts, faults),
                    (1, 3, 3) => check_quantity(&quantity.pinned(3, 7), [1, 1], is_hosts, faults),
                    (3, 3, 0) => check_quantity(&quantity.pinned(3, 1), [3, 0], is_hosts, faults),
                    (reach, ..) => check_quantity(&quantity, [reach, reach.min(rows)], is_hosts, faults),
                }
                if criteria.bounded.contains(&index) || criteria.gaining.contains(&index) {
                    for (n, faults) in faults.iter_mut().enumerate() {
                        faults.out_of_bounds |= quantity.out_of_bounds(n * S::LANES).bits();
                    }
                }
            }
        });
        S::LANES
    }

    fn flag_cells(&self, criteria: &Criteria, lanes: usize, context: &Context, row: CellRow) -> Failures {
        let origin = context.old.origin;
        let (mut failures, len) = (Failures::default(), row.candidate.len);
        let vectors = self.faults[..len.div_ceil(lanes)].iter().enumerate();
        for (n, faults) in vectors.filter(|(_, faults)| **faults != Faults::default()) {
            for (lane, cell) in (n * lanes..len).take(lanes).enumerate() {
                let (level, failed) = (row.levels[cell] & !FRESH, |bits: u8| bits >> lane & 1 != 0);
                let finite = || (0..self.components).all(|c| row.candidate.get(c, cell).is_finite());
                let mut fired = match () {
                    _ if failed(faults.inadmissible) && !finite() => CAD,
                    _ if failed(faults.inadmissible) => PAD,
                    _ if level == row.last_level => 0,
                    _ if failed(faults.out_of_bounds) => PAD,
                    _ if failed(faults.extremum) && level < criteria.nad_levels => NAD,
                    _ if failed(faults.excused)
                        && level == 0
                        && self.is_unexplained(criteria, context, &row, cell) =>
                    {
                        NAD
                    }
                    _ => 0,
                };
                if failed(faults.rough) && level < criteria.cat_levels {
                    fired |= ROUGH;
                }
                if fired != 0 && level < row.last_level {
                    row.flags[cell] |= fired | FRESH;
                    failures.demotions += 1;
                } else if fired != 0 {
                    row.flags[cell] |= fired;
                    failures.beyond_repair = failures.beyond_repair.or(Some([
                        origin[0] + row.x + cell,
                        origin[1] + row.y,
                        origin[2],
                    ]));
                }
            }
        }
        failures
    }

    /// Whether a cell leaves its range by more than the variation round it could cause in one step. CAT never
    /// does so from smooth data, but a host's candidate may.
    fn is_unexplained(&self, criteria: &Criteria, context: &Context, row: &CellRow, cell: usize) -> bool {
        const GROWTH: f64 = 1.5;
        let (at, state) = (cell + criteria.stencil, context.old.points((row.x + cell) as isize - 1, 0, 3));
        let range =
            |three: &[f64]| [three[0].min(three[1]).min(three[2]), three[0].max(three[1]).max(three[2])];
        let watched =
            criteria.watched.iter().map(|&n| (range(&self.old[0].row(n)[at - 1..]), self.sizes.row(n)[at]));
        // What drives a change may be among the components that are not watched.
        let unwatched = (0..self.components).filter(|_| criteria.watched.len() < self.components);
        let ranges = watched.clone().chain(unwatched.map(|c| (range(state.row(c)), 0.0)));
        let variation =
            ranges.map(|([low, high], size)| (high - low) / size.max(high).max(-low)).fold(0.0, f64::max);
        criteria.watched.iter().zip(watched).any(|(&n, ([low, high], size))| {
            let slack = (GROWTH * variation).max(criteria.tol1) * size.max(high).max(-low);
            !(low - slack..=high + slack).contains(&self.new.row(n)[cell])
        })
    }
}

/// Runs the NAD, over `reach` cells in x and y, and the test for rough waves. Smooth cells are exempt from both.
#[inline(always)]
fn check_quantity<S: Isa>(quantity: &Quantity<S>, reach: [usize; 2], is_hosts: bool, faults: &mut [Faults]) {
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
