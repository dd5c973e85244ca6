//! What a user can say about files that do not describe themselves.

use std::path::PathBuf;
use std::str::FromStr;

use super::Encoding;
use super::words::{InvalidValue, choice};
use crate::network::{FlowUnit, Formula};

/// How to read files that do not describe themselves. Start from the default, and set what is needed.
///
/// ```
/// let mut options = hullflow::ReadOptions::default();
/// options.units = Some(hullflow::FlowUnit::Lps);
/// options.dialect = Some("gusnet".parse()?);
/// options.fields.push(("diameter".into(), "DN".into()));
/// # Ok::<(), hullflow::InvalidValue>(())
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
    /// Pairs of a property name and its value for features that have none. Here and in `fields`, a name such as
    /// `pipe.diameter` is for one kind of feature.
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

impl ReadOptions {
    /// Refuses values that no files could make sense of. The readers do so too.
    pub fn validate(&self) -> Result<(), InvalidValue> {
        if self.snap_tolerance.is_some_and(|distance| !(0.0..f64::INFINITY).contains(&distance)) {
            return Err(InvalidValue::new("the distance to snap within must be a number of 0 or more"));
        }
        if self.fields.iter().chain(&self.defaults).any(|(name, value)| name.is_empty() || value.is_empty()) {
            return Err(InvalidValue::new("a property, its column and its default cannot be blank"));
        }
        Ok(())
    }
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

impl Dialect {
    pub(crate) const NAMES: [(&str, Self); 4] = [
        ("wntr", Self::Wntr),
        ("gusnet", Self::Gusnet),
        ("epanet-to-gis", Self::EpanetToGis),
        ("gis", Self::Gis),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::NAMES[self as usize].0
    }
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
    pub(crate) const NAMES: [(&str, Self); 4] =
        [("mm", Self::Millimetre), ("m", Self::Metre), ("in", Self::Inch), ("ft", Self::Foot)];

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

impl CoordinateUnit {
    pub(crate) const NAMES: [(&str, Self); 4] = [
        ("degrees", Self::Degrees),
        ("m", Self::Projected(LengthUnit::Metre)),
        ("ft", Self::Projected(LengthUnit::Foot)),
        ("us-ft", Self::Projected(LengthUnit::UsSurveyFoot)),
    ];
}

/// From `wntr`, `gusnet`, `epanet-to-gis` or `gis`.
impl FromStr for Dialect {
    type Err = InvalidValue;

    fn from_str(word: &str) -> Result<Self, InvalidValue> {
        choice("dialect", word, &Self::NAMES)
    }
}

/// From `mm`, `m`, `in` or `ft`.
impl FromStr for LengthUnit {
    type Err = InvalidValue;

    fn from_str(word: &str) -> Result<Self, InvalidValue> {
        choice("unit of length", word, &Self::NAMES)
    }
}

/// From `degrees`, `m`, `ft` or `us-ft`.
impl FromStr for CoordinateUnit {
    type Err = InvalidValue;

    fn from_str(word: &str) -> Result<Self, InvalidValue> {
        choice("unit of coordinates", word, &Self::NAMES)
    }
}

/// From EPANET's keyword, such as `LPS`.
impl FromStr for FlowUnit {
    type Err = InvalidValue;

    fn from_str(word: &str) -> Result<Self, InvalidValue> {
        choice("flow unit", word, &Self::ALL.map(|unit| (unit.keyword(), unit)))
    }
}

/// From `H-W`, `D-W` or `C-M`.
impl FromStr for Formula {
    type Err = InvalidValue;

    fn from_str(word: &str) -> Result<Self, InvalidValue> {
        choice("head-loss formula", word, &Self::ALL.map(|formula| (formula.keyword(), formula)))
    }
}
