//! The settings and the workers for a block with certain fields.

use crate::error::{Result, refuse};
use crate::grid::{Boundaries, Boundary, End, Geometry, Links, margin_in};
use crate::mood::{Criteria, Tiling, WorkerPool};
use crate::options::Setting;
use crate::schemes::{Candidate, Direction, Signal, Step};
use crate::simd::{WIDEST, check_headroom};
use crate::solver::options::{SPLITTING, Splitting};
use crate::solver::settings::Settings;
use crate::solver::setup::Setup;
use std::array::from_fn;

pub struct Engine {
    pub fields: Vec<&'static str>,
    pub settings: Settings,
    /// Whether options have changed since they were read.
    pub is_stale: bool,
    pub pool: WorkerPool,
    /// Boundaries that only pass the marks round a periodic axis.
    pub ends: Boundaries,
    /// For the two cells of a face at a seam.
    pub at_seams: Criteria,
}

impl Engine {
    pub fn new(setup: &Setup, fields: Vec<&'static str>) -> Result<Self> {
        let (settings, ends, at_seams) = Self::read(setup, &fields)?;
        let pool = settings.pool(settings.threads)?;
        Ok(Self { fields, settings, is_stale: false, pool, ends, at_seams })
    }

    pub fn refresh(&mut self, setup: &Setup) -> Result<()> {
        if self.is_stale {
            (self.settings, self.ends, self.at_seams) = Self::read(setup, &self.fields)?;
            self.is_stale = false;
        }
        Ok(())
    }

    fn read(setup: &Setup, fields: &[&'static str]) -> Result<(Settings, Boundaries, Criteria)> {
        check_headroom()?;
        if let Some((name, _)) = setup.fields.first() {
            refuse!(
                Argument,
                "the solver's own field '{name}' does not lie on a host's block: take it away, and give the block one"
            );
        }
        if setup.geometry.any_metric(0).is_some() {
            refuse!(
                Argument,
                "the solver's grid is curved or stretched, and a host's block has its own: give it 'volume' and areas, or widths"
            );
        }
        let (ndim, mut setup) = (setup.geometry.ndim, setup.clone());
        if ndim > 1 && setup.chosen.get(&SPLITTING.declaration) == Some(&Splitting::Strang.to_value()) {
            refuse!(
                Option,
                "a block takes all directions at once: with splitting 'strang', use the calls on rows"
            );
        }
        setup.chosen.set(&SPLITTING.declaration, Splitting::None.to_value());
        let mut settings = setup.settings_with(fields)?;
        let rim = margin_in(ndim, (2 * settings.rim).next_multiple_of(WIDEST));
        (settings.plan.swept, settings.plan.is_hosts) = (margin_in(ndim, 1), true);
        settings.plan.tile = from_fn(|axis| Tiling::roomiest(settings.plan.swept)[axis] + rim[axis]);
        // To wait and see whether they fail would rest on the whole block.
        settings.criteria.steep_is_rough = settings.has_seams;
        if settings.has_seams && settings.criteria.published && settings.ladder.len() > 1 {
            refuse!(
                Option,
                "under the profile 'paper' demotions spread without bound, so seams cannot match: choose 'robust' or 'positive'"
            );
        }
        if settings.has_seams && settings.is_whole_grid {
            refuse!(Option, "a block that is the whole grid has no seams: turn off 'whole_grid' or 'seams'");
        }

        let mut sides = <[[Boundary; 2]; 3]>::default();
        for (axis, pair) in sides.iter_mut().enumerate().take(ndim) {
            if settings.sides.is_periodic(axis)? && !settings.has_seams {
                pair.fill(Boundary::Periodic);
            }
        }
        let ends =
            Boundaries::new(Geometry::unit(ndim)?, &settings.model.layout, sides, Links::default(), [1; 2])?;
        let at_seams =
            Criteria { rough_waits: false, nad_levels: 0, gaining: 0..0, ..settings.limiting.clone() };
        Ok((settings, ends, at_seams))
    }

    /// How the library fills the ghost cells at each end of an axis. At an open one the host does.
    pub fn filled_ends(&self, axis: usize) -> [End; 2] {
        let is_wrapped =
            self.settings.is_whole_grid && self.settings.sides.is_periodic(axis).unwrap_or(false);
        let other = if is_wrapped { End::Wrapped } else { End::Open };
        self.settings.sides.walls(axis).map(|is_wall| if is_wall { End::Mirrored } else { other })
    }

    /// The ghost cells that are held, of which a call may read fewer.
    pub fn depth(&self) -> usize {
        self.settings.series_depths().state + self.settings.rim + self.settings.corner_layers()
    }
}

/// What the host has asked for.
#[derive(Clone, Copy)]
pub struct Call {
    pub top: Candidate,
    pub time: f64,
    pub dt: f64,
    pub signal: Signal,
    directions: [Direction; 3],
}

impl Call {
    pub fn new(top: Candidate, [time, dt]: [f64; 2], dx: [f64; 3], signal: Signal) -> Self {
        Self { top, time, dt, signal, directions: Settings::directions([1; 3], dx, dt).0 }
    }

    /// Its step, along every axis of a block.
    pub fn step<'a>(&'a self, settings: &'a Settings, geometry: &'a Geometry) -> Step<'a> {
        let criteria = if self.top == Candidate::Cat { &settings.criteria } else { &settings.limiting };
        let step = settings.step(geometry, &self.directions[..geometry.ndim], self.time, self.dt);
        Step { top: self.top, signal: self.signal, last_resort: criteria.last_level.max(1), ..step }
    }
}
