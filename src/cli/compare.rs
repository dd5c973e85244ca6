//! `hullflow compare`

use std::io::Write;
use std::path::PathBuf;

use super::criteria::{CriteriaFlags, Tested};
use super::input::Input;
use super::occasion::OccasionFlags;
use super::outputs::{BomFlag, Destination, commit_all, open_all, summary_stream};
use super::study::{Content, chosen, noted, parse_output, refusal};
use super::values::{MethodFlag, QualityFlag, parse_time, progress_bar};
use super::{Exit, UsageError};
use crate::Cancel;
use crate::comparison::{Pair, Settings, Sizes};
use crate::output::Report;
use crate::output::summary::ROWS_SHOWN;
use crate::simulation::At;
use crate::study::{Study, StudyKind};

const FIRE: &str = "Fire flow (compared up to 2,000 junctions, or if any of these is given)";
const BAR_STEPS: u64 = 1000;

/// Show what differs between two models, and what that does to pressures, flows, criteria, fire flow and cost
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow compare town.inp plan.inp
  hullflow compare town.inp plan.inp --min-pressure 25 --max-velocity 1.5 -o plan.html -o plan.png
  hullflow compare town.inp plan.inp --demand-factor 1.8 --fire-at peak --required 15
  hullflow compare town.inp plan.inp --sizes sizes.csv -o plan.json")]
#[command(override_usage = "hullflow compare [OPTIONS] <A> <B>")]
#[command(mut_arg("networks", |models| models
    .value_name("A B")
    .help("The model and its alternative, each an EPANET .inp file, a GeoJSON file or a folder of layers")))]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Write the differences to .json, .csv or .geojson, a map to .png or .svg, a page to .html, or JSON to standard output with -. May be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = parse_output)]
    outputs: Vec<(Destination, Content)>,
    /// Run both for this long (36h, 7d, 12:30) [default: the longer of their durations]
    #[arg(long, value_name = "TIME", value_parser = parse_time, conflicts_with = "at")]
    duration: Option<u64>,
    #[command(flatten)]
    occasion: OccasionFlags,
    /// Price new pipe by a CSV table with the columns diameter and cost, for a unit of length
    #[arg(long, value_name = "FILE")]
    sizes: Option<PathBuf>,
    /// The page's title [default: A's, or its file's name]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    #[command(flatten)]
    bom: BomFlag,
    #[command(flatten)]
    method: MethodFlag,
    #[command(flatten)]
    quality: QualityFlag,
    /// Leave fire flow out
    #[arg(long, conflicts_with = "FireFlags")]
    no_fire_flow: bool,
    #[command(flatten)]
    fire: FireFlags,
    #[command(flatten)]
    criteria: CriteriaFlags,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = FIRE)]
struct FireFlags {
    /// Compare it, however large the models are
    #[arg(long)]
    fire_flow: bool,
    /// The pressure to keep at the hydrant, and at every customer that had it before [default: 20 psi, in A's unit]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    fire_pressure: Option<f64>,
    /// The pressure to keep at every junction that had it before, customer or not [default: a vacuum]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    system_pressure: Option<f64>,
    /// The velocity that no pipe may pass in a fire, unless it did before
    #[arg(long, value_name = "V")]
    fire_velocity: Option<f64>,
    /// When in the runs the fires start, with the tanks as they are then (6:30, 6pm, peak) [default: the start]
    #[arg(long, value_name = "TIME", conflicts_with = "at")]
    fire_at: Option<At>,
    /// Pass the junctions that can give this flow, and fail the others
    #[arg(long, value_name = "Q")]
    required: Option<f64>,
    /// A CSV file with the columns node, required and perhaps unit. Only these junctions are studied, unless --fire-nodes is given
    #[arg(long, value_name = "FILE")]
    hydrants: Option<PathBuf>,
    /// Only these junctions
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    fire_nodes: Vec<String>,
}

