//! One pass over one tile, a few planes at a time, so that all which is worked out for a cell is read from the cache.
//!
//! Far ahead of the front, each cell gets its primitives, then its marks, then its series. At the front it gets its
//! fluxes and its candidate, which is checked.
//!
//! Most failures are mended by a single demotion. So the first march also takes the second pass, one plane behind, while
//! the faces are still at hand. It must then know of the failures just outside its tile, and checks those cells of the
//! *rim* that are suspect. If any other cell at its edge fails, or a mended one fails again, the cascade takes that pass
//! anew. Either way the result has the same bits.

use super::course::Course;
use super::detectors::Detectors;
use super::flow::{Asked, Flow};
use super::roughness::{REACH, Roughness};
use super::{Divisible, Failures, Inputs, Pass, Pieces, stored};
use crate::error::Result;
use crate::grid::{CellSet, CellValues, GridArray, Region, Ring, Table, Word};
use crate::schemes::{Cells, Direction, Fluctuations, Front, Marks, Patch, Plan, Rung, Step, Tools, Updated};
use crate::simd::{InstructionSet, each};

/// A part of the arrays that a pass writes.
pub struct Tile<'a> {
    pub marks: Pieces<'a, u8>,
    pub flags: Pieces<'a, u8>,
    /// The new state, or the gains of a trial.
    pub next: Option<Pieces<'a, f64>>,
}

impl Divisible for Tile<'_> {
    fn is_single(&self) -> bool {
        self.flags.is_single()
    }

    fn halves(self) -> (Self, Self) {
        let (marks, flags, next) =
            (self.marks.halves(), self.flags.halves(), self.next.map(Pieces::halves).unzip());
        (
            Self { marks: marks.0, flags: flags.0, next: next.0 },
            Self { marks: marks.1, flags: flags.1, next: next.1 },
        )
    }
}

/// What a pass has found.
#[derive(Clone, Copy, Default)]
pub struct Findings {
    pub failures: Failures,
    /// Whether its demotions call for another.
    pub is_unmended: bool,
    /// Those of the new state along each axis, times their Courant factors.
    pub top_speeds: [f64; 3],
}

impl Findings {
    pub fn merge(self, other: Self) -> Self {
        Self {
            failures: self.failures.merge(other.failures),
            is_unmended: self.is_unmended | other.is_unmended,
            top_speeds: each(|axis| self.top_speeds[axis].max(other.top_speeds[axis])),
        }
    }
}

/// What a march keeps of the planes round its front.
pub struct March {
    set: InstructionSet,
    /// The front of the tile in hand, and what its rings were made for.
    front: Front,
    plan: Plan,
    /// That of the state, and that of any companion; and the primitives of each.
    flows: Vec<Flow>,
    primitives: Vec<Ring>,
    marks: Marks,
    roughness: Roughness,
    detectors: Detectors,
    /// The cells that get a candidate at the front, and those that get another behind it.
    due: CellSet,
    changed: CellSet,
    /// Those that the pass before has demoted.
    fresh: CellSet,
}

/// What a march is lent.
pub struct Means<'a> {
    pub tools: &'a mut Tools,

    pub faces: &'a mut Fluctuations,
    /// Whether those are the cascade's, which outlast the pass.
    pub keeps_faces: bool,
    /// The marks to start from, if they are known.
    pub before: Option<&'a GridArray<u8>>,
}

/// What stays the same throughout one.
struct Job<'a> {
    inputs: &'a Inputs<'a>,
    course: Course,
    set: InstructionSet,
    /// The state and any companion, each with its step; and how many of them get fluctuations.
    states: [Option<(&'a Step<'a>, &'a GridArray<f64>)>; 2],
    moving: usize,
    /// The step whose candidate is checked.
    checked: &'a Step<'a>,
    /// The first level whose faces are not there already.
    highest: u8,
}

impl<'a> Job<'a> {
    fn patch(&self, n: usize, primitives: &'a [Ring], marks: &'a Marks) -> Patch<'a> {
        let (step, state) = self.states[n].expect("the flow has a state");
        Patch {
            set: self.set,
            step,
            state,
            unknowns: state,
            points: self.inputs.points[n],
            region: self.course.checked,
            companion: self.inputs.companion.filter(|_| n == 0),
            cells: Cells { primitives: &primitives[n], leading: (n > 0).then(|| &primitives[0]), marks },
        }
    }
}

