//! One self-contained HTML page about an instant or a run. Its template and script are in `assets/report`.

pub(crate) mod calibration;
mod criteria;
mod findings;
mod frames;
mod model;
pub(super) mod page;

use std::io;

use self::findings::Findings;
use self::frames::{Frame, Moment, Reel, pack};
use self::model::{Elements, Model};
use self::page::{Chart, Page};
use super::Error;
use super::plot::chart::series::Series;
use super::plot::chart::timeline::Timeline;
use super::plot::chart::{Route, convergence, profile, tell_duration};
use super::plot::layout::Layout;
use super::plot::scene::Heading;
use crate::simulation::{Event, RunSummary, Step};
use crate::text::{count_of, tell_factor};
use crate::{Network, Solution};

const MOST_BYTES: usize = 30_000_000;
/// For the network and the frames, which leaves room for the usual events and charts.
const BUDGET: usize = 24_000_000;
const MOST_EVENTS: usize = 20_000;

/// One self-contained HTML page, with the verdict, a map, tables and charts.
///
/// ```
/// use hullflow::output::Report;
/// use hullflow::simulation::Simulation;
/// use hullflow::{Method, Network};
///
/// let town = Network::read("networks/town.inp")?;
/// let mut run = Simulation::new(&town, Method::Auto).with_duration(6 * 3600);
/// let mut report = Report::default().run(&town, 6 * 3600)?;
/// for step in &mut run {
///     report.record(&step)?;
/// }
/// assert!(report.finish(&run.summary())?.contains("a run of 6 h"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// By default the model's own, or else `source`.
    pub title: Option<String>,
    /// The name of the model's file.
    pub source: Option<String>,
}

fn pack_json(value: &impl serde::Serialize) -> io::Result<String> {
    pack(&serde_json::to_vec(value)?)
}

impl Report {
    /// The page about one steady state, which holds at `time` seconds into a run.
    pub fn solution(&self, solution: &Solution, time: u64) -> Result<String, Error> {
        let (network, frames) = (solution.network, [Frame::whole(time, solution)?]);
        let layout = Layout::of(network);
        let model = pack_json(&Model::new(
            network,
            &Elements::new(network, &layout),
            &frames,
            None,
            solution.criteria(),
        ))?;
        let when = if time > 0 || network.times.duration > 0 {
            format!(" at {}", network.times.tell(time))
        } else {
            String::new()
        };
        let [frame] = frames;
        let page = Page {
            title: self.title(network),
            subtitle: self
                .subtitle(network, &format!("steady state{when}{}", tell_factor(solution.demand_factor))),
            findings: Findings::of_instant(solution, time),
            map_note: layout.remark.unwrap_or_default(),
            charts: &instant_charts(solution, ""),
            model,
            frames: frame.packed,
        };
        page.to_html()
    }

    /// Starts on a run of `network` that is to last `duration` seconds.
    pub fn run<'a>(&self, network: &'a Network, duration: u64) -> Result<RunReport<'a>, Error> {
        let layout = Layout::of(network);
        let elements = Elements::new(network, &layout);
        Ok(RunReport {
            report: self.clone(),
            network,
            duration,
            reel: Reel::new(BUDGET.saturating_sub(pack_json(&elements)?.len())),
            elements,
            layout_remark: layout.remark,
            events: Vec::new(),
            series: Series::overview(network),
            timeline: Timeline::new(network, &[]),
            first_charts: Vec::new(),
            remark: None,
        })
    }

    fn title<'a>(&'a self, network: &'a Network) -> &'a str {
        super::plot::title(self.title.as_deref(), network, self.source.as_deref())
    }

    fn subtitle(&self, network: &Network, period: &str) -> String {
        let size =
            format!("{}, {}", count_of(network.nodes.len(), "node"), count_of(network.links.len(), "link"));
        let source = self.source.as_deref().filter(|&source| source != self.title(network));
        source.into_iter().chain([size.as_str(), period]).collect::<Vec<_>>().join(" · ")
    }
}

