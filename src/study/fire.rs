//! The largest extra flow that a junction can give.
//!
//! One solve, with the flow as an unknown, usually finds it. Where that fails, or where controls on pressures
//! act, the answer is bracketed, since more flow never raises a head. Each trial aims at where the first watched
//! junction would reach its floor, if its pressure fell as pipe friction grows.

use super::answer::{Answer, diagnose};
use super::base::{Base, Worker};
use super::floors::Floors;
use super::{CurvePoint, Element, Finding, FireFlow, Settings, StudyError};
use crate::hydraulics::Draw;
use crate::network::FRICTION_EXPONENT;
use crate::simulation::Span;
use crate::{Diagnosis, Network, Outcome};

/// The share of the answer within which the search ends.
const ACCURACY: f64 = 1e-4;
/// In cfs: the first trial, what counts as none, and what counts as unlimited.
const FIRST_FLOW: f64 = 1.0;
const LEAST_FLOW: f64 = 1e-6;
const MOST_FLOW: f64 = 1e5;
/// Aiming needs about five trials. After this many, only halving is trusted.
const AIMED_TRIALS: usize = 15;
/// The equal steps of flow in a hydrant's curve.
const CURVE_STEPS: u32 = 10;

/// One checked solve with an extra flow.
struct Trial {
    flow: f64,
    outcome: Outcome,
    /// By how much each watched junction is above its floor, and then each pipe under its flow limit.
    margins: Vec<f64>,
    /// The demand that the extra flow leaves unserved.
    unserved: f64,
    diagnosis: Vec<Span<Diagnosis>>,
}

impl Trial {
    /// The extra flow that gets through, if a link holds some of it back.
    fn capacity(&self) -> Option<f64> {
        (self.unserved > 0.0 && self.outcome != Outcome::NotConverged).then_some(self.flow - self.unserved)
    }

    fn is_allowed(&self) -> bool {
        self.outcome != Outcome::NotConverged
            && self.unserved == 0.0
            && self.margins.iter().all(|&margin| margin >= 0.0)
    }
}

struct Search<'w, 'b> {
    worker: &'w mut Worker<'b>,
    /// The junctions with their floors, as pressure heads in ft. That of the fire is first.
    watched: Vec<(usize, f64)>,
    flow_limits: &'b [(usize, f64)],
    drawn: f64,
}

/// The state with the largest flow that is allowed.
struct Found {
    /// In cfs.
    flow: f64,
    /// The junction's pressure head in ft.
    pressure: f64,
    limited_by: Option<Element>,
    is_limited_by_velocity: bool,
    outcome: Outcome,
    diagnosis: Vec<Span<Diagnosis>>,
}

/// The flow that each node must give to pass.
pub fn required_flows(network: &Network, settings: &Settings) -> Result<Vec<Option<f64>>, StudyError> {
    let mut flows = vec![settings.required_flow; network.nodes.len()];
    for hydrant in &settings.hydrants {
        flows[network.expect_node(&hydrant.node, "junction")?] = Some(hydrant.required_flow);
    }
    Ok(flows)
}

/// The least pressure head in ft at the junction of the fire.
fn own_floor(base: &Base) -> f64 {
    base.min_pressure.max(base.system_pressure)
}

/// From no flow to that which leaves the junction itself at the minimum pressure, or any other at the system's.
pub fn curve(worker: &mut Worker, junction: usize) -> Answer {
    let (base, network) = (worker.base, worker.base.engine.network());
    let mut search = Search::new(worker, junction, &base.curve_floors, &[]);
    let most = search.find();
    let (mut outcome, mut points) = (most.outcome, Vec::new());
    for step in 0..=if most.flow > 0.0 { CURVE_STEPS } else { 0 } {
        let flow = most.flow * f64::from(step) / f64::from(CURVE_STEPS);
        outcome = outcome.max(search.attempt(flow).outcome);
        let (pressures, units) = (&search.worker.pressures, network.units());
        points.push(CurvePoint {
            flow: flow * units.flow_per_cfs(),
            pressure: Some(pressures[junction] * units.pressure_per_foot())
                .filter(|pressure| pressure.is_finite()),
            lowest_pressure: base.customers.lowest(network, pressures),
            limited_by: most.limited_by.clone().filter(|_| step == CURVE_STEPS || most.flow == 0.0),
        });
    }
    let id = network.nodes[junction].id.to_string();
    Answer { id, outcome, finding: Finding::HydrantCurve(points), diagnosis: most.diagnosis }
}

