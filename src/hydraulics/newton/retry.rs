//! A second attempt in extended precision, where rounding may have spoilt the first.

use super::Solver;
use super::iteration::{Ending, Task};
use crate::hydraulics::choose::{Method, Stop};
use crate::hydraulics::linear::Precision;
use crate::hydraulics::problem::Problem;
use crate::hydraulics::tuning::{BLURRED_ITERATIONS, MAX_ITERATIONS, MOST_PRECISE, STEEPEST_FOR_HIGHS};

impl Solver {
    /// Whether the first attempt should make way for the second.
    pub(super) fn should_give_up(&self, problem: &Problem, iteration: usize) -> bool {
        self.may_retry
            && iteration > BLURRED_ITERATIONS
            && self.step.has_huge_heads()
            && problem.structure.ends.len() <= MOST_PRECISE
    }

    /// Returns how the attempt that counts ended.
    pub(super) fn retry(&mut self, problem: &Problem, first: Ending) -> Ending {
        let is_beyond_highs = || self.step.steepest_slope() > STEEPEST_FOR_HIGHS;
        let is_spoilt = match first {
            Ending::Accepted => self.step.is_blurred(problem, &self.iterate.answer.point.head),
            Ending::Stopped(Stop::Singular | Stop::TooManyIterations) => true,
            Ending::Stopped(Stop::Milp(_)) => is_beyond_highs(),
            _ => false,
        };
        if !is_spoilt {
            return first;
        }
        let was_cut_short =
            first == Ending::Stopped(Stop::TooManyIterations) && self.should_give_up(problem, MAX_ITERATIONS);
        let kept = self.iterate.clone();
        let method = self.method;
        if method == Method::Hull && is_beyond_highs() {
            // HiGHS has only doubles. The record has the result say that switching chose the states.
            self.method = Method::Auto;
            self.log.last_mut().into_iter().for_each(|last| last.milp_failures = last.milp_failures.max(1));
        }
        self.step.set_precision(problem, Precision::Extended);
        self.iterate.forget_point(problem);
        self.step.zones.forget();
        let second = self.run(&mut Task::State(problem));
        self.step.set_precision(problem, Precision::Double);
        self.method = method;
        if matches!(second, Ending::Accepted | Ending::Stopped(Stop::Cancelled)) {
            return second;
        }
        self.iterate = kept;
        self.step.zones.forget();
        // The first attempt then counts, and gets all its iterations if it was cut short.
        if first != Ending::Accepted && !was_cut_short {
            return first;
        }
        self.may_retry = false;
        let third = self.run(&mut Task::State(problem));
        self.may_retry = true;
        third
    }
}
