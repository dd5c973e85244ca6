//! The properties that a feature can have, and the names that they go by.

use std::sync::LazyLock;

use super::layer::Keys;
use crate::formats::Dialect;
use crate::network::property::ReadBy;
use crate::network::{Part, ValveKind};

/// A position in [`NAMES`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Field(pub usize);

/// Each field's name in hullflow's own files, then its names elsewhere. The properties that go by one name, and
/// that the reader takes as the table of properties has them, are not declared here but added from that table.
pub(super) static NAMES: LazyLock<Vec<(Field, Vec<&str>)>> = LazyLock::new(|| {
    let mut names: Vec<Vec<&str>> = DECLARED.iter().map(|names| names.to_vec()).collect();
    let kinds = [Part::Nodes, Part::Links].into_iter().flat_map(Part::kinds);
    for property in
        kinds.flat_map(|kind| kind.properties()).filter(|property| property.reading != ReadBy::Hand)
    {
        if names.iter().all(|names| names[0] != property.name()) {
            names.push(vec![property.name()]);
        }
    }
    (0..).map(Field).zip(names).collect()
});

macro_rules! fields {
    ($($field:ident: $($name:literal)+,)+) => {
        enum Position { $($field),+ }
        // Those that the table reads are here only for their other names.
        #[allow(non_upper_case_globals, dead_code)]
        impl Field { $(pub const $field: Self = Self(Position::$field as usize);)+ }
        const DECLARED: &[&[&str]] = &[$(&[$($name),+]),+];
    };
}

fields! {
    Kind: "kind" "type" "node_type" "link_type" "element_type",
    Id: "id" "name",
    From: "from" "from_node" "start_node" "start_node_name" "usNodeId" "node1",
    To: "to" "to_node" "end_node" "end_node_name" "dsNodeId" "node2",
    Elevation: "elevation" "elev",
    Demand: "demand" "base_demand",
    Pattern: "pattern" "demand_pattern" "pattern_name" "head_pattern" "head_pattern_name" "speed_pattern"
        "speed_pattern_name",
    Category: "category" "demand_category",
    Emitter: "emitter" "emitter_coefficient",
    Head: "head" "base_head" "total_head",
    Level: "level" "init_level" "initial_level",
    MinLevel: "min_level" "minimum_level",
    MaxLevel: "max_level" "maximum_level",
    MinVolume: "min_volume" "min_vol",
    Overflow: "overflow",
    Length: "length",
    Diameter: "diameter" "diam" "tank_diameter",
    Roughness: "roughness",
    Resistance: "resistance",
    CheckValve: "check_valve" "cv",
    Status: "status" "initial_status" "valve_status",
    Curve: "curve" "pump_curve" "pump_curve_name" "head_curve" "vol_curve" "vol_curve_name" "volume_curve"
        "headloss_curve" "headloss_curve_name",
    Power: "power",
    PumpType: "pump_type" "mode",
    Speed: "speed" "base_speed",
    EfficiencyCurve: "efficiency_curve" "efficiency_curve_name",
    Price: "price" "energy_price",
    PricePattern: "price_pattern" "energy_pattern",
    ValveType: "valve_type",
    Setting: "setting" "initial_setting",
    PressureSetting: "pressure_setting",
    FlowSetting: "flow_setting",
    ThrottleSetting: "throttle_setting",
    MinimumPressure: "minimum_pressure",
    RequiredPressure: "required_pressure",
    PressureExponent: "pressure_exponent",
    // Those about water quality stay together, from here to the wall's reaction.
    SourceType: "source_type",
    SourceStrength: "source_strength",
    SourcePattern: "source_pattern",
    MixingModel: "mixing_model",
    MixingFraction: "mixing_fraction",
    InitialQuality: "initial_quality",
    BulkReaction: "bulk_reaction" "bulk_coeff",
    WallReaction: "wall_reaction" "wall_coeff",
    Tag: "tag",
    Comment: "comment" "description",
}

/// The names that say which kind of feature they are for. Any other feature passes them by.
const NAMES_OF_ONE_KIND: [(Kind, &[&str]); 5] = [
    (Kind::Junction, &["demand_pattern"]),
    (Kind::Reservoir, &["head_pattern", "head_pattern_name"]),
    (Kind::Tank, &["tank_diameter", "vol_curve", "vol_curve_name", "volume_curve"]),
    (Kind::Pump, &["speed_pattern", "speed_pattern_name", "pump_curve", "pump_curve_name", "head_curve"]),
    (Kind::Valve(None), &["valve_status", "headloss_curve", "headloss_curve_name"]),
];

/// Shapefiles cut names to this many characters.
const SHAPEFILE_NAME: usize = 10;