impl March {
    pub fn new(plan: &Plan, ladders: Vec<Vec<Box<dyn Rung>>>) -> Result<Self> {
        let mut marks = Marks::default();
        marks.reset(plan.region(plan.margin), stored::LEVEL)?;
        let primitives =
            |_| plan.ring(plan.layout.cell_rows(), plan.margin + REACH, 2 * (plan.margin + 1 + REACH));
        Ok(Self {
            set: plan.set,
            front: plan.front(),
            plan: *plan,
            primitives: ladders.iter().map(primitives).collect::<Result<_>>()?,
            flows: ladders.into_iter().map(|rungs| Flow::new(plan, rungs)).collect::<Result<_>>()?,
            marks,
            roughness: Roughness::new(plan)?,
            detectors: Detectors::new(plan)?,
            due: plan.cell_set()?,
            changed: plan.cell_set()?,
            fresh: plan.cell_set()?,
        })
    }

    pub fn run(
        &mut self,
        pass: Pass,
        inputs: &Inputs,
        means: &mut Means,
        mut tile: Tile,
    ) -> Result<Findings> {
        let step = inputs.step;
        let own = match (pass, means.before) {
            (Pass::Repair, Some(before)) => {
                stored::round_fresh_cells(before, tile.flags.region, step.margin(1))
            }
            _ => tile.flags.region,
        };
        if own.is_empty() {
            return Ok(Findings::default());
        }
        self.front = self.plan.front_of(tile.flags.region);
        let highest = match pass {
            Pass::Top | Pass::Marks => 0,
            Pass::Repair if !means.keeps_faces => 0,
            Pass::Repair | Pass::Given => 1,
            Pass::Trial => inputs.criteria.last_level + 1,
        };
        let frozen = step.frozen();
        let mut repeated = [Direction::default(); 3];
        for (repeated, own) in repeated.iter_mut().zip(step.directions) {
            *repeated = Direction { ratio: own.ratio * (1 + inputs.host.repeats) as f64, ..*own };
        }
        let job = &Job {
            inputs,
            course: Course::new(
                pass,
                inputs,
                [own, tile.flags.tiling.region],
                self.front,
                self.flows[0].reach(step, highest),
            ),
            set: self.set,
            states: [Some((step, inputs.old)), inputs.companion.map(|state| (&frozen, state))],
            moving: match inputs.host.candidate.is_some() || pass == Pass::Marks {
                true => 0,
                false => 1 + usize::from(means.faces.companion.is_some() && inputs.companion.is_some()),
            },
            checked: &Step { directions: &repeated[..step.directions.len()], ..*step },
            highest,
        };
        self.begin(job, means)?;
        let found = self.go_through(job, means, &mut tile.next)?;
        if pass == Pass::Trial {
            return Ok(found);
        }
        let (verdicts, is_repair) = (&self.detectors.verdicts, pass == Pass::Repair);
        let marked = if is_repair { own } else { tile.marks.region.within(job.course.sets) };
        stored::write_marks(&self.marks, &verdicts.demoted, marked, &mut tile.marks);
        let [rough, demotions] = verdicts.write_flags(&self.marks, (own, is_repair), &mut tile.flags);
        Ok(Findings { failures: Failures { rough, demotions, ..found.failures }, ..found })
    }

