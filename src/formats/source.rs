//! The text of one file.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::encoding::{Encoding, decode};
use super::problem::{Problem, ReadError};

/// The largest file read. Decoding at most triples it, so offsets fit in 32 bits.
const MAX_BYTES: u64 = 1 << 30;

pub(crate) struct Source<'a> {
    pub path: Option<PathBuf>,
    pub text: Cow<'a, str>,
    /// What the user should know of how the bytes were read.
    pub notice: Option<String>,
}

impl<'a> Source<'a> {
    pub fn from_text(text: &'a str) -> Result<Self, ReadError> {
        check_size(None, text.len() as u64)?;
        Ok(Self { path: None, text: text.trim_start_matches('\u{feff}').into(), notice: None })
    }

    pub fn open(path: &Path, encoding: Option<Encoding>) -> Result<Self, ReadError> {
        let refused = |source| ReadError::Io { path: path.into(), source };
        let file = File::open(path).map_err(refused)?;
        let size = file.metadata().map_err(refused)?.len();
        check_size(Some(path), size)?;
        let mut bytes = Vec::with_capacity(size as usize + 1);
        // A pipe states no size.
        file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(refused)?;
        check_size(Some(path), bytes.len() as u64)?;
        if let Some(kind) = binary_kind(&bytes) {
            return Err(Problem::in_file(Some(path), format!("this is {kind}")).into());
        }
        let (text, notice) = decode(path, bytes, encoding)?;
        Ok(Self { path: Some(path.into()), text: text.into(), notice })
    }
}

fn check_size(path: Option<&Path>, size: u64) -> Result<(), ReadError> {
    if size > MAX_BYTES {
        return Err(Problem::in_file(path, "the file is larger than the limit of 1 GiB".into()).into());
    }
    Ok(())
}

/// Names the files that people mistake for a model, by their first bytes.
fn binary_kind(bytes: &[u8]) -> Option<&'static str> {
    const KINDS: [(&[u8], &str); 7] = [
        (b"\x1f\x8b", "a gzip archive; unpack it first"),
        (b"PK\x03\x04", "a zip archive; unpack it first"),
        (b"\x06\x09<EPANET2>", "an EPANET project; export it with File > Export > Network"),
        (b"SQLite format 3", "a database or GeoPackage; export its layers as GeoJSON"),
        (b"\0\0\x27\x0a", "a shapefile; convert it to GeoJSON with ogr2ogr"),
        (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
        (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
    ];
    KINDS.iter().find(|(start, _)| bytes.starts_with(start)).map(|&(_, kind)| kind)
}

/// How many lines end in `text[range]`, be it with LF, CR LF or CR.
pub(super) fn line_ends(text: &str, range: std::ops::Range<usize>) -> usize {
    let bytes = text.as_bytes();
    let part = &bytes[range.clone()];
    let lone_returns =
        memchr::memchr_iter(b'\r', part).filter(|at| bytes.get(range.start + at + 1) != Some(&b'\n'));
    memchr::memchr_iter(b'\n', part).count() + lone_returns.count()
}
