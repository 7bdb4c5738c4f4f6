//! A file that takes the place of another only once it is whole and on the disk.

use crate::error::{Error, ErrorKind, Result, refuse};
use crate::grid::Links;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU16, Ordering};

/// Bytes that can be written in any order.
pub trait Sink: Write + Seek {
    fn put(&mut self, start: u64, bytes: &[u8]) -> Result<()> {
        self.seek(SeekFrom::Start(start)).and_then(|_| self.write_all(bytes)).map_err(failed)
    }
}

impl<T: Write + Seek> Sink for T {}

pub fn failed(error: io::Error) -> Error {
    Error::formatted(ErrorKind::File, format_args!("{error}"))
}

/// Says what could not be done with which file. A message is short, so it shows only the end of a long path.
pub fn naming(action: &str, path: &Path, error: Error) -> Error {
    let letters =
        Vec::from_iter(path.to_string_lossy().chars().map(|c| if c.is_control() { '?' } else { c }));
    let (hidden, shown) = letters.split_at(letters.len().saturating_sub(100));
    let (dots, shown) = (if hidden.is_empty() { "" } else { "..." }, String::from_iter(shown));
    Error::formatted(error.kind(), format_args!("cannot {action} '{dots}{shown}': {error}"))
}

/// Refuses a device or a pipe, which could block for ever, and must never be replaced.
pub fn require_plain_file(path: &Path) -> Result<()> {
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        refuse!(File, "it is not a plain file");
    }
    Ok(())
}

/// Has all blocks `write` into a new file, with which the one that `leads` then replaces that at `path`. All succeed, or all fail.
pub fn replace(
    path: &Path,
    (links, leads): (&Links, bool),
    write: impl FnOnce(&mut File) -> Result<()>,
) -> Result<()> {
    // A link stays, and its file is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let own = leads.then(|| Draft::create(&target)).transpose();
    let number = own.as_ref().map(|own| [own.as_ref().map_or(0.0, |own| own.number as f64)]);
    let [number] = links.reduce_max(number.map_err(Error::clone))?;
    let own = own?;
    // Where a network file system may not read a file, it writes back no byte but those that it is given.
    let file =
        File::options().write(true).open(Draft::path(&target, number as u64)).map_err(|error| match leads {
            true => failed(error),
            false => failed(error).followed_by("all blocks must see the same folder".into()),
        });
    let mut file = links.agree(file)?;
    links.agree(write(&mut file).and_then(|()| file.sync_all().map_err(failed)))?;
    drop(file);
    links.agree(own.map_or(Ok(()), |own| own.become_file(&target)))
}

/// It is removed unless it becomes the file.
struct Draft {
    path: PathBuf,
    number: u64,
}

impl Draft {
    fn path(target: &Path, number: u64) -> PathBuf {
        target.with_file_name(format!("catmood-{number:x}.part"))
    }

    fn create(target: &Path) -> Result<Self> {
        static MADE: AtomicU16 = AtomicU16::new(0);
        require_plain_file(target)?;
        if target.file_name().is_none() {
            refuse!(File, "it names no file");
        }
        for _ in 0..=u16::MAX {
            let number =
                u64::from(std::process::id()) << 16 | u64::from(MADE.fetch_add(1, Ordering::Relaxed));
            let path = Self::path(target, number);
            match File::create_new(&path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                created => return created.map(|_| Self { path, number }).map_err(failed),
            }
        }
        refuse!(File, "its folder is full of files named catmood-*.part: remove them")
    }

    fn become_file(mut self, target: &Path) -> Result<()> {
        // Not every file system keeps permissions, or can flush a folder.
        if let Ok(old) = fs::metadata(target) {
            _ = fs::set_permissions(&self.path, old.permissions());
        }
        fs::rename(&self.path, target).map_err(failed)?;
        _ = File::open(std::mem::take(&mut self.path).with_file_name("."))
            .and_then(|folder| folder.sync_all());
        Ok(())
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if self.path.file_name().is_some() {
            _ = fs::remove_file(&self.path);
        }
    }
}
