//! Results, diagnoses and warnings: functions of a verified answer, in the model's units and in words.

mod causes;
mod diagnosis;
mod packed;
mod pipes;
mod reach;
mod results;
pub mod solution;
mod violations;
mod warnings;

pub use packed::{Packable, Packed};
pub use reach::{Reach, Reaches};
pub use results::Duty;
pub use violations::{residuals, violations};
pub use warnings::Concern;

use super::choose::{Iteration, Method, Stop};
use super::linear::{Chosen, Iterate, Zones};
use super::newton::Solver;
use super::problem::{Problem, View};
use super::verify::Findings;

/// A finished solve. It only reads.
#[derive(Clone, Copy)]
pub struct Explainer<'a> {
    pub view: View<'a>,
    problem: &'a Problem,
    terms: &'a Iterate,
    zones: &'a Zones,
    findings: &'a Findings,
    stop: Option<&'a Stop>,
    log: &'a [Iteration],
    pub method: Method,
}

impl<'a> Explainer<'a> {
    /// The solver's last solve must have been of this problem.
    pub fn new(problem: &'a Problem, solver: &'a Solver) -> Self {
        Self {
            view: solver.view(problem),
            problem,
            terms: &solver.iterate,
            zones: &solver.step.zones,
            findings: &solver.verifier.findings,
            stop: solver.stop.as_ref(),
            log: &solver.log,
            method: solver.method,
        }
    }

    fn device_on(self, branch: usize) -> Option<&'a Chosen> {
        self.terms.on(self.problem, branch)
    }

    /// A node's head in ft as a control sees it: infinite in a zone that lacks water or has too much.
    pub fn sensed_head(self, node: usize) -> f64 {
        match self.zones.drift_at(node) {
            0.0 => self.view.heads()[node],
            drift => drift * f64::INFINITY,
        }
    }

    /// Whether the node is in a zone that nothing ties to a fixed head.
    pub fn is_floating(self, node: usize) -> bool {
        self.zones.zone_of(node).is_some()
    }
}
