//! The Newton–hull loop. Each stage does one thing, and names the next.

use super::draw::UnknownDemand;
use super::{Solver, drain, level};
use crate::hydraulics::choose::{Choice, Chooser, Iteration, Stop};
use crate::hydraulics::linear::{Misfit, Shortage};
use crate::hydraulics::problem::{DemandLaw, Outcome, Problem};
use crate::hydraulics::tuning::{CAREFUL_ITERATIONS, DRAW_ITERATIONS, MAX_ITERATIONS, PAST_CORNER};

/// What a solve is to find.
pub(super) enum Task<'t, 'd> {
    /// The heads, flows and terms.
    State(&'t Problem),
    /// Those, and one demand of the problem.
    Draw(&'t mut Problem, &'t mut UnknownDemand<'d>),
}

impl Task<'_, '_> {
    fn problem(&self) -> &Problem {
        match self {
            Self::State(problem) => problem,
            Self::Draw(problem, _) => problem,
        }
    }

    fn most_iterations(&self) -> usize {
        match self {
            Self::State(_) => MAX_ITERATIONS,
            Self::Draw(..) => DRAW_ITERATIONS,
        }
    }
}

#[derive(Debug)]
enum Stage {
    /// Replace each law by its line at the present point, and measure the misfit there.
    Linearise(Origin),
    /// Empty the zones that no water can enter.
    Drain,
    /// Choose the terms, and solve their linear equations for a trial point. An iteration starts here.
    Choose,
    /// Correct the unknown demand, and the trial point with it.
    Aim,
    /// Move to the trial point.
    Move(Standing),
    /// Go back to the first corner of a curve that the step has turned.
    CutBack,
    /// Complete the answer, and ask the verifier.
    Verify,
    End(Ending),
}

/// How the present point came about.
#[derive(Debug, Clone, Copy)]
enum Origin {
    Start,
    Step(Standing),
    CutBack,
    /// Zones were drained, or the verifier refused the answer.
    Repair,
}

/// Whether anything but the misfit keeps a step's point from being the answer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Standing {
    Settled,
    /// Some term is violated, or the unknown demand has not come to its limit.
    Unsettled,
    /// A constant-power pump moves no water, and may have to be closed.
    PumpIdle,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// By the verifier.
    Accepted,
    Stopped(Stop),
    /// A draw met something unusual, which a search by plain solves deals with better.
    Abandoned,
}

impl Solver {
    pub(super) fn run(&mut self, task: &mut Task) -> Ending {
        self.begin(task.problem());
        if let Some(&link) = task.problem().falling.first() {
            return Ending::Stopped(Stop::FallingLoss(link));
        }
        let (mut stage, mut iterations) = (Stage::Linearise(Origin::Start), 0);
        loop {
            stage = match stage {
                Stage::Linearise(origin) => {
                    let misfit = self.step.linearise(task.problem(), &mut self.iterate);
                    self.judge(task.problem(), origin, misfit)
                }
                Stage::Drain => self.drain(task),
                Stage::Choose => {
                    iterations += 1;
                    self.choose(task, iterations)
                }
                Stage::Aim => self.aim(task, iterations),
                Stage::Move(standing) => self.take_step(task, standing),
                Stage::CutBack => self.cut_back(task, iterations),
                Stage::Verify => self.verify(task.problem()),
                Stage::End(ending) => return ending,
            };
        }
    }

    /// The stopping test. It also completes the iteration's record.
    fn judge(&mut self, problem: &Problem, origin: Origin, misfit: Misfit) -> Stage {
        let next = match origin {
            Origin::Start => return Stage::Drain,
            Origin::Repair => return Stage::Choose,
            Origin::Step(_) if !misfit.total.is_finite() => {
                std::mem::swap(&mut self.iterate.answer.point, &mut self.previous);
                return Stage::End(Ending::Stopped(Stop::Singular));
            }
            Origin::Step(Standing::Settled) if misfit.is_small() => Stage::Verify,
            Origin::Step(Standing::Settled | Standing::Unsettled) => Stage::CutBack,
            Origin::Step(Standing::PumpIdle) | Origin::CutBack => Stage::Choose,
        };
        if let Some(record) = self.log.last_mut() {
            record.error = misfit.total * problem.network.units().length_per_foot();
        }
        next
    }

    fn drain(&mut self, task: &Task) -> Stage {
        // A draw starts from a solved state, and seals nothing off.
        let &Task::State(problem) = task else { return Stage::Choose };
        if problem.demand_law() == DemandLaw::Fixed {
            return Stage::Choose;
        }
        self.step.find_zones(problem, &mut self.iterate, Shortage::Share);
        if drain::drain(problem, &mut self.iterate, &self.step.zones) {
            Stage::Linearise(Origin::Repair)
        } else {
            Stage::Choose
        }
    }

