//! What the old state alone says of each cell: whether it is flat, smooth, suspect or rough.
//!
//! The tests are of ratios, so they find a jump of any height. A wave of θ radians a cell has
//! |δ⁴q| = 4 sin²(θ/2) · |δ²q|; beside a jump the ratio is 1 to 3. All quantities are put in units of their sizes and
//! judged together, so that a ripple in one does not count beside a larger, smooth variation in another.

use super::tiling::Pieces;
use super::{Criteria, SweepArrays};
use crate::error::Result;
use crate::grid::{GridArray, Run, Runs, Table, shifted};
use crate::law::{Batch, Physics, Rank};
use crate::schemes::Plan;
use crate::schemes::marks::{FLAT, FRESH, STEEP};
use crate::simd::{
    InstructionSet, Isa, Lanes, Mask, Number, WIDEST, dispatch, each, inlined, vectorised, with_constant,
    zeroed,
};

/// Differences below this part of a quantity's size are round-off.
pub const NOISE: f64 = 1e-12;

/// A slope counts as a bend of this part of it.
const RIPPLE: f64 = 0.02;

/// The part of an equilibrium's slope that counts so too. The middle rung limits the whole state, and would drown a
/// departure that is smaller still in its own error.
const BACKGROUND: f64 = 0.1;

/// What stands for the level until the marks are spread: whether a cell is rough, and whether it has both wet
/// and dry cells round it.
pub const IS_ROUGH: u8 = 1;
pub const IS_SHORE: u8 = 2;

/// The `smoothness` and the `roughness` of a medium. Beyond them CAT is unstable, whatever the profile.
const MEDIUM: [f64; 2] = [0.8, 0.1];

/// The cells on each side that a test reads.
const REACH: usize = 2;

pub struct Roughness {
    set: InstructionSet,
    slab_axis: usize,
    slab: usize,
    /// The watched quantities, and their sizes.
    watched: GridArray<f64>,
    runs: Runs,
    room: [Batch; 4],
    /// The marks of one row.
    row: Vec<u8>,
}

/// The largest differences of some quantities round a cell, in units of their sizes.
#[derive(Clone, Copy)]
struct Differences<S: Isa> {
    first: Lanes<S>,
    background: Lanes<S>,
    /// The first or second difference of the velocity in its own units, and its size.
    speed: Lanes<S>,
    sound: Lanes<S>,
    /// In the cell itself, and in it or a neighbour.
    own_second: Lanes<S>,
    second: Lanes<S>,
    /// An eddy shows mostly in the velocity, but no shock or contact shows there alone.
    vector_fourth: Lanes<S>,
    scalar_fourth: Lanes<S>,
}

impl<S: Isa> Differences<S> {
    #[inline(always)]
    fn none(simd: S) -> Self {
        let zero = simd.splat(0.0);
        Self {
            speed: zero,
            sound: zero,
            first: zero,
            background: zero,
            own_second: zero,
            second: zero,
            vector_fourth: zero,
            scalar_fourth: zero,
        }
    }

    /// Takes in one quantity, given on five cells along each direction.
    #[inline(always)]
    fn add<const D: usize>(&mut self, lines: [[Lanes<S>; 5]; D], mut size: Lanes<S>, rank: Rank) {
        // The outer values are added first, so that a mirrored state gives the same bits.
        let bend =
            inlined!(|below: Lanes<S>, own: Lanes<S>, above: Lanes<S>| (below + above).plus(-2.0, own));
        let [mut first, mut own_second, mut second, mut fourth] = [size.splat(0.0); 4];
        for q in lines {
            let bends: [_; 3] = each(inlined!(|j: usize| bend(q[j], q[j + 1], q[j + 2])));
            first = first.max((q[3] - q[1]).abs());
            own_second = own_second.max(bends[1].abs());
            second = second.max(own_second).max(bends[0].abs().max(bends[2].abs()));
            fourth = fourth.max(bend(bends[0], bends[1], bends[2]).abs());
        }
        if rank == Rank::Pressure {
            // Cold gas moves by its inertia, ρδv², and hardly feels a ripple in its pressure.
            let mach = self.speed.over_or_zero(self.sound);
            size = size.plus(0.1, size * mach * mach);
        }
        let unit = size.splat(1.0) / size.max(first.max(second)).max(size.splat(f64::MIN_POSITIVE));
        self.first = self.first.max(first * unit);
        self.own_second = self.own_second.max(own_second * unit);
        self.second = self.second.max(second * unit);
        match rank {
            Rank::Unwatched => {}
            Rank::Magnetic => self.vector_fourth = self.vector_fourth.max(fourth * unit),
            Rank::Vector => {
                self.vector_fourth = self.vector_fourth.max(fourth * unit);
                (self.speed, self.sound) = (self.speed.max(first.max(second)), size);
            }
            _ => self.scalar_fourth = self.scalar_fourth.max(fourth * unit),
        }
    }

