//! Setting and reading the state, and what the last step did in each cell.

use super::admissibility::first_inadmissible;
use super::core::{Condition, Solver};
use super::setup::Setup;
use crate::error::{Result, refuse};
use crate::grid::CellValues;
use crate::grid::Pencils;
use crate::law::MAX_ROWS;
use crate::mood::Worker;
use crate::schemes::Tools;
use ndarray::{
    Array, ArrayBase, ArrayD, ArrayView, ArrayView4, ArrayViewMut, Axis, Dimension, Ix4, IxDyn, RawData,
    ShapeBuilder, aview1, s,
};

/// The variables that an array holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variables {
    /// Those that the equation conserves, such as ρ, ρu and E.
    Conserved,
    /// Those that are measured, such as ρ, u and p.
    Primitive,
}

impl Solver {
    /// Sets the state, indexed by component, x, y and z. It leaves the time alone.
    ///
    /// The values are those at the cell centres, or averages if the option `unknowns` says so.
    pub fn set_state<D: Dimension>(&mut self, variables: Variables, values: ArrayView<f64, D>) -> Result<()> {
        let values = self.arranged("state", self.components(), values)?;
        // Nothing is written until every cell has passed.
        let is_checked = self.take_states(variables, values, false)?;
        let is_along_grid = self.check_divergence(values)?;
        self.take_normal_fields(match self.setup.geometry.ndim {
            1 => [is_along_grid, false, false],
            _ if self.steps() == 0 && self.setup.links.0.is_none() => self.crossed_walls(values)?,
            _ => self.setup.has_normal_field,
        })?;
        self.take_states(variables, values, true)?;
        self.condition = if is_checked { Condition::Admissible } else { Condition::Unchecked };
        self.marks.clear();
        self.records.iter_mut().for_each(|record| record.is_current = false);
        (self.workspace.top_speeds, self.workspace.knows_forces) = (None, false);
        if self.components() == 1 {
            let widen = |[low, high]: [f64; 2], &u: &f64| [low.min(u), high.max(u)];
            self.set_extremes(self.components_of_state().fold([f64::INFINITY, f64::NEG_INFINITY], widen))?;
        }
        Ok(())
    }

    /// Either `writes` the states, or refuses any that is not admissible. Returns whether that could be told: it may
    /// rest on a field or a callback that is not yet set.
    pub(super) fn take_states(
        &mut self,
        variables: Variables,
        values: ArrayView4<f64>,
        writes: bool,
    ) -> Result<bool> {
        let lacks_eos = self.settings.model.effects.tangent.as_ref().is_some_and(|eos| eos.ready().is_err());
        let can_tell = !lacks_eos
            && self.settings.model.text.as_ref().is_none_or(|law| law.ready.is_ok())
            && self
                .settings
                .model
                .fields
                .iter()
                .all(|own| !own.is_required || self.setup.field(own.name).is_some());
        let stand_in = self.stand_ins();
        if !writes && stand_in([0; 3]).is_none() {
            return Ok(true);
        }
        let (components, Self { state, pool, setup: Setup { geometry, .. }, .. }) =
            (self.components(), &mut *self);
        pool.with_worker(
            |Worker { tools: Tools { physics, .. }, pencils, room: [room, verdicts], .. }| {
                pencils.batches(geometry.region().pencils(), |pencils| {
                    let (mut batch, cell) = (room.resized(pencils.len), &mut [0.0; MAX_ROWS][..state.rows]);
                    for (at, pencil) in pencils.iter() {
                        let ([x, y, z], fields) =
                            (pencil.first.map(|index| index as usize), state.points(pencil));
                        for (i, place) in pencil.cells().enumerate() {
                            let [x, y, z] = stand_in([x + i, y, z]).unwrap_or([x + i, y, z]);
                            for (row, value) in cell.iter_mut().enumerate() {
                                *value = if row < components {
                                    values[[row, z, y, x]]
                                } else {
                                    fields.get(row, i)
                                };
                            }
                            if !writes
                                && (variables == Variables::Primitive
                                    || !can_tell && !cell.iter().all(|value| value.is_finite()))
                                && let Some(violation) = physics.violation(cell)
                            {
                                refuse!(State, "{violation} in {}", geometry.name_cell(place));
                            }
                            cell.iter().enumerate().for_each(|(row, &value)| batch.row(row)[at + i] = value);
                        }
                    }
                    if variables == Variables::Primitive {
                        physics.make_conserved(batch.reborrow())?;
                    }
                    if writes {
                        pencils.copy_out(batch.points(), components, |c| c, state);
                    } else if can_tell
                        && let Some((i, violation)) =
                            physics.first_inadmissible(batch.points(), state.rows, verdicts)?
                    {
                        let place = pencils.cells().nth(i).unwrap_or_default().1;
                        refuse!(State, "{violation} in {}", geometry.name_cell(place));
                    }
                    Ok(())
                })
            },
        )?;
        Ok(can_tell)
    }

