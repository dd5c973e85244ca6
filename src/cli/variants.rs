//! `hullflow variants`

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

use super::criteria::{CriteriaFlags, Tested};
use super::input::Input;
use super::occasion::OccasionFlags;
use super::outputs::{Destination, commit_all, open_all, summary_stream};
use super::study::tell_if_instant;
use super::values::{MethodFlag, QualityFlag, parse_time, progress_bar, run_length};
use super::{Exit, UsageError};
use crate::criteria::Assessment;
use crate::output::Format;
use crate::output::selection::Selection;
use crate::output::study::appraisal;
use crate::output::summary::ROWS_SHOWN;
use crate::text::{clock, count_of, excerpt};
use crate::variants::{Request, Results, Variants};
use crate::{Network, Outcome};

/// Solve a table of variants of a network, and write the results of each
#[derive(clap::Args)]
#[command(after_help = "\
The table has a row for each variant, and a column for each property that varies:
  variant,roughness:P1,diameter:P2,status:PU1
  relined,140,,
  no pump,,250,out of service

Examples:
  hullflow variants town.inp --table trials.csv --results pressure -o pressures.csv
  hullflow variants town.inp --table trials.csv --duration 24h --nodes Tower -o tower.json
  hullflow variants town.inp --table trials.csv --over-time --min-pressure 20 --summary trials-rows.csv")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The variants, as a CSV table
    #[arg(long, value_name = "FILE")]
    table: PathBuf,
    /// Run each variant over the file's duration, and not only at time 0
    #[arg(long, conflicts_with = "at")]
    over_time: bool,
    /// Run each variant for this long (36h, 7d, 12:30)
    #[arg(long, value_name = "TIME", value_parser = parse_time, conflicts_with = "at")]
    duration: Option<u64>,
    #[command(flatten)]
    occasion: OccasionFlags,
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
    /// Write one row for each variant to a .csv file, or to standard output with -: its leakage, energy, storage and criteria
    #[arg(long, value_name = "FILE", value_parser = Destination::parse_csv)]
    summary: Option<Destination>,
    #[command(flatten)]
    method: MethodFlag,
    #[command(flatten)]
    criteria: CriteriaFlags,
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    let network = Arc::new(args.input.load()?);
    let mut request = Request::default();
    if args.over_time || args.duration.is_some() {
        tell_if_instant(&network, args.duration);
        (request.duration, request.quality) =
            (Some(run_length(&network, args.duration)?), args.quality.get(&network)?);
    } else if args.quality.quality.is_some() {
        return Err(UsageError("--quality needs --over-time or --duration".into()).into());
    }
    request.at = run_length(&network, Some(args.occasion.time(&network)))?;
    let engine = args.occasion.demand.engine(&args.method, &network)?;
    let tested = request.duration.map_or(Tested::InstantAfter(request.at), Tested::Run);
    request.criteria = args.criteria.of(&network, &args.input, tested)?;
    let Selection { nodes, links } = Selection::of(&network, &args.nodes, &args.links)?;
    (request.keep.fields, request.keep.nodes, request.keep.links) =
        (args.results.clone(), Some(nodes), Some(links));
    request.keep.check(&network)?;
    if args.outputs.is_empty() {
        request.keep.fields = Some(Vec::new());
    }
    let (variants, notices) = Variants::read_table(&args.table, &network, args.input.options().encoding)?;
    notices.iter().for_each(|notice| tell!("note: {notice}"));
    let inputs = [args.criteria.with_paths(&args.input), vec![args.table.clone()]].concat();
    let destinations = || args.outputs.iter().chain(&args.summary);
    let mut sinks = open_all(destinations(), &network, &inputs)?;

    let bar = progress_bar(variants.names().len() as u64);
    let results = variants.solve(engine, &request, || bar.inc(1));
    bar.finish_and_clear();
    let results = results?;
    let remarks = appraisal::remarks(results.verdicts.iter().map(|verdict| &verdict.appraisal));
    remarks.iter().for_each(|remark| tell!("warning: {remark}"));
    for (destination, sink) in args.outputs.iter().zip(&mut sinks) {
        match destination.format {
            Format::Csv => results.write_csv(sink),
            _ => results.write_json(sink),
        }?;
    }
    if let Some(sink) = sinks.get_mut(args.outputs.len()) {
        results.write_summary_csv(sink)?;
    }
    commit_all(sinks)?;
    let is_saved = destinations().next().is_some();
    write_summary(&network, &results, request.duration, is_saved, &mut summary_stream(destinations()))?;
    let mut assessments = results.verdicts.iter().map(|verdict| &verdict.appraisal.criteria[..]);
    Ok(Exit::judged(
        results.outcome(),
        assessments.find(|own| Assessment::any_fails(own)).unwrap_or_default(),
    ))
}

fn write_summary(
    network: &Network,
    results: &Results,
    duration: Option<u64>,
    is_saved: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let failed = Vec::from_iter(results.verdicts.iter().filter(|verdict| verdict.outcome != Outcome::Solved));
    let count = results.verdicts.len();
    writeln!(out, "{}: {} solved", count_of(count, "variant"), count - failed.len())?;
    if let Some(seconds @ 1..) = duration {
        writeln!(out, "Each is run for {} h", clock(seconds))?;
    }
    for verdict in failed.iter().take(ROWS_SHOWN) {
        writeln!(out, "{}: {}. {}", excerpt(&verdict.name), verdict.outcome.name(), verdict.diagnosis)?;
    }
    if failed.len() > ROWS_SHOWN {
        writeln!(out, "and {} more that are not solved", failed.len() - ROWS_SHOWN)?;
    }
    let mut all =
        Vec::from_iter(results.verdicts.iter().map(|verdict| (verdict.name.as_str(), &verdict.appraisal)));
    let is_judged = all.iter().any(|(_, own)| !own.criteria.is_empty());
    if is_judged {
        writeln!(
            out,
            "Criteria: met by {} of {count}",
            all.iter().filter(|(_, own)| own.failure_count() == 0).count()
        )?;
        all.sort_by_key(|(_, own)| std::cmp::Reverse(own.failure_count()));
    }
    if is_judged || !is_saved {
        appraisal::write_tables(out, network, "Variant", &all)?;
        if count > ROWS_SHOWN {
            writeln!(out, "... and {} more", count - ROWS_SHOWN)?;
        }
    }
    if !is_saved {
        writeln!(out, "\n-o FILE.csv writes the results of each, and --summary FILE.csv one row for each")?;
    }
    out.flush()
}
