//! Adds up a run, solve by solve, in memory that does not grow with its length. It only reads the engine.

use super::events::tell_order;
use super::pressures::PressureRange;
use super::sample::Sample;
use super::spans::{Diagnoses, Warnings};
use super::stagnant::Stagnant;
use super::summary::{Extreme, RunSummary, VolumeBalance};
use crate::engine::{Cause, Engine, WaterHeld};
use crate::hydraulics::{Effort, Findings, Outcome, WarningKind, residuals};
use crate::network::{Network, Node, Seconds};

/// A throughput below this, in cfs, is rounding.
const NOTHING: f64 = 1e-7;

/// A pressure head in ft or a quality, and the node and time that it was first reached at.
pub type Record = (f64, usize, Seconds);

pub fn extreme(network: &Network, (value, node, time): Record, scale: f64) -> Option<Extreme> {
    value.is_finite().then(|| Extreme { id: network.nodes[node].id.to_string(), time, value: value * scale })
}

#[derive(Debug, Clone)]
pub struct Tally {
    outcome: Outcome,
    steps: usize,
    unconverged: Vec<Seconds>,
    effort: Effort,
    findings: Findings,
    diagnoses: Diagnoses,
    pub warnings: Warnings,
    junctions: PressureRange,
    customers: PressureRange,
    stagnant: Stagnant,
    /// In ft³.
    pub volumes: VolumeBalance,
    /// What was in the tanks and had spilled before the run.
    first: WaterHeld,
}

impl Tally {
    pub fn new(engine: &Engine) -> Self {
        let mut tally = Self {
            outcome: Outcome::Solved,
            steps: 0,
            unconverged: Vec::new(),
            effort: Effort::default(),
            findings: Findings::default(),
            diagnoses: Diagnoses::default(),
            warnings: Warnings::default(),
            junctions: PressureRange::among(Node::is_junction),
            customers: PressureRange::among(Node::is_customer),
            stagnant: Stagnant::new(engine),
            volumes: VolumeBalance::default(),
            first: engine.water_held(),
        };
        tally.follow(engine);
        tally
    }

    /// Takes up changes to the model.
    pub fn follow(&mut self, engine: &Engine) {
        self.junctions.follow(engine);
        self.customers.follow(engine);
        self.stagnant.follow(engine);
    }

    /// Counts the work and the residuals of a solve that the run keeps.
    pub fn count(&mut self, sample: &Sample) {
        self.steps += 1;
        self.effort.add(sample.effort);
        self.findings.include(&sample.findings);
    }

    pub fn note_failure(&mut self, time: Seconds) {
        self.outcome = Outcome::NotConverged;
        if self.unconverged.last() != Some(&time) {
            self.unconverged.push(time);
        }
    }

    /// Notes the outcome, pressures, diagnoses and warnings of the instant that the engine has solved.
    pub fn record(&mut self, engine: &Engine) {
        let (explainer, time, network) = (engine.explainer(), engine.time(), engine.network());
        let reaches = explainer.reaches();
        self.outcome = self.outcome.max(engine.outcome());
        if engine.outcome() == Outcome::NotConverged {
            self.note_failure(time);
        } else {
            self.junctions.record(engine, &reaches);
            self.customers.record(engine, &reaches);
        }
        self.stagnant.record(engine);
        self.diagnoses.record(explainer.diagnose(), time);
        for concern in explainer.concerns(&reaches).into_iter().chain(explainer.throttling_tanks()) {
            self.warnings.record(explainer, concern, time);
        }
        if let Some(suspicion) = engine.suspicion() {
            self.warnings.note(WarningKind::Implausible, time, || engine.tell_suspicion(suspicion).message);
        }
        if let Some(conflict) = engine.conflict() {
            self.warnings.note(conflict.kind, time, || conflict.message);
        }
        if let Some((link, rule, cause)) = engine.overruled_rule() {
            let (link, [rule, rival]) =
                (&network.links[link], [Cause::Rule(rule), cause].map(|cause| tell_order(network, cause)));
            self.warnings.note(WarningKind::RuleOverruled, time, || {
                format!("{rival} undoes {rule} on {} {} at once", link.kind_name(), link.id)
            });
        }
    }

    /// Lets these rates, in cfs, run for this long.
    pub fn add_volumes(&mut self, rates: &VolumeBalance, seconds: f64) {
        self.volumes = self.volumes.combined(rates, |volume, rate| volume + rate * seconds);
    }

    /// A summary without events, energy, quality and the error of levels.
    pub fn summary(&self, engine: &Engine) -> RunSummary {
        let (network, units, held) = (engine.network(), engine.network().units(), engine.water_held());
        let volumes = VolumeBalance {
            overflow: held.spilled - self.first.spilled,
            stored: held.stored - self.first.stored,
            resolution: NOTHING * (1.0 + engine.time() as f64),
            ..self.volumes
        };
        let [lowest_pressure, highest_pressure] = self.junctions.extremes(network);
        let [lowest_customer_pressure, highest_customer_pressure] = self.customers.extremes(network);
        RunSummary {
            outcome: self.outcome,
            steps: self.steps,
            unconverged: self.unconverged.clone(),
            iterations: self.effort.iterations,
            milp_solves: self.effort.milp_solves,
            starts_confirmed: self.effort.starts_confirmed,
            milp_failures: self.effort.milp_failures,
            switches_after_milp: self.effort.switches_after_milp,
            residuals: residuals(engine.view().problem, &self.findings),
            diagnosis: self.diagnoses.spans.clone(),
            warnings: self
                .warnings
                .spans(&network.times)
                .into_iter()
                .chain(self.stagnant.warning(engine))
                .collect(),
            lowest_pressure,
            highest_pressure,
            lowest_customer_pressure,
            highest_customer_pressure,
            level_error: None,
            volumes: volumes.combined(&volumes, |volume, _| volume * units.volume_per_cubic_foot()),
            quality: None,
            criteria: Vec::new(),
            events: 0,
            chatter: Vec::new(),
            pumps: Vec::new(),
            demand_charge: 0.0,
            demand_factor: engine.demand_factor(),
            totals: Default::default(),
        }
    }
}
