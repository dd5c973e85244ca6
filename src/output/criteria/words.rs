//! Assessments for a person to read.

// Without pages, only a comparison's summary needs words.
#![cfg_attr(not(feature = "plots"), allow(dead_code))]

use crate::Network;
use crate::criteria::{Assessment, Criterion};
use crate::simulation::Extreme;
use crate::text::{agree, count_of, excerpt, number};

/// What was tested. An instant's failures have no times.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Period {
    Instant,
    Run,
}

/// `≥ 40 psi`, or `≤ 5 ft/s, or their own`.
pub(crate) fn tell_limit(network: &Network, assessment: &Assessment) -> String {
    let Assessment { criterion, limit, has_own_limits, .. } = assessment;
    let Some(general) = limit else { return "their own".into() };
    let own = if *has_own_limits { ", or their own" } else { "" };
    let side = if criterion.is_a_floor() { '≥' } else { '≤' };
    format!("{side} {} {}{own}", number(*general), criterion.unit(network))
}

/// `12 of 934 customers fail`, `met by 4 tanks` or `not tested`.
pub(crate) fn tell_result(assessment: &Assessment) -> String {
    let (failed, tested) =
        (assessment.failures.len(), count_of(assessment.tested, assessment.criterion.noun()));
    match (assessment.tested, failed) {
        (0, _) => "not tested".into(),
        (_, 0) => format!("met by {tested}"),
        _ => format!("{failed} of {tested} {}", agree(failed, "fails", "fail")),
    }
}

/// `31.2 psi at J12`, `31.2 psi at J12 (limit 35)`, or `no supply at J12`.
pub(crate) fn tell_worst(network: &Network, assessment: &Assessment) -> Option<String> {
    let Extreme { id, value, .. } = assessment.worst()?;
    let is_dry = assessment.failures.first().is_some_and(|failure| failure.lacks_supply && value == 0.0);
    let value = format!("{} {}", number(value), assessment.criterion.unit(network));
    let limit = assessment.failures.first().map(|failure| failure.limit).or(assessment.extreme_limit);
    let own = limit.filter(|_| limit != assessment.limit).map(|limit| format!(" (limit {})", number(limit)));
    Some(format!(
        "{} at {}{}",
        if is_dry { "no supply" } else { &value },
        excerpt(&id),
        own.unwrap_or_default()
    ))
}

/// When a failure is at its worst. A daily criterion has a day, and no instant.
pub(crate) fn tell_time(network: &Network, criterion: Criterion, time: u64) -> String {
    format!("{}{}", if criterion.is_daily() { "day from " } else { "" }, network.times.tell(time))
}

/// All but its name, in one clause.
pub(crate) fn tell(network: &Network, assessment: &Assessment) -> String {
    let worst =
        tell_worst(network, assessment).map(|worst| format!("; the worst is {worst}")).unwrap_or_default();
    format!("{}: {}{worst}", tell_limit(network, assessment), tell_result(assessment))
}

/// Why it was not tested, or why a pass proves less than it seems to.
pub(crate) fn tell_remark(assessment: &Assessment) -> Option<String> {
    let state = if assessment.tested == 0 { " was not tested" } else { "" };
    Some(format!("{}{state}: {}", assessment.criterion.name(), assessment.remark.as_ref()?))
}
