//! Results as data, for any writer.

use std::io::{self, Seek, Write};
use std::path::Path;

use serde_json::json;

use super::binary::{Binary, LONGEST_ID};
use super::csv::Csv;
use super::frame::Frame;
use super::geojson::{self, Envelope};
use super::json::{self, FORMAT, Lines};
use super::rows::Rows;
use super::selection::Selection;
use super::series::Series;
use super::{Error, Ranking, Recording};
use crate::criteria::Assessment;
use crate::formats::unlabelled_map_remark;
use crate::simulation::{Event, Run, RunSummary, Step};
use crate::text::first_of;
use crate::{Network, Outcome, Problem, Solution, WarningKind};

/// A format of results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Everything, with a run's values as series.
    Json,
    /// A row for each node and link at each time, or for each case of a study.
    Csv,
    /// The network's geometry, with a run's values as their least, mean and greatest.
    GeoJson,
    /// EPANET's binary results file, which holds every node and link, and no study.
    Out,
}

impl Format {
    /// The format that a path's extension names, in any letter case.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "json" => Some(Self::Json),
            "csv" => Some(Self::Csv),
            "geojson" => Some(Self::GeoJson),
            "out" => Some(Self::Out),
            _ => None,
        }
    }

    /// What a user should know who writes this network's results in it.
    pub fn remark(self, network: &Network) -> Option<String> {
        match self {
            Self::Json | Self::Csv => None,
            Self::GeoJson => unlabelled_map_remark(network),
            Self::Out => {
                let mut long =
                    network.node_ids().chain(network.link_ids()).filter(|id| id.len() > LONGEST_ID);
                let ids = first_of(long.next()?, 1 + long.count(), "id");
                Some(format!("a .out file holds ids of {LONGEST_ID} bytes, so it shortens {ids}"))
            }
        }
    }
}

/// How to write results. The writer that it is given should be buffered.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Export {
    /// The format.
    pub format: Format,
    /// The ids of the nodes of a solution or run to write. If this and `links` are empty, all are written.
    pub nodes: Vec<String>,
    /// The ids of the links to write.
    pub links: Vec<String>,
    /// Whether CSV starts with a byte order mark, by which Excel knows UTF-8.
    pub has_bom: bool,
    /// Whether the values in a run's GeoJSON have names that fit the ten letters of a Shapefile.
    pub has_short_names: bool,
}

impl Export {
    /// All nodes and links, in this format.
    pub fn new(format: Format) -> Self {
        Self { format, nodes: Vec::new(), links: Vec::new(), has_bom: false, has_short_names: false }
    }

    /// Writes one steady state, which holds at `time` seconds into a run.
    pub fn solution(&self, solution: &Solution, time: u64, mut out: impl Write) -> Result<(), Error> {
        let selection = self.selection(solution.network)?;
        match self.format {
            Format::Json => json::write_solution(&mut out, solution, time, &selection)?,
            Format::GeoJson => geojson::write_solution(&mut out, solution, &selection)?,
            Format::Csv => {
                let mut rows = Rows::new(solution.network, &selection, self.marked(&mut out)?)?;
                rows.push(&Frame::of(solution, time, &selection))?;
                rows.finish()?;
            }
            Format::Out => {
                let mut binary = Binary::new(solution.network, &mut out);
                binary.push(&Frame::of(solution, time, &selection))?;
                binary.finish(None, solution.outcome != Outcome::Solved || !solution.warnings.is_empty())?;
            }
        }
        Ok(out.flush()?)
    }

