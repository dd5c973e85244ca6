//! The solved network that every case starts from, and a thread's solver.

use super::Settings;
use crate::hydraulics::{DemandLaw, Operation, Outcome, Solver, State};
use crate::network::Network;
use crate::simulation::{Engine, Extreme, Plant};

pub struct Base<'a> {
    pub settings: &'a Settings,
    /// In ft.
    pub min_pressure: f64,
    /// The solution, with the links that pressure controls moved put back: each case earns its own.
    pub state: State<'a>,
    pub plant: Plant<'a>,
    /// Before the patterns and controls of time 0.
    pub unprepared: Plant<'a>,
    pub stated_operations: Vec<Operation>,
    /// Each node's pressure head in ft: see [`read_pressures`].
    pub pressures: Vec<f64>,
    /// The junctions that ask for water at time 0.
    pub consumers: Vec<usize>,
    /// In cfs.
    pub shortfall: f64,
    pub unserved: f64,
}

impl<'a> Base<'a> {
    pub fn new(network: &'a Network, law: DemandLaw, settings: &'a Settings) -> Self {
        let mut engine = Engine::of(State::new(network, law), settings.method);
        let operations =
            |state: &State| (0..network.links.len()).map(|link| state.operation(link)).collect::<Vec<_>>();
        let (unprepared, stated_operations) = (engine.plant.clone(), operations(&engine.solver.state));
        engine.prepare();
        let prepared_operations = operations(&engine.solver.state);
        engine.solve();

        let mut pressures = Vec::new();
        read_pressures(&engine.solver, &mut pressures);
        let Engine { solver: Solver { mut state, .. }, plant } = engine;
        let (shortfall, unserved) = (state.shortfall(), state.total_unserved());
        plant
            .pressure_controls
            .links(network)
            .for_each(|link| state.operate(link, prepared_operations[link]));
        Self {
            settings,
            min_pressure: settings.min_pressure / network.units().pressure_per_foot(),
            consumers: (0..network.nodes.len()).filter(|&node| plant.demands.by_node[node] > 0.0).collect(),
            state,
            plant,
            unprepared,
            stated_operations,
            pressures,
            shortfall,
            unserved,
        }
    }
}

/// Each junction's pressure head in ft: −∞ where it is cut off or starved, and NaN at other nodes.
pub fn read_pressures(solver: &Solver, pressures: &mut Vec<f64>) {
    pressures.clear();
    pressures.extend(
        solver.state.heads().iter().zip(solver.state.elevations()).map(|(head, elevation)| head - elevation),
    );
    solver.state.sources().for_each(|node| pressures[node] = f64::NAN);
    solver.without_supply().for_each(|node| pressures[node] = f64::NEG_INFINITY);
}

/// The node with the largest of these pressure heads, if any is finite. `sign` multiplies what is reported.
pub fn largest(network: &Network, values: impl Iterator<Item = (usize, f64)>, sign: f64) -> Option<Extreme> {
    let mut best = (0, f64::NEG_INFINITY);
    for (node, value) in values {
        if value > best.1 && value < f64::INFINITY {
            best = (node, value);
        }
    }
    let value = sign * best.1 * network.units().pressure_per_foot();
    value.is_finite().then(|| Extreme { id: network.nodes[best.0].id.to_string(), time: 0, value })
}

/// Its buffers outlive a case, but nothing in them reaches the next one.
pub struct Worker<'b, 'a> {
    pub base: &'b Base<'a>,
    pub solver: Solver<'a>,
    pub pressures: Vec<f64>,
}

impl<'b, 'a> Worker<'b, 'a> {
    pub fn new(base: &'b Base<'a>) -> Self {
        Self { base, solver: Solver::new(base.state.clone(), base.settings.method), pressures: Vec::new() }
    }

    pub fn restart(&mut self) {
        self.solver.restart_from(&self.base.state);
    }

    /// Solves with the pressure controls, of which none may move the `locked` link.
    pub fn solve(&mut self, locked: Option<usize>) -> Outcome {
        let (base, state) = (self.base, &mut self.solver.state);
        let (mut controls, mut orders) = (base.plant.pressure_controls.clone(), base.plant.orders.clone());
        orders.locked.extend(locked);
        controls
            .links(state.network)
            .filter(|&link| Some(link) != locked)
            .for_each(|link| state.operate(link, base.state.operation(link)));
        let outcome = controls.solve(&mut self.solver, &mut orders);
        read_pressures(&self.solver, &mut self.pressures);
        outcome
    }
}
