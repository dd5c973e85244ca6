//! Nodes that water cannot reach, and valves that are placed badly.

use super::{Finding, Subject};
use crate::formats::problem::Severity;
use crate::network::{Action, Adjacency, DemandModel, LinkKind, Mode, Network, ValveKind};
use crate::text::{agree, excerpt, listing};

/// The ways that a link can ever let water pass, whatever its controls do.
#[derive(Clone, Copy, PartialEq)]
enum Passage {
    Both,
    Forward,
    Never,
}

struct Graph<'a> {
    network: &'a Network,
    adjacency: Adjacency,
    passages: Vec<Passage>,
}

/// `loose_ends` are nodes on links that could not be read, and get the benefit of the doubt.
pub(super) fn inspect(network: &Network, loose_ends: &[usize]) -> Vec<Finding> {
    let graph = Graph::new(network);
    let nodes = || 0..network.nodes.len();
    let sources: Vec<_> =
        nodes().filter(|&i| !network.nodes[i].is_junction()).chain(loose_ends.iter().copied()).collect();
    let inflows =
        nodes().filter(|&node| network.nodes[node].demands().iter().any(|demand| demand.base < 0.0));

    let mut findings = valve_placements(network);
    let mut is_joined = vec![false; network.nodes.len()];
    graph.adjacency.flood(&mut is_joined, sources.clone(), |_, _, _| true);
    let mut is_fed = vec![false; network.nodes.len()];
    graph.adjacency.flood(&mut is_fed, sources.iter().copied().chain(inflows), |link, from, _| {
        let passage = graph.passages[link];
        passage == Passage::Both || passage == Passage::Forward && network.links[link].from == from
    });
    // With no source at all, every node would be reported for the one fault.
    for node in nodes().filter(|_| !sources.is_empty()) {
        if !is_joined[node] {
            let island = graph.adjacency.flood(&mut is_joined, [node], |_, _, _| true);
            island.iter().for_each(|&node| is_fed[node] = true);
            findings.push(graph.island(&island));
        } else if !network.nodes[node].is_junction()
            && graph.adjacency.neighbours(node).len() == 0
            && !loose_ends.contains(&node)
        {
            findings.push(Finding::warning(
                Subject::Node(node),
                "no link is joined to it",
                "connect it, or remove it",
            ));
        }
    }
    let mut is_seen = is_fed.clone();
    for node in nodes().filter(|_| !sources.is_empty()) {
        let zone = graph.adjacency.flood(&mut is_seen, [node], |_, _, _| true);
        findings.extend(graph.starved_zone(&zone, &is_fed));
    }
    findings
}

fn passages(network: &Network) -> Vec<Passage> {
    let links = &network.links;
    let mut can_open: Vec<_> = links.iter().map(|link| link.mode != Mode::Closed).collect();
    let mut can_be_held_open: Vec<_> = links.iter().map(|link| link.mode == Mode::FixedOpen).collect();
    for (link, action) in network.actions() {
        can_open[link] |= action != Action::Close;
        can_be_held_open[link] |= action == Action::Open;
    }
    let passage = |index: usize| match &links[index].kind {
        LinkKind::Pump(pump) if can_open[index] || pump.speed_pattern.is_some() => Passage::Forward,
        _ if !can_open[index] => Passage::Never,
        _ if links[index].is_check_valve() => Passage::Forward,
        _ if links[index].governed_node().is_some() && !can_be_held_open[index] => Passage::Forward,
        _ => Passage::Both,
    };
    (0..links.len()).map(passage).collect()
}

impl<'a> Graph<'a> {
    fn new(network: &'a Network) -> Self {
        Self { network, adjacency: network.adjacency(), passages: passages(network) }
    }

    fn has_demand(&self, nodes: &[usize]) -> bool {
        nodes.iter().any(|&node| self.network.nodes[node].demands().iter().any(|demand| demand.base > 0.0))
    }

