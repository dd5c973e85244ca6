//! Assessments of criteria, as data and in words.

mod features;
#[cfg(feature = "cli")]
mod summary;
mod words;

pub(super) use features::FeatureFailures;
#[cfg(feature = "cli")]
pub(crate) use summary::write_summary;
pub(crate) use words::*;

use std::io::{self, Write};

use serde_json::{Value, json};

use super::cell::Cell;
use super::csv::Csv;
use super::json::Lines;
use crate::Network;
use crate::criteria::{Assessment, Failure};
use crate::text::clock;

fn failure(failure: &Failure) -> Value {
    let Failure { id, limit, worst, time, start, duration, lacks_supply } = failure;
    json!({
        "id": id,
        "worst": Cell::from(*worst),
        "limit": Cell::from(*limit),
        "time": time,
        "start": start,
        "duration": duration,
        "lacks_supply": lacks_supply,
    })
}

/// All of an assessment but its failures.
pub(crate) fn outline(network: &Network, assessment: &Assessment) -> Value {
    let Assessment { criterion, limit, tested, remark, extreme, failures, .. } = assessment;
    json!({
        "name": criterion.name(),
        "unit": criterion.unit(network),
        "limit": Cell::from(*limit),
        "tested": tested,
        "failed": failures.len(),
        "remark": remark,
        "extreme": extreme.as_ref().map(|at| json!({"id": at.id, "value": Cell::from(at.value), "time": at.time})),
    })
}

/// An item of the JSON's `criteria`.
pub(crate) fn to_json(network: &Network, assessment: &Assessment) -> Value {
    let mut item = outline(network, assessment);
    item["failures"] = assessment.failures.iter().map(failure).collect();
    item
}

/// The member `criteria`, which is empty if none were asked for.
pub(crate) fn write_json(
    object: &mut Lines,
    network: &Network,
    assessments: &[Assessment],
) -> io::Result<()> {
    object.array("criteria", assessments.iter().map(|assessment| to_json(network, assessment)))
}

/// A row for each failure.
pub(super) fn write_csv(out: impl Write, network: &Network, assessments: &[Assessment]) -> io::Result<()> {
    let header = [
        "criterion",
        "element",
        "id",
        "worst",
        "limit",
        "unit",
        "time",
        "elapsed",
        "start",
        "duration",
        "lacks_supply",
    ];
    let mut csv = Csv::new(out, header)?;
    for Assessment { criterion, failures, .. } in assessments {
        for Failure { id, limit, worst, time, start, duration, lacks_supply } in failures {
            csv.row([
                criterion.name().into(),
                criterion.part().name().into(),
                id.as_str().into(),
                (*worst).into(),
                (*limit).into(),
                criterion.unit(network).into(),
                Cell::Count(*time),
                clock(*time).into(),
                Cell::Count(*start),
                Cell::Count(*duration),
                Cell::Flag(*lacks_supply),
            ])?;
        }
    }
    csv.finish()?.flush()
}
