//! A byte for each cell: its level on the ladder, and what is known of the old state round it.

use crate::grid::{GridArray, Run};
use crate::simd::{each, inlined};

/// The rung, 0 being the top.
pub const LEVEL: u8 = 0x07;
/// The cells round it are all alike.
pub const FLAT: u8 = 0x08;
/// They are not smooth, so the NAD checks it.
pub const SUSPECT: u8 = 0x10;
/// They are smooth, but vary so much that it might overshoot.
pub const STEEP: u8 = 0x20;
/// It or a neighbour was rough, so wide differences are not to be trusted. Where rough cells wait for a
/// host's candidate, it marks only those cells.
pub const NEAR_ROUGH: u8 = 0x40;
/// The last pass demoted it. In a cell's flags: it has failed in this one.
pub const FRESH: u8 = 0x80;

/// The faces or cells that a rung is asked for. A face is on the rung of the lower of its two cells.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub level: u8,
    /// Only those that the last pass has put there.
    pub only_fresh: bool,
}

impl Wanted {
    #[inline(always)]
    pub fn is_cell(self, mark: u8) -> bool {
        let fresh = if self.only_fresh { FRESH } else { 0 };
        mark & (LEVEL | fresh) == self.level | fresh
    }

    #[inline(always)]
    pub fn is_face(self, [below, above]: [u8; 2]) -> bool {
        ((below & LEVEL).max(above & LEVEL) == self.level) & (self.is_cell(below) | self.is_cell(above))
    }

    /// Those of a row of faces across `side`.
    pub fn faces(self, marks: &GridArray<u8>, row: Run, side: usize) -> impl Iterator<Item = Run> {
        runs_where(row, move |part| face_bits(marks, part, side, inlined!(|pair| self.is_face(pair))))
    }
}

/// Between two flat cells, every scheme gives the flux of their one state.
#[inline(always)]
pub fn is_flat([below, above]: [u8; 2]) -> bool {
    (below & above & FLAT != 0) & ((below | above) & LEVEL == 0)
}

/// The most cells that one word has a bit for.
pub const WORD: usize = 64;

/// A bit for each of up to [`WORD`] faces across `side`, whose two marks pass the test.
#[inline(always)]
pub fn face_bits(marks: &GridArray<u8>, faces: Run, side: usize, test: impl Fn([u8; 2]) -> bool) -> u64 {
    let above = marks.index(faces.first);
    bits([&marks.data[above - marks.strides[side]..], &marks.data[above..]], faces.len, test)
}

/// The same for cells.
#[inline(always)]
pub fn cell_bits(marks: &GridArray<u8>, cells: Run, test: impl Fn(u8) -> bool) -> u64 {
    bits([&marks.data[marks.index(cells.first)..]], cells.len, |[mark]| test(mark))
}

#[inline(always)]
fn bits<const N: usize>(rows: [&[u8]; N], len: usize, test: impl Fn([u8; N]) -> bool) -> u64 {
    let mut word = 0;
    for start in (0..len).step_by(16) {
        let chunks: [_; N] = each(inlined!(|n: usize| *rows[n][start..]
            .first_chunk::<16>()
            .expect("an array ends in spare room")));
        let mut passed = [0u8; 16];
        for i in 0..16 {
            passed[i] = test(each(inlined!(|n: usize| chunks[n][i]))).into();
        }
        for (half, bytes) in bytemuck::cast::<_, [u64; 2]>(passed).into_iter().enumerate() {
            // The product gathers the low bit of each byte in the top one.
            word |= u64::from_le(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56 << (start + 8 * half);
        }
    }
    word & (u64::MAX >> (WORD - len))
}

/// A row in parts that one word has bits for.
#[inline(always)]
pub fn words(row: Run) -> impl Iterator<Item = Run> {
    (0..row.len).step_by(WORD).map(move |start| row.part(start..row.len.min(start + WORD)))
}

/// The stretches of a row whose bits are set.
#[inline(always)]
pub fn runs_where(row: Run, bits: impl Fn(Run) -> u64) -> impl Iterator<Item = Run> {
    words(row).flat_map(move |part| {
        let mut word = bits(part);
        std::iter::from_fn(move || {
            let start = (word != 0).then(|| word.trailing_zeros() as usize)?;
            let end = start + (word >> start).trailing_ones() as usize;
            word &= u64::MAX.unbounded_shl(end as u32);
            Some(part.part(start..end))
        })
    })
}