fn instant_charts(solution: &Solution, when: &str) -> Vec<Chart> {
    let grade_line = Route::to_lowest_pressure(solution).map(|route| Chart {
        title: format!(
            "Hydraulic grade line{when}, {}, the lowest pressure served",
            route.tell(solution.network)
        ),
        scene: profile::draw(solution, &route, &Heading::default(), None),
    });
    let errors = (!solution.iterations().is_empty()).then(|| Chart {
        title: format!("Error by iteration{when}"),
        scene: convergence::draw(solution, &Heading::default(), None),
    });
    grade_line.into_iter().chain(errors).collect()
}

/// Gathers a run's steps for its page.
pub struct RunReport<'a> {
    report: Report,
    network: &'a Network,
    duration: u64,
    elements: Elements<'a>,
    layout_remark: Option<String>,
    reel: Reel,
    events: Vec<Event>,
    series: Series<'a>,
    timeline: Timeline<'a>,
    first_charts: Vec<Chart>,
    /// Says so if the steps that it is given are not all.
    pub(super) remark: Option<&'static str>,
}

impl RunReport<'_> {
    /// Takes the next step.
    pub fn record(&mut self, step: &Step) -> Result<(), Error> {
        let Step { time, is_report_time, ref solution, ref events, .. } = *step;
        if self.reel.frames.is_empty() {
            self.first_charts = instant_charts(solution, " at the start");
        }
        self.events.extend(events.iter().take(MOST_EVENTS - self.events.len()).cloned());
        self.series.record(time, solution);
        self.timeline.record(time, solution);
        Ok(self.reel.record(Moment { time, is_report_time, is_last: time >= self.duration }, solution)?)
    }

    /// What a reader must know if the slider skips report times.
    pub fn thinning(&self) -> Option<String> {
        let Reel { stride, report_times, .. } = self.reel;
        let whole = if self.remark.is_some() { "verdict and events" } else { "verdict, events and charts" };
        (stride > 1).then(|| {
            format!(
                "The time steps are thinned to keep this file small: the map and tables have one in {stride} of the \
                 {report_times} report times. The {whole} come from every step."
            )
        })
    }

    pub(super) fn notes(&self) -> Vec<String> {
        self.thinning().into_iter().chain(self.remark.map(String::from)).collect()
    }

    /// The page, thinned further if its charts take it over the limit.
    pub fn finish(&mut self, summary: &RunSummary) -> Result<String, Error> {
        if self.reel.frames.is_empty() {
            return Err(Error::Invalid("a report needs the first step of its run".into()));
        }
        let bare = Heading::default();
        let timeline = (!self.timeline.is_empty()).then(|| Chart {
            title: "States of pumps and valves".into(),
            scene: self.timeline.draw(&bare, None),
        });
        let series = Chart { title: "The system over time".into(), scene: self.series.draw(&bare, None) };
        let charts: Vec<Chart> =
            timeline.into_iter().chain([series]).chain(self.first_charts.drain(..)).collect();
        loop {
            let html = self.to_html(summary, &charts)?;
            if html.len() < MOST_BYTES || !self.reel.halve() {
                return Ok(html);
            }
        }
    }

    fn to_html(&self, summary: &RunSummary, charts: &[Chart]) -> Result<String, Error> {
        let (network, frames) = (self.network, &self.reel.frames);
        let notes: Vec<String> = self.notes().into_iter().chain(self.layout_remark.clone()).collect();
        let page = Page {
            title: self.report.title(network),
            subtitle: self.report.subtitle(
                network,
                &format!("a run of {}{}", tell_duration(self.duration), tell_factor(summary.demand_factor)),
            ),
            findings: Findings::of_run(network, summary),
            map_note: notes.join(" "),
            charts,
            model: pack_json(&Model::new(
                network,
                &self.elements,
                frames,
                Some((summary, &self.events)),
                &summary.criteria,
            ))?,
            frames: frames.iter().map(|frame| frame.packed.as_str()).collect::<Vec<_>>().join("\n"),
        };
        page.to_html()
    }
}
