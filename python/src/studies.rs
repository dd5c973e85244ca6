//! Studies. Their cases cross as JSON, so that any slice of them can be sent to another machine.

use std::collections::HashMap;
use std::path::PathBuf;

use hullflow::cli::binding;
use hullflow::output::{Export, Format, Ranking, Report, StudyKind, StudySheet};
use hullflow::study::{
    Case, Edit, Finding, Hydrant, IsolationValve, Scenario, Segments, Settings, Stuck, run_watched,
};
use hullflow::{Encoding, Network};
use pyo3::prelude::*;
use serde::{Deserialize, Serialize};

use crate::error::{Kind, Result};
use crate::model::Model;
use crate::pictures::Drawing;
use crate::settings::{Solving, choose};
use crate::work::{Watch, briefly};

const KINDS: [(&str, StudyKind); 7] = [
    ("fireflow", StudyKind::FireFlow),
    ("outage", StudyKind::Outage),
    ("valves", StudyKind::Valves),
    ("scenarios", StudyKind::Scenarios),
    ("hydrants", StudyKind::Hydrants),
    ("segments", StudyKind::Segments),
    ("isolation_valves", StudyKind::IsolationValves),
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
    at: Option<u64>,
    demand_factor: Option<f64>,
    max_velocity: Option<f64>,
    quality: Option<String>,
    outage_duration: Option<u64>,
    #[serde(default)]
    hydrants: Vec<(String, f64)>,
    /// Each one's id, link and node.
    #[serde(default)]
    valves: Vec<(Option<String>, String, Option<String>)>,
}

