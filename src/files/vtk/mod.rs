//! Pictures of a solver, in VTK's XML formats.

mod arrays;

mod xml;

mod series;

use super::blocks::Blocks;
use super::draft::{Sink, naming, replace};
use super::runs::Part;
use crate::error::{Result, refuse};
use crate::grid::{Coordinates, Links};
use crate::simd::{check_headroom, check_room};
use crate::solver::Solver;
use series::Series;
use std::path::{Path, PathBuf};
use xml::{Grid, Picture, escaped};

impl Solver {
    /// Writes the primitive state, the fields, the flags and the time, for ParaView and VisIt. The `path` ends in one of these:
    ///
    /// | | |
    /// |---|---|
    /// | `.vtr` | a box in the grid's own coordinates |
    /// | `.vts` | the grid as it lies in space, if it is curved |
    /// | `.pvtr`, `.pvts` | the same, with a piece beside it for each block |
    /// | `.pvd` | a series in time, which gains a frame beside it, and loses any frames that are not earlier |
    ///
    /// The blocks of a grid call this together, with the same path.
    pub fn write_vtk(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write_vtk_at(path.as_ref()).map_err(|error| naming("write", path.as_ref(), error))
    }

    fn write_vtk_at(&self, path: &Path) -> Result<()> {
        self.links().agree(check_headroom())?;
        self.check_blocks_agree(path.file_name())?;
        let blocks = &Blocks::find(self.geometry(), self.links())?;
        match path.extension().and_then(|own| own.to_str()) {
            Some("vtr") => self.write_whole(path, Grid::Rectilinear, blocks),
            Some("vts") => self.write_whole(path, Grid::Structured, blocks),
            Some("pvtr") => self.write_pieces(path, Grid::Rectilinear, blocks),
            Some("pvts") => self.write_pieces(path, Grid::Structured, blocks),
            Some("pvd") => self.write_frame(path, blocks),
            _ => refuse!(Argument, "its name must end in .vtr, .vts, .pvtr, .pvts or .pvd"),
        }
    }

    fn picture(&self, grid: Grid) -> Result<Picture<'_>> {
        let geometry = self.geometry();
        let coordinates =
            if grid == Grid::Structured { geometry.coordinates } else { Coordinates::Cartesian };
        let arrays = self.links().agree(arrays::on_cells(self, coordinates))?;
        self.check_blocks_agree(Vec::from_iter(arrays.iter().map(|array| &array.name)))?;
        Ok(Picture { grid, geometry, time: self.time(), arrays })
    }

    fn write_whole(&self, path: &Path, grid: Grid, blocks: &Blocks) -> Result<()> {
        let picture = self.picture(grid)?;
        replace(path, (self.links(), blocks.own == 0), |file| picture.write(file, Part::of(self.geometry())))
    }

    fn write_pieces(&self, path: &Path, grid: Grid, blocks: &Blocks) -> Result<()> {
        let (stem, cells) = (escaped(path.file_stem().unwrap_or_default())?, self.geometry().cells);
        let (picture, ending) =
            (self.picture(grid)?, |block: usize| format!("_block{block}.{}", grid.extension()));
        let piece = Part { size: cells, offset: [0; 3], whole: cells };
        let written = replace(&beside(path, &ending(blocks.own)), (&Links::default(), true), |file| {
            picture.write(file, piece)
        });
        self.links().agree(written)?;
        write_text(path, blocks, || {
            check_room(4 * blocks.count() * (stem.len() + 128))?;
            picture.index(
                (0..blocks.count()).map(|block| (blocks.extent(block), format!("{stem}{}", ending(block)))),
            )
        })
    }

    fn write_frame(&self, path: &Path, blocks: &Blocks) -> Result<()> {
        let (stem, is_split) = (escaped(path.file_stem().unwrap_or_default())?, blocks.count() > 1);
        let series = if blocks.own == 0 { Series::before(path, self.time()) } else { Ok(Series::default()) };
        let series = self.links().agree(series)?;
        let [count] = self.links().reduce_max(Ok([series.count() as f64]))?;
        let grid = if self.geometry().coordinates == Coordinates::Cartesian {
            Grid::Rectilinear
        } else {
            Grid::Structured
        };
        let ending =
            format!("_{:06}.{}{}", count as usize, if is_split { "p" } else { "" }, grid.extension());
        match is_split {
            true => self.write_pieces(&beside(path, &ending), grid, blocks)?,
            false => self.write_whole(&beside(path, &ending), grid, blocks)?,
        }
        write_text(path, blocks, || Ok(series.with(self.time(), &(stem + &ending))))
    }
}

/// The `path` with another `ending` in place of its extension.
fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(ending);
    path.with_file_name(name)
}

/// Has the first block write a file that names others. They are whole by now.
fn write_text(path: &Path, blocks: &Blocks, text: impl FnOnce() -> Result<String>) -> Result<()> {
    blocks.links.agree(match blocks.own {
        0 => replace(path, (&Links::default(), true), |file| file.put(0, text()?.as_bytes())),
        _ => Ok(()),
    })
}
