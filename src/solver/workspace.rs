//! The arrays of a solver that are as large as its grid.

use super::ladder::Depths;
use super::point_values::PointValues;
use super::settings::Settings;
use crate::error::Result;
use crate::grid::{GridArray, Pencil};
use crate::law::Batch;
use crate::mood::{Cascade, LEVEL, MANY_CELLS, Pieces, Tiling, Worker, WorkerPool, flags};
use crate::simd::{check_room, zeroed};
use ndarray::ArrayViewMut4;

/// What a step did in each cell, over all its parts, with x fastest.
pub struct Marks {
    /// The lowest level that each reached, and then the detectors that fired in each.
    bytes: Vec<u8>,
    /// Whether any of them is not zero.
    any: bool,
    /// The order of the rung at each level.
    pub orders: [u8; 8],
}

impl Marks {
    pub fn new(cells: usize) -> Result<Self> {
        Ok(Self { bytes: zeroed(2 * cells)?, any: false, orders: [0; 8] })
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.any) {
            self.bytes.fill(0);
        }
    }

    pub fn levels(&self) -> &[u8] {
        &self.bytes[..self.bytes.len() / 2]
    }

    pub fn flags(&self) -> &[u8] {
        &self.bytes[self.bytes.len() / 2..]
    }

    pub fn is_clear(&self) -> bool {
        !self.any
    }

    /// Gives some `solid` cells of a block of so many `cells` their own flag, and no other mark.
    pub fn flag_solid(&mut self, solid: &[Pencil], [nx, ny, nz]: [usize; 3]) {
        for &Pencil { first: [x, y, z], len } in solid {
            let first = x as usize + nx * (y as usize + ny * z as usize);
            self.bytes[first..][..len].fill(0);
            self.bytes[nx * ny * nz + first..][..len].fill(flags::SOLID);
            self.any = true;
        }
    }

    /// Adds what a part did. Only a large grid is worth the waking of the threads.
    pub fn merge(&mut self, pool: &WorkerPool, Cascade { tiling, marks, flags, .. }: &Cascade) {
        let (region, [x, y, z]) = (tiling.region, tiling.region.size());
        self.any = true;
        let task = |_: &mut Worker, mut own: Pieces<u8>| {
            for pencil in own.region.pencils() {
                own.row(0, pencil)
                    .iter_mut()
                    .zip(marks.row(0, pencil))
                    .for_each(|(own, mark)| *own = (mark & LEVEL).max(*own));
                own.row(1, pencil)
                    .iter_mut()
                    .zip(flags.row(0, pencil))
                    .for_each(|(own, flags)| *own |= flags);
            }
            Ok(())
        };
        let view = ArrayViewMut4::from_shape((2, z, y, x), &mut self.bytes).expect("the shape fits");
        pool.divide(tiling.pieces(region, view), region.count() >= 32 * MANY_CELLS, &task, |(), ()| ())
            .expect("no task can fail");
    }
}

/// All that the arrays depend on.
#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    rows: usize,
    /// What the cascade keeps for each cell.
    values: usize,
    tiling: Tiling,
    swept: [usize; 3],
    depths: Depths,
    has_stage: bool,
    has_equilibrium: bool,
    point_values: usize,
}

impl Shape {
    pub fn of(settings: &Settings) -> Self {
        let (plan, layout) = (&settings.plan, &settings.model.layout);
        Self {
            rows: layout.rows(),
            values: if settings.keeps_faces() { plan.values() } else { 0 },
            has_equilibrium: settings.has_equilibrium(),
            point_values: PointValues::count(settings),
            tiling: settings.tiling,
            swept: plan.swept,
            depths: settings.held_depths(),
            has_stage: match plan.ndim {
                1 => settings.fixed_dt.is_some() && settings.courant.stable < settings.courant.fixed,
                _ => plan.directions == 1 || settings.fixed_dt.is_some(),
            },
        }
    }
}

/// What a step writes before it is known to succeed.
pub struct Workspace {
    /// The state that a step makes; and that between its parts, if a step may have several.
    pub next: Vec<GridArray<f64>>,
    /// The fastest waves of the solver's state along each axis, if the step that made it has found them.
    pub top_speeds: Option<[f64; 3]>,
    /// With its fields and its ghost cells, like the state.
    pub equilibrium: Option<GridArray<f64>>,
    /// Whether the ghost cells of the fields and of the equilibrium are yet to be filled.
    pub is_stale: bool,
    /// Whether the equilibrium is yet to be shown steady.
    pub is_untried: bool,
    /// Whether the forces on any bodies are those of the step that made the state.
    pub knows_forces: bool,
    pub point_values: PointValues,
    pub room: [Batch; 4],
    pub cascade: Cascade,
    pub marks: Marks,
    pub shape: Shape,
}

impl Workspace {
    /// A state and a workspace, if they fit in memory together.
    pub fn allocate(settings: &Settings) -> Result<(GridArray<f64>, Self)> {
        let shape @ Shape { rows, values, tiling, swept, depths, has_stage, has_equilibrium, point_values } =
            Shape::of(settings);
        let cells = tiling.region;
        let region = cells.grown(swept.map(|swept| swept * depths.state));
        let states = GridArray::<f64>::len_for(rows, region.size()).saturating_mul(
            (2 + point_values + usize::from(has_stage) + usize::from(has_equilibrium)) * size_of::<f64>(),
        );
        check_room(
            states
                .saturating_add(Cascade::bytes(tiling, swept, values << usize::from(has_equilibrium)))
                .saturating_add(7 * cells.count()),
        )?;

        let mut cascade = Cascade::new(has_equilibrium);
        cascade.reshape(tiling, swept, values, depths.marks)?;
        let next = (0..=u8::from(has_stage)).map(|_| GridArray::new(rows, region)).collect::<Result<_>>()?;
        let batch =
            || Batch::new(rows.max(2), if has_equilibrium { settings.model.layout.batch() } else { 0 });
        let equilibrium = has_equilibrium.then(|| GridArray::new(rows, region)).transpose()?;
        Ok((
            GridArray::new(rows, region)?,
            Self {
                next,
                top_speeds: None,
                equilibrium,
                is_stale: true,
                is_untried: true,
                knows_forces: false,
                point_values: PointValues::new(point_values, rows, region)?,
                room: [batch()?, batch()?, batch()?, batch()?],
                cascade,
                marks: Marks::new(cells.count())?,
                shape,
            },
        ))
    }
}
