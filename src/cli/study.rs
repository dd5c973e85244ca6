//! `hullflow study`

use std::io::Write;
use std::path::PathBuf;

use super::criteria::{OtherCriteria, Tested};
use super::input::Input;
use super::occasion::OccasionFlags;
use super::outputs::{BomFlag, Destination, Image, commit_all, extension, open_all, summary_stream};
use super::values::{MethodFlag, QualityFlag, parse_time, progress_bar, run_length, unsolvable};
use super::{Exit, UsageError};
use crate::Network;
use crate::output::study::appraisal;
use crate::output::{Format, Ranking, Report};
use crate::study::{self, Hydrant, IsolationValve, Scenario, ScenarioTable, Study, StudyError, StudyKind};

/// Solve one network many times: fire flow, outages, segments, valve failures, scenarios
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow study fireflow town.inp --min-pressure 14 --required 15 -o fire.csv
  hullflow study outage town.inp -o outage.geojson -o outage.png
  hullflow study outage town.inp --at 7:00 --duration 24h
  hullflow study hydrants town.inp --nodes Market,Marsh -o curves.png
  hullflow study segments town.inp --valves valves.csv -o segments.html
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
        /// The pressure to keep at the junction, and at every customer that had it before
        #[arg(long, value_name = "P", allow_negative_numbers = true)]
        min_pressure: f64,
        #[command(flatten)]
        floor: Floor,
        /// Only these junctions
        #[arg(long, value_name = "ID,...", value_delimiter = ',')]
        nodes: Vec<String>,
        /// Pass the junctions that can give this flow, and fail the others
        #[arg(long, value_name = "Q")]
        required: Option<f64>,
        /// A CSV file with the columns node, required and perhaps unit. Only these junctions are studied, unless --nodes is given
        #[arg(long, value_name = "FILE")]
        hydrants: Option<PathBuf>,
        /// The velocity that no pipe may pass, unless it did before
        #[arg(long, value_name = "V")]
        max_velocity: Option<f64>,
    },
    /// Each hydrant's curve of pressure against flow
    Hydrants {
        #[command(flatten)]
        common: Common,
        /// The junctions
        #[arg(long, value_name = "ID,...", value_delimiter = ',', required = true)]
        nodes: Vec<String>,
        /// The pressure at the hydrant at which its curve ends
        #[arg(long, value_name = "P", allow_negative_numbers = true, default_value_t = 0.0)]
        min_pressure: f64,
        #[command(flatten)]
        floor: Floor,
    },
    /// Shut off each part between isolation valves, and rank them by the demand lost
    Segments {
        #[command(flatten)]
        failures: Failures,
        /// A CSV table or GeoJSON layer that gives each valve's link, node and perhaps status [default: the model's TCVs]
        #[arg(long, value_name = "FILE")]
        valves: Option<PathBuf>,
        /// What to rank
        #[arg(long, value_enum, default_value = "segments")]
        rank: Ranked,
    },
    /// Close each pipe in turn, and rank them by the demand lost
    Outage(LinkFailures),
    /// Fail each check valve and control valve, stuck open and stuck shut
    Valves(LinkFailures),
    /// Compare named variants from a table
    #[command(after_help = "\
The table has one change to a row, and a row without a name continues the scenario above:
  scenario,change,id,value
  As built,,,
  Heatwave,demand,,1.6
  Relined,diameter,P2,250 mm
  Estate,add junction,Estate,elevation=40 demand=3 x=1900 y=650
  ,add pipe,M1,from=Dairy to=Estate length=300 diameter=150 roughness=130
  ,add PRV,V2,in=P26 to=Meadow setting=20
  ,remove,P10,
  ,add control,,LINK M1 CLOSED AT TIME 6
  ,remove control,PU1,
  ,add rule,Low,IF TANK Tower LEVEL < 1 THEN PUMP PU1 STATUS IS OPEN
  ,replace pattern,Homes,0.5 1.2 1.3
  ,replace curve,WellPump,(0 80) (50 64) (80 40)
  Plan B,model,,plan-b.inp

