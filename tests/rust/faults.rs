//! Ordinary problems on which a solver can be wrong without a sign of it.

use crate::cases::*;
use crate::support::*;
use catmood::Equation::{Advection, Burgers, Custom, Euler, Isothermal, ShallowWater};
use catmood::ndarray::{ArrayView2, ArrayViewMut2, Axis};
use catmood::{ErrorKind, Solver, Value};
use std::f64::consts::{PI, TAU};

type OfTime = fn(f64) -> f64;

/// Gravity of 1 against the last axis.
fn falling(mut solver: Solver) -> Solver {
    set_source(&mut solver, |x, _, u, s| (s[x.len()], s[x.len() + 1]) = (-u[0], -u[x.len()]));
    solver
}

#[test]
fn cold_gas_coasts() {
    let speed = |x: f64| 2.0 + 0.1 * (TAU * x).sin();
    let exact =
        |x: f64| 1.0 / (1.0 + 0.08 * TAU * (TAU * (0..100).fold(x, |start, _| x - 0.8 * speed(start))).cos());
    for (pressure, allowed) in [(1e-6, 1e-3), (1e-9, 0.05)] {
        let line = solver(Euler, &[(100, 0.0, 1.0)], "boundary=periodic", |x| [1.0, speed(x[0]), pressure]);
        let planes = MODES.map(|mode| {
            let options = format!("boundary=periodic; {mode}");
            solver(Euler, &[(2, 0.0, 1.0), (100, 0.0, 1.0)], &options, |x| [1.0, 0.3, speed(x[1]), pressure])
        });
        for solver in planes.into_iter().chain([line]) {
            let density = variable(&advanced(solver, 0.8), 0);
            let errors = (0..100).map(|i| (density[i] / exact((i as f64 + 0.5) / 100.0) - 1.0).abs());
            let error = errors.fold(0.0, f64::max);
            println!("p = {pressure}: {error:.1e}");
            assert!(error < allowed, "p = {pressure}: {error}");
        }
    }
}

fn atmosphere(options: &str) -> Solver {
    let options = format!("boundary=wall; {options}");
    falling(solver(Euler, &[(64, 0.0, 3.0)], &options, |x| [(-x[0]).exp(), 0.0, (-x[0]).exp()]))
}

#[test]
fn a_closed_atmosphere_keeps_its_energy_on_every_rung() {
    let energy = |solver: &Solver| {
        let state = conserved(solver);
        solver.centres(0).unwrap().enumerate().map(|(i, x)| state[[2, i]] + state[[0, i]] * x).sum::<f64>()
    };
    for options in ["", MIDDLE_RUNG, "profile=paper", "profile=unlimited"] {
        let mut solver = atmosphere(options);
        let before = energy(&solver);
        advance_conserving(&mut solver, 20.0, &[0]);
        println!(
            "{options}: energy {:+.1e}, speed {:.1e}",
            energy(&solver) / before - 1.0,
            top_speed(&solver)
        );
        assert!((energy(&solver) / before - 1.0).abs() < 0.01 && top_speed(&solver) < 0.02, "{options}");
    }
}

#[test]
fn walls_pass_no_mass_under_any_source() {
    for options in MODES
        .iter()
        .flat_map(|mode| ["robust", "paper", "unlimited"].map(|name| format!("{mode}; profile={name}")))
    {
        let options = format!("boundary=wall; scalars=1; {options}");
        let start =
            |x: &[f64]| [(-x[1]).exp(), 0.05 * (PI * x[0]).sin(), 0.0, (-x[1]).exp(), 0.2 + 0.5 * x[1]];
        advance_conserving(&mut falling(solver(Euler, &[(16, 0.0, 1.0); 2], &options, start)), 1.0, &[0, 4]);

        let options = options.replace("scalars=1", "gravity=1");
        let mut basin = solver(ShallowWater, &[(16, 0.0, 1.0); 2], &options, |_| [1.0, 0.0, 0.0]);
        set_source(&mut basin, |_, _, u, s| (s[1], s[2]) = (0.1 * u[0], -0.2 * u[0]));
        advance_conserving(&mut basin, 1.0, &[0]);
    }
}

#[test]
fn a_falling_slab_keeps_its_density_and_its_pressure() {
    let slab = |x: &[f64]| [if (x[0] - 0.5).abs() < 0.2 { 10.0 } else { 1.0 }, 0.0, 0.1];
    let solver = advanced(falling(solver(Euler, &[(100, 0.0, 1.0)], "boundary=periodic", slab)), 1.0);
    let ([_, densest], [low, high]) = (extremes(&variable(&solver, 0)), extremes(&variable(&solver, 2)));
    println!("density up to {densest}, pressure {low} to {high}");
    assert!(densest < 10.1 && low > 0.099 && high < 0.101);
}

