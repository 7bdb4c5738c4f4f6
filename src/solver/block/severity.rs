//! How much a flag matters. The detectors test ratios, and so fire on a ripple of round-off as they do on a shock. That costs a step
//! little, but a host that refines its grid must tell the two apart.

use super::{Block, Held};
use crate::error::Result;
use crate::grid::{CellValues, Pencil};
use crate::law::Batch;
use crate::mood::Worker;
use crate::schemes::{Step, Tools};
use crate::simd::{Isa, Number, kernel};
use ndarray::{ArrayViewMut4, s};

impl Block {
    /// Writes E₂° of `docs/method.md` in each cell that has a flag, and else 0. Where nothing is watched, it is 1 in its place.
    pub(super) fn write_severities(&self, step: &Step, mut values: ArrayViewMut4<f64>) -> Result<()> {
        let (settings, Held { old, cascade, own, .. }) = (&self.engine.settings, &self.held);
        let (layout, watched) = (step.layout, &settings.criteria.watched);
        let batch = |rows| Batch::new(rows, layout.batch());
        let (mut lines, mut largest) =
            ([batch(layout.cell_rows())?, batch(layout.cell_rows())?, batch(layout.cell_rows())?], batch(1)?);
        let take = |Tools { physics, terms }: &mut Tools, cells: Pencil, room: &mut Batch| {
            let (u, mut w) = (old.points(cells), room.resized(cells.len));
            physics.primitives_and_sizes(&step.axes()[..step.directions.len()], u, w.reborrow())?;
            for term in terms {
                term.watch(u, w.reborrow());
                term.derive(None, w.reborrow());
            }
            Result::Ok(())
        };
        values.fill(0.0);
        self.engine.pool.with_worker(|Worker { tools, set, .. }| {
            for whole in own.batches(layout.batch()) {
                let flags = cascade.flags.row(0, whole);
                let Some(first) = flags.iter().position(|&flags| flags != 0) else { continue };
                let cells =
                    whole.part(first..flags.iter().rposition(|&flags| flags != 0).unwrap_or(first) + 1);
                largest.resized(cells.len).row(0).fill(f64::from(watched.is_empty()));
                take(tools, cells, &mut lines[1])?;
                for direction in step.directions {
                    take(tools, cells.shifted(direction.axis, -1), &mut lines[0])?;
                    take(tools, cells.shifted(direction.axis, 1), &mut lines[2])?;
                    let ([below, own, above], mut largest) =
                        (lines.each_ref().map(Batch::points), largest.points_mut());
                    kernel!(*set, |simd| {
                        for &(q, _) in watched {
                            for at in simd.vectors(cells.len) {
                                let [below, above, size] = [
                                    below.load(simd, q, at),
                                    above.load(simd, q, at),
                                    own.load(simd, layout.watched + q, at),
                                ];
                                let bend = (below + above).plus(-2.0, own.load(simd, q, at)).abs();
                                let share = bend.over_or_zero(size.max(bend).max((above - below).abs()));
                                largest.store(0, at, largest.load(simd, 0, at).max(share));
                            }
                        }
                    });
                }
                let [x, y, z] = cells.first.map(|index| index as usize);
                for ((value, &flags), &largest) in
                    values.slice_mut(s![0, z, y, x..]).iter_mut().zip(&flags[first..]).zip(largest.row(0))
                {
                    *value = if flags == 0 { 0.0 } else { largest };
                }
            }
            Ok(())
        })
    }
}
