//! One pass over one tile: fluxes, gains, checks.

use super::criteria::flags::ROUGH;
use super::detectors::{Detectors, NewState, Verdicts};
use super::extrema::Extrema;
use super::host::{finish, take_level};
use super::roughness::Roughness;
use super::tiling::Pieces;
use super::{Failures, Pass, SweepArrays};
use crate::error::Result;
use crate::grid::{GridArray, Region, Run, Runs, Seal, shifted};
use crate::law::{Batch, Physics};
use crate::schemes::marks::{
    FLAT, FRESH, LEVEL, STEEP, SUSPECT, Wanted, cell_bits, face_bits, is_flat, runs_where, words,
};
use crate::schemes::{
    Candidate, Cleaning, Context, Direction, Faces, Plan, Rates, Rung, Source, Sources, Sweep,
};
use crate::simd::InstructionSet;

/// The rungs and the scratch space of one thread.
pub struct Worker {
    pub physics: Box<dyn Physics>,
    pub rates: Rates,
    pub sources: Option<Sources>,
    /// Runs of whole rows, and room for two batches of them and for their paces.
    pub runs: Runs,
    pub room: [Batch; 2],
    pub paces: Batch,
    pub set: InstructionSet,
    /// The rung of each level; and then, with an implicit source, one of first order for the trial.
    rungs: Vec<Box<dyn Rung>>,
    pub(super) roughness: Roughness,
    detectors: Detectors,
    extrema: Extrema,
}

impl Worker {
    /// The marks reach `margin` cells beyond the block.
    pub fn new(
        plan: &Plan,
        physics: Box<dyn Physics>,
        rungs: Vec<Box<dyn Rung>>,
        margin: usize,
    ) -> Result<Self> {
        Ok(Self {
            physics,
            rates: Rates::new(plan)?,
            sources: plan.sources.then(|| Sources::new(plan)).transpose()?,
            runs: plan.row_runs()?,
            room: [plan.batch(plan.layout.rows())?, plan.batch(plan.layout.rows())?],
            paces: plan.batch(1)?,
            set: plan.set,
            rungs,
            roughness: Roughness::new(plan, margin)?,
            detectors: Detectors::new(plan)?,
            extrema: Extrema::new(plan)?,
        })
    }

    pub(super) fn pass(
        &mut self,
        pass: Pass,
        arrays: &SweepArrays,
        marks: &GridArray<u8>,
        faces: &mut Faces,
        flags: Pieces<u8>,
    ) -> Result<Failures> {
        let (SweepArrays { sweep, criteria, old, .. }, is_repair) = (*arrays, pass == Pass::Repair);
        self.physics.clean_at(sweep.cleaning.speed);
        let (cells, deepest) = extent(sweep, marks, flags.region, is_repair);
        let mut found =
            Verdicts { criteria, marks, flags, failures: Failures::default(), own: arrays.host.own };
        if !is_repair {
            found.failures.rough = flag_rough_cells(marks, &mut found.flags);
        }
        if arrays.given.is_none() {
            self.take_fluxes(pass, arrays, marks, (cells, deepest), faces)?;
        }
        if let (Some(old), Some(faces)) = (arrays.equilibrium, &mut faces.steady) {
            let sweep =
                &Sweep { source: sweep.source.map(|source| Source { is_frozen: true, ..source }), ..*sweep };
            self.take_fluxes(pass, &SweepArrays { sweep, old, ..*arrays }, marks, (cells, deepest), faces)?;
        }
        if pass == Pass::Trial {
            return Ok(Failures::default());
        }

        let mut directions = [Direction::default(); 3];
        for (checked, own) in directions.iter_mut().zip(sweep.directions) {
            *checked = Direction { ratio: own.ratio * (1 + arrays.host.repeats) as f64, ..*own };
        }
        let sweep = &Sweep { directions: &directions[..sweep.directions.len()], ..*sweep };
        let context =
            &mut Context { sweep, old, marks, cells, physics: &mut *self.physics, rates: &mut self.rates };
        let state = arrays.given.map_or(NewState::Fluxes(faces), NewState::Given);
        match is_repair {
            true => self.detectors.check(
                context,
                state,
                changed_cells(pass, sweep, marks, cells, |_| true),
                &mut found,
            )?,
            false => self.detectors.check(context, state, cells.runs(), &mut found)?,
        }
        // A new extremum that only a neighbour's demotion brings is small, and to chase it would never end.
        let nad_levels = match () {
            _ if arrays.given.is_some() => criteria.cat_levels + 1,
            _ if is_repair && !criteria.published && criteria.nad_levels == criteria.cat_levels => 0,
            _ => criteria.nad_levels,
        };
        let levels = if criteria.gaining.is_empty() { nad_levels } else { criteria.last_level };
        if levels > 0 && !criteria.watched.is_empty() {
            let all = if sweep.top == Candidate::Cat { 0 } else { SUSPECT };
            let is_due = |mark: u8| ((mark | all) & (SUSPECT | STEEP) != 0) & (mark & LEVEL < levels);
            let due = changed_cells(pass, sweep, marks, cells, is_due);
            self.extrema.check(context, state, due, nad_levels, &mut found)?;
        }
        Ok(found.failures)
    }

