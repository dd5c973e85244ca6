//! One variant of the network, steady or over time.

use std::sync::Arc;

use rayon::prelude::*;

use super::answer::Answer;
use super::base::{Base, Customers};
use super::{Appraisal, Case, Edit, Finding, Scenario, ScenarioResult, Settings, StudyError};
use crate::Outcome;
use crate::engine::Engine;
use crate::network::{self, Analysis, EditError, Link, LinkKind, LinkStatus, Network, Node, Part, Scope};
use crate::simulation::{Extreme, Prelude, Run};
use crate::spelling::Advice;
use crate::text::excerpt;

/// How many of the first edits make the scenario a model of its own, which runs from time 0. The others
/// happen at the study's instant.
fn built(edits: &[Edit]) -> usize {
    let adds = |id: &str| {
        edits.iter().any(|edit| match edit {
            Edit::AddNode(node) => node.id == id,
            Edit::AddLink(link) => link.id == id,
            _ => false,
        })
    };
    let builds = |edit: &Edit| match edit {
        Edit::OutOfService(_) | Edit::Node(_) | Edit::Link(_) => false,
        Edit::Status(id, _) | Edit::Setting(id, _) | Edit::Head(id, _) | Edit::Level(id, _) => adds(id),
        Edit::DemandFactor(id, _) | Edit::Roughness(id, _) | Edit::RoughnessFactor(id, _) => {
            id.as_deref().is_some_and(adds)
        }
        _ => true,
    };
    edits.iter().rposition(builds).map_or(0, |last| last + 1)
}

/// A scenario's level is its tank's first, which later edits of that tank must leave room for.
fn stated(network: &Network, edits: &[Edit]) -> Vec<Edit> {
    let adds_nodes = || edits.iter().any(|edit| matches!(edit, Edit::AddNode(_) | Edit::Model(_)));
    let state = |edit: &Edit| match edit {
        Edit::Level(id, level) if network.expect_node(id, "tank").is_ok() || adds_nodes() => {
            Edit::set_node(id, "level", *level)
        }
        other => other.clone(),
    };
    edits.iter().map(state).collect()
}

impl Scenario {
    /// The network with this scenario's changes, as a file can state it.
    ///
    /// A link that is out of service is closed. That is refused if a control, rule or pattern could open it.
    pub fn model(&self, network: &Network) -> Result<Network, EditError> {
        let mut model = Network { notices: Vec::new(), ..network.clone() };
        let mut shut = Vec::new();
        for edit in &self.edits {
            match edit {
                Edit::OutOfService(id) => shut.push(id),
                Edit::Status(id, _) | Edit::Setting(id, _) => shut.retain(|known| *known != id),
                Edit::Set(Part::Links, id, name, _) if ["status", "setting", "speed"].contains(&&**name) => {
                    shut.retain(|known| *known != id)
                }
                _ => {}
            }
            match edit {
                Edit::OutOfService(id) => model.apply(&[Edit::Status(id.clone(), LinkStatus::Closed)]),
                _ => model.apply(std::slice::from_ref(edit)),
            }?;
        }
        let is_moved = |&link: &usize| {
            matches!(&model.links[link].kind, LinkKind::Pump(pump) if pump.speed_pattern.is_some())
                || model.actions().any(|action| action.0 == link)
        };
        match shut.into_iter().filter_map(|id| model.find_link(id)).find(is_moved) {
            None => Ok(model),
            Some(link) => Err(EditError::Invalid(format!(
                "no file can keep link {} out of service, since a control, rule or pattern moves it; remove that first",
                excerpt(&model.links[link].id)
            ))),
        }
    }
}

