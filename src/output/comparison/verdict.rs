//! What an engineer asks first: does the alternative cure the failures, and what gets worse?

use super::sheets::{Entry, Sheet, Sheets, change, number as number_in};
use super::words::money;
use crate::Outcome;
use crate::comparison::Comparison;
use crate::comparison::failures::{Fate, Reason, Shift};
use crate::criteria::Criterion;
use crate::network::Analysis;
use crate::text::{agree, count_of, excerpt, first_of_kind, number};

/// A total or a fire flow that changes by a smaller share is not remarked on.
pub const NOTABLE_SHARE: f64 = 0.01;
/// In hours.
const NOTABLE_AGE: f64 = 1.0;

#[derive(Default)]
pub struct Verdict {
    pub headline: String,
    pub better: Vec<String>,
    pub worse: Vec<String>,
    /// What is neither, though it may seem so, and what the findings rest on.
    pub remarks: Vec<String>,
}

impl Verdict {
    pub fn add(&mut self, is_better: bool, finding: Option<String>) {
        if is_better { &mut self.better } else { &mut self.worse }.extend(finding);
    }
}

/// `3 tanks, such as T1, now run empty`, if there are any.
pub fn tell_some(ids: Vec<&str>, noun: &str, [one, many]: [&str; 2]) -> Option<String> {
    let (first, count) = (excerpt(ids.first()?), ids.len());
    let which = if count == 1 {
        format!("{noun} {first}")
    } else {
        format!("{}, such as {first},", count_of(count, noun))
    };
    Some(format!("{which} {}", agree(count, one, many)))
}

pub fn junction(id: &str) -> String {
    first_of_kind("junction", &excerpt(id), 1, "")
}

/// The ids of the entries whose flag goes from one value to the other.
fn turning<'a>(sheet: &Sheet<'a>, flag: &str, to: bool, counts: impl Fn(&Entry) -> bool) -> Vec<&'a str> {
    let is_kept = |entry: &Entry| entry.state != Some("removed");
    let turns = sheet
        .entries
        .iter()
        .filter(|entry| is_kept(entry) && counts(entry) && sheet.flags(entry, flag) == [!to, to]);
    turns.map(|entry| entry.id).collect()
}

impl Comparison {
    pub(super) fn shifts_of(&self, criterion: Criterion, fate: Fate) -> impl Iterator<Item = &Shift> {
        self.shifts.iter().filter(move |shift| (shift.criterion, shift.fate) == (criterion, fate))
    }

    /// The least change of pressure that is remarked on: the power of ten nearest to 0.1 m.
    pub(super) fn notable_pressure(&self) -> f64 {
        10f64.powf((0.33 * self.pair.before().units().pressure_per_foot()).log10().round())
    }

    pub(super) fn verdict(&self, sheets: &Sheets) -> Verdict {
        let mut verdict = Verdict { headline: self.headline(), ..Verdict::default() };
        if self.pair.changes().is_empty() {
            return verdict;
        }
        for is_better in [true, false] {
            self.judge_supply(&mut verdict, &sheets.junctions, is_better);
            self.judge_criteria(&mut verdict, is_better);
            self.judge_customers(&mut verdict, &sheets.junctions, is_better);
            let verbs = if is_better {
                ["no longer runs empty", "no longer run empty"]
            } else {
                ["now runs empty", "now run empty"]
            };
            verdict.add(
                is_better,
                tell_some(turning(&sheets.tanks, "empty", !is_better, |_| true), "tank", verbs),
            );
            self.judge_fires(&mut verdict, &sheets.fire_flow, is_better);
        }
        self.judge_totals(&mut verdict);
        self.remark_on_reasons(&mut verdict);
        verdict.remarks.extend(self.tell_fire_time());
        verdict
    }

