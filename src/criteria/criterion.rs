//! The table of criteria.

use std::str::FromStr;

use crate::InvalidValue;
use crate::network::{Analysis, DAY, Network, Node, NodeKind, Part, Seconds};
use crate::text::{did_you_mean, excerpt};

pub(super) const NEEDS_A_RUN: &str = "it needs a run over time";

/// What a limit is on. Each is in the model's own units.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Criterion {
    /// A customer's lowest pressure. One that has no supply fails, whatever the limit.
    MinPressure,
    /// A customer's highest pressure.
    MaxPressure,
    /// A customer's highest pressure of a day, less its lowest.
    MaxSwing,
    /// A pipe's velocity.
    MaxVelocity,
    /// A pipe's head loss per 1000 length units.
    MaxGradient,
    /// The age of a customer's water, in hours.
    MaxAge,
    /// The concentration of the model's chemical at a customer.
    MinChemical,
    /// What a tank gives out in a day, in percent of the mean volume that it holds.
    MinTurnover,
    /// A tank's level above its floor.
    MinLevel,
    /// A tank's volume, in percent of that when it is full.
    MinFill,
    /// A pump's starts within any hour.
    MaxStarts,
}

/// The elements that a criterion is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Members {
    Customers,
    Pipes,
    Tanks,
    Pumps,
}

impl Members {
    /// What an element must be to take a limit of its own.
    pub fn kind(self) -> &'static str {
        if self == Self::Customers { "junction" } else { self.noun() }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Customers => "customer",
            Self::Pipes => "pipe",
            Self::Tanks => "tank",
            Self::Pumps => "pump",
        }
    }

    /// Whether the node or link at this position can take a limit of its own.
    pub fn admit(self, network: &Network, position: usize) -> bool {
        match self {
            Self::Customers => network.nodes[position].is_junction(),
            Self::Pipes => network.links[position].is_pipe(),
            Self::Tanks => {
                matches!(&network.nodes[position].kind, NodeKind::Tank(tank) if tank.diameter > 0.0)
            }
            Self::Pumps => network.links[position].is_pump(),
        }
    }

    /// Whether a limit for all, or for its tag, applies to it.
    pub fn include(self, network: &Network, position: usize) -> bool {
        match self {
            Self::Customers => network.nodes[position].is_customer(),
            _ => self.admit(network, position),
        }
    }
}

/// In the order of the enum: its name, its stem, its title, and whom it is about.
const ROWS: [(Criterion, &str, &str, &str, Members); 11] = [
    (Criterion::MinPressure, "min_pressure", "minp", "Lowest pressure", Members::Customers),
    (Criterion::MaxPressure, "max_pressure", "maxp", "Highest pressure", Members::Customers),
    (Criterion::MaxSwing, "max_swing", "swng", "Daily pressure swing", Members::Customers),
    (Criterion::MaxVelocity, "max_velocity", "maxv", "Velocity", Members::Pipes),
    (Criterion::MaxGradient, "max_gradient", "maxg", "Head-loss gradient", Members::Pipes),
    (Criterion::MaxAge, "max_age", "age", "Water age", Members::Customers),
    (Criterion::MinChemical, "min_chemical", "chem", "Lowest concentration", Members::Customers),
    (Criterion::MinTurnover, "min_turnover", "turn", "Daily tank turnover", Members::Tanks),
    (Criterion::MinLevel, "min_level", "minl", "Lowest tank level", Members::Tanks),
    (Criterion::MinFill, "min_fill", "fill", "Lowest tank fill", Members::Tanks),
    (Criterion::MaxStarts, "max_starts", "strt", "Pump starts in an hour", Members::Pumps),
];

