//! A run that is saved and loaded goes on with the same bits, and a bad file is refused.

use crate::blocks::in_blocks;
use crate::cases::lopsided_blast;
use crate::support::*;
use catmood::Equation::{self, *};
use catmood::ndarray::Axis;
use catmood::{ErrorKind, OPTIONS, Solver, Variables};
use proptest::prelude::*;
use std::f64::consts::{PI, TAU};
use std::fs;

fn cube<const M: usize>(
    equation: Equation,
    cells: &[usize],
    options: &str,
    initial: fn(&[f64]) -> [f64; M],
) -> Solver {
    solver(equation, &Vec::from_iter(cells.iter().map(|&cells| (cells, 0.0, 1.0))), options, initial)
}

fn hill(x: &[f64]) -> f64 {
    (-30.0 * x.iter().map(|x| (x - 0.45) * (x - 0.45)).sum::<f64>()).exp()
}

fn estuary() -> Solver {
    let options =
        "boundary=wall; level_x_lower=tide(t); source=0.1 * (t > 0.02), 0, 0; rotation=0.3; time=1e-3";
    let mut water = unset(ShallowWater, &[(24, 0.0, 1.0), (14, 0.0, 1.0)], options);
    set(&mut water, "maxima=depth + bed, abs(velocity_x); arrivals=depth > 0.3");
    water.set_table("tide", &[0.0, 0.03, 1.0], &[0.6, 0.7, 0.5]).unwrap();
    stretch(&mut water, 0, |x| x * (0.7 + 0.3 * x));
    water.set_state_with(Variables::Primitive, |x, u| u[0] = (0.6 - x[0] + 0.2 * hill(x)).max(0.0)).unwrap();
    with_field(with_field(water, "bed", |x| [x[0]]), "manning", |x| [0.03 * x[1]])
}

/// Between them they have every kind of thing that a step remembers.
pub fn flows() -> Vec<Solver> {
    let gas = |options| cube(Euler, &[24, 18], options, lopsided_blast::<4>);
    let air = |x: &[f64]| [(-x[0]).exp(), 0.0, (-x[0]).exp()];
    let mut star =
        in_equilibrium(with_field(cube(Euler, &[30], "boundary=wall", air), "potential", |x| [x[0]]));
    star.set_state_with(Variables::Primitive, |x, u| u.copy_from_slice(&air(&[x[0] - hill(x)]))).unwrap();
    let belt = "variables = u; coefficients = a; flux_x = a * u";
    let mut belt = {
        let mut own = unset(Custom, &[(30, 0.0, 1.0)], "");
        own.set("system", belt).unwrap();
        with_field(own, "coefficients", |x| [1.0 + x[0]])
    };
    belt.set_state_with(Variables::Conserved, |x, u| u[0] = hill(x)).unwrap();
    let plasma = |x: &[f64]| [1.0, hill(x), 0.0, 0.0, 1.0 + hill(x), 1.0, 0.3, 0.0, 0.0];
    vec![
        estuary(),
        star,
        belt,
        // Its bounds are those of the first state, which the steps have since worn down.
        cube(Advection, &[30], "boundary=periodic; maximum_principle=1", |x| [hill(&[4.0 * x[0] - 1.0])]),
        cube(Burgers, &[30], "time=1e9; order=8; cascade=full", |x| [hill(x)]),
        cube(Euler, &[40], "profile=paper; dt=1e-4", lopsided_blast::<3>),
        cube(
            Euler,
            &[40],
            "stiff=1; source=0, 0, -100 * (pressure - 1); acceleration=-1",
            lopsided_blast::<3>,
        ),
        cube(Euler, &[40], "eos=0.4 * density * energy + 0.01 * density^2", lopsided_blast::<3>),
        cube(Euler, &[15, 12, 6], "splitting=strang; boundary=periodic", lopsided_blast::<5>),
        cube(Isothermal, &[24, 1], "scalars=1; threads=2", |x| [1.0 + hill(x), 0.1, 0.0, hill(x)]),
        cube(Mhd, &[30], "boundary=wall", |x| [1.0, hill(x), 0.1, 0.0, 1.0, 0.75, hill(x), 0.0]),
        // Its field crosses the walls, which is found out only before the first step.
        cube(Mhd, &[24, 18], "boundary=wall; resistivity=1e-3", plasma),
        gas(
            "viscosity=1e-3; prandtl=0.7; boundary=no_slip; pressure_x_upper=1; wall_velocity_y_upper=sin(9 * t), 0",
        ),
        with_field(gas("boundary=wall"), "solid", |x| [(x[0] - 0.7).hypot(x[1] - 0.6) - 0.16]),
        solver(Euler, &[(18, 0.0, 1.0), (16, 0.0, TAU)], "geometry=polar", |x| {
            [1.0, 0.0, 0.1 * x[0], 1.0 + hill(x)]
        }),
        solver(Euler, &[(18, 0.2, 1.0), (16, 0.0, PI)], "geometry=spherical", lopsided_blast::<4>),
    ]
}

