//! `hullflow report`

use std::io::Write;
use std::path::PathBuf;

use super::Exit;
use super::input::Input;
use super::outputs::{Sink, extension};
use super::presenting::{Presenting, run_steps};
use crate::output::Report;

/// Write one HTML page that works offline, with the verdict, a map, tables and charts
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow report town.inp -o town.html               the whole run, if the model has a duration
  hullflow report town.inp -o peak.html --at 18:00    one instant
  hullflow report town.inp -o week.html --duration 7d --title \"Summer week\"")]
pub(super) struct Args {
    /// The .html file to write
    #[arg(short, long, value_name = "FILE", value_parser = parse_page)]
    output: PathBuf,
    #[command(flatten)]
    presenting: Presenting,
    #[command(flatten)]
    input: Input,
}

fn parse_page(text: &str) -> Result<PathBuf, &'static str> {
    let is_html = matches!(extension(text).as_str(), "html" | "htm");
    is_html.then(|| text.into()).ok_or("the name must end in .html")
}

pub(super) fn run(Args { output, presenting, input }: &Args) -> anyhow::Result<Exit> {
    let network = &input.load()?;
    let analysis = presenting.quality.get(network)?;
    let mut file = Sink::file(output, &input.paths())?;
    let report = Report { title: presenting.title.clone(), source: input.file_name() };
    let duration = if presenting.at.is_some() { 0 } else { presenting.duration(network)? };
    let (html, outcome) = if duration == 0 {
        let solution = presenting.solve(network, analysis)?;
        (report.solution(&solution, presenting.at.unwrap_or(0))?, solution.outcome())
    } else {
        let mut report = report.run(network, duration)?;
        let summary =
            run_steps(network, &presenting.method, duration, analysis, |step| Ok(report.record(&step)?))?;
        let html = report.finish(&summary)?;
        report.thinning().iter().for_each(|remark| tell!("note: {remark}"));
        (html, summary.outcome)
    };
    file.write_all(html.as_bytes())?;
    file.commit()?;
    Ok(outcome.into())
}
