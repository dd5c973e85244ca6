//! Notices each change of a valve, pump or tank from one solve to the next, and names its cause.

use std::collections::VecDeque;

use super::actions::Cause;
use super::engine::Engine;
use super::summary::{Change, Chatter, Event};
use super::tanks::Limit;
use crate::hydraulics::{Fill, Operation, State};
use crate::network::{
    Link, LinkKind, LinkStatus, Mode, Network, NodeKind, Seconds, Side, Trigger, ValveKind,
};
use crate::text::{clock, number};

/// A check valve or pump chatters if it changes state this often within an hour.
const CHATTER: usize = 4;
const HOUR: Seconds = 3600;

#[derive(Debug)]
struct Watched {
    link: usize,
    status: LinkStatus,
    operation: Operation,
    /// Whether a tank at either end was full or empty.
    was_gated: bool,
    last_hour: VecDeque<Seconds>,
    /// The most changes within an hour, and when they began.
    busiest: (usize, Seconds),
}

#[derive(Debug)]
pub struct Watcher {
    links: Vec<Watched>,
    tanks: Vec<Option<Limit>>,
}

impl Watcher {
    pub fn new(engine: &Engine) -> Self {
        let (network, state) = (engine.network(), &engine.solver.state);
        let is_tank = |node: usize| matches!(network.nodes[node].kind, NodeKind::Tank(_));
        let is_throttle =
            |link: &Link| matches!(&link.kind, LinkKind::Valve(valve) if valve.kind == ValveKind::Tcv);
        let mut can_change: Vec<bool> = network
            .links
            .iter()
            .map(|link| link.is_device() && !is_throttle(link) || is_tank(link.from) || is_tank(link.to))
            .collect();
        let ruled = network
            .rules
            .iter()
            .flat_map(|rule| rule.then.iter().chain(&rule.otherwise))
            .map(|action| action.0);
        network
            .controls
            .iter()
            .map(|control| control.link)
            .chain(ruled)
            .for_each(|link| can_change[link] = true);
        let watch = |link| Watched {
            link,
            status: state.status(link),
            operation: state.operation(link),
            was_gated: false,
            last_hour: VecDeque::new(),
            busiest: (0, 0),
        };
        Self {
            links: (0..can_change.len()).filter(|&link| can_change[link]).map(watch).collect(),
            tanks: engine.plant.tanks.iter().map(|tank| tank.limit).collect(),
        }
    }

    /// Adds what changed since the last call. The states that the first solve finds are no changes.
    pub fn observe(&mut self, engine: &Engine, events: &mut Vec<Event>) {
        let (network, state, time) = (engine.network(), &engine.solver.state, engine.plant.time);
        for (tank, last) in
            engine.plant.tanks.iter().zip(&mut self.tanks).filter(|(tank, last)| tank.limit != **last)
        {
            let (change, cause) = match tank.limit {
                Some(Limit::Top) => (Change::TankFull, "it rose to its maximum level"),
                Some(Limit::Bottom) => (Change::TankEmpty, "it fell to its minimum level"),
                None if *last == Some(Limit::Top) => (Change::TankInRange, "more left it than came in"),
                None => (Change::TankInRange, "more came in than left it"),
            };
            events.push(Event {
                time,
                id: network.nodes[tank.node].id.to_string(),
                change,
                cause: cause.to_owned(),
            });
            *last = tank.limit;
        }
        for watched in &mut self.links {
            let (status, operation) = (state.status(watched.link), state.operation(watched.link));
            if (status, operation) != (watched.status, watched.operation) {
                watched.report(engine, events);
                (watched.status, watched.operation) = (status, operation);
                watched.was_gated = gating_tank(state, &network.links[watched.link]).is_some();
            }
        }
    }

    pub fn chatter(&self, network: &Network) -> Vec<Chatter> {
        let can_chatter = |link: &Link| link.is_device() && !matches!(link.kind, LinkKind::Valve(_));
        let busy = self
            .links
            .iter()
            .filter(|watched| watched.busiest.0 >= CHATTER && can_chatter(&network.links[watched.link]));
        let mut chatter: Vec<_> = busy
            .map(|watched| Chatter {
                id: network.links[watched.link].id.to_string(),
                changes: watched.busiest.0,
                start: watched.busiest.1,
            })
            .collect();
        chatter.sort_by_key(|entry| std::cmp::Reverse(entry.changes));
        chatter
    }
}

