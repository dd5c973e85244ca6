//! One variant of the network, steady or over time.

use super::base::{Base, lowest, read_pressures};
use super::{Edit, Finding, Row, ScenarioResult, Settings};
use crate::network::Target;
use crate::simulation::{Extreme, Run};

pub fn solve(base: &Base, name: &str, edits: &[(Target, &Edit)]) -> Row {
    let mut engine = base.engine.clone();
    let Settings { at, duration, .. } = *base.settings;
    if at == 0 {
        engine.rewind();
    }
    engine.apply_resolved(edits.iter().copied());

    let (network, per_cfs) = (base.engine.network(), base.engine.network().units().flow_per_cfs());
    let mut run = Run::new(engine).with_quality(base.settings.quality).with_duration(if duration == 0 {
        0
    } else {
        at + duration
    });
    let (mut pressures, mut lowest_by_node) = (Vec::new(), vec![f64::NAN; network.nodes.len()]);
    let mut was_below = vec![false; network.nodes.len()];
    let (mut lowest_pressure, mut peak_demand, mut peak_shortfall): (Option<Extreme>, f64, f64) =
        (None, 0.0, 0.0);
    while run.advance() {
        let (view, plant) = (run.engine.view(), &run.engine.plant);
        read_pressures(&run.engine, &mut pressures);
        lowest_by_node.iter_mut().zip(&pressures).for_each(|(lowest, &now)| *lowest = lowest.min(now));
        let consumers = (0..pressures.len()).filter(|&node| plant.demands.by_node[node] > 0.0);
        consumers.clone().for_each(|node| was_below[node] |= pressures[node] < base.min_pressure);
        let low = lowest(run.engine(), &pressures);
        if let Some(low) =
            low.filter(|low| lowest_pressure.as_ref().is_none_or(|known| low.value < known.value))
        {
            lowest_pressure = Some(Extreme { time: plant.time, ..low });
        }
        peak_demand = peak_demand.max(view.junction_exchange().outflow * per_cfs);
        peak_shortfall = peak_shortfall.max(view.shortfall() * per_cfs);
    }
    let summary = run.summary();
    let kept = lowest_by_node.iter().filter(|_| base.settings.keeps_pressures);
    let result = ScenarioResult {
        lowest_pressure,
        highest_pressure: summary.highest_pressure,
        junctions_below: was_below.iter().filter(|&&was_below| was_below).count(),
        peak_demand,
        peak_shortfall,
        cost_per_day: summary.pumps.iter().map(|pump| pump.cost_per_day).sum(),
        quality: summary.quality,
        lowest_by_node: kept.map(|head| head * network.units().pressure_per_foot()).collect(),
    };
    let diagnosis = summary.diagnosis.into_iter().map(|span| span.what).collect();
    Row { id: name.to_owned(), outcome: summary.outcome, finding: Finding::Scenario(result), diagnosis }
}
