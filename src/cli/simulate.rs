//! `hullflow simulate`

use std::io;
use std::path::Path;

use super::Exit;
use super::input::Input;
use super::outputs::{Destination, Format, Outputs, Sink, extension, summary_stream};
use super::values::{MethodFlag, parse_time, progress_bar};
use crate::output::csv::Csv;
use crate::output::fields::Selection;
use crate::output::geojson::Envelope;
use crate::output::json::Series;
use crate::output::summary::{self, ROWS_SHOWN};
use crate::output::table;
use crate::simulation::{Event, RunSummary, Simulation};
use crate::text::clock;
use crate::{Method, Network, Solution};

/// Run a network over time, with its tanks, patterns, controls and rules
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow simulate town.inp                  a summary, with energy and the first events
  hullflow simulate town.inp --duration 7d --events events.csv
  hullflow simulate town.inp --nodes T1,J5 --links PU1 -o week.csv")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    method: MethodFlag,
    /// Run for this long (36h, 7d, 12:30) instead of the file's duration
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    duration: Option<u64>,
    /// Write every change of a valve, pump or tank to a .csv file, or to standard output with -
    #[arg(long, value_name = "FILE", value_parser = parse_event_log)]
    events: Option<Destination>,
    /// Show each step's iterations
    #[arg(short, long)]
    verbose: bool,
}

fn parse_event_log(text: &str) -> Result<Destination, String> {
    if text != "-" && extension(Path::new(text)) != "csv" {
        return Err("the name must end in .csv, or be - for standard output".into());
    }
    Ok(Destination { path: (text != "-").then(|| text.into()), format: Format::Csv })
}

/// One output of a run.
enum Writer<'a> {
    Json(Series<'a>, Sink),
    GeoJson(Envelope<'a>, Sink),
    Results(Csv<Sink>),
    Events(Csv<Sink>),
}

impl<'a> Writer<'a> {
    fn new(
        format: Format,
        sink: Sink,
        network: &'a Network,
        selection: &'a Selection,
    ) -> anyhow::Result<Self> {
        Ok(match format {
            Format::Json => Self::Json(Series::new(network, selection), sink),
            Format::Csv => Self::Results(Csv::for_results(sink)?),
            Format::GeoJson => Self::GeoJson(Envelope::new(network, selection), sink),
        })
    }

    fn results(&mut self, time: u64, solution: &Solution, selection: &Selection) -> io::Result<()> {
        match self {
            Self::Json(series, _) => series.push(time, solution),
            Self::GeoJson(envelope, _) => {
                envelope.push(time, solution);
                Ok(())
            }
            Self::Results(csv) => csv.results(time, solution, selection),
            Self::Events(_) => Ok(()),
        }
    }

    fn events(&mut self, events: &[Event]) -> io::Result<()> {
        match self {
            Self::Json(series, _) => series.events.extend_from_slice(events),
            Self::Events(csv) => events.iter().try_for_each(|event| csv.event(event))?,
            Self::GeoJson(..) | Self::Results(_) => {}
        }
        Ok(())
    }

    fn finish(self, method: Method, summary: &RunSummary) -> anyhow::Result<()> {
        match self {
            Self::Json(series, mut sink) => {
                series.write(&mut sink, method, summary)?;
                sink.commit()
            }
            Self::GeoJson(envelope, mut sink) => {
                envelope.write(&mut sink, summary)?;
                sink.commit()
            }
            Self::Results(csv) | Self::Events(csv) => csv.finish()?.commit(),
        }
    }
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    let network = &args.input.load()?;
    if network.options.asks_for_quality {
        eprintln!("note: the file asks for water quality, but hullflow runs only the hydraulics");
    }
    let (selection, inputs) = (args.outputs.selection(network)?, args.input.paths());
    let sinks = args.outputs.open(&inputs)?.into_iter();
    let mut writers = sinks
        .map(|(format, sink)| Writer::new(format, sink, network, &selection))
        .collect::<Result<Vec<_>, _>>()?;
    let wants_results = !writers.is_empty();
    if let Some(destination) = &args.events {
        writers.push(Writer::Events(Csv::for_events(destination.open(&inputs)?)?));
    }

    let mut run = Simulation::new(network, args.method.get())
        .with_duration(args.duration.unwrap_or(network.times.duration));
    let (bar, mut first_events) = (progress_bar(run.duration()), Vec::new());
    while run.advance() {
        if wants_results && run.is_report_time() {
            let solution = run.engine.solution();
            writers.iter_mut().try_for_each(|writer| writer.results(run.time(), &solution, &selection))?;
        }
        writers.iter_mut().try_for_each(|writer| writer.events(&run.events))?;
        first_events.extend(run.events.iter().take(ROWS_SHOWN - first_events.len()).cloned());
        if args.verbose {
            eprint!("\nAt {}: {}", clock(run.time()), run.engine.solver.outcome().name());
            table::iterations(network, &run.engine.solver.log).write(&mut io::stderr())?;
        } else {
            bar.set_position(run.time());
        }
    }
    bar.finish_and_clear();

    let totals = run.summary();
    writers.into_iter().try_for_each(|writer| writer.finish(args.method.get(), &totals))?;
    let mut out = summary_stream(args.outputs.outputs.iter().chain(&args.events));
    summary::write_run(&mut out, network, run.duration(), &totals, &first_events)?;
    out.flush()?;
    for span in &totals.warnings {
        let last =
            if span.end > span.start { format!(" (and last at {})", clock(span.end)) } else { String::new() };
        eprintln!("warning: at {}{last}, {}", clock(span.start), span.what.message);
    }
    Ok(totals.outcome.into())
}
