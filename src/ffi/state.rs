//! The state and its grid.

use super::arguments::{self, Strided, count, deliver};
use super::guard::{catmood_solver, changing, reading};
use crate::solver::Solver;
use libc::c_int;
use ndarray::IxDyn;

fn shape(solver: &Solver) -> IxDyn {
    IxDyn(&[&[solver.components()], solver.cells()].concat())
}

/// Copies in the state: point values at the cell centres. It leaves the time alone.
///
/// variables: a catmood_variables. Set gamma before giving primitive ones.
/// len: the doubles in data.
/// strides: 1 + ndim steps, in doubles, for component, x, y and z; NULL is packed, component fastest, then x.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_state(
    solver: *mut catmood_solver,
    variables: c_int,
    data: *const f64,
    len: i64,
    strides: *const i64,
) -> c_int {
    let data = Strided::new("data", data, len, strides);
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        changing(solver, |solver| {
            solver.set_state(arguments::variables(variables)?, data.view(shape(solver))?)
        })
    }
}

/// Copies out the state. The arguments are those of catmood_set_state; the strides must not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_get_state(
    solver: *const catmood_solver,
    variables: c_int,
    data: *mut f64,
    len: i64,
    strides: *const i64,
) -> c_int {
    let data = Strided::new("data", data, len, strides);
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        reading(solver, |solver| {
            solver.get_state(arguments::variables(variables)?, data.view_mut(shape(solver))?)
        })
    }
}

/// Writes the coordinates of the cell centres along an axis (0 for x) into a buffer of len doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_get_centres(
    solver: *const catmood_solver,
    axis: c_int,
    centres: *mut f64,
    len: i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        reading(solver, |solver| {
            deliver("centres", centres, len, solver.centres(count("axis", axis.into())?)?)
        })
    }
}
