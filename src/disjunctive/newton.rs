//! The Newton loop for nonlinear models: linearise, choose terms by the MILP of equation 15, step.

use super::iterate::Iterate;
use super::linear::{MilpError, Size, Work};
use super::linearise::{Frame, Slack};
use super::stall::{Escapes, Progress};
use super::{Model, Outcome, Settings, Solution, Statistics, Stop, domain, step};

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
        escapes: Escapes::new(match scope {
            Scope::Any => model.choices(),
            Scope::Only(_) => 1,
        }),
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
            let stalled = match self.iterate(&current) {
                Ok(next) => {
                    let is_stalled = progress.is_stalled(self.model, &current, &next);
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

    fn iterate(&mut self, current: &Iterate) -> Result<Iterate, Halt> {
        let (model, settings) = (self.model, self.settings);
        let choice = self.choose(current).map_err(Halt::Fatal)?;
        let from = self.inside(current.point.clone(), &choice);
        let target = step::target(model, settings, &from).ok();
        let next = target.and_then(|target| step::advance(model, settings, &from, &target, current.cost));
        next.ok_or(Halt::Stuck(choice))
    }

    /// The terms that leave the least slack in the linearisation. A tie keeps the current ones.
    fn choose(&mut self, current: &Iterate) -> Result<Vec<usize>, Stop> {
        if let Scope::Only(choice) = self.scope {
            return Ok(choice.to_vec());
        }
        let system = Frame::around(self.model, self.settings, &current.point, 1.0).system(Slack::Relative);
        let search = self.settings.search(Some(current.choice.clone()), self.escapes.excluded());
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

    fn dead_end(&self) -> Stop {
        if self.best.error.is_finite() { Stop::Stalled } else { Stop::Undefined }
    }
}
