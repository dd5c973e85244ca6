//! The stages of a solve one at a time, for the benchmarks. No part of the library's API.

use super::DemandLaw;
use super::equations::System;
use super::solution::{Iteration, Method};
use super::solver::Solver;
use super::state::State;
use crate::network::{Network, NodeKind};

/// A solver that is stopped between stages.
pub struct Stages<'a>(Solver<'a>);

impl<'a> Stages<'a> {
    /// The network at its base demands, after one Newton step.
    pub fn new(network: &'a Network) -> Self {
        let mut state = State::new(network, DemandLaw::Fixed);
        for (index, node) in network.nodes.iter().enumerate() {
            if let NodeKind::Junction(junction) = &node.kind {
                let demand: f64 = junction.demands.iter().map(|demand| demand.base).sum();
                state.add_fixed_demand(index, demand / network.units().flow_per_cfs());
            }
        }
        let mut solver = Solver::new(state, Method::Hull);
        solver.step.linearise(&mut solver.state);
        solver.step.solve(&mut solver.state).expect("the benchmark's network is regular");
        std::mem::swap(&mut solver.state.point, &mut solver.step.trial);
        solver.step.linearise(&mut solver.state);
        Self(solver)
    }

    /// Linearises every law.
    pub fn assemble(&mut self) -> f64 {
        self.0.step.linearise(&mut self.0.state).total
    }

    /// Builds, reduces and factors the matrix.
    pub fn factorize(&mut self) -> bool {
        let Solver { state, step, .. } = &mut self.0;
        step.equations
            .factorize(System { model: &state.model, zones: &step.zones, conductance: &step.conductance })
            .is_ok()
    }

    /// Runs the residual check.
    pub fn check(&mut self) -> bool {
        self.0.checker.check(&self.0.state).passes()
    }

    /// Chooses all terms by the hull MILP.
    pub fn hull_step(&mut self) -> bool {
        self.0.choose_terms(&mut Iteration::default()).is_ok()
    }
}
