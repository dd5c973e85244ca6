//! What the pumps draw, and what that costs.

use super::summary::PumpEnergy;
use crate::hydraulics::View;
use crate::network::{FlowUnit, HOUR, KW_PER_HP, LIFT_PER_HP, LinkKind, LinkStatus, Network, Seconds};

/// A running pump, at one solve.
#[derive(Debug, Clone, Copy)]
pub struct PumpLoad {
    link: usize,
    kw: f64,
    /// In percent.
    efficiency: f64,
    /// In cfs.
    flow: f64,
    price: f64,
}

/// One pump's sums, each weighted by hours.
#[derive(Debug, Clone, Default)]
struct Meter {
    link: usize,
    hours: f64,
    efficiency: f64,
    kw_per_cfs: f64,
    kwh: f64,
    peak_kw: f64,
    cost: f64,
}

#[derive(Debug, Clone, Default)]
pub struct Meters {
    /// In the order of their links.
    meters: Vec<Meter>,
    hours: f64,
    peak_kw: f64,
}

impl Meters {
    /// Gives a meter to each pump that has none.
    pub fn follow(&mut self, network: &Network) {
        for link in (0..network.links.len()).filter(|&link| network.links[link].is_pump()) {
            if let Err(place) = self.place_of(link) {
                self.meters.insert(place, Meter { link, ..Meter::default() });
            }
        }
    }

    fn place_of(&self, link: usize) -> Result<usize, usize> {
        self.meters.binary_search_by_key(&link, |meter| meter.link)
    }

    pub fn read(&self, view: View, time: Seconds) -> Vec<PumpLoad> {
        self.meters.iter().filter_map(|meter| PumpLoad::of(meter.link, view, time)).collect()
    }

    /// Charges these loads for this long.
    pub fn charge(&mut self, loads: &[PumpLoad], seconds: f64) {
        let (hours, mut total_kw) = (seconds / HOUR as f64, 0.0);
        for &PumpLoad { link, kw, efficiency, flow, price } in loads {
            let Ok(place) = self.place_of(link) else { continue };
            let meter = &mut self.meters[place];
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

    /// A sum over the hours that have been charged, as a mean for one of them.
    pub fn per_hour(&self, sum: f64) -> f64 {
        if self.hours > 0.0 { sum / self.hours } else { 0.0 }
    }

    /// The kWh and the cost of all pumps, per 24 hours.
    pub fn per_day(&self) -> [f64; 2] {
        let daily = |sum: f64| 24.0 * self.per_hour(sum);
        let add = |[kwh, cost]: [f64; 2], meter: &Meter| [kwh + daily(meter.kwh), cost + daily(meter.cost)];
        self.meters.iter().fold([0.0; 2], add)
    }

    pub fn totals(&self, network: &Network) -> Vec<PumpEnergy> {
        // The hours that 1 cfs takes to pass 1 m³, or a million gallons.
        let hours_per_volume = if network.options.flow_unit.is_metric() {
            1000.0 / FlowUnit::Lps.per_cfs() / HOUR as f64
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

impl PumpLoad {
    fn of(link: usize, view: View, time: Seconds) -> Option<Self> {
        let network = &view.problem.network;
        let LinkKind::Pump(pump) = &network.links[link].kind else { return None };
        if view.status(link) == LinkStatus::Closed {
            return None;
        }
        let (flow, speed) = (view.flow(link).abs().max(1e-6), view.problem.operation(link).setting);
        let efficiency = pump.efficiency_curve.map_or(network.energy.efficiency, |curve| {
            let at_full_speed = network.curves[curve].clamped(flow / speed * network.units().flow_per_cfs());
            100.0 - (100.0 - at_full_speed) * speed.powf(-0.1)
        });
        let efficiency = efficiency.clamp(1.0, 100.0);
        let kw = view.head_drop(link).abs() * flow * network.options.specific_gravity * KW_PER_HP
            / LIFT_PER_HP
            / (efficiency / 100.0);
        let price = if pump.price > 0.0 { pump.price } else { network.energy.price };
        let pattern = pump.price_pattern.or(network.energy.price_pattern);
        let price = price * pattern.map_or(1.0, |pattern| network.patterns[pattern].at(time, &network.times));
        Some(Self { link, kw, efficiency, flow, price })
    }
}
