//! `[RULES]`.

use super::controls::link_action;
use super::rows::Row;
use super::{choose, is, lookup, time};
use crate::formats::draft::{Draft, Namespace, Origin};
use crate::network::{Action, HOUR, LinkStatus, Measure, Premise, Relation, Rule};

#[derive(Clone, Copy, PartialEq)]
enum Clause {
    Rule,
    If,
    And,
    Or,
    Then,
    Else,
    Priority,
    Disabled,
}

const CLAUSES: [(&str, usize, Clause); 8] = [
    ("RULE", 4, Clause::Rule),
    ("IF", 2, Clause::If),
    ("AND", 3, Clause::And),
    ("OR", 2, Clause::Or),
    ("THEN", 4, Clause::Then),
    ("ELSE", 4, Clause::Else),
    ("PRIORITY", 4, Clause::Priority),
    ("DISABLED", 8, Clause::Disabled),
];

/// Longer signs come before those that they start with, and a relation's first spelling is the one written.
pub(super) const RELATIONS: [(&str, usize, Relation); 10] = [
    ("<>", 2, Relation::Unequal),
    ("<=", 2, Relation::LessOrEqual),
    (">=", 2, Relation::GreaterOrEqual),
    ("=", 1, Relation::Equal),
    ("<", 1, Relation::Less),
    (">", 1, Relation::Greater),
    ("IS", 2, Relation::Equal),
    ("NOT", 3, Relation::Unequal),
    ("BELOW", 5, Relation::Less),
    ("ABOVE", 5, Relation::Greater),
];

/// A rule whose clauses are being read.
struct OpenRule {
    rule: Rule,
    origin: Origin,
    /// The last clause, not counting AND and OR.
    part: Clause,
}

#[derive(Default)]
pub(in crate::formats) struct RuleReader(Option<OpenRule>);

impl RuleReader {
    pub fn read_text(&mut self, draft: &mut Draft, text: &str) {
        super::each_row_in(text, |row| self.read(draft, row));
    }

    pub(super) fn read(&mut self, draft: &mut Draft, row: &Row) {
        if let Some(open) = &self.0 {
            draft.about("rule", &open.rule.id);
        }
        match (choose(draft, "clause", row.word(0), &CLAUSES), &mut self.0) {
            (None, _) => {}
            (Some(Clause::Rule), _) => self.start(draft, row),
            (Some(clause), Some(open)) => open.add(draft, row, clause),
            (Some(_), None) => draft.error_with("this clause is in no rule", "start each rule with: RULE id"),
        }
    }

    fn start(&mut self, draft: &mut Draft, row: &Row) {
        let origin = draft.at;
        self.finish(draft);
        draft.return_to(origin);
        if row.has(draft, 2, "RULE id") {
            draft.validate_id(row.fields[1..].join(" ").trim_ascii());
        }
        if row.fields[1..].iter().skip(1).any(|word| word.eq_ignore_ascii_case("IF")) {
            draft.error("each clause of a rule needs a line of its own");
        }
        let rule = Rule {
            id: row.fields[1..].join(" ").trim_ascii().into(),
            conditions: Vec::new(),
            then: Vec::new(),
            otherwise: Vec::new(),
            priority: 0.0,
            is_enabled: true,
            comment: row.comment().or(row.heading()).map(Into::into),
        };
        self.0 = Some(OpenRule { rule, origin, part: Clause::Rule });
    }

    pub fn finish(&mut self, draft: &mut Draft) {
        let Some(OpenRule { rule, origin, part }) = self.0.take() else { return };
        if matches!(part, Clause::Rule | Clause::If) {
            draft.return_to(origin);
            draft.about("rule", &rule.id);
            draft.error("it needs an IF clause and a THEN clause");
        }
        draft.network.rules.push(rule);
    }
}

impl OpenRule {
    fn add(&mut self, draft: &mut Draft, row: &Row, clause: Clause) {
        use Clause::{And, Disabled, Else, If, Or, Priority, Then};
        let rule = &mut self.rule;
        match (self.part, clause) {
            (Clause::Rule, If) | (If, And) => rule.conditions.push(premise(draft, row).into_iter().collect()),
            (If, Or) => {
                let premise = premise(draft, row);
                rule.conditions.last_mut().into_iter().for_each(|group| group.extend(premise));
            }
            (If, Then) | (Then, And) => rule.then.extend(action(draft, row)),
            (Then, Else) | (Else, And) => rule.otherwise.extend(action(draft, row)),
            (Then | Else | Disabled, Priority) => {
                row.has(draft, 2, "PRIORITY number");
                rule.priority = row.number_or(draft, 1, "priority", 0.0);
            }
            (Then | Else | Priority, Disabled) => rule.is_enabled = false,
            _ => draft.error_with(
                "this clause is out of place",
                "the order is RULE, IF, any AND or OR, THEN, any AND, ELSE, any AND, PRIORITY",
            ),
        }
        if !matches!(clause, And | Or) {
            self.part = clause;
        }
    }
}

