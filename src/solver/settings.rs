//! The options in force, read once into the types that a step uses.

use super::ladder::{Scheme, criteria, ghosts, ladder};
use super::options::*;
use super::sides::Sides;
use crate::equations::{
    COMPONENTS, Description, LOWER_BOUND, MAXIMUM_PRINCIPLE, Model, Problem, UPPER_BOUND,
};
use crate::error::{Plain, Result, refuse};
use crate::mood::{Criteria, Worker, WorkerPool};
use crate::options::{Resolver, Values};
use crate::simd::InstructionSet;

pub struct Settings {
    pub model: Model,
    pub sides: Sides,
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
    /// What each option reads back as.
    pub in_force: Values,
}

impl Settings {
    /// Refuses what no later choice could mend. Contradictions between options wait for the next step.
    ///
    /// `extremes` are those of the state of a scalar law, as it was last set.
    pub fn new(
        equation: &Description,
        problem: &Problem,
        chosen: &Values,
        has_source: bool,
        extremes: [f64; 2],
    ) -> Result<Self> {
        let options = &mut Resolver::new(chosen);
        let model = (equation.model)(options, problem)?;
        options.put_in_force(&COMPONENTS, model.layout.components());
        let profile = options.get(&PROFILE);
        let ladder = ladder(options, profile, &model)?;

        let splitting =
            options.get_or(&SPLITTING, if problem.ndim == 3 { Splitting::Strang } else { Splitting::None });
        if problem.ndim == 3 && splitting == Splitting::None {
            refuse!(Option, "a grid of three dimensions takes only the splitting 'strang'");
        }
        let directions = if splitting == Splitting::None { problem.ndim } else { 1 };
        let (usual_cfl, cfl_limit) = match (directions, ladder[0].order()) {
            (1, _) => (0.9, 1.0),
            (_, 2) => (0.3, 0.3),
            _ => (0.5, 0.6),
        };

        let maximum_principle = options.get(&MAXIMUM_PRINCIPLE);
        let [least, greatest] = if maximum_principle { extremes } else { [f64::NEG_INFINITY, f64::INFINITY] };
        let bounds = [options.get_or(&LOWER_BOUND, least), options.get_or(&UPPER_BOUND, greatest)];
        let (threads, thread_safe) = (options.get(&THREADS), options.get(&THREAD_SAFE));
        Ok(Self {
            set: instruction_set(options)?,
            criteria: criteria(options, profile, &model, &ladder, bounds),
            sides: Sides::new(options),
            ghosts: ghosts(&ladder),
            ladder,
            directions,
            sources: has_source || model.has_source,
            threads: if thread_safe || model.is_compiled && !has_source { threads } else { 1 },
            model,
            cfl: options.get_or(&CFL, usual_cfl),
            cfl_limit,
            fixed_dt: Some(options.get(&DT)).filter(|&dt| dt > 0.0),
            dt_min: options.get(&DT_MIN),
            max_retries: options.get(&MAX_RETRIES),
            maximum_principle,
            host_stages: options.get(&HOST_FLUX) == HostFlux::Stage,
            fingerprint: 0,
            in_force: std::mem::take(&mut options.in_force),
        })
    }

    /// Refuses options that contradict each other, boundaries aside.
    pub fn check(&self) -> Result<()> {
        self.model.ready.clone()?;
        let [lower, upper] = self.criteria.bounds.map(Plain);
        if lower.0 > upper.0 {
            refuse!(Option, "lower_bound {lower} is above upper_bound {upper}");
        }
        if !self.model.is_compiled
            && self.model.layout.watched > 1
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
        self.model.layout.rows() * if self.sources { 3 } else { 1 }
    }

    /// Workers for the solver's own steps.
    pub fn pool(&self) -> Result<WorkerPool> {
        WorkerPool::new(
            (0..self.threads).map(|_| self.worker(self.directions, self.sources)).collect::<Result<_>>()?,
        )
    }

    /// A worker for a host's rows.
    pub fn row_pool(&self) -> Result<WorkerPool> {
        WorkerPool::new(vec![self.worker(1, false)?])
    }

    fn worker(&self, directions: usize, sources: bool) -> Result<Worker> {
        let rungs = self.ladder.iter().map(|scheme| scheme.rung(&self.model, self.set, directions, sources));
        let physics = (self.model.physics)(self.set)?;
        Worker::new(
            &self.model.layout,
            physics,
            self.set,
            rungs.collect::<Result<_>>()?,
            self.ghosts,
            directions,
        )
    }
}

fn instruction_set(options: &mut Resolver) -> Result<InstructionSet> {
    let wanted = options.get(&SIMD);
    let Some((name, set)) = InstructionSet::available().find(|&(name, _)| wanted == "auto" || wanted == name)
    else {
        let names: Vec<_> = InstructionSet::available().map(|(name, _)| name).collect();
        refuse!(Option, "this processor has no {wanted}: choose from auto, {}", names.join(", "));
    };
    options.put_in_force(&SIMD, name.into());
    Ok(set)
}
