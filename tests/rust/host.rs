//! What a host does round the calls on its blocks. Its arrays are indexed by row, x, y and z.

use crate::support::*;
use catmood::Variables::Conserved;
use catmood::ndarray::{ArrayD, Axis, Dimension, IxDyn, Slice};
use catmood::{Equation, Solver};

pub type Array = ArrayD<f64>;

pub const AXES: [&str; 3] = ["x", "y", "z"];

pub fn scheme(equation: Equation, ndim: usize, options: &str) -> Solver {
    let mut scheme = Solver::without_grid(equation, ndim).unwrap();
    set(&mut scheme, options);
    scheme
}

pub fn block_ghosts(scheme: &Solver) -> usize {
    number(scheme, "block_ghosts") as usize
}

/// `values(x)` at the centres of so many `cells` on the unit box, and of their ghost cells.
pub fn sampled(cells: &[usize], ghosts: usize, values: impl Fn(&[f64]) -> Vec<f64>) -> Array {
    let place = |index: &[usize]| -> Vec<f64> {
        index.iter().zip(cells).map(|(&i, &n)| (i as f64 - ghosts as f64 + 0.5) / n as f64).collect()
    };
    let rows = values(&place(&[0; 3])).len();
    let shape: Vec<_> = [rows].into_iter().chain(cells.iter().map(|n| n + 2 * ghosts)).collect();
    Array::from_shape_fn(shape, |index| values(&place(&index.slice()[1..]))[index[0]])
}

/// The conserved variables of a gas with γ = 1.4.
pub fn gas(density: f64, velocity: &[f64], pressure: f64) -> Vec<f64> {
    let energy = pressure / (1.4 - 1.0) + 0.5 * density * velocity.iter().map(|v| v * v).sum::<f64>();
    [density].into_iter().chain(velocity.iter().map(|v| density * v)).chain([energy]).collect()
}

/// The least density or internal energy of a gas; NaN if there is any.
pub fn least_margin(state: &Array) -> f64 {
    let margins = state.lanes(Axis(0)).into_iter().flat_map(|u| {
        [u[0], u[u.len() - 1] - 0.5 * (1..u.len() - 1).map(|c| u[c] * u[c]).sum::<f64>() / u[0]]
    });
    margins
        .fold(f64::INFINITY, |least, margin| if margin.is_nan() || margin < least { margin } else { least })
}

/// With ghost cells that wrap round if the `boundary` is periodic, and else repeat the edge. At a wall they are NaN.
pub fn padded(values: &Array, ghosts: usize, boundary: &str) -> Array {
    let shape: Vec<_> =
        (0..values.ndim()).map(|axis| values.shape()[axis] + 2 * ghosts * axis.min(1)).collect();
    Array::from_shape_fn(shape, |mut index| {
        for (axis, &cells) in values.shape().iter().enumerate().skip(1) {
            let (i, cells) = (index[axis] as isize - ghosts as isize, cells as isize);
            index[axis] = match boundary {
                "periodic" => i.rem_euclid(cells),
                "wall" if !(0..cells).contains(&i) => return f64::NAN,
                _ => i.clamp(0, cells - 1),
            } as usize;
        }
        values[index]
    })
}

/// With NaN in the ghost cells that lie beyond more than one side.
pub fn without_corners(mut values: Array, ghosts: usize) -> Array {
    let shape = values.raw_dim();
    for (index, value) in values.indexed_iter_mut() {
        if (1..shape.ndim()).filter(|&axis| !(ghosts..shape[axis] - ghosts).contains(&index[axis])).count()
            > 1
        {
            *value = f64::NAN;
        }
    }
    values
}

/// The part of an array that starts at the cell `first`, and has so many along each axis.
pub fn part(values: &Array, first: &[usize], lengths: &[usize]) -> Array {
    let slice = |axis: usize| {
        if axis == 0 {
            Slice::from(..)
        } else {
            Slice::from(first[axis - 1]..first[axis - 1] + lengths[axis - 1])
        }
    };
    values.slice_each_axis(|axis| slice(axis.axis.index())).to_owned()
}

pub fn inner(values: &Array, ghosts: usize) -> Array {
    let lengths: Vec<_> = values.shape()[1..].iter().map(|n| n - 2 * ghosts).collect();
    part(values, &[ghosts; 3], &lengths)
}

pub fn load(scheme: &mut Solver, state: &Array, ghosts: usize, dx: &[f64], arrays: &[(&str, Array)]) {
    scheme.block_load(state.view(), ghosts, dx).unwrap();
    arrays.iter().for_each(|(name, values)| scheme.block_set(name, values.view()).unwrap());
}

pub fn fetched(scheme: &Solver, name: &str) -> Array {
    let mut values = Array::zeros(IxDyn(&scheme.block_shape(name).unwrap()[..=scheme.cells().len()]));
    scheme.block_get(name, values.view_mut()).unwrap();
    values
}

/// One for each axis, such as "flux".
pub fn fetched_by_axis(scheme: &Solver, stem: &str) -> Vec<Array> {
    AXES[..scheme.cells().len()].iter().map(|axis| fetched(scheme, &format!("{stem}_{axis}"))).collect()
}

