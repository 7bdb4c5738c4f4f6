//! The safe API: a solver with its options, state and time.

// Each module imports only from those before it; the blank lines keep rustfmt from sorting them.
mod admissibility;
mod clock;
mod options;

mod ladder;
mod sides;

mod settings;

mod row_buffers;
mod setup;
mod speeds;
mod workspace;

mod block;

mod core;

mod by_name;
mod callbacks;
mod state;
mod sweeps;
mod time_step;

mod fields;

mod stepping;

mod rows;

mod blocks;

#[cfg(test)]
mod tests;

pub(crate) use crate::mood::THREAD_NAME;
pub use by_name::{OPTIONS, OptionInfo};
pub use core::Solver;
pub(crate) use options::THREADS;
pub use rows::{Row, RowMarks, Start};
pub use setup::Moment;
pub use state::Variables;
