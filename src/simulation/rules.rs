//! Rule-based controls.

use super::actions::{Cause, Orders};
use super::controls::DAY;
use super::demands::Demands;
use super::tanks::{Limit, Storage};
use crate::hydraulics::Solver;
use crate::network::{
    Action, LinkKind, LinkStatus, Measure, Mode, Premise, Relation, Rule, Seconds, ValveKind,
};

/// Numbers within this of each other count as equal.
const BAND: f64 = 0.001;

/// What the rules see: the new time and tank levels, with the last solve's flows and junction heads.
pub struct Observer<'s, 'a> {
    pub solver: &'s Solver<'a>,
    pub tanks: &'s [Storage<'a>],
    pub demands: &'s Demands,
    /// The time of the check before this one.
    pub since: Seconds,
    pub now: Seconds,
}

/// A link, what to do to it, and the rule that says so.
pub type Ruling = (usize, Action, usize);

impl Observer<'_, '_> {
    /// The actions that take effect. Each link gets that of the highest priority, the earliest on a tie.
    pub fn rulings(&self, orders: &Orders) -> Vec<Ruling> {
        let rules = &self.solver.state.network.rules;
        let mut rulings: Vec<Ruling> = Vec::new();
        for (index, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.is_enabled) {
            for &(link, action) in if self.applies(rule) { &rule.then } else { &rule.otherwise } {
                match rulings.iter_mut().find(|ruling| ruling.0 == link) {
                    Some(ruling) if rule.priority > rules[ruling.2].priority => {
                        *ruling = (link, action, index)
                    }
                    Some(_) => {}
                    None => rulings.push((link, action, index)),
                }
            }
        }
        rulings
            .retain(|&(link, action, _)| self.takes_effect(link, action) && !orders.locked.contains(&link));
        rulings
    }

    fn applies(&self, rule: &Rule) -> bool {
        rule.conditions.iter().all(|group| group.iter().any(|premise| self.holds(premise)))
    }

    fn holds(&self, premise: &Premise) -> bool {
        let start_clock = self.solver.state.network.times.start_clock;
        match *premise {
            Premise::Status { link, relation, status } => {
                (self.solver.state.status(link) == status) == (relation == Relation::Equal)
            }
            Premise::Time { relation, value } => {
                compare_times(relation, self.now, value, self.since < value && value <= self.now)
            }
            Premise::Clock { relation, value } => {
                let clock = (self.now + start_clock) % DAY;
                compare_times(
                    relation,
                    clock,
                    value,
                    (clock + DAY - value % DAY) % DAY < self.now - self.since,
                )
            }
            Premise::Number { of, relation, value } => {
                let scale =
                    if matches!(of, Measure::FillTime(_) | Measure::DrainTime(_)) { 3600.0 } else { 1.0 };
                self.measure(of).is_some_and(|measured| compare_numbers(relation, measured, value * scale))
            }
        }
    }

    /// In the model's units, and times in seconds.
    fn measure(&self, measure: Measure) -> Option<f64> {
        let (state, units) = (&self.solver.state, self.solver.state.network.units());
        let tank = |node| self.tanks.iter().find(|tank| tank.node == node);
        let head = |node| tank(node).map_or_else(|| self.solver.sensed_head(node), Storage::head);
        let time_to = |node, limit| {
            tank(node)
                .filter(|tank| tank.heading() == Some(limit))
                .map(|tank| tank.time_to_limit().unwrap_or(0.0))
        };
        Some(match measure {
            Measure::Demand(node) => state.outflow(node) * units.flow_per_cfs(),
            Measure::Head(node) => head(node) * units.length_per_foot(),
            Measure::Level(node) => (head(node) - state.elevations()[node]) * units.length_per_foot(),
            Measure::Pressure(node) => (head(node) - state.elevations()[node]) * units.pressure_per_foot(),
            Measure::FillTime(node) => time_to(node, Limit::Top)?,
            Measure::DrainTime(node) => time_to(node, Limit::Bottom)?,
            Measure::Flow(link) => state.flows()[link].abs() * units.flow_per_cfs(),
            Measure::Setting(link) => self.setting(link)?,
            Measure::SystemDemand => self.demands.system_total() * units.flow_per_cfs(),
        })
    }

    fn setting(&self, link: usize) -> Option<f64> {
        let operation = self.solver.state.operation(link);
        let is_pump = matches!(self.solver.state.network.links[link].kind, LinkKind::Pump(_));
        (is_pump || operation.mode == Mode::Normal).then_some(operation.setting)
    }

    fn takes_effect(&self, link: usize, action: Action) -> bool {
        let (state, units) = (&self.solver.state, self.solver.state.network.units());
        let is_closed = state.status(link) == LinkStatus::Closed;
        match (action, &state.network.links[link].kind) {
            (Action::Activate, _) => false,
            (Action::Open, _) => is_closed,
            (Action::Close, _) => !is_closed,
            (Action::Set(value), LinkKind::Pipe(_)) => is_closed == (value > 0.0),
            (Action::Set(value), kind) => {
                // EPANET compares settings in ft and cfs.
                let scale = match kind {
                    LinkKind::Valve(valve) if valve.kind == ValveKind::Fcv => units.flow_per_cfs(),
                    LinkKind::Valve(valve)
                        if matches!(valve.kind, ValveKind::Prv | ValveKind::Psv | ValveKind::Pbv) =>
                    {
                        units.pressure_per_foot()
                    }
                    _ => 1.0,
                };
                self.setting(link).is_none_or(|setting| (setting - value).abs() > BAND * scale)
            }
        }
    }
}

pub fn carry_out(rulings: &[Ruling], solver: &mut Solver, orders: &mut Orders) {
    rulings
        .iter()
        .for_each(|&(link, action, rule)| orders.give(&mut solver.state, link, action, Cause::Rule(rule)));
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