    /// Whether the cell is suspect, and whether it is rough.
    #[inline(always)]
    fn judge(&self, criteria: &Criteria) -> [Mask<S>; 2] {
        let is_rough = self.is_strong([criteria.smoothness, criteria.roughness])
            | self.exceeds(self.scalar_fourth, criteria.jump, self.second);
        // The foot of a smeared jump bends far less than the cell above it.
        [is_rough | self.exceeds(self.fourth(), criteria.smoothness, self.own_second), is_rough]
    }

    #[inline(always)]
    fn is_strong(&self, [smoothness, roughness]: [f64; 2]) -> Mask<S> {
        self.exceeds(self.fourth(), smoothness, self.second) & self.second.gt(self.second.splat(roughness))
    }

    #[inline(always)]
    fn fourth(&self) -> Lanes<S> {
        self.scalar_fourth.max(self.vector_fourth * 0.5)
    }

    /// A ripple on a straight slope counts for as little as one on a smooth bend.
    #[inline(always)]
    fn exceeds(&self, fourth: Lanes<S>, ratio: f64, second: Lanes<S>) -> Mask<S> {
        fourth.gt(fourth
            .splat(if ratio > 0.0 { NOISE } else { -1.0 })
            .plus(ratio, second.plus(RIPPLE, self.first.plus(BACKGROUND, self.background))))
    }
}

impl Roughness {
    /// The marks reach `margin` cells beyond the block.
    pub fn new(plan: &Plan, margin: usize) -> Result<Self> {
        let watched = 2 * plan.layout.watched;
        Ok(Self {
            set: plan.set,
            slab_axis: plan.slab_axis(),
            slab: plan.slab(),
            watched: plan.ring(watched, margin + REACH, 2 * REACH)?,
            runs: plan.row_runs()?,
            room: [
                plan.batch(plan.layout.rows())?,
                plan.batch(watched)?,
                plan.batch(plan.layout.rows())?,
                plan.batch(watched)?,
            ],
            row: zeroed(plan.tile[0] + 2 * margin + WIDEST)?,
        })
    }

