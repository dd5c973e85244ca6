//! `hullflow report`

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use super::Exit;
use super::input::Input;
use super::outputs::{Sink, extension};
use super::presenting::{Presenting, present};
use crate::output::Report;

/// Write one HTML page that works offline, with the verdict, a map, tables and charts
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow report town.inp -o town.html               the whole run, if the model has a duration
  hullflow report town.inp -o peak.html --at peak     one instant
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
    let network = &Arc::new(input.load()?);
    let analysis = presenting.quality.get(network)?;
    let mut file = Sink::file(output, &presenting.criteria.with_paths(input))?;
    let report = Report { title: presenting.title.clone(), source: input.file_name() };
    let is_over_time = presenting.occasion.at.is_none();
    let (html, exit) =
        present(presenting.run(network, input, is_over_time)?.with_quality(analysis), |run, progress| {
            if is_over_time { report.simulate(run, progress) } else { report.solve(run) }
        })?;
    file.write_all(html.as_bytes())?;
    file.commit()?;
    Ok(exit)
}
