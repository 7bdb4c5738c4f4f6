//! Stiffened gases, and equations of state by callback.

use crate::blocks::in_blocks;
use crate::cases::*;
use crate::host::*;
use crate::support::*;
use catmood::Equation::{Euler, ShallowWater};
use catmood::Variables::{Conserved, Primitive};
use catmood::ndarray::{Array2, Axis, Ix2};
use catmood::{Error, ErrorKind, ExactRiemann, Row, Solver};
use std::f64::consts::TAU;

fn stiffened(gamma: f64, p_infinity: f64, density: f64, energy: f64) -> [f64; 2] {
    let pressure = (gamma - 1.0) * density * energy - gamma * p_infinity;
    [pressure, (gamma * (pressure + p_infinity) / density).sqrt()]
}

fn started<const M: usize>(mut solver: Solver, state: impl Fn(&[f64]) -> [f64; M]) -> Solver {
    solver.set_state_with(Primitive, |x, w| w.copy_from_slice(&state(x)[..w.len()])).unwrap();
    solver
}

fn with_van_der_waals(mut solver: Solver) -> Solver {
    set_eos(&mut solver, |density, energy, _| van_der_waals(density, energy));
    solver
}

/// A van der Waals gas with a blast in it.
fn blast(cells: &[usize], options: &str) -> Solver {
    let axes: Vec<_> = cells.iter().map(|&cells| (cells, 0.0, 1.0)).collect();
    let mut solver = with_van_der_waals(unset(Euler, &axes, &format!("thread_safe=1; {options}")));
    let fill = |x: &[f64], w: &mut [f64]| {
        let inside = x.iter().map(|x| (x - 0.4).powi(2)).sum::<f64>() < 0.05;
        w.fill(f64::from(inside));
        w[1..=x.len()].fill(0.3);
        (w[0], w[1 + x.len()]) = (1.0 + 0.3 * (TAU * x[0]).sin(), if inside { 30.0 } else { 0.5 });
    };
    solver.set_state_with(Primitive, fill).unwrap();
    solver
}

const SIZES: [&[usize]; 3] = [&[48], &[20, 16], &[12, 7, 6]];

/// In terms of p + p∞ it is an ideal gas. So each tube is put under tension, and keeps its exact density.
#[test]
fn a_stiffened_gas_is_as_accurate_as_an_ideal_one_and_by_callback_nearly() {
    let mut product = 1.0;
    for case in Shock::all().filter(Shock::is_riemann) {
        let (gamma, p_infinity) = (case.gamma, 3.0 * case.states[0][2].max(case.states[1][2]));
        let [built_in, by_callback] = [false, true].map(|by_callback| {
            let axis = (case.cells, case.bounds[0], case.bounds[1]);
            let mut liquid =
                unset(Euler, &[axis], &format!("gamma={gamma}; eos=stiffened; p_infinity={p_infinity}"));
            if by_callback {
                set_eos(&mut liquid, move |density, energy, _| stiffened(gamma, p_infinity, density, energy));
            }
            let tense = |[density, velocity, pressure]: [f64; 3]| [density, velocity, pressure - p_infinity];
            case.error(&advanced(started(liquid, |x| tense(case.initial(x[0]))), case.time))
        });
        assert!(
            built_in < 1.1 * case.error(&case.solved("")) && by_callback < 1.5 * built_in,
            "{}",
            case.name
        );
        product *= by_callback / built_in;
    }
    assert!(product < 2.0);
}

