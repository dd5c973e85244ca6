//! A new node or link, from one cell such as `from=Mill to=Gate length=450 diameter=6 in roughness=130`.

use super::change::Given;
use super::draft::{Draft, invalid};
use crate::network::property::Quantity;
use crate::network::{
    Demand, Drive, Edit, EditError, ElementKind, Friction, Link, LinkKind, Namespace, Network, Node, Part,
    Pipe, Point, Pump, Tank, Valve, ValveKind,
};
use crate::text::excerpt;

/// Other names of properties. `in` is none, but names the pipe that a valve or pump is put into.
const ALIASES: [(&str, &str); 7] = [
    ("in", "in"),
    ("pipe", "in"),
    ("type", "valve_type"),
    ("base_demand", "demand"),
    ("initial_level", "level"),
    ("minimum_level", "min_level"),
    ("maximum_level", "max_level"),
];
/// On the map, a valve or pump in a pipe takes this share of the pipe's last straight.
const SHARE_OF_PIPE: f64 = 0.3;

/// The properties that a cell states, less those that have been taken.
struct Stated<'a> {
    kind: ElementKind,
    id: &'a str,
    cell: Given<'a>,
    pairs: Vec<(String, &'a str)>,
}

fn example(kind: ElementKind) -> &'static str {
    match kind {
        ElementKind::Junction => "elevation=40 demand=2 x=1900 y=650",
        ElementKind::Reservoir => "head=90",
        ElementKind::Tank => "elevation=85 level=3 max_level=5 diameter=12",
        ElementKind::Pipe => "from=A to=B length=450 diameter=200 roughness=130",
        ElementKind::Pump => "from=A to=B curve=(50, 60), or in=PIPE to=B power=15",
        _ => "in=PIPE to=B setting=30, or from=A to=B diameter=200 setting=30",
    }
}

impl<'a> Stated<'a> {
    /// A value runs up to the next name, so it may hold spaces. A name is one word, or two as in `max level`.
    fn new(kind: ElementKind, id: &'a str, text: &'a str, cell: Given<'a>) -> Result<Self, EditError> {
        let is_gap = |c: char| c.is_whitespace() || ",;".contains(c);
        let name_of = |words: &str| {
            let name = words.trim().to_lowercase().replace(|c: char| c.is_whitespace() || c == '-', "_");
            let name = ALIASES.iter().find(|alias| alias.0 == name).map_or(name, |alias| alias.1.into());
            let is_inline = name == "in" && matches!(kind, ElementKind::Pump | ElementKind::Valve);
            if is_inline { Ok(name) } else { kind.property(id, &name).map(|_| name) }
        };
        let word_start = |text: &str| text.trim_end().trim_end_matches(|c| !is_gap(c)).len();
        let mut stated = Self { kind, id, cell, pairs: Vec::new() };
        let mut rest = text;
        while let Some((before, value)) = rest.rsplit_once('=') {
            let one = word_start(before);
            let two = word_start(&before[..one]);
            let start = if name_of(&before[two..]).is_ok() { two } else { one };
            let (name, value) = (name_of(&before[start..])?, value.trim_matches(is_gap));
            if value.is_empty() || stated.has(&name) {
                return stated.refuse(format!("{name} needs one value"));
            }
            stated.pairs.insert(0, (name, value));
            rest = &before[..start];
        }
        match rest.trim_matches(is_gap) {
            "" => Ok(stated),
            other => {
                stated.refuse(format!("\"{}\" names no property; write {}", excerpt(other), example(kind)))
            }
        }
    }

    fn refuse<T>(&self, cause: String) -> Result<T, EditError> {
        invalid(format!("{} {}: {cause}", self.kind.name(), excerpt(self.id)))
    }

    fn has(&self, name: &str) -> bool {
        self.pairs.iter().any(|pair| pair.0 == name)
    }

    fn take(&mut self, name: &str) -> Option<&'a str> {
        Some(self.pairs.remove(self.pairs.iter().position(|pair| pair.0 == name)?).1)
    }

    fn need(&mut self, name: &str) -> Result<&'a str, EditError> {
        let Some(text) = self.take(name) else {
            return self.refuse(format!("it needs \"{name}\", as in {}", example(self.kind)));
        };
        Ok(text)
    }

    fn amount(&mut self, network: &Network, name: &str, quantity: Quantity) -> Result<f64, EditError> {
        let text = self.need(name)?;
        let amount = self.cell.part(text).amount(network, self.id, quantity);
        amount.or_else(|error| self.refuse(format!("{name}: {error}")))
    }

    fn amount_or(
        &mut self,
        network: &Network,
        name: &str,
        quantity: Quantity,
        or: f64,
    ) -> Result<f64, EditError> {
        if self.has(name) { self.amount(network, name, quantity) } else { Ok(or) }
    }
}

