//! Given values on the cells: beds, roughness, potentials, coefficients and equilibria; and their volumes.

use super::core::{Condition, Solver};
use super::ghosts::extend_fields;
use super::records::{Record, is_record};
use super::settings::{EQUILIBRIUM, VOLUME};
use super::state::Variables;
use crate::equations::{Field, SOLID_FORCES, WALL_FLUXES};
use crate::error::{Error, Plain, Result, refuse};
use crate::law::Rank;
use crate::options::{quoted, tidy};
use ndarray::{ArrayBase, ArrayD, ArrayView, ArrayView4, ArrayViewMut, Axis, Dimension, Ix4, RawData};
use std::sync::Arc;

impl Solver {
    /// Sets a field from its values at the cell centres, indexed by row, x, y and z. One with a single row needs no
    /// axis for it. `docs/forces.md` lists the fields of each equation.
    pub fn set_field<D: Dimension>(&mut self, name: &str, values: ArrayView<f64, D>) -> Result<()> {
        let field @ Field { name, rows, .. } = self.find_writable_field(name)?;
        let values = self.arranged_field(field, values)?;
        self.check_field_values(field, values)?;
        if name == EQUILIBRIUM {
            let explain = |error: Error| Error::new(error.kind(), format!("the field '{name}': {error}"));
            self.take_states(Variables::Conserved, values, false).map_err(explain)?;
            if self
                .settings
                .model
                .layout
                .find(Rank::Cleaning)
                .is_some_and(|psi| values.index_axis(Axis(0), psi).iter().any(|&psi| psi != 0.0))
            {
                refuse!(Argument, "the field '{name}' must have no cleaning variable, since that decays");
            }
        }
        let mut copy = self.arranged("field", rows, self.zeros(rows)?)?;
        copy.assign(&values);
        let mut setup = self.setup.clone();
        setup.fields.retain(|(own, _)| *own != name);
        setup.fields.push((name, Arc::new(copy)));
        self.configure(setup, self.setup.field(name).is_none())?;
        self.workspace.is_untried = true;
        if field.is_required && self.condition == Condition::Admissible {
            self.condition = Condition::Unchecked;
        }
        Ok(())
    }

    pub(super) fn check_field_values(
        &self,
        Field { name, least, .. }: Field,
        values: ArrayView4<f64>,
    ) -> Result<()> {
        if let Some(((_, z, y, x), &value)) =
            values.indexed_iter().find(|(_, value)| !(least..=f64::MAX).contains(value))
        {
            let cell = self.setup.geometry.name_cell([x, y, z].map(|index| index as isize));
            refuse!(Argument, "the field '{name}' cannot be {} in {cell}", Plain(value));
        }
        Ok(())
    }

    /// Takes a field away.
    pub fn clear_field(&mut self, name: &str) -> Result<()> {
        let (name, mut setup) = (self.find_writable_field(name)?.name, self.setup.clone());
        setup.fields.retain(|(own, _)| *own != name);
        self.configure(setup, true)
    }

    /// Writes a field, as it was set, into an array like that of [`Self::set_field`].
    pub fn get_field<D: Dimension>(&self, name: &str, values: ArrayViewMut<f64, D>) -> Result<()> {
        let field = self.find_field(name)?;
        let mut values = self.arranged_field(field, values)?;
        match self.setup.field(field.name) {
            Some(own) => values.assign(own),
            None if field.name == VOLUME => {
                let solid = self.solid()?;
                for ((_, z, y, x), value) in values.indexed_iter_mut() {
                    let cell = [x, y, z].map(|index| index as isize);
                    *value =
                        solid.as_ref().map_or(self.setup.geometry.volume(cell), |own| own.fluid_volume(cell));
                }
            }
            None if SOLID_FORCES.contains(&field.name) => self.write_force(field.name, values)?,
            None if is_record(field.name) => {
                match self.records.iter().find(|own| own.name() == field.name).and_then(Record::values) {
                    Some(own) => values.assign(&own),
                    None => refuse!(
                        NotReady,
                        "the field '{}' starts with the next step, or an advance to the present time",
                        field.name
                    ),
                }
            }
            None => {
                let Some(part) = WALL_FLUXES.iter().position(|&name| name == field.name) else {
                    refuse!(NotReady, "the field '{}' is not set", field.name);
                };
                if self.condition == Condition::Unset {
                    refuse!(NotReady, "the field '{}' comes from the state: set that first", field.name);
                }
                let (model, geometry) = (&self.settings.model, &self.setup.geometry);
                for ((_, z, y, x), value) in values.indexed_iter_mut() {
                    let cell = [x, y, z].map(|index| index as isize);
                    *value = model.effects.diffusion.on_walls(
                        (geometry, &model.layout),
                        &self.state,
                        (cell, self.time()),
                    )?[part];
                }
            }
        }
        Ok(())
    }