    /// Clears the sets and the rings, and takes the marks from before if there are any.
    fn begin(&mut self, job: &Job, means: &mut Means) -> Result<()> {
        let (Inputs { step, criteria, .. }, course) = (job.inputs, &job.course);
        self.marks.reset(course.sets, criteria.last_level + u8::from(course.pass == Pass::Trial))?;
        for set in [&mut self.due, &mut self.changed, &mut self.fresh] {
            set.reset(course.sets)?;
        }
        for ring in &mut self.primitives {
            ring.reset(
                step.layout.cell_rows(),
                course.read,
                self.front.ring(course.leads[2] as usize + course.lag),
            )?;
        }
        if !means.keeps_faces {
            let region = Fluctuations::region(course.checked, step.margin(1));
            means.faces.reset(Fluctuations::rows(step), region, self.front.ring(2))?;
        }
        match means.before {
            Some(before) => {
                let region = course.sets.within(course.marked.grown(step.margin(1))).within(before.region);
                stored::read_marks(before, region, &mut self.marks, &mut self.fresh);
            }
            None if course.pass == Pass::Trial => self.marks.lower(course.sets, job.highest, |_| u64::MAX),
            None => self.roughness.begin(course.sets)?,
        }
        if course.pass == Pass::Repair {
            self.due.choose(course.own, |word| round(step, &self.fresh, word));
        }
        means.tools.physics.set_conditions(step.conditions());
        for (n, flow) in self.flows[..job.moving].iter_mut().enumerate() {
            flow.begin(&job.patch(n, &self.primitives, &self.marks), course, criteria, job.highest)?;
        }
        self.detectors.begin(course, step)
    }

    fn go_through(
        &mut self,
        job: &Job,
        means: &mut Means,
        next: &mut Option<Pieces<f64>>,
    ) -> Result<Findings> {
        let (course, mut found, mut last_failure) = (&job.course, Findings::default(), isize::MIN);
        for front in course.fronts() {
            self.look_ahead(job, means, front)?;
            if course.pass == Pass::Marks {
                continue;
            }
            self.settle(job, means, front, false)?;
            if self.detectors.verdicts.take_news() {
                found = found.merge(self.demote(job, front.of(course.checked, 0)));
                last_failure = front.first + front.planes as isize;
            }
            let behind = Front { first: front.first - course.ahead * isize::from(course.mends), ..front };
            if course.mends && !found.is_unmended && last_failure >= behind.first {
                self.changed.choose(behind.of(course.own, 0), |word| {
                    round(job.inputs.step, &self.detectors.verdicts.demoted, word)
                });
                self.detectors.verdicts.is_recording = false;
                self.settle(job, means, behind, true)?;
                self.detectors.verdicts.is_recording = true;
                found.is_unmended |= self.detectors.verdicts.take_news();
            }
            if let Some(next) = next {
                self.deliver(job, means, behind.of(course.own, 0), next, &mut found.top_speeds);
            }
        }
        Ok(found)
    }

    /// Works out all that the cells at a front rest on.
    fn look_ahead(&mut self, job: &Job, means: &mut Means, front: Front) -> Result<()> {
        let (Inputs { step, criteria, .. }, course, is_trial) =
            (job.inputs, &job.course, job.course.pass == Pass::Trial);
        // CAT by itself reads only the conserved variables.
        if criteria.last_level > 0 || is_trial {
            let (cells, mut done) = (front.of(course.read, course.leads[2]), None);
            for ((flow, ring), state) in self.flows.iter_mut().zip(&mut self.primitives).zip(job.states).rev()
            {
                let Some(state) = state else { continue };
                flow.take_primitives(means.tools, state, (cells, done), ring)?;
                done = Some(&*ring);
            }
        }
        if means.before.is_none() && !is_trial {
            let cells = (&self.primitives[0], &mut self.marks);
            self.roughness.mark((self.set, &mut means.tools.terms), job.inputs, (course, front), cells);
        }
        if course.pass != Pass::Repair {
            let cells = front.of(course.checked, course.ahead);
            self.due.choose(cells, |word| {
                word.inside(course.own) | Detectors::are_suspect(criteria, &self.marks, word)
            });
        }
        means.faces.reach(front.of(Fluctuations::region(course.checked, step.margin(1)), course.ahead));
        self.detectors.candidates.reach(front.of(course.checked, 0));
        let mut flows = self.flows[..job.moving].iter_mut().enumerate();
        flows.try_for_each(|(n, flow)| {
            flow.advance(&job.patch(n, &self.primitives, &self.marks), means.tools, front)
        })
    }

