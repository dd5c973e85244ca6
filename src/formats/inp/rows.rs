//! Cuts lines into fields, without copying them.

use std::ops::Range;

use crate::formats::draft::{Draft, Namespace};
use crate::formats::problem::Severity;
use crate::network::Notes;
use crate::text::excerpt;

/// A line that has at least one field.
#[derive(Default)]
pub(super) struct Row<'a> {
    pub offset: usize,
    pub fields: Vec<&'a str>,
    /// The whole line.
    pub text: &'a str,
    comment: &'a str,
    /// The last line of nothing but a comment since the row before.
    heading: &'a str,
}

impl<'a> Row<'a> {
    pub fn get(&self, index: usize) -> Option<&'a str> {
        self.fields.get(index).copied()
    }

    /// The field, or an empty string past the end.
    pub fn word(&self, index: usize) -> &'a str {
        self.get(index).unwrap_or_default()
    }

    /// The fields, with each doubled quote inside a quoted one made single.
    pub fn unescaped_fields(&self) -> Vec<String> {
        let is_quoted =
            |field: &str| self.text[..field.as_ptr().addr() - self.text.as_ptr().addr()].ends_with('"');
        let unescape =
            |&field: &&str| if is_quoted(field) { field.replace("\"\"", "\"") } else { field.into() };
        self.fields.iter().map(unescape).collect()
    }

    pub fn with_fields<'b>(&'b self, fields: &'b [String]) -> Row<'b> {
        Row { fields: fields.iter().map(String::as_str).collect(), ..*self }
    }

    pub fn comment(&self) -> Option<&'a str> {
        Some(self.comment.trim_ascii()).filter(|comment| !comment.is_empty())
    }

    /// The description above a pattern, curve or rule. Column titles and ruled lines are none.
    pub fn heading(&self) -> Option<&'a str> {
        let heading = self.heading.trim_ascii();
        let is_titles = heading.split_ascii_whitespace().next() == Some("ID");
        (!is_titles && heading.contains(char::is_alphanumeric)).then_some(heading)
    }

    pub fn notes(&self) -> Option<Box<Notes>> {
        self.comment().map(|comment| Box::new(Notes { comment: Some(comment.into()), tag: None }))
    }

    /// Whether there are `count` fields or more. If not, reports the `form` that the line should have.
    pub fn has(&self, draft: &mut Draft, count: usize, form: &str) -> bool {
        if self.fields.len() < count {
            draft.error_with("the line has too few fields", format!("expected: {form}"));
        }
        self.fields.len() >= count
    }

    /// Warns of any fields after the first `count`, which are not read.
    #[inline]
    pub fn ends_after(&self, draft: &mut Draft, count: usize) {
        if let Some(rest) = self.fields.get(count..).filter(|rest| !rest.is_empty()) {
            let message = format!("the end of the line is ignored: \"{}\"", excerpt(&rest.join(" ")));
            let hint = "a comment starts with a semicolon";
            draft.report_as(Some("more fields"), Severity::Warning, message, Some(hint.into()));
        }
    }

    #[inline]
    pub fn number_or(&self, draft: &mut Draft, index: usize, what: &str, default: f64) -> f64 {
        self.get(index).map_or(default, |text| draft.number(what, text))
    }

    /// The pattern or curve that an optional field names.
    pub fn reference(&self, draft: &mut Draft, index: usize, namespace: Namespace) -> Option<usize> {
        let id = self.get(index).filter(|id| !id.is_empty())?;
        draft.resolve(namespace, id)
    }
}

