//! The two outer waves of a Riemann problem, for HLLC and HLLD.
//!
//! Each is taken as a shock (Dukowicz 1985). One that changes the velocity by δ runs through the gas at the speed
//!
//! ```text
//! s = kδ + √(c² + k²δ²)
//! ```
//!
//! With k = (γ + 1)/4 that is exact in a stiffened gas, and for δ < 0 it errs by the cube of a fan's strength.

use crate::simd::{Isa, Lanes, Mask, Number, each, inlined};

/// The change in the pressure, over ρs², at which Newton's method ends.
const SETTLED: f64 = 0.02;
/// The part of the way to a vacuum that it may go.
const DEEPEST: f64 = 0.99;
const MOST_STEPS: usize = 20;

/// The gas on one side of a face.
#[derive(Clone, Copy)]
pub struct Side<S: Isa> {
    pub density: Lanes<S>,
    pub velocity: Lanes<S>,
    pub pressure: Lanes<S>,
    pub sound_squared: Lanes<S>,
    /// k in a fan, and in a shock.
    pub steepening: [Lanes<S>; 2],
}

/// What lies behind the wave on that side. In a fan that spans the face, it is what lies on the face.
#[derive(Clone, Copy)]
pub struct Behind<S: Isa> {
    pub velocity: Lanes<S>,
    pub pressure: Lanes<S>,
    /// The velocity of the wave, less that of the gas ahead and of the gas behind.
    pub through: [Lanes<S>; 2],
    /// The part of its density that the gas has too much, at that pressure, since a fan keeps its entropy.
    pub excess: Lanes<S>,
}

impl<S: Isa> Behind<S> {
    #[inline(always)]
    pub fn select(mask: Mask<S>, chosen: Self, other: Self) -> Self {
        Self {
            velocity: mask.select(chosen.velocity, other.velocity),
            pressure: mask.select(chosen.pressure, other.pressure),
            through: mask.select_each(chosen.through, other.through),
            excess: mask.select(chosen.excess, other.excess),
        }
    }
}

/// Also returns whether the face lies to the right of the contact.
#[inline(always)]
pub fn outer_waves<S: Isa>(sides: [Side<S>; 2]) -> ([Behind<S>; 2], Mask<S>) {
    let contact = contact(sides);
    let behind = inlined!(|n: usize| {
        // Mirrored if need be, the wave runs leftwards.
        let (Side { density, pressure, sound_squared, steepening: [in_fan, in_shock], .. }, way) =
            (sides[n], [1.0, -1.0][n]);
        let (inflow, star, zero) = (sides[n].velocity * way, contact * way, density.splat(0.0));
        let sonic = (inflow + (sound_squared.sqrt() - inflow).max(zero) / (in_fan * 2.0)).max(zero);
        let velocity = star.min(sonic);
        let squeeze = inflow - velocity;
        let gain = squeeze.is_positive().select(in_shock, in_fan) * squeeze;
        let speed = gain + (sound_squared + gain * gain).sqrt();
        // On the Hugoniot curve, ρ and p change by (1 + z)/(1 − z) and (1 + γz)/(1 − γz).
        let (z, gamma) =
            (-squeeze.min(zero) / (speed + speed - squeeze), (in_fan * 4.0 - 1.0).max(zero + 1.0));
        let cube = (gamma * gamma - 1.0) * z * z * z * (2.0 / 3.0);
        let rest = ((gamma * gamma + 1.0) * z * z * -0.6 + 1.0).max(zero + 0.25);
        Behind {
            excess: cube / (cube + rest),
            velocity: velocity * way,
            pressure: pressure + density * speed * squeeze,
            through: [speed * -way, (speed - squeeze) * -way],
        }
    });
    (each(behind), contact.is_negative())
}

/// The velocity at which both waves give one pressure.
#[inline(always)]
fn contact<S: Isa>(sides @ [left, right]: [Side<S>; 2]) -> Lanes<S> {
    let stiffness: [_; 2] = each(inlined!(|n: usize| sides[n].density * sides[n].sound_squared));
    let [z_left, z_right] = each(inlined!(|n: usize| sides[n].density * sides[n].sound_squared.sqrt()));
    let (w_left, w_right) = (z_left.over(z_left + z_right), z_right.over(z_left + z_right));
    let mut pressure = (w_right * left.pressure + w_left * right.pressure)
        + (w_right * z_left + w_left * z_right) * 0.5 * (left.velocity - right.velocity);
    let mut velocity = (w_left * left.velocity + w_right * right.velocity)
        + (left.pressure - right.pressure).over(z_left + z_right);
    let is_strong = inlined!(|n: usize| (pressure - sides[n].pressure).abs().gt(stiffness[n] * SETTLED));
    let mut unsettled = is_strong(0) | is_strong(1);
    for _ in 0..MOST_STEPS {
        if !unsettled.any() {
            break;
        }
        let least =
            inlined!(|n: usize| sides[n].pressure - stiffness[n] * (0.5 * DEEPEST) / sides[n].steepening[0]);
        let floor = least(0).max(least(1));
        let guess = pressure.max(floor);
        // δ, its derivative, and ρs².
        let [from_left, from_right] = each(inlined!(|n: usize| {
            let Side { density, pressure, sound_squared, steepening: [in_fan, in_shock], .. } = sides[n];
            let rise = (guess - pressure).over(density);
            let gain = rise.is_positive().select(in_shock, in_fan) * rise;
            let squared = sound_squared.plus(2.0, gain);
            [
                rise.over(squared.sqrt()),
                (squared - gain).over(squared.sqrt()) / (density * squared),
                density * squared,
            ]
        }));
        let (u_left, u_right, slope) =
            (left.velocity - from_left[0], right.velocity + from_right[0], from_left[1] + from_right[1]);
        pressure = (guess + (u_left - u_right).over(slope)).max(floor);
        velocity = unsettled
            .select(u_left * from_right[1].over(slope) + u_right * from_left[1].over(slope), velocity);
        unsettled = unsettled & (pressure - guess).abs().gt(from_left[2].min(from_right[2]) * SETTLED);
    }
    velocity
}
