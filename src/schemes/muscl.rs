//! The middle rung of a law with no Riemann solver: MUSCL-Hancock (van Leer 1984) on its components, with a
//! two-wave flux.

use super::curved::{Shape, Shapes};
use super::gravity::{self, Column};
use super::{Candidate, Context, Direction, Packed, Plan, TwoWave};
use crate::error::Result;
use crate::grid::{Runs, shifted};
use crate::law::{Batch, PointsMut};
use crate::simd::{Isa, Number, each, inlined, vectorised};

pub struct Muscl<S> {
    simd: S,
    /// The most that a slope may be of either difference: 1 is minmod, and 2 the MC limiter.
    compression: f64,
    riemann: TwoWave<S>,
    /// A line through each cell.
    line: [Batch; 5],
    /// The states on the lower and the upper edge of each cell, and their fluxes.
    edges: [Batch; 2],
    fluxes: [Batch; 2],
    /// What half a step takes from each cell: along the direction of the faces, and along each other.
    losses: [Batch; 3],
    gains: Batch,
    verdicts: [Batch; 2],
    /// The states below and above each face.
    states: [Batch; 2],
    /// The density, the momentum, the potential and the square of the swirl of the cells there.
    columns: [Batch; 2],
}

impl<S: Isa> Muscl<S> {
    pub fn new(simd: S, plan: &Plan, compression: f64, riemann: TwoWave<S>) -> Result<Self> {
        let batch = || plan.batch(plan.layout.rows());
        let pair = || Ok::<_, crate::error::Error>([batch()?, batch()?]);
        Ok(Self {
            simd,
            compression,
            riemann,
            line: [batch()?, batch()?, batch()?, batch()?, batch()?],
            edges: pair()?,
            fluxes: pair()?,
            losses: [batch()?, batch()?, batch()?],
            gains: batch()?,
            verdicts: [plan.batch(1)?, plan.batch(1)?],
            states: pair()?,
            columns: [plan.batch(4)?, plan.batch(4)?],
        })
    }

    /// Fills `self.edges` of the `cell` below or above the faces, along a side of the arrays.
    fn reconstruct(
        &mut self,
        context: &Context,
        (direction, faces, shape): (Direction, &Runs, Shape),
        cell: usize,
        side: usize,
    ) {
        let (simd, len, most, is_normal) = (self.simd, faces.len, self.compression, side == direction.side);
        let shift = shifted([0; 3], direction.side, cell as isize - 1);
        for j in if is_normal { 0..5 } else { 1..4 } {
            context.gather(faces, direction, shifted(shift, side, j as isize - 2), self.line[j].resized(len));
        }
        let line = self.line.each_ref().map(Batch::points);
        let [mut lower, mut upper] = self.edges.each_mut().map(|edges| edges.resized(len));
        let layout = context.sweep.layout;
        vectorised!(simd, {
            for row in 0..layout.rows() {
                for at in (0..len).step_by(S::LANES) {
                    let u = inlined!(|j: usize| line[j].load(simd, row, at));
                    let spacing = shape.spacing(simd, cell, (side, 0.0), at);
                    let slope = match is_normal {
                        true => spacing.central_slope(each(inlined!(|j: usize| u(j + 1) - u(j))), most),
                        false => spacing.limited_slope(u(2) - u(1), u(3) - u(2), most),
                    };
                    lower.store(row, at, u(2) - slope * 0.5);
                    upper.store(row, at, u(2) + slope * 0.5);
                }
            }
        });
    }

