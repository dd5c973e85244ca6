//! Reads the JSON of `hullflow solve` back, in the order and the units that the verifier takes.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde_json::value::RawValue;

use crate::formats::{Problem, ReadError, read_json};
use crate::hydraulics::{Outcome, Reported, ReportedLink, ReportedNode, WarningKind};
use crate::network::{LinkStatus, Network};
use crate::text::excerpt;

/// All that a saved result claims.
pub(super) struct Claim {
    pub reported: Reported,
    /// Whether it warns that pressure controls undo each other.
    pub has_conflict: bool,
    /// Only a result that was found with one states it.
    pub demand_factor: Option<f64>,
}

impl Claim {
    pub fn read(path: &Path, network: &Network) -> Result<Self, ReadError> {
        Ok(parse(&read_json(path)?, network).map_err(|(line, message)| match line {
            Some(line) => Problem::at_line(path, line, message),
            None => Problem::in_file(Some(path), message),
        })?)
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
    demand_factor: Option<f64>,
    nodes: BTreeMap<String, SavedNode>,
    links: BTreeMap<String, SavedLink>,
    #[serde(default)]
    warnings: Vec<SavedWarning>,
}

#[derive(Deserialize)]
struct SavedWarning {
    kind: String,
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

/// A fault comes with its line, if it has one.
fn parse(text: &str, network: &Network) -> Result<Claim, (Option<usize>, String)> {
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

fn complete(mut saved: Saved, network: &Network) -> Result<Claim, String> {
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
        let status = LinkStatus::ALL.into_iter().find(|known| known.name() == saved.status);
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
    let has_conflict =
        saved.warnings.iter().any(|warning| warning.kind == WarningKind::ControlsConflict.name());
    match saved.nodes.keys().chain(saved.links.keys()).next() {
        Some(id) => Err(format!("the result has \"{}\", and the network does not", excerpt(id))),
        None => Ok(Claim {
            reported: Reported { outcome, nodes, links },
            has_conflict,
            demand_factor: saved.demand_factor,
        }),
    }
}