pub(super) struct Rows<'a> {
    /// The file up to the end of the rows.
    text: &'a str,
    at: usize,
    row: Row<'a>,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a str, range: Range<usize>) -> Self {
        Self { text: &text[..range.end], at: range.start, row: Row::default() }
    }

    pub fn next_row(&mut self) -> Option<&mut Row<'a>> {
        self.row.heading = "";
        while self.at < self.text.len() {
            let start = self.at;
            self.split_line();
            if !self.row.fields.is_empty() {
                self.row.offset = start;
                return Some(&mut self.row);
            }
            if !self.row.comment.is_empty() {
                self.row.heading = self.row.comment;
            }
        }
        None
    }

    fn split_line(&mut self) {
        let (text, row) = (self.text, &mut self.row);
        let bytes = text.as_bytes();
        let mut at = self.at;
        row.fields.clear();
        row.comment = "";
        loop {
            let before = at;
            at = take_plain_fields(text, before, &mut row.fields);
            match bytes.get(at) {
                Some(&byte) if byte > b' ' && byte != b';' && byte != b'"' => {
                    if at > before {
                        continue;
                    }
                    let start = at;
                    at = find(bytes, start, |byte| byte <= b' ' || byte == b';');
                    row.fields.push(&text[start..at]);
                }
                None | Some(b'\n' | b'\r') => break,
                Some(b';') => {
                    let start = at + 1;
                    at = find(bytes, start, |byte| matches!(byte, b'\n' | b'\r'));
                    row.comment = &text[start..at];
                }
                Some(b'"') => {
                    let start = at + 1;
                    at = find(bytes, start, |byte| matches!(byte, b'"' | b'\n' | b'\r'));
                    while bytes[at..].starts_with(b"\"\"") {
                        at = find(bytes, at + 2, |byte| matches!(byte, b'"' | b'\n' | b'\r'));
                    }
                    if bytes.get(at) != Some(&b'"') {
                        at = find(bytes, start, |byte| matches!(byte, b';' | b'\n' | b'\r'));
                    }
                    row.fields.push(text[start..at].trim_ascii());
                    at += usize::from(bytes.get(at) == Some(&b'"'));
                }
                Some(_) => at += 1,
            }
        }
        row.text = &text[self.at..at];
        self.at = at + 1 + usize::from(bytes[at..].starts_with(b"\r\n"));
    }
}

fn find(bytes: &[u8], from: usize, is_end: impl Fn(u8) -> bool) -> usize {
    bytes[from..].iter().position(|&byte| is_end(byte)).map_or(bytes.len(), |length| from + length)
}

/// Takes the fields in the next 64 bytes, up to anything that needs more thought, and gives the place of that.
///
/// Fields and their padding are short and of uneven length, so a loop over bytes mispredicts its exit each time.
#[inline(always)]
fn take_plain_fields<'a>(text: &'a str, at: usize, fields: &mut Vec<&'a str>) -> usize {
    let Some(window) = text.as_bytes()[at..].first_chunk::<64>() else { return at };
    let stops =
        bits_where(window, |byte| (byte == b'\n') | (byte == b'\r') | (byte == b';') | (byte == b'"'));
    let inside = bits_where(window, |byte| byte > b' ') & stops.wrapping_sub(1) & !stops;
    let stop = stops.trailing_zeros() as usize;
    let (mut starts, mut ends) = (inside & !(inside << 1), !inside & (inside << 1));
    if window.get(stop) == Some(&b'"') {
        // A quote does not end the field that it is in.
        ends &= !(1 << stop);
    }
    while ends != 0 {
        fields.push(&text[at + starts.trailing_zeros() as usize..at + ends.trailing_zeros() as usize]);
        (starts, ends) = (starts & (starts - 1), ends & (ends - 1));
    }
    at + stop.min(starts.trailing_zeros() as usize)
}

/// A bit for each byte, with the first in the lowest.
#[inline(always)]
fn bits_where(bytes: &[u8; 64], test: impl Fn(u8) -> bool) -> u64 {
    let mut flags = [0; 64];
    flags.iter_mut().zip(bytes).for_each(|(flag, &byte)| *flag = u8::from(test(byte)));
    // The product gathers eight flags in its top byte.
    let gather = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().enumerate().fold(0, |bits, (i, eight)| bits | gather(eight) << (8 * i))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_match_a_plain_split() {
        let mut random = fastrand::Rng::with_seed(1);
        let pieces = [
            "a",
            "12.5",
            "é",
            "水",
            " ",
            "         ",
            "\t",
            ";",
            "long_identifier",
            "!",
            ":",
            "2\"",
            "\u{c}",
        ];
        for _ in 0..20_000 {
            let line: String =
                (0..random.usize(..40)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let expected: Vec<_> = line.split(';').next().unwrap().split_ascii_whitespace().collect();
            let found = Rows::new(&line, 0..line.len()).next_row().map(|row| row.fields.clone());
            assert_eq!(found.unwrap_or_default(), expected, "{line:?}");
        }
    }

    #[test]
    fn quotes_hold_spaces() {
        let line = "p \"mill lane\" \"\" 3 ; note \r\n";
        let mut rows = Rows::new(line, 0..line.len());
        let row = rows.next_row().unwrap();
        assert_eq!((&row.fields[..], row.comment()), (&["p", "mill lane", "", "3"][..], Some("note")));
    }
}
