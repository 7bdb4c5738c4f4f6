//! One pass over one tile: fluxes, candidate, checks.

use super::detectors::{CellRow, Detectors};
use super::marks::{Levels, new_face_level};
use super::tiling::{LARGEST_TILE, Tiles};
use super::{Criteria, Failures, Pass};
use crate::error::Result;
use crate::grid::{GridArray, Window};
use crate::law::{Batch, Layout, Physics, Points};
use crate::schemes::{Context, FaceRow, Faces, Rung, Sweep};
use crate::simd::{InstructionSet, Isa, dispatch, vectorised};
use ndarray::{ArrayView1, ArrayViewMut1, ArrayViewMut2, Axis};
use std::ops::Range;

/// The rungs and the scratch space of one thread.
pub struct Worker {
    pub physics: Box<dyn Physics>,
    /// Room for the answer of [`Physics::admissible`].
    pub verdicts: Batch,
    set: InstructionSet,
    /// The rung of each level.
    rungs: Vec<Box<dyn Rung>>,
    /// The cells that any rung or detector reads on each side of a cell.
    ghosts: usize,
    old: Window,
    candidate: Batch,
    detectors: Detectors,
}

/// A tile during a pass.
struct Tile<'a> {
    sweep: &'a Sweep<'a>,
    criteria: &'a Criteria,
    levels: Levels<'a>,
    faces: Faces<'a>,
    /// Indexed by component, y and x.
    candidate: ndarray::ArrayViewMut3<'a, f64>,
    flags: ArrayViewMut2<'a, u8>,
    failures: Failures,
}

impl Worker {
    pub fn new(
        layout: &Layout,
        physics: Box<dyn Physics>,
        set: InstructionSet,
        rungs: Vec<Box<dyn Rung>>,
        ghosts: usize,
        directions: usize,
    ) -> Result<Self> {
        let [width, height] = LARGEST_TILE[directions - 1];
        Ok(Self {
            physics,
            verdicts: Batch::new(1)?,
            set,
            rungs,
            ghosts,
            old: Window::new(layout.rows(), width, height, directions)?,
            candidate: Batch::new(layout.rows())?,
            detectors: Detectors::new(layout, set, directions)?,
        })
    }

    pub(super) fn pass(
        &mut self,
        pass: Pass,
        sweep: &Sweep,
        criteria: &Criteria,
        old: &GridArray<f64>,
        levels: Levels,
        tile: Tiles,
    ) -> Result<Failures> {
        let [width, height, _] = tile.cells();
        self.old.origin = tile.origin;
        let mut tile = Tile {
            sweep,
            criteria,
            levels,
            faces: tile.tiling.faces(tile.faces),
            candidate: tile.candidate.index_axis_move(Axis(1), 0),
            flags: tile.flags.index_axis_move(Axis(0), 0),
            failures: Failures::default(),
        };
        if pass == Pass::Repair {
            for y in 0..height {
                let mut done = 0;
                while let Some(xs) = levels.next_changed(done..width, y, sweep.directions) {
                    done = xs.end;
                    self.gather(sweep, old, &xs, y..y + 1);
                    self.repair_faces(&mut tile, &xs, y)?;
                    self.update(&mut tile, &xs, y);
                    self.check(&mut tile, xs, y)?;
                }
            }
            return Ok(tile.failures);
        }
        self.gather(sweep, old, &(0..width), 0..height);
        let xs = if pass == Pass::Top { self.top_fluxes(&mut tile, width, height)? } else { 0..width };
        for y in 0..height {
            if pass == Pass::GivenCandidate {
                self.candidate.resize(width);
                for (c, given) in tile.candidate.index_axis(Axis(1), y).outer_iter().enumerate() {
                    ArrayViewMut1::from(self.candidate.row_mut(c)).assign(&given);
                }
            } else {
                self.update(&mut tile, &xs, y);
            }
            self.check(&mut tile, xs.clone(), y)?;
        }
        Ok(tile.failures)
    }

    /// A box of cells, grown by the ghost cells of the sweep's directions.
    fn surroundings(
        &self,
        sweep: &Sweep,
        xs: &Range<usize>,
        ys: Range<usize>,
    ) -> (Range<isize>, Range<isize>) {
        let grow =
            |range: &Range<usize>, by: usize| range.start as isize - by as isize..(range.end + by) as isize;
        (grow(xs, self.ghosts), grow(&ys, self.ghosts * (sweep.directions - 1)))
    }

    fn gather(&mut self, sweep: &Sweep, old: &GridArray<f64>, xs: &Range<usize>, ys: Range<usize>) {
        let (xs, ys) = self.surroundings(sweep, xs, ys);
        self.old.gather(old, sweep.axes, xs, ys);
    }

    /// Puts the top rung's flux on every face, and returns the columns of cells that may have changed.
    ///
    /// In a uniform stretch at either end of the tile every face has the flux of the innermost, and every
    /// cell keeps its state and passes every detector. Copying these changes no bit.
    fn top_fluxes(&mut self, tile: &mut Tile, width: usize, height: usize) -> Result<Range<usize>> {
        let mut xs = 0..width;
        if tile.sweep.source.is_none() {
            let (all, ys) = self.surroundings(tile.sweep, &xs, 0..height);
            let (varying, margin) = (self.old.varying(all, ys), self.ghosts as isize + 1);
            xs.start = (varying.start - margin).clamp(0, width as isize - 1) as usize;
            xs.end = (varying.end + margin).clamp(xs.start as isize + 1, width as isize) as usize;
        }
        let mut context = Context { sweep: tile.sweep, old: &self.old, physics: &mut *self.physics };
        self.rungs[0].all_fluxes(&mut context, xs.clone(), height, &mut tile.faces)?;
        if xs.len() < width {
            for run in FaceRow::all(tile.sweep.directions, 0..width, height) {
                for value in 0..tile.faces.values {
                    let (row, last) = (tile.faces.row_mut(run, value), xs.end - run.direction);
                    let ends = (row[xs.start], row[last]);
                    row[..xs.start].fill(ends.0);
                    row[last..].fill(ends.1);
                }
            }
            for (y, quiet) in (0..height).flat_map(|y| [(y, 0..xs.start), (y, xs.end..width)]) {
                tile.write(self.old.points(quiet.start as isize, y as isize, quiet.len()), quiet.start, y);
            }
        }
        Ok(xs)
    }

