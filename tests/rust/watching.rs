//! Monitors, gauges and records. The order of the gauges is measured in Python's `test_watching.py`.

use crate::blocks::in_blocks;
use crate::cases::lopsided_blast;
use crate::checkpoints::flows;
use crate::support::*;
use catmood::Equation::{Burgers, Euler};
use catmood::ErrorKind;
use catmood::Variables::{Conserved, Primitive};
use catmood::ndarray::{Array2, array};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

#[test]
fn a_monitor_sees_what_a_loop_of_steps_does() {
    let start = || solver(Euler, &[(40, 0.0, 1.0)], "maxima=density", lopsided_blast::<3>);
    let (mut watched, mut looped, seen) = (start(), start(), Arc::new(Mutex::new(Vec::new())));
    let log = seen.clone();
    watched.set_reading_monitor(move |solver, now| {
        log.lock()
            .unwrap()
            .push((solver.to_bytes().unwrap(), solver.sample(Primitive, array![[0.4]].view()).unwrap()));
        if now.steps < 5 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert_refused(watched.advance(1.0), ErrorKind::Cancelled, "monitor");
    assert_eq!(seen.lock().unwrap().len(), 5);
    for (checkpoint, gauge) in seen.lock().unwrap().iter() {
        looped.step(f64::INFINITY).unwrap();
        assert!(*checkpoint == looped.to_bytes().unwrap());
        assert_eq!(gauge, looped.sample(Primitive, array![[0.4]].view()).unwrap());
    }
}

#[test]
fn blocks_sample_the_bits_of_one_grid() {
    for (n, flow) in flows().into_iter().map(|flow| stepped(flow, 3)).enumerate() {
        let x = Array2::from_shape_fn((flow.cells().len(), 150), |(axis, i)| {
            let faces = faces(&flow, axis);
            faces[0] + (faces[faces.len() - 1] - faces[0]) * (i * (1 + 36 * axis) % 150) as f64 / 149.0
        });
        for variables in [Conserved, Primitive] {
            let whole = flow.sample(variables, x.view()).unwrap().mapv(f64::to_bits);
            in_blocks(&flow, [0, 3], |_, block| {
                assert!(block.sample(variables, x.view()).unwrap().mapv(f64::to_bits) == whole, "flow {n}");
            });
        }
    }
}

#[test]
fn blocks_must_sample_the_same_points() {
    in_blocks(&solver(Burgers, &[(20, 0.0, 1.0)], "", |x| [x[0]]), [0, 2], |rank, block| {
        let sample = |x: f64| block.sample(Conserved, array![[x]].view());
        assert_refused(sample(0.5 * rank as f64), ErrorKind::Argument, "differ");
        assert_refused(
            sample(2.0 * rank as f64),
            ErrorKind::Argument,
            if rank == 1 { "x = 2" } else { "another block" },
        );
        assert_refused(
            block.sample(Conserved, array![[0.5], [0.5]].view()),
            ErrorKind::Argument,
            "1 coordinates, not 2",
        );
    });
}
