//! `hullflow calibrate`

use std::io::Write;
use std::path::PathBuf;

use super::input::Input;
use super::outputs::{Image, Sink, extension, require_distinct};
use super::values::{MethodFlag, one_of, parse_time, run_length};
use super::{Exit, UsageError};
use crate::calibration::groups::{Adjust, Group, Labels};
use crate::calibration::locate::Trouble;
use crate::calibration::survey::{Sigma, Survey};
use crate::formats::readings::{self, DateOrder, Measure, ReadingsFile, ReadingsOptions, Series, Stamp};
use crate::output::calibration::Findings;
use crate::output::plot::{self, chart::agreement};
use crate::output::report::calibration::page;
use crate::text::{count_of, excerpt};
use crate::{Network, Outcome, formats};

const READINGS: &str = "Readings";
const FITTING: &str = "Fitting and locating";

/// Compare a model with field readings, fit it to them, or look for a leak or a shut valve
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow calibrate town.inp --readings gauges.csv -o gauges.html
  hullflow calibrate town.inp --readings gauges.csv --fit roughness --fit demand=0.8:1.2 -o fitted.inp
  hullflow calibrate town.inp --readings pressure=night.dat --locate leak")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// A table with the columns id, quantity, time and value, or with time and a column for each gauge, or
    /// EPANET's calibration file. pressure=FILE gives a quantity that the file does not. May be repeated
    #[arg(long, value_name = "[QUANTITY=]FILE", required = true, help_heading = READINGS, value_parser = parse_file)]
    readings: Vec<ReadingsFile>,
    /// Whether the day or the month comes first in dates such as 01/02/2024
    #[arg(long, value_name = "ORDER", help_heading = READINGS)]
    #[arg(value_parser = one_of([("dmy", DateOrder::DayFirst), ("mdy", DateOrder::MonthFirst)]))]
    dates: Option<DateOrder>,
    /// The date of time 0, as in 2024-03-01 or 2024-03-01T06:00 [default: that of the first reading]
    #[arg(long, value_name = "DATE", help_heading = READINGS, value_parser = parse_start)]
    start: Option<Stamp>,
    /// Use the readings up to this time (36h, 7d), even past the model's duration, and no later ones
    #[arg(long, value_name = "TIME", help_heading = READINGS, value_parser = parse_time)]
    duration: Option<u64>,
    /// The standard deviation of gauges' errors, as in pressure=0.5 or flow=5% [default: 0.1 m of head; 2% of flow]
    #[arg(long, value_name = "QUANTITY=SIZE,...", value_delimiter = ',', help_heading = READINGS, value_parser = parse_sigma)]
    sigma: Vec<(Measure, Sigma)>,
    /// Leave out the gauges with these ids
    #[arg(long, value_name = "ID,...", value_delimiter = ',', help_heading = READINGS)]
    ignore: Vec<String>,
    /// Fit a factor on roughness, demand or leakage for each tag, within any bounds, as in demand=0.8:1.2
    #[arg(long, value_name = "KIND[=LOW:HIGH],...", value_delimiter = ',', help_heading = FITTING, value_parser = parse_fit)]
    fit: Vec<(Adjust, Option<[f64; 2]>)>,
    /// Take the groups from a CSV file with the columns id and group, and not from tags
    #[arg(long, value_name = "FILE", help_heading = FITTING, requires = "fit")]
    groups: Option<PathBuf>,
    /// Rank the likeliest places of one leak, or of one link that is shut
    #[arg(long, value_name = "WHAT", help_heading = FITTING)]
    #[arg(value_parser = one_of([("leak", Trouble::Leak), ("shut", Trouble::Shut)]))]
    locate: Option<Trouble>,
    /// How many places to list
    #[arg(long, value_name = "N", default_value = "10", help_heading = FITTING, requires = "locate")]
    top: std::num::NonZeroUsize,
    /// Write results to .json or .csv, charts to .svg or .png, a report to .html, the fitted model to .inp or
    /// .geojson, or JSON to standard output with -. May be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = parse_output)]
    outputs: Vec<(Option<PathBuf>, Product)>,
    #[command(flatten)]
    method: MethodFlag,
}

