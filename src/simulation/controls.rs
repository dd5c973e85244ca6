//! Simple controls: which of them fire now, and how long until the next one does.

use super::actions::{Cause, Orders, result_of};
use super::tanks::{STILL, Storage};
use crate::hydraulics::{Outcome, Solver, State};
use crate::network::{Control, LinkKind, LinkStatus, Mode, Network, Seconds, Side, Trigger};

pub const DAY: Seconds = 86_400;
/// A pressure control fires within this many ft of its threshold.
const PRESSURE_BAND: f64 = 0.0005;
/// Solves of one instant, after which pressure controls are taken to be undoing each other.
const PRESSURE_ROUNDS: usize = 10;

fn enabled(network: &Network) -> impl Iterator<Item = (usize, &Control)> {
    network.controls.iter().enumerate().filter(|(_, control)| control.is_enabled)
}

fn storage_at<'s, 'a>(tanks: &'s [Storage<'a>], node: usize) -> Option<&'s Storage<'a>> {
    tanks.binary_search_by_key(&node, |tank| tank.node).ok().map(|index| &tanks[index])
}

/// Applies the controls on times and tank levels.
pub fn apply_before_solve(state: &mut State, tanks: &[Storage], time: Seconds, orders: &mut Orders) {
    let network = state.network;
    for (index, control) in enabled(network) {
        let fires = match control.trigger {
            Trigger::Time(at) => at == time,
            Trigger::Clock(at) => at % DAY == (time + network.times.start_clock) % DAY,
            Trigger::Node { node, side, value } => match (storage_at(tanks, node), side) {
                (Some(tank), Side::Above) => {
                    tank.apparent_volume() >= tank.volume_at(value) - tank.inflow.abs()
                }
                (Some(tank), Side::Below) => {
                    tank.apparent_volume() <= tank.volume_at(value) + tank.inflow.abs()
                }
                // A fixed head has no volume, so in EPANET it is at every threshold at once.
                (None, _) => !network.nodes[node].is_junction(),
            },
        };
        if fires {
            orders.give(state, control.link, control.action, Cause::Control(index));
        }
    }
}

/// The controls on junction pressures, which act inside a solve.
#[derive(Debug, Clone)]
pub struct PressureControls {
    /// Each one's index, junction, side and threshold head in ft.
    list: Vec<(usize, usize, Side, f64)>,
    /// A link that they were still switching when the last solve gave up.
    pub conflict: Option<usize>,
}

impl PressureControls {
    pub fn new(state: &State) -> Self {
        let (network, per_foot) = (state.network, state.network.units().pressure_per_foot());
        let list = enabled(network).filter_map(|(index, control)| match control.trigger {
            Trigger::Node { node, side, value } if network.nodes[node].is_junction() => {
                Some((index, node, side, state.elevations()[node] + value / per_foot))
            }
            _ => None,
        });
        Self { list: list.collect(), conflict: None }
    }

    pub fn links<'s>(&'s self, network: &'s Network) -> impl Iterator<Item = usize> {
        self.list.iter().map(|entry| network.controls[entry.0].link)
    }

    /// Solves, and again for as long as a control changes a link.
    pub fn solve(&mut self, solver: &mut Solver, orders: &mut Orders) -> Outcome {
        let network = solver.state.network;
        let mut outcome = solver.solve();
        self.conflict = None;
        for round in 1..=PRESSURE_ROUNDS {
            if outcome == Outcome::NotConverged {
                break;
            }
            let mut due = self.due(solver);
            due.retain(|&index| {
                let Control { link, action, .. } = network.controls[index];
                result_of(action, &solver.state, link) != solver.state.operation(link)
                    && !orders.locked.contains(&link)
            });
            if due.is_empty() {
                break;
            }
            self.conflict = (round == PRESSURE_ROUNDS).then_some(network.controls[due[0]].link);
            for index in due {
                let Control { link, action, .. } = network.controls[index];
                orders.give(&mut solver.state, link, action, Cause::Control(index));
            }
            outcome = solver.solve();
        }
        outcome
    }

    /// For each link, the last control that fires.
    fn due(&self, solver: &Solver) -> Vec<usize> {
        let controls = &solver.state.network.controls;
        let mut due: Vec<usize> = Vec::new();
        for &(index, node, side, threshold) in &self.list {
            let beyond =
                (solver.sensed_head(node) - threshold) * if side == Side::Above { 1.0 } else { -1.0 };
            if beyond >= -PRESSURE_BAND {
                due.retain(|&earlier| controls[earlier].link != controls[index].link);
                due.push(index);
            }
        }
        due
    }
}

/// The seconds until the next control on a time or tank level that would change its link.
pub fn time_to_next(state: &State, tanks: &[Storage], time: Seconds) -> Option<Seconds> {
    let network = state.network;
    let wait = |control: &Control| match control.trigger {
        Trigger::Time(at) => at.checked_sub(time),
        Trigger::Clock(at) => Some((at % DAY + DAY - (time + network.times.start_clock) % DAY) % DAY),
        Trigger::Node { node, side, value } => {
            let tank = storage_at(tanks, node)?;
            let is_approaching = if side == Side::Above { tank.inflow > STILL } else { tank.inflow < -STILL };
            is_approaching
                .then(|| ((tank.volume_at(value) - tank.apparent_volume()) / tank.inflow).round() as Seconds)
        }
    };
    let waits = enabled(network)
        .filter_map(|(_, control)| wait(control).filter(|&wait| wait > 0 && would_change(state, control)));
    waits.min()
}

fn would_change(state: &State, control: &Control) -> bool {
    let operation = result_of(control.action, state, control.link);
    let status = match (operation.mode, &state.network.links[control.link].kind) {
        (Mode::Closed, _) => LinkStatus::Closed,
        (Mode::Normal, LinkKind::Valve(_)) => LinkStatus::Active,
        _ => LinkStatus::Open,
    };
    operation != state.operation(control.link) || status != state.status(control.link)
}
