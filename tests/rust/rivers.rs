//! The sides of a river, on the steady flows of SWASHES (Delestre and others 2013), and a laboratory dam break.

use crate::support::*;
use catmood::Equation::{Euler, ShallowWater};
use catmood::ErrorKind;

const G: f64 = 9.81;

/// The depth and the kinetic head, for a discharge `q`.
fn head(q: f64, depth: f64) -> f64 {
    depth + q * q / (2.0 * G * depth * depth)
}

/// The supercritical and the subcritical depth that have some head.
fn depths(q: f64, own: f64) -> [f64; 2] {
    [1e-6, 100.0].map(|far| {
        let halve = |[near, far]: [f64; 2], _| match 0.5 * (near + far) {
            middle if head(q, middle) < own => [middle, far],
            middle => [near, middle],
        };
        (0..60).fold([(q * q / G).cbrt(), far], halve)[0]
    })
}

#[test]
fn a_river_settles_over_a_bump() {
    let bed = |x: &[f64]| (0.2 - 0.05 * (x[0] - 10.0).powi(2)).max(0.0);
    // Subcritical; transcritical; and transcritical with a jump.
    for (q, level, allowed) in [(4.42, 2.0, 1e-4), (1.53, 0.66, 1e-4), (0.18, 0.33, 2e-3)] {
        let exact = |x: &[f64]| {
            let (crest, end) = (1.5 * (q * q / G).cbrt() + 0.2, head(q, level));
            let ([fast, slow], [_, backed_up]) = (depths(q, crest - bed(x)), depths(q, end - bed(x)));
            let thrust = |h: f64| q * q / h + 0.5 * G * h * h;
            match () {
                _ if end > crest => backed_up,
                _ if x[0] < 10.0 => slow,
                _ if thrust(fast) > thrust(backed_up) => fast,
                _ => backed_up,
            }
        };
        let options = format!("discharge_x_lower={q}; level_x_upper={level}");
        let start = solver(ShallowWater, &[(200, 0.0, 25.0)], &options, |x| [level - bed(x), 0.0]);
        let error = mean_error(&advanced(with_field(start, "bed", |x| [bed(x)]), 500.0), exact);
        println!("q = {q}: {error:.1e}");
        assert!(error < allowed, "q = {q}: {error}");
    }
}

/// MacDonald chose a depth, here in critical depths of q = 2 along a unit length, and found the bed that gives it.
#[test]
fn a_dry_channel_with_friction_fills_to_macdonald_s_depths() {
    type Shape = fn(f64) -> f64;
    let jump: Shape = |x| {
        let tail = [-0.348427, 0.552264, -0.55558]
            .iter()
            .zip(1..)
            .map(|(a, k)| a * (-20.0 * f64::from(k) * (x - 0.5)).exp());
        if x <= 0.5 { 0.9 - (-4.0 * x).exp() / 6.0 } else { 1.0 + tail.sum::<f64>() + 0.8 * (x - 1.0).exp() }
    };
    let channels: [(Shape, f64, f64); 4] = [
        (|x| 1.0 + 0.5 * (-16.0 * (x - 0.5).powi(2)).exp(), 2.0, 0.033),
        (|x| 1.0 - 0.2 * (-36.0 * (x - 0.5).powi(2)).exp(), 2.5, 0.04),
        (|x| 1.0 - [3.0, 6.0].map(|k: f64| (k * (x - 0.5)).tanh() / k)[usize::from(x > 0.5)], 2.0, 0.0218),
        (jump, 2.0, 0.0218),
    ];
    for (shape, q, n) in channels {
        let depth = |x: f64| (4.0 / G).cbrt() * shape(x / 1000.0);
        // From the outlet upstream, in steps of 1.25 m, none of which straddles the jump.
        let bed = |x: &[f64]| {
            let step = |k: usize| {
                let [start, middle, end] =
                    [1e-9, 0.5, 1.0 - 1e-9].map(|part| depth(1.25 * (k as f64 + part)));
                head(q, end) - head(q, start) + 1.25 * (n * q).powi(2) / middle.powf(10.0 / 3.0)
            };
            [((x[0] / 1.25).round() as usize..800).map(step).sum::<f64>()]
        };
        let inlet = match depth(0.0) {
            h if q * q > G * h.powi(3) => format!("inflow_x_lower={h} {}", q / h),
            _ => format!("discharge_x_lower={q}"),
        };
        let options = format!("{inlet}; level_x_upper={}", depth(1000.0));
        let dry = solver(ShallowWater, &[(200, 0.0, 1000.0)], &options, |_| [0.0, 0.0]);
        let river = advanced(with_field(with_field(dry, "bed", bed), "manning", |_| [n]), 4000.0);
        let error = mean_error(&river, |x| depth(x[0]));
        println!("{options}: {error:.1e}");
        assert!(error < 3.5e-3, "{options}: {error}");
    }
}

