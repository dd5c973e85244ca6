//! The age and origin of water if one solve's flows held for ever.

use super::layout::Pipework;
use super::results::WaterQuality;
use super::route::{Flows, Route};
use super::substance::Substance;
use crate::hydraulics::Solution;
use crate::network::{Analysis, HOUR, Network, NodeKind};

/// Sweeps of a circle end when no value changes by more than this share.
const SETTLED: f64 = 1e-13;
const MAX_SWEEPS: usize = 1_000_000;

impl Solution<'_> {
    /// The water's age or origin if these flows held for ever. `None` for a chemical, which needs a run.
    ///
    /// A tank that gives water gives that of its initial value. Nodes that no water reaches have NaN.
    pub fn steady_quality(&self, analysis: Analysis) -> Option<WaterQuality> {
        (analysis != Analysis::Chemical).then_some(())?;
        let (network, per_cfs) = (self.network, self.network.units().flow_per_cfs());
        let mut flows = Flows {
            links: self.links.iter().map(|link| link.flow / per_cfs).collect(),
            demands: self.nodes.iter().map(|node| node.demand / per_cfs).collect(),
        };
        let (pipework, mut route) = (Pipework::new(network), Route::default());
        route.update(&pipework, &mut flows, f64::INFINITY);
        let state = State { network, pipework, route, flows };
        let substances = Substance::all_for(network, analysis);
        let nodes = state.values(&substances[0]);
        let links =
            state.pipework.ends.iter().zip(&state.flows.links).enumerate().map(|(link, (ends, &flow))| {
                let delay = if analysis == Analysis::Age { state.hours_in(link, flow.abs()) } else { 0.0 };
                if flow == 0.0 {
                    f64::NAN
                } else {
                    nodes[ends[usize::from(flow < 0.0)] as usize] + 0.5 * delay
                }
            });
        let shares = substances.iter().filter_map(|substance| match *substance {
            Substance::Share(source) => Some((source, state.values(substance))),
            _ => None,
        });
        let (links, shares, reaction_rates) =
            (links.collect(), shares.collect(), vec![0.0; network.links.len()]);
        Some(WaterQuality { analysis, nodes, links, reaction_rates, shares })
    }
}

struct State<'a> {
    network: &'a Network,
    pipework: Pipework,
    route: Route,
    flows: Flows,
}

impl State<'_> {
    fn hours_in(&self, link: usize, flow: f64) -> f64 {
        self.pipework.volumes[link] / flow / HOUR as f64
    }

    fn values(&self, substance: &Substance) -> Vec<f64> {
        let mut values = vec![f64::NAN; self.network.nodes.len()];
        for group in self.route.groups() {
            for _ in 0..if group.len() == 1 { 1 } else { MAX_SWEEPS } {
                let mut is_settled = true;
                for node in group.iter().map(|&node| node as usize) {
                    let value = self.value(substance, node, &values);
                    is_settled &= value.is_nan() || (value - values[node]).abs() <= SETTLED * value;
                    values[node] = value;
                }
                if is_settled {
                    break;
                }
            }
        }
        values
    }

    /// The mean of what flows in from nodes that have a value.
    fn value(&self, substance: &Substance, node: usize, values: &[f64]) -> f64 {
        let (feeds, kind) = (self.route.feeds(node), &self.network.nodes[node].kind);
        let is_given = match kind {
            NodeKind::Junction(_) => false,
            NodeKind::Tank(tank) => tank.diameter == 0.0 || self.route.outflows[node] > 0.0,
            NodeKind::Reservoir { .. } => true,
        };
        if is_given || *substance == Substance::Trace(node) {
            return substance.initial(self.network, node);
        }
        let mut flow = if matches!(kind, NodeKind::Junction(_)) { self.flows.supply(node) } else { 0.0 };
        let mut mass = flow * substance.supplied(node);
        for feed in feeds.iter().filter(|feed| !values[feed.from as usize].is_nan()) {
            let delay = if *substance == Substance::Birth {
                self.hours_in(feed.link as usize, feed.flow)
            } else {
                0.0
            };
            mass += feed.flow * (values[feed.from as usize] + delay);
            flow += feed.flow;
        }
        mass / flow
    }
}
