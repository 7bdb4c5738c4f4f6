//! What must change no bit.

use crate::cases::*;
use crate::support::*;
use catmood::Equation::Euler;
use catmood::Solver;
use catmood::ndarray::{Axis, array, s};

#[test]
fn units_scaled_by_powers_of_four() {
    for case in ["sod", "collision", "toro123", "shu_osher"].map(Shock::named) {
        let plain = conserved(&case.solved(""));
        for [mass, length, time] in
            [[-80, 0, 0], [0, 60, 60], [6, -4, 10]].map(|powers| powers.map(|n| 2f64.powi(n)))
        {
            let (speed, [lower, upper]) = (length / time, case.bounds.map(|x| x * length));
            let scaled = solver(Euler, &[(case.cells, lower, upper)], "", |x| {
                let [density, velocity, pressure] = case.initial(x[0] / length);
                [density * mass, velocity * speed, pressure * mass * speed * speed]
            });
            let units = array![[mass], [mass * speed], [mass * speed * speed]];
            assert!(conserved(&advanced(scaled, case.time * time)) / units == plain, "{}", case.name);
        }
    }
}

#[test]
fn mirroring() {
    for (case, options) in
        Shock::all().flat_map(|case| ["order=6", "order=10", "profile=paper"].map(|o| (case.clone(), o)))
    {
        let mirrored =
            |solver: &Solver| &conserved(solver).slice(s![.., ..;-1]) * array![[1.0], [-1.0], [1.0]];
        let mut image = case.solver(options);
        image.set_state(catmood::Variables::Conserved, mirrored(&image).view()).unwrap();
        assert!(
            mirrored(&advanced(image, case.time)).into_dyn() == conserved(&case.solved(options)),
            "{}, {options}",
            case.name
        );
    }
}

#[test]
fn periodic_shifts() {
    for cells in [240, 1200] {
        let shifted = |shift: usize| {
            let pressure =
                |x: &[f64]| if (x[0] as usize + shift) % cells < cells / 2 { 1000.0 } else { 0.01 };
            let start = solver(Euler, &[(cells, 0.0, cells as f64)], "boundary=periodic", |x| {
                [1.0, 0.0, pressure(x)]
            });
            let order: Vec<_> = (0..cells).map(|i| (i + cells - shift) % cells).collect();
            conserved(&advanced(start, 0.012 * cells as f64)).select(Axis(1), &order)
        };
        let plain = shifted(0);
        assert!([1, 7, 64, 119].into_iter().all(|shift| shifted(shift) == plain));
    }
}

pub fn instruction_sets() -> Vec<String> {
    let mut probe = Solver::new(Euler, &[1], &[0.0], &[1.0]).unwrap();
    ["avx512", "avx2", "neon"]
        .into_iter()
        .filter(|&set| probe.set("simd", set).is_ok())
        .map(|set| format!("simd={set}"))
        .collect()
}

#[test]
fn instruction_sets_with_fma() {
    let plane = |options: &str| {
        conserved(&stepped(solver(Euler, &[(37, 0.0, 1.0); 2], options, lopsided_blast::<4>), 10))
    };
    for set in instruction_sets() {
        for case in Shock::all() {
            assert!(conserved(&case.solved(&set)) == conserved(&case.solved("")), "{set}, {}", case.name);
        }
        assert!(plane(&set) == plane(""), "{set}");
    }
}

/// The scalar path has no FMA, so it rounds differently.
#[test]
fn every_instruction_set_agrees_with_scalar() {
    let sod = |set: &str| conserved(&Shock::named("sod").solved(&format!("profile=paper; {set}")));
    for set in instruction_sets() {
        assert!(largest_difference(&sod(&set), &sod("simd=scalar")) < 1e-9);
        for options in
            ORDERS.iter().flat_map(|n| ["series", "approximate"].map(|p| format!("order={n}; predictor={p}")))
        {
            let [own, scalar] =
                [&set, "simd=scalar"].map(|set| isentropic_error(160, &format!("{options}; {set}")));
            assert!((own - scalar).abs() < 1e-12, "{set}, {options}");
        }
    }
}

#[test]
fn threads() {
    fn compare<const M: usize>(cells: &[usize], options: &str) {
        let axes: Vec<_> = cells.iter().map(|&cells| (cells, 0.0, 1.0)).collect();
        let [one, two, five] = [1, 2, 5].map(|threads| {
            let solver = stepped(
                solver(Euler, &axes, &format!("{options}; threads={threads}"), lopsided_blast::<M>),
                6,
            );
            (conserved(&solver), solver.flags().to_vec())
        });
        assert!(one == two && one == five, "{cells:?} {options}");
    }
    compare::<3>(&[70_000], "");
    compare::<4>(&[150, 70], "");
    compare::<4>(&[150, 70], "splitting=strang");
    compare::<5>(&[30, 20, 25], "");
}
