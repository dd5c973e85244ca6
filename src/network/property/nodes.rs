//! The properties of nodes, in the order in which files state them.

use super::row::{field, note, option};
use super::{Access, Place, Presence, Present, Quantity, Range, ReadBy, Referent, Row, Stale};
use crate::network::NodeKind::{Junction, Reservoir, Tank};
use crate::network::{CurvePurpose, Demand, Mixing, Node, Point, Source, SourceKind};
use Presence::{Geometry, Optional, Rare};
use Quantity::{Emitter, Flow, Length, Plain, Volume};
use Range::{Any, NotNegative, ZeroOrPositive};

type Of = Row<Node>;

const ELEVATION: Row<Node> =
    Of::number("elevation", Length, Any, field!(|node| node.elevation)).stale(Stale::Analysis);

/// Its demands come after the elevation.
pub const JUNCTION: &[Row<Node>] = &[
    ELEVATION,
    Of::number("emitter", Emitter, NotNegative, field!(Junction(junction) => junction.emitter))
        .called("emitter coefficient")
        .presence(Rare)
        .stale(Stale::Analysis),
];

/// Those of a junction's first demand. The later ones' have a number: `demand_2`.
pub const DEMAND: &[Row<Demand>] = &[
    Row::<Demand>::number("demand", Flow, Any, field!(|demand| demand.base))
        .presence(Presence::Default(0.0))
        .read_by(ReadBy::Hand),
    Row::<Demand>::new(
        "pattern",
        Access::Reference(
            Referent::Pattern,
            Place { get: |demand| demand.pattern, set: |demand, to| Some(to).map(|to| demand.pattern = to) },
        ),
    ),
    Row::<Demand>::new(
        "category",
        Access::Text(
            |demand| demand.category.as_deref(),
            |demand, text| demand.category = text.map(Into::into),
        ),
    ),
];

pub const RESERVOIR: &[Row<Node>] = &[
    Row { name: "head", words: "head", ..ELEVATION }.read_by(ReadBy::Hand),
    Of::new("pattern", Access::Reference(Referent::Pattern, option!(Reservoir { pattern } => *pattern))),
];

pub const TANK: &[Row<Node>] = &[
    ELEVATION,
    Of::number("level", Length, Any, field!(Tank(tank) => tank.initial_level))
        .called("initial level")
        .present(Present::Level),
    Of::number("min_level", Length, NotNegative, field!(Tank(tank) => tank.min_level))
        .called("minimum level")
        .presence(Presence::Default(0.0)),
    Of::number("max_level", Length, Any, field!(Tank(tank) => tank.max_level)).called("maximum level"),
    // A tank without a size is a fixed head.
    Of::number("diameter", Length, ZeroOrPositive, field!(Tank(tank) => tank.diameter))
        .stale(Stale::AnalysisIf(|node| matches!(&node.kind, Tank(tank) if tank.diameter == 0.0))),
    Of::number("min_volume", Volume, NotNegative, field!(Tank(tank) => tank.min_volume))
        .called("minimum volume")
        .presence(Rare),
    Of::new(
        "curve",
        Access::Reference(Referent::Curve(CurvePurpose::Volume), option!(Tank(tank) => tank.volume_curve)),
    ),
    Of::new("overflow", Access::Flag(field!(Tank(tank) => tank.can_overflow))),
    Of::new("mixing_model", Access::Word(|| Mixing::ALL.map(Mixing::keyword).into(), MIXING_MODEL))
        .stale(Stale::Nothing),
    Of::number("mixing_fraction", Plain, Any, MIXING_FRACTION)
        .called("mixing fraction")
        .presence(Optional)
        .stale(Stale::Nothing)
        .read_by(ReadBy::Hand),
    Of::number("bulk_reaction", Plain, Any, option!(Tank(tank) => tank.bulk_reaction))
        .called("reaction coefficient")
        .presence(Optional)
        .stale(Stale::Nothing)
        .read_by(ReadBy::QualityTable),
];

