//! Writes feature collections, one feature to a line.

use std::io::{self, Write};

use geojson::{Feature, Geometry, JsonObject, JsonValue};
use serde_json::json;

use super::fields::Field;
use super::header::{FORMAT, time_fields};
use crate::formats::inp::{control_text, rule_lines};
use crate::network::{
    Drive, Friction, Link, LinkKind, Mixing, Mode, Network, Node, NodeKind, Notes, Pipe, Point, Pump, Valve,
    ValveKind,
};

/// A feature's properties, in the order that they are added.
pub(crate) type Properties = JsonObject;

/// Writes `nodes` and then `links`, with the network's CRS and one foreign `member`.
///
/// Each feature has its `kind` and `id`, and a link its `from` and `to`, before the properties given.
pub(crate) fn write_collection(
    out: &mut dyn Write,
    network: &Network,
    member: (&str, &JsonValue),
    nodes: impl Iterator<Item = (usize, Properties)>,
    links: impl Iterator<Item = (usize, Properties)>,
) -> io::Result<()> {
    writeln!(out, "{{\n\"type\": \"FeatureCollection\",")?;
    if let Some(crs) = &network.crs {
        writeln!(out, "\"crs\": {},", json!({"type": "name", "properties": {"name": crs}}))?;
    }
    write!(out, "{}: ", json!(member.0))?;
    write_outline(out, member.1, 0)?;
    write!(out, ",\n\"features\": [")?;
    let nodes = nodes.map(|(index, rest)| {
        let node = &network.nodes[index];
        let geometry = node.position.map(|point| Geometry::new_point(pair(point)));
        (geometry, Sheet::new(network, node.kind_name(), &node.id).properties, rest)
    });
    let links = links.map(|(index, rest)| {
        let link = &network.links[index];
        (line(network, link), link_identity(network, link), rest)
    });
    let mut text = Vec::new();
    for (index, (geometry, mut properties, rest)) in nodes.chain(links).enumerate() {
        properties.extend(rest);
        text.clear();
        text.extend(if index == 0 { &b"\n"[..] } else { b",\n" });
        serde_json::to_writer(
            &mut text,
            &Feature { geometry, properties: Some(properties), ..Feature::default() },
        )?;
        out.write_all(&text)?;
    }
    writeln!(out, "\n]\n}}")
}

/// Gives a line to each member, and to each item of a member's list, for people to read and compare.
fn write_outline(out: &mut dyn Write, value: &JsonValue, depth: usize) -> io::Result<()> {
    let (items, brackets): (Vec<_>, _) = match value {
        JsonValue::Object(members) if depth < 2 && !members.is_empty() => {
            (members.iter().map(|(key, value)| (format!("{}: ", json!(key)), value)).collect(), ['{', '}'])
        }
        JsonValue::Array(items) if items.first().is_some_and(|item| !item.is_number()) => {
            (items.iter().map(|item| (String::new(), item)).collect(), ['[', ']'])
        }
        _ => return write!(out, "{value}"),
    };
    let indent = "  ".repeat(depth);
    write!(out, "{}", brackets[0])?;
    for (index, (key, item)) in items.into_iter().enumerate() {
        write!(out, "{}\n{indent}  {key}", if index == 0 { "" } else { "," })?;
        write_outline(out, item, depth + 1)?;
    }
    write!(out, "\n{indent}{}", brackets[1])
}

fn pair(point: Point) -> [f64; 2] {
    [point.x, point.y]
}

fn line(network: &Network, link: &Link) -> Option<Geometry> {
    let inner = link.vertices.iter().copied();
    match (network.nodes[link.from].position, network.nodes[link.to].position) {
        (Some(from), Some(to)) => {
            Some(Geometry::new_line_string([from].into_iter().chain(inner).chain([to]).map(pair)))
        }
        _ => (!link.vertices.is_empty()).then(|| Geometry::new_multi_point(inner.map(pair))),
    }
}

fn link_identity(network: &Network, link: &Link) -> Properties {
    let kind = match link.kind {
        LinkKind::Pipe(_) => "pipe",
        LinkKind::Pump(_) => "pump",
        LinkKind::Valve(_) => "valve",
    };
    let mut sheet = Sheet::new(network, kind, &link.id);
    sheet.put(Field::From, network.nodes[link.from].id.as_str());
    sheet.put(Field::To, network.nodes[link.to].id.as_str());
    match &link.kind {
        LinkKind::Pipe(pipe) => sheet.put(Field::CheckValve, pipe.has_check_valve),
        LinkKind::Pump(_) => {}
        LinkKind::Valve(valve) => sheet.put(Field::ValveType, valve.kind.name()),
    }
    sheet.properties
}