#[derive(Clone, Copy)]
enum Product {
    Json,
    Csv,
    Charts(Image),
    Page,
    Model(formats::Format),
}

fn parse_output(text: &str) -> Result<(Option<PathBuf>, Product), &'static str> {
    let product = match extension(text).as_str() {
        _ if text == "-" => return Ok((None, Product::Json)),
        "json" => Product::Json,
        "csv" => Product::Csv,
        "html" | "htm" => Product::Page,
        _ => {
            (Image::of(text).map(Product::Charts).or(formats::Format::of(text.as_ref()).map(Product::Model)))
                .ok_or("the name must end in .json, .csv, .svg, .png, .html, .inp or .geojson, or be -")?
        }
    };
    Ok((Some(text.into()), product))
}

fn parse_file(text: &str) -> Result<ReadingsFile, std::convert::Infallible> {
    let named = text.split_once('=').and_then(|(word, path)| Some((Some(Measure::named(word)?), path)));
    let (measure, path) = named.unwrap_or((None, text));
    Ok(ReadingsFile { path: path.into(), measure })
}

fn parse_start(text: &str) -> Result<Stamp, &'static str> {
    Stamp::date(text).ok_or("give a date such as 2024-03-01, and perhaps a time of day")
}

fn positive(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|value| (1e-9..1e9).contains(value))
}

fn parse_sigma(text: &str) -> Result<(Measure, Sigma), &'static str> {
    let parsed = text.split_once('=').and_then(|(word, size)| {
        let sigma = match size.strip_suffix('%') {
            Some(percent) => Sigma::Share(positive(percent)? / 100.0),
            None => Sigma::Amount(positive(size)?),
        };
        Some((Measure::named(word)?, sigma))
    });
    parsed.ok_or("give pressure, head, level or flow and a size above 0, as in pressure=0.5 or flow=5%")
}

fn parse_fit(text: &str) -> Result<(Adjust, Option<[f64; 2]>), &'static str> {
    let (word, bounds) = text.split_once('=').map_or((text, None), |(word, bounds)| (word, Some(bounds)));
    let adjust = Adjust::ALL.into_iter().find(|adjust| adjust.name() == word);
    let read = |bounds: &str| {
        let ends = bounds.split_once(':').and_then(|(low, high)| Some([positive(low)?, positive(high)?]));
        ends.filter(|[low, high]| low < high).ok_or("give two rising bounds above 0, as in roughness=0.5:1.2")
    };
    Ok((adjust.ok_or("give roughness, demand or leakage")?, bounds.map(read).transpose()?))
}

impl Args {
    fn series(&self, network: &Network) -> anyhow::Result<Vec<Series>> {
        let (encoding, duration) = (self.input.text.encoding, self.duration);
        let options = ReadingsOptions { encoding, date_order: self.dates, start: self.start, duration };
        let (mut series, notices) = readings::read(network, &self.readings, &options)?;
        notices.iter().for_each(|notice| tell!("note: {notice}"));
        if let Some(id) = self.ignore.iter().find(|id| series.iter().all(|own| own.gauge.id(network) != *id))
        {
            return Err(
                UsageError(format!("--ignore names \"{}\", which has no readings", excerpt(id))).into()
            );
        }
        series.retain(|own| self.ignore.iter().all(|id| id != own.gauge.id(network)));
        anyhow::ensure!(!series.is_empty(), UsageError("--ignore leaves no gauge".into()));
        Ok(series)
    }

