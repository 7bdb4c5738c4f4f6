//! Geometry, state storage and boundaries.

mod array;
mod boundary;
mod geometry;
mod links;
mod window;

pub use array::GridArray;
pub use boundary::{Boundaries, Boundary, BoundaryFn, Side};
pub use geometry::{AXIS_NAMES, Geometry};
pub use links::{Links, Neighbours};
pub use window::Window;

/// The ghost cells that the widest stencil reads on each side.
pub const MAX_GHOSTS: usize = 5;