impl Args {
    fn fire_study(&self, pair: &Pair) -> anyhow::Result<Study> {
        let (flags, mut study) = (&self.fire, Study::new(pair.before(), StudyKind::FireFlow));
        let settings = &mut study.settings;
        settings.min_pressure = flags.fire_pressure.unwrap_or(settings.min_pressure);
        (settings.system_pressure, settings.max_velocity) = (flags.system_pressure, flags.fire_velocity);
        (settings.required_flow, settings.at) =
            (flags.required, flags.fire_at.unwrap_or_default().time(pair.before()));
        if let Some(path) = &flags.hydrants {
            settings.hydrants = noted(pair.read_hydrants(path, self.input.text.encoding)?);
        }
        Ok(Study { ids: chosen(&flags.fire_nodes), ..study })
    }

    fn settings(&self, pair: &Pair) -> anyhow::Result<Settings> {
        let (encoding, mut settings) = (self.input.text.encoding, Settings::new(pair));
        let paths = [0, 1].map(|side| self.input.networks()[side].display().to_string());
        let names = [0, 1].map(|side| self.input.only(side).file_name());
        settings.names = if names[0] == names[1] { paths.map(Some) } else { names };
        (settings.duration, settings.at) = (self.duration, self.occasion.at);
        (settings.method, settings.stepping) = (self.method.get(), self.method.stepping());
        (settings.demand_factor, settings.quality) =
            (self.occasion.demand.demand_factor, self.quality.quality.clone());
        let end = pair.ends(&settings)[1];
        let tested = if settings.at.is_some() { Tested::InstantAfter(end) } else { Tested::Run(end) };
        self.criteria.others.require_testable(pair.after(), tested)?;
        settings.criteria = self.criteria.get(pair.before(), &[pair.after()], encoding)?;
        if let Some(path) = &self.sizes {
            settings.sizes = Some(noted(Sizes::read_table(path, pair.before(), encoding)?));
        }
        if self.no_fire_flow {
            settings.fire = None;
        } else if self.fire != FireFlags::default() {
            settings.fire = Some(self.fire_study(pair)?);
        }
        Ok(settings)
    }
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    if args.input.networks().len() != 2 {
        return Err(
            UsageError("give two models, A and B; put a model of several layers in a folder".into()).into()
        );
    }
    let pair = Pair::new(args.input.only(0).load()?, args.input.only(1).load()?)?;
    let (settings, mut inputs) = (args.settings(&pair)?, args.criteria.with_paths(&args.input));
    inputs.extend([&args.sizes, &args.fire.hydrants].into_iter().flatten().cloned());
    let destinations = args.outputs.iter().map(|(destination, _)| destination);
    let mut sinks = open_all(destinations.clone(), pair.after(), &inputs)?;

    let bar = progress_bar(BAR_STEPS);
    let progress = |share: f64| bar.set_position((share * BAR_STEPS as f64) as u64);
    let comparison = pair.compare_watched(&settings, &Cancel::default(), progress);
    bar.finish_and_clear();
    let comparison = comparison.map_err(refusal)?;

    for ((destination, content), sink) in args.outputs.iter().zip(&mut sinks) {
        match content {
            Content::Rows => args.bom.export(destination.format).comparison(&comparison, sink)?,
            Content::Picture(image) => image.write(&comparison.picture(), sink)?,
            Content::Page => {
                let report = Report { title: args.title.clone(), ..Report::default() };
                sink.write_all(report.comparison(&comparison)?.as_bytes())?;
            }
        }
    }
    commit_all(sinks)?;
    let mut out = summary_stream(destinations);
    writeln!(out, "{comparison}")?;
    out.flush()?;
    comparison.notes().iter().for_each(|note| tell!("note: {note}"));
    let warnings = comparison.warnings();
    warnings.iter().take(ROWS_SHOWN).for_each(|warning| tell!("warning: {warning}"));
    if warnings.len() > ROWS_SHOWN {
        tell!("warning: and {} more, which -o FILE.json has", warnings.len() - ROWS_SHOWN);
    }
    Ok(Exit::judged(comparison.outcome(), comparison.criteria()[1]))
}