fn assert_alike(first: &Solver, second: &Solver, what: &str) {
    assert!(conserved(first) == conserved(second), "{what}");
    assert!(first.flags() == second.flags() && first.orders().eq(second.orders()), "{what}");
    for name in
        OPTIONS.iter().filter(|option| option.applies_to(first.equation())).map(|option| option.name())
    {
        assert_eq!(first.get(name).unwrap(), second.get(name).unwrap(), "{what}: {name}");
    }
    assert!(first.to_bytes().unwrap() == second.to_bytes().unwrap(), "{what}");
}

#[test]
fn every_kind_of_run_goes_on_with_its_bits() {
    for (n, mut flow) in flows().into_iter().enumerate() {
        for steps in [3, 4, 5] {
            let loaded = reloaded(&flow);
            assert_alike(&flow, &loaded, &format!("flow {n}, as loaded"));
            flow = stepped(flow, steps);
            assert_alike(&flow, &stepped(loaded, steps), &format!("flow {n}, after {steps} steps"));
        }
    }
}

/// A step finds the fastest waves for the next, and a loaded solver finds them anew. The ghost cells must count alike in both.
#[test]
fn the_fastest_wave_may_lie_beyond_a_side() {
    let mut ring = cube(Burgers, &[9], "boundary=periodic", |x| [2.0 - x[0]]);
    stretch(&mut ring, 0, |x| x.powf(1.3));
    let falling = cube(Euler, &[9], "acceleration=-1", |x| [1.0, -2.0 + x[0], 1.0]);
    let tied = cube(Mhd, &[9, 8], "boundary=wall", |x| [1.0, 0.0, 0.0, 0.0, 1.0, 3.0 + x[1], x[0], 0.0, 0.0]);
    for (n, mut flow) in [ring, falling, tied].into_iter().enumerate() {
        for _ in 0..12 {
            assert_eq!(
                reloaded(&flow).step(f64::INFINITY).unwrap(),
                flow.step(f64::INFINITY).unwrap(),
                "flow {n}"
            );
        }
    }
}

#[test]
fn the_first_version_of_the_format_opens() {
    let mut pond = Solver::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/checkpoint-1.npz")).unwrap();
    let mass = |pond: &Solver| {
        (conserved(pond).index_axis(Axis(0), 0).to_owned()
            * pond.field("volume").unwrap().index_axis(Axis(0), 0))
        .sum()
    };
    assert_eq!([pond.time(), number(&pond, "order"), number(&pond, "gravity")], [0.25, 4.0, 2.0]);
    assert_eq!(faces(&pond, 1), [0.0, 0.1, 0.25, 0.45, 0.7, 1.0]);
    assert!(
        pond.field("bed").unwrap().iter().eq(places(&pond)
            .iter()
            .map(|x| x[0] / 4.0)
            .collect::<Vec<_>>()
            .iter())
    );
    assert!(pond.steps() > 1 && pond.orders().any(|order| order < 4));
    // The dam held water 1 deep behind x = 1, and the rain adds t² to the depth on an area of 3.
    assert!((mass(&pond) - (1.0 + 3.0 * 0.25 * 0.25)).abs() < 1e-12);
    pond.advance(0.5).unwrap();
    assert!((mass(&pond) - (1.0 + 3.0 * 0.5 * 0.5)).abs() < 1e-12);
    let [maxima, arrivals] = ["maxima", "arrivals"].map(|name| pond.field(name).unwrap());
    assert!(maxima[[0, 3, 0]] >= 1.0 && conserved(&pond)[[0, 3, 0]] < 1.0);
    assert!(arrivals[[0, 0, 0]] == 0.0 && (0.01..0.25).contains(&arrivals[[0, 4, 0]]));
}

