//! The entry points for a host's own arrays, as Fortran 77 calls them: every argument by reference, a
//! trailing underscore, and the lengths of strings last. `docs/legacy-solvers.md` gives the arguments.
//!
//! A handle is an INTEGER*8, and other integers are 4 bytes. Axes count from 1. An array is described by
//! its steps for component and cell, as in the BLAS, and is trusted to be long enough.

mod blocks;
mod handles;
mod rows;

use super::arguments::{count, decode, values};
use super::guard::catmood_solver;
use crate::error::Result;
use libc::c_int;
use std::borrow::Cow;

/// The length given to an array whose true length Fortran 77 does not know.
const TRUSTED: i64 = isize::MAX as i64 / 8;

type Int<'a> = &'a i32;

fn solver(handle: &i64) -> *mut catmood_solver {
    std::ptr::with_exposed_provenance_mut(*handle as usize)
}

/// Compilers pass a length as 4 or as 8 bytes; the low 4 are the same.
unsafe fn string<'a>(name: &str, text: *const u8, len: c_int) -> Result<Cow<'a, str>> {
    // SAFETY: the compiler passes the string with its length.
    decode(name, unsafe { values(name, text, count(name, len.into())?) }?)
}
