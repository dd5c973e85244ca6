//! Rule-based controls.

use super::habits;
use super::tally::Tally;
use crate::engine::{Convention, Engine, Limit, Storage, Timing};
use crate::hydraulics::WarningKind;
use crate::network::{Action, DAY, HOUR, LinkKind, Measure, Mode, Premise, Relation, Rule, Seconds};

/// Numbers within this of each other count as equal.
pub const BAND: f64 = 0.001;

/// What the rules see: the new time and tank levels, with the last solve's flows and junction heads.
pub struct Observer<'s> {
    pub engine: &'s Engine,
    pub tanks: &'s [Storage],
    /// The time of the check before this one.
    pub since: Seconds,
    pub now: Seconds,
    pub timing: Timing,
}

/// What a rule orders for a link.
#[derive(Debug, Clone, Copy)]
pub struct Ruling {
    link: usize,
    action: Action,
    rule: usize,
    is_dropped_by_epanet: bool,
}

impl Observer<'_> {
    /// The actions that take effect. Each link gets that of the highest priority, the earliest on a tie.
    pub fn rulings(&self) -> Vec<Ruling> {
        let rules = &self.engine.network().rules;
        let mut rulings: Vec<Ruling> = Vec::new();
        for (index, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.is_enabled) {
            for &(link, action) in if self.applies(rule) { &rule.then } else { &rule.otherwise } {
                let ruling = Ruling { link, action, rule: index, is_dropped_by_epanet: false };
                match rulings.iter_mut().find(|rival| rival.link == link) {
                    Some(rival) if rule.priority > rules[rival.rule].priority => *rival = ruling,
                    Some(_) => {}
                    None => rulings.push(ruling),
                }
            }
        }
        rulings.retain_mut(|ruling| {
            ruling.is_dropped_by_epanet = !habits::acts_on(self.engine, ruling.link, ruling.action);
            self.takes_effect(ruling)
        });
        rulings
    }

    fn takes_effect(&self, &Ruling { link, action, is_dropped_by_epanet, .. }: &Ruling) -> bool {
        let engine = self.engine;
        // To open a pump that is running leaves its speed alone, and a setting within the band is the same.
        let is_a_change = engine.would_change(link, action)
            && (!is_dropped_by_epanet || engine.would_change_mode(link, action));
        let has_rested = || {
            let last = engine.history(link).and_then(|history| history.ruled_at);
            last.is_none_or(|last| self.now >= last + engine.network().times.rule_step())
        };
        match (engine.policy().rules, self.timing) {
            _ if engine.is_locked(link) => false,
            (Convention::Epanet, _) => !is_dropped_by_epanet,
            // An order that changes nothing still ends EPANET's step.
            (_, Timing::OnTheGrid) => is_a_change || !is_dropped_by_epanet,
            (_, Timing::Located) => is_a_change && has_rested(),
        }
    }

    fn applies(&self, rule: &Rule) -> bool {
        rule.conditions.iter().all(|group| group.iter().any(|premise| self.holds(premise)))
    }

    fn holds(&self, premise: &Premise) -> bool {
        let start_clock = self.engine.network().times.start_clock;
        match *premise {
            Premise::Status { link, relation, status } => {
                let seen = if self.is_like_epanet() {
                    habits::status(self.engine, link)
                } else {
                    self.engine.view().status(link)
                };
                (seen == status) == (relation == Relation::Equal)
            }
            Premise::Time { relation, value } => {
                compare_times(relation, self.now, value, self.since < value && value <= self.now)
            }
            Premise::Clock { relation, value } => {
                let clock = (self.now + start_clock) % DAY;
                let has_just_passed = if self.is_like_epanet() && value >= DAY {
                    // EPANET takes a clock time of a day or more for midnight.
                    clock < self.now - self.since && (self.since + start_clock + 1) % DAY > clock
                } else {
                    (clock + DAY - value % DAY) % DAY < self.now - self.since
                };
                compare_times(relation, clock, value, has_just_passed)
            }
            Premise::Number { of, relation, value } => {
                let scale = if matches!(of, Measure::FillTime(_) | Measure::DrainTime(_)) {
                    HOUR as f64
                } else {
                    1.0
                };
                self.measure(of).is_some_and(|measured| compare_numbers(relation, measured, value * scale))
            }
        }
    }

    /// In the model's units, and times in seconds.
    fn measure(&self, measure: Measure) -> Option<f64> {
        let (view, units) = (self.engine.view(), self.engine.network().units());
        let tank = |node| self.tanks.iter().find(|tank| tank.node == node);
        let head = |node| tank(node).map_or_else(|| self.engine.explainer().sensed_head(node), Storage::head);
        let time_to = |node, limit| {
            tank(node)
                .filter(|tank| tank.heading() == Some(limit))
                .map(|tank| tank.time_to_limit().unwrap_or(0.0))
        };
        Some(match measure {
            Measure::Demand(node) => view.outflow(node) * units.flow_per_cfs(),
            Measure::Head(node) => head(node) * units.length_per_foot(),
            Measure::Level(node) => (head(node) - view.problem.elevations()[node]) * units.length_per_foot(),
            Measure::Pressure(node) => {
                (head(node) - view.problem.elevations()[node]) * units.pressure_per_foot()
            }
            Measure::FillTime(node) => time_to(node, Limit::Top)?,
            Measure::DrainTime(node) => time_to(node, Limit::Bottom)?,
            Measure::Flow(link) => view.flow(link).abs() * units.flow_per_cfs(),
            Measure::Setting(link) => self.setting(link)?,
            Measure::SystemDemand => self.engine.system_demand() * units.flow_per_cfs(),
        })
    }

    fn is_like_epanet(&self) -> bool {
        self.engine.policy().rules == Convention::Epanet
    }

    fn setting(&self, link: usize) -> Option<f64> {
        let operation = self.engine.operation(link);
        match &self.engine.network().links[link].kind {
            LinkKind::Pipe(pipe) if self.is_like_epanet() => {
                habits::setting_of_pipe(self.engine.network(), pipe)
            }
            kind => (matches!(kind, LinkKind::Pump(_)) || operation.mode == Mode::Normal)
                .then_some(operation.setting),
        }
    }
}