/// Writes a network in hullflow's own form.
pub(in crate::formats) fn write(network: &Network, out: &mut dyn Write) -> io::Result<()> {
    let filled = |fill: &dyn Fn(&mut Sheet)| {
        let mut sheet = Sheet { network, properties: Properties::with_capacity(8) };
        fill(&mut sheet);
        sheet.properties
    };
    let nodes = network.nodes.iter().map(|node| filled(&|sheet| sheet.node(node)));
    let links = network.links.iter().map(|link| filled(&|sheet| sheet.link(link)));
    write_collection(out, network, ("hullflow", &header(network)), nodes.enumerate(), links.enumerate())
}

fn without_nulls(mut value: JsonValue) -> JsonValue {
    if let JsonValue::Object(members) = &mut value {
        members.retain(|_, member| !member.is_null());
    }
    value
}

fn header(network: &Network) -> JsonValue {
    let Network { options, energy, .. } = network;
    let mut times = network.times.clone();
    let times = time_fields(&mut times).map(|(name, seconds)| (name, *seconds));
    let patterns = network.patterns.iter().map(|pattern| {
        without_nulls(json!({"id": *pattern.id, "comment": pattern.comment, "factors": pattern.factors}))
    });
    let curves = network.curves.iter().map(|curve| {
        let purpose = curve.purpose.map(|purpose| purpose.keyword().to_ascii_lowercase());
        without_nulls(
            json!({"id": *curve.id, "purpose": purpose, "comment": curve.comment, "points": curve.points}),
        )
    });
    let mut kept: Vec<_> =
        network.kept.iter().map(|kept| (&*kept.name, Vec::from_iter(kept.text.lines()))).collect();
    kept.sort();
    let quality = network.states_quality().then(|| super::quality::Member::of(network));
    without_nulls(json!({
        "format": if quality.is_some() { FORMAT } else { 1 },
        "title": network.title,
        "units": {"flow": options.flow_unit.keyword(), "pressure": options.pressure_unit.keyword()},
        "options": without_nulls(json!({
            "headloss": options.formula.keyword(),
            "specific_gravity": options.specific_gravity,
            "viscosity": options.viscosity,
            "default_pattern": options.default_pattern.as_deref(),
            "demand_multiplier": options.demand_multiplier,
            "demand_model": options.demand_model.keyword(),
            "minimum_pressure": options.minimum_pressure,
            "required_pressure": options.required_pressure,
            "pressure_exponent": options.pressure_exponent,
            "emitter_exponent": options.emitter_exponent,
            "emitter_backflow": options.emitters_backflow,
        })),
        "times": JsonValue::from_iter(times),
        "energy": without_nulls(json!({
            "efficiency": energy.efficiency,
            "price": energy.price,
            "price_pattern": energy.price_pattern.map(|pattern| &*network.patterns[pattern].id),
            "demand_charge": energy.demand_charge,
        })),
        "quality": quality,
        "patterns": JsonValue::from_iter(patterns),
        "curves": JsonValue::from_iter(curves),
        "controls": JsonValue::from_iter(network.controls.iter().map(|control| control_text(network, control))),
        "rules": JsonValue::from_iter(network.rules.iter().map(|rule| rule_lines(network, rule))),
        "kept": JsonValue::from_iter(kept),
        "link_order": network.link_order,
    }))
}

/// Fills in one feature's properties, leaving out those that are rare and unset.
struct Sheet<'a> {
    network: &'a Network,
    properties: Properties,
}

impl<'a> Sheet<'a> {
    fn new(network: &'a Network, kind: &str, id: &str) -> Self {
        let mut sheet = Self { network, properties: Properties::with_capacity(14) };
        sheet.put(Field::Kind, kind);
        sheet.put(Field::Id, id);
        sheet
    }

    fn put(&mut self, field: Field, value: impl Into<JsonValue>) {
        self.put_as(field.name().into(), value.into());
    }

    fn put_as(&mut self, name: String, value: JsonValue) {
        if !value.is_null() {
            self.properties.insert(name, value);
        }
    }

    fn put_unless_zero(&mut self, field: Field, value: f64) {
        self.put(field, (value != 0.0).then_some(value));
    }

    fn pattern(&self, pattern: Option<usize>) -> JsonValue {
        pattern.map(|pattern| self.network.patterns[pattern].id.as_str()).into()
    }

    fn put_curve(&mut self, field: Field, curve: Option<usize>) {
        self.put(field, curve.map(|curve| self.network.curves[curve].id.as_str()));
    }

    fn notes(&mut self, notes: Option<&Notes>) {
        self.put(Field::Tag, notes.and_then(|notes| notes.tag.as_deref()));
        self.put(Field::Comment, notes.and_then(|notes| notes.comment.as_deref()));
    }

