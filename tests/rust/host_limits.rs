//! The limiting of the fluxes of a host's block, and the profile `positive`.

use crate::cases::*;
use crate::host::*;
use crate::support::*;
use catmood::Equation::{Euler, ShallowWater};
use catmood::ndarray::{Axis, Ix2};
use catmood::{Row, Solver, flags};

const SIZES: [&[usize]; 3] = [&[12], &[6, 4], &[4, 4, 2]];
const DX: [f64; 3] = [1.0; 3];

/// What the scheme makes of the `fluxes` of a block that has three ghost cells and no corners.
fn limited(
    scheme: &mut Solver,
    state: &Array,
    arrays: &[(&str, Array)],
    fluxes: &[Array],
    dt: f64,
) -> Vec<Array> {
    load(scheme, &without_corners(state.clone(), 3), 3, &DX[..fluxes.len()], arrays);
    set_by_axis(scheme, "flux", fluxes);
    scheme.block_limit(dt).unwrap();
    fetched_by_axis(scheme, "flux")
}

/// A rough periodic gas with its ghost cells, and a step at which the last rung keeps it admissible.
fn rough_case(cells: &[usize], seed: usize) -> (Array, f64) {
    let state = padded(&rough_gas(cells, seed as f64, 0.5 + (seed % 5) as f64), 3, "periodic");
    let mut scheme = scheme(Euler, cells.len(), &format!("cfl={}", 0.45 / cells.len() as f64));
    load(&mut scheme, &state, 3, &DX[..cells.len()], &[]);
    (state, scheme.block_stable_dt().unwrap())
}

#[test]
fn positive_changes_fluxes_only_if_a_cell_would_be_inadmissible() {
    let mut counts = [0; 2];
    for (cells, host_flux) in SIZES.into_iter().flat_map(|cells| [(cells, "stage"), (cells, "step")]) {
        let mut scheme = scheme(
            Euler,
            cells.len(),
            &format!("profile=positive; boundary=periodic; host_flux={host_flux}"),
        );
        for (state, dt) in (0..40).map(|seed| rough_case(cells, seed)) {
            let (given, own) = (central_fluxes(&state, 3), inner(&state, 3));
            let fluxes = limited(&mut scheme, &state, &[], &given, dt);
            let is_admissible = least_margin(&(&own - losses(&given, dt, &DX))) > 0.0;
            assert_eq!(fluxes == given, is_admissible);
            assert_eq!(fetched(&scheme, "flags").sum() == 0.0, is_admissible);
            assert!(least_margin(&(own - losses(&fluxes, dt, &DX))) > 0.0);
            for (axis, flux) in (1..).map(Axis).zip(&fluxes) {
                assert!(flux.index_axis(axis, 0) == flux.index_axis(axis, flux.len_of(axis) - 1));
            }
            counts[usize::from(is_admissible)] += 1;
        }
    }
    assert!(counts[0] > 40 && counts[1] > 40, "{counts:?}");
}

/// A gas at rest, from whose fifth cell the host's fluxes take so much `mass` in a step of 0.5.
fn drained(mass: f64) -> (Array, [Array; 1]) {
    let state = sampled(&[10], 3, |_| gas(1.0, &[0.0], 1.0));
    let mut flux = central_fluxes(&state, 3).remove(0);
    flux[[0, 5]] = 2.0 * mass;
    (state, [flux])
}

#[test]
fn positive_takes_at_most_twice_the_share_that_is_needed() {
    let mut scheme = scheme(Euler, 1, "profile=positive");
    for mass in [1.04, 1.1, 1.2, 1.5, 1.9, 3.0, 50.0] {
        let (state, given) = drained(mass);
        let mut change = &given[0] - limited(&mut scheme, &state, &[], &given, 0.5).remove(0);
        let (needed, taken) = (2.0 * (mass - 1.0), std::mem::take(&mut change[[0, 5]]));
        assert!(needed < taken && taken <= 2.0 * needed && change.abs().sum() < 1e-15, "{mass}");
        assert_eq!(fetched(&scheme, "orders").as_slice().unwrap()[3..6], [6.0, 1.0, 6.0]);

        let [state, mut flux] =
            [state, given[0].clone()].map(|array| array.into_dimensionality::<Ix2>().unwrap());
        scheme.limit(Row { state: state.view(), ghosts: 3, axis: 0, dx: 1.0 }, 0.5, flux.view_mut()).unwrap();
        assert!(flux.into_dyn() == fetched(&scheme, "flux_x"));
    }
}

