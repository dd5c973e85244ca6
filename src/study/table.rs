//! Scenarios from a table with one change to a row.

use std::path::Path;
use std::sync::Arc;

use super::change::{self, Given};
use super::{Scenario, scenario};
use crate::formats::table::{Column, Row, Table};
use crate::text::folded;
use crate::{Encoding, Network, ReadError, TableSource};

const COLUMNS: [Column; 4] = [
    Column::Needed("scenario"),
    Column::Needed("change"),
    Column::Needed("id"),
    Column::Measured(&["value"]),
];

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
        let table = Table::read(&source.into(), network, encoding, COLUMNS)?;
        Ok((scenarios(&table, network)?, table.notices(network)))
    }
}

fn scenarios(table: &Table<4>, network: &Network) -> Result<Vec<Scenario>, ReadError> {
    let (mut scenarios, mut positions, mut current) = (Vec::new(), foldhash::HashMap::default(), None);
    let mut lines = Vec::new();
    for &Row { line, cells: [ref name, ref change, ref id, ref value], ref unit } in &table.rows {
        // A merged cell is saved as a name above blanks.
        if !name.is_empty() {
            current = Some(*positions.entry(folded(name)).or_insert_with(|| {
                scenarios.push(Scenario::new(name, Vec::new()));
                scenarios.len() - 1
            }));
        }
        let current = current.ok_or_else(|| table.error(line, "the scenario has no name"))?;
        if [change, id, value].iter().any(|cell| !cell.is_empty()) {
            let given = Given::Spelt { text: value, unit, numbers: table.numbers, doubts: &table.doubts };
            let edit = change::edit(network, change, id, given);
            scenarios[current].edits.push(edit.map_err(|error| table.error(line, error.to_string()))?);
            lines.resize_with(scenarios.len(), Vec::new);
            lines[current].push(line);
        }
    }
    // Each row is judged by the network as its scenario's earlier rows leave it.
    let network = Arc::new(network.clone());
    for (Scenario { edits, .. }, lines) in scenarios.iter().zip(lines) {
        let mut edited = Arc::clone(&network);
        for (edit, line) in edits.iter().zip(lines) {
            let made = scenario::edit(&mut edited, std::slice::from_ref(edit));
            made.map_err(|error| table.error(line, error.to_string()))?;
        }
    }
    if scenarios.is_empty() { Err(table.error(1, "the table has no scenarios")) } else { Ok(scenarios) }
}
