//! Writes feature collections, one feature to a line.

use std::io::{self, Write};

use geojson::{Feature, Geometry, JsonObject, JsonValue};
use serde_json::json;

use super::fields::Field;
use super::header::{FORMAT, time_fields};
use crate::formats::inp::{control_text, rule_lines};
use crate::network::property::{DEMAND, Element, Presence, Row};
use crate::network::{Demand, Link, Network, Node, Point, Value};

/// The properties that files of results have too, after the kind and the id.
const IDENTITY: [&str; 4] = ["from", "to", "check_valve", "valve_type"];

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
        (geometry, Sheet::identity(network, &node.id, node), rest)
    });
    let links = links.map(|(index, rest)| {
        let link = &network.links[index];
        (line(network, link), Sheet::identity(network, &link.id, link), rest)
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

/// Writes a network in hullflow's own form.
pub(in crate::formats) fn write(network: &Network, out: &mut dyn Write) -> io::Result<()> {
    let nodes = network.nodes.iter().map(|node| Sheet::new(network).node(node));
    let links = network.links.iter().map(|link| Sheet::new(network).link(link));
    write_collection(out, network, ("hullflow", &header(network)), nodes.enumerate(), links.enumerate())
}

fn without_nulls(mut value: JsonValue) -> JsonValue {
    if let JsonValue::Object(members) = &mut value {
        members.retain(|_, member| !member.is_null());
    }
    value
}

/// The `hullflow` member, with the settings of water quality even if they are the usual ones.
pub(crate) fn whole_header(network: &Network) -> JsonValue {
    let mut header = header(network);
    header["quality"] = json!(super::quality::Member::of(network));
    header
}

pub(super) fn header(network: &Network) -> JsonValue {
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

/// Fills in one feature's properties, leaving out those that are absent, or rare and unset.
struct Sheet<'a> {
    network: &'a Network,
    properties: Properties,
}

impl<'a> Sheet<'a> {
    fn new(network: &'a Network) -> Self {
        Self { network, properties: Properties::with_capacity(14) }
    }

    /// Its kind and id, and what else tells what it is and where.
    fn identity<E: Element>(network: &'a Network, id: &str, element: &E) -> Properties {
        let mut sheet = Self::new(network);
        sheet.properties.insert(Field::Kind.name().into(), element.kind().name().into());
        sheet.properties.insert(Field::Id.name().into(), id.into());
        sheet.put(element, IDENTITY.iter().filter_map(|name| element.row(name)), "");
        sheet.properties
    }

    fn put<E: 'static>(
        &mut self,
        element: &E,
        rows: impl IntoIterator<Item = &'static Row<E>>,
        suffix: &str,
    ) {
        for row in rows {
            let value = match (row.value(element, self.network), row.presence) {
                (Value::Absent, _) | (_, Presence::Geometry) | (Value::Number(0.0), Presence::Rare) => {
                    continue;
                }
                (Value::Number(number), _) => number.into(),
                (Value::Flag(flag), _) => flag.into(),
                (Value::Text(text), _) => text.into(),
            };
            self.properties.insert([row.name, suffix].concat(), value);
        }
    }

    fn node(mut self, node: &Node) -> Properties {
        self.put(node, node.rows().take(1), "");
        let blank = (node.is_junction() && node.demands().is_empty()).then_some(&Demand::BLANK);
        for (number, demand) in (1..).zip(node.demands().iter().chain(blank)) {
            self.put(demand, DEMAND, &if number == 1 { String::new() } else { format!("_{number}") });
        }
        self.put(node, node.rows().skip(1), "");
        self.properties
    }

    fn link(mut self, link: &Link) -> Properties {
        self.put(link, link.rows().filter(|row| !IDENTITY.contains(&row.name)), "");
        self.properties
    }
}
