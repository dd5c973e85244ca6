//! One variant of the network, steady or over time.

use super::base::{Base, largest, read_pressures};
use super::{Edit, Finding, Row, ScenarioResult};
use crate::hydraulics::{Operation, Solver};
use crate::network::{Action, Friction, LinkKind, LinkStatus, Mode, Network, Pipe};
use crate::simulation::{Engine, Extreme, Simulation, result_of};

pub fn solve(base: &Base, name: &str, edits: &[(crate::network::Target, &Edit)]) -> Row {
    let edits = &edits
        .iter()
        .map(|&(t, e)| (if let crate::network::Target::One(i) = t { Some(i) } else { None }, e))
        .collect::<Vec<_>>();
    let mut engine = Engine {
        solver: Solver::new(base.state.clone(), base.settings.method),
        plant: base.unprepared.clone(),
    };
    base.stated_operations
        .iter()
        .enumerate()
        .for_each(|(link, &operation)| engine.solver.state.operate(link, operation));
    edits.iter().for_each(|&(target, edit)| apply(&mut engine, target, edit));
    apply_roughness(&mut engine, edits);

    let (network, per_cfs) = (engine.network(), engine.network().units().flow_per_cfs());
    let mut run = Simulation::of(engine).with_duration(base.settings.duration);
    let (mut pressures, mut lowest_by_node) = (Vec::new(), vec![f64::NAN; network.nodes.len()]);
    let mut was_below = vec![false; network.nodes.len()];
    let (mut lowest_pressure, mut peak_demand, mut peak_shortfall): (Option<Extreme>, f64, f64) =
        (None, 0.0, 0.0);
    while run.advance() {
        let Engine { solver, plant } = &run.engine;
        read_pressures(solver, &mut pressures);
        lowest_by_node.iter_mut().zip(&pressures).for_each(|(lowest, &now)| *lowest = lowest.min(now));
        let consumers = (0..pressures.len()).filter(|&node| plant.demands.by_node[node] > 0.0);
        consumers.clone().for_each(|node| was_below[node] |= pressures[node] < base.min_pressure);
        let low = largest(network, consumers.map(|node| (node, -pressures[node])), -1.0);
        if let Some(low) =
            low.filter(|low| lowest_pressure.as_ref().is_none_or(|known| low.value < known.value))
        {
            lowest_pressure = Some(Extreme { time: plant.time, ..low });
        }
        peak_demand = peak_demand.max(solver.state.junction_exchange().outflow * per_cfs);
        peak_shortfall = peak_shortfall.max(solver.state.shortfall() * per_cfs);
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
        lowest_by_node: kept.map(|head| head * network.units().pressure_per_foot()).collect(),
    };
    let diagnosis = summary.diagnosis.into_iter().map(|span| span.what).collect();
    Row { id: name.to_owned(), outcome: summary.outcome, finding: Finding::Scenario(result), diagnosis }
}

fn apply(engine: &mut Engine, target: Option<usize>, edit: &Edit) {
    let (state, plant) = (&mut engine.solver.state, &mut engine.plant);
    let mut set_head = |node: usize, head: f64| {
        plant.sources.iter_mut().filter(|source| source.node == node).for_each(|source| source.head = head)
    };
    match (edit, target) {
        (&Edit::DemandFactor(_, factor), _) => plant.demands.scale(target, factor),
        (Edit::Status(_, LinkStatus::Active), Some(link)) => {
            state.operate(link, Operation { mode: Mode::Normal, ..state.operation(link) })
        }
        (Edit::Status(_, LinkStatus::Open), Some(link)) => {
            state.operate(link, result_of(Action::Open, state, link))
        }
        (Edit::Status(..), Some(link)) => state.operate(link, result_of(Action::Close, state, link)),
        (Edit::OutOfService(_), Some(link)) => {
            state.operate(link, result_of(Action::Close, state, link));
            plant.orders.locked.push(link);
        }
        (&Edit::Setting(_, value), Some(link)) => {
            state.operate(link, result_of(Action::Set(value), state, link))
        }
        (&Edit::Head(_, head), Some(node)) => set_head(node, head),
        (&Edit::Level(_, level), Some(node)) => {
            // A tank without a size is among the sources.
            set_head(node, state.network.nodes[node].elevation + level);
            plant.tanks.iter_mut().filter(|tank| tank.node == node).for_each(|tank| tank.start_at(level));
        }
        _ => {}
    }
}

fn apply_roughness(engine: &mut Engine, edits: &[(Option<usize>, &Edit)]) {
    let network: &Network = engine.network();
    let edits: Vec<_> = edits
        .iter()
        .filter(|(_, edit)| matches!(edit, Edit::Roughness(..) | Edit::RoughnessFactor(..)))
        .collect();
    for (index, link) in network.links.iter().enumerate() {
        let LinkKind::Pipe(pipe @ Pipe { friction: Friction::Roughness(stated), .. }) = &link.kind else {
            continue;
        };
        let own = edits.iter().filter(|(target, _)| target.is_none_or(|target| target == index));
        let roughness = own.fold(*stated, |roughness, (_, edit)| match **edit {
            Edit::Roughness(_, value) => value,
            Edit::RoughnessFactor(_, factor) => roughness * factor,
            _ => roughness,
        });
        if roughness != *stated {
            engine
                .solver
                .state
                .replace_pipe(index, &Pipe { friction: Friction::Roughness(roughness), ..pipe.clone() });
        }
    }
}
