//! The values reported for each node and link, stated once for every format.

use super::Error;
use super::cell::Cell;
use crate::network::{LinkKind, LinkStatus, Network, NodeKind};
use crate::{LinkResult, MarginKind, NodeResult};

/// Every value is read as a number, NaN if it is absent, so that a series of any of them is stored alike.
pub struct Field<R> {
    pub name: &'static str,
    pub read: fn(&R) -> f64,
    pub shown: Shown,
}

/// What a field's number stands for.
#[derive(Clone, Copy)]
pub enum Shown {
    Number,
    /// True if above 0.
    Flag,
    /// The word must need no escaping.
    Word(fn(f64) -> &'static str),
}

impl<R> Field<R> {
    const fn number(name: &'static str, read: fn(&R) -> f64) -> Self {
        Self { name, read, shown: Shown::Number }
    }

    pub fn cell(&self, result: &R) -> Cell<'static> {
        self.show((self.read)(result))
    }

    pub fn show(&self, value: f64) -> Cell<'static> {
        match self.shown {
            _ if !value.is_finite() => Cell::Empty,
            Shown::Number => value.into(),
            Shown::Flag => Cell::Flag(value > 0.0),
            Shown::Word(word) => word(value).into(),
        }
    }
}

fn status_code(status: LinkStatus) -> f64 {
    LinkStatus::ALL.iter().position(|&known| known == status).map_or(f64::NAN, |code| code as f64)
}

const STATUS: Shown = Shown::Word(|code| LinkStatus::ALL[code as usize].name());

pub static NODE_FIELDS: [Field<NodeResult>; 6] = [
    Field::number("head", |node| node.head.unwrap_or(f64::NAN)),
    Field::number("pressure", |node| node.pressure.unwrap_or(f64::NAN)),
    Field::number("demand", |node| node.demand),
    Field::number("unserved", |node| node.unserved),
    Field::number("deficit", |node| node.deficit),
    Field { name: "head_is_unique", read: |node| node.head_is_unique.into(), shown: Shown::Flag },
];

pub static LINK_FIELDS: [Field<LinkResult>; 7] = [
    Field::number("flow", |link| link.flow),
    Field::number("velocity", |link| link.velocity),
    Field::number("headloss", |link| link.headloss),
    Field { name: "status", read: |link| status_code(link.status), shown: STATUS },
    Field::number("margin", |link| link.margin.map_or(f64::NAN, |margin| margin.amount)),
    Field {
        name: "margin_of",
        read: |link| link.margin.map_or(f64::NAN, |margin| (margin.kind == MarginKind::Flow).into()),
        shown: Shown::Word(|is_flow| if is_flow > 0.0 { "flow" } else { "head" }),
    },
    Field {
        name: "next_status",
        read: |link| link.margin.map_or(f64::NAN, |margin| status_code(margin.next)),
        shown: STATUS,
    },
];

/// The fields that apply to a link. A pipe has a margin only where a tank can shut it.
pub fn link_fields(network: &Network, link: usize) -> &'static [Field<LinkResult>] {
    let link = &network.links[link];
    let is_at_a_tank =
        [link.from, link.to].iter().any(|&end| matches!(network.nodes[end].kind, NodeKind::Tank(_)));
    let is_plain = matches!(&link.kind, LinkKind::Pipe(pipe) if !pipe.has_check_valve) && !is_at_a_tank;
    &LINK_FIELDS[..if is_plain { 4 } else { LINK_FIELDS.len() }]
}

/// The nodes and links to write, in order.
#[derive(Debug, Clone)]
pub struct Selection {
    pub nodes: Vec<usize>,
    pub links: Vec<usize>,
}

impl Selection {
    /// The elements with these ids, or all if there are no ids.
    pub fn of(network: &Network, nodes: &[String], links: &[String]) -> Result<Self, Error> {
        if nodes.is_empty() && links.is_empty() {
            return Ok(Self {
                nodes: (0..network.nodes.len()).collect(),
                links: (0..network.links.len()).collect(),
            });
        }
        Self::named(network, nodes, links)
    }

    /// The elements with these ids, each once.
    pub fn named(network: &Network, nodes: &[String], links: &[String]) -> Result<Self, Error> {
        let positions = |ids: &[String], kind, find: fn(&Network, &str) -> Option<usize>| {
            let mut seen = std::collections::BTreeSet::new();
            let found = ids.iter().map(|id| {
                let position = find(network, id).or_else(|| find(network, id.trim()));
                position.ok_or_else(|| Error::Unknown { kind, id: id.clone() })
            });
            found.filter(|found| found.as_ref().map_or(true, |&at| seen.insert(at))).collect::<Result<_, _>>()
        };
        Ok(Self {
            nodes: positions(nodes, "node", Network::find_node)?,
            links: positions(links, "link", Network::find_link)?,
        })
    }
}
