//! A snapshot as NumPy's `.npz`: a ZIP archive with an array for each value and each layer.

use super::blocks::Blocks;
use super::draft::{Sink, failed};
use super::npy::{self, Element, Header, LONGEST_HEADER};
use super::runs::Part;
use super::zip::{self, ChecksumShare, Member};
use crate::error::{Error, ErrorKind, Result, refuse};
use crate::grid::Geometry;
use crate::options::{Value, quoted};
use crate::simd::{check_room, zeroed};
use crate::solver::{Layer, Snapshot, Source};
use bytemuck::Pod;
use ndarray::{ArrayView4, ArrayViewMut4};
use rawzip::{CompressionMethod, ReaderAt, ZipLocator};

/// The names of all other arrays. ZIP has no checksum of its names, so one could else be lost in silence.
const CONTENTS: &str = "contents";

/// More than a solver has options, tables and fields.
const MOST_MEMBERS: usize = 1024;

/// Bytes are marks, which need no axis for their one row.
fn layer_header(element: Element, rows: usize, geometry: &Geometry) -> Header {
    let rows = Some(rows).filter(|_| element != Element::Byte);
    Header {
        element,
        shape: rows.into_iter().chain(geometry.global_cells.into_iter().take(geometry.ndim)).collect(),
    }
}

pub struct Writer<'a> {
    part: Part,
    layers: Vec<Layer<'a>>,
    /// The layers come first, so that the blocks need not agree on the lengths of their values.
    members: Vec<Member>,
    /// The header of each layer, and the whole of each value.
    beginnings: Vec<Vec<u8>>,
}

impl<'a> Writer<'a> {
    pub fn new(Snapshot { mut values, layers }: Snapshot<'a>, geometry: &Geometry) -> Result<Self> {
        let names =
            Vec::from_iter(layers.iter().map(|own| &own.0[..]).chain(values.iter().map(|own| &own.0[..])));
        values.push((CONTENTS.into(), Value::Text(names.join(" "))));
        let part = Part::of(geometry);
        let mut writer = Self { part, layers: Vec::new(), members: Vec::new(), beginnings: Vec::new() };
        for (name, layer) in layers {
            let (element, rows, bytes) = match &layer {
                Layer::Reals(values) => (Element::Real, values.dim().0, size_of::<f64>()),
                Layer::Bytes(_) => (Element::Byte, 1, 1),
            };
            writer.add(
                &name,
                layer_header(element, rows, geometry).to_bytes(),
                part.whole_bytes(rows * bytes),
            );
            writer.layers.push(layer);
        }
        for (name, value) in values {
            check_room(match &value {
                Value::List(values) => 2 * size_of_val(&values[..]),
                Value::Text(text) => 12 * text.len(),
                _ => 0,
            })?;
            let (header, bytes) = npy::encode(&value);
            writer.add(&name, [header.to_bytes(), bytes].concat(), 0);
        }
        Ok(writer)
    }

    fn add(&mut self, name: &str, beginning: Vec<u8>, more: u64) {
        let offset = self.members.last().map_or(0, Member::end);
        self.members.push(Member::at(offset, format!("{name}.npy"), beginning.len() as u64 + more));
        self.beginnings.push(beginning);
    }

    /// The bytes of the whole archive.
    pub fn len(&self) -> u64 {
        self.members.last().map_or(0, Member::end) + zip::directory(&self.members).len() as u64
    }

    /// All blocks call this together.
    pub fn write(mut self, sink: &mut dyn Sink, blocks: &Blocks) -> Result<()> {
        let shares = self.layers.iter().enumerate().map(|(n, layer)| match layer {
            Layer::Reals(values) => self.write_layer(sink, n, values),
            Layer::Bytes(values) => self.write_layer(sink, n, values),
        });
        let of_layers = blocks.xor(&blocks.links.agree(shares.collect::<Result<Vec<_>>>())?)?;
        if blocks.own > 0 {
            return Ok(());
        }
        for (n, (member, beginning)) in self.members.iter_mut().zip(&self.beginnings).enumerate() {
            let mut share = ChecksumShare::default();
            share.add(0, beginning);
            member.checksum = share.up_to(member.len) ^ of_layers.get(n).unwrap_or(&0);
            sink.put(member.offset(), &member.local_header())?;
            sink.put(member.start, beginning)?;
        }
        sink.put(self.members.last().map_or(0, Member::end), &zip::directory(&self.members))
    }

