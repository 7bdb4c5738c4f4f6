//! The sizes that scratch space is made for.

use super::Front;
use crate::error::Result;
use crate::grid::{CellSet, Pencils, Region, Ring};
use crate::law::{Batch, Layout};
use crate::simd::{InstructionSet, WIDEST};

/// The cells at a front that are worth its bookkeeping.
const FEWEST_CELLS: usize = 256;

/// What a thread's scratch space must have room for.
#[derive(Clone, Copy)]
pub struct Plan {
    pub layout: Layout,
    pub set: InstructionSet,
    /// The largest tile.
    pub tile: [usize; 3],
    /// The dimensions of the arrays, and the most directions that a step has.
    pub ndim: usize,
    pub directions: usize,
    /// 1 along each axis that a step may take.
    pub swept: [usize; 3],
    /// Whether that step takes two or three at once.
    pub is_unsplit: bool,
    /// Whether the fluxes are for a host's block.
    pub is_hosts: bool,
    /// The order of the top rung.
    pub order: usize,
    /// Whether the terms have [local](super::Local) gains, and whether those may vary during a step.
    pub has_gains: bool,
    pub gains_vary: bool,
    /// Whether CAT may follow fields that change during a step, which takes more ghost cells than a host's row has.
    pub follows_fields: bool,
    /// Whether a term has a flux that rests on gradients.
    pub has_gradients: bool,
    /// Whether a term takes differences of the series of the cells, as others do of their fluxes.
    pub differences_terms: bool,
    /// The most layers round a patch whose marks are read.
    pub margin: usize,
}

impl Plan {
    /// Whether CAT needs the series of each cell in a step of so many `directions`, and so reaches further.
    pub fn has_series(&self, directions: usize) -> bool {
        directions > 1 || self.has_gains || self.follows_fields || self.has_gradients
    }

    /// The fluctuations of each cell: those of its faces, and its gains.
    pub fn values(&self) -> usize {
        self.layout.face_rows() * self.directions + self.layout.components() * usize::from(self.has_gains)
    }

    pub fn batch(&self, rows: usize) -> Result<Batch> {
        Batch::new(rows, self.layout.batch())
    }

    /// For whole pencils, which a compiled law reads where they are.
    pub fn pencils(&self) -> Result<Pencils> {
        let capacity = self.layout.batch();
        Pencils::with_limit(capacity, if self.layout.has_callbacks { capacity } else { 1 })
    }

    /// The lanes that a batch for the physics is made up to. A callback must see no cell that it was not meant to.
    pub fn grain(&self) -> usize {
        if self.layout.has_callbacks { 1 } else { self.set.lanes() }
    }

    /// The start of a march along the last axis. One plane at a time stays in the cache, but a callback or a tape is better
    /// served by a full batch.
    pub fn front(&self) -> Front {
        let axis = 1 + self.swept[2];
        let plane = self.tile[0].next_multiple_of(WIDEST) * self.tile[1..axis].iter().product::<usize>();
        let wanted = if self.layout.has_callbacks || self.layout.is_custom() || self.gains_vary {
            self.layout.batch()
        } else {
            FEWEST_CELLS
        } / plane;
        Front { axis, first: 0, planes: wanted.clamp(1, self.tile[axis]) }
    }

    /// The same for a host's tile, which may be far narrower than the largest. It takes as many more planes as fit in the same room.
    pub fn front_of(&self, tile: Region) -> Front {
        let front = self.front();
        let room =
            |size: [usize; 3]| size[..front.axis].iter().map(|cells| cells + 2 * WIDEST).product::<usize>();
        let times = if self.is_hosts && self.is_unsplit { room(self.tile) / room(tile.size()) } else { 1 };
        Front { planes: (front.planes * times.max(1)).min(self.tile[front.axis]), ..front }
    }

    /// The largest patch, with a `margin`. A patch is a tile and one layer round it, and may start within a vector.
    pub fn region(&self, margin: usize) -> Region {
        let region = Region::of(self.tile).grown(self.swept.map(|swept| swept * (margin + 1)));
        region.with(0, region.lower[0]..region.upper[0] + WIDEST as isize)
    }

    /// A batch for one line of that.
    pub fn line(&self, rows: usize, margin: usize) -> Result<Batch> {
        Batch::new(rows, self.region(margin).in_vectors(WIDEST).size()[0])
    }

    /// A ring for that, which holds so many `more` planes than are due.
    pub fn ring(&self, rows: usize, margin: usize, more: usize) -> Result<Ring> {
        Ring::new(rows, self.region(margin), self.front().ring(more))
    }

    /// A set of the cells of any patch, out to where its marks may reach.
    pub fn cell_set(&self) -> Result<CellSet> {
        CellSet::new(self.region(self.margin))
    }
}
