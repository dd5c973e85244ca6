//! What a reader's grammar ensures, tested on elements that a program made: finite numbers, and positions
//! that exist. Each test goes on to those of `validity` if it passes.

use super::validity::{Judge, MAX_MAGNITUDE};
use super::{
    Action, Control, Curve, DAY, Drive, Friction, Link, LinkKind, MAX_SECONDS, Measure, Mode, Node, NodeKind,
    Pattern, Point, Premise, Rule, Seconds, Trigger, ValveKind,
};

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

    fn within(&mut self, what: &str, position: impl Into<Option<usize>>, count: usize) {
        if let Some(position) = position.into().filter(|&position| position >= count) {
            self.error(format!("there is no {what} at position {position}"));
        }
    }

    pub(super) fn names_pattern(&mut self, pattern: Option<usize>) {
        self.within("pattern", pattern, self.network.patterns.len());
    }

    fn names_curve(&mut self, curve: Option<usize>) {
        self.within("curve", curve, self.network.curves.len());
    }

    pub(super) fn names_node(&mut self, node: usize) {
        self.within("node", node, self.network.nodes.len());
    }

    fn names_link(&mut self, link: usize) {
        self.within("link", link, self.network.links.len());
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
        self.finite("elevation", node.elevation);
        self.node_quality(node);
        node.position.iter().for_each(|point| self.place(point));
        match &node.kind {
            NodeKind::Junction(junction) => {
                self.finite("emitter coefficient", junction.emitter);
                for demand in &junction.demands {
                    self.finite("demand", demand.base);
                    self.names_pattern(demand.pattern);
                }
            }
            NodeKind::Reservoir { pattern } => self.names_pattern(*pattern),
            NodeKind::Tank(tank) => {
                self.all_finite([
                    ("initial level", tank.initial_level),
                    ("minimum level", tank.min_level),
                    ("maximum level", tank.max_level),
                    ("diameter", tank.diameter),
                    ("minimum volume", tank.min_volume),
                ]);
                self.names_curve(tank.volume_curve);
            }
        }
        if self.faults.is_empty() {
            self.node(node);
        }
    }

    pub(super) fn sound_link(&mut self, link: &Link) {
        self.names_node(link.from);
        self.names_node(link.to);
        link.vertices.iter().for_each(|point| self.place(point));
        match &link.kind {
            LinkKind::Pipe(pipe) => {
                let (Friction::Roughness(friction) | Friction::Resistance(friction)) = pipe.friction;
                self.all_finite([
                    ("length", pipe.length),
                    ("diameter", pipe.diameter),
                    ("roughness", friction),
                    ("minor loss", pipe.minor_loss),
                    ("leak area", pipe.leakage.area),
                    ("leak expansion", pipe.leakage.expansion),
                    ("bulk coefficient", pipe.bulk_reaction.unwrap_or(0.0)),
                    ("wall coefficient", pipe.wall_reaction.unwrap_or(0.0)),
                ]);
            }
            LinkKind::Pump(pump) => {
                self.all_finite([("speed", pump.speed), ("energy price", pump.price)]);
                match pump.drive {
                    Drive::Curve(curve) => self.names_curve(Some(curve)),
                    Drive::Power(power) => self.finite("power", power),
                }
                self.names_curve(pump.efficiency_curve);
                self.names_pattern(pump.speed_pattern);
                self.names_pattern(pump.price_pattern);
            }
            LinkKind::Valve(valve) => {
                self.all_finite([("diameter", valve.diameter), ("minor loss", valve.minor_loss)]);
                self.sound_setting(valve.setting);
                match valve.kind {
                    ValveKind::Gpv { curve } => self.names_curve(Some(curve)),
                    ValveKind::Pcv { curve } => self.names_curve(curve),
                    _ => {}
                }
            }
        }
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
        self.names_link(link);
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
                self.names_node(node);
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
        for &premise in rule.conditions.iter().flatten() {
            match premise {
                Premise::Number { of, value, .. } => {
                    match of {
                        Measure::Setting(_) => self.sound_setting(value),
                        _ => self.finite("value", value),
                    }
                    self.measure(of);
                }
                Premise::Status { link, .. } => self.names_link(link),
                Premise::Time { value, .. } | Premise::Clock { value, .. } => {
                    self.time("a time", value, MAX_SECONDS)
                }
            }
            if self.faults.is_empty() {
                self.premise(premise);
            }
        }
    }

    fn measure(&mut self, measure: Measure) {
        use Measure::{Demand, DrainTime, FillTime, Flow, Head, Level, Pressure, Setting, SystemDemand};
        match measure {
            Demand(node) | Head(node) | Level(node) | Pressure(node) | FillTime(node) | DrainTime(node) => {
                self.names_node(node)
            }
            Flow(link) | Setting(link) => self.names_link(link),
            SystemDemand => {}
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
        self.names_pattern(energy.price_pattern);
        self.quality(&self.network.quality);
        let steps = [times.hydraulic_step, times.pattern_step, times.report_step, times.rule_step];
        for time in steps.into_iter().chain([times.duration, times.pattern_start, times.report_start]) {
            self.time("a time", time, MAX_SECONDS);
        }
        self.time("a clock time", times.start_clock, DAY - 1);
    }
}
