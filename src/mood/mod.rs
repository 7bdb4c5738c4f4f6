//! MOOD: check every cell of a candidate, and redo those that fail on a lower rung.
//!
//! `cascade` is the loop of passes, and `worker` one pass over one tile. `roughness` reads the old state before
//! any flux is taken; `detectors` and `extrema` check the candidate. `pool` shares tiles among threads. `host`
//! has what a host's own fluxes and areas add.

mod cascade;
mod criteria;
mod detectors;
mod extrema;
mod host;
mod pool;
mod roughness;
mod tiling;
mod worker;

pub use cascade::{Cascade, Pass, Patience, Seals, SweepArrays};
pub use criteria::{Criteria, flags};
pub use detectors::Failures;
pub use extrema::HOST_NOISE;
pub use host::{BLENDS, Host};
pub use pool::{Divisible, MANY_CELLS, THREAD_NAME, WorkerPool};
pub use tiling::{Pieces, Tiling};
pub use worker::Worker;
