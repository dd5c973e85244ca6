//! Scenarios from a CSV table with one change to a row, as a spreadsheet in any locale saves it.

use std::path::Path;

use super::numbers::{self, Mark, Reading};
use super::{Edit, Scenario};
use crate::formats::read_text;
use crate::{LinkStatus, Network, Problem, ReadError};

const COLUMNS: [&str; 4] = ["scenario", "change", "id", "value"];
const CHANGES: &str = "demand, status, out of service, setting, roughness, roughness factor, head and level";

/// A row's line number, and its cells in the order of [`COLUMNS`].
type Line = (usize, [String; 4]);

impl Scenario {
    /// Reads a CSV table with the columns `scenario`, `change`, `id` and `value`, and checks it against the network.
    pub fn read_table(path: impl AsRef<Path>, network: &Network) -> Result<Vec<Self>, ReadError> {
        Ok(Self::read_table_and_notice(path.as_ref(), network)?.0)
    }

    pub(crate) fn read_table_and_notice(
        path: &Path,
        network: &Network,
    ) -> Result<(Vec<Self>, Option<String>), ReadError> {
        let (text, notice) = read_text(path)?;
        Ok((parse(&text, network).map_err(|(line, message)| Problem::at_line(path, line, message))?, notice))
    }
}

fn parse(text: &str, network: &Network) -> Result<Vec<Scenario>, (usize, String)> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let found = [b',', b';', b'\t', b'|']
        .into_iter()
        .find_map(|delimiter| Some((delimiter, lines(&text, delimiter)?)));
    let (delimiter, lines) =
        found.ok_or_else(|| (1, format!("no row is a header with the columns {}", COLUMNS.join(", "))))?;
    let lines = lines?;
    let mark = decimal_mark(&lines, delimiter);
    let mut scenarios: Vec<Scenario> = Vec::new();
    let mut current = None;
    for (line, [name, change, id, value]) in &lines {
        // A merged cell is saved as a name above blanks.
        if !name.is_empty() {
            current = scenarios
                .iter()
                .position(|scenario| scenario.name.to_lowercase() == name.to_lowercase())
                .or(Some(scenarios.len()));
            scenarios.extend((current == Some(scenarios.len())).then(|| Scenario::new(name, Vec::new())));
        }
        let scenario = current
            .map(|index| &mut scenarios[index])
            .ok_or((*line, "the scenario has no name".to_owned()))?;
        if [change, id, value].iter().any(|cell| !cell.is_empty()) {
            let edit = edit(change, id, value, mark).map_err(|message| (*line, message))?;
            edit.resolve(network).map_err(|error| (*line, error.to_string()))?;
            scenario.edits.push(edit);
        }
    }
    if scenarios.is_empty() { Err((1, "the table has no scenarios".to_owned())) } else { Ok(scenarios) }
}

/// The rows below the header that are not blank, or `None` if this delimiter gives no header.
fn lines(text: &str, delimiter: u8) -> Option<Result<Vec<Line>, (usize, String)>> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let mut records = reader.records().map_while(Result::ok);
    let (width, columns) = records.find_map(|record| {
        let columns =
            COLUMNS.map(|name| record.iter().position(|cell| unquoted(cell).eq_ignore_ascii_case(name)));
        columns.iter().all(Option::is_some).then(|| (record.len(), columns.map(Option::unwrap_or_default)))
    })?;
    let line_of = |record: csv::StringRecord| {
        let start =
            record.position().map_or((1, 0), |position| (position.line() as usize, position.byte() as usize));
        let line = start.0 + text.as_bytes()[start.1..].iter().take_while(|&&byte| byte == b'\n').count();
        if record.iter().skip(width).any(|cell| !cell.is_empty()) {
            return Err((
                line,
                "the row has more cells than the header; put a number with a decimal comma in quotes"
                    .to_owned(),
            ));
        }
        Ok((line, columns.map(|column| unquoted(record.get(column).unwrap_or_default()).to_owned())))
    };
    Some(
        records
            .map(line_of)
            .filter(|line| !line.as_ref().is_ok_and(|(_, cells)| cells.iter().all(String::is_empty)))
            .collect(),
    )
}

/// Quotes survive in a cell that has a space before them.
fn unquoted(cell: &str) -> &str {
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).trim()
}

/// The mark that the table's other numbers prove, or else a point if commas part the cells and are in no number.
fn decimal_mark(lines: &[Line], delimiter: u8) -> Option<Mark> {
    let values = lines.iter().map(|(_, cells)| cells[3].as_str());
    let mut proofs = values
        .clone()
        .filter_map(|value| if let Reading::Certain(_, mark) = numbers::read(value) { mark } else { None });
    let has = |character: char| values.clone().any(|value| value.contains(character));
    match proofs.next() {
        Some(first) => proofs.all(|mark| mark == first).then_some(first),
        None if delimiter == b',' && !has(',') => Some(Mark::Point),
        None => (delimiter == b';' && !has('.')).then_some(Mark::Comma),
    }
}

fn edit(change: &str, id: &str, value: &str, mark: Option<Mark>) -> Result<Edit, String> {
    let number = || match (numbers::read(value), mark) {
        (Reading::Certain(number, _), _)
        | (Reading::Either(number, _), Some(Mark::Point))
        | (Reading::Either(_, number), Some(Mark::Comma)) => Ok(number),
        (Reading::Either(a, b), None) => Err(format!(
            "\"{value}\" could be {a} or {b}; write it with more or fewer decimals, and no thousands mark"
        )),
        (Reading::Invalid, _) => Err(format!("the value \"{value}\" is not a number")),
    };
    let plain_number = || {
        if value.ends_with('%') {
            Err(format!("the value \"{value}\" is a percentage, which only a factor can be"))
        } else {
            number()
        }
    };
    let one = || {
        if id.is_empty() { Err(format!("the change \"{change}\" needs an id")) } else { Ok(id.to_owned()) }
    };
    let one_or_all = (!id.is_empty() && id != "*").then(|| id.to_owned());
    Ok(match change.to_lowercase().replace([' ', '_', '-'], "").as_str() {
        "demand" | "demandfactor" => Edit::DemandFactor(one_or_all, number()?),
        "status" => {
            let status = [LinkStatus::Open, LinkStatus::Closed, LinkStatus::Active]
                .into_iter()
                .find(|status| value.eq_ignore_ascii_case(status.name()));
            Edit::Status(
                one()?,
                status.ok_or_else(|| format!("the status \"{value}\" is not open, closed or active"))?,
            )
        }
        "outofservice" if value.is_empty() => Edit::OutOfService(one()?),
        "outofservice" => return Err(format!("\"{change}\" takes no value, but has \"{value}\"")),
        "setting" | "speed" => Edit::Setting(one()?, plain_number()?),
        "roughness" => Edit::Roughness(one_or_all, plain_number()?),
        "roughnessfactor" => Edit::RoughnessFactor(one_or_all, number()?),
        "head" => Edit::Head(one()?, plain_number()?),
        "level" => Edit::Level(one()?, plain_number()?),
        _ => return Err(format!("unknown change \"{change}\"; the changes are {CHANGES}")),
    })
}
