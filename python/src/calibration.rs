//! Comparing a model with readings, and fitting it to them.

use std::path::PathBuf;
use std::sync::Arc;

use hullflow::TableSource;
use hullflow::calibration::{Calibration, Calibrator, Fit, Readings, Settings};
use hullflow::output::{Export, Format, Report};
use pyo3::prelude::*;

use crate::error::Result;
use crate::model::Model;
use crate::pictures::Drawing;
use crate::settings::{Solving, choose, parsed};
use crate::work::{Watch, briefly};

/// A path, or a name and the text that such a file would hold.
pub type Table = (PathBuf, Option<String>);

pub fn source((path, text): Table) -> TableSource {
    match text {
        Some(text) => TableSource::Text { name: path.display().to_string(), text },
        None => path.into(),
    }
}

/// The arguments of `Network.calibrate`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Request {
    readings: Vec<(Table, Option<String>)>,
    fit: Vec<(String, Option<[f64; 2]>)>,
    groups: Option<Table>,
    locate: Option<String>,
    top: Option<usize>,
    sigma: Vec<(String, String)>,
    ignore: Vec<String>,
    dates: Option<String>,
    start: Option<String>,
    duration: Option<u64>,
    encoding: Option<String>,
    solving: Solving,
}

impl Request {
    fn settings(self) -> Result<Settings> {
        let mut settings = Settings::default();
        for (table, quantity) in self.readings {
            settings.readings.push(Readings::new(source(table), parsed(quantity)?));
        }
        for (kind, bounds) in self.fit {
            let mut fit = Fit::new(kind.parse()?);
            fit.bounds = bounds;
            settings.fit.push(fit);
        }
        for (quantity, size) in self.sigma {
            settings.sigmas.push((quantity.parse()?, size.parse()?));
        }
        settings.groups = self.groups.map(source);
        settings.locate = parsed(self.locate)?;
        settings.top = self.top.unwrap_or(settings.top);
        settings.ignored = self.ignore;
        settings.date_order = parsed(self.dates)?;
        settings.start = parsed(self.start)?;
        settings.duration = self.duration;
        settings.encoding = parsed(self.encoding)?;
        (settings.method, settings.stepping) = (self.solving.method, self.solving.stepping);
        settings.demand_factor = self.solving.demand_factor;
        Ok(settings)
    }
}

/// The findings, and remarks on how the tables were read.
#[pyfunction]
pub fn calibrate(
    py: Python<'_>,
    model: &Model,
    request: Request,
    watch: Watch,
) -> PyResult<(Findings, Vec<String>)> {
    let network = model.network(py);
    watch.run(py, move |job| {
        let mut notices = Vec::new();
        let calibrator = Calibrator::new(network, &request.settings()?, |notice| notices.push(notice))?;
        Ok((Findings(calibrator.run(&job.cancel)?.into()), notices))
    })
}

#[pyclass(frozen, module = "hullflow._native")]
pub struct Findings(Arc<Calibration>);

#[pymethods]
impl Findings {
    fn export(&self, py: Python<'_>, format: &str) -> PyResult<Vec<u8>> {
        let export = Export::new(choose("format", format, &[("json", Format::Json), ("csv", Format::Csv)])?);
        briefly(py, || {
            let mut bytes = Vec::new();
            export.calibration(&self.0, &mut bytes)?;
            Ok(bytes)
        })
    }

    fn summary(&self, py: Python<'_>) -> PyResult<String> {
        briefly(py, || Ok(self.0.to_string()))
    }

    fn fitted(&self, py: Python<'_>) -> PyResult<Option<Model>> {
        let found = Arc::clone(&self.0);
        Watch::default().run(py, move |_| Ok(found.fitted().cloned().map(Model::new)))
    }

    fn picture(&self, py: Python<'_>, source: Option<String>) -> PyResult<Drawing> {
        let found = Arc::clone(&self.0);
        Watch::default().run(py, move |_| Ok(found.picture(source.as_deref()).into()))
    }

    fn page(&self, py: Python<'_>, source: Option<String>) -> PyResult<String> {
        let (found, mut report) = (Arc::clone(&self.0), Report::default());
        report.source = source;
        Watch::default().run(py, move |_| Ok(report.calibration(&found)?))
    }
}
