//! From what the host has given to a checked state with its fields and its rates.

use super::arrays::{AREAS, STEADY_RATES, WIDTHS};
use super::copy::{fill_ends, make_up};
use super::engine::Engine;
use super::{Block, Held};
use crate::error::{Plain, Result, refuse};
use crate::grid::{AXIS_NAMES, Cell, End, GridArray, Image, Region};
use crate::law::Rank;
use crate::schemes::Direction;
use crate::solver::admissibility::first_inadmissible;
use crate::solver::settings::Settings;
use crate::solver::settings::{EQUILIBRIUM, RATES, VOLUME};
use crate::solver::setup::Setup;

use std::mem::{replace, swap};

const STATE: &str = "state";

/// The cells that a call reads.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    /// Those that must be given: of the state, and of the rates.
    pub given: &'a [Region],
    pub rates: &'a [Region],
    /// The rest of these are made up, in place of what the host gave. The search for a stable step needs none.
    pub all: Option<Region>,
}

impl Block {
    /// "cell (3, 4)" or "ghost cell (-1, 4)".
    pub(super) fn name_cell(&self, cell: Cell) -> String {
        format!(
            "{}{}",
            if self.held.own.contains(cell) { "" } else { "ghost " },
            self.held.geometry.name_cell(cell)
        )
    }

    /// The block with `ghosts` along one axis, for each.
    pub(super) fn cross(&self) -> [Region; 3] {
        let (ghosts, ndim) = (self.engine.settings.ghosts, self.held.geometry.ndim);
        [0, 1, 2].map(|axis| {
            self.held.own.grown([0, 1, 2].map(|other| if other == axis.min(ndim - 1) { ghosts } else { 0 }))
        })
    }

    pub(super) fn grown(&self, layers: usize) -> Region {
        self.held.own.grown(self.held.geometry.margin(layers))
    }

    /// Takes the engine that the given arrays call for.
    pub(super) fn take_engine(&mut self, setup: &Setup) -> Result<()> {
        let fits = |engine: &Engine| self.held.arrays.fields().eq(engine.fields.iter().copied());
        if !fits(&self.engine) {
            let mut engine = match self.spare.0.take().filter(fits) {
                Some(spare) => spare,
                None => Engine::new(setup, self.held.arrays.fields().collect())?,
            };
            engine.refresh(setup)?;
            self.spare.0 = Some(replace(&mut self.engine, engine));
        }
        Ok(())
    }

    /// Does so, and moves the state to its layout.
    pub(super) fn engage(&mut self, setup: &Setup) -> Result<()> {
        self.take_engine(setup)?;
        let (layout, old, room) = (&self.engine.settings.model.layout, &mut self.held.old, &mut self.spare.1);
        if old.rows != layout.rows() {
            room.reshape(layout.rows(), old.region)?;
            room.view_mut(layout.components(), old.region).assign(&old.view(layout.components(), old.region));
            swap(old, room);
        }
        self.engine.settings.check_for_host()?;
        self.take_sides(setup)?;
        self.held.arrays.require(&[STEADY_RATES], &[EQUILIBRIUM, RATES])?;
        self.held.arrays.check_geometry(self.held.geometry.ndim)
    }

    pub(super) fn prepare(&mut self, Reading { given, rates, all }: Reading) -> Result<()> {
        self.engine.pool.check_headroom()?;
        let region = all.unwrap_or(self.grown(self.engine.settings.ghosts + 1));
        // What lies beyond the sides of a grid is not the host's to give.
        let in_grid = self.held.sides.as_ref().map(|sides| {
            [all.unwrap_or(self.grown(self.engine.settings.ghosts))
                .short_of(self.held.own, sides.own_sides())]
        });
        let (given, rates) = match &in_grid {
            Some(cells) => (&cells[..], &cells[..rates.len().min(1)]),
            None => self.fill_ghosts(Reading { given, rates, all }, region).map(|()| (given, rates))?,
        };
        self.check_arrays(given, rates)?;

        let Self { engine, held: Held { arrays, own, old, steady, geometry, dx, .. }, .. } = self;
        let (layout, fields) = (engine.settings.model.layout, &engine.settings.model.fields);
        let put = |state: &mut GridArray<f64>, name: &str, (first, rows): (usize, usize), scale: f64| {
            for (pencil, row) in region.pencils().flat_map(|pencil| (0..rows).map(move |row| (pencil, row))) {
                let own = state.row_mut(first + row, pencil);
                match arrays.get(name) {
                    Some(values) => own
                        .iter_mut()
                        .zip(values.row(row, pencil))
                        .for_each(|(own, value)| *own = scale * value),
                    None => own.fill(0.0),
                }
            }
        };
        let put_rates = |state: &mut GridArray<f64>, name: &str| {
            let sources = engine.settings.sources();
            let firsts = [sources.host_rates, sources.rates.filter(|_| sources.rates != sources.host_rates)];
            firsts
                .into_iter()
                .flatten()
                .for_each(|first| put(state, name, (first, layout.components()), 1.0));
        };
        for (field, first) in fields.iter().filter_map(|field| Some((field, field.place?))) {
            put(old, field.name, (first, field.rows), field.scale);
        }
        put_rates(old, RATES);
        in_grid
            .iter()
            .for_each(|&[cells]| engine.settings.model.effects.add_to_fields((geometry, cells), old));

        for direction @ Direction { axis, .. } in Settings::directions([1; 3], *dx, 0.0).0 {
            let Some(potential) = engine
                .settings
                .model
                .effects
                .potential
                .filter(|own| own.acceleration[axis] != 0.0 && in_grid.is_none())
            else {
                continue;
            };
            if arrays.get(WIDTHS[axis]).is_some() {
                refuse!(
                    Option,
                    "option 'acceleration' needs even cells along {}: give the block a 'potential'",
                    AXIS_NAMES[axis]
                );
            }
            let image = Image { slope: potential.uniform_difference(geometry, direction), ..Image::EVEN };
            fill_ends(old, (potential.row, image), [*own, region], axis, engine.filled_ends(axis));
        }
        if engine.settings.has_equilibrium() {
            steady.reshape(old.rows, old.region)?;
            steady.copy_from(old);
            put(steady, EQUILIBRIUM, (0, layout.components()), 1.0);
            put_rates(steady, STEADY_RATES);
        }
        self.measure(region, all.is_none())?;
        self.check_states(given)?;
        if in_grid.is_some() {
            self.fill_sides(if all.is_some() {
                -region.lower[0] as usize
            } else {
                self.engine.settings.ghosts
            })?;
        }
        let Self {
            engine: Engine { settings, pool, .. },
            held: Held { geometry, old, steady, arrays, own, dx, .. },
            ..
        } = self;
        let mut states =
            [old].into_iter().chain(settings.has_equilibrium().then_some(steady)).filter(|_| all.is_some());
        let width = |axis: usize, cell| dx[axis] * geometry.width(axis, cell);
        states.try_for_each(|state| {
            if arrays.get(VOLUME).is_none() && in_grid.is_none() {
                settings.tied_walls([*own, region], &width).continue_field(state);
            }
            settings.derive_fields(pool, state, region)
        })
    }

