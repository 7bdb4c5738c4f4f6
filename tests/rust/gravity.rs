//! Gas under gravity, equilibria, and the diode.

use crate::support::*;
use catmood::Equation::{Advection, Euler, Isothermal};
use catmood::ndarray::{ArrayD, Axis, s};
use catmood::{ErrorKind, Solver, Variables};
use std::array::from_fn;
use std::f64::consts::TAU;

/// ρ = p = e^(−φ), at rest.
fn isothermal<const M: usize>(potential: f64) -> [f64; M] {
    from_fn(|c| if c == 0 || c == M - 1 { (-potential).exp() } else { 0.0 })
}

#[test]
fn a_closed_box_keeps_its_total_energy_on_every_rung() {
    fn check<const M: usize>(cells: usize, options: &str) {
        let (hill, pull) = (|x: &[f64]| (TAU * x[0]).cos(), ["-2", "0.5 -2", "0.5 0 -2"][M - 3]);
        let potential = |x: &[f64]| hill(x) + 2.0 * x[M - 3] - if M > 3 { 0.5 * x[0] } else { 0.0 };
        let options = format!("boundary=wall; acceleration={pull}; {options}");
        let start =
            solver(Euler, &[(cells, 0.0, 1.0); 3][..M - 2], &options, crate::cases::lopsided_blast::<M>);
        let mut gas = with_field(start, "potential", |x| [hill(x)]);
        let total = |gas: &Solver| {
            let weights =
                places(gas).into_iter().zip(variable(gas, 0)).map(|(x, density)| density * potential(&x));
            conserved(gas).index_axis(Axis(0), M - 1).sum() + weights.sum::<f64>()
        };
        let before = total(&gas);
        advance_conserving(&mut gas, 0.2, &[0]);
        assert!((total(&gas) / before - 1.0).abs() < 1e-13, "{}D, {options}", M - 2);
    }
    for options in EACH_RUNG.into_iter().chain(["splitting=strang", "order=10"]) {
        check::<3>(100, options);
        check::<4>(24, options);
        check::<5>(10, options);
    }
}

#[test]
fn a_slab_falls_freely_through_periodic_sides() {
    for options in &EACH_RUNG[..3] {
        let slab = |x: &[f64]| [if (x[0] - 0.5).abs() < 0.2 { 10.0 } else { 1.0 }, 0.0, 0.1];
        let options = format!("boundary=periodic; acceleration=-1; {options}");
        let gas = advanced(solver(Euler, &[(100, 0.0, 1.0)], &options, slab), 1.0);
        assert!(largest_difference(&variable(&gas, 1), &[-1.0; 100]) < 5e-4, "{options}");
        assert!(largest_difference(&variable(&gas, 2), &[0.1; 100]) < 2e-4, "{options}");
    }
}

#[test]
fn cold_gas_falls_uniformly_between_the_waves_from_its_floor_and_ceiling() {
    for (cells, pressure) in [(90, 1e-3), (100, 1e-4), (200, 1e-4)] {
        let start =
            solver(Euler, &[(cells, 0.0, 1.0)], "boundary=wall; acceleration=-1", |_| [1.0, 0.0, pressure]);
        let density = variable(&advanced(start, 0.5), 0);
        let [low, high] = extremes(&density[3 * cells / 10..6 * cells / 10]);
        assert!(low > 1.0 - 1e-9 && high < 1.0 + 1e-9, "{cells} cells, p = {pressure}: {low} to {high}");
    }
}

#[test]
fn cold_gas_collapses_onto_a_floor() {
    let mut gas = solver(Euler, &[(100, 0.0, 1.0)], "boundary=wall; acceleration=-1", |_| [1.0, 0.0, 1e-6]);
    advance_conserving(&mut gas, 0.5, &[0]);
    // The scale height is 1e-4 cells, so single cells are noisy. An eighth of the gas lies in the lowest.
    let height: f64 =
        gas.centres(0).unwrap().zip(variable(&gas, 0)).map(|(x, density)| 0.01 * x * density).sum();
    assert!((height / (0.5 * 0.875 * 0.875 + 0.125 * 0.005) - 1.0).abs() < 5e-3, "{height}");
    advance_conserving(&mut gas, 2.0, &[0]);
}

#[test]
fn an_atmosphere_with_no_equilibrium_is_steady_to_the_order_of_the_scheme() {
    type Potential = fn(&[f64]) -> f64;
    let cases: [(&str, Potential, f64); 2] =
        [("boundary=periodic", |x| 0.5 * (TAU * x[0]).sin(), 5.7), ("boundary=wall", |x| 2.0 * x[0], 2.0)];
    for (options, potential, order) in cases {
        let [coarse, fine] = [40, 80].map(|cells| {
            let start = solver(Euler, &[(cells, 0.0, 1.0)], options, |x| isothermal::<3>(potential(x)));
            let gas = advanced(with_field(start, "potential", |x| [potential(x)]), 1.0);
            mean_error(&gas, |x| (-potential(x)).exp())
        });
        println!("{options}: order {:.2}", (coarse / fine).log2());
        assert!((coarse / fine).log2() > order, "{options}: {coarse}, {fine}");
    }
}

