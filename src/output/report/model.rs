//! The data that the page's script reads. `assets/report/types.d.ts` describes it.

use serde::Serialize;
use serde_json::{Value, json};

use super::frames::{Frame, LINK_DETAILS, NODE_DETAILS, link_quantities};
use crate::criteria::Assessment;
use crate::network::{DAY, Link, LinkKind, ValveKind};
use crate::output::plot::chart::length;
use crate::output::plot::geometry::Xy;
use crate::output::plot::layout::Layout;
use crate::output::plot::palette;
use crate::output::plot::quantity::{NodeQuantity, Source};
use crate::output::plot::scale::Scale;
use crate::output::plot::scene::Scene;
use crate::output::plot::symbols::{Glyph, Symbol};
use crate::simulation::{Change, Event, RunSummary};
use crate::text::number;
use crate::{LinkStatus, Network};

/// The longer side of the map, in the whole numbers that the page gets.
const MAP_SIDE: f64 = 4e6;

#[derive(Serialize)]
struct Spot {
    x: i32,
    y: i32,
}

#[derive(Serialize)]
struct NodeData<'a> {
    id: &'a str,
    kind: &'static str,
    glyph: Option<&'static str>,
    #[serde(flatten)]
    spot: Spot,
    elevation: f64,
}

#[derive(Serialize)]
struct LinkData<'a> {
    id: &'a str,
    kind: &'static str,
    glyph: &'static str,
    from: usize,
    to: usize,
    path: Vec<Spot>,
    length: Option<f64>,
    diameter: Option<f64>,
    setting: Option<String>,
}

/// The nodes and links.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Elements<'a> {
    nodes: Vec<NodeData<'a>>,
    links: Vec<LinkData<'a>>,
    unit_length: Option<f64>,
}

impl<'a> Elements<'a> {
    pub fn new(network: &'a Network, layout: &Layout) -> Self {
        let bounds = layout.bounds();
        let scale = Some(MAP_SIDE / bounds.longer_side()).filter(|scale| scale.is_finite()).unwrap_or(1.0);
        let spot = |&point: &Xy| {
            let Xy { x, y } = (point - bounds.min) * scale;
            Spot { x: x.round() as i32, y: y.round() as i32 }
        };
        let nodes = network.nodes.iter().zip(&layout.nodes).map(|(node, place)| NodeData {
            id: &node.id,
            kind: node.kind_name(),
            glyph: Glyph::of_node(node).map(Glyph::name),
            spot: spot(place),
            elevation: node.elevation,
        });
        let links = network.links.iter().zip(&layout.links).map(|(link, path)| LinkData {
            id: &link.id,
            kind: link.kind_name(),
            glyph: Glyph::of_link(link).name(),
            from: link.from,
            to: link.to,
            path: path.iter().map(spot).collect(),
            length: Some(length(link)).filter(|&length| length > 0.0),
            diameter: link.diameter().filter(|&diameter| diameter > 0.0),
            setting: tell_setting(network, link),
        });
        let unit_length = layout.unit_length.map(|length| length / scale);
        Self { nodes: nodes.collect(), links: links.collect(), unit_length }
    }
}

fn tell_setting(network: &Network, link: &Link) -> Option<String> {
    let valve = match &link.kind {
        LinkKind::Pipe(_) => return None,
        LinkKind::Pump(pump) => return Some(format!("speed {}", number(pump.speed))),
        LinkKind::Valve(valve) => valve,
    };
    let (units, setting) = (network.units(), number(valve.setting));
    Some(match valve.kind {
        ValveKind::Prv | ValveKind::Psv | ValveKind::Pbv => format!("{setting} {}", units.pressure.symbol()),
        ValveKind::Fcv => format!("{setting} {}", units.flow.symbol()),
        ValveKind::Tcv => format!("K = {setting}"),
        ValveKind::Pcv { .. } => format!("{setting}% open"),
        ValveKind::Gpv { curve } => format!("curve {}", network.curves[curve].id),
    })
}

/// Everything but the frames.
#[derive(Serialize)]
pub struct Model<'a> {
    #[serde(flatten)]
    elements: &'a Elements<'a>,
    #[serde(flatten)]
    rest: Value,
}

