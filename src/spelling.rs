//! The options and commands that messages advise, as each front end spells them.

use std::fmt;
use std::sync::OnceLock;

static ADOPTED: OnceLock<Spelling> = OnceLock::new();

/// How errors, notices and warnings name an option that they advise.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spelling {
    /// As a field or an argument: `ReadOptions::companion`.
    #[default]
    Rust,
    /// As a flag of the command: `--companion`.
    Command,
    /// As a keyword of the Python package: `companion="..."`.
    Python,
}

impl Spelling {
    /// Has all later messages spelled this way. A program has one front end, so only the first call counts.
    pub fn adopt(self) {
        ADOPTED.get_or_init(|| self);
    }
}

/// An option or a command, to be put in a message. Any text in it is the user's, and is shown as it is.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Advice<'a> {
    Encoding,
    Crs,
    Companion,
    Units,
    Headloss,
    Dialect(crate::Dialect),
    AnyField,
    /// A property, and its column.
    Field(&'a str, &'a str),
    /// A property.
    Default(&'a str),
    /// A column.
    Skip(&'a str),
    AnyCoordinates,
    /// Those of a flat map, in metres or feet.
    FlatCoordinates,
    /// With every unit.
    CoordinateChoices,
    Snap,
    IgnoreMissingPatterns,
    MethodAuto,
    LikeEpanet,
    ReadingsOfPressure,
    DateOrder,
    EitherDateOrder,
    Start,
    Duration,
    NoQuality,
    Ignore,
    Fit,
    Valves,
    JsonFile,
    ComparisonFile,
    FireFlow,
    Check,
    Convert,
    ToUnits,
    Simulate,
}

impl Advice<'_> {
    /// In the order of [`Spelling`].
    fn spellings(self) -> [String; 3] {
        // A field of `ReadOptions`, with the name of its flag and keyword.
        let reading = |field: &str, name: &str| {
            [format!("`ReadOptions::{field}`"), format!("--{name}"), format!("{name}=\"...\"")]
        };
        let fixed = |spellings: [&str; 3]| spellings.map(String::from);
        match self {
            // The readers of tables take it as an argument.
            Self::Encoding => fixed(["`encoding`", "--encoding", "encoding=\"...\""]),
            Self::Crs => reading("crs", "crs"),
            Self::Companion => reading("companion", "companion"),
            Self::Units => reading("units", "units"),
            Self::Headloss => reading("formula", "headloss"),
            Self::Dialect(dialect) => [
                format!("`Dialect::{dialect:?}` as `ReadOptions::dialect`"),
                format!("--dialect {}", dialect.name()),
                format!("dialect=\"{}\"", dialect.name()),
            ],
            Self::AnyField => fixed(["`ReadOptions::fields`", "--field", "field={...}"]),
            Self::Field(property, column) => [
                format!("({property:?}, {column:?}) in `ReadOptions::fields`"),
                format!("--field {property}={column}"),
                format!("field={{{property:?}: {column:?}}}"),
            ],
            Self::Default(property) => [
                format!("({property:?}, \"VALUE\") in `ReadOptions::defaults`"),
                format!("--default {property}=VALUE"),
                format!("default={{{property:?}: VALUE}}"),
            ],
            Self::Skip(column) => [
                format!("{column:?} in `ReadOptions::skipped_columns`"),
                format!("--skip {column}"),
                format!("skip=[{column:?}]"),
            ],
            Self::AnyCoordinates => reading("coordinate_unit", "coordinates"),
            Self::FlatCoordinates => fixed([
                "`CoordinateUnit::Projected` as `ReadOptions::coordinate_unit`",
                "--coordinates m or ft",
                "coordinates=\"m\" or \"ft\"",
            ]),
            Self::CoordinateChoices => fixed([
                "`ReadOptions::coordinate_unit`",
                "--coordinates degrees, m, ft or us-ft",
                "coordinates=\"degrees\", \"m\", \"ft\" or \"us-ft\"",
            ]),
            Self::Snap => fixed(["`ReadOptions::snap_tolerance`", "--snap", "snap=..."]),
            Self::IgnoreMissingPatterns => fixed([
                "`ReadOptions::ignores_missing_patterns`",
                "--ignore-missing-patterns",
                "ignore_missing_patterns=True",
            ]),
            Self::MethodAuto => fixed(["`Method::Auto`", "--method auto", "method=\"auto\""]),
            Self::LikeEpanet => fixed(["`Stepping::LikeEpanet`", "--like-epanet", "like_epanet=True"]),
            Self::ReadingsOfPressure => fixed([
                "`Readings::new(FILE, Some(Measure::Pressure))`",
                "--readings pressure=FILE",
                "readings={\"pressure\": FILE}",
            ]),
            Self::DateOrder => fixed(["`Settings::date_order`", "--dates", "dates=\"...\""]),
            Self::EitherDateOrder => fixed([
                "`Settings::date_order`",
                "--dates dmy or --dates mdy",
                "dates=\"dmy\" or dates=\"mdy\"",
            ]),
            Self::Start => fixed(["`Settings::start`", "--start", "start=\"...\""]),
            Self::Duration => fixed(["`Settings::duration`", "--duration", "duration=\"...\""]),
            Self::NoQuality => fixed(["`None` as `Settings::quality`", "--quality none", "quality=\"none\""]),
            Self::Ignore => fixed(["`Settings::ignored`", "--ignore", "ignore=[...]"]),
            Self::Fit => fixed(["`Settings::fit`", "--fit", "fit=[...]"]),
            Self::Valves => fixed(["`Study::valves`", "--valves FILE", "valves=FILE"]),
            Self::JsonFile => fixed(["`Export::calibration`", "-o FILE.json", "write(\"FILE.json\")"]),
            Self::ComparisonFile => fixed(["`Export::comparison`", "-o FILE.json", "write(\"FILE.json\")"]),
            Self::FireFlow => fixed(["`Settings::fire`", "--fire-flow", "fire_flow=True"]),
            Self::Check => fixed(["`hullflow::check`", "`hullflow check`", "hullflow.check"]),
            Self::Convert => fixed(["`Network::write`", "`hullflow convert`", "Network.write"]),
            Self::ToUnits => {
                fixed(["`Network::to_units`", "`hullflow convert --to-units`", "Network.to_units"])
            }
            Self::Simulate => fixed(["a `Simulation`", "`hullflow simulate`", "Network.simulate"]),
        }
    }
}

impl fmt::Display for Advice<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spellings()[ADOPTED.get().copied().unwrap_or_default() as usize])
    }
}
