//! Equations that the user gives as callbacks.
//!
//! Every callback takes a batch: a matrix in standard layout, with a row for each component.

use super::{BATCH, Batch, Layout, Physics, Points};
use crate::error::{Plain, Result, refuse};
use crate::simd::{Number, zeroed};
use ndarray::{ArrayView2, ArrayViewMut2};
use std::sync::Arc;

/// `(axis, u, flux)`
pub type FluxFn = dyn Fn(usize, ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()> + Send + Sync;
/// `(axis, left, right, speeds)`
pub type SpeedsFn =
    dyn Fn(usize, ArrayView2<f64>, ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()> + Send + Sync;
/// `(u, admissible)`
pub type AdmissibleFn = dyn Fn(ArrayView2<f64>, &mut [i32]) -> Result<()> + Send + Sync;
/// `(u, watched)`
pub type WatchFn = dyn Fn(ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()> + Send + Sync;
/// `(positions, times, u, source)`
pub type SourceFn =
    dyn Fn(ArrayView2<f64>, &[f64], ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()> + Send + Sync;

#[derive(Clone, Default)]
pub struct Callbacks {
    pub waves: Option<(Arc<FluxFn>, Arc<SpeedsFn>)>,
    /// Without one, every finite state is admissible.
    pub admissible: Option<Arc<AdmissibleFn>>,
    /// With the number of its quantities. Without one, the components are watched.
    pub watch: Option<(usize, Arc<WatchFn>)>,
}

impl Callbacks {
    pub fn waves(&self) -> Result<&(Arc<FluxFn>, Arc<SpeedsFn>)> {
        match &self.waves {
            Some(waves) => Ok(waves),
            None => refuse!(NotReady, "a custom equation needs its flux and speed callbacks: set them first"),
        }
    }
}

/// Refuses values that are not finite though they came from admissible `states`.
pub fn check_finite(
    what: &str,
    values: Points,
    rows: usize,
    states: Points,
    components: usize,
) -> Result<()> {
    for row in (0..rows).map(|row| values.row(row)) {
        if !row.iter().fold(true, |all, value| all & value.is_finite())
            && let Some(point) = row.iter().position(|value| !value.is_finite())
        {
            let state = states.column(components, point);
            refuse!(Callback, "the {what} is {} at the admissible state {state:?}", Plain(row[point]));
        }
    }
    Ok(())
}

/// Packs batches for the callbacks, and checks what comes back.
pub struct CallbackPhysics {
    callbacks: Callbacks,
    layout: Layout,
    inputs: [Batch; 2],
    verdicts: Vec<i32>,
    speeds: Batch,
    fluxes: Batch,
}

impl CallbackPhysics {
    pub fn new(callbacks: Callbacks, layout: Layout) -> Result<Self> {
        let batch = || Batch::new(layout.components());
        let (inputs, fluxes) = ([batch()?, batch()?], batch()?);
        Ok(Self { callbacks, layout, inputs, fluxes, verdicts: zeroed(BATCH)?, speeds: Batch::new(2)? })
    }

    /// Leaves the bounds in `self.speeds`.
    fn call_speeds(&mut self, axis: usize, left: Points, right: Points) -> Result<()> {
        let (components, callback) = (self.layout.components(), &self.callbacks.waves()?.1);
        let [first, second] = &mut self.inputs;
        self.speeds.fill_packed(2, left.len, |speeds| {
            callback(axis, first.pack(components, left), second.pack(components, right), speeds)
        })?;
        check_finite("result of the speed callback", self.speeds.points(), 2, left, components)?;
        match self.speeds.row(0).iter().zip(self.speeds.row(1)).find(|(slowest, fastest)| slowest > fastest) {
            Some((&slowest, &fastest)) => refuse!(
                Callback,
                "the speed callback gave a slowest speed, {}, above its fastest, {}",
                Plain(slowest),
                Plain(fastest)
            ),
            None => Ok(()),
        }
    }
}

impl Physics for CallbackPhysics {
    fn flux(&mut self, axis: usize, u: Points, flux: &mut Batch) -> Result<()> {
        let (components, callback) = (self.layout.components(), &self.callbacks.waves()?.0);
        flux.fill_packed(components, u.len, |flux| callback(axis, self.inputs[0].pack(components, u), flux))
    }

    fn speeds_between(&mut self, axis: usize, left: Points, right: Points, speeds: &mut Batch) -> Result<()> {
        self.call_speeds(axis, left, right)?;
        speeds.assign(2, self.speeds.points());
        Ok(())
    }

    fn top_speed(&mut self, axis: usize, before: Points, u: Points) -> Result<f64> {
        self.call_speeds(axis, before, u)?;
        let bounds = self.speeds.row(0).iter().zip(self.speeds.row(1));
        Ok(bounds.fold(0.0, |top, (slowest, fastest)| fastest.max(-slowest).max(top)))
    }

    fn admissible(&mut self, u: Points, verdicts: &mut Batch) -> Result<()> {
        verdicts.resize(u.len);
        let (verdicts, answers) = (verdicts.row_mut(0), &mut self.verdicts[..u.len]);
        answers.fill(1);
        if let Some(callback) = &self.callbacks.admissible {
            callback(self.inputs[0].pack(self.layout.components(), u), answers)?;
        }
        for (verdict, &answer) in verdicts.iter_mut().zip(&*answers) {
            *verdict = if answer != 0 { 1.0 } else { 0.0 };
        }
        for c in 0..self.layout.components() {
            for (verdict, value) in verdicts.iter_mut().zip(u.row(c)) {
                *verdict = if value.is_finite() { *verdict } else { 0.0 };
            }
        }
        Ok(())
    }

    fn watch(&mut self, u: Points, watched: &mut Batch) -> Result<()> {
        let components = self.layout.components();
        let Some((count, callback)) = &self.callbacks.watch else {
            watched.assign(components, u);
            return Ok(());
        };
        watched.fill_packed(*count, u.len, |watched| callback(self.inputs[0].pack(components, u), watched))
    }

    /// A component that may pass through zero, such as a momentum, has the size of what its flux carries.
    fn watch_old(&mut self, axes: &[usize], u: Points, watched: &mut Batch, sizes: &mut Batch) -> Result<()> {
        let (components, count) = (self.layout.components(), self.layout.watched);
        self.watch(u, watched)?;
        check_finite("result of the watch callback", watched.points(), count, u, components)?;
        sizes.fill_with(count, u.len, |n, i| watched.points().get(n, i).abs());
        if self.callbacks.watch.is_some() || components == 1 {
            return Ok(());
        }
        for &axis in axes {
            self.call_speeds(axis, u, u)?;
            let (callback, packed) = (&self.callbacks.waves()?.0, self.inputs[0].pack(components, u));
            self.fluxes.fill_packed(components, u.len, |flux| callback(axis, packed, flux))?;
            for c in 0..components {
                let speeds = self.speeds.row(0).iter().zip(self.speeds.row(1));
                for ((size, flux), (slowest, fastest)) in
                    sizes.row_mut(c).iter_mut().zip(self.fluxes.row(c)).zip(speeds)
                {
                    *size = size.max(flux.abs().over_or_zero(fastest.max(-slowest)));
                }
            }
        }
        Ok(())
    }

    fn violation(&self, state: &[f64]) -> Option<String> {
        let (c, &value) = state.iter().enumerate().find(|(_, value)| !value.is_finite())?;
        Some(format!("value {} of component {c}", Plain(value)))
    }
}
