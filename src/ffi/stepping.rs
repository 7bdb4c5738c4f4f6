//! Steps, and what they did.

use super::arguments::{deliver, optional};
use super::guard::{catmood_solver, computing, reading};
use libc::c_int;

/// Takes one step, as long as the options allow and at most dt_max, which may be infinite. dt_taken, which
/// may be NULL, gets its length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_step(solver: *mut catmood_solver, dt_max: f64, dt_taken: *mut f64) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            let taken = optional("dt_taken", dt_taken, 1)?;
            solver.step(dt_max).map(|dt| taken.fill(dt))
        })
    }
}

/// Steps until the time is exactly t_end. If a step fails, those before it stand.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_advance(solver: *mut catmood_solver, t_end: f64) -> c_int {
    // SAFETY: the handle is NULL or live.
    unsafe { computing(solver, |solver| solver.advance(t_end)) }
}

/// Writes the catmood_flag bits of the detectors that fired in each cell during the last step, x fastest,
/// into a buffer of len values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_get_flags(
    solver: *const catmood_solver,
    flags: *mut i32,
    len: i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe { reading(solver, |solver| deliver("flags", flags, len, solver.flags().iter().copied())) }
}

/// Writes the order of the rung that each cell ended the last step on, x fastest, into a buffer of len values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_get_orders(
    solver: *const catmood_solver,
    orders: *mut i32,
    len: i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe { reading(solver, |solver| deliver("orders", orders, len, solver.orders())) }
}
