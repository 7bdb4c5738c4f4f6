//! The entry points for a whole block of a host's own arrays.

use super::arguments::{Strided, count, counts, output, text, values, values_mut};
use super::guard::{catmood_solver, changing, computing};
use super::rows::start_of;
use crate::error::{Result, refuse};
use crate::solver::{Place, Solver};
use libc::{c_char, c_int};
use ndarray::{Dimension, IxDyn};

fn shape(solver: &Solver, name: &str) -> Result<IxDyn> {
    Ok(IxDyn(&solver.block_shape(name)?[..=solver.cells().len()]))
}

/// A packed array must have just its length, since another is the sign of other ghost cells.
fn exact(shape: IxDyn, name: &str, len: i64, strides: *const i64) -> Result<IxDyn> {
    let size = shape.size_checked();
    if strides.is_null() && size.is_some() && size != usize::try_from(len).ok() {
        refuse!(
            Argument,
            "the array '{}' has the shape {:?}, and so not {len} values",
            name.trim(),
            shape.slice()
        );
    }
    Ok(shape)
}

/// Copies in the state of a block of the host's grid, and forgets the arrays of the last block. Then give it any others
/// with catmood_block_set, call catmood_block_fluxes or catmood_block_limit, and fetch the results with catmood_block_get.
/// These use the solver's equation, options and threads, and leave its state alone. To set an option unloads every block.
/// They allocate only when a block is the largest yet, or has other fields than the last two, or has a place.
///
/// cells, dx: for each axis, the block's own cells, and their width.
/// ghosts: the ghost cells at each end of each axis. Fluxes need the option "block_ghosts", with the corners filled
/// unless the option "whole_grid" is on. Limiting needs the option "ghosts", and reads no corner.
/// state: conserved variables, from the first ghost cell on. len: the doubles from there on.
/// strides: 1 + ndim steps, in doubles, for component, x, y and z; NULL is packed, component fastest, then x.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_block_load(
    solver: *mut catmood_solver,
    cells: *const i64,
    ghosts: i64,
    dx: *const f64,
    state: *const f64,
    len: i64,
    strides: *const i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe { computing(solver, |solver| load(solver, cells, ghosts, dx, state, len, strides)) }
}

pub(super) unsafe fn load(
    solver: &mut Solver,
    cells: *const i64,
    ghosts: i64,
    dx: *const f64,
    state: *const f64,
    len: i64,
    strides: *const i64,
) -> Result<()> {
    let (ndim, ghosts, mut shape) =
        (solver.cells().len(), count("ghosts", ghosts)?, [solver.components(); 4]);
    // SAFETY: each pointer is NULL or valid as documented.
    let (cells, dx) = unsafe { (values("cells", cells, ndim)?, values("dx", dx, ndim)?) };
    for (length, &cells) in shape[1..].iter_mut().zip(cells) {
        *length = count("cells", cells)?.saturating_add(ghosts.saturating_mul(2));
    }
    let shape = exact(IxDyn(&shape[..=ndim]), "state", len, strides)?;
    // SAFETY: each pointer is NULL or valid as documented.
    solver.block_load(unsafe { Strided::new("state", state, len, strides).view(shape) }?, ghosts, dx)
}

/// Has the other calls on blocks act on the one of this number, from 0 on. A solver starts with block 0. Each block keeps all
/// that it holds while others are selected, as catmood_block_pass needs, and keeps its memory when it is loaded anew.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_block_select(solver: *mut catmood_solver, number: i64) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe { computing(solver, |solver| solver.block_select(count("number", number)?)) }
}

/// Tells the loaded block where it lies, and the time of its state, for the formulas and callbacks that read those.
///
/// lower, global_cells: the lower corner and the cells of a whole grid, whose cells are like the block's.
/// offset: the index in that grid of the block's first own cell. Each holds a value for each axis.
/// The "boundary" options then describe the sides of the whole grid. The library fills the ghost cells beyond those that the block
/// touches, as a solver does its own, and the host gives all others. A block that does not touch a side must keep "block_ghosts"
/// cells from it, unless it is periodic.
///
/// If global_cells and offset are NULL, lower is the corner of the block's own cells, and its sides are as with no place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_block_place(
    solver: *mut catmood_solver,
    time: f64,
    lower: *const f64,
    global_cells: *const i64,
    offset: *const i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe { changing(solver, |solver| place(solver, time, lower, global_cells, offset)) }
}

pub(super) unsafe fn place(
    solver: &mut Solver,
    time: f64,
    lower: *const f64,
    global_cells: *const i64,
    offset: *const i64,
) -> Result<()> {
    let ndim = solver.cells().len();
    // SAFETY: each pointer is NULL or valid as documented.
    let lower = unsafe { values("lower", lower, ndim) }?;
    if global_cells.is_null() && offset.is_null() {
        return solver.block_place(time, Place::Alone { lower });
    }
    // SAFETY: the same.
    let (global_cells, offset) =
        unsafe { (&counts("global_cells", global_cells, ndim)?, &counts("offset", offset, ndim)?) };
    solver.block_place(time, Place::InGrid { lower, global_cells, offset })
}

