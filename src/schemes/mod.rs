//! The rungs of the cascade: ways to get the flux at a face from the old state round it.

mod barrier;
pub mod cat;
mod cleaning;
mod curved;
mod faces;
mod first_order;
mod gravity;
mod host;
pub mod marks;
mod muscl;
mod source;
mod upwind;

pub use cleaning::Cleaning;
pub use faces::Faces;
pub use first_order::{FirstOrder, TwoWave};
pub use host::HostFaces;
pub use muscl::Muscl;
pub use source::{Forcing, Rates, Source, Sources};
pub use upwind::Upwind;

use crate::error::Result;
use crate::grid::{Cell, Geometry, GridArray, Region, Runs};
use crate::law::{Batch, Layout, Physics, PointsMut};
use crate::simd::InstructionSet;
use curved::Shapes;
use marks::Wanted;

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
        let region =
            Region::of(self.tile).grown([0, 1, 2].map(|side| if side < self.ndim { margin } else { 0 }));
        let mut layers = region.size();
        layers[self.slab_axis()] = layers[self.slab_axis()].min(self.slab() + more);
        GridArray::ring(rows, region, layers)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Direction {
    /// The axis of the arrays.
    pub side: usize,
    /// The axis of the equation. It is another only in a host's row, which is always held along x.
    pub axis: usize,
    /// Its place among the directions whose faces a tile holds.
    pub slot: usize,
    /// Δt/Δx, with the mean spacing of the coordinate.
    pub ratio: f64,
    /// What the potential rises by from each cell to the next, beyond what its row says.
    pub tilt: f64,
}

/// One update of every cell, by the fluxes along one direction or, unsplit, along all.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub geometry: &'a Geometry,
    pub layout: &'a Layout,
    pub directions: &'a [Direction],
    /// The sides of the arrays along which a rung may look for a shock.
    pub ndim: usize,
    pub time: f64,
    pub dt: f64,
    pub source: Option<Source<'a>>,
    pub cleaning: Cleaning,
    pub top: Candidate,
    /// Only the faces between these cells may change.
    pub within: Option<Region>,
}

impl Sweep<'_> {
    /// `layers` along each direction.
    pub fn margin(&self, layers: usize) -> [usize; 3] {
        [0, 1, 2].map(|side| if self.directions.iter().any(|own| own.side == side) { layers } else { 0 })
    }

    /// The axis of each direction.
    pub fn axes(&self) -> [usize; 3] {
        [0, 1, 2].map(|n| self.directions.get(n).map_or(0, |direction| direction.axis))
    }

    /// Whether its source is in the rows of rates. Every cell then finishes implicitly.
    pub fn has_known_source(&self) -> bool {
        self.source.is_some_and(|source| source.is_known)
    }

    /// Whether anything but the differences of its fluxes and gravity changes a cell in half a step. The source that
    /// goes with a host's own fluxes holds its gravity already.
    pub fn has_gains(&self) -> bool {
        let is_felt = match self.top {
            Candidate::Cat => true,
            Candidate::HostStep => self.layout.potential.is_none(),
            Candidate::HostStage => false,
        };
        self.source.is_some() && is_felt
            || self.directions.iter().any(|direction| self.layout.is_bent(direction.axis))
    }

    /// The direction of the sweep that runs along a side of the arrays.
    pub fn along(&self, side: usize) -> Option<Direction> {
        self.directions.iter().copied().find(|direction| direction.side == side)
    }
}

/// What stands on the top rung.
#[derive(Clone, Copy, PartialEq)]
pub enum Candidate {
    Cat,
    /// The host's candidate, or its mean fluxes over the step.
    HostStep,
    /// The host's fluxes at an instant, as in a Runge-Kutta stage. The lower rungs give the same.
    HostStage,
}

/// What a rung works from.
pub struct Context<'a> {
    pub sweep: &'a Sweep<'a>,
    pub old: &'a GridArray<f64>,
    pub marks: &'a GridArray<u8>,
    /// The cells whose faces are asked for.
    pub cells: Region,
    pub physics: &'a mut dyn Physics,
    pub rates: &'a mut Rates,
}

impl Context<'_> {
    /// The faces across a side that are asked for.
    pub fn faces(&self, side: usize) -> Region {
        let inner = |own: Region| own.with(side, own.lower[side] + 1..own.upper[side]);
        self.sweep.within.into_iter().fold(self.cells.faces(side), |faces, own| faces.within(inner(own)))
    }

    /// Copies in the old state of the cells `shift` away from some faces, with its vectors turned to their direction.
    fn gather(&self, faces: &Runs, direction: Direction, shift: Cell, mut batch: PointsMut) {
        let layout = self.sweep.layout;
        faces.copy_in(self.old, layout.rows(), shift, |row| layout.turned(direction.axis, row), &mut batch);
    }
}

/// A scheme, with the scratch space of one thread.
pub trait Rung: Send {
    /// Writes the flux at the faces that are `wanted`. CAT also writes what its cells gain from a source.
    fn fluxes(&mut self, context: &mut Context, wanted: Wanted, faces: &mut Faces) -> Result<()>;
}

/// A rung that works on any faces, packed into batches.
pub trait Packed: Send {
    fn is_last(&self) -> bool;

    /// The fluxes through a unit area, with every vector turned to the direction.
    fn solve(
        &mut self,
        context: &mut Context,
        direction: Direction,
        faces: &Runs,
        shapes: &mut Shapes,
    ) -> Result<PointsMut<'_>>;
}

/// Finds the faces for such a rung.
pub struct Gathered<R> {
    rung: R,
    runs: Runs,
    shapes: Shapes,
}

impl<R: Packed + 'static> Gathered<R> {
    pub fn boxed(rung: R, plan: &Plan, capacity: usize) -> Result<Box<dyn Rung>> {
        Ok(Box::new(Self { rung, runs: Runs::new(capacity)?, shapes: Shapes::new(plan, capacity)? }))
    }
}

impl<R: Packed> Rung for Gathered<R> {
    fn fluxes(&mut self, context: &mut Context, wanted: Wanted, faces: &mut Faces) -> Result<()> {
        let (sweep, marks, values) = (context.sweep, context.marks, context.sweep.layout.face_rows());
        for &direction in sweep.directions {
            let rows = context.faces(direction.side).runs();
            self.runs.batches(rows.flat_map(|row| wanted.faces(marks, row, direction.side)), |runs| {
                self.shapes.measure(sweep, direction, runs, self.rung.is_last());
                let mut fluxes = self.rung.solve(context, direction, runs, &mut self.shapes)?;
                self.shapes.take_areas(sweep, direction, runs, fluxes.reborrow());
                let place = |c| direction.slot * values + sweep.layout.turned(direction.axis, c);
                runs.copy_out(fluxes.points(), values, place, &mut faces.values);
                Ok(())
            })?;
        }
        Ok(())
    }
}
