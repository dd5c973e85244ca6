//! One variant of the network, steady or over time.

use std::sync::Arc;

use rayon::prelude::*;

use super::answer::Answer;
use super::base::{Base, Customers};
use super::{Case, Edit, Finding, Scenario, ScenarioResult, Settings, StudyError};
use crate::network::{self, Analysis, EditError, Network, Scope};
use crate::simulation::{Extreme, Run};

/// A scenario's level is its tank's first, which later edits of that tank must leave room for.
fn stated(network: &Network, edits: &[Edit]) -> Vec<Edit> {
    let state = |edit: &Edit| match edit {
        Edit::Level(id, level) if network.expect_node(id, "tank").is_ok() => {
            Edit::set_node(id, "level", *level)
        }
        other => other.clone(),
    };
    edits.iter().map(state).collect()
}

/// Changes a model as a scenario with these edits does.
pub(super) fn edit(network: &mut Arc<Network>, edits: &[Edit]) -> Result<(), EditError> {
    let edits = stated(network, edits);
    network::edit(network, &edits, Scope::Engine, &mut Vec::new())
}

/// Refuses the demand factor, or the first scenario, that leaves no model that can be run.
pub(super) fn check(network: &Network, cases: &[Case], settings: &Settings) -> Result<(), StudyError> {
    let scenarios =
        cases.iter().filter_map(|case| if let Case::Scenario(one) = case { Some(one) } else { None });
    let scenarios: Vec<_> = scenarios.collect();
    if scenarios.is_empty() && settings.demand_factor == 1.0 {
        return Ok(());
    }
    let mut base = Arc::new(network.clone());
    edit(&mut base, &[Edit::DemandFactor(None, settings.demand_factor)])?;
    let duration = settings.at.saturating_add(settings.duration);
    let was_solvable = base.require_solvable(duration).is_ok();
    let check = |Scenario { name, edits }: &Scenario| {
        let mut edited = Arc::clone(&base);
        edit(&mut edited, edits)?;
        if Arc::ptr_eq(&base, &edited) {
            return Ok(());
        }
        let invalid = |cause: String| StudyError::Invalid(format!("scenario {name}: {cause}"));
        if was_solvable {
            edited.require_solvable(duration).map_err(|error| invalid(error.to_string()))?;
        }
        analysis(settings, &base, &edited)
            .map(drop)
            .map_err(|_| invalid("it removes the node that is traced".into()))
    };
    scenarios.into_par_iter().map(check).collect::<Vec<_>>().into_iter().collect()
}

/// A traced node may have moved to another position.
fn analysis(settings: &Settings, base: &Network, edited: &Network) -> Result<Option<Analysis>, EditError> {
    match settings.quality {
        Some(Analysis::Trace(node)) if node < base.nodes.len() => {
            Ok(Some(Analysis::Trace(edited.expect_node(&base.nodes[node].id, "node")?)))
        }
        other => Ok(other),
    }
}

pub fn solve(base: &Base, name: &str, edits: &[Edit]) -> Answer {
    let mut engine = base.engine.clone();
    let Settings { at, duration, .. } = *base.settings;
    if at == 0 {
        engine.rewind();
    }
    engine.apply(&stated(base.engine.network(), edits)).expect("the scenario was checked");

    let network = &Arc::clone(engine.network());
    let per_cfs = network.units().flow_per_cfs();
    let quality = analysis(base.settings, base.engine.network(), network).expect("the scenario was checked");
    let mut run =
        Run::new(engine).with_quality(quality).with_duration(if duration == 0 { 0 } else { at + duration });
    let (mut pressures, mut lowest_by_node) = (Vec::new(), vec![f64::NAN; network.nodes.len()]);
    let (customers, mut was_below) = (Customers::of(network), vec![false; network.nodes.len()]);
    let (mut lowest_pressure, mut peak_demand, mut peak_shortfall): (Option<Extreme>, f64, f64) =
        (None, 0.0, 0.0);
    while run.advance() {
        let view = run.engine().view();
        run.engine().read_pressures(&mut pressures);
        lowest_by_node.iter_mut().zip(&pressures).for_each(|(lowest, &now)| *lowest = lowest.min(now));
        customers.nodes().for_each(|node| was_below[node] |= pressures[node] < base.min_pressure);
        let low = customers.lowest(network, &pressures);
        if let Some(low) =
            low.filter(|low| lowest_pressure.as_ref().is_none_or(|known| low.value < known.value))
        {
            lowest_pressure = Some(Extreme { time: run.time(), ..low });
        }
        peak_demand = peak_demand.max(view.junction_exchange().outflow * per_cfs);
        peak_shortfall = peak_shortfall.max(view.shortfall() * per_cfs);
    }
    let summary = run.summary();
    // Maps show the nodes of the model as it was.
    let kept = base.engine.network().node_ids().filter(|_| base.settings.keeps_pressures);
    let kept = kept.map(|id| network.find_node(id).map_or(f64::NAN, |node| lowest_by_node[node]));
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
    let finding = Finding::Scenario(result);
    Answer { id: name.to_owned(), outcome: summary.outcome, finding, diagnosis: summary.diagnosis }
}
