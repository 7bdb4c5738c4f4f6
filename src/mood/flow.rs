//! The fluctuations of one state: each face from the rung of its level, and each cell's local gains.

use super::course::Course;
use super::{Criteria, Inputs};
use crate::error::Result;
use crate::grid::{CellSet, FluxCondition, GridArray, Pencils, Region, Ring, Side, Table, shifted};
use crate::law::Batch;
use crate::schemes::cat::gauss;
use crate::schemes::{Direction, Faces, Fluctuations, Front, Local, Patch, Plan, Rung, Step, Tools};

/// The rungs of one state, with what they keep during a march.
pub struct Flow {
    rungs: Vec<Box<dyn Rung>>,
    /// A bit for each that this march may need.
    active: u8,
    wanted: CellSet,
    pencils: Pencils,
    room: [Batch; 3],
    grain: usize,
}

/// The fluctuations that are due at a front.
#[derive(Clone, Copy)]
pub struct Asked<'a> {
    pub front: Front,
    pub region: Region,
    /// The cells of that region that are to be updated, and those whose faces must first be made.
    pub cells: &'a CellSet,
    pub faces_of: &'a CellSet,
    /// What lies on higher levels is known.
    pub highest: u8,
}

impl Flow {
    pub fn new(plan: &Plan, rungs: Vec<Box<dyn Rung>>) -> Result<Self> {
        let batch =
            || plan.batch(plan.layout.rows().max(plan.layout.cell_rows()).max(plan.layout.face_rows()));
        Ok(Self {
            rungs,
            active: 0,
            wanted: plan.cell_set()?,
            pencils: plan.pencils()?,
            room: [batch()?, batch()?, batch()?],
            grain: plan.grain(),
        })
    }

    /// The greatest [`Rung::reach`] from a level on.
    pub fn reach(&self, step: &Step, highest: u8) -> [usize; 2] {
        let reaches = self.rungs.iter().skip(highest.into()).map(|rung| rung.reach(step));
        reaches.fold([1; 2], |most, own| [most[0].max(own[0]), most[1].max(own[1])])
    }

    pub fn begin(&mut self, patch: &Patch, course: &Course, criteria: &Criteria, highest: u8) -> Result<()> {
        // CAT has work to do ahead of the front, and so is left out where no cell can be on it.
        let is_met = |level: u8| match patch.cells.marks.deepest {
            _ if level >= criteria.cat_levels => true,
            0 => level == criteria.first_level,
            deepest => level <= deepest,
        };
        self.active =
            (highest..self.rungs.len() as u8).filter(|&level| is_met(level)).map(|level| 1 << level).sum();
        self.wanted.reset(course.sets)?;
        self.active_rungs().try_for_each(|rung| rung.begin(patch, course.start, course.sets))
    }

    fn active_rungs(&mut self) -> impl Iterator<Item = &mut Box<dyn Rung>> {
        let active = self.active;
        self.rungs
            .iter_mut()
            .enumerate()
            .filter(move |(level, _)| active >> level & 1 != 0)
            .map(|(_, rung)| rung)
    }

    pub fn advance(&mut self, patch: &Patch, tools: &mut Tools, front: Front) -> Result<()> {
        self.active_rungs().try_for_each(|rung| rung.advance(patch, tools, front))
    }

    /// Works out the [primitives](crate::schemes::Cells::primitives) of a region, after those of any `companion`.
    pub fn take_primitives(
        &mut self,
        tools: &mut Tools,
        (step, state): (&Step, &GridArray<f64>),
        (region, companion): (Region, Option<&Ring>),
        ring: &mut Ring,
    ) -> Result<()> {
        let ([input, other, output], axes) = (&mut self.room, step.axes());
        ring.reach(region);
        self.pencils.batches(region.in_vectors(self.grain).pencils(), |cells| {
            let u = cells.read(state, [0; 3], input);
            cells.write(ring, output, |mut w| {
                tools.physics.primitives_and_sizes(&axes[..step.directions.len()], u, w.reborrow())?;
                let companion = companion.map(|ring| cells.read(ring, [0; 3], other));
                for term in &mut tools.terms {
                    term.watch(u, w.reborrow());
                    term.derive(companion, w.reborrow());
                }
                Ok(())
            })
        })
    }

    pub fn take_fluctuations(
        &mut self,
        patch: &Patch,
        tools: &mut Tools,
        inputs: &Inputs,
        asked: Asked,
        out: &mut Fluctuations,
    ) -> Result<()> {
        for &direction in patch.step.directions {
            let faces = asked
                .front
                .of(asked.region.faces(direction.axis), isize::from(direction.axis == asked.front.axis));
            if !faces.is_empty() {
                self.take_faces(patch, tools, (inputs, asked), (direction, faces), out)?;
                hold_to_conditions(inputs, (patch.step, direction), faces, out)?;
            }
        }
        self.take_gains(patch, tools, (inputs.criteria, asked), out)
    }

