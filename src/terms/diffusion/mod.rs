//! Viscosity, heat conduction, the diffusion of mass fractions, and resistivity. They add these fluxes to those of a law:
//!
//! ```text
//! ρv   −τ = −μ (∇v + ∇vᵀ) − λ (∇·v) I        λ = ζ − 2μ/3
//! B    −η (∇B − ∇Bᵀ)
//! E    −k∇T, and v and B times their own fluxes
//! ρY   −ρD∇Y
//! ```
//!
//! | | |
//! |---|---|
//! | `gradients` | differences on a face, and the metric there |
//! | `flux` | those fluxes on a face, as power series in time |
//! | `series` | their part in CAT |
//! | `varying` | coefficients that depend on the state |
//! | `walls` | walls with no slip |
//!
//! The lower rungs take the flux of the old state, from the two cells of each face.

mod flux;
mod gradients;
mod series;
mod varying;
mod walls;

pub use walls::Wall;

use super::List;
use super::curvature::Arcs;
use crate::error::Result;
use crate::formula::{Expr, Function};
use crate::grid::{Beyond, CellValues, GridArray, Region, Table};
use crate::law::{Batch, Layout, Physics, Points, PointsMut};
use crate::schemes::cat::{Cat, GradientFlux};
use crate::schemes::{FacePencil, Plan, Step, Term};
use crate::simd::{InstructionSet, Isa, Number, kernel};
use flux::Cells;
use std::sync::Arc;
use varying::Varying;

#[derive(Clone, Default)]
pub struct Diffusion {
    /// μ and λ. If they are kinematic, the stress is multiplied by the density.
    pub shear: f64,
    pub dilatation: f64,
    pub is_kinematic: bool,
    /// k/R. Throughout this folder, the temperature is RT = (p + p∞)/ρ = (γ − 1)e.
    pub conductivity: f64,
    pub gamma: f64,
    pub diffusivity: f64,
    pub resistivity: f64,
    /// μ, ζ and k/R of the density and the temperature, if any of them varies. `shear` and `conductivity` are then 1 or 0.
    pub varying: Option<Arc<Function>>,
    /// For each side.
    pub walls: [Option<Wall>; 6],
}

impl Diffusion {
    /// From μ, ζ and k/R, whose inputs are the density and the temperature.
    pub fn new(coefficients: [Expr; 3], is_kinematic: bool, gamma: f64) -> Result<Self> {
        let ([shear, bulk, conductivity], varying) = match coefficients.map(Expr::value) {
            [Some(shear), Some(bulk), Some(conductivity)] => ([shear, bulk, conductivity], None),
            _ => {
                let [shear, _, conductivity] = coefficients.map(|own| f64::from(!own.is_zero()));
                (
                    [shear, 0.0, conductivity],
                    Some(Arc::new(Function::new(coefficients[0].graph, &coefficients)?)),
                )
            }
        };
        let dilatation = if is_kinematic { 0.0 } else { bulk - 2.0 / 3.0 * shear };
        Ok(Self { shear, dilatation, is_kinematic, conductivity, gamma, varying, ..Self::default() })
    }

    pub fn is_viscous(&self) -> bool {
        self.shear != 0.0
            || self.dilatation != 0.0
            || self.varying.as_ref().is_some_and(|own| !own.is_zero(1))
    }

    fn has_temperature(&self) -> bool {
        self.conductivity > 0.0 || self.varying.is_some() && self.gamma > 1.0
    }

    /// The rows of the factors of a flux of so many `components`.
    fn factor_rows(&self, components: usize) -> usize {
        2 * components + if self.varying.is_some() { components + 1 } else { 0 }
    }

    pub fn is_on(&self) -> bool {
        self.is_viscous() || self.conductivity + self.diffusivity + self.resistivity > 0.0
    }