#[test]
fn blocks_write_the_file_of_one_grid_and_read_that_of_other_blocks() {
    let folder = folder("blocks");
    let [first, second] = ["first.npz", "second.npz"].map(|name| folder.join(name));
    for (n, flow) in flows().into_iter().enumerate() {
        let last = if flow.cells().get(1) > Some(&1) { 1 } else { 0 };
        flow.save(&first).unwrap();
        for (cut, from, to) in [([0, 3], &first, &second), ([last, 2], &second, &first)] {
            in_blocks(&flow, cut, |_, block| {
                block.restore(from).unwrap();
                (0..3).for_each(|_| _ = block.step(f64::INFINITY).unwrap());
                block.save(to).unwrap();
            });
        }
        let [joined, flow] = [Solver::load(&first).unwrap(), stepped(flow, 6)];
        let is_fluid = flow.field("volume").unwrap().mapv(|volume| f64::from(volume > 0.0));
        assert!(conserved(&joined) * &is_fluid == conserved(&flow) * &is_fluid, "flow {n}");
        assert!(joined.flags() == flow.flags() && joined.time() == flow.time(), "flow {n}");
        assert!(joined.field("maxima").ok() == flow.field("maxima").ok(), "flow {n}");
    }
    assert_eq!(fs::read_dir(folder).unwrap().count(), 2);
}

#[test]
fn blocks_that_have_not_stepped_pool_their_extremes() {
    let (path, flow) =
        (folder("extremes").join("run.npz"), cube(Burgers, &[30], "maximum_principle=1", |x| [x[0]]));
    let whole = restarted(&flow);
    in_blocks(&flow, [0, 3], |_, block| block.save(&path).unwrap());
    assert!(fs::read(path).unwrap() == whole.to_bytes().unwrap());
}

#[test]
fn a_refusal_in_one_block_comes_back_from_all() {
    let (folder, flow) = (folder("refusals"), cube(Euler, &[60], "", lopsided_blast::<3>));
    let [good, bad] = ["good.npz", "bad.npz"].map(|name| folder.join(name));
    let later = stepped(reloaded(&flow), 1);
    let mut bytes = later.to_bytes().unwrap();
    let last = conserved(&later)[[2, 59]].to_ne_bytes();
    let place = bytes.windows(8).rposition(|own| own == last).unwrap();
    bytes[place] ^= 1;
    fs::write(&bad, bytes).and_then(|()| fs::write(&good, later.to_bytes().unwrap())).unwrap();
    let after = in_blocks(&flow, [0, 3], |rank, block| {
        assert_refused(block.restore(&bad), ErrorKind::File, "damaged in its 'state'");
        let missing = if rank == 1 { folder.join("none") } else { good.clone() };
        assert_refused(
            block.restore(missing),
            ErrorKind::File,
            if rank == 1 { "none" } else { "another block" },
        );
        assert_refused(block.save(folder.join(format!("{rank}.npz"))), ErrorKind::Argument, "differ");
        let elsewhere = folder.join(if rank == 2 { "../good.npz" } else { "good.npz" });
        assert_refused(
            block.save(elsewhere),
            ErrorKind::File,
            if rank == 2 { "same folder" } else { "another block" },
        );
        assert_refused(block.to_bytes(), ErrorKind::Argument, "a block");
        block.step(f64::INFINITY).unwrap();
    });
    assert!(after == conserved(&later) && fs::read(good).unwrap() == later.to_bytes().unwrap());
    assert_eq!(fs::read_dir(folder).unwrap().count(), 2);
}

#[test]
fn only_the_chosen_options_come_back_as_chosen() {
    let mut loaded = reloaded(&cube(Euler, &[20, 20], "tol2=0.01", lopsided_blast::<4>));
    set(&mut loaded, "profile=paper; boundary=wall");
    assert_eq!([number(&loaded, "tol1"), number(&loaded, "tol2")], [1e-4, 0.01]);
    assert_eq!(loaded.get("boundary_y_upper").unwrap(), "wall".into());
}

#[test]
fn a_solver_with_no_state_or_no_grid_keeps_its_options() {
    let mut loaded = reloaded(&unset(Euler, &[(9, 0.0, 1.0)], "gamma=1.2"));
    assert_eq!(number(&loaded, "gamma"), 1.2);
    assert_refused(loaded.step(1.0), ErrorKind::NotReady, "no state");
    assert_refused(
        reloaded(&Solver::without_grid(Mhd, 2).unwrap()).step(1.0),
        ErrorKind::Argument,
        "without a grid",
    );
}

#[test]
fn callbacks_are_awaited_by_name() {
    let give_flux =
        |solver: &mut Solver| set_scalar_flux(solver, |_, u| u * u / 2.0, |a, b| [a.min(b), a.max(b)]);
    let give_source = |solver: &mut Solver| set_source(solver, |_, _, u, s| s[0] = -u[0]);
    let mut first = cube(Custom, &[30], "", |x| [hill(x)]);
    give_flux(&mut first);
    give_source(&mut first);
    first.set_admissible(|_, _| Ok(())).unwrap();
    let first = stepped(first, 3);
    // One that is saved while it waits waits again.
    let mut second = reloaded(&reloaded(&first));
    assert_refused(second.step(1.0), ErrorKind::NotReady, "again: flux, admissible, source");
    give_flux(&mut second);
    second.clear_admissible().unwrap();
    assert_refused(second.advance(1.0), ErrorKind::NotReady, "again: source");
    give_source(&mut second);

    let (path, mut third) =
        (folder("callbacks").join("run.npz"), unset(Custom, &[(30, 5.0, 6.0)], "threads=2; order=2"));
    second.save(&path).unwrap();
    give_flux(&mut third);
    give_source(&mut third);
    third.restore(&path).unwrap();
    assert_eq!([number(&third, "threads"), number(&third, "order")], [2.0, 6.0]);
    let [first, second, third] = [first, second, third].map(|solver| conserved(&stepped(solver, 4)));
    assert!(first == second && first == third);
}

