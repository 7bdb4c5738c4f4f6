//! The rung: the Cauchy-Kovalevskaya recursion of any order, on the stencils of the faces that are wanted.

use super::pairs::{MirrorPairs, Sums};
use super::series::CellSeries;
use super::{Averaging, Cat, CellTerms, Line, MAX_ORDER, Predictor, Stencil, Stencils};
use crate::error::Result;
use crate::grid::{CellSet, CellValues, Pencil, Region, Table, shifted};

use crate::schemes::{Faces, Fluctuations, Front, Local, Patch, Plan, Rung, Step, Term, Tools};
use crate::simd::{Isa, Lanes, Lines, Number, dispatch, each, inlined, vectorised, with_constant};

/// The sums of one direction, after the count of terms and the Δt/Δx that they are for.
type KnownSums = ((usize, f64), Box<[Sums; MAX_ORDER]>);

pub struct Recursion {
    cat: Cat,
    predictor: Box<dyn Predictor>,
    stencils: Stencils,
    sums: [KnownSums; 3],
    /// For a step with all its terms in time, and for one with fewer.
    series: [Option<CellSeries>; 2],
}

impl Recursion {
    pub fn boxed(cat: Cat, plan: &Plan, predictor: Box<dyn Predictor>) -> Result<Box<dyn Rung>> {
        let (is_short, stencils) = (cat.terms < cat.order, Stencils::new(cat, plan, predictor.capacity())?);
        let series = |is_needed: bool, cat| is_needed.then(|| CellSeries::new(cat, plan)).transpose();
        // A step is never split if a term takes gradients.
        let whole = if is_short {
            plan.has_series(1) && !plan.has_gradients
        } else {
            plan.has_series(plan.directions)
        };
        let series = [series(whole, cat.in_step(false))?, series(is_short, cat)?];
        let sums = [(); 3].map(|()| ((0, 0.0), stencils.sums.clone()));
        Ok(Box::new(Self { cat, predictor, stencils, sums, series }))
    }

    /// Which series of each cell a step takes, if it has any T_k.
    fn series_of(&self, step: &Step) -> Option<usize> {
        let cat = self.cat.in_step(step.is_unsplit);
        (cat.needs_series(step) || step.local != Local::None).then_some(usize::from(cat.terms < cat.order))
    }

    fn series_mut(&mut self, step: &Step) -> Option<&mut CellSeries> {
        self.series_of(step).and_then(|n| self.series[n].as_mut())
    }
}

impl Rung for Recursion {
    fn reach(&self, step: &Step) -> [usize; 2] {
        let cat = self.cat.in_step(step.is_unsplit);
        self.series_of(step).map_or([1; 2], |_| [cat.margins()[1], cat.lead()])
    }

    fn take_terms(&mut self, terms: &mut [Box<dyn Term>], plan: &Plan) -> Result<()> {
        for cat in [self.cat, self.cat.in_step(false)] {
            terms.iter_mut().try_for_each(|term| term.prepare(cat, plan))?;
        }
        self.series.iter_mut().flatten().try_for_each(|series| series.take_terms(terms, plan))
    }

    fn begin(&mut self, patch: &Patch, front: Front, _: Region) -> Result<()> {
        self.series_mut(patch.step).map_or(Ok(()), |series| series.begin(patch, front))
    }

    fn advance(&mut self, patch: &Patch, tools: &mut Tools, front: Front) -> Result<()> {
        let patch = &patch.for_cat(self.cat);
        self.series_mut(patch.step).map_or(Ok(()), |series| series.advance(patch, tools, front))
    }