pub const ANY_NODE: &[Row<Node>] = &[
    Of::number("initial_quality", Plain, NotNegative, field!(|node| node.initial_quality))
        .called("initial quality")
        .presence(Rare)
        .stale(Stale::Nothing)
        .read_by(ReadBy::QualityTable),
    Of::new("source_type", Access::Word(|| SourceKind::ALL.map(SourceKind::keyword).into(), SOURCE_TYPE))
        .stale(Stale::Nothing),
    Of::number("source_strength", Plain, Any, SOURCE_STRENGTH)
        .called("source strength")
        .presence(Optional)
        .stale(Stale::Nothing)
        .read_by(ReadBy::Hand),
    Of::new("source_pattern", Access::Reference(Referent::Pattern, SOURCE_PATTERN)).stale(Stale::Nothing),
    Of::new("tag", note!(tag)).stale(Stale::Nothing),
    Of::new("comment", note!(comment)).stale(Stale::Nothing),
    coordinate(
        "x",
        Place { get: |node| Some(node.position?.x), set: |node, x| place(node, x, |at| &mut at.x) },
    ),
    coordinate(
        "y",
        Place { get: |node| Some(node.position?.y), set: |node, y| place(node, y, |at| &mut at.y) },
    ),
];

const fn coordinate(name: &'static str, place: Place<Node, f64>) -> Row<Node> {
    Row::number(name, Plain, Any, place).presence(Geometry).stale(Stale::Nothing).read_by(ReadBy::Hand)
}

/// A node that had no position starts from the origin.
fn place(node: &mut Node, value: Option<f64>, axis: fn(&mut Point) -> &mut f64) -> Option<()> {
    match value {
        Some(value) => *axis(node.position.get_or_insert(Point { x: 0.0, y: 0.0 })) = value,
        None => node.position = None,
    }
    Some(())
}

fn mixing(node: &Node) -> Option<Mixing> {
    if let Tank(tank) = &node.kind { Some(tank.mixing) } else { None }
}

fn set_mixing(node: &mut Node, mixing: Mixing) -> Option<()> {
    let Tank(tank) = &mut node.kind else { return None };
    tank.mixing = mixing;
    Some(())
}

const MIXING_MODEL: Place<Node, &str> = Place {
    get: |node| mixing(node).filter(|&mixing| mixing != Mixing::Mixed).map(Mixing::keyword),
    set: |node, word| {
        let model = Mixing::ALL.into_iter().find(|model| Some(model.keyword()) == word).unwrap_or_default();
        set_mixing(node, model.with_fraction(mixing(node)?.fraction().unwrap_or(0.0)))
    },
};

const MIXING_FRACTION: Place<Node, f64> = Place {
    get: |node| mixing(node)?.fraction(),
    set: |node, fraction| match mixing(node)? {
        Mixing::TwoZones(_) => set_mixing(node, Mixing::TwoZones(1.0).with_fraction(fraction.unwrap_or(0.0))),
        _ => fraction.is_none().then_some(()),
    },
};

/// Changes the node's source. If it has none, a value that is given makes one.
fn change_source(node: &mut Node, is_given: bool, change: impl FnOnce(&mut Source)) -> Option<()> {
    if is_given || node.source.is_some() {
        change(node.source.get_or_insert_with(|| Source::new(SourceKind::Concentration, 0.0).into()));
    }
    Some(())
}

const SOURCE_TYPE: Place<Node, &str> = Place {
    get: |node| Some(node.source.as_ref()?.kind.keyword()),
    set: |node, word| match SourceKind::ALL.into_iter().find(|kind| Some(kind.keyword()) == word) {
        Some(kind) => change_source(node, true, |source| source.kind = kind),
        None => {
            node.source = None;
            Some(())
        }
    },
};

const SOURCE_STRENGTH: Place<Node, f64> = Place {
    get: |node| Some(node.source.as_ref()?.strength),
    set: |node, to| change_source(node, to.is_some(), |source| source.strength = to.unwrap_or(0.0)),
};

const SOURCE_PATTERN: Place<Node, usize> = Place {
    get: |node| node.source.as_ref()?.pattern,
    set: |node, pattern| change_source(node, pattern.is_some(), |source| source.pattern = pattern),
};
