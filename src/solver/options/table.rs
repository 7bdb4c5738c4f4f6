//! The one table of options. `docs/options.md` is checked against it.

use super::{Options, Value};
use crate::equations::MAX_COMPONENTS;
use crate::simd::InstructionSet;
use crate::solver::Equation::{self, Advection, Burgers, Custom, Euler, ShallowWater};
use crate::solver::Solver;

/// The description of an option.
pub struct OptionInfo {
    /// With a NUL after it, for the C API.
    pub(crate) c_name: &'static str,
    pub(crate) kind: Kind,
    pub(crate) origin: Origin,
    /// None stands for all.
    equations: &'static [Equation],
    default: &'static str,
    about: &'static str,
}

/// The type of an option, with its range in words and as a test.
pub(crate) enum Kind {
    Real(&'static str, fn(f64) -> bool),
    Int(&'static str, fn(i64) -> bool),
    Switch,
    Word(&'static [&'static str]),
    List(&'static str, fn(&[f64]) -> bool),
}

pub(crate) enum Origin {
    /// The user's choice, or else this default.
    Choice(fn(&Options) -> Value),
    /// Something that steps change, and that the user may set.
    Progress(fn(&Solver) -> Value, fn(&mut Solver, &Value)),
    /// Something that the user can only read.
    Report(fn(&Solver) -> Value),
}

impl OptionInfo {
    /// The name, in lower case.
    pub fn name(&self) -> &'static str {
        &self.c_name[..self.c_name.len() - 1]
    }

    /// Whether it can be set.
    pub fn is_writable(&self) -> bool {
        !matches!(self.origin, Origin::Report(_))
    }

    /// Whether solvers of `equation` have it.
    pub fn applies_to(&self, equation: Equation) -> bool {
        self.equations.is_empty() || self.equations.contains(&equation)
    }

    /// The values that it takes, in words.
    pub fn values(&self) -> String {
        match self.kind {
            Kind::Real(range, _) | Kind::Int(range, _) | Kind::List(range, _) => range.into(),
            Kind::Switch => "0 or 1 (off or on)".into(),
            Kind::Word(words) => format!("one of {}", words.join(", ")),
        }
    }

    /// Its default, in words; empty if it is read-only.
    pub fn default(&self) -> &'static str {
        self.default
    }

    /// What it does.
    pub fn about(&self) -> &'static str {
        self.about
    }
}

const FINITE: Kind = Kind::Real("a finite number", f64::is_finite);
const POSITIVE: Kind = Kind::Real("a finite number above 0", |x| x > 0.0 && x.is_finite());
const NOT_NEGATIVE: Kind = Kind::Real("a finite number from 0", |x| x >= 0.0 && x.is_finite());
const THRESHOLD: Kind = Kind::Real("a number from 0 to inf", |x| x >= 0.0);
const BOUND: Kind = Kind::Real("a number from -inf to inf", |x| !x.is_nan());
const COUNT: Kind = Kind::Int("a whole number", |_| true);
const NUMBERS: Kind = Kind::List("a list of numbers", |_| true);
const STATE: Kind = Kind::List("a finite number for each component", |x| {
    x.len() <= MAX_COMPONENTS && x.iter().all(|x| x.is_finite())
});
const SIGNS: Kind = Kind::List("1 or -1 for each component", |x| {
    x.len() <= MAX_COMPONENTS && x.iter().all(|x| x.abs() == 1.0)
});
const BOUNDARY: Kind = Kind::Word(&["outflow", "periodic", "wall", "inflow", "callback"]);
const SCALAR_LAWS: &[Equation] = &[Advection, Burgers, Custom];

/// An option that the user chooses. Its default is given in words, and as a function of the others.
macro_rules! choice {
    ($name:expr, $kind:expr, $equations:expr, $words:expr => $default:expr, $about:expr) => {
        OptionInfo {
            c_name: concat!($name, "\0"),
            kind: $kind,
            origin: Origin::Choice(|options| default_of(options, $default)),
            equations: $equations,
            default: $words,
            about: $about,
        }
    };
    ($name:expr, $kind:expr, $equations:expr, $default:literal, $about:expr) => {
        choice!($name, $kind, $equations, concat!($default) => |_| $default, $about)
    };
}

