//! The solver: its state from one solve to the next. `iteration` has the Newton–hull loop.

mod cancel;
mod drain;
mod draw;
mod iteration;
mod level;
mod retry;
pub mod stages;
mod stall;

pub use cancel::Cancel;
pub use draw::Draw;

use super::choose::{History, Iteration, Method, MilpSolver, Stop};
use super::linear::{Iterate, NewtonStep, Plans, Response};
use super::problem::{Outcome, Point, Problem, View};
use super::verify::Verifier;
use crate::disjunctive::linear::LinearSystem;
use iteration::{Ending, Task};
use stall::Stalls;

/// Where the next solve starts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Start {
    LastAnswer,
    /// From a forecast of its answer, which waits in `previous` so that the last answer stays readable.
    Forecast,
}

/// Solves the problems of one structure, each from where the last one ended.
pub struct Solver {
    pub(super) method: Method,
    pub(super) iterate: Iterate,
    /// Within a solve, the point before the last step. Between solves, see `start`.
    previous: Point,
    start: Start,
    pub(super) step: NewtonStep,
    history: History,
    stalls: Stalls,
    /// Whether an attempt in extended precision is still to come, should this one fail.
    may_retry: bool,
    pub verifier: Verifier,
    pub(super) stop: Option<Stop>,
    /// Every iteration since the caller last cleared it. Errors are in the model's head unit.
    pub log: Vec<Iteration>,
    pub cancel: Cancel,
    milp_solver: MilpSolver,
}

impl Solver {
    pub fn new(problem: &Problem, method: Method) -> Self {
        Self::of(problem, method, Iterate::new(problem), Plans::default())
    }

    fn of(problem: &Problem, method: Method, iterate: Iterate, plans: Plans) -> Self {
        Self {
            method,
            previous: iterate.answer.point.clone(),
            start: Start::LastAnswer,
            iterate,
            step: NewtonStep::new(problem, plans),
            history: History::default(),
            stalls: Stalls::default(),
            may_retry: true,
            verifier: Verifier::default(),
            stop: None,
            log: Vec::new(),
            cancel: Cancel::default(),
            milp_solver: LinearSystem::solve_hull,
        }
    }

    /// A solver with its own buffers that goes on from the same answer, with the same analysis.
    pub fn fork(&self, problem: &Problem) -> Self {
        Self {
            cancel: self.cancel.clone(),
            ..Self::of(problem, self.method, self.iterate.clone(), self.step.plans())
        }
    }

    /// A solver with the same settings, for any problem.
    pub fn afresh(&self, problem: &Problem) -> Self {
        Self { cancel: self.cancel.clone(), ..Self::new(problem, self.method) }
    }

    /// A solver for the same nodes and links in another structure, which starts from this one's heads and flows.
    pub fn moved_to(&self, problem: &Problem) -> Self {
        let mut next = self.afresh(problem);
        let (nodes, links) = (problem.network.nodes.len(), problem.network.links.len());
        let old = if self.start == Start::Forecast { &self.previous } else { &self.iterate.answer.point };
        let new = &mut next.iterate.answer.point;
        new.head[..nodes].copy_from_slice(&old.head[..nodes]);
        new.flow[..links].copy_from_slice(&old.flow[..links]);
        next
    }

    /// Forgets all that it solved, and goes on from the answer of a solver of the same structure.
    pub fn restart_from(&mut self, other: &Self) {
        self.iterate.copy_from(&other.iterate);
        self.start = Start::LastAnswer;
        self.step.zones.clone_from(&other.step.zones);
        self.stop.clone_from(&other.stop);
        if self.stop.is_some() {
            self.step.zones.forget();
        }
        self.log.clear();
    }

    pub fn solve(&mut self, problem: &Problem) -> Outcome {
        let first = self.run(&mut Task::State(problem));
        if let Ending::Stopped(stop) = self.retry(problem, first) {
            self.stop = Some(stop);
            self.iterate.answer.outcome = Outcome::NotConverged;
            self.verifier.verify(problem, &self.iterate.answer);
        }
        self.outcome()
    }

    /// Of the last solve. It is `NotConverged` unless the verifier accepted the answer.
    pub fn outcome(&self) -> Outcome {
        self.iterate.answer.outcome
    }

    pub fn view<'a>(&'a self, problem: &'a Problem) -> View<'a> {
        self.iterate.view(problem)
    }

    /// How the last answer moves if water is put in at some nodes, and some given heads change.
    pub fn respond<'s>(
        &'s mut self,
        problem: &'s Problem,
        inflows: &[(usize, f64)],
        head_changes: &[(usize, f64)],
    ) -> (Response<'s>, &'s Iterate) {
        (self.step.respond(problem, inflows, head_changes), &self.iterate)
    }

    /// Has the next solve start from where the last [response](Self::respond) leads.
    pub fn start_from_response(&mut self, problem: &Problem) {
        self.previous.copy_from(&self.iterate.answer.point);
        self.step.last_response(problem).add_to(&mut self.previous, 1.0);
        self.start = Start::Forecast;
    }

    /// The flows of all branches, which the next solve starts from.
    pub fn starting_flows(&mut self) -> &mut [f64] {
        match self.start {
            Start::LastAnswer => &mut self.iterate.answer.point.flow,
            Start::Forecast => &mut self.previous.flow,
        }
    }

    /// Goes to the start, and takes up all that has changed in the problem.
    fn begin(&mut self, problem: &Problem) {
        if std::mem::replace(&mut self.start, Start::LastAnswer) == Start::Forecast {
            std::mem::swap(&mut self.iterate.answer.point, &mut self.previous);
        }
        if self.stop.take().is_some() {
            // A point that failed is a worse start than none.
            self.iterate.forget_point(problem);
        }
        self.iterate.follow(problem);
        self.step.follow(problem);
        self.stalls.reset(problem);
    }
}

#[cfg(test)]
mod tests;
