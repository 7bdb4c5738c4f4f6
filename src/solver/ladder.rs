//! The rungs and the detectors that each profile stands for.

use super::options::Options;
use crate::equations::{Model, match_law};
use crate::error::Result;
use crate::mood::Criteria;
use crate::schemes::cat::Cat;
use crate::schemes::{FirstOrder, Muscl, Rung, Tuning, TwoWave, Upwind, WithSource};
use crate::simd::InstructionSet;

/// One rung of the cascade.
#[derive(Clone, Copy)]
pub enum Scheme {
    Cat {
        order: usize,
        series: bool,
    },
    /// The middle rung of the `robust` profile. A custom equation's ends in a two-wave flux.
    Traced {
        tuning: Tuning,
        rusanov: bool,
    },
    Godunov,
    TwoWave {
        rusanov: bool,
    },
}

impl Scheme {
    pub fn order(&self) -> usize {
        match *self {
            Self::Cat { order, .. } => order,
            Self::Traced { .. } => 2,
            Self::Godunov | Self::TwoWave { .. } => 1,
        }
    }

    pub fn rung(
        self,
        model: &Model,
        set: InstructionSet,
        directions: usize,
        sources: bool,
    ) -> Result<Box<dyn Rung>> {
        let components = model.components();
        let rung: Box<dyn Rung> = match self {
            Self::Cat { order, series } => {
                return Cat { order, series, directions, sources }.rung(model, set);
            }
            Self::Traced { tuning, rusanov } => match_law!(model,
                law => Box::new(Upwind::new(*law, Some(tuning))),
                _ => Box::new(Muscl::new(components, tuning.compression.min(2.0), TwoWave::new(components, rusanov)?)?)),
            Self::Godunov => match_law!(model,
                law => Box::new(Upwind::new(*law, None)),
                _ => unreachable!("the settings refuse it")),
            Self::TwoWave { rusanov } => Box::new(FirstOrder(TwoWave::new(components, rusanov)?)),
        };
        Ok(if sources { Box::new(WithSource::new(rung, components, self.order() == 2)?) } else { rung })
    }
}

/// The rungs, from the top.
pub fn ladder(options: &Options) -> Vec<Scheme> {
    let (top, series) = (options.count("order"), options.is("predictor", "series"));
    let rusanov = options.is("first_order", "rusanov");
    let mut ladder = vec![Scheme::Cat { order: top, series }];
    if options.is("profile", "unlimited") {
        return ladder;
    }
    if options.is("cascade", "full") {
        ladder.extend((4..top).step_by(2).rev().map(|order| Scheme::Cat { order, series }));
    }
    if options.is("profile", "robust") {
        let [compression, steepening, contact_jump, shock_jump] =
            ["compression", "steepening", "contact_jump", "shock_jump"].map(|name| options.real(name));
        ladder.push(Scheme::Traced {
            tuning: Tuning { compression, steepening, contact_jump, shock_jump },
            rusanov,
        });
    } else if top > 2 {
        ladder.push(Scheme::Cat { order: 2, series });
    }
    ladder.push(if options.is("first_order", "godunov") {
        Scheme::Godunov
    } else {
        Scheme::TwoWave { rusanov }
    });
    ladder
}

/// The cells that a rung or a detector reads on each side of a cell.
pub fn ghosts(options: &Options) -> usize {
    (options.count("order") / 2).max(if options.is("profile", "unlimited") { 1 } else { 3 })
}

pub fn criteria(options: &Options, model: &Model, ladder: &[Scheme]) -> Criteria {
    let robust = options.is("profile", "robust");
    let bounds = [options.real("lower_bound"), options.real("upper_bound")];
    let (bounded, bounds) = match model {
        Model::Euler(euler) => euler.watched_fractions(),
        _ => (0..usize::from(bounds != [f64::NEG_INFINITY, f64::INFINITY]), bounds),
    };
    let cat_levels = ladder.iter().filter(|scheme| matches!(scheme, Scheme::Cat { .. })).count() as u8;
    // Infinity times a size of zero would be NaN.
    let [tol1, tol2, smoothness, roughness, overshoot] =
        ["tol1", "tol2", "smoothness", "roughness", "overshoot"].map(|name| options.real(name).min(f64::MAX));
    Criteria {
        // The paper watches no velocity.
        watched: match model {
            _ if ladder.len() == 1 => 0,
            Model::Euler(_) if !robust => bounded.end,
            _ => model.watched(),
        },
        reach: if robust { 1 } else { options.count("order") / 2 },
        stencil: ghosts(options),
        // The waves of a system make new extrema by right; those of a scalar law never do.
        nad_levels: cat_levels + u8::from(model.components() == 1),
        cat_levels,
        tol1,
        tol2,
        relative: robust,
        smoothness,
        roughness,
        overshoot,
        bounded,
        bounds,
        fronts: if let Model::ShallowWater(water) = model { water.velocities() } else { 0..0 },
    }
}
