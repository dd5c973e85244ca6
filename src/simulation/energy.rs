//! What the pumps draw, and what that costs.

use super::summary::PumpEnergy;
use crate::hydraulics::{LIFT_PER_HP, State};
use crate::network::{FlowUnit, LinkKind, LinkStatus, Network, Pump, Seconds};

const KW_PER_HP: f64 = 0.7457;

/// One pump's sums, each weighted by hours.
#[derive(Debug, Clone)]
struct Meter<'a> {
    link: usize,
    pump: &'a Pump,
    /// Its power in kW, efficiency in percent, flow in cfs and price at the last solve, if it ran.
    reading: Option<[f64; 4]>,
    hours: f64,
    efficiency: f64,
    kw_per_cfs: f64,
    kwh: f64,
    peak_kw: f64,
    cost: f64,
}

#[derive(Debug, Clone)]
pub struct Meters<'a> {
    meters: Vec<Meter<'a>>,
    hours: f64,
    peak_kw: f64,
}

impl<'a> Meters<'a> {
    pub fn new(network: &'a Network) -> Self {
        let meters = network.links.iter().enumerate().filter_map(|(link, element)| match &element.kind {
            LinkKind::Pump(pump) => Some(Meter {
                link,
                pump,
                reading: None,
                hours: 0.0,
                efficiency: 0.0,
                kw_per_cfs: 0.0,
                kwh: 0.0,
                peak_kw: 0.0,
                cost: 0.0,
            }),
            _ => None,
        });
        Self { meters: meters.collect(), hours: 0.0, peak_kw: 0.0 }
    }

    pub fn read(&mut self, state: &State, time: Seconds) {
        self.meters.iter_mut().for_each(|meter| meter.reading = meter.take_reading(state, time));
    }

    /// Charges the last readings for this long.
    pub fn run_for(&mut self, seconds: Seconds) {
        let (hours, mut total_kw) = (seconds as f64 / 3600.0, 0.0);
        for meter in &mut self.meters {
            let Some([kw, efficiency, flow, price]) = meter.reading else { continue };
            meter.hours += hours;
            meter.efficiency += efficiency * hours;
            meter.kw_per_cfs += kw / flow * hours;
            meter.kwh += kw * hours;
            meter.peak_kw = meter.peak_kw.max(kw);
            meter.cost += price * kw * hours;
            total_kw += kw;
        }
        self.hours += hours;
        self.peak_kw = self.peak_kw.max(total_kw);
    }

    pub fn demand_charge(&self, network: &Network) -> f64 {
        network.energy.demand_charge * self.peak_kw
    }

    pub fn totals(&self, network: &Network) -> Vec<PumpEnergy> {
        // The hours that 1 cfs takes to pass 1 m³, or a million gallons.
        let hours_per_volume = if network.options.flow_unit.is_metric() {
            1000.0 / FlowUnit::Lps.per_cfs() / 3600.0
        } else {
            1e6 / FlowUnit::Gpm.per_cfs() / 60.0
        };
        let per = |sum: f64, hours: f64| if hours > 0.0 { sum / hours } else { 0.0 };
        let total = |meter: &Meter| PumpEnergy {
            id: network.links[meter.link].id.to_string(),
            utilization: 100.0 * per(meter.hours, self.hours),
            efficiency: per(meter.efficiency, meter.hours),
            kwh_per_volume: per(meter.kw_per_cfs, meter.hours) * hours_per_volume,
            mean_kw: per(meter.kwh, meter.hours),
            peak_kw: meter.peak_kw,
            kwh: meter.kwh,
            cost_per_day: 24.0 * per(meter.cost, self.hours),
        };
        self.meters.iter().map(total).collect()
    }
}

impl Meter<'_> {
    fn take_reading(&self, state: &State, time: Seconds) -> Option<[f64; 4]> {
        if state.status(self.link) == LinkStatus::Closed {
            return None;
        }
        let (network, link) = (state.network, &state.network.links[self.link]);
        let (flow, speed) = (state.flows()[self.link].abs().max(1e-6), state.operation(self.link).setting);
        let efficiency = self.pump.efficiency_curve.map_or(network.energy.efficiency, |curve| {
            let at_full_speed = network.curves[curve].clamped(flow / speed * network.units().flow_per_cfs());
            100.0 - (100.0 - at_full_speed) * speed.powf(-0.1)
        });
        let efficiency = efficiency.clamp(1.0, 100.0);
        let lift = (state.heads()[link.to] - state.heads()[link.from]).abs();
        let kw =
            lift * flow * network.options.specific_gravity * KW_PER_HP / LIFT_PER_HP / (efficiency / 100.0);
        let price = if self.pump.price > 0.0 { self.pump.price } else { network.energy.price };
        let pattern = self.pump.price_pattern.or(network.energy.price_pattern);
        Some([
            kw,
            efficiency,
            flow,
            price * pattern.map_or(1.0, |pattern| network.patterns[pattern].at(time, &network.times)),
        ])
    }
}
