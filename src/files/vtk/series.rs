//! ParaView's list of the frames of a run, each with its time.

use super::xml::opening;
use crate::error::{Plain, Result, refuse};
use crate::files::draft::{failed, require_plain_file};
use crate::simd::check_room;
use std::fs;
use std::io::ErrorKind::NotFound;
use std::path::Path;

const FRAME: &str = "<DataSet timestep=\"";
const CLOSING: &str = "</Collection>\n</VTKFile>\n";

/// Far more than a million frames take.
const LONGEST: u64 = 1 << 28;

/// A line for each frame.
#[derive(Default)]
pub struct Series(String);

fn beginning() -> String {
    opening("Collection") + "<Collection>\n"
}

impl Series {
    /// The frames at `path` that come before a `time`. Any others are of a run that is now being done again.
    pub fn before(path: &Path, time: f64) -> Result<Self> {
        require_plain_file(path)?;
        let len = match fs::metadata(path) {
            Err(error) if error.kind() == NotFound => 0,
            found => found.map_err(failed)?.len(),
        };
        if len == 0 {
            return Ok(Self::default());
        }
        check_room(4 * len.min(LONGEST) as usize)?;
        let bytes = if len <= LONGEST { fs::read(path).map_err(failed)? } else { Vec::new() };
        match str::from_utf8(&bytes).ok().and_then(|text| Self::parse(text, time)) {
            Some(series) => Ok(series),
            None => refuse!(
                File,
                "it is not a series that this library has written: remove it, or choose another name"
            ),
        }
    }

    fn parse(text: &str, end: f64) -> Option<Self> {
        let (frames, mut kept) = (text.strip_prefix(&beginning())?.strip_suffix(CLOSING)?, 0);
        for line in frames.split_inclusive('\n') {
            if line.strip_prefix(FRAME)?.split_once('"')?.0.parse::<f64>().ok()? >= end {
                break;
            }
            kept += line.len();
        }
        Some(Self(frames[..kept].into()))
    }

    pub fn count(&self) -> usize {
        self.0.lines().count()
    }

    /// Its text with one more frame, whose `file` is escaped.
    pub fn with(&self, time: f64, file: &str) -> String {
        format!("{}{}{FRAME}{}\" file=\"{file}\"/>\n{CLOSING}", beginning(), self.0, Plain(time))
    }
}