#[test]
fn a_stiff_source_shortens_the_step() {
    for options in ["", MIDDLE_RUNG, "profile=paper", "order=2"] {
        let early = variable(&advanced(cooling(1000.0, options), 0.002), 2)[0];
        assert!((early - 1.0 - (-2f64).exp()).abs() < 0.02, "{options}: {early}");
        assert!(
            largest_difference(&variable(&advanced(cooling(1000.0, options), 0.1), 2), &[1.0; 50]) < 1e-12
        );
    }
    assert_refused(cooling(1e15, "").advance(0.1), ErrorKind::Breakdown, "the source acts too fast");
    assert_refused(cooling(1000.0, "dt=0.005").advance(0.1), ErrorKind::TimeStep, "so stiff a source");
}

#[test]
fn a_fast_rotation_keeps_its_phase() {
    let mut solver = solver(ShallowWater, &[(4, 0.0, 1e3); 2], "boundary=periodic", |_| [1.0, 1.0, 0.0]);
    set_source(&mut solver, |_, _, u, s| (s[1], s[2]) = (5.0 * u[2], -5.0 * u[1]));
    assert!((variable(&advanced(solver, 10.0), 1)[0] - 50f64.cos()).abs() < 1e-3);
}

#[test]
fn dry_friction_is_not_taken_for_stiffness() {
    let mut solver = solver(ShallowWater, &[(20, 0.0, 1.0)], "gravity=1", |_| [1.0, 0.0]);
    set_source(&mut solver, |_, _, u, s| s[1] = if u[1] == 0.0 { 0.0 } else { -0.01 * u[1].signum() });
    assert!(advanced(solver, 1.0).steps() < 30);
}

#[test]
fn a_boundary_drives_a_state_from_rest_however_the_calls_are_cut() {
    // What flows in is the integral of u²/2.
    let inflows: [(OfTime, f64); 3] = [
        (|t| t, 1.0 / 6.0),
        (|t| (PI * t).sin().powi(2), 3.0 / 16.0),
        (|t| f64::from((0.3..0.5).contains(&t)), 0.1),
    ];
    for ((inflow, exact), calls) in inflows.into_iter().flat_map(|case| [(case, 1), (case, 3), (case, 50)]) {
        let mut solver = solver(Burgers, &[(200, 0.0, 2.0)], "boundary_x_lower=callback", |_| [0.0]);
        let fill = move |_, t, _: ArrayView2<f64>, mut u: ArrayViewMut2<f64>| {
            u.fill(inflow(t));
            Ok(())
        };
        solver.set_boundary(fill).unwrap();
        (1..=calls).for_each(|n| solver.advance(f64::from(n) / f64::from(calls)).unwrap());
        let total = 0.01 * variable(&solver, 0).iter().sum::<f64>();
        println!("{calls} calls: {total} for {exact}");
        assert!(
            (total / exact - 1.0).abs() < 0.03 + if exact == 0.1 { 0.02 } else { 0.0 },
            "{calls} calls: {total} for {exact}"
        );
    }
}

#[test]
fn a_source_drives_a_state_from_rest_however_the_calls_are_cut() {
    let pushed = |calls: i32| {
        let mut solver = solver(Burgers, &[(100, 0.0, 1.0)], "boundary=periodic", |_| [0.0]);
        set_source(&mut solver, |x, t, _, s| s[0] = t * (TAU * x[0]).sin());
        (1..=calls).for_each(|n| solver.advance(f64::from(n) / f64::from(calls)).unwrap());
        variable(&solver, 0)
    };
    assert!(largest_difference(&pushed(1), &pushed(200)) < 5e-3);

    // With no wave at all, only the source's own changes in time can limit the step.
    let sources: [(OfTime, f64); 3] = [
        (|t| (40.0 * t).cos(), 40f64.sin() / 40.0),
        (|t| f64::from(t > 0.77), 0.23),
        (|t| (-((t - 0.3) / 0.02).powi(2)).exp(), 0.02 * PI.sqrt()),
    ];
    for (source, exact) in sources {
        let mut solver = solver(Advection, &[(4, 0.0, 1.0)], "speed=0", |_| [0.0]);
        set_source(&mut solver, move |_, t, _, s| s[0] = source(t));
        let found = variable(&advanced(solver, 1.0), 0)[0];
        assert!((found / exact - 1.0).abs() < 0.02, "{found} for {exact}");
    }
}