    fn write_layer<T: Pod>(&self, sink: &mut dyn Sink, n: usize, values: &ArrayView4<T>) -> Result<u32> {
        let (member, header, mut share) =
            (&self.members[n], self.beginnings[n].len() as u64, ChecksumShare::default());
        self.part.for_each_run(values.dim().0, |mut run| {
            let (own, start) = (values.slice(run.slice()), header + run.start);
            run.view().outer_iter_mut().zip(own.outer_iter()).for_each(|(mut to, from)| to.assign(&from));
            share.add(start, run.bytes());
            sink.put(member.start + start, run.bytes())
        })?;
        Ok(share.up_to(member.len))
    }
}

pub struct Reader<'a> {
    bytes: &'a dyn ReaderAt,
    /// By the names of their arrays.
    members: Vec<Member>,
    /// This block's share in the checksum of each, once it has been read.
    shares: Vec<Option<u32>>,
    /// Whether it counts the bytes that all blocks read.
    leads: bool,
}

fn damaged(name: &str) -> Error {
    Error::new(ErrorKind::File, format!("it is damaged in its {}", quoted(name)))
}

impl<'a> Reader<'a> {
    pub fn new(bytes: &'a dyn ReaderAt, len: u64, leads: bool) -> Result<Self> {
        let (mut start, mut buffer) = ([0; 4], zeroed::<u8>(1 << 12)?);
        if len >= 4 {
            bytes.read_exact_at(&mut start, 0).map_err(failed)?;
        }
        if start != *b"PK\x03\x04" {
            refuse!(File, "it is {}", if len < 4 { "empty, or cut short" } else { "not a checkpoint" });
        }
        let broken = |_| Error::new(ErrorKind::File, "it is cut short, or damaged in its directory");
        let locator = ZipLocator::new().max_search_space(1 << 12);
        let archive =
            locator.locate_in_reader(bytes, &mut buffer, len).map_err(|(_, error)| broken(error))?;
        let (mut entries, mut members, mut left) = (archive.entries(&mut buffer), Vec::new(), len);
        while let Some(entry) = entries.next_entry().map_err(broken)? {
            let path = entry.file_path();
            let name = String::from_utf8_lossy(path.as_ref());
            if members.len() == MOST_MEMBERS
                || name.len() > 100
                || entry.compression_method() != CompressionMethod::STORE
            {
                refuse!(File, "it is not a checkpoint, or has been compressed or damaged");
            }
            let name = name.strip_suffix(".npy").unwrap_or(&name).to_owned();
            let (start, end) = archive.get_entry(entry.wayfinder()).map_err(broken)?.compressed_data_range();
            // Members that overlapped could ask for far more memory than the file has bytes.
            left = left.checked_sub(end - start).filter(|_| end <= len).ok_or_else(|| damaged(&name))?;
            members.push(Member { name, start, len: end - start, checksum: entry.crc32() });
        }
        Ok(Self { bytes, shares: vec![None; members.len()], members, leads })
    }

    /// Refuses an archive that lacks an array, or has one too many.
    pub fn check_contents(&mut self) -> Result<()> {
        let (contents, mut names) = (self.value(CONTENTS)?.to_string(), self.names());
        let mut listed = Vec::from_iter(contents.split(' ').take(MOST_MEMBERS).chain([CONTENTS]));
        listed.sort_unstable();
        names.sort_unstable();
        if names != listed {
            refuse!(File, "it is damaged: its arrays are not those of its '{CONTENTS}'");
        }
        Ok(())
    }

