//! The changes to a model, and what was compared, for a person to read.

use crate::comparison::{Action, Change, Comparison, Difference};
use crate::network::Value;
use crate::output::criteria::tell_remark;
use crate::simulation::At;
use crate::text::{clock, count_of, excerpt, in_thousands, number, tell_factor};

/// What tells most about something that is added or removed.
const TELLING: [&str; 12] = [
    "valve_type",
    "from",
    "to",
    "diameter",
    "length",
    "setting",
    "curve",
    "power",
    "elevation",
    "head",
    "demand",
    "max_level",
];
const MOST_PROPERTIES: usize = 4;

fn tell_value(value: &Value) -> String {
    match value {
        Value::Absent => "none".into(),
        Value::Number(value) => format!("{value:.6e}").parse().unwrap_or(*value).to_string(),
        Value::Flag(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::Text(text) => excerpt(&text.replace('\n', " ")),
    }
}

/// `diameter 6 → 12`. Of a list or a rule, only the first item or line that differs.
fn tell_difference(kind: &str, Difference { name, before, after }: &Difference) -> String {
    let between = if kind == "rule" { "\n" } else { ", " };
    match (before, after) {
        (Value::Number(old), Value::Number(new)) if kind == "times" => {
            format!("{name} {} → {}", clock(*old as u64), clock(*new as u64))
        }
        (Value::Text(old), Value::Text(new))
            if kind == "rule" || ["factors", "points"].contains(&name.as_str()) =>
        {
            let [old, new] = [old, new].map(|text| Vec::from_iter(text.split(between)));
            let mut differing = (0..old.len().max(new.len())).filter(|&at| old.get(at) != new.get(at));
            let at = differing.next().unwrap_or(0);
            let [was, is] = [&old, &new].map(|items| tell_value(&items.get(at).copied().into()));
            let rest =
                Some(differing.count()).filter(|&rest| rest > 0).map(|rest| format!(", and {rest} more"));
            let item = if kind == "rule" { "line" } else { name.trim_end_matches('s') };
            format!("{item} {}: {was} → {is}{}", at + 1, rest.unwrap_or_default())
        }
        _ if name == "text" => format!("{} → {}", tell_value(before), tell_value(after)),
        _ => format!("{name} {} → {}", tell_value(before), tell_value(after)),
    }
}

/// What differs, or what a new or removed thing is like.
pub fn tell_change(change: &Change) -> String {
    let Change { action, kind, properties, .. } = change;
    let stated = |property: &Difference| {
        tell_value(if *action == Action::Removed { &property.before } else { &property.after })
    };
    let named = |name: &str| properties.iter().find(|property| property.name == name);
    let mut words: Vec<String> = match action {
        Action::Added | Action::Removed if change.part().is_none() => properties.iter().map(stated).collect(),
        Action::Added | Action::Removed | Action::Replaced => {
            let was = named("kind").map(|kind| format!("was a {}", kind.before));
            let telling = TELLING
                .into_iter()
                .filter_map(named)
                .filter(|own| *action == Action::Removed || own.after != Value::Absent);
            let all = was
                .into_iter()
                .chain(telling.map(|property| format!("{} {}", property.name, stated(property))));
            return Vec::from_iter(all).join(", ");
        }
        _ => {
            let (drawn, others): (Vec<_>, Vec<_>) =
                properties.iter().partition(|property| property.is_of_the_drawing());
            let moved = (!drawn.is_empty()).then(|| "moved on the map".into());
            others.into_iter().map(|property| tell_difference(kind, property)).chain(moved).collect()
        }
    };
    if words.len() > MOST_PROPERTIES + 1 {
        let rest = words.split_off(MOST_PROPERTIES).len();
        words.push(format!("and {rest} more"));
    }
    words.join("; ")
}

/// `$384,000`, `1,250,000 EUR` or `84.50`
pub fn money(amount: f64, currency: &str) -> String {
    let digits = format!("{:.*}", if amount.abs() < 999.995 { 2 } else { 0 }, amount.abs());
    let text = in_thousands(digits, ',');
    let sign = if amount <= -0.005 { "-" } else { "" };
    match currency {
        "" => format!("{sign}{text}"),
        _ if currency.ends_with(['$', '£', '€', '¥', '₹']) => {
            format!("{sign}{}{text}", excerpt(currency))
        }
        _ => format!("{sign}{text} {}", excerpt(currency)),
    }
}

impl Comparison {
    /// That of the pipes' prices, or blank.
    pub(super) fn currency(&self) -> &str {
        self.settings.sizes.as_ref().map_or("", |sizes| &sizes.currency)
    }

    /// When the fires start, and at what demand.
    pub(super) fn tell_fire_time(&self) -> Option<String> {
        let fires = self.fires.as_ref()?;
        let of_both = |[a, b]: [String; 2]| if a == b { a } else { format!("{a} in A and {b} in B") };
        let time = of_both([0, 1].map(|side| self.pair.models[side].times.tell(fires.times[side])));
        let load = of_both(fires.loads.map(|load| format!("{}%", number((100.0 * load).round()))));
        let is_known = fires.loads.iter().all(|load| load.is_finite());
        let load =
            if is_known { format!(", when demand is {load} of the model's average") } else { String::new() };
        let factor = self.settings.demand_factor;
        let past = match self.settings.at {
            _ if factor == 1.0 || fires.times == [0; 2] => String::new(),
            Some(_) => ", with the tanks as the model's own demand leaves them".into(),
            None => format!(", with the tanks as demand × {factor} leaves them"),
        };
        Some(format!("fire flow is found at {time}{load}{past}"))
    }

    /// `A: town.inp`, or only `A`.
    pub(super) fn label(&self, side: usize) -> String {
        let letter = ["A", "B"][side];
        self.settings.names[side]
            .as_ref()
            .map_or(letter.into(), |name| format!("{letter}: {}", excerpt(name)))
    }

    /// `2 pipes added, 1 control changed, 40 junctions moved`
    pub(super) fn tell_changes(&self) -> String {
        let mut counts: Vec<(Action, &str, usize)> = Vec::new();
        for change in self.pair.changes() {
            match counts.iter_mut().find(|count| (count.0, count.1) == (change.action, change.kind)) {
                Some(count) => count.2 += 1,
                None => counts.push((change.action, change.kind, 1)),
            }
        }
        let words = counts.into_iter().map(|(action, kind, count)| match kind {
            "model" => "the title or CRS changed".into(),
            "options" | "times" => format!("{kind} changed"),
            "energy" | "quality" => format!("{kind} settings changed"),
            _ if action == Action::Replaced => format!("{} in place of another kind", count_of(count, kind)),
            _ => format!("{} {}", count_of(count, kind), action.name()),
        });
        Vec::from_iter(words).join(", ")
    }

    /// The time that the results are of, as a sentence.
    pub(super) fn tell_time(&self) -> String {
        let (plan, demands) = (self.courses.plan, tell_factor(self.settings.demand_factor));
        let [before, after] = [0, 1].map(|side| self.pair.models[side].times.tell(plan.ends[side]));
        let peak = if self.settings.at == Some(At::Peak) { "the peak of demand, " } else { "" };
        match plan.is_instant {
            true if before == after => format!("Compared at {peak}{before}{demands}."),
            true => format!("Compared at {peak}{before} in A and {after} in B{demands}."),
            false => format!("Compared from the start to {after}{demands}."),
        }
    }

    /// Which steps of two runs count for what.
    pub(super) fn tell_sampling(&self) -> Option<String> {
        let instants = count_of(self.courses.shared as usize, "instant");
        (!self.courses.plan.is_instant).then(|| {
            format!("Extremes are of every step, and greatest changes of the {instants} at which both were solved.")
        })
    }

    /// What is amiss in either model, such as demand that is not served. Each starts with `A`, `B` or `A and B`.
    pub fn warnings(&self) -> Vec<String> {
        let [before, after] = self.courses.sides.each_ref().map(|side| {
            Vec::from_iter(side.warnings.iter().cloned().chain(side.criteria.iter().filter_map(tell_remark)))
        });
        let [in_before, in_after] = [&before, &after].map(foldhash::HashSet::from_iter);
        let of_after = after.iter().map(|warning| {
            format!("{}: {warning}", if in_before.contains(warning) { "A and B" } else { "B" })
        });
        let of_before = before.iter().filter(|warning| !in_after.contains(warning));
        of_after.chain(of_before.map(|warning| format!("A: {warning}"))).collect()
    }
}
