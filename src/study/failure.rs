//! Links out of service, or a valve that sticks.

use super::answer::{Answer, diagnose};
use super::base::{Base, Worker, largest};
use super::{Finding, Impact, Settings, Stuck};
use crate::engine::Engine;
use crate::hydraulics::DemandLaw;
use crate::network::{Mode, Network};
use crate::simulation::Span;
use crate::{Diagnosis, Outcome};

/// Changes below these, in ft and cfs, are within the solver's tolerance.
const NO_CHANGE: f64 = 2e-4;
const NO_LOSS: f64 = 1e-6;

/// The model's own pressure-driven demand, or else the usual square-root law from zero pressure.
pub fn demand_law(network: &Network, settings: &Settings) -> DemandLaw {
    let (minimum, required, exponent) = match DemandLaw::of(network) {
        DemandLaw::PressureDriven { minimum, required, exponent } => (minimum, required, exponent),
        DemandLaw::Fixed => (0.0, settings.min_pressure, 0.5),
    };
    DemandLaw::PressureDriven {
        minimum,
        required: settings.service_pressure.unwrap_or(required).max(minimum + 0.1),
        exponent,
    }
}

pub struct Damage {
    pub impact: Impact,
    pub outcome: Outcome,
    diagnosis: Vec<Span<Diagnosis>>,
}

impl Damage {
    pub fn answer(self, id: &str, finding: impl FnOnce(Impact) -> Finding) -> Answer {
        Answer {
            id: id.into(),
            outcome: self.outcome,
            finding: finding(self.impact),
            diagnosis: self.diagnosis,
        }
    }
}

/// A change of flow in cfs, or 0 if it is only the solver's tolerance.
pub fn in_flow_units(network: &Network, flow: f64) -> f64 {
    if flow.abs() > NO_LOSS { flow * network.units().flow_per_cfs() } else { 0.0 }
}

pub fn solve(worker: &mut Worker, link: usize, mode: Mode, stuck: Option<Stuck>) -> Answer {
    let damage = assess(worker, &[link], mode);
    damage.answer(worker.engine.network().links[link].id.as_str(), |impact| match stuck {
        Some(stuck) => Finding::StuckValve(stuck, impact),
        None => Finding::Outage(impact),
    })
}

/// Locks these links in this mode, and leaves the worker at the first instant of that.
pub fn assess(worker: &mut Worker, links: &[usize], mode: Mode) -> Damage {
    worker.restart();
    worker.engine.lock(links, mode);
    let outcome = worker.solve();
    let (base, engine) = (worker.base, &worker.engine);
    let before = Before { pressures: &base.pressures, shortfall: base.shortfall };
    let impact = impact(base, engine, links, &worker.pressures, &before);
    let Some(sound) = &base.sound else { return Damage { impact, outcome, diagnosis: diagnose(engine) } };
    let (lasting, course) = sound.compare(base, engine, links, &impact);
    // The figures rest on the sound network's run too.
    let doubt = if sound.course.outcome == Outcome::NotConverged { Outcome::NotConverged } else { outcome };
    Damage {
        impact: Impact { lasting: Some(lasting), ..impact },
        outcome: course.outcome.max(doubt),
        diagnosis: course.diagnosis,
    }
}

/// The sound network at one instant, in ft and cfs.
pub struct Before<'a> {
    pub pressures: &'a [f64],
    pub shortfall: f64,
}

/// What the failure of these links does at the instant that the engine has solved, with the pressure heads `now`.
pub fn impact(base: &Base, engine: &Engine, links: &[usize], now: &[f64], before: &Before) -> Impact {
    let (network, view) = (engine.network(), engine.view());
    let change = |sign: f64| {
        let change = |now: f64, before: f64| sign * (now - before);
        largest(network, now, before.pressures, change, 1.0)
            .filter(|extreme| extreme.value > NO_CHANGE * network.units().pressure_per_foot())
    };
    let falls_below = |&node: &usize| {
        before.pressures[node] >= base.min_pressure && now[node] < base.min_pressure - NO_CHANGE
    };
    Impact {
        demand_lost: in_flow_units(network, view.shortfall() - before.shortfall),
        junctions_below: base.customers.nodes().filter(falls_below).count(),
        lowest_pressure: base.customers.lowest(network, now),
        pressure_drop: change(-1.0),
        pressure_rise: change(1.0),
        backflow: in_flow_units(network, links.iter().map(|&link| -view.flow(link)).fold(0.0, f64::max)),
        lasting: None,
    }
}
