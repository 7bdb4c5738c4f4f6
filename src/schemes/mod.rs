//! The rungs of the cascade: ways to get the flux at a face from the old state round it.

mod barrier;
pub mod cat;
mod cleaning;
mod curved;
mod faces;
mod first_order;
mod gravity;
mod host;
pub mod marks;
mod muscl;
mod plan;
mod rung;
mod source;
mod sweep;
mod two_wave;
mod upwind;

pub use cleaning::Cleaning;
pub use faces::Faces;
pub use first_order::FirstOrder;
pub use host::HostFaces;
pub use muscl::Muscl;
pub use plan::Plan;
pub use rung::{Context, Gathered, Packed, Rung};
pub use source::{Forcing, Rates, Source, Sources};
pub use sweep::{Candidate, Direction, Sweep};
pub use two_wave::TwoWave;
pub use upwind::Upwind;
