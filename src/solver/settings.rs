//! The options in force, read once into the types that a step uses.

use super::bodies::check_cutting;
use super::courant::Courant;
use super::criteria::{criteria, limiting};
use super::ladder::{Depths, Scheme, ladder};
use super::options::*;
use super::sides::Sides;
use crate::equations::{
    COEFFICIENTS, COMPONENTS, Description, Field, LOWER_BOUND, MAXIMUM_PRINCIPLE, Model, Problem, UPPER_BOUND,
};
use crate::error::{Error, ErrorKind, Plain, Result, refuse};
use crate::formula::Breaks;
use crate::grid::solid::SOLID_REACH;
use crate::grid::{Coordinates, Region};
use crate::law::text::TIME;
use crate::law::{Rank, SourceFn};
use crate::mood::{Criteria, Tiling, Worker, WorkerPool};
use crate::options::{Resolver, Values};
use crate::schemes::cat::Cat;
use crate::schemes::{Local, Plan, Tools};
use crate::simd::InstructionSet;
use crate::terms::Effects;
use crate::terms::sources::Sources;
use crate::terms::tangent::Tangent;
use std::sync::Arc;

/// The fields that any equation has.
pub const EQUILIBRIUM: &str = "equilibrium";
pub const VOLUME: &str = "volume";
/// The source of a host's block.
pub const RATES: &str = "rates";

/// The passes whose demotions reach a seam. Each needs a ghost cell.
const SEAM_PASSES: usize = 3;

pub struct Settings {
    pub model: Model,
    pub coordinates: Coordinates,
    pub sides: Sides,
    pub has_side_formulas: bool,
    pub has_averages: bool,
    pub plan: Plan,
    pub tiling: Tiling,
    /// The rungs, from the top.
    pub ladder: Vec<Scheme>,
    pub criteria: Criteria,
    /// The same with the cells at a body on the last rung.
    pub cautious: Criteria,
    /// The same for the fluxes that a host's block is given.
    pub limiting: Criteria,
    /// The ghost cells that a host's row needs, and those for the fluxes of its block.
    pub ghosts: usize,
    pub block_ghosts: usize,
    /// Whether blocks must agree at their seams, and how many layers of ghost cells are checked to that end.
    pub has_seams: bool,
    pub rim: usize,
    /// Whether a block has no neighbours, so that the library may fill most of its ghost cells.
    pub is_whole_grid: bool,
    pub threads: usize,