    /// Starts on a run of `network`.
    ///
    /// ```
    /// use hullflow::output::{Export, Format};
    /// use hullflow::simulation::Simulation;
    /// use hullflow::{Method, Network};
    ///
    /// let town = Network::read("networks/town.inp")?;
    /// let mut export = Export::new(Format::Json);
    /// export.links.push("PU1".into());
    /// let (mut run, mut writer) = (Simulation::new(&town, Method::Auto), export.run(&town, Vec::new())?);
    /// for step in &mut run {
    ///     writer.record(&step)?;
    /// }
    /// let json = String::from_utf8(writer.finish(&run.summary())?)?;
    /// assert!(json.contains("\"PU1\": {\"flow\":["));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run<'a, W: Write>(&self, network: &'a Network, out: W) -> Result<RunWriter<'a, W>, Error> {
        self.start(network, self.selection(network)?, out)
    }

    fn start<'a, W: Write>(
        &self,
        network: &'a Network,
        selection: Selection,
        out: W,
    ) -> Result<RunWriter<'a, W>, Error> {
        let gatherer = match self.format {
            Format::Json => Gatherer::Json(Box::new(Series::new(network, selection.clone())), out),
            Format::GeoJson => {
                Gatherer::GeoJson(Envelope::new(network, selection.clone(), self.has_short_names), out)
            }
            Format::Csv => Gatherer::Csv(Rows::new(network, &selection, self.marked(out)?)?),
            Format::Out => Gatherer::Out(Binary::new(network, out)),
        };
        Ok(RunWriter { gatherer, selection })
    }

    /// As [`run`](Self::run), but [`Format::Out`] needs no temporary file. `out` must not be set to append.
    pub fn run_seekable<'a, W: Write + Seek>(
        &self,
        network: &'a Network,
        out: W,
    ) -> Result<RunWriter<'a, W>, Error> {
        let mut writer = self.run(network, out)?;
        if let Gatherer::Out(binary) = &mut writer.gatherer {
            binary.write_in_place()?;
        }
        Ok(writer)
    }

    /// Writes a run that is in hand. If no ids are named, all that it kept is written.
    pub fn recording(&self, recording: &Recording, out: impl Write) -> Result<(), Error> {
        let network = recording.network();
        if self.format == Format::Out {
            recording.require_whole("a .out file")?;
            self.selection(network)?;
        }
        let mut writer = self.start(network, recording.selection(&self.nodes, &self.links)?, out)?;
        recording.steps(true).try_for_each(|step| writer.results(step.time, &step.solution))?;
        writer.events(recording.events());
        writer.finish(recording.summary()).map(drop)
    }

    /// Starts on a run's events, which can only be CSV. A run's JSON has them too.
    pub fn events<W: Write>(&self, out: W) -> Result<EventLog<W>, Error> {
        if self.format != Format::Csv {
            return Err(Error::Invalid("a log of events can only be CSV".into()));
        }
        Ok(EventLog(Csv::for_events(self.marked(out)?)?))
    }

    /// Writes a row for each failure of these criteria, which can only be CSV. JSON and GeoJSON have them too.
    pub fn failures(&self, network: &Network, criteria: &[Assessment], out: impl Write) -> Result<(), Error> {
        if self.format != Format::Csv {
            return Err(Error::Invalid("a table of failures can only be CSV".into()));
        }
        Ok(super::criteria::write_csv(self.marked(out)?, network, criteria)?)
    }

    /// Writes all rows of a study.
    pub fn study(&self, ranking: &Ranking, mut out: impl Write) -> Result<(), Error> {
        match self.format {
            Format::Json => ranking.write_json(&mut out)?,
            Format::GeoJson => ranking.write_geojson(&mut out)?,
            Format::Csv => ranking.write_csv(self.marked(&mut out)?)?,
            Format::Out => return Err(Error::Invalid("a .out file cannot hold a study".into())),
        }
        Ok(out.flush()?)
    }

    pub(crate) fn selection(&self, network: &Network) -> Result<Selection, Error> {
        if self.format == Format::Out && !(self.nodes.is_empty() && self.links.is_empty()) {
            return Err(Error::Invalid(
                "a .out file holds every node and link; write a selection as .csv or .json".into(),
            ));
        }
        Selection::of(network, &self.nodes, &self.links)
    }

    pub(super) fn marked<W: Write>(&self, mut out: W) -> io::Result<W> {
        if self.has_bom {
            out.write_all("\u{feff}".as_bytes())?;
        }
        Ok(out)
    }
}

/// Takes the steps of a run, in memory that does not grow with its values. CSV is written as they come; JSON
/// and `.out` hold a long run in a temporary file.
pub struct RunWriter<'a, W: Write> {
    gatherer: Gatherer<'a, W>,
    selection: Selection,
}

