//! The user's own physics, boundaries, monitor and neighbours.
//!
//! Callbacks take batches: matrices in standard layout, with a row for each component or coordinate and a
//! column for each point. An error from one ends the call, and leaves the state of the last whole step.

use super::core::{Moment, Solver};
use super::setup::Setup;
use crate::equations::{EOS, Eos};
use crate::error::{Result, refuse};
use crate::grid::{Links, Neighbours, Side};
use crate::law::{Callbacks, MAX_COMPONENTS};
use crate::options::Setting;
use ndarray::{ArrayView2, ArrayViewMut2};
use std::ops::ControlFlow;
use std::sync::Arc;

impl Solver {
    /// Gives a [custom](crate::Equation::Custom) equation its flux and its wave speeds.
    ///
    /// `flux(axis, u, f)` may see predicted states that are inadmissible or not finite; it must not fail on
    /// them, and may give NaN. `speeds(axis, left, right, bounds)` sees admissible states only. Row 0 of
    /// `bounds` gets a lower bound on every wave speed between the two states, and row 1 an upper bound.
    pub fn set_flux(
        &mut self,
        flux: impl Fn(usize, ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()> + Send + Sync + 'static,
        speeds: impl Fn(usize, ArrayView2<f64>, ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()>
        + Send
        + Sync
        + 'static,
    ) -> Result<()> {
        self.change_custom("flux", |custom| custom.waves = Some((Arc::new(flux), Arc::new(speeds))))
    }

    /// Says which states of a custom equation are admissible. Without this, every finite one is.
    ///
    /// `test(u, verdicts)` finds every verdict 1, and sets to 0 those of inadmissible states.
    pub fn set_admissible(
        &mut self,
        test: impl Fn(ArrayView2<f64>, &mut [i32]) -> Result<()> + Send + Sync + 'static,
    ) -> Result<()> {
        self.change_custom("admissible", |custom| custom.admissible = Some(Arc::new(test)))
    }

    /// Makes every finite state of a custom equation admissible again.
    pub fn clear_admissible(&mut self) -> Result<()> {
        self.change_custom("admissible", |custom| custom.admissible = None)
    }

    /// Gives the `count` quantities that the detectors watch in a custom equation, in place of its components.
    pub fn set_watch(
        &mut self,
        count: usize,
        watch: impl Fn(ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()> + Send + Sync + 'static,
    ) -> Result<()> {
        if !(1..=MAX_COMPONENTS).contains(&count) {
            refuse!(Argument, "the detectors can watch 1 to {MAX_COMPONENTS} quantities, not {count}");
        }
        self.change_custom("watch", |custom| custom.watch = Some((count, Arc::new(watch))))
    }

    /// Has the detectors watch the components of a custom equation again.
    pub fn clear_watch(&mut self) -> Result<()> {
        self.change_custom("watch", |custom| custom.watch = None)
    }

    /// Gives the [Euler equations](crate::Equation::Euler) any equation of state, and sets the option `eos`
    /// to `callback`.
    ///
    /// `eos(density, energy, fractions, pressure, sound)` gets the internal energy of a unit of mass, and a
    /// row of `fractions` for each passive scalar. All are finite and the density is positive, but they may
    /// be far from any state of the flow. Where it has no answer it gives NaN, and that state is
    /// inadmissible.
    pub fn set_eos(
        &mut self,
        eos: impl Fn(&[f64], &[f64], ArrayView2<f64>, &mut [f64], &mut [f64]) -> Result<()>
        + Send
        + Sync
        + 'static,
    ) -> Result<()> {
        if self.get(EOS.name()).is_err() {
            refuse!(Argument, "the equation '{}' has no equation of state to set", self.equation().name());
        }
        self.change("eos", |setup| {
            setup.callbacks.eos = Some(Arc::new(eos));
            // A checkpoint has made its own choice.
            if !setup.awaited.contains(&"eos") {
                setup.chosen.set(&EOS.declaration, Eos::Callback.to_value());
            }
        })
    }

    /// Takes that away, and gives the option `eos` its default.
    pub fn clear_eos(&mut self) -> Result<()> {
        self.change("eos", |setup| {
            setup.callbacks.eos = None;
            setup.chosen.unset(&EOS.declaration);
        })
    }

    /// Adds a source to any equation: uₜ + ∇·f(u) = s(x, t, u), in conserved variables.
    ///
    /// `source(x, t, u, s)` is evaluated in ghost cells too, at times within the step, and on predicted
    /// states that may be inadmissible.
    pub fn set_source(
        &mut self,
        source: impl Fn(ArrayView2<f64>, &[f64], ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()>
        + Send
        + Sync
        + 'static,
    ) -> Result<()> {
        self.change("source", |setup| setup.source = Some(Arc::new(source)))
    }

    /// Takes the source away.
    pub fn clear_source(&mut self) -> Result<()> {
        self.change("source", |setup| setup.source = None)
    }

    /// Gives the function that fills the ghost cells of the sides whose boundary is `callback`.
    ///
    /// In `fill(side, time, x, u)`, `x` holds the centres of some ghost cells. `u` comes holding the conserved
    /// states of their mirror images inside the domain, and must leave holding their own.
    pub fn set_boundary(
        &mut self,
        fill: impl Fn(Side, f64, ArrayView2<f64>, ArrayViewMut2<f64>) -> Result<()> + Send + Sync + 'static,
    ) -> Result<()> {
        self.change("boundary", |setup| setup.boundary = Some(Arc::new(fill)))
    }

    /// Takes the boundary callback away.
    pub fn clear_boundary(&mut self) -> Result<()> {
        self.change("boundary", |setup| setup.boundary = None)
    }

    /// Has [`Self::advance`] call `monitor` after every step, and stop if it breaks.
    pub fn set_monitor(&mut self, monitor: impl Fn(Moment) -> ControlFlow<()> + Send + Sync + 'static) {
        self.set_reading_monitor(move |_, moment| monitor(moment));
    }

    /// The same for a monitor that is lent the solver, and so may read it, sample it and save it.
    pub fn set_reading_monitor(
        &mut self,
        monitor: impl Fn(&Solver, Moment) -> ControlFlow<()> + Send + Sync + 'static,
    ) {
        self.monitor = Some(Arc::new(monitor));
    }

    /// Takes the monitor away.
    pub fn clear_monitor(&mut self) {
        self.monitor = None;
    }

    /// Makes the solver's cells one block, from `offset` on, of a grid of `global_cells` between the bounds that
    /// it was created with. Every block must then call [`Self::step`] and [`Self::advance`] together.
    pub fn set_block(
        &mut self,
        global_cells: &[usize],
        offset: &[usize],
        neighbours: impl Neighbours + 'static,
    ) -> Result<()> {
        self.require_grid()?;
        let geometry = self.setup.geometry.as_block(global_cells, offset)?;
        self.change("block", |setup| {
            (setup.geometry, setup.links) = (geometry, Links(Some(Arc::new(neighbours))))
        })
    }

    fn change_custom(&mut self, callback: &str, change: impl FnOnce(&mut Callbacks)) -> Result<()> {
        if !self.settings.model.layout.is_custom() {
            refuse!(
                Argument,
                "only the equation 'custom' takes this callback, not '{}'",
                self.equation().name()
            );
        }
        self.change(callback, |setup| change(&mut setup.callbacks))
    }

    fn change(&mut self, callback: &str, change: impl FnOnce(&mut Setup)) -> Result<()> {
        let mut setup = self.setup.clone();
        change(&mut setup);
        setup.awaited.retain(|&name| name != callback);
        self.configure(setup, true)
    }
}
