//! The state and its grid.

use super::arguments::{self, Strided, count, deliver, output, values, values_mut};
use super::guard::{catmood_solver, changing, reading};
use crate::error::{Result, refuse};
use crate::law::matrix;
use crate::solver::Solver;
use libc::{c_char, c_int};
use ndarray::{Dimension, IxDyn};

fn shape(solver: &Solver, rows: usize) -> IxDyn {
    IxDyn(&[&[rows], solver.cells()].concat())
}

/// The shape of a field. A packed one must have just that length, since another is the sign of another grid.
fn field_shape(solver: &Solver, name: &str, len: i64, strides: *const i64) -> Result<IxDyn> {
    let shape = shape(solver, solver.field_rows(name)?);
    if strides.is_null() && usize::try_from(len) != Ok(shape.size()) {
        refuse!(Argument, "the field '{}' has {} values, not {len}", name.trim(), shape.size());
    }
    Ok(shape)
}

/// Copies in the state: point values at the cell centres, or averages if the option "unknowns" says so. It leaves the time alone.
///
/// variables: a catmood_variables. Set gamma before giving primitive ones.
/// len: the doubles in data.
/// strides: 1 + ndim steps, in doubles, for component, x, y and z; NULL is packed, component fastest, then x.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_state(
    solver: *mut catmood_solver,
    variables: c_int,
    data: *const f64,
    len: i64,
    strides: *const i64,
) -> c_int {
    let data = Strided::new("data", data, len, strides);
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        changing(solver, |solver| {
            solver.set_state(arguments::variables(variables)?, data.view(shape(solver, solver.components()))?)
        })
    }
}

/// Copies out the state. The arguments are those of catmood_set_state; the strides must not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_get_state(
    solver: *const catmood_solver,
    variables: c_int,
    data: *mut f64,
    len: i64,
    strides: *const i64,
) -> c_int {
    let data = Strided::new("data", data, len, strides);
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        reading(solver, |solver| {
            solver.get_state(
                arguments::variables(variables)?,
                data.view_mut(shape(solver, solver.components()))?,
            )
        })
    }
}

/// Writes the state at n points: of the sixth order where it is smooth, with no overshoot at a jump, and NaN in a
/// body. The blocks of a grid call this together with the same points, and each gets all the values.
///
/// x: the grid's own coordinates, as x[axis * n + i].
/// values: room for n of each component, as values[c * n + i].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_sample(
    solver: *const catmood_solver,
    variables: c_int,
    n: i64,
    x: *const f64,
    values: *mut f64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        reading(solver, |solver| {
            let check = || {
                let (n, ndim) = (count("n", n)?, solver.cells().len());
                let x = arguments::values("x", x, n.saturating_mul(ndim))?;
                let values = values_mut("values", values, n.saturating_mul(solver.components()))?;
                Ok((arguments::variables(variables)?, matrix(x, ndim, n), values))
            };
            let (variables, x, values) = solver.links().unless_failed(check())?;
            values.iter_mut().zip(solver.sample(variables, x)?).for_each(|(slot, value)| *slot = value);
            Ok(())
        })
    }
}

/// Gives the number of values that a field has in each cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_field_rows(
    solver: *const catmood_solver,
    name: *const c_char,
    rows: *mut i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        reading(solver, |solver| {
            *output("rows", rows)? = solver.field_rows(&arguments::text("name", name)?)? as i64;
            Ok(())
        })
    }
}

/// Copies in a field: values at the cell centres, laid out like a state. "equilibrium" has a row for each
/// component, "coefficients" as many as that option says, and the others one. NULL data of len 0 takes it away.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_field(
    solver: *mut catmood_solver,
    name: *const c_char,
    data: *const f64,
    len: i64,
    strides: *const i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        changing(solver, |solver| {
            let name = arguments::text("name", name)?;
            if data.is_null() && len == 0 {
                return solver.clear_field(&name);
            }
            let shape = field_shape(solver, &name, len, strides)?;
            solver.set_field(&name, Strided::new("field", data, len, strides).view(shape)?)
        })
    }
}

/// Copies out a field as it was set. One that is not set gives CATMOOD_ERROR_NOT_READY. "volume" is always
/// there, and holds the weights under which sums over the cells are conserved.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_get_field(
    solver: *const catmood_solver,
    name: *const c_char,
    data: *mut f64,
    len: i64,
    strides: *const i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        reading(solver, |solver| {
            let name = arguments::text("name", name)?;
            let shape = field_shape(solver, &name, len, strides)?;
            solver.get_field(&name, Strided::new("field", data, len, strides).view_mut(shape)?)
        })
    }
}

/// Writes the coordinates of the cell centres along an axis (0 for x) into a buffer of len doubles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_get_centres(
    solver: *const catmood_solver,
    axis: c_int,
    centres: *mut f64,
    len: i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        reading(solver, |solver| {
            deliver("centres", centres, len, solver.centres(count("axis", axis.into())?)?)
        })
    }
}

/// Stretches an axis (0 for x). The centres move, so set the state and the fields after it.
///
/// faces: the rising coordinates of the len faces, one more than the cells. The outer two become the bounds.
/// A block passes those of the whole grid, after catmood_set_block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_set_faces(
    solver: *mut catmood_solver,
    axis: c_int,
    faces: *const f64,
    len: i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        changing(solver, |solver| {
            let (axis, len) = (count("axis", axis.into())?, count("len", len)?);
            solver.check_face_count(axis, len)?;
            solver.set_faces(axis, values("faces", faces, len)?)
        })
    }
}

/// Writes the coordinates of the whole grid's faces along an axis into a buffer of len doubles. The option
/// "global_cells" says how many cells lie between them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_get_faces(
    solver: *const catmood_solver,
    axis: c_int,
    faces: *mut f64,
    len: i64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    unsafe {
        reading(solver, |solver| deliver("faces", faces, len, solver.faces(count("axis", axis.into())?)?))
    }
}