/// The networks of those scenarios that bring new ids or tags, which a [table of
/// criteria](crate::criteria::Criteria::read_table) may then name. One that does not fit the network is left out.
pub fn alternatives(network: &Network, scenarios: &[Scenario]) -> Vec<Network> {
    let brings_names = |edit: &Edit| match edit {
        Edit::Set(_, _, name, _) => name == "tag",
        other => matches!(other, Edit::AddNode(_) | Edit::AddLink(_) | Edit::Model(_)),
    };
    let edited = |scenario: &Scenario| {
        let mut edited = Arc::new(network.clone());
        edit(&mut edited, &scenario.edits).ok().map(|()| Arc::unwrap_or_clone(edited))
    };
    scenarios.iter().filter(|scenario| scenario.edits.iter().any(brings_names)).filter_map(edited).collect()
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
    let plain = Arc::new(network.clone());
    let (mut base, factor) = (Arc::clone(&plain), [Edit::DemandFactor(None, settings.demand_factor)]);
    edit(&mut base, &factor)?;
    let duration = settings.at.saturating_add(settings.duration);
    let was_solvable = base.require_solvable(duration).is_ok();
    let check = |Scenario { name, edits }: &Scenario| {
        let (first, rest) = edits.split_at(built(edits));
        let mut edited = Arc::clone(if first.is_empty() { &base } else { &plain });
        if !first.is_empty() {
            edit(&mut edited, first)?;
            edit(&mut edited, &factor)?;
        }
        edit(&mut edited, rest)?;
        if Arc::ptr_eq(&base, &edited) {
            return Ok(());
        }
        let invalid = |cause: String| StudyError::Invalid(format!("scenario {name}: {cause}"));
        if (edited.units().flow, edited.units().pressure) != (base.units().flow, base.units().pressure) {
            return Err(invalid("it is in other units than the network".into()));
        }
        if was_solvable {
            edited.require_solvable(duration).map_err(|error| invalid(error.to_string()))?;
        }
        let Some(Analysis::Trace(node)) = settings.quality else { return Ok(()) };
        analysis(settings, &base, &edited).map(drop).map_err(|_| {
            let whose = if settings.quality == base.analysis() {
                format!(", as the network's own options ask; {} turns that off", Advice::NoQuality)
            } else {
                String::new()
            };
            invalid(format!("it lacks node {}, whose water is traced{whose}", excerpt(&base.nodes[node].id)))
        })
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

/// Whether one map serves both.
fn looks_the_same(one: &Network, other: &Network) -> bool {
    let node = |node: &Node| (node.id.clone(), node.kind_name(), node.position);
    let link = |link: &Link| (link.id.clone(), link.kind_name(), link.from, link.to, link.vertices.clone());
    one.nodes.iter().map(node).eq(other.nodes.iter().map(node))
        && one.links.iter().map(link).eq(other.links.iter().map(link))
}

/// The scenario at the study's instant, and what its own way there has left.
fn start(base: &Base, edits: &[Edit]) -> (Engine, Prelude) {
    let Settings { at, duration, demand_factor, method, stepping, ref criteria, .. } = *base.settings;
    let apply = |engine: &mut Engine, edits: &[Edit]| {
        engine.apply(&stated(engine.network(), edits)).expect("the scenario was checked")
    };
    let (first, rest) = edits.split_at(built(edits));
    let from_time_0 = || {
        let mut engine = Engine::new(Arc::clone(&base.network), method).with_stepping(stepping);
        engine.set_cancel(base.engine.cancel().clone());
        apply(&mut engine, first);
        if at > 0 { Prelude::run(engine, at, at + duration, criteria) } else { (engine, Prelude::default()) }
    };
    if first.is_empty() || (at, demand_factor) == (0, 1.0) {
        let mut engine = base.engine.clone();
        if at == 0 {
            engine.rewind();
        }
        apply(&mut engine, edits);
        // The base has the instant's hydraulics, but not its water.
        let needs_water = at > 0 && !criteria.of_water().is_empty();
        return (engine, if needs_water { from_time_0().1 } else { Prelude::default() });
    }
    let (mut engine, prelude) = from_time_0();
    engine.replace_demand_factor(demand_factor);
    apply(&mut engine, rest);
    (engine, prelude)
}

pub fn solve(base: &Base, name: &str, edits: &[Edit]) -> Answer {
    let Settings { at, duration, .. } = *base.settings;
    let (engine, mut prelude) = start(base, edits);
    let network = &Arc::clone(engine.network());
    let per_cfs = network.units().flow_per_cfs();
    let min_pressure = base.settings.min_pressure / network.units().pressure_per_foot();
    let quality = analysis(base.settings, base.engine.network(), network).expect("the scenario was checked");
    let mut run = Run::new(engine)
        .with_quality(quality)
        .with_duration(if duration == 0 { 0 } else { at + duration })
        .with_criteria(&base.settings.criteria);
    prelude.hand_over(&mut run);
    let (mut pressures, mut lowest_by_node) = (Vec::new(), vec![f64::NAN; network.nodes.len()]);
    let (customers, mut was_below) = (Customers::of(network), vec![false; network.nodes.len()]);
    let (mut lowest_pressure, mut peak_demand, mut peak_shortfall): (Option<Extreme>, f64, f64) =
        (None, 0.0, 0.0);
    while run.advance() {
        let view = run.engine().view();
        run.engine().read_pressures(&mut pressures);
        lowest_by_node.iter_mut().zip(&pressures).for_each(|(lowest, &now)| *lowest = lowest.min(now));
        customers.nodes().for_each(|node| was_below[node] |= pressures[node] < min_pressure);
        let low = customers.lowest(network, &pressures);
        if let Some(low) =
            low.filter(|low| lowest_pressure.as_ref().is_none_or(|known| low.value < known.value))
        {
            lowest_pressure = Some(Extreme { time: run.time(), ..low });
        }
        peak_demand = peak_demand.max(view.junction_exchange().outflow * per_cfs);
        peak_shortfall = peak_shortfall.max(view.shortfall() * per_cfs);
    }
    let mut summary = run.summary();
    if duration == 0 && summary.outcome != Outcome::NotConverged {
        // A run of no length moves no water, and no event has changed it yet.
        for water in prelude.water {
            let own = summary.criteria.iter_mut().find(|own| own.criterion == water.criterion);
            *own.expect("both runs have the same criteria") = water;
        }
    }
    lowest_by_node.iter_mut().for_each(|head| *head *= network.units().pressure_per_foot());
    let kept = base.network.node_ids().filter(|_| base.settings.keeps_pressures);
    let kept = kept.map(|id| network.find_node(id).map_or(f64::NAN, |node| lowest_by_node[node])).collect();
    let has_own_layout =
        base.settings.keeps_pressures && built(edits) > 0 && !looks_the_same(&base.network, network);
    let result = ScenarioResult {
        appraisal: Appraisal::take(&mut summary),
        lowest_pressure,
        highest_pressure: summary.highest_pressure,
        junctions_below: was_below.iter().filter(|&&was_below| was_below).count(),
        peak_demand,
        peak_shortfall,
        cost_per_day: summary.totals.cost_per_day,
        quality: summary.quality,
        lowest_by_node: kept,
        own_layout: has_own_layout.then(|| (Arc::clone(network), lowest_by_node)),
    };
    let finding = Finding::Scenario(result);
    let outcome = if prelude.is_in_doubt { Outcome::NotConverged } else { summary.outcome };
    Answer { id: name.to_owned(), outcome, finding, diagnosis: summary.diagnosis }
}
