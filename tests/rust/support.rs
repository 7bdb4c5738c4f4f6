//! Short ways to make, run and measure a solver.

use catmood::Variables::{Conserved, Primitive};
use catmood::ndarray::{ArrayD, ArrayView1, ArrayView2, ArrayViewMut2, Axis, IxDyn, indices};
use catmood::{Equation, ErrorKind, OPTIONS, Result, Solver};
use proptest::test_runner::{Config, RngSeed};

pub const ORDERS: [i32; 5] = [2, 4, 6, 8, 10];

pub const MODES: [&str; 2] = ["splitting=none", "splitting=strang"];
pub const MIDDLE_RUNG: &str = "first_rung=1";
pub const LAST_RUNG: &str = "first_rung=2";
pub const EACH_RUNG: [&str; 4] = ["", MIDDLE_RUNG, LAST_RUNG, "profile=paper"];

/// So many random cases, times `STRESS_FACTOR`, and the same each time.
pub fn seeded(cases: u32) -> Config {
    let cases = cases * std::env::var("STRESS_FACTOR").map_or(1, |factor| factor.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(2303), failure_persistence: None, ..Config::default() }
}

/// A solver with `options` such as "order=4; boundary=wall", and the primitive state `initial(x)`.
pub fn solver<const M: usize>(
    equation: Equation,
    axes: &[(usize, f64, f64)],
    options: &str,
    initial: impl Fn(&[f64]) -> [f64; M],
) -> Solver {
    let mut solver = unset(equation, axes, options);
    solver.set_state_with(Primitive, |x, state| state.copy_from_slice(&initial(x))).unwrap();
    solver
}

/// The same with no state yet.
pub fn unset(equation: Equation, axes: &[(usize, f64, f64)], options: &str) -> Solver {
    let (cells, lower, upper): (Vec<_>, Vec<_>, Vec<_>) = axes.iter().copied().collect();
    let mut solver = Solver::new(equation, &cells, &lower, &upper).unwrap();
    set(&mut solver, options);
    solver
}

pub fn faces(solver: &Solver, axis: usize) -> Vec<f64> {
    solver.faces(axis).unwrap().collect()
}

/// Moves the faces of an axis by a `map` of [0, 1] onto itself.
pub fn stretch(solver: &mut Solver, axis: usize, map: impl Fn(f64) -> f64) {
    let mut faces = faces(solver, axis);
    let (cells, lower, upper) = (faces.len() - 1, faces[0], faces[faces.len() - 1]);
    (1..cells).for_each(|i| faces[i] = lower + (upper - lower) * map(i as f64 / cells as f64));
    solver.set_faces(axis, &faces).unwrap();
}

pub fn copy_faces(from: &Solver, to: &mut Solver) {
    (0..from.cells().len()).for_each(|axis| to.set_faces(axis, &faces(from, axis)).unwrap());
}

pub fn set(solver: &mut Solver, options: &str) {
    for option in options.split(';').filter(|option| !option.trim().is_empty()) {
        let (name, value) = option.split_once('=').unwrap_or_else(|| panic!("'{option}' sets nothing"));
        solver.set(name, value).unwrap();
    }
}

pub fn advanced(mut solver: Solver, time: f64) -> Solver {
    solver.advance(time).unwrap();
    solver
}

pub fn stepped(mut solver: Solver, steps: usize) -> Solver {
    for _ in 0..steps {
        solver.step(f64::INFINITY).unwrap();
    }
    solver
}

/// The solver with a field of `M` rows, which are `values(x)`.
pub fn with_field<const M: usize>(
    mut solver: Solver,
    name: &str,
    values: impl Fn(&[f64]) -> [f64; M],
) -> Solver {
    let shape: Vec<_> = [M].iter().chain(solver.cells()).copied().collect();
    let values: Vec<_> = places(&solver).iter().map(|x| values(x)).collect();
    let rows = (0..M).flat_map(|row| values.iter().map(move |cell| cell[row])).collect();
    solver.set_field(name, ArrayD::from_shape_vec(shape, rows).unwrap().view()).unwrap();
    solver
}

/// The solver with its own state as the equilibrium.
pub fn in_equilibrium(mut solver: Solver) -> Solver {
    solver.set_field("equilibrium", conserved(&solver).view()).unwrap();
    solver
}

/// A new solver of so many `cells`, from the text of every option of the `first`.
pub fn with_options_of(first: &Solver, cells: &[usize]) -> Solver {
    let [lower, upper] = ["lower", "upper"].map(|name| first.get(name).unwrap().as_list().unwrap());
    let mut second = Solver::new(first.equation(), cells, &lower, &upper).unwrap();
    for name in first.get("tables").unwrap().to_string().split_whitespace() {
        let (x, y) = first.table(name).unwrap();
        second.set_table(name, x, y).unwrap();
    }
    for option in OPTIONS.iter().filter(|option| option.is_writable() && option.applies_to(first.equation()))
    {
        second.set(option.name(), &*first.get(option.name()).unwrap().to_string()).unwrap();
    }
    second
}

