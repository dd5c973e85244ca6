//! The arguments that name a network, shared by every command.

use std::path::PathBuf;

use super::values::{EncodingFlag, one_of};
use crate::formats::files_in;
use crate::{CoordinateUnit, Dialect, FlowUnit, Formula, LengthUnit, Network, ReadOptions};

const LAYERS: &str = "GIS layers";
/// A flawed file can have many notices. There is room for warnings after all the notes on how layers were read.
const NOTICES_SHOWN: usize = 20;

#[derive(clap::Args, Clone)]
pub(super) struct Input {
    /// An EPANET .inp file, or GeoJSON: one file, several layers, or a folder of them
    #[arg(value_name = "NETWORK", required = true)]
    networks: Vec<PathBuf>,
    #[command(flatten)]
    pub text: EncodingFlag,
    /// Take options, times, patterns, curves, controls and rules from this .inp file
    #[arg(long, value_name = "FILE", help_heading = LAYERS)]
    companion: Option<PathBuf>,
    /// The layers' flow unit, which sets their other units as in EPANET
    #[arg(long, value_name = "UNIT", help_heading = LAYERS, ignore_case = true)]
    #[arg(value_parser = one_of(FlowUnit::ALL.map(|unit| (unit.keyword(), unit))))]
    units: Option<FlowUnit>,
    /// The head-loss formula that the layers' roughness is for
    #[arg(long, value_name = "FORMULA", help_heading = LAYERS, ignore_case = true)]
    #[arg(value_parser = one_of(Formula::ALL.map(|formula| (formula.keyword(), formula))))]
    headloss: Option<Formula>,
    /// Read a property from a column of another name, as in diameter=DN. May be repeated
    #[arg(long = "field", value_name = "PROPERTY=COLUMN", help_heading = LAYERS, value_parser = pair)]
    fields: Vec<(String, String)>,
    /// Give features that lack a property this value, as in roughness=120, or for one kind pipe.diameter=150. May be repeated
    #[arg(long = "default", value_name = "PROPERTY=VALUE", help_heading = LAYERS, value_parser = pair)]
    #[arg(hide_short_help = true)]
    defaults: Vec<(String, String)>,
    /// Do not read these columns, such as a "status" that means something else
    #[arg(long, value_name = "COLUMN,...", value_delimiter = ',', help_heading = LAYERS, hide_short_help = true)]
    skip: Vec<String>,
    /// The unit of pipe and valve diameters, if not the one that --units implies
    #[arg(long, value_name = "UNIT", help_heading = LAYERS, hide_short_help = true, ignore_case = true)]
    #[arg(value_parser = one_of(LengthUnit::NAMES))]
    diameter_unit: Option<LengthUnit>,
    /// The program that wrote the layers [default: told from their property names]
    #[arg(long, value_name = "NAME", help_heading = LAYERS, hide_short_help = true, ignore_case = true)]
    #[arg(value_parser = one_of(Dialect::NAMES))]
    dialect: Option<Dialect>,
    /// The unit of the coordinates, for lengths and snapping, where the CRS does not tell
    #[arg(long, value_name = "UNIT", help_heading = LAYERS, hide_short_help = true, ignore_case = true)]
    #[arg(value_parser = one_of(CoordinateUnit::NAMES))]
    coordinates: Option<CoordinateUnit>,
    /// Join a line's end to a node this many metres away [default: 0.1]. If the coordinates' unit is
    /// unknown, it is in that unit [default: 0]
    #[arg(long, value_name = "DISTANCE", help_heading = LAYERS, hide_short_help = true, value_parser = distance)]
    snap: Option<f64>,
    /// Leave out patterns that the layers name but nothing supplies
    #[arg(long, help_heading = LAYERS, hide_short_help = true)]
    ignore_missing_patterns: bool,
    /// Label the coordinates with this reference system, as in EPSG:32632. Nothing is reprojected
    #[arg(long, value_name = "NAME", help_heading = LAYERS, hide_short_help = true)]
    crs: Option<String>,
}

fn pair(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.split_once('=').map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()));
    parts.filter(|(name, value)| !name.is_empty() && !value.is_empty()).ok_or("give two parts, joined by =")
}

fn distance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value| (0.0..f64::INFINITY).contains(value)).ok_or("give a number of 0 or more")
}

impl Input {
    pub fn networks(&self) -> &[PathBuf] {
        &self.networks
    }

    /// One of the paths as a network of its own, with the same options.
    pub fn only(&self, index: usize) -> Self {
        Self { networks: vec![self.networks[index].clone()], ..self.clone() }
    }

    pub fn options(&self) -> ReadOptions {
        ReadOptions {
            companion: self.companion.clone(),
            dialect: self.dialect,
            units: self.units,
            diameter_unit: self.diameter_unit,
            formula: self.headloss,
            fields: self.fields.clone(),
            defaults: self.defaults.clone(),
            skipped_columns: self.skip.clone(),
            coordinate_unit: self.coordinates,
            snap_tolerance: self.snap,
            ignores_missing_patterns: self.ignore_missing_patterns,
            crs: self.crs.clone(),
            encoding: self.text.encoding,
        }
    }

    /// Reads the network, and prints its notices to standard error.
    pub fn load(&self) -> anyhow::Result<Network> {
        let network = Network::read_with(&self.networks, &self.options())?;
        let notices = network.notices();
        notices.iter().take(NOTICES_SHOWN).for_each(|notice| tell!("note: {notice}"));
        if notices.len() > NOTICES_SHOWN {
            tell!("note: and {} more, which `hullflow check` lists", notices.len() - NOTICES_SHOWN);
        }
        if network.is_solved_in_parallel() {
            // With this thread in the pool, a parallel loop wakes one thread fewer. Any other pool will do too.
            _ = rayon::ThreadPoolBuilder::new().use_current_thread().build_global();
        }
        Ok(network)
    }

    /// The name of the network's first file, without its folder.
    pub fn file_name(&self) -> Option<String> {
        Some(self.networks.first()?.file_name()?.to_string_lossy().into_owned())
    }

    /// Every file that is read.
    pub fn paths(&self) -> Vec<PathBuf> {
        let files = self.networks.iter().flat_map(|path| files_in(path).unwrap_or_default());
        files.chain(self.companion.clone()).collect()
    }
}
