//! Shares out a shortage within each zone that no source ties down.

use super::zones::Zones;
use crate::hydraulics::problem::{Point, Problem};
use crate::hydraulics::tuning::{NO_CUT, NO_FLOW};

/// Cuts every demand of a zone that lacks water by the same share, or every inflow of one that has too
/// much, and sets each zone's drift. Tells whether any cut changed.
///
/// The share is |lack| / Σ |demand| over those nodes, and the drift is −sign(lack)·(1 + share), so the worse off a
/// zone is, the faster its heads run off.
pub fn share_shortage(problem: &Problem, zones: &mut Zones, trial: &Point, unserved: &mut [f64]) -> bool {
    let mut has_changed = false;
    for zone in 0..zones.floating.len() {
        let lack: f64 = zones
            .members(zone)
            .map(|node| problem.demand[node] - problem.structure.net_inflow(node, &trial.flow))
            .sum();
        zones.floating[zone].lean = if lack.abs() > NO_FLOW { 0.0 } else { -lack / NO_FLOW };
        let lack = if lack.abs() > NO_FLOW { lack } else { 0.0 };
        let cuttable = |demand: f64| if demand * lack > 0.0 { demand } else { 0.0 };
        let total: f64 = zones.members(zone).map(|node| cuttable(problem.demand[node]).abs()).sum();
        // Above 1, valves take more than the zone has to give, and one of them must switch.
        let share = if lack == 0.0 { 0.0 } else { (lack.abs() / total).min(2.0) };
        // A zone that gets nothing must be still. Even 1e-17 cfs loses feet of head in a placeholder pipe.
        let share = if lack != 0.0 && (lack.abs() - total).abs() <= NO_CUT { 1.0 } else { share };
        let mut change = 0.0;
        for node in zones.members(zone) {
            let cut = share.min(1.0) * cuttable(problem.demand[node]);
            change += (cut - std::mem::replace(&mut unserved[node], cut)).abs();
        }
        has_changed |= change > NO_CUT;
        zones.floating[zone].drift = if lack == 0.0 { 0.0 } else { -lack.signum() * (1.0 + share) };
    }
    has_changed
}
