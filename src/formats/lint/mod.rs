//! What reads as a valid model, but is unlikely to be what its author meant.

mod plausibility;
mod topology;

use super::draft::Draft;
use super::problem::Severity;

/// Adds its findings to the draft, which may hold errors already.
pub(super) fn inspect(draft: &mut Draft) {
    let mut findings = topology::inspect(&draft.network, &draft.loose_ends);
    findings.extend(plausibility::inspect(&draft.network));
    for Finding { severity, subject, message, hint } in findings {
        let network = &draft.network;
        let (origin, about) = match subject {
            Subject::Network => (Default::default(), None),
            Subject::DefaultPattern => (draft.default_pattern_origin, None),
            Subject::Control(i) => (draft.control_origins[i], None),
            Subject::Node(i) => {
                (draft.node_origins[i], Some((network.nodes[i].kind_name(), network.nodes[i].id.clone())))
            }
            Subject::Link(i) => {
                (draft.link_origins[i], Some((network.links[i].kind_name(), network.links[i].id.clone())))
            }
        };
        draft.return_to(origin);
        if let Some((kind, id)) = about {
            draft.about(kind, &id);
        }
        draft.report(severity, message, Some(hint));
    }
}

#[derive(Clone, Copy)]
enum Subject {
    Network,
    DefaultPattern,
    Control(usize),
    Node(usize),
    Link(usize),
}

struct Finding {
    severity: Severity,
    subject: Subject,
    message: String,
    hint: String,
}

impl Finding {
    fn warning(subject: Subject, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, subject, message: message.into(), hint: hint.into() }
    }
}
