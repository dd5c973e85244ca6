//! The stages of a solve one at a time, for the benchmarks. No part of the library's API.

use std::sync::Arc;

use super::Solver;
use crate::hydraulics::linear::Shortage;
use crate::hydraulics::{DemandLaw, Method, Problem};
use crate::network::Network;

/// A solver that is stopped between stages.
pub struct Stages<'a> {
    problem: Problem,
    solver: Solver,
    network: std::marker::PhantomData<&'a Network>,
}

impl<'a> Stages<'a> {
    /// The network at its base demands, after one Newton step.
    pub fn new(network: &'a Network) -> Self {
        let mut problem = Problem::new(Arc::new(network.clone()), DemandLaw::Fixed);
        for (index, node) in network.nodes.iter().enumerate() {
            let demand: f64 = node.demands().iter().map(|demand| demand.base).sum();
            problem.add_fixed_demand(index, demand / network.units().flow_per_cfs());
        }
        let mut solver = Solver::new(&problem, Method::Hull);
        solver.iterate.follow(&problem);
        solver.step.linearise(&problem, &mut solver.iterate);
        solver
            .step
            .solve(&problem, &mut solver.iterate, Shortage::Share)
            .expect("the benchmark's network is regular");
        solver.move_to_trial();
        solver.step.linearise(&problem, &mut solver.iterate);
        Self { problem, solver, network: std::marker::PhantomData }
    }

    /// Linearises every law.
    pub fn assemble(&mut self) -> f64 {
        self.solver.step.linearise(&self.problem, &mut self.solver.iterate).total
    }

    /// Builds, reduces and factors the matrix.
    pub fn factorize(&mut self) -> bool {
        self.solver.step.factorize(&self.problem).is_ok()
    }

    /// Runs the verifier.
    pub fn check(&mut self) -> bool {
        self.solver.verifier.verify(&self.problem, &self.solver.iterate.answer)
    }

    /// Chooses all terms by the hull MILP.
    pub fn hull_step(&mut self) -> bool {
        self.solver.log.clear();
        self.solver.choose_terms(&self.problem).is_ok()
    }
}