`hullflow convert NETWORK OUT --table FILE --scenario NAME` writes a scenario as a model.")]
    Scenarios {
        #[command(flatten)]
        common: Common,
        #[command(flatten)]
        threshold: Threshold,
        /// A CSV file with the columns scenario, change, id and value, as below
        #[arg(long, value_name = "FILE")]
        table: PathBuf,
        /// Run each variant over the network's duration, not just at one instant. With --at, the run starts then
        #[arg(long)]
        over_time: bool,
        /// Run each variant for this long (36h, 7d)
        #[arg(long, value_name = "TIME", value_parser = parse_time)]
        duration: Option<u64>,
        #[command(flatten)]
        quality: QualityFlag,
        /// Draw these two side by side, over a map of B's pressures minus A's
        #[arg(long, value_names = ["A", "B"], num_args = 2, action = clap::ArgAction::Set)]
        compare: Vec<String>,
        #[command(flatten)]
        criteria: Box<OtherCriteria>,
    },
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Ranked {
    /// The segments, by the demand lost while each is shut off
    Segments,
    /// The valves, by what their failure to close adds
    Valves,
}

/// What an output holds.
#[derive(Clone, Copy)]
pub(super) enum Content {
    Rows,
    Picture(Image),
    Page,
}

#[derive(clap::Args)]
struct Common {
    #[command(flatten)]
    input: Input,
    /// Write all rows to .json, .csv or .geojson, a picture to .png or .svg, a report to .html, or JSON to standard output with -. May be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = parse_output)]
    outputs: Vec<(Destination, Content)>,
    #[command(flatten)]
    occasion: OccasionFlags,
    #[command(flatten)]
    bom: BomFlag,
    #[command(flatten)]
    method: MethodFlag,
}

#[derive(clap::Args)]
struct Floor {
    /// The pressure to keep at every junction that had it before, customer or not [default: a vacuum]
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    system_pressure: Option<f64>,
}

#[derive(clap::Args)]
struct Threshold {
    /// Count the customers that fall below this pressure [default: 20 psi, in the file's unit; in scenarios, any min_pressure of --criteria]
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
    /// Have each failure last this long (12h, 2d), and report the volume lost and when tanks run out
    #[arg(long, value_name = "TIME", value_parser = parse_time)]
    duration: Option<u64>,
}

#[derive(clap::Args)]
struct LinkFailures {
    #[command(flatten)]
    failures: Failures,
    /// Only these links
    #[arg(long, value_name = "ID,...", value_delimiter = ',')]
    links: Vec<String>,
}

pub(super) fn parse_output(text: &str) -> Result<(Destination, Content), String> {
    let page = (extension(text) == "html").then_some(Content::Page);
    let Some(content) = Image::of(text).map(Content::Picture).or(page) else {
        let destination = Destination::parse(text).ok().filter(|found| found.format != Format::Out);
        let help = "the name must end in .json, .csv or .geojson, or be - for JSON on standard output; \
                    .png or .svg gives a map, and .html a report";
        return Ok((destination.ok_or(help)?, Content::Rows));
    };
    Ok((Destination { path: Some(text.into()), format: Format::Json }, content))
}

/// What was read, once the remarks on its reading are told.
pub(super) fn noted<T>((read, remarks): (T, Vec<String>)) -> T {
    remarks.iter().for_each(|remark| tell!("note: {remark}"));
    read
}

/// For a run over time, with the `duration` of its flag.
pub(super) fn tell_if_instant(network: &Network, duration: Option<u64>) {
    if let (None, Some(remark)) = (duration, study::remark_on_duration(network)) {
        tell!("note: {remark}");
    }
}

/// The ids of a flag, if it was given.
pub(super) fn chosen(ids: &[String]) -> Option<Vec<String>> {
    (!ids.is_empty()).then(|| ids.iter().map(|id| id.trim().to_owned()).collect())
}