/// Each scenario's lowest pressure at each node, which JSON cannot hold since some are infinite.
type Pressures = Vec<(String, Vec<f64>)>;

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
        let statuses = binding::LINK_STATUSES.map(|one| (one.name(), one));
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
    fn cases(self, kind: StudyKind, shutdowns: &HashMap<String, Case>) -> Result<Vec<Case>> {
        let Self { id, changes } = self;
        Ok(match kind {
            StudyKind::FireFlow => vec![Case::FireFlow(id)],
            StudyKind::Outage => vec![Case::Outage(id)],
            StudyKind::Hydrants => vec![Case::HydrantCurve(id)],
            StudyKind::Segments | StudyKind::IsolationValves => {
                let unknown = || Kind::UnknownId.because(format!("the study has no case \"{id}\""));
                vec![shutdowns.get(&id).ok_or_else(unknown)?.clone()]
            }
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
    /// The cases that the isolation valves give, each with the id of its row.
    fn shutdowns(&self, network: &Network, kind: StudyKind) -> Result<Vec<(String, Case)>> {
        let cases = match kind {
            StudyKind::Segments => Segments::shutdowns,
            StudyKind::IsolationValves => Segments::failures_to_close,
            _ => return Ok(Vec::new()),
        };
        let valves = self
            .valves
            .iter()
            .map(|(id, link, node)| IsolationValve::new(id.as_deref(), link, node.as_deref()));
        let named =
            cases(&Segments::new(network, &valves.collect::<Vec<_>>())?).into_iter().filter_map(|case| {
                match &case {
                    Case::Shutdown(segment) => Some((segment.id.clone(), case)),
                    Case::FailureToClose(boundary) => Some((boundary.valve.id.clone(), case)),
                    _ => None,
                }
            });
        Ok(named.collect())
    }

    fn settings(self, network: &Network, solving: Solving) -> Result<Settings> {
        let mut settings = Settings::new(self.min_pressure.unwrap_or(binding::usual_min_pressure(network)));
        (settings.service_pressure, settings.required_flow) = (self.service_pressure, self.required_flow);
        (settings.method, settings.stepping) = (solving.method, solving.stepping);
        settings.duration = self.duration.unwrap_or(0);
        (settings.at, settings.outage_duration) = (self.at.unwrap_or(0), self.outage_duration.unwrap_or(0));
        (settings.demand_factor, settings.max_velocity) =
            (self.demand_factor.unwrap_or(1.0), self.max_velocity);
        settings.hydrants = self.hydrants.into_iter().map(|(node, flow)| Hydrant::new(node, flow)).collect();
        settings.keeps_pressures = true;
        if settings.duration > 0 || self.quality.is_some() {
            settings.quality = crate::settings::analysis(network, self.quality.as_deref())?;
        }
        Ok(settings)
    }
}

/// The ids that a study takes by default.
#[pyfunction]
pub fn study_cases(py: Python<'_>, model: &Model, kind: &str, options: &str) -> PyResult<Vec<String>> {
    let network = model.network(py);
    let cases = match choose("study", kind, &KINDS)? {
        StudyKind::FireFlow => Case::all_fire_flows(&network),
        StudyKind::Outage => Case::all_outages(&network),
        StudyKind::Valves => Case::all_stuck_valves(&network),
        kind => {
            return briefly(py, || {
                let cases = serde_json::from_str::<Options>(options)?.shutdowns(&network, kind)?;
                Ok(cases.into_iter().map(|case| case.0).collect())
            });
        }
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
        let (scenarios, notices) = Scenario::read_table_with(path, &network, encoding_called(encoding)?)?;
        let subjects = scenarios.into_iter().map(|Scenario { name, edits, .. }| {
            Ok(Subject { id: name, changes: edits.into_iter().map(Change::of).collect::<Result<_>>()? })
        });
        Ok((serde_json::to_string(&subjects.collect::<Result<Vec<_>>>()?)?, notices))
    })
}

fn encoding_called(name: Option<&str>) -> Result<Option<Encoding>> {
    name.map(str::parse::<Encoding>).transpose().map_err(|error| Kind::Usage.because(error))
}

/// The option `valves` from a file, or else from the model's TCVs, and remarks on the reading.
#[pyfunction]
pub fn read_valves(
    py: Python<'_>,
    model: &Model,
    path: Option<PathBuf>,
    encoding: Option<&str>,
) -> PyResult<(String, Vec<String>)> {
    let network = model.network(py);
    briefly(py, || {
        let (valves, notices) = match path {
            Some(path) => IsolationValve::read(path, &network, encoding_called(encoding)?)?,
            None => (IsolationValve::all_tcvs(&network), Vec::new()),
        };
        let rows: Vec<_> = valves.into_iter().map(|valve| (valve.id, valve.link, valve.node)).collect();
        Ok((serde_json::to_string(&rows)?, notices))
    })
}

/// The option `hydrants` from a file, and remarks on its reading.
#[pyfunction]
pub fn read_hydrants(
    py: Python<'_>,
    model: &Model,
    path: PathBuf,
    encoding: Option<&str>,
) -> PyResult<(String, Vec<String>)> {
    let network = model.network(py);
    briefly(py, || {
        let (hydrants, notices) = Hydrant::read_table(path, &network, encoding_called(encoding)?)?;
        let rows: Vec<_> =
            hydrants.into_iter().map(|hydrant| (hydrant.node, hydrant.required_flow)).collect();
        Ok((serde_json::to_string(&rows)?, notices))
    })
}

fn subject(json: serde_json::Value) -> Result<Subject> {
    let name = json["id"].to_string();
    serde_json::from_value(json).map_err(|error| Kind::Usage.because(format!("scenario {name}: {error}")))
}

/// The JSON of `hullflow study`, and the pressures that a map of scenarios needs.
#[pyfunction]
pub fn study(
    py: Python<'_>,
    model: &Model,
    kind: &str,
    subjects: String,
    options: String,
    solving: Solving,
    watch: Watch,
) -> PyResult<(Vec<u8>, Pressures)> {
    let (network, kind) = (model.network(py), choose("study", kind, &KINDS)?);
    watch.run(py, move |job| {
        let options = serde_json::from_value::<Options>(options.parse()?)?;
        let shutdowns = HashMap::from_iter(options.shutdowns(&network, kind)?);
        let settings = options.settings(&network, solving)?;
        network.require_solvable(settings.at + settings.duration + settings.outage_duration)?;
        let subjects = serde_json::from_str::<Vec<_>>(&subjects)?.into_iter();
        let cases =
            subjects.map(|json| subject(json)?.cases(kind, &shutdowns)).collect::<Result<Vec<_>>>()?.concat();
        job.reach(0, cases.len() as u64);
        let rows = run_watched(&network, &cases, &settings, &job.cancel, || job.count_one())?;
        let pressures = rows.iter().filter_map(|row| match &row.finding {
            Finding::Scenario(result) => Some((row.id.clone(), result.lowest_by_node().to_vec())),
            _ => None,
        });
        let pressures: Pressures = pressures.collect();
        let mut json = Vec::new();
        Export::new(Format::Json).study(&Ranking::new(&network, kind, &settings, rows)?, &mut json)?;
        Ok((json, pressures))
    })
}

/// A study's table, on its way to a picture or a page.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Shown {
    /// The members `study` and `rows` of the JSON.
    study: String,
    rows: String,
    pressures: Pressures,
    compare: Option<[String; 2]>,
}

impl Shown {
    fn with_sheet<T>(
        self,
        network: &Network,
        make: impl FnOnce(StudySheet, Option<[&str; 2]>) -> std::result::Result<T, hullflow::output::Error>,
    ) -> Result<T> {
        let about: serde_json::Value = self.study.parse()?;
        let kind = choose("study", about["kind"].as_str().unwrap_or_default(), &KINDS)?;
        let sheet = StudySheet::new(network, kind, about, serde_json::from_str(&self.rows)?, self.pressures)?;
        Ok(make(sheet, self.compare.as_ref().map(|pair| pair.each_ref().map(String::as_str)))?)
    }
}

#[pyfunction]
pub fn study_picture(py: Python<'_>, model: &Model, shown: Shown) -> PyResult<Drawing> {
    let network = model.network(py);
    Watch::default().run(py, move |_| {
        let picture = shown.with_sheet(&network, |sheet, compare| {
            compare.map_or_else(|| Ok(sheet.picture()), |pair| sheet.difference(pair))
        })?;
        Ok(Drawing(picture.into()))
    })
}

#[pyfunction]
pub fn study_page(
    py: Python<'_>,
    model: &Model,
    shown: Shown,
    title: Option<String>,
    source: Option<String>,
) -> PyResult<String> {
    let network = model.network(py);
    Watch::default().run(py, move |_| {
        let mut report = Report::default();
        (report.title, report.source) = (title, source);
        shown.with_sheet(&network, |sheet, compare| sheet.page(&report, compare))
    })
}
