//! The few figures by which alternatives are compared.

use super::energy::Meters;
use super::summary::VolumeBalance;
use crate::engine::Engine;
use crate::network::HOUR;

/// What a network loses, spends and has left, in the model's units.
///
/// Losses and energy are means over a run, so runs of any length compare, and so do single instants.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Totals {
    /// The flow that leaks from pipes.
    pub leakage: f64,
    /// The flow from emitters, with which many models stand in for leaks.
    pub emitter_flow: f64,
    /// The pumps' energy, per 24 hours.
    pub kwh_per_day: f64,
    /// The cost of that energy, without the demand charge.
    pub cost_per_day: f64,
    /// The water in all tanks at the end, in m³ or ft³.
    pub final_storage: f64,
}

impl Totals {
    /// Of the instant that the engine has solved.
    pub(crate) fn at_present(engine: &Engine) -> Self {
        let (view, mut meters) = (engine.view(), Meters::default());
        meters.follow(engine.network());
        meters.charge(&meters.read(view, engine.time()), HOUR as f64);
        let exchange = view.junction_exchange();
        Self::with_flows(engine, &meters, [exchange.leaked, exchange.emitted])
    }

    /// Of a run so far, whose `volumes` are in ft³.
    pub(super) fn of_run(engine: &Engine, meters: &Meters, volumes: &VolumeBalance) -> Self {
        let flows = [volumes.leakage, volumes.emitters].map(|volume| meters.per_hour(volume) / HOUR as f64);
        Self::with_flows(engine, meters, flows)
    }

    /// The leaks' and the emitters' flows are in cfs.
    fn with_flows(engine: &Engine, meters: &Meters, flows: [f64; 2]) -> Self {
        let units = engine.network().units();
        let [leakage, emitter_flow] = flows.map(|flow| flow * units.flow_per_cfs() + 0.0);
        let [kwh_per_day, cost_per_day] = meters.per_day();
        let stored = engine.tanks().iter().fold(0.0, |sum, tank| sum + tank.volume);
        let final_storage = stored * units.volume_per_cubic_foot();
        Self { leakage, emitter_flow, kwh_per_day, cost_per_day, final_storage }
    }
}
