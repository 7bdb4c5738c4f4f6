//! What a balance law must say of itself, and the batched form in which the schemes use it.

mod batch;
mod callbacks;
mod forces;
mod layout;
mod limiter;
mod on_lanes;
mod physics;
mod pointwise;
mod system;
mod waves;

pub use batch::{Batch, Points, PointsMut, matrix};
pub use callbacks::{CallbackPhysics, Callbacks, SourceFn, check_finite};
pub use forces::{Friction, Potential};
pub use layout::{FRACTION_SLACK, Layout, MAX_COMPONENTS, MAX_ROWS, Rank, Variable};
pub use limiter::{Limiter, Spacing, Tuning, limited_slope};
pub use on_lanes::OnLanes;
pub use physics::{Physics, SERIES_TERMS};
pub use pointwise::Law;
pub use system::System;
pub use waves::{State, Stencil, Waves, hll, shock_share};
