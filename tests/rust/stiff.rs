//! Source callbacks that are taken implicitly.

use crate::cases::cooling;
use crate::support::*;
use catmood::Equation::{Advection, Custom, Euler};
use catmood::ErrorKind;
use catmood::ndarray::{ArrayView2, ArrayViewMut2};
use std::f64::consts::TAU;

#[test]
fn cooling_at_any_rate_takes_the_steps_of_none() {
    for options in EACH_RUNG.map(|rung| format!("stiff=1; {rung}")) {
        let steps = advanced(cooling(0.0, &options), 0.5).steps();
        for rate in [1.0, 1e2, 1e3, 1e6, 1e9] {
            let gas = advanced(cooling(rate, &options), 0.5);
            let error = largest_difference(&variable(&gas, 2), &[1.0 + (-0.5 * rate).exp(); 50]);
            assert!(gas.steps() <= steps && error < 1e-5, "{options}, rate {rate}: {error}");
        }
    }
}

/// Gas that is held at p = ρ has the isothermal shock: ρ = 4 behind it, where gas at Mach 1.5 meets a wall.
#[test]
fn gas_that_cools_at_once_is_isothermal() {
    for mode in MODES {
        let options =
            format!("stiff=1; boundary=periodic; boundary_x_lower=wall; boundary_x_upper=outflow; {mode}");
        let mut gas = solver(Euler, &[(100, 0.0, 1.0), (2, 0.0, 1.0)], &options, |_| [1.0, -1.5, 0.0, 1.0]);
        set_source(&mut gas, |_, _, u, s| {
            s[3] = -1e8 * (u[3] - 0.5 * (u[1] * u[1] + u[2] * u[2]) / u[0] - 2.5 * u[0])
        });
        let error = mean_error(&advanced(gas, 1.0), |x| if x[0] < 0.5 { 4.0 } else { 1.0 });
        println!("{mode}: {error:.1e}");
        assert!(error < 0.04, "{mode}: {error}");
    }
}

/// Jin and Xin's system, whose v relaxes to u²/2.
#[test]
fn a_relaxation_system_tends_to_burgers_equation_at_second_order() {
    let start = |x: f64| 0.5 + 0.2 * (TAU * x).sin();
    let [coarse, fine] = [100, 200].map(|cells| {
        let options = "components=2; stiff=1; boundary=periodic";
        let mut solver =
            solver(Custom, &[(cells, 0.0, 1.0)], options, |x| [start(x[0]), 0.5 * start(x[0]).powi(2)]);
        let flux = |_, u: ArrayView2<f64>, mut f: ArrayViewMut2<f64>| {
            (0..2).for_each(|c| f.row_mut(c).assign(&u.row(1 - c)));
            Ok(())
        };
        let speeds = |_, _: ArrayView2<f64>, _: ArrayView2<f64>, mut bounds: ArrayViewMut2<f64>| {
            (0..2).for_each(|end| bounds.row_mut(end).fill([-1.0, 1.0][end]));
            Ok(())
        };
        solver.set_flux(flux, speeds).unwrap();
        set_source(&mut solver, |_, _, u, s| s[1] = 1e9 * (0.5 * u[0] * u[0] - u[1]));
        mean_error(&advanced(solver, 0.4), |x| (0..100).fold(0.5, |u, _| start(x[0] - 0.4 * u)))
    });
    println!("{coarse:.1e}, {fine:.1e}");
    assert!(fine < 1e-4 && (coarse / fine).log2() > 1.85, "{coarse}, {fine}");
}

/// u′ = u² blows up at t = 1/u.
#[test]
fn a_source_with_no_solution_is_retried_and_then_refused_with_its_cell() {
    let mut solver = solver(Advection, &[(10, 0.0, 1.0)], "stiff=1; max_retries=3", |_| [1.0]);
    set_source(&mut solver, |x, _, u, s| {
        s[0] = if (0.4..0.5).contains(&x[0]) { 1e6 * u[0] * u[0] } else { 0.0 }
    });
    let error = solver.step(1.0).unwrap_err();
    assert!(error.to_string().contains("halved 3 times"), "{error}");
    assert_refused(solver.step(1.0), ErrorKind::Breakdown, "cell 4");
    assert!(solver.time() == 0.0 && variable(&solver, 0) == [1.0; 10]);
}