impl Watched {
    fn report(&mut self, engine: &Engine, events: &mut Vec<Event>) {
        let (network, state, time) = (engine.network(), &engine.solver.state, engine.plant.time);
        let (status, operation) = (state.status(self.link), state.operation(self.link));
        let order = engine.plant.orders.cause(self.link).filter(|_| operation != self.operation);
        if time == 0 && order.is_none() {
            return;
        }
        let cause =
            order.map_or_else(|| self.hydraulic_cause(state, status), |cause| tell_order(network, cause));
        let mut add = |change| {
            events.push(Event {
                time,
                id: network.links[self.link].id.to_string(),
                change,
                cause: cause.clone(),
            })
        };
        let is_plain_start = self.operation.mode == Mode::Closed
            && operation.setting == 1.0
            && matches!(network.links[self.link].kind, LinkKind::Pump(_));
        if operation.mode == Mode::Normal && operation.setting != self.operation.setting && !is_plain_start {
            add(Change::Setting(operation.setting));
        }
        if status != self.status {
            add(Change::Status(status));
            self.last_hour.retain(|&earlier| time - earlier < HOUR);
            self.last_hour.push_back(time);
            if self.last_hour.len() > self.busiest.0 {
                self.busiest = (self.last_hour.len(), self.last_hour[0]);
            }
        }
    }

    fn hydraulic_cause(&self, state: &State, status: LinkStatus) -> String {
        let link = &state.network.links[self.link];
        if let Some((tank, fill)) = gating_tank(state, link).filter(|_| status == LinkStatus::Closed) {
            return format!(
                "tank {} is {}",
                state.network.nodes[tank].id,
                if fill == Fill::Empty { "empty" } else { "full" }
            );
        }
        let valve = if let LinkKind::Valve(valve) = &link.kind { Some(valve.kind) } else { None };
        let words = match (status, &link.kind) {
            (LinkStatus::Closed, _) if state.is_stalled(self.link) => "it can move no water",
            (LinkStatus::Closed, LinkKind::Pump(_)) => "the lift is above its shut-off head",
            (LinkStatus::Closed, _) => "the flow would reverse",
            _ if self.was_gated && self.status == LinkStatus::Closed => "the tank no longer bars the flow",
            (LinkStatus::Active, _) => "it must throttle to keep its setting",
            (_, LinkKind::Pump(_)) => "the lift is below its shut-off head",
            _ if valve == Some(ValveKind::Fcv) => "the head across it cannot drive its set flow",
            _ if valve == Some(ValveKind::Prv) => "its inlet is too low to keep the set pressure",
            _ if valve == Some(ValveKind::Psv) => "its inlet is above the set pressure",
            _ => "the head across it drives water through",
        };
        words.to_owned()
    }
}

/// A full tank that the heads would push water into through the link, or an empty one that they would drain.
fn gating_tank(state: &State, link: &Link) -> Option<(usize, Fill)> {
    let is_forward = !matches!(&link.kind, LinkKind::Pipe(pipe) if !pipe.has_check_valve)
        || state.heads()[link.from] >= state.heads()[link.to];
    let (giver, taker) = if is_forward { (link.from, link.to) } else { (link.to, link.from) };
    let full = (!state.fill(taker).takes()).then_some((taker, Fill::Full));
    full.or((!state.fill(giver).gives()).then_some((giver, Fill::Empty)))
}

fn tell_order(network: &Network, cause: Cause) -> String {
    let index = match cause {
        Cause::Rule(rule) => return format!("rule {}", network.rules[rule].id),
        Cause::SpeedPattern(pattern) => return format!("speed pattern {}", network.patterns[pattern].id),
        Cause::Control(index) => index,
    };
    let trigger = match network.controls[index].trigger {
        Trigger::Time(at) => format!("at time {}", clock(at)),
        Trigger::Clock(at) => format!("at clock time {}", clock(at)),
        Trigger::Node { node, side, value } => {
            let (node, units) = (&network.nodes[node], network.units());
            let unit = if node.is_junction() { units.pressure.symbol() } else { units.length_symbol() };
            format!(
                "{} {} {} {} {unit}",
                node.kind_name(),
                node.id,
                if side == Side::Above { "above" } else { "below" },
                number(value)
            )
        }
    };
    format!("control {} ({trigger})", index + 1)
}
