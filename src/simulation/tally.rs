//! Adds up a run, step by step, in memory that does not grow with its length.

use super::engine::Engine;
use super::summary::{Extreme, RunSummary, Span, VolumeBalance};
use crate::hydraulics::simd::largest_of;
use crate::hydraulics::{Diagnosis, Findings, Iteration, Outcome, Warning, WarningKind};
use crate::network::Seconds;

/// A pressure head in ft, and the node and time that it was first reached at.
type Record = (f64, usize, Seconds);

#[derive(Debug)]
pub struct Tally {
    outcome: Outcome,
    steps: usize,
    unconverged: Vec<Seconds>,
    iterations: usize,
    milp_solves: usize,
    findings: Findings,
    diagnosis: Vec<Span<Diagnosis>>,
    /// The spans in `diagnosis` that held at the last step.
    ongoing: Vec<usize>,
    warnings: Vec<Span<Warning>>,
    /// NaN at tanks and reservoirs.
    junction_elevations: Vec<f64>,
    lowest: Record,
    highest: Record,
    /// The last solve's flows, in cfs.
    rates: VolumeBalance,
    /// In ft³.
    volumes: VolumeBalance,
    first_storage: f64,
}

fn storage(engine: &Engine) -> f64 {
    engine.plant.tanks.iter().map(|tank| tank.volume).sum()
}

impl Tally {
    pub fn new(engine: &Engine) -> Self {
        let nodes = engine.network().nodes.iter().zip(engine.solver.state.elevations());
        Self {
            junction_elevations: nodes
                .map(|(node, &elevation)| if node.is_junction() { elevation } else { f64::NAN })
                .collect(),
            outcome: Outcome::Solved,
            steps: 0,
            unconverged: Vec::new(),
            iterations: 0,
            milp_solves: 0,
            findings: Findings::default(),
            diagnosis: Vec::new(),
            ongoing: Vec::new(),
            warnings: Vec::new(),
            lowest: (f64::INFINITY, 0, 0),
            highest: (f64::NEG_INFINITY, 0, 0),
            rates: VolumeBalance::default(),
            volumes: VolumeBalance::default(),
            first_storage: storage(engine),
        }
    }

    /// Counts the solve that the engine has just made.
    pub fn record(&mut self, engine: &Engine) {
        let (solver, time) = (&engine.solver, engine.plant.time);
        self.outcome = self.outcome.max(solver.outcome());
        self.steps += 1;
        self.iterations += solver.log.len();
        self.milp_solves += Iteration::milp_solves_in(&solver.log);
        self.findings.include(&solver.findings);
        if solver.outcome() == Outcome::NotConverged {
            self.unconverged.push(time);
        } else {
            self.record_pressures(engine);
        }
        self.record_diagnosis(solver.diagnose(), time);
        for concern in solver.concerns() {
            self.record_warning(concern.kind, time, || solver.describe(&concern));
        }
        if let Some(conflict) = engine.conflict() {
            self.record_warning(conflict.kind, time, || conflict);
        }
        self.record_rates(engine);
    }

    fn record_pressures(&mut self, engine: &Engine) {
        let (solver, time) = (&engine.solver, engine.plant.time);
        let (heads, datum) = (solver.state.heads(), &self.junction_elevations);
        let [lowest, highest] = [-1.0, 1.0]
            .map(|sign| sign * largest_of(heads, datum, |head, elevation| sign * (head - elevation)));
        if lowest >= self.lowest.0 && highest <= self.highest.0 {
            return;
        }
        let counts = |node: usize| engine.network().nodes[node].is_junction() && !solver.is_floating(node);
        for (node, (head, elevation)) in
            solver.state.heads().iter().zip(solver.state.elevations()).enumerate()
        {
            let pressure = head - elevation;
            if pressure < self.lowest.0 && counts(node) {
                self.lowest = (pressure, node, time);
            }
            if pressure > self.highest.0 && counts(node) {
                self.highest = (pressure, node, time);
            }
        }
    }

