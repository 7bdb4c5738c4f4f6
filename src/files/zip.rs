//! The records of a ZIP64 archive whose members are not compressed, and their checksums.

use crc32fast::Hasher;

/// What a field of 32 bits holds when its value is in a ZIP64 record.
const ELSEWHERE: u64 = u32::MAX as u64;
const ZIP64_VERSION: u64 = 45;
/// 1 January 1980, so that equal contents make equal files.
const DATE: u64 = 0x21;

#[derive(Clone)]
pub struct Member {
    pub name: String,
    /// Where its own bytes start.
    pub start: u64,
    pub len: u64,
    pub checksum: u32,
}

/// Numbers of so many bytes each.
fn record(fields: &[(u64, usize)]) -> Vec<u8> {
    fields.iter().flat_map(|&(value, bytes)| value.to_le_bytes().into_iter().take(bytes)).collect()
}

impl Member {
    /// One whose local header lies at `offset`.
    pub fn at(offset: u64, name: String, len: u64) -> Self {
        let member = Self { name, start: 0, len, checksum: 0 };
        Self { start: offset + member.local_header().len() as u64, ..member }
    }

    pub fn offset(&self) -> u64 {
        self.start - self.local_header().len() as u64
    }

    pub fn end(&self) -> u64 {
        self.start + self.len
    }

    /// What both headers say, and their ZIP64 field with these `numbers`.
    fn description(&self, numbers: &[u64]) -> [Vec<u8>; 2] {
        let mut extra = record(&[(1, 2), (8 * numbers.len() as u64, 2)]);
        extra.extend(numbers.iter().flat_map(|number| number.to_le_bytes()));
        let (flags_method_and_time, sizes) = ((0, 6), (ELSEWHERE << 32 | ELSEWHERE, 8));
        let fields = [
            (ZIP64_VERSION, 2),
            flags_method_and_time,
            (DATE, 2),
            (self.checksum.into(), 4),
            sizes,
            (self.name.len() as u64, 2),
            (extra.len() as u64, 2),
        ];
        [record(&fields), extra]
    }

    pub fn local_header(&self) -> Vec<u8> {
        let [description, extra] = self.description(&[self.len, self.len]);
        [b"PK\x03\x04", &description[..], self.name.as_bytes(), &extra].concat()
    }

    fn central_header(&self) -> Vec<u8> {
        let [description, extra] = self.description(&[self.len, self.len, self.offset()]);
        let (comment_and_disk, attributes) = ((0, 4), (0, 6));
        let (made_by, rest) =
            (record(&[(ZIP64_VERSION, 2)]), record(&[comment_and_disk, attributes, (ELSEWHERE, 4)]));
        [b"PK\x01\x02", &made_by[..], &description, &rest, self.name.as_bytes(), &extra].concat()
    }
}

/// All that follows the last of the `members`.
pub fn directory(members: &[Member]) -> Vec<u8> {
    let headers = Vec::from_iter(members.iter().flat_map(Member::central_header));
    let (count, start, len) =
        (members.len() as u64, members.last().map_or(0, Member::end), headers.len() as u64);
    let (rest, version, disks) = ((44, 8), (ZIP64_VERSION, 2), (0, 8));
    let end = record(&[rest, version, version, disks, (count, 8), (count, 8), (len, 8), (start, 8)]);
    let locator = record(&[(0, 4), (start + len, 8), (1, 4)]);
    let short_end = record(&[(0, 4), (ELSEWHERE, 4), (ELSEWHERE, 4), (ELSEWHERE, 4), (0, 2)]);
    [&headers[..], b"PK\x06\x06", &end, b"PK\x06\x07", &locator, b"PK\x05\x06", &short_end].concat()
}

/// What some runs of a member's bytes add to its CRC-32, which is the exclusive or of the shares of all runs.
#[derive(Default)]
pub struct ChecksumShare {
    share: u32,
    end: u64,
}

impl ChecksumShare {
    /// The runs must come in order.
    pub fn add(&mut self, start: u64, bytes: &[u8]) {
        let end = start + bytes.len() as u64;
        (self.share, self.end) = (self.up_to(end) ^ crc32fast::hash(bytes), end);
    }

    /// The share in a member of this length.
    pub fn up_to(&self, len: u64) -> u32 {
        let mut hasher = Hasher::new_with_initial(self.share);
        hasher.combine(&Hasher::new_with_initial_len(0, len - self.end));
        hasher.finalize()
    }
}
