//! Studies. Their cases cross as JSON, so that any slice of them can be sent to another machine.

use std::path::PathBuf;

use hullflow::cli::binding;
use hullflow::output::{Export, Format, Ranking, StudyKind};
use hullflow::study::{Case, Edit, Scenario, Settings, Stuck, run_watched};
use hullflow::{Encoding, LinkStatus, Network};
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::{Kind, Result};
use crate::model::Model;
use crate::settings::{Solving, choose};
use crate::work::{Watch, briefly};

const KINDS: [(&str, StudyKind); 4] = [
    ("fireflow", StudyKind::FireFlow),
    ("outage", StudyKind::Outage),
    ("valves", StudyKind::Valves),
    ("scenarios", StudyKind::Scenarios),
];

/// What gives a study one row, or two for a valve.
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

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Options {
    min_pressure: Option<f64>,
    service_pressure: Option<f64>,
    required_flow: Option<f64>,
    duration: Option<u64>,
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
    fn cases(self, kind: StudyKind) -> Result<Vec<Case>> {
        let Self { id, changes } = self;
        Ok(match kind {
            StudyKind::FireFlow => vec![Case::FireFlow(id)],
            StudyKind::Outage => vec![Case::Outage(id)],
            StudyKind::Valves => {
                [Stuck::Open, Stuck::Shut].map(|way| Case::StuckValve(id.clone(), way)).into()
            }
            _ => {
                let edits = changes.into_iter().map(Change::edit).collect::<Result<_>>()?;
                vec![Case::Scenario(Scenario::new(id, edits))]
            }
        })
    }
}

impl Options {
    fn settings(self, network: &Network, solving: Solving) -> Settings {
        let mut settings = Settings::new(self.min_pressure.unwrap_or(binding::usual_min_pressure(network)));
        (settings.service_pressure, settings.required_flow) = (self.service_pressure, self.required_flow);
        (settings.method, settings.stepping) = (solving.method, solving.stepping);
        settings.duration = self.duration.unwrap_or(0);
        settings
    }
}

/// The ids that a study takes by default.
#[pyfunction]
pub fn study_cases(py: Python<'_>, model: &Model, kind: &str) -> PyResult<Vec<String>> {
    let network = model.network(py);
    let cases = match choose("study", kind, &KINDS)? {
        StudyKind::FireFlow => Case::all_fire_flows(&network),
        StudyKind::Outage => Case::all_outages(&network),
        StudyKind::Valves => Case::all_stuck_valves(&network),
        _ => Vec::new(),
    };
    let ids = cases.into_iter().filter_map(|case| match case {
        Case::FireFlow(id) | Case::Outage(id) | Case::StuckValve(id, Stuck::Open) => Some(id),
        _ => None,
    });
    Ok(ids.collect())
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
        let encoding =
            encoding.map(str::parse::<Encoding>).transpose().map_err(|e| Kind::Usage.because(e))?;
        let (scenarios, notices) = Scenario::read_table_with(path, &network, encoding)?;
        let subjects = scenarios.into_iter().map(|Scenario { name, edits, .. }| {
            Ok(Subject { id: name, changes: edits.into_iter().map(Change::of).collect::<Result<_>>()? })
        });
        Ok((serde_json::to_string(&subjects.collect::<Result<Vec<_>>>()?)?, notices))
    })
}

fn subject(json: serde_json::Value) -> Result<Subject> {
    let name = json["id"].to_string();
    serde_json::from_value(json).map_err(|error| Kind::Usage.because(format!("scenario {name}: {error}")))
}

/// The JSON of `hullflow study`.
#[pyfunction]
pub fn study(
    py: Python<'_>,
    model: &Model,
    kind: &str,
    subjects: String,
    options: String,
    solving: Solving,
    watch: Watch,
) -> PyResult<Vec<u8>> {
    let (network, kind) = (model.network(py), choose("study", kind, &KINDS)?);
    watch.run(py, move |job| {
        let settings = serde_json::from_value::<Options>(options.parse()?)?.settings(&network, solving);
        network.require_solvable(settings.duration)?;
        let subjects = serde_json::from_str::<Vec<_>>(&subjects)?.into_iter();
        let cases = subjects.map(|json| subject(json)?.cases(kind)).collect::<Result<Vec<_>>>()?.concat();
        job.reach(0, cases.len() as u64);
        let rows = run_watched(&network, &cases, &settings, &job.cancel, || job.count_one())?;
        let mut json = Vec::new();
        Export::new(Format::Json).study(&Ranking::new(&network, kind, &settings, rows)?, &mut json)?;
        Ok(json)
    })
}
