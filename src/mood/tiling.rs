//! The cut of a block into tiles, each small enough to stay in cache for a whole pass.

use super::Divisible;
use crate::schemes::Faces;
use crate::simd::WIDEST;
use ndarray::{ArrayViewMut3, ArrayViewMut4, Axis};

/// The largest tile for sweeps in one direction and in two. A row of faces fills whole vectors.
pub const LARGEST_TILE: [[usize; 2]; 2] = [[511, 1], [127, 32]];

/// Everything is in the order of the sweep's axes.
#[derive(Clone, Copy, Default)]
pub struct Tiling {
    /// The cells of a tile; the last along an axis may have fewer.
    pub size: [usize; 3],
    pub directions: usize,
    /// The values on a face.
    pub values: usize,
    /// The doubles on the faces of one tile. Tiles that touch each hold the face between them.
    pub faces_per_tile: usize,
    pub tiles: usize,
}

impl Tiling {
    pub fn new(cells: [usize; 3], directions: usize, values: usize) -> Self {
        let [width, height] =
            [0, 1].map(|side| cells[side].div_ceil(cells[side].div_ceil(LARGEST_TILE[directions - 1][side])));
        let size = [(width + 1).next_multiple_of(WIDEST) - 1, height, 1];
        let faces_per_tile = Faces::len_for(values, [size[0], height], directions);
        let tiles = (0..3).map(|side| cells[side].div_ceil(size[side])).product();
        Self { size, directions, values, faces_per_tile, tiles }
    }

    pub fn faces<'a>(&self, storage: &'a mut [f64]) -> Faces<'a> {
        Faces::new(storage, self.values, self.size[0], self.directions)
    }
}

/// A box of whole tiles, with all that a pass may write in it.
pub struct Tiles<'a> {
    pub tiling: &'a Tiling,
    pub origin: [usize; 3],
    /// Indexed by component, z, y and x.
    pub candidate: ArrayViewMut4<'a, f64>,
    /// Indexed by z, y and x.
    pub flags: ArrayViewMut3<'a, u8>,
    pub faces: &'a mut [f64],
}

impl Tiles<'_> {
    pub fn cells(&self) -> [usize; 3] {
        let (z, y, x) = self.flags.dim();
        [x, y, z]
    }
}

impl Divisible for Tiles<'_> {
    fn is_single(&self) -> bool {
        self.faces.len() == self.tiling.faces_per_tile
    }

    /// The cut is across the slowest axis, along which the tiles' faces lie in one piece.
    fn halves(self) -> (Self, Self) {
        let Self { tiling, origin, .. } = self;
        let side =
            (0..3).rfind(|&side| self.cells()[side] > tiling.size[side]).expect("there are several tiles");
        let tiles = self.cells()[side].div_ceil(tiling.size[side]);
        let cut = tiles / 2 * tiling.size[side];
        let candidate = self.candidate.split_at(Axis(3 - side), cut);
        let flags = self.flags.split_at(Axis(2 - side), cut);
        let faces = self.faces.split_at_mut(self.faces.len() / tiles * (tiles / 2));
        let mut middle = origin;
        middle[side] += cut;
        (
            Self { tiling, origin, candidate: candidate.0, flags: flags.0, faces: faces.0 },
            Self { tiling, origin: middle, candidate: candidate.1, flags: flags.1, faces: faces.1 },
        )
    }
}
