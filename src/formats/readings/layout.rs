//! The three layouts: a row for each reading, a column for each gauge, and EPANET's calibration file.

use super::stamp::{Scale, Stamp};
use super::{Entry, Gauge, Measure, Readings, refusal};
use crate::formats::ReadError;
use crate::formats::table::sheet::{Line, Sheet, UNITS, column, unread_notice};
use crate::formats::table::units::name_and_unit;
use crate::formats::table::{Numbers, UnitDoubts};
use crate::network::Network;
use crate::spelling::Advice;
use crate::text::{composed, excerpt, folded, listing};

const IDS: [&str; 5] = ["id", "gauge", "sensor", "location", "element"];
const VALUES: [&str; 4] = ["value", "reading", "observed", "measured"];
const GAPS: [&str; 10] = ["", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null"];

pub(super) struct Reader<'r, 'f> {
    pub network: &'r Network,
    pub file: &'f Readings,
    pub entries: &'r mut Vec<Entry<'f>>,
    pub notices: &'r mut Vec<String>,
}

/// The column of times, and what its heading says of them.
fn time_column(header: &[String]) -> Option<(usize, Scale)> {
    let scale_of = |heading: &String| {
        let heading = folded(heading);
        let words: Vec<&str> =
            heading.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        match words[..] {
            ["clock"] | ["clock", "time"] | ["time", "of", "day"] => Some(Scale::Clock),
            ["time" | "timestamp" | "datetime"] | ["date", "time"] | ["time", "stamp"] => {
                Some(Scale::Unstated)
            }
            ["elapsed"] | ["elapsed", "time"] => Some(Scale::Elapsed(3600.0)),
            [unit @ ("seconds" | "minutes" | "hours" | "hour" | "days")]
            | ["time" | "elapsed", unit]
            | ["time", "in", unit]
            | ["elapsed", "time", unit]
                if Scale::of_unit(unit).is_some() =>
            {
                Scale::of_unit(unit).map(Scale::Elapsed)
            }
            ["time" | "timestamp", "utc" | "local"] | ["time", "h" | "hh", "mm", ..] => Some(Scale::Unstated),
            _ => None,
        }
    };
    header.iter().enumerate().find_map(|(index, heading)| Some((index, scale_of(heading)?)))
}

fn is_header(cells: &[String]) -> bool {
    let has_times = time_column(cells).is_some() || column(cells, &["date"]).is_some();
    let is_comment = cells.first().is_some_and(|cell| cell.starts_with(';'));
    !is_comment
        && cells.iter().filter(|cell| !cell.is_empty()).count() > 1
        && (has_times || column(cells, &IDS).is_some() && column(cells, &VALUES).is_some())
}

/// A column of values.
struct Values {
    column: usize,
    /// `None` if each row names it.
    gauge: Option<Gauge>,
    measure: Option<Measure>,
    unit: String,
}

impl Reader<'_, '_> {
    pub fn read(mut self, text: &str) -> Result<(), ReadError> {
        match Sheet::find(self.file.source.path(), text, is_header)? {
            Some(sheet) => self.read_sheet(&sheet),
            None => self.read_epanet(text),
        }
    }

    fn read_sheet(&mut self, sheet: &Sheet) -> Result<(), ReadError> {
        let (header, path) = (&sheet.header.cells, self.file.source.path());
        let (time, date, id) = (time_column(header), column(header, &["date"]), column(header, &IDS));
        let (quantity, unit) = (column(header, &["quantity"]), column(header, &UNITS));
        let stamps: Vec<usize> = date.into_iter().chain(time.map(|time| time.0)).collect();
        let values = match id {
            Some(_) => self.long_columns(header),
            None if quantity.is_some() => Err("no column is called id".into()),
            None => self.wide_columns(sheet, &stamps),
        };
        let values = values.map_err(|message| refusal(path, sheet.header.number, message))?;
        let (unread, doubts) = sheet.unread(|at| {
            [id, quantity, unit].contains(&Some(at))
                || stamps.contains(&at)
                || values.iter().any(|own| own.column == at)
        });
        // A column with a heading may hold the times.
        let named = Vec::from_iter(unread.iter().filter(|name| header.contains(name)));
        if stamps.is_empty() && !named.is_empty() {
            let names = listing(named.into_iter());
            let message = format!("no column is called time; rename one of {names}, or take them out");
            return Err(refusal(path, sheet.header.number, message));
        }
        self.notices.extend(unread_notice(path, &unread));
        let numbers = sheet.numbers(&values.iter().map(|values| values.column).collect::<Vec<_>>());
        let (hours, scale) = (sheet.numbers(&stamps), time.map_or(Scale::Unstated, |time| time.1));
        let mut read_row = |Line { number, cells }: &Line| -> Result<(), String> {
            let cell = |column: Option<usize>| column.map_or("", |column| cells[column].as_str());
            let mut given = values.iter().filter(|values| !is_gap(&cells[values.column])).peekable();
            if given.peek().is_none() || cells == header {
                return Ok(());
            }
            let when = stamps.iter().map(|&column| cells[column].as_str()).collect::<Vec<_>>().join(" ");
            let stamp =
                if stamps.is_empty() { Stamp::Elapsed(0.0) } else { Stamp::parse(&when, scale, hours)? };
            let stated = match cell(quantity) {
                "" => None,
                word => Some(Measure::named(word).ok_or_else(|| {
                    format!("the quantity \"{}\" is none of pressure, head, level and flow", excerpt(word))
                })?),
            };
            for values in given {
                let measure = values.measure.or(stated).or(self.file.quantity);
                let gauge = values.gauge.map_or_else(|| self.gauge(cell(id), measure), Ok)?;
                let unit = Some(cell(unit)).filter(|unit| !unit.is_empty()).unwrap_or(&values.unit);
                let (text, quantity) = (&cells[values.column], gauge.measure.quantity());
                doubts.read(text, unit, quantity, self.network);
                let value = numbers.measured(text, unit, quantity, self.network)?;
                self.entries.push(Entry { path, line: *number, gauge, stamp, value });
            }
            Ok(())
        };
        sheet
            .rows
            .iter()
            .try_for_each(|row| read_row(row).map_err(|message| refusal(path, row.number, message)))?;
        self.notices.extend(doubts.notices(path, self.network));
        Ok(())
    }

    /// The column `value`, or else those that are named after a quantity.
    fn long_columns(&self, header: &[String]) -> Result<Vec<Values>, String> {
        let values = |column: usize, measure| Values {
            column,
            gauge: None,
            measure,
            unit: name_and_unit(&header[column]).1.to_owned(),
        };
        let named = Measure::ALL
            .into_iter()
            .filter_map(|own| Some(values(column(header, &[own.name()])?, Some(own))));
        let found: Vec<_> =
            column(header, &VALUES).map_or_else(|| named.collect(), |at| vec![values(at, None)]);
        if found.is_empty() {
            Err("no column is called value, pressure, head, level or flow".into())
        } else {
            Ok(found)
        }
    }

    fn wide_columns(&self, sheet: &Sheet, stamps: &[usize]) -> Result<Vec<Values>, String> {
        let mut found = Vec::new();
        for (column, heading) in sheet.header.cells.iter().enumerate() {
            if stamps.contains(&column) || sheet.rows.iter().all(|row| is_gap(&row.cells[column])) {
                continue;
            } else if heading.is_empty() {
                return Err(format!("column {} has values and no heading", column + 1));
            }
            let (id, measure, unit) = self.parts_of(heading);
            let gauge = self.gauge(id, measure.or(self.file.quantity));
            let is_prose =
                |row: &Line| is_gap(&row.cells[column]) || row.cells[column].starts_with(char::is_alphabetic);
            if gauge.is_err() && sheet.rows.iter().all(is_prose) {
                continue;
            }
            let gauge = Some(gauge?);
            found.push(Values { column, gauge, measure, unit: unit.to_owned() });
        }
        Ok(found)
    }

    /// The id, quantity and unit in a heading such as `J1`, `pressure J1`, `J1 (head)` or `J1:flow [L/s]`.
    fn parts_of<'h>(&self, heading: &'h str) -> (&'h str, Option<Measure>, &'h str) {
        const JOINTS: [char; 6] = [' ', ':', '_', '.', '/', '-'];
        let is_id = |id: &str| self.network.find_node(id).or(self.network.find_link(id)).is_some();
        let (name, unit) = if is_id(heading) { (heading, "") } else { name_and_unit(heading) };
        if let Some(measure) = Measure::named(unit) {
            return (name, Some(measure), "");
        }
        let splits = [name.rsplit_once(JOINTS), name.split_once(JOINTS).map(|(word, id)| (id, word))];
        let mut splits = splits.into_iter().flatten().filter(|_| !is_id(name));
        let found = splits.find_map(|(id, word)| Some((id.trim_matches([' ', ':']), Measure::named(word)?)));
        found.map_or((name, None, unit), |(id, measure)| (id, Some(measure), unit))
    }

    fn gauge(&self, id: &str, measure: Option<Measure>) -> Result<Gauge, String> {
        Gauge::find(self.network, id, measure).or_else(|_| Gauge::find(self.network, &composed(id), measure))
    }

    fn read_epanet(&mut self, text: &str) -> Result<(), ReadError> {
        let (path, mut gauge) = (self.file.source.path(), None);
        let mut doubts = UnitDoubts::default();
        doubts.skip("a comment".into(), text.lines().filter_map(|line| Some(line.split_once(';')?.1)));
        let mut read_line = |line: usize, words: &[&str]| -> Result<(), String> {
            let is_a_reading =
                matches!(words, [.., time, _] if time.starts_with(|c: char| c.is_ascii_digit() || c == '.'));
            let (time, value) = match *words {
                [] => return Ok(()),
                [id, time, value] if is_a_reading => {
                    let measure = self.file.quantity.ok_or_else(|| {
                        let example = Advice::ReadingsOfPressure;
                        format!(
                            "EPANET's calibration files do not name their quantity; give it as in {example}"
                        )
                    })?;
                    gauge = Some(self.gauge(id, Some(measure))?);
                    (time, value)
                }
                [time, value] if is_a_reading => (time, value),
                _ => ("", ""),
            };
            let gauge = gauge.filter(|_| !time.is_empty()).ok_or(
                "this is not a line of EPANET's (id, time, value), and no row is a header with a column called time",
            )?;
            let stamp = Stamp::parse(time, Scale::Elapsed(3600.0), Numbers::WITH_A_POINT)?;
            if !is_gap(value) {
                let number = value.parse().ok().filter(|number: &f64| number.is_finite());
                let value =
                    number.ok_or_else(|| format!("the value \"{}\" is not a number", excerpt(value)))?;
                doubts.read("", "", gauge.measure.quantity(), self.network);
                self.entries.push(Entry { path, line, gauge, stamp, value });
            }
            Ok(())
        };
        (1..).zip(text.lines()).try_for_each(|(line, text)| {
            let words: Vec<&str> = text.split(';').next().unwrap_or_default().split_whitespace().collect();
            read_line(line, &words).map_err(|message| refusal(path, line, message))
        })?;
        self.notices.extend(doubts.notices(path, self.network));
        Ok(())
    }
}

fn is_gap(cell: &str) -> bool {
    GAPS.iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}
