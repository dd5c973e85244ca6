//! `hullflow check`

use std::io::{self, Write};

use super::Exit;
use super::input::Input;
use super::outputs::{Destination, summary_stream};
use crate::output::{Format, write_problems};
use crate::text::count_of;
use crate::{Problem, Severity, check};

/// List all of a model's errors and doubtful values, without solving it
#[derive(clap::Args)]
#[command(after_help = "\
The exit code is 1 if there is an error.

Examples:
  hullflow check town.inp
  hullflow check town.inp --strict -o problems.json
  hullflow check layers/ --companion town.inp")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Write the problems to a .json file, or to standard output with -
    #[arg(short, long, value_name = "FILE", value_parser = json_destination)]
    output: Option<Destination>,
    /// Exit with 1 on a warning too
    #[arg(long)]
    strict: bool,
    /// Give each problem its own message, even if many have one cause
    #[arg(long)]
    all: bool,
}

fn json_destination(text: &str) -> Result<Destination, &'static str> {
    let destination = Destination::parse(text).ok().filter(|destination| destination.format == Format::Json);
    destination.ok_or("the name must end in .json, or be - for standard output")
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    let problems = check(args.input.networks(), &args.input.options())?;
    let count = |severity| problems.iter().filter(|problem| problem.severity == severity).count();
    let (errors, warnings) = (count(Severity::Error), count(Severity::Warning));
    if let Some(destination) = &args.output {
        let mut sink = destination.open(&args.input.paths())?;
        write_problems(&problems, &mut sink)?;
        sink.commit()?;
    }
    let messages = if args.all {
        problems.iter().map(|problem| (problem.severity, problem.to_string())).collect()
    } else {
        Problem::digest(&problems)
    };
    write_list(&mut summary_stream(args.output.iter()), &messages, errors, warnings)?;
    Ok(if errors > 0 || args.strict && warnings > 0 { Exit::BadFile } else { Exit::Success })
}

fn write_list(
    out: &mut dyn Write,
    messages: &[(Severity, String)],
    errors: usize,
    warnings: usize,
) -> io::Result<()> {
    messages.iter().try_for_each(|(severity, message)| writeln!(out, "{}: {message}", severity.name()))?;
    if errors + warnings == 0 {
        writeln!(out, "No problems found.")?;
    } else {
        writeln!(out, "\n{} and {}", count_of(errors, "error"), count_of(warnings, "warning"))?;
    }
    out.flush()
}
