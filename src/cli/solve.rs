//! `hullflow solve`

use std::io;
use std::sync::Arc;

use super::criteria::{CriteriaFlags, FailuresFlag, Tested, tell_remarks};
use super::input::Input;
use super::occasion::OccasionFlags;
use super::outputs::{ELSEWHERE, Outputs, commit_all, open_all, summary_stream};
use super::values::{MethodFlag, analysis_named};
use super::{Exit, UsageError};
use crate::network::Analysis;
use crate::output::{Format, listing, summary};
use crate::quality::Horizon;

/// Find the flows, pressures and valve states at one instant
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow solve town.inp                     a summary
  hullflow solve town.inp --tables            every node and link
  hullflow solve town.inp --at 6pm -o evening.json -o evening.csv
  hullflow solve town.inp --at peak --demand-factor 1.8")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    method: MethodFlag,
    #[command(flatten)]
    occasion: OccasionFlags,
    /// Also give the water's age or origin if these flows held for ever: age, trace:NODE or shares
    #[arg(long, value_name = "WHAT")]
    quality: Option<String>,
    /// Print every node and link after the summary
    #[arg(long)]
    tables: bool,
    /// Show each iteration's error, switches and MILP size
    #[arg(short, long)]
    verbose: bool,
    #[command(flatten)]
    criteria: CriteriaFlags,
    #[command(flatten)]
    table: FailuresFlag,
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    // The process is about to end, and freeing a large network piece by piece takes a while.
    let network = &*Box::leak(Box::new(Arc::new(args.input.load()?)));
    let selection = args.outputs.selection(network)?;
    let analysis = analysis_named(network, args.quality.as_deref().unwrap_or("none"), Horizon::Steady)?;
    if analysis == Some(Analysis::Chemical) {
        return Err(UsageError("a chemical needs a run over time: use simulate".into()).into());
    }
    args.outputs.check_analysis(analysis)?;
    let run = args.occasion.run(&args.method, network)?;
    let time = run.duration();
    let criteria = args.criteria.of(network, &args.input, Tested::InstantAfter(time))?;
    args.table.check(&criteria)?;
    let destinations = args.outputs.outputs.iter().chain(&args.table.failures);
    let mut sinks = open_all(destinations.clone(), network, &args.criteria.with_paths(&args.input))?;
    let solution = run.with_criteria(&criteria).last_state(network);
    let quality = analysis.and_then(|analysis| solution.steady_quality(analysis));
    let solution = solution.with_quality(quality);
    if args.verbose {
        _ = listing::iterations(network, solution.iterations()).write(&mut io::stderr());
        tell!("");
    }
    for (destination, sink) in args.outputs.outputs.iter().zip(&mut sinks) {
        args.outputs.export(destination.format).solution(&solution, time, sink)?;
    }
    if let Some(sink) = sinks.get_mut(args.outputs.outputs.len()) {
        args.outputs.export(Format::Csv).failures(network, solution.criteria(), sink)?;
    }
    commit_all(sinks)?;
    let mut out = summary_stream(destinations);
    summary::write_solution(&mut out, &solution, time, &ELSEWHERE)?;
    if args.tables {
        listing::nodes(&solution, &selection).write(&mut out)?;
        listing::links(&solution, selection.links).write(&mut out)?;
    } else if !solution.iterations().is_empty() {
        summary::write_devices(&mut out, &solution, &ELSEWHERE)?;
    }
    out.flush()?;
    solution.warnings().iter().for_each(|warning| tell!("warning: {}", warning.message));
    tell_remarks(solution.criteria());
    Ok(Exit::judged(solution.outcome(), solution.criteria()))
}