/// Gives the orders, at the engine's present time.
pub fn carry_out(rulings: &[Ruling], engine: &mut Engine, tally: &mut Tally) {
    for &Ruling { link, action, rule, is_dropped_by_epanet } in rulings {
        engine.obey_rule(rule, link, action);
        if is_dropped_by_epanet {
            tally.warnings.note(WarningKind::RuleObeyed, engine.time(), || {
                let (rule, link) = (&engine.network().rules[rule], &engine.network().links[link]);
                let (verb, reason) = match (action, link.valve_kind()) {
                    (Action::Activate, _) => ("activates", "it never acts on ACTIVE"),
                    (Action::Open, Some(_)) => ("opens", "it opens only what is closed"),
                    (Action::Open, None) => ("opens", "it takes it for open already"),
                    _ => ("closes", "the heads have shut it for the moment"),
                };
                format!(
                    "rule {} {verb} {} {}; EPANET drops this order, as {reason}",
                    rule.id,
                    link.kind_name(),
                    link.id
                )
            });
        }
    }
}

/// The first second after `before` at which `holds` does, given that it does at `by`.
pub fn first_second(mut before: Seconds, mut by: Seconds, mut holds: impl FnMut(Seconds) -> bool) -> Seconds {
    while by - before > 1 {
        let middle = before.midpoint(by);
        *if holds(middle) { &mut by } else { &mut before } = middle;
    }
    by
}

fn compare_times(relation: Relation, now: Seconds, value: Seconds, has_just_passed: bool) -> bool {
    match relation {
        Relation::Equal => has_just_passed,
        Relation::Unequal => !has_just_passed,
        Relation::Less => now < value,
        Relation::LessOrEqual => now <= value,
        Relation::Greater => now > value,
        Relation::GreaterOrEqual => now >= value,
    }
}

/// As in EPANET, it is the strict relations that hold at equality. Models' timing depends on that.
fn compare_numbers(relation: Relation, measured: f64, value: f64) -> bool {
    match relation {
        Relation::Equal => (measured - value).abs() <= BAND,
        Relation::Unequal => (measured - value).abs() >= BAND,
        Relation::Less => measured <= value + BAND,
        Relation::LessOrEqual => measured <= value - BAND,
        Relation::Greater => measured >= value - BAND,
        Relation::GreaterOrEqual => measured >= value + BAND,
    }
}