    fn node(&mut self, node: &Node) {
        let is_reservoir = matches!(node.kind, NodeKind::Reservoir { .. });
        self.put(if is_reservoir { Field::Head } else { Field::Elevation }, node.elevation);
        match &node.kind {
            NodeKind::Junction(junction) => {
                self.put(Field::Demand, 0.0);
                for (index, demand) in junction.demands.iter().enumerate() {
                    let suffix = if index == 0 { String::new() } else { format!("_{}", index + 1) };
                    let name = |field: Field| format!("{}{suffix}", field.name());
                    self.put_as(name(Field::Demand), demand.base.into());
                    self.put_as(name(Field::Pattern), self.pattern(demand.pattern));
                    self.put_as(name(Field::Category), demand.category.as_deref().into());
                }
                self.put_unless_zero(Field::Emitter, junction.emitter);
            }
            NodeKind::Reservoir { pattern } => self.put(Field::Pattern, self.pattern(*pattern)),
            NodeKind::Tank(tank) => {
                self.put(Field::Level, tank.initial_level);
                self.put(Field::MinLevel, tank.min_level);
                self.put(Field::MaxLevel, tank.max_level);
                self.put(Field::Diameter, tank.diameter);
                self.put_unless_zero(Field::MinVolume, tank.min_volume);
                self.put_curve(Field::Curve, tank.volume_curve);
                self.put(Field::Overflow, tank.can_overflow);
                self.put(Field::MixingModel, (tank.mixing != Mixing::Mixed).then(|| tank.mixing.keyword()));
                self.put(Field::MixingFraction, tank.mixing.fraction());
                self.put(Field::BulkReaction, tank.bulk_reaction);
            }
        }
        self.put_unless_zero(Field::InitialQuality, node.initial_quality);
        if let Some(source) = &node.source {
            self.put(Field::SourceType, source.kind.keyword());
            self.put(Field::SourceStrength, source.strength);
            self.put(Field::SourcePattern, self.pattern(source.pattern));
        }
        self.notes(node.notes.as_deref());
    }

    fn link(&mut self, link: &Link) {
        match &link.kind {
            LinkKind::Pipe(pipe) => self.pipe(pipe),
            LinkKind::Pump(pump) => self.pump(pump, link.mode),
            LinkKind::Valve(valve) => self.valve(valve),
        }
        let status = match (link.mode, &link.kind) {
            (Mode::Closed, _) => "closed",
            (Mode::Normal, LinkKind::Valve(_)) => "active",
            _ => "open",
        };
        self.put(Field::Status, status);
        self.notes(link.notes.as_deref());
    }

    fn pipe(&mut self, pipe: &Pipe) {
        self.put(Field::Length, pipe.length);
        self.put(Field::Diameter, pipe.diameter);
        match pipe.friction {
            Friction::Roughness(roughness) => self.put(Field::Roughness, roughness),
            Friction::Resistance(resistance) => self.put(Field::Resistance, resistance),
        }
        self.put(Field::MinorLoss, pipe.minor_loss);
        self.put_unless_zero(Field::LeakArea, pipe.leakage.area);
        self.put_unless_zero(Field::LeakExpansion, pipe.leakage.expansion);
        self.put(Field::BulkReaction, pipe.bulk_reaction);
        self.put(Field::WallReaction, pipe.wall_reaction);
    }

    fn pump(&mut self, pump: &Pump, mode: Mode) {
        match pump.drive {
            Drive::Curve(curve) => self.put_curve(Field::Curve, Some(curve)),
            Drive::Power(power) => self.put(Field::Power, power),
        }
        // Without its speed of 0, a closed pump runs once its status is changed.
        self.put(Field::Speed, (mode != Mode::Closed).then_some(pump.speed));
        self.put(Field::Pattern, self.pattern(pump.speed_pattern));
        self.put_curve(Field::EfficiencyCurve, pump.efficiency_curve);
        self.put_unless_zero(Field::Price, pump.price);
        self.put(Field::PricePattern, self.pattern(pump.price_pattern));
    }

    fn valve(&mut self, valve: &Valve) {
        self.put(Field::Diameter, valve.diameter);
        match valve.kind {
            ValveKind::Gpv { curve } => self.put_curve(Field::Curve, Some(curve)),
            ValveKind::Pcv { curve } => {
                self.put(Field::Setting, valve.setting);
                self.put_curve(Field::Curve, curve);
            }
            _ => self.put(Field::Setting, valve.setting),
        }
        self.put(Field::MinorLoss, valve.minor_loss);
    }
}
