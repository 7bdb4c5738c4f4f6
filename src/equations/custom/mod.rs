//! The user's own equation, given by callbacks.

use super::model::{Description, Model, Problem};
use super::options::{COEFFICIENTS, COMPONENTS, LOWER_BOUND, MAXIMUM_PRINCIPLE, UPPER_BOUND};
use crate::error::{Result, refuse};
use crate::law::MAX_COMPONENTS;
use crate::options::{Key, Kind, Resolver, option};

const SIGNS: Kind = Kind::List("1 or -1 for each component", |x| {
    x.len() <= MAX_COMPONENTS && x.iter().all(|x| x.abs() == 1.0)
});
const MIRROR: &str = "The sign that each component takes in a wall across this axis.";
const MIRRORS: [Key<Vec<f64>>; 3] = [
    option!("mirror_x", SIGNS, "none", MIRROR),
    option!("mirror_y", SIGNS, "none", MIRROR),
    option!("mirror_z", SIGNS, "none", MIRROR),
];

pub const DESCRIPTION: Description = Description {
    name: "custom",
    options: &[
        MAXIMUM_PRINCIPLE.declaration,
        LOWER_BOUND.declaration,
        UPPER_BOUND.declaration,
        MIRRORS[0].declaration,
        MIRRORS[1].declaration,
        MIRRORS[2].declaration,
    ],
    model,
};

fn model(options: &mut Resolver, problem: &Problem) -> Result<Model> {
    let components = options.get_or(&COMPONENTS, 1);
    let mirror_signs = MIRRORS.map(|key| match options.get_or(&key, Vec::new()) {
        signs if signs.len() == components => Ok(signs),
        signs => refuse!(
            Option,
            "a wall needs option '{}' to hold {components} signs, and it holds {}",
            key.name(),
            signs.len()
        ),
    });
    Ok(Model::by_callbacks(problem.callbacks, [components, options.get(&COEFFICIENTS)], mirror_signs))
}