    /// Makes and checks the candidates at a front: of the cells that are due, or of those that it `mends`.
    fn settle(&mut self, job: &Job, means: &mut Means, front: Front, mends: bool) -> Result<()> {
        let (Self { flows, primitives, marks, detectors, due, changed, fresh, .. }, course) =
            (self, &job.course);
        let is_repair = course.pass == Pass::Repair;
        let (region, cells) = if mends { (course.own, &*changed) } else { (course.checked, &*due) };
        let (faces_of, highest) = match () {
            _ if mends => (&detectors.verdicts.demoted, 1),
            _ if is_repair && means.keeps_faces => (&*fresh, job.highest),
            _ => (cells, job.highest),
        };
        for (n, flow) in flows[..job.moving].iter_mut().enumerate() {
            let out =
                if n == 0 { &mut *means.faces } else { means.faces.companion.as_mut().expect("it moves") };
            let asked = Asked { front, region, cells, faces_of, highest };
            flow.take_fluctuations(&job.patch(n, primitives, marks), means.tools, job.inputs, asked, out)?;
        }
        let (patch, region) =
            (&Patch { step: job.checked, ..job.patch(0, primitives, marks) }, front.of(region, 0));
        if course.pass == Pass::Trial || region.is_empty() {
            return Ok(());
        }
        detectors.update(patch, means.tools, (means.faces, job.inputs.host.candidate), cells.within(region));
        detectors.check(patch, means.tools, job.inputs, cells.within(region), is_repair || mends)
    }

    /// Moves those of some cells that have just failed down by one level.
    fn demote(&mut self, Job { inputs, course, .. }: &Job, cells: Region) -> Findings {
        let Self { marks, changed, detectors: Detectors { verdicts, .. }, .. } = self;
        let beyond_repair = verdicts.judge(inputs, marks, cells, course.own, changed);
        let is_unforeseen = changed.choose(cells.within(course.own), |word| {
            let is_foreseen = Detectors::are_suspect(inputs.criteria, marks, word) & word.inside(course.seen);
            verdicts.demoted.get(word) & !is_foreseen & !word.inside(course.private)
        });
        marks.demote(cells, &verdicts.demoted, inputs.criteria.last_level);
        Findings {
            failures: Failures { beyond_repair, ..Failures::default() },
            is_unmended: !course.mends || is_unforeseen || beyond_repair.is_some(),
            ..Findings::default()
        }
    }

    /// Hands over some cells that are done, and takes their waves into the `top_speeds`.
    fn deliver(
        &self,
        job: &Job,
        means: &mut Means,
        cells: Region,
        next: &mut Pieces<f64>,
        top_speeds: &mut [f64; 3],
    ) {
        let (step, pass, geometry) = (job.inputs.step, job.course.pass, job.inputs.step.geometry);
        for pencil in self.due.pencils(cells) {
            let new = match pass {
                Pass::Trial => means.faces.values.points(pencil).skip_rows(Fluctuations::first_gain(step)),
                _ => self.detectors.candidates.points(pencil),
            };
            next.write(pencil, new);
            for term in means.tools.terms.iter_mut().filter(|_| pass != Pass::Trial) {
                let (old, companion, fluctuations) =
                    (job.inputs.old.points(pencil), job.inputs.companion, &*means.faces);
                let reached = &|level, at| {
                    self.marks.reached(level, |cells| cells.bits(pencil.first).byte(at).into()) as u8
                };
                term.note_cells(&Updated { step, pencil, old, companion, fluctuations, reached });
            }
            if job.inputs.times_waves && pass == Pass::Top {
                let cfl_factor =
                    |axis| Some(geometry.metric(axis)?.scaled(Table::CflFactor, pencil.first).parts());
                let cfl_factors: [_; 3] =
                    each(|axis| if axis < geometry.ndim { cfl_factor(axis) } else { None });
                let speeds = means
                    .tools
                    .physics
                    .top_speeds(new, &cfl_factors[..geometry.ndim])
                    .expect("the law is compiled");
                *top_speeds = each(|axis| top_speeds[axis].max(speeds[axis]));
            }
        }
    }
}

/// The cells that are in a set, or share a face with one that is.
#[inline(always)]
fn round(step: &Step, cells: &CellSet, word: Word) -> u64 {
    step.directions
        .iter()
        .fold(0, |bits, own| bits | cells.faces(word, own.axis) | cells.beside(word, own.axis, 1))
}