impl Criterion {
    /// Every criterion, in the order of results.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        ROWS.iter().map(|row| row.0)
    }

    /// As in tables and result files, such as `min_pressure`.
    pub fn name(self) -> &'static str {
        ROWS[self as usize].1
    }

    /// The symbol of the unit that its limits and values are in.
    pub fn unit(self, network: &Network) -> &str {
        let units = network.units();
        match self {
            Self::MinPressure | Self::MaxPressure | Self::MaxSwing => units.pressure.symbol(),
            Self::MaxVelocity => units.velocity_symbol(),
            Self::MaxGradient => units.gradient_symbol(),
            Self::MaxAge => Analysis::Age.unit(network),
            Self::MinChemical => Analysis::Chemical.unit(network),
            Self::MinTurnover | Self::MinFill => "%",
            Self::MinLevel => units.length_symbol(),
            Self::MaxStarts => "per h",
        }
    }

    /// Whether it is about nodes or about links.
    pub fn part(self) -> Part {
        match self.members() {
            Members::Customers | Members::Tanks => Part::Nodes,
            Members::Pipes | Members::Pumps => Part::Links,
        }
    }

    /// Its name in four letters, so that `_worst` still fits a Shapefile's ten.
    pub(crate) fn stem(self) -> &'static str {
        ROWS[self as usize].2
    }

    /// For people: `Lowest pressure`.
    #[cfg(feature = "plots")]
    pub(crate) fn title(self) -> &'static str {
        ROWS[self as usize].3
    }

    /// What it is about, in the singular: `customer`.
    pub(crate) fn noun(self) -> &'static str {
        self.members().noun()
    }

    /// Whether its limit is a least value. Otherwise it is a greatest.
    pub(crate) fn is_a_floor(self) -> bool {
        self.name().starts_with("min")
    }

    /// Whether it is of a stretch of time, so that one instant can neither meet it nor fail it.
    pub(crate) fn is_of_a_run(self) -> bool {
        self.is_daily() || self == Self::MaxStarts
    }

    pub(crate) fn is_daily(self) -> bool {
        matches!(self, Self::MaxSwing | Self::MinTurnover)
    }

    /// Why it cannot be tested on a run of this many seconds, if it cannot.
    pub(crate) fn hindrance(self, network: &Network, length: Seconds) -> Option<&'static str> {
        // In a model that asks for age, initial values are hours.
        let is_age = network.analysis() == Some(Analysis::Age);
        let has_chemical = |node: &Node| node.source.is_some() || node.initial_quality > 0.0 && !is_age;
        match self {
            Self::MinChemical if !network.nodes.iter().any(has_chemical) => {
                Some("the model has no source or initial concentration of a chemical")
            }
            _ if length == 0 && (self.is_of_a_run() || self == Self::MinChemical) => Some(NEEDS_A_RUN),
            Self::MinTurnover if length < DAY => Some("it needs a run of 24 h or more"),
            _ => None,
        }
    }

    pub(super) fn members(self) -> Members {
        ROWS[self as usize].4
    }

    /// The water quality that it is about.
    pub(super) fn analysis(self) -> Option<Analysis> {
        match self {
            Self::MaxAge => Some(Analysis::Age),
            Self::MinChemical => Some(Analysis::Chemical),
            _ => None,
        }
    }

    /// Refuses a limit that means nothing.
    pub(super) fn check(self, limit: f64) -> Result<(), InvalidValue> {
        let (range, words) = match self {
            Self::MinPressure | Self::MaxPressure => (f64::MIN..=f64::MAX, "a finite number"),
            Self::MinFill => (0.0..=100.0, "from 0 to 100"),
            _ => (0.0..=f64::MAX, "a finite number of 0 or more"),
        };
        let refusal = || InvalidValue::new(format!("{} must be {words}, not {limit}", self.name()));
        range.contains(&limit).then_some(()).ok_or_else(refusal)
    }
}

/// From its [name](Criterion::name), also as people write that: `Minimum pressure`.
impl FromStr for Criterion {
    type Err = InvalidValue;

    fn from_str(words: &str) -> Result<Self, InvalidValue> {
        let lower = words.to_lowercase().replace("minimum", "min").replace("maximum", "max");
        let parts = lower.split(|c: char| c.is_whitespace() || "_-.".contains(c));
        let name = Vec::from_iter(parts.filter(|part| !part.is_empty())).join("_");
        Self::all().find(|criterion| criterion.name() == name).ok_or_else(|| {
            let names = Self::all().map(Self::name);
            // A least value is no slip for a greatest.
            let side = ["min", "max"].into_iter().find(|side| name.starts_with(side)).unwrap_or("");
            let alike = names.clone().filter(|known| known.starts_with(side));
            let hint = did_you_mean(&name, alike)
                .unwrap_or_else(|| format!("the criteria are {}", Vec::from_iter(names).join(", ")));
            InvalidValue::new(format!("unknown criterion \"{}\"; {hint}", excerpt(words)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_in_the_order_of_the_enum_and_fits_a_mark() {
        assert!(Criterion::all().enumerate().all(|(row, criterion)| criterion as usize == row));
        assert!(Criterion::all().all(|criterion| criterion.name().parse() == Ok(criterion)));
        assert!(ROWS.len() <= u64::BITS as usize);
    }
}
