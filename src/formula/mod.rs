//! Formulas that a user types, run on lanes and on power series.
//!
//! | | |
//! |---|---|
//! | `tokens`, `syntax` | from characters to statements |
//! | `option` | which text of an option is read so |
//! | `scope` | from their names to a graph |
//! | `operation`, `table`, `graph` | that graph, in which constants are folded and common parts are shared |
//! | `calculus` | derivatives and Taylor series, which are more nodes of the same graph |
//! | `function` | some of its nodes as a function, evaluated at one point |
//! | `program`, `machine` | the same as a tape, run on many vectors at a time |
//!
//! Only the parser recurses, and to a bounded depth. A node comes after its operands, so all else is a loop.

mod breaks;
mod calculus;
mod function;
mod graph;
mod machine;
mod operation;
mod option;
mod program;
mod scope;
mod syntax;
mod table;
#[cfg(test)]
mod tests;
mod tokens;

pub use breaks::{Breaks, Outlook};
pub use function::Function;
pub use graph::{Expr, Graph};
pub use machine::Machine;
pub use option::{accept, shown};
pub use program::Program;
pub use scope::{Absent, Names, Scope};
pub use syntax::{LONGEST_NAME, LONGEST_TEXT, Statement, Text};
pub use table::{Table, Tables};