    /// Fixed demand that can never be served makes every run infeasible.
    fn severity(&self, nodes: &[usize]) -> Severity {
        let is_fixed = self.network.options.demand_model == DemandModel::Fixed;
        if is_fixed && self.has_demand(nodes) { Severity::Error } else { Severity::Warning }
    }

    fn names(&self, nodes: &[usize]) -> String {
        let ids = listing(nodes.iter().map(|&node| &self.network.nodes[node].id));
        format!("{} {ids}", agree(nodes.len(), "junction", "junctions"))
    }

    fn island(&self, nodes: &[usize]) -> Finding {
        let (message, cause) = match nodes {
            [_] => ("no link is joined to it".into(), None),
            _ => (
                format!("it is on an island with no reservoir or tank: {}", self.names(nodes)),
                Some("island"),
            ),
        };
        let hint = "add the link that joins it to the network, or remove it".into();
        Finding { severity: self.severity(nodes), subject: Subject::Node(nodes[0]), message, hint, cause }
    }

    /// Blames a link on the edge of a zone that has demand but no way in.
    fn starved_zone(&self, nodes: &[usize], is_fed: &[bool]) -> Option<Finding> {
        self.has_demand(nodes).then_some(())?;
        let edges = nodes.iter().flat_map(|&node| {
            self.adjacency.neighbours(node).filter(|&(_, other)| is_fed[other]).map(|(link, _)| link)
        });
        let mut edges: Vec<_> = edges.collect();
        // A closed link that would feed the zone is the likely cause, unless it is one of several closed pipes
        // or valves, which look like the zone's boundary.
        let is_closed = |link: usize| self.passages[link] == Passage::Never;
        let closed_count = edges.iter().filter(|&&link| is_closed(link)).count();
        let is_the_inlet = |index: usize| {
            let link = &self.network.links[index];
            let is_directed = matches!(link.kind, LinkKind::Pump(_)) || link.governed_node().is_some();
            is_closed(index) && if is_directed { is_fed[link.from] } else { closed_count == 1 }
        };
        edges.sort_by_key(|&link| (!is_the_inlet(link), is_closed(link), link));
        let (&link, others) = edges.split_first()?;
        let (fault, mut hint) = match self.passages[link] {
            Passage::Never => ("it is always closed", "open it, or add a control that does".to_owned()),
            _ => (
                "it seems to be reversed",
                "swap its two nodes, as it passes water only from the first".to_owned(),
            ),
        };
        if !others.is_empty() {
            let others = listing(others.iter().map(|&other| &self.network.links[other].id));
            hint += &format!("; the other closed or outward links of this zone are {others}");
        }
        let message = format!("{fault}, so no water can reach {}", self.names(nodes));
        Some(Finding {
            severity: self.severity(nodes),
            subject: Subject::Link(link),
            message,
            hint,
            cause: Some(fault),
        })
    }
}

pub(super) fn valve_placements(network: &Network) -> Vec<Finding> {
    const HINT: &str = "EPANET refuses this; put a short pipe between them";
    let mut findings = Vec::new();
    // The valve that sets each node's pressure.
    let mut governors = vec![None; network.nodes.len()];
    for (index, link) in network.links.iter().enumerate() {
        let governed = link.governed_node();
        if governed.is_none() && link.valve_kind() != Some(ValveKind::Fcv) {
            continue;
        }
        let mut ends = [link.from, link.to].into_iter().map(|node| &network.nodes[node]);
        if let Some(end) = ends.find(|end| !end.is_junction()) {
            let message = format!("it is joined directly to {} {}", end.kind_name(), excerpt(&end.id));
            findings.push(Finding::warning(Subject::Link(index), message, HINT).caused_by("on a source"));
        } else if let Some((node, other)) =
            governed.and_then(|node| Some((node, governors[node].replace(link)?)))
        {
            let (node, other) = (excerpt(&network.nodes[node].id), excerpt(&other.id));
            let message = format!("it and valve {other} both set the pressure at node {node}");
            findings.push(Finding::warning(Subject::Link(index), message, HINT).caused_by("shared node"));
        }
    }
    findings
}
