//! `hullflow calibrate`

use std::io::Write;
use std::path::PathBuf;

use super::input::Input;
use super::outputs::{Image, Sink, commit_all, extension, require_distinct};
use super::values::{MethodFlag, one_of, parse_time, unsolvable};
use super::{Exit, UsageError};
use crate::calibration::{
    CalibrationError, Calibrator, Date, DateOrder, Fit, Measure, Readings, Settings, Sigma, Trouble,
};
use crate::output::{Export, Format, Report};
use crate::{Cancel, formats};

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
    readings: Vec<Readings>,
    /// Whether the day or the month comes first in dates such as 01/02/2024
    #[arg(long, value_name = "ORDER", help_heading = READINGS)]
    #[arg(value_parser = one_of(DateOrder::NAMES))]
    dates: Option<DateOrder>,
    /// The date of time 0, as in 2024-03-01 or 2024-03-01T06:00 [default: that of the first reading]
    #[arg(long, value_name = "DATE", help_heading = READINGS)]
    start: Option<Date>,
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
    fit: Vec<Fit>,
    /// Take the groups from a CSV file with the columns id and group, and not from tags
    #[arg(long, value_name = "FILE", help_heading = FITTING, requires = "fit")]
    groups: Option<PathBuf>,
    /// Rank the likeliest places of one leak, or of one link that is shut
    #[arg(long, value_name = "WHAT", help_heading = FITTING)]
    #[arg(value_parser = one_of(Trouble::NAMES))]
    locate: Option<Trouble>,
    /// How many places to list
    #[arg(long, value_name = "N", default_value = "10", help_heading = FITTING, requires = "locate")]
    top: std::num::NonZeroUsize,
    /// Write results to .json or .csv, charts to .svg or .png, a report to .html, the fitted model to .inp or
    /// .geojson, or JSON to standard output with -. May be repeated
    #[arg(short, long = "output", value_name = "FILE", value_parser = parse_output)]
    outputs: Vec<(Option<PathBuf>, Product)>,
    /// Multiply every demand by this, to suit the day of the readings. A fitted model does not keep it
    #[arg(long, value_name = "X", default_value_t = 1.0, allow_negative_numbers = true)]
    demand_factor: f64,
    #[command(flatten)]
    method: MethodFlag,
}

#[derive(Clone, Copy)]
enum Product {
    Data(Format),
    Charts(Image),
    Page,
    Model(formats::Format),
}

fn parse_output(text: &str) -> Result<(Option<PathBuf>, Product), &'static str> {
    let product = match extension(text).as_str() {
        _ if text == "-" => return Ok((None, Product::Data(Format::Json))),
        "json" => Product::Data(Format::Json),
        "csv" => Product::Data(Format::Csv),
        "html" | "htm" => Product::Page,
        _ => {
            (Image::of(text).map(Product::Charts).or(formats::Format::of(text.as_ref()).map(Product::Model)))
                .ok_or("the name must end in .json, .csv, .svg, .png, .html, .inp or .geojson, or be -")?
        }
    };
    Ok((Some(text.into()), product))
}

fn parse_file(text: &str) -> Result<Readings, std::convert::Infallible> {
    let named =
        text.split_once('=').and_then(|(word, path)| Some(Readings::new(path, Some(word.parse().ok()?))));
    Ok(named.unwrap_or_else(|| Readings::new(text, None)))
}

fn parse_sigma(text: &str) -> Result<(Measure, Sigma), &'static str> {
    let parsed = text.split_once('=').and_then(|(word, size)| word.parse().ok().zip(size.parse().ok()));
    parsed.ok_or("give pressure, head, level or flow and a size above 0, as in pressure=0.5 or flow=5%")
}

fn parse_fit(text: &str) -> Result<Fit, &'static str> {
    let (word, bounds) = text.split_once('=').map_or((text, None), |(word, bounds)| (word, Some(bounds)));
    let ends = |bounds: &str| {
        let (low, high) = bounds.split_once(':').unwrap_or_default();
        [low, high].map(|end| end.trim().parse().unwrap_or(f64::NAN))
    };
    let fit =
        Fit { kind: word.parse().or(Err("give roughness, demand or leakage"))?, bounds: bounds.map(ends) };
    fit.validate().and(Ok(fit)).or(Err("give two rising bounds above 0, as in roughness=0.5:1.2"))
}

impl Args {
    fn settings(&self) -> Settings {
        Settings {
            readings: self.readings.clone(),
            encoding: self.input.text.encoding,
            date_order: self.dates,
            start: self.start,
            duration: self.duration,
            sigmas: self.sigma.clone(),
            ignored: self.ignore.clone(),
            fit: self.fit.clone(),
            groups: self.groups.as_ref().map(Into::into),
            locate: self.locate,
            top: self.top.get(),
            demand_factor: self.demand_factor,
            method: self.method.get(),
            stepping: self.method.stepping(),
        }
    }

    fn open_outputs(&self) -> anyhow::Result<Vec<Sink>> {
        require_distinct(self.outputs.iter().map(|output| output.0.as_deref()))?;
        let mut inputs = self.input.paths();
        inputs.extend(self.readings.iter().map(|file| file.source.path().into()).chain(self.groups.clone()));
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
    let calibrator = Calibrator::new(args.input.load()?, &args.settings(), |notice| tell!("note: {notice}"))
        .map_err(|error| match error {
            CalibrationError::Invalid(error) => UsageError(error.to_string()).into(),
            CalibrationError::Unsolvable(error) => unsolvable(error),
            other => other.into(),
        })?;
    let mut sinks = args.open_outputs()?;
    let found = match calibrator.run(&Cancel::default()) {
        Err(error @ CalibrationError::NotConverged) => {
            tell!("error: {error}");
            return Ok(Exit::NotConverged);
        }
        ended => ended?,
    };

    let report = Report { source: args.input.file_name(), ..Report::default() };
    for (&(_, product), sink) in args.outputs.iter().zip(&mut sinks) {
        match product {
            Product::Data(format) => Export::new(format).calibration(&found, sink)?,
            Product::Charts(image) => image.write(&found.picture(report.source.as_deref()), sink)?,
            Product::Page => sink.write_all(report.calibration(&found)?.as_bytes())?,
            Product::Model(format) => {
                let model = found.fitted().expect("such an output was refused without --fit");
                model.write_as(format, sink)?.iter().for_each(|remark| tell!("note: {remark}"))
            }
        }
    }
    commit_all(sinks)?;
    if args.outputs.iter().all(|output| output.0.is_some()) {
        let mut out = Sink::stdout();
        write!(out, "{found}")?;
        out.commit()?;
    }
    found.warnings().iter().for_each(|warning| tell!("warning: {warning}"));
    Ok(if found.has_converged() { found.outcome().into() } else { Exit::NotConverged })
}