    /// Fills `self.states[side]` with the edges that touch the faces, half a step on.
    fn predict(
        &mut self,
        context: &mut Context,
        (normal, faces, shapes): (Direction, &Runs, &mut Shapes),
        side: usize,
    ) -> Result<()> {
        let (simd, sweep, len, layout) = (self.simd, context.sweep, faces.len, context.sweep.layout);
        let shift = shifted([0; 3], normal.side, side as isize - 1);
        let moving = if sweep.top == Candidate::HostStage { 0 } else { sweep.directions.len() };
        // The direction of the faces comes last, so that its edges are the ones left.
        let across = sweep.directions.iter().filter(|direction| direction.side != normal.side && moving > 0);
        for (n, direction) in (1..).zip(across).chain([(0, &normal)]) {
            self.reconstruct(context, (normal, faces, shapes.shape()), side, direction.side);
            if moving == 0 {
                continue;
            }
            for (edge, flux) in self.edges.iter().zip(&mut self.fluxes) {
                context.physics.flux(
                    layout.axis_when_turned(normal.axis, direction.axis),
                    edge.points(),
                    flux.resized(len),
                )?;
            }
            let mut losses = self.losses[n].resized(len);
            let ([below, above], [lower, upper]) =
                (self.fluxes.each_ref().map(Batch::points), self.edges.each_ref().map(Batch::points));
            let (shape, own, axis) =
                (shapes.shape(), self.line[2].points(), layout.axis_when_turned(normal.axis, direction.axis));
            vectorised!(simd, {
                for at in (0..len).step_by(S::LANES) {
                    let half = shape.spacing(simd, side, (direction.side, direction.ratio), at).ratio * 0.5;
                    for c in 0..layout.components() {
                        losses.store(c, at, half * (above.load(simd, c, at) - below.load(simd, c, at)));
                    }
                    let Some(potential) = layout.potential else { continue };
                    let rise = upper.load(simd, potential.row, at) - lower.load(simd, potential.row, at)
                        + direction.tilt;
                    for (c, of) in potential.pulls(axis) {
                        losses.store(c, at, losses.load(simd, c, at) + half * own.load(simd, of, at) * rise);
                    }
                }
            });
        }
        let has_gains = sweep.has_gains();
        if has_gains {
            shapes.half_gain(context, (faces, normal), shift, self.gains.resized(len))?;
        }
        let (losses, gains) = (self.losses.each_ref().map(Batch::points), self.gains.points());
        for (edge, verdicts) in self.edges.iter_mut().zip(&mut self.verdicts) {
            let mut edge = edge.points_mut();
            vectorised!(simd, {
                for c in 0..if moving > 0 { layout.components() } else { 0 } {
                    for at in (0..len).step_by(S::LANES) {
                        let all: [_; 3] =
                            each(inlined!(|n: usize| losses[n.min(moving - 1)].load(simd, c, at)));
                        let loss = Number::sum(&all[..moving]);
                        let loss = if has_gains { loss - gains.load(simd, c, at) } else { loss };
                        edge.store(c, at, edge.load(simd, c, at) - loss);
                    }
                }
            });
            context.physics.admissible(edge.points(), verdicts.resized(len))?;
        }
        let (own, edge, mut state) =
            (self.line[2].points(), self.edges[1 - side].points(), self.states[side].resized(len));
        let (far, mut columns) = (self.edges[side].points(), self.columns[side].resized(len));
        let [lower, upper] = self.verdicts.each_ref().map(Batch::points);
        vectorised!(simd, {
            for at in (0..len).step_by(S::LANES) {
                let admissible = (lower.load(simd, 0, at) * upper.load(simd, 0, at)).is_positive();
                for row in 0..layout.rows() {
                    state.store(
                        row,
                        at,
                        admissible.select(edge.load(simd, row, at), own.load(simd, row, at)),
                    );
                }
                if let Some(potential) = layout.potential {
                    let mut brought = if has_gains { gains.load(simd, 0, at) } else { simd.splat(0.0) };
                    let across = inlined!(|n: usize| if n < moving {
                        losses[n].load(simd, 0, at)
                    } else {
                        simd.splat(0.0)
                    });
                    brought = brought - (across(1) + across(2));
                    columns.store(0, at, own.load(simd, 0, at) + brought);
                    columns.store(1, at, own.load(simd, 1, at));
                    columns.store(2, at, own.load(simd, potential.row, at));
                    if !layout.swirls(normal.axis).is_empty() {
                        let mean = inlined!(|row| edge.load(simd, row, at) + far.load(simd, row, at));
                        let later = inlined!(|row| admissible.select(mean(row), own.load(simd, row, at)));
                        columns.store(
                            3,
                            at,
                            layout.swirl_squared(normal.axis, inlined!(|row| later(row).over(later(0)))),
                        );
                    }
                }
            }
        });
        Ok(())
    }
}

impl<S: Isa> Packed for Muscl<S> {
    fn is_last(&self) -> bool {
        false
    }

    fn solve(
        &mut self,
        context: &mut Context,
        direction: Direction,
        faces: &Runs,
        shapes: &mut Shapes,
    ) -> Result<PointsMut<'_>> {
        (0..2).try_for_each(|side| self.predict(context, (direction, faces, shapes), side))?;
        let (simd, layout, shape) = (self.simd, context.sweep.layout, shapes.shape());
        let [states, cells] = [&self.states, &self.columns].map(|pair| pair.each_ref().map(Batch::points));
        let mut flux = self.riemann.solve(context.physics, (direction.axis, shape), states, true)?;
        if layout.potential.is_some() {
            vectorised!(simd, {
                for at in (0..faces.len).step_by(S::LANES) {
                    let barriers =
                        shape.barrier.rises(simd, inlined!(|side: usize| cells[side].load(simd, 3, at)), at);
                    let columns = each(inlined!(|side: usize| {
                        let (density, momentum) =
                            (cells[side].load(simd, 0, at), cells[side].load(simd, 1, at));
                        let velocity = states[side].load(simd, 1, at).over(states[side].load(simd, 0, at));
                        Column {
                            density,
                            momentum,
                            velocity,
                            gain: velocity - momentum.over_or_zero(density),
                            barrier: barriers[side],
                        }
                    }));
                    let rise = cells[1].load(simd, 2, at) - cells[0].load(simd, 2, at);
                    gravity::weigh(layout, (direction, &shape), (columns, None), rise, (&mut flux, at));
                }
            });
        }
        Ok(flux)
    }
}