#[test]
fn water_bears_tension_down_to_p_infinity() {
    let water = |pressure: f64| {
        let mut solver = unset(Euler, &[(200, -0.5, 0.5)], "gamma=4.4; p_infinity=6e8");
        let fill = |x: &[f64], w: &mut [f64]| w.copy_from_slice(&[1000.0, 200.0 * x[0].signum(), pressure]);
        solver.set_state_with(Primitive, fill).map(|()| solver)
    };
    let exact = ExactRiemann::new(4.4, [1000.0, -200.0, 6.001e8], [1000.0, 200.0, 6.001e8]).unwrap();
    let pressure = variable(&advanced(water(1e5).unwrap(), 2e-4), 2)[80];
    assert!(pressure < -2e8 && ((pressure + 6e8) / exact.sample(0.0).pressure - 1.0).abs() < 1e-3);
    assert!(water(-5.99e8).is_ok());
    assert_refused(water(-6.01e8), ErrorKind::State, "pressure");

    let mut ideal = water(1e5).unwrap();
    set(&mut ideal, "eos=ideal");
    assert_refused(ideal.step(1.0), ErrorKind::Option, "p_infinity");
}

#[test]
fn primitive_states_invert_the_callback() {
    let state = |x: &[f64]| [0.01 + 3.0 * x[0], 1.0, 10f64.powf(8.0 * x[0] - 1.0)];
    let solver = started(with_van_der_waals(unset(Euler, &[(50, 0.0, 1.0)], "")), state);
    for (i, x) in places(&solver).iter().enumerate() {
        let [density, _, pressure] = state(x);
        assert!(
            (conserved(&solver)[[2, i]] / (van_der_waals_heat(density, pressure) + 0.5 * density) - 1.0)
                .abs()
                < 1e-13
        );
        assert!((variable(&solver, 2)[i] / pressure - 1.0).abs() < 1e-13);
    }
}

/// The state ahead is (1, 0, 1), and that behind follows from Hugoniot's relation.
#[test]
fn a_shock_in_a_van_der_waals_gas_has_the_exact_speed() {
    let density = 2.0;
    let miss = |p: f64| {
        van_der_waals_heat(density, p) / density
            - van_der_waals_heat(1.0, 1.0)
            - 0.5 * (p + 1.0) * (1.0 - 1.0 / density)
    };
    let pressure = miss(0.0) / (miss(0.0) - miss(1.0));
    let speed = ((pressure - 1.0) / (1.0 - 1.0 / density)).sqrt();
    let exact =
        |x: f64| if x < 0.2 { [density, speed * (1.0 - 1.0 / density), pressure] } else { [1.0, 0.0, 1.0] };
    for (rung, cells) in [("", 1.0), (MIDDLE_RUNG, 1.0), (LAST_RUNG, 2.0), ("profile=paper", 2.0)] {
        let start = started(with_van_der_waals(unset(Euler, &[(200, 0.0, 1.0)], rung)), |x| exact(x[0]));
        let error = mean_error(&advanced(start, 0.6 / speed), |x| exact(x[0] - 0.6)[0]);
        assert!(error < cells / 200.0, "{rung}: {error}");
    }
}

/// Two ideal gases, with 1/(γ − 1) in proportion to the mass fraction.
fn contact(velocity: f64) -> Solver {
    let mut solver = unset(Euler, &[(200, 0.0, 1.0)], "scalars=1; boundary=periodic");
    set_eos(&mut solver, |density, energy, y| stiffened(1.0 + 1.0 / (2.5 - y[0]), 0.0, density, energy));
    started(solver, |x| {
        if (x[0] - 0.5).abs() < 0.25 { [0.138, velocity, 1.0, 1.0] } else { [1.0, velocity, 1.0, 0.0] }
    })
}

#[test]
fn a_contact_between_unlike_gases_keeps_its_pressure_at_rest_and_nearly_in_motion() {
    let still = contact(0.0);
    assert!(largest_difference(&conserved(&still), &conserved(&stepped(still, 50))) < 1e-12);
    let mut moving = contact(1.0);
    advance_conserving(&mut moving, 1.0, &[0, 1, 2, 3]);
    let [low, high] = extremes(&variable(&moving, 2));
    assert!(low > 0.95 && high < 1.01, "{low} to {high}");
}