fn action(draft: &mut Draft, row: &Row) -> Option<(usize, Action)> {
    if row.fields.len() != 6 {
        draft.error_with("this is not an action", "expected: THEN LINK id STATUS|SETTING IS value");
        return None;
    }
    link_action(draft, row.word(2), row.word(5))
}

fn premise(draft: &mut Draft, row: &Row) -> Option<Premise> {
    type Reader = fn(&mut Draft, &Row) -> Option<Premise>;
    const OBJECTS: [(&str, usize, Reader); 9] = [
        ("NODE", 4, node_premise),
        ("JUNCTION", 4, node_premise),
        ("RESERVOIR", 5, node_premise),
        ("TANK", 4, node_premise),
        ("LINK", 4, link_premise),
        ("PIPE", 4, link_premise),
        ("PUMP", 4, link_premise),
        ("VALVE", 5, link_premise),
        ("SYSTEM", 4, system_premise),
    ];
    let least = if is(row.word(1), "SYST") { 5 } else { 6 };
    if !(least..=6).contains(&row.fields.len()) {
        let form = "expected: IF object id attribute relation value, or IF SYSTEM attribute relation value";
        draft.error_with("this is not a condition", form);
        return None;
    }
    choose(draft, "object", row.word(1), &OBJECTS)?(draft, row).inspect(|&premise| {
        draft.judge(|judge| judge.premise(premise));
    })
}

/// The relation at field `at`, and the number after it.
fn compare(draft: &mut Draft, row: &Row, at: usize, of: Option<Measure>) -> Option<Premise> {
    let relation = choose(draft, "relation", row.word(at), &RELATIONS);
    let text = row.word(at + 1);
    let value = match of {
        // EPANET saves these as h:mm:ss.
        Some(Measure::FillTime(_) | Measure::DrainTime(_)) if text.contains(':') => {
            time::rounded(draft, text, "") as f64 / HOUR as f64
        }
        Some(Measure::Setting(_)) => draft.setting(text),
        _ => draft.number("value", text),
    };
    Some(Premise::Number { of: of?, relation: relation?, value })
}

fn node_premise(draft: &mut Draft, row: &Row) -> Option<Premise> {
    type At = fn(usize) -> Measure;
    const ATTRIBUTES: [(&str, usize, At); 7] = [
        ("DEMAND", 4, Measure::Demand),
        ("HEAD", 4, Measure::Head),
        ("GRADE", 5, Measure::Head),
        ("LEVEL", 5, Measure::Level),
        ("PRESSURE", 4, Measure::Pressure),
        ("FILLTIME", 8, Measure::FillTime),
        ("DRAINTIME", 9, Measure::DrainTime),
    ];
    let node = draft.resolve(Namespace::Node, row.word(2));
    let measure = choose(draft, "attribute", row.word(3), &ATTRIBUTES).zip(node).map(|(at, node)| at(node));
    compare(draft, row, 4, measure)
}

fn link_premise(draft: &mut Draft, row: &Row) -> Option<Premise> {
    type At = Option<fn(usize) -> Measure>;
    const ATTRIBUTES: [(&str, usize, At); 3] =
        [("FLOW", 4, Some(Measure::Flow)), ("SETTING", 4, Some(Measure::Setting)), ("STATUS", 6, None)];
    const STATUSES: [(&str, usize, LinkStatus); 3] =
        [("OPEN", 4, LinkStatus::Open), ("CLOSED", 6, LinkStatus::Closed), ("ACTIVE", 6, LinkStatus::Active)];
    let link = draft.resolve(Namespace::Link, row.word(2));
    if let Some(at) = choose(draft, "attribute", row.word(3), &ATTRIBUTES)? {
        if lookup(row.word(5), &STATUSES).is_none() {
            return compare(draft, row, 4, link.map(at));
        }
        draft.warn(
            "a setting or flow is compared with a status, so the link's status is tested, as in EPANET",
        );
    }
    let relation = choose(draft, "relation", row.word(4), &RELATIONS)?;
    Some(Premise::Status { status: choose(draft, "status", row.word(5), &STATUSES)?, link: link?, relation })
}

fn system_premise(draft: &mut Draft, row: &Row) -> Option<Premise> {
    type Timed = Option<fn(Relation, u64) -> Premise>;
    const ATTRIBUTES: [(&str, usize, Timed); 3] = [
        ("TIME", 4, Some(|relation, value| Premise::Time { relation, value })),
        ("CLOCKTIME", 9, Some(|relation, value| Premise::Clock { relation, value })),
        ("DEMAND", 4, None),
    ];
    let Some(timed) = choose(draft, "attribute", row.word(2), &ATTRIBUTES)? else {
        return compare(draft, row, 3, Some(Measure::SystemDemand));
    };
    let relation = choose(draft, "relation", row.word(3), &RELATIONS)?;
    Some(timed(relation, time::truncated(draft, row.word(4), row.word(5))))
}
