//! The fastest wave.

use super::settings::Settings;
use crate::error::{Plain, Result, refuse};
use crate::grid::{Cell, Geometry, GridArray, Region, shifted};
use crate::mood::{Worker, WorkerPool};
use crate::schemes::Tools;
use crate::schemes::{Signal, Step};

/// 1 over the largest Σ νΔt/Δx², with a margin of a tenth.
const DIFFUSIVE: f64 = 2.2;

/// Δt times the fastest rate of the source: what is accurate; what is so with fewer terms in time than the order; and
/// what is still stable.
pub const ACCURATE_STIFFNESS: [f64; 2] = [0.5, 0.15];
const STABLE_STIFFNESS: f64 = 2.5;

/// The largest wave speed along an `axis` in a region. Where a cell is shorter than the mean spacing, its speed counts as much more.
pub fn top_speed(
    pool: &WorkerPool,
    (geometry, state): (&Geometry, &GridArray<f64>),
    region: Region,
    axis: usize,
) -> Result<f64> {
    let first = region.lower[axis];
    let task = |Worker {
                    tools: Tools { physics, .. },
                    pencils,
                    room: [before, own],
                    factors,
                    layout,
                    ..
                }: &mut Worker,
                piece: Region| {
        let mut top = 0.0f64;
        // Each cell is paired with the one before it, and the first with itself.
        for (layers, back) in [(first..first + 1, 0), (first + 1..region.upper[axis], -1)] {
            let is_whole = !layout.has_hidden_waves;
            let cells = if is_whole { piece } else { piece.within(piece.with(axis, layers)) };
            pencils.batches(cells.pencils(), |pencils| {
                let before = pencils.read(state, shifted([0; 3], axis, back), before);
                physics
                    .top_speed(
                        axis,
                        [before, pencils.read(state, [0; 3], own)],
                        geometry.cfl_factors(axis, pencils, factors),
                    )
                    .map(|speed| top = top.max(speed))
            })?;
            if is_whole {
                break;
            }
        }
        Ok(top.abs())
    };
    pool.divide_region(region, &task, f64::max)
}

/// The cell that has the fastest wave, found by halving.
pub fn fastest_cell(
    pool: &WorkerPool,
    grid: (&Geometry, &GridArray<f64>),
    mut region: Region,
    axis: usize,
) -> Result<Cell> {
    while let Some(cut) = (0..3).rfind(|&cut| region.size()[cut] > 1) {
        let middle = region.lower[cut] + region.size()[cut] as isize / 2;
        let [below, above] =
            [region.lower[cut]..middle, middle..region.upper[cut]].map(|layers| region.with(cut, layers));
        region = if top_speed(pool, grid, above, axis)? > top_speed(pool, grid, below, axis)? {
            above
        } else {
            below
        };
    }
    Ok(region.lower)
}

/// What limits a step, on a solver's own grid or in a host's block.
#[derive(Clone, Copy)]
pub struct Times {
    /// The least time in which a wave crosses a cell, and the longest step that the terms allow.
    pub waves: f64,
    pub terms: f64,
    /// The largest Σ ν/Δx².
    pub diffusion: f64,
    /// That of the shortest cell.
    pub length: f64,
}

impl Times {
    /// The longest step at a Courant number of 1. What falls adds its potential to the square of its speed, and so the
    /// terms add to the waves as squares do. A signal at a chosen speed must not cross a cell either.
    fn without_diffusion(self, settings: &Settings) -> f64 {
        let both = if self.terms.is_finite() {
            1.0 / (self.waves.powi(-2) + self.terms.powi(-2)).sqrt()
        } else {
            self.waves
        };
        settings.model.signal_speed.map_or(both, |speed| both.min(self.length / speed))
    }

    /// The same with diffusion. On the last rung the two limits add up: Σ (C + 2νΔt/Δx²) ≤ 1. CAT is stable to about the same.
    pub fn crossing(self, settings: &Settings) -> f64 {
        let waves = self.without_diffusion(settings);
        if self.diffusion > 0.0 {
            1.0 / (1.0 / waves + DIFFUSIVE * settings.courant.stable * self.diffusion)
        } else {
            waves
        }
    }

    /// Whether that takes the larger part of a step.
    pub fn is_diffusive(self, settings: &Settings) -> bool {
        self.crossing(settings) < 0.5 * self.without_diffusion(settings)
    }

    /// A slower signal would resonate with the waves.
    pub fn signal(self, settings: &Settings) -> Signal {
        Signal {
            speed: settings.model.signal_speed.unwrap_or(self.length / self.without_diffusion(settings)),
            length: self.length,
        }
    }
}

/// The longest step that the terms allow in a region, at a Courant number of 1. The `step` is of unit length.
pub fn time_of_terms(pool: &WorkerPool, step: &Step, state: &GridArray<f64>, region: Region) -> Result<f64> {
    if pool.with_worker(|worker| worker.tools.terms.is_empty()) {
        return Ok(f64::INFINITY);
    }
    let task = |worker: &mut Worker, piece: Region| {
        Ok(worker
            .tools
            .terms
            .iter_mut()
            .map(|term| term.largest_step(step, state, piece))
            .fold(f64::INFINITY, f64::min))
    };
    pool.divide_region(region, &task, f64::min)
}

/// The largest Σ ν/Δx² in a region.
pub fn diffusion_rate(pool: &WorkerPool, step: &Step, state: &GridArray<f64>, region: Region) -> Result<f64> {
    let task = |worker: &mut Worker, piece: Region| {
        worker
            .tools
            .terms
            .iter_mut()
            .try_fold(0.0, |most: f64, term| Ok(most.max(term.diffusion_rate(step, state, piece)?)))
    };
    pool.divide_region(region, &task, f64::max)
}

impl Settings {
    pub fn accurate_stiffness(&self) -> f64 {
        ACCURATE_STIFFNESS[usize::from(self.has_fewer_terms())]
    }
}

/// Refuses a step that is unstable for a source of this fastest `rate`.
pub fn check_stiffness(dt: f64, rate: f64) -> Result<()> {
    if dt * rate > STABLE_STIFFNESS {
        let (dt, largest) = (Plain(dt), Plain(STABLE_STIFFNESS / rate));
        refuse!(
            TimeStep,
            "the time step {dt} is unstable for so stiff a source: the largest allowed is {largest}"
        );
    }
    Ok(())
}
