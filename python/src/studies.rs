//! Studies, and the scenarios that cross to them as JSON.

mod run;
mod shown;
mod tables;

use hullflow::Network;
use hullflow::network::Value;
use hullflow::study::{Change as Row, Scenario, ScenarioTable, StudyError, alternatives, remark_on_duration};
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

/// A row of a table of scenarios.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Change {
    /// Its change, its id, its value, that value's unit, and whether it has decimal commas.
    Cells(String, Option<String>, serde_json::Value, Option<String>, bool),
    /// As GeoJSON, since another machine may not have its file.
    Model { model: String },
}

impl Change {
    fn of(change: Row) -> Result<Self> {
        match change {
            Row::Cells { change, id, value, unit, has_decimal_comma } => {
                Ok(Self::Cells(change, Some(id), value.to_string().into(), Some(unit), has_decimal_comma))
            }
            Row::Model(model) => Ok(Self::Model { model: model.to_geojson() }),
            other => Err(Kind::Usage.because(format!("Python has no such change: {other:?}"))),
        }
    }

    fn into_library(self) -> Result<Row> {
        Ok(match self {
            Self::Cells(change, id, value, unit, has_decimal_comma) => Row::Cells {
                change,
                id: id.unwrap_or_default(),
                value: value.as_f64().map_or_else(|| value.as_str().into(), Value::Number),
                unit: unit.unwrap_or_default(),
                has_decimal_comma,
            },
            Self::Model { model } => Row::Model(Network::from_geojson(&model)?.into()),
        })
    }
}

fn blame(name: &str, error: impl Into<StudyError>) -> Failure {
    let mut failure = Failure::from(error.into());
    failure.message = format!("scenario {name}: {}", failure.message);
    failure
}

/// The scenarios in the JSON of some subjects, and remarks on them.
fn scenarios(network: &Network, subjects: &str) -> Result<(Vec<Scenario>, Vec<String>)> {
    let (mut scenarios, mut notices) = (Vec::new(), Vec::new());
    for Subject { id, changes } in serde_json::from_str::<Vec<Subject>>(subjects)? {
        let changes = changes.into_iter().map(Change::into_library).collect::<Result<Vec<_>>>()?;
        let (scenario, own) =
            Scenario::of_changes(&id, network, &changes).map_err(|error| blame(&id, error))?;
        scenarios.push(scenario);
        notices.extend(own.into_iter().map(|notice| format!("scenario {id}: {notice}")));
    }
    Ok((scenarios, notices))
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
        let ScenarioTable { scenarios, changes, notices, .. } =
            ScenarioTable::read(source(table), &network, parsed(encoding)?)?;
        let subjects = scenarios.into_iter().zip(changes).map(|(scenario, changes)| {
            Ok(Subject {
                id: scenario.name,
                changes: changes.into_iter().map(Change::of).collect::<Result<_>>()?,
            })
        });
        Ok((serde_json::to_string(&subjects.collect::<Result<Vec<_>>>()?)?, notices))
    })
}

/// Remarks on subjects that came from no table.
#[pyfunction]
pub fn scenario_notices(py: Python<'_>, model: &Model, subjects: &str) -> PyResult<Vec<String>> {
    let network = model.network(py);
    briefly(py, || Ok(scenarios(&network, subjects)?.1))
}

/// Remarks on running alternatives over the model's own duration.
#[pyfunction]
pub fn duration_notices(py: Python<'_>, model: &Model) -> Vec<String> {
    Vec::from_iter(remark_on_duration(&model.network(py)))
}

/// The network with the changes of the subject that has this name.
#[pyfunction]
pub fn scenario_model(py: Python<'_>, model: &Model, subjects: &str, name: &str) -> PyResult<Model> {
    let network = model.network(py);
    briefly(py, || {
        let (scenarios, _) = scenarios(&network, subjects)?;
        Ok(Model::new(
            Scenario::named(&scenarios, name)?.model(&network).map_err(|error| blame(name, error))?,
        ))
    })
}

/// The networks of those subjects that bring ids or tags of their own, which criteria may name.
#[pyfunction]
pub fn scenario_alternatives(py: Python<'_>, model: &Model, subjects: &str) -> PyResult<Vec<Model>> {
    let network = model.network(py);
    briefly(py, || {
        Ok(alternatives(&network, &scenarios(&network, subjects)?.0).into_iter().map(Model::new).collect())
    })
}
