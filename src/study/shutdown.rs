//! A segment that is shut off, and a valve that fails to close it.

use super::answer::Answer;
use super::base::Worker;
use super::failure::{self, in_flow_units};
use super::{Boundary, FailureToClose, Finding, Segment, Shutdown, StudyError};
use crate::network::{Mode, Network};
use std::sync::Arc;

/// The positions of a segment's nodes and links.
pub struct Members {
    nodes: Vec<usize>,
    links: Vec<usize>,
}

impl Members {
    pub fn of(segment: &Segment, network: &Network) -> Result<Self, StudyError> {
        let nodes = segment.nodes.iter().map(|id| network.expect_node(id, "node"));
        let links = segment.links.iter().map(|id| network.expect_link(id, "link", |_| true));
        Ok(Self { nodes: nodes.collect::<Result<_, _>>()?, links: links.collect::<Result<_, _>>()? })
    }
}

/// Their own links, and every other at their nodes, since a closed valve makes a dead end of its link.
fn closed_by(network: &Network, segments: &[&Members]) -> Vec<usize> {
    let (mut has_node, mut has_link) = (vec![false; network.nodes.len()], vec![false; network.links.len()]);
    for members in segments {
        members.nodes.iter().for_each(|&node| has_node[node] = true);
        members.links.iter().for_each(|&link| has_link[link] = true);
    }
    let links = network.links.iter().enumerate();
    links
        .filter(|(at, link)| has_link[*at] || has_node[link.from] || has_node[link.to])
        .map(|(at, _)| at)
        .collect()
}

fn shut(worker: &mut Worker, segments: &[&Members]) -> failure::Damage {
    let links = closed_by(worker.base.engine.network(), segments);
    failure::assess(worker, &links, Mode::Closed)
}

pub fn solve(worker: &mut Worker, segment: &Arc<Segment>, members: &Members) -> Answer {
    let damage = shut(worker, &[members]);
    let [now, before] = [&worker.engine, &worker.base.engine].map(|engine| {
        let view = engine.view();
        members.nodes.iter().map(|&node| view.deficit(node) + view.unserved(node).max(0.0)).sum::<f64>()
    });
    let network = worker.engine.network();
    let lost_inside = in_flow_units(network, now - before);
    let beyond = (damage.impact.demand_lost - lost_inside) / network.units().flow_per_cfs();
    let lost_beyond = in_flow_units(network, beyond);
    damage.answer(&segment.id, |impact| {
        Finding::Shutdown(Shutdown { segment: Arc::clone(segment), lost_inside, lost_beyond, impact })
    })
}

/// With the valve open, its two segments are one. That adds most to the shutdown of the one that costs less.
pub fn fail_to_close(worker: &mut Worker, boundary: &Boundary, [one, other]: &[Members; 2]) -> Answer {
    let alone = [shut(worker, &[one]), shut(worker, &[other])];
    let mut both = shut(worker, &[one, other]);
    both.outcome = alone.iter().map(|damage| damage.outcome).fold(both.outcome, Ord::max);
    let cost = |side: usize| (alone[side].impact.volume_lost(), alone[side].impact.demand_lost);
    let side = usize::from(cost(1) < cost(0));
    let network = worker.engine.network();
    let added = (both.impact.demand_lost - cost(side).1) / network.units().flow_per_cfs();
    let volume_added = both.impact.volume_lost().zip(cost(side).0).map(|(both, alone)| both - alone);
    both.answer(&boundary.valve.id, |impact| {
        Finding::FailureToClose(FailureToClose {
            valve: boundary.valve.clone(),
            segment: boundary.sides[side].id.clone(),
            also_shut: boundary.sides[1 - side].id.clone(),
            demand_added: in_flow_units(network, added),
            volume_added,
            impact,
        })
    })
}
