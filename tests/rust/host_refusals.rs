//! What the calls for hosts refuse.

use crate::host::*;
use crate::support::*;
use catmood::Equation::{Burgers, Euler, ShallowWater};
use catmood::ErrorKind::{Argument, NotReady, Option, State, TimeStep};
use catmood::ndarray::{Array2, Ix2};
use catmood::{Row, Start, Variables};

const CELLS: [usize; 2] = [6, 5];
const DX: [f64; 2] = [1.0; 2];

/// Its sound has the speed 1.
fn still(cells: &[usize], ghosts: usize) -> Array {
    sampled(cells, ghosts, |_| gas(1.4, &[0.0; 2][..cells.len()], 1.0))
}

#[test]
fn an_unstable_step_is_refused_with_its_fastest_cell() {
    for (cell, name) in [
        ([2, 3], "along x in cell (2, 3)"),
        ([-3, 1], "along x in ghost cell (-3, 1)"),
        ([0, 6], "along y in ghost cell (0, 6)"),
    ] {
        let (mut host, mut state) = (scheme(Euler, 2, ""), still(&CELLS, 9));
        state[[3, (9 + cell[0]) as usize, (9 + cell[1]) as usize]] *= 4.0;
        load(&mut host, &state, 9, &DX, &[]);
        assert!((host.block_stable_dt().unwrap() - 0.25).abs() < 1e-15);
        assert_refused(host.block_fluxes(0.26), TimeStep, name);
        host.block_fluxes(0.24).unwrap();
        set_by_axis(&mut host, "flux", &central_fluxes(&state, 9));
        assert_refused(host.block_limit(0.86), TimeStep, name);
        assert_refused(
            host.block_get("flux_x", Array::zeros(vec![4, 7, 5]).view_mut()),
            NotReady,
            "no 'flux_x' yet",
        );
    }
    for (options, largest) in [("host_flux=stage", 1.7), ("host_flux=step", 1.0)] {
        let (mut host, state) = (scheme(Euler, 2, options), still(&CELLS, 3));
        load(&mut host, &state, 3, &DX, &[]);
        set_by_axis(&mut host, "flux", &central_fluxes(&state, 3));
        host.block_limit(0.99 * largest).unwrap();
        assert_refused(host.block_limit(1.01 * largest), TimeStep, "unstable");
    }
}

#[test]
fn a_row_is_limited_up_to_a_courant_number_of_3() {
    let (mut host, mut state) = (scheme(Euler, 1, ""), still(&[8], 3));
    let mut flux = central_fluxes(&state, 3).remove(0).into_dimensionality::<Ix2>().unwrap();
    state[[2, 13]] *= 4.0;
    let state: Array2<f64> = state.into_dimensionality().unwrap();
    let row = Row { state: state.view(), ghosts: 3, axis: 0, dx: 1.0 };
    host.limit(row, 1.49, flux.view_mut()).unwrap();
    assert_refused(
        host.limit(row, 1.51, flux.view_mut()),
        TimeStep,
        "of 3; the fastest wave is in ghost cell 10",
    );
    assert_refused(
        host.fluxes(row, 0.51, flux.view_mut()),
        TimeStep,
        "of 1; the fastest wave is in ghost cell 10",
    );
    set(&mut host, "profile=positive");
    assert_refused(host.pass(row, 0.1, Start::Host, flux.view_mut(), &mut [0; 10]), Option, "'seams'");
}

#[test]
fn options_that_cannot_work_on_a_block_are_refused() {
    let state = still(&CELLS, 12);
    for (options, kind, words) in [
        ("seams=1; profile=paper", Option, "without bound"),
        ("seams=1; whole_grid=1", Option, "no seams"),
        ("splitting=strang", Option, "on rows"),
        ("geometry=polar", Argument, "has its own"),
        ("boundary_x_lower=periodic", Option, "both periodic"),
    ] {
        assert_refused(scheme(Euler, 2, options).block_load(state.view(), 12, &DX), kind, words);
    }
    let mut own = with_field(unset(Euler, &[(4, 0.0, 1.0); 2], ""), "potential", |x| [x[0]]);
    assert_refused(own.block_load(state.view(), 12, &DX), Argument, "own field 'potential'");
    own.clear_field("potential").unwrap();
    own.block_load(state.view(), 12, &DX).unwrap();
    set_source(&mut own, |_, _, _, _| {});
    assert_refused(own.block_fluxes(0.1), NotReady, "no block is loaded");
    own.block_load(state.view(), 12, &DX).unwrap();
    assert_refused(own.block_fluxes(0.1), Argument, "'rates'");

    let mut host = scheme(Euler, 2, "");
    assert_refused(
        host.set_state(Variables::Conserved, still(&[1, 1], 0).view()),
        Argument,
        "without a grid",
    );
    assert_refused(host.step(1.0), Argument, "without a grid");
    assert_refused(catmood::Solver::without_grid(Euler, 4), Argument, "1, 2 or 3");
}

