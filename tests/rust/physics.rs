//! Custom equations, passive scalars, shallow water and sources.

use crate::cases::*;
use crate::support::*;
use catmood::Equation::{Advection, Burgers, Custom, Euler, ShallowWater};
use catmood::ndarray::{ArrayView2, ArrayViewMut2};
use catmood::{ErrorKind, Solver};
use std::f64::consts::TAU;

#[test]
fn euler_by_callbacks_agrees_with_the_built_in_under_the_paper_profile() {
    let sod = Shock::named("sod");
    let custom = advanced(euler_by_callbacks(&sod.solver(""), "profile=paper"), sod.time);
    assert!(largest_difference(&conserved(&custom), &conserved(&sod.solved("profile=paper"))) < 1e-9);
}

#[test]
fn euler_by_callbacks_finishes_every_shock_case() {
    for case in Shock::all() {
        for watching in [true, false] {
            let walls = if case.name == "blast" { "boundary=wall; mirror_x=1 -1 1" } else { "" };
            let mut custom = euler_by_callbacks(&case.solver(""), walls);
            if !watching {
                custom.clear_watch().unwrap();
            }
            let ratio = case.error(&advanced(custom, case.time)) / case.best_peer;
            println!("{} {watching}: {ratio:.2}", case.name);
            // HLL smears the contact that the peers' HLLC holds still.
            assert!(ratio < if case.name == "still_contact" { 5.0 } else { 2.0 }, "{}: {ratio}", case.name);
        }
    }
}

#[test]
fn a_concave_flux_opens_its_fan() {
    let errors = [100, 400].map(|cells| {
        let mut road = solver(Custom, &[(cells, -1.0, 1.0)], "", |x| [f64::from(x[0] < 0.0)]);
        set_scalar_flux(&mut road, |_, u| u * (1.0 - u), |low, high| [1.0 - 2.0 * high, 1.0 - 2.0 * low]);
        mean_error(&advanced(road, 0.5), |x| (0.5 - x[0]).clamp(0.0, 1.0))
    });
    assert!(errors[0] < 1e-2 && errors[1] < errors[0] / 3.0, "{errors:?}");
}

#[test]
fn buckley_leverett_has_a_fan_and_then_a_shock() {
    fn slope(u: f64) -> f64 {
        u * (1.0 - u) / (u * u + 0.5 * (1.0 - u).powi(2)).powi(2)
    }
    for order in ORDERS {
        let mut solver =
            solver(Custom, &[(800, -1.0, 1.0)], &format!("order={order}"), |x| [f64::from(x[0] < 0.0)]);
        let bounds = |low: f64, high: f64| [slope(low).min(slope(high)), slope(0.387f64.clamp(low, high))];
        set_scalar_flux(&mut solver, |_, u| u * u / (u * u + 0.5 * (1.0 - u).powi(2)), bounds);
        let u = variable(&advanced(solver, 0.4), 0);
        let front = u.iter().position(|&u| u < 0.3).unwrap();
        assert!((front as f64 / 400.0 - 1.5464).abs() < 0.005, "order {order}: the shock is in cell {front}");
        for i in (420..front - 5).step_by(10) {
            assert!(
                (0.4 * slope(u[i]) - ((i as f64 + 0.5) / 400.0 - 1.0)).abs() < 0.015,
                "order {order}, cell {i}"
            );
        }
    }
}

#[test]
fn sixty_four_components_advect_as_one() {
    let wave = |x: f64| (TAU * x).sin();
    let options = "components=64; boundary=periodic";
    let mut many = solver(Custom, &[(40, 0.0, 1.0)], options, |x| [wave(x[0]); 64]);
    let flux = |_, u: ArrayView2<f64>, mut f: ArrayViewMut2<f64>| {
        f.assign(&u);
        Ok(())
    };
    let speeds = |_, _: ArrayView2<f64>, _: ArrayView2<f64>, mut bounds: ArrayViewMut2<f64>| {
        bounds.fill(1.0);
        Ok(())
    };
    many.set_flux(flux, speeds).unwrap();
    let one = solver(Advection, &[(40, 0.0, 1.0)], "boundary=periodic", |x| [wave(x[0])]);
    assert!(
        largest_difference(&variable(&advanced(many, 1.0), 63), &variable(&advanced(one, 1.0), 0)) < 1e-12
    );
}

#[test]
fn a_flux_that_is_nan_on_a_good_state_is_an_error() {
    let mut solver = solver(Custom, &[(10, 0.0, 1.0)], "", |x| [x[0]]);
    assert_refused(solver.step(1.0), ErrorKind::NotReady, "flux");
    set_scalar_flux(&mut solver, |_, _| f64::NAN, |_, _| [-1.0, 1.0]);
    assert_refused(solver.step(1.0), ErrorKind::Callback, "the flux is NaN");
}

