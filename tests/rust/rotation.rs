//! A frame that turns: its bits, its memory and its refusals. `tests/steady/test_rotation.py` has the flows.

use crate::allocation::allocations;
use crate::blocks::assert_threads_blocks_and_a_restart_agree;
use crate::support::*;
use catmood::Equation::{Euler, Isothermal, ShallowWater};
use catmood::ndarray::Array2;
use catmood::{ErrorKind, Row, Solver};
use std::f64::consts::{PI, TAU};

/// A flow with a jump, whose first variable is a density or a depth. Its last is that again, or a velocity.
fn stirred<const M: usize>(x: &[f64]) -> [f64; M] {
    let density =
        1.0 + 0.2 * (x[0] + 2.0 * x[1]).sin() + if x[0] + 0.1 * x[1].cos() > 0.6 { 0.8 } else { 0.0 };
    std::array::from_fn(|c| {
        if c == 0 || c == M - 1 && M > 3 { density } else { 0.3 * x[0] * (x[1] + c as f64).cos() }
    })
}

pub fn flows(more: &str) -> [Solver; 7] {
    let (square, options) = ([(40, 0.0, 1.0), (36, 0.0, 1.0)], |own| format!("rotation=1.5; {own}; {more}"));
    let (circle, sphere) = ([square[0], (36, 0.0, TAU)], [square[0], (36, 0.0, PI)]);
    let beach = solver(ShallowWater, &square, &options("boundary=wall"), |x| match x[1] < 0.7 {
        true => stirred(x),
        false => [0.0; 3],
    });
    let mut stretched = solver(Euler, &square, &options("boundary=wall"), stirred::<4>);
    stretch(&mut stretched, 0, |x| x * (0.8 + 0.2 * x));
    [
        with_field(with_field(beach, "bed", |x| [2.0 * x[1] * x[1]]), "manning", |_| [0.03]),
        solver(ShallowWater, &square, &options("splitting=strang"), stirred::<3>),
        solver(ShallowWater, &circle, &options("geometry=polar; boundary=wall"), stirred::<3>),
        stretched,
        solver(Isothermal, &square, &options("boundary=outflow"), stirred::<3>),
        solver(Euler, &circle, &options("geometry=polar; viscosity=1e-3"), stirred::<4>),
        solver(Euler, &sphere, &options("geometry=spherical; velocities=3; boundary=wall"), stirred::<5>),
    ]
}

#[test]
fn threads_blocks_and_a_restart_keep_the_bits() {
    assert_threads_blocks_and_a_restart_agree(flows);
}

#[test]
fn a_step_allocates_nothing() {
    assert_eq!(flows("").map(|flow| allocations(|| stepped(flow, 3))), [0; 7]);
}

#[test]
fn what_cannot_turn_is_refused_at_the_next_step() {
    let (line, gas) = ([(8, 1.0, 2.0)], |_: &[f64]| [1.0, 0.0, 0.0, 1.0]);
    let cases = [
        (solver(Euler, &line, "", |_| [1.0, 0.0, 1.0]), "along y: set 'velocities' to 2"),
        (solver(Euler, &line, "velocities=2; geometry=cylindrical", gas), "along phi: set 'velocities' to 3"),
        (solver(Euler, &line, "velocities=2; boundary=periodic", gas), "not periodic along x"),
        (solver(Euler, &line, "velocities=2; pressure_x_upper=1", gas), "'pressure' side"),
        (solver(ShallowWater, &line, "velocities=3; geometry=spherical", |_| [1.0; 4]), "no water"),
    ];
    for (mut solver, words) in cases {
        solver.set("rotation", 1).unwrap();
        assert_refused(solver.step(1.0), ErrorKind::Option, words);
        solver.set("rotation", 0).unwrap();
        solver.step(1.0).unwrap();
    }
    assert_refused(
        unset(Euler, &line, "").set("rotation", f64::INFINITY),
        ErrorKind::Option,
        "a finite number",
    );
}

#[test]
fn a_row_is_refused_and_so_is_a_block_with_no_place() {
    let mut host = unset(ShallowWater, &[(8, 0.0, 1.0)], "velocities=2; rotation=1");
    let state = Array2::ones((3, 24));
    let row = Row { state: state.view(), ghosts: 3, axis: 0, dx: 1.0 };
    assert_refused(host.stable_dt(row), ErrorKind::Option, "take no 'rotation'");
    host.block_load(state.view(), 8, &[1.0]).unwrap();
    assert_refused(host.block_stable_dt(), ErrorKind::Option, "give the block a place");
}
