//! What the Python package shares with the commands: their options and JSON. It is no part of the
//! library's API, and changes with `python/`.

use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Parser;

use super::input::Input;
pub use super::study::usual_min_pressure;
use crate::disjunctive::{Model, Settings, SettingsError};
use crate::formats::AtomicFile;
use crate::network::{Edit, LinkStatus, Target};
use crate::output::equations::{Found, Report};
use crate::{Engine, Network, ReadOptions, WriteError};

/// A network with fewer links is solved on one thread.
pub const PARALLEL_FROM: usize = crate::hydraulics::PARALLEL_FROM;

/// Every state that a link can be in.
pub const LINK_STATUSES: [LinkStatus; 3] = LinkStatus::ALL;

/// The first fault about quality that a reader let pass, other than in a line that it kept as text.
pub fn quality_fault(network: &Network) -> Option<&str> {
    network.dropped_quality.as_deref()
}

/// The paths and options in the arguments by which a command names a network.
pub fn parse_input(args: Vec<OsString>) -> Result<(Vec<PathBuf>, ReadOptions), String> {
    #[derive(Parser)]
    #[command(no_binary_name = true, disable_help_flag = true)]
    struct Args {
        #[command(flatten)]
        input: Input,
    }
    let Args { input } = Args::try_parse_from(args).map_err(|error| {
        let text = error.to_string();
        text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default().to_owned()
    })?;
    Ok((input.networks().to_vec(), input.options()))
}

/// Seconds, from a time as the commands take it.
pub fn parse_time(text: &str) -> Result<u64, String> {
    super::values::parse_time(text)
}

/// Gives pipes that have a roughness another, above 0. It spares [`Engine::apply`]'s search for each id.
pub fn set_roughness(engine: &mut Engine, changes: impl Iterator<Item = (usize, f64)>) {
    let edits: Vec<_> = changes.map(|(at, value)| (Target::One(at), Edit::Roughness(None, value))).collect();
    engine.apply_resolved(edits.iter().map(|(target, edit)| (*target, edit)));
}

/// Goes back to time 0, and to the answer of an engine of the same structure. Edits of the model stay.
pub fn restart(engine: &mut Engine, base: &Engine) {
    engine.rewind();
    engine.solver.restart_from(&base.solver);
}

/// The JSON of `hullflow equations`.
pub fn equations_json(model: &Model, settings: &Settings, lists_all: bool) -> Result<Vec<u8>, SettingsError> {
    let found =
        if lists_all { Found::All(model.solve_all(settings)?) } else { Found::One(model.solve(settings)?) };
    let mut json = Vec::new();
    let report = Report { found, formulation: settings.formulation };
    report.write_json(&mut json).expect("writing to memory cannot fail");
    Ok(json)
}

/// Writes a file whole or not at all.
pub fn save(path: &Path, content: &[u8]) -> Result<(), WriteError> {
    let mut file = AtomicFile::create(path, &[])?;
    file.write_all(content).map_err(|error| WriteError::from_io(path, error))?;
    file.commit()
}