pub fn set_by_axis(scheme: &mut Solver, stem: &str, arrays: &[Array]) {
    for (axis, values) in AXES.iter().zip(arrays) {
        scheme.block_set(&format!("{stem}_{axis}"), values.view()).unwrap();
    }
}

/// The value on the face above each cell, less that below.
pub fn across(faces: &Array, axis: usize) -> Array {
    &faces.slice_axis(Axis(1 + axis), Slice::from(1..)) - &faces.slice_axis(Axis(1 + axis), Slice::from(..-1))
}

/// What the `fluxes` take from each cell in a step.
pub fn losses(fluxes: &[Array], dt: f64, dx: &[f64]) -> Array {
    let each = fluxes.iter().enumerate().map(|(axis, flux)| across(flux, axis) * (dt / dx[axis]));
    each.reduce(|sum, loss| sum + loss).unwrap()
}

/// The `state` after the step whose fluxes the scheme holds, without any rates.
pub fn updated(scheme: &Solver, state: &Array, dt: f64, dx: &[f64]) -> Array {
    state - (losses(&fetched_by_axis(scheme, "flux"), dt, dx) - fetched(scheme, "gain"))
}

/// The mean of `values` in the two cells of each face of a block with so many ghost cells.
pub fn on_faces(values: &Array, ghosts: usize, axis: usize) -> Array {
    let mut lengths: Vec<_> = values.shape()[1..].iter().map(|n| n - 2 * ghosts).collect();
    let mut below = [ghosts; 3];
    (lengths[axis], below[axis]) = (lengths[axis] + 1, ghosts - 1);
    (part(values, &below, &lengths) + part(values, &[ghosts; 3], &lengths)) * 0.5
}

/// The central flux of a gas, which has no dissipation, along each axis.
pub fn central_fluxes(state: &Array, ghosts: usize) -> Vec<Array> {
    let along = |axis: usize| {
        let mut fluxes = state.clone();
        for mut u in fluxes.lanes_mut(Axis(0)) {
            let (last, velocity) = (u.len() - 1, u[1 + axis] / u[0]);
            let pressure = (1.4 - 1.0) * (u[last] - 0.5 * (1..last).map(|c| u[c] * u[c]).sum::<f64>() / u[0]);
            u *= velocity;
            (u[1 + axis], u[last]) = (u[1 + axis] + pressure, u[last] + pressure * velocity);
        }
        on_faces(&fluxes, ghosts, axis)
    };
    (0..state.ndim() - 1).map(along).collect()
}

/// A gas whose density and pressure vary from cell to cell by so many `decades`.
pub fn rough_gas(cells: &[usize], seed: f64, decades: f64) -> Array {
    sampled(cells, 0, |x| {
        let random = |n: usize| {
            noise(&[x.iter().zip([1.0, 3.7, 9.1]).map(|(x, k)| x * k).sum::<f64>(), seed, n as f64])
        };
        let velocity: Vec<_> = (0..x.len()).map(|axis| random(2 + axis)).collect();
        gas(10f64.powf(0.5 * decades * random(0)), &velocity, 10f64.powf(0.5 * decades * random(1)))
    })
}

pub fn spacing(cells: &[usize]) -> Vec<f64> {
    cells.iter().map(|&n| 1.0 / n as f64).collect()
}

pub fn own_solver(equation: Equation, options: &str, state: &Array, fields: &[(&str, Array)]) -> Solver {
    let axes: Vec<_> = state.shape()[1..].iter().map(|&n| (n, 0.0, 1.0)).collect();
    let mut solver = unset(equation, &axes, options);
    fields.iter().for_each(|(name, values)| solver.set_field(name, values.view()).unwrap());
    solver.set_state(Conserved, state.view()).unwrap();
    solver
}

/// Takes some steps of a solver, and checks that a host makes the same of each.
pub fn assert_follows(
    own: &mut Solver,
    scheme: &mut Solver,
    boundary: &str,
    fields: &[(&str, Array)],
    tolerance: f64,
) {
    let (dx, ghosts) = (spacing(own.cells()), block_ghosts(scheme));
    let is_whole = number(scheme, "whole_grid") == 1.0;
    let wide = |values: &Array| match padded(values, ghosts, boundary) {
        values if is_whole => without_corners(values, ghosts),
        values => values,
    };
    let fields: Vec<_> = fields.iter().map(|(name, values)| (*name, wide(values))).collect();
    for _ in 0..5 {
        let state = conserved(own);
        load(scheme, &wide(&state), ghosts, &dx, &fields);
        let dt = scheme.block_stable_dt().unwrap();
        scheme.block_fluxes(dt).unwrap();
        assert!((own.step(f64::INFINITY).unwrap() / dt - 1.0).abs() <= tolerance);
        let new = updated(scheme, &state, dt, &dx);
        assert!(largest_difference(&new, &conserved(own)) <= tolerance);
        assert!(largest_difference(&fetched(scheme, "half_step"), &((new + state) / 2.0)) < 1e-13);
        assert!(fetched(scheme, "orders").t().iter().copied().eq(own.orders().map(f64::from)));
        assert!(
            fetched(scheme, "flags")
                .t()
                .iter()
                .copied()
                .eq(own.flags().iter().map(|&flags| f64::from(flags)))
        );
    }
}