pub(super) fn refusal(error: StudyError) -> anyhow::Error {
    match error {
        StudyError::Unsolvable(error) => unsolvable(error),
        other => UsageError(other.to_string()).into(),
    }
}

impl Common {
    fn study(&self, network: &Network, kind: StudyKind, min_pressure: Option<f64>) -> Study {
        let mut study = Study::new(network, kind);
        let settings = &mut study.settings;
        settings.min_pressure = min_pressure.unwrap_or(settings.min_pressure);
        (settings.method, settings.stepping) = (self.method.get(), self.method.stepping());
        (settings.at, settings.demand_factor) =
            (self.occasion.time(network), self.occasion.demand.demand_factor);
        study
    }
}

impl Failures {
    fn study(&self, network: &Network, kind: StudyKind) -> Study {
        let mut study = self.common.study(network, kind, self.threshold.min_pressure);
        study.settings.service_pressure = self.service_pressure;
        study.settings.outage_duration = self.duration.unwrap_or(0);
        study
    }
}

impl Question {
    fn common(&self) -> &Common {
        match self {
            Self::Fireflow { common, .. }
            | Self::Hydrants { common, .. }
            | Self::Scenarios { common, .. } => common,
            Self::Outage(LinkFailures { failures, .. })
            | Self::Valves(LinkFailures { failures, .. })
            | Self::Segments { failures, .. } => &failures.common,
        }
    }

    /// The file that it reads beside the network.
    fn table(&self) -> Option<&PathBuf> {
        match self {
            Self::Fireflow { hydrants: table, .. } | Self::Segments { valves: table, .. } => table.as_ref(),
            Self::Scenarios { table, .. } => Some(table),
            _ => None,
        }
    }

    /// The two scenarios to draw side by side.
    fn compared(&self, scenarios: &[Scenario]) -> Result<Option<[&str; 2]>, UsageError> {
        let Self::Scenarios { compare, common, .. } = self else { return Ok(None) };
        let [first, second] = &compare[..] else { return Ok(None) };
        if common.outputs.iter().all(|output| matches!(output.1, Content::Rows)) {
            return Err(UsageError("--compare needs an output that ends in .png, .svg or .html".into()));
        }
        for name in compare {
            Scenario::named(scenarios, name).map_err(|error| UsageError(error.to_string()))?;
        }
        Ok(Some([first, second].map(String::as_str)))
    }

    /// Any models that its table names are added to the `inputs`.
    fn study(&self, network: &Network, inputs: &mut Vec<PathBuf>) -> anyhow::Result<Study> {
        let encoding = self.common().input.text.encoding;
        Ok(match self {
            Self::Fireflow { common, min_pressure, floor, nodes, required, hydrants, max_velocity } => {
                let mut study = common.study(network, StudyKind::FireFlow, Some(*min_pressure));
                if let Some(path) = hydrants {
                    study.settings.hydrants = noted(Hydrant::read_table(path, network, encoding)?);
                }
                (study.settings.required_flow, study.settings.max_velocity) = (*required, *max_velocity);
                study.settings.system_pressure = floor.system_pressure;
                Study { ids: chosen(nodes), ..study }
            }
            Self::Hydrants { common, nodes, min_pressure, floor } => {
                let mut study = common.study(network, StudyKind::Hydrants, Some(*min_pressure));
                study.settings.system_pressure = floor.system_pressure;
                Study { ids: chosen(nodes), ..study }
            }
            Self::Segments { failures, valves, rank } => {
                let kind = match rank {
                    Ranked::Segments => StudyKind::Segments,
                    Ranked::Valves => StudyKind::IsolationValves,
                };
                let valves = valves.as_ref().map(|path| IsolationValve::read(path, network, encoding));
                Study { valves: valves.transpose()?.map(noted), ..failures.study(network, kind) }
            }
            Self::Outage(LinkFailures { failures, links }) => {
                Study { ids: chosen(links), ..failures.study(network, StudyKind::Outage) }
            }
            Self::Valves(LinkFailures { failures, links }) => {
                Study { ids: chosen(links), ..failures.study(network, StudyKind::Valves) }
            }
            Self::Scenarios { common, threshold, table, over_time, duration, quality, criteria, .. } => {
                let mut study = common.study(network, StudyKind::Scenarios, threshold.min_pressure);
                if *over_time || duration.is_some() {
                    tell_if_instant(network, *duration);
                    study.run_over_time(network, Some(run_length(network, *duration)?));
                }
                if quality.quality.is_some() {
                    study.settings.quality = quality.get(network)?;
                }
                study.settings.keeps_pressures = common.outputs.iter().any(|(destination, content)| {
                    !matches!(content, Content::Rows) || destination.format == Format::GeoJson
                });
                let table = ScenarioTable::read(table, network, encoding)?;
                inputs.extend(table.files.into_iter().chain(criteria.path()));
                study.scenarios = noted((table.scenarios, table.notices));
                let others = study::alternatives(network, &study.scenarios);
                let tested = match study.settings.duration {
                    0 => Tested::InstantAfter(study.settings.at),
                    seconds => Tested::Run(seconds),
                };
                if others.iter().all(|other| criteria.require_testable(other, tested).is_err()) {
                    criteria.require_testable(network, tested)?;
                }
                study.settings.criteria = criteria.get(None, network, &Vec::from_iter(&others), encoding)?;
                study
            }
        })
    }
}