/// The most that the first variable varies across a channel along x, over its mean there.
fn stripes(solver: &Solver) -> f64 {
    let values = variable(solver, 0);
    let sections = values.chunks(values.len() / solver.cells()[0]);
    sections.map(extremes).map(|[low, high]| 2.0 * (high - low) / (high + low)).fold(0.0, f64::max)
}

#[test]
fn a_shock_along_the_grid_stays_flat() {
    fn duct<const M: usize>(length: usize, mode: &str) -> f64 {
        let mut behind = [0.0; M];
        (behind[0], behind[1], behind[M - 1]) = (216.0 / 41.0, 35.0 / 36.0 * 35f64.sqrt(), 251.0 / 6.0);
        let axes = [(length + 100, 0.0, length as f64 + 100.0), (8, 0.0, 8.0), (4, 0.0, 4.0)];
        let mut solver = solver(
            Euler,
            &axes[..M - 2],
            &format!("boundary=periodic; boundary_x_upper=outflow; {mode}"),
            |x| {
                let mut ahead = [0.0; M];
                (ahead[0], ahead[M - 1]) = (1.0 + 1e-3 * noise(x), 1.0);
                if x[0] < 10.0 { behind } else { ahead }
            },
        );
        solver.set("inflow_x_lower", behind).unwrap();
        stripes(&advanced(solver, length as f64 / (6.0 * 1.4f64.sqrt())))
    }
    for mode in MODES {
        let variations = [duct::<4>(300, mode), duct::<5>(100, mode)];
        println!("{mode}: {variations:?}");
        assert!(variations.iter().all(|&variation| variation < 0.01), "{mode}: {variations:?}");
    }
}

#[test]
fn a_bore_from_a_wall_grows_no_carbuncle() {
    for (mode, equation) in MODES.into_iter().flat_map(|mode| [(mode, ShallowWater), (mode, Isothermal)]) {
        let own =
            if equation == ShallowWater { "gravity=1; inflow_x_lower=1 8 0" } else { "inflow_x_lower=1 3 0" };
        let options = format!("{own}; boundary=periodic; boundary_x_upper=wall; {mode}");
        let speed = if equation == ShallowWater { 8.0 } else { 3.0 };
        let start = solver(equation, &[(40, 0.0, 40.0), (8, 0.0, 8.0)], &options, |x| {
            [1.0 + 1e-4 * noise(x), speed, 0.0]
        });
        let variation = stripes(&advanced(start, 30.0));
        println!("{equation:?}, {mode}: {variation:.1e}");
        assert!(variation < 0.01, "{equation:?}, {mode}: {variation}");
    }
}

#[test]
fn a_jump_in_one_tracer_leaves_another_alone() {
    let smooth = |x: f64| 0.25 * (1.0 + 0.5 * (TAU * x).sin());
    let start = solver(Euler, &[(64, 0.0, 1.0)], "boundary=periodic; scalars=2", |x| {
        [1.0, 1.0, 1.0, smooth(x[0]), if (x[0] - 0.5).abs() < 0.2 { 0.5 } else { 0.0 }]
    });
    let exact: Vec<_> = start.centres(0).unwrap().map(smooth).collect();
    let error = largest_difference(&variable(&advanced(start, 1.0), 3), &exact) / 0.25;
    println!("{error:.1e}");
    assert!(error < 1e-3, "{error}");
}

#[test]
fn a_jump_of_any_height_does_not_ring() {
    for height in [1e-9, 1e-6, 2.5e-4, 1e-2] {
        let step = |x: &[f64]| 1.0 + if x[0] < 0.0 { height } else { 0.0 };
        let line = [(200, -1e5, 1e5)];
        let solvers = [
            solver(ShallowWater, &line, "", |x| [4000.0 * step(x), 0.0]),
            solver(Isothermal, &line, "sound_speed=198", |x| [4000.0 * step(x), 0.0]),
            solver(Euler, &line, "", |x| [4000.0 * step(x), 0.0, 1.12e8 * step(x).powf(1.4)]),
            solver(Advection, &line, "speed=198", |x| [4000.0 * step(x)]),
            solver(Burgers, &line, "", |x| [198.0 * step(x)]),
        ];
        for solver in solvers {
            let (equation, before) = (solver.equation(), total_variation(&variable(&solver, 0)));
            let gain = total_variation(&variable(&advanced(solver, 303.0), 0)) / before - 1.0;
            println!("{equation:?}, {height}: {gain:.1e}");
            assert!(gain < 0.05, "{equation:?}, {height}: {gain}");
        }
    }
}

