//! Saving a run, and going on with it.

use super::blocks::Blocks;
use super::draft::{failed, naming, replace, require_plain_file};
use super::npz::{Reader, Writer};
use crate::error::{Error, Result, refuse};
use crate::grid::Links;
use crate::options::Value;
use crate::simd::{check_headroom, zeroed};
use crate::solver::{Solver, Source};
use rawzip::{FileReader, ReaderAt};
use std::fs::File;
use std::io::Cursor;
use std::path::Path;

/// The array that marks a checkpoint, and holds the version of its format. That must rise when the meaning of an array
/// changes. A new option, field or array needs no new version, since a release refuses those that it does not know.
const MARK: &str = "catmood_checkpoint";
const VERSION: i64 = 1;

impl Solver {
    /// Writes a checkpoint: all that a step depends on, but for callbacks. NumPy opens it as an `.npz`.
    ///
    /// A file at `path` is replaced only once the new one is whole. The blocks of a grid call this together, with the same
    /// path, and each writes its own cells.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        self.save_at(path.as_ref()).map_err(|error| naming("save", path.as_ref(), error))
    }

    fn save_at(&self, path: &Path) -> Result<()> {
        self.links().agree(check_headroom())?;
        self.check_blocks_agree(path.file_name())?;
        let (blocks, writer) = (Blocks::find(self.geometry(), self.links())?, self.writer()?);
        replace(path, (self.links(), blocks.own == 0), |file| writer.write(file, &blocks))
    }

    /// The solver of a checkpoint, which goes on with the same bits. If it had callbacks, it refuses to step until they are
    /// set again.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        check_headroom()?;
        open(path).and_then(|(file, len)| read_whole(&file, len)).map_err(|error| naming("load", path, error))
    }

    /// Loads a checkpoint of the same equation and the same whole grid into this solver. That keeps its block, its callbacks,
    /// its monitor, and any choice of `threads`, `thread_safe` or `simd`.
    ///
    /// The blocks of a grid call this together, and each reads its own cells. They need not be those that saved it.
    pub fn restore(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.restore_from(path.as_ref()).map_err(|error| naming("load", path.as_ref(), error))
    }

    fn restore_from(&mut self, path: &Path) -> Result<()> {
        let links = self.links().clone();
        let (file, len) = links.agree(check_headroom().and_then(|()| open(path)))?;
        let blocks = Blocks::find(self.geometry(), &links)?;
        let mut reader = links.agree(begin(&file, len, blocks.own == 0))?;
        if !links.are_alike(reader.checksums())? {
            refuse!(File, "the blocks of the grid have opened different checkpoints");
        }
        let solver = links.agree(Self::from_snapshot(&mut reader, Some(self)))?;
        reader.verify(&blocks).map(|()| *self = solver)
    }

    /// The bytes that [`Self::save`] would write. A block has none of its own.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut bytes = zeroed(self.checkpoint_len()?)?;
        self.write_bytes(&mut bytes).map(|()| bytes)
    }

    /// As [`Self::load`], from the bytes of a checkpoint.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        check_headroom()?;
        read_whole(&bytes, bytes.len() as u64).map_err(|error| {
            Error::formatted(error.kind(), format_args!("cannot load the checkpoint: {error}"))
        })
    }

    pub(crate) fn checkpoint_len(&self) -> Result<usize> {
        check_headroom()?;
        if self.links().0.is_some() {
            refuse!(Argument, "a block has no checkpoint of its own: save all blocks to a file together");
        }
        Ok(self.writer()?.len().try_into().unwrap_or(usize::MAX))
    }

    /// They must be as many as [`Self::checkpoint_len`] says.
    pub(crate) fn write_bytes(&self, bytes: &mut [u8]) -> Result<()> {
        self.writer()?.write(&mut Cursor::new(bytes), &Blocks::find(self.geometry(), self.links())?)
    }

    fn writer(&self) -> Result<Writer<'_>> {
        let mut snapshot = self.snapshot()?;
        snapshot.values.insert(0, (MARK.into(), VERSION.into()));
        self.links().agree(Writer::new(snapshot, self.geometry()))
    }
}

fn open(path: &Path) -> Result<(FileReader, u64)> {
    require_plain_file(path)?;
    let file = File::open(path).map_err(failed)?;
    let len = file.metadata().map_err(failed)?.len();
    Ok((file.into(), len))
}

fn begin(bytes: &dyn ReaderAt, len: u64, leads: bool) -> Result<Reader<'_>> {
    let mut reader = Reader::new(bytes, len, leads)?;
    if !reader.names().iter().any(|name| name == MARK) {
        refuse!(File, "it is not a checkpoint: it has no '{MARK}'");
    }
    match reader.value(MARK)? {
        Value::Int(VERSION) => reader.check_contents().map(|()| reader),
        Value::Int(later) if later > VERSION => {
            refuse!(
                File,
                "its format has the version {later}, and this release reads up to {VERSION}: use a later one"
            )
        }
        _ => refuse!(File, "it is not a checkpoint: its '{MARK}' is no version"),
    }
}

fn read_whole(bytes: &dyn ReaderAt, len: u64) -> Result<Solver> {
    let mut reader = begin(bytes, len, true)?;
    let solver = Solver::from_snapshot(&mut reader, None)?;
    reader.verify(&Blocks::find(solver.geometry(), &Links::default())?).map(|()| solver)
}
