//! Seeded random problems with extreme jumps. `make stress` runs 100,000 of them.

use crate::support::*;
use catmood::Equation::{Euler, Mhd, ShallowWater};
use catmood::Solver;
use proptest::prelude::*;

/// The logarithms of density and pressure, and a Mach number from 0.01 to 100 in either direction.
fn gas() -> impl Strategy<Value = [f64; 3]> {
    (-3.0..3.0, -5.0..5.0, -2.0..2.0, any::<bool>()).prop_map(|(density, pressure, mach, leftwards)| {
        [10f64.powf(density), 10f64.powf(mach) * if leftwards { -1.0 } else { 1.0 }, 10f64.powf(pressure)]
    })
}

/// A state with a field from 0.1 to 10, β from 1e-6 to 10, and up to five times the speed of its fastest wave.
fn plasma() -> impl Strategy<Value = [f64; 9]> {
    let vector = || [-1.0..1.0f64, -1.0..1.0, -1.0..1.0];
    let parts = || prop_oneof![1 => Just(0.0), 5 => -1.0..1.0];
    ([-2.0..2.0, -1.0..1.0, -6.0..1.0, -2.0..0.5], vector(), [parts(), parts(), parts()]).prop_map(
        |(powers, v, b)| {
            let [density, strength, beta, mach] = powers.map(|power: f64| 10f64.powf(power));
            let b = b.map(|b: f64| b * strength);
            let squared = b.iter().map(|b| b * b).sum::<f64>().max(1e-2);
            let v = v.map(|v| v * mach * (squared * (1.0 + beta) / density).sqrt());
            [density, v[0], v[1], v[2], 0.5 * beta * squared, b[0], b[1], b[2], 0.0]
        },
    )
}

/// Takes 20 steps from the `states` in the halves or quadrants of a grid. Unless they `have_monopoles`, each side of a
/// jump takes the normal field of the first.
fn check_plasma(
    cells: &[usize],
    options: &str,
    states: &[[f64; 9]],
    have_monopoles: bool,
) -> Result<(), TestCaseError> {
    let axes: Vec<_> = cells.iter().map(|&cells| (cells, 0.0, 2.0)).collect();
    let mut solver = unset(Mhd, &axes, options);
    let fill = |x: &[f64], state: &mut [f64]| {
        let [i, j] = [x[0] as usize, x.get(1).map_or(0, |&y| y as usize)];
        state.copy_from_slice(&states[i + 2 * j][..state.len()]);
        for (c, first) in [(5, 2 * j), (6, i)].into_iter().take(x.len()).filter(|_| !have_monopoles) {
            state[c] = states[first][c];
        }
        state[4] = state[4].max(5e-7 * state[5..8].iter().map(|b| b * b).sum::<f64>());
    };
    solver.set_state_with(catmood::Variables::Primitive, fill).unwrap();
    let (mass, first) = (variable(&solver, 0).iter().sum::<f64>(), solver.step(f64::INFINITY).unwrap());
    let solver = stepped(solver, 19);
    for c in [0, 4] {
        prop_assert!(variable(&solver, c).iter().all(|&value| value > 0.0 && value.is_finite()));
    }
    if options.contains("periodic") || options.contains("wall") {
        prop_assert!((variable(&solver, 0).iter().sum::<f64>() / mass - 1.0).abs() < 1e-12);
    }
    prop_assert!(number(&solver, "last_dt") > 1e-3 * first, "the step has collapsed");
    Ok(())
}

fn plasma_options() -> impl Strategy<Value = String> {
    let boundary = prop::sample::select(&["periodic", "wall", "outflow", "diode"][..]);
    (1.1..2.0f64, boundary).prop_map(|(gamma, boundary)| format!("gamma={gamma}; boundary={boundary}"))
}

/// Hills, terraces and noise, within ±1.
#[derive(Clone, Copy, Debug)]
struct Bed {
    heights: [f64; 3],
    waves: f64,
}

impl Bed {
    fn at(self, x: &[f64]) -> f64 {
        let hill = x.iter().map(|x| (self.waves * (x + 1.0)).sin()).product::<f64>();
        (self.heights[0] * hill + self.heights[1] * (2.0 * hill).round() / 2.0 + self.heights[2] * noise(x))
            / 3.0
    }
}

fn bed() -> impl Strategy<Value = Bed> {
    let height = || prop_oneof![Just(0.0), 0.0..1.0];
    ([height(), height(), height()], 1.0..30.0).prop_map(|(heights, waves)| Bed { heights, waves })
}

