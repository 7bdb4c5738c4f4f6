//! The cascade on one row of a host's own array. None of this touches the solver's state or time.

use super::admissibility::{first_inadmissible_of, violation_in};
use super::core::{Condition, Solver};
use super::row_buffers::RowBuffers;
use super::time_step::top_speed;
use super::workspace::SWEEP_AXES;
use crate::error::{Plain, Result, refuse};
use crate::grid::GridArray;
use crate::mood::{Cascade, Failures, Pass, SweepArrays};
use crate::schemes::{Candidate, Sweep};
use crate::simd::check_room;
use ndarray::{ArrayView1, ArrayView2, ArrayViewMut2, Axis, s};

/// One row of a host's array, along any of its directions.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Conserved variables, indexed by component and cell, with the ghost cells filled.
    pub state: ArrayView2<'a, f64>,
    /// The ghost cells at each end of `state`: at least the option `ghosts`.
    pub ghosts: usize,
    /// The direction of the row, 0 to 2. It says which velocity is normal to the faces.
    pub axis: usize,
    /// The width of a cell.
    pub dx: f64,
}

/// What [`Solver::pass`] starts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// A first pass, as of [`Solver::fluxes`].
    Cat,
    /// A first pass, as of [`Solver::limit`].
    Host,
    /// The fluxes and the levels that the pass before left.
    Continue,
}

/// What a call did in each cell of a row, ghost cells aside.
pub struct RowMarks<'a> {
    /// The [detectors that fired](crate::flags).
    pub flags: &'a [u8],
    /// The rung that each cell is on, 0 being the top.
    pub levels: &'a [u8],
    /// How many demotions the call made.
    pub demotions: usize,
    orders: [u8; 8],
}

impl RowMarks<'_> {
    /// The order of the rung that each cell is on. The host's own flux counts as the option `order`.
    pub fn orders(&self) -> impl ExactSizeIterator<Item = u8> {
        self.levels.iter().map(|&level| self.orders[usize::from(level)])
    }
}

