//! What a solver holds, and how it takes a new setup.

use super::block::Block;
use super::clock::Clock;
use super::records::Record;
use super::row_buffers::RowBuffers;
use super::settings::Settings;
use super::setup::Setup;
use super::time_step::Cause;
use super::workspace::{Marks, Shape, Workspace};
use crate::equations::Equation;
use crate::error::{Result, refuse};
use crate::grid::{Boundaries, Geometry, GridArray, Links};
use crate::mood::WorkerPool;
use crate::simd::check_headroom;
use std::hash::Hash;
use std::ops::ControlFlow;
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    Unset,
    /// The test of admissibility may have changed since the state passed it.
    Unchecked,
    Admissible,
}

/// What the steps so far have done.
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub(super) clock: Clock,
    pub(super) reversed: bool,
    pub(super) steps: usize,
    pub(super) retries: usize,
    pub(super) last_dt: f64,
    pub(super) passes: usize,
    pub(super) cause: Cause,
}

/// What the monitor is told after a step.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Moment {
    /// The time reached.
    pub time: f64,
    /// The length of the step.
    pub dt: f64,
    /// The steps taken so far.
    pub steps: usize,
}

type MonitorFn = dyn Fn(&Solver, Moment) -> ControlFlow<()> + Send + Sync;

/// A conservation law on a grid, with its options, its state and its time.
///
/// The state is point values at the cell centres. A call that returns an error leaves the solver as it was
/// after the last whole step.
pub struct Solver {
    pub(super) setup: Setup,
    pub(super) settings: Settings,
    pub(super) pool: WorkerPool,
    /// The boundaries, or why the options give none yet.
    pub(super) boundaries: Result<Boundaries>,
    /// Conserved variables, once they are set.
    pub(super) state: GridArray<f64>,
    pub(super) condition: Condition,
    pub(super) progress: Progress,
    /// Of the last step.
    pub(super) marks: Marks,
    pub(super) records: Vec<Record>,
    pub(super) monitor: Option<Arc<MonitorFn>>,
    pub(super) workspace: Workspace,
    /// Made by the first call on a host's row.
    pub(super) rows: Option<RowBuffers>,
    /// And by the first on a host's block.
    pub(super) block: Option<Box<Block>>,
}

impl Solver {
    /// A solver with default options on a grid of `cells` between `lower` and `upper`, in 1 to 3 dimensions.
    pub fn new(equation: Equation, cells: &[usize], lower: &[f64], upper: &[f64]) -> Result<Self> {
        check_headroom()?;
        Self::with_setup(Setup::new(equation, Geometry::new(cells, lower, upper)?))
    }

    /// A solver with no grid of its own, for a host's rows or its blocks of `ndim` dimensions.
    pub fn without_grid(equation: Equation, ndim: usize) -> Result<Self> {
        check_headroom()?;
        Self::with_setup(Setup { has_grid: false, ..Setup::new(equation, Geometry::unit(ndim)?) })
    }

    pub(super) fn require_grid(&self) -> Result<()> {
        if !self.setup.has_grid {
            refuse!(
                Argument,
                "this solver was made without a grid, and works only on a host's rows and blocks"
            );
        }
        Ok(())
    }

    pub(super) fn with_setup(mut setup: Setup) -> Result<Self> {
        let settings = setup.settings()?;
        setup.geometry.swept = settings.plan.swept;
        setup.geometry.lay_out(settings.coordinates, settings.sides.ends(&settings.model))?;
        let (state, workspace) = Workspace::allocate(&settings)?;
        let marks = Marks::new(setup.geometry.cell_count())?;
        let (records, pool) = (setup.records(&settings)?, setup.pool(&settings)?);
        let boundaries = setup.boundaries(&settings, &pool)?;
        let (condition, progress) = (Condition::Unset, Progress::default());
        Ok(Self {
            setup,
            settings,
            pool,
            boundaries,
            state,
            condition,
            progress,
            marks,
            records,
            monitor: None,
            workspace,
            rows: None,
            block: None,
        })
    }

    /// The equation that it solves.
    pub fn equation(&self) -> Equation {
        self.setup.equation
    }

    /// The components of a state.
    pub fn components(&self) -> usize {
        self.settings.model.layout.components()
    }

    /// The cells along each axis.
    pub fn cells(&self) -> &[usize] {
        &self.setup.geometry.cells[..self.setup.geometry.ndim]
    }

    /// The coordinates of the cell centres along `axis`.
    pub fn centres(&self, axis: usize) -> Result<impl ExactSizeIterator<Item = f64> + use<>> {
        let geometry = self.setup.geometry.clone();
        geometry.check_axis(axis)?;
        Ok((0..geometry.cells[axis]).map(move |i| geometry.centre(axis, i as isize)))
    }

