//! The options of every solver. Those of an equation are in its folder.

use crate::grid::Coordinates;
use crate::law::MAX_COMPONENTS;
use crate::options::{Key, Kind, Scope, by_side, option, words};

words!(Profile { Robust = "robust", Paper = "paper", Unlimited = "unlimited", Positive = "positive" });
words!(Unknowns { Points = "points", Averages = "averages" });
words!(Predictor { Series = "series", Approximate = "approximate" });
words!(CascadeLength { Short = "short", Full = "full" });
words!(FirstOrderFlux { Godunov = "godunov", Hll = "hll", Rusanov = "rusanov" });
words!(HostFlux { Stage = "stage", Step = "step" });
words!(SolidBoundary { Wall = "wall", NoSlip = "no_slip" });
words!(Splitting { None = "none", Strang = "strang" });
words!(BoundaryKind { Outflow = "outflow", Periodic = "periodic", Wall = "wall", Inflow = "inflow", Callback = "callback",
    Diode = "diode", Discharge = "discharge", Level = "level", Absorbing = "absorbing", NoSlip = "no_slip", Pressure = "pressure" });

const THRESHOLD: Kind = Kind::Real("a number from 0 to inf", |x| x >= 0.0);
const STATE: Kind = Kind::List("a finite number for each component", |x| {
    x.len() <= MAX_COMPONENTS && x.iter().all(|x| x.is_finite())
});

/// Declares each key, and lists them all as `$list`.
macro_rules! declare {
    ($list:ident: $($key:ident: $type:ty = $declaration:tt $(in $scope:ident)? $(.$formulas:ident())?;)*) => {
        $(pub const $key: Key<$type> = option! $declaration $(.in_scope(Scope::$scope))? $(.$formulas())?;)*
        pub const $list: &[crate::options::Declaration] = &[$($key.declaration),*];
    };
}

