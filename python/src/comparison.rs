//! Two models side by side.

use std::sync::Arc;

use hullflow::comparison::{Comparison, Pair, Settings, Sizes};
use hullflow::output::{Export, Format, Report};
use hullflow::study::{Study, StudyKind};
use pyo3::prelude::*;

use crate::calibration::{Table, source};
use crate::criteria::Limits;
use crate::error::Result;
use crate::model::Model;
use crate::pictures::Drawing;
use crate::settings::{Solving, choose, instant, parsed};
use crate::work::{Watch, briefly};

const PROGRESS_STEPS: u64 = 1000;

/// The arguments of `Network.compare`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request {
    names: [Option<String>; 2],
    duration: Option<u64>,
    at: Option<String>,
    quality: Option<String>,
    criteria: Limits,
    sizes: Option<Table>,
    /// `None` leaves it to the size of the models.
    fire_flow: Option<bool>,
    fire_pressure: Option<f64>,
    system_pressure: Option<f64>,
    fire_velocity: Option<f64>,
    fire_at: Option<String>,
    required: Option<f64>,
    hydrants: Option<Table>,
    fire_nodes: Option<Vec<String>>,
    encoding: Option<String>,
    solving: Solving,
}

impl Request {
    fn settings(self, pair: &Pair, notices: &mut Vec<String>) -> Result<Settings> {
        let (encoding, mut settings) = (parsed(self.encoding)?, Settings::new(pair));
        (settings.names, settings.duration, settings.at) =
            (self.names, self.duration, self.at.as_deref().map(instant).transpose()?);
        (settings.method, settings.stepping) = (self.solving.method, self.solving.stepping);
        (settings.demand_factor, settings.quality, settings.criteria) =
            (self.solving.demand_factor, self.quality, self.criteria.0);
        if let Some(table) = self.sizes {
            let (sizes, told) = Sizes::read_table(source(table), pair.before(), encoding)?;
            settings.sizes = Some(sizes);
            notices.extend(told);
        }
        let mut study = Study::new(pair.before(), StudyKind::FireFlow);
        let fire = &mut study.settings;
        fire.min_pressure = self.fire_pressure.unwrap_or(fire.min_pressure);
        (fire.system_pressure, fire.max_velocity, fire.required_flow) =
            (self.system_pressure, self.fire_velocity, self.required);
        fire.at = self.fire_at.as_deref().map(instant).transpose()?.unwrap_or_default().time(pair.before());
        if let Some(table) = self.hydrants {
            let (hydrants, told) = pair.read_hydrants(source(table), encoding)?;
            fire.hydrants = hydrants;
            notices.extend(told);
        }
        study.ids = self.fire_nodes;
        settings.fire = self.fire_flow.unwrap_or(settings.fire.is_some()).then_some(study);
        Ok(settings)
    }
}

/// What was found, and remarks on how the tables were read and the models compared.
#[pyfunction]
pub fn compare(
    py: Python<'_>,
    before: &Model,
    after: &Model,
    request: Request,
    watch: Watch,
) -> PyResult<(Compared, Vec<String>)> {
    let (before, after) = (before.network(py), after.network(py));
    watch.run(py, move |job| {
        let (pair, mut notices) = (Pair::new(before, after)?, Vec::new());
        let progress = |share: f64| job.reach((share * PROGRESS_STEPS as f64) as u64, PROGRESS_STEPS);
        let comparison =
            pair.compare_watched(&request.settings(&pair, &mut notices)?, &job.cancel, progress)?;
        progress(1.0);
        notices.extend_from_slice(comparison.notes());
        Ok((Compared(comparison.into()), notices))
    })
}

#[pyclass(frozen, module = "hullflow._native")]
pub struct Compared(Arc<Comparison>);

#[pymethods]
impl Compared {
    fn export(&self, py: Python<'_>, format: &str) -> PyResult<Vec<u8>> {
        let formats = [("json", Format::Json), ("csv", Format::Csv), ("geojson", Format::GeoJson)];
        let export = Export::new(choose("format", format, &formats)?);
        briefly(py, || {
            let mut bytes = Vec::new();
            export.comparison(&self.0, &mut bytes)?;
            Ok(bytes)
        })
    }

    fn summary(&self, py: Python<'_>) -> PyResult<String> {
        briefly(py, || Ok(self.0.to_string()))
    }

    fn picture(&self, py: Python<'_>) -> PyResult<Drawing> {
        let comparison = Arc::clone(&self.0);
        Watch::default().run(py, move |_| Ok(comparison.picture().into()))
    }

    fn page(&self, py: Python<'_>, title: Option<String>) -> PyResult<String> {
        let (comparison, mut report) = (Arc::clone(&self.0), Report::default());
        report.title = title;
        Watch::default().run(py, move |_| Ok(report.comparison(&comparison)?))
    }
}
