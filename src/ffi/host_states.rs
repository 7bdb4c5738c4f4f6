//! The entry points for any states of a host's.

use super::arguments::{count, values, values_mut, variables as kind_of};
use super::guard::{catmood_solver, computing};
use crate::error::Result;
use crate::law::matrix;
use crate::solver::Solver;
use libc::c_int;
use ndarray::{ArrayView2, ArrayViewMut2};

unsafe fn states<'a>(solver: &Solver, n: i64, u: *const f64) -> Result<ArrayView2<'a, f64>> {
    let (rows, n) = (solver.state_rows(), count("n", n)?);
    // SAFETY: the pointer is NULL or valid as documented.
    Ok(matrix(unsafe { values("u", u, rows.saturating_mul(n)) }?, rows, n))
}

/// Says whether each of n conserved states is admissible, with 1 or 0 in verdicts. A host that interpolates needs this.
///
/// u: laid out as in a callback, so u[c * n + i] is component c of state i. Any coefficients follow the components.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_admissible(
    solver: *mut catmood_solver,
    n: i64,
    u: *const f64,
    verdicts: *mut i32,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            let states = states(solver, n, u)?;
            solver.admissible(states, values_mut("verdicts", verdicts, states.ncols())?)
        })
    }
}

/// Turns n such states from primitive variables to conserved ones, or back. It does not check them.
///
/// variables: the kind that is wanted, CATMOOD_CONSERVED or CATMOOD_PRIMITIVE. converted: gets n values for each component.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_convert(
    solver: *mut catmood_solver,
    variables: c_int,
    n: i64,
    u: *const f64,
    converted: *mut f64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            let states = states(solver, n, u)?;
            let shape = (solver.components(), states.ncols());
            let converted = values_mut("converted", converted, shape.0 * shape.1)?;
            solver.convert(
                kind_of(variables)?,
                states,
                ArrayViewMut2::from_shape(shape, converted).expect("the shape fits"),
            )
        })
    }
}