declare! { SCHEME_OPTIONS:
    PROFILE: Profile = ("profile", Profile::KIND, "robust",
        "The limiter: the default one, the published one, none, or one that only keeps cells admissible. It gives other options their defaults.");
    ORDER: usize = ("order", Kind::Int("2, 4, 6, 8 or 10", |n| matches!(n, 2 | 4 | 6 | 8 | 10)), "6",
        "The order of CAT, the top rung.");
    TIME_ORDER: usize = ("time_order", Kind::Int("4 or 6", |n| matches!(n, 4 | 6)), "4 under `robust` and `positive`; else 6",
        "The order in time of unsplit 2D and 3D steps, if `order` is 6. Other steps ignore it.");
    UNKNOWNS: Unknowns = ("unknowns", Unknowns::KIND, "points",
        "Whether the state and the fields are point values at the cell centres, or [averages over the cells](averages.md).");
    PREDICTOR: Predictor = ("predictor", Predictor::KIND, "series; approximate under `paper` and for a flux by callback",
        "How CAT gets the time derivatives of the flux: by power series, or by the paper's finite differences.");
    CASCADE: CascadeLength = ("cascade", CascadeLength::KIND, "short",
        "Whether a failed cell skips the lower orders of CAT, or tries each.");
    FIRST_ORDER: FirstOrderFlux = ("first_order", FirstOrderFlux::KIND,
        "godunov, or hll under `positive` or if the equation has no Riemann solver; under `paper` hll, or rusanov for a scalar law",
        "The flux of the last rung. For water and `mhd`, godunov is an HLL flux that keeps states admissible.");
    FIRST_RUNG: usize = ("first_rung", Kind::Int("0 to 5", |n| (0..=5).contains(&n)), "0",
        "The rung on which every cell starts, or the last if there are fewer. It shows what each rung does by itself.");
    HOST_FLUX: HostFlux = ("host_flux", HostFlux::KIND, "stage",
        "Whether the fluxes that a host passes for limiting are those of one Runge-Kutta stage, or means over a whole step.");
    SEAMS: bool = ("seams", Kind::Switch, "0",
        "Makes any two blocks of a host agree on the flux between them, to the bit. It raises `block_ghosts`.");
    WHOLE_GRID: bool = ("whole_grid", Kind::Switch, "0",
        "Declares that a host's block has no neighbours. Its fluxes then need only `ghosts` ghost cells, and no corners.");
    SOLID_BOUNDARY: SolidBoundary = ("solid_boundary", SolidBoundary::KIND, "wall",
        "Whether the fluid slips along the bodies of the field `solid`, or sticks to them. They pass no heat.");
    GEOMETRY: Coordinates = ("geometry", Coordinates::KIND, "cartesian",
        "The coordinates. The axes x, y and z stand for r and z; for r, φ and z; or for r, θ and φ.");
    SPLITTING: Splitting = ("splitting", Splitting::KIND, "none; in 3D, strang if `cfl` is too large for that",
        "Whether a step takes all directions at once, or one after another. It has no effect in 1D, and `mhd` is never split.");
    SPLIT_FALLBACK: bool = ("split_fallback", Kind::Switch, "1 unless `splitting` is chosen",
        "Whether a 3D step is split, and not refused, if a fixed `dt` is too long for an unsplit one.");
    SOURCE: String = ("source", Kind::Formulas("a [formula](formulas.md) for each component"), "none",
        "The rate at which each conserved variable gains, in the coordinates, `t` and the names of the variables.").or_formulas();
    STIFF: bool = ("stiff", Kind::Switch, "0",
        "Integrates the source in sub-steps, at second order, so that it does not limit the time step.");

    // The time step
    CFL: f64 = ("cfl", Kind::Real("a number above 0, up to 1", |x| x > 0.0 && x <= 1.0),
        "0.9; unsplit: 0.5 in 2D and 0.33 in 3D, and less at orders 2, 8 and 10", "The largest Courant number along any one axis.") in Step;
    DT: f64 = ("dt", Kind::NOT_NEGATIVE, "0",
        "A fixed time step; 0 takes it from `cfl`. A step that it would make unstable is refused.") in Step;
    DT_MIN: f64 = ("dt_min", Kind::NOT_NEGATIVE, "0", "A stable time step below this is an error.") in Step;
    DT_MAX: f64 = ("dt_max", Kind::Real("a number above 0, up to inf", |x| x > 0.0), "inf", "No step is longer than this.") in Step;
    MAX_RETRIES: usize = ("max_retries", Kind::Int("0 to 60", |n| (0..=60).contains(&n)), "12",
        "How often a step is redone with half the time step, when first order leaves a cell inadmissible.");

    // The detectors
    TOL1: f64 = ("tol1", THRESHOLD, "1e-12; 1e-4 under `paper`",
        "The NAD's floor: absolute under `paper`, else relative to the size of each quantity.");
    TOL2: f64 = ("tol2", THRESHOLD, "0.001", "The NAD's tolerance, relative to the local range.");
    SMOOTHNESS: f64 = ("smoothness", THRESHOLD, "0.8; 0 under `paper`",
        "A cell is smooth if the fourth differences round it are at most this times the second. 0 makes none smooth.");
    JUMP: f64 = ("jump", THRESHOLD, "1.5; inf under `paper`",
        "A cell is rough if the fourth differences of its scalar quantities exceed this times the second.");
    ROUGHNESS: f64 = ("roughness", THRESHOLD, "0.1; inf under `paper`",
        "A cell that is not smooth is rough if a second difference exceeds this part of the quantity's size.");
    OVERSHOOT: f64 = ("overshoot", THRESHOLD, "0.5 for a built-in system under `robust`; else inf",
        "Where a quantity varies by this fraction of its size across a cell, an overshoot of the same fraction fails the NAD, even in smooth flow.");

    // The middle rung
    COMPRESSION: f64 = ("compression", Kind::Real("a finite number from 1", |x| x >= 1.0 && x.is_finite()),
        "8; for `isothermal` and callbacks 1.5; for a scalar law by callback, or one whose speed is not linear, 1",
        "The limiter's θ at contacts: a slope is at most θ times the smaller one-sided difference. Equations whose default is not 8 take min(θ, 2) for every slope.");
    STEEPENING: f64 = ("steepening", Kind::NOT_NEGATIVE, "0.4",
        "A contact is steepened if its outer differences are below this part of its inner ones. 0 turns that off.");
    CONTACT_JUMP: f64 = ("contact_jump", THRESHOLD, "0.05",
        "Only a contact that changes the density by more than this part is steepened.");
    SHOCK_JUMP: f64 = ("shock_jump", THRESHOLD, "0.4",
        "A shock is strong, and is damped, if the velocity drops by more than this many sound speeds.");
}

pub const BOUNDARY: Key<BoundaryKind> = option!(
    "boundary",
    BoundaryKind::KIND,
    "outflow",
    "The condition on every side that has none of its own."
)
.in_scope(Scope::Step);
pub const BOUNDARIES: [Key<BoundaryKind>; 6] = by_side!(
    "boundary_",
    BoundaryKind::KIND,
    "`boundary`; `inflow`, `level` and so on, if the side has such a value; wall at r = 0 or a pole; periodic round a full circle",
    "The condition on one side."
);
pub const INFLOWS: [Key<Vec<f64>>; 6] =
    by_side!("inflow_", STATE, "none", "The state that flows in on one side, in primitive variables.");

declare! { MACHINE_OPTIONS:
    SIMD: String = ("simd", Kind::Word(&["auto", "scalar", "avx2", "avx512", "neon"]), "auto",
        "The instruction set. It reads back as the one in use.") in Machine;
    THREADS: usize = ("threads", Kind::Int("1 to 1024", |n| (1..=1024).contains(&n)), "1",
        "The threads that share a step. The result has the same bits at any count.") in Machine;
    THREAD_SAFE: bool = ("thread_safe", Kind::Switch, "0",
        "Declares that the equation's and the source's callbacks may run on several threads at once.") in Machine;
}
