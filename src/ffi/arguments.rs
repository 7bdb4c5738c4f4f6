//! From C's pointers and integers to checked Rust values.

use crate::error::{Result, refuse};
use crate::formula::LONGEST_TEXT;
use crate::simd::check_room;
use crate::solver::Variables;
use libc::{c_char, c_int};
use ndarray::{ArrayView, ArrayViewMut, Dimension, ShapeBuilder, StrideShape};
use std::borrow::Cow;
use std::ffi::CStr;
use std::path::Path;
use std::ptr::NonNull;

/// Refuses a pointer, to data or to a function, that is NULL.
pub fn required<T>(name: &str, pointer: Option<T>) -> Result<T> {
    match pointer {
        Some(pointer) => Ok(pointer),
        None => refuse!(Argument, "the argument '{name}' is NULL"),
    }
}

pub fn non_null<T>(name: &str, pointer: *mut T) -> Result<NonNull<T>> {
    let pointer = required(name, NonNull::new(pointer))?;
    if !pointer.is_aligned() {
        refuse!(Argument, "the argument '{name}' is not aligned for its type");
    }
    Ok(pointer)
}

/// Where one result goes.
pub unsafe fn output<'a, T>(name: &str, pointer: *mut T) -> Result<&'a mut T> {
    // SAFETY: `non_null` has checked the alignment; the caller's pointer is valid for one value, which no
    // other argument overlaps.
    Ok(unsafe { non_null(name, pointer)?.as_mut() })
}

/// Where a result goes, if the caller wants it.
pub unsafe fn optional<'a, T>(name: &str, pointer: *mut T, len: usize) -> Result<&'a mut [T]> {
    // SAFETY: the caller's pointer is NULL or valid for `len` values.
    if pointer.is_null() { Ok(&mut []) } else { unsafe { values_mut(name, pointer, len) } }
}

pub unsafe fn values<'a, T>(name: &str, pointer: *const T, len: usize) -> Result<&'a [T]> {
    let pointer = start_of(name, pointer.cast_mut(), len)?;
    // SAFETY: the caller's pointer is valid for `len` values, and `start_of` has checked the rest.
    Ok(unsafe { std::slice::from_raw_parts(pointer, len) })
}

pub unsafe fn values_mut<'a, T>(name: &str, pointer: *mut T, len: usize) -> Result<&'a mut [T]> {
    let pointer = start_of(name, pointer, len)?;
    // SAFETY: the caller's pointer is valid for `len` values, which no other argument overlaps, and
    // `start_of` has checked the rest.
    Ok(unsafe { std::slice::from_raw_parts_mut(pointer, len) })
}

fn start_of<T>(name: &str, pointer: *mut T, len: usize) -> Result<*mut T> {
    if len > isize::MAX as usize / size_of::<T>() {
        refuse!(Argument, "no array can hold the {len} values of '{name}'");
    }
    Ok(if len == 0 { NonNull::dangling() } else { non_null(name, pointer)? }.as_ptr())
}

/// The first `needed` values of a buffer of `len`.
pub unsafe fn buffer<'a, T>(name: &str, pointer: *mut T, len: i64, needed: usize) -> Result<&'a mut [T]> {
    if count("len", len)? < needed {
        refuse!(Argument, "the buffer '{name}' is too short: it holds {len} values, and {needed} are needed");
    }
    // SAFETY: the caller's pointer is valid for `len` values, which is at least `needed`.
    unsafe { values_mut(name, pointer, needed) }
}

/// Copies `results` into a caller's buffer of `len` values.
pub unsafe fn deliver<T>(
    name: &str,
    pointer: *mut T,
    len: i64,
    results: impl ExactSizeIterator<Item: Into<T>>,
) -> Result<()> {
    // SAFETY: the caller's pointer is NULL or valid for `len` values.
    let buffer = unsafe { buffer(name, pointer, len, results.len()) }?;
    buffer.iter_mut().zip(results).for_each(|(slot, result)| *slot = result.into());
    Ok(())
}

pub unsafe fn text<'a>(name: &str, pointer: *const c_char) -> Result<Cow<'a, str>> {
    let pointer = non_null(name, pointer.cast_mut())?;
    // SAFETY: the caller's string ends with a NUL.
    decode(name, unsafe { CStr::from_ptr(pointer.as_ptr()) }.to_bytes())
}

/// A path is taken byte for byte, with any blanks.
pub unsafe fn path<'a>(pointer: *const c_char) -> Result<&'a Path> {
    const LONGEST: usize = 1 << 14;
    // SAFETY: the caller's string ends with a NUL.
    let bytes = unsafe { CStr::from_ptr(non_null("path", pointer.cast_mut())?.as_ptr()) }.to_bytes();
    if bytes.len() > LONGEST {
        refuse!(Argument, "the argument 'path' has {} bytes of text: the limit is {LONGEST}", bytes.len());
    }
    #[cfg(unix)]
    return Ok(Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes)));
    #[cfg(not(unix))]
    match str::from_utf8(bytes) {
        Ok(text) => Ok(Path::new(text)),
        Err(_) => refuse!(Argument, "the argument 'path' is not UTF-8"),
    }
}