impl Solver {
    /// Writes the limited CAT-MOOD flux of a step of `dt` at the row's faces, indexed by component and face.
    ///
    /// The host's update is u − dt/dx · (flux above − flux below). Where the boundary option of the axis is
    /// `periodic`, the two end faces get the same flux.
    pub fn fluxes(&mut self, row: Row, dt: f64, flux: ArrayViewMut2<f64>) -> Result<RowMarks<'_>> {
        self.run_row(row, dt, Start::Cat, flux, None)
    }

    /// Replaces the host's own `flux` at the faces of the cells that it would leave troubled after `dt`.
    pub fn limit(&mut self, row: Row, dt: f64, flux: ArrayViewMut2<f64>) -> Result<RowMarks<'_>> {
        self.run_row(row, dt, Start::Host, flux, None)
    }

    /// One pass of [`Self::fluxes`] or [`Self::limit`], for a host with several blocks.
    ///
    /// `levels` holds the level of every cell, and of one ghost cell at each end. After each pass over all
    /// blocks, copy the edge levels into the neighbours' ghosts; continue while any block made a demotion.
    /// The fluxes then have the same bits as on one block. The flags are those of this pass alone.
    pub fn pass(
        &mut self,
        row: Row,
        dt: f64,
        start: Start,
        flux: ArrayViewMut2<f64>,
        levels: &mut [i32],
    ) -> Result<RowMarks<'_>> {
        self.run_row(row, dt, start, flux, Some(levels))
    }

    /// Runs the detectors once on the host's `candidate`, which has the shape of the row's state.
    pub fn detect(&mut self, row: Row, candidate: ArrayView2<f64>) -> Result<RowMarks<'_>> {
        let cells = self.load_row(row)?;
        if candidate.dim() != row.state.dim() {
            refuse!(
                Argument,
                "the candidate has the shape {:?}, and the state has {:?}",
                candidate.shape(),
                row.state.shape()
            );
        }
        let rows = self.rows.as_mut().expect("a row is loaded");
        copy_in(&mut rows.candidate, candidate.slice(s![.., row.ghosts..row.ghosts + cells]));
        let failures = self.sweep_row(row, 0.0, Pass::GivenCandidate, false)?;
        Ok(self.row_marks(failures))
    }

    /// The time step that the option `cfl` allows on a row and its ghost cells; infinite if no wave moves.
    pub fn stable_dt(&mut self, row: Row) -> Result<f64> {
        self.load_row(row)?;
        Ok(self.settings.cfl * self.row_crossing_time(row)?)
    }

    fn run_row(
        &mut self,
        row: Row,
        dt: f64,
        start: Start,
        mut flux: ArrayViewMut2<f64>,
        levels: Option<&mut [i32]>,
    ) -> Result<RowMarks<'_>> {
        if !(dt > 0.0 && dt.is_finite()) {
            refuse!(Argument, "dt must be a finite number above 0, not {}", Plain(dt));
        }
        let cells = self.load_row(row)?;
        if flux.dim() != (self.components(), cells + 1) {
            refuse!(
                Argument,
                "the flux has the shape {:?}, and {cells} cells need [{}, {}]",
                flux.shape(),
                self.components(),
                cells + 1
            );
        }
        if start == Start::Cat {
            self.settings.check_stable(dt, self.row_crossing_time(row)?, 1.0)?;
        }
        let (rungs, cascade) =
            (self.settings.ladder.len() as i32, &mut self.rows.as_mut().expect("a row is loaded").cascade);
        if start != Start::Cat {
            cascade
                .visit_row_fluxes(|c, first, own| flux.slice(s![c, first..first + own.len()]).assign_to(own));
        }
        if let Some(levels) = &levels {
            if levels.len() != cells + 2 {
                refuse!(Argument, "{cells} cells need {} levels, not {}", cells + 2, levels.len());
            }
            if start == Start::Continue {
                if let Some(i) = levels.iter().position(|level| !(0..rungs).contains(level)) {
                    refuse!(
                        Argument,
                        "entry {i} of the levels is {}, and the cascade has the levels 0 to {}",
                        levels[i],
                        rungs - 1
                    );
                }
                cascade.set_row_levels(levels.iter().map(|&level| level as u8));
            }
        }

        let pass = [Pass::Top, Pass::GivenFluxes, Pass::Repair][start as usize];
        let failures = self.sweep_row(row, dt, pass, levels.is_none())?;
        let rows = self.rows.as_mut().expect("a row is loaded");
        if let Some([i, ..]) = failures.beyond_repair {
            let mut cell = [0; 3];
            cell[row.axis] = i;
            let violation = violation_in(&rows.pool, &rows.candidate, cell);
            if rungs == 1 {
                refuse!(
                    Breakdown,
                    "the fluxes leave {violation} in cell {i}, with no limiter: try the profile 'robust'"
                );
            }
            refuse!(
                TimeStep,
                "a step of {} leaves {violation} in cell {i}, even at first order: try half of it",
                Plain(dt)
            );
        }

        rows.cascade.visit_row_fluxes(|c, first, own| {
            flux.slice_mut(s![c, first..first + own.len()]).assign(&ArrayView1::from(&*own))
        });
        let marks = self.row_marks(failures);
        if let Some(levels) = levels {
            if start != Start::Continue {
                levels.fill(0);
            }
            levels[1..].iter_mut().zip(marks.levels).for_each(|(level, &own)| *level = own.into());
        }
        Ok(marks)
    }

    /// Checks a row and copies it in. Returns its cells.
    fn load_row(&mut self, row: Row) -> Result<usize> {
        let (components, ghosts, cells) = (self.components(), self.settings.ghosts, self.check_row(row)?);
        let rows = match &mut self.rows {
            Some(rows) => rows,
            None => {
                let rows = RowBuffers::new(&self.settings)?;
                self.rows.insert(rows)
            }
        };
        if cells > rows.capacity {
            check_room(Cascade::bytes([cells, 1, 1], 1, components).saturating_mul(3))?;
        }
        let along = |count, other| [0, 1, 2].map(|axis| if axis == row.axis { count } else { other });
        rows.old.reshape(components, along(cells, 1), along(ghosts, 0))?;
        rows.candidate.reshape(components, along(cells, 1), [0; 3])?;
        rows.cascade.reshape([cells, 1, 1], 1, components)?;
        rows.cascade.reset();
        rows.capacity = rows.capacity.max(cells);

        copy_in(&mut rows.old, row.state.slice(s![.., row.ghosts - ghosts..row.ghosts + cells + ghosts]));
        if let Some((i, violation)) = first_inadmissible_of(&rows.pool, &rows.old, 0, cells + 2 * ghosts)? {
            let kind = if (ghosts..ghosts + cells).contains(&i) { "cell" } else { "ghost cell" };
            refuse!(State, "{violation} in {kind} {} of the row", i as isize - ghosts as isize);
        }
        Ok(cells)
    }

    fn check_row(&self, row: Row) -> Result<usize> {
        self.settings.check()?;
        if self.settings.model.layout.fields > 0 {
            refuse!(Argument, "this equation reads fields, which a row does not carry");
        }
        let (components, len) = row.state.dim();
        if components != self.components() {
            refuse!(
                Argument,
                "the row has {components} components, and the equation has {}",
                self.components()
            );
        }
        if row.ghosts < self.settings.ghosts {
            refuse!(
                Argument,
                "the row has {} ghost cells at each end, and these options need {}",
                row.ghosts,
                self.settings.ghosts
            );
        }
        if len <= row.ghosts.saturating_mul(2) {
            refuse!(Argument, "a row needs at least 1 cell besides its ghost cells");
        }
        if len > 1 << 30 {
            refuse!(Memory, "a row of {len} cells is too long: the limit is {}", 1 << 30);
        }
        if row.axis > 2 {
            refuse!(Argument, "the axis must be 0, 1 or 2, not {}", row.axis);
        }
        if (1..=row.axis).contains(&self.settings.model.layout.vector_len) {
            refuse!(
                Argument,
                "a row along axis {} needs the option 'velocities' to be at least {}",
                row.axis,
                row.axis + 1
            );
        }
        if !(row.dx > 0.0 && row.dx.is_finite()) {
            refuse!(Argument, "dx must be a finite number above 0, not {}", Plain(row.dx));
        }
        if self.settings.maximum_principle && self.condition == Condition::Unset {
            refuse!(
                NotReady,
                "maximum_principle takes its bounds from the solver's own state: set lower_bound and upper_bound instead"
            );
        }
        Ok(len - 2 * row.ghosts)
    }

    /// The time in which the fastest wave of the loaded row crosses a cell.
    fn row_crossing_time(&self, row: Row) -> Result<f64> {
        let rows = self.rows.as_ref().expect("a row is loaded");
        Ok(row.dx / top_speed(&rows.pool, &rows.old, row.axis, self.settings.ghosts)?.abs())
    }

    /// The `whole` cascade on the loaded row, or one pass of it.
    fn sweep_row(&mut self, row: Row, dt: f64, pass: Pass, whole: bool) -> Result<Failures> {
        let RowBuffers { pool, ends, old, candidate, cascade, top, .. } =
            self.rows.as_mut().expect("a row is loaded");
        let (geometry, axes) = (&self.setup.geometry, SWEEP_AXES[row.axis]);
        *top = match pass {
            Pass::Top => Candidate::Cat,
            Pass::GivenFluxes if self.settings.host_stages => Candidate::HostStage,
            Pass::GivenFluxes | Pass::GivenCandidate => Candidate::HostStep,
            Pass::Repair => *top,
        };
        let ratios = [dt / row.dx, 0.0];
        let layout = &self.settings.model.layout;
        let sweep =
            Sweep { geometry, layout, axes, directions: 1, ratios, time: 0.0, dt, source: None, top: *top };
        let mut arrays =
            SweepArrays { pool, criteria: &self.settings.criteria, sweep: &sweep, old, candidate };
        if whole {
            let ends = &mut ends[usize::from(self.settings.sides.is_periodic(row.axis)?)];
            return Ok(cascade.run(&mut arrays, pass, ends, Ok(()))?.failures);
        }
        let failures = cascade.pass(&mut arrays, pass, 0)?;
        cascade.demote();
        Ok(failures)
    }

    fn row_marks(&mut self, failures: Failures) -> RowMarks<'_> {
        let marks = self.rows.as_mut().expect("a row is loaded").cascade.marks();
        let [levels, flags] = marks.map(|marks| marks.to_slice().expect("a row is contiguous"));
        RowMarks { flags, levels, demotions: failures.demotions, orders: self.settings.orders() }
    }
}

/// Fills an array that is a single line, ghost cells included, from `values`.
fn copy_in(field: &mut GridArray<f64>, values: ArrayView2<f64>) {
    let mut own =
        ArrayViewMut2::from_shape(values.dim(), field.used()).expect("the field has the row's shape");
    if values.stride_of(Axis(0)).abs() < values.stride_of(Axis(1)).abs() {
        // The components of a cell share a cache line, which a long stride would evict between them.
        own.columns_mut()
            .into_iter()
            .zip(values.columns())
            .for_each(|(mut own, cell)| (0..own.len()).for_each(|c| own[c] = cell[c]));
    } else {
        own.assign(&values);
    }
}
