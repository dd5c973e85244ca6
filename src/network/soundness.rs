//! What a reader's grammar ensures, tested on elements that a program made: finite numbers, and positions
//! that exist. Each test goes on to those of `validity` if it passes.

use super::property::{Access, DEMAND, Element, Quantity, Row};
use super::validity::{Judge, MAX_MAGNITUDE};
use super::{
    Action, Control, Curve, DAY, Link, MAX_SECONDS, Measure, Mode, Namespace, Network, Node, NodeKind,
    Pattern, Point, Premise, Rule, Seconds, Trigger, ValveKind,
};
use crate::text::excerpt;

impl Network {
    /// All that is wrong with its elements and settings. Each message names its element.
    pub(super) fn faults(&self) -> Vec<String> {
        let (mut judge, mut faults) = (Judge::new(self), Vec::new());
        let mut blame = |kind: &str, id: &str, test: &dyn Fn(&mut Judge)| {
            test(&mut judge);
            faults.extend(
                judge.faults.drain(..).map(|fault| format!("{kind} {}: {}", excerpt(id), fault.message)),
            );
        };
        for pattern in &self.patterns {
            blame("pattern", &pattern.id, &|judge| judge.sound_pattern(pattern));
        }
        for curve in &self.curves {
            blame("curve", &curve.id, &|judge| judge.sound_curve(curve));
        }
        for node in &self.nodes {
            blame(node.kind_name(), &node.id, &|judge| judge.sound_node(node));
        }
        for link in &self.links {
            blame(link.kind_name(), &link.id, &|judge| judge.sound_link(link));
        }
        for (number, control) in (1..).zip(&self.controls) {
            blame("control", &number.to_string(), &|judge| judge.sound_control(control));
        }
        for rule in &self.rules {
            blame("rule", &rule.id, &|judge| judge.sound_rule(rule));
        }
        judge.sound_settings();
        faults.extend(judge.faults.into_iter().map(|fault| fault.message));
        faults
    }
}

