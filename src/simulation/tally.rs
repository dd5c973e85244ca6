//! Adds up a run, solve by solve, in memory that does not grow with its length.

use super::energy::{Meters, Reading};
use super::events::tell_order;
use super::summary::{Extreme, QualitySummary, RunSummary, Span, VolumeBalance};
use crate::engine::{Cause, Engine};
use crate::hydraulics::simd::largest_of;
use crate::hydraulics::{Diagnosis, Effort, Findings, Iteration, Outcome, Warning, WarningKind, residuals};
use crate::network::Seconds;
use crate::quality::{Flows, Transport};

/// A throughput below this, in cfs, is rounding.
const NOTHING: f64 = 1e-7;

/// A pressure head in ft or a quality, and the node and time that it was first reached at.
type Record = (f64, usize, Seconds);

/// All that a run keeps of one solve.
#[derive(Debug, Clone)]
pub struct Sample {
    /// Each tank's net inflow, in cfs.
    pub inflows: Vec<f64>,
    outcome: Outcome,
    /// In cfs.
    rates: VolumeBalance,
    pumps: Vec<Reading>,
    log: Vec<Iteration>,
    findings: Findings,
    /// Only in a run with water quality.
    flows: Option<Flows>,
}

#[derive(Debug)]
pub struct Tally {
    outcome: Outcome,
    steps: usize,
    unconverged: Vec<Seconds>,
    effort: Effort,
    findings: Findings,
    diagnosis: Vec<Span<Diagnosis>>,
    /// The spans in `diagnosis` that held at the last step.
    ongoing: Vec<usize>,
    warnings: Vec<Span<Warning>>,
    /// NaN at tanks and reservoirs.
    junction_elevations: Vec<f64>,
    lowest: Record,
    highest: Record,
    /// The last solve that was kept.
    present: Option<Sample>,
    meters: Meters,
    /// In ft³.
    volumes: VolumeBalance,
    /// What was in the tanks and had spilled before the run.
    first: (f64, f64),
    pub transport: Option<Box<Transport>>,
}

impl Tally {
    pub fn new(engine: &Engine) -> Self {
        let mut tally = Self {
            outcome: Outcome::Solved,
            steps: 0,
            unconverged: Vec::new(),
            effort: Effort::default(),
            findings: Findings::default(),
            diagnosis: Vec::new(),
            ongoing: Vec::new(),
            warnings: Vec::new(),
            junction_elevations: Vec::new(),
            lowest: (f64::INFINITY, 0, 0),
            highest: (f64::NEG_INFINITY, 0, 0),
            present: None,
            meters: Meters::default(),
            volumes: VolumeBalance::default(),
            first: (engine.plant.stored() - engine.plant.added, engine.plant.spilled),
            transport: None,
        };
        tally.follow(engine);
        tally
    }

    /// Takes up changes to the model.
    pub fn follow(&mut self, engine: &Engine) {
        let nodes = engine.network().nodes.iter().zip(engine.problem.elevations());
        self.junction_elevations =
            nodes.map(|(node, &elevation)| if node.is_junction() { elevation } else { f64::NAN }).collect();
        self.meters.follow(engine.network());
    }

    /// All but the water.
    pub fn copy(&self) -> Self {
        Self {
            unconverged: self.unconverged.clone(),
            diagnosis: self.diagnosis.clone(),
            ongoing: self.ongoing.clone(),
            warnings: self.warnings.clone(),
            junction_elevations: self.junction_elevations.clone(),
            present: None,
            meters: self.meters.clone(),
            transport: None,
            ..*self
        }
    }

    /// Reads the solve that the engine has just made.
    pub fn sample(&self, engine: &Engine) -> Sample {
        let (view, plant) = (engine.view(), &engine.plant);
        let (exchange, inflows) = (
            view.junction_exchange(),
            plant.tanks.iter().map(|tank| view.outflow(tank.node)).collect::<Vec<_>>(),
        );
        let sources = plant.sources.iter().map(|source| view.outflow(source.node));
        let supplied = exchange.inflow + sources.clone().map(|outflow| (-outflow).max(0.0)).sum::<f64>();
        let rates = VolumeBalance {
            supplied,
            delivered: exchange.outflow + sources.map(|outflow| outflow.max(0.0)).sum::<f64>(),
            demand: exchange.outflow - exchange.emitted - exchange.leaked,
            emitters: exchange.emitted,
            leakage: exchange.leaked,
            unserved: view.total_unserved(),
            throughput: supplied + inflows.iter().map(|inflow| (-inflow).max(0.0)).sum::<f64>(),
            ..VolumeBalance::default()
        };
        let solver = &engine.solver;
        Sample {
            inflows,
            outcome: solver.outcome(),
            rates,
            pumps: self.meters.read(view, plant.time),
            log: solver.log.clone(),
            findings: solver.verifier.findings,
            flows: self.transport.as_ref().map(|_| Flows::of(view)),
        }
    }

    /// Counts a solve, whose flows then hold until the next is kept.
    pub fn keep(&mut self, sample: Sample) {
        self.steps += 1;
        self.effort.add(&sample.log);
        self.findings.include(&sample.findings);
        self.present = Some(sample);
    }

    pub fn present_outcome(&self) -> Outcome {
        self.present.as_ref().map_or(Outcome::NotConverged, |sample| sample.outcome)
    }