#[test]
fn the_ghost_cells_that_the_options_state_are_needed() {
    for (ndim, options, needed) in [
        (1, "", 4),
        (2, "", 7),
        (2, "time_order=6", 9),
        (2, "seams=1", 10),
        (2, "seams=1; time_order=6", 12),
        (2, "order=4", 5),
        (2, "whole_grid=1", 3),
    ] {
        let mut host = scheme(Euler, ndim, options);
        assert_eq!((block_ghosts(&host), number(&host, "ghosts")), (needed, 3.0));
        let ghosts = needed - 1;
        let short = host
            .block_load(still(&CELLS[..ndim], ghosts).view(), ghosts, &DX[..ndim])
            .and_then(|()| host.block_fluxes(0.1));
        assert_refused(short, Argument, &format!(" {needed}"));
    }
}

#[test]
fn bad_arrays_are_refused_and_the_block_stays() {
    let (mut host, state, ones) =
        (scheme(Euler, 2, "time_order=6"), still(&CELLS, 9), sampled(&CELLS, 9, |_| vec![1.0]));
    let with = |index: [usize; 3], value: f64, array: &Array| {
        let mut array = array.clone();
        array[index] = value;
        array
    };
    let sizes = |volume: Array| vec![("area_x", ones.clone()), ("area_y", ones.clone()), ("volume", volume)];
    for (arrays, kind, words) in [
        (
            vec![("rates", with([2, 0, 0], f64::NAN, &state))],
            Argument,
            "'rates' cannot be NaN in ghost cell (-9, -9)",
        ),
        (sizes(with([0, 9, 10], 0.0, &ones)), Argument, "'volume' cannot be 0 in cell (0, 1)"),
        (sizes(&ones * 5.0), Argument, "give 'width_x'"),
        (vec![("volume", ones.clone())], NotReady, "needs 'area_x' too"),
        (vec![("area_y", ones.clone())], NotReady, "needs 'volume' too"),
        (vec![("equilibrium_rates", state.clone())], NotReady, "needs 'equilibrium' too"),
        (
            vec![("equilibrium", with([0, 9, 9], -1.0, &state))],
            State,
            "density -1 in cell (0, 0) of the array",
        ),
    ] {
        load(&mut host, &state, 9, &DX, &arrays);
        assert_refused(host.block_fluxes(0.1), kind, words);
    }
    load(&mut host, &with([0, 1, 2], -1.0, &state), 9, &DX, &[]);
    assert_refused(host.block_fluxes(0.1), State, "density -1 in ghost cell (-8, -7) of the block");

    load(&mut host, &state, 9, &DX, &[]);
    host.block_fluxes(0.1).unwrap();
    assert_refused(host.block_load(state.view(), 9, &[1.0, 0.0]), Argument, "dx along y");
    assert_refused(host.block_load(state.view(), 12, &DX), Argument, "at least 1 cell");
    assert_refused(host.block_load(ones.view(), 9, &DX), Argument, "4 components");
    assert_refused(host.block_set("bed", ones.view()), Argument, "no array 'bed': it has potential");
    assert_refused(host.block_set("rates", ones.view()), Argument, "[4, 24, 23]");
    assert_refused(host.block_set("gain", inner(&state, 9).view()), Argument, "is a result");
    assert_refused(host.block_get("rates", state.clone().view_mut()), Argument, "no result");
    assert_refused(
        host.block_get("pressure_x", Array::zeros(vec![7, 5]).view_mut()),
        NotReady,
        "'volume' and areas",
    );
    assert_refused(host.block_fluxes(f64::NAN), Argument, "dt must be");
    assert_refused(host.block_limit(0.1), NotReady, "no array 'flux_x'");
    assert!(fetched(&host, " Half_Step") == inner(&state, 9));

    set_by_axis(&mut host, "flux", &central_fluxes(&state, 9));
    host.block_limit(0.1).unwrap();
    assert_refused(host.block_fluxes(0.1), NotReady, "load it again");
    set_by_axis(&mut host, "fallback", &central_fluxes(&state, 9)[..1]);
    assert_refused(host.block_limit(0.1), NotReady, "needs 'fallback_y' too");
}

#[test]
fn what_an_equation_or_a_call_lacks_is_refused() {
    let ones = |rows: usize| sampled(&[5], 4, |_| vec![1.0; rows]);
    let mut host = scheme(Burgers, 1, "");
    load(&mut host, &ones(1), 4, &[1.0], &[("volume", ones(1)), ("area_x", ones(1))]);
    host.block_fluxes(0.1).unwrap();
    assert_refused(host.block_get("pressure_x", Array::zeros(vec![6]).view_mut()), Argument, "no momentum");

    let mut host = scheme(ShallowWater, 1, "");
    load(&mut host, &ones(2), 4, &[1.0], &[("manning", ones(1)), ("flux_x", Array::zeros(vec![2, 6]))]);
    assert_refused(host.block_limit(0.1), Argument, "its own friction");

    let mut host = scheme(Euler, 1, "acceleration=-1");
    load(&mut host, &still(&[5], 4), 4, &[1.0], &[("width_x", ones(1))]);
    assert_refused(host.block_fluxes(0.1), Option, "a 'potential'");
    load(&mut host, &still(&[5], 4), 4, &[1.0], &[("rates", ones(3) * -100.0)]);
    assert_refused(host.block_fluxes(0.1), TimeStep, "in cell 0, even at first order");
}
