//! The sizes that scratch space is made for.

use crate::error::Result;
use crate::grid::{GridArray, Region, Runs, margin_in};
use crate::law::{Batch, Layout};
use crate::simd::InstructionSet;

/// What a thread's scratch space must have room for.
#[derive(Clone, Copy)]
pub struct Plan {
    pub layout: Layout,
    pub set: InstructionSet,
    /// The largest tile.
    pub tile: [usize; 3],
    /// The dimensions of the arrays, and the most directions that a sweep has.
    pub ndim: usize,
    pub directions: usize,
    pub sources: bool,
    /// Whether CAT may follow tangents, which takes more ghost cells than a row has.
    pub tangents: bool,
}

impl Plan {
    /// Whether CAT needs its drive in a sweep of so many `directions`, and so reaches further.
    pub fn is_driven(&self, directions: usize) -> bool {
        directions > 1 || self.sources || self.tangents
    }

    /// What the cascade holds for each cell: its faces, and its gains.
    pub fn values(&self) -> usize {
        self.layout.face_rows() * self.directions + self.layout.components() * usize::from(self.sources)
    }

    pub fn batch(&self, rows: usize) -> Result<Batch> {
        Batch::new(rows, self.layout.batch())
    }

    /// For whole rows of cells, which a compiled law reads where they are.
    pub fn row_runs(&self) -> Result<Runs> {
        let capacity = self.layout.batch();
        Runs::with_limit(capacity, if self.layout.has_callbacks { capacity } else { 1 })
    }

    /// The axis along which a tile is worked through, a slab at a time.
    pub fn slab_axis(&self) -> usize {
        self.ndim.max(2) - 1
    }

    /// The layers of a slab: one stays in the cache, but a callback is better served by a full batch.
    pub fn slab(&self) -> usize {
        let layer = self.tile[..self.slab_axis()].iter().product::<usize>();
        let wanted = if self.layout.has_callbacks || self.sources { self.layout.batch() / layer } else { 1 };
        wanted.clamp(1, self.tile[self.slab_axis()])
    }

    /// An array for a tile and its `margin`, which holds one slab and so many `more` layers.
    pub fn ring(&self, rows: usize, margin: usize, more: usize) -> Result<GridArray<f64>> {
        let region = Region::of(self.tile).grown(margin_in(self.ndim, margin));
        let mut layers = region.size();
        layers[self.slab_axis()] = layers[self.slab_axis()].min(self.slab() + more);
        GridArray::ring(rows, region, layers)
    }
}
