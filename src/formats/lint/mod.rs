//! What reads as a valid model, but is unlikely to be what its author meant.

mod novelty;
mod plausibility;
mod topology;
mod unused;

pub(crate) use novelty::Baseline;
pub(crate) use plausibility::doubtful_sizes;

use super::draft::{Draft, Origin};
use super::problem::Severity;
use crate::network::{Link, Network};

/// Adds its findings to the draft, which may hold errors already.
pub(super) fn inspect(draft: &mut Draft) {
    let mut findings = topology::inspect(&draft.network, &draft.loose_ends);
    findings.extend(plausibility::inspect(&draft.network));
    // What could not be read may have named a pattern.
    if !draft.has_errors() {
        findings.extend(unused::patterns(&draft.network));
    }
    // A network that was not read from a file has no origins.
    let place = |origins: &[Origin], index: usize| origins.get(index).copied().unwrap_or_default();
    for Finding { severity, subject, message, hint, cause } in findings {
        let network = &draft.network;
        let (origin, about) = match subject {
            Subject::Network => (Default::default(), None),
            Subject::DefaultPattern => (draft.default_pattern_origin, None),
            Subject::Pattern(i) => {
                (place(&draft.pattern_origins, i), Some(("pattern", network.patterns[i].id.clone())))
            }
            Subject::Control(i) => (place(&draft.control_origins, i), None),
            Subject::Node(i) => (
                place(&draft.node_origins, i),
                Some((network.nodes[i].kind_name(), network.nodes[i].id.clone())),
            ),
            Subject::Link(i) => (
                place(&draft.link_origins, i),
                Some((network.links[i].kind_name(), network.links[i].id.clone())),
            ),
        };
        draft.return_to(origin);
        if let Some((kind, id)) = about {
            draft.about(kind, &id);
        }
        draft.report_as(cause, severity, message, Some(hint));
    }
}

/// The first valve that EPANET refuses for its place, and how many there are.
pub(super) fn misplaced_valves(network: &Network) -> Option<(&Link, usize)> {
    let findings = topology::valve_placements(network);
    let Subject::Link(first) = findings.first()?.subject else { return None };
    Some((&network.links[first], findings.len()))
}

#[derive(Clone, Copy)]
enum Subject {
    Network,
    DefaultPattern,
    Pattern(usize),
    Control(usize),
    Node(usize),
    Link(usize),
}

struct Finding {
    severity: Severity,
    subject: Subject,
    message: String,
    hint: String,
    /// For a message that names other elements.
    cause: Option<&'static str>,
}

impl Finding {
    fn warning(subject: Subject, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, subject, message: message.into(), hint: hint.into(), cause: None }
    }

    fn caused_by(self, cause: &'static str) -> Self {
        Self { cause: Some(cause), ..self }
    }
}
