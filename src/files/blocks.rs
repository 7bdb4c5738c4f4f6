//! How the blocks of a grid lie, which no one of them knows by itself.

use crate::error::{Result, refuse};
use crate::grid::{Geometry, Links};
use crate::simd::zeroed;

pub struct Blocks {
    pub links: Links,
    /// Along each axis, the first cell of each block, and then the count of all cells.
    cuts: [Vec<usize>; 3],
    /// Which this one is, counted with x fastest. Block 0 writes what belongs to no cell.
    pub own: usize,
}

impl Blocks {
    /// All blocks call this together.
    pub fn find(geometry: &Geometry, links: &Links) -> Result<Self> {
        let Geometry { offset, cells, global_cells, .. } = *geometry;
        let (mut cuts, mut last) = ([vec![0], vec![0], vec![0]], [0; 3]);
        while last != global_cells {
            let next =
                |axis: usize| if offset[axis] > last[axis] { offset[axis] } else { global_cells[axis] };
            last = links.reduce_max(Ok([0, 1, 2].map(|axis| -(next(axis) as f64))))?.map(|cut| -cut as usize);
            for (cuts, cut) in cuts.iter_mut().zip(last) {
                cuts.extend(Some(cut).filter(|cut| Some(cut) != cuts.last()));
            }
        }
        let own = (0..3).rfold(0, |own, axis| {
            own * (cuts[axis].len() - 1) + cuts[axis].partition_point(|&cut| cut < offset[axis])
        });
        let blocks = Self { links: links.clone(), cuts, own };
        let fits = blocks.extent(own) == [0, 1, 2].map(|axis| [offset[axis], offset[axis] + cells[axis]]);
        if blocks.gather(&[fits.into()])?.iter().any(|&fits| fits != 1.0) {
            refuse!(Argument, "the blocks do not fill the grid in rows and columns");
        }
        Ok(blocks)
    }

    pub fn count(&self) -> usize {
        self.cuts.iter().map(|cuts| cuts.len() - 1).product()
    }

    /// The first and the last face of a block along each axis.
    pub fn extent(&self, mut block: usize) -> [[usize; 2]; 3] {
        self.cuts.each_ref().map(|cuts| {
            let place = block % (cuts.len() - 1);
            block /= cuts.len() - 1;
            [cuts[place], cuts[place + 1]]
        })
    }

    /// The `own` values of each block in turn.
    fn gather(&self, own: &[f64]) -> Result<Vec<f64>> {
        let mut all = self.links.agree(zeroed::<f64>(self.count() * own.len()))?;
        all.fill(f64::MIN);
        all[self.own * own.len()..][..own.len()].copy_from_slice(own);
        self.links.share(&mut all).map(|()| all)
    }

    /// The exclusive or of each of the `own` values over all blocks.
    pub fn xor(&self, own: &[u32]) -> Result<Vec<u32>> {
        let all = self.gather(&Vec::from_iter(own.iter().map(|&own| f64::from(own))))?;
        let combine = |n: usize| all[n..].iter().step_by(own.len()).fold(0, |bits, &part| bits ^ part as u32);
        Ok((0..own.len()).map(combine).collect())
    }
}
