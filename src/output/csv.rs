//! Any table as CSV, written row by row.

use std::io::{self, Write};

use super::cell::Cell;
use crate::simulation::Event;
use crate::text::clock;

pub struct Csv<W: Write>(csv::Writer<W>);

/// Keeps the kind of error, so that a closed pipe is still known as one.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    }
}

/// Whether a spreadsheet would take the text for a formula.
fn looks_like_a_formula(text: &str) -> bool {
    let is_number = || text.parse::<f64>().is_ok_and(f64::is_finite);
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']) && !is_number()
}

impl<W: Write> Csv<W> {
    pub fn new<'a>(out: W, header: impl IntoIterator<Item = &'a str>) -> io::Result<Self> {
        let mut csv = Self(csv::Writer::from_writer(out));
        csv.row(header.into_iter().map(Cell::from))?;
        Ok(csv)
    }

    pub fn row<'a>(&mut self, cells: impl IntoIterator<Item = Cell<'a>>) -> io::Result<()> {
        for cell in cells {
            let written = match cell {
                Cell::Empty => self.0.write_field(""),
                Cell::Number(value) => self.0.write_field(ryu::Buffer::new().format(value)),
                Cell::Count(count) => self.0.write_field(count.to_string()),
                Cell::Flag(flag) => self.0.write_field(if flag { "true" } else { "false" }),
                Cell::Text(text) if looks_like_a_formula(&text) => self.0.write_field(format!("'{text}")),
                Cell::Text(text) => self.0.write_field(text.as_bytes()),
            };
            written.map_err(io_error)?;
        }
        self.0.write_record(None::<&[u8]>).map_err(io_error)
    }

    /// The writer, with all rows so far in it.
    pub fn flushed(&mut self) -> io::Result<&W> {
        self.0.flush()?;
        Ok(self.0.get_ref())
    }

    pub fn finish(self) -> io::Result<W> {
        self.0.into_inner().map_err(csv::IntoInnerError::into_error)
    }

    pub fn for_events(out: W) -> io::Result<Self> {
        Self::new(out, ["time", "elapsed", "id", "change", "cause"])
    }

    pub fn event(&mut self, event: &Event) -> io::Result<()> {
        let Event { time, id, change, cause } = event;
        self.row([
            Cell::Count(*time),
            clock(*time).into(),
            id.as_str().into(),
            change.to_string().into(),
            cause.as_str().into(),
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_stay_text_and_numbers_stay_numbers() {
        let csv = Csv::new(Vec::new(), ["=1+1", "@a", "-x", "+3", "-2.5", "-inf", "a,\"b"]).unwrap();
        assert_eq!(
            String::from_utf8(csv.finish().unwrap()).unwrap(),
            "'=1+1,'@a,'-x,+3,-2.5,'-inf,\"a,\"\"b\"\n"
        );
    }
}
