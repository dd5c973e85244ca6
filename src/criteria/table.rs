//! Criteria from a table with one limit to a row.

use std::collections::BTreeMap;

use super::spelling::read_limit;
use super::{Criteria, Criterion, Subject};
use crate::formats::table::{Column, Row, Table};
use crate::network::Network;
use crate::text::{excerpt, number};
use crate::{Encoding, ReadError, TableSource};

const COLUMNS: [Column; 4] = [
    Column::Needed("criterion"),
    Column::Measured(&["limit", "value"]),
    Column::Optional("tag"),
    Column::Optional("id"),
];

/// Words in the heading of a column that says whom a row is for.
const SCOPES: [&str; 20] = [
    "id", "ids", "tag", "tags", "node", "junction", "customer", "link", "pipe", "tank", "pump", "element",
    "zone", "district", "dma", "area", "group", "location", "applies", "scope",
];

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
        check_unread(&table)?;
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
            let value = read_limit(criterion, [limit, unit], table.numbers, &table.doubts, network);
            let value = value.map_err(|error| refuse(&error))?;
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

/// Refuses a column without which the rows would mean something else.
fn check_unread(table: &Table<4>) -> Result<(), ReadError> {
    let (line, headings) = &table.unread;
    let has = |heading: &str, words: &[&str]| {
        heading.to_lowercase().split(|c: char| !c.is_alphanumeric()).any(|word| words.contains(&word))
    };
    if headings.iter().any(|heading| has(heading, &["worst", "extreme"])) {
        return Err(table.error(
            *line,
            "these are results, whose ids would be taken for elements with limits of their own",
        ));
    }
    headings.iter().find(|heading| has(heading, &SCOPES)).map_or(Ok(()), |heading| {
        let message = format!(
            "the column \"{}\" is not read, so its rows would hold for all elements; call it id or tag, or note if it is neither",
            excerpt(heading)
        );
        Err(table.error(*line, message))
    })
}