    /// A diagnosis goes on for as long as the same links block the way.
    fn record_diagnosis(&mut self, found: Vec<Diagnosis>, time: Seconds) {
        let earlier = std::mem::take(&mut self.ongoing);
        earlier.iter().for_each(|&index| self.diagnosis[index].end = time);
        for now in found {
            let is_same = |&&index: &&usize| {
                let then = &self.diagnosis[index].what;
                let same_links = then.links.len() == now.links.len()
                    && then.links.iter().all(|link| now.links.contains(link));
                let same_place =
                    !now.links.is_empty() || now.nodes.first().is_some_and(|node| then.nodes.contains(node));
                same_links
                    && same_place
                    && then.shortfall * now.shortfall > 0.0
                    && !self.ongoing.contains(&index)
            };
            let index = earlier.iter().find(is_same).copied().unwrap_or(self.diagnosis.len());
            match self.diagnosis.get_mut(index) {
                Some(span) if now.shortfall.abs() > span.what.shortfall.abs() => span.what = now,
                Some(_) => {}
                None => self.diagnosis.push(Span { start: time, end: time, what: now }),
            }
            self.ongoing.push(index);
        }
    }

    fn record_warning(&mut self, kind: WarningKind, time: Seconds, describe: impl FnOnce() -> Warning) {
        match self.warnings.iter_mut().find(|span| span.what.kind == kind) {
            Some(span) => span.end = time,
            None => self.warnings.push(Span { start: time, end: time, what: describe() }),
        }
    }

    fn record_rates(&mut self, engine: &Engine) {
        let (state, plant) = (&engine.solver.state, &engine.plant);
        let exchange = state.junction_exchange();
        let sources = plant.sources.iter().map(|source| state.outflow(source.node));
        let supplied = exchange.inflow + sources.clone().map(|outflow| (-outflow).max(0.0)).sum::<f64>();
        self.rates = VolumeBalance {
            supplied,
            delivered: exchange.outflow + sources.map(|outflow| outflow.max(0.0)).sum::<f64>(),
            unserved: state.total_unserved(),
            throughput: supplied + plant.tanks.iter().map(|tank| (-tank.inflow).max(0.0)).sum::<f64>(),
            ..VolumeBalance::default()
        };
    }

    /// Lets the last solve's flows run for this long.
    pub fn run_for(&mut self, seconds: Seconds) {
        let (volumes, rates, seconds) = (&mut self.volumes, &self.rates, seconds as f64);
        volumes.supplied += rates.supplied * seconds;
        volumes.delivered += rates.delivered * seconds;
        volumes.unserved += rates.unserved * seconds;
        volumes.throughput += rates.throughput * seconds;
    }

    /// All of the summary but events and energy.
    pub fn summary(&self, engine: &Engine) -> RunSummary {
        let (network, units) = (engine.network(), engine.network().units());
        let extreme = |(pressure, node, time): Record| {
            pressure.is_finite().then(|| Extreme {
                id: network.nodes[node].id.to_string(),
                time,
                value: pressure * units.pressure_per_foot(),
            })
        };
        let scale = units.volume_per_cubic_foot();
        RunSummary {
            outcome: self.outcome,
            steps: self.steps,
            unconverged: self.unconverged.clone(),
            iterations: self.iterations,
            milp_solves: self.milp_solves,
            residuals: engine.solver.residuals(&self.findings),
            diagnosis: self.diagnosis.clone(),
            warnings: self.warnings.clone(),
            lowest_pressure: extreme(self.lowest),
            highest_pressure: extreme(self.highest),
            volumes: VolumeBalance {
                supplied: self.volumes.supplied * scale,
                delivered: self.volumes.delivered * scale,
                overflow: engine.plant.spilled * scale,
                stored: (storage(engine) - self.first_storage) * scale,
                unserved: self.volumes.unserved * scale,
                throughput: self.volumes.throughput * scale,
            },
            events: 0,
            chatter: Vec::new(),
            pumps: Vec::new(),
            demand_charge: 0.0,
        }
    }
}
