//! The calls on a whole block of a host's own arrays. None of this touches the solver's state or time.

use super::block::{Block, Place};
use super::core::Solver;
use super::rows::Start;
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
        let (setup, block) = self.any_block()?;
        block.load(setup, stacked(state), ghosts, dx)
    }

    fn any_block(&mut self) -> Result<(&Setup, &mut Block)> {
        let block = match &mut self.block {
            Some(block) => block,
            none => none.insert(Box::new(Block::new(&self.setup)?)),
        };
        Ok((&self.setup, block))
    }

    /// Has the other calls on blocks act on the one of this `number`, which is 0 at first. Each keeps what it holds meanwhile.
    pub fn block_select(&mut self, number: usize) -> Result<()> {
        self.any_block().and_then(|(setup, block)| block.select(setup, number))
    }

    /// Tells the loaded block where it lies, and the `time` of its state.
    pub fn block_place(&mut self, time: f64, place: Place) -> Result<()> {
        self.loaded()?;
        self.block.as_mut().expect("it is loaded").place(time, place)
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

    /// One pass of [`Self::block_fluxes`], for blocks that must agree. Returns how many cells it has demoted.
    ///
    /// After each pass over all blocks, give the ghost cells of each block's array `levels` those of the cells that they stand for.
    /// Continue on all blocks while any has demoted a cell. The fluxes then have the same bits as on one block.
    pub fn block_pass(&mut self, dt: f64, start: Start) -> Result<usize> {
        self.run_block(dt, |block, setup, dt| match start {
            Start::Cat => block.first_pass(setup, dt),
            Start::Continue => block.next_pass(dt),
            Start::Host => refuse!(Argument, "a host's own fluxes are not limited pass by pass: use the option 'seams', which takes no more ghost cells for that"),
        })
    }

    /// Limits the fluxes that the block has been given, for a forward Euler step of `dt` along all axes at once.
    pub fn block_limit(&mut self, dt: f64) -> Result<()> {
        self.run_block(dt, Block::limit)
    }

    /// Writes a result of either: `flux_x`, `pressure_x` and those of the other axes, `gain`, `half_step`,
    /// `flags`, `orders`, `severity` or `levels`.
    pub fn block_get<D: Dimension>(&self, name: &str, values: ArrayViewMut<f64, D>) -> Result<()> {
        self.loaded()?.get(name, self.arranged_for_block(name, values)?)
    }

    fn run_block<R>(
        &mut self,
        dt: f64,
        call: impl FnOnce(&mut Block, &Setup, f64) -> Result<R>,
    ) -> Result<R> {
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