    pub cfl: f64,
    pub courant: Courant,
    pub fixed_dt: Option<f64>,
    pub dt_min: f64,
    pub dt_max: f64,
    /// Whether a source or a side may call for a shorter step than the waves do; and the times at which its formulas break.
    pub looks_ahead: bool,
    pub breaks: Vec<Breaks>,
    pub max_retries: usize,
    pub maximum_principle: bool,
    /// Whether the fluxes that a host gives to be limited are those of Runge-Kutta stages.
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
        source: &Option<Arc<SourceFn>>,
        extremes: [f64; 2],
    ) -> Result<Self> {
        let options = &mut Resolver::new(chosen);
        let mut model = (equation.model)(options, problem)?;
        let coordinates = options.get(&GEOMETRY);
        model.bend(coordinates, &problem.bounds[..problem.ndim])?;
        model.turn(coordinates);
        let components = options.put_in_force(&COMPONENTS, model.layout.components());
        options.put_in_force(
            &COEFFICIENTS,
            if model.layout.is_custom() { model.layout.arguments - components } else { 0 },
        );
        model.read(Field { rows: components, ..Field::single(EQUILIBRIUM, 1.0) }, false);
        model.read(Field::single(VOLUME, 1.0), false);
        model.read_bodies(problem, coordinates, options.get(&SOLID_BOUNDARY) == SolidBoundary::NoSlip);
        match model.read_source((SOURCE.name(), options.get_or(&SOURCE, String::new())), problem) {
            Ok(formulas) => model.effects.sources.formulas = formulas,
            Err(error) => model.wait_for(Err(error)),
        }
        let effects = &mut model.effects;
        effects.sources.is_stiff =
            options.get(&STIFF) && (source.is_some() || effects.sources.formulas.is_some());
        (effects.sources.callback, effects.sources.has_hosts) = (source.clone(), problem.has(RATES));
        (effects.has_equilibrium, model.layout.has_areas) = (problem.has(EQUILIBRIUM), problem.has(VOLUME));
        effects.lay_out(&mut model.layout);
        if let Some(field) = model.fields.iter().find(|field| field.is_required && !problem.has(field.name)) {
            let message = format!("the equation needs the field '{}': set it first", field.name);
            model.ready = model.ready.and(Err(Error::new(ErrorKind::NotReady, message)));
        }
        let profile = options.get(&PROFILE);
        let ladder = ladder(options, profile, &mut model)?;

        let ndim = problem.ndim;
        let mut courant = Courant::read(options, ndim, &ladder, model.layout.find(Rank::Cleaning).is_some())?;
        if coordinates != Coordinates::Cartesian {
            courant = courant.along_radius(problem.bounds[0], problem.global_cells[0]);
        }

        let maximum_principle = options.get(&MAXIMUM_PRINCIPLE);
        let [least, greatest] = if maximum_principle { extremes } else { [f64::NEG_INFINITY, f64::INFINITY] };
        let bounds = [options.get_or(&LOWER_BOUND, least), options.get_or(&UPPER_BOUND, greatest)];
        let (threads, thread_safe) = (options.get(&THREADS), options.get(&THREAD_SAFE));
        let calls_back =
            model.layout.has_callbacks && !matches!(model.effects.tangent, Some(Tangent::Formula(..)));
        let threads = if thread_safe || !calls_back && source.is_none() { threads } else { 1 };
        let sides = Sides::new(options, &model, coordinates, problem)?;
        sides.choose(&mut model.effects, ndim);
        let turning = model.check_turning_sides(problem, |axis| sides.is_periodic(axis).unwrap_or(false));
        model.ready = model.ready.and(turning);
        if model.effects.diffusion.is_on() {
            if courant.directions < ndim {
                let message = "viscosity, conduction, diffusivity and resistivity cannot be split by direction: set 'splitting' to 'none'";
                model.ready = model.ready.and(Err(Error::new(ErrorKind::Option, message)));
            }
            courant.fixed = courant.cfl;
        }
        if model.effects.bodies.is_some() {
            model.wait_for(check_cutting(courant.directions < ndim, &ladder));
            courant.fixed = courant.cfl;
        }
        let swept = sides.swept(&model, coordinates, problem);
        let (tiling, sources) =
            (Tiling::new(Region::of(problem.cells), swept, threads), &model.effects.sources);
        let criteria = criteria(options, profile, &model, &ladder, bounds);
        let (ghosts, has_seams) = (Depths::plain(&ladder).state, options.get(&SEAMS));
        let rim = if has_seams && ladder.len() > 1 { SEAM_PASSES } else { 0 };
        let is_whole_grid = options.get(&WHOLE_GRID);
        let follows_fields = matches!(ladder[0], Scheme::Cat(cat) if cat.follows_fields);
        let has_own_series = model.effects.diffusion.is_on() || sources.is_forced();
        let block_ghosts = match ndim {
            _ if is_whole_grid => ghosts,
            // Only the area beyond the last cell is more than a row needs.
            1 if !follows_fields && !has_own_series => rim + ghosts + 1,
            _ => rim + Depths::with_series(&ladder, ndim > 1).state,
        };
        let varying = Vec::from_iter(
            sides.given(&model, ndim).filter(|given| given.varies()).map(|given| &given.function),
        );
        let has_side_formulas = sides.given(&model, ndim).any(|given| given.constants.is_none());
        let looks_ahead = sources.is_forced() || sides.has_callback(ndim) || !varying.is_empty();
        let breaks =
            varying.into_iter().chain(&sources.formulas).filter_map(|own| Breaks::of(own, TIME)).collect();
        let mut settings = Self {
            has_side_formulas,
            has_averages: options.get(&UNKNOWNS) == Unknowns::Averages,
            looks_ahead,
            breaks,
            plan: Plan {
                layout: model.layout,
                set: instruction_set(options)?,
                tile: tiling.size,
                ndim,
                directions: courant.directions,
                swept,
                order: ladder[0].order(),
                has_gains: sources.local() != Local::None,
                is_unsplit: courant.directions > 1,
                is_hosts: false,
                gains_vary: sources.is_forced(),
                follows_fields,
                has_gradients: model.effects.diffusion.is_on(),
                differences_terms: model.effects.products.is_some(),
                margin: 0,
            },
            tiling,
            cautious: Criteria { break_level: criteria.last_level, ..criteria.clone() },
            limiting: limiting(&criteria, profile),
            criteria,
            sides,
            ghosts,
            block_ghosts,
            has_seams,
            rim,
            is_whole_grid,
            ladder,
            threads,
            model,
            coordinates,
            cfl: options.get_or(&CFL, courant.usual()),
            courant,
            dt_max: options.get(&DT_MAX),
            fixed_dt: Some(options.get(&DT)).filter(|&dt| dt > 0.0),
            dt_min: options.get(&DT_MIN),
            max_retries: options.get(&MAX_RETRIES),
            maximum_principle,
            host_stages: options.get(&HOST_FLUX) == HostFlux::Stage,
            fingerprint: 0,
            in_force: std::mem::take(&mut options.in_force),
        };
        settings.plan.margin =
            settings.grid_depths(1).max(settings.grid_depths(settings.plan.directions)).marks;
        settings.block_ghosts += if is_whole_grid { 0 } else { settings.corner_layers() };
        Ok(settings)
    }

    /// Refuses options that contradict each other, boundaries aside.
    pub fn check(&self) -> Result<()> {
        self.model.ready.clone()?;
        let [lower, upper] = self.criteria.bounds.map(Plain);
        if lower.0 > upper.0 {
            refuse!(Option, "lower_bound {lower} is above upper_bound {upper}");
        }
        if self.model.layout.is_custom()
            && self.model.layout.components() > 1
            && self.model.layout.watched != self.model.layout.primitives + 1
            && (self.maximum_principle || !self.criteria.bounded.is_empty())
        {
            refuse!(
                Option,
                "bounds hold for one watched quantity only: give a system an admissibility callback, or a statement 'admissible'"
            );
        }
        Ok(())
    }

    /// The same for a host's rows and blocks.
    pub fn check_for_host(&self) -> Result<()> {
        if self.model.effects.bodies.is_some() {
            refuse!(Option, "a host's rows and blocks take no field 'solid': take it away");
        }
        self.check()
    }

    /// Refuses what only the fluxes of a block can take, for a host's row, and for fluxes that are limited.
    pub fn check_conservative(&self) -> Result<()> {
        let effects = &self.model.effects;
        let unfit = match () {
            _ if effects.products.is_some() => {
                refuse!(
                    Option,
                    "the products of a system are no fluxes: take the fluxes of a block, and add its 'gain'"
                )
            }
            _ if self.plan.has_gradients => "viscosity, conduction, diffusivity or resistivity",
            _ if effects.sources.formulas.is_some() => "source as text",
            _ if effects.rotation.is_some() => "'rotation'",
            _ => return Ok(()),
        };
        refuse!(
            Option,
            "a host's rows, and fluxes that it has limited, take no {unfit}: add that in the host, or take the fluxes of a block"
        );
    }

    pub fn top_rung(&self) -> Cat {
        let Scheme::Cat(cat) = self.ladder[0] else { unreachable!("CAT is on top") };
        cat
    }

    pub fn sources(&self) -> &Sources {
        &self.model.effects.sources
    }

    pub fn has_equilibrium(&self) -> bool {
        self.model.effects.has_equilibrium
    }

    /// The Courant number that a step aims at: `cfl`, as far as it is stable at that.
    pub fn stable_cfl(&self) -> f64 {
        self.cfl.min(self.courant.stable)
    }

    /// The order of the rung at each level.
    pub fn orders(&self) -> [u8; 8] {
        std::array::from_fn(|level| self.ladder.get(level).map_or(0, |scheme| scheme.order() as u8))
    }

    /// The same, or those of a host's fluxes that are `limited`.
    pub fn orders_of(&self, limited: bool) -> [u8; 8] {
        let mut orders = self.orders();
        if limited && self.limiting.blends {
            orders[1..].fill(1);
        }
        orders
    }

    /// The passes after which every steep cell leaves CAT.
    pub fn steep_passes(&self) -> usize {
        if self.criteria.published { usize::MAX } else { self.ladder.len() }
    }

    /// The refusal of a host's step of `dt` that leaves a `violation`, which names its cell.
    pub fn beyond_repair(&self, dt: f64, violation: &str) -> Error {
        match self.ladder.len() {
            1 => Error::new(
                ErrorKind::Breakdown,
                format!("the fluxes leave {violation}, with no limiter: try the profile 'robust'"),
            ),
            _ => Error::new(
                ErrorKind::TimeStep,
                format!("a step of {} leaves {violation}, even at first order: try half of it", Plain(dt)),
            ),
        }
    }

    /// The ghost cells of a host's block, if its step has several directions or a source.
    pub fn series_depths(&self) -> Depths {
        Depths::with_series(&self.ladder, self.plan.ndim > 1)
    }

    /// The ghost cells of a step in so many directions.
    pub fn depths(&self, directions: usize) -> Depths {
        match self.plan.has_series(directions) {
            true => {
                Depths::with_series(&self.ladder, self.plan.is_unsplit && directions == self.plan.directions)
            }
            false => Depths::plain(&self.ladder),
        }
    }

    /// The same on the solver's own grid.
    pub fn grid_depths(&self, directions: usize) -> Depths {
        let depths = self.depths(directions).with_rim(self.criteria.spread);
        let least = if self.model.effects.bodies.is_some() { SOLID_REACH.max(depths.marks + 3) } else { 0 };
        Depths { state: least.max(depths.state + self.corner_layers()), ..depths }
    }

    /// A side that takes differences along itself lacks two cells in the outermost corners, which must then be out of reach.
    pub fn corner_layers(&self) -> usize {
        2 * usize::from(self.looks_along_sides())
    }

    /// Whether the ghost cells beyond a side depend on their neighbours along it.
    pub fn looks_along_sides(&self) -> bool {
        let Model { layout, effects, .. } = &self.model;
        effects.outlets.is_on() || self.plan.has_gradients && layout.find(Rank::Cleaning).is_some()
    }

    /// The most of those that any of its steps may need. A fixed one may be split.
    pub fn held_depths(&self) -> Depths {
        let directions = self.plan.directions;
        self.grid_depths(directions).max(self.grid_depths(if self.fixed_dt.is_some() {
            1
        } else {
            directions
        }))
    }

    /// Whether its own steps have fewer terms in time than their order.
    pub fn has_fewer_terms(&self) -> bool {
        matches!(self.ladder[0], Scheme::Cat(cat) if cat.in_step(self.plan.is_unsplit).terms < cat.order)
    }

    /// Whether its own steps keep the faces from pass to pass. A ladder with several rungs of CAT takes many passes.
    pub fn keeps_faces(&self) -> bool {
        self.criteria.cat_levels > 1 || self.criteria.published && self.ladder.len() > 1
    }

    pub fn pool(&self, threads: usize) -> Result<WorkerPool> {
        WorkerPool::new(
            (0..threads).map(|_| self.worker(&self.plan, &self.model.effects)).collect::<Result<_>>()?,
        )
    }

    pub fn worker(&self, plan: &Plan, effects: &Effects) -> Result<Worker> {
        let trial = effects.sources.is_implicit().then_some(Scheme::FirstOrder(FirstOrderFlux::Godunov));
        let mut terms = effects.terms(plan)?;
        let mut rung = |scheme: &Scheme| {
            let mut rung = scheme.rung(&self.model, plan)?;
            rung.take_terms(&mut terms, plan).map(|()| rung)
        };
        let rungs = |_| self.ladder.iter().chain(&trial).map(&mut rung).collect();
        let ladders = (0..=u8::from(effects.has_equilibrium)).map(rungs).collect::<Result<_>>()?;
        Worker::new(plan, Tools { physics: (self.model.physics)((), plan)?, terms }, ladders)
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