/// `what` is the kind of element, or the type of valve.
pub(super) fn add(draft: &mut Draft, what: &str, id: &str, value: Given) -> Result<(), EditError> {
    let mut kinds = [Part::Nodes, Part::Links].into_iter().flat_map(Part::kinds).copied();
    let (kind, implied) = match what {
        "main" => (Some(ElementKind::Pipe), None),
        "check valve" | "cv" => (Some(ElementKind::Pipe), Some(("check_valve", "true"))),
        _ if ValveKind::named(what).is_some() => (Some(ElementKind::Valve), Some(("valve_type", what))),
        _ => (kinds.find(|kind| kind.name() == what), None),
    };
    let Some(kind) = kind else {
        return invalid(format!(
            "\"{}\" cannot be added, only a junction, reservoir, tank, pipe, check valve, pump, PRV, PSV, PBV, FCV, \
             TCV, GPV, PCV, control, rule, pattern or curve",
            excerpt(what)
        ));
    };
    let text = value.text();
    let mut stated = Stated::new(kind, id, &text, value)?;
    if let Some((name, word)) = implied {
        if stated.take(name).is_some_and(|own| !own.eq_ignore_ascii_case(word)) {
            return stated.refuse(format!("the change says what it is, so leave out {name}"));
        }
        stated.pairs.push((name.into(), word));
    }
    if kind.part() == Part::Nodes {
        let node = node(&draft.network, &mut stated)?;
        draft.make(Edit::AddNode(node.into()))?;
    } else {
        let link = link(draft, &mut stated)?;
        draft.make(Edit::AddLink(link.into()))?;
    }
    // A speed would undo a status, a GPV needs its curve first, and a mixing fraction its model.
    stated.pairs.sort_by_key(|pair| {
        ["mixing_fraction", "valve_type", "status"].iter().position(|late| pair.0 == *late)
    });
    for (name, text) in &stated.pairs {
        let value = stated.cell.part(text).value(&draft.network, id, kind.property(id, name)?);
        let value = value.or_else(|error| stated.refuse(format!("{name}: {error}")))?;
        draft.make(Edit::Set(kind.part(), id.into(), name.clone(), value))?;
    }
    Ok(())
}

fn node(network: &Network, stated: &mut Stated) -> Result<Node, EditError> {
    if stated.has("x") != stated.has("y") {
        return stated.refuse("its place needs both x and y".into());
    }
    let (id, kind) = (stated.id, stated.kind);
    let mut length = |name| stated.amount(network, name, Quantity::Length);
    Ok(match kind {
        ElementKind::Junction => Node::junction(id, length("elevation")?, Demand::BLANK),
        ElementKind::Reservoir => Node::reservoir(id, length("head")?),
        _ => {
            let (elevation, level) = (length("elevation")?, length("level")?);
            let (max_level, diameter) = (length("max_level")?, length("diameter")?);
            let min_level = stated.amount_or(network, "min_level", Quantity::Length, 0.0)?;
            Node::tank(id, elevation, Tank::cylinder(diameter, min_level..=max_level, level))
        }
    })
}

fn link(draft: &mut Draft, stated: &mut Stated) -> Result<Link, EditError> {
    let host =
        stated.take("in").map(|id| draft.network.expect_link(id, "pipe", Link::is_pipe)).transpose()?;
    let [from, to] = match host {
        Some(pipe) => cut(draft, stated, pipe)?,
        None => {
            let mut end = |name| draft.network.expect_node(stated.need(name)?, "node");
            [end("from")?, end("to")?]
        }
    };
    let network = &*draft.network;
    let kind: LinkKind = match stated.kind {
        ElementKind::Pipe => pipe(network, stated)?.into(),
        // The curve then takes the place of the power.
        ElementKind::Pump if stated.has("curve") && !stated.has("power") => {
            Pump::new(Drive::Power(1.0)).into()
        }
        ElementKind::Pump if stated.has("power") && !stated.has("curve") => {
            Pump::new(Drive::Power(stated.amount(network, "power", Quantity::Power)?)).into()
        }
        ElementKind::Pump => {
            return stated
                .refuse(format!("it needs a curve or else a power, as in {}", example(stated.kind)));
        }
        _ => valve(network, stated, host.and_then(|pipe| network.links[pipe].diameter()))?.into(),
    };
    Ok(Link::new(stated.id, from, to, kind))
}