#[test]
fn a_host_may_give_the_fluxes_to_fall_back_on() {
    for options in ["profile=positive", "profile=positive; seams=1", "first_rung=2"] {
        let (mut scheme, (state, given), (_, [fallback])) =
            (scheme(Euler, 1, options), drained(f64::NAN), drained(0.125));
        let fluxes = limited(&mut scheme, &state, &[("fallback_x", fallback.clone())], &given, 0.5);
        assert!(fluxes[0] == fallback, "{options}");
        assert_eq!(fetched(&scheme, "flags")[[0, 4]] as u8 & flags::CAD != 0, options != "first_rung=2");
    }
}

#[test]
fn the_candidate_holds_the_hosts_rates_areas_and_pressures() {
    let (mut scheme, (state, given)) = (scheme(Euler, 1, "profile=positive"), drained(0.6));
    assert!(limited(&mut scheme, &state, &[], &given, 0.5) == given);
    let sink = [("rates", sampled(&[10], 3, |_| vec![-1.0, 0.0, 0.0]))];
    assert_eq!(limited(&mut scheme, &state, &sink, &given, 0.5)[0][[0, 5]], 0.75 * 1.2);

    let sizes = |area: f64| {
        [("area_x", area), ("volume", 1.0)].map(|(name, size)| (name, sampled(&[10], 3, |_| vec![size])))
    };
    assert!(limited(&mut scheme, &state, &sizes(1.5), &given, 0.5) == given);
    assert_eq!(limited(&mut scheme, &state, &sizes(2.0), &given, 0.5)[0][[0, 5]], 0.75 * 1.2);

    // This pressure would give the cells beside it more kinetic energy than they have in all.
    let mut pressure = Array::ones(vec![1, 11]);
    pressure[[0, 5]] = 7.0;
    let (arrays, none) = ([&sizes(1.0)[..], &[("pressure_x", pressure.clone())]].concat(), [&given[0] * 0.0]);
    assert!(limited(&mut scheme, &state, &arrays, &none, 0.5) == none);
    pressure[[0, 5]] = 4.0;
    assert!(largest_difference(&fetched(&scheme, "pressure_x"), &pressure) < 1e-15);
}

/// The host's source is whatever balances its fluxes.
#[test]
fn limiting_leaves_a_balanced_state_untouched() {
    let profiles = ["", "seams=1", "profile=positive; seams=1", "host_flux=step"];
    for (cells, options) in SIZES.into_iter().flat_map(|cells| profiles.map(|options| (cells, options))) {
        let (still, dt) = (&[0.0; 3][..cells.len()], 0.1);
        let depth = |x: &[f64]| 1.0 + 0.5 * noise(x);
        let (lake, bed) =
            (sampled(cells, 3, |x| [&[depth(x)], still].concat()), sampled(cells, 3, |x| vec![-depth(x)]));
        let pushes = |axis: usize| {
            let flux = |x: &[f64]| {
                (0..=cells.len()).map(|c| f64::from(c == 1 + axis) * 4.9 * depth(x).powi(2)).collect()
            };
            on_faces(&sampled(cells, 3, flux), 3, axis)
        };
        let layers = sampled(cells, 3, |x| {
            gas(if x[0] < 0.5 { 5.0 } else { 1.0 }, still, 9.0 - 2.0 * x[0].min(0.5) - x[0])
        });
        for (equation, state, given, fields) in [
            (ShallowWater, &lake, (0..cells.len()).map(pushes).collect(), vec![]),
            (ShallowWater, &lake, (0..cells.len()).map(pushes).collect(), vec![("bed", bed)]),
            (Euler, &layers, central_fluxes(&layers, 3), vec![]),
        ] {
            let mut scheme = scheme(equation, cells.len(), options);
            let arrays = [&fields[..], &[("rates", padded(&losses(&given, 1.0, &DX), 3, "wall"))]].concat();
            assert!(limited(&mut scheme, state, &arrays, &given, dt) == given, "{cells:?} {options}");
            assert!(!options.is_empty() || limited(&mut scheme, state, &fields, &given, dt) != given);
        }
    }
}

