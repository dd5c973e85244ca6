//! The Newton loop for nonlinear models: linearise, choose terms by the MILP of equation 15, step.

use super::iterate::Iterate;
use super::linear::{MilpError, Size, Work};
use super::linearise::{Frame, Slack};
use super::stall::{Escapes, Progress};
use super::{Model, Outcome, Settings, Solution, Statistics, Stop, domain, step};

/// The most stalls to try to escape from. A fixed choice gets few, as most have no solution.
const ESCAPES: u64 = 12;
const ESCAPES_OF_ONE_CHOICE: u64 = 2;

/// Which terms the loop may choose.
#[derive(Debug, Clone, Copy)]
pub(super) enum Scope<'a> {
    Any,
    Only(&'a [usize]),
}

/// In the MILP, a constraint that is more than this many of its units away counts as this far. On a flat
/// spot it can be 1e15 away, and that would multiply a binary.
const FARTHEST: f64 = 1e6;

struct Newton<'a> {
    model: &'a Model,
    settings: &'a Settings,
    scope: Scope<'a>,
    escapes: Escapes,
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
        escapes: match scope {
            Scope::Any => Escapes::new(model.choices(), ESCAPES),
            Scope::Only(_) => Escapes::new(1, ESCAPES_OF_ONE_CHOICE),
        },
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
        let mut progress = Progress::new();
        while current.error >= self.settings.tolerance {
            if self.errors.len() > self.settings.max_iterations as usize {
                let is_wandering = self.escapes.has_begun() && current.cost > self.best.cost;
                return Err(if is_wandering { self.dead_end() } else { Stop::IterationLimit });
            }
            let choice = self.choose(&current)?;
            let next = self.step(&current, &choice);
            let is_stalled = next.as_ref().is_none_or(|next| progress.is_stalled(self.model, &current, next));
            current = next.unwrap_or(current);
            self.errors.push(current.error);
            if current.cost < self.best.cost {
                self.best = current.clone();
            }
            if is_stalled && current.error >= self.settings.tolerance {
                let point =
                    self.escapes.next(self.model, current.point, choice).ok_or_else(|| self.dead_end())?;
                current = self.inside(point, &current.choice);
                progress = Progress::new();
            }
        }
        self.best = current;
        Ok(())
    }

    fn inside(&self, point: Vec<f64>, choice: &[usize]) -> Iterate {
        Iterate::measure(self.model, self.settings, domain::enter(self.model, point, choice), choice)
    }

    /// The terms that leave the least slack in the linearisation. A tie keeps the current ones.
    fn choose(&mut self, current: &Iterate) -> Result<Vec<usize>, MilpError> {
        if let Scope::Only(choice) = self.scope {
            return Ok(choice.to_vec());
        }
        let mut system =
            Frame::around(self.model, self.settings, &current.point, 1.0).system(Slack::Relative);
        for row in system.disjunctions.iter_mut().flatten().flatten().chain(&mut system.globals) {
            row.value = row.value.clamp(-FARTHEST, FARTHEST);
        }
        let search = self.settings.search(Some(current.choice.clone()), self.escapes.excluded());
        match system.formulate(self.settings.formulation)?.solve(&search, &mut self.work) {
            Ok(answer) => {
                self.size = answer.size;
                Ok(answer.choice)
            }
            // Rows have slack, so every choice is excluded or undefined. The loop will stall again.
            Err(MilpError::Infeasible) => Ok(current.choice.clone()),
            Err(error) => Err(error),
        }
    }

    fn step(&self, current: &Iterate, choice: &[usize]) -> Option<Iterate> {
        let (model, settings) = (self.model, self.settings);
        let from = self.inside(current.point.clone(), choice);
        let target = step::target(model, settings, &from).ok()?;
        step::advance(model, settings, &from, &target, current.cost)
    }

    fn dead_end(&self) -> Stop {
        if self.best.error.is_finite() { Stop::Stalled } else { Stop::Undefined }
    }
}
