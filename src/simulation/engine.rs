//! Moves a network through time: sets each instant's conditions, solves it, and picks the next one.

use super::actions::{Cause, Orders};
use super::controls::{self, PressureControls};
use super::demands::Demands;
use super::rules::{self, Observer};
use super::tanks::{Storage, storages};
use crate::hydraulics::{DemandLaw, Method, Outcome, Solution, Solver, State, Warning, WarningKind};
use crate::network::{Action, LinkKind, Network, NodeKind, Seconds};

/// A reservoir, or a tank without a size.
#[derive(Debug, Clone)]
pub struct Source {
    pub node: usize,
    /// In the model's units, before the pattern.
    pub head: f64,
    pattern: Option<usize>,
}

/// All that changes with time, outside the solver.
#[derive(Debug, Clone)]
pub struct Plant<'a> {
    pub time: Seconds,
    pub demands: Demands,
    pub sources: Vec<Source>,
    pub tanks: Vec<Storage<'a>>,
    /// Each pump that has a speed pattern, and that pattern.
    speed_patterns: Vec<(usize, usize)>,
    pub pressure_controls: PressureControls,
    pub orders: Orders,
    /// What has overflowed so far, in ft³.
    pub spilled: f64,
}

pub struct Engine<'a> {
    pub solver: Solver<'a>,
    pub plant: Plant<'a>,
}

impl<'a> Engine<'a> {
    pub fn new(network: &'a Network, method: Method) -> Self {
        Self::of(State::new(network, DemandLaw::of(network)), method)
    }

    pub fn of(state: State<'a>, method: Method) -> Self {
        let network = state.network;
        let sources = network.nodes.iter().enumerate().filter_map(|(index, node)| match &node.kind {
            NodeKind::Reservoir { pattern } => {
                Some(Source { node: index, head: node.elevation, pattern: *pattern })
            }
            NodeKind::Tank(tank) if tank.diameter == 0.0 => {
                Some(Source { node: index, head: node.elevation + tank.initial_level, pattern: None })
            }
            _ => None,
        });
        let speed_patterns = network.links.iter().enumerate().filter_map(|(index, link)| match &link.kind {
            LinkKind::Pump(pump) => Some((index, pump.speed_pattern?)),
            _ => None,
        });
        let plant = Plant {
            time: 0,
            demands: Demands::new(network),
            sources: sources.collect(),
            tanks: storages(network),
            speed_patterns: speed_patterns.collect(),
            pressure_controls: PressureControls::new(&state),
            orders: Orders::default(),
            spilled: 0.0,
        };
        Self { solver: Solver::new(state, method), plant }
    }

    pub fn network(&self) -> &'a Network {
        self.solver.state.network
    }

    /// A second engine at the same instant, if no step of this network depends on the one before.
    pub fn independent_twin(&self) -> Option<Self> {
        let (network, plant) = (self.network(), &self.plant);
        let has_memory = !(plant.tanks.is_empty()
            && plant.speed_patterns.is_empty()
            && network.controls.is_empty()
            && network.rules.is_empty());
        (!has_memory).then(|| Self { solver: self.solver.twin(), plant: plant.clone() })
    }

    /// Applies the patterns, tank levels and controls of the present time.
    pub fn prepare(&mut self) {
        let (plant, state) = (&mut self.plant, &mut self.solver.state);
        let network = state.network;
        let factor = |pattern: usize| network.patterns[pattern].at(plant.time, &network.times);
        if plant.demands.update(network, plant.time) {
            state.set_demands(&plant.demands.by_node);
        }
        for source in &plant.sources {
            state.set_head(
                source.node,
                source.head * source.pattern.map_or(1.0, factor) / network.units().length_per_foot(),
            );
        }
        for &(pump, pattern) in &plant.speed_patterns {
            plant.orders.give(state, pump, Action::Set(factor(pattern)), Cause::SpeedPattern(pattern));
        }
        controls::apply_before_solve(state, &plant.tanks, plant.time, &mut plant.orders);
        self.pose_tanks();
    }

    fn pose_tanks(&mut self) {
        for tank in &self.plant.tanks {
            self.solver.state.set_head(tank.node, tank.head());
            self.solver.state.set_fill(tank.node, tank.fill());
        }
    }

    /// Solves the conditions that [`prepare`](Self::prepare) set.
    pub fn solve(&mut self) -> Outcome {
        self.solver.log.clear();
        self.solve_again()
    }

    /// Prepares and solves a step of a run.
    pub fn solve_step(&mut self) {
        self.prepare();
        self.solve();
        self.settle_tanks();
    }

    fn solve_again(&mut self) -> Outcome {
        let outcome = self.plant.pressure_controls.solve(&mut self.solver, &mut self.plant.orders);
        self.plant.tanks.iter_mut().for_each(|tank| tank.inflow = self.solver.state.outflow(tank.node));
        outcome
    }

    /// Solves again while some tank is so near a limit that it would pass it within the next step.
    pub fn settle_tanks(&mut self) {
        for _ in 0..=2 * self.plant.tanks.len() {
            if self.plant.tanks.iter_mut().map(Storage::settle_if_due).filter(|&is_due| is_due).count() == 0 {
                break;
            }
            self.pose_tanks();
            self.solve_again();
        }
    }

    pub fn solution(&self) -> Solution<'a> {
        let mut solution = self.solver.solution();
        solution.warnings.extend(self.conflict());
        solution
    }

    pub fn conflict(&self) -> Option<Warning> {
        let link = &self.network().links[self.plant.pressure_controls.conflict?];
        let message = format!(
            "pressure controls keep undoing each other on {} {}, which is left as they last set it",
            link.kind_name(),
            link.id
        );
        Some(Warning { kind: WarningKind::ControlsConflict, message })
    }

    /// Moves on to the next instant at which something changes, at most `limit` seconds away.
    pub fn advance(&mut self, limit: Seconds) {
        let end = self.plant.time + self.step_length().min(limit);
        self.plant.orders.clear();
        let (network, plant) = (self.network(), &mut self.plant);
        let rule_step = network.times.rule_step();
        while plant.time < end {
            let since = plant.time;
            plant.time =
                if network.rules.is_empty() { end } else { end.min((since / rule_step + 1) * rule_step) };
            plant.spilled += plant.tanks.iter_mut().map(|tank| tank.advance(plant.time - since)).sum::<f64>();
            let observer = Observer {
                solver: &self.solver,
                tanks: &plant.tanks,
                demands: &plant.demands,
                since,
                now: plant.time,
            };
            let rulings = observer.rulings(&plant.orders);
            if !rulings.is_empty() {
                return rules::carry_out(&rulings, &mut self.solver, &mut plant.orders);
            }
        }
    }

    /// EPANET's choice of step, so that event times agree with it.
    fn step_length(&self) -> Seconds {
        let (times, Plant { time, tanks, .. }) = (&self.network().times, &self.plant);
        let to_pattern =
            ((time + times.pattern_start) / times.pattern_step() + 1) * times.pattern_step() - time;
        let to_report = times.report_step() - time % times.report_step();
        let to_limits = tanks
            .iter()
            .filter_map(Storage::time_to_limit)
            .map(|seconds| (seconds.round() as Seconds).max(1));
        let to_control = controls::time_to_next(&self.solver.state, tanks, *time);
        to_limits.chain(to_control).fold(times.hydraulic_step().min(to_pattern).min(to_report), Seconds::min)
    }
}
