//! The cascade on a whole block of a host's own arrays, with all its directions at once.
//!
//! `arrays` holds what the host has given, by name, and `copy` moves it about. `engine` is what those names
//! call for, and `prepare`, `place` and `geometry` fill its state and its metric. `stability` checks the step.
//! `fluxes`, `passes` and `limit` are the calls, and `results` and `severity` what they leave.

mod arrays;
mod copy;
mod engine;
mod fluxes;
mod geometry;
mod limit;
mod passes;
mod place;
mod prepare;
mod results;
mod severity;
mod stability;

pub use place::Place;

use super::point_values::PointValues;
use super::settings::Settings;
use super::setup::Setup;
use super::speeds::Times;
use crate::error::{Result, check_positive, refuse};
use crate::grid::{AXIS_NAMES, Boundaries, Geometry, GridArray, Region};
use crate::mood::{Cascade, Tiling};
use crate::simd::check_room;
use arrays::{Arrays, Extent};
use engine::{Call, Engine};
use ndarray::{ArrayView4, s};
use passes::Passes;
use results::Gains;
use std::mem::replace;
use std::sync::Mutex;

/// The most blocks that a solver holds at once.
const MOST_BLOCKS: usize = 1 << 20;

pub struct Block {
    engine: Engine,
    /// The engine before it, and room for a state in its layout: a host may ask for its step before it gives its rates.
    spare: (Option<Engine>, GridArray<f64>),
    point_values: PointValues,
    /// The block that the calls are about, and its number; and the others, under theirs.
    held: Held,
    number: usize,
    others: Vec<Option<Held>>,
}

/// One of the host's blocks, from its loading to its results.
struct Held {
    arrays: Arrays,
    /// The cells of the block, the host's ghost cells at each end of an axis, and the nominal spacing.
    own: Region,
    ghosts: usize,
    dx: [f64; 3],
    geometry: Geometry,
    /// Its time, if it has been given a place; and the sides of the grid, if that is a place in one.
    time: Option<f64>,
    sides: Option<Boundaries>,
    /// The state with its fields and rates, and the same for an equilibrium.
    old: GridArray<f64>,
    steady: GridArray<f64>,
    /// Whether it has been limited, which writes over the ghost cells that only the fluxes would read.
    is_limited: bool,
    /// What limits its step, once that is known.
    times: Option<Times>,
    cascade: Cascade,
    /// The cascades of the two layers round each side.
    seams: [[Cascade; 2]; 3],
    gains: Mutex<Gains>,
    /// The last call that succeeded, and how far it has come if it goes pass by pass.
    done: Option<Call>,
    passes: Option<Passes>,
}

impl Held {
    fn new(settings: &Settings) -> Result<Self> {
        Ok(Self {
            arrays: Arrays::new(settings)?,
            own: Region::default(),
            ghosts: 0,
            dx: [1.0; 3],
            geometry: Geometry::unit(settings.plan.ndim)?,
            time: None,
            sides: None,
            old: GridArray::default(),
            steady: GridArray::default(),
            is_limited: false,
            times: None,
            cascade: Cascade::default(),
            seams: Default::default(),
            gains: Mutex::default(),
            done: None,
            passes: None,
        })
    }

    fn forget_results(&mut self) {
        (self.done, self.passes, self.times) = (None, None, None);
    }
}

impl Block {
    pub fn new(setup: &Setup) -> Result<Self> {
        let engine = Engine::new(setup, Vec::new())?;
        let (held, point_values) = (Held::new(&engine.settings)?, PointValues::default());
        Ok(Self { engine, spare: Default::default(), point_values, held, number: 0, others: Vec::new() })
    }

    pub fn is_loaded(&self) -> bool {
        self.held.own.count() > 0
    }

    /// Options that need no new workers have changed. The ghost cells may have been filled by the old ones.
    pub fn expire(&mut self) {
        self.others
            .iter_mut()
            .flatten()
            .chain([&mut self.held])
            .for_each(|held| held.own = Region::default());
        self.spare.0.iter_mut().chain([&mut self.engine]).for_each(|engine| engine.is_stale = true);
    }

    /// Sets the block aside as it is, and turns to that of another `number`.
    pub fn select(&mut self, setup: &Setup, number: usize) -> Result<()> {
        if number >= MOST_BLOCKS {
            refuse!(Argument, "the number of a block must be below {MOST_BLOCKS}, not {number}");
        }
        if number == self.number {
            return Ok(());
        }
        let count = self.others.len().max(number.max(self.number) + 1);
        if self.others.try_reserve(count - self.others.len()).is_err() {
            refuse!(Memory, "there is no room for {count} blocks");
        }
        self.others.resize_with(count, || None);
        let held = self.others[number].take().map_or_else(|| Held::new(&self.engine.settings), Ok)?;
        self.others[replace(&mut self.number, number)] = Some(replace(&mut self.held, held));
        if self.is_loaded() && self.held.times.is_some() | self.held.done.is_some() {
            return self.take_engine(setup).inspect_err(|_| self.held.forget_results());
        }
        Ok(())
    }

