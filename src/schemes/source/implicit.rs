//! Friction and stiff sources. With w the state that the fluxes alone would leave, each cell solves
//!
//! ```text
//! v = w + Δt ((1 − θ) s(u) + θ s(v)),        θ = max(½, 1 − 1/(Δt · the fastest rate of s)).
//! ```
//!
//! That is the trapezoidal rule wherever the step resolves the source. Where it does not, this θ damps the fastest
//! mode at once, and never overshoots. A steady state is kept whatever the step.

use super::forcing::{fastest_rates, sizes};
use super::{Source, Sources};
use crate::error::Result;
use crate::grid::{Run, Runs};
use crate::law::{Batch, Friction, Layout, Points, PointsMut};
use crate::schemes::{Context, Faces, Plan, Sweep};
use crate::simd::{Number, zeroed};

/// From far off, Newton's method gains only a constant factor each time on a power law.
const MOST_ITERATIONS: usize = 100;

pub struct Implicit {
    /// All of the right-hand side but s(v), and θΔt.
    known: Batch,
    weights: Batch,
    solution: Batch,
    work: [Batch; 6],
    jacobian: Batch,
    is_open: Vec<bool>,
    /// The linear system of one cell.
    system: Vec<f64>,
}

impl Sources {
    /// Writes the gains of some cells whose fluxes are known. They are NaN where there is no solution.
    pub(super) fn settle(
        &mut self,
        context: &mut Context,
        cells: impl Iterator<Item = Run>,
        faces: &mut Faces,
    ) -> Result<()> {
        let Context { old, marks, cells: region, .. } = *context;
        let components = context.sweep.layout.components();
        let source = context.sweep.source.map(|source| Source { is_known: false, ..source });
        let sweep = &Sweep { source, ..*context.sweep };
        let context =
            &mut Context { sweep, old, marks, cells: region, physics: context.physics, rates: context.rates };
        let (implicit, [room, left, ..]) =
            (self.implicit.as_mut().expect("the workers were built for it"), &mut self.work);
        self.runs.batches(cells, |cells| {
            let (u, mut left) = (cells.read(old, [0; 3], room), left.resized(cells.len));
            cells
                .iter()
                .for_each(|(at, run)| faces.losses(self.set, sweep, (run, false), left.part(0, at, run.len)));
            (0..components)
                .for_each(|c| left.row(c).iter_mut().zip(u.row(c)).for_each(|(loss, u)| *loss = u - *loss));
            let solution = implicit.solve(context, cells, u, left.points())?;
            (0..components)
                .for_each(|c| left.row(c).iter_mut().zip(solution.row(c)).for_each(|(w, v)| *w = v - *w));
            cells.copy_out(left.points(), components, |c| Faces::first_gain(sweep) + c, &mut faces.values);
            Ok(())
        })
    }
}

impl Implicit {
    pub fn new(plan: &Plan, capacity: usize) -> Result<Self> {
        let (batch, components) =
            (|| Batch::new(plan.layout.rows().max(2), capacity), plan.layout.components());
        Ok(Self {
            known: batch()?,
            weights: Batch::new(1, capacity)?,
            solution: batch()?,
            work: [batch()?, batch()?, batch()?, batch()?, batch()?, batch()?],
            jacobian: Batch::new(components * components, capacity)?,
            is_open: zeroed(capacity)?,
            system: zeroed(components * (components + 1))?,
        })
    }