#[test]
fn a_source_alone_makes_no_new_extremum() {
    let (state, given) = drained(0.0);
    let rates = [("rates", sampled(&[10], 3, |_| vec![0.1, -0.3, 0.2]))];
    let mut scheme = scheme(Euler, 1, "");
    limited(&mut scheme, &state, &rates, &given, 0.5);
    assert_eq!(fetched(&scheme, "flags").sum(), 0.0);
}

#[test]
fn limited_blocks_agree_at_their_seams() {
    let profiles =
        ["profile=positive", "profile=robust", "profile=positive; host_flux=step", "host_flux=step"];
    for (cells, options) in SIZES.into_iter().flat_map(|cells| profiles.map(|options| (cells, options))) {
        let (mut scheme, ndim, mut changed) =
            (scheme(Euler, cells.len(), &format!("{options}; seams=1")), cells.len(), 0);
        for (state, dt) in (0..20).map(|seed| rough_case(cells, seed)) {
            let mut fluxes_from = |first: &[usize]| {
                let block = part(&state, first, &cells.iter().map(|n| n.max(&4) / 2 + 6).collect::<Vec<_>>());
                let given = central_fluxes(&block, 3);
                let fluxes = limited(&mut scheme, &block, &[], &given, dt);
                assert!(least_margin(&(inner(&block, 3) - losses(&fluxes, dt, &DX))) > 0.0);
                (given, fluxes)
            };
            let (given, own) = fluxes_from(&[0; 3]);
            for axis in 0..ndim.min(2) {
                let (_, next) =
                    fluxes_from(&[0, 1, 2].map(|side| if side == axis { cells[axis] / 2 } else { 0 }));
                let [given, own] =
                    [&given, &own].map(|fluxes| fluxes[axis].index_axis(Axis(1 + axis), cells[axis] / 2));
                assert!(own == next[axis].index_axis(Axis(1 + axis), 0), "{cells:?} {options}");
                changed += usize::from(own != given);
            }
        }
        assert!(changed > 0, "{cells:?} {options}");
    }
}

#[test]
fn no_replaced_flux_crosses_a_wall() {
    for options in ["", "profile=positive", "profile=paper", "host_flux=step", "cascade=full"] {
        let (mut scheme, (state, dt)) =
            (scheme(Euler, 2, &format!("boundary=wall; {options}")), rough_case(&[6, 5], 1));
        let lost: Vec<_> = central_fluxes(&state, 3).iter().map(|flux| flux * f64::NAN).collect();
        let change = losses(&limited(&mut scheme, &state, &[], &lost, dt), dt, &DX);
        assert!([0, 3].iter().all(|&c| change.index_axis(Axis(0), c).sum().abs() < 1e-14), "{options}");
    }
}

#[test]
fn a_positive_step_is_an_unlimited_one_until_that_fails() {
    let [positive, unlimited] = ["profile=positive", "profile=unlimited"].map(|options| {
        solver(Euler, &[(30, 0.0, 1.0)], options, |x| [if x[0] < 0.5 { 1.0 } else { 0.8 }, 0.5, 1.0])
    });
    assert!(conserved(&stepped(positive, 10)) == conserved(&stepped(unlimited, 10)));
    for case in Shock::all() {
        let solver = case.solved("profile=positive");
        assert!(
            least_margin(&conserved(&solver)) > 0.0 && solver.flags().iter().all(|flags| flags & !3 == 0)
        );
    }
    for mode in MODES {
        let blast = solver(
            Euler,
            &[(16, 0.0, 1.0); 2],
            &format!("profile=positive; boundary=wall; {mode}"),
            lopsided_blast::<4>,
        );
        let blast = stepped(blast, 10);
        assert!(conserved(&stepped(restarted(&blast), 10)) == conserved(&stepped(blast, 10)));
    }
}