    fn judge_totals(&self, verdict: &mut Verdict) {
        let [old, new] = self.courses.sides.each_ref().map(|side| side.not_delivered);
        let delivers_less = new - old > (NOTABLE_SHARE * old).max(1e-6);
        for total in self.figures() {
            let is_a_loss = ["not_delivered", "leakage", "emitter_flow", "kwh_per_day", "cost_per_day"]
                .contains(&total.name);
            let [Some(old), Some(new)] = total.values.each_ref().map(number_in) else { continue };
            if (is_a_loss || total.name == "final_storage")
                && (new - old).abs() > (NOTABLE_SHARE * old.abs()).max(1e-6)
            {
                let (title, verb) = (total.title.to_lowercase(), if new > old { "rises" } else { "falls" });
                let [from, to] = [old, new]
                    .map(|value| if total.name == "cost_per_day" { money(value, "") } else { number(value) });
                let is_better = is_a_loss == (new < old);
                // Water that is not delivered needs no pumping, and stays in the tanks.
                if !(is_better && delivers_less) {
                    verdict
                        .add(is_better, Some(format!("{title} {verb} from {from} to {to} {}", total.unit)));
                }
            }
        }
        if delivers_less && !verdict.better.is_empty() {
            let remark = "B delivers less water, which by itself eases the rest of the network";
            verdict.remarks.push(remark.into());
        }
    }

    /// Of the failures that come or go for another reason than their values.
    fn remark_on_reasons(&self, verdict: &mut Verdict) {
        for criterion in self.criteria()[1].iter().map(|assessment| assessment.criterion) {
            let cases = Reason::ALL.map(|reason| (Fate::Untested, reason));
            for (fate, reason) in cases.into_iter().chain([(Fate::New, Reason::LimitDiffers)]) {
                let why = match reason {
                    Reason::Removed => ["B lacks it", "B lacks them"],
                    Reason::NoSupply => ["it is cut off", "they are cut off"],
                    Reason::Closed => ["it is closed", "they are closed"],
                    Reason::LimitDiffers => ["its limit differs", "their limits differ"],
                    Reason::NotTested => ["B is not tested for it"; 2],
                };
                let (when, name) = (if fate == Fate::New { "now" } else { "no longer" }, criterion.name());
                let [one, many] = [("fails", why[0]), ("fail", why[1])]
                    .map(|(verb, why)| format!("{when} {verb} {name} only because {why}"));
                let shifts = self.shifts_of(criterion, fate).filter(|shift| shift.reason == Some(reason));
                let ids = shifts.map(|shift| self.id_of(shift)).collect();
                verdict.remarks.extend(tell_some(ids, criterion.noun(), [&one, &many]));
            }
        }
    }

    pub(super) fn headline(&self) -> String {
        let [new, remains, cured, untested] =
            Fate::ALL.map(|fate| self.shifts.iter().filter(|shift| shift.fate == fate).count());
        let (old, is_tested) =
            (remains + cured + untested, self.criteria()[1].iter().any(|one| one.tested > 0));
        let brings =
            if new == 0 { "none".into() } else { format!("{new} new {}", agree(new, "one", "ones")) };
        let of_criteria = match (old, new) {
            _ if !is_tested => None,
            (0, 0) => Some("A and B both meet the criteria".into()),
            (0, _) => Some(format!("A meets the criteria, but B has {}", count_of(new, "failure"))),
            (_, 0) if cured == old => {
                Some(format!("B meets the criteria, and cures A's {}", count_of(old, "failure")))
            }
            _ => {
                let left = if untested > 0 { format!(", leaves {untested} untested") } else { String::new() };
                Some(format!(
                    "B cures {cured} of A's {}{left}, and brings {brings}",
                    count_of(old, "failure")
                ))
            }
        };
        let of_outcomes = match self.courses.sides.each_ref().map(|side| side.outcome) {
            [Outcome::NotConverged, _] => Some("A did not converge, so the results cannot be relied on"),
            [_, Outcome::NotConverged] => Some("B did not converge, so the results cannot be relied on"),
            [Outcome::Infeasible, Outcome::Infeasible] => Some("Neither A nor B can serve all its demand"),
            [_, Outcome::Infeasible] => Some("B cannot serve all its demand"),
            [Outcome::Infeasible, _] => Some("B serves all its demand, and A does not"),
            _ => None,
        };
        let changes = self.pair.changes();
        let (of_models, of_criteria) = if changes.is_empty() {
            (
                Some("The models do not differ".into()),
                (old > 0).then(|| format!("Both have {}", count_of(old, "failure"))).or(of_criteria),
            )
        } else if changes.iter().all(|change| change.is_cosmetic()) {
            (Some("The models differ only in their drawing or labels".into()), of_criteria)
        } else {
            let count =
                of_criteria.is_none().then(|| format!("B has {} from A", count_of(changes.len(), "change")));
            (count, of_criteria)
        };
        let sentences = of_models.into_iter().chain(of_outcomes.map(String::from)).chain(of_criteria);
        Vec::from_iter(sentences.map(|sentence| sentence + ".")).join(" ")
    }

