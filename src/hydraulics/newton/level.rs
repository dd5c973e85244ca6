//! Picks the heads to report in zones that no source ties down.

use crate::hydraulics::linear::{Chosen, Iterate, Trend, Zones};
use crate::hydraulics::problem::{BranchState, Inequality, Problem, Term};
use crate::hydraulics::tuning::{CHECK_HEAD, SWITCH_FLOW, SWITCH_HEAD};

/// Raises or lowers each floating zone as a whole, to heads that its valves allow and a person expects.
///
/// A balanced zone takes the lowest heads that it can have. One that lacks water, or has too much,
/// comes as near as it may to zero pressure at its highest node.
pub fn level(problem: &Problem, iterate: &mut Iterate, zones: &Zones) {
    let all = 0..zones.floating.len();
    let mut shifts = Shifts { start: iterate.answer.point.head.clone(), total: vec![0.0; all.len()] };
    let (mut drifting, balanced): (Vec<usize>, Vec<usize>) =
        all.partition(|&zone| zones.floating[zone].drift != 0.0);
    // Twice, as one pocket's room depends on where its neighbour went.
    for &zone in balanced.iter().chain(&balanced) {
        if zones.border(&problem.structure, zone).all(|(branch, ..)| {
            iterate.on(problem, branch).is_some_and(|device| !device.term.equation.conducts())
        }) {
            let (low, high) = room(problem, iterate, zones, zone);
            let shift =
                if low.is_finite() { low } else { to_zero_pressure(problem, iterate, zones, zone).min(high) };
            shifts.add(iterate, zones, zone, if low <= high { shift } else { 0.0 });
        }
    }
    // The worse off a zone is, the later it goes, as it must give way to all the others.
    drifting.sort_by(|&a, &b| zones.floating[a].drift.abs().total_cmp(&zones.floating[b].drift.abs()));
    for &zone in &drifting {
        let shift = to_zero_pressure(problem, iterate, zones, zone);
        shifts.add(iterate, zones, zone, shift);
    }
    for _ in 0..=drifting.len() {
        let mut has_moved = false;
        for &zone in &drifting {
            let (low, high) = room(problem, iterate, zones, zone);
            let shift = if zones.floating[zone].drift < 0.0 { high.min(0.0) } else { low.max(0.0) };
            has_moved |= shift.abs() > SWITCH_HEAD;
            shifts.add(iterate, zones, zone, shift);
        }
        if !has_moved {
            break;
        }
    }
    (0..zones.floating.len()).for_each(|zone| follow_with_terms(problem, iterate, zones, zone));
}

/// A closed PRV or PSV may now be closed for its other reason.
fn follow_with_terms(problem: &Problem, iterate: &mut Iterate, zones: &Zones, zone: usize) {
    for (branch, _) in zones.members(zone).flat_map(|node| problem.structure.neighbours(node)) {
        let Some(index) = problem.device_index(branch) else { continue };
        let now = iterate.answer.point.reading(&problem.structure, branch, iterate.devices[index].line.loss);
        if let Some((choice, None)) = iterate.devices[index].next_term(&Trend::steady(now, SWITCH_FLOW)) {
            iterate.choose(index, choice);
        }
    }
}

fn to_zero_pressure(problem: &Problem, iterate: &Iterate, zones: &Zones, zone: usize) -> f64 {
    zones
        .members(zone)
        .map(|node| problem.structure.elevation[node] - iterate.answer.point.head[node])
        .fold(f64::MIN, f64::max)
}

/// How far each zone has been moved from where it started.
///
/// Heads that went up by 1e18 ft and down again would have lost their digits on the way.
struct Shifts {
    start: Vec<f64>,
    total: Vec<f64>,
}

impl Shifts {
    fn add(&mut self, iterate: &mut Iterate, zones: &Zones, zone: usize, shift: f64) {
        self.total[zone] += shift;
        zones
            .members(zone)
            .for_each(|node| iterate.answer.point.head[node] = self.start[node] + self.total[zone]);
    }
}

/// The lowest and highest shift that the zone's devices allow.
fn room(problem: &Problem, iterate: &Iterate, zones: &Zones, zone: usize) -> (f64, f64) {
    let branches = zones.members(zone).flat_map(|node| problem.structure.neighbours(node));
    let devices = branches.filter_map(|(branch, _)| iterate.on(problem, branch));
    devices
        .map(|device| room_at(problem, iterate, zones, zone, device))
        .fold((f64::NEG_INFINITY, f64::INFINITY), |a, b| (a.0.max(b.0), a.1.min(b.1)))
}

/// The shifts for which any term with the device's present equation holds.
fn room_at(problem: &Problem, iterate: &Iterate, zones: &Zones, zone: usize, device: &Chosen) -> (f64, f64) {
    let now = iterate.answer.point.reading(&problem.structure, device.branch, device.line.loss);
    let heads = problem
        .structure
        .ends(device.branch)
        .map(|end| if zones.zone_of(end) == Some(zone) { 1.0 } else { 0.0 });
    let per_shift = BranchState::between(heads);
    let drift = BranchState::between(problem.structure.ends(device.branch).map(|end| zones.drift_at(end)));
    // Beside a drifting zone only the present term is known to hold, and it is that zone that gives way.
    let is_open_to = |term: &&Term| {
        if drift.heads == [0.0; 2] { term.equation == device.term.equation } else { **term == device.term }
    };
    let binds = |row: &&Inequality| {
        let quantity = row.boundary.quantity;
        !quantity.is_a_flow() && (zones.floating[zone].drift != 0.0 || drift.of(quantity) == 0.0)
    };
    let mut widest: Option<(f64, f64)> = None;
    for term in device.terms().iter().filter(is_open_to) {
        let (mut low, mut high, mut can_hold) = (f64::NEG_INFINITY, f64::INFINITY, true);
        for row in term.inequalities.iter().filter(binds) {
            match row.sign * per_shift.of(row.boundary.quantity) {
                rate if rate > 0.0 => high = high.min(-now.overshoot(row)),
                rate if rate < 0.0 => low = low.max(now.overshoot(row)),
                _ => can_hold &= now.overshoot(row) <= CHECK_HEAD,
            }
        }
        if can_hold {
            widest = Some(widest.map_or((low, high), |known| (known.0.min(low), known.1.max(high))));
        }
    }
    widest.unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
}