    /// A field as a new array, indexed by row, x, y and z.
    pub fn field(&self, name: &str) -> Result<ArrayD<f64>> {
        let mut values = self.zeros(self.field_rows(name)?)?;
        self.get_field(name, values.view_mut())?;
        Ok(values)
    }

    /// Those that a picture shows, if they can be read yet.
    pub(crate) fn shown_fields(&self) -> impl Iterator<Item = &'static str> {
        let names = self.settings.model.fields.iter().map(|field| field.name);
        names.filter(|&name| name == VOLUME || is_record(name) || self.setup.field(name).is_some())
    }

    /// Whether the centre of a cell lies in a body.
    pub(crate) fn is_solid(&self) -> impl Fn([usize; 3]) -> bool {
        self.setup.is_solid()
    }

    /// How many values a field has in each cell.
    pub fn field_rows(&self, name: &str) -> Result<usize> {
        self.find_field(name).map(|field| field.rows)
    }

    pub(super) fn find_writable_field(&self, name: &str) -> Result<Field> {
        match self.find_field(name)? {
            Field { name: VOLUME, .. } => {
                refuse!(Argument, "the field '{VOLUME}' is read-only: the geometry and the faces make it")
            }
            Field { name, .. }
                if WALL_FLUXES.contains(&name) || SOLID_FORCES.contains(&name) || is_record(name) =>
            {
                refuse!(Argument, "the field '{name}' is read-only: the state makes it")
            }
            field => Ok(field),
        }
    }

    fn find_field(&self, name: &str) -> Result<Field> {
        let (name, fields) = (tidy(name), &self.settings.model.fields);
        match fields.iter().find(|field| field.name == name) {
            Some(&field) => Ok(field),
            None => refuse!(
                Argument,
                "the equation '{}' reads no field {}{}: it has {}",
                self.equation().name(),
                quoted(&name),
                match &name[..] {
                    "coefficients" => " while that option is 0",
                    name if is_record(name) => " while that option is empty",
                    _ => "",
                },
                fields.iter().map(|field| field.name).collect::<Vec<_>>().join(", ")
            ),
        }
    }

    fn arranged_field<S: RawData, D: Dimension>(
        &self,
        field: Field,
        values: ArrayBase<S, D>,
    ) -> Result<ArrayBase<S, Ix4>> {
        let mut values = values.into_dyn();
        if field.rows == 1 && values.ndim() == self.cells().len() {
            values.insert_axis_inplace(Axis(0));
        }
        self.arranged(&format!("field '{}'", field.name), field.rows, values)
    }

    /// Fills the ghost cells of the fields, and the equilibrium with its own, together with all other blocks.
    pub(super) fn prepare_fields(&mut self) -> Result<()> {
        self.prepare_bodies()?;
        let Self { setup, settings, pool, state, workspace, .. } = self;
        let (boundaries, layout) =
            (self.boundaries.as_mut().map_err(|error| error.clone())?, &settings.model.layout);
        let depth = setup.geometry.margin(settings.held_depths().state);
        let mut done = extend_fields((pool, boundaries), (settings, &setup.geometry), state, depth);
        if layout.fields > 0 {
            workspace.next.iter_mut().for_each(|next| next.copy_from(state));
        }
        done = done.and(self.prepare_equilibrium());
        let [is_untried] = self.setup.links.reduce_max(
            done.map(|()| [f64::from(self.workspace.is_untried && self.settings.has_equilibrium())]),
        )?;
        if is_untried > 0.0 {
            self.try_equilibrium()?;
            let done = self.prepare_equilibrium();
            self.setup.links.reduce_max(done.map(|()| []))?;
        }
        (self.workspace.is_stale, self.workspace.is_untried) = (false, false);
        Ok(())
    }
}