pub fn solve(worker: &mut Worker, junction: usize, required_flow: Option<f64>) -> Answer {
    let base = worker.base;
    let Found { flow, pressure, limited_by, is_limited_by_velocity, outcome, diagnosis } =
        solve_directly(worker, junction).unwrap_or_else(|| search(worker, junction));
    let (network, units) = (base.engine.network(), base.engine.network().units());
    let in_pressure_units = |head: f64| head.is_finite().then(|| head * units.pressure_per_foot());
    let available_flow = flow * units.flow_per_cfs();
    let fire = FireFlow {
        available_flow,
        limited_by,
        static_pressure: in_pressure_units(base.pressures[junction]),
        residual_pressure: in_pressure_units(pressure),
        required_flow,
        is_limited_by_velocity,
        passes: required_flow.map(|required| available_flow >= required * (1.0 - ACCURACY)),
    };
    Answer {
        id: network.nodes[junction].id.to_string(),
        outcome,
        finding: Finding::FireFlow(fire),
        diagnosis,
    }
}

fn solve_directly(worker: &mut Worker, junction: usize) -> Option<Found> {
    let base = worker.base;
    let own_floor = own_floor(base);
    if !base.engine.needs_only_one_solve() || base.pressures[junction] <= own_floor {
        return None;
    }
    worker.restart();
    let (engine, mut floors) = (&mut worker.engine, base.fire_floors.heads.clone());
    floors[junction] = engine.elevations()[junction] + own_floor;
    let draw = Draw {
        node: junction,
        first: FIRST_FLOW,
        reserve: 0.4 * ACCURACY,
        floors: &floors,
        heads_at_rest: base.engine.view().heads(),
    };
    let (flow, limit) = engine.find_draw(&draw)?;
    if base.flow_limits.iter().any(|&(pipe, most)| engine.view().flow(pipe).abs() > most) {
        return None;
    }
    engine.read_pressures(&mut worker.pressures);
    let pressures = &worker.pressures;
    let any_is_low = pressures
        .iter()
        .zip(&base.fire_floors.pressures)
        .fold(false, |any, (now, floor)| any | (now < floor));
    ((LEAST_FLOW..MOST_FLOW).contains(&flow) && !any_is_low && pressures[junction] >= own_floor).then(|| {
        Found {
            flow,
            pressure: worker.pressures[junction],
            limited_by: Some(Element::Node(engine.network().nodes[limit].id.to_string())),
            is_limited_by_velocity: false,
            outcome: engine.outcome(),
            diagnosis: Vec::new(),
        }
    })
}

fn search(worker: &mut Worker, junction: usize) -> Found {
    let base = worker.base;
    Search::new(worker, junction, &base.fire_floors, &base.flow_limits).find()
}

/// How far to one side of a limit a trial is made, in cfs. Two such trials close the bracket.
fn clearance(flow: f64) -> f64 {
    0.4 * (ACCURACY * flow).max(LEAST_FLOW)
}

impl<'w, 'b> Search<'w, 'b> {
    fn new(
        worker: &'w mut Worker<'b>,
        junction: usize,
        floors: &Floors,
        flow_limits: &'b [(usize, f64)],
    ) -> Self {
        let others = floors.pressures.iter().copied().enumerate();
        let others = others.filter(|&(node, floor)| node != junction && floor.is_finite());
        let watched = [(junction, own_floor(worker.base))].into_iter().chain(others).collect();
        worker.restart();
        Self { worker, watched, flow_limits, drawn: 0.0 }
    }