    /// `iteration` counts from 1, here and below.
    fn choose(&mut self, task: &Task, iteration: usize) -> Stage {
        if iteration > task.most_iterations() || self.should_give_up(task.problem(), iteration) {
            return Stage::End(Ending::Stopped(Stop::TooManyIterations));
        }
        if self.cancel.is_cancelled() {
            return Stage::End(Ending::Stopped(Stop::Cancelled));
        }
        match (self.choose_terms(task.problem()), task) {
            (Err(stop), _) => Stage::End(Ending::Stopped(stop)),
            (Ok(Choice::Settled), _) => Stage::Aim,
            (Ok(Choice::Unsettled), Task::State(_)) => Stage::Move(Standing::Unsettled),
            (Ok(Choice::Unsettled), Task::Draw(..)) => Stage::End(Ending::Abandoned),
        }
    }

    /// Solves the linear equations, and starts the iteration's record.
    pub(super) fn choose_terms(&mut self, problem: &Problem) -> Result<Choice, Stop> {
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
        if choice.is_ok() || chooser.record.milp_failures > 0 || matches!(choice, Err(Stop::Milp(_))) {
            self.log.push(Iteration { error: f64::NAN, ..chooser.record });
        }
        choice
    }

    fn aim(&mut self, task: &mut Task, iteration: usize) -> Stage {
        let Task::Draw(problem, demand) = task else { return Stage::Move(Standing::Settled) };
        // The first lines are those of still pipes, which say little about how far the heads will fall.
        if iteration == 1 {
            return Stage::Move(Standing::Unsettled);
        }
        if !demand.is_supplied(&self.step.zones) {
            return Stage::End(Ending::Abandoned);
        }
        demand.correct(problem, &mut self.step);
        Stage::Move(if demand.limit.is_some() { Standing::Settled } else { Standing::Unsettled })
    }

    fn take_step(&mut self, task: &Task, standing: Standing) -> Stage {
        self.move_to_trial();
        let stalled_flow = self.step.least().flow;
        // Flows tell of an idle pump only if the terms hold, as they do in every step of a draw.
        match (task, standing) {
            (Task::State(problem), Standing::Settled)
                if self.stalls.watch(problem, &mut self.iterate, stalled_flow) =>
            {
                Stage::Linearise(Origin::Step(Standing::PumpIdle))
            }
            (Task::Draw(problem, _), _) if self.stalls.watch(problem, &mut self.iterate, stalled_flow) => {
                Stage::End(Ending::Abandoned)
            }
            _ => Stage::Linearise(Origin::Step(standing)),
        }
    }

    pub(super) fn move_to_trial(&mut self) {
        std::mem::swap(&mut self.previous, &mut self.iterate.answer.point);
        std::mem::swap(&mut self.iterate.answer.point, &mut self.step.trial);
    }

    /// Steps can leap to and fro over a curve's steep segment, so this takes one back to just past its first corner.
    fn cut_back(&mut self, task: &Task, iteration: usize) -> Stage {
        // A draw would have to take its demand back too. It runs out of iterations instead.
        let Task::State(problem) = task else { return Stage::Choose };
        if !CAREFUL_ITERATIONS.contains(&iteration) {
            return Stage::Choose;
        }
        let point = &mut self.iterate.answer.point;
        let kept = problem.laws.first_corner(&self.previous.flow, &point.flow) + PAST_CORNER;
        if kept < 1.0 {
            point.move_towards(&self.previous, 1.0 - kept);
            Stage::Linearise(Origin::CutBack)
        } else {
            Stage::Choose
        }
    }

    fn verify(&mut self, problem: &Problem) -> Stage {
        let zones = &self.step.zones;
        if !zones.floating.is_empty() {
            level::level(problem, &mut self.iterate, zones);
        }
        let mut members = (0..zones.floating.len()).flat_map(|zone| zones.members(zone));
        let is_short = members.any(|node| self.iterate.answer.unserved[node] != 0.0);
        self.iterate.answer.outcome = if is_short { Outcome::Infeasible } else { Outcome::Solved };
        let is_accepted = self.verifier.verify(problem, &self.iterate.answer);
        self.stalls.reopen(problem, &mut self.iterate, &self.verifier.flaws);
        if is_accepted { Stage::End(Ending::Accepted) } else { Stage::Linearise(Origin::Repair) }
    }
}
