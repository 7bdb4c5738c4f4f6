//! Scattered cells, packed into a batch.

use super::{Cell, GridArray, Run};
use crate::error::Result;
use crate::law::{Batch, Points, PointsMut};
use crate::simd::check_room;

/// Runs of cells that lie one after another in a batch.
pub struct Runs {
    runs: Vec<Run>,
    /// The points in the batch.
    pub len: usize,
    capacity: usize,
    /// The cells on each side of a run that have a place in the batch too.
    pub halo: usize,
}

impl Runs {
    pub fn new(capacity: usize) -> Result<Self> {
        Self::with_limit(capacity, capacity)
    }

    /// With one run at most, a batch is never copied.
    pub fn with_limit(capacity: usize, runs: usize) -> Result<Self> {
        check_room(runs * size_of::<Run>())?;
        Ok(Self { runs: Vec::with_capacity(runs), len: 0, capacity, halo: 0 })
    }

    /// Adds a run, and hands each batch that it fills to `work`. [`Self::finish`] must follow.
    #[inline]
    pub fn push(&mut self, mut run: Run, work: &mut dyn FnMut(&Self) -> Result<()>) -> Result<()> {
        while run.len > 0 {
            if self.len + 2 * self.halo >= self.capacity || self.runs.len() == self.runs.capacity() {
                self.finish(work)?;
            }
            let len = run.len.min(self.capacity - self.len - 2 * self.halo);
            self.runs.push(run.part(0..len));
            (self.len, run) = (self.len + len + 2 * self.halo, run.part(len..run.len));
        }
        Ok(())
    }

    /// Hands the last batch to `work`.
    pub fn finish(&mut self, work: &mut dyn FnMut(&Self) -> Result<()>) -> Result<()> {
        let done = if self.len > 0 { work(self) } else { Ok(()) };
        self.runs.clear();
        self.len = 0;
        done
    }

    /// Hands `work` all of `runs`, a batch at a time.
    pub fn batches(
        &mut self,
        runs: impl IntoIterator<Item = Run>,
        mut work: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        self.runs.clear();
        self.len = 0;
        runs.into_iter().try_for_each(|run| self.push(run, &mut work))?;
        self.finish(&mut work)
    }

    /// Each run, with the point of the batch at which it starts.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (usize, Run)> {
        self.runs.iter().scan(self.halo, |next, &run| {
            Some((std::mem::replace(next, *next + run.len + 2 * self.halo), run))
        })
    }

    /// Each cell, with its point of the batch.
    pub fn cells(&self) -> impl Iterator<Item = (usize, Cell)> {
        self.iter().flat_map(|(at, run)| (at..).zip(run.cells()))
    }

    fn with_halo(&self, run: Run, shift: Cell) -> Run {
        let first =
            [run.first[0] + shift[0] - self.halo as isize, run.first[1] + shift[1], run.first[2] + shift[2]];
        Run { first, len: run.len + 2 * self.halo }
    }

    /// Copies in the first `rows` rows of the cells that lie `shift` away. Row r goes to row `place(r)`.
    #[inline(always)]
    pub fn copy_in(
        &self,
        array: &GridArray<f64>,
        rows: usize,
        shift: Cell,
        place: impl Fn(usize) -> usize,
        batch: &mut PointsMut,
    ) {
        // Whole pieces are quicker to move than single values. The next run overwrites what overshoots.
        const PIECE: usize = 4;
        for (at, run) in self.iter() {
            let from = array.points(self.with_halo(run, shift));
            for start in (0..from.len).step_by(PIECE) {
                for row in 0..rows {
                    let piece = from.part(row, start, PIECE);
                    batch
                        .part(place(row), at - self.halo + start, PIECE)
                        .row(0)
                        .copy_from_slice(piece.row(0));
                }
            }
        }
    }

    /// The cells that lie `shift` away, copied to `room` if need be.
    pub fn read<'a>(&self, array: &'a GridArray<f64>, shift: Cell, room: &'a mut Batch) -> Points<'a> {
        if let [run] = self.runs[..] {
            return array.points(self.with_halo(run, shift));
        }
        self.copy_in(array, array.rows, shift, |row| row, &mut room.resized(self.len));
        room.points()
    }

    /// Copies the first `rows` rows of a batch out to the cells. Row r goes to row `place(r)`.
    #[inline(always)]
    pub fn copy_out(
        &self,
        batch: Points,
        rows: usize,
        place: impl Fn(usize) -> usize,
        array: &mut GridArray<f64>,
    ) {
        for (at, run) in self.iter() {
            let mut to = array.points_mut(run);
            for row in 0..rows {
                to.row(place(row)).copy_from_slice(batch.part(row, at, run.len).row(0));
            }
        }
    }

    /// Has `fill` write every row of the cells, by way of `room` if need be. It may spoil a vector after them.
    pub fn write(
        &self,
        array: &mut GridArray<f64>,
        room: &mut Batch,
        fill: impl FnOnce(PointsMut) -> Result<()>,
    ) -> Result<()> {
        if let [run] = self.runs[..] {
            return fill(array.points_mut(run));
        }
        fill(room.resized(self.len))?;
        self.copy_out(room.points(), array.rows, |row| row, array);
        Ok(())
    }
}