    pub(super) fn add(&self, plan: &Plan, arcs: Arcs, terms: &mut List) -> Result<()> {
        if self.is_on() {
            let (law, components) = (
                Transport { own: self.clone(), arcs, set: plan.set, layout: plan.layout },
                plan.layout.components(),
            );
            terms.push(Box::new(Diffusing {
                varying: Varying::new(&law, 1)?,
                rates: varying::Rates::new(&law, plan)?,
                law,
                factors: plan.line(self.factor_rows(components), 1)?,
                fluxes: plan.line(components, 1)?,
            }));
        }
        Ok(())
    }
}

/// The coefficients, with what it takes to apply them.
#[derive(Clone)]
struct Transport {
    own: Diffusion,
    arcs: Arcs,
    set: InstructionSet,
    layout: Layout,
}

struct Diffusing {
    law: Transport,
    varying: Option<Varying>,
    rates: Option<varying::Rates>,
    /// For one pencil of faces on a lower rung.
    factors: Batch,
    fluxes: Batch,
}

impl Term for Diffusing {
    fn adjust_ghosts(
        &mut self,
        step: &Step,
        _: &mut dyn Physics,
        beyond: &Beyond,
        state: &mut GridArray<f64>,
    ) -> Result<()> {
        self.law.hold_to_wall(step, beyond, state)
    }

    /// Σ ν/Δx², for the fastest of the diffusivities ν.
    fn diffusion_rate(&mut self, step: &Step, state: &GridArray<f64>, region: Region) -> Result<f64> {
        let (own, rates) = (&self.law.own, &mut self.rates);
        let [stress, heat] = match rates {
            None => [2.0 * own.shear + own.dilatation, own.conductivity * (own.gamma - 1.0)],
            Some(_) => [0.0; 2],
        };
        let kinematic = own.diffusivity.max(own.resistivity).max(if own.is_kinematic { stress } else { 0.0 });
        let dynamic = if own.is_kinematic { 0.0 } else { stress.max(heat) };
        let batch = self.law.layout.batch();
        kernel!(self.law.set, |simd| {
            let mut most = simd.splat(0.0);
            for pencil in region.batches(batch) {
                let (u, mut factors) = (state.points(pencil), [None; 3]);
                let varying = rates.as_mut().map(|rates| rates.of(step, state, pencil)).transpose()?;
                for direction in step.directions {
                    let metric = step.geometry.metric(direction.axis);
                    factors[direction.slot] =
                        metric.map(|metric| metric.scaled(Table::CflFactor, pencil.first));
                }
                for at in simd.vectors(pencil.len) {
                    let mut squares = [simd.splat(0.0); 3];
                    for direction in step.directions {
                        let factor = if let Some(own) = factors[direction.slot] {
                            own.load(simd, at)
                        } else {
                            simd.splat(1.0)
                        };
                        squares[direction.slot] = factor * factor * direction.spacing.powi(-2);
                    }
                    let fastest =
                        simd.splat(dynamic).over_or_zero(u.load(simd, 0, at)).max(simd.splat(kinematic));
                    let fastest =
                        if let Some(own) = varying { fastest.max(own.load(simd, 0, at)) } else { fastest };
                    most = most.max(simd.first(pencil.len - at).then(fastest * Number::sum(&squares)));
                }
            }
            Ok(most.largest())
        })
    }

    fn adds_to_change(&self) -> bool {
        false
    }

    fn gradient_flux(&self, cat: Cat, plan: &Plan) -> Result<Option<Box<dyn GradientFlux>>> {
        Ok(Some(Box::new(series::InSeries::new(self.law.clone(), cat, plan)?)))
    }

    fn add_to_face(&mut self, faces: &FacePencil, _: [Points; 2], fluxes: PointsMut) {
        let (&FacePencil { patch, direction, pencil, .. }, law) = (faces, &self.law);
        let (place, cells) = ((patch.step, direction.axis, pencil), Cells::Primitive(patch.cells.primitives));
        law.take_factors::<2>(place, cells, self.factors.resized(pencil.len));
        self.varying.iter_mut().for_each(|own| own.weigh(direction.axis, &[], self.factors.points_mut()));
        law.multiply::<2>(place, &[self.factors.points()], self.fluxes.resized(pencil.len));
        law.hand_over(place, self.fluxes.points(), (true, None), fluxes);
    }
}