    fn groups(&self, network: &Network) -> anyhow::Result<Vec<Group>> {
        let (labels, notice) = match &self.groups {
            Some(path) => Labels::read(network, path, self.input.text.encoding)?,
            None => (Labels::of_tags(network), None),
        };
        notice.iter().for_each(|notice| tell!("note: {notice}"));
        let mut all: Vec<Group> = Vec::new();
        for &(adjust, bounds) in &self.fit {
            let (name, groups) = (
                adjust.name(),
                labels.groups(network, adjust, bounds.unwrap_or(adjust.usual_bounds(network))),
            );
            anyhow::ensure!(
                all.iter().all(|group| group.adjust != adjust),
                UsageError(format!("--fit names {name} twice"))
            );
            anyhow::ensure!(
                !groups.is_empty(),
                UsageError(format!("no group has any {name} for a factor to multiply"))
            );
            let (nodes, links) = adjust.members(network);
            let left = nodes.len() + links.len() - groups.iter().map(Group::size).sum::<usize>();
            if left > 0 {
                tell!("note: the {name} of {} in no group stays as it is", count_of(left, "element"));
            }
            all.extend(groups);
        }
        Ok(all)
    }

    fn open_outputs(&self) -> anyhow::Result<Vec<Sink>> {
        require_distinct(self.outputs.iter().map(|output| output.0.as_deref()))?;
        let mut inputs = self.input.paths();
        inputs.extend(self.readings.iter().map(|file| file.path.clone()).chain(self.groups.clone()));
        let open = |path: &Option<PathBuf>| {
            path.as_ref().map_or_else(|| Ok(Sink::stdout()), |path| Sink::file(path, &inputs))
        };
        self.outputs.iter().map(|output| open(&output.0)).collect()
    }
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    if args.fit.is_empty() && args.outputs.iter().any(|output| matches!(output.1, Product::Model(_))) {
        return Err(
            UsageError("an .inp or .geojson output is the fitted model, which needs --fit".into()).into()
        );
    }
    let network = &args.input.load()?;
    let survey =
        &Survey::new(network, &args.series(network)?, &args.sigma, args.method.get(), args.method.stepping());
    run_length(network, Some(survey.end()))?;
    let (groups, sinks, before) = (args.groups(network)?, args.open_outputs()?, &survey.compare(network));
    if before.outcome == Outcome::NotConverged && (!groups.is_empty() || args.locate.is_some()) {
        tell!("error: the model does not converge as it is; `hullflow simulate` says when and why");
        return Ok(Exit::NotConverged);
    }
    let fit = (!groups.is_empty()).then(|| survey.fit(network, &groups, before)).transpose()?;
    let (model, computed) = fit.as_ref().map_or((network, before), |fit| (&fit.network, &fit.computed));
    let ranking = args.locate.map(|trouble| survey.locate(model, trouble, computed, args.top.get()));
    let findings = Findings { network, survey, before, fit: fit.as_ref(), ranking: ranking.as_ref() };

    let source = args.input.file_name();
    let title = plot::title(None, network, source.as_deref());
    for (&(_, product), mut sink) in args.outputs.iter().zip(sinks) {
        match product {
            Product::Json => findings.write_json(&mut sink)?,
            Product::Csv => findings.write_csv(&mut sink)?,
            Product::Charts(image) => image.write(&agreement::picture(&findings, title), &mut sink)?,
            Product::Page => sink.write_all(page(&findings, title)?.as_bytes())?,
            Product::Model(format) => {
                model.write_as(format, &mut sink)?.iter().for_each(|remark| tell!("note: {remark}"))
            }
        }
        sink.commit()?;
    }
    if args.outputs.iter().all(|output| output.0.is_some()) {
        let mut out = Sink::stdout();
        findings.write_summary(&mut out)?;
        out.commit()?;
    }
    findings.warnings().iter().for_each(|warning| tell!("warning: {warning}"));
    let has_converged = fit.as_ref().is_none_or(|fit| fit.has_converged);
    Ok(if has_converged { computed.outcome.into() } else { Exit::NotConverged })
}
