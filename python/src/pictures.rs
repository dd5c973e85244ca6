//! Maps, charts and the report.

use std::sync::Arc;

use hullflow::Network;
use hullflow::network::Analysis;
use hullflow::output::{Labels, LinkQuantity, NodeQuantity, Picture, Plot, Presented, Report, View};
use hullflow::simulation::Run;
use pyo3::prelude::*;

use crate::criteria::Limits;
use crate::error::{Kind, Result};
use crate::model::Model;
use crate::settings::{Solving, analysis, choose};
use crate::work::{Job, Watch};

/// What is to be solved for a plot or a report.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Occasion {
    at: Option<u64>,
    duration: Option<u64>,
    solving: Solving,
    quality: Option<String>,
    criteria: Limits,
}

impl Occasion {
    /// Up to its instant, or else over its duration.
    fn run(&self, network: &Arc<Network>, job: &Job) -> Result<Run> {
        let run = match self.at {
            Some(time) => self.solving.run_until(network, time, job),
            None => self.solving.run(network, self.duration, job),
        };
        Ok(run?.with_criteria(&self.criteria.0))
    }
}

/// The title, and the name of the model's file.
#[derive(FromPyObject)]
pub struct Caption(Option<String>, Option<String>);

impl Caption {
    pub fn report(self) -> Report {
        let mut report = Report::default();
        (report.title, report.source) = (self.0, self.1);
        report
    }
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
    pub fn view(&self) -> Result<View> {
        choose("view", &self.view, View::CHOICES)
    }

    /// The analysis of any value of quality is still to be set.
    pub fn plot(self, caption: Caption) -> Result<Plot> {
        let (mut plot, any) = (Plot::new(self.view()?), Some(Analysis::Age));
        plot.node_value = choose("node value", &self.node_value, &NodeQuantity::choices(any))?;
        plot.link_value = choose("link value", &self.link_value, &LinkQuantity::choices(any))?;
        plot.labels = choose("labels", &self.labels, Labels::CHOICES)?;
        (plot.nodes, plot.links, plot.path) = (self.nodes, self.links, self.path);
        (plot.around, plot.nearest, plot.size) = (self.around, self.nearest, self.size);
        (plot.title, plot.source) = (caption.0, caption.1);
        Ok(plot)
    }
}

/// A picture or a page, the outcome of what it shows, and notes on what was left out.
pub type Shown<T> = (T, &'static str, Vec<String>);

pub fn shown<T: Into<U>, U>(presented: Presented<T>) -> Shown<U> {
    (presented.content.into(), presented.outcome.name(), presented.notes)
}

#[pyclass(frozen, module = "hullflow._native")]
pub struct Drawing(pub Arc<Picture>);

impl From<Picture> for Drawing {
    fn from(picture: Picture) -> Self {
        Self(picture.into())
    }
}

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

#[pyfunction]
pub fn plot(
    py: Python<'_>,
    model: &Model,
    occasion: Occasion,
    caption: Caption,
    look: Look,
) -> PyResult<Shown<Drawing>> {
    let (network, mut plot) = (model.network(py), look.plot(caption)?);
    let at = match (plot.view.is_of_a_run(), occasion.at, occasion.duration) {
        (true, Some(_), _) => Err(Kind::Usage.because("this view takes a duration, and no time `at`")),
        (false, _, Some(_)) => Err(Kind::Usage.because("this view takes a time `at`, and no duration")),
        (true, ..) => Ok(None),
        (false, at, _) => Ok(at.or(Some(0))),
    }?;
    let occasion = Occasion { at, ..occasion };
    if plot.analysis().is_some() {
        let missing =
            || Kind::Usage.because("the model asks for no water quality; choose one, as in quality=\"age\"");
        plot.set_analysis(analysis(&network, occasion.quality.as_deref())?.ok_or_else(missing)?);
    }
    Watch::default().run(py, move |job| Ok(shown(plot.simulate(occasion.run(&network, job)?, drop)?)))
}

#[pyfunction]
pub fn report(
    py: Python<'_>,
    model: &Model,
    occasion: Occasion,
    caption: Caption,
    watch: Watch,
) -> PyResult<Shown<String>> {
    let network = model.network(py);
    watch.run(py, move |job| {
        let run = occasion.run(&network, job)?.with_quality(analysis(&network, occasion.quality.as_deref())?);
        let (report, end) = (caption.report(), run.duration());
        Ok(shown(if occasion.at.is_some() {
            report.solve(run)
        } else {
            report.simulate(run, |time| job.reach(time, end))
        }?))
    })
}
