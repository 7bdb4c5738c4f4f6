//! Checkpoints and pictures.

use super::arguments::{self, buffer, count, optional, output, values};
use super::guard::{allocating, catmood_solver, computing, reading};
use super::residence::stay_loaded;
use crate::solver::Solver;
use libc::{c_char, c_int, c_void};

/// Writes a checkpoint: all that a step depends on, but for callbacks. NumPy opens it as an .npz. A file at path
/// is replaced only once the new one is whole. The blocks of a grid call this together, and write one file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_save(solver: *const catmood_solver, path: *const c_char) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe { reading(solver, |solver| solver.save(solver.links().unless_failed(arguments::path(path))?)) }
}

/// Makes the solver of a checkpoint, which goes on with the same bits. The caller owns it. If it had callbacks,
/// a step gives CATMOOD_ERROR_NOT_READY until they are set again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_load(path: *const c_char, solver: *mut *mut catmood_solver) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    allocating(|| unsafe {
        let (handle, path) = (output("solver", solver)?, arguments::path(path)?);
        // Here and below, the checkpoint may ask for threads.
        stay_loaded();
        *handle = catmood_solver::new(Solver::load(path)?);
        Ok(())
    })
}

/// Loads a checkpoint of the same equation and the same whole grid into a solver. That keeps its block, its
/// callbacks, its monitor, and any choice of threads, thread_safe or simd. The blocks of a grid call this
/// together, and need not be those that saved it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_restore(solver: *mut catmood_solver, path: *const c_char) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            let path = solver.links().unless_failed(arguments::path(path))?;
            stay_loaded();
            solver.restore(path)
        })
    }
}

/// Writes what catmood_save would into a buffer of len bytes. found, which may be NULL, gets their count; if
/// bytes is NULL, nothing else is written. A block is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_to_bytes(
    solver: *const catmood_solver,
    bytes: *mut c_void,
    len: i64,
    found: *mut i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        reading(solver, |solver| {
            let (needed, found) = (solver.checkpoint_len()?, optional("found", found, 1)?);
            if !bytes.is_null() {
                solver.write_bytes(buffer("bytes", bytes.cast(), len, needed)?)?;
            }
            found.fill(needed as i64);
            Ok(())
        })
    }
}

/// As catmood_load, from the len bytes of a checkpoint.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_from_bytes(
    bytes: *const c_void,
    len: i64,
    solver: *mut *mut catmood_solver,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    allocating(|| unsafe {
        let (handle, bytes) = (output("solver", solver)?, values("bytes", bytes.cast(), count("len", len)?)?);
        stay_loaded();
        *handle = catmood_solver::new(Solver::from_bytes(bytes)?);
        Ok(())
    })
}

/// Writes the primitive state, the fields, the flags and the time, for ParaView and VisIt. The blocks of a grid
/// call this together.
///
/// path: it ends in .vtr for an XML RectilinearGrid, in the grid's own coordinates; in .vts for a StructuredGrid,
/// in space; in .pvtr or .pvts for the same with a piece for each block; or in .pvd to add a frame to a series.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_write_vtk(solver: *const catmood_solver, path: *const c_char) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        reading(solver, |solver| solver.write_vtk(solver.links().unless_failed(arguments::path(path))?))
    }
}
