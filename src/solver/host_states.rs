//! What the equation makes of any states of a host's, such as those that it has interpolated.

use super::core::Solver;
use super::state::Variables;
use crate::error::{Result, refuse};
use crate::law::{Physics, PointsMut};
use crate::mood::Worker;
use ndarray::{ArrayView2, ArrayViewMut2, aview1, s};
use std::ops::Range;

impl Solver {
    /// The rows of a state for [`Self::admissible`] and [`Self::convert`]: its components, and then any coefficients.
    pub(crate) fn state_rows(&self) -> usize {
        self.settings.model.layout.arguments
    }

    /// Says whether each of some conserved `states` is admissible. They are indexed by row and point, with any coefficients after the
    /// components.
    pub fn admissible(&mut self, states: ArrayView2<f64>, verdicts: &mut [i32]) -> Result<()> {
        if verdicts.len() != states.ncols() {
            refuse!(Argument, "{} states need as many verdicts, not {}", states.ncols(), verdicts.len());
        }
        self.in_batches(states, |physics, points, [states, mut found]| {
            physics.admissible(states.points(), found.reborrow())?;
            verdicts[points]
                .iter_mut()
                .zip(found.row(0))
                .for_each(|(verdict, found)| *verdict = i32::from(*found != 0.0));
            Ok(())
        })
    }

    /// Writes the components of such `states` in the variables that are `wanted`, from the other kind. It does not check them.
    pub fn convert(
        &mut self,
        wanted: Variables,
        states: ArrayView2<f64>,
        mut converted: ArrayViewMut2<f64>,
    ) -> Result<()> {
        let shape = (self.components(), states.ncols());
        if converted.dim() != shape {
            refuse!(
                Argument,
                "the converted states need the shape {:?}, not {:?}",
                [shape.0, shape.1],
                converted.shape()
            );
        }
        self.in_batches(states, |physics, points, [mut states, _]| {
            match wanted {
                Variables::Conserved => physics.make_conserved(states.reborrow())?,
                Variables::Primitive => physics.make_primitive(states.reborrow())?,
            }
            (0..shape.0)
                .for_each(|c| converted.slice_mut(s![c, points.clone()]).assign(&aview1(states.row(c))));
            Ok(())
        })
    }

    /// Hands `work` each batch of the `states`, and room for another.
    fn in_batches(
        &self,
        states: ArrayView2<f64>,
        mut work: impl FnMut(&mut dyn Physics, Range<usize>, [PointsMut; 2]) -> Result<()>,
    ) -> Result<()> {
        let (model, (rows, count)) = (&self.settings.model, states.dim());
        model.text.iter().try_for_each(|law| law.ready.clone())?;
        model.effects.tangent.iter().try_for_each(|eos| eos.ready())?;
        if rows != self.state_rows() {
            refuse!(Argument, "the states have {rows} rows, and this equation reads {}", self.state_rows());
        }
        self.pool.with_worker(|Worker { tools, room, .. }| {
            (0..count).step_by(model.layout.batch()).try_for_each(|start| {
                let points = start..count.min(start + model.layout.batch());
                let mut rooms = room.each_mut().map(|room| room.resized(points.len()));
                for row in 0..rows {
                    ndarray::aview_mut1(rooms[0].row(row)).assign(&states.slice(s![row, points.clone()]));
                }
                (rows..model.layout.rows()).for_each(|row| rooms[0].row(row).fill(0.0));
                work(&mut *tools.physics, points, rooms)
            })
        })
    }
}
