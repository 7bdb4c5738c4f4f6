//! What every curved or stretched grid must keep: rest, sums, symmetries and bits; and the grids that are refused.

use crate::allocation::allocations;
use crate::blocks::in_blocks;
use crate::support::*;
use catmood::Equation::{self, Advection, Euler, Isothermal, ShallowWater};
use catmood::ErrorKind::{Argument, Option as BadOption};
use catmood::Variables::Primitive;
use catmood::ndarray::{Array2, Axis};
use catmood::{Row, Solver};
use std::f64::consts::{FRAC_PI_2, PI, TAU};

type Axes = &'static [(usize, f64, f64)];

const GRIDS: [(&str, Axes); 14] = [
    ("cylindrical", &[(20, 0.0, 1.0)]),
    ("spherical", &[(20, 0.0, 1.0)]),
    ("polar", &[(20, 0.1, 1.0)]),
    ("cartesian", &[(20, 0.0, 1.0), (18, 0.0, 1.0)]),
    ("cylindrical", &[(20, 0.0, 1.0), (18, 0.0, 1.0)]),
    ("polar", &[(18, 0.0, 1.0), (20, 0.0, TAU)]),
    ("polar", &[(18, 0.0, 1.0), (18, 0.0, FRAC_PI_2)]),
    ("spherical", &[(18, 0.0, 1.0), (18, 0.0, PI)]),
    ("spherical", &[(18, 0.3, 1.0), (18, 0.5, 2.0)]),
    ("polar", &[(10, 0.0, 1.0), (12, 0.0, TAU), (10, 0.0, 1.0)]),
    ("spherical", &[(10, 0.0, 1.0), (10, 0.0, PI), (12, 0.0, TAU)]),
    ("spherical", &[(3, 0.0, 1.0), (2, 0.0, PI)]),
    ("cylindrical", &[(1, 0.0, 1.0), (9, 0.0, 1.0)]),
    ("spherical", &[(9, 0.0, 1.0), (1, 0.0, PI), (1, 0.0, TAU)]),
];

