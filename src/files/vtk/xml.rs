//! VTK's XML files of a grid, with their arrays appended as raw bytes; and the files that join pieces of one.

use super::arrays::{Array, Values, corner};
use crate::error::{Plain, Result, refuse};
use crate::files::draft::Sink;
use crate::files::runs::Part;
use crate::grid::{AXIS_NAMES, Geometry, Region};
use bytemuck::Pod;
use std::ffi::OsStr;

const BYTE_ORDER: &str = if cfg!(target_endian = "little") { "LittleEndian" } else { "BigEndian" };

#[derive(Clone, Copy, PartialEq)]
pub enum Grid {
    /// A box in the grid's own coordinates.
    Rectilinear,
    /// The corners of its cells in space.
    Structured,
}

impl Grid {
    pub fn extension(self) -> &'static str {
        if self == Self::Rectilinear { "vtr" } else { "vts" }
    }

    /// The elements for the whole, and for its positions.
    fn elements(self) -> [&'static str; 2] {
        if self == Self::Rectilinear {
            ["RectilinearGrid", "Coordinates"]
        } else {
            ["StructuredGrid", "Points"]
        }
    }
}

pub fn opening(kind: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"{BYTE_ORDER}\" header_type=\"UInt64\">\n"
    )
}

/// Text as the value of an attribute.
pub fn escaped(text: impl AsRef<OsStr>) -> Result<String> {
    let is_legal = |letter| matches!(letter, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..);
    let Some(text) = text.as_ref().to_str().filter(|text| text.chars().all(is_legal)) else {
        refuse!(Argument, "XML cannot hold its name, which has a control character or is not UTF-8");
    };
    let escape = |letter: char| match letter {
        '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(letter)),
        _ => letter.into(),
    };
    Ok(text.chars().map(escape).collect())
}

impl Array<'_> {
    /// Its type, its components, and the bytes of them all.
    fn layout(&self) -> (&'static str, usize, usize) {
        match self.values {
            Values::Numbers(_) => ("Float64", 1, 8),
            Values::Vectors(_) => ("Float64", 3, 24),
            Values::Bytes(_) => ("UInt8", 1, 1),
        }
    }

    fn attributes(&self) -> Result<String> {
        let ((kind, components, _), name) = (self.layout(), escaped(&self.name)?);
        Ok(format!("type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\""))
    }

    fn write(&self, sink: &mut dyn Sink, start: u64, part: Part) -> Result<()> {
        match &self.values {
            Values::Numbers(value) => write_values(sink, start, part, value),
            Values::Vectors(value) => write_values(sink, start, part, value),
            Values::Bytes(value) => write_values(sink, start, part, value),
        }
    }
}

fn write_values<T: Pod>(
    sink: &mut dyn Sink,
    start: u64,
    part: Part,
    value: &dyn Fn([usize; 3]) -> T,
) -> Result<()> {
    part.for_each_run::<T>(1, |mut run| {
        let region = Region {
            lower: run.cells.each_ref().map(|own| own.start as isize),
            upper: run.cells.each_ref().map(|own| own.end as isize),
        };
        run.values
            .iter_mut()
            .zip(region.cells())
            .for_each(|(own, cell)| *own = value(cell.map(|index| index as usize)));
        sink.put(start + run.start, run.bytes())
    })
}

pub struct Picture<'a> {
    pub grid: Grid,
    pub geometry: &'a Geometry,
    pub time: f64,
    pub arrays: Vec<Array<'a>>,
}

