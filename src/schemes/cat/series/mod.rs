//! The Taylor series in time of each cell, which tells the recursion along one direction what the others and the
//! local terms add.
//!
//! It comes from central differences δ on the grid, and from term k of the local gain S:
//!
//! ```text
//! C_{k,a} = −Δt/Δx_a · δ_a F_{k,a} / (k + 1)        U_{k+1} = Σ_a C_{k,a} + Δt · S_k / (k + 1)
//! ```
//!
//! The transverse term T_k along an axis is U_{k+1} without that axis's own C. Each term is worked out some planes ahead
//! of the next, so that only a few planes of each are held.

mod changes;
mod curl;

use super::{Cat, CellTerms, Rule, Samples};
use crate::error::Result;
use crate::grid::{CellValues, Pencil, Pencils, Region, Ring};
use crate::law::{Batch, Points, PointsMut, SERIES_TERMS};
use crate::schemes::{Direction, Faces, Fluctuations, Front, Local, Patch, Plan, Term, Tools};
use crate::simd::{Isa, kernel};
use curl::Curl;
use std::ops::Range;

/// How far one term reaches: beyond a patch, and ahead of the front.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    /// The half-width of δ: the least that keeps the order.
    pub width: usize,
    /// The points to the left and to the right of a face that read T_k.
    stencil: usize,
    /// For C_k, T_k and U_{k+1}.
    pub margin: usize,
    pub lead: usize,
    /// For F_k.
    pub flux_margin: usize,
    flux_lead: usize,
}

impl Reach {
    pub fn of(cat: Cat, k: usize) -> Self {
        if k + 1 == cat.terms {
            return Self::default();
        }
        // A scheme with fewer terms has an error of their order in time, and so needs less of the last.
        let width = ((cat.order - k) / 2).min(cat.terms - 1 - k);
        let (next, stencil) = (Self::of(cat, k + 1), cat.points(k + 1).len() / 2);
        let (mut margin, mut lead) = (next.flux_margin.max(stencil), next.flux_lead.max(stencil));
        if cat.has_gradients {
            let reach = cat.gradient_reach(k + 1);
            (margin, lead) = (margin.max(next.margin + reach), lead.max(next.lead + reach));
        }
        // A stencil that leaves the patch along one axis reads only the C of the others there, unless fields change, or
        // gradients are taken.
        Self {
            width,
            stencil,
            margin,
            lead,
            flux_margin: (if cat.follows_fields || cat.has_gradients { margin } else { next.flux_margin }
                + width)
                .max(stencil),
            flux_lead: lead + width,
        }
    }
}

/// The rings of one term k.
struct Stage {
    reach: Reach,
    /// F_k and T_k along each direction.
    fluxes: [Ring; 3],
    transverse: [Ring; 3],
    /// The samples for F_k.
    rule: Rule,
}

/// U_{k+1} of a region, for the terms to add to.
pub struct NextTerm<'a> {
    pub patch: &'a Patch<'a>,
    pub cat: Cat,
    pub k: usize,
    pub region: Region,
    /// U_1 … U_{k+1}
    pub terms: &'a mut [Ring],
    transverse: &'a mut [Ring],
}

/// A flux that rests on the gradients of the state, as that of viscosity does. It is worked out on the faces, term by term, with
/// the series of the cells.
pub trait GradientFlux: Send {
    fn begin(&mut self, patch: &Patch, front: Front) -> Result<()>;

    /// Takes U_k as far ahead of the front as it is known: the state, or else a later `term`.
    fn take_term(&mut self, patch: &Patch, front: Front, k: usize, term: Option<&Ring>);

    fn add_to_series(&self, next: &mut NextTerm);

    /// Adds its mean over the step to the fluctuations of some faces at the front.
    fn add_to_faces(&mut self, patch: &Patch, faces: Faces, out: &mut Fluctuations);
}

impl NextTerm<'_> {
    /// U_{k+1} and each T_k of a pencil, which all gain what belongs to no direction.
    pub fn sums(&mut self, pencil: Pencil) -> [Option<PointsMut<'_>>; 4] {
        let mut rings = self.transverse.iter_mut().chain(self.terms.last_mut());
        std::array::from_fn(|_| rings.next().map(|ring| ring.points_mut(pencil)))
    }

    /// Adds a `factor` times some `values` to these `rows` of a batch of cells, and so to each T_k.
    pub fn add(&mut self, (cells, rows): (&Pencils, Range<usize>), factor: f64, values: Points) {
        for ring in self.transverse.iter_mut().chain(self.terms.last_mut()) {
            let rows = rows.clone();
            kernel!(self.patch.set, |simd| {
                for (start, pencil) in cells.iter() {
                    let mut sums = ring.points_mut(pencil);
                    for (n, row) in rows.clone().enumerate() {
                        for at in simd.vectors(pencil.len) {
                            sums.add(
                                row,
                                at,
                                simd.first(pencil.len - at).then(values.load(simd, n, start + at) * factor),
                            );
                        }
                    }
                }
            });
        }
    }
}

