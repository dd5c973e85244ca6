//! A link out of service, or a valve that sticks.

use super::base::{Worker, largest};
use super::{Finding, Impact, Row, Settings, Stuck};
use crate::engine::Engine;
use crate::hydraulics::{DemandLaw, Operation};
use crate::network::{Mode, Network};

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

pub fn solve(worker: &mut Worker, link: usize, mode: Mode, stuck: Option<Stuck>) -> Row {
    worker.restart();
    let Engine { problem, plant, .. } = &mut worker.engine;
    problem.operate(link, Operation { mode, ..problem.operation(link) });
    plant.orders.locked.push(link);
    let outcome = worker.solve();

    let (base, view, now) = (worker.base, worker.engine.view(), &worker.pressures);
    let (network, consumers) = (worker.engine.network(), base.consumers.iter().copied());
    let change = |sign: f64| {
        let changes = now.iter().zip(&base.pressures).map(|(now, before)| sign * (now - before));
        largest(network, changes.enumerate().filter(|change| change.1 > NO_CHANGE), 1.0)
    };
    let in_flow_units =
        |flow: f64| if flow.abs() > NO_LOSS { flow * network.units().flow_per_cfs() } else { 0.0 };
    let impact = Impact {
        demand_lost: in_flow_units(view.shortfall() - base.shortfall),
        junctions_below: consumers
            .clone()
            .filter(|&node| {
                base.pressures[node] >= base.min_pressure && now[node] < base.min_pressure - NO_CHANGE
            })
            .count(),
        lowest_pressure: largest(network, consumers.map(|node| (node, -now[node])), -1.0),
        pressure_drop: change(-1.0),
        pressure_rise: change(1.0),
        backflow: in_flow_units((-view.flow(link)).max(0.0)),
    };
    let finding = match stuck {
        Some(stuck) => Finding::StuckValve(stuck, impact),
        None => Finding::Outage(impact),
    };
    Row {
        id: network.links[link].id.to_string(),
        outcome,
        finding,
        diagnosis: worker.engine.explainer().diagnose(),
    }
}
