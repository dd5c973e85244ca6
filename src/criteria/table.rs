//! Criteria from a table with one limit to a row.

use std::collections::BTreeMap;

use super::{Criteria, Criterion, Subject};
use crate::formats::table::units::number_and_unit;
use crate::formats::table::{Column, Row, Table};
use crate::network::property::Quantity;
use crate::network::{METRES_PER_FOOT, Network};
use crate::text::{excerpt, number, tidy};
use crate::{Encoding, ReadError, TableSource};

const COLUMNS: [Column; 4] = [
    Column::Needed("criterion"),
    Column::Measured(&["limit", "value"]),
    Column::Optional("tag"),
    Column::Optional("id"),
];

/// Spellings of a unit, and its size in any one unit of its kind.
type Sizes = &'static [(&'static [&'static str], f64)];

const VELOCITIES: Sizes = &[(&["m/s", "m/sec", "mps"], 1.0), (&["ft/s", "ft/sec", "fps"], METRES_PER_FOOT)];
const GRADIENTS: Sizes = &[
    (&["m/km", "m/1000m", "mm/m", "ft/1000ft", "ft/kft", "‰"], 1.0),
    (&["m/100m", "ft/100ft", "%"], 10.0),
    (&["m/m", "ft/ft"], 1000.0),
];
const AGES: Sizes = &[(&["h", "hr", "hrs", "hour", "hours"], 1.0), (&["d", "day", "days"], 24.0)];
const CONCENTRATIONS: Sizes = &[(&["mg/l", "g/m3", "ppm"], 1.0), (&["ug/l", "µg/l", "μg/l", "ppb"], 1e-3)];
const PERCENTAGES: Sizes = &[(&["%", "percent"], 1.0)];
const TURNOVERS: Sizes = &[(&["%", "percent", "%/d", "%/day", "%perday"], 1.0)];
const STARTS: Sizes =
    &[(&["perh", "perhour", "/h", "/hr", "/hour", "1/h", "starts", "starts/h", "starts/hour"], 1.0)];

impl Criteria {
    /// Reads a CSV table with the columns `criterion` and `limit`, and perhaps `unit`, `tag` and `id`. Limits come
    /// in the units of `network`, and each id and tag must be in that or in one of its `alternatives`. Also returns
    /// remarks on the reading that a user should see.
    pub fn read_table(
        source: impl Into<TableSource>,
        network: &Network,
        alternatives: &[&Network],
        encoding: Option<Encoding>,
    ) -> Result<(Self, Vec<String>), ReadError> {
        let source = source.into();
        let (table, networks) =
            (Table::read(&source, network, encoding, COLUMNS)?, [&[network], alternatives].concat());
        let (mut criteria, mut current, mut seen, mut doubts) =
            (Self::default(), None, BTreeMap::new(), Vec::new());
        for Row { line, cells: [name, limit, tag, id], unit } in &table.rows {
            let refuse = |cause: &dyn std::fmt::Display| table.error(*line, cause.to_string());
            // A merged cell is saved as a name above blanks.
            if !name.is_empty() {
                current = Some(name.parse::<Criterion>().map_err(|error| refuse(&error))?);
            }
            let criterion = current.ok_or_else(|| refuse(&"the row names no criterion"))?;
            let subject = subject(tag, id).map_err(|error| refuse(&error))?;
            subject.check(criterion, &networks).map_err(|error| refuse(&error))?;
            let value =
                read_limit(&table, criterion, limit, unit, network).map_err(|error| refuse(&error))?;
            let &mut (first, known) =
                seen.entry((criterion, subject.clone().normalised())).or_insert((line, value));
            if known != value {
                return Err(refuse(&format!(
                    "line {first} gives {} another limit for the same elements",
                    criterion.name()
                )));
            }
            if let Some(share) = value.filter(|&value| value > 0.0 && value < 1.0)
                && criterion.unit(network) == "%"
                && !limit.ends_with('%')
            {
                let (path, percent) = (source.path().display(), number(100.0 * share));
                doubts.push(format!(
                    "{path}, line {line}: the limit is read as {share}%; write {percent} for {percent}%"
                ));
            }
            criteria.set(criterion, subject, value).map_err(|error| refuse(&error))?;
        }
        if criteria.is_empty() {
            return Err(table.error(1, "the table has no criteria"));
        }
        Ok((criteria, [table.notices(network), doubts].concat()))
    }
}

fn subject(tag: &str, id: &str) -> Result<Subject, &'static str> {
    match [tag, id].map(|cell| Some(cell).filter(|cell| !["", "*"].contains(cell))) {
        [None, None] => Ok(Subject::All),
        [Some(tag), None] => Ok(Subject::Tag(tag.into())),
        [None, Some(id)] => Ok(Subject::Id(id.into())),
        [Some(_), Some(_)] => Err("a row is for a tag or for an id, not for both"),
    }
}

/// In the model's units. `None` exempts the row's elements.
fn read_limit(
    table: &Table<4>,
    criterion: Criterion,
    text: &str,
    unit: &str,
    network: &Network,
) -> Result<Option<f64>, String> {
    if text.is_empty() {
        return Err("the row has no limit; write none to exempt its elements".into());
    } else if text.eq_ignore_ascii_case("none") {
        return Ok(None);
    } else if !text.contains(|c: char| c.is_ascii_digit()) {
        return table.numbers.amount(text).map(Some);
    }
    let measured = |quantity| {
        table.doubts.read(text, unit, quantity, network);
        // Any word after the number is meant as its unit.
        let (text, unit) =
            Some(number_and_unit(text)).filter(|own| !own.1.is_empty()).unwrap_or((text, unit));
        table.numbers.measured(text, unit, quantity, network).map(Some)
    };
    let sizes = match criterion {
        Criterion::MinPressure | Criterion::MaxPressure | Criterion::MaxSwing => {
            return measured(Quantity::Pressure);
        }
        Criterion::MinLevel if text.ends_with('%') || unit == "%" => {
            return Err("min_level is a height; min_fill takes a percentage".into());
        }
        Criterion::MinLevel => return measured(Quantity::Length),
        Criterion::MaxVelocity => VELOCITIES,
        Criterion::MaxGradient => GRADIENTS,
        Criterion::MaxAge => AGES,
        Criterion::MinChemical => CONCENTRATIONS,
        Criterion::MinTurnover => TURNOVERS,
        Criterion::MinFill => PERCENTAGES,
        Criterion::MaxStarts => STARTS,
    };
    let digits = number_and_unit(text).0.split(['%', '‰', '/']).next().unwrap_or(text);
    let unit = Some(text[digits.len()..].trim()).filter(|own| !own.is_empty()).unwrap_or(unit);
    let (amount, own) = (table.numbers.amount(digits.trim())?, criterion.unit(network));
    let plain = |unit: &str| unit.to_lowercase().replace('³', "3").replace(char::is_whitespace, "");
    let size = |unit: &str| sizes.iter().find(|size| size.0.contains(&&*plain(unit))).map(|size| size.1);
    match size(unit).zip(size(own)) {
        _ if ["", "-"].contains(&unit) || plain(unit) == plain(own) => Ok(Some(amount)),
        Some((given, own)) => Ok(Some(tidy(amount * given / own))),
        None => Err(format!(
            "\"{}\" is no known unit of {}; the model's is {own}",
            excerpt(unit),
            criterion.name()
        )),
    }
}
