//! The rungs that each profile stands for, and the ghost cells that they read.

use super::options::*;
use crate::equations::Model;
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::law::Tuning;
use crate::law::text::TextLaw;
use crate::options::Resolver;
use crate::schemes::cat::Cat;
use crate::schemes::upwind::{Constant, Families, Muscl, Order, Parabola, Reconstruction, TwoWave, Upwind};
use crate::schemes::{Plan, Rung};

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
        let (order, has_own_solver, rusanov) = match self {
            Self::Cat(cat) => return (model.cat)(cat.in_step(plan.is_unsplit), plan),
            Self::Traced { tuning, rusanov } => (Order::Second(tuning), true, rusanov),
            Self::FirstOrder(flux) => {
                (Order::First, flux == FirstOrderFlux::Godunov, flux == FirstOrderFlux::Rusanov)
            }
        };
        if let Some(law) = linearised(model) {
            let edges = if let Order::Second(tuning) = order {
                Families::boxed(law, plan, tuning)?
            } else {
                Box::new(Constant)
            };
            return Upwind::boxed(plan, order, edges, Parabola::boxed(law, plan, order, rusanov)?);
        }
        let own =
            model.effects.potential.and_then(|potential| potential.edges(&model.effects, &model.layout));
        // The depths round a face say nothing of a shock where the bed is uneven.
        let sees_slow_shocks = own.is_none();
        let edges: Box<dyn Reconstruction> = match (order, own, &model.upwind) {
            (Order::First, ..) => Box::new(Constant),
            (_, Some(own), _) => own,
            (Order::Second(tuning), _, Some(upwind)) => (upwind.edges)(tuning, plan)?,
            (Order::Second(tuning), _, None) => Muscl::boxed(plan, tuning.compression.min(2.0))?,
        };
        let riemann = match model.upwind.as_ref().filter(|_| has_own_solver) {
            Some(upwind) => (upwind.riemann)((order, sees_slow_shocks), plan)?,
            None => TwoWave::boxed(plan, order, rusanov)?,
        };
        Upwind::boxed(plan, order, edges, riemann)
    }
}

/// The law, if its lower rungs rest on its Jacobian. A scalar flux that may not be convex needs more damping, or its shocks are wrong.
fn linearised(model: &Model) -> Option<&TextLaw> {
    model.text.as_deref().filter(|law| !model.layout.has_hidden_waves || law.with_products() != 0)
}

/// The rungs, from the top.
pub fn ladder(options: &mut Resolver, profile: Profile, model: &mut Model) -> Result<Vec<Scheme>> {
    let (top, is_system, has_waves) =
        (options.get(&ORDER), model.layout.components() > 1, model.upwind.is_some());
    let usual = if model.has_series && profile != Profile::Paper {
        Predictor::Series
    } else {
        Predictor::Approximate
    };
    let series = options.get_or(&PREDICTOR, usual) == Predictor::Series;
    if series && !model.has_series {
        let message = "the series predictor needs a built-in flux, or option 'system': a flux by callback takes 'approximate'";
        model.ready = Err(Error::new(ErrorKind::Option, message));
    }
    let series = series && model.has_series;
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
            if has_waves || linearised(model).is_some() {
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

    let time_order = options.get_or(&TIME_ORDER, if is_traced { 4 } else { 6 });
    let terms = |order| if (order, top) == (6, 6) { time_order } else { order };
    let has_averages = options.get(&UNKNOWNS) == Unknowns::Averages;
    let cat = |order| {
        Scheme::Cat(Cat {
            order,
            terms: terms(order),
            series,
            follows_fields: series && model.layout.evolving > model.layout.components(),
            has_gradients: model.effects.diffusion.is_on(),
            has_averages: has_averages && order > 2,
        })
    };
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

/// The layers of ghost cells that a step reads.
#[derive(Clone, Copy, PartialEq)]
pub struct Depths {
    pub state: usize,
    pub marks: usize,
}

impl Depths {
    /// Those of a host's row.
    pub fn plain(ladder: &[Scheme]) -> Self {
        let state = (ladder[0].order() / 2).max(if ladder.len() == 1 { 1 } else { 3 });
        // A cell's own mark rests on two cells to each side, and on the marks of the rest of its stencil.
        Self { state, marks: state.saturating_sub(2).max(1) }
    }

    /// With other directions or a source, CAT needs the series of each cell, and reaches further.
    pub fn with_series(ladder: &[Scheme], is_unsplit: bool) -> Self {
        let (Scheme::Cat(cat), spread) = (ladder[0], Self::plain(ladder).marks) else {
            unreachable!("CAT is on top")
        };
        let [state, marks] = cat.in_step(is_unsplit).margins();
        Self {
            state: (state + cat.deconvolution_reach(is_unsplit)).max(marks + spread + 2),
            marks: marks + spread,
        }
    }

    /// The same for the solver's own grid, whose marches also check the first ghost cells, and so read the whole marks of
    /// the second.
    pub fn with_rim(self, spread: usize) -> Self {
        let marks = self.marks.max(1 + spread) + 1;
        Self { state: (self.state + 1).max(marks + 2), marks }
    }

    pub fn max(self, other: Self) -> Self {
        Self { state: self.state.max(other.state), marks: self.marks.max(other.marks) }
    }
}
