//! `hullflow study`

use std::path::PathBuf;

use super::input::Input;
use super::outputs::{BomFlag, Destination, Image, open_all, summary_stream};
use super::values::{MethodFlag, parse_time, progress_bar, run_length};
use super::{Exit, UsageError};
use crate::Network;
use crate::network::PSI_PER_FOOT;
use crate::output::{Format, Ranking, StudyKind};
use crate::study::{self, Case, Scenario, Settings, Stuck};

/// 20 psi, or 14 m: the usual least pressure in a main.
const USUAL_MINIMUM_FT: f64 = 20.0 / PSI_PER_FOOT;

/// Solve one network many times: fire flow, outages, valve failures, scenarios
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow study fireflow town.inp --min-pressure 14 --required 15 -o fire.csv
  hullflow study outage town.inp -o outage.geojson -o outage.png
  hullflow study valves town.inp
  hullflow study scenarios town.inp --table scenarios.csv --over-time")]
pub(super) struct Args {
    #[command(subcommand)]
    question: Question,
}

#[derive(clap::Subcommand)]
enum Question {
    /// The largest extra flow at each junction that keeps pressures up
    Fireflow {
        #[command(flatten)]
        common: Common,
        /// The pressure to keep at the junction, and at every demand junction that had it before
        #[arg(long, value_name = "P", allow_negative_numbers = true)]
        min_pressure: f64,
        /// Only these junctions
        #[arg(long, value_name = "ID,...", value_delimiter = ',')]
        nodes: Vec<String>,
        /// Pass the junctions that can give this flow, and fail the others
        #[arg(long, value_name = "Q")]
        required: Option<f64>,
    },
    /// Close each pipe in turn, and rank them by the demand lost
    Outage(Failures),
    /// Fail each check valve and control valve, stuck open and stuck shut
    Valves(Failures),
    /// Compare named variants from a table
    Scenarios {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        threshold: Threshold,
        /// A CSV file with the columns scenario, change, id and value
        #[arg(long, value_name = "FILE")]
        table: PathBuf,
        /// Run each variant over the network's duration, not just at time 0
        #[arg(long)]
        over_time: bool,
        /// Run each variant for this long (36h, 7d)
        #[arg(long, value_name = "TIME", value_parser = parse_time)]
        duration: Option<u64>,
    },
}

#[derive(clap::Args)]
struct Common {
    #[command(flatten)]
    input: Input,
    /// Write all rows to .json, .csv or .geojson, a map to .png or .svg, or JSON to standard output with -. May be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = parse_output)]
    outputs: Vec<(Destination, Option<Image>)>,
    #[command(flatten)]
    bom: BomFlag,
    #[command(flatten)]
    method: MethodFlag,
}

#[derive(clap::Args)]
struct Threshold {
    /// Count the demand junctions that fall below this pressure [default: 20 psi, in the file's unit]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    min_pressure: Option<f64>,
}

#[derive(clap::Args)]
struct Failures {
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    threshold: Threshold,
    /// The pressure at which a demand is fully served [default: the file's, if it is pressure-driven; else the minimum pressure]
    #[arg(long, value_name = "P")]
    service_pressure: Option<f64>,
    /// Only these links
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    links: Vec<String>,
}

fn parse_output(text: &str) -> Result<(Destination, Option<Image>), String> {
    let Some(image) = Image::of(text) else {
        let destination = Destination::parse(text).ok().filter(|found| found.format != Format::Out);
        let help = "the name must end in .json, .csv or .geojson, or be - for JSON on standard output; \
                    .png or .svg gives a map";
        return Ok((destination.ok_or(help)?, None));
    };
    Ok((Destination { path: Some(text.into()), format: Format::Json }, Some(image)))
}

impl Threshold {
    fn settings(&self, network: &Network) -> Settings {
        let usual = USUAL_MINIMUM_FT * network.options.pressure_unit.per_foot(1.0);
        Settings::new(self.min_pressure.unwrap_or((usual * 100.0).round() / 100.0))
    }
}

