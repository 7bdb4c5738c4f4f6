//! A frame that turns at Ω about z. With f = 2Ω and ϖ the distance from that axis, the momentum m gains f m × z. That of a gas also
//! feels the potential −Ω²ϖ²/2, which the surface of a layer at rest has taken up already.
//!
//! | | on a Cartesian grid | on a curved one |
//! |---|---|---|
//! | Coriolis's force along φ | | `torque`, from the fluxes of mass |
//! | the rest of it | `coriolis` | for a layer `coriolis`; a gas swirls faster by the speed of the `frame` |
//! | the centrifugal force | in the row of the potential | likewise in that swirl; `torque` does its work |
//!
//! `tilt` is Coriolis's force as the slope of a bed, on the lower rungs. `sides` carries a current on through the ghost cells.

mod coriolis;
mod frame;
mod sides;
mod tilt;
mod torque;

pub use frame::{Frame, FrameSpeeds};
pub(super) use tilt::Tilt;

use super::{Effects, List};
use crate::grid::{Coordinates, Geometry, GridArray, Pencil, Region, Role};
use crate::law::Layout;
use crate::mood::Criteria;
use crate::schemes::{Plan, Step};

#[derive(Clone, Copy)]
pub struct Rotation {
    /// Ω
    rate: f64,
    ndim: usize,
    is_gas: bool,
    /// The row of the momentum along φ, on a curved grid.
    azimuth: Option<usize>,
}

/// The momentum in one `row` gains a `rate` times that in an `other`.
#[derive(Clone, Copy)]
struct Force {
    row: usize,
    other: usize,
    rate: f64,
}

impl Rotation {
    /// That of a Cartesian grid, if the frame turns at all.
    pub fn new(rate: f64, ndim: usize, layout: &Layout) -> Option<Self> {
        (rate != 0.0).then_some(Self { rate, ndim, is_gas: layout.is_gas(), azimuth: None })
    }

    pub fn bent(self, coordinates: Coordinates) -> Self {
        let azimuth = coordinates.roles().iter().position(|&role| role == Role::Azimuth);
        Self { azimuth: azimuth.map(|axis| 1 + axis), ..self }
    }

    /// The components that the velocity must have.
    pub fn velocities(self) -> usize {
        self.azimuth.unwrap_or(2)
    }

    /// Whether the row of the potential holds the centrifugal one.
    pub fn has_potential(self) -> bool {
        self.is_gas && self.azimuth.is_none()
    }

    /// Whether the faces across `axis` bear a part of Coriolis's force.
    pub fn pushes_along(self, axis: usize) -> bool {
        self.normal_force(axis).is_some()
    }

    /// Adds −Ω²ϖ²/2 to the `row` of the potential in the cells of a block.
    pub fn add_potential(
        self,
        (geometry, cells): (&Geometry, Region),
        row: usize,
        state: &mut GridArray<f64>,
    ) {
        for first in cells.cells().take_while(|_| self.has_potential()) {
            let speed = |axis: usize| self.rate * geometry.centre(axis, first[axis]);
            let square: f64 = (0..self.ndim.min(2)).map(|axis| speed(axis).powi(2)).sum();
            state.row_mut(row, Pencil { first, len: 1 })[0] -= 0.5 * square;
        }
    }

    fn frame(self) -> Option<Frame> {
        self.azimuth.map(|row| Frame { rate: self.rate, row })
    }

    /// The frame whose speed adds to the swirl, and so gives both forces across the arcs.
    pub fn swirling_frame(self) -> Option<Frame> {
        self.frame().filter(|_| self.is_gas)
    }

    /// The force along `axis` that no swirl sees to.
    fn normal_force(self, axis: usize) -> Option<Force> {
        let rate = 2.0 * self.rate;
        match (self.azimuth, axis) {
            (None, 0) => Some(Force { row: 1, other: 2, rate }),
            (None, 1) => Some(Force { row: 2, other: 1, rate: -rate }),
            (Some(other), 0) if !self.is_gas => Some(Force { row: 1, other, rate }),
            _ => None,
        }
    }

    /// All that the faces across `axis` bear in a step, with the normal force first. Either force by itself would do work, on which
    /// waves grow. So in 1D, and in a split step, one axis bears both: x, unless only y has sides for a current to lean on.
    fn forces(self, step: &Step, axis: usize) -> impl Iterator<Item = Force> + use<> {
        let [x, y, _] = step.geometry.periodic;
        let bears_both = !step.is_unsplit && axis == usize::from(self.ndim > 1 && x && !y);
        let normal = self.normal_force(axis).filter(|_| step.is_unsplit || bears_both);
        normal.into_iter().chain(self.normal_force(axis ^ 1).filter(|_| bears_both))
    }

    /// Whatever gains a force, a torque or work is two-sided.
    pub(super) fn lay_out(self, layout: &mut Layout) {
        for row in [1, self.velocities()].into_iter().chain(self.azimuth.and(layout.energy())) {
            layout.two_sided |= 1 << row;
        }
    }

    /// A uniform state stays so only at rest, and a gas that the frame swirls round not even then.
    pub(super) fn adapt(self, layout: &Layout, criteria: &mut Criteria) {
        criteria.has_steady_states &= self.swirling_frame().is_none();
        criteria.resting = 1..layout.vector_len + 1;
    }

    pub(super) fn add_sides(self, effects: &Effects, terms: &mut List) {
        terms.push(Box::new(sides::Sides { rotation: self, potential: effects.potential }));
    }

    pub(super) fn add_forces(self, plan: &Plan, effects: &Effects, terms: &mut List) {
        if let Some(frame) = self.frame() {
            terms.push(Box::new(torque::Torque::new(frame, effects.arcs)));
        }
        terms.push(Box::new(coriolis::Coriolis { set: plan.set, rotation: self }));
    }
}
