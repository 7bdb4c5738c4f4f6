//! The entry points for a host's own arrays.

use super::arguments::{Strided, count, optional, output, values_mut};
use super::guard::{catmood_solver, computing};
use crate::error::{Result, refuse};
use crate::solver::{Row, RowMarks, Solver, Start};
use libc::c_int;
use ndarray::{ArrayViewMut2, Ix2};

/// A row as the C API describes it.
#[derive(Clone, Copy)]
struct HostRow {
    axis: c_int,
    cells: i64,
    ghosts: i64,
    dx: f64,
    state: Strided,
}

impl HostRow {
    fn cells(&self) -> Result<usize> {
        match count("cells", self.cells)? {
            0 => refuse!(Argument, "a row needs at least 1 cell, not 0"),
            cells => Ok(cells),
        }
    }

    unsafe fn row<'a>(self, solver: &Solver) -> Result<Row<'a>> {
        let (axis, ghosts) = (count("axis", self.axis.into())?, count("ghosts", self.ghosts)?);
        let shape = Ix2(solver.components(), self.cells()?.saturating_add(ghosts.saturating_mul(2)));
        // SAFETY: the state is NULL or valid as documented.
        Ok(Row { state: unsafe { self.state.view(shape) }?, ghosts, axis, dx: self.dx })
    }

    /// Runs `call` on the row and its fluxes, and hands its marks to the caller.
    unsafe fn run(
        self,
        solver: &mut Solver,
        flux: Strided,
        [flags, orders]: [*mut i32; 2],
        keep_flags: bool,
        call: impl for<'a> FnOnce(&'a mut Solver, Row, ArrayViewMut2<f64>) -> Result<RowMarks<'a>>,
    ) -> Result<usize> {
        let cells = self.cells()?;
        // SAFETY: each pointer is NULL or valid as documented.
        let (row, flux, flags, orders) = unsafe {
            let (row, flux) = (self.row(solver)?, flux.view_mut(Ix2(solver.components(), cells + 1))?);
            (row, flux, optional("flags", flags, cells)?, optional("orders", orders, cells)?)
        };
        let marks = call(solver, row, flux)?;
        for (flags, &fired) in flags.iter_mut().zip(marks.flags) {
            *flags = i32::from(fired) | if keep_flags { *flags } else { 0 };
        }
        orders.iter_mut().zip(marks.orders()).for_each(|(slot, order)| *slot = order.into());
        Ok(marks.demotions)
    }
}

/// Writes the limited CAT-MOOD fluxes of a step of dt on one row of the host's array. The host's update is
/// then u[i] -= dt / dx * (flux[i + 1] - flux[i]). This and the next four functions use the solver's equation
/// and options, leave its state alone, apply no source, and allocate only when a row is the longest yet.
///
/// axis: the direction of the row, 0 to 2. It says which velocity is normal to the faces. If its boundary
/// option is "periodic", the two end faces get the same flux.
/// cells, ghosts: the row's own cells, and the ghost cells at each end: at least the option "ghosts".
/// state: conserved variables, from the first ghost cell on. state_len: the doubles from there on.
/// state_strides: the steps, in doubles, for component and cell; NULL is packed, component fastest.
/// flux, flux_len, flux_strides: the same for the cells + 1 faces, from the lower face of the first own cell.
/// flags, orders: cells values each, or NULL.
///
/// CATMOOD_ERROR_TIME_STEP means that dt is unstable, or too long for even the last rung.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_fluxes(
    solver: *mut catmood_solver,
    axis: c_int,
    cells: i64,
    ghosts: i64,
    dx: f64,
    dt: f64,
    state: *const f64,
    state_len: i64,
    state_strides: *const i64,
    flux: *mut f64,
    flux_len: i64,
    flux_strides: *const i64,
    flags: *mut i32,
    orders: *mut i32,
) -> c_int {
    let row =
        HostRow { axis, cells, ghosts, dx, state: Strided::new("state", state, state_len, state_strides) };
    let flux = Strided::new("flux", flux, flux_len, flux_strides);
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            row.run(solver, flux, [flags, orders], false, |solver, row, flux| solver.fluxes(row, dt, flux))
                .map(drop)
        })
    }
}

