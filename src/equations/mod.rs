//! The conservation laws: one file an equation, and the batched form in which the schemes use them.

mod advection;
mod batch;
mod burgers;
mod custom;
mod euler;
mod law;
mod riemann;
mod shallow_water;

pub use advection::Advection;
pub use batch::{BATCH, Batch, Points, PointsMut, matrix};
pub use burgers::Burgers;
pub use custom::{Custom, SourceFn, check_finite};
pub use euler::Euler;
pub use law::Law;
pub use riemann::{ExactRiemann, Gas};
pub use shallow_water::ShallowWater;

use crate::error::Result;
use crate::simd::{InstructionSet, dispatch};

/// The most components that a state may have.
pub const MAX_COMPONENTS: usize = 64;

/// An equation, evaluated on batches of points. Each thread has its own.
pub trait Physics: Send {
    /// The flux along `axis`. The states may be inadmissible.
    fn flux(&mut self, axis: usize, u: Points, flux: &mut Batch) -> Result<()>;

    /// Two rows: bounds on the slowest and the fastest wave between admissible states.
    fn speeds_between(&mut self, axis: usize, left: Points, right: Points, speeds: &mut Batch) -> Result<()>;

    /// The largest magnitude of any wave speed in the states `u`, or hidden between them and `before`.
    fn top_speed(&mut self, axis: usize, before: Points, u: Points) -> Result<f64>;

    /// One row: 1 where a state is finite and admissible, else 0.
    fn admissible(&mut self, u: Points, verdicts: &mut Batch) -> Result<()>;

    /// The quantities that the detectors watch. The states may be inadmissible.
    fn watch(&mut self, u: Points, watched: &mut Batch) -> Result<()>;

    /// The same for admissible states, and the size that a change in each is measured against: for a velocity
    /// that is the speed of sound, so that the detectors depend on neither the units nor the frame.
    fn watch_old(&mut self, axes: &[usize], u: Points, watched: &mut Batch, sizes: &mut Batch) -> Result<()>;

    /// Turns one state from primitive variables to conserved ones.
    fn to_conserved(&self, _state: &mut [f64]) {}

    /// Turns one state from conserved variables to primitive ones.
    fn to_primitive(&self, _state: &mut [f64]) {}

    /// What is wrong with a state in primitive variables, such as "pressure -1".
    fn complaint(&self, primitive: &[f64]) -> Option<String>;

    /// The first inadmissible point of a batch of conserved states, and what is wrong with it.
    fn first_inadmissible(
        &mut self,
        u: Points,
        components: usize,
        verdicts: &mut Batch,
    ) -> Result<Option<(usize, String)>> {
        self.admissible(u, verdicts)?;
        if verdicts.row(0).iter().fold(true, |all, &verdict| all & (verdict != 0.0)) {
            return Ok(None);
        }
        Ok(verdicts.row(0).iter().position(|&verdict| verdict == 0.0).map(|point| {
            let conserved = u.column(components, point);
            let mut primitive = conserved.clone();
            self.to_primitive(&mut primitive);
            (
                point,
                self.complaint(&primitive).unwrap_or_else(|| format!("the inadmissible state {conserved:?}")),
            )
        }))
    }
}

/// An equation with its parameters.
#[derive(Clone)]
pub enum Model {
    Advection(Advection),
    Burgers(Burgers),
    Euler(Euler),
    ShallowWater(ShallowWater),
    Custom(Custom),
}

/// Evaluates one expression for a built-in [`Law`], or another for a [`Custom`] equation.
macro_rules! match_law {
    ($model:expr, $law:ident => $built_in:expr, $custom:pat => $otherwise:expr) => {
        match $model {
            $crate::equations::Model::Advection($law) => $built_in,
            $crate::equations::Model::Burgers($law) => $built_in,
            $crate::equations::Model::Euler($law) => $built_in,
            $crate::equations::Model::ShallowWater($law) => $built_in,
            $crate::equations::Model::Custom($custom) => $otherwise,
        }
    };
}
pub(crate) use match_law;

impl Model {
    pub fn components(&self) -> usize {
        match_law!(self, law => law.components(), custom => custom.components)
    }

    /// How many quantities the detectors watch.
    pub fn watched(&self) -> usize {
        match_law!(self, law => law.watched(), custom => custom.watched())
    }

    /// The component that changes sign in a wall across `axis`.
    pub fn reflected(&self, axis: usize) -> Option<usize> {
        match_law!(self, law => law.along(axis).reflected(), _ => None)
    }

    /// The equation for one thread.
    pub fn physics(&self, set: InstructionSet) -> Result<Box<dyn Physics>> {
        Ok(match_law!(self,
            law => dispatch!(set, simd => Box::new(law::OnLanes::new(simd, *law))),
            custom => Box::new(custom::Caller::new(custom.clone())?)))
    }
}
