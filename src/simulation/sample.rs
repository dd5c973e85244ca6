//! All that a run keeps of one solve.

use super::energy::{Meters, PumpLoad};
use super::summary::VolumeBalance;
use crate::engine::Engine;
use crate::hydraulics::{Effort, Findings, Outcome};
use crate::quality::Flows;

/// It borrows nothing, so it outlasts the engine's next solve.
#[derive(Debug, Clone)]
pub struct Sample {
    pub outcome: Outcome,
    /// Each tank's net inflow, in cfs.
    pub inflows: Vec<f64>,
    /// In cfs.
    pub rates: VolumeBalance,
    pub pumps: Vec<PumpLoad>,
    pub effort: Effort,
    pub findings: Findings,
    /// Only water quality needs them.
    pub flows: Option<Flows>,
}

impl Sample {
    /// Of the solve that the engine has just made, without its flows.
    pub fn of(engine: &Engine, meters: &Meters) -> Self {
        let view = engine.view();
        let exchange = view.junction_exchange();
        let inflows = Vec::from_iter(engine.tanks().iter().map(|tank| view.outflow(tank.node)));
        let sources = engine.reservoirs().map(|node| view.outflow(node));
        let supplied = exchange.inflow + sources.clone().map(|outflow| (-outflow).max(0.0)).sum::<f64>();
        let rates = VolumeBalance {
            supplied,
            delivered: exchange.outflow + sources.map(|outflow| outflow.max(0.0)).sum::<f64>(),
            demand: exchange.outflow - exchange.emitted - exchange.leaked,
            emitters: exchange.emitted,
            leakage: exchange.leaked,
            unserved: view.total_unserved(),
            deficit: view.total_deficit().max(0.0),
            throughput: supplied + inflows.iter().map(|inflow| (-inflow).max(0.0)).sum::<f64>(),
            ..VolumeBalance::default()
        };
        Self {
            outcome: engine.outcome(),
            inflows,
            rates,
            pumps: meters.read(view, engine.time()),
            effort: Effort::of(engine.iterations()),
            findings: *engine.findings(),
            flows: None,
        }
    }
}