    /// Equal for the same archive.
    pub fn checksums(&self) -> Vec<u32> {
        self.members.iter().map(|member| member.checksum).collect()
    }

    /// All blocks call this together, once they have read every array.
    pub fn verify(&self, blocks: &Blocks) -> Result<()> {
        let found = blocks.xor(&Vec::from_iter(self.shares.iter().map(|share| share.unwrap_or(0))))?;
        for ((member, share), found) in self.members.iter().zip(&self.shares).zip(found) {
            if share.is_none() {
                refuse!(File, "this release does not know its {}", quoted(&member.name));
            } else if found != member.checksum {
                return Err(damaged(&member.name));
            }
        }
        Ok(())
    }

    fn find(&self, name: &str) -> Result<usize> {
        match self.members.iter().position(|member| member.name == name) {
            Some(n) => Ok(n),
            None => refuse!(File, "it is damaged: it has no {}", quoted(name)),
        }
    }

    fn read_layer<T: Pod>(
        &mut self,
        name: &str,
        element: Element,
        geometry: &Geometry,
        mut values: ArrayViewMut4<T>,
    ) -> Result<()> {
        let (n, part, rows) = (self.find(name)?, Part::of(geometry), values.dim().0);
        let (member, mut beginning, mut share) =
            (&self.members[n], [0; LONGEST_HEADER], ChecksumShare::default());
        let beginning = &mut beginning[..member.len.min(LONGEST_HEADER as u64) as usize];
        self.bytes.read_exact_at(beginning, member.start).map_err(failed)?;
        let (header, len) = Header::parse(beginning).ok_or_else(|| damaged(name))?;
        if header != layer_header(element, rows, geometry)
            || member.len - len as u64 != part.whole_bytes(rows * size_of::<T>())
        {
            return Err(damaged(name));
        }
        share.add(0, &beginning[..if self.leads { len } else { 0 }]);
        part.for_each_run(rows, |mut run| {
            let (mut own, start) = (values.slice_mut(run.slice()), len as u64 + run.start);
            self.bytes.read_exact_at(run.bytes(), member.start + start).map_err(failed)?;
            share.add(start, run.bytes());
            own.outer_iter_mut().zip(run.view().outer_iter()).for_each(|(mut to, from)| to.assign(&from));
            Ok(())
        })?;
        self.shares[n] = Some(share.up_to(member.len));
        Ok(())
    }
}

impl Source for Reader<'_> {
    fn names(&self) -> Vec<String> {
        self.members.iter().map(|member| member.name.clone()).collect()
    }

    fn value(&mut self, name: &str) -> Result<Value> {
        let n = self.find(name)?;
        let Member { start, len, checksum, .. } = self.members[n];
        let mut bytes = zeroed::<u8>(len.try_into().unwrap_or(usize::MAX))?;
        self.bytes.read_exact_at(&mut bytes, start).map_err(failed)?;
        check_room(bytes.len().saturating_mul(3))?;
        self.shares[n] = Some(if self.leads { checksum } else { 0 });
        Some(bytes)
            .filter(|bytes| crc32fast::hash(bytes) == checksum)
            .and_then(|bytes| npy::decode(&bytes))
            .ok_or_else(|| damaged(name))
    }

    fn check_size(&self, name: &str, geometry: &Geometry, bytes: usize) -> Result<()> {
        if self.members[self.find(name)?].len < Part::of(geometry).whole_bytes(bytes) {
            refuse!(File, "it is damaged: its {} is too short for its cells", quoted(name));
        }
        Ok(())
    }

    fn read_reals(&mut self, name: &str, geometry: &Geometry, values: ArrayViewMut4<f64>) -> Result<()> {
        self.read_layer(name, Element::Real, geometry, values)
    }

    fn read_bytes(&mut self, name: &str, geometry: &Geometry, values: ArrayViewMut4<u8>) -> Result<()> {
        self.read_layer(name, Element::Byte, geometry, values)
    }
}
