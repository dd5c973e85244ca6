//! Runs a study. Its options and subjects cross as JSON, so that any slice of it can be sent to another machine.

use hullflow::Network;
use hullflow::output::{Export, Format, Ranking};
use hullflow::study::{Finding, Hydrant, IsolationValve, Study, StudyKind, run_watched};
use pyo3::prelude::*;
use serde::Deserialize;

use crate::criteria::{Limit, Limits};
use crate::error::Result;
use crate::model::Model;
use crate::settings::{Solving, analysis};
use crate::work::{Watch, briefly};

/// The id of each row in the order of the cases. With it, a scenario's lowest pressure at each node, which JSON
/// cannot hold since some are infinite, and the GeoJSON of those nodes if they are not the study's.
pub type Pressures = Vec<(String, Vec<f64>, Option<String>)>;

/// An isolation valve's id, link and node, and whether it is shut.
type Valve = (String, String, Option<String>, bool);

/// What is absent keeps the library's default.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Options {
    min_pressure: Option<f64>,
    system_pressure: Option<f64>,
    service_pressure: Option<f64>,
    required_flow: Option<f64>,
    max_velocity: Option<f64>,
    demand_factor: Option<f64>,
    at: u64,
    outage_duration: Option<u64>,
    over_time: bool,
    duration: Option<u64>,
    quality: Option<String>,
    hydrants: Vec<(String, f64)>,
    valves: Option<Vec<Valve>>,
    criteria: Vec<Limit>,
}

fn set_up(network: &Network, kind: &str, options: &str) -> Result<Study> {
    let (mut study, options) =
        (Study::new(network, kind.parse()?), serde_json::from_value::<Options>(options.parse()?)?);
    if options.over_time || options.duration.is_some() {
        study.run_over_time(network, options.duration);
    }
    let valve = |(id, link, node, is_shut): &Valve| {
        let mut valve = IsolationValve::new(Some(id), link, node.as_deref());
        valve.is_shut = *is_shut;
        valve
    };
    study.valves = options.valves.map(|valves| valves.iter().map(valve).collect());
    let settings = &mut study.settings;
    if options.quality.is_some() {
        settings.quality = analysis(network, options.quality.as_deref())?;
    }
    settings.min_pressure = options.min_pressure.unwrap_or(settings.min_pressure);
    settings.system_pressure = options.system_pressure;
    settings.service_pressure = options.service_pressure;
    settings.required_flow = options.required_flow;
    settings.max_velocity = options.max_velocity;
    settings.demand_factor = options.demand_factor.unwrap_or(settings.demand_factor);
    settings.at = options.at;
    settings.outage_duration = options.outage_duration.unwrap_or(settings.outage_duration);
    settings.hydrants = options.hydrants.into_iter().map(|(node, flow)| Hydrant::new(node, flow)).collect();
    // Any table may be drawn later.
    settings.keeps_pressures = true;
    if study.kind == StudyKind::Scenarios {
        study.hold_to(Limits::of(options.criteria)?.0, options.min_pressure)?;
    }
    Ok(study)
}

/// The id of each case that a study takes by default.
#[pyfunction]
pub fn study_cases(py: Python<'_>, model: &Model, kind: &str, options: &str) -> PyResult<Vec<String>> {
    let network = model.network(py);
    briefly(py, || {
        Ok(set_up(&network, kind, options)?.cases(&network)?.iter().map(|case| case.id().into()).collect())
    })
}

/// The JSON of `hullflow study` for these subjects, which are scenarios or else ids, and the fields of its rows.
#[pyfunction]
pub fn study(
    py: Python<'_>,
    model: &Model,
    kind: String,
    subjects: String,
    options: String,
    solving: Solving,
    watch: Watch,
) -> PyResult<(Vec<u8>, Pressures, Vec<&'static str>)> {
    let network = model.network(py);
    watch.run(py, move |job| {
        let mut study = set_up(&network, &kind, &options)?;
        (study.settings.method, study.settings.stepping) = (solving.method, solving.stepping);
        if study.kind == StudyKind::Scenarios {
            study.scenarios = super::scenarios(&network, &subjects)?.0;
        } else {
            study.ids = Some(serde_json::from_str(&subjects)?);
        }
        let cases = study.cases(&network)?;
        job.reach(0, cases.len() as u64);
        let rows = run_watched(&network, &cases, &study.settings, &job.cancel, || job.count_one())?;
        let pressures = Pressures::from_iter(rows.iter().map(|row| match &row.finding {
            Finding::Scenario(result) => match result.own_layout() {
                Some((own, pressures)) => (row.id.clone(), pressures.to_vec(), Some(own.to_geojson())),
                None => (row.id.clone(), result.lowest_by_node().to_vec(), None),
            },
            _ => (row.id.clone(), Vec::new(), None),
        }));
        let mut json = Vec::new();
        let ranking = Ranking::new(&network, study.kind, &study.settings, rows)?;
        Export::new(Format::Json).study(&ranking, &mut json)?;
        Ok((json, pressures, ranking.fields()))
    })
}
