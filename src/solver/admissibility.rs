//! Finding and naming the cells that are not admissible.

use crate::error::Result;
use crate::grid::GridArray;
use crate::law::{BATCH, Points};
use crate::mood::WorkerPool;

/// The first cell that is not admissible, and what is wrong with it.
pub fn first_inadmissible(pool: &WorkerPool, field: &GridArray<f64>) -> Result<Option<([usize; 3], String)>> {
    for line in field.lines(0, [0; 3]) {
        if let Some((x, violation)) = first_inadmissible_of(pool, field, field.index(line), field.cells[0])? {
            return Ok(Some(([x, line[1] as usize, line[2] as usize], violation)));
        }
    }
    Ok(None)
}

/// The same among the `len` contiguous cells from `index` on.
pub fn first_inadmissible_of(
    pool: &WorkerPool,
    field: &GridArray<f64>,
    index: usize,
    len: usize,
) -> Result<Option<(usize, String)>> {
    pool.with_worker(|worker| {
        for start in (0..len).step_by(BATCH) {
            let cells = Points::new(&field.data[index + start..], field.strides[3], BATCH.min(len - start));
            if let Some((i, violation)) =
                worker.physics.first_inadmissible(cells, field.components, &mut worker.verdicts)?
            {
                return Ok(Some((start + i, violation)));
            }
        }
        Ok(None)
    })
}

/// What is wrong with a cell that the cascade could not mend.
pub fn violation_in(pool: &WorkerPool, candidate: &GridArray<f64>, cell: [usize; 3]) -> String {
    match first_inadmissible_of(pool, candidate, candidate.index(cell.map(|i| i as isize)), 1) {
        Ok(Some((_, violation))) => violation,
        _ => "an inadmissible state".into(),
    }
}
