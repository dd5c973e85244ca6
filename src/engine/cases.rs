//! What a study does with an engine: it sets up one case after another from the same solved base.

use super::{Demands, Engine};
use crate::hydraulics::causes::Tangent;
use crate::hydraulics::{Draw, Limits, Operation, Outcome};
use crate::network::Mode;

impl Engine {
    /// Takes over the time, tanks, link states and answer of an engine of the same network, whatever its law of
    /// demand.
    pub(crate) fn resume_from(&mut self, past: &Self) {
        (0..self.network().links.len()).for_each(|link| self.problem.operate(link, past.operation(link)));
        self.solver = past.solver.moved_to(&self.problem);
        self.plant = past.plant.clone();
        self.plant.demands = Demands::new(self.network());
    }

    /// The equations of the last answer, for its responses to small changes. `None` unless it converged.
    pub(crate) fn tangent(&self) -> Option<Tangent<'_>> {
        (self.outcome() != Outcome::NotConverged).then(|| self.solver.tangent(&self.problem))?
    }

    /// Starts its next solve from the answer of an engine of the same structure.
    pub(crate) fn take_answer_of(&mut self, other: &Self) {
        self.solver.restart_from(&other.solver);
    }

    /// Forgets all that it solved and was told, and takes the problem and the answer of an engine that it
    /// was cloned from.
    pub(crate) fn restart_from(&mut self, other: &Self) {
        self.problem.clone_from(&other.problem);
        self.take_answer_of(other);
        self.plant.orders.clone_from(&other.plant.orders);
    }

    /// Puts these links in this mode, where no control or rule moves them.
    pub(crate) fn lock(&mut self, links: &[usize], mode: Mode) {
        links.iter().for_each(|&link| self.problem.operate(link, Operation { mode, ..self.operation(link) }));
        self.plant.orders.locked.extend(links);
    }

    /// Runs each of these links in this way again, unless it is locked.
    pub(crate) fn restore_operations(&mut self, operations: &[(usize, Operation)]) {
        let free = operations.iter().filter(|(link, _)| !self.plant.orders.locked.contains(link));
        free.for_each(|&(link, operation)| self.problem.operate(link, operation));
    }

    /// Adds a demand in cfs that does not depend on pressure, and is no part of the model.
    pub(crate) fn add_fixed_demand(&mut self, node: usize, extra: f64) {
        self.problem.add_fixed_demand(node, extra);
    }

    /// Whether it is solved, and a variant that is solved too needs no second solve: none for a pressure control,
    /// and none for another treatment of full and empty tanks.
    pub(crate) fn needs_only_one_solve(&self) -> bool {
        self.plant.pressure_controls.is_empty()
            && self.outcome() == Outcome::Solved
            && (self.problem.limits() == Limits::Shut || !self.problem.has_a_choice_of_limits())
    }

    /// The largest extra demand in cfs, with the node that limits it, by one solve with no control acting.
    /// `None` leaves no answer, and calls for a [restart](Self::restart_from).
    pub(crate) fn find_draw(&mut self, draw: &Draw) -> Option<(f64, usize)> {
        self.solver.find_draw(&mut self.problem, draw)
    }
}
