//! The criteria's part of a summary in a terminal.

use std::io::{self, Write};

use super::words::{Period, tell_limit, tell_result, tell_time, tell_worst};
use crate::Network;
use crate::criteria::{Assessment, Failure};
use crate::output::cell::Cell;
use crate::output::table::Table;

/// The failures that are shown of each criterion.
const FAILURES_SHOWN: usize = 5;

/// Nothing, if there are no criteria.
pub(crate) fn write_summary(
    out: &mut dyn Write,
    network: &Network,
    assessments: &[Assessment],
    period: Period,
    rest_is_in: &str,
) -> io::Result<()> {
    let width = |untimed: usize| if period == Period::Run { usize::MAX } else { untimed };
    let mut overview =
        Table::new(["Criterion", "Limit", "Result", "Worst", "When"].into_iter().take(width(4)));
    let mut failures =
        Table::new(["Fails", "Id", "Worst", "Limit", "When", "Lasts h"].into_iter().take(width(4)));
    for assessment in assessments {
        let (criterion, name) = (assessment.criterion, assessment.criterion.name());
        let cells: [Cell; 5] = [
            name.into(),
            tell_limit(network, assessment).into(),
            tell_result(assessment).into(),
            tell_worst(network, assessment).into(),
            assessment.worst().map(|worst| tell_time(network, criterion, worst.time)).into(),
        ];
        overview.row(cells.into_iter().take(width(4)));
        for Failure { id, limit, worst, time, duration, .. } in
            assessment.failures.iter().take(FAILURES_SHOWN)
        {
            let (id, hours) = (id.as_str().into(), (*duration as f64 / 3600.0).into());
            let cells = [
                name.into(),
                id,
                (*worst).into(),
                (*limit).into(),
                tell_time(network, criterion, *time).into(),
                hours,
            ];
            failures.row(cells.into_iter().take(width(4)));
        }
    }
    overview.write(out)?;
    failures.write(out)?;
    match assessments.iter().map(|one| one.failures.len().saturating_sub(FAILURES_SHOWN)).sum::<usize>() {
        0 => Ok(()),
        rest => writeln!(out, "... and {rest} more ({rest_is_in})"),
    }
}
