//! `hullflow convert`

use std::path::{Path, PathBuf};

use super::input::Input;
use super::outputs::guard_files;
use super::{Exit, UsageError};
use crate::Network;
use crate::formats::Format;

/// Write a network as an EPANET .inp file or as GeoJSON
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow convert town.inp town.geojson --crs EPSG:32632
  hullflow convert town.geojson town.inp
  hullflow convert layers/ town.inp --units LPS --headloss H-W --field diameter=DN")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The file to write, ending in .inp or .geojson
    #[arg(value_name = "OUT", required = true)]
    out: PathBuf,
    /// Replace OUT even if it is a GIS layer, and not a whole network
    #[arg(long)]
    force: bool,
}

pub(super) fn run(args: &Args) -> anyhow::Result<Exit> {
    let out = args.out.display();
    let Some(format) = Format::of(&args.out) else {
        return Err(UsageError(format!("the name of the output, {out}, must end in .inp or .geojson")).into());
    };
    // `convert *.geojson` with OUT forgotten would otherwise destroy the last layer.
    if format == Format::GeoJson && !args.force && args.input.networks().len() > 1 && is_layer(&args.out) {
        let message = format!("{out} looks like one of the layers; name an output after it, or give --force");
        return Err(UsageError(message).into());
    }
    let network = args.input.load()?;
    guard_files();
    for remark in network.write_apart_from(&args.out, &args.input.paths())? {
        tell!("note: {remark}");
    }
    tell!("Wrote {out}: {} nodes and {} links", network.nodes.len(), network.links.len());
    Ok(Exit::Success)
}

fn is_layer(path: &Path) -> bool {
    path.is_file() && Network::read(path).is_err()
}
