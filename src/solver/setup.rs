//! Everything that the user has said about a solver.

use super::options::GEOMETRY;
use super::records::{self, Record};
use super::settings::Settings;
use crate::equations::{Description, Equation, Problem, SOLID};
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::formula::Tables;
use crate::grid::{AXIS_NAMES, Boundaries, Boundary, BoundaryFn, Geometry, GridArray, Links, Side};
use crate::law::text::Context;
use crate::law::{Callbacks, Physics, SourceFn};
use crate::mood::WorkerPool;
use crate::options::{Resolver, Values};
use crate::schemes::Direction;
use ndarray::{Array4, s};
use std::sync::Arc;

#[derive(Clone)]
pub struct Setup {
    pub equation: Equation,
    pub description: &'static Description,
    pub chosen: Values,
    /// The least and the greatest value of the state as it was last set, for a scalar law.
    pub extremes: [f64; 2],
    /// Whether the solver's magnetic field crosses the sides of each axis.
    pub has_normal_field: [bool; 3],
    pub callbacks: Callbacks,
    pub tables: Tables,
    /// As they were given, indexed like a view of the state.
    pub fields: Vec<(&'static str, Arc<Array4<f64>>)>,
    pub source: Option<Arc<SourceFn>>,
    pub boundary: Option<Arc<BoundaryFn>>,
    /// The callbacks that its checkpoint was saved with, and that have been neither set nor taken away since.
    pub awaited: Vec<&'static str>,
    pub geometry: Geometry,
    pub has_grid: bool,
    pub links: Links,
}

impl Setup {
    pub fn new(equation: Equation, geometry: Geometry) -> Self {
        Self {
            equation,
            description: equation.description(),
            chosen: Values::default(),
            extremes: [f64::NEG_INFINITY, f64::INFINITY],
            has_normal_field: [false; 3],
            callbacks: Callbacks::default(),
            tables: Tables::default(),
            fields: Vec::new(),
            source: None,
            boundary: None,
            awaited: Vec::new(),
            geometry,
            has_grid: true,
            links: Links::default(),
        }
    }

    pub fn settings(&self) -> Result<Settings> {
        self.settings_with(&self.field_names())
    }

    fn field_names(&self) -> Vec<&'static str> {
        let mut names: Vec<_> = self.fields.iter().map(|&(name, _)| name).collect();
        names.sort_unstable();
        names
    }