impl Picture<'_> {
    /// The first and the last face along each axis. An axis that the grid lacks has one.
    fn extent(&self, faces: [[usize; 2]; 3]) -> String {
        let along = |axis: usize| if axis < self.geometry.ndim { faces[axis] } else { [0, 0] };
        [0, 1, 2].map(along).map(|[first, last]| format!("{first} {last}")).join(" ")
    }

    fn field_data(&self) -> String {
        let attributes = "type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" format=\"ascii\"";
        format!("<FieldData><DataArray {attributes}>{}</DataArray></FieldData>\n", Plain(self.time))
    }

    /// The arrays that place a `part`'s cells, each with this block's share of it, which may be empty.
    fn positions(&self, part: Part) -> Vec<(Array<'_>, Part)> {
        let (geometry, mut corners) = (self.geometry, part);
        for axis in 0..geometry.ndim {
            corners.size[axis] += usize::from(part.offset[axis] + part.size[axis] == part.whole[axis]);
            corners.whole[axis] += 1;
        }
        if self.grid == Grid::Structured {
            let values = Values::Vectors(Box::new(|index| corner(geometry, index)));
            return vec![(Array { name: "points".into(), values }, corners)];
        }
        let along = |axis: usize| {
            let face = move |[i, ..]: [usize; 3]| {
                if axis < geometry.ndim { geometry.face(axis, geometry.offset[axis] + i) } else { 0.0 }
            };
            let is_first_row = (0..3).all(|other| other == axis || part.offset[other] == 0);
            let line = Part {
                size: [corners.size[axis], usize::from(is_first_row), 1],
                offset: [corners.offset[axis], 0, 0],
                whole: [corners.whole[axis], 1, 1],
            };
            (Array { name: AXIS_NAMES[axis].into(), values: Values::Numbers(Box::new(face)) }, line)
        };
        (0..3).map(along).collect()
    }

    /// Writes this block's `part` of a file. The first block there also writes the text.
    pub fn write(&self, sink: &mut dyn Sink, part: Part) -> Result<()> {
        let (positions, [grid, places]) = (self.positions(part), self.grid.elements());
        let arrays =
            self.arrays.iter().map(|array| (array, part)).chain(positions.iter().map(|own| (&own.0, own.1)));
        // Each array follows the count of its bytes.
        let (mut elements, mut placed, mut end) = (Vec::new(), Vec::new(), 0);
        for (array, part) in arrays {
            let len = part.whole_bytes(array.layout().2);
            elements
                .push(format!("<DataArray {} format=\"appended\" offset=\"{end}\"/>\n", array.attributes()?));
            placed.push((array, part, end, len));
            end += size_of::<u64>() as u64 + len;
        }
        let first = [0, 1, 2].map(|axis| self.geometry.offset[axis] - part.offset[axis]);
        let extent = self.extent([0, 1, 2].map(|axis| [first[axis], first[axis] + part.whole[axis]]));
        let [cells, positions] = <[_; 2]>::from(elements.split_at(self.arrays.len())).map(<[_]>::concat);
        let (opening, time, shown) = (opening(grid), self.field_data(), escaped(&self.arrays[0].name)?);
        let text = format!(
            "{opening}<{grid} WholeExtent=\"{extent}\">\n{time}<Piece Extent=\"{extent}\">\n<CellData Scalars=\"{shown}\">\n{cells}</CellData>\n\
             <{places}>\n{positions}</{places}>\n</Piece>\n</{grid}>\n<AppendedData encoding=\"raw\">\n_"
        );
        let (start, leads) = (text.len() as u64, part.offset == [0; 3]);
        for (array, part, offset, len) in placed {
            if leads {
                sink.put(start + offset, &len.to_ne_bytes())?;
            }
            array.write(sink, start + offset + size_of::<u64>() as u64, part)?;
        }
        if leads {
            sink.put(0, text.as_bytes())?;
            sink.put(start + end, b"\n</AppendedData>\n</VTKFile>\n")?;
        }
        Ok(())
    }

    /// The file that joins some pieces, each with its extent and its name.
    pub fn index(&self, pieces: impl Iterator<Item = ([[usize; 2]; 3], String)>) -> Result<String> {
        let ([grid, places], whole) =
            (self.grid.elements(), self.extent(self.geometry.global_cells.map(|cells| [0, cells])));
        let declare = |array: &Array| Ok(format!("<PDataArray {}/>\n", array.attributes()?));
        let cells = self.arrays.iter().map(declare).collect::<Result<String>>()?;
        let positions = self
            .positions(Part::of(self.geometry))
            .iter()
            .map(|own| declare(&own.0))
            .collect::<Result<String>>()?;
        let pieces =
            String::from_iter(pieces.map(|(faces, name)| {
                format!("<Piece Extent=\"{}\" Source=\"{name}\"/>\n", self.extent(faces))
            }));
        let (opening, time, first) =
            (opening(&format!("P{grid}")), self.field_data(), escaped(&self.arrays[0].name)?);
        Ok(format!(
            "{opening}<P{grid} WholeExtent=\"{whole}\" GhostLevel=\"0\">\n{time}<PCellData Scalars=\"{first}\">\n{cells}</PCellData>\n\
             <P{places}>\n{positions}</P{places}>\n{pieces}</P{grid}>\n</VTKFile>\n"
        ))
    }
}