/// Limits the host's own fluxes, in place of a slope limiter. flux comes holding them, NaN and all; those at
/// the faces of cells that a forward Euler step of dt would leave troubled are replaced. The arguments are
/// those of catmood_fluxes. In orders, the host's flux counts as the option "order".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_limit(
    solver: *mut catmood_solver,
    axis: c_int,
    cells: i64,
    ghosts: i64,
    dx: f64,
    dt: f64,
    state: *const f64,
    state_len: i64,
    state_strides: *const i64,
    flux: *mut f64,
    flux_len: i64,
    flux_strides: *const i64,
    flags: *mut i32,
    orders: *mut i32,
) -> c_int {
    let row =
        HostRow { axis, cells, ghosts, dx, state: Strided::new("state", state, state_len, state_strides) };
    let flux = Strided::new("flux", flux, flux_len, flux_strides);
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            row.run(solver, flux, [flags, orders], false, |solver, row, flux| solver.limit(row, dt, flux))
                .map(drop)
        })
    }
}

/// Runs one pass of catmood_fluxes or catmood_limit, for a host with several blocks. After a pass over every
/// block, copy each block's edge levels into its neighbours' ghost levels; while any block made a demotion,
/// pass again with CATMOOD_START_CONTINUE. The result has the same bits as on one block.
///
/// start: a catmood_start.
/// levels: cells + 2 values, for one ghost cell, the own cells, and one ghost cell. A first pass fills them.
/// demotions: gets the number of cells that this pass demoted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_pass(
    solver: *mut catmood_solver,
    start: c_int,
    axis: c_int,
    cells: i64,
    ghosts: i64,
    dx: f64,
    dt: f64,
    state: *const f64,
    state_len: i64,
    state_strides: *const i64,
    flux: *mut f64,
    flux_len: i64,
    flux_strides: *const i64,
    levels: *mut i32,
    flags: *mut i32,
    orders: *mut i32,
    demotions: *mut i64,
) -> c_int {
    let row =
        HostRow { axis, cells, ghosts, dx, state: Strided::new("state", state, state_len, state_strides) };
    let flux = Strided::new("flux", flux, flux_len, flux_strides);
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            let start = start_of(start)?;
            let (levels, demotions) =
                (values_mut("levels", levels, row.cells()? + 2)?, output("demotions", demotions)?);
            let keep_flags = start == Start::Continue;
            *demotions = row.run(solver, flux, [flags, orders], keep_flags, |solver, row, flux| {
                solver.pass(row, dt, start, flux, levels)
            })? as i64;
            Ok(())
        })
    }
}

/// Runs the detectors once on the host's candidate for the new state, and writes cells flags. candidate is
/// described like state, from its first ghost cell on; its ghost cells are not read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_detect(
    solver: *mut catmood_solver,
    axis: c_int,
    cells: i64,
    ghosts: i64,
    state: *const f64,
    state_len: i64,
    state_strides: *const i64,
    candidate: *const f64,
    candidate_len: i64,
    candidate_strides: *const i64,
    flags: *mut i32,
) -> c_int {
    let row = HostRow {
        axis,
        cells,
        ghosts,
        dx: 1.0,
        state: Strided::new("state", state, state_len, state_strides),
    };
    let candidate = Strided::new("candidate", candidate, candidate_len, candidate_strides);
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            let (row, flags) = (row.row(solver)?, values_mut("flags", flags, row.cells()?)?);
            let marks = solver.detect(row, candidate.view(row.state.raw_dim())?)?;
            flags.iter_mut().zip(marks.flags).for_each(|(flags, &fired)| *flags = fired.into());
            Ok(())
        })
    }
}

/// Gives the time step that the option "cfl" allows on a row and its ghost cells; infinite if no wave moves.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_stable_dt(
    solver: *mut catmood_solver,
    axis: c_int,
    cells: i64,
    ghosts: i64,
    dx: f64,
    state: *const f64,
    state_len: i64,
    state_strides: *const i64,
    dt: *mut f64,
) -> c_int {
    let row =
        HostRow { axis, cells, ghosts, dx, state: Strided::new("state", state, state_len, state_strides) };
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            let dt = output("dt", dt)?;
            solver.stable_dt(row.row(solver)?).map(|stable| *dt = stable)
        })
    }
}

pub(super) fn start_of(code: c_int) -> Result<Start> {
    match [Start::Cat, Start::Host, Start::Continue].get(code as usize) {
        Some(&start) => Ok(start),
        None => refuse!(Argument, "start must be a catmood_start, 0 to 2, not {code}"),
    }
}
