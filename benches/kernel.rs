//! Times the top-order flux alone against a whole step on `ripple`, and against the core's peak rate of FMAs.
//! The flux has no public entry of its own, so its modules are compiled in here.
#![allow(dead_code, unused_imports, unused_macros)]

#[path = "../src/equations/mod.rs"]
mod equations;
#[path = "../src/error.rs"]
mod error;
#[path = "../src/grid/mod.rs"]
mod grid;
#[path = "../src/law/mod.rs"]
mod law;
#[path = "../src/options/mod.rs"]
mod options;
#[path = "../src/schemes/mod.rs"]
mod schemes;
#[path = "../src/simd/mod.rs"]
mod simd;

use equations::{Equation, Problem};
use grid::{Geometry, GridArray, Window};
use options::{Resolver, Values};
use schemes::{Candidate, Context, Faces, Sweep, cat::Cat};
use simd::{Buffer, InstructionSet, Isa, dispatch, vectorised};
use std::{hint::black_box, time::Instant};

const CELLS: usize = 16_384;
const TILE: usize = 511;

/// The multiplications and FMAs for one face at order 6, as the compiled kernel has them too. Term k takes
/// 3(k + 2) at each of its 6, 6, 6, 4, 4 and 2 points, and each component 49 in D and 14 in the weights.
const MULTIPLICATIONS: f64 = (3 * (6 * (2 + 3 + 4) + 4 * (5 + 6) + 2 * 7) + 3 * (49 + 14)) as f64;

fn ripple(cell: f64) -> [f64; 3] {
    let phase = std::f64::consts::TAU * cell.floor() / 128.0;
    let density = 1.0 + 0.1 * phase.sin();
    [density, 0.1 * phase.cos(), density.powf(1.4)]
}

fn nanoseconds_each(count: usize, work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e9 / count as f64
}

/// Twelve chains keep the pipes full.
fn one_fma<S: Isa>(simd: S) -> f64 {
    const ROUNDS: usize = 200_000;
    nanoseconds_each(12 * ROUNDS * S::LANES, || {
        vectorised!(simd, {
            let (mut chains, factor) = (black_box([simd.splat(1.0); 12]), black_box(simd.splat(0.5)));
            for _ in 0..ROUNDS {
                for chain in &mut chains {
                    *chain = chain.mul_add(factor, factor);
                }
            }
            black_box(chains);
        })
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let problem = Problem { ndim: 1, callbacks: &Default::default() };
    let model = (Equation::Euler.description().model)(&mut Resolver::new(&Values::default()), &problem)?;
    let physics = (model.physics)(InstructionSet::Scalar(pulp::Scalar::new()))?;
    let (layout, geometry) = (&model.layout, Geometry::new(&[TILE], &[0.0], &[1.0])?);
    let (mut field, mut old) = (GridArray::new(3, geometry.cells, [3, 0, 0])?, Window::new(3, TILE, 1, 1)?);
    for cell in 0..TILE + 6 {
        let mut state = ripple(cell as f64);
        physics.make_conserved(&mut state);
        field.set_state(cell, state);
    }
    old.gather(&field, [0, 1, 2], -3..TILE as isize + 3, 0..1);
    let (geometry, ratios) = (&geometry, [0.7; 2]);
    let sweep = Sweep {
        geometry,
        layout,
        axes: [0, 1, 2],
        directions: 1,
        ratios,
        time: 0.0,
        dt: 0.7,
        source: None,
        top: Candidate::Cat,
    };
    let mut storage = Buffer::new(Faces::len_for(3, [TILE, 1], 1))?;

    for (name, set) in InstructionSet::available().filter(|&(name, _)| name != "scalar") {
        let mut rung = (model.cat)((Cat { order: 6, series: true, directions: 1, sources: false }, set))?;
        let mut context = Context { sweep: &sweep, old: &old, physics: &mut *(model.physics)(set)? };
        let mut faces = Faces::new(&mut storage, 3, TILE, 1);
        let mut solver = catmood::Solver::new(catmood::Equation::Euler, &[CELLS], &[0.0], &[CELLS as f64])?;
        solver.set("boundary", "periodic").and(solver.set("simd", name))?;
        let mut samples = Vec::new();
        for _ in 0..10 {
            solver.set_state_with(catmood::Variables::Primitive, |x, state| {
                state.copy_from_slice(&ripple(x[0]))
            })?;
            for _ in 0..60 {
                let tiles =
                    || (0..32).for_each(|_| rung.all_fluxes(&mut context, 0..TILE, 1, &mut faces).unwrap());
                let flux = nanoseconds_each(CELLS, tiles);
                let step = nanoseconds_each(CELLS, || _ = solver.step(1.0).unwrap());
                let peak = dispatch!(set, simd => one_fma(simd));
                samples.push([flux, 100.0 * (1.0 - flux / step), 100.0 * MULTIPLICATIONS * peak / flux]);
            }
        }
        let [flux, rest, share] =
            [0, 1, 2].map(|k| samples.select_nth_unstable_by(300, |a, b| a[k].total_cmp(&b[k])).1[k]);
        println!(
            "{name}: the flux takes {flux:.0} ns a face, at {share:.0}% of the FMA peak; all else is {rest:.0}% of a step"
        );
    }
    Ok(())
}
