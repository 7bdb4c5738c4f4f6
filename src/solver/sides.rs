//! From the boundary options to the conditions on each side.

use super::options::{BOUNDARIES, BOUNDARY, BoundaryKind, INFLOWS};
use crate::equations::Model;
use crate::error::{Result, refuse};
use crate::grid::{Boundary, BoundaryFn, Side};
use crate::law::Physics;
use crate::options::{Resolver, Setting};
use std::array::from_fn;
use std::sync::Arc;

/// In the order of [`BOUNDARIES`].
pub struct Sides {
    kinds: [BoundaryKind; 6],
    inflows: [Vec<f64>; 6],
}

impl Sides {
    pub fn new(options: &mut Resolver, model: &Model) -> Self {
        let (usual, inflows) = (options.get(&BOUNDARY), INFLOWS.map(|key| options.get_or(&key, Vec::new())));
        let default = |n: usize| {
            let side = Side { axis: n / 2, upper: n % 2 == 1 };
            let own = model.sides.iter().find(|own| own.side == side && own.is_default);
            let own = own.and_then(|own| BoundaryKind::from_value(&own.kind.into()));
            match own {
                _ if !inflows[n].is_empty() => BoundaryKind::Inflow,
                // A level also serves a side that absorbs.
                Some(BoundaryKind::Level) if usual == BoundaryKind::Absorbing => usual,
                _ => own.unwrap_or(usual),
            }
        };
        Self { kinds: from_fn(|n| options.get_or(&BOUNDARIES[n], default(n))), inflows }
    }

    pub fn has_callback(&self, ndim: usize) -> bool {
        self.kinds[..2 * ndim].contains(&BoundaryKind::Callback)
    }

    pub fn periodic(&self) -> [bool; 3] {
        from_fn(|axis| self.is_periodic(axis).unwrap_or(false))
    }

    pub fn is_periodic(&self, axis: usize) -> Result<bool> {
        let periodic = [0, 1].map(|upper| self.kinds[2 * axis + upper] == BoundaryKind::Periodic);
        if periodic[0] != periodic[1] {
            let [one, other] = [periodic[1], periodic[0]].map(|upper| Side { axis, upper });
            refuse!(Option, "side {one} is periodic and side {other} is not: make both periodic, or neither");
        }
        Ok(periodic[0])
    }

    /// The condition on one side of the whole grid, or the reason that the options give none yet.
    pub fn boundary(
        &self,
        side: Side,
        model: &Model,
        callback: Option<&Arc<BoundaryFn>>,
        physics: &dyn Physics,
    ) -> Result<Boundary> {
        self.is_periodic(side.axis)?;
        let n = 2 * side.axis + usize::from(side.upper);
        Ok(match (self.kinds[n], callback) {
            (BoundaryKind::Outflow, _) => Boundary::Outflow,
            (BoundaryKind::Periodic, _) => Boundary::Periodic,
            (BoundaryKind::Wall, _) => Boundary::Wall(model.mirror_signs[side.axis].clone()?),
            (BoundaryKind::Inflow, _) => Boundary::Inflow(self.inflow(n, model, physics)?),
            (BoundaryKind::Callback, Some(callback)) => Boundary::Callback(callback.clone()),
            (BoundaryKind::Callback, None) => {
                refuse!(NotReady, "side {side} is filled by a callback, and none is set")
            }
            (BoundaryKind::Diode, _) => match Boundary::diode(side, model.mirror_signs[side.axis].clone()?) {
                Some(diode) => diode,
                None => refuse!(
                    Option,
                    "side {side} cannot be a diode: no component says which way the flow goes"
                ),
            },
            (kind, _) => {
                let kind = kind.to_value().to_string();
                match model.sides.iter().find(|own| own.side == side && own.kind == kind) {
                    Some(own) => own.boundary.clone()?,
                    None => refuse!(Option, "this equation has no boundary '{kind}' for side {side}"),
                }
            }
        })
    }

    fn inflow(&self, n: usize, model: &Model, physics: &dyn Physics) -> Result<Vec<f64>> {
        let (name, components, mut state) =
            (INFLOWS[n].name(), model.layout.components(), self.inflows[n].clone());
        if state.len() != components {
            refuse!(
                Option,
                "an inflow needs option '{name}' to hold {components} values, and it holds {}",
                state.len()
            );
        }
        if let Some(violation) = physics.violation(&state) {
            refuse!(State, "{violation} in option '{name}'");
        }
        state.resize(model.layout.rows(), 0.0);
        physics.make_conserved(&mut state);
        Ok(state)
    }
}
