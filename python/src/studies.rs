//! Studies, and the scenarios that cross to them as JSON.

mod run;
mod shown;
mod tables;

use hullflow::Network;
use hullflow::network::{EditError, Value};
use hullflow::study::{Edit, Scenario, StudyError};
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

pub use self::run::{study, study_cases};
pub use self::shown::{study_page, study_picture};
pub use self::tables::{read_hydrants, read_valves};
use crate::calibration::{Table, source};
use crate::error::{Failure, Kind, Result};
use crate::model::Model;
use crate::settings::parsed;
use crate::work::briefly;

/// A scenario.
#[derive(Serialize, Deserialize)]
struct Subject {
    id: String,
    #[serde(default)]
    changes: Vec<Change>,
}

/// A row of a table of scenarios: its change, its id, its value and that value's unit.
#[derive(Serialize, Deserialize)]
struct Change(String, Option<String>, serde_json::Value, Option<String>);

impl Change {
    /// The row that stands for an edit, so that a table can be cut up and sent to other processes.
    fn of(edit: Edit) -> Result<Self> {
        let (change, id, value) = match edit {
            Edit::DemandFactor(id, factor) => ("demand".into(), id, factor.into()),
            Edit::Status(id, status) => ("status".into(), Some(id), status.name().into()),
            Edit::OutOfService(id) => ("out of service".into(), Some(id), Value::Absent),
            Edit::Setting(id, value) => ("setting".into(), Some(id), value.into()),
            Edit::Roughness(id, value) => ("roughness".into(), id, value.into()),
            Edit::RoughnessFactor(id, factor) => ("roughness factor".into(), id, factor.into()),
            Edit::Head(id, head) => ("head".into(), Some(id), head.into()),
            Edit::Level(id, level) => ("level".into(), Some(id), level.into()),
            Edit::Set(part, id, name, value) => (format!("{} {name}", part.name()), Some(id), value),
            other => return Err(Kind::Usage.because(format!("Python has no such change: {other:?}"))),
        };
        Ok(Self(
            change,
            id,
            if let Value::Number(number) = value { number.into() } else { value.to_string().into() },
            None,
        ))
    }

    fn edit(self, network: &Network) -> std::result::Result<Edit, EditError> {
        let Self(change, id, value, unit) = self;
        let value = value.as_f64().map_or_else(|| value.as_str().into(), Value::Number);
        Scenario::change_in(network, &change, &id.unwrap_or_default(), &value, &unit.unwrap_or_default())
    }
}

impl Subject {
    fn scenario(self, network: &Network) -> Result<Scenario> {
        let edits = self.changes.into_iter().map(|change| change.edit(network).map_err(StudyError::from));
        let edits = edits.collect::<std::result::Result<_, _>>().map_err(|error| {
            let mut failure = Failure::from(error);
            failure.message = format!("scenario {}: {}", self.id, failure.message);
            failure
        })?;
        Ok(Scenario::new(self.id, edits))
    }
}

/// The subjects in a table of scenarios, and remarks on its reading.
#[pyfunction]
pub fn read_scenarios(
    py: Python<'_>,
    model: &Model,
    table: Table,
    encoding: Option<&str>,
) -> PyResult<(String, Vec<String>)> {
    let network = model.network(py);
    briefly(py, || {
        let (scenarios, notices) = Scenario::read_table_with(source(table), &network, parsed(encoding)?)?;
        let subjects = scenarios.into_iter().map(|Scenario { name, edits, .. }| {
            Ok(Subject { id: name, changes: edits.into_iter().map(Change::of).collect::<Result<_>>()? })
        });
        Ok((serde_json::to_string(&subjects.collect::<Result<Vec<_>>>()?)?, notices))
    })
}
