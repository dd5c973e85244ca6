//! `hullflow solve`

use std::io;

use super::Exit;
use super::input::Input;
use super::outputs::{Format, Outputs, summary_stream};
use super::values::{MethodFlag, parse_time};
use crate::output::csv::Csv;
use crate::output::{geojson, json, summary, table};

/// Find the flows, pressures and valve states at one instant
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow solve town.inp                     a summary
  hullflow solve town.inp --tables            every node and link
  hullflow solve town.inp --at 18:00 -o peak.json -o peak.csv")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    method: MethodFlag,
    /// Run the network from the start until this time (6:30, 36h, 2d), and give the state then
    #[arg(long, value_name = "TIME", default_value = "0", value_parser = parse_time)]
    at: u64,
    /// Print every node and link after the summary
    #[arg(long)]
    tables: bool,
    /// Show each iteration's error, switches and MILP size
    #[arg(short, long)]
    verbose: bool,
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    // The process is about to end, and freeing a large network piece by piece takes a while.
    let network = &*Box::leak(Box::new(args.input.load()?));
    let selection = args.outputs.selection(network)?;
    let sinks = args.outputs.open(&args.input.paths())?;
    let solution = network.solve_at(args.at, args.method.get());
    if args.verbose {
        table::iterations(network, solution.iterations()).write(&mut io::stderr())?;
        eprintln!();
    }
    for (format, mut sink) in sinks {
        match format {
            Format::Json => json::write_solution(&mut sink, &solution, &selection)?,
            Format::Csv => {
                let mut csv = Csv::for_results(&mut sink)?;
                csv.results(args.at, &solution, &selection)?;
                csv.finish()?;
            }
            Format::GeoJson => geojson::write_solution(&mut sink, &solution, &selection)?,
        }
        sink.commit()?;
    }
    let mut out = summary_stream(args.outputs.outputs.iter());
    summary::write_solution(&mut out, &solution)?;
    if args.tables {
        table::nodes(&solution, &selection).write(&mut out)?;
        table::links(&solution, selection.links).write(&mut out)?;
    } else if !solution.iterations().is_empty() {
        summary::write_devices(&mut out, &solution)?;
    }
    out.flush()?;
    solution.warnings().iter().for_each(|warning| eprintln!("warning: {}", warning.message));
    Ok(solution.outcome().into())
}