#[test]
fn mass_fractions_keep_their_bounds_and_their_sum() {
    let blast = Shock::named("blast");
    for profile in ["robust", "paper"] {
        let options = format!("scalars=3; velocities=2; boundary=wall; profile={profile}");
        let mut solver = solver(Euler, &[(200, 0.0, 1.0)], &options, |x| {
            let [density, velocity, pressure] = blast.initial(x[0]);
            let (first, second) = (f64::from(x[0] < 0.3) * 0.5, 0.5 * (20.0 * x[0]).sin().powi(2));
            [density, velocity, x[0], pressure, first, second, 1.0 - first - second]
        });
        advance_conserving(&mut solver, blast.time, &[0, 2, 3, 4, 5, 6]);
        let fractions = [4, 5, 6].map(|c| variable(&solver, c));
        assert!(
            fractions.iter().map(|y| extremes(y)).all(|[low, high]| low > -1e-13 && high < 1.0 + 1e-13),
            "{profile}"
        );
        assert!(
            (0..200).all(|i| (fractions.iter().map(|y| y[i]).sum::<f64>() - 1.0).abs() < 1e-12),
            "{profile}"
        );
    }
}

#[test]
fn a_dam_breaks_onto_a_dry_bed() {
    for bed in [1e-33, 0.0] {
        let dam = |x: &[f64]| [if x[0] < 0.0 { 1.0 } else { bed }, 0.0];
        let mut solver = solver(ShallowWater, &[(400, -5.0, 5.0)], "gravity=1", dam);
        advance_conserving(&mut solver, 1.0, &[0]);
        let error = mean_error(&solver, |x| (2.0 - x[0].clamp(-1.0, 2.0)).powi(2) / 9.0);
        assert!(error < 1e-3 && extremes(&variable(&solver, 0))[0] >= 0.0, "{error}");
        assert!(solver.steps() < 110, "{} steps", solver.steps());
    }
}

/// Stoker's solution: between the fan and the bore, h = 1.45384 and u = 0.41692.
#[test]
fn a_dam_breaks_onto_a_wet_bed() {
    let start =
        solver(ShallowWater, &[(200, -5.0, 5.0)], "gravity=1", |x| [if x[0] < 0.0 { 2.0 } else { 1.0 }, 0.0]);
    let solver = advanced(start, 2.0);
    assert!(
        (variable(&solver, 0)[110] - 1.45384).abs() < 1e-3
            && (variable(&solver, 1)[110] - 0.41692).abs() < 1e-3
    );
    assert!(total_variation(&variable(&solver, 0)) < 1.02);
}

/// Burgers' equation with the source that makes u = 2 + sin(Σx − t) its solution.
fn manufactured_error(cells: &[usize], options: &str) -> f64 {
    let axes: Vec<_> = cells.iter().map(|&cells| (cells, 0.0, TAU)).collect();
    let exact = |x: &[f64], t: f64| 2.0 + (x.iter().sum::<f64>() - t).sin();
    let mut solver: Solver =
        solver(Burgers, &axes, &format!("boundary=periodic; {options}"), |x| [exact(x, 0.0)]);
    let source = |x: ArrayView2<f64>, t: &[f64], u: ArrayView2<f64>, mut s: ArrayViewMut2<f64>| {
        for (i, t) in t.iter().enumerate() {
            s[[0, i]] = (x.nrows() as f64 * u[[0, i]] - 1.0) * (x.column(i).sum() - t).cos();
        }
        Ok(())
    };
    solver.set_source(source).unwrap();
    mean_error(&advanced(solver, 0.5), |x| exact(x, 0.5))
}

#[test]
fn sources_keep_the_order() {
    let orders =
        [(1, "order=4", 3.8), (1, "", 5.7), (1, "order=8", 7.5), (2, "", 5.7), (2, "splitting=strang", 1.8)];
    for (ndim, options, order) in orders {
        let errors = [40, 80].map(|cells| manufactured_error(&vec![cells; ndim], options));
        assert!((errors[0] / errors[1]).log2() > order, "{ndim}D, {options}: {errors:?}");
    }
}

#[test]
fn demoted_cells_take_the_source_too() {
    let mut solver = solver(Advection, &[(200, 0.0, 1.0)], "boundary=periodic", |x| [f64::from(x[0] < 0.5)]);
    let decay = |_: ArrayView2<f64>, _: &[f64], u: ArrayView2<f64>, mut s: ArrayViewMut2<f64>| {
        s.assign(&-&u);
        Ok(())
    };
    solver.set_source(decay).unwrap();
    let solver = advanced(solver, 1.0);
    let mean = variable(&solver, 0).iter().sum::<f64>() / 200.0;
    assert!(number(&solver, "demoted") > 0.0 && (mean * 2.0 * 1f64.exp() - 1.0).abs() < 3e-3, "{mean}");
    assert!(mean_error(&solver, |x| f64::from(x[0] < 0.5) * (-1f64).exp()) < 5e-3);
}
