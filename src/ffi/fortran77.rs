//! The entry points for a host's own arrays, as Fortran 77 calls them: every argument by reference, a
//! trailing underscore, and the lengths of strings last. `docs/legacy-solvers.md` gives the arguments.
//!
//! A handle is an INTEGER*8, and other integers are 4 bytes. Axes count from 1. An array is described by
//! its steps for component and cell, as in the BLAS, and is trusted to be long enough.

use super::arguments::{buffer, count, decode, output, values, values_mut};
use super::guard::{allocating, catmood_solver, changing, computing, last_error, reading};
use super::host_blocks;
use super::options::set;
use super::{
    catmood_block_fluxes, catmood_block_limit, catmood_block_pass, catmood_block_select,
    catmood_block_stable_dt, catmood_destroy, catmood_detect, catmood_fluxes, catmood_limit, catmood_pass,
    catmood_stable_dt,
};
use crate::equations::Equation;
use crate::error::{Result, refuse};
use crate::options::Value;
use crate::solver::Solver;
use libc::c_int;
use std::borrow::Cow;
use std::ffi::CStr;

/// The length given to an array whose true length Fortran 77 does not know.
const TRUSTED: i64 = isize::MAX as i64 / 8;

type Int<'a> = &'a i32;

fn solver(handle: &i64) -> *mut catmood_solver {
    std::ptr::with_exposed_provenance_mut(*handle as usize)
}

fn steps(component: Int, cell: Int) -> [i64; 2] {
    [(*component).into(), (*cell).into()]
}

/// Compilers pass a length as 4 or as 8 bytes; the low 4 are the same.
unsafe fn string<'a>(name: &str, text: *const u8, len: c_int) -> Result<Cow<'a, str>> {
    // SAFETY: the compiler passes the string with its length.
    decode(name, unsafe { values(name, text, count(name, len.into())?) }?)
}

/// Runs `call` with the axis counted from 0.
fn along(axis: Int, status: &mut i32, call: impl FnOnce(c_int) -> c_int) {
    *status = match *axis {
        1..=3 => call(*axis - 1),
        _ => allocating(|| refuse!(Argument, "the axis must be 1, 2 or 3, not {axis}")),
    };
}

