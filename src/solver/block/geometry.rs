//! The host's own widths, areas and volumes.

use super::Block;
use super::arrays::{AREAS, WIDTHS};

use crate::error::{Result, refuse};
use crate::grid::{AXIS_NAMES, Pencil, Region, Table};

use crate::solver::settings::VOLUME;

impl Block {
    /// Gives the engine the block's cells and their metric, whose Courant factors may be `cautious`.
    pub(super) fn measure(&mut self, region: Region, cautious: bool) -> Result<()> {
        let (arrays, ndim) = (&self.held.arrays, self.held.geometry.ndim);
        let is_uneven = [VOLUME].iter().chain(&WIDTHS).any(|name| arrays.get(name).is_some());
        if is_uneven && (self.held.time.is_some() || self.engine.settings.plan.has_gradients) {
            refuse!(
                Argument,
                "a block with 'volume' or widths has no coordinates, and so can have no place, and no viscosity or other diffusion"
            );
        }
        let Some(tables) = self.held.geometry.take_block(self.held.own.size(), is_uneven) else {
            return Ok(());
        };
        for axis in 0..ndim {
            let sizes = arrays.get(AREAS[axis]).zip(arrays.get(VOLUME)).map(Into::into);
            tables[axis].measure(
                (axis, self.held.dx[axis]),
                region,
                (arrays.get(WIDTHS[axis]), sizes),
                cautious,
            )?;
        }
        // A volume is its mean area times its width, but for the cells at an axis.
        for (axis, pencil) in (0..ndim)
            .flat_map(|axis| self.held.own.pencils().map(move |pencil| (axis, pencil)))
            .filter(|_| arrays.get(VOLUME).is_some())
        {
            let table = |table, pencil: Pencil| self.table(axis, table, pencil);
            let areas = table(Table::FaceArea, pencil).zip(table(Table::FaceArea, pencil.shifted(axis, 1)));
            let sizes = table(Table::PerVolume, pencil).zip(table(Table::Width, pencil));
            let mut ratios = areas
                .zip(sizes)
                .map(|((below, above), (per_volume, width))| 0.5 * (below + above) * width * per_volume);
            if let Some(i) = ratios.position(|ratio| !(1.0 / 3.0..=3.0).contains(&ratio)) {
                let (cell, name) = (self.name_cell(pencil.shifted(0, i as isize).first), AXIS_NAMES[axis]);
                refuse!(
                    Argument,
                    "the volume of {cell} is far from its 'area_{name}' times its width: give 'width_{name}' as a length, if dx is not"
                );
            }
        }
        Ok(())
    }

    pub(super) fn table(&self, axis: usize, table: Table, pencil: Pencil) -> impl Iterator<Item = f64> {
        self.held
            .geometry
            .any_metric(axis)
            .expect("the block is measured")
            .own(table, pencil.first)
            .values(pencil.len)
    }
}
