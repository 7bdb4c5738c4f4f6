//! The fluxes of a host's block.

use crate::host::*;
use crate::support::*;
use catmood::Equation::{Custom, Euler, ShallowWater};
use catmood::Solver;
use catmood::Variables::Conserved;
use catmood::ndarray::{Axis, indices};
use std::f64::consts::TAU;

const SIZES: [&[usize]; 3] = [&[60], &[22, 17], &[9, 8, 7]];

fn distance(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 0.4).powi(2)).sum::<f64>().sqrt()
}

fn wave(x: &[f64]) -> f64 {
    (TAU * x.iter().sum::<f64>()).sin()
}

fn blast(x: &[f64]) -> Vec<f64> {
    gas(1.0 + 0.2 * wave(x), &[0.3, -0.2, 0.1][..x.len()], if distance(x) < 0.25 { 10.0 } else { 0.5 })
}

#[test]
fn a_host_that_applies_the_fluxes_takes_the_solvers_own_step() {
    let variants = EACH_RUNG.into_iter().chain(["profile=positive", "order=4", "order=8; cascade=full"]);
    let sides = [("periodic", 0), ("wall", 0), ("outflow", 0), ("periodic", 1), ("wall", 1), ("outflow", 1)];
    for (cells, (variant, (boundary, whole))) in SIZES.into_iter().flat_map(|cells| {
        variants.clone().flat_map(|variant| sides.map(|side| (variant, side))).map(move |case| (cells, case))
    }) {
        let options = format!("{variant}; boundary={boundary}; whole_grid={whole}");
        let mut own = own_solver(Euler, &options, &sampled(cells, 0, blast), &[]);
        // Three losses are summed in an order of the library's own.
        let tolerance = if cells.len() < 3 { 0.0 } else { 1e-13 };
        assert_follows(&mut own, &mut scheme(Euler, cells.len(), &options), boundary, &[], tolerance);
    }
}

#[test]
fn the_gain_completes_the_step_under_every_field() {
    for (cells, boundary, rung) in SIZES.into_iter().flat_map(|cells| {
        [("periodic", ""), ("wall", ""), ("wall", MIDDLE_RUNG), ("periodic", LAST_RUNG)]
            .map(|(side, rung)| (cells, side, rung))
    }) {
        let (options, still) = (format!("boundary={boundary}; {rung}"), &[0.0; 3][..cells.len()]);
        let field = |value: &dyn Fn(&[f64]) -> f64| sampled(cells, 0, |x| vec![value(x)]);
        let bed = |x: &[f64]| 0.3 * wave(x) + if distance(x) < 0.15 { 0.5 } else { 0.0 };
        let surface = |x: &[f64]| if distance(x) > 0.4 { 0.5 } else { 0.2 };
        let water = sampled(cells, 0, |x| [&[(surface(x) - bed(x)).max(0.0)], still].concat());
        let atmosphere = sampled(cells, 0, |x| gas((-0.3 * wave(x)).exp(), still, (-0.3 * wave(x)).exp()));
        let (potential, bed) = (("potential", field(&|x| 0.3 * wave(x))), ("bed", field(&bed)));
        for (equation, state, fields) in [
            (Euler, sampled(cells, 0, blast), vec![potential.clone()]),
            (Euler, sampled(cells, 0, blast), vec![potential, ("equilibrium", atmosphere)]),
            (ShallowWater, water.clone(), vec![bed.clone()]),
            (ShallowWater, water, vec![bed, ("manning", field(&|_| 0.1))]),
        ] {
            let mut own = own_solver(equation, &options, &state, &fields);
            assert_follows(&mut own, &mut scheme(equation, cells.len(), &options), boundary, &fields, 1e-13);
        }
    }
}

#[test]
fn a_custom_equation_takes_its_coefficients_and_a_gas_its_scalars() {
    let (cells, options) = (SIZES[1], "boundary=periodic; coefficients=1");
    let fields = [("coefficients", sampled(cells, 0, |x| vec![1.0 + 0.3 * wave(x)]))];
    let mut own =
        own_solver(Custom, options, &sampled(cells, 0, |x| vec![f64::from(distance(x) < 0.25)]), &fields);
    let mut host = scheme(Custom, 2, options);
    [&mut own, &mut host].into_iter().for_each(|solver| set_scaled_flux(solver, |u| u * u / 2.0, |u| u));
    assert_follows(&mut own, &mut host, "periodic", &fields, 0.0);

    let dyed = |x: &[f64]| [blast(x), vec![blast(x)[0] * f64::from(x[1] < 0.5)]].concat();
    let options = "boundary=wall; scalars=1";
    let mut own = own_solver(Euler, options, &sampled(cells, 0, dyed), &[]);
    assert_follows(&mut own, &mut scheme(Euler, 2, options), "wall", &[], 0.0);
}

