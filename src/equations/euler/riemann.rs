//! The exact solution of the Riemann problem for a perfect gas (Toro, *Riemann Solvers and Numerical
//! Methods for Fluid Dynamics*, chapter 4).

use crate::error::{Plain, Result, refuse};

/// A state of a gas in one dimension. A vacuum has zero density and pressure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gas {
    /// Mass per volume, ρ.
    pub density: f64,
    /// Velocity, u.
    pub velocity: f64,
    /// Pressure, p.
    pub pressure: f64,
}

impl From<[f64; 3]> for Gas {
    fn from([density, velocity, pressure]: [f64; 3]) -> Self {
        Self { density, velocity, pressure }
    }
}

impl From<Gas> for [f64; 3] {
    fn from(gas: Gas) -> Self {
        [gas.density, gas.velocity, gas.pressure]
    }
}

impl Gas {
    fn mirrored(self) -> Self {
        Self { velocity: -self.velocity, ..self }
    }

    #[inline]
    fn sound(self, gamma: f64) -> f64 {
        if self.density == 0.0 { 0.0 } else { (gamma * self.pressure / self.density).sqrt() }
    }

    /// The solution at x = 0 between two admissible states.
    #[inline(never)]
    pub(crate) fn on_face(gamma: f64, left: Self, right: Self) -> Self {
        ExactRiemann::between([Wave::new(gamma, left), Wave::new(gamma, right.mirrored())], 1e-5).sample(0.0)
    }
}

/// The exact solution for two states of a perfect gas that meet at x = 0 and t = 0.
///
/// ```
/// let sod = catmood::ExactRiemann::new(1.4, [1.0, 0.0, 1.0], [0.125, 0.0, 0.1])?;
/// assert!((sod.sample(0.5).pressure - 0.30313).abs() < 1e-5);
/// # Ok::<(), catmood::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct ExactRiemann {
    /// The right-hand wave is held as its mirror image, so that one set of formulas serves both.
    waves: [Wave; 2],
    star_pressure: f64,
    /// The velocity behind each wave; they differ across a vacuum.
    star_velocity: [f64; 2],
}

/// A wave that runs leftwards into `ahead`.
#[derive(Clone, Copy, Debug)]
struct Wave {
    gamma: f64,
    ahead: Gas,
    sound: f64,
}

impl ExactRiemann {
    /// Solves the problem. Either state may be a vacuum, and the two may part to leave one.
    pub fn new(gamma: f64, left: impl Into<Gas>, right: impl Into<Gas>) -> Result<Self> {
        if !(gamma > 1.0 && gamma.is_finite()) {
            refuse!(Argument, "gamma must be a finite number above 1, not {}", Plain(gamma));
        }
        let (left, right) = (left.into(), right.into());
        check(left, "left").and(check(right, "right"))?;
        let solution = Self::between([Wave::new(gamma, left), Wave::new(gamma, right.mirrored())], 1e-14);
        let Self { waves, star_pressure, star_velocity: [lower, upper] } = solution;
        let stars =
            [(0, lower), (1, -upper)].map(|(side, u)| waves[side].sample(u, star_pressure, u).density);
        let values = [star_pressure, lower, upper, stars[0], stars[1], waves[0].sound, waves[1].sound];
        if star_pressure < 0.0 || !values.iter().all(|value| value.is_finite()) {
            refuse!(State, "the solution for {left:?} and {right:?} is beyond the range of a double");
        }
        Ok(solution)
    }

    /// Newton's method stops at a relative change of `tolerance`, which leaves an error of its square.
    fn between(waves: [Wave; 2], tolerance: f64) -> Self {
        let escape = waves.map(|wave| wave.escape_velocity());
        let overlap = escape[0] + escape[1];
        let (star_pressure, star_velocity) = match waves.map(|wave| wave.ahead.density == 0.0) {
            [true, _] => (0.0, [-escape[1]; 2]),
            [_, true] => (0.0, [escape[0]; 2]),
            _ if overlap <= 0.0 => (0.0, [escape[0], -escape[1]]),
            _ => {
                let (pressure, velocity) = star_state(&waves, overlap, tolerance);
                (pressure, [velocity; 2])
            }
        };
        Self { waves, star_pressure, star_velocity }
    }

    /// The state on the ray x/t = `speed`.
    pub fn sample(&self, speed: f64) -> Gas {
        let [left, right] = self.star_velocity;
        if speed <= left {
            self.waves[0].sample(speed, self.star_pressure, left)
        } else if speed >= right {
            self.waves[1].sample(-speed, self.star_pressure, -right).mirrored()
        } else {
            Gas { density: 0.0, velocity: speed, pressure: 0.0 }
        }
    }
}

fn check(gas: Gas, side: &str) -> Result<()> {
    let vacuum = gas.density == 0.0 && gas.pressure == 0.0;
    for (name, value) in [("density", gas.density), ("pressure", gas.pressure)] {
        if !(vacuum || value > 0.0 && value.is_finite()) {
            refuse!(State, "{name} {} in the {side} state", Plain(value));
        }
    }
    if !gas.velocity.is_finite() {
        refuse!(State, "velocity {} in the {side} state", gas.velocity);
    }
    Ok(())
}

