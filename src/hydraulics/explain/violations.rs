//! The verifier's findings, in the model's units and in words.

use super::solution::{Residual, Residuals};
use crate::hydraulics::problem::Problem;
use crate::hydraulics::verify::{Findings, Flaw, Place, Verifier, Worst};
use crate::text::number;

pub fn residuals(problem: &Problem, findings: &Findings) -> Residuals {
    let units = problem.network.units();
    let [head, flow] = [(findings.head, units.length_per_foot()), (findings.flow, units.flow_per_cfs())]
        .map(|(worst, scale)| Residual { size: worst.size * scale, place: name(problem, worst.place) });
    Residuals { head, flow }
}

fn name(problem: &Problem, place: Place) -> String {
    let (network, structure) = (&problem.network, &problem.structure);
    match place {
        Place::Nowhere => String::new(),
        Place::Node(node) => match structure.own_node(node).map(|node| &network.nodes[node]) {
            Some(node) => format!("{} {}", node.kind_name(), node.id),
            None => "an emitter, leak or pressure-driven demand".to_owned(),
        },
        Place::Branch(branch) => match (structure.link_of(branch), structure.ends(branch)[0]) {
            (Some(link), _) => format!("{} {}", network.links[link].kind_name(), network.links[link].id),
            (None, node) if structure.outflow_branches().contains(&branch) => {
                format!("the outflow at {}", network.nodes[node].id)
            }
            (None, node) => name(problem, Place::Node(node)),
        },
    }
}

/// All that the verifier holds against the last answer: false claims, then heads, then flows, the worst first.
pub fn violations(problem: &Problem, verifier: &Verifier) -> Vec<String> {
    let units = problem.network.units();
    let (node, branch) =
        (|node| name(problem, Place::Node(node)), |branch| name(problem, Place::Branch(branch)));
    let claims = verifier.flaws.iter().map(|&flaw| match flaw {
        Flaw::State(at) => format!("{} cannot be in the state that is given for it", branch(at)),
        Flaw::Pump(at) => format!("{} has constant power and is closed, but could move water", branch(at)),
        Flaw::Shortfall(at) => format!("what is unserved at {} is no part of its fixed demand", node(at)),
        Flaw::Cut { node: at, relief } => {
            format!("{} is not served in full, but the way to {} is open", node(at), node(relief))
        }
        Flaw::Head(at) => format!("{} has no head, but a source reaches it", node(at)),
        Flaw::Outcome => "the outcome is not the one that the unserved demands imply".to_owned(),
    });
    let [mut heads, mut flows] = verifier.violations(problem);
    [&mut heads, &mut flows].into_iter().for_each(|misses| misses.sort_by(|a, b| b.size.total_cmp(&a.size)));
    let tell = |miss: Worst, at_a_node: &str, scale: f64, unit: &str| {
        let what = if matches!(miss.place, Place::Node(_)) { at_a_node } else { "the law of" };
        format!("{what} {} is off by {} {unit}", name(problem, miss.place), number(miss.size * scale))
    };
    let heads = heads
        .into_iter()
        .map(|miss| tell(miss, "the head of", units.length_per_foot(), units.length_symbol()));
    let flows =
        flows.into_iter().map(|miss| tell(miss, "the balance at", units.flow_per_cfs(), units.flow.symbol()));
    claims.chain(heads).chain(flows).collect()
}
