//! A file's bytes, turned into text whatever their encoding.

use std::borrow::Cow;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::problem::{Problem, ReadError};

/// The largest file read. Decoding at most triples it, so offsets fit in 32 bits.
const MAX_BYTES: u64 = 1 << 30;

pub(super) struct Source<'a> {
    pub path: Option<PathBuf>,
    pub text: Cow<'a, str>,
    /// Whether some bytes were not Unicode, and were taken as Windows-1252.
    pub is_encoding_assumed: bool,
}

impl<'a> Source<'a> {
    pub fn from_text(text: &'a str) -> Result<Self, ReadError> {
        check_size(None, text.len() as u64)?;
        Ok(Self { path: None, text: text.trim_start_matches('\u{feff}').into(), is_encoding_assumed: false })
    }

    pub fn open(path: &Path) -> Result<Self, ReadError> {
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
        let (text, encoding) = decode(bytes);
        Ok(Self { path: Some(path.into()), text: text.into(), is_encoding_assumed: encoding == WINDOWS_1252 })
    }
}

fn check_size(path: Option<&Path>, size: u64) -> Result<(), Problem> {
    if size > MAX_BYTES {
        return Err(Problem::in_file(path, "the file is larger than the limit of 1 GiB".into()));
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

fn decode(mut bytes: Vec<u8>) -> (String, &'static Encoding) {
    let marked = Encoding::for_bom(&bytes).map(|(encoding, length)| {
        bytes.drain(..length);
        encoding
    });
    if let Some(encoding) = marked.or_else(|| unmarked_utf16(&bytes)).filter(|&found| found != UTF_8) {
        return (encoding.decode_without_bom_handling(&bytes).0.into_owned(), encoding);
    }
    let error = match String::from_utf8(bytes) {
        Ok(text) => return (text, UTF_8),
        Err(error) => error,
    };
    // Old programs left arbitrary bytes after the end mark, which say nothing of the encoding.
    let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
    let has_ended = valid.windows(6).any(|window| window.eq_ignore_ascii_case(b"\n[END]"));
    // Files that were edited in several programs mix the two, and Windows-1252 is seldom valid UTF-8.
    let chunks = error.as_bytes().utf8_chunks();
    let parts = chunks.flat_map(|chunk| {
        [chunk.valid().into(), WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0]
    });
    (parts.collect(), if has_ended { UTF_8 } else { WINDOWS_1252 })
}

/// Both formats are mostly ASCII, so in UTF-16 most units have one zero byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let units = || bytes.chunks_exact(2).take(512);
    let is_mostly_zero = |side: usize| {
        2 * units().filter(|unit| unit[side] == 0 && unit[1 - side] != 0).count() > units().count()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| is_mostly_zero(side)).map(|found| found.1)
}

/// How many lines end in `text[range]`, be it with LF, CR LF or CR.
pub(super) fn line_ends(text: &str, range: std::ops::Range<usize>) -> usize {
    let bytes = text.as_bytes();
    let part = &bytes[range.clone()];
    let lone_returns =
        memchr::memchr_iter(b'\r', part).filter(|at| bytes.get(range.start + at + 1) != Some(&b'\n'));
    memchr::memchr_iter(b'\n', part).count() + lone_returns.count()
}
