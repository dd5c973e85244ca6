//! The Newton–hull loop.

use super::check::{Checker, Findings};
use super::floating;
use super::solution::{Iteration, Method, Outcome};
use super::stall::Stalls;
use super::state::State;
use super::step::{Misfit, Step};
use super::switching::{Choice, Chooser, History, Stop};

pub const MAX_ITERATIONS: usize = 200;

/// Newton's first steps overshoot and recover, and damping them would only slow that down.
const UNDAMPED_ITERATIONS: usize = 8;

/// Solves one network's steady states, each from where the last one ended.
pub struct Solver<'a> {
    pub state: State<'a>,
    pub(super) method: Method,
    pub(super) step: Step,
    history: History,
    stalls: Stalls,
    pub(super) checker: Checker,
    pub findings: Findings,
    pub(super) stop: Option<Stop>,
    /// Every iteration since the caller last cleared it. Errors are in the model's head unit.
    pub log: Vec<Iteration>,
}

impl<'a> Solver<'a> {
    pub fn new(state: State<'a>, method: Method) -> Self {
        Self {
            method,
            step: Step::new(&state.model),
            history: History::default(),
            stalls: Stalls::new(&state),
            checker: Checker::new(&state.model),
            findings: Findings::default(),
            stop: None,
            log: Vec::new(),
            state,
        }
    }

    /// A solver with its own buffers that goes on from the same state.
    pub fn twin(&self) -> Self {
        Self::new(self.state.clone(), self.method)
    }

    /// Forgets all that it solved, and goes on from `state`, which must be of the same network.
    pub fn restart_from(&mut self, state: &State<'a>) {
        self.state.clone_from(state);
        self.step.zones.forget();
        self.log.clear();
    }

    pub fn solve(&mut self) -> Outcome {
        self.stalls.reset(&mut self.state);
        self.stop = self.iterate().err();
        if self.stop.is_some() {
            self.findings = self.checker.check(&self.state);
        }
        self.outcome()
    }

    /// The verdict on the last solve.
    pub fn outcome(&self) -> Outcome {
        if self.stop.is_some() || !self.findings.passes() {
            Outcome::NotConverged
        } else if self.step.zones.floating.iter().any(|zone| zone.drift != 0.0) {
            Outcome::Infeasible
        } else {
            Outcome::Solved
        }
    }

    /// A node's head in ft as a control sees it: infinite in a zone that lacks water or has too much.
    pub fn sensed_head(&self, node: usize) -> f64 {
        match self.step.zones.drift_at(node) {
            0.0 => self.state.point.head[node],
            drift => drift * f64::INFINITY,
        }
    }

    /// Whether the node is in a zone that nothing ties to a fixed head.
    pub fn is_floating(&self, node: usize) -> bool {
        self.step.zones.zone_of(node).is_some()
    }

    fn iterate(&mut self) -> Result<(), Stop> {
        let mut misfit = self.step.linearise(&mut self.state);
        let mut unsettled = 0;
        for iteration in 0..MAX_ITERATIONS {
            let mut record = Iteration::default();
            let choice = self.choose_terms(&mut record)?;

            std::mem::swap(&mut self.state.point, &mut self.step.trial);
            let has_idle_pump = choice == Choice::Settled && self.stalls.watch(&mut self.state);
            let last = std::mem::replace(&mut misfit, self.step.linearise(&mut self.state));
            if !misfit.total.is_finite() {
                std::mem::swap(&mut self.state.point, &mut self.step.trial);
                return Err(Stop::Singular);
            }
            let is_close = choice == Choice::Settled && !has_idle_pump && misfit.is_small();
            unsettled = if choice == Choice::Unsettled { unsettled + 1 } else { 0 };
            if unsettled >= 2 {
                // No choice fits these lines, so they come from a point that rounding has ruined.
                self.state.forget_point();
                misfit = self.step.linearise(&mut self.state);
            } else if unsettled == 1 && misfit.total > last.total {
                misfit = self.take_back(1.0);
            } else if !is_close && !has_idle_pump && iteration >= UNDAMPED_ITERATIONS {
                misfit = self.damp(iteration, last, misfit);
            }
            self.log.push(Iteration {
                error: misfit.total * self.state.network.units().length_per_foot(),
                ..record
            });
            if is_close {
                if self.passes_check() {
                    return Ok(());
                }
                misfit = self.step.linearise(&mut self.state);
            }
        }
        Err(Stop::TooManyIterations)
    }

    pub(super) fn choose_terms(&mut self, log: &mut Iteration) -> Result<Choice, Stop> {
        let mut chooser =
            Chooser { state: &mut self.state, step: &mut self.step, history: &mut self.history, log };
        match self.method {
            Method::Hull => chooser.hull(),

            Method::Auto => chooser.switch_then_hull(),
        }
    }

    /// Steps can leap to and fro over a curve's steep segment, so they stop just past its first corner.
    fn damp(&mut self, iteration: usize, before: Misfit, after: Misfit) -> Misfit {
        let kept = self.state.laws.first_corner(&self.step.trial.flow, &self.state.point.flow) + 1e-6;
        if kept < 1.0 && iteration < MAX_ITERATIONS / 2 {
            self.take_back(1.0 - kept)
        } else if after.total > 0.9 * before.total {
            // The share varies, so that no cycle can fall into step with it.
            self.take_back([0.5, 0.75, 0.3][iteration % 3])
        } else {
            after
        }
    }

    /// Takes back a share of the last step.
    fn take_back(&mut self, share: f64) -> Misfit {
        self.state.point.move_towards(&self.step.trial, share);
        self.step.linearise(&mut self.state)
    }

    fn passes_check(&mut self) -> bool {
        if !self.step.zones.floating.is_empty() {
            floating::level(&mut self.state, &self.step.zones);
        }
        self.findings = self.checker.check(&self.state);
        self.findings.passes()
    }
}
