//! The safe API: a solver with its options, state and time.

mod callbacks;
mod ladder;
mod options;
mod rows;
mod settings;
mod sides;
mod state;
mod stepping;
mod time_step;
mod workspace;

pub(crate) use crate::mood::THREAD_NAME;
pub use callbacks::Moment;
pub use options::{OPTIONS, OptionInfo, Value};
pub use rows::{Row, RowMarks, Start};
pub use state::Variables;

use crate::error::{Error, ErrorKind, Result, refuse};
use crate::grid::{Boundaries, Field, Geometry, Links};
use crate::mood::Crew;
use crate::simd::check_room;
use callbacks::Callbacks;
pub(crate) use options::{Kind, Origin};
use options::{Options, look_up, quoted, tidy};
use settings::Settings;
use workspace::{Marks, Workspace};

/// A conservation law.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equation {
    /// uₜ + a·∇u = 0.
    Advection,
    /// The flux u²/2 along every axis.
    Burgers,
    /// A perfect gas. Conserved: ρ, ρv, E, ρY. Primitive: ρ, v, p, Y.
    Euler,
    /// Conserved: h, hv. Primitive: h, v.
    ShallowWater,
    /// The user's own: see [`Solver::set_flux`]. Its primitive variables are its conserved ones.
    Custom,
}

impl Equation {
    /// Every equation.
    pub const ALL: &[Self] = &[Self::Advection, Self::Burgers, Self::Euler, Self::ShallowWater, Self::Custom];

    /// Its name in the C API.
    pub fn name(self) -> &'static str {
        ["advection", "burgers", "euler", "shallow_water", "custom"][self as usize]
    }
}

impl std::str::FromStr for Equation {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let (name, names): (_, Vec<_>) =
            (tidy(name), Self::ALL.iter().map(|equation| equation.name()).collect());
        match look_up(&name, &names) {
            Ok(name) => Ok(Self::ALL[names.iter().take_while(|&&other| other != name).count()]),
            Err(hint) => refuse!(Argument, "unknown equation {}{hint}", quoted(&name)),
        }
    }
}

/// What the steps so far have done.
#[derive(Clone, Copy, Default)]
struct Progress {
    time: f64,
    reversed: bool,
    steps: usize,
    retries: usize,
    last_dt: f64,
    passes: usize,
}

/// Everything that the user has said about a solver.
#[derive(Clone)]
struct Setup {
    options: Options,
    callbacks: Callbacks,
    geometry: Geometry,
    links: Links,
}

/// A conservation law on a uniform grid, with its options, its state and its time.
///
/// The state is point values at the cell centres. A call that returns an error leaves the solver as it was
/// after the last whole step.
pub struct Solver {
    setup: Setup,
    settings: Settings,
    crew: Crew,
    /// Or why the options give none yet.
    boundaries: Result<Boundaries>,
    /// Conserved variables, once they are set.
    state: Field<f64>,
    condition: state::Condition,
    progress: Progress,
    /// Of the last step.
    marks: Marks,
    workspace: Workspace,
    /// Made by the first call on a host's row.
    rows: Option<rows::Rows>,
}

impl Solver {
    /// A solver with default options on a grid of `cells` between `lower` and `upper`, in 1 to 3 dimensions.
    pub fn new(equation: Equation, cells: &[usize], lower: &[f64], upper: &[f64]) -> Result<Self> {
        check_room(0)?;
        let geometry = Geometry::new(cells, lower, upper)?;
        let options = Options::new(equation, geometry.ndim);
        let setup = Setup { options, callbacks: Callbacks::default(), geometry, links: Links::default() };
        let settings = setup.settings()?;
        let (state, marks, workspace) = Workspace::allocate(&geometry, &settings)?;
        let crew = settings.crew()?;
        let boundaries = setup.boundaries(&settings, &crew)?;
        let (condition, progress) = (state::Condition::Unset, Progress::default());
        Ok(Self {
            setup,
            settings,
            crew,
            boundaries,
            state,
            condition,
            progress,
            marks,
            workspace,
            rows: None,
        })
    }

