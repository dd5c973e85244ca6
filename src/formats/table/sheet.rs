//! The cells of a table, under its header.

use std::path::Path;

use super::units::name_and_unit;
use super::{Numbers, UnitDoubts};
use crate::formats::{Problem, ReadError};
use crate::text::{excerpt, listing};

/// The headings of a column of units.
pub(crate) const UNITS: [&str; 2] = ["unit", "units"];

pub(crate) struct Sheet {
    delimiter: u8,
    /// The lines above the header.
    titles: Vec<Line>,
    pub header: Line,
    /// None of them is blank, and each is as wide as the header.
    pub rows: Vec<Line>,
}

pub(crate) struct Line {
    pub number: usize,
    /// Trimmed.
    pub cells: Vec<String>,
}

impl Sheet {
    /// The rows under the first that `is_header`. `None` if there is none. Lines end in `\n`.
    pub fn find(
        path: &Path,
        text: &str,
        is_header: impl Fn(&[String]) -> bool,
    ) -> Result<Option<Self>, ReadError> {
        let Some(mut sheet) = b",;\t|".iter().find_map(|&delimiter| Self::split(text, delimiter, &is_header))
        else {
            return Ok(None);
        };
        let width = sheet.header.cells.len();
        for row in &mut sheet.rows {
            if row.cells.iter().skip(width).any(|cell| !cell.is_empty()) {
                // What follows a decimal comma has none of these, but properties, points and factors do.
                let is_a_list = row.cells[width..].iter().any(|cell| cell.contains(['=', ')', '.']));
                let advice = if is_a_list {
                    format!(
                        "put a cell that has \"{}\" in it in quotes, or use spaces there",
                        char::from(sheet.delimiter)
                    )
                } else {
                    "put a number with a decimal comma in quotes".into()
                };
                let message = format!("the row has more cells than the header; {advice}");
                return Err(Problem::at_line(path, row.number, message).into());
            }
            row.cells.resize(width, String::new());
        }
        Ok(Some(sheet))
    }

    fn split(text: &str, delimiter: u8, is_header: impl Fn(&[String]) -> bool) -> Option<Self> {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
        let (mut titles, mut header, mut rows, mut is_fenced) = (Vec::new(), None, Vec::new(), false);
        for record in builder.from_reader(text.as_bytes()).records().map_while(Result::ok) {
            let (line, byte) = record.position().map_or((1, 0), |start| (start.line(), start.byte()));
            let blanks = text.bytes().skip(byte as usize).take_while(|&byte| byte == b'\n').count();
            let cells = record.iter().map(|cell| unquoted(cell).to_owned()).collect();
            let line = Line { number: line as usize + blanks, cells };
            match header {
                // What follows a closing fence is prose.
                Some(_) if is_fenced && is_fence(&record) => break,
                _ if is_fence(&record) => is_fenced ^= header.is_none(),
                None if is_header(&line.cells) => header = Some(line),
                None => titles.push(line),
                Some(_) if is_ruled_line(&record) || line.cells.iter().all(String::is_empty) => {}
                Some(_) => rows.push(line),
            }
        }
        Some(Self { delimiter, titles, header: header?, rows })
    }

    /// How to read the numbers of these columns together.
    pub fn numbers(&self, columns: &[usize]) -> Numbers {
        let cells = self.rows.iter().flat_map(|row| columns.iter().map(|&column| row.cells[column].as_str()));
        Numbers::of(cells, self.delimiter)
    }

    /// The names of the columns that hold something and are not read, and the units that they or a title may name.
    pub fn unread(&self, is_read: impl Fn(usize) -> bool) -> (Vec<String>, UnitDoubts) {
        let (mut names, mut doubts) = (Vec::new(), UnitDoubts::default());
        for title in &self.titles {
            doubts.skip(format!("line {}", title.number), title.cells.iter().map(String::as_str));
        }
        for (place, heading) in self.header.cells.iter().enumerate().filter(|&(place, _)| !is_read(place)) {
            let cells = self.rows.iter().map(|row| row.cells[place].as_str());
            if cells.clone().any(|cell| !cell.is_empty()) {
                let name = if heading.is_empty() { format!("number {}", place + 1) } else { heading.clone() };
                doubts.skip(format!("the column \"{}\"", excerpt(&name)), cells.chain([heading.as_str()]));
                names.push(name);
            }
        }
        (names, doubts)
    }
}

/// The first column with the first of these names that any has, before a unit in brackets.
pub(crate) fn column(header: &[String], names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| {
        let is_named = |title: &str| title.eq_ignore_ascii_case(name);
        let exact = header.iter().position(|cell| is_named(cell));
        exact.or_else(|| header.iter().position(|cell| is_named(name_and_unit(cell).0)))
    })
}

pub(crate) fn unread_notice(path: &Path, names: &[String]) -> Option<String> {
    (!names.is_empty())
        .then(|| format!("{}: these columns are not read: {}", path.display(), listing(names.iter())))
}

/// Whether this starts or ends a block of code in Markdown.
fn is_fence(record: &csv::StringRecord) -> bool {
    record.get(0).is_some_and(|cell| cell.starts_with("```") || cell.starts_with("~~~"))
}

/// Whether this is the line under the header of a table in Markdown.
fn is_ruled_line(record: &csv::StringRecord) -> bool {
    record.as_slice().contains("---") && record.as_slice().chars().all(|c| matches!(c, '-' | ':'))
}

/// Quotes survive in a cell that has a space before them.
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).trim()
}