/// The source of a gas under an `acceleration` along x.
fn weight(state: &Array, acceleration: &Array) -> Array {
    let (mut rates, last) = (state * 0.0, state.shape()[0] - 1);
    for (c, of) in [(1, 0), (last, 1)] {
        rates
            .index_axis_mut(Axis(0), c)
            .assign(&(&state.index_axis(Axis(0), of) * &acceleration.index_axis(Axis(0), 0)));
    }
    rates
}

/// The reference is the solver's own gravity, which is of sixth order.
#[test]
fn a_source_that_is_centred_on_the_half_step_is_of_second_order() {
    for (ndim, rung) in [(1, ""), (1, MIDDLE_RUNG), (2, ""), (2, MIDDLE_RUNG)] {
        let error = |n: usize| {
            let (cells, options) = (&[n; 2][..ndim], format!("boundary=periodic; whole_grid=1; {rung}"));
            let mut state = sampled(cells, 0, |x| gas(1.0 + 0.1 * wave(x), &[0.2; 2][..ndim], 1.0));
            let potential = [("potential", sampled(cells, 0, |x| vec![0.1 * (TAU * x[0]).cos()]))];
            let exact =
                conserved(&advanced(own_solver(Euler, "boundary=periodic", &state, &potential), 0.25));
            let pull = sampled(cells, 0, |x| vec![0.1 * TAU * (TAU * x[0]).sin()]);
            let (mut host, dx, dt) = (scheme(Euler, ndim, &options), spacing(cells), 0.25 / n as f64);
            for _ in 0..n {
                let [wide, rates] =
                    [&state, &weight(&state, &pull)].map(|values| padded(values, 3, "periodic"));
                load(&mut host, &wide, 3, &dx, &[("rates", rates)]);
                host.block_fluxes(dt).unwrap();
                state = updated(&host, &state, dt, &dx) + weight(&fetched(&host, "half_step"), &pull) * dt;
            }
            (state - exact).abs().mean().unwrap()
        };
        assert!((error(24) / error(48)).log2() > 1.85, "{ndim}D, {rung}");
    }
}

#[test]
fn the_gain_holds_a_lake_and_an_atmosphere_at_rest() {
    for (cells, rung) in SIZES.into_iter().flat_map(|cells| EACH_RUNG.map(|rung| (cells, rung))) {
        let (still, dx) = (&[0.0; 3][..cells.len()], spacing(cells));
        let (mut water, mut air) =
            (scheme(ShallowWater, cells.len(), rung), scheme(Euler, cells.len(), rung));
        let (ghosts, dt) = (block_ghosts(&water), 1e-3);
        let bed = sampled(cells, ghosts, |x| vec![0.3 * wave(x) + 0.3 * noise(x)]);
        let lake = sampled(cells, ghosts, |x| {
            [&[(0.3 - (0.3 * wave(x) + 0.3 * noise(x))).max(0.0)], still].concat()
        });
        load(&mut water, &lake, ghosts, &dx, &[("bed", bed)]);
        water.block_fluxes(dt).unwrap();
        assert!(
            largest_difference(&updated(&water, &inner(&lake, ghosts), dt, &dx), &inner(&lake, ghosts))
                < 1e-15
        );

        // Here the gravity is the host's own.
        let column = sampled(cells, ghosts, |x| gas((-x[0]).exp(), still, (-x[0]).exp()));
        let rates = weight(&column, &sampled(cells, ghosts, |_| vec![-1.0]));
        let arrays =
            [("equilibrium", column.clone()), ("rates", rates.clone()), ("equilibrium_rates", rates.clone())];
        load(&mut air, &column, ghosts, &dx, &arrays);
        air.block_fluxes(dt).unwrap();
        let new = updated(&air, &inner(&column, ghosts), dt, &dx) + inner(&rates, ghosts) * dt;
        assert!(largest_difference(&new, &inner(&column, ghosts)) < 1e-15);
    }
}