    /// v, from the old states `u` and from `w`.
    pub fn solve(&mut self, context: &mut Context, cells: &Runs, u: Points, w: Points) -> Result<Points<'_>> {
        let (sweep, old, layout) = (context.sweep, context.old, context.sweep.layout);
        let (Source { dt, is_stiff, .. }, components) =
            (sweep.source.expect("there is a source"), layout.components());
        let [first, a, b, c, d, _] = &mut self.work;
        let [mut first, mut known, mut weights, mut v] =
            [first, &mut self.known, &mut self.weights, &mut self.solution].map(|batch| batch.resized(u.len));
        first.assign(components, context.rates.now(sweep, context.physics, old, cells, [0; 3])?);
        weights.row(0).fill(0.0);
        if is_stiff {
            fastest_rates(
                context,
                cells,
                [u, first.points()],
                [a, b, c, d, &mut self.jacobian],
                weights.row(0),
            )?;
        }
        known.assign(components, w);
        for (i, weight) in weights.row(0).iter_mut().enumerate() {
            let braking = layout.friction.map_or(0.0, |friction| braking(layout, friction, u, u, i));
            let explicit = (0.5 * dt).min(1.0 / (*weight + 2.0 * braking));
            *weight = dt - explicit;
            for c in 0..components {
                let is_braked = braking > 0.0 && (1..=layout.vector_len).contains(&c);
                let lost = if is_braked { (explicit * braking).min(0.5) * u.get(c, i) } else { 0.0 };
                known.row(c)[i] += explicit * first.row(c)[i] - lost;
            }
        }

        v.assign(layout.rows(), u);
        if is_stiff {
            self.iterate(context, cells, u)?;
        } else {
            // Heun's method for the callback.
            for c in 0..components {
                let pushed = w.row(c).iter().zip(first.row(c).iter());
                v.row(c).iter_mut().zip(pushed).for_each(|(v, (w, rate))| *v = w + dt * rate);
            }
            right_side(context, cells, [known.points(), weights.points(), v.points()], first.reborrow())?;
            v.assign(components, first.points());
        }
        Ok(self.solution.points())
    }

    /// Newton's method, with the Jacobian by differences. A cell that has converged is left alone, so that its
    /// bits do not depend on the others in its batch.
    fn iterate(&mut self, context: &mut Context, cells: &Runs, u: Points) -> Result<()> {
        const NUDGE: f64 = 1e-7;
        const TOLERANCE: f64 = 1e-10;
        let (sweep, len, m) = (context.sweep, u.len, context.sweep.layout.components());
        let (known, weights, is_open) =
            (self.known.points(), self.weights.points(), &mut self.is_open[..len]);
        let (mut v, mut jacobian) = (self.solution.points_mut(), self.jacobian.resized(len));
        let [scales, trial, sides, nudged, steps, verdicts] = &mut self.work;
        let [mut scales, mut trial, mut sides] = [scales, trial, sides].map(|batch| batch.resized(len));
        is_open.fill(true);
        for _ in 0..MOST_ITERATIONS {
            sizes(sweep, context.physics, v.points(), scales.reborrow(), [nudged, steps])?;
            let (mut nudged, mut steps) = (nudged.resized(len), steps.resized(len));
            right_side(context, cells, [known, weights, v.points()], sides.reborrow())?;
            trial.assign(sweep.layout.rows(), v.points());
            for d in 0..m {
                let nudge = |i: usize| {
                    NUDGE * scales.points().get(d, i).max(NUDGE * known.get(d, i).abs()).max(1e-100)
                };
                trial.row(d).iter_mut().enumerate().for_each(|(i, value)| *value += nudge(i));
                right_side(context, cells, [known, weights, trial.points()], nudged.reborrow())?;
                for c in 0..m {
                    for (i, entry) in jacobian.row(c * m + d).iter_mut().enumerate() {
                        *entry = f64::from(c == d) - (nudged.row(c)[i] - sides.row(c)[i]) / nudge(i);
                    }
                }
                trial.row(d).copy_from_slice(v.row(d));
            }
            for i in 0..len {
                for (c, row) in self.system.chunks_exact_mut(m + 1).enumerate().filter(|_| is_open[i]) {
                    (0..m).for_each(|d| row[d] = jacobian.row(c * m + d)[i]);
                    row[m] = sides.row(c)[i] - v.row(c)[i];
                }
                if is_open[i] {
                    eliminate(&mut self.system, m);
                }
                (0..m).for_each(|c| {
                    steps.row(c)[i] = if is_open[i] { self.system[c * (m + 1) + m] } else { 0.0 }
                });
                let is_small = |c: usize| {
                    let noise = 100.0 * f64::EPSILON * known.get(c, i).abs().max(u.get(c, i).abs());
                    steps.points().get(c, i).abs() <= TOLERANCE * scales.points().get(c, i) + noise
                };
                is_open[i] = !(0..m).all(is_small);
            }
            // A step is halved until it leads to an admissible state.
            for _ in 0..60 {
                for c in 0..m {
                    let moves = v.row(c).iter().zip(steps.row(c).iter());
                    trial.row(c).iter_mut().zip(moves).for_each(|(trial, (v, step))| *trial = v + step);
                }
                context.physics.admissible(trial.points(), verdicts.resized(len))?;
                let mut is_done = true;
                for i in (0..len).filter(|&i| verdicts.row(0)[i] == 0.0) {
                    (0..m).for_each(|c| steps.row(c)[i] *= 0.5);
                    is_done &= !(0..m).all(|c| steps.row(c)[i].is_finite());
                }
                if is_done {
                    break;
                }
            }
            trial.keep_admissible(m, verdicts.row(0), v.points());
            v.assign(m, trial.points());
            if !is_open.contains(&true) {
                break;
            }
        }
        (0..len).filter(|&i| is_open[i]).for_each(|i| v.row(0)[i] = f64::NAN);
        Ok(())
    }
}

