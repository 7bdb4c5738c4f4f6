//! The options in force, read once into the types that a step uses.

use super::Equation;
use super::ladder::{Scheme, criteria, ghosts, ladder};
use super::options::Options;
use crate::equations::{Advection, Burgers, Custom, Euler, Model, ShallowWater};
use crate::error::{Plain, Result, refuse};
use crate::mood::{Crew, Criteria, Worker};
use crate::simd::InstructionSet;

pub struct Settings {
    pub model: Model,
    pub velocities: usize,
    pub set: InstructionSet,
    /// The rungs, from the top.
    pub ladder: Vec<Scheme>,
    pub criteria: Criteria,
    /// The cells that a rung or a detector reads on each side of a cell.
    pub ghosts: usize,
    /// The directions of one sweep: 2 for unsplit steps in two dimensions, else 1.
    pub directions: usize,
    pub sources: bool,
    pub threads: usize,
    pub cfl: f64,
    /// The Courant number above which a step is unstable.
    pub cfl_limit: f64,
    pub fixed_dt: Option<f64>,
    pub dt_min: f64,
    pub max_retries: usize,
    pub maximum_principle: bool,
    /// Whether the fluxes that a host has limited are those of Runge-Kutta stages.
    pub host_stages: bool,
    /// Equal on blocks that have the same options.
    pub fingerprint: u32,
}

impl Settings {
    /// Refuses what no later choice could mend. Contradictions between options wait for the next step.
    pub fn new(options: &Options, custom: &Custom, sources: bool) -> Result<Self> {
        let model = model(options, custom)?;
        if options.equation == Equation::Custom && options.is("predictor", "series") {
            refuse!(
                Option,
                "the series predictor needs a built-in flux: a custom equation takes 'approximate'"
            );
        }
        if options.equation == Equation::Custom && options.is("first_order", "godunov") {
            refuse!(
                Option,
                "Godunov's flux needs a built-in equation: a custom one takes 'hll' or 'rusanov'"
            );
        }
        if options.ndim == 3 && options.is("splitting", "none") {
            refuse!(Option, "a grid of three dimensions takes only the splitting 'strang'");
        }
        let (order, ladder) = (options.count("order"), ladder(options));
        let directions = if options.ndim == 2 && options.is("splitting", "none") { 2 } else { 1 };
        let callbacks = sources || options.equation == Equation::Custom;
        let set = InstructionSet::available().find(|(name, _)| options.is("simd", name));
        Ok(Self {
            set: set.expect("the option holds a set that is available").1,
            criteria: criteria(options, &model, &ladder),
            ghosts: ghosts(options),
            model,
            velocities: options.count("velocities"),
            ladder,
            directions,
            sources,
            threads: if callbacks && !options.is_on("thread_safe") { 1 } else { options.count("threads") },
            cfl: options.real("cfl"),
            cfl_limit: match (directions, order) {
                (1, _) => 1.0,
                (_, 2) => 0.3,
                _ => 0.6,
            },
            fixed_dt: Some(options.real("dt")).filter(|&dt| dt > 0.0),
            dt_min: options.real("dt_min"),
            max_retries: options.count("max_retries"),
            maximum_principle: options.is_on("maximum_principle"),
            host_stages: options.is("host_flux", "stage"),
            fingerprint: 0,
        })
    }

    /// Refuses options that contradict each other, boundaries aside.
    pub fn check(&self) -> Result<()> {
        if let Model::Custom(custom) = &self.model {
            custom.waves()?;
        }
        let [lower, upper] = self.criteria.bounds.map(Plain);
        if lower.0 > upper.0 {
            refuse!(Option, "lower_bound {lower} is above upper_bound {upper}");
        }
        if matches!(self.model, Model::Custom(_))
            && self.model.watched() > 1
            && (self.maximum_principle || !self.criteria.bounded.is_empty())
        {
            refuse!(
                Option,
                "bounds hold for one watched quantity only: give a system an admissibility callback"
            );
        }
        Ok(())
    }

    /// The order of the rung at each level.
    pub fn orders(&self) -> [u8; 8] {
        std::array::from_fn(|level| self.ladder.get(level).map_or(0, |scheme| scheme.order() as u8))
    }

    /// The values on a face.
    pub fn face_values(&self) -> usize {
        self.model.components() * if self.sources { 3 } else { 1 }
    }

    /// Takes up the bounds again, after the extremes of the state have changed.
    pub fn read_bounds(&mut self, options: &Options) {
        self.criteria = criteria(options, &self.model, &self.ladder);
    }

    /// Workers for the solver's own steps.
    pub fn crew(&self) -> Result<Crew> {
        Crew::new(
            (0..self.threads).map(|_| self.worker(self.directions, self.sources)).collect::<Result<_>>()?,
        )
    }

    /// A worker for a host's rows.
    pub fn row_crew(&self) -> Result<Crew> {
        Crew::new(vec![self.worker(1, false)?])
    }

    fn worker(&self, directions: usize, sources: bool) -> Result<Worker> {
        let rungs = self.ladder.iter().map(|scheme| scheme.rung(&self.model, self.set, directions, sources));
        Worker::new(&self.model, self.set, rungs.collect::<Result<_>>()?, self.ghosts, directions)
    }
}

fn model(options: &Options, custom: &Custom) -> Result<Model> {
    let (components, velocities) = (options.count("components"), options.count("velocities"));
    if velocities < options.ndim {
        refuse!(
            Option,
            "a grid of {0} dimensions needs at least {0} velocities, not {velocities}",
            options.ndim
        );
    }
    Ok(match options.equation {
        Equation::Advection => {
            Model::Advection(Advection::new(["speed_x", "speed_y", "speed_z"].map(|name| options.real(name))))
        }
        Equation::Burgers => Model::Burgers(Burgers),
        Equation::Euler => {
            Model::Euler(Euler::new(options.real("gamma"), velocities, options.count("scalars")))
        }
        Equation::ShallowWater => Model::ShallowWater(ShallowWater::new(options.real("gravity"), velocities)),
        Equation::Custom => Model::Custom(Custom { components, ..custom.clone() }),
    })
}