/// The pressure between two waves by linear acoustics, which is never too high.
fn acoustic_pressure(waves: &[Wave; 2]) -> f64 {
    let [(left, z_left), (right, z_right)] = waves.map(|wave| (wave.ahead, wave.ahead.density * wave.sound));
    let per_sum = 1.0 / (z_left + z_right);
    let squeeze = z_left * z_right * per_sum * (left.velocity + right.velocity);
    (z_right * per_sum * left.pressure + z_left * per_sum * right.pressure) + squeeze
}

/// The pressure and the velocity between two waves that leave no vacuum.
fn star_state(waves @ [left, right]: &[Wave; 2], overlap: f64, tolerance: f64) -> (f64, f64) {
    let (gamma, lower) = (left.gamma, left.ahead.pressure.min(right.ahead.pressure));
    let mut pressure = acoustic_pressure(waves).max(lower);
    if pressure == lower {
        // Two rarefactions have a closed form.
        let exponent = (gamma - 1.0) / (2.0 * gamma);
        let [a, b] = waves
            .map(|wave| 2.0 * wave.sound / (gamma - 1.0) * libm::pow(lower / wave.ahead.pressure, exponent));
        let expansion = overlap / (a + b);
        if expansion <= 1.0 {
            let velocity =
                (left.escape_velocity() - a * expansion) - (right.escape_velocity() - b * expansion);
            return (lower * libm::pow(expansion, 1.0 / exponent), 0.5 * velocity);
        }
    }
    // The gap between the two velocities is convex and falling, so Newton's method climbs to its root.
    loop {
        let ((u_left, slope_left), (u_right, slope_right)) = (left.behind(pressure), right.behind(pressure));
        let slope = slope_left + slope_right;
        let next = pressure - (u_left + u_right) / slope;
        if next > pressure * (1.0 + tolerance) {
            pressure = next;
        } else {
            return (next, (u_left * slope_right - u_right * slope_left) / slope);
        }
    }
}

impl Wave {
    #[inline]
    fn new(gamma: f64, ahead: Gas) -> Self {
        Self { gamma, ahead, sound: ahead.sound(gamma) }
    }

    /// The velocity that the gas reaches when it expands to nothing.
    fn escape_velocity(&self) -> f64 {
        self.ahead.velocity + 2.0 * self.sound / (self.gamma - 1.0)
    }

    /// The mass that crosses a shock in unit time.
    fn mass_flux(&self, pressure: f64) -> f64 {
        let mean = 0.5 * ((self.gamma + 1.0) * pressure + (self.gamma - 1.0) * self.ahead.pressure);
        self.ahead.density * (mean / self.ahead.density).sqrt()
    }

    /// The velocity behind the wave if the pressure there is `pressure`, and its derivative.
    fn behind(&self, pressure: f64) -> (f64, f64) {
        let Self { gamma, ahead, sound } = *self;
        if pressure > ahead.pressure {
            let mass = self.mass_flux(pressure);
            let jump = (pressure - ahead.pressure) / mass;
            (ahead.velocity - jump, (0.25 * (gamma + 1.0) * ahead.density * jump / mass - 1.0) / mass)
        } else {
            let cooling = libm::expm1((gamma - 1.0) / (2.0 * gamma) * libm::log(pressure / ahead.pressure));
            (
                ahead.velocity - 2.0 * sound / (gamma - 1.0) * cooling,
                -sound * (1.0 + cooling) / (gamma * pressure),
            )
        }
    }

    /// The state on a ray left of the contact, where `pressure` and `velocity` hold behind the wave.
    fn sample(&self, speed: f64, pressure: f64, velocity: f64) -> Gas {
        let Self { gamma, ahead, sound } = *self;
        if ahead.density == 0.0 {
            return Gas { velocity: speed, ..ahead };
        }
        if pressure > ahead.pressure {
            if speed < ahead.velocity - self.mass_flux(pressure) / ahead.density {
                return ahead;
            }
            let mu = (gamma - 1.0) / (gamma + 1.0);
            let compression = (pressure + mu * ahead.pressure) / (mu * pressure + ahead.pressure);
            return Gas { density: ahead.density * compression, velocity, pressure };
        }
        if speed <= ahead.velocity - sound {
            return ahead;
        }
        let in_fan = (2.0 * (sound + speed) + (gamma - 1.0) * ahead.velocity) / (gamma + 1.0);
        if in_fan >= velocity {
            return Gas {
                density: ahead.density * libm::pow(pressure / ahead.pressure, 1.0 / gamma),
                velocity,
                pressure,
            };
        }
        let cooling = ((in_fan - speed) / sound).clamp(0.0, 1.0);
        let thinning = libm::pow(cooling, 2.0 / (gamma - 1.0));
        Gas {
            density: ahead.density * thinning,
            velocity: in_fan,
            pressure: ahead.pressure * thinning * cooling * cooling,
        }
    }
}
