//! Where the rungs put their fluxes, and what these do to a cell.

use super::{Direction, Sweep};
use crate::error::Result;
use crate::grid::{Factors, GridArray, Region, Run, Table};
use crate::law::{Layout, Points, PointsMut, Weight};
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

    /// Takes a new shape, with arbitrary values.
    pub fn reshape(&mut self, rows: usize, tile: Region, ndim: usize) -> Result<()> {
        self.values.reshape(rows, Self::region(tile, ndim))?;
        self.steady.as_mut().map_or(Ok(()), |steady| steady.reshape(rows, tile, ndim))
    }

    pub fn first_gain(sweep: &Sweep) -> usize {
        sweep.directions.len() * sweep.layout.face_rows()
    }

    /// Σ Δt/Δx · (F above − F below) of some cells. On a curved grid F holds the area, and Δx is the volume.
    ///
    /// The `whole` loss is less the gains from a source, and less the equilibrium's.
    pub fn losses(
        &self,
        set: InstructionSet,
        sweep: &Sweep,
        (cells, whole): (Run, bool),
        mut losses: PointsMut,
    ) {
        dispatch!(set, simd => self.each_loss(simd, sweep, cells, whole, inlined!(|c, at, loss| losses.store(c, at, loss))));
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

    /// Hands `put` each component's loss in each vector of cells.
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
        let steady = self.steady.as_ref().filter(|_| whole).map(|steady| steady.values.points(cells).tail(0));
        if layout.has_areas {
            let mut put = put;
            return self.each_loss_by_areas(simd, sweep, cells, ((own, steady), has_gains), &mut put);
        }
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

    /// The same with a host's areas, from the `values` of the state and of any equilibrium.
    #[inline(never)]
    fn each_loss_by_areas<S: Isa>(
        &self,
        simd: S,
        sweep: &Sweep,
        cells: Run,
        (values, has_gains): ((&[f64], Option<&[f64]>), bool),
        put: &mut impl FnMut(usize, usize, Lanes<S>),
    ) {
        let (layout, pitch, count) = (sweep.layout, self.values.strides[3], sweep.directions.len());
        let tables: [_; 3] = each(|n| {
            let Direction { side, ratio, .. } = sweep.directions[n.min(count - 1)];
            let ruler = sweep.geometry.any_ruler(side).expect("the grid has a metric");
            let [per_volume, per_width] =
                [Table::PerVolume, Table::PerWidth].map(|table| ruler.own(table, cells.first).times(ratio));
            ([0, 1].map(|by| ruler.own(Table::Area, cells.shifted(side, by).first)), per_volume, per_width)
        });
        vectorised!(simd, {
            for c in 0..layout.components() {
                let rows: [_; 3] = each(inlined!(|n: usize| {
                    let Direction { side, axis, slot, .. } = sweep.directions[n.min(count - 1)];
                    let (first, step) = (slot * layout.face_rows(), self.values.strides[side]);
                    let starts = inlined!(|[upper, lower]: [usize; 2]| [
                        (first + upper) * pitch,
                        (first + lower) * pitch + step
                    ]);
                    match layout.pressure_row().filter(|_| c == 1 + axis) {
                        Some(_) => (starts([c, c]), Some(starts(Self::sides(layout, axis, c, true)))),
                        None => (starts(Self::sides(layout, axis, c, true)), None),
                    }
                }));
                let gains = (Self::first_gain(sweep) + c) * pitch;
                for at in (0..cells.len).step_by(S::LANES) {
                    let loss = inlined!(|values: &[f64]| {
                        let load = inlined!(|start: usize| simd.load(values, start.wrapping_add(at)));
                        let mut losses = [simd.splat(0.0); 3];
                        for n in 0..count {
                            let ((areas, per_volume, per_width), (fluxes, pressures)) = (tables[n], rows[n]);
                            let through =
                                inlined!(|end: usize| areas[end].load(simd, at) * load(fluxes[end]));
                            losses[n] = (through(1) - through(0)) * per_volume.load(simd, at);
                            if let Some([below, above]) = pressures {
                                losses[n] =
                                    losses[n] + (load(above) - load(below)) * per_width.load(simd, at);
                            }
                        }
                        let loss = Number::sum(&losses[..count]);
                        if has_gains { loss - load(gains) } else { loss }
                    });
                    put(
                        c,
                        at,
                        if let Some(steady) = values.1 {
                            loss(values.0) - loss(steady)
                        } else {
                            loss(values.0)
                        },
                    );
                }
            }
        })
    }

    /// The rows of component `c` for the cell above a face and for that below. Once the flux `is_split`, those of the
    /// normal momentum hold only the pressure.
    #[inline(always)]
    pub(super) fn sides(layout: &Layout, axis: usize, c: usize, is_split: bool) -> [usize; 2] {
        let lower = layout.pressure_row().filter(|_| is_split && c == 1 + axis).unwrap_or(c);
        [if layout.upper_row(axis, c) == c { lower } else { layout.upper_row(axis, c) }, lower]
    }
}

/// Δt over the volume of some cells, as component `c` has it along a direction of a curved or stretched grid.
fn ratios<'a>(
    sweep: &Sweep<'a>,
    Direction { side, axis, ratio, .. }: Direction,
    c: usize,
    cells: Run,
) -> Factors<'a> {
    let table = match sweep.layout.weight(axis, c) {
        _ if sweep.layout.is_normal_momentum(axis, c) => Table::PerWidth,
        Weight::Area => Table::PerVolume,
        Weight::Lever => Table::PerMoment,
        Weight::Arm => Table::PerRing,
        Weight::Plain => Table::PerWidth,
    };
    sweep.geometry.any_ruler(side).expect("the grid has a metric").scaled(table, cells.first).times(ratio)
}
