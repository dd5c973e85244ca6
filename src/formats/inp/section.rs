//! Cuts a file into its sections.

use std::ops::Range;

use super::rows::Rows;
use crate::formats::draft::Draft;
use crate::formats::section::{NAMES, Section};
use crate::text::{did_you_mean, excerpt};

/// Older files cut names short, down to four letters.
fn section_named(word: &str) -> Option<Section> {
    let fits = |name: &str| word.len() >= name.len().min(4) && super::is(name, word);
    NAMES.iter().find(|(_, name)| fits(name)).map(|&(section, _)| section)
}

/// The lines under one header.
pub(super) struct Block {
    pub section: Section,
    pub body: Range<usize>,
}

struct Header<'a> {
    name: &'a str,
    line: Range<usize>,
}

fn headers(text: &str) -> impl Iterator<Item = Header<'_>> {
    let bytes = text.as_bytes();
    memchr::memchr_iter(b'[', bytes).filter_map(move |start| {
        // Files that were joined together have a byte order mark before a header.
        let is_blank = |c| c <= ' ' && c != '\n' && c != '\r' || matches!(c, '\u{a0}' | '\u{feff}');
        let before = text[..start].trim_end_matches(is_blank);
        if !before.is_empty() && !before.ends_with(['\n', '\r']) {
            return None;
        }
        let end = memchr::memchr2(b'\n', b'\r', &bytes[start..]).map_or(text.len(), |length| start + length);
        let name = text[start + 1..end].split([']', ';']).next().unwrap_or_default().trim();
        Some(Header { name, line: before.len()..end })
    })
}

pub(super) fn is_header(line: &str) -> bool {
    headers(line).next().is_some()
}

/// The sections, and the text of hullflow's trailer.
pub(super) fn split<'a>(draft: &mut Draft, text: &'a str) -> (Vec<Block>, &'a str) {
    let (mut blocks, mut trailer, mut has_ended) = (Vec::new(), "", false);
    let mut headers = headers(text).peekable();
    let first_row = |body| Rows::new(text, body).next_row().map(|row| row.offset);
    if let Some(offset) = headers.peek().and_then(|first| first_row(0..first.line.start)) {
        draft.go_to(offset);
        draft.warn("text before the first section is ignored");
    }
    while let Some(header) = headers.next() {
        let body = header.line.end..headers.peek().map_or(text.len(), |next| next.line.start);
        draft.go_to(header.line.start);
        match section_named(header.name) {
            None if header.name.eq_ignore_ascii_case(super::trailer::NAME) => trailer = &text[body],
            Some(Section::End) => has_ended = true,
            Some(_) if has_ended => {
                draft.warn(format!("[{}] and all else after [END] is ignored", header.name));
                break;
            }
            Some(section) => blocks.push(Block { section, body }),
            None if has_ended || first_row(body).is_none() => {}
            None => draft.error_with(
                format!("unknown section [{}]", excerpt(header.name)),
                did_you_mean(header.name, NAMES.map(|(_, name)| name))
                    .unwrap_or_else(|| "remove it, or start each of its lines with a semicolon".into()),
            ),
        }
    }
    (blocks, trailer)
}