    fn series(&self, step: &Step) -> Option<CellTerms<'_>> {
        self.series[self.series_of(step)?].as_ref().map(CellSeries::terms)
    }

    fn fluxes(
        &mut self,
        patch: &Patch,
        tools: &mut Tools,
        faces: Faces,
        out: &mut Fluctuations,
    ) -> Result<()> {
        let (cat, direction) = (self.cat.in_step(patch.step.is_unsplit), faces.direction);
        let (patch, series) =
            (&patch.for_cat(cat), self.series_of(patch.step).and_then(|n| self.series[n].as_ref()));
        let (key, sums) = &mut self.sums[direction.slot];
        if std::mem::replace(key, (cat.terms, direction.ratio)) != *key {
            (0..cat.terms).for_each(|k| sums[k] = Sums::new(k, cat.points(k).len(), direction.ratio));
        }
        let (stencils, predictor) = (&mut self.stencils, &mut *self.predictor);
        std::mem::swap(&mut stencils.sums, sums);
        (stencils.cat, stencils.direction, stencils.averaging) = (cat, direction, Averaging::of(patch, cat));
        stencils.faces.clear();
        let has_terms = tools.terms.iter().any(|term| term.acts_on_stencils(direction));
        let has_parts = series.is_some() || has_terms;
        let mut work =
            Work { patch, tools, predictor, stencils, wanted: faces.wanted, out, has_terms, has_parts };
        let done = dispatch!(patch.set, simd => work.go_through(simd, faces.region, series));
        std::mem::swap(&mut self.stencils.sums, sums);
        done?;
        series.iter().for_each(|series| series.add_curl(patch, faces, out));
        tools
            .terms
            .iter_mut()
            .try_for_each(|term| term.add_to_cat(patch, &mut *tools.physics, (cat, faces), out))?;
        for own in self.series_mut(patch.step).into_iter().flat_map(|series| &mut series.gradients) {
            own.add_to_faces(patch, faces, out);
        }
        Ok(())
    }
}

/// The lines round a pencil of faces that hold U_0, and then each T_k that is not 0.
pub type Given<'a> = [Option<Lines<'a, MAX_ORDER>>; MAX_ORDER];

/// The faces across one direction, while they are worked out.
struct Work<'a> {
    patch: &'a Patch<'a>,
    tools: &'a mut Tools,
    predictor: &'a mut dyn Predictor,
    stencils: &'a mut Stencils,
    wanted: &'a CellSet,
    out: &'a mut Fluctuations,
    /// Whether any term acts on the stencils; and whether U_{k+1} has other parts than the differences of F_k.
    has_terms: bool,
    has_parts: bool,
}

