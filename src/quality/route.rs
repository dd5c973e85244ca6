//! Which links feed each node in one step, and an order of nodes from upstream to downstream.

use super::layout::Pipework;
use crate::hydraulics::View;

/// A flow below this, in cfs, is rounding.
pub const NO_FLOW: f64 = 1e-8;

/// In cfs.
#[derive(Debug, Clone, Default)]
pub struct Flows {
    pub links: Vec<f64>,
    /// What leaves the network at each node.
    pub demands: Vec<f64>,
}

impl Flows {
    pub fn of(view: View) -> Self {
        let network = &view.problem.network;
        Self {
            links: (0..network.links.len()).map(|link| view.flow(link)).collect(),
            demands: (0..network.nodes.len()).map(|node| view.outflow(node)).collect(),
        }
    }

    /// Σ t·flows / Σ t, and Σ t, of flows that each hold for a time t.
    pub fn mean<'f>(parts: impl Iterator<Item = (&'f Self, f64)>) -> (Self, f64) {
        let (mut mean, mut total) = (Self::default(), 0.0);
        for (flows, seconds) in parts.filter(|part| part.1 > 0.0) {
            total += seconds;
            mean.blend(flows, seconds / total);
        }
        (mean, total)
    }

    /// Moves this share of the way to `other`.
    fn blend(&mut self, other: &Self, share: f64) {
        for (own, others) in [(&mut self.links, &other.links), (&mut self.demands, &other.demands)] {
            if share == 1.0 {
                own.clone_from(others);
            } else {
                own.iter_mut().zip(others).for_each(|(own, other)| *own += share * (other - *own));
            }
        }
    }

    /// What enters at a junction.
    pub fn supply(&self, node: usize) -> f64 {
        if self.demands[node] < -NO_FLOW { -self.demands[node] } else { 0.0 }
    }
}

/// A link that flows into a node.
#[derive(Debug, Clone, Copy, Default)]
pub struct Feed {
    pub link: u32,
    pub from: u32,
    pub flow: f64,
    pub is_reversed: bool,
    /// Whether water crosses it within the step, so that the node must wait for `from`.
    pub is_crossed: bool,
}

const UNSEEN: u32 = u32::MAX;
const PLACED: u32 = u32::MAX - 1;

#[derive(Debug, Default)]
pub struct Route {
    feeds: Vec<Feed>,
    starts: Vec<u32>,
    /// What links take from each node.
    pub outflows: Vec<f64>,
    /// The nodes that no link flows into.
    pub unfed: Vec<usize>,
    /// Each link's direction, and whether it is crossed, when the order was found.
    states: Vec<(i8, bool)>,
    /// Each link's place among the feeds.
    places: Vec<u32>,
    order: Vec<u32>,
    /// Where each group ends in `order`.
    group_ends: Vec<u32>,
}

impl Route {
    pub fn feeds(&self, node: usize) -> &[Feed] {
        &self.feeds[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// Single nodes, and groups round which water circulates within the step. Each comes after all that feed it.
    pub fn groups(&self) -> impl Iterator<Item = &[u32]> {
        let starts = std::iter::once(&0).chain(&self.group_ends);
        starts.zip(&self.group_ends).map(|(&start, &end)| &self.order[start as usize..end as usize])
    }

    /// Follows the flows of a step, which it rids of rounding.
    pub fn update(&mut self, pipework: &Pipework, flows: &mut Flows, seconds: f64) {
        let nodes = flows.demands.len();
        let (mut has_turned, mut must_sort) = (self.starts.is_empty(), false);
        self.states.resize(flows.links.len(), (0, false));
        for ((flow, volume), state) in flows.links.iter_mut().zip(&pipework.volumes).zip(&mut self.states) {
            *flow = if flow.abs() > NO_FLOW && flow.is_finite() { *flow } else { 0.0 };
            let now = (i8::from(*flow > 0.0) - i8::from(*flow < 0.0), flow.abs() * seconds > *volume);
            has_turned |= now.0 != state.0;
            must_sort |= now.1 && !state.1;
            // An order that waits for more than it must is still good, unless that makes a circle.
            must_sort |= now.1 != state.1 && self.group_ends.len() < nodes;
            *state = (now.0, now.1 || state.1);
        }
        if has_turned {
            self.find_feeds(pipework, nodes);
        }
        self.outflows.clear();
        self.outflows.resize(nodes, 0.0);
        for (&place, flow) in self.places.iter().zip(&flows.links).filter(|(_, flow)| **flow != 0.0) {
            let feed = &mut self.feeds[place as usize];
            feed.flow = flow.abs();
            feed.is_crossed = feed.flow * seconds > pipework.volumes[feed.link as usize];
            self.outflows[feed.from as usize] += feed.flow;
        }
        if has_turned || must_sort {
            self.feeds.iter().for_each(|feed| self.states[feed.link as usize].1 = feed.is_crossed);
            self.sort(nodes);
        }
    }

    fn find_feeds(&mut self, pipework: &Pipework, nodes: usize) {
        let flowing = || (0..).zip(&pipework.ends).zip(&self.states).filter(|(_, state)| state.0 != 0);
        self.starts.clear();
        self.starts.resize(nodes + 2, 0);
        flowing()
            .for_each(|((_, ends), state)| self.starts[ends[usize::from(state.0 > 0)] as usize + 2] += 1);
        (2..nodes + 2).for_each(|node| self.starts[node] += self.starts[node - 1]);
        self.feeds.resize(self.starts[nodes + 1] as usize, Feed::default());
        self.places.resize(pipework.ends.len(), 0);
        for ((link, ends), state) in flowing() {
            let is_reversed = state.0 < 0;
            let next = &mut self.starts[ends[usize::from(!is_reversed)] as usize + 1];
            self.places[link as usize] = *next;
            self.feeds[*next as usize] =
                Feed { link, from: ends[usize::from(is_reversed)], is_reversed, ..Feed::default() };
            *next += 1;
        }
        self.unfed = (0..nodes).filter(|&node| self.feeds(node).is_empty()).collect();
    }

    /// The strongly connected groups, by a path-based search against the flow.
    fn sort(&mut self, nodes: usize) {
        self.order.clear();
        self.group_ends.clear();
        let mut depths = vec![UNSEEN; nodes];
        let (mut open, mut bounds, mut path) = (Vec::new(), Vec::new(), Vec::new());
        for root in 0..nodes {
            let mut next = (depths[root] == UNSEEN).then_some(root);
            loop {
                if let Some(node) = next.take() {
                    depths[node] = open.len() as u32;
                    bounds.push(depths[node]);
                    open.push(node as u32);
                    path.push((node, self.starts[node]..self.starts[node + 1]));
                }
                let Some((node, feeds)) = path.last_mut() else { break };
                if let Some(feed) = feeds.map(|at| &self.feeds[at as usize]).find(|feed| feed.is_crossed) {
                    match depths[feed.from as usize] {
                        UNSEEN => next = Some(feed.from as usize),
                        PLACED => {}
                        depth => while bounds.pop_if(|bound| *bound > depth).is_some() {},
                    }
                    continue;
                }
                if let Some(bound) = bounds.pop_if(|bound| *bound == depths[*node]) {
                    for member in open.drain(bound as usize..).rev() {
                        depths[member as usize] = PLACED;
                        self.order.push(member);
                    }
                    self.group_ends.push(self.order.len() as u32);
                }
                path.pop();
            }
        }
    }
}