unsafe fn create(
    equation: (*const u8, c_int),
    handle: *mut i64,
    make: impl FnOnce(Equation) -> Result<Solver>,
) -> c_int {
    // SAFETY: Fortran passes valid references.
    allocating(|| unsafe {
        let (handle, equation) =
            (output("handle", handle)?, string("equation", equation.0, equation.1)?.parse()?);
        *handle = catmood_solver::new(make(equation)?).expose_provenance() as i64;
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_create_(
    equation: *const u8,
    handle: *mut i64,
    status: &mut i32,
    len: c_int,
) {
    // SAFETY: Fortran passes valid references.
    *status =
        unsafe { create((equation, len), handle, |equation| Solver::new(equation, &[1], &[0.0], &[1.0])) };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_create_without_grid_(
    equation: *const u8,
    ndim: Int,
    handle: *mut i64,
    status: &mut i32,
    len: c_int,
) {
    let make = |equation| Solver::without_grid(equation, count("ndim", (*ndim).into())?);
    // SAFETY: Fortran passes valid references.
    *status = unsafe { create((equation, len), handle, make) };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_destroy_(handle: &mut i64) {
    // SAFETY: the handle is 0 or live.
    unsafe { catmood_destroy(solver(&std::mem::take(handle))) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_set_(
    handle: &i64,
    name: *const u8,
    value: *const u8,
    status: &mut i32,
    name_len: c_int,
    value_len: c_int,
) {
    // SAFETY: the handle is 0 or live, and Fortran passes valid references.
    *status = unsafe {
        set(solver(handle), || {
            Ok((string("name", name, name_len)?, Value::Text(string("value", value, value_len)?.into())))
        })
    };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_set_real_(
    handle: &i64,
    name: *const u8,
    value: &f64,
    status: &mut i32,
    len: c_int,
) {
    // SAFETY: the handle is 0 or live, and the compiler passes the string with its length.
    *status = unsafe { set(solver(handle), || Ok((string("name", name, len)?, (*value).into()))) };
}

unsafe fn get_count(handle: &i64, name: &str, count: &mut i32) -> c_int {
    // SAFETY: the handle is 0 or live.
    unsafe {
        reading(solver(handle), |solver| {
            solver.get(name).map(|own| *count = own.as_int().unwrap_or(0) as i32)
        })
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_ghosts_(handle: &i64, ghosts: &mut i32, status: &mut i32) {
    // SAFETY: the handle is 0 or live.
    *status = unsafe { get_count(handle, "ghosts", ghosts) };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_block_ghosts_(handle: &i64, ghosts: &mut i32, status: &mut i32) {
    // SAFETY: the handle is 0 or live.
    *status = unsafe { get_count(handle, "block_ghosts", ghosts) };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_error_(message: *mut u8, len: c_int) {
    // SAFETY: the last error ends with a NUL, and the compiler passes the string with its length.
    let (text, message) =
        unsafe { (CStr::from_ptr(last_error()), values_mut("message", message, len.max(0) as usize)) };
    pad(text.to_bytes(), message.unwrap_or_default());
}

/// Fills a `string` with as much of the `text` as fits, and then with blanks.
fn pad(text: &[u8], string: &mut [u8]) {
    string.iter_mut().zip(text.iter().chain(std::iter::repeat(&b' '))).for_each(|(slot, &byte)| *slot = byte);
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_get_(
    handle: &i64,
    name: *const u8,
    value: *mut u8,
    status: &mut i32,
    name_len: c_int,
    value_len: c_int,
) {
    // SAFETY: the handle is 0 or live, and the compiler passes each string with its length.
    *status = unsafe {
        reading(solver(handle), |solver| {
            let text = solver.get(&string("name", name, name_len)?)?.to_string();
            let value = values_mut("value", value, count("value", value_len.into())?)?;
            if value.len() < text.len() {
                refuse!(
                    Argument,
                    "'value' is too short: it has {} characters, and needs {}",
                    value.len(),
                    text.len()
                );
            }
            pad(text.as_bytes(), value);
            Ok(())
        })
    };
}

/// The characters that `catmood_f77_get_` needs for an option.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_get_length_(
    handle: &i64,
    name: *const u8,
    length: &mut i32,
    status: &mut i32,
    len: c_int,
) {
    // SAFETY: the handle is 0 or live, and the compiler passes the string with its length.
    *status = unsafe {
        reading(solver(handle), |solver| {
            solver.get(&string("name", name, len)?).map(|value| *length = value.to_string().len() as i32)
        })
    };
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_set_table_(
    handle: &i64,
    name: *const u8,
    x: *const f64,
    y: *const f64,
    points: Int,
    status: &mut i32,
    len: c_int,
) {
    // SAFETY: the handle is 0 or live, the arrays hold so many points, and the string comes with its length.
    *status = unsafe {
        changing(solver(handle), |solver| {
            let points = count("n", (*points).into())?;
            solver.set_table(&string("name", name, len)?, values("x", x, points)?, values("y", y, points)?)
        })
    };
}

/// Fortran 77 has no NULL, so it asks only for the count of points by giving no `room`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_f77_get_table_(
    handle: &i64,
    name: *const u8,
    x: *mut f64,
    y: *mut f64,
    room: Int,
    found: &mut i32,
    status: &mut i32,
    len: c_int,
) {
    // SAFETY: the handle is 0 or live, the arrays have so much room, and the string comes with its length.
    *status = unsafe {
        reading(solver(handle), |solver| {
            let (own_x, own_y) = solver.table(&string("name", name, len)?)?;
            if count("n", (*room).into())? > 0 {
                buffer("x", x, (*room).into(), own_x.len())?.copy_from_slice(own_x);
                buffer("y", y, (*room).into(), own_y.len())?.copy_from_slice(own_y);
            }
            *found = own_x.len() as i32;
            Ok(())
        })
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