fn pipe(network: &Network, stated: &mut Stated) -> Result<Pipe, EditError> {
    let length = stated.amount(network, "length", Quantity::Length)?;
    let diameter = stated.amount(network, "diameter", Quantity::Diameter)?;
    let friction = if stated.has("resistance") && !stated.has("roughness") {
        Friction::Resistance(stated.amount(network, "resistance", Quantity::Resistance)?)
    } else {
        Friction::Roughness(stated.amount(network, "roughness", Quantity::Roughness)?)
    };
    Ok(Pipe { friction, ..Pipe::new(length, diameter, 0.0) })
}

/// `bore` is the diameter of the pipe that it is put into.
fn valve(network: &Network, stated: &mut Stated, bore: Option<f64>) -> Result<Valve, EditError> {
    let diameter = match bore {
        Some(bore) => stated.amount_or(network, "diameter", Quantity::Diameter, bore),
        None => stated.amount(network, "diameter", Quantity::Diameter),
    }?;
    let word = stated.take("valve_type").unwrap_or_default();
    match ValveKind::named(word) {
        None => stated.refuse("name its type in the change, as in \"add PRV\"".into()),
        // It is a PCV until it has its curve.
        Some(ValveKind::Gpv { .. }) => {
            stated.pairs.push(("valve_type".into(), word));
            Ok(Valve::new(ValveKind::Pcv { curve: None }, diameter, 0.0))
        }
        Some(kind) => {
            Ok(Valve::new(kind, diameter, stated.amount(network, "setting", kind.setting_quantity())?))
        }
    }
}

/// Makes room for a valve or pump at one end of a pipe, and gives the nodes that it goes from and to.
///
/// The end is the one that `to` or `from` names. A new junction at its elevation takes its place on the pipe.
fn cut(draft: &mut Draft, stated: &mut Stated, position: usize) -> Result<[usize; 2], EditError> {
    let (network, id) = (std::sync::Arc::clone(&draft.network), stated.id);
    let pipe = &network.links[position];
    let ends = [pipe.from, pipe.to].map(|node| network.nodes[node].id.as_str());
    let [from, to] = ["from", "to"].map(|name| stated.take(name));
    if from.is_some() && from == to || [from, to].iter().flatten().any(|node| !ends.contains(node)) {
        let [first, second] = ends.map(excerpt);
        return stated.refuse(format!(
            "pipe {} joins {first} and {second}, so from and to must name those",
            excerpt(&pipe.id)
        ));
    }
    let (end_id, is_outlet) =
        to.map(|to| (to, true)).or(from.map(|from| (from, false))).unwrap_or((ends[1], true));
    if (from, to) == (None, None) {
        let ([first, second], kind) = (ends.map(excerpt), stated.kind.name());
        draft.notices.push(format!(
            "{kind} {} is taken to pass water from {first} to {second}, as pipe {} is drawn; to={first} would turn it round",
            excerpt(id),
            excerpt(&pipe.id)
        ));
    }
    let (side, end, other, bend) = if end_id == ends[1] {
        ("to", pipe.to, pipe.from, pipe.vertices.last())
    } else {
        ("from", pipe.from, pipe.to, pipe.vertices.first())
    };
    let name = network.unused_id(Namespace::Node, &format!("{id}-{}", if is_outlet { "in" } else { "out" }));
    let mut junction = Node::junction(&name, network.nodes[end].elevation, Demand::BLANK);
    junction.initial_quality = network.nodes[end].initial_quality;
    junction.position = network.nodes[end].position.map(|at| {
        let towards = bend.copied().or(network.nodes[other].position).unwrap_or(at);
        Point { x: at.x + SHARE_OF_PIPE * (towards.x - at.x), y: at.y + SHARE_OF_PIPE * (towards.y - at.y) }
    });
    let (new, moved) = (network.nodes.len(), Edit::set_link(&pipe.id, side, name));
    draft.make(Edit::AddNode(junction.into()))?;
    draft.make(moved)?;
    Ok(if is_outlet { [new, end] } else { [end, new] })
}
