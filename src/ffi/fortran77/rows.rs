//! The calls on one row.

use super::{Int, TRUSTED, solver};
use crate::error::refuse;
use crate::ffi::guard::allocating;
use crate::ffi::{catmood_detect, catmood_fluxes, catmood_limit, catmood_pass, catmood_stable_dt};
use libc::c_int;

fn steps(component: Int, cell: Int) -> [i64; 2] {
    [(*component).into(), (*cell).into()]
}

/// Runs `call` with the axis counted from 0.
fn along(axis: Int, status: &mut i32, call: impl FnOnce(c_int) -> c_int) {
    *status = match *axis {
        1..=3 => call(*axis - 1),
        _ => allocating(|| refuse!(Argument, "the axis must be 1, 2 or 3, not {axis}")),
    };
}

macro_rules! flux_entry {
    ($name:ident => $entry:ident) => {
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            handle: &i64,
            axis: Int,
            cells: Int,
            ghosts: Int,
            dx: &f64,
            dt: &f64,
            state: *const f64,
            state_component: Int,
            state_cell: Int,
            flux: *mut f64,
            flux_component: Int,
            flux_face: Int,
            flags: *mut i32,
            orders: *mut i32,
            status: &mut i32,
        ) {
            let (u, f) = (steps(state_component, state_cell), steps(flux_component, flux_face));
            let (cells, ghosts) = ((*cells).into(), (*ghosts).into());
            // SAFETY: the handle is 0 or live, and the arrays hold what their steps reach.
            along(axis, status, |axis| unsafe {
                $entry(
                    solver(handle),
                    axis,
                    cells,
                    ghosts,
                    *dx,
                    *dt,
                    state,
                    TRUSTED,
                    u.as_ptr(),
                    flux,
                    TRUSTED,
                    f.as_ptr(),
                    flags,
                    orders,
                )
            });
        }
    };
}
flux_entry!(catmood_f77_fluxes_ => catmood_fluxes);
flux_entry!(catmood_f77_limit_ => catmood_limit);

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_pass_(
    handle: &i64,
    start: Int,
    axis: Int,
    cells: Int,
    ghosts: Int,
    dx: &f64,
    dt: &f64,
    state: *const f64,
    state_component: Int,
    state_cell: Int,
    flux: *mut f64,
    flux_component: Int,
    flux_face: Int,
    levels: *mut i32,
    flags: *mut i32,
    orders: *mut i32,
    demotions: &mut i32,
    status: &mut i32,
) {
    let (u, f) = (steps(state_component, state_cell), steps(flux_component, flux_face));
    let (cells, ghosts, mut count) = ((*cells).into(), (*ghosts).into(), (*demotions).into());
    // SAFETY: the handle is 0 or live, and the arrays hold what their steps reach.
    along(axis, status, |axis| unsafe {
        catmood_pass(
            solver(handle),
            *start,
            axis,
            cells,
            ghosts,
            *dx,
            *dt,
            state,
            TRUSTED,
            u.as_ptr(),
            flux,
            TRUSTED,
            f.as_ptr(),
            levels,
            flags,
            orders,
            &mut count,
        )
    });
    *demotions = count as i32;
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_detect_(
    handle: &i64,
    axis: Int,
    cells: Int,
    ghosts: Int,
    state: *const f64,
    candidate: *const f64,
    component: Int,
    cell: Int,
    flags: *mut i32,
    status: &mut i32,
) {
    let (u, cells, ghosts) = (steps(component, cell), (*cells).into(), (*ghosts).into());
    // SAFETY: the handle is 0 or live, and the arrays hold what their steps reach.
    along(axis, status, |axis| unsafe {
        catmood_detect(
            solver(handle),
            axis,
            cells,
            ghosts,
            state,
            TRUSTED,
            u.as_ptr(),
            candidate,
            TRUSTED,
            u.as_ptr(),
            flags,
        )
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_stable_dt_(
    handle: &i64,
    axis: Int,
    cells: Int,
    ghosts: Int,
    dx: &f64,
    state: *const f64,
    component: Int,
    cell: Int,
    dt: *mut f64,
    status: &mut i32,
) {
    let (u, cells, ghosts) = (steps(component, cell), (*cells).into(), (*ghosts).into());
    // SAFETY: the handle is 0 or live, and the arrays hold what their steps reach.
    along(axis, status, |axis| unsafe {
        catmood_stable_dt(solver(handle), axis, cells, ghosts, *dx, state, TRUSTED, u.as_ptr(), dt)
    });
}