impl Failures {
    fn settings(&self, network: &Network) -> Settings {
        Settings { service_pressure: self.service_pressure, ..self.threshold.settings(network) }
    }
}

impl Question {
    fn common(&self) -> &Common {
        match self {
            Self::Fireflow { common, .. } | Self::Scenarios { common, .. } => common,
            Self::Outage(failures) | Self::Valves(failures) => &failures.common,
        }
    }

    fn cases(&self, network: &Network) -> anyhow::Result<(StudyKind, Vec<Case>, Settings)> {
        let chosen = |ids: &[String], all: fn(&Network) -> Vec<Case>, each: fn(String) -> Vec<Case>| {
            if ids.is_empty() {
                all(network)
            } else {
                ids.iter().flat_map(|id| each(id.trim().to_owned())).collect()
            }
        };
        Ok(match self {
            Self::Fireflow { min_pressure, nodes, required, .. } => {
                let settings = Settings { required_flow: *required, ..Settings::new(*min_pressure) };
                (
                    StudyKind::FireFlow,
                    chosen(nodes, Case::all_fire_flows, |id| vec![Case::FireFlow(id)]),
                    settings,
                )
            }
            Self::Outage(failures) => (
                StudyKind::Outage,
                chosen(&failures.links, Case::all_outages, |id| vec![Case::Outage(id)]),
                failures.settings(network),
            ),
            Self::Valves(failures) => {
                let both = |id: String| {
                    vec![Case::StuckValve(id.clone(), Stuck::Open), Case::StuckValve(id, Stuck::Shut)]
                };
                (
                    StudyKind::Valves,
                    chosen(&failures.links, Case::all_stuck_valves, both),
                    failures.settings(network),
                )
            }
            Self::Scenarios { common, threshold, table, over_time, duration } => {
                let duration = run_length(network, duration.or((!over_time).then_some(0)))?;
                let keeps_pressures = common
                    .outputs
                    .iter()
                    .any(|(destination, image)| image.is_some() || destination.format == Format::GeoJson);
                let (scenarios, notices) =
                    Scenario::read_table_with(table, network, common.input.text.encoding)?;
                notices.iter().for_each(|notice| tell!("note: {notice}"));
                let cases = scenarios.into_iter().map(Case::Scenario).collect();
                (
                    StudyKind::Scenarios,
                    cases,
                    Settings { duration, keeps_pressures, ..threshold.settings(network) },
                )
            }
        })
    }
}

pub(super) fn run(Args { question }: &Args) -> anyhow::Result<Exit> {
    let common = question.common();
    let (network, mut inputs) = (&common.input.load()?, common.input.paths());
    if let Question::Scenarios { table, .. } = question {
        inputs.push(table.clone());
    }
    let (kind, cases, mut settings) = question.cases(network)?;
    (settings.method, settings.stepping) = (common.method.get(), common.method.stepping());
    run_length(network, Some(settings.duration))?;
    let sinks = open_all(common.outputs.iter().map(|(destination, _)| destination), network, &inputs)?;

    let bar = progress_bar(cases.len() as u64);
    let rows = study::run_watched(network, &cases, &settings, &crate::Cancel::default(), || bar.inc(1));
    bar.finish_and_clear();
    let rows = rows.map_err(|error| UsageError(error.to_string()))?;

    let ranking = Ranking::new(network, kind, &settings, rows)?;
    for ((destination, image), mut sink) in common.outputs.iter().zip(sinks) {
        match image {
            Some(image) => image.write(&ranking.map(), &mut sink)?,
            None => common.bom.export(destination.format).study(&ranking, &mut sink)?,
        }
        sink.commit()?;
    }
    let mut out = summary_stream(common.outputs.iter().map(|(destination, _)| destination));
    ranking.write_summary(&mut out)?;
    out.flush()?;
    Ok(ranking.outcome().into())
}
