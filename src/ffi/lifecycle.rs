//! Versions, errors, and the life of a solver.

use super::arguments::{count, counts, non_null, output, text, values};
use super::guard::{MESSAGE_BYTES, allocating, catmood_solver, entry, last_error};
use crate::error::{Error, ErrorKind, refuse};
use crate::solver::Solver;
use libc::{c_char, c_int};
use std::ffi::CStr;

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

/// Makes message this thread's last error, and returns status, which may be any catmood_status but
/// CATMOOD_OK. It lets a binding or a wrapper report its own refusals as the library does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_fail(status: c_int, message: *const c_char) -> c_int {
    allocating(|| {
        let kind = ErrorKind::from_status(status);
        if kind as c_int != status {
            refuse!(Argument, "status must be a catmood_status other than CATMOOD_OK, not {status}");
        }
        // SAFETY: the caller's string ends with a NUL. It may be the last error itself, which is written
        // only after this copy.
        let message = unsafe { CStr::from_ptr(non_null("message", message.cast_mut())?.as_ptr()) }.to_bytes();
        Err(Error::new(kind, String::from_utf8_lossy(&message[..message.len().min(MESSAGE_BYTES)])))
    })
}

/// Makes a solver with default options. The caller owns it, and frees it with catmood_destroy.
///
/// equation: a name from docs/physics.md, such as "euler", or "custom".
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
    allocating(|| unsafe {
        let (handle, equation) = (output("solver", solver)?, text("equation", equation)?.parse()?);
        let ndim @ 1..=3 = ndim as usize else { refuse!(Argument, "ndim must be 1, 2 or 3, not {ndim}") };
        let (cells, lower, upper) =
            (counts("cells", cells, ndim)?, values("lower", lower, ndim)?, values("upper", upper, ndim)?);
        *handle = catmood_solver::new(Solver::new(equation, &cells, lower, upper)?);
        Ok(())
    })
}

/// The same with no grid of its own, for a host's rows, or its blocks of ndim dimensions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_create_without_grid(
    equation: *const c_char,
    ndim: c_int,
    solver: *mut *mut catmood_solver,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    allocating(|| unsafe {
        let (handle, equation) = (output("solver", solver)?, text("equation", equation)?.parse()?);
        *handle = catmood_solver::new(Solver::without_grid(equation, count("ndim", ndim.into())?)?);
        Ok(())
    })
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
