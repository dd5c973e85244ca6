//! The Newton–hull loop.

mod cancel;
mod drain;
mod draw;
mod level;
pub mod stages;
mod stall;

pub use cancel::Cancel;
pub use draw::Draw;

use super::choose::{Choice, Chooser, History, Iteration, Method, MilpSolver, Stop};
use super::linear::{Iterate, Misfit, Plans, Response, Shortage, Step};
use super::problem::{DemandLaw, Outcome, Point, Problem, View};
use super::tuning::{CAREFUL_ITERATIONS, MAX_ITERATIONS, PAST_CORNER};
use super::verify::Verifier;
use crate::disjunctive::linear::LinearSystem;
use stall::Stalls;

/// Solves the problems of one structure, each from where the last one ended.
pub struct Solver {
    pub(super) method: Method,
    pub(super) iterate: Iterate,
    /// The point before the last step.
    previous: Point,
    pub(super) step: Step,
    history: History,
    stalls: Stalls,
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
            iterate,
            step: Step::new(problem, plans),
            history: History::default(),
            stalls: Stalls::default(),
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

    /// A solver for the same nodes and links in another structure, which starts from this one's heads and flows.
    pub fn moved_to(&self, problem: &Problem) -> Self {
        let mut next = Self { cancel: self.cancel.clone(), ..Self::new(problem, self.method) };
        let (nodes, links) = (problem.network.nodes.len(), problem.network.links.len());
        let (old, new) = (&self.iterate.answer.point, &mut next.iterate.answer.point);
        new.head[..nodes].copy_from_slice(&old.head[..nodes]);
        new.flow[..links].copy_from_slice(&old.flow[..links]);
        next
    }

    /// Forgets all that it solved, and goes on from the answer of a solver of the same structure.
    pub fn restart_from(&mut self, other: &Self) {
        self.iterate.copy_from(&other.iterate);
        self.step.zones.clone_from(&other.step.zones);
        self.stop.clone_from(&other.stop);
        if self.stop.is_some() {
            self.step.zones.forget();
        }
        self.log.clear();
    }

    pub fn solve(&mut self, problem: &Problem) -> Outcome {
        self.begin(problem);
        self.stop = self.iterate_on(problem).err();
        if self.stop.is_some() {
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

    /// How the last answer moves if water is put in at some nodes, and some given heads rise.
    pub fn respond<'s>(
        &'s mut self,
        problem: &'s Problem,
        inflows: &[(usize, f64)],
        rises: &[(usize, f64)],
    ) -> (Response<'s>, &'s Iterate) {
        (self.step.respond(problem, inflows, rises), &self.iterate)
    }

    /// Gives up the last answer, and has the next solve start from where the last [response](Self::respond) leads.
    pub fn start_from_response(&mut self, problem: &Problem) {
        self.step.last_response(problem).add_to(&mut self.iterate.answer.point, 1.0);
    }

    /// The flows of all branches, which the next solve starts from.
    pub fn starting_flows(&mut self) -> &mut [f64] {
        &mut self.iterate.answer.point.flow
    }

    fn begin(&mut self, problem: &Problem) {
        if self.stop.take().is_some() {
            // A point that failed is a worse start than none.
            self.iterate.forget_point(problem);
        }
        self.iterate.follow(problem);
        self.step.follow(problem);
        self.stalls.reset(problem);
    }

    fn iterate_on(&mut self, problem: &Problem) -> Result<(), Stop> {
        if let Some(&link) = problem.falling.first() {
            return Err(Stop::FallingLoss(link));
        }
        self.linearise(problem);
        if problem.demand_law() != DemandLaw::Fixed {
            self.step.find_zones(problem, &mut self.iterate, Shortage::Share);
            if drain::drain(problem, &mut self.iterate, &self.step.zones) {
                self.linearise(problem);
            }
        }
        for iteration in 0..MAX_ITERATIONS {
            if self.cancel.is_cancelled() {
                return Err(Stop::Cancelled);
            }
            let choice = self.choose_terms(problem)?;
            self.move_to_trial();
            let is_settled = choice == Choice::Settled;
            let has_idle_pump = is_settled && self.stalls.watch(problem, &mut self.iterate);
            let mut misfit = self.linearise(problem);
            if !misfit.total.is_finite() {
                std::mem::swap(&mut self.iterate.answer.point, &mut self.previous);
                return Err(Stop::Singular);
            }
            let is_close = is_settled && !has_idle_pump && misfit.is_small();
            if !is_close
                && !has_idle_pump
                && CAREFUL_ITERATIONS.contains(&iteration)
                && self.stop_at_corner(problem)
            {
                misfit = self.linearise(problem);
            }
            if let Some(record) = self.log.last_mut() {
                record.error = misfit.total * problem.network.units().length_per_foot();
            }
            if is_close {
                if self.finish(problem) {
                    return Ok(());
                }
                self.linearise(problem);
            }
        }
        Err(Stop::TooManyIterations)
    }

    fn linearise(&mut self, problem: &Problem) -> Misfit {
        self.step.linearise(problem, &mut self.iterate)
    }

    /// Solves the linear equations, and starts the iteration's record.
    fn choose_terms(&mut self, problem: &Problem) -> Result<Choice, Stop> {
        let Self { iterate, step, history, milp_solver, .. } = self;
        let mut chooser = Chooser {
            problem,
            iterate,
            step,
            history,
            milp_solver: *milp_solver,
            record: Iteration::default(),
        };
        let choice = chooser.choose(self.method);
        // An iteration that is cut short is on record only if it has a failure to show.
        if choice.is_ok() || chooser.record.milp_failures > 0 {
            self.log.push(Iteration { error: f64::NAN, ..chooser.record });
        }
        choice
    }

    fn move_to_trial(&mut self) {
        std::mem::swap(&mut self.previous, &mut self.iterate.answer.point);
        std::mem::swap(&mut self.iterate.answer.point, &mut self.step.trial);
    }

    /// Steps can leap to and fro over a curve's steep segment, so this takes one back to just past its first
    /// corner. Tells whether it turned any.
    fn stop_at_corner(&mut self, problem: &Problem) -> bool {
        let point = &mut self.iterate.answer.point;
        let kept = problem.laws.first_corner(&self.previous.flow, &point.flow) + PAST_CORNER;
        if kept < 1.0 {
            point.move_towards(&self.previous, 1.0 - kept);
        }
        kept < 1.0
    }

    /// Completes the answer, and tells whether the verifier accepts it.
    fn finish(&mut self, problem: &Problem) -> bool {
        let zones = &self.step.zones;
        if !zones.floating.is_empty() {
            level::level(problem, &mut self.iterate, zones);
        }
        let mut members = (0..zones.floating.len()).flat_map(|zone| zones.members(zone));
        let is_short = members.any(|node| self.iterate.answer.unserved[node] != 0.0);
        self.iterate.answer.outcome = if is_short { Outcome::Infeasible } else { Outcome::Solved };
        let is_accepted = self.verifier.verify(problem, &self.iterate.answer);
        self.stalls.reopen(problem, &mut self.iterate, &self.verifier.flaws);
        is_accepted
    }
}

#[cfg(test)]
mod tests;