#[test]
fn uniform_gravity_holds_an_atmosphere_between_walls() {
    let stirring = |n: usize| {
        let (cells, dx) = ([3, n], [1.0 / 3.0, 1.0 / n as f64]);
        let mut host = scheme(Euler, 2, "acceleration=0 -1; boundary=wall; whole_grid=1");
        let start = sampled(&cells, 0, |x| gas((-x[1]).exp(), &[0.0; 2], (-x[1]).exp()));
        let mut state = start.clone();
        for _ in 0..2 * n {
            load(&mut host, &padded(&state, 3, "wall"), 3, &dx, &[]);
            host.block_fluxes(0.4 * dx[1]).unwrap();
            state = updated(&host, &state, 0.4 * dx[1], &dx);
        }
        let [before, after] = [&start, &state].map(|state| state.index_axis(Axis(0), 0).sum());
        assert!((after / before - 1.0).abs() < 1e-14);
        (state - start).abs().mean().unwrap()
    };
    assert!(stirring(20) < 1e-4 && (stirring(20) / stirring(40)).log2() > 1.8);
}

/// The volumes, areas and widths of a grid on the unit box whose first axis is a radius, and its areas on the faces.
struct Grid {
    arrays: Vec<(&'static str, Array)>,
    areas: Vec<Array>,
    widths: Vec<Array>,
    volumes: Array,
}

impl Grid {
    /// The radius starts at `start`. In `polar` coordinates the second axis is an angle.
    fn new(geometry: &str, cells: &[usize], start: f64, ghosts: usize) -> Self {
        let (dx, power) = (spacing(cells), if geometry == "spherical" { 2 } else { 1 });
        let (half, across) = (0.5 * dx[0], dx.get(1).copied().unwrap_or(1.0));
        let of = |size: &dyn Fn(f64) -> f64| sampled(cells, ghosts, |x| vec![size(start + x[0])]);
        let section =
            |r: f64| ((r + half).powi(power + 1) - (r - half).powi(power + 1)) / f64::from(power + 1);
        let arm = |r: f64| if geometry == "polar" { r } else { 1.0 };
        let sizes = [
            (["area_x", "width_x"], [of(&|r| (r - half).powi(power) * across), of(&|_| dx[0])]),
            (["area_y", "width_y"], [of(&|r| section(r) / arm(r)), of(&|r| arm(r) * across)]),
        ];
        let (volumes, sizes) = (of(&|r| section(r) * across), &sizes[..cells.len()]);
        let areas = sizes.iter().enumerate().map(|(axis, (_, [areas, _]))| {
            let lengths: Vec<_> =
                (0..cells.len()).map(|side| cells[side] + usize::from(side == axis)).collect();
            part(areas, &[ghosts; 2], &lengths)
        });
        let named = sizes.iter().flat_map(|(names, arrays)| names.iter().copied().zip(arrays.clone()));
        Self {
            arrays: named.chain([("volume", volumes.clone())]).collect(),
            areas: areas.collect(),
            widths: sizes.iter().map(|(_, [_, widths])| inner(widths, ghosts)).collect(),
            volumes: inner(&volumes, ghosts),
        }
    }

