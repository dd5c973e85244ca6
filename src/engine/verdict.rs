//! Holds a saved result against the laws, without solving.

use std::path::Path;

use super::Engine;
use super::saved::Claim;
use crate::formats::{Problem, ReadError};
use crate::hydraulics::{self, Limits, Outcome, Reported, Residuals, Verifier};

/// What the verifier makes of a saved result.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The outcome that the result claims.
    pub outcome: Outcome,
    /// The worst violations of the laws, however small.
    pub residuals: Residuals,
    /// All that does not hold, in words: false claims, then heads, then flows, the worst of each first.
    pub violations: Vec<String>,
}

impl Verdict {
    /// Whether the result is what it claims to be.
    pub fn holds(&self) -> bool {
        self.violations.is_empty()
    }
}

impl Engine {
    /// Holds the JSON that `hullflow solve` wrote for this network against the laws of time 0. Nothing is solved.
    ///
    /// An engine without a demand factor takes the one that the result states.
    pub fn verify(mut self, result: impl AsRef<Path>) -> Result<Verdict, ReadError> {
        let claim = Claim::read(result.as_ref(), self.network())?;
        if let Some(factor) = claim.demand_factor.filter(|_| self.demand_factor == 1.0) {
            self.set_demand_factor(factor)
                .map_err(|error| Problem::in_file(Some(result.as_ref()), error.to_string()))?;
        }
        self.rewind();
        self.prepare();
        // Shut inlets at a full tank are lawful for an instant, but no reason for a shortage.
        let attempts = match (self.policy().limits, claim.reported.outcome) {
            (Limits::Shut, _) => &[Limits::Shut][..],
            (_, Outcome::Solved) => &[Limits::Shut, Limits::PassThrough],
            _ => &[Limits::PassThrough],
        };
        let verdicts = attempts.iter().map(|&limits| self.verify_with(limits, &claim));
        Ok(verdicts.min_by_key(|verdict| verdict.violations.len()).expect("there is always an attempt"))
    }

    fn verify_with(&mut self, limits: Limits, Claim { reported, has_conflict, .. }: &Claim) -> Verdict {
        let (network, mut verifier) = (self.network().clone(), Verifier::default());
        self.problem.set_limits(limits);
        // A pressure control's order stands after its cause has gone, so its link may be as any of them left it.
        let mut controlled = self.pressure_controlled_operations();
        controlled.sort_by_key(|&(link, _)| link);
        controlled.dedup();
        for (link, stated) in controlled {
            let own = self
                .plant
                .pressure_controls
                .iter()
                .map(|control| &network.controls[control.index])
                .filter(|control| control.link == link);
            let operations: Vec<_> = own
                .map(|control| stated.after(control.action, &network.links[link]))
                .chain([stated])
                .collect();
            let scored = operations.into_iter().map(|operation| {
                self.problem.operate(link, operation);
                self.check(&mut verifier, reported);
                (verifier.miss_at(&self.problem, link).max(1.0), self.is_due_on(link, reported), operation)
            });
            let best = scored.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            self.problem.operate(link, best.map_or(stated, |best| best.2));
        }
        self.check(&mut verifier, reported);
        let mut violations = hydraulics::violations(&self.problem, &verifier);
        // Controls that undo each other leave one of them unheeded, whichever state is given.
        let controls = || self.plant.pressure_controls.iter().map(|control| &network.controls[control.index]);
        let has_rival =
            |index: usize| controls().filter(|other| other.link == network.controls[index].link).count() > 1;
        let unheeded =
            self.due_for(reported).into_iter().filter(|&index| !(*has_conflict && has_rival(index)));
        violations.extend(
            unheeded
                .map(|index| format!("the pressure calls for control {}, but it has not acted", index + 1)),
        );
        Verdict {
            outcome: reported.outcome,
            residuals: hydraulics::residuals(&self.problem, &verifier.findings),
            violations,
        }
    }

    fn check(&mut self, verifier: &mut Verifier, reported: &Reported) {
        self.problem.gate_emitters();
        verifier.verify_reported(&self.problem, reported);
    }

    fn due_for(&self, reported: &Reported) -> Vec<usize> {
        self.due_at(|node| {
            reported.nodes[node].head.filter(|_| reported.nodes[node].unserved == 0.0).unwrap_or(f64::NAN)
        })
    }

    fn is_due_on(&self, link: usize, reported: &Reported) -> bool {
        self.due_for(reported).iter().any(|&index| self.network().controls[index].link == link)
    }
}