    pub fn mark(
        &mut self,
        arrays: &SweepArrays,
        physics: &mut dyn Physics,
        mut marks: Pieces<u8>,
    ) -> Result<()> {
        let SweepArrays { sweep, criteria, old, equilibrium, .. } = *arrays;
        let (cells, axis, axes) = (marks.region, self.slab_axis, sweep.axes());
        let is_tested = !criteria.watched.is_empty()
            && (criteria.smoothness > 0.0 || criteria.jump.min(criteria.roughness) < f64::MAX);
        let (read, lead) = (cells.grown(sweep.margin(REACH)), sweep.margin(REACH)[axis] as isize);
        self.watched.move_to(read);
        let mut rows = marks.view.rows_mut().into_iter();
        for front in (cells.lower[axis] - 2 * lead..cells.upper[axis]).step_by(self.slab) {
            let slab = |lead: isize| read.with(axis, front + lead..front + lead + self.slab as isize);
            let [input, output, steady, background] = &mut self.room;
            self.runs.batches(read.within(slab(lead)).runs().filter(|_| is_tested), |runs| {
                let u = runs.read(old, [0; 3], input);
                runs.write(&mut self.watched, output, |mut watched| {
                    physics.watch_old(&axes[..sweep.directions.len()], u, watched.reborrow())?;
                    // It is the departure from an equilibrium that must be smooth.
                    let Some(equilibrium) = equilibrium else { return Ok(()) };
                    physics.watch(runs.read(equilibrium, [0; 3], steady), background.resized(runs.len))?;
                    for q in 0..sweep.layout.watched {
                        watched
                            .row(q)
                            .iter_mut()
                            .zip(background.row(q))
                            .for_each(|(own, steady)| *own -= steady);
                    }
                    Ok(())
                })
            })?;
            for (run, mut row) in cells.within(slab(0)).runs().zip(&mut rows) {
                dispatch!(self.set, simd => with_constant!(D = sweep.directions.len(), [1 2 3], {
                    self.mark_row::<_, D>(simd, arrays, run, is_tested)
                }));
                row.as_slice_mut().expect("a row is contiguous").copy_from_slice(&self.row[..run.len]);
            }
        }
        Ok(())
    }

