//! The state at any points.

use super::core::Solver;
use super::state::Variables;
use crate::equations::SOLID;
use crate::error::{Plain, Result, refuse};
use crate::grid::{CellValues, Neighbourhood, Pencil, WIDEST_WINDOW, Window};
use crate::law::{Batch, Physics};
use crate::simd::{check_headroom, zeroed};
use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut1, Axis};
use std::hash::{DefaultHasher, Hasher};

/// About the most values that the blocks share at once.
const MESSAGE: usize = 1 << 16;

/// What is known round a point starts with the centres along each axis. Then come the rows of the state, and a last that is 1 in a
/// body.
const CENTRES: usize = 3 * WIDEST_WINDOW;

impl Solver {
    /// The state at some points, with a row for each component. `x` has a row for each axis, and a column for each point.
    ///
    /// It has the sixth order where the state is smooth, and no overshoot at a jump. A point in a body gets NaN. The blocks of
    /// a grid call this together with the same points, and each gets all the values.
    pub fn sample(&self, variables: Variables, x: ArrayView2<f64>) -> Result<Array2<f64>> {
        let (mut sampler, mut values, mut known) = self.links().agree(self.prepare_sample(variables, x))?;
        let mut key = DefaultHasher::new();
        x.iter().for_each(|x| key.write_u64(x.to_bits()));
        self.check_blocks_agree((variables == Variables::Primitive, key.finish()))?;
        let (each, mut done) = (sampler.len, Ok(()));
        let count = known.len() / each;
        for (x, mut values) in
            x.axis_chunks_iter(Axis(1), count).zip(values.axis_chunks_iter_mut(Axis(1), count))
        {
            let known = &mut known[..each * x.ncols()];
            for (point, known) in x.columns().into_iter().zip(known.chunks_exact_mut(each)) {
                self.collect_own(&self.windows(point)?, known);
            }
            self.links().share(known)?;
            let mut points =
                x.columns().into_iter().zip(known.chunks_exact_mut(each)).zip(values.columns_mut());
            // A block whose callback has failed must still take part in the sharing.
            done = done.and_then(|()| {
                points.try_for_each(|((point, known), values)| {
                    sampler.sample(&self.windows(point)?, known, values)
                })
            });
        }
        self.links().agree(done).map(|()| values)
    }

    /// Refuses what cannot be sampled; and gives room for the values, and for what is known round some of the points.
    fn prepare_sample(
        &self,
        variables: Variables,
        x: ArrayView2<f64>,
    ) -> Result<(Sampler<'_>, Array2<f64>, Vec<f64>)> {
        check_headroom()?;
        self.require_state()?;
        let (ndim, plan, rows) = (self.cells().len(), &self.settings.plan, self.state.rows);
        if x.nrows() != ndim {
            refuse!(Argument, "a point has {ndim} coordinates, not {}", x.nrows());
        }
        x.columns().into_iter().try_for_each(|point| self.windows(point).map(drop))?;
        let cells: usize =
            self.windows(self.geometry().lower[..ndim].into())?.iter().map(|window| window.len).product();
        let (physics, len) = ((self.settings.model.physics)((), plan)?, CENTRES + (rows + 1) * cells);
        let (variables, room) =
            (if plan.layout.is_custom() { Variables::Conserved } else { variables }, || plan.batch(rows));
        let sampler = Sampler { solver: self, variables, physics, room: [room()?, room()?, room()?], len };
        let values = Array2::from_shape_vec(
            (self.components(), x.ncols()),
            zeroed(self.components().saturating_mul(x.ncols()))?,
        );
        Ok((sampler, values.expect("the shape fits"), zeroed(len * (MESSAGE / len).min(x.ncols()).max(1))?))
    }

    fn windows(&self, point: ArrayView1<f64>) -> Result<[Window; 3]> {
        let geometry = self.geometry();
        let is_wide = self.setup.field(SOLID).is_some() || self.settings.model.layout.can_run_dry();
        let window = |axis: usize| {
            let (place, [lower, upper]) =
                (point.get(axis).copied().unwrap_or(0.5), geometry.bounds(axis).map(Plain));
            match Window::new(geometry, axis, place, is_wide) {
                Some(window) => Ok(window),
                None => refuse!(
                    Argument,
                    "a point has {} = {}, and the grid runs from {lower} to {upper}",
                    geometry.coordinates.names()[axis],
                    Plain(place)
                ),
            }
        };
        Ok([window(0)?, window(1)?, window(2)?])
    }

    /// Writes what this block knows round a point, and the least of all numbers for the rest.
    fn collect_own(&self, windows: &[Window; 3], known: &mut [f64]) {
        known.fill(f64::MIN);
        let ((centres, rows), is_solid) = (known.split_at_mut(CENTRES), self.setup.is_solid());
        let own = windows.map(|window| window.own_cells(self.geometry()));
        let along =
            |axis: usize| own[axis].into_iter().enumerate().filter_map(|(n, index)| Some((n, index?)));
        for axis in 0..3 {
            along(axis).for_each(|(n, i)| {
                centres[axis * WIDEST_WINDOW + n] = self.geometry().centre(axis, i as isize)
            });
        }
        let [nx, ny, nz] = windows.map(|window| window.len);
        for ((k, z), (j, y)) in along(2).flat_map(|z| along(1).map(move |y| (z, y))) {
            let pencil =
                self.state.points(Pencil { first: [0, y as isize, z as isize], len: self.cells()[0] });
            for (i, x) in along(0) {
                let values =
                    (0..self.state.rows).map(|row| pencil.get(row, x)).chain([is_solid([x, y, z]).into()]);
                values.enumerate().for_each(|(row, value)| rows[i + nx * (j + ny * (k + nz * row))] = value);
            }
        }
    }
}