    fn updated(&self, scheme: &Solver, state: &Array, dt: f64) -> Array {
        let mut new = state + fetched(scheme, "gain");
        for (axis, (flux, pressure)) in
            fetched_by_axis(scheme, "flux").iter().zip(fetched_by_axis(scheme, "pressure")).enumerate()
        {
            new = new - across(&(flux * &self.areas[axis]), axis) / &self.volumes * dt;
            let push = across(&pressure, axis) / &self.widths[axis] * dt;
            new.index_axis_mut(Axis(0), 1 + axis).scaled_add(-1.0, &push.index_axis(Axis(0), 0));
        }
        new
    }
}

/// What the turning of the axes adds in polar coordinates, whose radius starts at 1.
fn turning(state: &Array) -> Array {
    let mut rates = state * 0.0;
    for cell in indices(&state.shape()[1..]) {
        let (i, j, radius) = (cell[0], cell[1], 1.0 + (cell[0] as f64 + 0.5) / state.shape()[1] as f64);
        let turn = state[[2, i, j]] / state[[0, i, j]] / radius;
        (rates[[1, i, j]], rates[[2, i, j]]) = (turn * state[[2, i, j]], -turn * state[[1, i, j]]);
    }
    rates
}

/// The reference is the solver's own curved grid.
#[test]
fn a_hosts_areas_and_volumes_give_second_order() {
    for (geometry, ndim, rung) in [("spherical", 1), ("cylindrical", 2), ("polar", 2)]
        .into_iter()
        .flat_map(|(geometry, ndim)| ["", MIDDLE_RUNG].map(|rung| (geometry, ndim, rung)))
    {
        let error = |n: usize| {
            let (cells, start) = (&[n; 2][..ndim], f64::from(geometry == "polar"));
            let mut state = sampled(cells, 0, |x| {
                let squared = (x[0] - 0.5 * start).powi(2) + x.get(1).map_or(0.0, |y| (y - 0.5).powi(2));
                let density = 1.0 + 0.3 * (-60.0 * squared).exp();
                gas(density, &[0.0; 2][..ndim], density.powf(1.4))
            });
            let axes = [(n, start, start + 1.0), (n, 0.0, 1.0)];
            let mut own = unset(Euler, &axes[..ndim], &format!("geometry={geometry}; boundary=wall"));
            own.set_state(Conserved, state.view()).unwrap();
            let mut host = scheme(Euler, ndim, &format!("boundary=wall; whole_grid=1; {rung}"));
            let (grid, dt) = (Grid::new(geometry, cells, start, 3), 0.15 / n as f64);
            let mass = |state: &Array| (state * &grid.volumes).index_axis(Axis(0), 0).sum();
            let before = mass(&state);
            for _ in 0..n {
                load(&mut host, &padded(&state, 3, "wall"), 3, &spacing(cells), &grid.arrays);
                if geometry == "polar" {
                    host.block_set("rates", padded(&turning(&state), 3, "wall").view()).unwrap();
                }
                host.block_fluxes(dt).unwrap();
                let turned = (geometry == "polar").then(|| turning(&fetched(&host, "half_step")) * dt);
                state = turned.into_iter().fold(grid.updated(&host, &state, dt), |state, gain| state + gain);
            }
            assert!((mass(&state) / before - 1.0).abs() < 1e-14);
            (state - conserved(&advanced(own, 0.15))).abs().mean().unwrap()
        };
        assert!((error(32) / error(64)).log2() > 1.8, "{geometry}, {rung}");
    }
}

#[test]
fn a_round_lake_stays_at_rest_with_a_hosts_areas() {
    for rung in EACH_RUNG {
        let (cells, mut host) = ([12, 10], scheme(ShallowWater, 2, rung));
        let ghosts = block_ghosts(&host);
        let mut grid = Grid::new("polar", &cells, 1.0, ghosts);
        grid.arrays.push(("bed", sampled(&cells, ghosts, |x| vec![0.3 * wave(x)])));
        let lake = sampled(&cells, ghosts, |x| vec![(0.2 - 0.3 * wave(x)).max(0.0), 0.0, 0.0]);
        load(&mut host, &lake, ghosts, &spacing(&cells), &grid.arrays);
        host.block_fluxes(1e-3).unwrap();
        assert!(
            largest_difference(&grid.updated(&host, &inner(&lake, ghosts), 1e-3), &inner(&lake, ghosts))
                < 1e-15
        );
    }
}

/// With no areas, the pressure stays in the flux.
#[test]
fn a_hosts_widths_alone_stretch_its_grid() {
    let error = |n: usize| {
        let face = |i: f64| i / n as f64 + 0.05 * (TAU * i / n as f64).sin();
        let widths = sampled(&[n], 0, |x| vec![face(x[0] * n as f64 + 0.5) - face(x[0] * n as f64 - 0.5)]);
        let at = |time: f64| {
            sampled(&[n], 0, |x| gas(1.0 + 0.3 * wave(&[face(x[0] * n as f64) - time]), &[1.0], 1.0))
        };
        let (mut state, mut host, dt) =
            (at(0.0), scheme(Euler, 1, "boundary=periodic; whole_grid=1"), 0.2 / n as f64);
        for _ in 0..n {
            load(
                &mut host,
                &padded(&state, 3, "periodic"),
                3,
                &[1.0],
                &[("width_x", padded(&widths, 3, "periodic"))],
            );
            host.block_fluxes(dt).unwrap();
            state = state - across(&fetched(&host, "flux_x"), 0) / &widths * dt;
        }
        largest_difference(&state, &at(0.2))
    };
    assert!(error(64) < 1e-4 && (error(32) / error(64)).log2() > 1.9);
}

#[test]
fn blocks_agree_at_their_seams() {
    let (mut demoted, extras) = (0, ["", "rates", "bed", "areas"]);
    for (seed, (cells, extra)) in [&[30][..], &[14, 12], &[6, 6, 4]]
        .into_iter()
        .flat_map(|cells| extras.map(|extra| (cells, extra)))
        .enumerate()
    {
        // Cells that are found rough start low, and few are left to fail afterwards.
        for options in [
            "",
            "jump=inf; roughness=inf; overshoot=inf; smoothness=0",
            "profile=positive",
            "order=4; cascade=full",
        ] {
            let (ndim, options) = (cells.len(), &format!("seams=1; {options}"));
            let mut host = scheme(if extra == "bed" { ShallowWater } else { Euler }, ndim, options);
            let (ghosts, dx) = (block_ghosts(&host), spacing(cells));
            let gas = padded(&rough_gas(cells, seed as f64, 1.5), ghosts, "periodic");
            let state = gas.slice_axis(Axis(0), (..host.components()).into()).to_owned();
            let arrays = match extra {
                "rates" => vec![("rates", weight(&state, &sampled(cells, ghosts, |x| vec![wave(x)])))],
                "bed" => ["bed", "manning"]
                    .map(|name| (name, sampled(cells, ghosts, |x| vec![0.2 + 0.1 * noise(x)])))
                    .into(),
                "areas" if ndim < 3 => Grid::new("polar", cells, 2.0, ghosts).arrays,
                _ => Vec::new(),
            };
            load(&mut host, &state, ghosts, &dx, &arrays);
            let dt = 0.7 * host.block_stable_dt().unwrap();
            let mut fluxes_from = |first: &[usize]| {
                let lengths: Vec<_> = cells.iter().map(|n| n / 2 + 2 * ghosts).collect();
                let arrays: Vec<_> =
                    arrays.iter().map(|(name, values)| (*name, part(values, first, &lengths))).collect();
                load(&mut host, &part(&state, first, &lengths), ghosts, &dx, &arrays);
                host.block_fluxes(dt).unwrap();
                demoted += fetched(&host, "flags").iter().filter(|&&flags| flags as u8 & 7 != 0).count();
                fetched_by_axis(&host, "flux")
            };
            let own = fluxes_from(&[0; 3]);
            for axis in 0..ndim {
                let next = fluxes_from(&[0, 1, 2].map(|side| if side == axis { cells[axis] / 2 } else { 0 }));
                let seam = Axis(1 + axis);
                assert!(
                    own[axis].index_axis(seam, cells[axis] / 2) == next[axis].index_axis(seam, 0),
                    "{cells:?} {extra} {options}"
                );
            }
        }
    }
    assert!(demoted > 100, "{demoted}");
}

/// The block has several tiles, and its ghost cells are more than are needed.
#[test]
fn threads_and_the_layout_in_memory_change_no_bit() {
    let (cells, ghosts) = ([270, 50], 14);
    let state = sampled(&cells, ghosts, blast);
    let results = |options: &str, state: &Array, limits: bool| {
        let mut host = scheme(Euler, 2, options);
        load(
            &mut host,
            state,
            ghosts,
            &spacing(&cells),
            &[("potential", sampled(&cells, ghosts, |x| vec![wave(x)]))],
        );
        set_by_axis(&mut host, "flux", &central_fluxes(state, ghosts));
        if limits { host.block_limit(3e-4) } else { host.block_fluxes(3e-4) }.unwrap();
        ["flux_x", "flux_y", "gain", "half_step", "orders"].map(|name| fetched(&host, name))
    };
    let interleaved = state.t().as_standard_layout().into_owned().reversed_axes();
    for (seams, limits) in [(0, false), (1, false), (0, true), (1, true)] {
        let alone = results(&format!("seams={seams}"), &state, limits);
        assert!(alone == results(&format!("seams={seams}; threads=3"), &interleaved, limits));
    }
}
