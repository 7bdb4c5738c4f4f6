//! One row of the drive, as gravity and the metric read it.

use crate::grid::{GridArray, Run};
use crate::law::Points;
use crate::schemes::marks::WORD;
use crate::simd::each;

#[derive(Clone, Copy)]
pub struct DriveRow<'a> {
    pub run: Run,
    pub old: &'a GridArray<f64>,
    /// U_k and F_k
    pub term: Points<'a>,
    pub fluxes: &'a GridArray<f64>,
    /// A bit for each cell that is near a rough one.
    pub rough: &'a [u64],
}

impl<'a> DriveRow<'a> {
    /// The old state of the cells 1 to W away, below and above.
    pub fn pairs<const W: usize>(&self, side: usize) -> [[Points<'a>; 2]; W] {
        each(|j| [-1, 1].map(|way| self.old.points(self.run.shifted(side, way * (1 + j as isize)))))
    }

    #[inline(always)]
    pub fn rough_bits(&self, at: usize) -> u8 {
        bits_from(self.rough, at)
    }
}

/// The bits of the vector of cells that starts `at` one, out of those of their row.
#[inline(always)]
pub fn bits_from(words: &[u64], at: usize) -> u8 {
    (words[at / WORD] >> (at % WORD)) as u8
}