    /// Sets an option from a number, a word, a list, or text that spells any of them. See [`OPTIONS`].
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        let option = self.setup.options.find(name)?;
        if !option.is_writable() {
            refuse!(Option, "option '{}' is read-only", option.name());
        }
        let value = option.accept(value.into())?;
        if let Origin::Progress(_, set) = option.origin {
            set(self, &value);
            return Ok(());
        }
        if option.name() == "components" && self.equation() != Equation::Custom {
            if value == self.components().into() {
                return Ok(());
            }
            refuse!(
                Option,
                "only a custom equation can choose its components; '{}' has {}",
                self.equation().name(),
                self.components()
            );
        }
        let setup = Setup { options: self.setup.options.with(option, value), ..self.setup.clone() };
        self.configure(setup, option.shapes_workers())
    }

    /// The value in force of an option, chosen or default.
    pub fn get(&self, name: &str) -> Result<Value> {
        let option = self.setup.options.find(name)?;
        Ok(match option.origin {
            Origin::Choice(_) => self.setup.options.value(option.name()),
            Origin::Progress(get, _) | Origin::Report(get) => get(self),
        })
    }

    /// The equation that it solves.
    pub fn equation(&self) -> Equation {
        self.setup.options.equation
    }

    /// The components of a state.
    pub fn components(&self) -> usize {
        self.settings.model.components()
    }

    /// The cells along each axis.
    pub fn cells(&self) -> &[usize] {
        &self.setup.geometry.cells[..self.setup.geometry.ndim]
    }

    /// The coordinates of the cell centres along `axis`.
    pub fn centres(&self, axis: usize) -> Result<impl ExactSizeIterator<Item = f64> + use<>> {
        let geometry = self.setup.geometry;
        if axis >= geometry.ndim {
            refuse!(Argument, "a grid of {} dimensions has no axis {axis}; axes count from 0", geometry.ndim);
        }
        Ok((0..geometry.cells[axis]).map(move |i| geometry.centre(axis, i as isize)))
    }

    /// The time of the state.
    pub fn time(&self) -> f64 {
        self.progress.time
    }

    /// The steps taken.
    pub fn steps(&self) -> usize {
        self.progress.steps
    }

    /// Takes a new setup whole, or not at all.
    fn configure(&mut self, setup: Setup, new_workers: bool) -> Result<()> {
        check_room(0)?;
        let settings = setup.settings()?;
        let reshaped = setup.options.shape() != self.setup.options.shape();
        if reshaped && self.condition != state::Condition::Unset {
            refuse!(Option, "the components of the state cannot change once it is set: choose them first");
        }
        let storage = (!self.workspace.fits(&settings))
            .then(|| Workspace::allocate(&setup.geometry, &settings))
            .transpose()?;
        let crew = new_workers.then(|| settings.crew()).transpose()?;
        self.boundaries = setup.boundaries(&settings, crew.as_ref().unwrap_or(&self.crew))?;
        if let Some((state, _, workspace)) = storage {
            self.workspace = workspace;
            if reshaped {
                self.state = state;
            }
        }
        if let Some(crew) = crew {
            (self.crew, self.rows) = (crew, None);
        }
        if let Some(rows) = &mut self.rows {
            rows.read_options(&setup.options);
        }
        (self.setup, self.settings) = (setup, settings);
        Ok(())
    }
}

impl Setup {
    fn settings(&self) -> Result<Settings> {
        let settings = Settings::new(&self.options, &self.callbacks.custom, self.callbacks.source.is_some())?;
        Ok(Settings {
            fingerprint: if self.links.0.is_some() { self.options.fingerprint() } else { 0 },
            ..settings
        })
    }

    /// The outer error refuses the setup now. The inner one waits for a step, as a later choice may mend it.
    fn boundaries(&self, settings: &Settings, crew: &Crew) -> Result<Result<Boundaries>> {
        let callback = self.callbacks.boundary.as_ref();
        let sides = crew.with_worker(|worker| {
            sides::sides(&self.options, settings, &self.geometry, callback, &*worker.physics)
        });
        match sides.and_then(|sides| {
            Boundaries::new(self.geometry, settings.model.components(), sides, self.links.clone())
        }) {
            Err(error) if error.kind() == ErrorKind::Memory => Err(error),
            boundaries => Ok(boundaries),
        }
    }
}