impl Work<'_> {
    /// Puts U_0 and each T_k on the stencils, and takes them through the recursion a few at a time.
    fn go_through<S: Isa>(&mut self, simd: S, region: Region, series: Option<&CellSeries>) -> Result<()> {
        let (patch, cat, direction) = (self.patch, self.stencils.cat, self.stencils.direction);
        let (layout, axis, metric) =
            (patch.step.layout, direction.axis, patch.step.geometry.metric(direction.axis));
        let (capacity, terms) = (self.predictor.capacity(), if self.has_parts { cat.terms } else { 1 });
        let evolving = if cat.follows_fields { layout.evolving } else { layout.components() };
        let converting = self.stencils.averaging.filter(|own| own.is_on_stencils);
        let is_unrolled = self.predictor.is_unrolled(cat)
            && !self.has_terms
            && metric.is_none()
            && !(converting.is_some() && self.has_parts);
        vectorised!(simd, {
            let mut given: Given = [None; _];
            for pencil @ Pencil { first, len } in self.wanted.vectors(region, S::LANES) {
                given[0] = Some(patch.state.some_lines(first, axis, cat.order));
                for k in 1..terms {
                    let ring = series.and_then(|series| series.transverse(k - 1, direction));
                    given[k] = ring.map(inlined!(|ring| CellValues::some_lines(
                        ring,
                        first,
                        axis,
                        cat.points(k).len()
                    )));
                }
                if is_unrolled {
                    let out = self.out.across(layout, direction, pencil);
                    self.predictor.unrolled(
                        patch.step,
                        self.stencils,
                        (&given, self.wanted.bits(first)),
                        out,
                    );
                    continue;
                }
                for at in simd.vectors(len) {
                    let Stencil { first, u, f, .. } =
                        self.stencils.push(simd, shifted(first, 0, at as isize));
                    for (k, lines) in given[..terms].iter().enumerate() {
                        let (u, turned) = (
                            if k == 0 { &mut *u } else { &mut u[..evolving] },
                            inlined!(|row| layout.turned(axis, row)),
                        );
                        with_constant!(Q = cat.points(k).len(), [2 4 6 8 10], {
                            load::<S, Q>(simd, turned, (lines.as_ref(), [at, len]), [k, cat.points(k).start], u)
                        });
                        // A constant gain is an average too.
                        if let (Some(averaging), Some(_), 0..=1) = (converting, lines, k) {
                            with_constant!(P = cat.order / 2, [2 3 4 5], averaging.take_points::<S, P, { 2 * P }>(u, k));
                        }
                    }
                    for f in &mut *f {
                        f.sums[0] = simd.splat(0.0);
                    }
                    if let Some(metric) = metric {
                        with_constant!(N = cat.order, [2 4 6 8 10], {
                            let scales = metric.on_stencil::<S, N>(simd, Table::PerWidth, first, true);
                            for f in f {
                                f.scales[..N].copy_from_slice(&scales);
                            }
                        });
                    }
                    if self.stencils.count() == capacity {
                        self.recurse(simd)?;
                    }
                }
            }
            if self.stencils.count() > 0 { self.recurse(simd) } else { Ok(()) }
        })
    }

    /// Works out the faces that wait in the stencils, and writes those that are wanted.
    fn recurse<S: Isa>(&mut self, simd: S) -> Result<()> {
        let &mut Self {
            patch,
            ref mut tools,
            ref mut predictor,
            ref mut stencils,
            wanted,
            ref mut out,
            has_terms,
            has_parts,
        } = self;
        let (cat, direction, layout) = (stencils.cat, stencils.direction, patch.step.layout);
        let (is_scaled, Tools { physics, terms }) =
            (patch.step.geometry.metric(direction.axis).is_some(), &mut **tools);
        let terms = if has_terms { &mut terms[..] } else { &mut [] };
        vectorised!(simd, {
            for k in 0..cat.terms.min(MAX_ORDER) {
                predictor.term(k, stencils, patch.step, &mut **physics)?;
                terms.iter_mut().for_each(|term| term.add_to_stencils(patch, k, stencils));
                let (points, next) = (cat.points(k), cat.points(k + 1));
                macro_rules! onto {
                    ($q:expr) => {{
                        let (first, later) = (next.start.min(MAX_ORDER - $q), (k + 1).min(MAX_ORDER - 1));
                        let parts = inlined!(
                            |_, u: &Line<S>| has_parts.then(inlined!(|| from_points(u, first, later)))
                        );
                        for mut stencil in stencils.each(simd) {
                            advance::<S, P, { $q }>([k, points.start], is_scaled, parts, &mut stencil);
                        }
                    }};
                }
                with_constant!(P = points.len() / 2, [1 2 3 4 5], match next.len() {
                    0 => onto!(0),
                    len if len < 2 * P => onto!(2 * P - 2),
                    _ => onto!(2 * P),
                });
            }
            for stencil in stencils.each(simd).filter(|_| layout.two_sided != 0) {
                for f in stencil.f {
                    f.sums[1] = f.sums[0];
                }
            }
            terms.iter_mut().for_each(|term| term.finish_stencils(patch, stencils));
            if let Some(averaging) = stencils.averaging {
                with_constant!(P = cat.order / 2, [2 3 4 5], {
                    for Stencil { u, f, .. } in stencils.each(simd) {
                        for (f, u) in f.iter_mut().zip(u) {
                            let flux = averaging.of_change::<S, P>(u, cat.terms) * (-1.0 / direction.ratio);
                            f.sums = [f.sums[0] + flux, f.sums[1] + flux];
                        }
                    }
                });
            }
            for Stencil { first, u, f, .. } in stencils.each(simd) {
                let (mut out, wanted) = (
                    out.across(layout, direction, Pencil { first, len: 0 }),
                    wanted.bits(first).mask(simd, 0),
                );
                let mut put = inlined!(|row: usize, flux| out.store(
                    row,
                    0,
                    wanted.select(flux, out.load(simd, row, 0))
                ));
                for (c, f) in f.iter().enumerate() {
                    put(layout.turned(direction.axis, c), f.sums[0]);
                }
                for [c, right] in layout.two_sided_rows(0) {
                    put(right, f[c].sums[1]);
                }
                if let Some(row) = layout.pressure_row() {
                    put(row, mean_velocity(cat, u));
                }
            }
            stencils.faces.clear();
            Ok(())
        })
    }
}

