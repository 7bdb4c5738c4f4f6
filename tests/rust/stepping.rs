//! Time steps, boundaries, monitors and restarts.

use crate::cases::*;
use crate::support::*;
use catmood::Equation::{Advection, Burgers, Euler};
use catmood::ndarray::{ArrayView2, ArrayViewMut2, array};
use catmood::{Error, ErrorKind};
use std::f64::consts::TAU;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

#[test]
fn round_off_adds_no_step() {
    for (steps, scale) in [(10, 1.0), (65, 1.0), (10, 1e-18), (65, 1e-18)] {
        let options = format!("dt={:e}; boundary=periodic", scale / steps as f64);
        let solver =
            advanced(advanced(solver(Advection, &[(4, 0.0, scale)], &options, |_| [1.0]), scale), scale);
        assert_eq!((solver.steps(), solver.time()), (steps, scale));
    }
}

#[test]
fn an_unstable_fixed_step_is_refused_with_the_largest_allowed() {
    let mut solver = solver(Advection, &[(8, 0.0, 1.0)], "speed=2; dt=0.1", |x| [x[0]]);
    assert_refused(solver.advance(1.0), ErrorKind::TimeStep, "the largest allowed is 0.0625");
    assert_eq!(solver.steps(), 0);
}

#[test]
fn a_state_with_no_wave_speed_waits_for_its_inflow() {
    let mut still = advanced(solver(Burgers, &[(100, 0.0, 1.0)], "", |_| [0.0]), 1.0);
    assert_eq!(variable(&still, 0), [0.0; 100]);
    still.set("inflow_x_lower", 1.0).unwrap();
    assert!(mean_error(&advanced(still, 2.0), |x| f64::from(x[0] < 0.5)) < 5e-3);
}

#[test]
fn a_fast_inflow_limits_the_time_step() {
    let options = format!("gamma={}; inflow_x_lower=5 800 0.4127", 5.0 / 3.0);
    let solver = advanced(solver(Euler, &[(400, 0.0, 1.0)], &options, |_| [0.5, 0.0, 0.4127]), 0.001);
    let shocked: Vec<_> = variable(&solver, 2).iter().map(|&pressure| pressure > 1e5).collect();
    let shocks = [shocked.iter().position(|&hot| hot), shocked.iter().rposition(|&hot| hot)];
    for (cell, exact) in shocks.into_iter().zip([0.5437, 0.8104]) {
        assert!((cell.unwrap() as f64 + 0.5 - 400.0 * exact).abs() < 2.5, "{shocks:?}");
    }
}

#[test]
fn a_grid_thinner_than_the_stencil_acts_as_its_repetition() {
    let run = |cells: usize| {
        let start = solver(Advection, &[(cells, 0.0, cells as f64)], "boundary=periodic", |x| [x[0] % 2.0]);
        variable(&stepped(start, 3), 0)[..2].to_vec()
    };
    assert_eq!(run(2), run(16));
}

#[test]
fn a_wall_acts_as_a_mirror() {
    let run = |cells, lower, options| {
        let hot = |x: f64| if (0.5..0.7).contains(&x.abs()) { 10.0 } else { 1.0 };
        let start = solver(Euler, &[(cells, lower, 1.0)], options, |x| [1.0, 0.0, hot(x[0])]);
        variable(&advanced(start, 0.4), 0)
    };
    assert_eq!(run(64, 0.0, "boundary_x_lower=wall"), run(128, -1.0, "")[64..]);
}

#[test]
fn a_boundary_callback_keeps_the_full_order() {
    let errors = [20, 40].map(|cells| {
        let mut solver =
            solver(Advection, &[(cells, 0.0, 1.0)], "boundary=callback", |x| [(TAU * x[0]).sin()]);
        let exact = |_, time: f64, x: ArrayView2<f64>, mut u: ArrayViewMut2<f64>| {
            u.zip_mut_with(&x, |u, x| *u = (TAU * (x - time)).sin());
            Ok(())
        };
        solver.set_boundary(exact).unwrap();
        mean_error(&advanced(solver, 0.9), |x| (TAU * (x[0] - 0.9)).sin())
    });
    assert!((errors[0] / errors[1]).log2() > 5.7, "{errors:?}");
}

#[test]
fn the_monitor_can_cancel_and_the_run_can_go_on() {
    let sod = Shock::named("sod");
    let mut solver = sod.solver("");
    solver.set_monitor(
        |moment| if moment.steps == 7 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) },
    );
    assert_refused(solver.advance(sod.time), ErrorKind::Cancelled, "monitor");
    assert_eq!(solver.steps(), 7);
    assert_eq!(conserved(&advanced(solver, sod.time)), conserved(&sod.solved("")));
}

#[test]
fn a_failed_callback_leaves_the_last_whole_step() {
    let with_source = |failing_call| {
        let (mut solver, calls) = (Shock::named("sod").solver(""), AtomicUsize::new(1));
        let fail = move || match calls.fetch_add(1, Ordering::Relaxed) == failing_call {
            true => Err(Error::new(ErrorKind::Callback, "no more")),
            false => Ok(()),
        };
        solver.set_source(move |_, _, _, mut s| fail().map(|()| s.fill(0.01))).unwrap();
        solver
    };
    for call in [5, 100, 333] {
        let mut solver = with_source(call);
        assert_refused(solver.advance(0.3), ErrorKind::Callback, "no more");
        assert_eq!(conserved(&solver), conserved(&stepped(with_source(0), solver.steps())));
    }
}

#[test]
fn a_step_is_halved_and_then_given_up() {
    let drained = |options| {
        let mut solver = solver(Euler, &[(10, 0.0, 1.0)], options, |_| [1.0, 0.0, 1.0]);
        let drain = |_: ArrayView2<f64>, _: &[f64], _: ArrayView2<f64>, mut s: ArrayViewMut2<f64>| {
            s.assign(&array![[-100.0], [0.0], [0.0]]);
            Ok(())
        };
        solver.set_source(drain).unwrap();
        solver
    };
    let halved = stepped(drained(""), 1);
    assert!(number(&halved, "retries") == 3.0 && variable(&halved, 0)[0] > 0.0);
    let mut hopeless = drained("max_retries=2");
    assert_refused(hopeless.step(f64::INFINITY), ErrorKind::Breakdown, "in cell 0, even at first order");
    assert_eq!((hopeless.time(), variable(&hopeless, 0)), (0.0, vec![1.0; 10]));
    assert_refused(drained("").advance(1.0), ErrorKind::Breakdown, "time");
}

#[test]
fn options_state_and_time_are_a_whole_restart() {
    let first = stepped(
        solver(Euler, &[(30, 0.0, 1.0); 2], "splitting=strang; order=4; boundary=wall", lopsided_blast::<4>),
        5,
    );
    let second = restarted(&first);
    assert_eq!(conserved(&advanced(second, 0.05)), conserved(&advanced(first, 0.05)));
}
