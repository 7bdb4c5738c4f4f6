//! The equations: one folder each, with all that is particular to it, and the list of them.

mod advection;
mod burgers;
mod custom;
mod euler;
mod isothermal;
mod mhd;
mod shallow_water;

mod bodies;
mod eos;
mod fluid;
mod formulas;
mod model;
mod options;
mod rotation;
mod transport;
mod two_shock;

pub use bodies::{SOLID, SOLID_FORCES};
pub use eos::{EOS, Eos};
pub use euler::{ExactRiemann, Gas};
pub use formulas::check_count;
pub use model::{Description, Field, Model, OwnSide, Problem};
pub use options::{COEFFICIENTS, COMPONENTS, LOWER_BOUND, MAXIMUM_PRINCIPLE, UPPER_BOUND};
pub use transport::WALL_FLUXES;

use crate::error::{Error, Result, refuse};
use crate::options::{look_up, quoted, tidy};

macro_rules! equations {
    ($($(#[$doc:meta])* $variant:ident => $folder:ident,)*) => {
        /// A balance law.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Equation { $($(#[$doc])* $variant),* }

        impl Equation {
            /// Every equation.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub(crate) const fn description(self) -> &'static Description {
                match self { $(Self::$variant => &$folder::DESCRIPTION),* }
            }
        }
    };
}

// A new one goes last, since released programs may rely on the discriminants.
equations! {
    /// uₜ + a·∇u = 0.
    Advection => advection,
    /// The flux u²/2 along every axis.
    Burgers => burgers,
    /// A gas or a liquid. Conserved: ρ, ρv, E, ρY. Primitive: ρ, v, p, Y.
    Euler => euler,
    /// Conserved: h, hv. Primitive: h, v.
    ShallowWater => shallow_water,
    /// The user's own: see [`crate::Solver::set_flux`]. Its primitive variables are its conserved ones.
    Custom => custom,
    /// Gas with p = c²ρ. Conserved: ρ, ρv, ρY. Primitive: ρ, v, Y.
    Isothermal => isothermal,
    /// Ideal magnetohydrodynamics. Conserved: ρ, ρv, E, B, ψ, ρY. Primitive: ρ, v, p, B, ψ, Y. Each vector has three
    /// components, and 1D has no ψ.
    Mhd => mhd,
}

impl Equation {
    /// Its name in the C API.
    pub fn name(self) -> &'static str {
        self.description().name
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