/// Those that are set.
pub fn fields(solver: &Solver) -> impl Iterator<Item = (&str, ArrayD<f64>)> {
    let names = ["bed", "manning", "solid", "potential", "coefficients", "equilibrium"];
    names.into_iter().filter_map(|name| Some((name, solver.field(name).ok()?)))
}

/// A new solver from the text of every option, the faces, the fields and the conserved state.
pub fn restarted(first: &Solver) -> Solver {
    let mut second = with_options_of(first, first.cells());
    copy_faces(first, &mut second);
    fields(first).for_each(|(name, values)| second.set_field(name, values.view()).unwrap());
    second.set_state(Conserved, conserved(first).view()).unwrap();
    second
}

/// A new solver from its checkpoint.
pub fn reloaded(first: &Solver) -> Solver {
    Solver::from_bytes(&first.to_bytes().unwrap()).unwrap()
}

/// An empty folder for one test.
pub fn folder(name: &str) -> std::path::PathBuf {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    _ = std::fs::remove_dir_all(&path);
    std::fs::create_dir_all(&path).unwrap();
    path
}

/// Gives a solver `source(x, t, u, s)` at one point, where `s` starts at zero.
pub fn set_source(
    solver: &mut Solver,
    source: impl Fn(&[f64], f64, &[f64], &mut [f64]) + Send + Sync + 'static,
) {
    let batch = move |x: ArrayView2<f64>, t: &[f64], u: ArrayView2<f64>, mut s: ArrayViewMut2<f64>| {
        let (mut place, mut state, mut rates) = ([0.0; 3], [0.0; 12], [0.0; 12]);
        for (i, &time) in t.iter().enumerate() {
            (0..x.nrows()).for_each(|axis| place[axis] = x[[axis, i]]);
            (0..u.nrows()).for_each(|c| (state[c], rates[c]) = (u[[c, i]], 0.0));
            source(&place[..x.nrows()], time, &state[..u.nrows()], &mut rates[..s.nrows()]);
            (0..s.nrows()).for_each(|c| s[[c, i]] = rates[c]);
        }
        Ok(())
    };
    solver.set_source(batch).unwrap();
}

/// The figure of a flow in a file of `tests/data` that has one for each.
fn figure(file: &str, flow: &str) -> f64 {
    let row = table(file).into_iter().find(|row| row[0] == flow);
    row.unwrap_or_else(|| panic!("{file}.csv lacks {flow}"))[1].parse().unwrap()
}

/// The error of the best peer on a flow.
pub fn best_peer(flow: &str) -> f64 {
    figure("peers", flow)
}

/// Our error over that, as it was last measured.
pub fn recorded_ratio(flow: &str) -> f64 {
    figure("ratios", flow)
}

/// An `error` over the best peer's. It must be within 10% of the recorded ratio.
#[track_caller]
pub fn pinned_ratio(flow: &str, error: f64) -> f64 {
    let (ratio, recorded) = (error / best_peer(flow), recorded_ratio(flow));
    assert!((ratio / recorded - 1.0).abs() < 0.1, "{flow}: {ratio:.3}, where ratios.csv has {recorded}");
    ratio
}

pub fn conserved(solver: &Solver) -> ArrayD<f64> {
    solver.state(Conserved).unwrap()
}

/// One primitive variable, with the last axis fastest.
pub fn variable(solver: &Solver, index: usize) -> Vec<f64> {
    solver.state(Primitive).unwrap().index_axis(Axis(0), index).iter().copied().collect()
}

pub fn number(solver: &Solver, name: &str) -> f64 {
    solver.get(name).unwrap().as_real().unwrap()
}

/// The centre of each cell, with the last axis fastest.
pub fn places(solver: &Solver) -> Vec<Vec<f64>> {
    let centres: Vec<Vec<f64>> =
        (0..solver.cells().len()).map(|axis| solver.centres(axis).unwrap().collect()).collect();
    let place = |cell: IxDyn| centres.iter().enumerate().map(|(axis, centres)| centres[cell[axis]]).collect();
    indices(solver.cells()).into_iter().map(place).collect()
}

/// The mean distance of the first variable from `exact(x)`.
pub fn mean_error(solver: &Solver, exact: impl Fn(&[f64]) -> f64) -> f64 {
    let first = variable(solver, 0);
    places(solver).iter().zip(&first).map(|(x, value)| (value - exact(x)).abs()).sum::<f64>()
        / first.len() as f64
}