pub struct CellSeries {
    cat: Cat,
    stages: Vec<Stage>,
    /// U_{k+1} of each stage.
    terms: Vec<Ring>,
    /// The stages that this march has.
    count: usize,
    /// As in the plan.
    differences_terms: bool,
    samples: Samples,
    pencils: Pencils,
    room: Batch,
    /// C_k of one pencil along each direction.
    changes: [Batch; 3],
    pub gradients: Vec<Box<dyn GradientFlux>>,
    curl: Option<Curl>,
}

impl CellSeries {
    pub fn new(cat: Cat, plan: &Plan) -> Result<Self> {
        let stage = |k| Stage {
            reach: Reach::of(cat, k),
            fluxes: Default::default(),
            transverse: Default::default(),
            rule: Rule::centred(k, cat.order),
        };
        let (count, change) =
            (cat.terms - 1, || plan.line(plan.layout.components(), Reach::of(cat, 0).margin));
        let mut series = Self {
            cat,
            stages: (0..count).map(stage).collect(),
            terms: (0..count).map(|_| Ring::default()).collect(),
            count,
            differences_terms: plan.differences_terms,
            samples: Samples::new(plan)?,
            pencils: Samples::pencils(plan)?,
            room: plan.batch(plan.layout.components())?,
            changes: [change()?, change()?, change()?],
            gradients: Vec::new(),
            curl: (plan.is_hosts && plan.is_unsplit && cat.has_averages)
                .then(|| Curl::new(plan, Reach::of(cat, count - 1).lead))
                .transpose()?,
        };
        // There must be room for a step along any one axis, and for one along all.
        let alone = (0..3).map(|axis| [0, 1, 2].map(|other| plan.swept[axis] * usize::from(other == axis)));
        for swept in (plan.directions > 1).then_some(plan.swept).into_iter().chain(alone) {
            series.reset(
                (plan.region(0), swept, plan.front()),
                [plan.layout.components(), plan.layout.evolving],
                plan.gains_vary,
            )?;
        }
        Ok(series)
    }

    pub fn take_terms(&mut self, terms: &[Box<dyn Term>], plan: &Plan) -> Result<()> {
        let own = terms.iter().filter_map(|term| term.gradient_flux(self.cat, plan).transpose());
        own.collect::<Result<_>>().map(|own| self.gradients = own)
    }

    /// Shapes the rings for the components and for the rows that evolve. The series may be `read_whole` at the front.
    fn reset(
        &mut self,
        (region, swept, front): (Region, [usize; 3], Front),
        [components, evolving]: [usize; 2],
        read_whole: bool,
    ) -> Result<()> {
        let (grown, ring) = (
            |by: usize| region.grown(swept.map(|swept| swept * by)),
            |more| front.ring(swept[front.axis] * more),
        );
        let last_read = if read_whole || self.differences_terms {
            0
        } else {
            self.stages[self.stages.len() - 1].reach.lead
        };
        for (stage, next) in self.stages[..self.count].iter_mut().zip(&mut self.terms) {
            let Reach { width, stencil, margin, lead, .. } = stage.reach;
            for (slot, axis) in (0..3).filter(|&axis| swept[axis] > 0).enumerate() {
                let along = usize::from(axis == front.axis);
                stage.fluxes[slot].reset(components, grown(margin + width), ring(width + along * width))?;
                stage.transverse[slot].reset(evolving, grown(margin), ring(lead + along * (stencil - 1)))?;
            }
            next.reset(
                evolving,
                grown(margin + width * usize::from(self.differences_terms)),
                ring(lead - last_read),
            )?;
        }
        Ok(())
    }

    /// T_k along a direction, unless it is 0.
    #[inline]
    pub fn transverse(&self, k: usize, direction: Direction) -> Option<&Ring> {
        (k < self.count).then(|| &self.stages[k].transverse[direction.slot])
    }