    fn mark_row<S: Isa, const D: usize>(&mut self, simd: S, arrays: &SweepArrays, run: Run, is_tested: bool) {
        let SweepArrays { sweep, criteria, old, equilibrium, .. } = *arrays;
        let equilibrium = equilibrium.map(|own| (&own.data[..], own.index(run.first)));
        let (sides, watched, marks) =
            (each::<_, D>(|n| sweep.directions[n].side), &self.watched, &mut self.row[..]);
        let starts =
            sides.map(|side| each::<_, 5>(|j| watched.index(shifted(run.first, side, j as isize - 2))));
        let (centre, steps) = (old.index(run.first), sides.map(|side| old.strides[side]));
        let is_forced =
            sweep.source.is_some() || sweep.directions.iter().any(|direction| direction.tilt != 0.0);
        // Of all uniform states, only one at rest stays so on a curved grid.
        let (layout, is_curved) = (sweep.layout, sweep.layout.is_bent(0));
        let flat_reach =
            if is_forced || is_curved && layout.vector_len == 0 { 0 } else { criteria.flat_reach };
        let rulers = sides.map(|side| {
            sweep.geometry.ruler(side).filter(|ruler| ruler.is_stretched() && criteria.watches_widths)
        });
        let jumps = rulers.map(|ruler| ruler.map(|ruler| ruler.own(Table::Jump, run.first)));
        let has_shores = sweep.layout.surface().is_some() && criteria.last_level > 0;
        let together = criteria
            .watched
            .iter()
            .take_while(|&&(q, _)| sweep.layout.passive == 0 || q < sweep.layout.active)
            .count();
        vectorised!(simd, {
            let (data, pitch, starts, all) =
                (&watched.data[..], watched.strides[3], starts, u8::MAX >> (8 - S::LANES));
            for at in (0..run.len).step_by(S::LANES) {
                // Most cells differ from the next in their first row, and cost no more than that.
                let is_alike = inlined!(|row: usize, step: usize| {
                    let index = centre.wrapping_add(at).wrapping_add(row.wrapping_mul(old.strides[3]));
                    let (own, other) =
                        (simd.load(&old.data, index), inlined!(|index| simd.load(&old.data, index)));
                    (other(index.wrapping_sub(step)).equals(own)
                        & other(index.wrapping_add(step)).equals(own))
                    .bits()
                });
                let (mut flat, mut row) = (if flat_reach > 0 { is_alike(0, steps[0]) } else { 0 }, 0);
                while flat != 0 && row < old.rows {
                    for step in steps {
                        for by in 1..flat_reach + 1 {
                            flat &= is_alike(row, by.wrapping_mul(step));
                        }
                    }
                    if is_curved && (1..=layout.vector_len).contains(&row) {
                        flat &= simd
                            .load(&old.data, centre + at + row * old.strides[3])
                            .equals(simd.splat(0.0))
                            .bits();
                    }
                    row += 1;
                }

                let (mut suspect, mut rough, mut steep, mut shore, mut dry) =
                    (if criteria.smoothness > 0.0 { 0 } else { all }, 0, 0, 0, 0);
                for jumps in jumps.iter().flatten() {
                    rough |= jumps.load(simd, at).is_positive().bits() & !flat;
                }
                for row in criteria.media.clone() {
                    let index = centre.wrapping_add(at).wrapping_add(row.wrapping_mul(old.strides[3]));
                    let lines: [[_; 5]; D] = each(inlined!(|d: usize| each(inlined!(|j: usize| {
                        simd.load(&old.data, index.wrapping_add(j.wrapping_sub(2).wrapping_mul(steps[d])))
                    }))));
                    if has_shores {
                        let [mut least, mut most] = [lines[0][2]; 2];
                        for &depth in lines.as_flattened() {
                            (least, most) = (least.min(depth), most.max(depth));
                        }
                        dry = if criteria.flat_reach > 0 { most.le(simd.splat(0.0)).bits() } else { 0 };
                        (flat, shore) = (flat | dry, least.lt(simd.splat(f64::MIN_POSITIVE)).bits() & !dry);
                    }
                    if flat != all {
                        let mut differences = Differences::none(simd);
                        differences.add(lines, lines[0][2].abs(), Rank::Scalar);
                        rough |= differences.is_strong(MEDIUM).bits();
                        steep |= differences.first.gt(simd.splat(criteria.overshoot)).bits();
                    }
                }
                if is_tested && flat != all {
                    let mut differences = Differences::none(simd);
                    if let Some((values, centre)) = equilibrium {
                        for step in steps {
                            let [below, above] = [
                                simd.load(values, centre + at - step),
                                simd.load(values, centre + at + step),
                            ];
                            let slope = (above - below).abs().over_or_zero(above.abs().max(below.abs()));
                            differences.background = differences.background.max(slope);
                        }
                    }
                    for (n, &(q, rank)) in criteria.watched.iter().enumerate() {
                        let load = inlined!(|start: usize, row: usize| simd
                            .load(data, start.wrapping_add(row.wrapping_mul(pitch).wrapping_add(at))));
                        let own = load(starts[0][2], q);
                        let lines: [_; D] = each(inlined!(|d: usize| each(inlined!(|j: usize| if j == 2 {
                            own
                        } else {
                            load(starts[d][j], q)
                        }))));
                        differences.add(
                            lines,
                            load(starts[0][2], q.wrapping_add(sweep.layout.watched)),
                            rank,
                        );
                        // A surface may be as steep as its bed.
                        if has_shores && n == 0 {
                            differences.first = simd.splat(0.0);
                        }
                        if n + 1 >= together {
                            let [is_suspect, is_rough] = differences.judge(criteria);
                            (suspect, rough) = (suspect | is_suspect.bits(), rough | is_rough.bits());
                            steep |= differences.first.gt(simd.splat(criteria.overshoot)).bits();
                            differences = Differences::none(simd);
                        }
                    }
                }
                let bytes = bytes_where(flat, FLAT)
                    | bytes_where((suspect | rough | shore) & !dry, FRESH)
                    | bytes_where(steep & !dry, STEEP)
                    | bytes_where(rough & !dry, IS_ROUGH)
                    | bytes_where(shore, IS_SHORE);
                marks[at..][..WIDEST].copy_from_slice(&bytes.to_le_bytes());
            }
        });
    }
}

/// Eight bytes, with `value` in those whose bit is set.
#[inline(always)]
fn bytes_where(bits: u8, value: u8) -> u64 {
    const LOW: u64 = 0x0101_0101_0101_0101;
    let chosen = u64::from(bits).wrapping_mul(LOW) & 0x8040_2010_0804_0201;
    (chosen.wrapping_add(0x7f * LOW) >> 7 & LOW).wrapping_mul(value.into())
}
