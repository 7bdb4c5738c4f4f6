//! From the boundary options to the conditions on each side.

use super::options::Options;
use super::settings::Settings;
use crate::equations::{Model, Physics};
use crate::error::{Result, refuse};
use crate::grid::{AXIS_NAMES, Boundary, BoundaryFn, Geometry, Side};
use std::sync::Arc;

/// The conditions on the sides of the whole grid, or the reason that the options give none yet.
pub fn sides(
    options: &Options,
    settings: &Settings,
    geometry: &Geometry,
    callback: Option<&Arc<BoundaryFn>>,
    physics: &dyn Physics,
) -> Result<[[Boundary; 2]; 3]> {
    let mut sides = <[[Boundary; 2]; 3]>::default();
    for (axis, pair) in sides.iter_mut().enumerate().take(geometry.ndim) {
        let (name, cells) = (AXIS_NAMES[axis], geometry.cells[axis]);
        if cells < settings.ghosts && cells < geometry.global_cells[axis] {
            refuse!(
                Option,
                "this block has {cells} cells along {name}, and its neighbours need {}: use fewer blocks",
                settings.ghosts
            );
        }
        let periodic = is_periodic(options, axis)?;
        for (boundary, upper) in pair.iter_mut().zip([false, true]) {
            let side = Side { axis, upper };
            *boundary = match (options.value(&format!("boundary_{side}")).to_string().as_str(), callback) {
                _ if periodic => Boundary::Periodic,
                ("wall", _) => Boundary::Wall(signs(options, &settings.model, axis)?),
                ("inflow", _) => Boundary::Inflow(inflow(options, &settings.model, side, physics)?),
                ("callback", Some(callback)) => Boundary::Callback(callback.clone()),
                ("callback", None) => {
                    refuse!(NotReady, "side {side} is filled by a callback, and none is set")
                }
                _ => Boundary::Outflow,
            };
        }
    }
    Ok(sides)
}

pub fn is_periodic(options: &Options, axis: usize) -> Result<bool> {
    let sides = [false, true].map(|upper| Side { axis, upper });
    let periodic = sides.map(|side| options.is(&format!("boundary_{side}"), "periodic"));
    if periodic[0] != periodic[1] {
        let (one, other) = (sides[usize::from(periodic[1])], sides[usize::from(periodic[0])]);
        refuse!(Option, "side {one} is periodic and side {other} is not: make both periodic, or neither");
    }
    Ok(periodic[0])
}

fn signs(options: &Options, model: &Model, axis: usize) -> Result<Vec<f64>> {
    let components = model.components();
    if !matches!(model, Model::Custom(_)) {
        return Ok((0..components)
            .map(|c| if Some(c) == model.reflected(axis) { -1.0 } else { 1.0 })
            .collect());
    }
    let name = format!("mirror_{}", AXIS_NAMES[axis]);
    let signs = options.list(&name);
    if signs.len() != components {
        refuse!(
            Option,
            "a wall needs option '{name}' to hold {components} signs, and it holds {}",
            signs.len()
        );
    }
    Ok(signs)
}

fn inflow(options: &Options, model: &Model, side: Side, physics: &dyn Physics) -> Result<Vec<f64>> {
    let (name, components) = (format!("inflow_{side}"), model.components());
    let mut state = options.list(&name);
    if state.len() != components {
        refuse!(
            Option,
            "an inflow needs option '{name}' to hold {components} values, and it holds {}",
            state.len()
        );
    }
    if let Some(complaint) = physics.complaint(&state) {
        refuse!(State, "{complaint} in option '{name}'");
    }
    physics.to_conserved(&mut state);
    Ok(state)
}
