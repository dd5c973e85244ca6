//! Holds a saved result against the laws, without solving.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::{Engine, Stepping};
use crate::formats::{Problem, ReadError, read_json};
use crate::hydraulics::{self, Limits, Outcome, Reported, ReportedLink, ReportedNode, Residuals, Verifier};
use crate::network::{LinkStatus, Network};
use crate::text::excerpt;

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

#[derive(Deserialize)]
struct Heading<'t> {
    format: u32,
    #[serde(default)]
    time: u64,
    #[serde(borrow)]
    times: Option<&'t RawValue>,
}

#[derive(Deserialize)]
struct Saved {
    outcome: String,
    units: SavedUnits,
    nodes: BTreeMap<String, SavedNode>,
    links: BTreeMap<String, SavedLink>,
}

#[derive(Deserialize)]
struct SavedUnits {
    flow: String,
}

#[derive(Deserialize)]
struct SavedNode {
    head: Option<f64>,
    pressure: Option<f64>,
    demand: f64,
    unserved: f64,
    #[serde(default)]
    deficit: f64,
}

#[derive(Deserialize)]
struct SavedLink {
    flow: f64,
    status: String,
}

impl Engine {
    /// Holds the JSON that `hullflow solve` wrote for this network against the laws of time 0. Nothing is solved.
    pub fn verify(mut self, result: impl AsRef<Path>) -> Result<Verdict, ReadError> {
        let path = result.as_ref();
        let reported = read(&read_json(path)?, self.network()).map_err(|(line, message)| match line {
            Some(line) => Problem::at_line(path, line, message),
            None => Problem::in_file(Some(path), message),
        })?;
        self.rewind();
        self.prepare();
        // Shut inlets at a full tank are lawful for an instant, but no reason for a shortage.
        let attempts = match (self.stepping, reported.outcome) {
            (Stepping::LikeEpanet, _) => &[Limits::Shut][..],
            (_, Outcome::Solved) => &[Limits::Shut, Limits::PassThrough],
            _ => &[Limits::PassThrough],
        };
        let verdicts = attempts.iter().map(|&limits| self.verify_with(limits, &reported));
        Ok(verdicts.min_by_key(|verdict| verdict.violations.len()).expect("there is always an attempt"))
    }

    fn verify_with(&mut self, limits: Limits, reported: &Reported) -> Verdict {
        let (network, mut verifier) = (self.network().clone(), Verifier::default());
        self.problem.set_limits(limits);
        let mut check = |engine: &mut Self| {
            engine.problem.gate_emitters();
            verifier.verify_reported(&engine.problem, reported);
            verifier.clone()
        };
        // A pressure control's order stands after its cause has gone, so its link may be as any of them left it.
        let mut controlled = self.pressure_controlled_operations();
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
                (check(self).miss_at(&self.problem, link).max(1.0), self.is_due_on(link, reported), operation)
            });
            let best = scored.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            self.problem.operate(link, best.map_or(stated, |best| best.2));
        }
        let verifier = check(self);
        let mut violations = hydraulics::violations(&self.problem, &verifier);
        // Controls that undo each other leave one of them unheeded, whichever state is given.
        let is_alone = |&&index: &&usize| {
            let rivals = self
                .plant
                .pressure_controls
                .iter()
                .filter(|other| network.controls[other.index].link == network.controls[index].link);
            rivals.count() == 1
        };
        let unheeded = self.due_for(reported);
        violations.extend(
            unheeded
                .iter()
                .filter(is_alone)
                .map(|index| format!("the pressure calls for control {}, but it has not acted", index + 1)),
        );
        Verdict {
            outcome: reported.outcome,
            residuals: hydraulics::residuals(&self.problem, &verifier.findings),
            violations,
        }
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

/// A fault comes with its line, if it has one.
fn read(text: &str, network: &Network) -> Result<Reported, (Option<usize>, String)> {
    let not_a_result = |error: serde_json::Error| {
        let cause = error.to_string();
        (
            Some(error.line()),
            format!(
                "this is not a result of `hullflow solve`: {}",
                cause.rsplit_once(" at line ").map_or(&*cause, |parts| parts.0)
            ),
        )
    };
    let heading: Heading = serde_json::from_str(text).map_err(not_a_result)?;
    let refusal = match heading {
        Heading { format: 2.., .. } => {
            format!("result format {} is newer than this hullflow", heading.format)
        }
        Heading { times: Some(_), .. } => {
            "this is the result of a run, and only that of `hullflow solve` can be verified".to_owned()
        }
        Heading { time: 1.., .. } => {
            "this result is of a later time than 0, whose tank levels and settings only a run can tell"
                .to_owned()
        }
        _ => {
            return complete(serde_json::from_str(text).map_err(not_a_result)?, network)
                .map_err(|message| (None, message));
        }
    };
    Err((None, refusal))
}

fn complete(mut saved: Saved, network: &Network) -> Result<Reported, String> {
    let units = network.units();
    if saved.units.flow != units.flow.keyword() {
        return Err(format!(
            "the result is in {}, and the network in {}",
            excerpt(&saved.units.flow),
            units.flow.keyword()
        ));
    }
    let outcome = [Outcome::Solved, Outcome::Infeasible, Outcome::NotConverged]
        .into_iter()
        .find(|known| known.name() == saved.outcome);
    let outcome = outcome.ok_or_else(|| format!("unknown outcome \"{}\"", excerpt(&saved.outcome)))?;
    let lacks = |kind: &str, id: &str| {
        format!(
            "the result has no {kind} {}, so it is of another network or only of a selection",
            excerpt(id)
        )
    };
    let in_cfs = |flow: f64| flow / units.flow_per_cfs();
    let nodes = network.nodes.iter().map(|node| {
        let saved = saved.nodes.remove(&*node.id).ok_or_else(|| lacks(node.kind_name(), &node.id))?;
        Ok(ReportedNode {
            head: saved.head.map(|head| head / units.length_per_foot()),
            pressure: saved.pressure.map(|pressure| pressure / units.pressure_per_foot()),
            outflow: in_cfs(saved.demand),
            unserved: in_cfs(saved.unserved),
            deficit: in_cfs(saved.deficit),
        })
    });
    let nodes = nodes.collect::<Result<_, String>>()?;
    let links = network.links.iter().map(|link| {
        let saved = saved.links.remove(&*link.id).ok_or_else(|| lacks(link.kind_name(), &link.id))?;
        let status = [LinkStatus::Open, LinkStatus::Closed, LinkStatus::Active]
            .into_iter()
            .find(|known| known.name() == saved.status);
        let status = status.ok_or_else(|| {
            format!(
                "{} {} has the unknown status \"{}\"",
                link.kind_name(),
                excerpt(&link.id),
                excerpt(&saved.status)
            )
        })?;
        Ok(ReportedLink { flow: in_cfs(saved.flow), status })
    });
    let links = links.collect::<Result<_, String>>()?;
    match saved.nodes.keys().chain(saved.links.keys()).next() {
        Some(id) => Err(format!("the result has \"{}\", and the network does not", excerpt(id))),
        None => Ok(Reported { outcome, nodes, links }),
    }
}
