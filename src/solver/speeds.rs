//! The fastest wave.

use crate::error::Result;
use crate::grid::{Cell, Factors, Geometry, GridArray, Region, Run, Table, shifted};
use crate::law::Layout;
use crate::mood::{Worker, WorkerPool};
use crate::schemes::Direction;
use crate::simd::Number;

/// The largest wave speed along an `axis` of the equation, in a region whose cells follow each other along `side`.
/// Where a cell is shorter than the mean spacing, its speed counts as much more.
pub fn top_speed(
    pool: &WorkerPool,
    (geometry, state): (&Geometry, &GridArray<f64>),
    region: Region,
    [side, axis]: [usize; 2],
) -> Result<f64> {
    let first = region.lower[side];
    let task = |Worker { physics, runs, room: [before, own], paces, .. }: &mut Worker, piece: Region| {
        let mut top = 0.0f64;
        // Each cell is paired with the one before it, and the first with itself.
        for (layers, back) in [(first..first + 1, 0), (first + 1..region.upper[side], -1)] {
            let is_whole = !physics.has_hidden_waves();
            let cells = if is_whole { piece } else { piece.within(piece.with(side, layers)) };
            runs.batches(cells.runs(), |runs| {
                let before = runs.read(state, shifted([0; 3], side, back), before);
                physics
                    .top_speed(
                        axis,
                        [before, runs.read(state, [0; 3], own)],
                        geometry.paces(side, runs, paces),
                    )
                    .map(|speed| top = top.max(speed))
            })?;
            if is_whole {
                break;
            }
        }
        Ok(top.abs())
    };
    pool.divide_region(region, &task, f64::max)
}

/// The cell that has the fastest wave, found by halving.
pub fn fastest_cell(
    pool: &WorkerPool,
    grid: (&Geometry, &GridArray<f64>),
    mut region: Region,
    axes: [usize; 2],
) -> Result<Cell> {
    while let Some(side) = (0..3).rfind(|&side| region.size()[side] > 1) {
        let middle = region.lower[side] + region.size()[side] as isize / 2;
        let [below, above] =
            [region.lower[side]..middle, middle..region.upper[side]].map(|layers| region.with(side, layers));
        region = if top_speed(pool, grid, above, axes)? > top_speed(pool, grid, below, axes)? {
            above
        } else {
            below
        };
    }
    Ok(region.lower)
}

/// The time to cross a cell, from those by waves and by falling. What falls adds its potential to the square
/// of its speed.
pub fn with_fall(crossing_time: f64, falling_time: f64) -> f64 {
    match falling_time.is_finite() {
        true => 1.0 / (crossing_time.powi(-2) + falling_time.powi(-2)).sqrt(),
        false => crossing_time,
    }
}

/// The largest step in the potential across a face of a block. Where a cell is shorter than the mean spacing,
/// it counts as the square of that more. That of a layer is in its surface, where it is wet. A swirl that the
/// grid does not resolve has a potential too.
pub fn top_fall(
    (geometry, state): (&Geometry, &GridArray<f64>),
    layout: &Layout,
    direction: &Direction,
) -> f64 {
    let (side, ruler, mut top) = (direction.side, geometry.ruler(direction.side), 0);
    let paces = |run: Run| ruler.map(|ruler| ruler.scaled(Table::Pace, run.first));
    if let Some(potential) = layout.potential {
        let gravity = potential.surface.unwrap_or(0.0);
        for run in geometry.region().faces(side).runs() {
            let [below, above] = [-1, 0].map(|by| state.points(run.shifted(side, by)));
            let sides = (below.row(0).iter().zip(above.row(0)))
                .zip(below.row(potential.row).iter().zip(above.row(potential.row)));
            let falls = sides.map(|((from, to), (low, high))| {
                let fall = high - low + direction.tilt + gravity * (to - from);
                if (*from > 0.0) & (*to > 0.0) { fall } else { 0.0 }
            });
            top = top.max(largest(falls, paces(run)));
        }
    }
    for (ruler, row) in ruler.iter().flat_map(|ruler| layout.swirls(side).map(move |row| (ruler, row))) {
        for run in geometry.region().runs().filter(|_| row > geometry.ndim) {
            let [bends, widths] =
                [Table::Bend, Table::Width].map(|table| ruler.own(table, run.first).values(run.len));
            let speeds = state
                .row(row, run)
                .iter()
                .zip(state.row(0, run))
                .map(|(swirl, &mass)| swirl.over_or_zero(mass));
            let falls =
                speeds.zip(bends.zip(widths)).map(|(speed, (bend, width))| speed * speed * bend * width);
            top = top.max(largest(falls, paces(run)));
        }
    }
    f64::from_bits((top as u64) << 32)
}

/// Doubles of one sign are ordered like their upper bits, whose maximum the compiler can vectorise.
fn largest(falls: impl ExactSizeIterator<Item = f64>, paces: Option<Factors>) -> i32 {
    let bits = |fall: f64| (fall.abs().to_bits() >> 32) as i32;
    match paces.map(|paces| paces.values(falls.len())) {
        Some(paces) => falls.zip(paces).map(|(fall, pace)| bits(fall * pace * pace)).fold(0, i32::max),
        None => falls.map(bits).fold(0, i32::max),
    }
}
