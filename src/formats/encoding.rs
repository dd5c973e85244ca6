//! Bytes as text, in the encoding that they are marked with, that the user states, or that they look like.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::problem::{Problem, ReadError};
use crate::spelling::Advice;
use crate::text::excerpt;

/// How many bytes of lines that are not UTF-8 a guess rests on.
const EVIDENCE: usize = 1 << 18;

/// A text encoding, parsed from any of its [WHATWG labels](https://encoding.spec.whatwg.org/#names-and-labels).
///
/// ```
/// let encoding: hullflow::Encoding = "cp1251".parse()?;
/// assert_eq!(encoding.to_string(), "windows-1251");
/// # Ok::<(), hullflow::UnknownEncoding>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Encoding(&'static encoding_rs::Encoding);

/// A label that names no [`Encoding`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("unknown encoding \"{0}\"; give a WHATWG label, such as utf-8, windows-1251, windows-1250 or gbk")]
pub struct UnknownEncoding(String);

impl FromStr for Encoding {
    type Err = UnknownEncoding;

    fn from_str(label: &str) -> Result<Self, UnknownEncoding> {
        let found = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        found.map(Self).ok_or_else(|| UnknownEncoding(excerpt(label)))
    }
}

impl fmt::Display for Encoding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.name())
    }
}

/// The text, and a notice if its encoding is in doubt. A byte order mark counts for more than `stated`.
pub(crate) fn decode(
    path: &Path,
    mut bytes: Vec<u8>,
    stated: Option<Encoding>,
) -> Result<(String, Option<String>), ReadError> {
    let marked = encoding_rs::Encoding::for_bom(&bytes).map(|(encoding, length)| {
        bytes.drain(..length);
        encoding
    });
    if let (None, Some(encoding)) = (marked, stated) {
        return decode_as(path, &bytes, encoding);
    }
    if let Some(encoding) = marked.or_else(|| unmarked_utf16(&bytes)).filter(|&found| found != UTF_8) {
        return Ok((encoding.decode_without_bom_handling(&bytes).0.into_owned(), None));
    }
    Ok(String::from_utf8(bytes).map_or_else(|error| guess(error.as_bytes()), |text| (text, None)))
}

fn decode_as(path: &Path, bytes: &[u8], encoding: Encoding) -> Result<(String, Option<String>), ReadError> {
    let unicode = str::from_utf8(bytes).ok().filter(|text| !text.is_ascii() && encoding.0 != UTF_8);
    // JSON is UTF-8 by its standard, so the stated encoding is meant for the files beside it.
    if let Some(json) =
        unicode.filter(|text| text.trim_start().starts_with('{') && encoding.0.is_ascii_compatible())
    {
        return Ok((json.into(), None));
    }
    let (text, has_faults) = encoding.0.decode_without_bom_handling(bytes);
    let content = before_end_mark(bytes);
    if has_faults && let Some(line) = first_faulty_line(content, encoding) {
        let message =
            format!("this line is not valid {encoding}; give another {}, or none", Advice::Encoding);
        return Err(Problem::at_line(path, line, message).into());
    }
    let notice =
        unicode.map(|_| format!("the text was read as {encoding}, as asked, but it looks like UTF-8"));
    Ok((text.into_owned(), notice))
}

fn first_faulty_line(bytes: &[u8], encoding: Encoding) -> Option<usize> {
    let mut decoder = encoding.0.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(decoder.max_utf8_buffer_length_without_replacement(bytes.len())?);
    let (result, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    matches!(result, DecoderResult::Malformed(..)).then(|| 1 + super::source::line_ends(&text, 0..text.len()))
}

/// Old programs left arbitrary bytes after `[END]`, which say nothing of the encoding.
fn before_end_mark(bytes: &[u8]) -> &[u8] {
    &bytes
        [..bytes.windows(6).position(|window| window.eq_ignore_ascii_case(b"\n[END]")).unwrap_or(bytes.len())]
}

fn lines(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r'))
}

/// Decodes bytes that are not all UTF-8.
fn guess(bytes: &[u8]) -> (String, Option<String>) {
    let (unicode, legacy): (Vec<&[u8]>, Vec<&[u8]>) = (lines(before_end_mark(bytes)))
        .filter(|line| !line.is_ascii())
        .partition(|line| str::from_utf8(line).is_ok());
    if legacy.is_empty() {
        return (mixed(bytes, WINDOWS_1252), None);
    }
    let evidence = legacy.concat();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&evidence[..evidence.len().min(EVIDENCE)], evidence.len() <= EVIDENCE);
    let encoding =
        if is_western(&evidence) { WINDOWS_1252 } else { detector.guess(None, Utf8Detection::Deny) };
    // Files that were edited in several programs mix two encodings. Windows-1252 is seldom valid UTF-8 by
    // chance, but a line in another may be.
    let text = if encoding == WINDOWS_1252 || unicode.len() > legacy.len() {
        mixed(bytes, encoding)
    } else {
        encoding.decode_without_bom_handling(bytes).0.into_owned()
    };
    let first = encoding.decode_without_bom_handling(legacy[0]).0;
    let sample = first.split([' ', '\t', ';', ',', '"']).find(|word| !word.is_ascii()).unwrap_or_default();
    let notice = format!(
        "some of the text is not UTF-8, and was read as {}, as in \"{}\"; if that is wrong, give {}",
        encoding.name(),
        excerpt(sample.trim()),
        Advice::Encoding
    );
    (text, Some(notice))
}

