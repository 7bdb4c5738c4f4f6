//! Geometry, state storage and boundaries.

mod array;
mod beyond;
mod boundaries;
mod boundary;
mod coordinates;
mod crossing;
mod geometry;
mod ghosts;
mod halo;
mod links;
mod metric;
mod region;
mod ruler;
mod runs;
mod side;
mod stretching;
mod survey;

pub use array::GridArray;
pub use boundaries::Boundaries;
pub use boundary::{Boundary, Seal};
pub use coordinates::{Coordinates, Role};
pub use crossing::{Crossing, is_symmetric};
pub use geometry::{AXIS_NAMES, Geometry};
pub use ghosts::BoundaryFn;
pub use links::{Links, Neighbours};
pub use metric::{CLOSURE, End, NEAR, Table};
pub use region::{Cell, Region, Run, margin_in, moved, shifted};
pub use ruler::{Factors, Ruler, gather};
pub use runs::Runs;
pub use side::Side;
pub use survey::Survey;
