//! Seeded random Riemann problems, against their exact solutions. `make stress` runs 1,000,000 of them.

use crate::support::*;
use catmood::Equation::{self, Euler, ShallowWater};
use catmood::ExactRiemann;
use proptest::prelude::*;
use proptest::test_runner::TestCaseError;

const CELLS: usize = 24;

/// How the right state differs from the left: by a jump down to 1e-9, or by orders of magnitude.
#[derive(Clone, Copy, Debug)]
struct Jump {
    /// The logarithms of the ratios of the densities and the pressures, and the gain in velocity in sound speeds.
    density: f64,
    pressure: f64,
    velocity: f64,
    /// The Mach number of the frame.
    boost: f64,
}

fn jump() -> impl Strategy<Value = Jump> {
    let weak = (-9.0..0.0, [-1.0..1.0, -1.0..1.0, -1.0..1.0])
        .prop_map(|(size, parts): (f64, [f64; 3])| parts.map(|part| part * 10f64.powf(size)));
    // At the largest gains the gas is cold.
    let strong = (-7.0..7.0, -14.0..14.0, -2.0..4.0, -1.0..1.0).prop_map(
        |(density, pressure, mach, way): (f64, f64, f64, f64)| {
            [density, pressure, 10f64.powf(mach).copysign(way)]
        },
    );
    (prop_oneof![weak, strong], -0.3..1.0, -1.0..1.0).prop_map(
        |([density, pressure, velocity], reach, way): ([f64; 3], f64, f64)| {
            // Doubles hold the problem while Mach² · 2⁻⁵² is below a thousandth of the relative jump.
            let size = density.abs().max(pressure.abs()).max(velocity.abs()).clamp(1e-10, 1.0);
            let fastest = (1e-3 * size / f64::EPSILON).sqrt();
            Jump {
                density,
                pressure,
                velocity,
                boost: if reach < -0.2 { 0.0 } else { fastest.powf(reach).copysign(way) },
            }
        },
    )
}

/// Runs a problem whose waves lie between two `speeds`, on a grid and on one four times as fine. `exact`
/// gives the density and the velocity on a ray.
fn check<const M: usize>(
    equation: Equation,
    options: &str,
    states: [[f64; M]; 2],
    speeds: [f64; 2],
    exact: impl Fn(f64) -> [f64; 2],
) -> Result<(), TestCaseError> {
    // The waves end at t = 1, inside a domain that has the jump on a face of both grids.
    let (low, high) = (speeds[0].min(0.0), speeds[1].max(0.0));
    let dx = (high - low) / (CELLS - 7) as f64;
    let lower = dx * ((low / dx).floor() - 3.0);
    // The mass left of a ray ξ is ρ(ξ − v), but for a constant. So no wave is too thin to count.
    let averages = |cells: usize| -> Vec<f64> {
        let width = dx * CELLS as f64 / cells as f64;
        let rays = (0..=cells).map(|face| lower + face as f64 * width);
        let masses: Vec<_> = rays.map(|ray| (ray, exact(ray))).map(|(ray, w)| w[0] * (ray - w[1])).collect();
        masses.windows(2).map(|pair| (pair[1] - pair[0]) / width).collect()
    };
    let error = |cells: usize| {
        let start = solver(equation, &[(cells, lower, lower + dx * CELLS as f64)], options, |x| {
            states[usize::from(x[0] > 0.0)]
        });
        let found = variable(&advanced(start, 1.0), 0);
        let errors = found.iter().zip(averages(cells)).map(|(found, exact)| (found - exact) / cells as f64);
        // That in the density, and in the mass left of each face. Only the second sees a shell thinner than a cell converge.
        let [density, mass, _] = errors.fold([0.0; 3], |[density, mass, left], error| {
            [density + error.abs(), mass + (left + error).abs() / cells as f64, left + error]
        });
        [density, mass]
    };
    let waves: Vec<_> =
        (-1..=257).map(|n| exact(speeds[0] + (speeds[1] - speeds[0]) * f64::from(n) / 256.0)[0]).collect();
    let variation = total_variation(&waves).max(total_variation(&averages(8 * CELLS)));
    // The error of a solution whose every wave is off by so many cells, or else round-off.
    let shifted = |by: f64, cells: usize| (by * variation / cells as f64).max(1e-12 * extremes(&waves)[1]);

    let mut coarse = error(CELLS);
    prop_assert!(
        coarse[0] < shifted(4.0, CELLS),
        "{states:?}: an error of {coarse:?} in waves of {variation}"
    );
    // A grid that is too coarse to see the waves may be right by luck. Then the error must fall on the next two.
    for cells in [4 * CELLS, 16 * CELLS, 64 * CELLS] {
        let fine = error(cells);
        if fine[0] < (0.9 * coarse[0]).max(shifted(0.5, cells)) || fine[1] < 0.6 * coarse[1] {
            return Ok(());
        }
        coarse = fine;
    }
    Err(TestCaseError::fail(format!("{states:?}: the error never falls")))
}

