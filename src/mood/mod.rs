//! MOOD: check every cell of a candidate, and redo those that fail on a lower rung.
//!
//! `cascade` is the loop of passes, `worker` one pass over one tile, `detectors` the checks, and `pool`
//! shares tiles among threads.

mod cascade;
mod detectors;
mod marks;
mod pool;
mod quantity;
mod tiling;
mod worker;

pub use cascade::{Cascade, Failures, Pass, SweepArrays};
pub use detectors::{Criteria, flags};
pub use pool::{Divisible, THREAD_NAME, WorkerPool};
pub use worker::Worker;
