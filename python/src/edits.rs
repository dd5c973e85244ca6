//! GeoJSON's properties as edits, for those that an engine can take without starting anew.
//!
//! Every value is a number. A status is its position in [`statuses`].

use std::collections::HashMap;

use hullflow::cli::binding;
use hullflow::network::{
    Demand, Drive, Edit, Friction, Link, LinkKind, Mode, Node, NodeKind, Pipe, Pump, Source, SourceKind,
    Valve, ValveKind,
};
use hullflow::{Engine, LinkStatus, Network};
use pyo3::prelude::*;

use crate::error::{Failure, Kind, Result};
use crate::settings::choose;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Nodes,
    Links,
}

impl FromPyObject<'_, '_> for Part {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        Ok(choose("part", value.extract()?, &[("node", Self::Nodes), ("link", Self::Links)])?)
    }
}

const NODE_PROPERTIES: [&str; 12] = [
    "elevation",
    "head",
    "demand",
    "emitter",
    "level",
    "min_level",
    "max_level",
    "diameter",
    "min_volume",
    "initial_quality",
    "source_strength",
    "bulk_reaction",
];
const LINK_PROPERTIES: [&str; 14] = [
    "roughness",
    "resistance",
    "length",
    "diameter",
    "minor_loss",
    "leak_area",
    "leak_expansion",
    "power",
    "speed",
    "price",
    "setting",
    "status",
    "bulk_reaction",
    "wall_reaction",
];
/// `None` is out of service.
const STATUSES: [Option<LinkStatus>; 4] =
    [Some(LinkStatus::Open), Some(LinkStatus::Closed), Some(LinkStatus::Active), None];

/// Whether a property can be set here.
#[pyfunction]
pub fn is_direct(part: Part, name: &str) -> bool {
    if part == Part::Nodes { NODE_PROPERTIES.contains(&name) } else { LINK_PROPERTIES.contains(&name) }
}

/// The words for a status, in the order of their codes.
#[pyfunction]
pub fn statuses() -> [&'static str; 4] {
    STATUSES.map(|status| status.map_or("out_of_service", LinkStatus::name))
}

pub fn floats(bytes: &[u8]) -> impl Iterator<Item = f64> + Clone {
    bytes.as_chunks().0.iter().map(|&chunk| f64::from_ne_bytes(chunk))
}

pub fn positions(bytes: &[u8]) -> impl Iterator<Item = usize> + Clone {
    bytes.as_chunks().0.iter().map(|&chunk| u64::from_ne_bytes(chunk) as usize)
}

/// Elements as they will be once a run has taken the edits that wait for its next step.
#[derive(Default, Clone)]
pub struct Pending {
    nodes: HashMap<usize, Node>,
    links: HashMap<usize, Link>,
}

fn refuse(kind: &str, id: &str, cause: &str) -> Failure {
    Kind::Edit.because(format!("{kind} {id}: {cause}"))
}

/// Changes what the model states, for all of these elements or for none.
pub fn apply(
    engine: &mut Engine,
    part: Part,
    name: &str,
    changes: impl Iterator<Item = (usize, f64)> + Clone,
) -> Result<()> {
    let network = engine.network();
    // The usual edit of a tight loop takes a short cut. Any value in doubt is judged as a file's would be.
    let is_sound =
        |(at, value): (usize, f64)| has_roughness(&network.links()[at]) && (1e-9..1e9).contains(&value);
    if (part, name) == (Part::Links, "roughness") && changes.clone().all(is_sound) {
        binding::set_roughness(engine, changes);
        return Ok(());
    }
    let mut pending = Pending::default();
    let edits = changes.map(|(at, value)| pending.set(network, part, at, name, value));
    Ok(engine.apply(&edits.collect::<Result<Vec<_>>>()?)?)
}

/// Edits in the course of a run, where a status, setting, speed or level is the present one.
pub fn of_run(
    network: &Network,
    pending: &mut Pending,
    part: Part,
    name: &str,
    changes: impl Iterator<Item = (usize, f64)>,
) -> Result<Vec<Edit>> {
    let link = |at: usize| network.links()[at].id.to_string();
    let is_pump = |at: usize| matches!(network.links()[at].kind, LinkKind::Pump(_));
    let edit = |(at, value): (usize, f64)| match (part, name) {
        (Part::Nodes, "level") => Ok(Edit::Level(network.nodes()[at].id.to_string(), value)),
        (Part::Links, "setting") => Ok(Edit::Setting(link(at), value)),
        (Part::Links, "speed") if is_pump(at) => Ok(Edit::Setting(link(at), value)),
        (Part::Links, "status") => Ok(match STATUSES[value as usize] {
            Some(status) => Edit::Status(link(at), status),
            None => Edit::OutOfService(link(at)),
        }),
        _ => pending.set(network, part, at, name, value),
    };
    changes.map(edit).collect()
}

fn has_roughness(link: &Link) -> bool {
    matches!(link.kind, LinkKind::Pipe(Pipe { friction: Friction::Roughness(_), .. }))
}

