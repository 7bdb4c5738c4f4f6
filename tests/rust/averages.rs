//! Cell averages as unknowns: their bits and their memory. `tests/averages` has the flows.

use crate::allocation::allocations;
use crate::blocks::assert_threads_blocks_and_a_restart_agree;
use crate::support::*;
use crate::{bodies, rotation};
use catmood::Equation::{Euler, Mhd};
use catmood::Solver;

fn flows(more: &str) -> [Solver; 5] {
    let (square, options) =
        ([(40, 0.0, 1.0), (36, 0.0, 1.0)], |own| format!("unknowns=averages; {own}; {more}"));
    let magnetised = |x: &[f64]| {
        let [density, u, v, w, pressure] = bodies::stirred(x);
        [density, u, v, w, pressure, 0.5, 0.3 * x[0].sin(), 0.1, 0.0]
    };
    [
        solver(Euler, &square, &options("boundary=periodic"), bodies::stirred::<4>),
        solver(Euler, &square, &options("boundary=wall; splitting=strang"), bodies::stirred::<4>),
        solver(Euler, &square, &options("source=0, sin(y), x * t, 0"), bodies::stirred::<4>),
        solver(Mhd, &square, &options("boundary=outflow"), magnetised),
        solver(Euler, &[(24, 0.0, 1.0); 3], &options("boundary=wall"), bodies::stirred::<5>),
    ]
}

#[test]
fn threads_blocks_and_a_restart_keep_the_bits() {
    assert_threads_blocks_and_a_restart_agree(flows);
}

#[test]
fn so_they_do_with_other_features() {
    for flows in [bodies::flows, rotation::flows] {
        assert_threads_blocks_and_a_restart_agree(|more| flows(&format!("unknowns=averages; {more}")));
    }
}

#[test]
fn a_step_allocates_nothing() {
    assert_eq!(flows("").map(|flow| allocations(|| stepped(flow, 3))), [0; 5]);
}
