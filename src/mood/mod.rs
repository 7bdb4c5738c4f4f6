//! MOOD: check every cell of a candidate, and redo those that fail on a lower rung.
//!
//! `cascade` is the loop of passes, `worker` one pass over one tile, `detectors` the checks, and `crew`
//! shares tiles among threads.

mod cascade;
mod crew;
mod detectors;
mod marks;
mod quantity;
mod tiling;
mod worker;

pub use cascade::{Cascade, Job, Pass, Tally};
pub use crew::{Crew, Divisible, THREAD_NAME};
pub use detectors::{Criteria, flags};
pub use worker::Worker;
