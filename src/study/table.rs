//! Scenarios from a table with one change to a row.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::change::Given;
use super::draft::{Draft, names_a_model};
use super::{Change, Scenario};
use crate::formats::table::{Column, Numbers, Row, Table};
use crate::formats::{Baseline, files_in};
use crate::text::{excerpt, folded, listing};
use crate::{Encoding, Network, ReadError, ReadOptions, TableSource};

const COLUMNS: [Column; 4] = [
    Column::Needed("scenario"),
    Column::Needed("change"),
    Column::Needed("id"),
    Column::Measured(&["value"]),
];

/// All that a table of scenarios says.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ScenarioTable {
    /// In the order of their first rows.
    pub scenarios: Vec<Scenario>,
    /// The rows of each, from which [`Scenario::of_changes`] makes it again without any file.
    pub changes: Vec<Vec<Change>>,
    /// The files of the other models that it names.
    pub files: Vec<PathBuf>,
    /// Remarks on the reading that a user should see.
    pub notices: Vec<String>,
}

impl Scenario {
    /// Reads a CSV table with the columns `scenario`, `change`, `id`, `value` and perhaps `unit`, and checks it
    /// against the network.
    pub fn read_table(path: impl AsRef<Path>, network: &Network) -> Result<Vec<Self>, ReadError> {
        Ok(Self::read_table_with(path, network, None)?.0)
    }

    /// As [`read_table`](Self::read_table), in a stated encoding or a detected one. Also returns remarks on
    /// the reading that a user should see.
    pub fn read_table_with(
        source: impl Into<TableSource>,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<(Vec<Self>, Vec<String>), ReadError> {
        ScenarioTable::read(source, network, encoding).map(|table| (table.scenarios, table.notices))
    }

    /// The one with this name, whose case does not matter. The error lists those that there are.
    pub fn named<'a>(scenarios: &'a [Self], name: &str) -> Result<&'a Self, super::StudyError> {
        let alike = scenarios.iter().filter(|known| folded(&known.name) == folded(name.trim()));
        alike.max_by_key(|known| known.name == name).ok_or_else(|| {
            let known = listing(scenarios.iter().map(|known| &known.name));
            super::StudyError::Invalid(format!(
                "the table has no scenario \"{}\", only {known}",
                excerpt(name)
            ))
        })
    }
}

impl ScenarioTable {
    /// As [`Scenario::read_table_with`]. The path of another model starts from the table's folder.
    pub fn read(
        source: impl Into<TableSource>,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<Self, ReadError> {
        let (source, network) = (source.into(), Arc::new(network.clone()));
        let table = Table::read(&source, &network, encoding, COLUMNS)?;
        let (scenarios, changes, files, notices) = Default::default();
        let mut read = Self { scenarios, changes, files, notices };
        let (baseline, path) = (Baseline::new(&network), source.path().display());
        for (name, rows) in by_scenario(&table)? {
            let (mut draft, mut changes) = (Draft::new(Arc::clone(&network)), Vec::new());
            for &Row { line, cells: [_, ref change, ref id, ref value], ref unit } in rows {
                let made = if names_a_model(change) {
                    let name = if value.is_empty() { id } else { value };
                    let model = read
                        .model(source.path(), name, encoding)
                        .map_err(|cause| table.error(line, cause))?;
                    draft.notices.extend(model.notices().first().map(|first| match model.notices().len() {
                        1 => first.clone(),
                        count => format!("{first}; and {} more, which `hullflow check` lists", count - 1),
                    }));
                    draft.take_model(&model).map(|()| Change::Model(model.into()))
                } else {
                    let given =
                        Given::Spelt { text: value, unit, numbers: table.numbers, doubts: &table.doubts };
                    draft.read(change, id, given).map(|()| Change::Cells {
                        change: change.clone(),
                        id: id.clone(),
                        value: value.as_str().into(),
                        unit: unit.clone(),
                        has_decimal_comma: table.numbers == Numbers::WITH_A_COMMA,
                    })
                };
                changes.push(made.map_err(|error| table.error(line, error.to_string().replace('\n', "; ")))?);
                read.notices.extend(draft.notices.drain(..).map(|notice| format!("{path}:{line}: {notice}")));
            }
            let doubts = draft.doubts(&baseline).into_iter();
            read.notices.extend(doubts.map(|doubt| format!("{path}: scenario {}: {doubt}", excerpt(name))));
            read.scenarios.push(Scenario::new(name, draft.edits));
            read.changes.push(changes);
        }
        read.notices.splice(0..0, table.notices(&network));
        Ok(read)
    }

    /// Reads the model that a row of the table at `table` names.
    fn model(&mut self, table: &Path, name: &str, encoding: Option<Encoding>) -> Result<Network, String> {
        if name.is_empty() {
            return Err("give the model's file as the value".into());
        }
        // A table that was made on Windows serves anywhere.
        let path =
            table.parent().unwrap_or(Path::new("")).join(name.replace('\\', std::path::MAIN_SEPARATOR_STR));
        self.files.extend(files_in(&path).unwrap_or_default());
        Network::read_with(&[&path], &ReadOptions { encoding, ..ReadOptions::default() }).map_err(|error| {
            let cause = error.to_string();
            let source =
                std::error::Error::source(&error).map(|source| format!(": {source}")).unwrap_or_default();
            let words = Vec::from_iter(cause.lines().take(1).flat_map(str::split_whitespace)).join(" ");
            format!("the model cannot be read: {words}{source}")
        })
    }
}

/// Each scenario's name, and its rows that change something.
fn by_scenario(table: &Table<4>) -> Result<Vec<(&str, Vec<&Row<4>>)>, ReadError> {
    let (mut scenarios, mut positions, mut current) = (Vec::new(), foldhash::HashMap::default(), None);
    for row in &table.rows {
        let [name, rest @ ..] = &row.cells;
        // A merged cell is saved as a name above blanks.
        if !name.is_empty() {
            current = Some(*positions.entry(folded(name)).or_insert_with(|| {
                scenarios.push((name.as_str(), Vec::new()));
                scenarios.len() - 1
            }));
        }
        let current = current.ok_or_else(|| table.error(row.line, "the scenario has no name"))?;
        scenarios[current].1.extend(rest.iter().any(|cell| !cell.is_empty()).then_some(row));
    }
    if scenarios.is_empty() { Err(table.error(1, "the table has no scenarios")) } else { Ok(scenarios) }
}
