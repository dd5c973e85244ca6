//! Notices each change of a valve, pump or tank from one solve to the next, and names its cause.

use std::collections::{BTreeMap, VecDeque};

use super::summary::{Change, Chatter, Event};
use crate::engine::{Cause, Engine, Limit};
use crate::hydraulics::Operation;
use crate::network::{
    Edit, HOUR, Link, LinkKind, LinkStatus, Mode, Network, NodeKind, Seconds, Side, Target, Trigger,
    ValveKind,
};
use crate::text::{clock, number};

/// A check valve or pump chatters if it changes state this often within an hour.
const CHATTER: usize = 4;

#[derive(Debug)]
struct Watched {
    link: usize,
    status: LinkStatus,
    operation: Operation,
    /// Whether a full or empty tank had closed it.
    was_barred: bool,
    last_hour: VecDeque<Seconds>,
    /// The most changes within an hour, and when they began.
    busiest: (usize, Seconds),
}

#[derive(Debug)]
pub struct Watcher {
    links: Vec<Watched>,
    /// The tanks that are at a limit.
    limits: BTreeMap<usize, Limit>,
}

impl Watcher {
    pub fn new(engine: &Engine) -> Self {
        let network = engine.network();
        let is_tank = |node: usize| matches!(network.nodes[node].kind, NodeKind::Tank(_));
        let can_change = |link: &Link| {
            link.is_device() && link.valve_kind() != Some(ValveKind::Tcv)
                || is_tank(link.from)
                || is_tank(link.to)
        };
        let mut is_watched: Vec<bool> = network.links.iter().map(can_change).collect();
        network.actions().for_each(|(link, _)| is_watched[link] = true);
        Self {
            links: (0..is_watched.len())
                .filter(|&link| is_watched[link])
                .map(|link| Watched::new(engine, link))
                .collect(),
            limits: engine.plant.tanks.iter().filter_map(|tank| Some((tank.node, tank.limit?))).collect(),
        }
    }

    /// Starts to watch the links that these edits are about to change.
    pub fn expect<'e>(&mut self, engine: &Engine, edits: impl Iterator<Item = (Target, &'e Edit)>) {
        for (target, edit) in edits {
            if let (
                Target::One(link),
                Edit::Status(..) | Edit::OutOfService(_) | Edit::Setting(..) | Edit::Link(_),
            ) = (target, edit)
                && let Err(place) = self.links.binary_search_by_key(&link, |watched| watched.link)
            {
                self.links.insert(place, Watched::new(engine, link));
            }
        }
    }

    /// Adds what changed since the last call. The states that the first solve finds are no changes.
    pub fn observe(&mut self, engine: &Engine, events: &mut Vec<Event>) {
        let (network, time) = (engine.network(), engine.time());
        for tank in &engine.plant.tanks {
            let last = match tank.limit {
                Some(limit) => self.limits.insert(tank.node, limit),
                None => self.limits.remove(&tank.node),
            };
            if last == tank.limit {
                continue;
            }
            let (change, cause) = match tank.limit {
                Some(Limit::Top) => (Change::TankFull, "it rose to its maximum level"),
                Some(Limit::Bottom) => (Change::TankEmpty, "it fell to its minimum level"),
                None if last == Some(Limit::Top) => (Change::TankInRange, "more left it than came in"),
                None => (Change::TankInRange, "more came in than left it"),
            };
            events.push(Event {
                time,
                id: network.nodes[tank.node].id.to_string(),
                change,
                cause: cause.to_owned(),
            });
        }
        for watched in &mut self.links {
            let (status, operation) =
                (engine.view().status(watched.link), engine.problem.operation(watched.link));
            if (status, operation) != (watched.status, watched.operation) {
                watched.report(engine, events);
                (watched.status, watched.operation) = (status, operation);
                watched.was_barred = engine.explainer().barring_tank(watched.link).is_some();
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
    fn new(engine: &Engine, link: usize) -> Self {
        let operation = engine.problem.operation(link);
        let status =
            if operation.mode == Mode::Closed { LinkStatus::Closed } else { engine.view().status(link) };
        Self { link, status, operation, was_barred: false, last_hour: VecDeque::new(), busiest: (0, 0) }
    }

    fn report(&mut self, engine: &Engine, events: &mut Vec<Event>) {
        let (network, time) = (engine.network(), engine.time());
        let (status, operation) = (engine.view().status(self.link), engine.problem.operation(self.link));
        let order = engine.plant.orders.cause(self.link).filter(|_| operation != self.operation);
        if time == 0 && order.is_none() {
            return;
        }
        let cause = order.map_or_else(
            || engine.explainer().cause_of_state(self.link, self.was_barred),
            |cause| tell_order(network, cause),
        );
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
}

pub fn tell_order(network: &Network, cause: Cause) -> String {
    let index = match cause {
        Cause::Rule(rule) => return format!("rule {}", network.rules[rule].id),
        Cause::SpeedPattern(pattern) => return format!("speed pattern {}", network.patterns[pattern].id),
        Cause::Edit => return "an edit".to_owned(),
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
