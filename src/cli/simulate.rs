//! `hullflow simulate`

use std::io::{self, Write};
use std::sync::Arc;

use super::Exit;
use super::criteria::{CriteriaFlags, FailuresFlag, Tested, tell_remarks};
use super::input::Input;
use super::occasion::DemandFlag;
use super::outputs::{Destination, ELSEWHERE, Outputs, commit_all, open_all, summary_stream};
use super::values::{MethodFlag, QualityFlag, parse_time, progress_bar, run_length};
use crate::output::relay::Relay;
use crate::output::spans::tell_warning;
use crate::output::summary::{self, ROWS_SHOWN};
use crate::output::{Export, Format, listing};

/// Run a network over time, with its tanks, patterns, controls and rules
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow simulate town.inp                  a summary, with energy and the first events
  hullflow simulate town.inp --duration 7d --events events.csv
  hullflow simulate town.inp --nodes T1,J5 --links PU1 -o week.csv
  hullflow simulate town.inp --duration 7d --quality age -o age.csv
  hullflow simulate town.inp --min-pressure 20 --max-velocity 2 --failures failures.csv
  hullflow simulate town.inp -o town.out      EPANET's binary file, the quickest to write")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    method: MethodFlag,
    #[command(flatten)]
    quality: QualityFlag,
    /// Run for this long (36h, 7d, 12:30) instead of the file's duration
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    duration: Option<u64>,
    #[command(flatten)]
    demand: DemandFlag,
    #[arg(long, hide = true, value_parser = refuse_an_instant)]
    at: Option<u64>,
    /// Write every change of a valve, pump or tank to a .csv file, or to standard output with -
    #[arg(long, value_name = "FILE", value_parser = Destination::parse_csv)]
    events: Option<Destination>,
    /// Give the values in GeoJSON names that fit a Shapefile's ten letters, such as press_min
    #[arg(long)]
    short_names: bool,
    /// Show each step's iterations
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    criteria: CriteriaFlags,
    #[command(flatten)]
    table: FailuresFlag,
}

fn refuse_an_instant(_: &str) -> Result<u64, &'static str> {
    Err("simulate runs over time; `hullflow solve --at` gives one instant")
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    let network = &Arc::new(args.input.load()?);
    let analysis = args.quality.get(network)?;
    args.outputs.check_analysis(analysis)?;
    let selection = args.outputs.selection(network)?;
    let duration = run_length(network, args.duration)?;
    let criteria = args.criteria.of(network, &args.input, Tested::Run(duration))?;
    args.table.check(&criteria)?;
    let destinations = args.outputs.outputs.iter().chain(&args.events).chain(&args.table.failures);
    let mut sinks = open_all(destinations.clone(), network, &args.criteria.with_paths(&args.input))?;
    let mut failures = args.table.failures.as_ref().and_then(|_| sinks.pop());
    let log = args.events.as_ref().and_then(|_| sinks.pop());
    let mut log = log.map(|sink| args.outputs.export(Format::Csv).events(sink)).transpose()?;
    let writers = destinations.clone().zip(sinks).map(|(destination, sink)| {
        Export { has_short_names: args.short_names, ..args.outputs.export(destination.format) }
            .run_seekable(network, sink)
    });
    let writers = writers.collect::<Result<Vec<_>, _>>()?;

    let mut run =
        args.demand.run(&args.method, network, duration)?.with_quality(analysis).with_criteria(&criteria);
    let (bar, mut events) = (progress_bar(run.duration()), Vec::new());
    let has_json = args.outputs.outputs.iter().any(|destination| destination.format == Format::Json);
    let events_kept = if has_json { usize::MAX } else { ROWS_SHOWN };
    let writers = std::thread::scope(|scope| {
        let mut relay = (!writers.is_empty()).then(|| Relay::start(scope, writers, selection)).transpose()?;
        while run.advance() {
            if run.is_report_time() && relay.as_mut().is_some_and(|relay| !relay.record(&run)) {
                break;
            }
            log.iter_mut().try_for_each(|log| log.record(run.events()))?;
            events.extend(run.events().iter().take(events_kept - events.len()).cloned());
            if args.verbose {
                _ = write!(
                    io::stderr(),
                    "\nAt {}: {}",
                    network.times.tell(run.time()),
                    run.snapshot().outcome().name()
                );
                _ = listing::iterations(network, run.engine().iterations()).write(&mut io::stderr());
            } else {
                bar.set_position(run.time());
            }
        }
        relay.map_or(Ok(Vec::new()), Relay::finish)
    });
    bar.finish_and_clear();

    let totals = run.summary();
    let mut sinks = Vec::new();
    for mut writer in writers? {
        writer.events(&events);
        sinks.push(writer.finish(&totals)?);
    }
    sinks.extend(log.map(|log| log.finish()).transpose()?);
    failures
        .iter_mut()
        .try_for_each(|sink| args.outputs.export(Format::Csv).failures(network, &totals.criteria, sink))?;
    commit_all(sinks.into_iter().chain(failures))?;
    events.truncate(ROWS_SHOWN);
    let mut out = summary_stream(destinations);
    summary::write_run(&mut out, network, run.duration(), &totals, &events, &ELSEWHERE)?;
    out.flush()?;
    totals.warnings.iter().for_each(|span| tell!("warning: at {}", tell_warning(&network.times, span)));
    tell_remarks(&totals.criteria);
    Ok(Exit::judged(totals.outcome, &totals.criteria))
}