/// U_k on the Q points from the `first` on.
#[inline(always)]
fn from_points<S: Isa, const Q: usize>(u: &Line<S>, first: usize, k: usize) -> [Lanes<S>; Q] {
    each(inlined!(|j: usize| u[first + j][k]))
}

/// The normal velocity between the two cells of a face, from the means of their series over the step.
#[inline(always)]
fn mean_velocity<S: Isa>(cat: Cat, u: &[Line<S>]) -> Lanes<S> {
    let mut means = [u[0][0][0].splat(0.0); 2];
    for k in 0..cat.terms {
        let both = inlined!(|c: usize| u[c][cat.order / 2 - 1][k] + u[c][cat.order / 2][k]);
        means = each(inlined!(|c: usize| means[c].plus(1.0 / (k + 1) as f64, both(c))));
    }
    means[1].over_or_zero(means[0])
}

/// Starts U_k on the Q points after a `margin`, from the vector `at` a place in some lines, or from 0.
#[inline(always)]
pub fn load<S: Isa, const Q: usize>(
    simd: S,
    turned: impl Fn(usize) -> usize,
    (lines, [at, len]): (Option<&Lines<MAX_ORDER>>, [usize; 2]),
    [k, margin]: [usize; 2],
    u: &mut [Line<S>],
) {
    let (k, margin) = (k.min(MAX_ORDER - 1), margin.min(MAX_ORDER - Q));
    let Some(&lines) = lines else {
        for line in u {
            for j in 0..Q {
                line[margin + j][k] = simd.splat(0.0);
            }
        }
        return;
    };
    for row in 0..u.len() {
        let from = turned(row);
        lines.prefetch::<Q>(from, [at, len]);
        let offset = lines.offset(from, at);
        for j in 0..Q {
            u[row][margin + j][k] = lines.load(simd, j, 0, offset);
        }
    }
}

/// Takes F_k on the 2P points after a `margin` into the face flux; and into U_{k+1} on the Q in the middle, with any other
/// `parts` of each component.
#[inline(always)]
pub fn advance<S: Isa, const P: usize, const Q: usize>(
    [k, margin]: [usize; 2],
    is_scaled: bool,
    parts: impl Fn(usize, &Line<S>) -> Option<[Lanes<S>; Q]>,
    Stencil { u, f, sums, .. }: &mut Stencil<S>,
) {
    let (margin, next, sums) = (margin.min(MAX_ORDER - 2 * P), (k + 1).min(MAX_ORDER - 1), &sums[k]);
    let first = margin + P - Q / 2;
    let u = &mut u[..f.len()];
    for c in 0..f.len() {
        let (f, u) = (&mut f[c], &mut u[c]);
        let values = MirrorPairs::<_, P>::new(&f.values[margin..]);
        f.sums[0] = values.averaged(sums, f.sums[0]);
        if Q == 0 {
            continue;
        }
        let mut changes = values.differences::<Q>(sums);
        if is_scaled {
            changes = each(inlined!(|j: usize| changes[j] * f.scales[first + j]));
        }
        if let Some(parts) = parts(c, u) {
            changes = each(inlined!(|j: usize| changes[j] + parts[j]));
        }
        for j in 0..Q {
            u[first + j][next] = changes[j];
        }
    }
}
