//! The physical effects that a law may have beside its flux: one folder each, for every rung.

pub mod bodies;
pub mod cleaning;
pub mod curvature;
pub mod diffusion;
pub mod equilibrium;
pub mod gravity;
pub mod outlet;
mod products;
pub mod rotation;
mod shores;
pub mod sources;
pub mod tangent;
mod tracers;

use crate::error::Result;
use crate::grid::{Geometry, GridArray, Region};
use crate::law::text::TextLaw;
use crate::law::{Batch, Layout, Physics, Points, PointsMut};
use crate::mood::Criteria;
use crate::schemes::{Plan, Step, Term};
use crate::simd::Number;
use bodies::Bodies;
use curvature::Arcs;
use diffusion::Diffusion;
use gravity::Potential;
use outlet::Outlets;
use rotation::Rotation;
use sources::Sources;
use std::sync::Arc;
use tangent::Tangent;

type List = Vec<Box<dyn Term>>;

/// Those of a problem. Cleaning and tracers follow from the variables of its law.
#[derive(Clone, Default)]
pub struct Effects {
    pub potential: Option<Potential>,
    pub arcs: Arcs,
    pub rotation: Option<Rotation>,
    pub sources: Sources,
    pub tangent: Option<Tangent>,
    pub has_equilibrium: bool,
    pub diffusion: Diffusion,
    pub outlets: Outlets,
    pub bodies: Option<Bodies>,
    /// The law, if it has any.
    pub products: Option<Arc<TextLaw>>,
}

impl Effects {
    /// Gives each the rows that it needs.
    pub fn lay_out(&mut self, layout: &mut Layout) {
        self.potential.iter().for_each(|potential| potential.lay_out(layout));
        self.arcs.lay_out(layout);
        self.rotation.iter().for_each(|rotation| rotation.lay_out(layout));
        self.sources.lay_out(layout);
        self.products.iter().for_each(|law| products::lay_out(law, layout));
        if self.has_equilibrium {
            equilibrium::lay_out(layout);
        }
    }

    /// Adds to the fields that the user has given, in some cells.
    pub fn add_to_fields(&self, cells: (&Geometry, Region), state: &mut GridArray<f64>) {
        let Some(potential) = self.potential else { return };
        potential.add_acceleration(cells, state);
        self.rotation.iter().for_each(|rotation| rotation.add_potential(cells, potential.row, state));
    }

    /// Tells the detectors what each changes for them.
    pub fn adapt(&self, layout: &Layout, criteria: &mut Criteria) {
        self.potential.iter().for_each(|potential| potential.adapt(layout, criteria));
        self.arcs.adapt(layout, criteria);
        self.rotation.iter().for_each(|rotation| rotation.adapt(layout, criteria));
        tracers::adapt(layout, criteria);
        self.bodies.iter().for_each(|bodies| bodies.adapt(criteria));
        if self.has_equilibrium {
            equilibrium::adapt(layout, criteria);
        }
    }

    /// The terms of one thread, in the order in which they act. Each may read what those before it have added, and the
    /// areas of a curved grid weigh them all, but for the products, rotation and diffusion, which weigh their own.
    pub fn terms(&self, plan: &Plan) -> Result<List> {
        let terms = &mut List::new();
        self.sources.add(plan, self, terms)?;
        tangent::add(plan, self.tangent.as_ref(), terms)?;
        self.arcs.add_walls(plan, self.potential.is_some(), terms)?;
        self.rotation.iter().for_each(|rotation| rotation.add_sides(self, terms));
        gravity::add(plan, self, terms)?;
        shores::add(plan, self, terms);
        equilibrium::add(plan, self.has_equilibrium, terms)?;
        cleaning::add(plan, terms);
        tracers::add(plan, terms);
        self.arcs.add_areas(plan, self, terms)?;
        products::add(plan, self.products.as_ref(), terms)?;
        self.rotation.iter().for_each(|rotation| rotation.add_forces(plan, self, terms));
        self.diffusion.add(plan, self.arcs, terms)?;
        self.outlets.add(terms);
        self.bodies.iter().try_for_each(|bodies| bodies.add(plan, self, terms))?;
        Ok(std::mem::take(terms))
    }
}

/// The size of each component: its own, or that of what its flux carries.
pub fn sizes(
    step: &Step,
    physics: &mut dyn Physics,
    u: Points,
    mut sizes: PointsMut,
    [flux, speeds]: [&mut Batch; 2],
) -> Result<()> {
    let components = step.layout.components();
    (0..components).for_each(|c| sizes.row(c).iter_mut().zip(u.row(c)).for_each(|(size, u)| *size = u.abs()));
    for direction in step.directions.iter().filter(|_| components > 1) {
        physics.flux(direction.axis, u, flux.resized(u.len))?;
        physics.speeds_between(direction.axis, u, u, speeds.resized(u.len))?;
        for c in 0..components {
            let carried = flux.row(c).iter().zip(speeds.row(0).iter().zip(speeds.row(1)));
            for (size, (flux, (slowest, fastest))) in sizes.row(c).iter_mut().zip(carried) {
                *size = size.max(flux.abs().over_or_zero(fastest.max(-slowest)));
            }
        }
    }
    Ok(())
}
