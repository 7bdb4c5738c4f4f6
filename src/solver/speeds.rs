//! The fastest wave.

use crate::error::Result;
use crate::grid::{GridArray, Region, shifted};
use crate::law::Potential;
use crate::mood::{Worker, WorkerPool};
use crate::schemes::Direction;
use std::ops::Range;

/// The largest wave speed along an `axis` of the equation, in a region whose cells follow each other along `side`.
pub fn top_speed(
    pool: &WorkerPool,
    state: &GridArray<f64>,
    region: Region,
    [side, axis]: [usize; 2],
) -> Result<f64> {
    const PIECE: usize = 8192;
    let (first, longest) = (region.lower[side], (0..3).rfind(|&axis| region.size()[axis] > 1).unwrap_or(0));
    let thickness = (PIECE * region.size()[longest]).div_ceil(region.count());
    let task = |Worker { physics, runs, room: [before, own], .. }: &mut Worker, piece: Range<usize>| {
        let start = region.lower[longest] + (piece.start * thickness) as isize;
        let (piece, mut top) =
            (region.with(longest, start..start + thickness as isize).within(region), 0.0f64);
        // Each cell is paired with the one before it, and the first with itself.
        for (layers, back) in [(first..first + 1, 0), (first + 1..region.upper[side], -1)] {
            let is_whole = !physics.has_hidden_waves();
            let cells = if is_whole { piece } else { piece.within(piece.with(side, layers)) };
            runs.batches(cells.runs(), |runs| {
                let before = runs.read(state, shifted([0; 3], side, back), before);
                physics
                    .top_speed(axis, before, runs.read(state, [0; 3], own))
                    .map(|speed| top = top.max(speed))
            })?;
            if is_whole {
                break;
            }
        }
        Ok(top.abs())
    };
    pool.divide(0..region.size()[longest].div_ceil(thickness), region.count() > PIECE, &task, f64::max)
}

/// The largest step in the potential across a face of a region. That of a layer is in its surface, where it is wet.
pub fn top_fall(state: &GridArray<f64>, region: Region, potential: Potential, direction: &Direction) -> f64 {
    let (gravity, mut top) = (potential.surface.unwrap_or(0.0), 0);
    for run in region.faces(direction.side).runs() {
        let [below, above] = [-1, 0].map(|by| state.points(run.shifted(direction.side, by)));
        let sides = below
            .row(0)
            .iter()
            .zip(above.row(0))
            .zip(below.row(potential.row).iter().zip(above.row(potential.row)));
        // Doubles of one sign are ordered like their bits, whose maximum the compiler can vectorise.
        let falls = sides.map(|((from, to), (low, high))| {
            let fall = (high - low + direction.tilt + gravity * (to - from)).abs();
            if (*from > 0.0) & (*to > 0.0) { (fall.to_bits() >> 32) as i32 } else { 0 }
        });
        top = falls.fold(top, i32::max);
    }
    f64::from_bits((top as u64) << 32)
}