    fn find(&mut self) -> Found {
        let (allowed, refused) = self.bracket();
        let too_fast = refused.as_ref().and_then(|trial| self.too_fast(trial));
        let is_limited_by_velocity = too_fast.is_some();
        let limited_by = too_fast.or_else(|| self.limit(refused.as_ref().unwrap_or(&allowed), &allowed));
        // If the solver and not the network ended the search, the flow is only a lower bound.
        let is_cut_short = refused.is_some_and(|trial| trial.outcome == Outcome::NotConverged);
        Found {
            flow: allowed.flow,
            pressure: allowed.margins[0] + self.watched[0].1,
            limited_by,
            is_limited_by_velocity,
            outcome: if is_cut_short { Outcome::NotConverged } else { allowed.outcome },
            diagnosis: allowed.diagnosis,
        }
    }

    /// The largest flow found to be allowed, and the least found not to be.
    fn bracket(&mut self) -> (Trial, Option<Trial>) {
        let (mut allowed, mut refused): (Trial, Option<Trial>) = (self.attempt(0.0), None);
        if !allowed.is_allowed() {
            return (allowed, None);
        }
        let (mut flow, mut last) = (FIRST_FLOW, (0.0, allowed.margins.clone()));
        for count in 1.. {
            let trial = self.attempt(flow);
            // What a limiting link let through is known from the side that it refused.
            let capacity = refused.as_ref().and_then(Trial::capacity).filter(|&most| most >= trial.flow);
            let estimate = (trial.capacity())
                .unwrap_or_else(|| crossing(&last, &trial).min(capacity.unwrap_or(f64::INFINITY)));
            if trial.margins.iter().all(|&margin| margin > f64::NEG_INFINITY) {
                last = (trial.flow, trial.margins.clone());
            }
            // Overshooting the estimate a little closes the bracket from its other side.
            let side = if trial.is_allowed() { 1.0 } else { -1.0 };
            let aim = estimate + side * clearance(estimate.min(MOST_FLOW));
            if trial.is_allowed() {
                allowed = trial
            } else {
                refused = Some(trial)
            }
            let (low, high) = (allowed.flow, refused.as_ref().map_or(f64::INFINITY, |trial| trial.flow));
            if high - low <= (ACCURACY * low).max(LEAST_FLOW) || low >= MOST_FLOW {
                break;
            }
            flow = match count <= AIMED_TRIALS && aim < high {
                true if aim > low => aim.min(20.0 * flow),
                true if low == 0.0 && aim.abs() < LEAST_FLOW => LEAST_FLOW,
                _ if high.is_finite() => 0.5 * (low + high),
                _ => 4.0 * low,
            };
        }
        (allowed, refused)
    }

    fn attempt(&mut self, flow: f64) -> Trial {
        let (base, worker) = (self.worker.base, &mut *self.worker);
        worker.engine.add_fixed_demand(self.watched[0].0, flow - std::mem::replace(&mut self.drawn, flow));
        let outcome = worker.solve();
        let unserved = worker.engine.view().total_unserved() - base.unserved;
        let pressures = self.watched.iter().map(|&(node, floor)| match worker.pressures[node] {
            // A junction that needs no water may be cut off, as by a control that closes a link.
            f64::NEG_INFINITY if node != self.watched[0].0 && !base.customers.include(node) => f64::INFINITY,
            pressure => pressure - floor,
        });
        let flows = self.flow_limits.iter().map(|&(pipe, most)| most - worker.engine.view().flow(pipe).abs());
        let trial = Trial {
            flow,
            outcome,
            margins: pressures.chain(flows).collect(),
            unserved: if unserved > 0.1 * LEAST_FLOW { unserved } else { 0.0 },
            diagnosis: diagnose(&worker.engine),
        };
        if outcome == Outcome::NotConverged {
            worker.restart();
            self.drawn = 0.0;
        }
        trial
    }

