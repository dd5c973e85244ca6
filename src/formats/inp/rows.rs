//! Cuts lines into fields, without copying them.

use std::ops::Range;

use crate::formats::draft::{Draft, Namespace};
use crate::network::Notes;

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
            at = skip_blanks(bytes, at);
            match bytes.get(at) {
                Some(&byte) if byte > b' ' && byte != b';' && byte != b'"' => {
                    let start = at;
                    at = field_end(bytes, start);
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

// Fields and their padding are short and of uneven length, so a loop over bytes mispredicts its exit
// each time. These two look at eight bytes at once.

const ONES: u64 = u64::from_le_bytes([1; 8]);

fn word_at(bytes: &[u8], at: usize) -> Option<u64> {
    bytes.get(at..)?.first_chunk().map(|&chunk| u64::from_le_bytes(chunk))
}

/// Skips spaces and tabs, except in the last few bytes.
#[inline]
fn skip_blanks(bytes: &[u8], mut at: usize) -> usize {
    // The top bit of each byte tells whether it differs from `byte`.
    let differs = |word: u64, byte: u8| {
        let (bits, low) = (word ^ (ONES * u64::from(byte)), ONES * 0x7f);
        ((bits & low) + low) | bits
    };
    while let Some(word) = word_at(bytes, at) {
        let others = differs(word, b' ') & differs(word, b'\t') & (ONES << 7);
        if others != 0 {
            return at + others.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at
}

/// The first blank, control character or semicolon.
#[inline]
fn field_end(bytes: &[u8], mut at: usize) -> usize {
    // The lowest bit set marks the first byte below `limit`.
    let below = |word: u64, limit: u8| word.wrapping_sub(ONES * u64::from(limit)) & !word & (ONES << 7);
    while let Some(word) = word_at(bytes, at) {
        let ends = below(word, b' ' + 1) | below(word ^ (ONES * u64::from(b';')), 1);
        if ends != 0 {
            return at + ends.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    find(bytes, at, |byte| byte <= b' ' || byte == b';')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_match_a_plain_split() {
        let mut random = fastrand::Rng::with_seed(1);
        let pieces = ["a", "12.5", "é", "水", " ", "         ", "\t", ";", "long_identifier", "!", ":"];
        for _ in 0..2000 {
            let line: String =
                (0..random.usize(..12)).map(|_| pieces[random.usize(..pieces.len())]).collect();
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
