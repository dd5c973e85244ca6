//! The entry points: sends a model to the linear or the nonlinear method.

use rayon::prelude::*;

use super::direct::Direct;
use super::newton::{self, Scope};
use super::{Enumeration, Model, Outcome, Settings, SettingsError, Solution};

impl Model {
    /// Finds one solution: by one MILP if the model is linear, and by Newton's method if not.
    ///
    /// Finding none is not an error. See [`Solution::outcome`].
    pub fn solve(&self, settings: &Settings) -> Result<Solution, SettingsError> {
        settings.check()?;
        Ok(if self.is_linear() {
            Direct::new(self, settings).solve()
        } else {
            newton::solve(self, settings, Scope::Any)
        })
    }

    /// Lists the consistent choices of terms, each with one solution.
    ///
    /// A linear model gets them all, up to [`Settings::max_choices`]. For a nonlinear model, Newton's
    /// method is run from the start with each choice in turn, and can miss some.
    pub fn solve_all(&self, settings: &Settings) -> Result<Enumeration, SettingsError> {
        settings.check()?;
        let mut found = if self.is_linear() {
            Direct::new(self, settings).solve_all()
        } else {
            self.try_each_choice(settings)?
        };
        found.solutions.sort_by_cached_key(Solution::choice);
        Ok(found)
    }

    fn try_each_choice(&self, settings: &Settings) -> Result<Enumeration, SettingsError> {
        let counts = || self.disjunctions.iter().map(|disjunction| disjunction.terms.len());
        let total = self.choices();
        if total > settings.max_choices as usize {
            return Err(SettingsError::TooManyChoices(settings.max_choices));
        }
        let free = newton::solve(self, settings, Scope::Any);
        let is_solved = |solution: &Solution| solution.outcome == Outcome::Solved;
        let attempt = |mut number: usize| {
            let digit = |count| {
                let term = number % count;
                number /= count;
                term
            };
            let choice: Vec<usize> = counts().map(digit).collect();
            if is_solved(&free) && free.choice() == choice {
                free.clone()
            } else {
                newton::solve(self, settings, Scope::Only(&choice))
            }
        };
        let solutions: Vec<Solution> = (0..total).into_par_iter().map(attempt).filter(is_solved).collect();
        let first = solutions.first().filter(|_| !is_solved(&free)).cloned().unwrap_or(free);
        Ok(Enumeration { first, solutions, is_complete: false })
    }
}
