//! Seeded random problems with extreme jumps. `make stress` runs 100,000 of them.

use crate::support::*;
use catmood::Equation::{Euler, ShallowWater};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

fn config(cases: u32) -> Config {
    let cases = std::env::var("STRESS_CASES").map_or(cases, |count| count.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(2303), failure_persistence: None, ..Config::default() }
}

/// The logarithms of density and pressure, and a Mach number from 0.01 to 100 in either direction.
fn gas() -> impl Strategy<Value = [f64; 3]> {
    (-3.0..3.0, -5.0..5.0, -2.0..2.0, any::<bool>()).prop_map(|(density, pressure, mach, leftwards)| {
        [10f64.powf(density), 10f64.powf(mach) * if leftwards { -1.0 } else { 1.0 }, 10f64.powf(pressure)]
    })
}

proptest! {
    #![proptest_config(config(400))]

    #[test]
    fn a_gas_stays_positive_and_conserved(
        states in prop::collection::vec(gas(), 2..7),
        gamma in 1.05..3.0f64,
        order in prop::sample::select(&ORDERS[..]),
        walls: bool,
    ) {
        let sound = |[density, _, pressure]: [f64; 3]| (gamma * pressure / density).sqrt();
        let options = format!("gamma={gamma}; order={order}; boundary={}", if walls { "wall" } else { "periodic" });
        let mut solver = solver(Euler, &[(64, 0.0, 1.0)], &options, |x| {
            let state = states[(x[0] * states.len() as f64) as usize];
            [state[0], state[1] * sound(state), state[2]]
        });
        let top_speed = states.iter().map(|&state| sound(state) * (1.0 + state[1].abs())).fold(0.0, f64::max);
        advance_conserving(&mut solver, 0.5 / top_speed, if walls { &[0, 2] } else { &[0, 1, 2] });
        for c in [0, 2] {
            prop_assert!(variable(&solver, c).iter().all(|&value| value > 0.0 && value.is_finite()));
        }
        prop_assert!(solver.steps() < 1000, "{} steps", solver.steps());
    }

    #[test]
    fn water_keeps_its_mass_and_never_runs_below_dry(
        states in prop::collection::vec((prop_oneof![Just(-400.0), -40.0..0.0, -2.0..1.0], -5.0..5.0), 2..7),
        order in prop::sample::select(&ORDERS[..]),
    ) {
        let options = format!("gravity=1; order={order}; boundary=periodic");
        let mut solver = solver(ShallowWater, &[(64, 0.0, 1.0)], &options, |x| {
            let (depth, velocity) = states[(x[0] * states.len() as f64) as usize];
            [10f64.powf(depth), velocity]
        });
        advance_conserving(&mut solver, 0.1, &[0, 1]);
        prop_assert!(extremes(&variable(&solver, 0))[0] >= 0.0);
        prop_assert!(solver.steps() < 300, "{} steps", solver.steps());
    }
}
