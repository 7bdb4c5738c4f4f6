//! A handle, its options and its tables, and the last error.

use super::{Int, solver, string};
use crate::equations::Equation;
use crate::error::{Result, refuse};
use crate::ffi::arguments::{buffer, count, output, values, values_mut};
use crate::ffi::catmood_destroy;
use crate::ffi::guard::{allocating, catmood_solver, changing, last_error, reading};
use crate::ffi::options::set;
use crate::options::Value;
use crate::solver::Solver;
use libc::c_int;
use std::ffi::CStr;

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