fn default_of<T: Into<Value>>(options: &Options, default: fn(&Options) -> T) -> Value {
    default(options).into()
}

macro_rules! report {
    ($name:literal, $kind:expr, |$solver:ident| $value:expr, $about:literal) => {
        OptionInfo {
            c_name: concat!($name, "\0"),
            kind: $kind,
            origin: Origin::Report(|$solver| $value.into()),
            equations: &[],
            default: "",
            about: $about,
        }
    };
}

macro_rules! side {
    (boundary $side:literal) => {
        choice!(concat!("boundary_", $side), BOUNDARY, &[], "`boundary`; inflow if the side has an inflow state" =>
            |o| if o.list(concat!("inflow_", $side)).is_empty() { o.value("boundary") } else { "inflow".into() },
            "The condition on one side.")
    };
    (inflow $side:literal) => {
        choice!(concat!("inflow_", $side), STATE, &[], "none" => |_| [], "The state that flows in on one side, in primitive variables.")
    };
    (mirror $axis:literal) => {
        choice!(concat!("mirror_", $axis), SIGNS, &[Custom], "none" => |_| [], "The sign that each component takes in a wall across this axis.")
    };
    (speed $axis:literal) => {
        choice!(concat!("speed_", $axis), FINITE, &[Advection], "`speed`" => |o| o.value("speed"), "The speed along one axis.")
    };
}

fn numbers(counts: impl IntoIterator<Item = usize>) -> Value {
    Value::List(counts.into_iter().map(|count| count as f64).collect())
}

fn robust(options: &Options) -> bool {
    options.is("profile", "robust")
}

