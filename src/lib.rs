//! CAT-MOOD schemes for hyperbolic conservation laws in one to three dimensions.
//!
//! A Compact Approximate Taylor (CAT) scheme of order 2 to 10 makes a candidate in one step. Multi-dimensional Optimal
//! Order Detection (MOOD) checks each cell afterwards, and only the cells that fail are redone at lower order.
//!
//! ```
//! use catmood::{Equation, Solver, Variables};
//!
//! let mut sod = Solver::new(Equation::Euler, &[200], &[-1.0], &[1.0])?;
//! sod.set_state_with(Variables::Primitive, |x, state| {
//!     state.copy_from_slice(if x[0] < 0.0 { &[1.0, 0.0, 1.0] } else { &[0.125, 0.0, 0.1] })
//! })?;
//! sod.advance(0.3)?;
//! let pressure = sod.state(Variables::Primitive)?[[2, 120]];
//! assert!((pressure - 0.30313).abs() < 1e-3);
//! # Ok::<(), catmood::Error>(())
//! ```
//!
//! The unknowns are point values at the cell centres, or cell averages if the option `unknowns` says so.
//! A host that keeps its own arrays starts at [`Solver::block_load`], or for one row at [`Solver::fluxes`].

mod equations;
mod error;
#[allow(unsafe_code)]
// Its comments become the C header, where brackets are indices.
#[allow(rustdoc::broken_intra_doc_links)]
#[doc(hidden)]
pub mod ffi;
mod files;
mod formula;
mod grid;
mod law;
mod mood;
mod options;
mod schemes;
mod simd;
mod solver;
mod terms;

pub use equations::{Equation, ExactRiemann, Gas};
pub use error::{Error, ErrorKind, Result};
pub use grid::{Neighbours, Side};
pub use law::MAX_COMPONENTS;
pub use mood::flags;
pub use ndarray;
pub use options::Value;
pub use solver::{Moment, OPTIONS, OptionInfo, Place, Row, RowMarks, Solver, Start, Variables};

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct RustPage;
