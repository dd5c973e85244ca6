//! A table whose columns are known only once its header is read.

use std::path::Path;

use super::{Numbers, Row, Table, is_fence, is_ruled_line, unquoted};
use crate::formats::{Problem, ReadError};

pub(crate) struct Sheet {
    delimiter: u8,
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
        is_header: fn(&[String]) -> bool,
    ) -> Result<Option<Self>, ReadError> {
        let Some(mut sheet) = b",;\t|".iter().find_map(|&delimiter| Self::split(text, delimiter, is_header))
        else {
            return Ok(None);
        };
        let width = sheet.header.cells.len();
        for row in &mut sheet.rows {
            if row.cells.iter().skip(width).any(|cell| !cell.is_empty()) {
                let message =
                    "the row has more cells than the header; put a number with a decimal comma in quotes";
                return Err(Problem::at_line(path, row.number, message.into()).into());
            }
            row.cells.resize(width, String::new());
        }
        Ok(Some(sheet))
    }

    fn split(text: &str, delimiter: u8, is_header: fn(&[String]) -> bool) -> Option<Self> {
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
        let (mut header, mut rows, mut is_fenced) = (None, Vec::new(), false);
        for record in builder.from_reader(text.as_bytes()).records().map_while(Result::ok) {
            let (line, byte) = record.position().map_or((1, 0), |start| (start.line(), start.byte()));
            let blanks = text.bytes().skip(byte as usize).take_while(|&byte| byte == b'\n').count();
            let cells = record.iter().map(|cell| unquoted(cell).to_owned()).collect();
            let line = Line { number: line as usize + blanks, cells };
            match header {
                // What follows a closing fence is prose.
                Some(_) if is_fenced && is_fence(&record) => break,
                _ if is_fence(&record) => is_fenced ^= header.is_none(),
                None => header = Some(line).filter(|line| is_header(&line.cells)),
                Some(_) if is_ruled_line(&record) || line.cells.iter().all(String::is_empty) => {}
                Some(_) => rows.push(line),
            }
        }
        Some(Self { delimiter, header: header?, rows })
    }

    /// As [`Table::numbers`], for these columns together.
    pub fn numbers(&self, columns: &[usize]) -> Numbers {
        let cells =
            self.rows.iter().flat_map(|row| columns.iter().map(|&column| [row.cells[column].clone()]));
        let rows = cells.map(|cells| Row { line: 0, cells }).collect();
        Table { path: Default::default(), delimiter: self.delimiter, rows, notice: None }.numbers(0)
    }
}

impl Numbers {
    pub const WITH_A_POINT: Self = Self(Some(super::Mark::Point));
}