/// Every option, in the order of the reference page.
#[rustfmt::skip]
pub static OPTIONS: &[OptionInfo] = &[
    // The scheme
    choice!("profile", Kind::Word(&["robust", "paper", "unlimited"]), &[], "robust",
        "The limiter: the default one, the published one, or none. It gives other options their defaults."),
    choice!("order", Kind::Int("2, 4, 6, 8 or 10", |n| matches!(n, 2 | 4 | 6 | 8 | 10)), &[], 6, "The order of CAT, the top rung."),
    choice!("predictor", Kind::Word(&["series", "approximate"]), &[], "series; approximate under `paper` and for `custom`" =>
        |o| if o.is("profile", "paper") || o.equation == Custom { "approximate" } else { "series" },
        "How CAT gets the time derivatives of the flux: by power series, or by the paper's finite differences."),
    choice!("cascade", Kind::Word(&["short", "full"]), &[], "short", "Whether a failed cell skips the lower orders of CAT, or tries each."),
    choice!("first_order", Kind::Word(&["godunov", "hll", "rusanov"]), &[], "godunov; hll for `custom`; under `paper` hll, or rusanov for a scalar law" =>
        |o| match (robust(o), o.equation) { (true, Custom) => "hll", (true, _) => "godunov", _ if o.count("components") > 1 => "hll", _ => "rusanov" },
        "The flux of the last rung."),
    choice!("host_flux", Kind::Word(&["stage", "step"]), &[], "stage",
        "What the fluxes given to `catmood_limit` are: those of one Runge-Kutta stage, or means over a whole step."),
    choice!("splitting", Kind::Word(&["none", "strang"]), &[], "none; strang in 3D" => |o| if o.ndim == 3 { "strang" } else { "none" },
        "Whether a step takes all directions at once, or one after another. It has no effect in 1D."),

    // The time step
    choice!("cfl", Kind::Real("a number above 0, up to 1", |x| x > 0.0 && x <= 1.0), &[], "0.9; unsplit 2D: 0.5, or 0.3 at order 2" =>
        |o| match (o.ndim == 2 && o.is("splitting", "none"), o.count("order")) { (false, _) => 0.9, (true, 2) => 0.3, (true, _) => 0.5 },
        "The largest Courant number along any one axis."),
    choice!("dt", NOT_NEGATIVE, &[], "0" => |_| 0.0, "A fixed time step; 0 takes it from `cfl`. A step that it would make unstable is refused."),
    choice!("dt_min", NOT_NEGATIVE, &[], "0" => |_| 0.0, "A stable time step below this is an error."),
    choice!("max_retries", Kind::Int("0 to 60", |n| (0..=60).contains(&n)), &[], 12,
        "How often a step is redone with half the time step, when first order leaves a cell inadmissible."),

    // The detectors
    choice!("tol1", THRESHOLD, &[], "1e-5; 1e-4 under `paper`" => |o| if robust(o) { 1e-5 } else { 1e-4 },
        "The NAD's floor: absolute under `paper`, else relative to the size of each quantity."),
    choice!("tol2", THRESHOLD, &[], 1e-3, "The NAD's tolerance, relative to the local range."),
    choice!("smoothness", THRESHOLD, &[], "0.8; 0 under `paper`" => |o| if robust(o) { 0.8 } else { 0.0 },
        "A cell is smooth if the fourth differences round it are at most this times the second. 0 makes none smooth."),
    choice!("roughness", THRESHOLD, &[], "1e-3; inf under `paper`" => |o| if robust(o) { 1e-3 } else { f64::INFINITY },
        "A cell that is not smooth is rough if a second difference exceeds this part of the quantity's size."),
    choice!("overshoot", THRESHOLD, &[], "0.5 for `euler` and `shallow_water` under `robust`; else inf" =>
        |o| if robust(o) && matches!(o.equation, Euler | ShallowWater) { 0.5 } else { f64::INFINITY },
        "Even a smooth cell fails the NAD if it leaves the local range by this part of the quantity's size."),
    choice!("maximum_principle", Kind::Switch, SCALAR_LAWS, 0, "Takes the two bounds from the state as it was last set."),
    choice!("lower_bound", BOUND, SCALAR_LAWS, "-inf" => |o| if o.is_on("maximum_principle") { o.extremes[0] } else { f64::NEG_INFINITY },
        "The PAD keeps a scalar law above this."),
    choice!("upper_bound", BOUND, SCALAR_LAWS, "inf" => |o| if o.is_on("maximum_principle") { o.extremes[1] } else { f64::INFINITY },
        "The PAD keeps a scalar law below this."),

    // The middle rung
    choice!("compression", Kind::Real("a finite number from 1", |x| x >= 1.0 && x.is_finite()), &[], "8; for `custom` 1.5, or 1 with one component" =>
        |o| match (o.equation, o.count("components")) { (Custom, 1) => 1.0, (Custom, _) => 1.5, _ => 8.0 },
        "The most that a contact's slope may be of either difference. For `custom` it holds for every slope, up to 2."),
    choice!("steepening", NOT_NEGATIVE, &[], 0.4, "A contact is steepened if its outer differences are below this part of its inner ones. 0 turns that off."),
    choice!("contact_jump", THRESHOLD, &[], 0.05, "Only a contact that changes the density by more than this part is steepened."),
    choice!("shock_jump", THRESHOLD, &[], 0.5, "A shock is strong, and is damped, if the velocity drops by more than this many sound speeds."),

    // The equation
    choice!("speed", FINITE, &[Advection], "1" => |_| 1.0, "The speed of advection along every axis."),
    side!(speed "x"), side!(speed "y"), side!(speed "z"),
    choice!("gamma", Kind::Real("a finite number above 1", |x| x > 1.0 && x.is_finite()), &[Euler], 1.4, "The ratio of specific heats."),
    choice!("gravity", POSITIVE, &[ShallowWater], 9.81, "The acceleration of gravity."),
    choice!("velocities", Kind::Int("1 to 3", |n| (1..=3).contains(&n)), &[Euler, ShallowWater], "`ndim`" => |o| o.ndim,
        "The components of the velocity. Those beyond `ndim` are carried along, as a split host needs."),
    choice!("scalars", Kind::Int("0 to 59", |n| (0..=59).contains(&n)), &[Euler], 0, "Passive scalars: mass fractions in [0, 1], after the pressure."),
    choice!("components", Kind::Int("1 to 64", |n| (1..=MAX_COMPONENTS as i64).contains(&n)), &[], "the equation's; 1 for `custom`" =>
        |o| match o.equation { Euler => 2 + o.count("velocities") + o.count("scalars"), ShallowWater => 1 + o.count("velocities"), _ => 1 },
        "The components of the state. Only `custom` can change it."),

    // Boundaries
    choice!("boundary", BOUNDARY, &[], "outflow", "The condition on every side that has none of its own."),
    side!(boundary "x_lower"), side!(boundary "x_upper"), side!(boundary "y_lower"),
    side!(boundary "y_upper"), side!(boundary "z_lower"), side!(boundary "z_upper"),
    side!(inflow "x_lower"), side!(inflow "x_upper"), side!(inflow "y_lower"),
    side!(inflow "y_upper"), side!(inflow "z_lower"), side!(inflow "z_upper"),
    side!(mirror "x"), side!(mirror "y"), side!(mirror "z"),

    // The machine
    choice!("simd", Kind::Word(&["auto", "scalar", "avx2", "avx512", "neon"]), &[], "auto" =>
        |_| InstructionSet::available().next().map_or("scalar", |(name, _)| name), "The instruction set. It reads back as the one in use."),
    choice!("threads", Kind::Int("1 to 1024", |n| (1..=1024).contains(&n)), &[], 1, "The threads that share a step. The result has the same bits at any count."),
    choice!("thread_safe", Kind::Switch, &[], 0, "Declares that the equation's and the source's callbacks may run on several threads at once."),

    // Progress
    OptionInfo {
        c_name: "time\0", kind: FINITE, equations: &[], default: "0", about: "The time of the state.",
        origin: Origin::Progress(|s| s.progress.time.into(), |s, time| s.progress.time = time.as_real().unwrap_or_default()),
    },
    OptionInfo {
        c_name: "reverse_sweeps\0", kind: Kind::Switch, equations: &[], default: "0",
        about: "Whether the next split step takes the axes last to first. Each split step flips it, so a restart must carry it.",
        origin: Origin::Progress(|s| s.progress.reversed.into(), |s, on| s.progress.reversed = on.as_int() == Some(1)),
    },

    // Reports
    report!("steps", COUNT, |s| s.progress.steps, "The steps taken."),
    report!("retries", COUNT, |s| s.progress.retries, "How often, in all, a step was redone with half the time step."),
    report!("last_dt", FINITE, |s| s.progress.last_dt, "The length of the last step."),
    report!("passes", COUNT, |s| s.progress.passes, "The passes of the cascade in the last step."),
    report!("demoted", COUNT, |s| s.rung_cells()[1..].iter().sum::<usize>(), "The cells that ended the last step below the top rung."),
    report!("rung_orders", NUMBERS, |s| numbers(s.settings.ladder.iter().map(|rung| rung.order())), "The order of each rung, from the top."),
    report!("rung_cells", NUMBERS, |s| numbers(s.rung_cells()), "The cells that ended the last step on each rung."),
    report!("ghosts", COUNT, |s| s.settings.ghosts, "The ghost cells that a host's row needs at each end."),
    report!("ndim", COUNT, |s| s.setup.geometry.ndim, "The dimensions of the grid."),
    report!("cells", NUMBERS, |s| numbers(s.cells().iter().copied()), "The cells along each axis, in this block."),
    report!("lower", NUMBERS, |s| (&s.setup.geometry.lower[..s.setup.geometry.ndim]), "The lower bounds of the whole grid."),
    report!("upper", NUMBERS, |s| (&s.setup.geometry.upper[..s.setup.geometry.ndim]), "The upper bounds of the whole grid."),
];
