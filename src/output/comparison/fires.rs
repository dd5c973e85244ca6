//! The verdict on fire flow.

use super::sheets::{Entry, Sheet, number as number_in};
use super::verdict::{NOTABLE_SHARE, Verdict, junction, tell_some};
use crate::comparison::Comparison;
use crate::output::cell::Cell;
use crate::text::{count_of, excerpt, number};

/// The change of a hydrant's flow, if it is a notable share of the larger.
pub fn fire_change(entry: &Entry) -> Option<f64> {
    let [old, new] = entry.values[0].each_ref().map(number_in);
    let (old, new) = (old?, new?);
    Some(new - old).filter(|change| *change != 0.0 && change.abs() >= NOTABLE_SHARE * new.max(old))
}

impl Comparison {
    pub(super) fn judge_fires(&self, verdict: &mut Verdict, sheet: &Sheet, is_better: bool) {
        let Some(fires) = &self.fires else { return };
        let units = self.pair.before().units();
        let having = |state: &str, passes: bool| {
            let is_one = |entry: &&Entry| {
                entry.state == Some(state) && sheet.get(entry, "passes")[1] == Cell::Flag(passes)
            };
            sheet.entries.iter().filter(is_one).map(|entry| entry.id).collect()
        };
        if is_better {
            let verbs = ["now gives its required fire flow", "now give their required fire flow"];
            verdict.add(true, tell_some(having("cured", true), "hydrant", verbs));
        } else {
            let verbs = ["now lacks its required fire flow", "now lack their required fire flow"];
            verdict.add(false, tell_some(having("new", false), "hydrant", verbs));
            let verbs = verbs.map(|verb| verb.trim_start_matches("now "));
            verdict.add(false, tell_some(having("added", false), "new hydrant", verbs));
            let verbs = verbs.map(|verb| format!("{verb} in both A and B"));
            verdict.remarks.extend(tell_some(having("remains", false), "hydrant", [&verbs[0], &verbs[1]]));
        }

        let pressure = format!("{} {}", number(fires.min_pressure), units.pressure.symbol());
        let when = if is_better { "no longer" } else { "now" };
        let verbs = ["is", "are"].map(|verb| format!("{verb} {when} below {pressure} before any fire"));
        let lacking = fires.lacking[usize::from(!is_better)].iter();
        let lacking = lacking.map(|&node| self.pair.overlay().nodes[node].id.as_str());
        verdict.add(is_better, tell_some(lacking.collect(), "customer", [&verbs[0], &verbs[1]]));

        let (sign, verb) = if is_better { (1.0, "rises") } else { (-1.0, "falls") };
        let moved =
            sheet.ranked(|entry| fire_change(entry).map(|change| sign * change).filter(|&size| size > 0.0));
        let (hollow, real): (Vec<&Entry>, Vec<&Entry>) =
            moved.into_iter().partition(|entry| sheet.flags(entry, "limit_dropped").contains(&true));
        let finding = real.first().and_then(|most| {
            let [old, new] = most.values[0].each_ref().map(|cell| number_in(cell).map(number));
            let (count, id, unit) = (count_of(real.len(), "hydrant"), junction(most.id), units.flow.symbol());
            Some(format!("fire flow {verb} at {count}, most at {id}: from {} to {} {unit}", old?, new?))
        });
        verdict.add(is_better, finding);
        verdict.remarks.extend(hollow.first().map(|most| {
            let (limited, [less, more], worth) = if is_better { (0, ["A", "B"], "gain") } else { (1, ["B", "A"], "loss") };
            format!(
                "fire flow {verb} at {}, but that shows no {worth}: what limits it in {less}, such as {}, is past its \
                 limit in {more} before any fire, and so does not count there",
                count_of(hollow.len(), "hydrant"),
                excerpt(&sheet.get(most, "limited_by")[limited].to_text())
            )
        }));
    }
}