/// k|m| at point `i`, with the roughness from `fields`.
fn braking(layout: &Layout, friction: Friction, u: Points, fields: Points, i: usize) -> f64 {
    let squares: [f64; 3] =
        std::array::from_fn(|axis| if axis < layout.vector_len { u.get(1 + axis, i).powi(2) } else { 0.0 });
    let (depth, roughness) = (u.get(0, i), fields.get(friction.row, i));
    if squares == [0.0; 3] || roughness == 0.0 || depth < 0.0 {
        return 0.0;
    }
    (friction.drag)(depth, roughness) * Number::sum(&squares[..layout.vector_len]).sqrt()
}

/// The right-hand side for the callback at `v`. Friction is solved for in closed form, and so never turns the flow.
fn right_side(
    context: &mut Context,
    cells: &Runs,
    [known, weights, v]: [Points; 3],
    mut result: PointsMut,
) -> Result<()> {
    let (sweep, layout) = (context.sweep, context.sweep.layout);
    context.rates.evaluate(sweep, context.physics, (cells, [0.0; 3]), &[1.0], v, result.reborrow())?;
    for c in 0..layout.components() {
        let terms = known.row(c).iter().zip(weights.row(0));
        result
            .row(c)
            .iter_mut()
            .zip(terms)
            .for_each(|(rate, (known, weight))| *rate = known + weight * *rate);
    }
    let Some(friction) = layout.friction else { return Ok(()) };
    for (i, weight) in weights.row(0).iter().enumerate() {
        let kept =
            2.0 / (1.0 + (1.0 + 4.0 * weight * braking(layout, friction, result.points(), v, i)).sqrt());
        (1..=layout.vector_len).for_each(|c| result.row(c)[i] *= kept);
    }
    Ok(())
}

/// Gauss-Jordan elimination with partial pivoting, on `m` rows that each end in their right-hand side.
fn eliminate(system: &mut [f64], m: usize) {
    let at = |row: usize, column: usize| row * (m + 1) + column;
    for d in 0..m {
        let best =
            (d..m).max_by(|&a, &b| system[at(a, d)].abs().total_cmp(&system[at(b, d)].abs())).unwrap_or(d);
        (d..=m).for_each(|column| system.swap(at(d, column), at(best, column)));
        let pivot = system[at(d, d)];
        (d..=m).for_each(|column| system[at(d, column)] /= pivot);
        for row in (0..m).filter(|&row| row != d) {
            let factor = system[at(row, d)];
            (d..=m).for_each(|column| system[at(row, column)] -= factor * system[at(d, column)]);
        }
    }
}