/// An ideal gas that is known only for these densities and energies.
fn with_table(mut solver: Solver, densities: [f64; 2], energies: [f64; 2]) -> Solver {
    set_eos(&mut solver, move |density, energy, _| {
        let is_inside =
            (densities[0]..=densities[1]).contains(&density) && (energies[0]..=energies[1]).contains(&energy);
        if is_inside { stiffened(1.4, 0.0, density, energy) } else { [f64::NAN; 2] }
    });
    solver
}

#[test]
fn what_overshoots_a_table_is_redone() {
    // Sod's solution has densities from 0.125 to 1, and energies from 1.777 to 2.854.
    let sod = Shock::named("sod");
    for options in ["", "profile=paper", "order=10"] {
        let start = with_table(
            unset(Euler, &[(sod.cells, sod.bounds[0], sod.bounds[1])], options),
            [0.1249, 1.0001],
            [1.7, 3.0],
        );
        let error = sod.error(&advanced(started(start, |x| sod.initial(x[0])), sod.time));
        assert!(error < 1.5 * sod.error(&sod.solved(options)), "{options}");
    }
}

#[test]
fn a_flow_that_leaves_its_table_ends_with_a_status() {
    let mut solver = with_table(unset(Euler, &[(50, -1.0, 1.0)], ""), [0.5, 2.0], [1.0, 5.0]);
    assert_refused(
        solver.set_state_with(Primitive, |_, w| w.copy_from_slice(&[1.0, 0.0, 9.0])),
        ErrorKind::State,
        "equation of state",
    );
    let mut solver = started(solver, |x| [1.0, x[0].signum(), 1.0]);
    assert_refused(solver.advance(1.0), ErrorKind::Breakdown, "outside the equation of state");
    assert!(extremes(&variable(&solver, 0))[0] >= 0.5);
}

#[test]
fn the_callback_must_be_there_and_its_error_loses_nothing() {
    let mut solver = blast(SIZES[0], "");
    let before = conserved(&solver);
    solver.set_eos(|_, _, _, _, _| Err(Error::new(ErrorKind::Callback, "no table"))).unwrap();
    assert_refused(solver.step(1.0), ErrorKind::Callback, "no table");
    solver.clear_eos().unwrap();
    assert_eq!(solver.get("eos").unwrap().to_string(), "ideal");
    set(&mut solver, "eos=callback");
    assert_refused(solver.step(1.0), ErrorKind::NotReady, "equation of state");
    assert!(conserved(&solver) == before);
    let refusal = unset(ShallowWater, &[(8, 0.0, 1.0)], "").set_eos(|_, _, _, _, _| Ok(()));
    assert_refused(refusal, ErrorKind::Argument, "no equation of state");
}

#[test]
fn threads_blocks_and_restarts_change_no_bit() {
    let variants =
        ["boundary=periodic; scalars=1", "boundary=wall; splitting=strang", "boundary=diode; profile=paper"];
    for (cells, options) in SIZES.into_iter().flat_map(|cells| variants.map(|options| (cells, options))) {
        let start = |more: &str| {
            with_field(blast(cells, &format!("{options}; {more}")), "potential", |x| [(TAU * x[0]).cos()])
        };
        let whole = conserved(&stepped(start(""), 8));
        assert!(conserved(&stepped(start("threads=3"), 8)) == whole, "{cells:?} {options}");
        let second = with_van_der_waals(restarted(&stepped(start(""), 3)));
        assert!(conserved(&stepped(second, 5)) == whole, "{cells:?} {options}");
        let steps = |_, block: &mut Solver| {
            set_eos(block, |density, energy, _| van_der_waals(density, energy));
            (0..8).for_each(|_| _ = block.step(f64::INFINITY).unwrap())
        };
        assert!(in_blocks(&start(""), [0, 2], steps) == whole, "{cells:?} {options}");
    }
    let solver = blast(SIZES[1], "");
    assert_eq!(crate::allocation::allocations(|| stepped(solver, 5)), 0);
}