impl<'a> Model<'a> {
    pub fn new(
        network: &Network,
        elements: &'a Elements,
        frames: &[Frame],
        run: Option<(&RunSummary, &[Event])>,
        criteria: &[Assessment],
    ) -> Self {
        let units = network.units();
        let sample =
            |quantity: usize| frames.iter().flat_map(move |frame| frame.samples[quantity].iter().copied());
        let describe = |column: &str, title: &str, source: Source, scale: Scale| {
            let (unit, only) = (source.unit(network), source.only_in());
            json!({"column": column, "title": title, "unit": unit, "onlyIn": only, "scale": scale})
        };
        let analysis = frames.first().and_then(|frame| frame.analysis);
        let (of_nodes, of_links) = (NodeQuantity::choices(analysis), link_quantities(analysis));
        let at_nodes = of_nodes.iter().enumerate().map(|(index, (column, quantity))| {
            describe(column, &quantity.full_title(network), quantity.source(), quantity.scale(sample(index)))
        });
        let in_links = of_links.iter().enumerate().map(|(index, (column, quantity))| {
            let scale = Scale::of(sample(of_nodes.len() + index), palette::link_ramp);
            describe(column, &quantity.full_title(network), quantity.source(), scale)
        });
        let instants = frames.iter().map(
            |frame| json!({"time": frame.time, "outcome": frame.outcome.name(), "deficit": frame.deficit}),
        );
        let rest = json!({
            "nodeColumns": Value::from_iter(of_nodes.iter().map(|quantity| quantity.0).chain(NODE_DETAILS)),
            "linkColumns": Value::from_iter(of_links.iter().map(|quantity| quantity.0).chain(LINK_DETAILS)),
            "nodeQuantities": Value::from_iter(at_nodes),
            "linkQuantities": Value::from_iter(in_links),
            "units": {
                "flow": units.flow.symbol(),
                "length": units.length_symbol(),
                "diameter": units.diameter_symbol(),
                "energyPerVolume": if units.flow.is_metric() { "kWh/m³" } else { "kWh/Mgal" },
            },
            "startClock": network.times.start_clock % DAY,
            "symbols": symbols(),
            "colours": colours(),
            "instants": Value::from_iter(instants),
            "events": Value::from_iter(run.iter().flat_map(|run| run.1).filter_map(|event| event_data(network, event))),
            "criteria": super::criteria::data(network, criteria),
            "eventCount": run.map_or(0, |run| run.0.events),
            "pumps": run.map_or_else(|| json!([]), |run| pumps(network, run.0)),
        });
        Self { elements, rest }
    }
}

fn event_data(network: &Network, event: &Event) -> Option<Value> {
    let is_link = matches!(event.change, Change::Status(_) | Change::Setting(_));
    let index = if is_link { network.find_link(&event.id) } else { network.find_node(&event.id) }?;
    Some(
        json!({"time": event.time, "isLink": is_link, "index": index, "change": event.change.to_string(), "cause": event.cause}),
    )
}

fn pumps(network: &Network, summary: &RunSummary) -> Value {
    let rows = summary.pumps.iter().filter_map(|pump| {
        let figures = [
            pump.utilization,
            pump.efficiency,
            pump.kwh_per_volume,
            pump.mean_kw,
            pump.peak_kw,
            pump.kwh,
            pump.cost_per_day,
        ];
        Some(json!({"index": network.find_link(&pump.id)?, "figures": figures}))
    });
    rows.collect()
}

/// The plots' own symbols, so that the page and the pictures agree.
fn symbols() -> Value {
    let states = |glyph: Glyph| {
        let drawn = [LinkStatus::Open, LinkStatus::Active, LinkStatus::Closed].map(|status| {
            let (symbol, mut badge, mut turning) =
                (Symbol { glyph, status }, Scene::default(), Scene::default());
            symbol.draw_badge(&mut badge, Xy::default(), 1.0);
            symbol.draw_glyph(&mut turning, Xy::default(), Xy::EAST, 1.0);
            (status.name(), json!({"badge": badge.shapes, "glyph": turning.shapes, "reach": symbol.reach()}))
        });
        (glyph.name(), Value::from_iter(drawn))
    };
    Glyph::ALL.into_iter().map(states).collect()
}

fn colours() -> Value {
    json!({
        "open": palette::of_status(LinkStatus::Open),
        "closed": palette::of_status(LinkStatus::Closed),
        "active": palette::of_status(LinkStatus::Active),
        "muted": palette::MUTED,
        "soft": palette::SOFT_INK,
        "line": palette::DEEP_WATER,
        "troubleGlow": palette::ALARM_GLOW,
        "chosenGlow": palette::FOCUS_GLOW,
    })
}