/// Whether all that is not ASCII is a lone sign of a unit such as `°`, `³` or `µ`. The detector
/// knows words, and takes `m³` for Polish.
fn is_western(bytes: &[u8]) -> bool {
    let is_unit_sign = |at: usize| {
        let is_letter = |place: Option<usize>| {
            place
                .and_then(|place| bytes.get(place))
                .is_some_and(|&byte| byte.is_ascii_alphabetic() || byte > 127)
        };
        match bytes[at] {
            0xb0 | 0xb5 => !is_letter(at.checked_sub(1)),
            0xb2 | 0xb3 => {
                !is_letter(Some(at + 1)) && (bytes[..at].ends_with(b"m") || bytes[..at].ends_with(b"ft"))
            }
            _ => false,
        }
    };
    let is_lone = |at: usize| bytes.get(at + 1).is_none_or(u8::is_ascii);
    (0..bytes.len()).all(|at| bytes[at].is_ascii() || is_unit_sign(at) && is_lone(at))
}

/// UTF-8 wherever the bytes are that, and `other` elsewhere.
fn mixed(bytes: &[u8], other: &'static encoding_rs::Encoding) -> String {
    let legacy = |bytes| other.decode_without_bom_handling(bytes).0;
    if other.is_single_byte() {
        bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]).collect()
    } else {
        lines(bytes).map(|line| str::from_utf8(line).map_or_else(|_| legacy(line), Into::into)).collect()
    }
}

/// Every format is mostly ASCII, so in UTF-16 most units have one zero byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static encoding_rs::Encoding> {
    let units = || bytes.chunks_exact(2).take(512);
    let is_mostly_zero = |side: usize| {
        2 * units().filter(|unit| unit[side] == 0 && unit[1 - side] != 0).count() > units().count()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| is_mostly_zero(side)).map(|found| found.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8], label: Option<&str>) -> Result<(String, Option<String>), String> {
        decode(Path::new("f"), bytes.into(), label.map(|label| label.parse().unwrap()))
            .map_err(|error| error.to_string())
    }

    #[test]
    fn legacy_encodings_are_told_apart_and_named() {
        let cases = [
            ("windows-1251", "Школа 10 5 ;чугун, 1975\n"),
            ("windows-1250", "Źródło 10 5 ;węzeł główny, ulica Północna\n"),
            ("GBK", "水厂 10 5 ;供水管网节点\n泵站 1 2 ;第二加压泵站\n"),
            ("Shift_JIS", "浄水場 10 5 ;配水池からの流入\n"),
            ("windows-1252", "Brücke 10 5\n"),
            ("windows-1252", "Château 10 5 ;réservoir élevé\n"),
            ("windows-1252", "j 10 5 ;in m³/h at 20 °C\n"),
        ];
        for (name, text) in cases {
            let bytes = name.parse::<Encoding>().unwrap().0.encode(text).0;
            let (found, notice) = read(&bytes, None).unwrap();
            assert_eq!(found, text);
            assert!(notice.unwrap().contains(name), "{name}");
            assert_eq!(read(&bytes, Some(name)), Ok((text.into(), None)));
        }
    }

    #[test]
    fn a_stated_encoding_yields_to_a_mark_and_to_json_and_must_fit() {
        assert_eq!(read("\u{feff}é".as_bytes(), Some("cp1251")), Ok(("é".into(), None)));
        assert_eq!(read("{\"é\"}".as_bytes(), Some("cp1251")), Ok(("{\"é\"}".into(), None)));
        assert!(read("é".as_bytes(), Some("cp1251")).unwrap().1.unwrap().contains("looks like UTF-8"));
        assert!(read(b"a\r\nb\n\xff", Some("utf-8")).unwrap_err().starts_with("f:3: "));
        assert!("klingon".parse::<Encoding>().is_err());
    }
}