#[test]
fn a_real_gas_awaits_its_equation_of_state() {
    let mut first = unset(Euler, &[(30, 0.0, 1.0)], "");
    set_eos(&mut first, |density, energy, _| [0.4 * density * energy, (0.56 * energy).sqrt()]);
    first.set_state_with(Variables::Primitive, |x, u| u.copy_from_slice(&lopsided_blast::<3>(x))).unwrap();
    let first = stepped(first, 3);
    let mut second = reloaded(&first);
    assert_refused(second.step(1.0), ErrorKind::NotReady, "again: eos");
    set_eos(&mut second, |density, energy, _| [0.4 * density * energy, (0.56 * energy).sqrt()]);
    assert_alike(&stepped(first, 3), &stepped(second, 3), "real gas");
}

#[test]
fn a_solver_that_is_refused_a_checkpoint_goes_on_as_before() {
    let (path, mut flow) = (folder("refused").join("run.npz"), stepped(estuary(), 3));
    cube(Burgers, &[24, 14], "", |_| [1.0]).save(&path).unwrap();
    assert_refused(flow.restore(&path), ErrorKind::Argument, "its equation is 'burgers'");
    unset(ShallowWater, &[(24, 0.0, 1.0)], "").save(&path).unwrap();
    assert_refused(flow.restore(&path), ErrorKind::Argument, "[24] cells");
    let mut bytes = estuary().to_bytes().unwrap();
    let state = bytes.windows(9).position(|own| own == b"state.npy").unwrap();
    bytes[state + 1000] ^= 1;
    fs::write(&path, bytes).unwrap();
    assert_refused(flow.restore(&path), ErrorKind::File, "damaged in its 'state'");
    flow = stepped(flow, 3);
    assert_alike(&flow, &stepped(estuary(), 6), "refused");
    estuary().save(&path).unwrap();
    flow.restore(&path).unwrap();
    assert_alike(&stepped(flow, 2), &stepped(estuary(), 2), "rewound");
}

#[test]
fn paths_that_cannot_serve_are_named() {
    let (folder, flow) = (folder("paths"), estuary());
    assert_refused(flow.save(folder.join("no/such.npz")), ErrorKind::File, "no/such.npz");
    assert_refused(flow.save(&folder), ErrorKind::File, "not a plain file");
    assert_refused(flow.save(""), ErrorKind::File, "names no file");
    assert_refused(Solver::load(&folder), ErrorKind::File, "not a plain file");
    assert_refused(Solver::load(folder.join("é".repeat(400))), ErrorKind::File, "cannot load '...éé");
    assert_refused(
        Solver::load(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml")),
        ErrorKind::File,
        "not a checkpoint",
    );
    assert_eq!(fs::read_dir(folder).unwrap().count(), 0);
}

#[test]
fn a_file_that_is_cut_or_damaged_is_refused_or_means_the_same() {
    let whole = stepped(estuary(), 2).to_bytes().unwrap();
    for len in (0..whole.len()).step_by(7).chain(whole.len() - 120..whole.len()) {
        assert_refused(Solver::from_bytes(&whole[..len]), ErrorKind::File, "cut short");
    }
    // Half of the places lie in the directory, which no checksum covers.
    let directory = whole.windows(4).position(|own| own == b"PK\x01\x02").unwrap();
    let place = prop_oneof![0..whole.len(), directory..whole.len()];
    let bytes = prop::collection::vec(prop_oneof![any::<u8>(), Just(0), Just(255)], 1..9);
    proptest!(seeded(1500), |(place in place, bytes in bytes)| {
        let mut damaged = whole.clone();
        damaged[place..].iter_mut().zip(bytes).for_each(|(own, byte)| *own = byte);
        match Solver::from_bytes(&damaged) {
            Ok(solver) => assert!(solver.to_bytes().unwrap() == whole),
            Err(error) => assert_eq!(error.kind(), ErrorKind::File, "{error}"),
        }
    });
}