struct Sampler<'a> {
    solver: &'a Solver,
    variables: Variables,
    physics: Box<dyn Physics>,
    room: [Batch; 3],
    /// Of what is known round a point.
    len: usize,
}

impl Sampler<'_> {
    fn sample(
        &mut self,
        windows: &[Window; 3],
        known: &mut [f64],
        mut values: ArrayViewMut1<f64>,
    ) -> Result<()> {
        let Solver { settings, setup, .. } = self.solver;
        let (layout, cells) =
            (&settings.model.layout, windows.iter().map(|window| window.len).product::<usize>());
        let (centres, rows) = known.split_at_mut(CENTRES);
        let (rows, is_unusable) = rows.split_at_mut(rows.len() - cells);
        let centres = [0, 1, 2].map(|axis| &centres[axis * WIDEST_WINDOW..]);
        let mut round =
            Neighbourhood::new(&setup.geometry, windows, (!settings.has_averages).then_some(centres));
        let Some(home) = round.settle(|n| is_unusable[n] == 0.0) else {
            values.fill(f64::NAN);
            return Ok(());
        };
        if layout.can_run_dry() {
            // The depth has a kink at a shore, and dry land has no velocity.
            let is_dry = |n: usize| rows[n] < f64::MIN_POSITIVE;
            (0..cells)
                .filter(|&n| n != home && (is_dry(n) || is_dry(home)))
                .for_each(|n| is_unusable[n] = 1.0);
        }
        let mut interpolate = |rows: &[f64], c: usize| {
            round.interpolate(&rows[c * cells..][..cells], &|n| is_unusable[n] == 0.0)
        };

        // The primitive variables of averages are not averages, so they come from the conserved ones at the point.
        let is_conserved_first = self.variables == Variables::Conserved || settings.has_averages;
        let mut is_rough = false;
        if is_conserved_first {
            for (c, value) in values.iter_mut().enumerate() {
                let found = interpolate(rows, c);
                (*value, is_rough) = (found.value, is_rough | found.is_rough);
            }
            self.finish_conserved(&mut values, &|row| rows[row * cells + home])?;
        }
        // At a jump those could overshoot, so each that is rough itself is interpolated like any other variable.
        if self.variables == Variables::Primitive && (is_rough || !is_conserved_first) {
            self.make_primitive(rows, cells)?;
            for c in 0..values.len() {
                let found = interpolate(rows, c);
                if found.is_rough || !is_conserved_first {
                    values[c] = layout.nearest_admissible(c, found.value).unwrap_or(rows[c * cells + home]);
                }
            }
        }
        if layout.can_run_dry() && values[0] <= 0.0 {
            values.fill(0.0);
        }
        Ok(())
    }

    /// Puts the state of the `home` cell in place of one that is not admissible, and turns it into the wanted variables.
    fn finish_conserved(
        &mut self,
        values: &mut ArrayViewMut1<f64>,
        home: &dyn Fn(usize) -> f64,
    ) -> Result<()> {
        let (model, rows, [state, fallback, verdicts]) =
            (&self.solver.settings.model, self.solver.state.rows, &mut self.room);
        if model.layout.can_run_dry() && values[0] <= 0.0 {
            values.fill(0.0);
        }
        let (mut state, mut fallback) = (state.resized(1), fallback.resized(1));
        for row in 0..rows {
            (state.row(row)[0], fallback.row(row)[0]) =
                (values.get(row).copied().unwrap_or(home(row)), home(row));
        }
        if model.ready.is_ok() {
            self.physics.keep_admissible(rows, &mut state, fallback.points(), verdicts)?;
        }
        if self.variables == Variables::Primitive {
            self.physics.make_primitive(state.reborrow())?;
        }
        values.iter_mut().enumerate().for_each(|(c, value)| *value = state.row(c)[0]);
        Ok(())
    }

    fn make_primitive(&mut self, rows: &mut [f64], cells: usize) -> Result<()> {
        let most = self.solver.settings.model.layout.batch();
        for part in (0..cells).step_by(most).map(|start| start..cells.min(start + most)) {
            let mut batch = self.room[0].resized(part.len());
            rows.chunks_exact(cells)
                .enumerate()
                .for_each(|(n, row)| batch.row(n).copy_from_slice(&row[part.clone()]));
            self.physics.make_primitive(batch.reborrow())?;
            rows.chunks_exact_mut(cells)
                .enumerate()
                .for_each(|(n, row)| row[part.clone()].copy_from_slice(batch.row(n)));
        }
        Ok(())
    }
}
