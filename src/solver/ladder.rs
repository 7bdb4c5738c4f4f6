//! The rungs and the detectors that each profile stands for.

use super::options::*;
use crate::equations::Model;
use crate::error::{Result, refuse};
use crate::law::Tuning;
use crate::mood::Criteria;
use crate::options::Resolver;
use crate::schemes::cat::Cat;
use crate::schemes::{FirstOrder, Muscl, Rung, TwoWave, WithSource};
use crate::simd::InstructionSet;

/// One rung of the cascade.
#[derive(Clone, Copy)]
pub enum Scheme {
    Cat {
        order: usize,
        series: bool,
    },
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
            Self::Cat { order, .. } => order,
            Self::Traced { .. } => 2,
            Self::FirstOrder(_) => 1,
        }
    }

    pub fn rung(
        self,
        model: &Model,
        set: InstructionSet,
        directions: usize,
        sources: bool,
    ) -> Result<Box<dyn Rung>> {
        let rows = model.layout.rows();
        let rung: Box<dyn Rung> = match (self, &model.upwind) {
            (Self::Cat { order, series }, _) => {
                return (model.cat)((Cat { order, series, directions, sources }, set));
            }
            (Self::Traced { tuning, .. }, Some(upwind)) => upwind(Some(tuning))?,
            (Self::Traced { tuning, rusanov }, None) => {
                Box::new(Muscl::new(rows, tuning.compression.min(2.0), TwoWave::new(rows, rusanov)?)?)
            }
            (Self::FirstOrder(FirstOrderFlux::Godunov), Some(upwind)) => upwind(None)?,
            (Self::FirstOrder(flux), _) => {
                Box::new(FirstOrder(TwoWave::new(rows, flux == FirstOrderFlux::Rusanov)?))
            }
        };
        Ok(if sources { Box::new(WithSource::new(rung, rows, self.order() == 2)?) } else { rung })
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
    let usual = match profile {
        Profile::Robust if has_waves => FirstOrderFlux::Godunov,
        _ if profile == Profile::Robust || is_system => FirstOrderFlux::Hll,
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

    let (mut ladder, length) = (vec![Scheme::Cat { order: top, series }], options.get(&CASCADE));
    if profile == Profile::Unlimited {
        return Ok(ladder);
    }
    if length == CascadeLength::Full {
        ladder.extend((4..top).step_by(2).rev().map(|order| Scheme::Cat { order, series }));
    }
    if profile == Profile::Robust {
        ladder.push(Scheme::Traced { tuning, rusanov: last == FirstOrderFlux::Rusanov });
    } else if top > 2 {
        ladder.push(Scheme::Cat { order: 2, series });
    }
    ladder.push(Scheme::FirstOrder(last));
    Ok(ladder)
}

/// The cells that a rung or a detector reads on each side of a cell.
pub fn ghosts(ladder: &[Scheme]) -> usize {
    (ladder[0].order() / 2).max(if ladder.len() == 1 { 1 } else { 3 })
}

/// `bounds` are those of a scalar law.
pub fn criteria(
    options: &mut Resolver,
    profile: Profile,
    model: &Model,
    ladder: &[Scheme],
    bounds: [f64; 2],
) -> Criteria {
    let (robust, layout) = (profile == Profile::Robust, &model.layout);
    let (bounded, bounds) = match layout.passive {
        0 => (0..usize::from(bounds != [f64::NEG_INFINITY, f64::INFINITY]), bounds),
        // A mass fraction is watched as 1 + Y.
        _ => (layout.fractions(), [1.0 - 1e-14, 2.0 + 1e-14]),
    };
    let is_watched = |index: &usize| {
        let left_out =
            layout.variables().any(|(variable, own)| !variable.watched_by_paper && own.contains(index));
        ladder.len() > 1 && (robust || !left_out)
    };
    let gain =
        layout.variables().find_map(|(variable, components)| Some((components, variable.largest_gain?)));
    let (gaining, largest_gain) = gain.unwrap_or_default();
    let cat_levels = ladder.iter().filter(|scheme| matches!(scheme, Scheme::Cat { .. })).count() as u8;
    let has_sizes = model.is_compiled && layout.components() > 1;
    // Infinity times a size of zero would be NaN.
    let [tol1, tol2, smoothness, roughness, overshoot] = [
        options.get_or(&TOL1, if robust { 1e-5 } else { 1e-4 }),
        options.get(&TOL2),
        options.get_or(&SMOOTHNESS, if robust { 0.8 } else { 0.0 }),
        options.get_or(&ROUGHNESS, if robust { 1e-3 } else { f64::INFINITY }),
        options.get_or(&OVERSHOOT, if robust && has_sizes { 0.5 } else { f64::INFINITY }),
    ]
    .map(|threshold| threshold.min(f64::MAX));
    Criteria {
        watched: (0..layout.watched).filter(is_watched).collect(),
        reach: if robust { 1 } else { ladder[0].order() / 2 },
        stencil: ghosts(ladder),
        // The waves of a system make new extrema by right; those of a scalar law never do.
        nad_levels: cat_levels + u8::from(layout.components() == 1),
        cat_levels,
        tol1,
        tol2,
        relative: robust,
        smoothness,
        roughness,
        overshoot,
        bounded,
        bounds,
        gaining,
        largest_gain,
    }
}