/// The state on a ray, between two states (h, v) under a gravity of 1. Toro, *Shock-Capturing Methods*, chapter 5.
fn exact_water([left, right]: [[f64; 2]; 2], speed: f64) -> [f64; 2] {
    let drop = |ahead: f64, h: f64| {
        if h > ahead { (h - ahead) * (0.5 / h + 0.5 / ahead).sqrt() } else { 2.0 * (h.sqrt() - ahead.sqrt()) }
    };
    let (mut low, mut high) = (1e-30, 1e30f64);
    for _ in 0..64 {
        let h = (low * high).sqrt();
        *(if drop(left[0], h) + drop(right[0], h) > left[1] - right[1] { &mut high } else { &mut low }) = h;
    }
    let (way, [ahead, velocity]) =
        if speed < left[1] - drop(left[0], low) { (1.0, left) } else { (-1.0, right) };
    let towards = way * (velocity - speed);
    let depth = match low > ahead {
        true if towards > (0.5 * low * (1.0 + low / ahead)).sqrt() => ahead,
        true => low,
        false => ((towards + 2.0 * ahead.sqrt()).max(0.0) / 3.0).powi(2).clamp(low, ahead),
    };
    [depth, velocity - way * drop(ahead, depth)]
}

proptest! {
    #![proptest_config(seeded(800))]

    #[test]
    fn a_gas_tends_to_the_exact_solution(jump in jump(), gamma in 1.1..3.0f64, order in prop::sample::select(&[6, 6, 6, 2, 4, 8, 10][..])) {
        let (density, pressure) = (jump.density.exp(), jump.pressure.exp());
        let sounds = [gamma.sqrt(), (gamma * pressure / density).sqrt()];
        let (slower, faster) = (sounds[0].min(sounds[1]), sounds[0].max(sounds[1]));
        let states = [[1.0, jump.boost * slower, 1.0], [density, (jump.boost + jump.velocity) * slower, pressure]];
        let exact = ExactRiemann::new(gamma, states[0], states[1]).unwrap();
        // The outer waves, by bisection.
        let reach = gamma * (jump.velocity.abs() * slower + 50.0 * faster);
        let speeds = [0, 1].map(|side| {
            let (mut outside, mut inside) = (states[side][1] + [-reach, reach][side], states[side][1] + [reach, -reach][side]);
            for _ in 0..40 {
                let middle = 0.5 * (outside + inside);
                *(if exact.sample(middle) == states[side].into() { &mut outside } else { &mut inside }) = middle;
            }
            outside
        });
        let speeds = [speeds[0].min(states[0][1].min(states[1][1]) - slower), speeds[1].max(states[0][1].max(states[1][1]) + slower)];
        check(Euler, &format!("gamma={gamma}; order={order}"), states, speeds, |speed| {
            let gas = exact.sample(speed);
            [gas.density, gas.velocity]
        })?;
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn water_tends_to_the_exact_solution(jump in jump(), order in prop::sample::select(&[6, 6, 6, 2, 4, 8, 10][..])) {
        let depth = jump.density.exp();
        let (slower, faster) = (depth.sqrt().min(1.0), depth.sqrt().max(1.0));
        let states = [[1.0, jump.boost * slower], [depth, (jump.boost + jump.velocity) * slower]];
        let speeds = [states[0][1].min(states[1][1]) - 2.0 * faster, states[0][1].max(states[1][1]) + 2.0 * faster];
        check(ShallowWater, &format!("gravity=1; order={order}"), states, speeds, |speed| exact_water(states, speed))?;
    }
}

/// A cold slab runs into hot gas. The shock that it gets is weak for the hot gas, and stays close to the contact.
#[test]
fn a_thin_shell_of_gas_is_not_steepened_as_a_contact() {
    let states = [[1.0, 0.0, 1.0], [165.0, -5.24, 7.7e-4]];
    let exact = ExactRiemann::new(1.43, states[0], states[1]).unwrap();
    let start = solver(Euler, &[(1536, -7.5, 2.5)], "gamma=1.43", |x| states[usize::from(x[0] > 0.0)]);
    let [_, densest] = extremes(&variable(&advanced(start, 1.0), 0));
    assert!((densest / exact.sample(-4.8).density - 1.0).abs() < 0.3, "{densest}");
}

/// The contact of each pair all but stands on the grid.
#[test]
fn colliding_streams_do_not_pile_up_in_one_cell() {
    for (gamma, states) in [
        (1.34, [[1.0, 29.4, 1.0], [0.111, -71.5, 2.61]]),
        (1.12, [[1.0, 23.5, 1.0], [19.9, -4.34, 0.007]]),
        (1.23, [[1.0, 3395.0, 1.0], [3.2, -2114.0, 20.0]]),
    ] {
        let (exact, reach) = (ExactRiemann::new(gamma, states[0], states[1]).unwrap(), 0.3 * states[0][1]);
        let start = solver(Euler, &[(400, -reach, reach)], &format!("gamma={gamma}"), |x| {
            states[usize::from(x[0] > 0.0)]
        });
        let right: Vec<_> = start.centres(0).unwrap().map(|x| exact.sample(x).density).collect();
        let [found, right] =
            [&variable(&advanced(start, 1.0), 0), &right].map(|density| extremes(density)[1]);
        assert!((found / right - 1.0).abs() < 0.3, "{states:?}: {found} for {right}");
    }
}
