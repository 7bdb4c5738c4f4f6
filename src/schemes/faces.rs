//! Where the rungs put their fluxes, and what these do to a cell.

use super::Sweep;
use crate::error::Result;
use crate::grid::{GridArray, Region, Run};
use crate::law::{Points, PointsMut};
use crate::simd::{InstructionSet, Isa, Lanes, Number, dispatch, each, inlined, vectorised, with_constant};

/// The faces of one tile, each under the name of the cell above it. There is a row for each component of the
/// flux in each direction in turn; and then, with a source, for what the cell gains from it.
pub struct Faces(pub GridArray<f64>);

impl Faces {
    /// The cells that name the faces of a tile in `ndim` dimensions.
    pub fn region(tile: Region, ndim: usize) -> Region {
        (0..ndim).fold(tile, |region, side| region.faces(side))
    }

    pub fn new(rows: usize, tile: Region, ndim: usize) -> Result<Self> {
        Ok(Self(GridArray::new(rows, Self::region(tile, ndim))?))
    }

    pub fn first_gain(sweep: &Sweep) -> usize {
        sweep.directions.len() * sweep.layout.components()
    }

    /// Σ Δt/Δx · (F above − F below) of some cells.
    pub fn losses(&self, set: InstructionSet, sweep: &Sweep, cells: Run, mut losses: PointsMut) {
        dispatch!(set, simd => self.each_loss(simd, sweep, cells, false, inlined!(|c, at, loss| losses.store(c, at, loss))));
    }

    /// Their new state.
    pub fn update(&self, set: InstructionSet, sweep: &Sweep, cells: Run, old: Points, mut new: PointsMut) {
        dispatch!(set, simd => {
            let put = inlined!(move |c, at, loss| new.store(c, at, old.load(simd, c, at) - loss));
            self.each_loss(simd, sweep, cells, sweep.source.is_some(), put);
        });
    }

    /// The same in place. `next_row` gives each component of the cells in turn.
    pub fn commit<'a>(
        &self,
        set: InstructionSet,
        sweep: &Sweep,
        cells: Run,
        next_row: &mut dyn FnMut() -> &'a mut [f64],
    ) {
        let mut row: &mut [f64] = &mut [];
        dispatch!(set, simd => {
            let put = inlined!(move |_, at, loss: Lanes<_>| {
                if at == 0 {
                    row = next_row();
                }
                (simd.load_clipped(row, at) - loss).store_clipped(row, at);
            });
            self.each_loss(simd, sweep, cells, sweep.source.is_some(), put);
        });
    }

    /// Hands `put` each component's loss in each vector of cells, less its `gains`.
    ///
    /// Nothing is fused, so that a host which applies the fluxes itself gets the bits that were checked.
    #[inline(always)]
    fn each_loss<S: Isa>(
        &self,
        simd: S,
        sweep: &Sweep,
        cells: Run,
        gains: bool,
        put: impl FnMut(usize, usize, Lanes<S>),
    ) {
        let (components, below) = (sweep.layout.components(), self.0.points(cells));
        with_constant!(D = sweep.directions.len(), [1 2 3], {
            let directions: [_; D] = each(|n| sweep.directions[n]);
            let above = directions.map(|direction| self.0.points(cells.shifted(direction.side, 1)));
            vectorised!(simd, {
                let (mut put, below, above, directions) = (put, below, above, directions);
                for c in 0..components {
                    let rows: [_; D] = each(inlined!(|n: usize| [below.from(n * components + c), above[n].from(n * components + c)]));
                    for at in (0..cells.len).step_by(S::LANES) {
                        let loss = Number::sum(&each::<_, D>(inlined!(|n: usize| {
                            (simd.load(rows[n][1], at) - simd.load(rows[n][0], at)) * directions[n].ratio
                        })));
                        put(c, at, if gains { loss - below.load(simd, D * components + c, at) } else { loss });
                    }
                }
            })
        })
    }
}
