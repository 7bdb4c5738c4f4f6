//! The arrays of a solver that are as large as its grid.

use super::ladder::Depths;
use super::settings::Settings;
use crate::error::Result;
use crate::grid::{GridArray, margin_in};
use crate::mood::{Cascade, Tiling};
use crate::schemes::marks::LEVEL;
use crate::simd::{check_room, zeroed};

/// What a step did in each cell, over all its sweeps, with x fastest.
pub struct Marks {
    /// The lowest level reached, and the detectors that fired.
    pub levels: Vec<u8>,
    pub flags: Vec<u8>,
    /// Whether any of them is not zero.
    any: bool,
    /// The order of the rung at each level.
    pub orders: [u8; 8],
}

impl Marks {
    pub fn new(cells: usize) -> Result<Self> {
        Ok(Self { levels: zeroed(cells)?, flags: zeroed(cells)?, any: false, orders: [0; 8] })
    }

    pub fn clear(&mut self) {
        if std::mem::take(&mut self.any) {
            self.levels.fill(0);
            self.flags.fill(0);
        }
    }

    pub fn is_clear(&self) -> bool {
        !self.any
    }

    /// Adds what a sweep did.
    pub fn merge(&mut self, cascade: &Cascade) {
        self.any = true;
        for (n, run) in cascade.flags.region.runs().enumerate() {
            let (levels, flags) = (&mut self.levels[n * run.len..], &mut self.flags[n * run.len..]);
            levels
                .iter_mut()
                .zip(cascade.marks.row(0, run))
                .for_each(|(own, mark)| *own = (mark & LEVEL).max(*own));
            flags.iter_mut().zip(cascade.flags.row(0, run)).for_each(|(own, flags)| *own |= flags);
        }
    }
}

/// All that the arrays depend on.
#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    rows: usize,
    /// What the cascade holds for each cell.
    values: usize,
    tiling: Tiling,
    depths: Depths,
    has_stage: bool,
    has_equilibrium: bool,
}

impl Shape {
    pub fn of(settings: &Settings) -> Self {
        let (plan, layout) = (&settings.plan, &settings.model.layout);
        Self {
            rows: layout.rows(),
            values: plan.values(),
            has_equilibrium: settings.has_equilibrium,
            tiling: settings.tiling,
            depths: settings.depths(plan.directions),
            has_stage: plan.ndim > 1 && (plan.directions == 1 || settings.fixed_dt.is_some()),
        }
    }
}

/// What a step writes before it is known to succeed.
pub struct Workspace {
    /// The state between the sweeps of a step that has several.
    pub stage: GridArray<f64>,
    /// With its fields and its ghost cells, like the state.
    pub equilibrium: Option<GridArray<f64>>,
    /// Whether the ghost cells of the fields and of the equilibrium are yet to be filled.
    pub is_stale: bool,
    pub cascade: Cascade,
    pub marks: Marks,
    pub shape: Shape,
}

impl Workspace {
    /// A state and a workspace, if they fit in memory together.
    pub fn allocate(settings: &Settings) -> Result<(GridArray<f64>, Self)> {
        let (ndim, shape @ Shape { rows, values, tiling, depths, has_stage, has_equilibrium }) =
            (settings.plan.ndim, Shape::of(settings));
        let cells = tiling.region;
        let region = cells.grown(margin_in(ndim, depths.state));
        let states = GridArray::<f64>::len_for(rows, region.size())
            .saturating_mul((1 + usize::from(has_stage) + usize::from(has_equilibrium)) * size_of::<f64>());
        check_room(
            states
                .saturating_add(Cascade::bytes(tiling, ndim, values << usize::from(has_equilibrium)))
                .saturating_add(6 * cells.count()),
        )?;

        let mut cascade = Cascade::new(has_equilibrium);
        cascade.reshape(tiling, ndim, values, depths.marks)?;
        let stage = if has_stage { GridArray::new(rows, region)? } else { GridArray::default() };
        let equilibrium = has_equilibrium.then(|| GridArray::new(rows, region)).transpose()?;
        Ok((
            GridArray::new(rows, region)?,
            Self { stage, equilibrium, is_stale: true, cascade, marks: Marks::new(cells.count())?, shape },
        ))
    }
}