    /// Solves between two instants, after a change that no control may answer, and keeps that solve.
    pub fn solve_again(&mut self, engine: &mut Engine) {
        engine.solver.log.clear();
        if engine.solve_problem() == Outcome::NotConverged {
            self.note_failure(engine.time());
        }
        engine.read_tank_inflows();
        self.keep(self.sample(engine));
    }

    pub fn note_failure(&mut self, time: Seconds) {
        self.outcome = Outcome::NotConverged;
        if self.unconverged.last() != Some(&time) {
            self.unconverged.push(time);
        }
    }

    /// Counts the instant that the engine has just solved.
    pub fn record(&mut self, engine: &Engine) {
        let (explainer, time, network) = (engine.explainer(), engine.time(), engine.network());
        self.keep(self.sample(engine));
        self.outcome = self.outcome.max(engine.solver.outcome());
        if engine.solver.outcome() == Outcome::NotConverged {
            self.note_failure(time);
        } else {
            self.record_pressures(engine);
        }
        self.record_diagnosis(explainer.diagnose(), time);
        for concern in explainer.concerns(&explainer.reaches()) {
            self.warn(concern.kind, time, || explainer.describe(&concern).message);
        }
        if let Some(conflict) = engine.conflict() {
            self.warn(conflict.kind, time, || conflict.message);
        }
        if let Some((link, rule, cause)) = engine.plant.orders.fight.filter(|fight| {
            engine.plant.orders.history(fight.0).is_some_and(|last| last.ruled_at == Some(time))
        }) {
            let (link, [rule, rival]) =
                (&network.links[link], [Cause::Rule(rule), cause].map(|cause| tell_order(network, cause)));
            self.warn(WarningKind::RuleOverruled, time, || {
                format!("{rival} undoes {rule} on {} {} at once", link.kind_name(), link.id)
            });
        }
    }

    fn record_pressures(&mut self, engine: &Engine) {
        let (explainer, time) = (engine.explainer(), engine.time());
        let (heads, datum) = (explainer.view.heads(), &self.junction_elevations);
        let [lowest, highest] = [-1.0, 1.0]
            .map(|sign| sign * largest_of(heads, datum, |head, elevation| sign * (head - elevation)));
        if lowest >= self.lowest.0 && highest <= self.highest.0 {
            return;
        }
        let counts = |node: usize| engine.network().nodes[node].is_junction() && !explainer.is_floating(node);
        for (node, (head, elevation)) in
            explainer.view.heads().iter().zip(engine.problem.elevations()).enumerate()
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

    /// Each kind is put in words once.
    pub fn warn(&mut self, kind: WarningKind, time: Seconds, message: impl FnOnce() -> String) {
        match self.warnings.iter_mut().find(|span| span.what.kind == kind) {
            Some(span) => span.end = time,
            None => self.warnings.push(Span {
                start: time,
                end: time,
                what: Warning { kind, message: message() },
            }),
        }
    }

    /// Lets the flows of the last solve that was kept run for this long.
    pub fn hold_for(&mut self, seconds: f64) {
        if let Some(sample) = &self.present {
            self.volumes = self.volumes.combined(&sample.rates, |volume, rate| volume + rate * seconds);
            if let (Some(transport), Some(flows)) = (&mut self.transport, &sample.flows) {
                transport.hold(flows, seconds);
            }
        }
        self.charge_energy(seconds);
    }

    /// Moves the water's quality by the mean of the flows that have been held since the last step.
    pub fn end_step(&mut self) {
        self.transport.iter_mut().for_each(|transport| transport.advance());
    }

    pub fn charge_energy(&mut self, seconds: f64) {
        self.present.iter().for_each(|sample| self.meters.charge(&sample.pumps, seconds));
    }

    /// All of the summary but events and the error of levels.
    pub fn summary(&self, engine: &Engine, transport: Option<&Transport>) -> RunSummary {
        let (network, units) = (engine.network(), engine.network().units());
        let extreme = |(value, node, time): Record, scale: f64| {
            value.is_finite().then(|| Extreme {
                id: network.nodes[node].id.to_string(),
                time,
                value: value * scale,
            })
        };
        let plant = &engine.plant;
        let volumes = VolumeBalance {
            overflow: plant.spilled - self.first.1,
            stored: plant.stored() - plant.added - self.first.0,
            resolution: NOTHING * (1.0 + plant.time as f64),
            ..self.volumes
        };
        RunSummary {
            outcome: self.outcome,
            steps: self.steps,
            unconverged: self.unconverged.clone(),
            iterations: self.effort.iterations,
            milp_solves: self.effort.milp_solves,
            starts_confirmed: self.effort.starts_confirmed,
            milp_failures: self.effort.milp_failures,
            switches_after_milp: self.effort.switches_after_milp,
            residuals: residuals(&engine.problem, &self.findings),
            diagnosis: self.diagnosis.clone(),
            warnings: self.warnings.clone(),
            lowest_pressure: extreme(self.lowest, units.pressure_per_foot()),
            highest_pressure: extreme(self.highest, units.pressure_per_foot()),
            level_error: None,
            volumes: volumes.combined(&volumes, |volume, _| volume * units.volume_per_cubic_foot()),
            quality: transport.map(|transport| {
                let water = transport.water();
                let [lowest, highest] = water.range.map(|record| extreme(record, 1.0));
                QualitySummary { analysis: transport.analysis, lowest, highest, mass: water.balance() }
            }),
            events: 0,
            chatter: Vec::new(),
            pumps: self.meters.totals(network),
            demand_charge: self.meters.demand_charge(network),
        }
    }
}
