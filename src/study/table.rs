//! Scenarios from a table with one change to a row.

use std::path::Path;

use super::{Edit, Scenario};
use crate::formats::table::{Numbers, Row, Table};
use crate::text::{excerpt, folded};
use crate::{Encoding, LinkStatus, Network, ReadError};

const COLUMNS: [&str; 4] = ["scenario", "change", "id", "value"];
const CHANGES: &str = "demand, status, out of service, setting, roughness, roughness factor, head and level";

impl Scenario {
    /// Reads a CSV table with the columns `scenario`, `change`, `id` and `value`, and checks it against the network.
    pub fn read_table(path: impl AsRef<Path>, network: &Network) -> Result<Vec<Self>, ReadError> {
        Ok(Self::read_table_with(path, network, None)?.0)
    }

    /// As [`read_table`](Self::read_table), in a stated encoding or a detected one. Also returns remarks on
    /// the reading that a user should see.
    pub fn read_table_with(
        path: impl AsRef<Path>,
        network: &Network,
        encoding: Option<Encoding>,
    ) -> Result<(Vec<Self>, Vec<String>), ReadError> {
        let table = Table::read(path.as_ref(), encoding, COLUMNS)?;
        Ok((scenarios(&table, network)?, Vec::from_iter(table.notice)))
    }
}

fn scenarios(table: &Table<4>, network: &Network) -> Result<Vec<Scenario>, ReadError> {
    let numbers = table.numbers(3);
    let (mut scenarios, mut positions, mut current) = (Vec::new(), foldhash::HashMap::default(), None);
    for &Row { line, cells: [ref name, ref change, ref id, ref value] } in &table.rows {
        // A merged cell is saved as a name above blanks.
        if !name.is_empty() {
            current = Some(*positions.entry(folded(name)).or_insert_with(|| {
                scenarios.push(Scenario::new(name, Vec::new()));
                scenarios.len() - 1
            }));
        }
        let current = current.ok_or_else(|| table.error(line, "the scenario has no name"))?;
        if [change, id, value].iter().any(|cell| !cell.is_empty()) {
            let edit = edit(change, id, value, numbers).map_err(|message| table.error(line, message))?;
            edit.resolve(network).map_err(|error| table.error(line, error.to_string()))?;
            scenarios[current].edits.push(edit);
        }
    }
    if scenarios.is_empty() { Err(table.error(1, "the table has no scenarios")) } else { Ok(scenarios) }
}

fn edit(change: &str, id: &str, value: &str, numbers: Numbers) -> Result<Edit, String> {
    let one = || {
        if id.is_empty() { Err(format!("the change \"{change}\" needs an id")) } else { Ok(id.to_owned()) }
    };
    let one_or_all = (!id.is_empty() && id != "*").then(|| id.to_owned());
    Ok(match change.to_lowercase().replace([' ', '_', '-'], "").as_str() {
        "demand" | "demandfactor" => Edit::DemandFactor(one_or_all, numbers.factor(value)?),
        "status" => {
            let status = LinkStatus::ALL.into_iter().find(|status| value.eq_ignore_ascii_case(status.name()));
            Edit::Status(
                one()?,
                status.ok_or_else(|| {
                    format!("the status \"{}\" is not open, closed or active", excerpt(value))
                })?,
            )
        }
        "outofservice" if value.is_empty() => Edit::OutOfService(one()?),
        "outofservice" => return Err(format!("\"{change}\" takes no value, but has \"{value}\"")),
        "setting" | "speed" => Edit::Setting(one()?, numbers.amount(value)?),
        "roughness" => Edit::Roughness(one_or_all, numbers.amount(value)?),
        "roughnessfactor" => Edit::RoughnessFactor(one_or_all, numbers.factor(value)?),
        "head" => Edit::Head(one()?, numbers.amount(value)?),
        "level" => Edit::Level(one()?, numbers.amount(value)?),
        _ => return Err(format!("unknown change \"{}\"; the changes are {CHANGES}", excerpt(change))),
    })
}
