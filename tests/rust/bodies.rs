//! Solid bodies: their bits, their memory and their blocks. `tests/bodies` has the flows.

use crate::allocation::allocations;
use crate::blocks::{assert_threads_blocks_and_a_restart_agree, in_blocks};
use crate::support::*;
use catmood::Equation::{Euler, Isothermal, ShallowWater};
use catmood::{ErrorKind, Solver};

/// A flow with a jump, whose first variable is a density or a depth. Its last is that again, or a velocity.
pub fn stirred<const M: usize>(x: &[f64]) -> [f64; M] {
    let density =
        1.0 + 0.2 * (x[0] + 2.0 * x[1]).sin() + if x[0] + 0.1 * x[1].cos() > 0.6 { 2.0 } else { 0.0 };
    std::array::from_fn(|c| if c == 0 || c == M - 1 && M > 3 { density } else { (x[1] + c as f64).cos() })
}

/// A ball that every seam passes through, and one in each corner.
fn balls(x: &[f64]) -> [f64; 1] {
    let length = |way: &dyn Fn(f64) -> f64| x.iter().map(|&x| way(x).powi(2)).sum::<f64>().sqrt();
    [(length(&|x| x - 0.49) - 0.23).min(length(&|x| (x + 0.48).rem_euclid(1.0) - 0.5) - 0.15)]
}

pub fn flows(more: &str) -> [Solver; 7] {
    let (square, options) = ([(40, 0.0, 1.0), (36, 0.0, 1.0)], |own| format!("{own}; {more}"));
    let beach = solver(ShallowWater, &square, &options("boundary=wall"), |x| match x[1] < 0.5 {
        true => stirred(x),
        false => [0.0; 3],
    });
    let mut stretched = solver(Euler, &square, &options("boundary=periodic"), stirred::<4>);
    stretch(&mut stretched, 0, |x| x + 0.03 * (std::f64::consts::TAU * x).sin());
    let viscous = options("boundary=periodic; viscosity=1e-3; solid_boundary=no_slip");
    [
        with_field(with_field(beach, "bed", |x| [2.0 * x[1] * x[1]]), "manning", |_| [0.03]),
        stretched,
        with_field(solver(Euler, &square, &options("boundary=wall"), stirred::<4>), "potential", |x| [x[1]]),
        solver(Isothermal, &square, &options("boundary=outflow"), stirred::<3>),
        solver(Euler, &square, &viscous, stirred::<4>),
        solver(Euler, &square, &options("geometry=cylindrical; velocities=3; boundary=wall"), stirred::<5>),
        solver(Euler, &[(18, 0.0, 1.0); 3], &options("boundary=periodic"), stirred::<5>),
    ]
    .map(|flow| with_field(flow, "solid", balls))
}

#[test]
fn threads_blocks_and_a_restart_keep_the_bits() {
    assert_threads_blocks_and_a_restart_agree(flows);
}

#[test]
fn only_the_first_step_allocates() {
    assert_eq!(flows("").map(|flow| stepped(flow, 1)).map(|flow| allocations(|| stepped(flow, 3))), [0; 7]);
}

#[test]
fn a_block_knows_its_volumes_once_it_has_heard_from_the_others() {
    let [_, _, flow, ..] = flows("");
    let (whole, sum) = (flow.field("volume").unwrap().sum(), std::sync::Mutex::new(0.0));
    in_blocks(&flow, [0, 3], |_, block| {
        assert_refused(block.field("volume"), ErrorKind::NotReady, "needs the other blocks");
        block.advance(0.0).unwrap();
        *sum.lock().unwrap() += block.field("volume").unwrap().sum();
    });
    assert!((*sum.lock().unwrap() - whole).abs() < 1e-13);
}