/// Text is copied as it is read, so its length is bounded.
pub fn decode<'a>(name: &str, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    // Formulas keep the blanks before them, since a message counts those.
    let (bytes, longest) = if name == "value" {
        (bytes.trim_ascii_end(), 2 * LONGEST_TEXT)
    } else {
        (bytes.trim_ascii(), 1 << 14)
    };
    if bytes.len() > longest {
        refuse!(
            Argument,
            "the argument '{name}' has {} bytes of text: the limit is {}",
            bytes.len(),
            longest.min(LONGEST_TEXT)
        );
    }
    check_room(64 * bytes.len().saturating_sub(1 << 12))?;
    Ok(String::from_utf8_lossy(bytes))
}

pub fn count(name: &str, value: i64) -> Result<usize> {
    match usize::try_from(value) {
        Ok(count) => Ok(count),
        Err(_) => refuse!(Argument, "the argument '{name}' cannot be {value}"),
    }
}

/// One count for each of `ndim` axes.
pub unsafe fn counts(name: &str, pointer: *const i64, ndim: usize) -> Result<Vec<usize>> {
    // SAFETY: the caller's pointer is valid for `ndim` values.
    unsafe { values(name, pointer, ndim) }?.iter().map(|&value| count(name, value)).collect()
}

pub fn variables(code: c_int) -> Result<Variables> {
    match code {
        0 => Ok(Variables::Conserved),
        1 => Ok(Variables::Primitive),
        _ => {
            refuse!(Argument, "variables must be CATMOOD_CONSERVED (0) or CATMOOD_PRIMITIVE (1), not {code}")
        }
    }
}

/// A host's array of doubles, as the C API describes it.
#[derive(Clone, Copy)]
pub struct Strided {
    name: &'static str,
    data: *mut f64,
    len: i64,
    /// NULL for packed, with the first axis fastest.
    strides: *const i64,
}

impl Strided {
    pub fn new(name: &'static str, data: *const f64, len: i64, strides: *const i64) -> Self {
        Self { name, data: data.cast_mut(), len, strides }
    }

    pub unsafe fn view<'a, D: Dimension>(self, shape: D) -> Result<ArrayView<'a, f64, D>> {
        // SAFETY: the caller's buffer is valid for `len` doubles, and `layout` keeps every element inside it.
        unsafe { Ok(ArrayView::from_shape_ptr(self.layout(shape, false)?, self.data)) }
    }

    pub unsafe fn view_mut<'a, D: Dimension>(self, shape: D) -> Result<ArrayViewMut<'a, f64, D>> {
        // SAFETY: the caller's buffer is valid for `len` doubles, which no other argument overlaps; `layout`
        // keeps every element inside it, and has checked that no two share a double.
        unsafe { Ok(ArrayViewMut::from_shape_ptr(self.layout(shape, true)?, self.data)) }
    }

    unsafe fn layout<D: Dimension>(self, shape: D, distinct: bool) -> Result<StrideShape<D>> {
        let (name, ndim) = (self.name, shape.ndim());
        start_of(name, self.data, count("len", self.len)?.max(1))?;
        let Some(size) = shape.size_checked().filter(|&size| size <= isize::MAX as usize) else {
            refuse!(Argument, "the size of '{name}' overflows");
        };
        if self.strides.is_null() {
            if size > self.len as usize {
                refuse!(
                    Argument,
                    "the buffer '{name}' is too short: it holds {} doubles, and {size} are needed",
                    self.len
                );
            }
            return Ok(shape.f().into());
        }
        // SAFETY: the caller's strides hold one step for each axis.
        let given = unsafe { values("strides", self.strides, ndim) }?;
        let (mut strides, mut steps) = (shape.clone(), [(0, 0); 4]);
        for axis in 0..ndim {
            // No step is ever taken along an axis of one element.
            let Ok(stride) = usize::try_from(if shape[axis] > 1 { given[axis] } else { 0 }) else {
                refuse!(
                    Argument,
                    "the strides {given:?} of '{name}' reach before its start: none may be negative"
                );
            };
            (strides[axis], steps[axis]) = (stride, (stride, shape[axis].saturating_sub(1)));
        }
        steps.sort_unstable();
        let mut last: usize = 0;
        for (stride, moves) in steps.into_iter().filter(|&(_, moves)| moves > 0) {
            if distinct && stride <= last {
                refuse!(
                    Argument,
                    "the strides {given:?} of '{name}' overlap: each must step past all that the smaller ones reach"
                );
            }
            last = last.saturating_add(stride.saturating_mul(moves));
            if last >= self.len as usize {
                refuse!(Argument, "the strides {given:?} of '{name}' reach outside its {} doubles", self.len);
            }
        }
        Ok(shape.strides(strides))
    }
}
