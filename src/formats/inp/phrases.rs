//! Controls and rules as lines of text, which both formats hold them in.

use std::borrow::Cow;

use super::rules::RELATIONS;
use super::time::truncating_text;
use super::trailer::{Aliases, one_line, quoted};
use crate::network::{
    Action, Control, LinkKind, Measure, Network, NodeKind, Premise, Relation, Rule, Side, Trigger,
};

pub(in crate::formats) fn control_text(network: &Network, control: &Control) -> String {
    let line = Phrases { network, aliases: &Aliases::default() }.control(control);
    with_comment(line, control.comment.as_deref())
}

pub(in crate::formats) fn rule_lines(network: &Network, rule: &Rule) -> Vec<String> {
    let mut lines = Phrases { network, aliases: &Aliases::default() }.rule(rule);
    lines[0] = with_comment(std::mem::take(&mut lines[0]), rule.comment.as_deref());
    lines
}

fn with_comment(line: String, comment: Option<&str>) -> String {
    comment.map(|comment| format!("{line} ;{}", one_line(comment))).unwrap_or(line)
}

/// The shortest text that reads back as the same number.
pub(super) fn number(value: f64) -> String {
    let mut buffer = ryu::Buffer::new();
    let text = buffer.format(value);
    text.strip_suffix(".0").unwrap_or(text).into()
}

/// Words elements as an `.inp` file does, without their comments.
#[derive(Clone, Copy)]
pub(super) struct Phrases<'a> {
    pub network: &'a Network,
    pub aliases: &'a Aliases<'a>,
}

impl<'a> Phrases<'a> {
    pub fn name(self, name: &'a str) -> Cow<'a, str> {
        self.aliases.get(name).map_or_else(|| quoted(name), Into::into)
    }

    pub fn node(self, node: usize) -> Cow<'a, str> {
        self.name(&self.network.nodes[node].id)
    }

    pub fn link(self, link: usize) -> Cow<'a, str> {
        self.name(&self.network.links[link].id)
    }

    pub fn pattern(self, pattern: usize) -> Cow<'a, str> {
        self.name(&self.network.patterns[pattern].id)
    }

    pub fn curve(self, curve: usize) -> Cow<'a, str> {
        self.name(&self.network.curves[curve].id)
    }

    pub fn control(self, control: &Control) -> String {
        let trigger = match control.trigger {
            Trigger::Time(time) => format!("AT TIME {}", truncating_text(time)),
            Trigger::Clock(time) => format!("AT CLOCKTIME {}", truncating_text(time)),
            Trigger::Node { node, side, value } => {
                let side = if side == Side::Above { "ABOVE" } else { "BELOW" };
                format!("IF NODE {} {side} {}", self.node(node), number(value))
            }
        };
        let disabled = if control.is_enabled { "" } else { " DISABLED" };
        format!("LINK {} {} {trigger}{disabled}", self.link(control.link), action_value(control.action))
    }

    pub fn rule(self, rule: &'a Rule) -> Vec<String> {
        let mut lines = vec![format!("RULE {}", self.name(&rule.id))];
        for (index, group) in rule.conditions.iter().enumerate() {
            let joiners = [if index == 0 { "IF" } else { "AND" }].into_iter().chain(std::iter::repeat("OR"));
            lines.extend(
                joiners.zip(group).map(|(word, &premise)| format!("{word} {}", self.premise(premise))),
            );
        }
        for (first, actions) in [("THEN", &rule.then), ("ELSE", &rule.otherwise)] {
            for (word, &(link, action)) in [first].into_iter().chain(std::iter::repeat("AND")).zip(actions) {
                let attribute = if matches!(action, Action::Set(_)) { "SETTING" } else { "STATUS" };
                lines.push(format!(
                    "{word} {} {attribute} IS {}",
                    self.link_object(link),
                    action_value(action)
                ));
            }
        }
        lines.extend((rule.priority != 0.0).then(|| format!("PRIORITY {}", number(rule.priority))));
        lines.extend((!rule.is_enabled).then(|| "DISABLED".into()));
        lines
    }

    fn link_object(self, link: usize) -> String {
        let object = match self.network.links[link].kind {
            LinkKind::Pipe(_) => "PIPE",
            LinkKind::Pump(_) => "PUMP",
            LinkKind::Valve(_) => "VALVE",
        };
        format!("{object} {}", self.link(link))
    }

    fn node_object(self, node: usize) -> String {
        let object = match self.network.nodes[node].kind {
            NodeKind::Junction(_) => "JUNCTION",
            NodeKind::Reservoir { .. } => "RESERVOIR",
            NodeKind::Tank(_) => "TANK",
        };
        format!("{object} {}", self.node(node))
    }

    fn premise(self, premise: Premise) -> String {
        let sign = |relation| RELATIONS.iter().find(|known| known.2 == relation).map_or("=", |known| known.0);
        match premise {
            Premise::Number { of, relation, value } => {
                format!("{} {} {}", self.measure(of), sign(relation), number(value))
            }
            Premise::Status { link, relation, status } => {
                let verb = if relation == Relation::Equal { "IS" } else { "NOT" };
                format!("{} STATUS {verb} {}", self.link_object(link), status.name().to_ascii_uppercase())
            }
            Premise::Time { relation, value } => {
                format!("SYSTEM TIME {} {}", sign(relation), truncating_text(value))
            }
            Premise::Clock { relation, value } => {
                format!("SYSTEM CLOCKTIME {} {}", sign(relation), truncating_text(value))
            }
        }
    }

    fn measure(self, measure: Measure) -> String {
        let (object, attribute) = match measure {
            Measure::Demand(node) => (self.node_object(node), "DEMAND"),
            Measure::Head(node) => (self.node_object(node), "HEAD"),
            Measure::Level(node) => (self.node_object(node), "LEVEL"),
            Measure::Pressure(node) => (self.node_object(node), "PRESSURE"),
            Measure::FillTime(node) => (self.node_object(node), "FILLTIME"),
            Measure::DrainTime(node) => (self.node_object(node), "DRAINTIME"),
            Measure::Flow(link) => (self.link_object(link), "FLOW"),
            Measure::Setting(link) => (self.link_object(link), "SETTING"),
            Measure::SystemDemand => ("SYSTEM".into(), "DEMAND"),
        };
        format!("{object} {attribute}")
    }
}

fn action_value(action: Action) -> String {
    match action {
        Action::Open => "OPEN".into(),
        Action::Close => "CLOSED".into(),
        Action::Activate => "ACTIVE".into(),
        Action::Set(value) => number(value),
    }
}