/// The largest velocity along any axis.
pub fn top_speed(solver: &Solver) -> f64 {
    (1..=solver.cells().len()).flat_map(|c| variable(solver, c)).map(f64::abs).max_by(f64::total_cmp).unwrap()
}

/// Uniform noise from −1 to 1, the same for the same place.
pub fn noise(x: &[f64]) -> f64 {
    2.0 * (43_758.545_3 * x.iter().zip([12.9898, 78.233, 37.719]).map(|(x, k)| x * k).sum::<f64>().sin())
        .rem_euclid(1.0)
        - 1.0
}

pub fn largest_difference<'a>(
    a: impl IntoIterator<Item = &'a f64>,
    b: impl IntoIterator<Item = &'a f64>,
) -> f64 {
    a.into_iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}

pub fn extremes(values: &[f64]) -> [f64; 2] {
    values.iter().fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &u| [low.min(u), high.max(u)])
}

pub fn total_variation(values: &[f64]) -> f64 {
    values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum()
}

/// Advances a closed system, and checks that the sum of each of some components keeps to round-off.
pub fn advance_conserving(solver: &mut Solver, time: f64, components: &[usize]) {
    let before = conserved(solver);
    solver.advance(time).unwrap();
    let after = conserved(solver);
    for &c in components {
        let [before, after] = [&before, &after].map(|state| state.index_axis(Axis(0), c));
        let size = before.mapv(f64::abs).sum() + after.mapv(f64::abs).sum();
        assert!((before.sum() - after.sum()).abs() <= 1e-12 * size, "component {c} is not conserved");
    }
}

/// Checks the kind of a refusal, and that its message holds `words`.
#[track_caller]
pub fn assert_refused<T>(result: Result<T>, kind: ErrorKind, words: &str) {
    let error = result.err().expect("the call should be refused");
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

/// The rows of a file in `tests/data`, without its heading.
pub fn table(name: &str) -> Vec<Vec<String>> {
    let text =
        std::fs::read_to_string(format!("{}/tests/data/{name}.csv", env!("CARGO_MANIFEST_DIR"))).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(String::from).collect()).collect()
}

pub fn numbers(name: &str) -> Vec<Vec<f64>> {
    table(name).iter().map(|row| row.iter().map(|value| value.parse().unwrap()).collect()).collect()
}

/// The density of Sedov's blast at a part of the shock's radius. Column 1 of the `profile` is a cylinder's, and 2 a sphere's.
pub fn sedov_density(profile: &[Vec<f64>], column: usize, r: f64) -> f64 {
    match profile.iter().position(|row| row[0] >= r) {
        Some(n @ 1..) => {
            let [below, above] = [&profile[n - 1], &profile[n]];
            below[column] + (above[column] - below[column]) * (r - below[0]) / (above[0] - below[0])
        }
        Some(_) => 0.0,
        None => 1.0,
    }
}

/// Gives a custom scalar law its flux along each axis, and its bounds on the speeds between two states.
pub fn set_scalar_flux(solver: &mut Solver, f: fn(usize, f64) -> f64, bounds: fn(f64, f64) -> [f64; 2]) {
    let flux = move |axis, u: ArrayView2<f64>, mut flux: ArrayViewMut2<f64>| {
        flux.zip_mut_with(&u, |flux, &u| *flux = f(axis, u));
        Ok(())
    };
    let speeds = move |_, left: ArrayView2<f64>, right: ArrayView2<f64>, mut speeds: ArrayViewMut2<f64>| {
        for (i, (&a, &b)) in left.iter().zip(&right).enumerate() {
            [speeds[[0, i]], speeds[[1, i]]] = bounds(a.min(b), a.max(b));
        }
        Ok(())
    };
    solver.set_flux(flux, speeds).unwrap();
}

/// Gives a custom scalar law the flux a·f(u), where a is its coefficient. `slope` is f′, and is monotone.
pub fn set_scaled_flux(solver: &mut Solver, f: fn(f64) -> f64, slope: fn(f64) -> f64) {
    let flux = move |_, u: ArrayView2<f64>, mut flux: ArrayViewMut2<f64>| {
        (0..u.ncols()).for_each(|i| flux[[0, i]] = u[[1, i]] * f(u[[0, i]]));
        Ok(())
    };
    let speeds = move |_, left: ArrayView2<f64>, right: ArrayView2<f64>, mut speeds: ArrayViewMut2<f64>| {
        for i in 0..left.ncols() {
            let ends = [&left, &right].map(|u| u[[1, i]] * slope(u[[0, i]]));
            [speeds[[0, i]], speeds[[1, i]]] = extremes(&ends);
        }
        Ok(())
    };
    solver.set_flux(flux, speeds).unwrap();
}

