//! The properties of links, in the order in which files state them.

use super::row::{field, note, option};
use super::{Access, Place, Presence, Present, Quantity, Range, ReadBy, Referent, Row, Stale};
use crate::network::LinkKind::{Pipe, Pump, Valve};
use crate::network::{self as model, CurvePurpose, Drive, Friction, Leakage, Link, Mode, ValveKind};
use Presence::{Optional, Rare, Required};
use Quantity::{
    Diameter, Length, PerLength, Plain, Power, Price, Resistance, Roughness, Setting, WallReaction,
};
use Range::{Any, NotNegative, Positive};

type Of = Row<Link>;

pub const PIPE: &[Row<Link>] = &[
    Of::new("check_valve", Access::Flag(field!(Pipe(pipe) => pipe.has_check_valve))).stale(Stale::Analysis),
    // A leak is stated per length, and is a branch of its own.
    Of::number("length", Length, Positive, field!(Pipe(pipe) => pipe.length))
        .stale(Stale::AnalysisIf(
            |link| matches!(&link.kind, Pipe(pipe) if pipe.leakage != Leakage::default()),
        ))
        .read_by(ReadBy::Hand),
    Of::number("diameter", Diameter, Positive, field!(Pipe(pipe) => pipe.diameter)).alone(),
    ROUGHNESS,
    Of::number(
        "resistance",
        Resistance,
        Positive,
        field!(Pipe(model::Pipe { friction: Friction::Resistance(resistance), .. }) => *resistance),
    )
    .read_by(ReadBy::Hand)
    .alone(),
    minor_loss(field!(Pipe(pipe) => pipe.minor_loss)),
    Of::number("leak_area", PerLength, NotNegative, field!(Pipe(pipe) => pipe.leakage.area))
        .called("leak area")
        .presence(Rare)
        .stale(Stale::Analysis),
    Of::number("leak_expansion", PerLength, NotNegative, field!(Pipe(pipe) => pipe.leakage.expansion))
        .called("leak expansion")
        .presence(Rare)
        .stale(Stale::Analysis),
    Of::number("bulk_reaction", Plain, Any, option!(Pipe(pipe) => pipe.bulk_reaction))
        .called("bulk coefficient")
        .presence(Optional)
        .stale(Stale::Nothing)
        .read_by(ReadBy::QualityTable),
    Of::number("wall_reaction", WallReaction, Any, option!(Pipe(pipe) => pipe.wall_reaction))
        .called("wall coefficient")
        .presence(Optional)
        .stale(Stale::Nothing)
        .read_by(ReadBy::QualityTable),
    status(|| vec!["open", "closed"]),
];

pub const ROUGHNESS: Row<Link> = Of::number(
    "roughness",
    Roughness,
    Positive,
    field!(Pipe(model::Pipe { friction: Friction::Roughness(roughness), .. }) => *roughness),
)
.read_by(ReadBy::Hand)
.alone();

pub const PUMP: &[Row<Link>] = &[
    Of::new("curve", Access::Reference(Referent::Curve(CurvePurpose::Pump), HEAD_CURVE)),
    Of::number("power", Power, Positive, POWER).read_by(ReadBy::Hand),
    Of::number("speed", Plain, NotNegative, SPEED)
        .presence(Presence::Default(1.0))
        .read_by(ReadBy::Hand)
        .present(Present::Setting),
    Of::new("pattern", Access::Reference(Referent::Pattern, option!(Pump(pump) => pump.speed_pattern))),
    Of::new(
        "efficiency_curve",
        Access::Reference(
            Referent::Curve(CurvePurpose::Efficiency),
            option!(Pump(pump) => pump.efficiency_curve),
        ),
    )
    .stale(Stale::Nothing),
    Of::number("price", Price, NotNegative, field!(Pump(pump) => pump.price))
        .called("energy price")
        .presence(Rare)
        .stale(Stale::Nothing),
    Of::new("price_pattern", Access::Reference(Referent::Pattern, option!(Pump(pump) => pump.price_pattern)))
        .stale(Stale::Nothing),
    status(|| vec!["open", "closed"]),
];

pub const VALVE: &[Row<Link>] = &[
    Of::new("valve_type", Access::Word(|| ValveKind::ALL.map(ValveKind::name).into(), VALVE_TYPE))
        .presence(Required)
        .stale(Stale::Analysis),
    Of::number("diameter", Diameter, Positive, field!(Valve(valve) => valve.diameter)).alone(),
    Of::number("setting", Setting, Any, SETTING).read_by(ReadBy::Hand).present(Present::Setting),
    Of::new("curve", Access::Reference(Referent::Curve(CurvePurpose::Generic), VALVE_CURVE)),
    minor_loss(field!(Valve(valve) => valve.minor_loss)),
    status(|| vec!["active", "open", "closed"]),
];