    /// Starts on a new block. Like every view here, that of its `state` is indexed by row, z, y and x.
    pub fn load(&mut self, setup: &Setup, state: ArrayView4<f64>, ghosts: usize, dx: &[f64]) -> Result<()> {
        self.engine.refresh(setup)?;
        let (settings, ndim) = (&self.engine.settings, dx.len());
        if ghosts < settings.ghosts {
            refuse!(
                Argument,
                "the block has {ghosts} ghost cells at each end, and these options need at least {}",
                settings.ghosts
            );
        }
        let (mut cells, mut spacing) = ([1; 3], [1.0; 3]);
        for (axis, &dx) in dx.iter().enumerate() {
            let name = AXIS_NAMES[axis];
            (cells[axis], spacing[axis]) =
                (state.shape()[3 - axis].saturating_sub(ghosts.saturating_mul(2)), dx);
            if cells[axis] == 0 {
                refuse!(Argument, "a block needs at least 1 cell along {name} besides its ghost cells");
            }
            if cells[axis] > 1 << 30 {
                refuse!(
                    Memory,
                    "a block of {} cells along {name} is too long: the limit is {}",
                    cells[axis],
                    1 << 30
                );
            }
            check_positive(format_args!("dx along {name}"), dx)?;
        }
        let (own, rows) = (Region::of(cells), settings.model.layout.rows());
        let region = own.grown(self.held.geometry.margin(self.engine.depth()));
        if GridArray::<f64>::len_for(rows, region.size()) > self.held.old.data.len() {
            // The fluxes along each axis will need as much as the state.
            check_room(
                GridArray::<f64>::len_for(rows * (1 + ndim), region.size()).saturating_mul(size_of::<f64>()),
            )?;
        }
        self.held.old.reshape(rows, region)?;
        (self.held.own, self.held.ghosts, self.held.dx, self.held.is_limited) = (own, ghosts, spacing, false);
        if self.held.time.take().is_some() {
            (self.held.geometry, self.held.sides) = (Geometry::unit(ndim)?, None);
        }
        self.held.geometry.is_hosts = true;
        self.held.forget_results();
        self.held.arrays.clear();
        let (given, held) = self.held_part(Extent::Cells, state);
        copy::copy_in(
            &self.engine.pool,
            Tiling::new(held, settings.plan.swept, settings.threads),
            given,
            &mut self.held.old,
        );
        Ok(())
    }

    /// The rows of an array, and its length along each axis.
    pub fn shape(&self, name: &str) -> Result<[usize; 4]> {
        let array = self.held.arrays.find(name)?;
        let [x, y, z] = self.extent(array.extent, self.held.ghosts).size();
        Ok([array.rows, x, y, z])
    }

    pub fn set(&mut self, name: &str, values: ArrayView4<f64>) -> Result<()> {
        let extent = self.held.arrays.find(name)?.extent;
        if extent == Extent::Rim {
            return self.take_levels(values);
        }
        let (region, (given, held)) =
            (self.extent(extent, self.engine.depth()), self.held_part(extent, values));
        let tiling = Tiling::new(held, self.held.geometry.swept, self.engine.settings.threads);
        copy::copy_in(&self.engine.pool, tiling, given, self.held.arrays.take(name, region)?);
        self.held.forget_results();
        Ok(())
    }

    /// Where an array lies, if the block has so many `ghosts`.
    fn extent(&self, extent: Extent, ghosts: usize) -> Region {
        match extent {
            Extent::Cells => self.grown(ghosts),
            Extent::Own => self.held.own,
            Extent::Rim => self.grown(1),
            Extent::Faces(axis) => self.held.own.faces(axis),
        }
    }

    /// The host's `values` without the ghost cells that no call reads, and where they lie.
    fn held_part<'a>(&self, extent: Extent, values: ArrayView4<'a, f64>) -> (ArrayView4<'a, f64>, Region) {
        let needed = self.held.ghosts.min(self.engine.settings.block_ghosts);
        let (all, held) = (self.extent(extent, self.held.ghosts), self.extent(extent, needed));
        let [x, y, z] =
            [0, 1, 2].map(|axis| held.lower[axis] - all.lower[axis]..held.upper[axis] - all.lower[axis]);
        (values.slice_move(s![.., z, y, x]), held)
    }
}