/// A custom solver for the Euler equations, with the γ, the grid and the state of `built_in`.
pub fn euler_by_callbacks(built_in: &Solver, options: &str) -> Solver {
    let gamma = number(built_in, "gamma");
    let pressure = move |u: ArrayView2<f64>, i: usize| {
        let energy = u.nrows() - 1;
        (gamma - 1.0)
            * (u[[energy, i]] - 0.5 * (1..energy).map(|c| u[[c, i]].powi(2)).sum::<f64>() / u[[0, i]])
    };
    let [lower, upper] = ["lower", "upper"].map(|name| built_in.get(name).unwrap().as_list().unwrap());
    let mut solver = Solver::new(Equation::Custom, built_in.cells(), &lower, &upper).unwrap();
    set(&mut solver, &format!("components={}; {options}", built_in.components()));
    let flux = move |axis: usize, u: ArrayView2<f64>, mut f: ArrayViewMut2<f64>| {
        for i in 0..u.ncols() {
            let (v, p) = (u[[1 + axis, i]] / u[[0, i]], pressure(u, i));
            (0..u.nrows()).for_each(|c| f[[c, i]] = v * u[[c, i]]);
            f[[1 + axis, i]] += p;
            f[[u.nrows() - 1, i]] += p * v;
        }
        Ok(())
    };
    let speeds =
        move |axis: usize, left: ArrayView2<f64>, right: ArrayView2<f64>, mut bounds: ArrayViewMut2<f64>| {
            let wave = |u: ArrayView2<f64>, i| {
                (u[[1 + axis, i]] / u[[0, i]], (gamma * pressure(u, i) / u[[0, i]]).sqrt())
            };
            for i in 0..left.ncols() {
                let (a, b) = (wave(left, i), wave(right, i));
                assert!(a.1 > 0.0 && b.1 > 0.0, "the speed callback saw an inadmissible state");
                (bounds[[0, i]], bounds[[1, i]]) = ((a.0 - a.1).min(b.0 - b.1), (a.0 + a.1).max(b.0 + b.1));
            }
            Ok(())
        };
    let admissible = move |u: ArrayView2<f64>, verdicts: &mut [i32]| {
        (0..u.ncols()).for_each(|i| verdicts[i] = i32::from(u[[0, i]] > 0.0 && pressure(u, i) > 0.0));
        Ok(())
    };
    let watch = move |u: ArrayView2<f64>, mut q: ArrayViewMut2<f64>| {
        (0..u.ncols()).for_each(|i| (q[[0, i]], q[[1, i]]) = (u[[0, i]], pressure(u, i)));
        Ok(())
    };
    solver
        .set_flux(flux, speeds)
        .and(solver.set_admissible(admissible))
        .and(solver.set_watch(2, watch))
        .unwrap();
    solver.set_state(Conserved, conserved(built_in).view()).unwrap();
    solver
}

/// Gives a solver `eos(density, energy, fractions)`, which returns the pressure and the speed of sound at one point.
pub fn set_eos(
    solver: &mut Solver,
    eos: impl Fn(f64, f64, ArrayView1<f64>) -> [f64; 2] + Send + Sync + 'static,
) {
    let batch =
        move |density: &[f64], energy: &[f64], fractions: ArrayView2<f64>, p: &mut [f64], c: &mut [f64]| {
            for i in 0..density.len() {
                assert!(
                    density[i] > 0.0 && (density[i] + energy[i]).is_finite(),
                    "the callback saw what it should not"
                );
                [p[i], c[i]] = eos(density[i], energy[i], fractions.column(i));
            }
            Ok(())
        };
    solver.set_eos(batch).unwrap();
}

/// The attraction and the volume of the molecules of a van der Waals gas with R/cᵥ = 0.4.
const VAN_DER_WAALS: [f64; 2] = [0.2, 0.25];

/// Its pressure and its speed of sound.
pub fn van_der_waals(density: f64, energy: f64) -> [f64; 2] {
    let [a, b] = VAN_DER_WAALS;
    let kinetic = 0.4 * (energy + a * density) * density / (1.0 - b * density);
    [
        kinetic - a * density * density,
        (1.4 * kinetic / (density * (1.0 - b * density)) - 2.0 * a * density).sqrt(),
    ]
}

/// Its internal energy in a unit of volume.
pub fn van_der_waals_heat(density: f64, pressure: f64) -> f64 {
    let [a, b] = VAN_DER_WAALS;
    (pressure + a * density * density) * (1.0 - b * density) / 0.4 - a * density * density
}