enum Gatherer<'a, W: Write> {
    Json(Box<Series<'a>>, W),
    GeoJson(Envelope<'a>, W),
    Csv(Rows<W>),
    Out(Binary<'a, W>),
}

impl<W: Write> RunWriter<'_, W> {
    /// Takes the next step: its events and, if it is at a report time, its results. Give it each instant once.
    pub fn record(&mut self, step: &Step) -> Result<(), Error> {
        self.events(&step.events);
        if step.is_report_time { self.results(step.time, &step.solution) } else { Ok(()) }
    }

    pub(crate) fn results(&mut self, time: u64, solution: &Solution) -> Result<(), Error> {
        self.frame(&Frame::of(solution, time, &self.selection))
    }

    pub(super) fn frame(&mut self, frame: &Frame) -> Result<(), Error> {
        match &mut self.gatherer {
            Gatherer::Json(series, _) => series.push(frame)?,
            Gatherer::GeoJson(envelope, _) => envelope.push(frame),
            Gatherer::Csv(rows) => rows.push(frame)?,
            Gatherer::Out(binary) => binary.push(frame)?,
        }
        Ok(())
    }

    pub(crate) fn events(&mut self, events: &[Event]) {
        if let Gatherer::Json(series, _) = &mut self.gatherer {
            series.events.extend_from_slice(events);
        }
    }

    /// Writes what is left, and gives the writer back.
    pub fn finish(self, summary: &RunSummary) -> Result<W, Error> {
        let mut out = match self.gatherer {
            Gatherer::Json(series, mut out) => series.write(&mut out, summary).map(|()| out),
            Gatherer::GeoJson(envelope, mut out) => envelope.write(&mut out, summary).map(|()| out),
            Gatherer::Csv(rows) => rows.finish(),
            Gatherer::Out(binary) => {
                // The file's flag is for trouble in solving, which an idle tank is not.
                let is_warned =
                    summary.warnings.iter().any(|span| span.what.kind != WarningKind::TankNeverDrains);
                Ok(binary.finish(Some(summary), summary.outcome != Outcome::Solved || is_warned)?)
            }
        }?;
        out.flush()?;
        Ok(out)
    }
}

/// Writes a run's events as they come.
pub struct EventLog<W: Write>(Csv<W>);

impl<W: Write> EventLog<W> {
    /// Writes a row for each.
    pub fn record(&mut self, events: &[Event]) -> Result<(), Error> {
        Ok(events.iter().try_for_each(|event| self.0.event(event))?)
    }

    /// Writes what is left, and gives the writer back.
    pub fn finish(self) -> Result<W, Error> {
        Ok(self.0.finish()?)
    }
}

/// Writes the JSON of a solution, with no nodes or links in it.
pub fn write_details(solution: &Solution, time: u64, mut out: impl Write) -> Result<(), Error> {
    json::write_solution(&mut out, solution, time, &Selection::default())?;
    Ok(out.flush()?)
}

/// Writes the JSON of a run so far, which has had these events, with no times, nodes or links in it.
pub fn write_totals(run: &Run, events: &[Event], mut out: impl Write) -> Result<(), Error> {
    let mut series = Series::new(run.engine().network(), Selection::default());
    (series.method, series.events) = (run.engine().explainer().method, events.to_vec());
    series.write(&mut out, &run.summary())?;
    Ok(out.flush()?)
}

/// Writes the findings of [`check`](crate::check) as JSON.
pub fn write_problems(problems: &[Problem], mut out: impl Write) -> Result<(), Error> {
    let items = problems.iter().map(|problem| {
        json!({
            "severity": problem.severity().name(),
            "file": problem.file().map(Path::to_string_lossy),
            "line": problem.line(),
            "section": problem.section(),
            "message": problem.message(),
            "hint": problem.hint(),
        })
    });
    Lines::document(&mut out, |top| {
        top.member("format", FORMAT)?;
        top.array("problems", items)
    })?;
    Ok(out.flush()?)
}