    pub fn terms(&self) -> CellTerms<'_> {
        CellTerms { cat: self.cat, rings: &self.terms }
    }

    pub fn add_curl(&self, patch: &Patch, faces: Faces, out: &mut Fluctuations) {
        self.curl
            .iter()
            .filter(|_| patch.points.is_some())
            .for_each(|curl| curl.add_to_faces(patch, faces, out));
    }

    pub fn begin(&mut self, patch: &Patch, front: Front) -> Result<()> {
        let (step, layout) = (patch.step, patch.step.layout);
        self.count = if self.cat.needs_series(step) { self.stages.len() } else { 1 };
        self.gradients.iter_mut().try_for_each(|own| own.begin(patch, front))?;
        self.curl.iter_mut().try_for_each(|curl| curl.begin(patch, front))?;
        self.reset(
            (patch.region, step.margin(1), front),
            [layout.components(), layout.evolving],
            step.local == Local::Varying,
        )
    }

    pub fn advance(&mut self, patch: &Patch, tools: &mut Tools, front: Front) -> Result<()> {
        let (step, has_fluxes, swept) = (patch.step, self.cat.needs_series(patch.step), patch.step.margin(1));
        let due = |by: usize, lead: usize| {
            front.of(patch.region.grown(swept.map(|swept| swept * by)), (swept[front.axis] * lead) as isize)
        };
        self.gradients.iter_mut().for_each(|own| own.take_term(patch, front, 0, None));
        for k in 0..self.count {
            let stage = &mut self.stages[k];
            let Reach { width, stencil, margin, lead, flux_margin, flux_lead } = stage.reach;
            // A constant gain by itself is read only on the stencils.
            let (fluxes, cells) =
                (due(flux_margin, flux_lead), due(if has_fluxes { margin } else { stencil }, lead));
            for direction in step.directions {
                stage.fluxes[direction.slot].reach(due(margin + width, flux_lead));
                stage.transverse[direction.slot].reach(cells);
            }
            self.terms[k].reach(if self.differences_terms { due(margin + width, lead) } else { cells });
            if has_fluxes && !fluxes.is_empty() {
                self.take_fluxes(patch, tools, k, fluxes)?;
            }
            if !cells.is_empty() {
                self.take_changes(patch, tools, k, cells);
                self.add_local(patch, tools, k, cells)?;
            }
            self.gradients
                .iter_mut()
                .for_each(|own| own.take_term(patch, front, k + 1, Some(&self.terms[k])));
        }
        let mut curl = self.curl.iter_mut().filter(|_| patch.points.is_some());
        curl.try_for_each(|curl| curl.advance(patch, &mut *tools.physics, front, &self.terms[0]))
    }

    fn take_fluxes(&mut self, patch: &Patch, tools: &mut Tools, k: usize, region: Region) -> Result<()> {
        let (stage, later) = (&mut self.stages[k], &self.terms[..k]);
        let (directions, axes, physics) = (patch.step.directions, patch.step.axes(), &mut tools.physics);
        let by_series = |pencil| {
            let (mut u, mut fluxes) =
                ([patch.state.points(pencil); SERIES_TERMS], <[PointsMut; 3]>::default());
            u[1..].iter_mut().zip(later).for_each(|(u, ring)| *u = ring.points(pencil));
            for (flux, ring) in fluxes.iter_mut().zip(&mut stage.fluxes[..directions.len()]) {
                *flux = ring.points_mut(pencil);
            }
            match axes[..directions.len()] {
                [first, last @ 2] => {
                    physics.flux_terms(&[first], &u[..=k], &mut fluxes);
                    fluxes.swap(0, 1);
                    physics.flux_terms(&[last], &u[..=k], &mut fluxes)
                }
                ref axes => physics.flux_terms(axes, &u[..=k], &mut fluxes),
            }
        };
        if self.cat.series
            && k < SERIES_TERMS
            && region.in_vectors(patch.set.lanes()).pencils().all(by_series)
        {
            return Ok(());
        }
        self.pencils.batches(region.pencils(), |cells| {
            self.samples.predict(&stage.rule, cells, (patch.state, later));
            directions.iter().try_for_each(|&Direction { slot, axis, .. }| {
                let (components, mut term) = (patch.step.layout.components(), self.room.resized(cells.len));
                self.samples.sum(
                    (&stage.rule, components),
                    |u, flux| physics.flux(axis, u, flux),
                    term.reborrow(),
                )?;
                cells.copy_out(term.points(), components, |c| c, &mut stage.fluxes[slot]);
                Ok(())
            })
        })
    }

    /// Has the terms add what belongs to no direction. The fields that change get nothing else.
    fn add_local(&mut self, patch: &Patch, tools: &mut Tools, k: usize, region: Region) -> Result<()> {
        let (step, layout, terms) = (patch.step, patch.step.layout, &mut self.terms[..=k]);
        let transverse = &mut self.stages[k].transverse[..step.directions.len()];
        for row in layout.components()..layout.evolving {
            for ring in transverse.iter_mut().chain(terms.last_mut()) {
                region.pencils().for_each(|pencil| ring.points_mut(pencil).row(row).fill(0.0));
            }
        }
        let next = &mut NextTerm { patch, cat: self.cat, k, region, terms, transverse };
        self.gradients.iter().for_each(|own| own.add_to_series(next));
        tools.terms.iter_mut().try_for_each(|term| term.add_to_series(&mut *tools.physics, next))
    }
}