const OPTIONS: [&str; 7] =
    ["", MIDDLE_RUNG, LAST_RUNG, "profile=paper", "splitting=strang", "order=4", "order=8; cascade=full"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Cells {
    Even,
    Smooth,
    Jumping,
}
use Cells::*;

/// Each grid, with each kind of cells and each of the options.
fn each_grid(mut test: impl FnMut(&dyn Fn(Equation, &str) -> Solver, &str)) {
    for ((geometry, axes), cells) in
        GRIDS.into_iter().flat_map(|grid| [Even, Smooth, Jumping].map(|cells| (grid, cells)))
    {
        for options in OPTIONS {
            let make = |equation, more: &str| {
                closed(equation, (geometry, axes), cells, &format!("{options}; {more}"))
            };
            test(&make, &format!("{geometry} {axes:?}, {cells:?}, {options}"));
        }
    }
}

fn closed(equation: Equation, (geometry, axes): (&str, Axes), cells: Cells, options: &str) -> Solver {
    let mut solver =
        unset(equation, axes, &format!("geometry={geometry}; boundary=wall; velocities=3; {options}"));
    for axis in (0..axes.len()).filter(|_| cells != Even) {
        stretch(&mut solver, axis, |x| match cells {
            _ if axis > 0 && geometry != "cartesian" => x + 0.03 * (2.0 * TAU * x).sin(),
            Smooth => (2.0 * x).sinh() / 2f64.sinh(),
            _ => (0.5 * x).max(1.5 * x - 0.5),
        });
    }
    solver
}

fn filled(mut solver: Solver, state: impl Fn(&[f64]) -> [f64; 6]) -> Solver {
    solver.set_state_with(Primitive, |x, w| w.copy_from_slice(&state(x)[..w.len()])).unwrap();
    solver
}

/// With jumps, and a flow along every axis.
fn stirred(x: &[f64]) -> [f64; 6] {
    let (sum, inside) = (x.iter().sum::<f64>(), f64::from(x[0] + 0.2 * x[x.len() - 1].sin() < 0.5));
    [
        1.0 + inside + 0.2 * sum.sin(),
        0.3 * (3.0 * x[0]).sin(),
        0.3 * x[0],
        0.4 * x[0],
        1.0 + 4.0 * inside,
        0.5 + 0.4 * sum.cos(),
    ]
}

fn bowl(x: &[f64]) -> [f64; 1] {
    [0.9 * x[0] * x[0]]
}

#[test]
fn gas_and_water_stay_at_rest() {
    each_grid(|make, name| {
        let atmosphere = |x: &[f64]| [(-bowl(x)[0]).exp(), 0.0, 0.0, 0.0, (-bowl(x)[0]).exp(), 0.0];
        let lake = |x: &[f64]| [(0.7 - bowl(x)[0]).max(0.0), 0.0, 0.0, 0.0, 0.0, 0.0];
        let starts = [
            filled(make(Euler, "scalars=1"), |_| [1.3, 0.0, 0.0, 0.0, 0.7, 0.3]),
            filled(make(Isothermal, ""), |_| [1.3, 0.0, 0.0, 0.0, 0.0, 0.0]),
            in_equilibrium(filled(with_field(make(Euler, ""), "potential", bowl), atmosphere)),
        ];
        let has_lake = starts[0].cells().len() < 3;
        let lake = has_lake.then(|| filled(with_field(make(ShallowWater, ""), "bed", bowl), lake));
        for (n, start) in starts.into_iter().chain(lake).enumerate() {
            let drift = largest_difference(&conserved(&start), &conserved(&stepped(start, 6)));
            assert!(drift < 1e-13, "{name}, state {n}: {drift}");
        }
    });
}

#[test]
fn uniform_flow_stays_so_on_a_stretched_grid() {
    for (cells, options) in
        [Smooth, Jumping].into_iter().flat_map(|cells| OPTIONS.map(|options| (cells, options)))
    {
        let empty = closed(Euler, GRIDS[3], cells, &format!("boundary=outflow; {options}"));
        let start = filled(empty, |_| [1.3, 0.7, -2.0, 0.1, 0.9, 0.0]);
        assert!(
            largest_difference(&conserved(&start), &conserved(&stepped(start, 50))) < 1e-13,
            "{cells:?}, {options}"
        );
    }
}

/// The mass, the energy with its potential, the passive scalar, and any angular momentum that no wall takes.
fn sums(solver: &Solver) -> Vec<f64> {
    let (u, volume) = (conserved(solver), solver.field("volume").unwrap());
    let (geometry, upper) =
        (solver.get("geometry").unwrap().to_string(), solver.get("upper").unwrap().as_list().unwrap());
    let sum = |c: usize, factor: &dyn Fn(&[f64]) -> f64| -> f64 {
        let (row, places) = (u.index_axis(Axis(0), c), places(solver));
        row.iter().zip(&volume).zip(&places).map(|((u, volume), x)| u * volume * factor(x)).sum()
    };
    let potential = if solver.field("potential").is_ok() { sum(0, &|x| bowl(x)[0]) } else { 0.0 };
    let azimuth = if geometry == "polar" { 1 } else { 2 };
    let arm = |x: &[f64]| x[0] * if geometry == "spherical" && x.len() > 1 { x[1].sin() } else { 1.0 };
    let turns = geometry != "cartesian" && upper.get(azimuth).is_none_or(|&end| end == TAU);
    let sums = [sum(0, &|_| 1.0), sum(4, &|_| 1.0) + potential, sum(5, &|_| 1.0)];
    sums.into_iter().chain(turns.then(|| sum(1 + azimuth, &arm))).collect()
}

#[test]
fn mass_energy_and_angular_momentum_are_kept() {
    each_grid(|make, name| {
        for start in [make(Euler, "scalars=1"), with_field(make(Euler, "scalars=1"), "potential", bowl)] {
            let start = filled(start, stirred);
            let (before, after) = (sums(&start), sums(&stepped(start, 16)));
            assert!(
                before.iter().zip(&after).all(|(a, b)| (a / b - 1.0).abs() < 1e-13),
                "{name}: {before:?}, {after:?}"
            );
        }
    });
}

#[test]
fn mass_fractions_keep_their_sum() {
    for (geometry, axes) in [GRIDS[3], GRIDS[4], GRIDS[5], GRIDS[7]] {
        let start = solver(Euler, axes, &format!("geometry={geometry}; boundary=wall; scalars=2"), |x| {
            let (sin, cos) = (PI * x[1] / axes[1].2).sin_cos();
            let (y, is_hot) = (f64::from(x[0] * cos > 0.1), (x[0] * cos - 0.3).hypot(x[0] * sin) < 0.2);
            [1.0, 0.0, 0.0, if is_hot { 10.0 } else { 1.0 }, y, 1.0 - y]
        });
        let end = advanced(start, 0.2);
        let rest: Vec<_> = variable(&end, 5).iter().map(|y| 1.0 - y).collect();
        assert!(largest_difference(&variable(&end, 4), &rest) < 1e-12, "{geometry}");
    }
}

#[test]
fn the_volumes_add_up_to_that_of_the_domain() {
    let whole: [(&str, Axes, f64); 4] = [
        ("spherical", &[(64, 0.0, 1.0)], 4.0 * PI / 3.0),
        ("cylindrical", &[(64, 0.0, 1.0), (4, 0.0, 2.0)], TAU),
        ("polar", &[(64, 1.0, 2.0), (8, 0.0, PI)], 1.5 * PI),
        ("spherical", &[(64, 0.0, 1.0), (64, 0.0, PI), (4, 0.0, TAU)], 4.0 * PI / 3.0),
    ];
    for (geometry, axes, exact) in whole {
        let volume = closed(Euler, (geometry, axes), Even, "").field("volume").unwrap().sum();
        assert!((volume / exact - 1.0).abs() < 1e-4, "{geometry} {axes:?}: {volume}");
    }
}

#[test]
fn a_flow_along_one_axis_stays_so() {
    let jump =
        |x: f64| if x < 0.4 { [1.0, 0.0, 0.0, 0.0, 1.0, 0.0] } else { [0.125, 0.0, 0.0, 0.0, 0.1, 0.0] };
    let run = |grid, axis: usize| {
        variable(&stepped(filled(closed(Euler, grid, Even, "dt=2e-4"), |x| jump(x[axis])), 300), 0)
    };
    let (sphere, plane) =
        (run(("spherical", &[(18, 0.0, 1.0)]), 0), run(("cartesian", &[(1, 0.0, 1.0), (18, 0.0, 1.0)]), 1));
    assert!(largest_difference(&run(GRIDS[7], 0), sphere.iter().flat_map(|value| [value; 18])) < 1e-12);
    assert!(largest_difference(&run(GRIDS[4], 1), plane.iter().cycle()) < 1e-12);
}

#[test]
fn split_steps_converge() {
    // A uniform wind along the axis, through the origin and the poles.
    let [coarse, fine] = [12, 24].map(|cells| {
        let options = "geometry=spherical; splitting=strang";
        let mut start = solver(Euler, &[(cells, 0.0, 1.0), (cells, 0.0, PI)], options, |x| {
            [1.0, 0.5 * x[1].cos(), -0.5 * x[1].sin(), 1.0]
        });
        start.set("dt", 0.1 / (cells * cells) as f64).unwrap();
        let end = advanced(start, 0.1);
        (end.field("volume").unwrap().iter().zip(variable(&end, 0)))
            .map(|(volume, density)| volume * (density - 1.0).abs())
            .sum::<f64>()
    });
    assert!(fine < coarse / 4.0 && fine < 1e-3, "{coarse}, {fine}");
}

#[test]
fn a_jump_in_the_spacing_keeps_second_order() {
    let wave = |x: f64| 1.0 + 0.2 * (TAU * x).sin();
    for ratio in [1.5, 2.0, 5.0] {
        let [coarse, fine] = [60, 120].map(|cells| {
            let mut start = unset(Euler, &[(cells, 0.0, 1.0)], "boundary=periodic");
            stretch(&mut start, 0, |x| 2.0 * x.max(ratio * x + 0.5 * (1.0 - ratio)) / (1.0 + ratio));
            let end = advanced(filled(start, |x| [wave(x[0]), 1.0, 1.0, 0.0, 0.0, 0.0]), 3.0);
            mean_error(&end, |x| wave(x[0]))
        });
        assert!((coarse / fine).log2() > 1.9 && fine < 1e-3, "{ratio}: {coarse}, {fine}");
    }
}

#[test]
fn threads_blocks_and_restarts_keep_the_bits() {
    for (grid, cells) in GRIDS[..11].iter().flat_map(|&grid| [(grid, Even), (grid, Smooth)]) {
        for options in ["order=4", "splitting=strang; boundary_x_upper=outflow"] {
            let start = |more: &str| {
                let empty = closed(Euler, grid, cells, &format!("{options}; {more}"));
                filled(with_field(empty, "potential", bowl), stirred)
            };
            let (serial, name) =
                (conserved(&stepped(start(""), 6)), format!("{grid:?}, {cells:?}, {options}"));
            assert!(conserved(&stepped(start("threads=3"), 6)) == serial, "{name}");
            assert!(conserved(&stepped(restarted(&stepped(start(""), 3)), 3)) == serial, "{name}");
            for cut in (0..grid.1.len())
                .flat_map(|axis| (2..=grid.1[axis].0 / 6 + 1).take(2).map(move |count| [axis, count]))
            {
                let joined =
                    in_blocks(&start(""), cut, |_, block| (0..6).for_each(|_| _ = block.step(1.0).unwrap()));
                assert!(joined == serial, "{name}, cut {cut:?}");
            }
        }
    }
}

#[test]
fn a_step_allocates_nothing() {
    for grid in [GRIDS[1], GRIDS[5], GRIDS[10]] {
        let start =
            stepped(filled(with_field(closed(Euler, grid, Smooth, ""), "potential", bowl), stirred), 1);
        assert_eq!(allocations(|| stepped(start, 5)), 0, "{grid:?}");
    }
}

#[test]
fn a_grid_that_cannot_be_is_refused() {
    let run = |axes: Axes, options: &[(&str, &str)]| {
        let mut solver = unset(Euler, axes, "");
        options.iter().try_for_each(|&(name, value)| solver.set(name, value))?;
        solver.set_state_with(Primitive, |_, w| w.fill(1.0))?;
        solver.step(1.0)
    };
    let [polar, spherical] = ["polar", "spherical"].map(|name| ("geometry", name));
    assert_refused(run(&[(8, -1.0, 1.0)], &[spherical]), BadOption, "radius cannot be negative");
    assert_refused(run(&[(8, 0.0, 1.0), (8, 0.0, 4.0)], &[spherical]), BadOption, "theta must lie between");
    assert_refused(run(&[(8, 0.0, 1.0), (8, 0.0, 7.0)], &[polar]), BadOption, "phi cannot span");
    assert_refused(
        run(&[(8, 1.0, 2.0)], &[polar, ("boundary", "periodic")]),
        BadOption,
        "radius cannot be periodic",
    );
    assert_refused(run(&[(8, 0.0, 1.0), (7, 0.0, TAU)], &[polar]), BadOption, "7 cells in phi cannot pair");
    assert_refused(
        run(&[(8, 0.0, 1.0), (8, 0.0, 1.0)], &[polar, ("boundary", "wall")]),
        BadOption,
        "does not divide pi",
    );
    assert_refused(
        run(&[(8, 0.0, 1.0)], &[polar, ("boundary_x_lower", "outflow")]),
        BadOption,
        "is the axis",
    );
    assert_refused(run(&[(8, 0.0, 1.0); 3], &[("geometry", "cylindrical")]), BadOption, "takes 'polar'");
    assert_refused(run(&[(8, 1.0, 2.0); 2], &[polar, ("acceleration", "0 1")]), BadOption, "is an angle");

    let mut solver = unset(Advection, &[(3, 0.0, 1.0)], "geometry=spherical");
    assert_refused(solver.set_faces(0, &[0.0, 0.5, 0.5, 1.0]), Argument, "must be finite and rise");
    assert_refused(solver.set_faces(0, &[0.0, 0.5, f64::NAN, 1.0]), Argument, "must be finite and rise");
    assert_refused(solver.set_faces(0, &[0.0, 1.0]), Argument, "needs 4 faces");
    assert_refused(solver.set_faces(1, &[0.0, 1.0]), Argument, "no axis 1");
    assert_refused(solver.set_faces(0, &[-1.0, 0.0, 0.5, 1.0]), BadOption, "radius cannot be negative");
    assert_eq!(faces(&solver, 0), [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]);
    let cells = Array2::ones((1, 20));
    assert!(solver.stable_dt(Row { state: cells.view(), ghosts: 3, axis: 0, dx: 0.1 }).is_err());
}