/// The water starts at a speed of up to 2√2 and a depth of up to 2.5, so no front is faster than 6, and a fall of 2
/// brings that to 6.4.
fn check_flood(mut solver: Solver) -> Result<(), TestCaseError> {
    advance_conserving(&mut solver, 0.5, &[0]);
    prop_assert!(extremes(&variable(&solver, 0))[0] >= 0.0);
    prop_assert!(top_speed(&solver) < 6.4, "a speed of {}", top_speed(&solver));
    prop_assert!(solver.steps() < 300, "{} steps", solver.steps());
    Ok(())
}

proptest! {
    #![proptest_config(seeded(400))]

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
        let fastest = states.iter().map(|&state| sound(state) * (1.0 + state[1].abs())).fold(0.0, f64::max);
        advance_conserving(&mut solver, 0.5 / fastest, if walls { &[0, 2] } else { &[0, 1, 2] });
        for c in [0, 2] {
            prop_assert!(variable(&solver, c).iter().all(|&value| value > 0.0 && value.is_finite()));
        }
        prop_assert!(solver.steps() < 1000, "{} steps", solver.steps());
    }

    #[test]
    fn a_plasma_stays_positive(
        states in prop::collection::vec(plasma(), 4),
        options in plasma_options(),
        cells in prop_oneof![5 => Just(vec![32]), 4 => Just(vec![10, 10]), 1 => Just(vec![6, 6, 3])],
        have_monopoles: bool,
    ) {
        check_plasma(&cells, &options, &states, have_monopoles && cells.len() > 1)?;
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

    #[test]
    fn water_on_any_bed_keeps_its_mass_and_gains_no_speed_but_by_falling(
        bed in bed(),
        pools in prop::collection::vec((-1.0..1.5, -2.0..2.0), 1..5),
        manning in prop_oneof![Just(0.0), 0.0..0.3],
        order in prop::sample::select(&ORDERS[..]),
    ) {
        let options = format!("gravity=1; order={order}; boundary=wall");
        let start = solver(ShallowWater, &[(64, 0.0, 1.0)], &options, |x| {
            let (level, velocity) = pools[(x[0] * pools.len() as f64) as usize];
            [f64::max(level - bed.at(x), 0.0), velocity]
        });
        check_flood(with_field(with_field(start, "bed", |x| [bed.at(x)]), "manning", |_| [manning]))?;
    }

    #[test]
    fn a_lake_on_any_bed_stays_at_rest(bed in bed(), level in -0.5..1.5, order in prop::sample::select(&ORDERS[..])) {
        let options = format!("order={order}; boundary=wall");
        let lake = solver(ShallowWater, &[(64, 0.0, 1.0)], &options, |x| [f64::max(level - bed.at(x), 0.0), 0.0]);
        let before = conserved(&lake);
        let after = conserved(&advanced(with_field(lake, "bed", |x| [bed.at(x)]), 0.2));
        prop_assert!(largest_difference(&before, &after) < 1e-12);
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn a_flood_over_any_landscape_keeps_its_mass(
        bed in bed(),
        pools in prop::collection::vec((-1.0..1.5, -2.0..2.0, -2.0..2.0), 4),
        mode in prop::sample::select(&MODES[..]),
    ) {
        let options = format!("gravity=1; boundary=wall; {mode}");
        let start = solver(ShallowWater, &[(20, 0.0, 1.0), (16, 0.0, 1.0)], &options, |x| {
            let (level, u, v) = pools[(2.0 * x[0]) as usize + 2 * (2.0 * x[1]) as usize];
            [f64::max(level - bed.at(x), 0.0), u, v]
        });
        check_flood(with_field(start, "bed", |x| [bed.at(x)]))?;
    }

    #[test]
    fn a_plane_of_mixed_gases_stays_admissible_and_conserved(
        patches in prop::collection::vec((gas(), 0.0..std::f64::consts::TAU, 0..3), 9),
        gamma in 1.05..3.0f64,
        splitting in prop::sample::select(&["none", "strang"][..]),
    ) {
        let options = format!("gamma={gamma}; scalars=2; boundary=periodic; splitting={splitting}");
        let mut solver = solver(Euler, &[(15, 0.0, 3.0), (12, 0.0, 3.0)], &options, |x| {
            let ([density, mach, pressure], angle, halves) = patches[x[0] as usize + 3 * x[1] as usize];
            let (speed, fraction) = (mach * (gamma * pressure / density).sqrt(), 0.5 * f64::from(halves));
            [density, speed * angle.cos(), speed * angle.sin(), pressure, fraction, 1.0 - fraction]
        });
        let time = 15.0 * solver.step(f64::INFINITY).unwrap();
        advance_conserving(&mut solver, time, &[0, 1, 2, 3, 4, 5]);
        let [low, high] = extremes(&variable(&solver, 4));
        prop_assert!(low > -1e-10 && high < 1.0 + 1e-10 && extremes(&variable(&solver, 3))[0] > 0.0);
        prop_assert!(solver.steps() < 300, "{} steps", solver.steps());
    }
}
