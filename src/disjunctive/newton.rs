//! The Newton loop for nonlinear models: linearise, choose terms by the MILP of equation 15, step.

use fastrand::Rng;

use super::iterate::Iterate;
use super::linear::{MilpError, Size, Work};
use super::linearise::{Frame, Slack};
use super::{Model, Outcome, Settings, Solution, Statistics, Stop, domain, step};

/// An iteration makes progress if it takes the cost below this share of the least since the last escape.
const PROGRESS: f64 = 0.999;

/// This many iterations in a row without progress are a stall.
const PATIENCE: usize = 5;

/// The most stalls to try to escape from.
const ESCAPES: usize = 8;

/// How far a nudge moves each variable, as a share of its size.
const NUDGE: f64 = 0.1;

/// Which terms the loop may choose.
#[derive(Debug, Clone, Copy)]
pub(super) enum Scope<'a> {
    Any,
    Only(&'a [usize]),
}

/// Why an iteration gave no new point.
enum Halt {
    /// No step helps with this choice of terms.
    Stuck(Vec<usize>),
    Fatal(Stop),
}

struct Newton<'a> {
    model: &'a Model,
    settings: &'a Settings,
    scope: Scope<'a>,
    /// Choices that have stalled once.
    nudged: Vec<Vec<usize>>,
    /// Choices that have stalled twice.
    excluded: Vec<Vec<usize>>,
    best: Iterate,
    errors: Vec<f64>,
    size: Size,
    work: Work,
}

/// Solves from the model's start. Without a solution, returns the point with the least slack.
pub(super) fn solve(model: &Model, settings: &Settings, scope: Scope) -> Solution {
    let choice = match scope {
        Scope::Any => model.nearest_choice(&model.start()),
        Scope::Only(choice) => choice.to_vec(),
    };
    let start = Iterate::measure(model, settings, domain::enter(model, model.start(), &choice), &choice);
    let mut newton = Newton {
        model,
        settings,
        scope,
        nudged: Vec::new(),
        excluded: Vec::new(),
        errors: vec![start.error],
        best: start,
        size: Size::default(),
        work: Work::default(),
    };
    let outcome = newton.run().map_or_else(Outcome::NotConverged, |()| Outcome::Solved);
    let Newton { best, errors, size, work, .. } = newton;
    let statistics = Statistics { iterations: errors.len() - 1, errors, ..Statistics::new(size, work) };
    Solution::judge(model, settings, &best, outcome, statistics)
}

impl Newton<'_> {
    fn run(&mut self) -> Result<(), Stop> {
        let mut current = self.best.clone();
        let (mut record, mut idle) = (current.cost, 0);
        while current.error >= self.settings.tolerance {
            if self.errors.len() > self.settings.max_iterations as usize {
                return Err(Stop::IterationLimit);
            }
            let stalled = match self.iterate(&current) {
                Ok(next) => {
                    idle = if next.cost < PROGRESS * record { 0 } else { idle + 1 };
                    record = record.min(next.cost);
                    let is_stalled = idle >= PATIENCE || (next.point == current.point && idle > 0);
                    current = next;
                    is_stalled.then(|| current.choice.clone())
                }
                Err(Halt::Stuck(choice)) => Some(choice),
                Err(Halt::Fatal(stop)) => return Err(stop),
            };
            self.errors.push(current.error);
            if current.cost < self.best.cost {
                self.best = current.clone();
            }
            if let Some(choice) = stalled.filter(|_| current.error >= self.settings.tolerance) {
                current = self.escape(current, choice)?;
                (record, idle) = (f64::INFINITY, 0);
            }
        }
        self.best = current;
        Ok(())
    }

    fn iterate(&mut self, current: &Iterate) -> Result<Iterate, Halt> {
        let (model, settings) = (self.model, self.settings);
        let choice = self.choose(current).map_err(Halt::Fatal)?;
        let from =
            Iterate::measure(model, settings, domain::enter(model, current.point.clone(), &choice), &choice);
        let target = step::target(model, settings, &from).ok();
        let next = target.and_then(|target| step::advance(model, settings, &from, &target, current.cost));
        next.ok_or(Halt::Stuck(choice))
    }

    /// The terms that leave the least slack in the linearisation. A tie keeps the current ones.
    fn choose(&mut self, current: &Iterate) -> Result<Vec<usize>, Stop> {
        if let Scope::Only(choice) = self.scope {
            return Ok(choice.to_vec());
        }
        let system = Frame::around(self.model, self.settings, &current.point, 1.0).system(Slack::Allowed);
        let search = self.settings.search(Some(current.choice.clone()), &self.excluded);
        match system.formulate(self.settings.formulation)?.solve(&search, &mut self.work) {
            Ok(answer) => {
                self.size = answer.size;
                Ok(answer.choice)
            }
            // Rows have slack, so every choice is either excluded or undefined.
            Err(MilpError::Infeasible) => Err(self.dead_end()),
            Err(error) => Err(error.into()),
        }
    }

    /// The first stall of a choice may be a flat spot, as x² has at 0, so the point is nudged. After
    /// the second, the choice is given up and the MILP must find another.
    fn escape(&mut self, current: Iterate, choice: Vec<usize>) -> Result<Iterate, Stop> {
        let escapes = self.nudged.len() + self.excluded.len();
        let is_second = self.nudged.contains(&choice);
        if escapes == ESCAPES || (is_second && matches!(self.scope, Scope::Only(_))) {
            return Err(self.dead_end());
        }
        if is_second {
            self.excluded.push(choice);
            return Ok(current);
        }
        self.nudged.push(choice);
        let mut rng = Rng::with_seed(escapes as u64);
        let nudge = |(index, &value)| domain::scatter(self.model, index, value, NUDGE, &mut rng);
        let point =
            domain::enter(self.model, current.point.iter().enumerate().map(nudge).collect(), &current.choice);
        Ok(Iterate::measure(self.model, self.settings, point, &current.choice))
    }

    fn dead_end(&self) -> Stop {
        if self.best.error.is_finite() { Stop::Stalled } else { Stop::Undefined }
    }
}