/// A name without its letter case and word separators.
pub(super) fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub(super) fn is_cut_from(cut: &str, full: &str) -> bool {
    cut.len() == SHAPEFILE_NAME
        && full.get(..SHAPEFILE_NAME).is_some_and(|start| start.eq_ignore_ascii_case(cut))
}

impl Field {
    pub fn name(self) -> &'static str {
        NAMES[self.0].1[0]
    }

    pub fn is_about_quality(self) -> bool {
        (Self::SourceType.0..=Self::WallReaction.0).contains(&self.0)
    }

    /// The field with this name in hullflow's own files.
    pub fn of(name: &str) -> Option<Self> {
        NAMES.iter().find(|(_, names)| names[0] == name).map(|(field, _)| *field)
    }

    /// The field that a name stands for, its rank, and the kind of feature if it is for only one.
    pub fn named(key: &str) -> Option<(Self, Rank, Option<Kind>)> {
        let names = || NAMES.iter().flat_map(|(field, names)| names.iter().map(|&name| (*field, name)));
        let plain_key = plain(key);
        let is_same = |name: &str| {
            name.bytes().filter(|&b| b != b'_').map(|b| b.to_ascii_lowercase()).eq(plain_key.bytes())
        };
        let (field, name) = names()
            .find(|(_, name)| is_same(name))
            .or_else(|| names().find(|(_, name)| is_cut_from(key, name)))?;
        let only = NAMES_OF_ONE_KIND.iter().find(|(_, names)| names.contains(&name)).map(|&(kind, _)| kind);
        Some((field, if name == field.name() { Rank::Own } else { Rank::Alias }, only))
    }
}

/// Of two properties for one field, the one of the earlier rank counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    Mapped,
    Dialect,
    Own,
    Alias,
    Default,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Junction,
    Reservoir,
    Tank,
    Pipe,
    CheckValve,
    Pump,
    Valve(Option<ValveKind>),
}

impl Kind {
    pub const NAMES: [&str; 6] = ["junction", "reservoir", "tank", "pipe", "pump", "valve"];

    pub fn name(self) -> &'static str {
        match self {
            Self::Junction => "junction",
            Self::Reservoir => "reservoir",
            Self::Tank => "tank",
            Self::Pipe | Self::CheckValve => "pipe",
            Self::Pump => "pump",
            Self::Valve(_) => "valve",
        }
    }

    /// Whether `other` is of this kind. A pipe may have a check valve, and a valve be of any type.
    pub fn covers(self, other: Self) -> bool {
        self == other || matches!(self, Self::Pipe | Self::Valve(None)) && self.name() == other.name()
    }

    pub fn named(word: &str) -> Option<Self> {
        let word = plain(word);
        Some(match word.trim_end_matches('s') {
            "junction" => Self::Junction,
            // epanet-to-gis misspells it.
            "reservoir" | "reservior" => Self::Reservoir,
            "tank" => Self::Tank,
            "pipe" | "main" => Self::Pipe,
            "checkvalve" | "cv" => Self::CheckValve,
            "pump" => Self::Pump,
            "valve" => Self::Valve(None),
            _ => Self::Valve(Some(ValveKind::named(&word)?)),
        })
    }

    /// The kind that a name such as `Net3_pipes` or `tanks 2024` ends in.
    pub fn of_layer(name: &str) -> Option<Self> {
        let mut words = name.rsplit(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        let last = words.next()?;
        let is_plural = |word: &&str| word.ends_with(['s', 'S']);
        Self::named(last).or_else(|| words.filter(is_plural).find_map(Self::named))
    }
}

pub(super) fn recognise(keys: &Keys) -> Dialect {
    let has =
        |name: &str| keys.names.iter().any(|key| key.eq_ignore_ascii_case(name) || is_cut_from(key, name));
    let gusnet = ["tank_diameter", "valve_status", "pressure_setting", "head_pattern", "vol_curve"];
    // WNTR's units are taken on trust, so much more than its end names must match.
    if ["name", "start_node_name", "end_node_name", "initial_status", "minor_loss"].into_iter().all(has) {
        Dialect::Wntr
    } else if has("usNodeId") && has("category") {
        Dialect::EpanetToGis
    } else if gusnet.into_iter().any(has) && has("base_demand") && !has("demand_category") {
        Dialect::Gusnet
    } else {
        Dialect::Gis
    }
}

pub(super) fn dialect_names(dialect: Dialect) -> &'static [(Field, &'static str)] {
    match dialect {
        Dialect::Wntr => &[(Field::Id, "name"), (Field::Curve, "headloss_curve_name")],
        Dialect::Gusnet => &[(Field::Id, "name")],
        Dialect::EpanetToGis => &[(Field::Kind, "category")],
        Dialect::Gis => &[],
    }
}
