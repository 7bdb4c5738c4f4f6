//! The middle rung of a law with no Riemann solver: MUSCL-Hancock (van Leer 1984) on its components, with a two-wave flux.

use super::{Candidate, Context, FaceRow, Faces, Rung, TwoWave};
use crate::error::Result;
use crate::law::Batch;

pub struct Muscl {
    /// The most that a slope may be of either difference: 1 is minmod, and 2 the MC limiter.
    compression: f64,
    components: usize,
    riemann: TwoWave,
    /// Half the slope across each cell.
    rises: Batch,
    /// The states on the lower and the upper edge of each cell, and their fluxes.
    edges: [Batch; 2],
    fluxes: [Batch; 2],
    /// What half a step takes from each cell.
    losses: Batch,
    verdicts: [Batch; 2],
    /// The states below and above each face.
    states: [Batch; 2],
}

impl Muscl {
    pub fn new(components: usize, compression: f64, riemann: TwoWave) -> Result<Self> {
        let pair = |rows| Ok::<_, crate::error::Error>([Batch::new(rows)?, Batch::new(rows)?]);
        let [rises, losses] = pair(components)?;
        let (edges, fluxes, states) = (pair(components)?, pair(components)?, pair(components)?);
        Ok(Self {
            compression,
            components,
            riemann,
            rises,
            edges,
            fluxes,
            losses,
            verdicts: pair(1)?,
            states,
        })
    }

    /// Fills `self.edges` for the cells `along` from the faces: those parallel to the faces, or those `across`.
    fn reconstruct(&mut self, context: &Context, run: FaceRow, along: isize, across: bool) {
        let [below, own, above] = [-1, 0, 1].map(|step| match across {
            true => run.cells(context.old, along, step),
            false => run.cells(context.old, along + step, 0),
        });
        self.rises.resize(run.len);
        for c in 0..self.components {
            for (i, rise) in self.rises.row_mut(c).iter_mut().enumerate() {
                let (a, b) = (own.get(c, i) - below.get(c, i), above.get(c, i) - own.get(c, i));
                let slope = (0.5 * (a + b).abs()).min(self.compression * a.abs().min(b.abs()));
                *rise = if (a > 0.0) == (b > 0.0) { 0.5 * slope.copysign(a) } else { 0.0 };
            }
        }
        for (edge, way) in self.edges.iter_mut().zip([-1.0, 1.0]) {
            edge.fill_with(self.components, run.len, |c, i| own.get(c, i) + way * self.rises.row(c)[i]);
        }
    }

    /// Fills `self.states[side]` with the edges that touch the faces, half a step on.
    fn predict(&mut self, context: &mut Context, run: FaceRow, side: usize) -> Result<()> {
        let (sweep, along, components) = (context.sweep, side as isize - 1, self.components);
        self.losses.fill_with(components, run.len, |_, _| 0.0);
        // The direction of the faces comes last, so that its edges are the ones left.
        for direction in (0..sweep.directions).map(|n| (run.direction + 1 + n) % sweep.directions) {
            self.reconstruct(context, run, along, direction != run.direction);
            if sweep.top == Candidate::HostStage {
                continue;
            }
            for (edge, flux) in self.edges.iter().zip(&mut self.fluxes) {
                context.physics.flux(sweep.axes[direction], edge.points(), flux)?;
            }
            for c in 0..components {
                let fluxes = self.fluxes[0].row(c).iter().zip(self.fluxes[1].row(c));
                for (loss, (below, above)) in self.losses.row_mut(c).iter_mut().zip(fluxes) {
                    *loss += 0.5 * sweep.ratios[direction] * (above - below);
                }
            }
        }
        for (edge, verdicts) in self.edges.iter_mut().zip(&mut self.verdicts) {
            for c in 0..components {
                edge.row_mut(c).iter_mut().zip(self.losses.row(c)).for_each(|(value, loss)| *value -= loss);
            }
            context.physics.admissible(edge.points(), verdicts)?;
        }
        let (own, edge) = (run.cells(context.old, along, 0), self.edges[1 - side].points());
        let admissible = |i: usize| self.verdicts.iter().all(|verdicts| verdicts.row(0)[i] != 0.0);
        self.states[side]
            .fill_with(components, run.len, |c, i| if admissible(i) { edge } else { own }.get(c, i));
        Ok(())
    }
}

impl Rung for Muscl {
    fn fluxes(&mut self, context: &mut Context, run: FaceRow, faces: &mut Faces) -> Result<()> {
        (0..2).try_for_each(|side| self.predict(context, run, side))?;
        let states = self.states.each_ref().map(Batch::points);
        let axis = context.sweep.axes[run.direction];
        self.riemann.solve(context.physics, axis, states, run, faces)?;
        self.riemann.sharpen(context.physics, axis, states, run, faces)
    }
}