    /// The coordinates of the faces along `axis`, in the whole grid.
    pub fn faces(&self, axis: usize) -> Result<impl ExactSizeIterator<Item = f64> + use<>> {
        let geometry = self.setup.geometry.clone();
        geometry.check_axis(axis)?;
        Ok((0..geometry.global_cells[axis] + 1).map(move |i| geometry.face(axis, i)))
    }

    /// Stretches an axis: `faces` rise, and are one more than the cells of the whole grid. The outer two become its
    /// bounds. The [centres](Self::centres) move, so the state and the fields come after this.
    pub fn set_faces(&mut self, axis: usize, faces: &[f64]) -> Result<()> {
        self.require_grid()?;
        let geometry = self.setup.geometry.with_faces(axis, faces)?;
        self.configure(Setup { geometry, ..self.setup.clone() }, false)
    }

    pub(crate) fn check_face_count(&self, axis: usize, count: usize) -> Result<()> {
        self.setup.geometry.check_face_count(axis, count)
    }

    /// The time of the state.
    pub fn time(&self) -> f64 {
        self.progress.clock.time
    }

    /// The steps taken.
    pub fn steps(&self) -> usize {
        self.progress.steps
    }

    pub(crate) fn geometry(&self) -> &Geometry {
        &self.setup.geometry
    }

    pub(crate) fn links(&self) -> &Links {
        &self.setup.links
    }

    /// Refuses blocks that are not of one run at one moment, or that differ in some other `key`.
    pub(crate) fn check_blocks_agree(&self, key: impl Hash) -> Result<()> {
        let moment = (self.time().to_bits(), self.progress.reversed);
        let records = Vec::from_iter(self.records.iter().map(|record| record.values().is_some()));
        if !self.links().are_alike((
            records,
            self.settings.fingerprint,
            moment,
            self.condition == Condition::Unset,
            key,
        ))? {
            refuse!(
                Argument,
                "the blocks of the grid differ in their options, their fields, their time or this call's arguments"
            );
        }
        Ok(())
    }

    /// Takes a new setup whole, or not at all.
    pub(super) fn configure(&mut self, mut setup: Setup, new_workers: bool) -> Result<()> {
        check_headroom()?;
        let settings = setup.settings()?;
        (setup.geometry.swept, setup.geometry.solid) = (settings.plan.swept, None);
        setup.geometry.lay_out(settings.coordinates, settings.sides.ends(&settings.model))?;
        let shape =
            |settings: &Settings| (settings.model.layout.components(), settings.model.layout.vector_len);
        let reshaped = shape(&settings) != shape(&self.settings);
        if reshaped && self.condition != Condition::Unset {
            refuse!(Option, "the components of the state cannot change once it is set: choose them first");
        }
        let storage = (self.workspace.shape != Shape::of(&settings))
            .then(|| Workspace::allocate(&settings))
            .transpose()?;
        let axes = |settings: &Settings| (settings.plan.directions, settings.plan.swept);
        let sides = |settings: &Settings| {
            (settings.model.effects.diffusion.walls.clone(), settings.model.effects.outlets.clone())
        };
        let new_workers = new_workers
            || axes(&settings) != axes(&self.settings)
            || sides(&settings) != sides(&self.settings);
        let mut records = setup.records(&settings)?;
        let pool = new_workers.then(|| setup.pool(&settings)).transpose()?;
        self.boundaries = setup.boundaries(&settings, pool.as_ref().unwrap_or(&self.pool))?;
        if let Some((mut state, workspace)) = storage {
            if self.condition != Condition::Unset {
                let (rows, cells) = (self.components(), setup.geometry.region());
                state.view_mut(rows, cells).assign(&self.state.view(rows, cells));
            }
            (self.state, self.workspace) = (state, workspace);
        }
        if let Some(pool) = pool {
            (self.pool, self.rows, self.block) = (pool, None, None);
            self.condition = self.condition.min(Condition::Unchecked);
        }
        self.block.iter_mut().for_each(|block| block.expire());
        if settings.model.layout.fields > 0 {
            setup.load_fields(&settings, &mut self.state);
        }
        records.iter_mut().for_each(|record| record.take_over(&mut self.records));
        (self.records, self.workspace.top_speeds) = (records, None);
        self.workspace.is_untried |= new_workers;
        (self.setup, self.settings, self.workspace.is_stale) = (setup, settings, true);
        Ok(())
    }
}
