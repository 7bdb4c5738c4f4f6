//! The calls on a block.

use super::{Int, TRUSTED, solver, string};
use crate::error::Result;
use crate::ffi::arguments::values;
use crate::ffi::guard::{changing, computing};
use crate::ffi::{
    catmood_block_fluxes, catmood_block_limit, catmood_block_pass, catmood_block_select,
    catmood_block_stable_dt, host_blocks,
};
use crate::solver::Solver;
use libc::c_int;

/// A value for each axis of a solver, and `more`.
unsafe fn wide(solver: &Solver, name: &str, given: *const i32, more: usize) -> Result<[i64; 4]> {
    // SAFETY: the array holds so many.
    let given = unsafe { values(name, given, solver.cells().len() + more) }?;
    Ok(std::array::from_fn(|n| given.get(n).map_or(0, |&value| value.into())))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_block_load_(
    handle: &i64,
    cells: *const i32,
    ghosts: Int,
    dx: *const f64,
    state: *const f64,
    steps: *const i32,
    status: &mut i32,
) {
    // SAFETY: the handle is 0 or live, and the arrays hold what their steps reach.
    *status = unsafe {
        computing(solver(handle), |solver| {
            let (cells, steps) = (wide(solver, "cells", cells, 0)?, wide(solver, "steps", steps, 1)?);
            host_blocks::load(solver, cells.as_ptr(), (*ghosts).into(), dx, state, TRUSTED, steps.as_ptr())
        })
    };
}

macro_rules! array_entry {
    ($name:ident => $copy:path) => {
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            handle: &i64,
            name: *const u8,
            data: *mut f64,
            steps: *const i32,
            status: &mut i32,
            len: c_int,
        ) {
            // SAFETY: the handle is 0 or live, and the arrays hold what their steps reach.
            *status = unsafe {
                computing(solver(handle), |solver| {
                    let steps = wide(solver, "steps", steps, 1)?;
                    $copy(solver, &string("name", name, len)?, data, TRUSTED, steps.as_ptr())
                })
            };
        }
    };
}
array_entry!(catmood_f77_block_set_ => host_blocks::set);
array_entry!(catmood_f77_block_get_ => host_blocks::get);

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_block_stable_dt_(handle: &i64, dt: *mut f64, status: &mut i32) {
    // SAFETY: the handle is 0 or live, and Fortran passes valid references.
    *status = unsafe { catmood_block_stable_dt(solver(handle), dt) };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_block_fluxes_(handle: &i64, dt: &f64, status: &mut i32) {
    // SAFETY: the handle is 0 or live.
    *status = unsafe { catmood_block_fluxes(solver(handle), *dt) };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_block_limit_(handle: &i64, dt: &f64, status: &mut i32) {
    // SAFETY: the handle is 0 or live.
    *status = unsafe { catmood_block_limit(solver(handle), *dt) };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_block_select_(handle: &i64, number: Int, status: &mut i32) {
    // SAFETY: the handle is 0 or live.
    *status = unsafe { catmood_block_select(solver(handle), (*number).into()) };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_block_place_(
    handle: &i64,
    time: &f64,
    lower: *const f64,
    global_cells: *const i32,
    offset: *const i32,
    status: &mut i32,
) {
    // SAFETY: the handle is 0 or live, and the arrays have a value for each axis.
    *status = unsafe {
        changing(solver(handle), |solver| {
            let grid = [wide(solver, "global_cells", global_cells, 0)?, wide(solver, "offset", offset, 0)?];
            let [cells, offset] = if grid[0] == [0; 4] {
                [std::ptr::null(); 2]
            } else {
                grid.each_ref().map(|own| own.as_ptr())
            };
            host_blocks::place(solver, *time, lower, cells, offset)
        })
    };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_block_pass_(
    handle: &i64,
    start: Int,
    dt: &f64,
    demotions: &mut i32,
    status: &mut i32,
) {
    let mut count = 0;
    // SAFETY: the handle is 0 or live.
    *status = unsafe { catmood_block_pass(solver(handle), *start, *dt, &mut count) };
    if *status == 0 {
        *demotions = count.min(i32::MAX.into()) as i32;
    }
}