impl Pending {
    fn set(&mut self, network: &Network, part: Part, at: usize, name: &str, value: f64) -> Result<Edit> {
        let lacks = || format!("it has no {name}");
        if part == Part::Nodes {
            let node = self.nodes.entry(at).or_insert_with(|| network.nodes()[at].clone());
            let kind = node.kind_name();
            *node_number(node, name).ok_or_else(|| refuse(kind, &network.nodes()[at].id, &lacks()))? = value;
            return Ok(Edit::Node(Box::new(node.clone())));
        }
        let stated = &network.links()[at];
        let link = self.links.entry(at).or_insert_with(|| stated.clone());
        let result = if name == "status" {
            set_status(link, STATUSES[value as usize]).map_err(String::from)
        } else {
            link_number(link, name).map(|number| *number = value).ok_or_else(lacks)
        };
        result.map_err(|cause| refuse(stated.kind_name(), &stated.id, &cause))?;
        Ok(Edit::Link(Box::new(link.clone())))
    }
}

fn node_number<'n>(node: &'n mut Node, name: &str) -> Option<&'n mut f64> {
    Some(match (&mut node.kind, name) {
        (NodeKind::Reservoir { .. }, "head") | (NodeKind::Junction(_) | NodeKind::Tank(_), "elevation") => {
            &mut node.elevation
        }
        (NodeKind::Junction(junction), "demand") => {
            if junction.demands.is_empty() {
                junction.demands.push(Demand::new(0.0, None));
            }
            &mut junction.demands[0].base
        }
        (_, "initial_quality") => &mut node.initial_quality,
        (_, "source_strength") => {
            &mut node
                .source
                .get_or_insert_with(|| Source::new(SourceKind::Concentration, 0.0).into())
                .strength
        }
        (NodeKind::Tank(tank), "bulk_reaction") => tank.bulk_reaction.insert(0.0),
        (NodeKind::Junction(junction), "emitter") => &mut junction.emitter,
        (NodeKind::Tank(tank), "level") => &mut tank.initial_level,
        (NodeKind::Tank(tank), "min_level") => &mut tank.min_level,
        (NodeKind::Tank(tank), "max_level") => &mut tank.max_level,
        (NodeKind::Tank(tank), "diameter") => &mut tank.diameter,
        (NodeKind::Tank(tank), "min_volume") => &mut tank.min_volume,
        _ => return None,
    })
}

fn link_number<'l>(link: &'l mut Link, name: &str) -> Option<&'l mut f64> {
    Some(match (&mut link.kind, name) {
        (LinkKind::Pipe(Pipe { friction: Friction::Roughness(number), .. }), "roughness")
        | (LinkKind::Pipe(Pipe { friction: Friction::Resistance(number), .. }), "resistance") => number,
        (LinkKind::Pipe(pipe), "length") => &mut pipe.length,
        (LinkKind::Pipe(pipe), "diameter") => &mut pipe.diameter,
        (LinkKind::Pipe(pipe), "minor_loss") => &mut pipe.minor_loss,
        (LinkKind::Pipe(pipe), "leak_area") => &mut pipe.leakage.area,
        (LinkKind::Pipe(pipe), "leak_expansion") => &mut pipe.leakage.expansion,
        (LinkKind::Pipe(pipe), "bulk_reaction") => pipe.bulk_reaction.insert(0.0),
        (LinkKind::Pipe(pipe), "wall_reaction") => pipe.wall_reaction.insert(0.0),
        (LinkKind::Pump(pump), _) => match (&mut **pump, name) {
            (Pump { drive: Drive::Power(power), .. }, "power") => power,
            (Pump { price, .. }, "price") => price,
            (Pump { speed, .. }, "speed") => {
                // As in EPANET, a speed starts a closed pump.
                link.mode = Mode::Normal;
                speed
            }
            _ => return None,
        },
        (LinkKind::Valve(valve), "diameter") => &mut valve.diameter,
        (LinkKind::Valve(valve), "minor_loss") => &mut valve.minor_loss,
        (LinkKind::Valve(Valve { kind: ValveKind::Gpv { .. }, .. }), _) => return None,
        (LinkKind::Valve(valve), "setting") => &mut valve.setting,
        _ => return None,
    })
}

/// Leaves the link as a file with this status would be read.
fn set_status(link: &mut Link, status: Option<LinkStatus>) -> std::result::Result<(), &'static str> {
    let status = status.ok_or("only a step or a variant can put it out of service")?;
    link.mode = match (&mut link.kind, status) {
        (LinkKind::Pipe(pipe), LinkStatus::Closed) if pipe.has_check_valve => {
            return Err("a check valve cannot be closed");
        }
        (LinkKind::Pipe(_) | LinkKind::Pump(_), LinkStatus::Active) => {
            return Err("only a valve can be active");
        }
        (LinkKind::Pump(pump), LinkStatus::Closed) => {
            pump.speed = 0.0;
            Mode::Closed
        }
        (LinkKind::Pump(pump), _) if pump.speed == 0.0 => {
            pump.speed = 1.0;
            Mode::Normal
        }
        (_, LinkStatus::Closed) => Mode::Closed,
        (LinkKind::Valve(valve), LinkStatus::Open) if !matches!(valve.kind, ValveKind::Gpv { .. }) => {
            Mode::FixedOpen
        }
        _ => Mode::Normal,
    };
    Ok(())
}
