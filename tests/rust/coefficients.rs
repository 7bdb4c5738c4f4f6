//! Custom equations whose coefficients vary.

use crate::support::*;
use catmood::Equation::Custom;
use catmood::Solver;
use catmood::ndarray::{ArrayView2, ArrayViewMut2};

/// Sound, in the strain ε and the momenta ρv, with the coefficients ρ and K. The stress is Kε.
pub fn set_sound_flux(solver: &mut Solver) {
    let flux = |axis: usize, u: ArrayView2<f64>, mut f: ArrayViewMut2<f64>| {
        let m = f.nrows();
        f.fill(0.0);
        for i in 0..u.ncols() {
            (f[[0, i]], f[[1 + axis, i]]) = (-u[[1 + axis, i]] / u[[m, i]], -u[[m + 1, i]] * u[[0, i]]);
        }
        Ok(())
    };
    let speeds = |_, left: ArrayView2<f64>, right: ArrayView2<f64>, mut bounds: ArrayViewMut2<f64>| {
        let m = left.nrows() - 2;
        for i in 0..left.ncols() {
            let fastest = extremes(&[&left, &right].map(|u| (u[[m + 1, i]] / u[[m, i]]).sqrt()))[1];
            (bounds[[0, i]], bounds[[1, i]]) = (-fastest, fastest);
        }
        Ok(())
    };
    solver.set_flux(flux, speeds).unwrap();
}

/// The impedance rises from 1 to 3, so half the stress is reflected, and 1.5 times it goes on.
#[test]
fn sound_is_reflected_and_transmitted_at_a_jump() {
    let (pulse, medium) =
        (|x: f64| (-(x / 0.1).powi(2)).exp(), |x: f64| if x < 0.0 { [1.0, 1.0] } else { [6.0, 1.5] });
    let exact = |x: &[f64]| if x[0] < 0.0 { 0.5 * pulse(x[0] + 0.5) } else { pulse(2.0 * x[0] - 0.5) };
    for (options, allowed) in [("", 1.2e-3), (MIDDLE_RUNG, 3e-3), ("profile=paper", 1e-2)] {
        let [coarse, fine] = [200, 800].map(|cells| {
            let options = format!("components=2; coefficients=2; {options}");
            let start = solver(Custom, &[(cells, -1.0, 1.0)], &options, |x| {
                [1.0, -1.0].map(|way| way * pulse(x[0] + 0.5))
            });
            let mut sound = with_field(start, "coefficients", |x| medium(x[0]));
            set_sound_flux(&mut sound);
            mean_error(&advanced(sound, 1.0), exact)
        });
        println!("{options}: {coarse:.1e}, {fine:.1e}");
        assert!(fine < allowed && fine < coarse / 3.0, "{options}: {coarse}, {fine}");
    }
}

/// Where the limit halves, the road carries 1/8 at most. The queue before it has u(1 − u) = 1/8, and a fan lies beyond.
#[test]
fn a_queue_forms_where_the_speed_limit_falls() {
    let queue = 0.5 + 0.125f64.sqrt();
    let exact = |x: &[f64]| match x[0] / 2.0 {
        speed if speed < 0.7 - queue => 0.3,
        ..0.0 => queue,
        speed => (0.5 - speed).max(0.3),
    };
    let [coarse, fine] = [100, 400].map(|cells| {
        let start = solver(Custom, &[(cells, -1.0, 1.0)], "coefficients=1", |_| [0.3]);
        let mut road = with_field(start, "coefficients", |x| [if x[0] < 0.0 { 1.0 } else { 0.5 }]);
        set_scaled_flux(&mut road, |u| u * (1.0 - u), |u| 1.0 - 2.0 * u);
        mean_error(&advanced(road, 2.0), exact)
    });
    println!("{coarse:.1e}, {fine:.1e}");
    assert!(fine < 2e-3 && fine < coarse / 2.5, "{coarse}, {fine}");
}
