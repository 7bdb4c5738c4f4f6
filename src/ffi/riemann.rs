//! The exact Riemann solver.

use super::arguments::{count, values, values_mut};
use super::guard::entry;
use crate::ExactRiemann;
use crate::error::refuse;
use libc::c_int;

/// The exact solution of a Riemann problem for the Euler equations, vacuum included.
///
/// left, right: density, velocity and pressure; a vacuum has zero density and pressure.
/// speeds: n rays (x - x0) / t.
/// states: gets 3 * n doubles: the density, velocity and pressure on each ray in turn.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn catmood_exact_riemann(
    gamma: f64,
    left: *const f64,
    right: *const f64,
    n: i64,
    speeds: *const f64,
    states: *mut f64,
) -> c_int {
    // SAFETY: each pointer is NULL or valid as documented.
    entry(|| unsafe {
        let gas = |name, state| values(name, state, 3).map(|state: &[f64]| [state[0], state[1], state[2]]);
        let (solution, n) =
            (ExactRiemann::new(gamma, gas("left", left)?, gas("right", right)?)?, count("n", n)?);
        let (speeds, states) =
            (values("speeds", speeds, n)?, values_mut("states", states, n.saturating_mul(3))?);
        if let Some(i) = speeds.iter().position(|speed| speed.is_nan()) {
            refuse!(Argument, "entry {i} of 'speeds' is NaN");
        }
        for (&speed, state) in speeds.iter().zip(states.chunks_exact_mut(3)) {
            state.copy_from_slice(&<[f64; 3]>::from(solution.sample(speed)));
        }
        Ok(())
    })
}
