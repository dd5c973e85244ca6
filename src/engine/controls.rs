//! Simple controls: which of them fire now, and how long until the next one does.

use super::Engine;
use super::orders::{Cause, Orders};
use super::tanks::{STILL, Storage};
use crate::hydraulics::{Operation, Outcome, Problem, View};
use crate::network::{Control, DAY, LinkKind, LinkStatus, Mode, Network, NodeKind, Seconds, Side, Trigger};

/// A pressure control fires within this many ft of its threshold.
const PRESSURE_BAND: f64 = 0.0005;
/// Solves of one instant, after which pressure controls are taken to be undoing each other.
const PRESSURE_ROUNDS: usize = 10;

fn enabled(network: &Network) -> impl Iterator<Item = (usize, &Control)> {
    network.controls.iter().enumerate().filter(|(_, control)| control.is_enabled)
}

fn storage_at(tanks: &[Storage], node: usize) -> Option<&Storage> {
    tanks.binary_search_by_key(&node, |tank| tank.node).ok().map(|index| &tanks[index])
}

/// Whether the control watches a tank or reservoir, and is met within one second's flow.
pub fn level_control_fires(network: &Network, tanks: &[Storage], control: &Control) -> bool {
    let Trigger::Node { node, side, value } = control.trigger else { return false };
    let beyond = match (storage_at(tanks, node), &network.nodes[node].kind) {
        (Some(tank), _) => side.sign() * (tank.apparent_volume() - tank.volume_at(value)) + tank.inflow.abs(),
        (None, NodeKind::Junction(_)) => return false,
        (None, NodeKind::Tank(tank)) if tank.volume_curve.is_some() => {
            side.sign() * (tank.initial_level - value)
        }
        // A fixed head has no volume, so in EPANET it is at every threshold at once.
        (None, _) => 0.0,
    };
    control.is_enabled && beyond >= 0.0
}

/// The seconds until a timer's time next comes, which may be 0.
fn wait_for_timer(network: &Network, control: &Control, time: Seconds) -> Option<Seconds> {
    match control.trigger {
        Trigger::Time(at) => at.checked_sub(time),
        Trigger::Clock(at) => Some((at % DAY + DAY - (time + network.times.start_clock) % DAY) % DAY),
        Trigger::Node { .. } => None,
    }
}

fn fires_before_solve(network: &Network, tanks: &[Storage], time: Seconds, control: &Control) -> bool {
    wait_for_timer(network, control, time) == Some(0) || level_control_fires(network, tanks, control)
}

/// Applies the controls on times and tank levels.
pub fn apply_before_solve(problem: &mut Problem, tanks: &[Storage], time: Seconds, orders: &mut Orders) {
    let network = std::sync::Arc::clone(&problem.network);
    for (index, control) in enabled(&network) {
        if fires_before_solve(&network, tanks, time, control) {
            orders.give(problem, control.link, control.action, Cause::Control(index));
        }
    }
}

/// The seconds until the next timer that would change its link.
pub fn time_to_timer(view: View, time: Seconds) -> Option<Seconds> {
    earliest(view, |control| wait_for_timer(&view.problem.network, control, time))
}

/// The seconds until the present flows bring a tank to a control that would change its link.
pub fn time_to_level_control(view: View, tanks: &[Storage]) -> Option<Seconds> {
    earliest(view, |control| {
        let Trigger::Node { node, side, value } = control.trigger else { return None };
        let tank = storage_at(tanks, node).filter(|tank| side.sign() * tank.inflow > STILL)?;
        Some(((tank.volume_at(value) - tank.apparent_volume()) / tank.inflow).round() as Seconds)
    })
}

fn earliest(view: View, wait: impl Fn(&Control) -> Option<Seconds>) -> Option<Seconds> {
    let controls = enabled(&view.problem.network);
    controls.filter_map(|(_, control)| wait(control).filter(|&wait| wait > 0 && differs(view, control))).min()
}

fn differs(view: View, control: &Control) -> bool {
    let operation = view.problem.result_of(control.action, control.link);
    let status = match (operation.mode, &view.problem.network.links[control.link].kind) {
        (Mode::Closed, _) => LinkStatus::Closed,
        (Mode::Normal, LinkKind::Valve(_)) => LinkStatus::Active,
        _ => LinkStatus::Open,
    };
    operation != view.problem.operation(control.link) || status != view.status(control.link)
}

/// A control on a junction's pressure. These act inside a solve.
#[derive(Debug, Clone, Copy)]
pub struct PressureControl {
    pub index: usize,
    node: usize,
    side: Side,
    value: f64,
}

impl PressureControl {
    pub fn all_in(network: &Network) -> Vec<Self> {
        let controls = enabled(network).filter_map(|(index, control)| match control.trigger {
            Trigger::Node { node, side, value } if network.nodes[node].is_junction() => {
                Some(Self { index, node, side, value })
            }
            _ => None,
        });
        controls.collect()
    }
}

