//! `hullflow sensitivity`

use std::sync::Arc;

use super::input::Input;
use super::occasion::OccasionFlags;
use super::outputs::{Destination, commit_all, open_all, summary_stream};
use super::values::{MethodFlag, one_of};
use super::{Exit, UsageError};
use crate::Outcome;
use crate::calibration::{Parameter, Quantity, SensitivityError};
use crate::output::Format;
use crate::output::sensitivity::Sheet;

/// Find how heads, pressures or flows change with demands, roughness, diameters or settings
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow sensitivity town.inp --of pressure --to demand --rows Market,Quay
  hullflow sensitivity town.inp --of flow --to roughness --at 18:00 -o flows.csv")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// What responds
    #[arg(long, value_name = "QUANTITY", default_value = "head")]
    #[arg(value_parser = one_of(Quantity::ALL.map(|quantity| (quantity.name(), quantity))))]
    of: Quantity,
    /// What is changed. A pump's setting is its speed
    #[arg(long, value_name = "PARAMETER", default_value = "demand")]
    #[arg(value_parser = one_of(Parameter::ALL.map(|parameter| (parameter.name(), parameter))))]
    to: Parameter,
    /// Watch only these nodes or links
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    rows: Option<Vec<String>>,
    /// Change only these junctions or links
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    columns: Option<Vec<String>>,
    #[command(flatten)]
    occasion: OccasionFlags,
    /// Write the table to a .json or .csv file, or JSON to standard output with -. May be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = parse_output)]
    outputs: Vec<Destination>,
    #[command(flatten)]
    method: MethodFlag,
}

pub(super) fn parse_output(text: &str) -> Result<Destination, &'static str> {
    let found =
        Destination::parse(text).ok().filter(|found| matches!(found.format, Format::Json | Format::Csv));
    found.ok_or("the name must end in .json or .csv, or be - for JSON on standard output")
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    let network = Arc::new(args.input.load()?);
    let mut run = args.occasion.run(&args.method, &network)?;
    let mut sinks = open_all(args.outputs.iter(), &network, &args.input.paths())?;
    let state = run.last_state(&network);
    let outcome = state.outcome();
    let table =
        match run.snapshot().sensitivity(args.of, args.to, args.rows.as_deref(), args.columns.as_deref()) {
            Ok(table) => table,
            Err(error @ SensitivityError::NotConverged) => {
                tell!("error: {error}");
                return Ok(Exit::NotConverged);
            }
            Err(error) => return Err(UsageError(error.to_string()).into()),
        };
    if outcome == Outcome::Infeasible {
        state.diagnosis().iter().for_each(|cause| tell!("warning: {}", cause.message));
    }
    let sheet = Sheet {
        network: &network,
        outcome,
        time: run.time(),
        demand_factor: state.demand_factor(),
        of: args.of,
        to: args.to,
        table: &table,
    };
    for (destination, sink) in args.outputs.iter().zip(&mut sinks) {
        match destination.format {
            Format::Csv => sheet.write_csv(sink),
            _ => sheet.write_json(sink),
        }?;
    }
    commit_all(sinks)?;
    let mut out = summary_stream(args.outputs.iter());
    sheet.write_summary(&mut out)?;
    out.flush()?;
    Ok(outcome.into())
}