pub const ANY_LINK: &[Row<Link>] = &[
    end("from", field!(|link| link.from)),
    end("to", field!(|link| link.to)),
    Of::new("tag", note!(tag)).stale(Stale::Nothing),
    Of::new("comment", note!(comment)).stale(Stale::Nothing),
];

const fn end(name: &'static str, place: Place<Link, usize>) -> Row<Link> {
    Row::new(name, Access::Reference(Referent::Node, place)).presence(Required).stale(Stale::Analysis)
}

const fn minor_loss(place: Place<Link, f64>) -> Row<Link> {
    Row::number("minor_loss", Plain, NotNegative, place)
        .called("minor loss")
        .presence(Presence::Default(0.0))
        .alone()
}

const fn status(words: fn() -> Vec<&'static str>) -> Row<Link> {
    Row::new("status", Access::Word(words, STATUS)).present(Present::Status)
}

const STATUS: Place<Link, &str> = Place {
    get: |link| match (link.mode, &link.kind) {
        (Mode::Closed, _) => Some("closed"),
        (Mode::Normal, Valve(_)) => Some("active"),
        _ => Some("open"),
    },
    set: |link, word| {
        link.mode = match (&mut link.kind, word) {
            (_, Some("closed")) => Mode::Closed,
            (Valve(valve), Some("open")) if !matches!(valve.kind, ValveKind::Gpv { .. }) => Mode::FixedOpen,
            // A pump keeps its speed while it is closed. One that has none starts at full speed.
            (Pump(pump), _) if pump.speed == 0.0 => {
                pump.speed = 1.0;
                Mode::Normal
            }
            _ => Mode::Normal,
        };
        Some(())
    },
};

fn drive(link: &Link) -> Option<Drive> {
    if let Pump(pump) = &link.kind { Some(pump.drive) } else { None }
}

/// A curve takes the place of a power.
const HEAD_CURVE: Place<Link, usize> = Place {
    get: |link| if let Drive::Curve(curve) = drive(link)? { Some(curve) } else { None },
    set: |link, curve| {
        let Pump(pump) = &mut link.kind else { return None };
        let power = matches!(pump.drive, Drive::Power(_)).then_some(pump.drive);
        curve.map(Drive::Curve).or(power).map(|drive| pump.drive = drive)
    },
};

const POWER: Place<Link, f64> = Place {
    get: |link| if let Drive::Power(power) = drive(link)? { Some(power) } else { None },
    set: |link, to| {
        let Pump(pump) = &mut link.kind else { return None };
        if let Drive::Power(power) = &mut pump.drive { to.map(|to| *power = to) } else { None }
    },
};

/// As in EPANET, a speed starts a closed pump.
const SPEED: Place<Link, f64> = Place {
    get: |link| {
        let Pump(pump) = &link.kind else { return None };
        (link.mode != Mode::Closed || link.idle_speed().is_some()).then_some(pump.speed)
    },
    set: |link, speed| {
        let Pump(pump) = &mut link.kind else { return None };
        speed.map(|speed| (pump.speed, link.mode) = (speed, Mode::Normal))
    },
};

fn setting(link: &Link) -> Option<f64> {
    let Valve(valve) = &link.kind else { return None };
    (!matches!(valve.kind, ValveKind::Gpv { .. })).then_some(valve.setting)
}

/// As in EPANET, a setting frees a valve that is fixed open or closed. A GPV has none.
const SETTING: Place<Link, f64> = Place {
    get: setting,
    set: |link, to| {
        let to = setting(link).and(to)?;
        let Valve(valve) = &mut link.kind else { return None };
        (valve.setting, link.mode) = (to, Mode::Normal);
        Some(())
    },
};

fn valve_curve(link: &Link) -> Option<usize> {
    match link.valve_kind()? {
        ValveKind::Gpv { curve } => Some(curve),
        ValveKind::Pcv { curve } => curve,
        _ => None,
    }
}

const VALVE_CURVE: Place<Link, usize> = Place {
    get: valve_curve,
    set: |link, to| {
        let Valve(valve) = &mut link.kind else { return None };
        match &mut valve.kind {
            ValveKind::Gpv { curve } => *curve = to?,
            ValveKind::Pcv { curve } => *curve = to,
            _ => to.is_none().then_some(())?,
        }
        Some(())
    },
};

/// The valve keeps its setting and its curve, as far as the new type has them.
const VALVE_TYPE: Place<Link, &str> = Place {
    get: |link| link.valve_kind().map(ValveKind::name),
    set: |link, word| {
        let curve = valve_curve(link);
        let Valve(valve) = &mut link.kind else { return None };
        valve.kind = match ValveKind::named(word?)? {
            ValveKind::Gpv { .. } => ValveKind::Gpv { curve: curve? },
            ValveKind::Pcv { .. } => ValveKind::Pcv { curve },
            kind => kind,
        };
        if let ValveKind::Gpv { .. } = valve.kind {
            valve.setting = 0.0;
            link.mode = if link.mode == Mode::Closed { Mode::Closed } else { Mode::Normal };
        }
        Some(())
    },
};
