//! What a balance law must say of itself, and the batched form in which the schemes use it.

mod arcs;
mod batch;
mod callbacks;
mod eos;
mod forces;
mod inversion;
mod layout;
mod limiter;
mod on_lanes;
mod physics;
mod pointwise;
mod system;
mod variable;
mod waves;

pub use arcs::Weight;
pub use batch::{Batch, Points, PointsMut, matrix};
pub use callbacks::{CallbackPhysics, Callbacks, SourceFn, check_finite};
pub use eos::{EosFn, EosPhysics, TANGENT};
pub use forces::{Friction, Potential};
pub use layout::{Layout, MAX_COMPONENTS, MAX_ROWS};
pub use limiter::{Limiter, Spacing, Tuning, limited_slope};
pub use on_lanes::OnLanes;
pub use physics::{Physics, SERIES_TERMS};
pub use pointwise::Law;
pub use system::System;
pub use variable::{FRACTION_SLACK, Rank, Variable};
pub use waves::{State, Stencil, Waves, hll, shock_share, two_waves};
