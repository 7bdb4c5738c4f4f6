//! What a balance law must say of itself, and the batched form in which the schemes use it.

mod batch;
mod callbacks;
mod layout;
mod on_lanes;
mod physics;
mod pointwise;
mod system;
mod waves;

pub use batch::{BATCH, Batch, Points, PointsMut, matrix};
pub use callbacks::{CallbackPhysics, Callbacks, SourceFn, check_finite};
pub use layout::{Layout, MAX_COMPONENTS, Variable};
pub use on_lanes::OnLanes;
pub use physics::Physics;
pub use pointwise::{Law, Unrolled};
pub use system::{AlongAxis, System};
pub use waves::{Steepness, Stencil, Tuning, Waves, hll, upstream};