    fn judge_criteria(&self, verdict: &mut Verdict, is_better: bool) {
        for criterion in self.criteria()[1].iter().map(|assessment| assessment.criterion) {
            let (name, noun) = (criterion.name(), criterion.noun());
            let tell = |shifts: &mut dyn Iterator<Item = &Shift>, [one, many]: [&str; 2]| {
                tell_some(
                    shifts.map(|shift| self.id_of(shift)).collect(),
                    noun,
                    [&format!("{one} {name}"), &format!("{many} {name}")],
                )
            };
            if is_better {
                verdict
                    .add(true, tell(&mut self.shifts_of(criterion, Fate::Cured), ["now meets", "now meet"]));
                continue;
            }
            verdict.add(false, tell(&mut self.shifts_of(criterion, Fate::New), ["now fails", "now fail"]));
            let mut further = self.shifts_of(criterion, Fate::Remains).filter(|shift| {
                let [Some(old), Some(new)] = &shift.failures else { return false };
                let loss = if criterion.is_a_floor() { old.worst - new.worst } else { new.worst - old.worst };
                loss > NOTABLE_SHARE * new.limit.abs().max(old.worst.abs())
            });
            verdict.add(false, tell(&mut further, ["is further from meeting", "are further from meeting"]));
        }
    }

    fn judge_supply(&self, verdict: &mut Verdict, junctions: &Sheet, is_better: bool) {
        let is_customer = |entry: &Entry| junctions.flags(entry, "customer")[1];
        let verbs = if is_better {
            ["is no longer cut off", "are no longer cut off"]
        } else {
            ["is now cut off", "are now cut off"]
        };
        verdict.add(
            is_better,
            tell_some(turning(junctions, "cut_off", !is_better, is_customer), "customer", verbs),
        );
        let side = usize::from(!is_better);
        let lasting = junctions.entries.iter().filter(|entry| {
            is_customer(entry)
                && junctions.flags(entry, "cut_off") == [true; 2]
                && self.courses.is_drier(&self.pair, entry.position, side)
        });
        let verbs = if is_better {
            ["is cut off for less time", "are cut off for less time"]
        } else {
            ["is cut off for longer", "are cut off for longer"]
        };
        verdict.add(is_better, tell_some(lasting.map(|entry| entry.id).collect(), "customer", verbs));
    }

    fn judge_customers(&self, verdict: &mut Verdict, junctions: &Sheet, is_better: bool) {
        // Whatever its values, a customer gains nothing by losing its supply, and loses nothing by gaining one.
        let counts = |entry: &Entry| {
            junctions.flags(entry, "customer")[1]
                && !self.courses.is_drier(&self.pair, entry.position, usize::from(is_better))
        };
        let tell = |what: &str, column: &str, rises: bool, least: f64, unit: &str| {
            let (sign, verb) = if rises { (1.0, "rises") } else { (-1.0, "falls") };
            let size = |entry: &Entry| Some(sign * change(junctions.get(entry, column))?);
            let moved = junctions.ranked(|entry| size(entry).filter(|&size| size >= least && counts(entry)));
            let (most, count) = (moved.first()?, count_of(moved.len(), "customer"));
            Some(format!(
                "{what} {verb} at {count}, by up to {} {unit} at {}",
                number(size(most)?),
                junction(most.id)
            ))
        };
        let what = if self.courses.plan.is_instant { "pressure" } else { "the lowest pressure" };
        let unit = self.pair.before().units().pressure.symbol();
        verdict.add(is_better, tell(what, "lowest", is_better, self.notable_pressure(), unit));
        if self.courses.plan.analyses[0] == Some(Analysis::Age) {
            verdict.add(is_better, tell("water age", "quality", !is_better, NOTABLE_AGE, "h"));
        }
    }
}