    /// Fills the ghost cells that the host need not, in the state and in every array.
    fn fill_ghosts(&mut self, reading: Reading, region: Region) -> Result<()> {
        let (settings, regions) = (&self.engine.settings, [self.held.own, region]);
        let arrays = self.held.arrays.on_cells().map(|array| (array.name, array.rows, &mut array.values));
        for (name, rows, values) in
            arrays.chain([(STATE, settings.model.layout.components(), &mut self.held.old)])
        {
            if reading.all.is_some() {
                make_up(
                    values,
                    rows,
                    regions,
                    if [RATES, STEADY_RATES].contains(&name) { reading.rates } else { reading.given },
                );
            }
            for (axis, row) in (0..settings.plan.ndim).flat_map(|axis| (0..rows).map(move |row| (axis, row)))
            {
                let ends = self.engine.filled_ends(axis);
                let is_signed = ends.contains(&End::Mirrored)
                    && [STATE, RATES, STEADY_RATES, EQUILIBRIUM].contains(&name);
                let sign = if is_signed {
                    settings.model.mirror_signs[axis].as_ref().map_err(Clone::clone)?[row]
                } else {
                    1.0
                };
                fill_ends(
                    values,
                    (row, Image { sign, is_on_faces: name == AREAS[axis], slope: 0.0 }),
                    regions,
                    axis,
                    ends,
                );
            }
        }
        Ok(())
    }

    fn check_arrays(&mut self, given: &[Region], rates: &[Region]) -> Result<()> {
        let (fields, cleaning) =
            (&self.engine.settings.model.fields, self.engine.settings.model.layout.find(Rank::Cleaning));
        let mut flaws = self.held.arrays.on_cells().filter_map(|array| {
            let least =
                fields.iter().find(|field| field.name == array.name).map_or(f64::MIN, |field| field.least);
            let is_size = array.name == VOLUME || WIDTHS.contains(&array.name);
            // The cleaning variable decays.
            let zero_row = cleaning.filter(|_| array.name == EQUILIBRIUM);
            let is_fit = |row: usize, value: f64| {
                (zero_row != Some(row) || value == 0.0)
                    & (value >= least)
                    & (value <= f64::MAX)
                    & !(is_size & (value.abs() < f64::MIN_POSITIVE))
            };
            let read = if [RATES, STEADY_RATES].contains(&array.name) { rates } else { given };
            let mut rows = read
                .iter()
                .flat_map(|region| region.pencils())
                .flat_map(|pencil| (0..array.rows).map(move |row| (row, pencil)));
            let (row, pencil) = rows.find(|&(row, pencil)| {
                !array.values.row(row, pencil).iter().fold(true, |all, &value| all & is_fit(row, value))
            })?;
            let (cell, &value) =
                pencil.cells().zip(array.values.row(row, pencil)).find(|(_, value)| !is_fit(row, **value))?;
            Some((array.name, value, cell))
        });
        let flaw = flaws.next();
        drop(flaws);
        match flaw {
            Some((name, value, cell)) => {
                refuse!(Argument, "the array '{name}' cannot be {} in {}", Plain(value), self.name_cell(cell))
            }
            None => Ok(()),
        }
    }

    fn check_states(&self, given: &[Region]) -> Result<()> {
        let steady =
            self.engine.settings.has_equilibrium().then_some((&self.held.steady, "the array 'equilibrium'"));
        for (state, name) in [(&self.held.old, "the block")].into_iter().chain(steady) {
            for &region in given {
                if let Some((cell, violation)) = first_inadmissible(&self.engine.pool, state, region)? {
                    refuse!(State, "{violation} in {} of {name}", self.name_cell(cell));
                }
            }
        }
        Ok(())
    }
}
