//! The one reader of the CSV tables that users bring, as a spreadsheet in any locale saves them.

mod doubts;
mod ids;
mod numbers;
pub(crate) mod sheet;
pub(crate) mod units;

use std::path::{Path, PathBuf};

use super::source::Source;
use super::{Encoding, Problem, ReadError};
use crate::Network;
use crate::network::property::Quantity;
use crate::text::{excerpt, tidy};
pub(crate) use doubts::UnitDoubts;
use numbers::{Mark, Parsed};
use sheet::{Line, Sheet};
use units::{number_and_unit, own_unit, unit_after};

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

    /// The text, whose lines end in `\n`, and what the user should know of how it was decoded. Unless the
    /// encoding is stated or plain, it is the one in which the table names the network's elements.
    pub(crate) fn open(
        &self,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<(String, Option<String>), ReadError> {
        let mut source = match self {
            Self::File(path) => Source::open(path, encoding)?,
            Self::Text { text, .. } => Source::from_text(text)?,
        };
        if encoding.is_none()
            && source.notice.is_some()
            && let Some(fitting) = ids::encoding_of_ids(self.path(), &source.text, network)
        {
            source = Source::open(self.path(), Some(fitting))?;
            source.notice = Some(format!(
                "the text is not UTF-8, and was read as {fitting}, in which it has the model's ids"
            ));
        }
        let notice = source.notice.map(|notice| format!("{}: {notice}", self.path().display()));
        Ok((source.text.replace("\r\n", "\n").replace('\r', "\n"), notice))
    }
}

/// A column that a table is read for.
#[derive(Clone, Copy)]
pub(crate) enum Column {
    Needed(&'static str),
    /// Its cells are blank if the table lacks it.
    Optional(&'static str),
    /// It is needed, under any of these names. Its unit may be in its heading, under it, or in a column `unit`.
    Measured(&'static [&'static str]),
}

impl Column {
    pub fn name(self) -> &'static str {
        match self {
            Self::Needed(name) | Self::Optional(name) => name,
            Self::Measured(names) => names[0],
        }
    }

    /// Its place, and the unit in its heading.
    fn find<'h>(self, header: &'h [String], network: &Network) -> Option<(usize, &'h str)> {
        let exact = header.iter().position(|cell| cell.eq_ignore_ascii_case(self.name()));
        let (Self::Measured(names), None) = (self, exact) else { return Some((exact?, "")) };
        names.iter().find_map(|name| {
            header
                .iter()
                .enumerate()
                .find_map(|(place, cell)| Some((place, unit_after(name, cell, network)?)))
        })
    }
}

/// The rows under a header that has `N` columns, in any order and among any others.
pub(crate) struct Table<const N: usize> {
    path: PathBuf,
    /// How the measured column spells its numbers.
    pub numbers: Numbers,
    /// None of them is blank.
    pub rows: Vec<Row<N>>,
    /// It is to be told of each value that is read.
    pub doubts: UnitDoubts,
    /// The header's line, and its other columns that hold anything.
    pub unread: (usize, Vec<String>),
    notices: Vec<String>,
}

pub(crate) struct Row<const N: usize> {
    pub line: usize,
    /// Trimmed, and in the order that the columns were asked for.
    pub cells: [String; N],
    /// That of the measured column, or blank.
    pub unit: String,
}

impl<const N: usize> Table<N> {
    pub fn read(
        source: &TableSource,
        network: &Network,
        encoding: Option<Encoding>,
        columns: [Column; N],
    ) -> Result<Self, ReadError> {
        let (path, (text, notice)) = (source.path(), source.open(network, encoding)?);
        let needed = || columns.iter().filter(|column| !matches!(column, Column::Optional(_)));
        let sheet =
            Sheet::find(path, &text, |cells| needed().all(|column| column.find(cells, network).is_some()))?;
        let sheet = sheet.ok_or_else(|| {
            let names = Vec::from_iter(needed().map(|column| column.name())).join(", ");
            Problem::at_line(path, 1, format!("no row is a header with the columns {names}"))
        })?;
        let header = &sheet.header.cells;
        let places = columns.map(|column| Some(column.find(header, network)?.0));
        let measured = columns.iter().find(|column| matches!(column, Column::Measured(_)));
        let (measured, in_heading) = measured.and_then(|column| column.find(header, network)).unzip();
        let units = measured.and(sheet::column(header, &sheet::UNITS));
        let under_heading = measured.and_then(|place| unit_alone(sheet.rows.first()?, place, network));
        let usual_unit = under_heading.or(in_heading).unwrap_or("");
        let lines = &sheet.rows[usize::from(under_heading.is_some())..];
        let row = |Line { number, cells }: &Line| {
            let cell = |place: Option<usize>| place.map_or("", |place| cells[place].as_str());
            let unit = Some(cell(units)).filter(|unit| !unit.is_empty()).unwrap_or(usual_unit);
            Row { line: *number, cells: places.map(|place| cell(place).into()), unit: unit.into() }
        };
        let rows = lines.iter().map(row).filter(|row| row.cells.iter().any(|cell| !cell.is_empty()));
        let (unread, doubts) = sheet.unread(|place| places.contains(&Some(place)) || units == Some(place));
        Ok(Self {
            path: path.into(),
            numbers: sheet.numbers(measured.as_slice()),
            rows: rows.collect(),
            doubts,
            notices: notice.into_iter().chain(sheet::unread_notice(path, &unread)).collect(),
            unread: (sheet.header.number, unread),
        })
    }