    fn take_faces(
        &mut self,
        patch: &Patch,
        tools: &mut Tools,
        (inputs, asked): (&Inputs, Asked),
        (direction, all): (Direction, Region),
        out: &mut Fluctuations,
    ) -> Result<()> {
        let (marks, axis, cells) = (patch.cells.marks, direction.axis, asked.faces_of);
        let region = patch
            .step
            .within
            .map_or(all, |own| all.within(own.with(axis, own.lower[axis] + 1..own.upper[axis])));
        for level in asked.highest..=marks.deepest {
            let finish = |patch: &Patch, faces: Faces, out: &mut Fluctuations| {
                inputs.host.finish.iter().for_each(|finish| finish(patch, level, faces, out))
            };
            let on_level = |word| cells.faces(word, axis) & marks.faces_on(level, word, axis);
            // Between two flat cells, every scheme gives the flux of their one state.
            let flat =
                |word| if level == 0 { marks.flat.get(word) & marks.flat.beside(word, axis, -1) } else { 0 };
            if level == 0 && self.wanted.choose(region, |word| flat(word) & on_level(word)) {
                self.take_flat_faces(patch, tools, (direction, region), out)?;
                finish(patch, Faces { direction, region, wanted: &self.wanted }, out);
            }
            let rung = if inputs.criteria.blends { self.rungs.len() - 1 } else { level.into() };
            let mut take = |patch: &Patch, region: Region, is_apart: bool| {
                if !self.wanted.choose(region, |word| on_level(word) & !flat(word)) {
                    return Ok(());
                }
                let (rung, faces) =
                    (&mut self.rungs[rung], Faces { direction, region, wanted: &self.wanted });
                let forget = |rung: &mut Box<dyn Rung>| is_apart.then(|| rung.forget());
                forget(rung);
                rung.fluxes(patch, tools, faces, out)?;
                forget(rung);
                finish(patch, faces, out);
                Ok(())
            };
            take(patch, region, false)?;
            for face in inputs.host.bare.into_iter().flat_map(|cells| [cells.lower[axis], cells.upper[axis]])
            {
                let faces = all.within(all.with(axis, face..face + 1));
                let step = &patch.step.along(&direction);
                take(&Patch { step, ..*patch }, faces, true)?;
            }
        }
        Ok(())
    }

    /// Writes the flux of each wanted face between two flat cells, and spoils the rest of its vector.
    fn take_flat_faces(
        &mut self,
        patch: &Patch,
        tools: &mut Tools,
        (direction, region): (Direction, Region),
        out: &mut Fluctuations,
    ) -> Result<()> {
        let (layout, axis, [states, fluxes, _]) = (patch.step.layout, direction.axis, &mut self.room);
        self.pencils.batches(self.wanted.vectors(region, self.grain), |faces| {
            let mut fluxes = fluxes.resized(faces.len);
            tools.physics.flux(axis, faces.read(patch.state, [0; 3], states), fluxes.reborrow())?;
            layout.two_sided_rows(axis).for_each(|[left, right]| fluxes.copy_row(left, right));
            let rows = layout.components() + layout.two_sided_rows(axis).count();
            faces.copy_out(
                fluxes.points(),
                rows,
                |row| direction.slot * layout.face_rows() + row,
                &mut out.values,
            );
            Ok(())
        })
    }

    /// The cells on a rung of CAT get their gains from its series, unless it has taken them to be constant.
    fn take_gains(
        &mut self,
        patch: &Patch,
        tools: &mut Tools,
        (criteria, asked): (&Criteria, Asked),
        out: &mut Fluctuations,
    ) -> Result<()> {
        let (step, marks, region) = (patch.step, patch.cells.marks, asked.front.of(asked.region, 0));
        let below_cat = match step.local {
            Local::None => return Ok(()),
            Local::Constant => 0,
            Local::Varying => criteria.cat_levels,
        };
        for level in asked.highest.min(below_cat)..=below_cat {
            let is_meant = |word| match level < below_cat {
                true => marks.on(level, |cells| cells.get(word)),
                false => marks.reached(level, |cells| cells.get(word)),
            };
            if self.wanted.choose(region, |word| asked.cells.get(word) & is_meant(word)) {
                let series =
                    self.rungs[..below_cat.into()].get(usize::from(level)).and_then(|rung| rung.series(step));
                let (cells, physics) = (self.wanted.within(region), &mut *tools.physics);
                let patch = &series.map_or(*patch, |series| patch.for_cat(series.cat));
                tools
                    .terms
                    .iter_mut()
                    .try_for_each(|term| term.write_gains(patch, physics, (cells, series), out))?;
            }
        }
        Ok(())
    }
}

/// Holds the fluxes through each side to its condition.
fn hold_to_conditions(
    inputs: &Inputs,
    (step, direction @ Direction { axis, .. }): (&Step, Direction),
    faces: Region,
    out: &mut Fluctuations,
) -> Result<()> {
    let (layout, last) = (inputs.step.layout, inputs.step.geometry.cells[axis] as isize);
    for (condition, (face, inwards)) in inputs.flux_conditions[axis].iter().zip([(0, 1.0), (last, -1.0)]) {
        let Some((condition, signs)) = condition else { continue };
        for pencil in faces.within(faces.with(axis, face..face + 1)).pencils() {
            let mut fluxes = out.across(layout, direction, pencil);
            // A flux is that through the whole face.
            let area = inputs
                .step
                .geometry
                .metric(axis)
                .map_or(1.0, |metric| metric.table(Table::FaceArea, pencil.first)[0]);
            for i in 0..pencil.len {
                match condition {
                    FluxCondition::Admitting(given) => {
                        let place =
                            (Side { axis, upper: inwards < 0.0 }, shifted(pencil.first, 0, i as isize));
                        let mut mass = 0.0;
                        for (time, weight) in gauss(if given.varies() { 6 } else { 2 }) {
                            mass +=
                                weight * given.on_side(step.geometry, place, step.time + time * step.span)?;
                        }
                        if mass >= 0.0 {
                            fluxes.row(0)[i] = inwards * mass * area;
                        }
                    }
                    FluxCondition::OneWay if inwards * fluxes.row(0)[i] <= 0.0 => {}
                    FluxCondition::Closed | FluxCondition::OneWay => {
                        let even = (0..layout.components()).filter(|&c| signs[c] > 0.0);
                        even.flat_map(|c| layout.face_rows_of(axis, c))
                            .for_each(|row| fluxes.row(row)[i] = 0.0);
                    }
                }
            }
        }
    }
    Ok(())
}
