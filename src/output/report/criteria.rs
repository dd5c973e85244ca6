//! The report's part on criteria: an overview that needs no script, and the failures for the script to show.

use serde_json::{Value, json};

use super::page::escape;
use crate::Network;
use crate::criteria::{Assessment, Failure};
use crate::network::Part;
use crate::output::criteria::{Period, tell_limit, tell_result, tell_time, tell_worst};

/// The most failures of one criterion that a page holds, so that it keeps to its size.
const MOST_FAILURES: usize = 20_000;

/// Nothing, if there are no criteria. Each that fails has a button, in the order of [`data`].
pub fn section(network: &Network, assessments: &[Assessment], period: Period) -> String {
    if assessments.is_empty() {
        return String::new();
    }
    let rows = String::from_iter(assessments.iter().map(|assessment| row(network, assessment, period)));
    format!(
        "<section id=\"criteria\" class=\"card\"><h2>Criteria</h2><div class=\"scroll\"><table><thead><tr>\
         <th>Criterion</th><th>Result</th><th>Limit</th><th>Worst</th></tr></thead><tbody>{rows}</tbody></table></div></section>"
    )
}

fn row(network: &Network, assessment: &Assessment, period: Period) -> String {
    let (class, button) = match (assessment.tested, assessment.failures.len()) {
        (0, _) => ("", ""),
        (_, 0) => ("met", ""),
        _ => ("trouble", " <button type=\"button\" class=\"go\">Show on the map</button>"),
    };
    let cut = (assessment.failures.len() > MOST_FAILURES)
        .then(|| format!("this page has the worst {MOST_FAILURES}"));
    let notes = assessment
        .remark
        .iter()
        .chain(&cut)
        .map(|note| format!("<span class=\"note\">{}</span>", escape(note)));
    let when = assessment
        .worst()
        .filter(|_| period == Period::Run)
        .map(|worst| format!(", {}", tell_time(network, assessment.criterion, worst.time)));
    format!(
        "<tr><td>{}</td><td><span class=\"{class}\">{}</span>{button}{}</td><td>{}</td><td>{}{}</td></tr>",
        assessment.criterion.title(),
        tell_result(assessment),
        String::from_iter(notes),
        escape(&tell_limit(network, assessment)),
        escape(&tell_worst(network, assessment).unwrap_or_default()),
        when.unwrap_or_default(),
    )
}

/// The criteria that fail, as `assets/report/types.d.ts` describes them.
pub fn data(network: &Network, assessments: &[Assessment]) -> Value {
    let failing = assessments.iter().filter(|assessment| !assessment.failures.is_empty());
    let describe = |Assessment { criterion, failures, .. }: &Assessment| {
        let failure = |Failure { id, limit, worst, time, duration, lacks_supply, .. }: &Failure| {
            let index = network.find(criterion.part().into(), id)?;
            Some(
                json!({"index": index, "worst": worst, "limit": limit, "time": time, "duration": duration, "lacksSupply": lacks_supply}),
            )
        };
        json!({
            "title": criterion.title(),
            "unit": criterion.unit(network),
            "isLink": criterion.part() == Part::Links,
            "failures": Value::from_iter(failures.iter().take(MOST_FAILURES).filter_map(failure)),
        })
    };
    failing.map(describe).collect()
}