    /// Writes the fluxes and the gains that are due in some cells, down to the `deepest` level.
    fn take_fluxes(
        &mut self,
        pass: Pass,
        arrays: &SweepArrays,
        marks: &GridArray<u8>,
        (cells, deepest): (Region, u8),
        faces: &mut Faces,
    ) -> Result<()> {
        let (SweepArrays { sweep, criteria, old, .. }, is_repair) = (*arrays, pass == Pass::Repair);
        let lumped =
            |source| Source { is_lumped: sweep.layout.is_custom() && !sweep.has_known_source(), ..source };
        let below_cat = Sweep { source: sweep.source.map(lumped), ..*sweep };
        let context =
            &mut Context { sweep, old, marks, cells, physics: &mut *self.physics, rates: &mut self.rates };
        if matches!(pass, Pass::Top | Pass::Trial) && criteria.first_level == 0 {
            flat_fluxes(context, &mut self.runs, &mut self.room, faces)?;
            // CAT also gives its cells their gains, unless all finish implicitly.
            if sweep.source.is_none_or(|source| source.is_known) {
                let busy = bounds(marks, cells.grown(sweep.margin(1)), |mark| mark & (FLAT | LEVEL) == 0);
                context.cells = busy.grown(sweep.margin(1)).within(cells);
            }
            if context.cells.count() > 0 {
                self.rungs[0].fluxes(context, Wanted { level: 0, only_fresh: false }, faces)?;
            }
            context.cells = cells;
            finish(arrays, context, Wanted { level: 0, only_fresh: false }, faces);
        }
        let first = match pass {
            Pass::Trial => deepest.max(1),
            _ if is_repair || criteria.first_level > 0 => 1,
            _ => criteria.cat_levels,
        };
        for level in first..=deepest {
            take_level(&mut self.rungs, arrays, context, Wanted { level, only_fresh: is_repair }, faces)?;
        }
        seal(arrays, cells, faces);
        if let (Some(sources), Some(source)) = (&mut self.sources, sweep.source) {
            let first = if source.is_known { 0 } else { criteria.cat_levels };
            context.sweep = &below_cat;
            sources.integrate(
                context,
                changed_cells(pass, sweep, marks, cells, move |mark| mark & LEVEL >= first),
                faces,
            )?;
        }
        Ok(())
    }

    /// Applies the fluxes of a tile to its cells.
    pub(super) fn commit(
        &mut self,
        sweep: &Sweep,
        (faces, marks): (&Faces, &GridArray<u8>),
        mut state: Pieces<f64>,
    ) {
        if sweep.layout.cleaning.is_some() {
            let [old, new] = &mut self.room;
            for run in state.region.runs() {
                let (mut old, mut new) = (old.resized(run.len), new.resized(run.len));
                state.read(run, old.reborrow());
                faces.update(self.set, sweep, run, old.points(), new.reborrow());
                Cleaning::finish(sweep, (faces, marks), run, old.points(), new.reborrow());
                state.write(run, new.points());
            }
            return;
        }
        let mut view = state.view.permuted_axes([1, 2, 0, 3]);
        let mut rows = view.rows_mut().into_iter();
        for run in state.region.runs() {
            faces.commit(self.set, sweep, run, &mut || {
                rows.next().and_then(|row| row.into_slice()).expect("the view has the rows")
            });
        }
    }
}

/// The cells whose marks pass a test, among those that have changed: in a repair, those beside a fresh demotion.
fn changed_cells(
    pass: Pass,
    sweep: &Sweep,
    marks: &GridArray<u8>,
    cells: Region,
    test: impl Fn(u8) -> bool + Copy,
) -> impl Iterator<Item = Run> {
    let bits = move |part: Run| match cell_bits(marks, part, test) {
        bits if bits == 0 || pass != Pass::Repair => bits,
        bits => {
            let is_fresh = |run| cell_bits(marks, run, |mark| mark & FRESH != 0);
            let beside = sweep
                .directions
                .iter()
                .flat_map(|direction| [-1, 1].map(|by| part.shifted(direction.side, by)));
            bits & beside.fold(is_fresh(part), |bits, run| bits | is_fresh(run))
        }
    };
    cells.runs().flat_map(move |row| runs_where(row, bits))
}

