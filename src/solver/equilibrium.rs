//! The field `equilibrium` of a solver's own grid: its ghost cells, and the trial that it must pass.

use super::attempt::{Attempt, Cut, Try};
use super::core::Solver;
use super::ghosts::extend_equilibrium;
use super::settings::EQUILIBRIUM;
use crate::error::Result;
use crate::terms::equilibrium::Doubt;
use std::mem::{replace, swap, take};

impl Solver {
    /// Fills it in, with its ghost cells, once those of the other fields are filled.
    pub(super) fn prepare_equilibrium(&mut self) -> Result<()> {
        let Self { setup, settings, pool, state, workspace, .. } = self;
        let Some((steady, values)) = workspace.equilibrium.as_mut().zip(setup.field(EQUILIBRIUM)) else {
            return Ok(());
        };
        let (boundaries, geometry) =
            (self.boundaries.as_mut().map_err(|error| error.clone())?, &setup.geometry);
        let (depth, (directions, count)) =
            (geometry.margin(settings.held_depths().state), setup.directions(1.0));
        let step = &settings.step(geometry, &directions[..count], 0.0, 0.0);
        steady.copy_from(state);
        steady.view_mut(settings.model.layout.components(), geometry.region()).assign(values);
        extend_equilibrium((pool, boundaries), (settings, step), (steady, &mut workspace.room), depth)?;
        settings.derive_fields(pool, steady, geometry.region().grown(depth))
    }

    /// Takes one step from it as if there were none, together with all other blocks, and refuses it if that does too much. The
    /// state is set aside meanwhile, and the equilibrium must be prepared again.
    pub(super) fn try_equilibrium(&mut self) -> Result<()> {
        let Some(steady) = self.workspace.equilibrium.take() else { return Ok(()) };
        let (state, clock) = (replace(&mut self.state, steady), take(&mut self.progress.clock));
        self.workspace.top_speeds = None;
        let verdict = self.step_from_equilibrium();
        (self.workspace.equilibrium, self.progress.clock) = (Some(replace(&mut self.state, state)), clock);
        self.workspace.top_speeds = None;
        self.setup.links.reduce_max(verdict.map(|()| [])).map(drop)
    }

    fn step_from_equilibrium(&mut self) -> Result<()> {
        let Some(time_step) = self.usual_step()? else { return Ok(()) };
        // Else it may be the equilibrium that makes a step possible.
        let Attempt::Settled { .. } = self.attempt(time_step, Try::Frozen)? else { return Ok(()) };
        swap(&mut self.state, &mut self.workspace.next[0]);
        let Self { setup, settings, pool, state, workspace, .. } = self;
        let (directions, count) = setup.directions(1.0);
        let step = &settings.step(&setup.geometry, &directions[..count], 0.0, 0.0);
        let is_first_order =
            time_step.cut == Cut::Split || settings.criteria.published || settings.criteria.first_level > 0;
        pool.with_worker(|worker| {
            Doubt { step, physics: &mut *worker.tools.physics, room: &mut workspace.room }.check_steady(
                [state, &workspace.next[0]],
                setup.geometry.margin(settings.held_depths().state),
                is_first_order,
            )
        })
    }
}
