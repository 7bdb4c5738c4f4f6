//! The safe API: a solver with its options, state and time.

// Each module imports only from those before it; the blank lines keep rustfmt from sorting them.
mod admissibility;
mod clock;
mod options;

mod ladder;
mod sides;

mod courant;
mod host_faces;

mod criteria;

mod settings;

mod records;

mod driver;
mod ghosts;
mod point_values;
mod row_buffers;
mod setup;
mod speeds;

mod workspace;

mod block;

mod core;

mod attempt;
mod bodies;
mod divergence;

mod by_name;
mod state;
mod time_step;

mod callbacks;
mod equilibrium;

mod fields;

mod stepping;

mod rows;

mod host_blocks;
mod host_states;

mod sample;
mod snapshot;

#[cfg(test)]
mod tests;

pub(crate) use crate::mood::THREAD_NAME;
pub use block::Place;
pub use by_name::{OPTIONS, OptionInfo};
pub use core::{Moment, Solver};
pub(crate) use options::THREADS;
pub(crate) use records::is_record;
pub use rows::{Row, RowMarks, Start};
pub(crate) use settings::{EQUILIBRIUM, VOLUME};
pub(crate) use snapshot::{Layer, Snapshot, Source};
pub use state::Variables;
