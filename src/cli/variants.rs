//! `hullflow variants`

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use super::input::Input;
use super::outputs::{Destination, commit_all, open_all, summary_stream};
use super::values::{MethodFlag, QualityFlag, parse_time, progress_bar, run_length};
use super::{Exit, UsageError};
use crate::Outcome;
use crate::output::Format;
use crate::output::selection::Selection;
use crate::output::summary::ROWS_SHOWN;
use crate::text::{count_of, excerpt};
use crate::variants::{Request, Results, Variants};

/// Solve a table of variants of a network, and write the results of each
#[derive(clap::Args)]
#[command(after_help = "\
The table has a row for each variant, and a column for each property that varies:
  variant,roughness:P1,diameter:P2,status:PU1
  relined,140,,
  no pump,,250,out of service

Examples:
  hullflow variants town.inp --table trials.csv --results pressure -o pressures.csv
  hullflow variants town.inp --table trials.csv --duration 24h --nodes Tower -o tower.json")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The variants, as a CSV table
    #[arg(long, value_name = "FILE")]
    table: PathBuf,
    /// Run each variant over the file's duration, and not only at time 0
    #[arg(long)]
    over_time: bool,
    /// Run each variant for this long (36h, 7d, 12:30)
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    duration: Option<u64>,
    #[command(flatten)]
    quality: QualityFlag,
    /// Keep only these results, such as pressure,flow
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    results: Option<Vec<String>>,
    /// Keep only these nodes, and no links unless --links names some
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    nodes: Vec<String>,
    /// Keep only these links, and no nodes unless --nodes names some
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    links: Vec<String>,
    /// Write the results to a .json or .csv file, or JSON to standard output with -. May be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = super::sensitivity::parse_output)]
    outputs: Vec<Destination>,
    #[command(flatten)]
    method: MethodFlag,
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    let network = Arc::new(args.input.load()?);
    let mut request = Request::default();
    if args.over_time || args.duration.is_some() {
        (request.duration, request.quality) =
            (Some(run_length(&network, args.duration)?), args.quality.get(&network)?);
    } else if args.quality.quality.is_some() {
        return Err(UsageError("--quality needs --over-time or --duration".into()).into());
    }
    let Selection { nodes, links } = Selection::of(&network, &args.nodes, &args.links)?;
    (request.keep.fields, request.keep.nodes, request.keep.links) =
        (args.results.clone(), Some(nodes), Some(links));
    request.keep.check(&network)?;
    if args.outputs.is_empty() {
        request.keep.fields = Some(Vec::new());
    }
    let (variants, notices) = Variants::read_table(&args.table, &network, args.input.options().encoding)?;
    notices.iter().for_each(|notice| tell!("note: {notice}"));
    let inputs = [args.input.paths(), vec![args.table.clone()]].concat();
    let mut sinks = open_all(args.outputs.iter(), &network, &inputs)?;

    let bar = progress_bar(variants.names().len() as u64);
    let results = variants.solve(args.method.engine(&network), &request, || bar.inc(1));
    bar.finish_and_clear();
    let results = results?;
    for (destination, sink) in args.outputs.iter().zip(&mut sinks) {
        match destination.format {
            Format::Csv => results.write_csv(sink),
            _ => results.write_json(sink),
        }?;
    }
    commit_all(sinks)?;
    write_summary(&results, !args.outputs.is_empty(), &mut summary_stream(args.outputs.iter()))?;
    Ok(results.outcome().into())
}

fn write_summary(results: &Results, is_saved: bool, out: &mut dyn Write) -> io::Result<()> {
    let failed = Vec::from_iter(results.verdicts.iter().filter(|verdict| verdict.outcome != Outcome::Solved));
    let count = results.verdicts.len();
    writeln!(out, "{}: {} solved", count_of(count, "variant"), count - failed.len())?;
    for verdict in failed.iter().take(ROWS_SHOWN) {
        writeln!(out, "{}: {}. {}", excerpt(&verdict.name), verdict.outcome.name(), verdict.diagnosis)?;
    }
    if failed.len() > ROWS_SHOWN {
        writeln!(out, "and {} more that are not solved", failed.len() - ROWS_SHOWN)?;
    }
    if !is_saved {
        writeln!(out, "-o FILE.csv writes the results of each")?;
    }
    out.flush()
}