/// Copies in one more array of the block. data, len and strides are as for its state. A name that ends in _x has its like
/// for y and z. These are laid out like the state, ghost cells included:
///
/// "rates": the host's own source, for each component.
/// "bed", "manning", "potential", "coefficients", "equilibrium": fields. "equilibrium_rates": the rates of that one.
/// "volume", "area_x": that of each cell, and of the face below it. "width_x": its length along x, if that is not dx.
///
/// These are for catmood_block_limit. They lie on the faces of the block's own cells, which are one more along their axis:
///
/// "flux_x": the host's fluxes, NaN and all. "pressure_x": with areas, any pressure that it keeps out of them.
/// "fallback_x", "fallback_pressure_x": the same from a low-order scheme, to stand in for the last rung.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_block_set(
    solver: *mut catmood_solver,
    name: *const c_char,
    data: *const f64,
    len: i64,
    strides: *const i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe { computing(solver, |solver| set(solver, &text("name", name)?, data, len, strides)) }
}

pub(super) unsafe fn set(
    solver: &mut Solver,
    name: &str,
    data: *const f64,
    len: i64,
    strides: *const i64,
) -> Result<()> {
    let shape = exact(shape(solver, name)?, name, len, strides)?;
    // SAFETY: each pointer is NULL or valid as documented.
    solver.block_set(name, unsafe { Strided::new("data", data, len, strides).view(shape) }?)
}

/// Gives the time step that the option "cfl" allows on the block and its ghost cells; infinite if no wave moves.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_block_stable_dt(solver: *mut catmood_solver, dt: *mut f64) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            let dt = output("dt", dt)?;
            solver.block_stable_dt().map(|stable| *dt = stable)
        })
    }
}

/// Works out the limited CAT-MOOD fluxes of a step of dt on all the faces of the block. The host's update is then
/// u += gain + dt * rates - the sum over the axes of dt / dx * (flux above - flux below).
///
/// CATMOOD_ERROR_TIME_STEP means that dt is unstable, or too long for even the last rung. The block stays loaded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_block_fluxes(solver: *mut catmood_solver, dt: f64) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe { computing(solver, |solver| solver.block_fluxes(dt)) }
}

/// One pass of catmood_block_fluxes, for blocks that must agree on the faces between them.
///
/// start: CATMOOD_START_CAT for the first pass, and then CATMOOD_START_CONTINUE with the same dt.
/// demotions: gets the number of cells that this pass demoted.
///
/// The array "levels" holds the level of each cell, with one layer of ghost cells. After a pass over all blocks, get it from each,
/// copy the levels at each block's edge into its neighbours' ghost cells, and set it again. Continue on all blocks while any has
/// demoted a cell, and only then get the results. They have the bits of one large block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_block_pass(
    solver: *mut catmood_solver,
    start: c_int,
    dt: f64,
    demotions: *mut i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            let demotions = output("demotions", demotions)?;
            solver.block_pass(dt, start_of(start)?).map(|count| *demotions = count as i64)
        })
    }
}

/// Limits the fluxes that the block has been given: those at the faces of cells that such an update would leave troubled.
/// It refuses a Courant number above 1.7 along any axis, or above 1 if the option "host_flux" is "step".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_block_limit(solver: *mut catmood_solver, dt: f64) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe { computing(solver, |solver| solver.block_limit(dt)) }
}

/// Copies out a result of either. The arguments are those of catmood_block_set; the strides must not overlap.
///
/// "flux_x": on the faces. With areas, it is through a unit of area, and leaves out the pressure, which is "pressure_x".
/// "gain": what gravity, a bed, friction, a source of the solver's and an equilibrium add to each of the block's own cells in the step.
/// "half_step": the state of those cells after half of it.
/// "flags", "orders": the detectors that fired in them, and the order of their rung. The host's flux counts as the
/// option "order", and a blend as 1.
/// "severity": 0 in a cell with no flag. In the others, the largest second difference of a watched variable over its size, up to 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_block_get(
    solver: *mut catmood_solver,
    name: *const c_char,
    data: *mut f64,
    len: i64,
    strides: *const i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe { computing(solver, |solver| get(solver, &text("name", name)?, data, len, strides)) }
}

pub(super) unsafe fn get(
    solver: &Solver,
    name: &str,
    data: *mut f64,
    len: i64,
    strides: *const i64,
) -> Result<()> {
    let shape = exact(shape(solver, name)?, name, len, strides)?;
    // SAFETY: each pointer is NULL or valid as documented.
    solver.block_get(name, unsafe { Strided::new("data", data, len, strides).view_mut(shape) }?)
}

/// Gives the rows of any of those arrays, and its length along each axis: 1 + ndim values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_block_shape(
    solver: *mut catmood_solver,
    name: *const c_char,
    shape: *mut i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        computing(solver, |solver| {
            let (slots, shape) = (
                values_mut("shape", shape, 1 + solver.cells().len())?,
                solver.block_shape(&text("name", name)?)?,
            );
            slots.iter_mut().zip(shape).for_each(|(slot, length)| *slot = length as i64);
            Ok(())
        })
    }
}