    /// Recomputes those faces of the cells `xs` in row `y` that have moved to a lower rung.
    fn repair_faces(&mut self, tile: &mut Tile, xs: &Range<usize>, y: usize) -> Result<()> {
        let mut context = Context { sweep: tile.sweep, old: &self.old, physics: &mut *self.physics };
        // The faces under a row were repaired with the row below, unless it is the first.
        let rows =
            FaceRow::all(tile.sweep.directions, xs.clone(), 1).filter(|row| y == 0 || row.y == row.direction);
        for row in rows.map(|row| FaceRow { y: y + row.y, ..row }) {
            let [below, above] = [-1, 0].map(|along| row.cell(along, 0)).map(|(x, y)| tile.levels.from(x, y));
            let level_of = |i: usize| new_face_level([below[i], above[i]]);
            let mut start = 0;
            while start < row.len {
                let level = level_of(start);
                let len = (start..row.len).take_while(|&i| level_of(i) == level).count();
                if let Some(level) = level {
                    self.rungs[usize::from(level)].fluxes(
                        &mut context,
                        FaceRow { x: row.x + start, len, ..row },
                        &mut tile.faces,
                    )?;
                }
                start += len;
            }
        }
        Ok(())
    }

    fn update(&mut self, tile: &mut Tile, xs: &Range<usize>, y: usize) {
        let old = self.old.points(xs.start as isize, y as isize, xs.len());
        let sides = [0, tile.sweep.directions - 1].map(|direction| {
            let below = FaceRow { direction, x: xs.start, y, len: xs.len() };
            [below, FaceRow { x: below.x + 1 - direction, y: y + direction, ..below }]
                .map(|run| tile.faces.points(run))
        });
        let components = tile.candidate.len_of(Axis(0));
        dispatch!(self.set, simd => update(simd, tile.sweep, components, old, sides, &mut self.candidate));
        tile.write(self.candidate.points(), xs.start, y);
    }

    fn check(&mut self, tile: &mut Tile, xs: Range<usize>, y: usize) -> Result<()> {
        let flags = tile.flags.row_mut(y).into_slice().expect("a row of flags is contiguous");
        let span = CellRow {
            x: xs.start,
            y,
            candidate: self.candidate.points(),
            levels: tile.levels.from(xs.start as isize, y as isize),
            last_level: self.rungs.len() as u8 - 1,
            flags: &mut flags[xs],
        };
        let mut context = Context { sweep: tile.sweep, old: &self.old, physics: &mut *self.physics };
        tile.failures = tile.failures.merge(self.detectors.check(&mut context, tile.criteria, span)?);
        Ok(())
    }
}

impl Tile<'_> {
    /// Makes `states` the candidate of the cells from (x, y) on.
    fn write(&mut self, states: Points, x: usize, y: usize) {
        let mut cells = self.candidate.index_axis_mut(Axis(1), y);
        cells.slice_axis_inplace(Axis(1), (x..x + states.len).into());
        for (c, mut row) in cells.outer_iter_mut().enumerate() {
            match row.as_slice_mut() {
                Some(row) => row.copy_from_slice(states.row(c)),
                None => row.assign(&ArrayView1::from(states.row(c))),
            }
        }
    }
}

/// u − Σ Δt/Δx · (F above − F below), plus the mean of what the cell's faces give it of the source.
///
/// Nothing is fused, so that a host which applies the fluxes itself gets the bits that were checked.
fn update<S: Isa>(
    simd: S,
    sweep: &Sweep,
    components: usize,
    old: Points,
    sides: [[Points; 2]; 2],
    new: &mut Batch,
) {
    let len = old.len;
    new.resize(len);
    let (new, stride) = new.storage();
    vectorised!(simd, {
        let (new, old, sides, Sweep { directions, ratios, source, .. }) = (&mut *new, old, sides, *sweep);
        for c in 0..components {
            if c >= sweep.layout.components() {
                new[c * stride..][..len].copy_from_slice(old.row(c));
                continue;
            }
            if directions == 1 && source.is_none() {
                // The usual case, with nothing to decide in the loop.
                let (old, [below, above], new) =
                    (old.from(c), sides[0].map(|side| side.from(c)), &mut new[c * stride..]);
                for i in (0..len).step_by(S::LANES) {
                    let loss = (simd.load(above, i) - simd.load(below, i)) * ratios[0];
                    (simd.load(old, i) - loss).store(new, i);
                }
                continue;
            }
            for i in (0..len).step_by(S::LANES) {
                let mut losses = [simd.splat(0.0); 2];
                for direction in 0..2 {
                    if direction < directions {
                        let [below, above] = sides[direction];
                        losses[direction] =
                            (above.load(simd, c, i) - below.load(simd, c, i)) * ratios[direction];
                        if source.is_some() {
                            let gain =
                                below.load(simd, 2 * components + c, i) + above.load(simd, components + c, i);
                            losses[direction] = losses[direction] - gain * (0.5 / directions as f64);
                        }
                    }
                }
                (old.load(simd, c, i) - (losses[0] + losses[1])).store(new, c * stride + i);
            }
        }
    });
}