impl Judge<'_> {
    pub(super) fn finite(&mut self, what: &str, value: f64) {
        if value.is_nan() || value.abs() > MAX_MAGNITUDE {
            self.error(format!("{what} must be a number within ±1e15, not {value:e}"));
        }
    }

    /// Its limit depends on its link, and is among the tests of `validity`.
    fn sound_setting(&mut self, value: f64) {
        if !value.is_finite() {
            self.finite("setting", value);
        }
    }

    pub(super) fn all_finite<const N: usize>(&mut self, values: [(&str, f64); N]) {
        values.into_iter().for_each(|(what, value)| self.finite(what, value));
    }

    pub(super) fn names(&mut self, namespace: Namespace, position: impl Into<Option<usize>>) {
        if let Some(position) = position.into().filter(|&position| position >= self.network.count(namespace))
        {
            self.error(format!("there is no {} at position {position}", namespace.name()));
        }
    }

    fn sound_rows<E: 'static>(&mut self, element: &E, rows: impl IntoIterator<Item = &'static Row<E>>) {
        for row in rows {
            match &row.access {
                Access::Number(Quantity::Setting, _, place) => {
                    (place.get)(element).into_iter().for_each(|setting| self.sound_setting(setting))
                }
                Access::Number(.., place) => {
                    (place.get)(element).into_iter().for_each(|value| self.finite(row.words, value))
                }
                Access::Reference(referent, place) => self.names(referent.namespace(), (place.get)(element)),
                Access::Flag(_) | Access::Word(..) | Access::Text(..) => {}
            }
        }
    }

    fn place(&mut self, point: &Point) {
        self.all_finite([("x", point.x), ("y", point.y)]);
    }

    fn time(&mut self, what: &str, time: Seconds, latest: Seconds) {
        if time > latest {
            self.error(format!("{what} of {time} s is beyond the limit of {latest} s"));
        }
    }

    pub(super) fn sound_pattern(&mut self, pattern: &Pattern) {
        self.id(&pattern.id);
        pattern.factors.iter().for_each(|&factor| self.finite("a factor", factor));
        if pattern.factors.is_empty() {
            self.error("it has no factors");
        }
    }

    pub(super) fn sound_curve(&mut self, curve: &Curve) {
        self.id(&curve.id);
        curve.points.iter().for_each(|&(x, y)| self.place(&Point { x, y }));
        curve.points.windows(2).for_each(|pair| self.curve_points(pair[0], pair[1]));
        if curve.points.is_empty() {
            self.error("it has no points");
        }
    }

    pub(super) fn sound_node(&mut self, node: &Node) {
        self.sound_rows(node, node.rows());
        node.demands().iter().for_each(|demand| self.sound_rows(demand, DEMAND));
        if let NodeKind::Tank(tank) = &node.kind {
            self.mixing(tank.mixing);
        }
        if self.faults.is_empty() {
            self.ranges(node, Node::COMMON_ROWS);
            self.node(node);
        }
    }

    pub(super) fn sound_link(&mut self, link: &Link) {
        self.sound_rows(link, link.rows());
        link.vertices.iter().for_each(|point| self.place(point));
        match link.mode {
            Mode::Closed => self.action(link, Action::Close),
            Mode::FixedOpen if link.valve_kind().is_none() => self.error("only a valve can be fixed open"),
            Mode::FixedOpen if matches!(link.valve_kind(), Some(ValveKind::Gpv { .. })) => {
                self.error("a GPV always follows its curve, and cannot be fixed open")
            }
            _ => {}
        }
        if self.faults.is_empty() {
            self.link(link);
        }
    }

    fn sound_action(&mut self, link: usize, action: Action) {
        self.names(Namespace::Link, link);
        if let Action::Set(setting) = action {
            self.sound_setting(setting);
        }
        self.network.links.get(link).into_iter().for_each(|link| self.action(link, action));
    }

    pub(super) fn sound_control(&mut self, control: &Control) {
        self.sound_action(control.link, control.action);
        self.control_action(control.action);
        match control.trigger {
            Trigger::Time(time) => self.time("a time", time, MAX_SECONDS),
            Trigger::Clock(time) => self.time("a clock time", time, DAY - 1),
            Trigger::Node { node, value, .. } => {
                self.names(Namespace::Node, node);
                self.finite("level or pressure", value);
            }
        }
    }

    pub(super) fn sound_rule(&mut self, rule: &Rule) {
        self.id(&rule.id);
        self.finite("priority", rule.priority);
        if rule.then.is_empty() || rule.conditions.is_empty() || rule.conditions.iter().any(Vec::is_empty) {
            self.error("it needs an IF clause and a THEN clause");
        }
        rule.actions().for_each(|(link, action)| self.sound_action(link, action));
        for mut premise in rule.conditions.iter().flatten().copied() {
            match premise {
                Premise::Number { of: Measure::Setting(_), value, .. } => self.sound_setting(value),
                Premise::Number { value, .. } => self.finite("value", value),
                Premise::Status { .. } => {}
                Premise::Time { value, .. } | Premise::Clock { value, .. } => {
                    self.time("a time", value, MAX_SECONDS)
                }
            }
            premise.subject().into_iter().for_each(|(namespace, position)| self.names(namespace, *position));
            if self.faults.is_empty() {
                self.premise(premise);
            }
        }
    }

    /// The options, times and energy prices.
    pub(super) fn sound_settings(&mut self) {
        let (options, times, energy) = (&self.network.options, &self.network.times, &self.network.energy);
        for (what, value) in [
            ("specific gravity", options.specific_gravity),
            ("viscosity", options.viscosity),
            ("demand multiplier", options.demand_multiplier),
            ("emitter exponent", options.emitter_exponent),
            ("efficiency", energy.efficiency),
        ] {
            self.finite(what, value);
            self.positive(what, value);
        }
        for (what, value) in [
            ("minimum pressure", options.minimum_pressure),
            ("required pressure", options.required_pressure),
            ("pressure exponent", options.pressure_exponent),
            ("price", energy.price),
            ("demand charge", energy.demand_charge),
        ] {
            self.finite(what, value);
            self.not_negative(what, value);
        }
        self.pressure_driven_demand(Some(options.required_pressure));
        options.default_pattern.iter().for_each(|id| self.id(id));
        self.names(Namespace::Pattern, energy.price_pattern);
        self.quality(&self.network.quality);
        let steps = [times.hydraulic_step, times.pattern_step, times.report_step, times.rule_step];
        for time in steps.into_iter().chain([times.duration, times.pattern_start, times.report_start]) {
            self.time("a time", time, MAX_SECONDS);
        }
        self.time("a clock time", times.start_clock, DAY - 1);
    }
}