/// A control or speed pattern that has fired, with its link and how that is run since.
#[derive(Debug, Clone, Copy)]
pub struct Fired {
    cause: Cause,
    link: usize,
    operation: Operation,
}

impl Engine {
    /// All that has acted at this solved instant, or whose condition holds.
    pub(crate) fn fired_controls(&self) -> Vec<Fired> {
        let (network, plant) = (self.network(), &self.plant);
        let by_pressure = Vec::from_iter(self.met_at(|node| self.explainer().sensed_head(node)));
        let controls = enabled(network).filter(|&(index, control)| {
            fires_before_solve(network, &plant.tanks, plant.time, control)
                || by_pressure.contains(&index)
                || plant.orders.cause(control.link) == Some(Cause::Control(index))
        });
        let patterns =
            plant.speed_patterns.iter().map(|&(pump, pattern)| (pump, Cause::SpeedPattern(pattern)));
        let all = controls.map(|(index, control)| (control.link, Cause::Control(index))).chain(patterns);
        all.map(|(link, cause)| Fired { cause, link, operation: self.problem.operation(link) }).collect()
    }

    /// Keeps those whose link an edit has changed since from firing again at this instant.
    pub(crate) fn mute_overruled(&mut self, fired: &[Fired]) {
        let (time, muted) = (self.plant.time, &mut self.plant.orders.muted);
        let overruled = fired.iter().filter(|fired| self.problem.operation(fired.link) != fired.operation);
        muted.retain(|earlier| earlier.2 == time);
        muted.extend(overruled.map(|fired| (fired.link, fired.cause, time)));
    }

    /// Each link that a pressure control may move, and how it is run now.
    pub(crate) fn pressure_controlled_operations(&self) -> Vec<(usize, Operation)> {
        let links =
            self.plant.pressure_controls.iter().map(|control| self.network().controls[control.index].link);
        links.map(|link| (link, self.problem.operation(link))).collect()
    }

    /// Solves, and again for as long as a pressure control changes a link.
    pub(super) fn solve_with_pressure_controls(&mut self) -> Outcome {
        let mut outcome = self.solve_problem();
        self.plant.conflict = None;
        for round in 1..=PRESSURE_ROUNDS {
            let due = self.due_pressure_controls();
            if due.is_empty() || outcome == Outcome::NotConverged {
                break;
            }
            self.plant.conflict = (round == PRESSURE_ROUNDS).then_some(self.network().controls[due[0]].link);
            for index in due {
                let Control { link, action, .. } = self.network().controls[index];
                self.plant.orders.give(&mut self.problem, link, action, Cause::Control(index));
            }
            outcome = self.solve_problem();
        }
        self.read_tank_inflows();
        outcome
    }

    /// Whether the last answer sets off a pressure control. None counts while they are undoing each other.
    pub(crate) fn is_pressure_control_due(&self) -> bool {
        self.plant.conflict.is_none() && !self.due_pressure_controls().is_empty()
    }

    /// The controls that would change their links. A level control that holds already, and was overruled at this
    /// instant, stays so until the next.
    pub(crate) fn armed_controls(&self) -> Vec<usize> {
        let network = self.network();
        let is_armed = |&index: &usize| {
            let control = &network.controls[index];
            let has_acted = level_control_fires(network, self.tanks(), control)
                && self.ordered_by(control.link).is_some();
            !has_acted && self.would_change(control.link, control.action)
        };
        (0..network.controls.len()).filter(is_armed).collect()
    }

    /// The pressure controls that the last answer calls for.
    fn due_pressure_controls(&self) -> Vec<usize> {
        self.due_at(|node| self.explainer().sensed_head(node))
    }

    /// The pressure controls whose conditions hold at these heads in ft.
    fn met_at(&self, head: impl Fn(usize) -> f64) -> impl Iterator<Item = usize> {
        let per_foot = self.network().units().pressure_per_foot();
        let is_met = move |&&PressureControl { node, side, value, .. }: &&PressureControl| {
            side.sign() * (head(node) - (self.problem.elevations()[node] + value / per_foot))
                >= -PRESSURE_BAND
        };
        self.plant.pressure_controls.iter().filter(is_met).map(|control| control.index)
    }

    /// For each link, the last control that fires at these heads in ft, if it would change the link.
    pub(super) fn due_at(&self, head: impl Fn(usize) -> f64) -> Vec<usize> {
        let controls = &self.network().controls;
        let mut due: Vec<usize> = Vec::new();
        for index in self.met_at(head) {
            if !self.plant.orders.is_muted(controls[index].link, Cause::Control(index)) {
                due.retain(|&earlier| controls[earlier].link != controls[index].link);
                due.push(index);
            }
        }
        due.retain(|&index| {
            self.plant.orders.would_change(&self.problem, controls[index].link, controls[index].action)
        });
        due
    }
}
