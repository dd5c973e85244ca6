//! `hullflow check`

use std::io::{self, Write};
use std::path::Path;

use serde_json::json;

use super::Exit;
use super::input::Input;
use super::outputs::{Destination, Format, summary_stream};
use crate::Problem;
use crate::formats::{Severity, check};
use crate::output::json::{FORMAT, Lines};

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
        write_json(&mut sink, &problems)?;
        sink.commit()?;
    }
    let listed = write_list(&mut summary_stream(args.output.iter()), &problems, errors, warnings);
    // A reader that stops early, such as `head`, must not turn errors into success.
    if listed.as_ref().is_err_and(|error| error.kind() != io::ErrorKind::BrokenPipe) {
        listed?;
    }
    Ok(if errors > 0 || args.strict && warnings > 0 { Exit::BadFile } else { Exit::Success })
}

fn write_list(out: &mut dyn Write, problems: &[Problem], errors: usize, warnings: usize) -> io::Result<()> {
    problems.iter().try_for_each(|problem| writeln!(out, "{}: {problem}", problem.severity.name()))?;
    let counted = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    if errors + warnings == 0 {
        writeln!(out, "No problems found.")?;
    } else {
        writeln!(out, "\n{} and {}", counted(errors, "error"), counted(warnings, "warning"))?;
    }
    out.flush()
}

fn write_json(out: &mut dyn Write, problems: &[Problem]) -> io::Result<()> {
    let items = problems.iter().map(|problem| {
        json!({
            "severity": problem.severity.name(),
            "file": problem.file().map(Path::to_string_lossy),
            "line": problem.line(),
            "section": problem.section(),
            "message": problem.message(),
            "hint": problem.hint(),
        })
    });
    Lines::document(out, |top| {
        top.member("format", FORMAT)?;
        top.array("problems", items)
    })
}