/// Three scale heights between walls, with gravity that is built in or comes from a callback.
fn atmosphere<const M: usize>(cells: &[usize], by_callback: bool, options: &str) -> Solver {
    let axes: Vec<_> = cells.iter().map(|&cells| (cells, 0.0, 3.0)).collect();
    let mut gas = solver(Euler, &axes, &format!("boundary=wall; {options}"), |x| isothermal::<M>(x[M - 3]));
    match by_callback {
        true => set_source(&mut gas, |_, _, u, s| (s[M - 2], s[M - 1]) = (-u[0], -u[M - 2])),
        false => gas.set("acceleration", &[0.0, 0.0, -1.0][5 - M..]).unwrap(),
    }
    in_equilibrium(gas)
}

#[test]
fn an_equilibrium_stays_for_a_hundred_sound_crossings() {
    let drift = |gas: Solver, crossings: f64| {
        largest_difference(&conserved(&gas), &conserved(&advanced(gas, crossings * 3.0 / 1.4f64.sqrt())))
    };
    for by_callback in [false, true] {
        for options in EACH_RUNG.into_iter().chain(["boundary=outflow", "boundary_x_upper=diode", "stiff=1"])
        {
            assert!(drift(atmosphere::<3>(&[32], by_callback, options), 100.0) < 1e-12, "{options}");
        }
        for mode in MODES {
            assert!(drift(atmosphere::<4>(&[4, 16], by_callback, mode), 100.0) < 1e-12, "{mode}");
            assert!(drift(atmosphere::<5>(&[3, 3, 12], by_callback, mode), 10.0) < 1e-12, "{mode}");
        }
    }
    let options = "boundary=wall; acceleration=-1";
    assert!(
        drift(
            in_equilibrium(solver(Isothermal, &[(32, 0.0, 3.0)], options, |x| [(-x[0]).exp(), 0.0])),
            100.0
        ) < 1e-12
    );
}

/// Cell i of a grid has the centre of cell 3i + 1 of one that is three times as fine.
#[test]
fn a_faint_pulse_on_an_equilibrium_converges_at_full_order() {
    for by_callback in [false, true] {
        let pulses = [40, 120, 360].map(|cells| {
            let mut gas = atmosphere::<3>(&[cells], by_callback, "");
            let start = |x: &[f64], w: &mut [f64]| {
                w.copy_from_slice(&isothermal::<3>(x[0]));
                w[2] += 1e-8 * (-((x[0] - 1.5) / 0.25).powi(2)).exp();
            };
            gas.set_state_with(Variables::Primitive, start).unwrap();
            conserved(&advanced(gas, 0.3)).index_axis_move(Axis(0), 1)
        });
        let gap =
            |coarse: &ArrayD<f64>, fine: &ArrayD<f64>| largest_difference(coarse, fine.slice(s![1..;3]));
        let order = (gap(&pulses[0], &pulses[1]) / gap(&pulses[1], &pulses[2])).ln() / 3f64.ln();
        println!("by callback {by_callback}: order {order:.2}");
        assert!(order > 5.3, "by callback {by_callback}: {order}");
    }
}

#[test]
fn a_diode_lets_nothing_in_and_everything_out() {
    for options in EACH_RUNG.into_iter().chain(MODES) {
        let mass = |speed: f64| {
            let options =
                format!("boundary=periodic; boundary_x_lower=wall; boundary_x_upper=diode; {options}");
            let start = solver(Euler, &[(50, 0.0, 1.0), (3, 0.0, 1.0)], &options, |_| [1.0, speed, 0.3, 1.0]);
            variable(&advanced(start, 0.2), 0).iter().sum::<f64>() / 150.0
        };
        assert!(mass(-0.5) < 1.0 + 1e-13 && (mass(0.5) - 0.9).abs() < 1e-9, "{options}");
    }
    let mut scalar = solver(Advection, &[(8, 0.0, 1.0)], "boundary=diode", |_| [1.0]);
    assert_refused(scalar.step(1.0), ErrorKind::Option, "cannot be a diode");
}

/// On so coarse a grid the middle rung's own error is far above the wave, whose mirror image has a kink at each wall.
#[test]
fn a_faint_wave_on_an_equilibrium_stays_in_proportion() {
    let departure = |amplitude: f64| {
        let bump = |x: &[f64]| amplitude * (3.0 * x[1]).sin() * (-20.0 * (x[0] - 0.5).powi(2)).exp();
        let air = |bump: &dyn Fn(&[f64]) -> f64| {
            let state = |x: &[f64]| [(-x[1]).exp() * (1.0 + bump(x)), 0.0, 0.0, (-x[1]).exp()];
            solver(Euler, &[(20, 0.0, 1.0), (10, 0.0, 1.0)], "boundary=wall; acceleration=0 -1", state)
        };
        let (rest, mut solver) = (conserved(&air(&|_| 0.0)), air(&bump));
        solver.set_field("equilibrium", rest.view()).unwrap();
        (conserved(&advanced(solver, 5.0)) - rest) / amplitude
    };
    assert!(largest_difference(&departure(1e-7), &departure(1e-5)) < 1e-3);
}
