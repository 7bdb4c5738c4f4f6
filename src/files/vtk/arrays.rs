//! The arrays that a picture of a solver has.

use crate::equations::{COEFFICIENTS, SOLID};
use crate::error::{ErrorKind, Result};
use crate::grid::{Coordinates, Geometry, Role};
use crate::simd::zeroed;
use crate::solver::{EQUILIBRIUM, Solver, VOLUME, Variables, is_record};
use ndarray::ArrayD;
use std::f64::consts::FRAC_PI_2;
use std::rc::Rc;

/// The array by which VTK hides a cell, and its value for that.
const MASK: (&str, u8) = ("vtkGhostType", 32);

/// What an array holds at an index of this block.
pub enum Values<'a> {
    Numbers(Box<dyn Fn([usize; 3]) -> f64 + 'a>),
    Vectors(Box<dyn Fn([usize; 3]) -> [f64; 3] + 'a>),
    Bytes(Box<dyn Fn([usize; 3]) -> u8 + 'a>),
}

pub struct Array<'a> {
    pub name: String,
    pub values: Values<'a>,
}

/// A copy of the state or of a field.
#[derive(Clone)]
struct Rows {
    /// With the row fastest, and then x.
    values: Rc<Vec<f64>>,
    count: usize,
    cells: [usize; 3],
}

fn number([nx, ny, _]: [usize; 3], [x, y, z]: [usize; 3]) -> usize {
    x + nx * (y + ny * z)
}

impl Rows {
    fn new(array: ArrayD<f64>, geometry: &Geometry) -> Self {
        Self {
            count: array.shape()[0],
            values: Rc::new(array.into_raw_vec_and_offset().0),
            cells: geometry.cells,
        }
    }

    fn at(&self, cell: [usize; 3]) -> &[f64] {
        &self.values[self.count * number(self.cells, cell)..][..self.count]
    }

    fn row(&self, row: usize, name: String) -> Array<'static> {
        let own = self.clone();
        Array { name, values: Values::Numbers(Box::new(move |cell| own.at(cell)[row])) }
    }
}

/// The primitive variables come first. The vectors are turned as if the grid had these `coordinates`.
pub fn on_cells(solver: &Solver, coordinates: Coordinates) -> Result<Vec<Array<'_>>> {
    let (geometry, mut state, mut fields) =
        (solver.geometry(), solver.state(Variables::Primitive)?, Vec::new());
    for name in solver.shown_fields() {
        match solver.field(name) {
            Err(error) if error.kind() == ErrorKind::NotReady => {}
            field => fields.push((name, field?)),
        }
    }
    let mask = mask(solver, fields.iter().find(|own| own.0 == VOLUME).map(|own| &own.1))?;
    for array in fields.iter_mut().filter(|own| is_record(own.0)).map(|own| &mut own.1).chain([&mut state]) {
        let (rows, values) =
            (array.shape()[0], array.as_slice_memory_order_mut().expect("a new array is contiguous"));
        values
            .chunks_exact_mut(rows)
            .zip(&mask)
            .filter(|own| *own.1 != 0)
            .for_each(|own| own.0.fill(f64::NAN));
    }

    let (state, names) = (Rows::new(state, geometry), solver.variable_names(Variables::Primitive));
    let mut arrays = Vec::from_iter(names.iter().enumerate().map(|(c, name)| state.row(c, name.clone())));
    for parts in solver.vectors() {
        let (state, name) =
            (state.clone(), names[parts.start].rsplit_once('_').unwrap_or_default().0.to_owned());
        let turned = move |cell: [usize; 3]| {
            let centre = [0, 1, 2].map(|axis| geometry.centre(axis, cell[axis] as isize));
            let (units, parts) =
                (coordinates.in_space(&centre[..geometry.ndim]).1, &state.at(cell)[parts.clone()]);
            [0, 1, 2].map(|axis| parts.iter().zip(units).map(|(part, unit)| part * unit[axis]).sum())
        };
        arrays.push(Array { name, values: Values::Vectors(Box::new(turned)) });
    }
    let (conserved, has_bodies) =
        (solver.variable_names(Variables::Conserved), fields.iter().any(|own| own.0 == SOLID));
    for (name, field) in fields {
        let field = Rows::new(field, geometry);
        let label = |row: usize| match name {
            EQUILIBRIUM => format!("{name}_{}", conserved[row]),
            _ if is_record(name) || name == COEFFICIENTS.name() => format!("{name}_{row}"),
            _ => name.into(),
        };
        arrays.extend((0..field.count).map(|row| field.row(row, label(row))));
    }
    let mut orders = zeroed::<u8>(geometry.cell_count())?;
    orders.iter_mut().zip(solver.orders()).for_each(|(own, order)| *own = order);
    arrays.extend([bytes("flags", solver.flags(), geometry), bytes("orders", orders, geometry)]);

    // A variable of the user's keeps its name, unless VTK itself has a meaning for that.
    for n in 0..arrays.len() {
        while arrays[n].name == MASK.0 || arrays[..n].iter().any(|other| other.name == arrays[n].name) {
            arrays[n].name.push('_');
        }
    }
    arrays.extend(has_bodies.then(|| bytes(MASK.0, mask, geometry)));
    Ok(arrays)
}

fn bytes<'a>(name: &str, values: impl AsRef<[u8]> + 'a, &Geometry { cells, .. }: &Geometry) -> Array<'a> {
    Array {
        name: name.into(),
        values: Values::Bytes(Box::new(move |cell| values.as_ref()[number(cells, cell)])),
    }
}

/// It hides the cells of bodies. Before their first step, blocks know their centres but not yet their `volumes`.
fn mask(solver: &Solver, volumes: Option<&ArrayD<f64>>) -> Result<Vec<u8>> {
    let (geometry, is_solid) = (solver.geometry(), solver.is_solid());
    let (mut mask, volumes) =
        (zeroed(geometry.cell_count())?, volumes.and_then(|own| own.as_slice_memory_order()));
    for (n, cell) in geometry.region().cells().enumerate() {
        if is_solid(cell.map(|index| index as usize)) || volumes.is_some_and(|volumes| volumes[n] == 0.0) {
            mask[n] = MASK.1;
        }
    }
    Ok(mask)
}

/// Where a corner of this block's cells lies in space.
pub fn corner(geometry: &Geometry, corner: [usize; 3]) -> [f64; 3] {
    let point = [0, 1, 2].map(|axis| drawn_face(geometry, axis, geometry.offset[axis] + corner[axis]));
    geometry.coordinates.in_space(&point[..geometry.ndim]).0
}

/// VTK's edges are straight, so a cell of about half a turn or more would be flat or inside out. At an end, it gets a quarter turn.
fn drawn_face(geometry: &Geometry, axis: usize, index: usize) -> f64 {
    let (cells, face) = (geometry.global_cells[axis], |index| geometry.face(axis, index));
    let (inner, outwards) = if index == 0 { (face(1), -1.0) } else { (face(index - 1), 1.0) };
    let is_angle = matches!(geometry.coordinates.roles()[axis], Role::Colatitude | Role::Azimuth);
    match cells {
        _ if !is_angle || ![0, cells].contains(&index) || (face(index) - inner).abs() <= 3.0 => face(index),
        1 => face(0).midpoint(face(1)) + 0.5 * outwards * FRAC_PI_2,
        _ => inner + outwards * FRAC_PI_2,
    }
}
