//! Studies, and the scenarios that cross to them as JSON.

mod run;
mod shown;
mod tables;

use std::path::PathBuf;

use hullflow::LinkStatus;
use hullflow::study::{Edit, Scenario};
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

pub use self::run::{study, study_cases};
pub use self::shown::{study_page, study_picture};
pub use self::tables::{read_hydrants, read_valves};
use crate::error::{Kind, Result};
use crate::model::Model;
use crate::settings::{choose, parsed};
use crate::work::briefly;

/// A scenario.
#[derive(Serialize, Deserialize)]
struct Subject {
    id: String,
    #[serde(default)]
    changes: Vec<Change>,
}

/// A row of a table of scenarios: an id, and a value.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Change {
    #[serde(alias = "demand_factor")]
    Demand(Option<String>, f64),
    Status(String, String),
    OutOfService(String, ()),
    #[serde(alias = "speed")]
    Setting(String, f64),
    Roughness(Option<String>, f64),
    RoughnessFactor(Option<String>, f64),
    Head(String, f64),
    Level(String, f64),
}

impl Change {
    fn of(edit: Edit) -> Result<Self> {
        Ok(match edit {
            Edit::DemandFactor(id, factor) => Self::Demand(id, factor),
            Edit::Status(id, status) => Self::Status(id, status.name().into()),
            Edit::OutOfService(id) => Self::OutOfService(id, ()),
            Edit::Setting(id, value) => Self::Setting(id, value),
            Edit::Roughness(id, value) => Self::Roughness(id, value),
            Edit::RoughnessFactor(id, factor) => Self::RoughnessFactor(id, factor),
            Edit::Head(id, head) => Self::Head(id, head),
            Edit::Level(id, level) => Self::Level(id, level),
            other => return Err(Kind::Usage.because(format!("Python has no such change: {other:?}"))),
        })
    }

    fn edit(self) -> Result<Edit> {
        let statuses =
            [LinkStatus::Open, LinkStatus::Closed, LinkStatus::Active].map(|one| (one.name(), one));
        Ok(match self {
            Self::Demand(id, factor) => Edit::DemandFactor(id, factor),
            Self::Status(id, word) => Edit::Status(id, choose("status", &word.to_lowercase(), &statuses)?),
            Self::OutOfService(id, ()) => Edit::OutOfService(id),
            Self::Setting(id, value) => Edit::Setting(id, value),
            Self::Roughness(id, value) => Edit::Roughness(id, value),
            Self::RoughnessFactor(id, factor) => Edit::RoughnessFactor(id, factor),
            Self::Head(id, head) => Edit::Head(id, head),
            Self::Level(id, level) => Edit::Level(id, level),
        })
    }
}

impl Subject {
    fn scenario(json: serde_json::Value) -> Result<Scenario> {
        let name = json["id"].to_string();
        let Self { id, changes } = serde_json::from_value(json)
            .map_err(|error| Kind::Usage.because(format!("scenario {name}: {error}")))?;
        Ok(Scenario::new(id, changes.into_iter().map(Change::edit).collect::<Result<_>>()?))
    }
}

/// The subjects in a CSV file of scenarios, and remarks on its reading.
#[pyfunction]
pub fn read_scenarios(
    py: Python<'_>,
    model: &Model,
    path: PathBuf,
    encoding: Option<&str>,
) -> PyResult<(String, Vec<String>)> {
    let network = model.network(py);
    briefly(py, || {
        let (scenarios, notices) = Scenario::read_table_with(path, &network, parsed(encoding)?)?;
        let subjects = scenarios.into_iter().map(|Scenario { name, edits, .. }| {
            Ok(Subject { id: name, changes: edits.into_iter().map(Change::of).collect::<Result<_>>()? })
        });
        Ok((serde_json::to_string(&subjects.collect::<Result<Vec<_>>>()?)?, notices))
    })
}