#[test]
fn a_late_clock_is_as_good_as_an_early_one() {
    let wave = |time: f64| {
        solver(Advection, &[(64, 0.0, 1.0)], &format!("boundary=periodic; time={time}"), |x| {
            [(TAU * x[0]).sin()]
        })
    };
    let [early, late] = [0.0, 1.7e9].map(|start| advanced(wave(start), start + 4.0));
    assert!(largest_difference(&conserved(&early), &conserved(&late)) < 1e-13 && late.time() == 1.7e9 + 4.0);

    let halfway = stepped(wave(1.7e9), 77);
    assert!(number(&halfway, "time_remainder") != 0.0);
    assert_eq!(conserved(&advanced(restarted(&halfway), 1.7e9 + 4.0)), conserved(&late));
    // Steps too short to change so large a time still add up.
    let mut slow = wave(1.7e9);
    set(&mut slow, "dt=1e-8");
    assert_eq!(stepped(slow, 100).time(), 1.7e9 + 1e-6);
}

#[test]
fn a_slow_shock_leaves_no_noise_on_any_grid() {
    for (name, cells) in
        ["slow_shock", "noh"].into_iter().flat_map(|name| [100, 200, 800, 3200].map(|cells| (name, cells)))
    {
        let case = Shock { cells, ..Shock::named(name) };
        let ratio = total_variation(&variable(&case.solved(""), 0)) / total_variation(&case.exact(100_000));
        println!("{name}, {cells} cells: {ratio:.3}");
        assert!(ratio < 1.15, "{name}, {cells} cells: {ratio}");
    }
}

#[test]
fn the_bounds_of_a_scalar_law_hold_for_it_and_not_for_what_is_watched() {
    let options = "boundary=periodic; maximum_principle=1; profile=paper; tol1=inf";
    let mut solver = solver(Custom, &[(100, 0.0, 1.0)], options, |x| [1.0 + f64::from(x[0] < 0.5)]);
    set_scalar_flux(&mut solver, |_, u| u, |_, _| [1.0; 2]);
    let watch = |u: ArrayView2<f64>, mut watched: ArrayViewMut2<f64>| {
        watched.axis_iter_mut(Axis(0)).for_each(|mut row| row.assign(&u.row(0).mapv(|u| 1.5 + 0.1 * u)));
        Ok(())
    };
    solver.set_watch(2, watch).unwrap();
    let [low, high] = extremes(&variable(&advanced(solver, 1.0), 0));
    assert!(low >= 1.0 && high <= 2.0, "{low} to {high}");
}

#[test]
fn the_spellings_of_input_decks_are_taken() {
    let mut solver = Solver::new(Euler, &[4], &[0.0], &[1.0]).unwrap();
    let spellings: [(&str, &str, Value); 12] = [
        ("gamma", "1.4,", 1.4.into()),
        ("gamma", "1.3 ! air, or nearly", 1.3.into()),
        ("gamma", "1.2, # hot", 1.2.into()),
        ("gamma", "1.1d0_dp", 1.1.into()),
        ("gamma", "5/3", (5.0 / 3.0).into()),
        ("order", "4_8,", 4.into()),
        ("thread_safe", ".true., ! why not", 1.into()),
        ("inflow_x_lower", "3*1.0", [1.0; 3].into()),
        ("inflow_x_lower", "(/1,0,1/4/)", [1.0, 0.0, 0.25].into()),
        ("boundary", "'Reflecting', ! a wall", "wall".into()),
        ("boundary", "extrap", "outflow".into()),
        ("boundary_x_upper", "reflective", "wall".into()),
    ];
    for (name, text, value) in spellings {
        solver.set(name, text).unwrap();
        assert_eq!(solver.get(name).unwrap(), value, "{text}");
    }
    for (name, text) in [
        ("gamma", "1,4"),
        ("gamma", "5/0"),
        ("gamma", "1_400"),
        ("gamma", "2*1.4"),
        ("gamma", "! 1.4"),
        ("inflow_x_lower", "0*1"),
        ("inflow_x_lower", "99999999999*1"),
    ] {
        assert_refused(solver.set(name, text), ErrorKind::Option, name);
    }
}

#[test]
fn dt_max_limits_every_step() {
    let solver = advanced(Shock::named("sod").solver("dt_max=1e-3"), 0.1);
    assert_eq!(solver.steps(), 100);
    assert_refused(Shock::named("sod").solver("").set("dt_max", 0), ErrorKind::Option, "above 0");
}