    /// Sets the state from a function that fills in the components at a cell centre.
    pub fn set_state_with(
        &mut self,
        variables: Variables,
        mut state: impl FnMut(&[f64], &mut [f64]),
    ) -> Result<()> {
        let (geometry, mut values) = (&self.setup.geometry, self.zeros(self.components())?);
        let packed = values.as_slice_memory_order_mut().expect("a new array is contiguous");
        for (n, values) in packed.chunks_exact_mut(self.components()).enumerate() {
            let cell = [
                n % geometry.cells[0],
                n / geometry.cells[0] % geometry.cells[1],
                n / (geometry.cells[0] * geometry.cells[1]),
            ];
            state(&[0, 1, 2].map(|axis| geometry.centre(axis, cell[axis] as isize))[..geometry.ndim], values);
        }
        self.set_state(variables, values.view())
    }

    /// Writes the state into an array indexed by component, x, y and z.
    pub fn get_state<D: Dimension>(&self, variables: Variables, values: ArrayViewMut<f64, D>) -> Result<()> {
        let mut values = self.arranged("state", self.components(), values)?;
        self.require_state()?;
        match variables {
            Variables::Conserved => values.assign(&self.components_of_state()),
            // A callback that fails halfway must leave the output as it was.
            _ if self.settings.model.effects.tangent.is_some() => {
                let mut own = stacked(self.zeros(self.components())?);
                self.write_primitive(own.view_mut())?;
                values.assign(&own);
            }
            _ => self.write_primitive(values)?,
        }
        Ok(())
    }

    fn write_primitive(&self, mut values: ArrayViewMut<f64, Ix4>) -> Result<()> {
        let (plan, region) = (&self.settings.plan, self.setup.geometry.region());
        let (mut physics, mut room) =
            ((self.settings.model.physics)((), plan)?, plan.batch(self.state.rows)?);
        Pencils::new(plan.layout.batch())?.batches(region.pencils(), |cells| {
            let mut states = room.resized(cells.len);
            cells.copy_in(&self.state, self.state.rows, [0; 3], |row| row, &mut states);
            physics.make_primitive(states.reborrow())?;
            for ((at, pencil), c) in
                cells.iter().flat_map(|own| (0..self.components()).map(move |c| (own, c)))
            {
                let [x, y, z] = pencil.first.map(|index| index as usize);
                values
                    .slice_mut(s![c, z, y, x..x + pencil.len])
                    .assign(&aview1(&states.row(c)[at..][..pencil.len]));
            }
            Ok(())
        })
    }

    /// The state as a new array, indexed by component, x, y and z.
    pub fn state(&self, variables: Variables) -> Result<ArrayD<f64>> {
        let mut values = self.zeros(self.components())?;
        self.get_state(variables, values.view_mut())?;
        Ok(values)
    }

    /// The [detectors that fired](crate::flags) in each cell during the last step, with x fastest.
    pub fn flags(&self) -> &[u8] {
        self.marks.flags()
    }