#[test]
fn on_curved_grids_and_at_rest_the_callback_follows_the_built_in_gas() {
    for (geometry, cells) in [("spherical", &[60][..]), ("cylindrical", &[24, 24]), ("polar", &[16, 12])] {
        let ends = [1.0, if geometry == "polar" { TAU } else { 1.0 }];
        let axes: Vec<_> = cells.iter().zip(ends).map(|(&cells, end)| (cells, 0.0, end)).collect();
        let run = |by_callback: bool, jump: f64| {
            let options =
                format!("geometry={geometry}; boundary_x_upper=wall; gamma=3; p_infinity=2; velocities=2");
            let mut solver = with_field(unset(Euler, &axes, &options), "potential", |x| [x[0] * x[0]]);
            stretch(&mut solver, 0, |x| (x + 0.3 * x * x) / 1.3);
            if by_callback {
                set_eos(&mut solver, |density, energy, _| stiffened(3.0, 2.0, density, energy));
            }
            let pool = in_equilibrium(started(solver, |x| [1.0, 0.0, 0.0, -x[0] * x[0]]));
            advanced(started(pool, |x| [1.0, 0.0, 0.0, jump * f64::from(x[0] < 0.3) - x[0] * x[0]]), 0.15)
        };
        let [built_in, by_callback] = [false, true].map(|by_callback| {
            assert!(top_speed(&run(by_callback, 0.0)) < 1e-12, "{geometry}");
            conserved(&run(by_callback, 10.0)).index_axis_move(Axis(0), 0)
        });
        let difference = (&built_in - by_callback).abs().mean().unwrap();
        assert!(difference < 0.03 * (built_in - 1.0).abs().mean().unwrap(), "{geometry}: {difference}");
    }
}

#[test]
fn a_host_that_applies_the_fluxes_takes_the_solvers_own_step() {
    for (cells, rung) in SIZES.into_iter().flat_map(|cells| EACH_RUNG.map(|rung| (cells, rung))) {
        for (boundary, whole) in [("periodic", 0), ("wall", 1)] {
            let options = format!("boundary={boundary}; whole_grid={whole}; scalars=1; {rung}");
            let mut host = with_van_der_waals(scheme(Euler, cells.len(), &options));
            assert_follows(&mut blast(cells, &options), &mut host, boundary, &[], 1e-12);
        }
    }
}

#[test]
fn a_hosts_rows_and_its_own_fluxes_take_the_callback() {
    let (mut host, mut own, dx) =
        (with_van_der_waals(scheme(Euler, 1, "")), blast(SIZES[0], "boundary=periodic"), spacing(SIZES[0]));
    let (mut state, mut flux) = (conserved(&own), Array2::zeros((3, 49)));
    for _ in 0..8 {
        let wide = padded(&state, 3, "periodic").into_dimensionality::<Ix2>().unwrap();
        host.fluxes(
            Row { state: wide.view(), ghosts: 3, axis: 0, dx: dx[0] },
            own.step(f64::INFINITY).unwrap(),
            flux.view_mut(),
        )
        .unwrap();
        state = state - losses(&[flux.clone().into_dyn()], number(&own, "last_dt"), &dx);
    }
    assert!((&state - conserved(&own)).abs().mean().unwrap() < 0.01);

    for profile in ["robust", "positive"] {
        let options = format!("boundary=periodic; profile={profile}");
        let (mut own, mut host) = (blast(SIZES[1], &options), with_van_der_waals(scheme(Euler, 2, &options)));
        let (state, dx) = (conserved(&own), spacing(SIZES[1]));
        let wide = padded(&state, 3, "periodic");
        load(&mut host, &wide, 3, &dx, &[]);
        let dt = 0.8 * host.block_stable_dt().unwrap();
        let fluxes: Vec<_> = central_fluxes(&wide, 3).iter().map(|flux| flux * 10.0).collect();
        assert!(own.set_state(Conserved, (&state - losses(&fluxes, dt, &dx)).view()).is_err());
        set_by_axis(&mut host, "flux", &fluxes);
        host.block_limit(dt).unwrap();
        own.set_state(Conserved, updated(&host, &state, dt, &dx).view()).unwrap();
    }
}
