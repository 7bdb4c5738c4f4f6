//! The rungs that each profile stands for, and the ghost cells that they read.

use super::options::*;
use crate::equations::Model;
use crate::error::{Result, refuse};
use crate::law::Tuning;
use crate::options::Resolver;
use crate::schemes::cat::Cat;
use crate::schemes::{FirstOrder, Gathered, Muscl, Plan, Rung, TwoWave};
use crate::simd::dispatch;

/// One rung of the cascade.
#[derive(Clone, Copy)]
pub enum Scheme {
    Cat(Cat),
    /// The middle rung of the `robust` profile. With no Riemann solver, it ends in a two-wave flux.
    Traced {
        tuning: Tuning,
        rusanov: bool,
    },
    FirstOrder(FirstOrderFlux),
}

impl Scheme {
    pub fn order(&self) -> usize {
        match *self {
            Self::Cat(cat) => cat.order,
            Self::Traced { .. } => 2,
            Self::FirstOrder(_) => 1,
        }
    }

    pub fn rung(self, model: &Model, plan: &Plan) -> Result<Box<dyn Rung>> {
        let batch = plan.layout.batch();
        match (self, &model.upwind) {
            (Self::Cat(cat), _) => (model.cat)(cat, plan),
            (Self::Traced { tuning, .. }, Some(upwind)) => upwind(Some(tuning), plan),
            (Self::Traced { tuning, rusanov }, None) => dispatch!(plan.set, simd => {
                let riemann = TwoWave::new(simd, plan, rusanov)?;
                Gathered::boxed(Muscl::new(simd, plan, tuning.compression.min(2.0), riemann)?, plan, batch)
            }),
            (Self::FirstOrder(FirstOrderFlux::Godunov), Some(upwind)) => upwind(None, plan),
            (Self::FirstOrder(flux), _) => dispatch!(plan.set, simd => {
                let riemann = TwoWave::new(simd, plan, flux == FirstOrderFlux::Rusanov)?;
                Gathered::boxed(FirstOrder::new(riemann, plan)?, plan, batch)
            }),
        }
    }
}

/// The rungs, from the top.
pub fn ladder(options: &mut Resolver, profile: Profile, model: &Model) -> Result<Vec<Scheme>> {
    let (top, is_system, has_waves) =
        (options.get(&ORDER), model.layout.components() > 1, model.upwind.is_some());
    let usual = if model.is_compiled && profile != Profile::Paper {
        Predictor::Series
    } else {
        Predictor::Approximate
    };
    let series = options.get_or(&PREDICTOR, usual) == Predictor::Series;
    if series && !model.is_compiled {
        refuse!(Option, "the series predictor needs a built-in flux: a custom equation takes 'approximate'");
    }
    let is_traced = matches!(profile, Profile::Robust | Profile::Positive);
    // A small share of HLL's flux refills a cell that a host has drained. Godunov's takes it for a contact.
    let usual = match profile {
        Profile::Robust if has_waves => FirstOrderFlux::Godunov,
        _ if is_traced || is_system => FirstOrderFlux::Hll,
        _ => FirstOrderFlux::Rusanov,
    };
    let last = options.get_or(&FIRST_ORDER, usual);
    if last == FirstOrderFlux::Godunov && !has_waves {
        refuse!(
            Option,
            "Godunov's flux needs a built-in equation's Riemann solver: this one takes 'hll' or 'rusanov'"
        );
    }
    let tuning = Tuning {
        compression: options.get_or(
            &COMPRESSION,
            if has_waves {
                8.0
            } else if is_system {
                1.5
            } else {
                1.0
            },
        ),
        steepening: options.get(&STEEPENING),
        contact_jump: options.get(&CONTACT_JUMP),
        shock_jump: options.get(&SHOCK_JUMP),
    };

    let cat = |order| Scheme::Cat(Cat { order, series, tangents: series && model.layout.has_tangent });
    let (mut ladder, length) = (vec![cat(top)], options.get(&CASCADE));
    if profile == Profile::Unlimited {
        return Ok(ladder);
    }
    if length == CascadeLength::Full {
        ladder.extend((4..top).step_by(2).rev().map(cat));
    }
    if is_traced {
        ladder.push(Scheme::Traced { tuning, rusanov: last == FirstOrderFlux::Rusanov });
    } else if top > 2 {
        ladder.push(cat(2));
    }
    ladder.push(Scheme::FirstOrder(last));
    Ok(ladder)
}

/// The layers of ghost cells that a sweep reads.
#[derive(Clone, Copy, PartialEq)]
pub struct Depths {
    pub state: usize,
    pub marks: usize,
}

impl Depths {
    /// With other directions or a source, CAT is `driven`, and reaches further.
    pub fn new(ladder: &[Scheme], driven: bool) -> Self {
        let plain = (ladder[0].order() / 2).max(if ladder.len() == 1 { 1 } else { 3 });
        // A cell's own mark rests on two cells to each side, and on the marks of the rest of its stencil.
        let spread = plain.saturating_sub(2).max(1);
        match ladder[0] {
            Scheme::Cat(cat) if driven => {
                let [state, marks] = cat.driven_margins();
                Self { state: state.max(marks + spread + 2), marks: marks + spread }
            }
            _ => Self { state: plain, marks: spread },
        }
    }
}
