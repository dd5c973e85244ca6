//! Zones that no source ties down: how they share a shortage, and which heads they report.

use super::device::{Device, Reading, Trend};
use super::model::Point;
use super::state::State;
use super::terms::{Inequality, Quantity, Term};
use super::tolerance;
use super::zones::Zones;

/// Cuts every demand of a zone that lacks water by the same share, or every inflow of one that has too
/// much, and sets each zone's drift. Tells whether any cut changed.
pub fn share_shortage(state: &mut State, zones: &mut Zones, trial: &Point) -> bool {
    let mut has_changed = false;
    for zone in 0..zones.floating.len() {
        let lack: f64 = zones
            .members(zone)
            .map(|node| state.demand[node] - state.model.net_inflow(node, &trial.flow))
            .sum();
        let lack = if lack.abs() > tolerance::NO_FLOW { lack } else { 0.0 };
        let cuttable = |demand: f64| if demand * lack > 0.0 { demand } else { 0.0 };
        let total: f64 = zones.members(zone).map(|node| cuttable(state.demand[node]).abs()).sum();
        // Above 1, valves take more than the zone has to give, and one of them must switch.
        let share = if lack == 0.0 { 0.0 } else { (lack.abs() / total).min(2.0) };
        let mut change = 0.0;
        for node in zones.members(zone) {
            let cut = share.min(1.0) * cuttable(state.demand[node]);
            change += (cut - std::mem::replace(&mut state.unserved[node], cut)).abs();
        }
        has_changed |= change > 1e-3 * tolerance::NO_FLOW;
        zones.floating[zone].drift = if lack == 0.0 { 0.0 } else { -lack.signum() * (1.0 + share) };
    }
    has_changed
}

/// Raises or lowers each floating zone as a whole, to heads that its valves allow and a person expects.
///
/// A balanced zone takes the lowest heads that it can have. One that lacks water, or has too much,
/// comes as near as it may to zero pressure at its highest node.
pub fn level(state: &mut State, zones: &Zones) {
    let all = 0..zones.floating.len();
    let (mut drifting, balanced): (Vec<usize>, Vec<usize>) =
        all.partition(|&zone| zones.floating[zone].drift != 0.0);
    // Twice, as one pocket's room depends on where its neighbour went.
    for &zone in balanced.iter().chain(&balanced) {
        if zones.border(&state.model, zone).all(|(branch, ..)| {
            state.devices.on(branch).is_some_and(|device| !device.term.equation.conducts())
        }) {
            let (low, high) = room(state, zones, zone);
            let shift = if low.is_finite() { low } else { to_zero_pressure(state, zones, zone).min(high) };
            move_zone(state, zones, zone, if low <= high { shift } else { 0.0 });
        }
    }
    // The worse off a zone is, the later it goes, as it must give way to all the others.
    drifting.sort_by(|&a, &b| zones.floating[a].drift.abs().total_cmp(&zones.floating[b].drift.abs()));
    for &zone in &drifting {
        move_zone(state, zones, zone, to_zero_pressure(state, zones, zone));
    }
    for _ in 0..=drifting.len() {
        let mut has_moved = false;
        for &zone in &drifting {
            let (low, high) = room(state, zones, zone);
            let shift = if zones.floating[zone].drift < 0.0 { high.min(0.0) } else { low.max(0.0) };
            has_moved |= shift.abs() > tolerance::SWITCH_HEAD;
            move_zone(state, zones, zone, shift);
        }
        if !has_moved {
            break;
        }
    }
    (0..zones.floating.len()).for_each(|zone| follow_with_terms(state, zones, zone));
}

/// A closed PRV or PSV may now be closed for its other reason.
fn follow_with_terms(state: &mut State, zones: &Zones, zone: usize) {
    for (branch, _) in zones.members(zone).flat_map(|node| state.model.neighbours(node)) {
        let Some(device) = state.devices.on(branch) else { continue };
        let now = Reading::new(&state.model, &state.point, branch, device.line.loss);
        let choice = device.next_term(&Trend {
            now,
            drift: Reading::default(),
            flow_tolerance: tolerance::SWITCH_FLOW,
        });
        if let Some((choice, None)) = choice {
            state.devices.choose(state.devices.index_of(branch), choice);
        }
    }
}

fn to_zero_pressure(state: &State, zones: &Zones, zone: usize) -> f64 {
    zones
        .members(zone)
        .map(|node| state.model.elevation[node] - state.point.head[node])
        .fold(f64::MIN, f64::max)
}

fn move_zone(state: &mut State, zones: &Zones, zone: usize, shift: f64) {
    zones.members(zone).for_each(|node| state.point.head[node] += shift);
}

/// The lowest and highest shift that the zone's devices allow.
fn room(state: &State, zones: &Zones, zone: usize) -> (f64, f64) {
    let branches = zones.members(zone).flat_map(|node| state.model.neighbours(node));
    let devices = branches.filter_map(|(branch, _)| state.devices.on(branch));
    devices
        .map(|device| room_at(state, zones, zone, device))
        .fold((f64::NEG_INFINITY, f64::INFINITY), |a, b| (a.0.max(b.0), a.1.min(b.1)))
}

/// The shifts for which any term with the device's present equation holds.
fn room_at(state: &State, zones: &Zones, zone: usize, device: &Device) -> (f64, f64) {
    let now = Reading::new(&state.model, &state.point, device.branch, device.line.loss);
    let heads =
        state.model.ends(device.branch).map(|end| if zones.zone_of(end) == Some(zone) { 1.0 } else { 0.0 });
    let per_shift = Reading { heads, ..Reading::default() };
    let drift = Reading {
        heads: state.model.ends(device.branch).map(|end| zones.drift_at(end)),
        ..Reading::default()
    };
    // Beside a drifting zone only the present term is known to hold, and it is that zone that gives way.
    let is_open_to = |term: &&Term| {
        if drift.heads == [0.0; 2] { term.equation == device.term.equation } else { **term == device.term }
    };
    let binds = |row: &&Inequality| {
        let quantity = row.boundary.quantity;
        quantity != Quantity::Flow && (zones.floating[zone].drift != 0.0 || drift.of(quantity) == 0.0)
    };
    let mut widest: Option<(f64, f64)> = None;
    for term in device.terms().iter().filter(is_open_to) {
        let (mut low, mut high, mut can_hold) = (f64::NEG_INFINITY, f64::INFINITY, true);
        for row in term.inequalities.iter().filter(binds) {
            match row.sign * per_shift.of(row.boundary.quantity) {
                rate if rate > 0.0 => high = high.min(-now.overshoot(row)),
                rate if rate < 0.0 => low = low.max(now.overshoot(row)),
                _ => can_hold &= now.overshoot(row) <= tolerance::CHECK_HEAD,
            }
        }
        if can_hold {
            widest = Some(widest.map_or((low, high), |known| (known.0.min(low), known.1.max(high))));
        }
    }
    widest.unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
}
