//! Geometry, state storage and boundaries.

mod array;
mod boundary;
mod geometry;
mod ghosts;
mod halo;
mod links;
mod region;
mod runs;
mod side;

pub use array::GridArray;
pub use boundary::{Boundaries, Boundary, Seal};
pub use geometry::{AXIS_NAMES, Geometry};
pub use ghosts::BoundaryFn;
pub use links::{Links, Neighbours};
pub use region::{Cell, Region, Run, shifted};
pub use runs::Runs;
pub use side::Side;
