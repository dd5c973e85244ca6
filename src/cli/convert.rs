//! `hullflow convert`

use std::path::{Path, PathBuf};

use anyhow::Context;

use super::input::Input;
use super::outputs::guard_files;
use super::values::one_of;
use super::{Exit, UsageError};
use crate::formats::Format;
use crate::study::{Scenario, ScenarioTable};
use crate::{FlowUnit, Network};

/// Write a network as an EPANET .inp file or as GeoJSON
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hullflow convert town.inp town.geojson --crs EPSG:32632
  hullflow convert town.geojson town.inp
  hullflow convert town.inp town-gpm.inp --to-units GPM
  hullflow convert town.inp after.inp --table plans.csv --scenario \"New main\"
  hullflow convert layers/ town.inp --units LPS --headloss H-W --field diameter=DN")]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// The file to write, ending in .inp or .geojson
    #[arg(value_name = "OUT", required = true)]
    out: PathBuf,
    /// Convert every number, so that it is the same physical model with this flow unit
    #[arg(long, value_name = "UNIT", ignore_case = true)]
    #[arg(value_parser = one_of(FlowUnit::ALL.map(|unit| (unit.keyword(), unit))))]
    to_units: Option<FlowUnit>,
    /// A table of scenarios, as `hullflow study scenarios` takes it
    #[arg(long, visible_alias = "scenarios", value_name = "FILE", requires = "scenario")]
    table: Option<PathBuf>,
    /// Write the network with the changes of this scenario of the table
    #[arg(long, value_name = "NAME", requires = "table")]
    scenario: Option<String>,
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
    let (mut network, mut inputs) = (args.input.load()?, args.input.paths());
    if let (Some(path), Some(name)) = (&args.table, &args.scenario) {
        let table = ScenarioTable::read(path, &network, args.input.text.encoding)?;
        table.notices.iter().for_each(|notice| tell!("note: {notice}"));
        let scenario =
            Scenario::named(&table.scenarios, name).map_err(|error| UsageError(error.to_string()))?;
        network = scenario
            .model(&network)
            .with_context(|| format!("{}: scenario {}", path.display(), scenario.name))?;
        inputs.extend(table.files.into_iter().chain([path.clone()]));
    }
    if let Some(flow) = args.to_units {
        network = network.to_units(flow)?;
        network.notices().iter().for_each(|notice| tell!("note: {notice}"));
    }
    guard_files();
    for remark in network.write_apart_from(&args.out, &inputs)? {
        tell!("note: {remark}");
    }
    tell!("Wrote {out}: {} nodes and {} links", network.nodes.len(), network.links.len());
    Ok(Exit::Success)
}

fn is_layer(path: &Path) -> bool {
    path.is_file() && Network::read(path).is_err()
}
