//! Versions, errors, and the life of a solver.

use super::arguments::{counts, output, text, values};
use super::guard::{catmood_solver, entry, last_error, unless_heap_is_full};
use crate::error::refuse;
use crate::solver::Solver;
use std::ffi::{c_char, c_int};

/// The version of the library that is loaded, such as "1.2.3". CATMOOD_VERSION is that of the header.
#[unsafe(no_mangle)]
pub extern "C" fn catmood_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The message of this thread's last failed call, in UTF-8; "" if none has failed. The library owns it, and
/// overwrites it at the thread's next failure. Cells in messages count from 0.
#[unsafe(no_mangle)]
pub extern "C" fn catmood_last_error() -> *const c_char {
    last_error()
}

/// Makes a solver with default options. The caller owns it, and frees it with catmood_destroy.
///
/// equation: "advection", "burgers", "euler", "shallow_water" or "custom".
/// cells, lower, upper: for each of the ndim axes (1 to 3), its cells and its two bounds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_create(
    equation: *const c_char,
    ndim: c_int,
    cells: *const i64,
    lower: *const f64,
    upper: *const f64,
    solver: *mut *mut catmood_solver,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    let create = || unsafe {
        let (handle, equation) = (output("solver", solver)?, text("equation", equation)?.parse()?);
        let ndim @ 1..=3 = ndim as usize else { refuse!(Argument, "ndim must be 1, 2 or 3, not {ndim}") };
        let (cells, lower, upper) =
            (counts("cells", cells, ndim)?, values("lower", lower, ndim)?, values("upper", upper, ndim)?);
        *handle = catmood_solver::new(Solver::new(equation, &cells, lower, upper)?);
        Ok(())
    };
    unless_heap_is_full(|| entry(create))
}

/// Frees a solver and ends its threads. NULL is allowed. From one of the solver's own callbacks, it takes
/// effect when the running call returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_destroy(solver: *mut catmood_solver) {
    entry(|| {
        // SAFETY: the handle is NULL or live.
        unsafe { catmood_solver::release(solver) };
        Ok(())
    });
}