    /// The same if these are the names of the `fields`, as for a host's block.
    pub fn settings_with(&self, fields: &[&'static str]) -> Result<Settings> {
        let problem = self.problem(fields);
        let resolve = |problem, extremes| {
            let mut settings =
                Settings::new(self.description, problem, &self.chosen, &self.source, extremes)?;
            records::resolve(&self.chosen, &mut settings, problem).map(|()| settings)
        };
        let mut settings = resolve(&problem, self.extremes)?;
        for (name, values) in &self.fields {
            if !settings.model.fields.iter().any(|own| own.name == *name && own.rows == values.dim().0) {
                refuse!(Option, "the field '{name}' would no longer fit: take it away first");
            }
        }
        if !self.awaited.is_empty() {
            let names = self.awaited.join(", ");
            let message =
                format!("the checkpoint could not hold these callbacks, so set them again: {names}");
            settings.model.ready = Err(Error::new(ErrorKind::NotReady, message));
        }
        if self.links.0.is_some() {
            // The blocks have not yet agreed on their extremes, nor on their magnetic field.
            let problem = Problem { has_normal_field: [false; 3], ..problem };
            let faces =
                [0, 1, 2].map(|axis| self.geometry.stretched_faces(axis).map(bytemuck::cast_slice::<_, u64>));
            let tables = Vec::from_iter(
                self.tables
                    .0
                    .iter()
                    .map(|own| (&own.name, [&own.x, &own.y].map(|own| bytemuck::cast_slice::<_, u64>(own)))),
            );
            settings.fingerprint = resolve(&problem, [0.0; 2])?.in_force.fingerprint(&(
                self.description.name,
                fields,
                faces,
                tables,
            ));
        }
        Ok(settings)
    }

    fn problem<'a>(&'a self, fields: &'a [&'static str]) -> Problem<'a> {
        Problem {
            ndim: self.geometry.ndim,
            cells: self.geometry.cells,
            global_cells: self.geometry.global_cells,
            bounds: [0, 1, 2].map(|axis| self.geometry.bounds(axis)),
            callbacks: &self.callbacks,
            context: Context {
                axes: Resolver::new(&self.chosen).get(&GEOMETRY).names(),
                ndim: self.geometry.ndim,
                tables: &self.tables,
            },
            fields,
            has_normal_field: self.has_normal_field,
        }
    }

    /// Those that the options ask for, with nothing noted yet.
    pub fn records(&self, settings: &Settings) -> Result<Vec<Record>> {
        Record::all(&self.chosen, settings, &self.problem(&self.field_names()))
    }

    /// Whether the centre of a cell lies in a body.
    pub fn is_solid(&self) -> impl Fn([usize; 3]) -> bool {
        let (distances, least) = (self.field(SOLID), -self.geometry.touching());
        move |[x, y, z]| distances.is_some_and(|own| own[[0, z, y, x]] < least)
    }

    /// Each callback that a step may depend on, and whether it is set.
    pub fn callbacks_set(&self) -> [(&'static str, bool); 6] {
        let Callbacks { waves, admissible, watch, eos } = &self.callbacks;
        [
            ("flux", waves.is_some()),
            ("admissible", admissible.is_some()),
            ("watch", watch.is_some()),
            ("eos", eos.is_some()),
            ("source", self.source.is_some()),
            ("boundary", self.boundary.is_some()),
        ]
    }

    /// Workers for the solver's own steps.
    pub fn pool(&self, settings: &Settings) -> Result<WorkerPool> {
        settings.pool(if self.has_grid { settings.threads } else { 1 })
    }

    pub fn field(&self, name: &str) -> Option<&Array4<f64>> {
        self.fields.iter().find(|(own, _)| *own == name).map(|(_, values)| &**values)
    }

    /// Writes the fields into their rows of the state's own cells.
    pub fn load_fields(&self, settings: &Settings, state: &mut GridArray<f64>) {
        let mut rows = state.view_mut(state.rows, self.geometry.region());
        for field in &settings.model.fields {
            let Some(first) = field.place else { continue };
            let mut own = rows.slice_mut(s![first..first + field.rows, .., .., ..]);
            match self.field(field.name) {
                Some(values) => own.zip_mut_with(values, |own, value| *own = field.scale * value),
                None => own.fill(0.0),
            }
        }
        settings.model.effects.add_to_fields((&self.geometry, self.geometry.region()), state);
    }

    /// The axes that a step of `dt` takes, and how many they are.
    pub fn directions(&self, dt: f64) -> ([Direction; 3], usize) {
        Settings::directions(self.geometry.swept, [0, 1, 2].map(|axis| self.geometry.spacing(axis)), dt)
    }

    /// The outer error refuses the setup now. The inner one waits for a step, as a later choice may mend it.
    pub fn boundaries(&mut self, settings: &Settings, pool: &WorkerPool) -> Result<Result<Boundaries>> {
        let sides = pool.with_worker(|worker| self.sides(settings, &*worker.tools.physics));
        self.geometry.crossings = [0, 1].map(|axis| {
            [0, 1].map(|end| match sides.as_ref().map(|sides| &sides[axis][end]) {
                Ok(Boundary::Axis(crossing)) => Some(crossing.clone()),
                _ => None,
            })
        });
        match sides.and_then(|sides| {
            let layers = [settings.ghosts, settings.held_depths().state];
            Boundaries::new(self.geometry.clone(), &settings.model.layout, sides, self.links.clone(), layers)
        }) {
            Err(error) if error.kind() == ErrorKind::Memory => Err(error),
            boundaries => Ok(boundaries),
        }
    }

    fn sides(&self, settings: &Settings, physics: &dyn Physics) -> Result<[[Boundary; 2]; 3]> {
        let mut sides = <[[Boundary; 2]; 3]>::default();
        for (axis, pair) in sides.iter_mut().enumerate().take(self.geometry.ndim) {
            let (name, cells, ghosts) = (AXIS_NAMES[axis], self.geometry.cells[axis], settings.ghosts);
            if cells < ghosts && cells < self.geometry.global_cells[axis] {
                refuse!(
                    Option,
                    "this block has {cells} cells along {name}, and its neighbours need {ghosts}: use fewer blocks"
                );
            }
            for (boundary, side) in pair.iter_mut().zip(Side::both(axis)) {
                *boundary = settings.sides.boundary(
                    (&self.geometry, side),
                    &settings.model,
                    self.boundary.as_ref(),
                    physics,
                )?;
            }
        }
        Ok(sides)
    }
}
