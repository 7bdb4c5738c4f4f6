//! The waves of shallow water, which carry u ∓ 2c at the speeds u ∓ c, with c = √(gh).
//!
//! The Riemann solver follows Toro, *Shock-Capturing Methods for Free-Surface Shallow Flows*.

use super::ShallowWater;
use crate::law::{Steepness, Stencil, Tuning, Waves, upstream};
use std::array::from_fn;
use std::f64::consts::SQRT_2;

impl<const M: usize> Waves<M> for ShallowWater {
    fn trace(
        &self,
        stencil: Stencil,
        _: &Tuning,
        rise: impl Fn([f64; 4], f64, Steepness) -> f64,
        edge: &mut [f64],
    ) {
        let cells = stencil.cells.map(|state| self.water(state, stencil.axis, stencil.sign));
        let Water { velocity, celerity } = cells[2];
        if celerity == 0.0 {
            return;
        }
        let [backward, forward] = [-1.0, 1.0].map(|way| {
            let invariant = cells.map(|cell| cell.velocity + way * 2.0 * cell.celerity);
            rise(from_fn(|j| invariant[j + 1] - invariant[j]), velocity + way * celerity, Steepness::Usual)
        });
        let swell = 1.0 + (forward - backward) / (4.0 * celerity);
        edge[0] *= swell * swell.abs();
        edge[1 + stencil.axis] += stencil.sign * 0.5 * (backward + forward);
        stencil.trace_shear(1..M, velocity, rise, edge);
    }

    fn godunov(&self, states: [&[f64]; 2], axis: usize, flux: &mut [f64]) {
        let Water { velocity, celerity } =
            on_face([self.water(states[0], axis, 1.0), self.water(states[1], axis, -1.0)]);
        let depth = celerity * celerity / self.gravity;
        let mass = depth * velocity;
        fill::<M>(states, axis, mass, mass * velocity + 0.5 * celerity * celerity * depth, flux);
    }

    /// HLL's flux with Einfeldt's speeds, or those of a front on a dry bed. It is written as what each side
    /// sends, so that no round-off takes water from a cell that has none.
    fn safe_flux(&self, states: [&[f64]; 2], axis: usize, flux: &mut [f64]) {
        let sides = [self.water(states[0], axis, 1.0), self.water(states[1], axis, -1.0)];
        let [left, right] = [0, 1].map(|own| {
            let (Water { velocity: u, celerity: c }, other) = (sides[own], sides[1 - own]);
            let mean = (c * u - other.celerity * other.velocity) / (c + other.celerity);
            let outward = match c {
                0.0 => other.velocity + 2.0 * other.celerity,
                _ => (c - u).max(c.hypot(other.celerity) / SQRT_2 - mean),
            };
            outward.max(0.0)
        });
        if left + right == 0.0 {
            return fill::<M>(states, axis, 0.0, 0.0, flux);
        }
        let [from_left, from_right] = [(0, left, right), (1, right, left)].map(|(own, outward, inward)| {
            let Water { velocity, celerity } = sides[own];
            let depth = if celerity == 0.0 { 0.0 } else { states[own][0] * (inward / (left + right)) };
            let mass = depth * (velocity + outward);
            (mass, mass * velocity + 0.5 * celerity * celerity * depth)
        });
        fill::<M>(states, axis, from_left.0 - from_right.0, from_left.1 + from_right.1, flux);
    }

    fn outer_speeds(&self, state: &[f64], axis: usize) -> [f64; 2] {
        let Water { velocity, celerity } = self.water(state, axis, 1.0);
        [velocity - celerity, velocity + celerity]
    }
}

impl ShallowWater {
    fn water(&self, state: &[f64], axis: usize, sign: f64) -> Water {
        let celerity = if state[0] < f64::MIN_POSITIVE { 0.0 } else { (self.gravity * state[0]).sqrt() };
        Water { velocity: sign * state[1 + axis], celerity }
    }
}

fn fill<const M: usize>(states: [&[f64]; 2], axis: usize, mass: f64, momentum: f64, flux: &mut [f64]) {
    (1..M).for_each(|c| flux[c] = mass * upstream(states, mass)[c]);
    (flux[0], flux[1 + axis]) = (mass, momentum);
}

/// The water on one side of a face. Its velocity counts towards the face, so one formula serves both sides.
#[derive(Clone, Copy)]
struct Water {
    velocity: f64,
    celerity: f64,
}

impl Water {
    /// The velocity behind this side's wave if the celerity there is `c`, and its derivative.
    fn behind(self, c: f64) -> (f64, f64) {
        if c <= self.celerity {
            return (self.velocity + 2.0 * (self.celerity - c), -2.0);
        }
        let (ratio, shallower) = (c / self.celerity, (self.celerity / c).powi(2));
        let root = (0.5 * (1.0 + shallower)).sqrt();
        let slope = ratio * (2.0 * root - (1.0 - shallower) * 0.5 * shallower / root);
        (self.velocity - c * ratio * (1.0 - shallower) * root, -slope)
    }

    /// The water on the face, which lies on this side of `middle`.
    fn sample(self, middle: Water) -> Water {
        let Water { velocity, celerity } = self;
        if middle.celerity > celerity {
            let bore = middle.celerity * (0.5 * (1.0 + (middle.celerity / celerity).powi(2))).sqrt();
            return if velocity > bore { self } else { middle };
        }
        let critical = (velocity + 2.0 * celerity) / 3.0;
        match () {
            _ if velocity >= celerity => self,
            _ if middle.velocity <= middle.celerity => middle,
            _ => Water { velocity: critical, celerity: critical },
        }
    }
}

/// The exact solution on the face, with its velocity counted as that of the first side.
fn on_face(sides: [Water; 2]) -> Water {
    let fronts = sides.map(|side| side.velocity + 2.0 * side.celerity);
    let (overlap, least) = (fronts[0] + fronts[1], sides[0].celerity.min(sides[1].celerity));
    let middle = if overlap <= 0.0 || least == 0.0 {
        [0, 1].map(|own| Water {
            velocity: if sides[own].celerity > 0.0 { fronts[own] } else { 0.0 },
            celerity: 0.0,
        })
    } else {
        // The sum of the two velocities is concave and falling, so Newton's method descends to its root.
        let mut celerity = (0.25 * overlap).min(least.sqrt() * (least + SQRT_2 * overlap).sqrt());
        let velocity = loop {
            let [(u_left, slope_left), (u_right, slope_right)] = sides.map(|side| side.behind(celerity));
            let (slope, last) = (slope_left + slope_right, celerity);
            celerity -= (u_left + u_right) / slope;
            if celerity < last * (1.0 - 1e-8) {
                continue;
            }
            break (u_left * slope_right - u_right * slope_left) / slope;
        };
        [velocity, -velocity].map(|velocity| Water { velocity, celerity })
    };
    match middle.map(|middle| middle.velocity > 0.0) {
        [true, _] => sides[0].sample(middle[0]),
        [_, true] => {
            let water = sides[1].sample(middle[1]);
            Water { velocity: -water.velocity, ..water }
        }
        _ => Water { velocity: 0.0, celerity: middle[0].celerity },
    }
}
