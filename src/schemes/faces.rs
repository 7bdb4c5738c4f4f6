//! Where the rungs put their fluxes, and what these do to a cell.

use super::{Direction, Sweep};
use crate::error::Result;
use crate::grid::{GridArray, Region, Run, Spread, Table};
use crate::law::{Points, PointsMut};
use crate::simd::{InstructionSet, Isa, Lanes, Number, dispatch, each, inlined, vectorised, with_constant};

/// The faces of one tile, each under the name of the cell above it.
pub struct Faces {
    /// The rows of a face in each direction in turn; and then, with a source, what the cell gains from it.
    pub values: GridArray<f64>,
    /// The same for an equilibrium. What they would do to it is taken from every update, so that it is kept
    /// exactly (Berberich, Chandrashekar and Klingenberg 2021).
    pub steady: Option<Box<Faces>>,
}

impl Faces {
    /// The cells that name the faces of a tile in `ndim` dimensions.
    pub fn region(tile: Region, ndim: usize) -> Region {
        (0..ndim).fold(tile, |region, side| region.faces(side))
    }

    pub fn new(rows: usize, tile: Region, ndim: usize, has_steady: bool) -> Result<Self> {
        let steady = has_steady.then(|| Self::new(rows, tile, ndim, false)).transpose()?;
        Ok(Self { values: GridArray::new(rows, Self::region(tile, ndim))?, steady: steady.map(Box::new) })
    }

    pub fn first_gain(sweep: &Sweep) -> usize {
        sweep.directions.len() * sweep.layout.face_rows()
    }

    /// Σ Δt/Δx · (F above − F below) of some cells. On a curved grid F holds the area, and Δx is the volume.
    pub fn losses(&self, set: InstructionSet, sweep: &Sweep, cells: Run, mut losses: PointsMut) {
        dispatch!(set, simd => self.each_loss(simd, sweep, cells, false, inlined!(|c, at, loss| losses.store(c, at, loss))));
    }

    /// Their new state.
    pub fn update(&self, set: InstructionSet, sweep: &Sweep, cells: Run, old: Points, mut new: PointsMut) {
        dispatch!(set, simd => {
            let put = inlined!(move |c, at, loss| new.store(c, at, old.load(simd, c, at) - loss));
            self.each_loss(simd, sweep, cells, true, put);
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
            self.each_loss(simd, sweep, cells, true, put);
        });
    }

    /// Hands `put` each component's loss in each vector of cells. The `whole` loss is less the gains from a source,
    /// and less the equilibrium's.
    ///
    /// Nothing is fused, so that a host which applies the fluxes itself gets the bits that were checked.
    #[inline(always)]
    fn each_loss<S: Isa>(
        &self,
        simd: S,
        sweep: &Sweep,
        cells: Run,
        whole: bool,
        put: impl FnMut(usize, usize, Lanes<S>),
    ) {
        let (layout, pitch, first) = (sweep.layout, self.values.strides[3], self.values.index(cells.first));
        let (own, has_gains) = (&self.values.data[first..], whole && sweep.source.is_some());
        let steady = self.steady.as_ref().filter(|_| whole).map(|steady| steady.values.points(cells).from(0));
        with_constant!(D = sweep.directions.len(), [1 2 3], {
            let (directions, rows): ([_; D], _) = (each(|n| sweep.directions[n]), layout.face_rows());
            let is_plain = sweep.geometry.any_ruler(0).is_none();
            vectorised!(simd, {
                let (mut put, directions) = (put, directions);
                for c in 0..layout.components() {
                    let starts: [_; D] = each(inlined!(|n: usize| {
                        let Direction { side, axis, .. } = directions[n];
                        [(n * rows + layout.upper_row(axis, c)) * pitch, (n * rows + c) * pitch + self.values.strides[side]]
                    }));
                    let gains = (D * rows + c) * pitch;
                    macro_rules! with_ratios {
                        (|$n:ident, $at:ident| $ratio:expr) => {
                            for $at in (0..cells.len).step_by(S::LANES) {
                                let loss = inlined!(|values: &[f64]| {
                                    let load = inlined!(|start: usize| simd.load(values, start.wrapping_add($at)));
                                    let loss = Number::sum(&each::<_, D>(inlined!(|$n: usize| {
                                        (load(starts[$n][1]) - load(starts[$n][0])) * $ratio
                                    })));
                                    if has_gains { loss - load(gains) } else { loss }
                                });
                                put(c, $at, if let Some(steady) = steady { loss(own) - loss(steady) } else { loss(own) });
                            }
                        };
                    }
                    if is_plain {
                        with_ratios!(|n, at| directions[n].ratio);
                    } else {
                        let ratios = directions.map(|direction| ratios(sweep, direction, c, cells));
                        with_ratios!(|n, at| ratios[n].load(simd, at));
                    }
                }
            })
        })
    }
}

/// Δt over the volume of some cells, as component `c` has it along a direction of a curved or stretched grid.
fn ratios<'a>(
    sweep: &Sweep<'a>,
    Direction { side, axis, ratio, .. }: Direction,
    c: usize,
    cells: Run,
) -> Spread<'a> {
    let table = match sweep.layout {
        layout if layout.swirls(axis).contains(&c) => Table::PerMoment,
        layout if layout.vector_len > 0 && c == 1 + axis => Table::PerWidth,
        _ => Table::PerVolume,
    };
    sweep.geometry.any_ruler(side).expect("the grid has a metric").scaled(table, cells.first).times(ratio)
}
