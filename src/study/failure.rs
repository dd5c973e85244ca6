//! Links out of service, or a valve that sticks.

use super::base::{Worker, largest, lowest};
use super::lasting::Course;
use super::{Finding, Impact, Row, Settings, Stuck};
use crate::hydraulics::DemandLaw;
use crate::network::{Mode, Network};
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
    diagnosis: Vec<Diagnosis>,
}

impl Damage {
    pub fn row(self, id: &str, finding: impl FnOnce(Impact) -> Finding) -> Row {
        Row { id: id.into(), outcome: self.outcome, finding: finding(self.impact), diagnosis: self.diagnosis }
    }
}

/// A change of flow in cfs, or 0 if it is only the solver's tolerance.
pub fn in_flow_units(network: &Network, flow: f64) -> f64 {
    if flow.abs() > NO_LOSS { flow * network.units().flow_per_cfs() } else { 0.0 }
}

pub fn solve(worker: &mut Worker, link: usize, mode: Mode, stuck: Option<Stuck>) -> Row {
    let mut damage = assess(worker, &[link], mode);
    let network = worker.engine.network();
    damage.impact.backflow = in_flow_units(network, (-worker.engine.view().flow(link)).max(0.0));
    damage.row(network.links[link].id.as_str(), |impact| match stuck {
        Some(stuck) => Finding::StuckValve(stuck, impact),
        None => Finding::Outage(impact),
    })
}

/// Locks these links in this mode, and leaves the worker at the first instant of that.
pub fn assess(worker: &mut Worker, links: &[usize], mode: Mode) -> Damage {
    worker.restart();
    worker.engine.lock(links, mode);
    let outcome = worker.solve();

    let (base, view, now) = (worker.base, worker.engine.view(), &worker.pressures);
    let (network, consumers) = (worker.engine.network(), base.consumers.iter().copied());
    let change = |sign: f64| {
        let change = |now: f64, before: f64| sign * (now - before);
        largest(network, now, &base.pressures, change, 1.0)
            .filter(|extreme| extreme.value > NO_CHANGE * network.units().pressure_per_foot())
    };
    let impact = Impact {
        demand_lost: in_flow_units(network, view.shortfall() - base.shortfall),
        junctions_below: consumers
            .filter(|&node| {
                base.pressures[node] >= base.min_pressure && now[node] < base.min_pressure - NO_CHANGE
            })
            .count(),
        lowest_pressure: lowest(&base.engine, now),
        pressure_drop: change(-1.0),
        pressure_rise: change(1.0),
        backflow: 0.0,
        lasting: None,
    };
    let Some(sound) = &base.course else {
        return Damage { impact, outcome, diagnosis: worker.engine.explainer().diagnose() };
    };
    let course = Course::of(&worker.engine, base.settings.outage_duration);
    let lasting = Some(course.against(sound, &worker.engine));
    // The figures rest on the sound network's run too.
    let doubt = if sound.outcome == Outcome::NotConverged { sound.outcome } else { outcome };
    Damage {
        impact: Impact { lasting, ..impact },
        outcome: course.outcome.max(doubt),
        diagnosis: course.diagnosis,
    }
}
