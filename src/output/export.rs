//! Results as data, for any writer.

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::csv::Csv;
use super::fields::Selection;
use super::geojson::{self, Envelope};
use super::json::{self, FORMAT, Lines, Series};
use super::{Error, Ranking};
use crate::simulation::{Event, RunSummary, Step};
use crate::{Network, Problem, Solution};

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
}

impl Format {
    /// The format that a path's extension names, in any letter case.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "json" => Some(Self::Json),
            "csv" => Some(Self::Csv),
            "geojson" => Some(Self::GeoJson),
            _ => None,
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
        let selection = Selection::of(solution.network, &self.nodes, &self.links)?;
        match self.format {
            Format::Json => json::write_solution(&mut out, solution, time, &selection)?,
            Format::GeoJson => geojson::write_solution(&mut out, solution, &selection)?,
            Format::Csv => {
                let mut csv = Csv::for_results(self.marked(&mut out)?)?;
                csv.results(time, solution, &selection)?;
                csv.finish()?;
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
        let selection = Selection::of(network, &self.nodes, &self.links)?;
        Ok(RunWriter(match self.format {
            Format::Json => Gatherer::Json(Series::new(network, selection), out),
            Format::GeoJson => {
                Gatherer::GeoJson(Envelope::new(network, selection, self.has_short_names), out)
            }
            Format::Csv => Gatherer::Csv(Box::new(Csv::for_results(self.marked(out)?)?), selection),
        }))
    }

    /// Starts on a run's events, which can only be CSV. A run's JSON has them too.
    pub fn events<W: Write>(&self, out: W) -> Result<EventLog<W>, Error> {
        if self.format != Format::Csv {
            return Err(Error::Invalid("a log of events can only be CSV".into()));
        }
        Ok(EventLog(Csv::for_events(self.marked(out)?)?))
    }

    /// Writes all rows of a study.
    pub fn study(&self, ranking: &Ranking, mut out: impl Write) -> Result<(), Error> {
        match self.format {
            Format::Json => ranking.write_json(&mut out)?,
            Format::GeoJson => ranking.write_geojson(&mut out)?,
            Format::Csv => ranking.write_csv(self.marked(&mut out)?)?,
        }
        Ok(out.flush()?)
    }

    fn marked<W: Write>(&self, mut out: W) -> io::Result<W> {
        if self.has_bom {
            out.write_all("\u{feff}".as_bytes())?;
        }
        Ok(out)
    }
}

/// Takes the steps of a run. CSV is written as they come; JSON holds a long run in a temporary file.
pub struct RunWriter<'a, W: Write>(Gatherer<'a, W>);

enum Gatherer<'a, W: Write> {
    Json(Series<'a>, W),
    GeoJson(Envelope<'a>, W),
    Csv(Box<Csv<W>>, Selection),
}

impl<W: Write> RunWriter<'_, W> {
    /// Takes the next step: its events and, if it is at a report time, its results.
    pub fn record(&mut self, step: &Step) -> Result<(), Error> {
        self.events(&step.events);
        if step.is_report_time { self.results(step.time, &step.solution) } else { Ok(()) }
    }

    pub(crate) fn results(&mut self, time: u64, solution: &Solution) -> Result<(), Error> {
        match &mut self.0 {
            Gatherer::Json(series, _) => series.push(time, solution)?,
            Gatherer::GeoJson(envelope, _) => envelope.push(time, solution),
            Gatherer::Csv(csv, selection) => csv.results(time, solution, selection)?,
        }
        Ok(())
    }

    pub(crate) fn events(&mut self, events: &[Event]) {
        if let Gatherer::Json(series, _) = &mut self.0 {
            series.events.extend_from_slice(events);
        }
    }

    /// Writes what is left, and gives the writer back.
    pub fn finish(self, summary: &RunSummary) -> Result<W, Error> {
        let mut out = match self.0 {
            Gatherer::Json(series, mut out) => series.write(&mut out, summary).map(|()| out),
            Gatherer::GeoJson(envelope, mut out) => envelope.write(&mut out, summary).map(|()| out),
            Gatherer::Csv(csv, _) => csv.finish(),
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