#[test]
fn a_side_lets_in_just_its_discharge_on_every_rung() {
    for options in EACH_RUNG.into_iter().chain(MODES) {
        let options = format!("boundary=wall; discharge_y_upper=0.3; {options}");
        let dry = solver(ShallowWater, &[(6, 0.0, 2.0), (30, 0.0, 10.0)], &options, |_| [0.0; 3]);
        let basin = advanced(with_field(dry, "bed", |x| [0.05 * x[1] + 0.1 * x[0]]), 10.0);
        let mean = variable(&basin, 0).iter().sum::<f64>() / 180.0;
        assert!((mean - 0.3).abs() < 1e-12, "{options}: {mean}");
    }
}

#[test]
fn an_absorbing_side_lets_a_wave_out_where_a_level_reflects_it() {
    let [absorbed, reflected] = ["absorbing", "level"].map(|kind| {
        let options = format!("boundary={kind}; level_x_lower=0; level_x_upper=0");
        let hump = |x: &[f64]| [2.0 + 0.1 * (-x[0] * x[0]).exp(), 0.0];
        let sea = advanced(
            with_field(solver(ShallowWater, &[(200, -10.0, 10.0)], &options, hump), "bed", |_| [-2.0]),
            3.6,
        );
        largest_difference(&variable(&sea, 0), &[2.0; 200])
    });
    assert!(absorbed < 1e-4 && reflected > 0.04, "{absorbed}, {reflected}");
}

#[test]
fn a_side_that_lacks_its_value_or_its_equation_is_refused() {
    let mut water = solver(ShallowWater, &[(8, 0.0, 1.0)], "boundary_x_upper=level", |_| [1.0, 0.0]);
    assert_refused(water.step(1.0), ErrorKind::Option, "needs option 'level_x_upper'");
    let mut gas = solver(Euler, &[(8, 0.0, 1.0)], "boundary=absorbing", |_| [1.0, 0.0, 1.0]);
    assert_refused(gas.step(1.0), ErrorKind::Option, "no boundary 'absorbing'");
}

/// The CADAM experiment. The depths are read from the gauge records that Ersing, Goldberg and Winters publish
/// (2024, doi 10.5281/zenodo.12087861).
#[test]
fn a_dam_breaks_over_a_triangular_bump_as_in_the_laboratory() {
    // Metres from the dam, and depths at about every five seconds.
    let gauges = [
        (
            4.0,
            [(5.0, 0.22), (10.3, 0.28), (16.2, 0.47), (20.1, 0.41), (25.1, 0.33), (30.4, 0.29), (34.1, 0.24)],
        ),
        (
            10.0,
            [(5.1, 0.11), (10.2, 0.55), (15.2, 0.55), (20.1, 0.44), (24.2, 0.38), (30.0, 0.28), (34.8, 0.24)],
        ),
        (
            13.0,
            [(6.2, 0.12), (10.1, 0.13), (15.3, 0.13), (19.8, 0.06), (25.1, 0.05), (29.6, 0.01), (35.1, 0.02)],
        ),
    ];
    let bed = |x: &[f64]| (0.4 - 0.4 * (x[0] - 28.5).abs() / 3.0).max(0.0);
    let depth = |x: &[f64]| match x[0] {
        ..15.5 => 0.75,
        ..28.5 => 0.0,
        _ => (0.15 - bed(x)).max(0.0),
    };
    for (distance, record) in gauges {
        let start = solver(ShallowWater, &[(380, 0.0, 38.0)], "boundary=wall", |x| [depth(x), 0.0]);
        let mut flume = with_field(with_field(start, "bed", |x| [bed(x)]), "manning", |_| [0.0125]);
        let errors = record.map(|(time, measured)| {
            advance_conserving(&mut flume, time, &[0]);
            (variable(&flume, 0)[(155.0 + 10.0 * distance) as usize] - measured).abs()
        });
        let error = errors.iter().sum::<f64>() / 7.0;
        println!("{distance} m: {error:.3} m");
        assert!(error < 0.05, "{distance} m: {errors:?}");
    }
}
