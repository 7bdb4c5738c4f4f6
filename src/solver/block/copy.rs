//! Values on their way to and from a host's arrays, and into ghost cells.

use crate::grid::{Cell, End, GridArray, Image, Layers, Pencil, Region, Rule};
use crate::mood::{MANY_CELLS, Pieces, Tiling, Worker, WorkerPool};
use crate::simd::{InstructionSet, dispatch, vectorised, with_constant};
use ndarray::{ArrayView2, ArrayView4, ArrayViewMut2, ArrayViewMut4, Zip, s};

/// Puts the `values` of the tiled region into the first rows of an array.
pub fn copy_in(pool: &WorkerPool, tiling: Tiling, values: ArrayView4<f64>, array: &mut GridArray<f64>) {
    let all = tiling.region;
    let task = |worker: &mut Worker, Pieces { region, view, .. }: Pieces<f64>| {
        let [x, y, z] =
            [0, 1, 2].map(|axis| region.lower[axis] - all.lower[axis]..region.upper[axis] - all.lower[axis]);
        assign(worker.set, view, values.slice(s![.., z, y, x]));
        Ok(())
    };
    let pieces = tiling.pieces(all, array.view_mut(values.dim().0, all));
    pool.divide(pieces, all.count() >= MANY_CELLS, &task, |(), ()| ()).expect("no task can fail");
}

pub fn assign(set: InstructionSet, mut to: ArrayViewMut4<f64>, from: ArrayView4<f64>) {
    // A host may keep each component apart, as the library does.
    if to.strides()[3] == 1 && from.strides()[3] == 1 {
        return Zip::from(to.rows_mut()).and(from.rows()).for_each(|to, from| {
            to.into_slice().expect("it is contiguous").copy_from_slice(from.to_slice().expect("so is this"))
        });
    }
    let (mut to, from) = (to.permuted_axes([1, 2, 0, 3]), from.permuted_axes([1, 2, 0, 3]));
    for (mut to, from) in to.outer_iter_mut().zip(from.outer_iter()) {
        to.outer_iter_mut().zip(from.outer_iter()).for_each(|(to, from)| assign_line(set, to, from));
    }
}

/// One line along x, indexed by row and cell. Most hosts keep the components of a cell together, and the
/// library never does.
fn assign_line(set: InstructionSet, mut to: ArrayViewMut2<f64>, from: ArrayView2<f64>) {
    let rows = from.nrows();
    if (2..=5).contains(&rows) && from.ncols() > 1 {
        if let (Some(cells), 1) = (from.t().to_slice(), to.strides()[1]) {
            let mut lines = to.rows_mut().into_iter().filter_map(|row| row.into_slice());
            return with_constant!(M = rows, [2 3 4 5], {
                let lines = [(); M].map(|()| lines.next().expect("the rows are contiguous"));
                dispatch!(set, simd => vectorised!(simd, {
                    let cells = cells.as_chunks::<M>().0;
                    let lines = lines.map(|line| &mut line[..cells.len()]);
                    for i in 0..cells.len() {
                        for c in 0..M {
                            lines[c][i] = cells[i][c];
                        }
                    }
                }))
            });
        }
        if let (Some(cells), 1) = (to.view_mut().reversed_axes().into_slice(), from.strides()[1]) {
            let mut lines = from.rows().into_iter().filter_map(|row| row.to_slice());
            return with_constant!(M = rows, [2 3 4 5], {
                let lines = [(); M].map(|()| lines.next().expect("the rows are contiguous"));
                dispatch!(set, simd => vectorised!(simd, {
                    let cells = cells.as_chunks_mut::<M>().0;
                    let lines = lines.map(|line| &line[..cells.len()]);
                    for i in 0..cells.len() {
                        for c in 0..M {
                            cells[i][c] = lines[c][i];
                        }
                    }
                }))
            });
        }
    }
    to.rows_mut().into_iter().zip(from.rows()).for_each(|(mut to, from)| to.assign(&from));
}

/// Fills the cells of a `region` that lie in none of those which are `given`, from the nearest that does. In a corner
/// there are several. The first that differs from the nearest `own` cell counts, so a flow along one axis stays so.
pub fn make_up(array: &mut GridArray<f64>, rows: usize, [own, region]: [Region; 2], given: &[Region]) {
    let places = |array: &GridArray<f64>, cell| (array.index(cell)..).step_by(array.strides[3]).take(rows);
    for Pencil { first: [_, y, z], .. } in region.pencils() {
        let parts = given.iter().filter(|part| part.contains([0, y, z]));
        let kept = parts.map(|part| part.range(0)).max_by_key(|xs| xs.len()).unwrap_or(0..0);
        for cell in (region.lower[0]..kept.start).chain(kept.end..region.upper[0]).map(|x| [x, y, z]) {
            let inner = own.nearest(cell);
            let differs = |&other: &Cell| {
                other != inner
                    && places(array, other)
                        .zip(places(array, inner))
                        .any(|(a, b)| array.data[a] != array.data[b])
            };
            let source = given.iter().map(|part| part.nearest(cell)).find(differs).unwrap_or(inner);
            for (to, from) in places(array, cell).zip(places(array, source)) {
                array.data[to] = array.data[from];
            }
        }
    }
}

/// Fills one `row` of a `region` beyond those `ends` of an axis that are mirrored or wrapped.
pub fn fill_ends(
    array: &mut GridArray<f64>,
    (row, image): (usize, Image),
    [own, region]: [Region; 2],
    axis: usize,
    ends: [End; 2],
) {
    let rules = ends.map(|end| match end {
        End::Mirrored => Rule::Mirrored(image),
        End::Wrapped => Rule::Wrapped,
        _ => Rule::Given,
    });
    if ends != [End::Open; 2] {
        Layers { section: region.with(axis, own.range(axis)), axis, layers: 0..-region.lower[axis] }.fill(
            array,
            row..row + 1,
            &|_| rules,
            None,
        );
    }
}
