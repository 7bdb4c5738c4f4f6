//! Geometry, state storage and boundaries.

mod boundary;
mod field;
mod geometry;
mod links;
mod window;

pub use boundary::{Boundaries, Boundary, BoundaryFn, Side};
pub use field::Field;
pub use geometry::{AXIS_NAMES, Geometry};
pub use links::{Links, Neighbours};
pub use window::Window;

/// The ghost cells that the widest stencil reads on each side.
pub const MAX_GHOSTS: usize = 5;
