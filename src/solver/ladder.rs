//! The rungs and the detectors that each profile stands for.

use super::options::*;
use crate::equations::Model;
use crate::error::{Result, refuse};
use crate::law::{Rank, Tuning};
use crate::mood::{BLENDS, Criteria};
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

/// `bounds` are those of a scalar law.
pub fn criteria(
    options: &mut Resolver,
    profile: Profile,
    model: &Model,
    ladder: &[Scheme],
    (bounds, has_equilibrium): ([f64; 2], bool),
) -> Criteria {
    let (robust, layout) = (profile == Profile::Robust, &model.layout);
    let is_positive = profile == Profile::Positive;
    let (bounded, bounds) = match layout.passive {
        0 => (0..usize::from(bounds != [f64::NEG_INFINITY, f64::INFINITY]), bounds),
        // A mass fraction is watched as 1 + Y.
        _ => (layout.fractions(), [1.0 - 1e-14, 2.0 + 1e-14]),
    };
    let given = layout.watched - layout.components();
    let watched = (0..layout.watched).filter(|_| ladder.len() > 1 && !is_positive).filter_map(|index| {
        match layout.variables().find(|(_, own)| own.contains(&index)) {
            Some((variable, _)) if variable.rank == Rank::Cleaning => None,
            Some((variable, _)) => (robust || variable.watched_by_paper).then_some((index, variable.rank)),
            None if given > 0 && index >= given => robust.then_some((index, Rank::Unwatched)),
            None => Some((index, Rank::Scalar)),
        }
    });
    let gain =
        layout.variables().find_map(|(variable, components)| Some((components, variable.largest_gain?)));
    let (gaining, largest_gain) = gain.filter(|_| !is_positive).unwrap_or_default();
    let cat_levels = ladder.iter().filter(|scheme| matches!(scheme, Scheme::Cat(_))).count() as u8;
    let has_sizes = model.is_compiled && layout.components() > 1;
    // Infinity times a size of zero would be NaN.
    let [tol1, tol2, smoothness, jump, roughness, overshoot] = [
        options.get_or(&TOL1, if robust { 1e-12 } else { 1e-4 }),
        options.get(&TOL2),
        options.get_or(&SMOOTHNESS, if robust { 0.8 } else { 0.0 }),
        options.get_or(&JUMP, if robust { 1.5 } else { f64::INFINITY }),
        options.get_or(&ROUGHNESS, if robust { 0.1 } else { f64::INFINITY }),
        options.get_or(&OVERSHOOT, if robust && has_sizes { 0.5 } else { f64::INFINITY }),
    ]
    .map(|threshold| threshold.min(f64::MAX));
    Criteria {
        watched: watched.collect(),
        media: if layout.surface().is_some() { 0..1 } else { layout.components()..layout.arguments() },
        watches_widths: robust || is_positive,
        rough_waits: false,
        steep_is_rough: false,
        blends: false,
        reach: if robust { 1 } else { ladder[0].order() / 2 },
        // Under the other profiles, every cell of a stencil counts.
        flat_reach: if has_equilibrium {
            0
        } else if robust {
            2
        } else {
            Some(Depths::new(ladder, false).state - 1).filter(|&reach| reach <= 2).unwrap_or(0)
        },
        spread: Depths::new(ladder, false).marks,
        first_level: options.get(&FIRST_RUNG).min(ladder.len() - 1) as u8,
        // The waves of a system make new extrema by right; those of a scalar law in a uniform medium never do.
        nad_levels: cat_levels + u8::from(layout.arguments() == 1 && !layout.is_bent(0)),
        cat_levels,
        last_level: ladder.len() as u8 - 1,
        published: !robust && !is_positive,
        tol1,
        tol2,
        smoothness,
        jump,
        roughness,
        overshoot,
        bounded,
        bounds_are_watched: layout.components() > 1,
        bounds,
        gaining,
        largest_gain,
    }
}

/// The `criteria` for a host's own fluxes. What would upset CAT is no concern of its scheme.
pub fn limiting(criteria: &Criteria, profile: Profile) -> Criteria {
    let limiting = Criteria { media: 0..0, watches_widths: false, rough_waits: true, ..criteria.clone() };
    match profile {
        Profile::Positive => Criteria {
            blends: true,
            first_level: 0,
            cat_levels: 1,
            last_level: BLENDS.len() as u8 - 1,
            flat_reach: 0,
            ..limiting
        },
        _ => limiting,
    }
}
