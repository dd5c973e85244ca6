//! What a user can say about files that do not describe themselves.

use std::path::PathBuf;

use super::Encoding;
use crate::network::{FlowUnit, Formula};

/// How to read files that do not describe themselves. Start from the default, and set what is needed.
///
/// ```
/// let mut options = hullflow::ReadOptions::default();
/// options.units = Some(hullflow::FlowUnit::Lps);
/// options.fields.push(("diameter".into(), "DN".into()));
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// An `.inp` file that supplies options, times, patterns, curves, controls and rules.
    pub companion: Option<PathBuf>,
    /// The program that wrote the layers. By default it is told from their property names.
    pub dialect: Option<Dialect>,
    /// The layers' flow unit, which sets their other units as it does in EPANET.
    pub units: Option<FlowUnit>,
    /// The unit of the layers' pipe and valve diameters, if it is not the one that `units` implies.
    pub diameter_unit: Option<LengthUnit>,
    /// The head-loss formula that the roughness is for.
    pub formula: Option<Formula>,
    /// Pairs of one of hullflow's property names and the layers' name for it.
    pub fields: Vec<(String, String)>,
    /// Pairs of a property name and its value for features that have none.
    pub defaults: Vec<(String, String)>,
    /// Columns that have a name of hullflow's but another meaning, and are not to be read.
    pub skipped_columns: Vec<String>,
    /// The unit of the coordinates, if the CRS does not tell.
    pub coordinate_unit: Option<CoordinateUnit>,
    /// How far a line's end may be from its node, in metres, or in the coordinates' own unit if that
    /// is unknown. The default is 0.1 m, or no gap at all if the unit is unknown.
    pub snap_tolerance: Option<f64>,
    /// Whether a pattern that is named but not supplied is left out, and is no error.
    pub ignores_missing_patterns: bool,
    /// The coordinate reference system, such as `EPSG:32632`, in place of any that the files state.
    /// This also applies to `.inp` files.
    pub crs: Option<String>,
    /// The encoding of any file that has no byte order mark, `.inp` files too. By default it is detected.
    pub encoding: Option<Encoding>,
}

/// A family of GeoJSON files.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// WNTR's export, which is always in base SI units.
    Wntr,
    /// Layers of the Gusnet plug-in for QGIS, which hold their patterns and curves.
    Gusnet,
    /// The single file of epanet-to-gis and epanet-utilities.
    EpanetToGis,
    /// Any other layers.
    Gis,
}

/// A unit of length.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LengthUnit {
    /// 0.001 m.
    Millimetre,
    /// 0.0254 m.
    Inch,
    /// 0.3048 m.
    Foot,
    /// 1200/3937 m.
    UsSurveyFoot,
    /// 1 m.
    Metre,
}

impl LengthUnit {
    pub(super) fn metres(self) -> f64 {
        match self {
            Self::Millimetre => 0.001,
            Self::Inch => 0.0254,
            Self::Foot => crate::network::METRES_PER_FOOT,
            Self::UsSurveyFoot => 1200.0 / 3937.0,
            Self::Metre => 1.0,
        }
    }
}

/// What map coordinates measure.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum CoordinateUnit {
    /// Longitude and latitude.
    Degrees,
    /// Distances on a flat map that is true to scale.
    Projected(LengthUnit),
    /// EPSG:3857, whose metres are true only at the equator.
    WebMercator,
}
