//! `hullflow equations`: solves a system of disjunctive equations.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail};

use super::outputs::{Destination, Sink, commit_all, require_distinct, summary_stream};
use super::values::EncodingFlag;
use super::{Exit, UsageError};
use crate::Encoding;
use crate::disjunctive::{Formulation, Model, Outcome, ParseError, Settings, SettingsError};
use crate::formats::decode;
use crate::output::equations::{Found, Report};
use crate::output::{Export, Format};

const BUNDLED: [(&str, &str); 5] = [
    ("example-1", include_str!("../../assets/models/example-1.model")),
    ("example-3", include_str!("../../assets/models/example-3.model")),
    ("example-4", include_str!("../../assets/models/example-4.model")),
    ("example-5", include_str!("../../assets/models/example-5.model")),
    ("friction", include_str!("../../assets/models/friction.model")),
];

/// How many characters of a faulty line are shown on each side of the fault.
const EXCERPT: usize = 60;

/// Solve any system of equations that hold only within a range
#[derive(clap::Args)]
pub(super) struct Args {
    #[arg(help = format!("A model file, or a bundled model: {}", bundled_names()))]
    model: PathBuf,
    /// Write results to a .json or .csv file, or JSON to standard output with -. May be repeated
    #[arg(short, long, value_name = "FILE", value_parser = destination)]
    output: Vec<Destination>,
    /// List every consistent choice of terms, with its solution
    #[arg(long)]
    all: bool,
    /// Print the model's text and stop, to start your own from a bundled one
    #[arg(long, conflicts_with_all = ["output", "all"])]
    show: bool,
    #[command(flatten)]
    text: EncodingFlag,
    #[command(flatten)]
    method: MethodArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormulationArg {
    Hull,
    BigM,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Method")]
struct MethodArgs {
    /// How disjunctions become a MILP
    #[arg(long, value_enum, default_value = "hull")]
    formulation: FormulationArg,
    /// ε: the sum of all violations must be below this
    #[arg(long, alias = "epsilon", value_name = "EPSILON", default_value_t = Settings::default().tolerance)]
    tolerance: f64,
    /// α: the share of a Newton step to take if the error grew
    #[arg(long, alias = "alpha", value_name = "ALPHA", default_value_t = Settings::default().damping)]
    damping: f64,
    /// The cost of slack in global constraints
    #[arg(long, value_name = "W", default_value_t = Settings::default().global_weight)]
    global_weight: f64,
    /// The cost of slack in the equations of terms
    #[arg(long, value_name = "W", default_value_t = Settings::default().equation_weight)]
    equation_weight: f64,
    /// The cost of slack in the inequalities of terms
    #[arg(long, value_name = "W", default_value_t = Settings::default().inequality_weight)]
    inequality_weight: f64,
    /// The most Newton iterations
    #[arg(long, value_name = "N", default_value_t = Settings::default().max_iterations)]
    max_iterations: u32,
    /// The most branch-and-bound nodes of each MILP
    #[arg(long, value_name = "N", default_value_t = Settings::default().max_nodes)]
    max_nodes: u32,
    /// The most choices of terms that --all lists (linear) or tries (nonlinear)
    #[arg(long, value_name = "N", default_value_t = Settings::default().max_choices)]
    max_choices: u32,
}

impl MethodArgs {
    fn settings(&self) -> Settings {
        Settings {
            tolerance: self.tolerance,
            damping: self.damping,
            global_weight: self.global_weight,
            equation_weight: self.equation_weight,
            inequality_weight: self.inequality_weight,
            formulation: match self.formulation {
                FormulationArg::Hull => Formulation::Hull,
                FormulationArg::BigM => Formulation::BigM,
            },
            max_iterations: self.max_iterations,
            max_nodes: self.max_nodes,
            max_choices: self.max_choices,
        }
    }
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    let text = read(&args.model, args.text.encoding)?;
    if args.show {
        let mut out = Sink::stdout();
        out.write_all(text.as_bytes())?;
        return out.commit().map(|()| Exit::Success);
    }
    require_distinct(args.output.iter().map(|output| output.path.as_deref()))?;
    let model = Model::parse(&text).map_err(|error| anyhow!(point_at(&args.model, &text, &error)))?;
    let sinks = args.output.iter().map(|output| output.open(std::slice::from_ref(&args.model)));
    let mut sinks = sinks.collect::<anyhow::Result<Vec<_>>>()?;

    let report = solve(&model, args).map_err(|error| match error {
        SettingsError::TooManyChoices(_) => {
            UsageError(format!("{error}; raise --max-choices, or leave out --all"))
        }
        _ => UsageError(error.to_string()),
    })?;
    for (sink, output) in sinks.iter_mut().zip(&args.output) {
        report.write(&Export::new(output.format), sink)?;
    }
    commit_all(sinks)?;
    let mut summary = summary_stream(args.output.iter());
    report.write_summary(&mut summary)?;
    summary.flush()?;
    Ok(match report.first().outcome {
        Outcome::Solved => Exit::Success,
        Outcome::Infeasible => Exit::Infeasible,
        Outcome::NotConverged(_) => Exit::NotConverged,
    })
}

fn solve(model: &Model, args: &Args) -> Result<Report, SettingsError> {
    let settings = args.method.settings();
    let found =
        if args.all { Found::All(model.solve_all(&settings)?) } else { Found::One(model.solve(&settings)?) };
    Ok(Report { found, formulation: settings.formulation })
}

fn destination(text: &str) -> Result<Destination, &'static str> {
    let parsed =
        Destination::parse(text).ok().filter(|found| matches!(found.format, Format::Json | Format::Csv));
    parsed.ok_or("the name must end in .json or .csv, or be - for JSON on standard output")
}

fn bundled_names() -> String {
    BUNDLED.map(|(name, _)| name).join(", ")
}

/// The text of a file, or of a bundled model if no file has that name.
fn read(path: &Path, encoding: Option<Encoding>) -> anyhow::Result<String> {
    if let Some((_, text)) = BUNDLED.iter().find(|(name, _)| path.as_os_str() == *name && !path.is_file()) {
        return Ok((*text).into());
    }
    // UTF-16 takes at most twice the bytes, and two for its mark. The parser checks the exact size.
    let limit = 2 * Model::MAX_TEXT_BYTES + 2;
    let mut bytes = Vec::new();
    let result = File::open(path).and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes));
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            bail!("cannot read {}: {error}; the bundled models are {}", path.display(), bundled_names())
        }
        Ok(length) if length > limit => {
            bail!("{}: the model is longer than the limit of 1 MiB", path.display())
        }
        other => other.with_context(|| format!("cannot read {}", path.display()))?,
    };
    let (text, notice) = decode(path, bytes, encoding)?;
    notice.iter().for_each(|notice| tell!("note: {}: {notice}", path.display()));
    Ok(text)
}

/// `file:line:column: cause`, then the line with a mark under the fault.
fn point_at(path: &Path, text: &str, error: &ParseError) -> String {
    let ParseError { line, column, message } = error;
    let heading = format!("{}:{line}:{column}: {message}", path.display());
    let source = text.lines().flat_map(|line| line.split('\r')).nth(line - 1).unwrap_or_default();
    let before = (column - 1).min(EXCERPT);
    let near = source.chars().skip(column - 1 - before).take(before + EXCERPT);
    let excerpt: String = near.map(|c| if c.is_control() { ' ' } else { c }).collect();
    if excerpt.trim().is_empty() { heading } else { format!("{heading}\n  {excerpt}\n  {:before$}^", "") }
}