    /// The pipe that is furthest over the velocity limit.
    fn too_fast(&self, trial: &Trial) -> Option<Element> {
        let margins = self.flow_limits.iter().zip(&trial.margins[self.watched.len()..]);
        let (pipe, share) = margins
            .map(|(&(pipe, most), margin)| (pipe, margin / most))
            .min_by(|a, b| a.1.total_cmp(&b.1))?;
        (share < 0.0 && trial.outcome != Outcome::NotConverged)
            .then(|| Element::Link(self.worker.base.engine.network().links[pipe].id.to_string()))
    }

    /// What keeps a trial from being allowed, as the last that was `allowed` is.
    fn limit(&self, trial: &Trial, allowed: &Trial) -> Option<Element> {
        let nodes = &self.worker.base.engine.network().nodes;
        let junction = nodes[self.watched[0].0].id.as_str();
        let own = trial.diagnosis.iter().find(|span| span.what.nodes.iter().any(|node| node == junction));
        // Other districts may have been short all along, and by more.
        let growth = |now: &Diagnosis| {
            let then = allowed.diagnosis.iter().map(|span| &span.what);
            let same = then.filter(|then| then.nodes.first().is_some_and(|node| now.nodes.contains(node)));
            now.shortfall - same.map(|then| then.shortfall).sum::<f64>()
        };
        let caused = || {
            let short =
                trial.diagnosis.iter().filter(|span| trial.unserved > 0.0 && span.what.shortfall > 0.0);
            short.max_by(|a, b| growth(&a.what).total_cmp(&growth(&b.what)))
        };
        if let Some(link) = own.or_else(caused).and_then(|span| span.what.links.first()) {
            return Some(Element::Link(link.clone()));
        }
        let (&(node, _), &margin) =
            self.watched.iter().zip(&trial.margins).min_by(|a, b| a.1.total_cmp(b.1))?;
        (margin < 0.0 && trial.outcome != Outcome::NotConverged)
            .then(|| Element::Node(nodes[node].id.to_string()))
    }
}

/// The least flow at which a margin reaches zero, along the friction curve through two trials.
fn crossing((last_flow, last_margins): &(f64, Vec<f64>), trial: &Trial) -> f64 {
    let (from, to) = (last_flow.powf(FRICTION_EXPONENT), trial.flow.powf(FRICTION_EXPONENT));
    let zero_of = |(before, now): (&f64, &f64)| {
        let slope = (now - before) / (to - from);
        if slope < 0.0 && slope.is_finite() { to - now / slope } else { f64::INFINITY }
    };
    last_margins
        .iter()
        .zip(&trial.margins)
        .map(zero_of)
        .fold(f64::INFINITY, f64::min)
        .powf(1.0 / FRICTION_EXPONENT)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hydraulics::{Cancel, DemandLaw};
    use crate::study::start::Start;

    #[test]
    fn one_solve_finds_what_the_search_does() {
        let mut town = Network::read("networks/town.inp").unwrap();
        town.controls.clear();
        let (settings, cancel) = (Settings::new(14.0), Cancel::default());
        let base = Base::new(&Start::new(&town, &settings, &[], &cancel).unwrap(), DemandLaw::Fixed);
        let (mut worker, mut count) = (Worker::new(&base), 0);
        for junction in (0..town.nodes.len()).filter(|&node| town.nodes[node].is_junction()) {
            let Some(direct) = solve_directly(&mut worker, junction) else { continue };
            let bracketed = search(&mut worker, junction);
            assert!((direct.flow / bracketed.flow - 1.0).abs() < ACCURACY, "at {junction}");
            assert_eq!(direct.limited_by, bracketed.limited_by);
            count += 1;
        }
        assert!(2 * count > town.nodes.len(), "only {count} were found directly");
    }
}
