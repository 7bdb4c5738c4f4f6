//! The calls on a whole block of a host's own arrays. None of this touches the solver's state or time.

use super::block::Block;
use super::core::Solver;
use super::setup::Setup;
use super::state::stacked;
use crate::error::{Result, check_positive, refuse};
use ndarray::{ArrayBase, ArrayView, ArrayViewMut, Dimension, Ix4, RawData};

impl Solver {
    /// Starts on a block of the host's grid, and forgets the arrays of the last. `docs/legacy-solvers.md` tells how
    /// these calls go together.
    ///
    /// `state` holds conserved variables, indexed by component, x, y and z, with so many `ghosts` at each end
    /// of each axis. `dx` is the width of a cell along each.
    pub fn block_load<D: Dimension>(
        &mut self,
        state: ArrayView<f64, D>,
        ghosts: usize,
        dx: &[f64],
    ) -> Result<()> {
        let (ndim, components) = (self.cells().len(), self.components());
        if dx.len() != ndim {
            refuse!(Argument, "a block of {ndim} dimensions needs {ndim} values of dx, not {}", dx.len());
        }
        if state.ndim() != 1 + ndim || state.shape()[0] != components {
            refuse!(
                Argument,
                "the state has the shape {:?}, and needs {components} components on {ndim} more axes",
                state.shape()
            );
        }
        let block = match &mut self.block {
            Some(block) => block,
            None => self.block.insert(Box::new(Block::new(&self.setup)?)),
        };
        block.load(&self.setup, stacked(state), ghosts, dx)
    }

    /// The rows of one of the block's arrays, and its length along x, y and z: 1 for an axis that the block lacks.
    pub fn block_shape(&self, name: &str) -> Result<[usize; 4]> {
        self.loaded()?.shape(name)
    }

    /// Gives the block an array, such as `rates`, `bed`, `volume` or `flux_x`. One with a single row needs no
    /// axis for it.
    pub fn block_set<D: Dimension>(&mut self, name: &str, values: ArrayView<f64, D>) -> Result<()> {
        let values = self.arranged_for_block(name, values)?;
        self.block.as_mut().expect("it has a shape").set(name, values)
    }

    /// The time step that the option `cfl` allows on the block and its ghost cells; infinite if no wave moves.
    pub fn block_stable_dt(&mut self) -> Result<f64> {
        self.loaded()?;
        self.block.as_mut().expect("it is loaded").stable_dt(&self.setup)
    }

    /// Works out the limited CAT-MOOD fluxes of a step of `dt` on all the block's faces.
    pub fn block_fluxes(&mut self, dt: f64) -> Result<()> {
        self.run_block(dt, Block::fluxes)
    }

    /// Limits the fluxes that the block has been given, for a forward Euler step of `dt` along all axes at once.
    pub fn block_limit(&mut self, dt: f64) -> Result<()> {
        self.run_block(dt, Block::limit)
    }

    /// Writes a result of either: `flux_x`, `pressure_x` and those of the other axes, `gain`, `half_step`,
    /// `flags` or `orders`.
    pub fn block_get<D: Dimension>(&self, name: &str, values: ArrayViewMut<f64, D>) -> Result<()> {
        self.loaded()?.get(name, self.arranged_for_block(name, values)?)
    }

    fn run_block(&mut self, dt: f64, call: fn(&mut Block, &Setup, f64) -> Result<()>) -> Result<()> {
        self.loaded()?;
        check_positive("dt", dt).and_then(|()| self.require_bounds())?;
        call(self.block.as_mut().expect("it is loaded"), &self.setup, dt)
    }

    fn loaded(&self) -> Result<&Block> {
        match self.block.as_deref().filter(|block| block.is_loaded()) {
            Some(block) => Ok(block),
            None => refuse!(NotReady, "no block is loaded: load one, after the options are set"),
        }
    }

    fn arranged_for_block<S: RawData, D: Dimension>(
        &self,
        name: &str,
        values: ArrayBase<S, D>,
    ) -> Result<ArrayBase<S, Ix4>> {
        let shape = &self.block_shape(name)?[..=self.cells().len()];
        match values.shape() {
            given if given == shape => Ok(stacked(values)),
            given if shape[0] == 1 && *given == shape[1..] => {
                Ok(stacked(values.insert_axis(ndarray::Axis(0))))
            }
            given => refuse!(
                Argument,
                "the array has the shape {given:?}, and the block's '{}' has {shape:?}",
                name.trim()
            ),
        }
    }
}
