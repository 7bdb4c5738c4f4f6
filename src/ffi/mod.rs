//! The C ABI: it checks pointers, converts, and calls the solver. `include/catmood.h` is made from it.
//!
//! Every function here has one condition of safety, which the header states: a pointer is NULL, or is
//! valid for the use and the length that its documentation gives.

#![allow(non_camel_case_types, clippy::missing_safety_doc, clippy::too_many_arguments)]

mod arguments;
mod guard;
/// cbindgen:ignore
mod residence;

// The header follows this order; the blank lines keep rustfmt from sorting it.
mod constants;
mod lifecycle;
mod options;
mod state;
mod stepping;

mod rows;

mod host_blocks;
mod host_states;

mod callbacks;

mod neighbours;
mod riemann;

mod files;

/// cbindgen:ignore
mod fortran77;

pub use callbacks::*;
pub use constants::*;
pub use files::*;
pub use guard::catmood_solver;
pub use host_blocks::*;
pub use host_states::*;
pub use lifecycle::*;
pub use neighbours::*;
pub use options::*;
pub use riemann::*;
pub use rows::*;
pub use state::*;
pub use stepping::*;