    /// The order of the lowest rung that each cell reached in the last step, with x fastest.
    pub fn orders(&self) -> impl ExactSizeIterator<Item = u8> {
        let mut orders = self.marks.orders;
        if self.progress.steps == 0 {
            orders[0] = self.settings.ladder[0].order() as u8;
        }
        self.marks.levels().iter().map(move |&level| orders[usize::from(level)])
    }

    /// How many cells ended the last step on each rung, from the top.
    pub fn rung_cells(&self) -> Vec<usize> {
        let mut counts = vec![0; self.settings.ladder.len()];
        if self.marks.is_clear() {
            counts[0] = self.marks.levels().len();
        } else {
            let last = counts.len() - 1;
            self.marks.levels().iter().for_each(|&level| counts[last.min(level.into())] += 1);
        }
        counts
    }

    pub(super) fn require_state(&self) -> Result<()> {
        self.require_grid()?;
        if self.condition == Condition::Unset {
            refuse!(NotReady, "the solver has no state yet: set one first");
        }
        Ok(())
    }

    /// Refuses a state that is missing, or that a new admissibility callback rejects.
    pub(super) fn require_admissible_state(&mut self) -> Result<()> {
        self.require_state()?;
        if self.condition == Condition::Unchecked
            && self.stand_ins()([0; 3]).is_some()
            && let Some((cell, violation)) =
                first_inadmissible(&self.pool, &self.state, self.setup.geometry.region())?
        {
            refuse!(State, "{violation} in {}", self.setup.geometry.name_cell(cell));
        }
        self.condition = Condition::Admissible;
        Ok(())
    }

    /// Refuses a call on a host's arrays if the bounds would come from a state that is not set.
    pub(super) fn require_bounds(&self) -> Result<()> {
        if self.settings.maximum_principle && self.condition == Condition::Unset {
            refuse!(
                NotReady,
                "maximum_principle takes its bounds from the solver's own state: set lower_bound and upper_bound instead"
            );
        }
        Ok(())
    }

    pub(super) fn set_extremes(&mut self, extremes: [f64; 2]) -> Result<()> {
        if std::mem::replace(&mut self.setup.extremes, extremes) != extremes
            && self.settings.maximum_principle
        {
            self.settings = self.setup.settings()?;
            self.block.iter_mut().for_each(|block| block.expire());
        }
        Ok(())
    }

    fn components_of_state(&self) -> ArrayView<'_, f64, Ix4> {
        self.state.view(self.components(), self.setup.geometry.region())
    }

    fn shape(&self, rows: usize) -> Vec<usize> {
        [&[rows], self.cells()].concat()
    }

    pub(super) fn zeros(&self, rows: usize) -> Result<ArrayD<f64>> {
        let values = crate::simd::zeroed(self.shape(rows).iter().product())?;
        Ok(Array::from_shape_vec(IxDyn(&self.shape(rows)).f(), values).expect("the shape fits"))
    }

    /// The user's array of so many `rows`, indexed like a view of the state.
    pub(super) fn arranged<S: RawData, D: Dimension>(
        &self,
        what: &str,
        rows: usize,
        values: ArrayBase<S, D>,
    ) -> Result<ArrayBase<S, Ix4>> {
        self.require_grid()?;
        if values.shape() != self.shape(rows) {
            refuse!(
                Argument,
                "the array has the shape {:?}, and the {what} has {:?}",
                values.shape(),
                self.shape(rows)
            );
        }
        Ok(stacked(values))
    }
}

/// An array that is indexed by row, x, y and z, as one that is indexed like a view of the state.
pub(super) fn stacked<S: RawData, D: Dimension>(values: ArrayBase<S, D>) -> ArrayBase<S, Ix4> {
    let mut values = values.into_dyn();
    while values.ndim() < 4 {
        values.insert_axis_inplace(Axis(values.ndim()));
    }
    values.into_dimensionality::<Ix4>().expect("it has four axes").permuted_axes([0, 3, 2, 1])
}
