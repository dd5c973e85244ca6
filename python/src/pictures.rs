//! Maps, charts and the report.

use hullflow::cli::binding;
use hullflow::network::Analysis;
use hullflow::output::{self, Labels, LinkQuantity, NodeQuantity, Plot, Report, View};
use pyo3::prelude::*;

use crate::error::{Kind, Result};
use crate::model::Model;
use crate::settings::{Solving, analysis, choose};
use crate::work::Watch;

/// What a plot and a report share.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Occasion {
    at: Option<u64>,
    duration: Option<u64>,
    title: Option<String>,
    source: Option<String>,
    solving: Solving,
    quality: Option<String>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Look {
    view: String,
    node_value: String,
    link_value: String,
    nodes: Vec<String>,
    links: Vec<String>,
    around: Option<String>,
    nearest: usize,
    labels: String,
    path: Vec<String>,
    size: Option<(u32, u32)>,
}

impl Look {
    fn plot(self, occasion: &Occasion) -> Result<Plot> {
        let mut plot = Plot::new(choose("view", &self.view, View::CHOICES)?);
        plot.node_value =
            choose("node value", &self.node_value, &NodeQuantity::choices(Some(Analysis::Age)))?;
        plot.link_value =
            choose("link value", &self.link_value, &LinkQuantity::choices(Some(Analysis::Age)))?;
        plot.labels = choose("labels", &self.labels, Labels::CHOICES)?;
        (plot.nodes, plot.links, plot.path) = (self.nodes, self.links, self.path);
        (plot.around, plot.nearest, plot.size) = (self.around, self.nearest, self.size);
        (plot.title, plot.source) = (occasion.title.clone(), occasion.source.clone());
        match (plot.view.is_of_a_run(), occasion.at, occasion.duration) {
            (true, Some(_), _) => Err(Kind::Usage.because("this view takes a duration, and no time `at`")),
            (false, _, Some(_)) => Err(Kind::Usage.because("this view takes a time `at`, and no duration")),
            _ => Ok(plot),
        }
    }
}

#[pyclass(frozen, module = "hullflow._native")]
pub struct Drawing(pub std::sync::Arc<output::Picture>);

#[pymethods]
impl Drawing {
    fn svg(&self, py: Python<'_>) -> PyResult<String> {
        let picture = self.0.clone();
        Watch::default().run(py, move |_| Ok(picture.to_svg()?))
    }

    fn png(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        let picture = self.0.clone();
        Watch::default().run(py, move |_| Ok(picture.to_png()?))
    }
}

/// A picture, and the outcome of what it shows.
#[pyfunction]
pub fn plot(
    py: Python<'_>,
    model: &Model,
    occasion: Occasion,
    look: Look,
) -> PyResult<(Drawing, &'static str)> {
    let (network, mut plot) = (model.network(py), look.plot(&occasion)?);
    if plot.analysis().is_some() {
        let missing =
            || Kind::Usage.because("the model asks for no water quality; choose one, as in quality=\"age\"");
        plot.set_analysis(analysis(&network, occasion.quality.as_deref())?.ok_or_else(missing)?);
    }
    Watch::default().run(py, move |job| {
        plot.check(&network)?;
        if !plot.view.is_of_a_run() {
            let at = occasion.at.unwrap_or(0);
            let solution = binding::last_state(
                &mut occasion.solving.run(&network, Some(at), job)?.with_quality(plot.analysis()),
                &network,
            );
            return Ok((Drawing(plot.solution(&solution, at)?.into()), solution.outcome().name()));
        }
        let (mut run, mut chart) = (
            occasion.solving.run(&network, occasion.duration, job)?.with_quality(plot.analysis()),
            plot.run(&network)?,
        );
        while run.advance() {
            chart.record(&binding::step(&run, &network));
        }
        let summary = run.summary();
        Ok((Drawing(chart.finish(&summary)?.into()), summary.outcome.name()))
    })
}

/// The HTML, the outcome of what it shows, and a remark if report times had to be left out.
#[pyfunction]
pub fn report(
    py: Python<'_>,
    model: &Model,
    occasion: Occasion,
    watch: Watch,
) -> PyResult<(String, &'static str, Option<String>)> {
    let (network, Occasion { at, duration, title, source, solving, quality }) = (model.network(py), occasion);
    watch.run(py, move |job| {
        let mut report = Report::default();
        (report.title, report.source) = (title, source);
        let mut run = solving
            .run(&network, at.or(duration), job)?
            .with_quality(analysis(&network, quality.as_deref())?);
        if at.is_some() || run.duration() == 0 {
            let solution = binding::last_state(&mut run, &network);
            return Ok((report.solution(&solution, run.time())?, solution.outcome().name(), None));
        }
        let mut page = report.run(&network, run.duration())?;
        while run.advance() {
            page.record(&binding::step(&run, &network))?;
            job.reach(run.time(), run.duration());
        }
        let summary = run.summary();
        Ok((page.finish(&summary)?, summary.outcome.name(), page.thinning()))
    })
}
