//! The entry points for a host's own arrays.

use crate::cases::*;
use crate::support::*;
use catmood::Equation::Euler;
use catmood::ndarray::{Array2, ArrayView2, Axis, Ix2, s};
use catmood::{ErrorKind, Row, Solver, Start, flags};

const GHOSTS: usize = 4;

/// A periodic blast whose shocks are under way, with cells of width 1.
fn blast() -> Solver {
    let pressure = |x: &[f64]| if x[0] < 120.0 { 1000.0 } else { 0.01 };
    stepped(solver(Euler, &[(240, 0.0, 240.0)], "boundary=periodic", |x| [1.0, 0.0, pressure(x)]), 3)
}

fn state_of(solver: &Solver) -> Array2<f64> {
    conserved(solver).into_dimensionality::<Ix2>().unwrap()
}

fn with_ghosts(state: &Array2<f64>) -> Array2<f64> {
    let cells = state.ncols();
    state.select(Axis(1), &(0..cells + 2 * GHOSTS).map(|i| (i + cells - GHOSTS) % cells).collect::<Vec<_>>())
}

fn row(state: ArrayView2<'_, f64>) -> Row<'_> {
    Row { state, ghosts: GHOSTS, axis: 0, dx: 1.0 }
}

fn updated(state: &Array2<f64>, flux: &Array2<f64>, dt: f64) -> Array2<f64> {
    state - (&flux.slice(s![.., 1..]) - &flux.slice(s![.., ..-1])) * dt
}

#[test]
fn a_host_that_applies_the_fluxes_gets_the_bits_of_a_step() {
    let (mut solver, mut flux) = (blast(), Array2::zeros((3, 241)));
    for _ in 0..40 {
        let (state, time) = (state_of(&solver), solver.time());
        let padded = with_ghosts(&state);
        let dt = solver.stable_dt(row(padded.view())).unwrap();
        let marks = solver.fluxes(row(padded.view()), dt, flux.view_mut()).unwrap();
        let (flags, orders) = (marks.flags.to_vec(), marks.orders().collect::<Vec<_>>());
        assert!(state_of(&solver) == state && solver.time() == time);
        assert_eq!(solver.step(f64::INFINITY).unwrap(), dt);
        assert!(state_of(&solver) == updated(&state, &flux, dt));
        assert!(solver.flags() == flags && solver.orders().eq(orders));
    }
}

#[test]
fn blocks_that_trade_levels_get_the_bits_of_one_block() {
    let (mut solver, mut whole) = (blast(), Array2::zeros((3, 241)));
    for (blocks, first) in
        [2, 3, 5].into_iter().flat_map(|n| [(n, Start::Cat), (n, Start::Host)]).cycle().take(60)
    {
        let (padded, cells) = (with_ghosts(&state_of(&solver)), 240 / blocks);
        let dt = 0.5 * solver.stable_dt(row(padded.view())).unwrap();
        whole.fill(0.0);
        match first {
            Start::Cat => solver.fluxes(row(padded.view()), dt, whole.view_mut()).unwrap(),
            _ => solver.limit(row(padded.view()), dt, whole.view_mut()).unwrap(),
        };
        let (mut fluxes, mut levels) =
            (vec![Array2::zeros((3, cells + 1)); blocks], vec![vec![0; cells + 2]; blocks]);
        let (mut start, mut demotions) = (first, 1);
        while std::mem::take(&mut demotions) > 0 {
            for (n, (flux, levels)) in fluxes.iter_mut().zip(&mut levels).enumerate() {
                let own = row(padded.slice(s![.., n * cells..(n + 1) * cells + 2 * GHOSTS]));
                demotions += solver.pass(own, dt, start, flux.view_mut(), levels).unwrap().demotions;
            }
            for (n, next) in (0..blocks).map(|n| (n, (n + 1) % blocks)) {
                (levels[n][cells + 1], levels[next][0]) = (levels[next][1], levels[n][cells]);
            }
            start = Start::Continue;
        }
        assert!(
            fluxes
                .iter()
                .enumerate()
                .all(|(n, flux)| flux == whole.slice(s![.., n * cells..=(n + 1) * cells]))
        );
        solver = stepped(solver, 1);
    }
}

#[test]
fn a_row_along_another_axis_takes_that_velocity_as_normal() {
    let mut solver = stepped(solver(Euler, &[(60, 0.0, 1.0)], "velocities=3", lopsided_blast::<5>), 5);
    let (along_x, swap) = (with_ghosts(&state_of(&solver)), [0, 2, 1, 3, 4]);
    let along_y = along_x.select(Axis(0), &swap);
    let [mut flux_x, mut flux_y] = [(); 2].map(|()| Array2::zeros((5, 61)));
    solver.fluxes(row(along_x.view()), 0.03, flux_x.view_mut()).unwrap();
    solver.fluxes(Row { axis: 1, ..row(along_y.view()) }, 0.03, flux_y.view_mut()).unwrap();
    assert!(largest_difference(&flux_x, &flux_y.select(Axis(0), &swap)) < 1e-11);
}

#[test]
fn limit_replaces_only_the_fluxes_of_troubled_cells() {
    let mut solver = solver(Euler, &[(40, 0.0, 40.0)], "", |_| [1.0, 0.0, 1.0]);
    let (state, mut flux) = (with_ghosts(&state_of(&solver)), Array2::zeros((3, 41)));
    flux.row_mut(1).fill(1.0);
    flux[[0, 5]] = 1e-9;
    let given = flux.clone();
    flux[[0, 20]] = f64::NAN;
    let marks = solver.limit(row(state.view()), 0.5, flux.view_mut()).unwrap();
    assert_eq!(marks.flags[18..22], [0, flags::CAD, flags::CAD, 0]);
    assert_eq!(flux, given);
}

#[test]
fn detect_names_each_fault() {
    let mut solver = solver(Euler, &[(20, 0.0, 20.0)], "", |_| [1.0, 0.0, 1.0]);
    let old = with_ghosts(&state_of(&solver));
    let (mut new, mut expected) = (old.clone(), [0; 20]);
    for (cell, density, flag) in [(2, f64::NAN, flags::CAD), (7, -1.0, flags::PAD), (12, 1.1, flags::NAD)] {
        (new[[0, GHOSTS + cell]], expected[cell]) = (density, flag);
    }
    assert_eq!(solver.detect(row(old.view()), new.view()).unwrap().flags, expected);
}

#[test]
fn bad_rows_are_refused() {
    let (mut solver, mut flux) = (blast(), Array2::zeros((3, 241)));
    let mut state = with_ghosts(&state_of(&solver));
    assert_refused(
        solver.fluxes(row(state.view()), 1.0, flux.view_mut()),
        ErrorKind::TimeStep,
        "largest allowed",
    );
    assert_refused(solver.stable_dt(Row { ghosts: 2, ..row(state.view()) }), ErrorKind::Argument, "need 3");
    assert_refused(solver.stable_dt(Row { axis: 1, ..row(state.view()) }), ErrorKind::Argument, "velocities");
    state[[0, GHOSTS + 7]] = -1.0;
    assert_refused(
        solver.fluxes(row(state.view()), 1e-3, flux.view_mut()),
        ErrorKind::State,
        "density -1 in cell 7",
    );
    assert!(flux.iter().all(|&flux| flux == 0.0));
}
