//! The fastest wave.

use crate::error::Result;
use crate::grid::{GridArray, Region, shifted};
use crate::mood::{Worker, WorkerPool};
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