/// The least box round the cells of a region whose marks pass a test.
fn bounds(marks: &GridArray<u8>, region: Region, test: impl Fn(u8) -> bool + Copy) -> Region {
    let mut found = Region { lower: region.grown([2; 3]).upper, upper: region.grown([2; 3]).lower };
    for part in region.runs().flat_map(words) {
        if let bits @ 1.. = cell_bits(marks, part, test) {
            let [first, last] =
                [bits.trailing_zeros(), bits.ilog2()].map(|x| shifted(part.first, 0, x as isize));
            found.lower = std::array::from_fn(|axis| found.lower[axis].min(first[axis]));
            found.upper = std::array::from_fn(|axis| found.upper[axis].max(last[axis] + 1));
        }
    }
    found
}

/// The cells of a tile that a pass may change, and the lowest level that any of their faces is newly on.
fn extent(sweep: &Sweep, marks: &GridArray<u8>, tile: Region, only_fresh: bool) -> (Region, u8) {
    let (mut cells, mut deepest) = (Region { lower: tile.upper, upper: tile.lower }, 0);
    let needed = if only_fresh { FRESH } else { 0 };
    for run in tile.grown(sweep.margin(1)).runs() {
        let levels =
            marks.row(0, run).iter().map(|&mark| if mark & needed == needed { mark & LEVEL } else { 0 });
        if let level @ 1.. = levels.fold(0, u8::max) {
            deepest = deepest.max(level);
            for axis in 1..3 {
                (cells.lower[axis], cells.upper[axis]) =
                    (cells.lower[axis].min(run.first[axis] - 1), cells.upper[axis].max(run.first[axis] + 2));
            }
        }
    }
    (
        if only_fresh {
            cells.with(0, if deepest > 0 { tile.range(0) } else { 0..0 }).within(tile)
        } else {
            tile
        },
        deepest,
    )
}

/// Starts the flags of a tile afresh, and counts its rough cells.
fn flag_rough_cells(marks: &GridArray<u8>, flags: &mut Pieces<u8>) -> usize {
    let mut count = 0;
    for (run, mut flags) in flags.region.runs().zip(flags.view.rows_mut()) {
        let flags = flags.as_slice_mut().expect("a row is contiguous");
        flags
            .iter_mut()
            .zip(marks.row(0, run))
            .for_each(|(flags, mark)| *flags = if mark & LEVEL != 0 { ROUGH } else { 0 });
        count += words(run)
            .map(|part| cell_bits(marks, part, |mark| mark & LEVEL != 0).count_ones() as usize)
            .sum::<usize>();
    }
    count
}

/// Writes the flux of each face in a uniform region, or on dry land.
fn flat_fluxes(
    context: &mut Context,
    runs: &mut Runs,
    [states, fluxes]: &mut [Batch; 2],
    faces: &mut Faces,
) -> Result<()> {
    let Context { sweep, old, marks, cells, .. } = *context;
    let (layout, components) = (sweep.layout, sweep.layout.components());
    for &Direction { side, axis, slot, .. } in sweep.directions {
        let (rows, first) = (cells.faces(side).runs(), slot * layout.face_rows());
        runs.batches(
            rows.flat_map(|row| runs_where(row, |part| face_bits(marks, part, side, is_flat))),
            |runs| {
                context.physics.flux(axis, runs.read(old, [0; 3], states), fluxes.resized(runs.len))?;
                runs.copy_out(fluxes.points(), components, |c| first + c, &mut faces.values);
                for c in layout.two_sided(axis) {
                    let place = |_| first + layout.upper_row(axis, c);
                    runs.copy_out(fluxes.points().part(c, 0, runs.len), 1, place, &mut faces.values);
                }
                Ok(())
            },
        )?;
    }
    Ok(())
}

/// Holds the fluxes through each side to its seal.
fn seal(arrays: &SweepArrays, cells: Region, faces: &mut Faces) {
    let (sweep, layout) = (arrays.sweep, arrays.sweep.layout);
    for &Direction { side, axis, slot, .. } in sweep.directions {
        let (first, last) = (slot * layout.face_rows(), sweep.geometry.cells[side] as isize);
        for (seal, (face, inwards)) in arrays.seals[side].into_iter().zip([(0, 1.0), (last, -1.0)]) {
            let Some((seal, signs)) = seal else { continue };
            for run in cells.faces(side).within(cells.faces(side).with(side, face..face + 1)).runs() {
                let mut fluxes = faces.values.points_mut(run);
                for i in 0..run.len {
                    match seal {
                        Seal::Admitting(mass) => fluxes.row(first)[i] = inwards * mass,
                        Seal::OneWay if inwards * fluxes.row(first)[i] <= 0.0 => {}
                        Seal::Closed | Seal::OneWay => {
                            for c in (0..layout.components()).filter(|&c| signs[c] > 0.0) {
                                [c, layout.upper_row(axis, c)]
                                    .into_iter()
                                    .for_each(|row| fluxes.row(first + row)[i] = 0.0);
                            }
                        }
                    }
                }
            }
        }
    }
}
