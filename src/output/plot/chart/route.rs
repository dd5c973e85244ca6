//! Paths through a network, for a hydraulic grade line.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::network::{Adjacency, Link, LinkKind};
use crate::output::plot::scale::NOISE;
use crate::{LinkStatus, Network, Solution};

#[derive(Debug, thiserror::Error)]
#[error("no links join node \"{0}\" to node \"{1}\"")]
pub struct NoRoute(String, String);

/// Nodes in order, and the link from each to the next.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Route {
    pub nodes: Vec<usize>,
    pub links: Vec<usize>,
}

/// Pumps and valves have none.
pub fn length(link: &Link) -> f64 {
    if let LinkKind::Pipe(pipe) = &link.kind { pipe.length } else { 0.0 }
}

impl Route {
    /// The shortest way from `start` through each stop in turn, across as few closed links as it can.
    pub fn through(solution: &Solution, start: usize, stops: &[usize]) -> Result<Self, NoRoute> {
        let (network, at) = (solution.network, solution.network.adjacency());
        let (mut route, mut here) = (Self { nodes: vec![start], links: Vec::new() }, start);
        for &stop in stops {
            let onward = ways_to(solution, &at, stop);
            while here != stop {
                let id = |node: usize| network.nodes[node].id.to_string();
                let (link, next) = onward[here].ok_or_else(|| NoRoute(id(here), id(stop)))?;
                route.links.push(link);
                route.nodes.push(next);
                here = next;
            }
        }
        Ok(route)
    }

    /// The way that most water takes to the customer with the lowest pressure. `None` if no water moves.
    pub fn to_lowest_pressure(solution: &Solution) -> Option<Self> {
        let (network, at) = (solution.network, solution.network.adjacency());
        let feeder = |node: usize| {
            let inflow = |link: usize| {
                solution.links[link].flow * if network.links[link].to == node { 1.0 } else { -1.0 }
            };
            let feeders = at.neighbours(node).filter(|&(link, _)| inflow(link) > NOISE);
            feeders.max_by(|a, b| inflow(a.0).total_cmp(&inflow(b.0)))
        };
        let fed = (0..network.nodes.len())
            .filter(|&node| network.nodes[node].is_junction() && feeder(node).is_some());
        let pressures = fed.filter_map(|node| {
            Some((solution.nodes[node].demand <= 0.0, solution.nodes[node].pressure?, node))
        });
        let (_, _, mut here) = pressures.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
        let (mut route, mut is_visited) =
            (Self { nodes: vec![here], links: Vec::new() }, vec![false; at.node_count()]);
        while network.nodes[here].is_junction() || solution.nodes[here].demand >= 0.0 {
            is_visited[here] = true;
            let Some((link, upstream)) = feeder(here).filter(|step| !is_visited[step.1]) else { break };
            route.links.push(link);
            route.nodes.push(upstream);
            here = upstream;
        }
        route.nodes.reverse();
        route.links.reverse();
        Some(route)
    }

    /// `from R1 to J7`.
    pub fn tell(&self, network: &Network) -> String {
        let [first, last] = [0, self.links.len()].map(|place| &network.nodes[self.nodes[place]].id);
        format!("from {first} to {last}")
    }
}

/// From each node, the next link and node on the best way to `goal` (Dijkstra).
fn ways_to(solution: &Solution, at: &Adjacency, goal: usize) -> Vec<Option<(usize, usize)>> {
    let (mut onward, mut is_settled) = (vec![None; at.node_count()], vec![false; at.node_count()]);
    // Closed links crossed, then thousandths of length, and then links.
    let mut queue = BinaryHeap::from([Reverse(((0, 0_u64, 0), goal, None))]);
    while let Some(Reverse(((closed, far, hops), node, step))) = queue.pop() {
        if std::mem::replace(&mut is_settled[node], true) {
            continue;
        }
        onward[node] = step;
        for (link, other) in at.neighbours(node).filter(|next| !is_settled[next.1]) {
            let closed = closed + usize::from(solution.links[link].status == LinkStatus::Closed);
            let far = far.saturating_add((1e3 * length(&solution.network.links[link])) as u64);
            queue.push(Reverse(((closed, far, hops + 1), other, Some((link, node)))));
        }
    }
    onward
}