pub(super) fn run(Args { question }: &Args) -> anyhow::Result<Exit> {
    let common = question.common();
    let (network, mut inputs) = (&common.input.load()?, common.input.paths());
    inputs.extend(question.table().cloned());
    let mut study = question.study(network, &mut inputs)?;
    // --min-pressure is among the criteria of the rows, but by itself it has no say in the exit code.
    let judged = Vec::from_iter(study.settings.criteria.asked());
    if let Question::Scenarios { threshold, .. } = question {
        let criteria = std::mem::take(&mut study.settings.criteria);
        study.hold_to(criteria, threshold.min_pressure).map_err(|error| UsageError(error.to_string()))?;
    }
    let cases = study.cases(network).map_err(refusal)?;
    let compared = question.compared(&study.scenarios)?;
    let mut sinks = open_all(common.outputs.iter().map(|(destination, _)| destination), network, &inputs)?;

    let bar = progress_bar(cases.len() as u64);
    let rows = study::run_watched(network, &cases, &study.settings, &crate::Cancel::default(), || bar.inc(1));
    bar.finish_and_clear();

    let ranking = Ranking::new(network, study.kind, &study.settings, rows.map_err(refusal)?)?;
    let appraisals = || ranking.rows().iter().filter_map(study::Row::appraisal);
    appraisal::remarks(appraisals()).iter().for_each(|remark| tell!("warning: {remark}"));
    for ((destination, content), sink) in common.outputs.iter().zip(&mut sinks) {
        match (content, compared) {
            (Content::Rows, _) => common.bom.export(destination.format).study(&ranking, sink)?,
            (Content::Picture(image), None) => image.write(&ranking.picture(), sink)?,
            (Content::Picture(image), Some(pair)) => image.write(&ranking.difference(pair)?, sink)?,
            (Content::Page, _) => {
                let source = inputs
                    .first()
                    .and_then(|path| path.file_name())
                    .map(|name| name.to_string_lossy().into_owned());
                sink.write_all(Report { source, ..Report::default() }.study(&ranking, compared)?.as_bytes())?;
            }
        }
    }
    commit_all(sinks)?;
    let mut out = summary_stream(common.outputs.iter().map(|(destination, _)| destination));
    ranking.write_summary(&mut out)?;
    out.flush()?;
    let assessments = appraisals().flat_map(|own| &own.criteria);
    let failed =
        assessments.filter(|one| judged.contains(&one.criterion)).find(|one| !one.failures.is_empty());
    Ok(Exit::judged(ranking.outcome(), failed.map_or(&[], std::slice::from_ref)))
}
