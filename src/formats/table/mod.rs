//! The one reader of the CSV tables that users bring, as a spreadsheet in any locale saves them.

mod numbers;
pub(crate) mod sheet;

use std::path::{Path, PathBuf};

use super::source::Source;
use super::{Encoding, Problem, ReadError};
use crate::text::excerpt;
use numbers::{Mark, Parsed};

/// Where a table comes from. Any path converts to one.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableSource {
    /// A file.
    File(PathBuf),
    /// What a file would hold.
    Text {
        /// What messages call it.
        name: String,
        /// The content.
        text: String,
    },
}

impl<P: AsRef<Path>> From<P> for TableSource {
    fn from(path: P) -> Self {
        Self::File(path.as_ref().into())
    }
}

impl TableSource {
    /// What messages call it.
    pub(crate) fn path(&self) -> &Path {
        match self {
            Self::File(path) => path,
            Self::Text { name, .. } => name.as_ref(),
        }
    }

    /// The text, whose lines end in `\n`, and what the user should know of how it was decoded.
    pub(crate) fn open(&self, encoding: Option<Encoding>) -> Result<(String, Option<String>), ReadError> {
        let source = match self {
            Self::File(path) => Source::open(path, encoding)?,
            Self::Text { text, .. } => Source::from_text(text)?,
        };
        let notice = source.notice.map(|notice| format!("{}: {notice}", self.path().display()));
        Ok((source.text.replace("\r\n", "\n").replace('\r', "\n"), notice))
    }
}

/// The rows under a header that has all of `N` columns, in any order and among any others.
pub(crate) struct Table<const N: usize> {
    path: PathBuf,
    delimiter: u8,
    /// None of them is blank.
    pub rows: Vec<Row<N>>,
    /// What the user should know of how the file was read.
    pub notice: Option<String>,
}

pub(crate) struct Row<const N: usize> {
    pub line: usize,
    /// Trimmed, and in the order that the columns were asked for.
    pub cells: [String; N],
}

impl<const N: usize> Table<N> {
    pub fn read(path: &Path, encoding: Option<Encoding>, columns: [&str; N]) -> Result<Self, ReadError> {
        Self::of(&path.into(), encoding, columns)
    }

    pub fn of(
        source: &TableSource,
        encoding: Option<Encoding>,
        columns: [&str; N],
    ) -> Result<Self, ReadError> {
        let (path, (text, notice)) = (source.path(), source.open(encoding)?);
        let found = [b',', b';', b'\t', b'|']
            .into_iter()
            .find_map(|delimiter| Some((delimiter, rows(path, &text, delimiter, columns)?)));
        let (delimiter, rows) = found.ok_or_else(|| {
            Problem::at_line(path, 1, format!("no row is a header with the columns {}", columns.join(", ")))
        })?;
        Ok(Self { path: path.into(), delimiter, rows: rows?, notice })
    }

    pub fn error(&self, line: usize, message: impl Into<String>) -> ReadError {
        Problem::at_line(&self.path, line, message.into()).into()
    }

    /// How to read the numbers of one column: by the decimal mark that some of them prove, or else by
    /// the one that goes with the delimiter.
    pub fn numbers(&self, column: usize) -> Numbers {
        let values = self.rows.iter().map(|row| row.cells[column].as_str());
        let mut proofs = (values.clone()).filter_map(|value| {
            if let Parsed::Certain(_, mark) = numbers::read(value) { mark } else { None }
        });
        let has = |character: char| values.clone().any(|value| value.contains(character));
        Numbers(match proofs.next() {
            Some(first) => proofs.all(|mark| mark == first).then_some(first),
            None if self.delimiter == b',' && !has(',') => Some(Mark::Point),
            None => (self.delimiter == b';' && !has('.')).then_some(Mark::Comma),
        })
    }
}

/// Reads the numbers of a column. Each error is a message for [`Table::error`].
#[derive(Clone, Copy)]
pub(crate) struct Numbers(Option<Mark>);

impl Numbers {
    /// A number or a percentage.
    pub fn factor(self, text: &str) -> Result<f64, String> {
        match (numbers::read(text), self.0) {
            (Parsed::Certain(number, _), _)
            | (Parsed::Either(number, _), Some(Mark::Point))
            | (Parsed::Either(_, number), Some(Mark::Comma)) => Ok(number),
            (Parsed::Either(a, b), None) => Err(format!(
                "\"{text}\" could be {a} or {b}; write it with more or fewer decimals, and no thousands mark"
            )),
            (Parsed::Invalid, _) => Err(format!("the value \"{}\" is not a number", excerpt(text))),
        }
    }

    pub fn amount(self, text: &str) -> Result<f64, String> {
        if text.ends_with('%') {
            return Err(format!(
                "the value \"{}\" is a percentage, which only a factor can be",
                excerpt(text)
            ));
        }
        self.factor(text)
    }
}

/// `None` if this delimiter gives no header.
fn rows<const N: usize>(
    path: &Path,
    text: &str,
    delimiter: u8,
    columns: [&str; N],
) -> Option<Result<Vec<Row<N>>, ReadError>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let (mut records, mut is_fenced) = (reader.records().map_while(Result::ok), false);
    let (width, columns) = records.find_map(|record| {
        is_fenced ^= is_fence(&record);
        let columns =
            columns.map(|name| record.iter().position(|cell| unquoted(cell).eq_ignore_ascii_case(name)));
        columns.iter().all(Option::is_some).then(|| (record.len(), columns.map(Option::unwrap_or_default)))
    })?;
    let row_of = |record: csv::StringRecord| {
        let start =
            record.position().map_or((1, 0), |position| (position.line() as usize, position.byte() as usize));
        let line = start.0 + text.as_bytes()[start.1..].iter().take_while(|&&byte| byte == b'\n').count();
        if record.iter().skip(width).any(|cell| !cell.is_empty()) {
            let message =
                "the row has more cells than the header; put a number with a decimal comma in quotes";
            return Err(Problem::at_line(path, line, message.into()).into());
        }
        let cells = columns.map(|column| unquoted(record.get(column).unwrap_or_default()).to_owned());
        Ok(Row { line, cells })
    };
    // What follows a closing fence is prose.
    let records = records.take_while(|record| !(is_fenced && is_fence(record)));
    let rows = records.filter(|record| !is_fence(record) && !is_ruled_line(record)).map(row_of);
    Some(rows.filter(|row| !row.as_ref().is_ok_and(|row| row.cells.iter().all(String::is_empty))).collect())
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