    /// What the user should know of how the file was read, once its values are.
    pub fn notices(&self, network: &Network) -> Vec<String> {
        [self.notices.clone(), self.doubts.notices(&self.path, network)].concat()
    }

    pub fn error(&self, line: usize, message: impl Into<String>) -> ReadError {
        // A cell that the message quotes may hold a line break or a terminal's escape.
        Problem::at_line(&self.path, line, message.into().replace(char::is_control, "\u{fffd}")).into()
    }
}

/// The unit in this column, if the line holds nothing else.
fn unit_alone<'l>(line: &'l Line, place: usize, network: &Network) -> Option<&'l str> {
    let unit = line.cells[place].trim_matches(['(', ')', '[', ']']);
    let is_alone =
        line.cells.iter().enumerate().all(|(at, cell)| at == place || ["", "-"].contains(&cell.as_str()));
    (is_alone && units::is_unit(unit, network)).then_some(unit)
}

fn is_signed(text: &str) -> bool {
    text.trim_start().starts_with(['+', '-', '\u{2212}'])
}

/// Reads the numbers of a column. Each error is a message for [`Table::error`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Numbers(Option<Mark>);

impl Numbers {
    pub const WITH_A_POINT: Self = Self(Some(Mark::Point));
    pub const WITH_A_COMMA: Self = Self(Some(Mark::Comma));

    /// By the decimal mark that some of these cells prove, or else by the one that goes with the delimiter.
    fn of<'c>(cells: impl Iterator<Item = &'c str> + Clone, delimiter: u8) -> Self {
        let values = cells.map(|cell| number_and_unit(cell).0);
        let mut proofs = (values.clone()).filter_map(|value| {
            if let Parsed::Certain(_, mark) = numbers::read(value) { mark } else { None }
        });
        let has = |character: char| values.clone().any(|value| value.contains(character));
        Self(match proofs.next() {
            Some(first) => proofs.all(|mark| mark == first).then_some(first),
            None if delimiter == b',' && !has(',') => Some(Mark::Point),
            None => (delimiter == b';' && !has('.')).then_some(Mark::Comma),
        })
    }

    /// An amount in the model's units. It is given in the unit that follows it in its cell, or else in `unit`.
    pub fn measured(
        self,
        text: &str,
        unit: &str,
        quantity: Quantity,
        network: &Network,
    ) -> Result<f64, String> {
        let (text, unit) = own_unit(text, unit, network);
        if unit == "%" && is_signed(text) {
            return Err(format!("\"{}\" % is a change, which only a factor can be", excerpt(text)));
        }
        let (amount, factor) = (self.amount(text)?, units::per(unit, quantity, network)?);
        Ok(if factor == 1.0 { amount } else { tidy(amount * factor) })
    }

    /// A number or a percentage. One with a sign is a change, so +20% is 1.2.
    pub fn factor(self, text: &str, unit: &str, network: &Network) -> Result<f64, String> {
        let per = if text.ends_with('%') { Ok(1.0) } else { units::per(unit, Quantity::Plain, network) };
        let factor = self.number(text)? * per?;
        let is_change = is_signed(text) && (text.ends_with('%') || unit == "%");
        Ok(if is_change { tidy(1.0 + factor) } else { factor })
    }

    /// A percentage gives its share of 1.
    fn number(self, text: &str) -> Result<f64, String> {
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
        self.number(text)
    }
}
