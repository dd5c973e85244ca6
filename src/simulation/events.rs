//! Notices each change of a valve, pump or tank from one solve to the next, and names its cause.

use std::collections::{BTreeMap, VecDeque};

use super::summary::{Change, Chatter, Event};
use crate::engine::{Cause, Engine, Limit};
use crate::hydraulics::Operation;
use crate::network::{
    HOUR, Link, LinkKind, LinkStatus, Mode, Network, NodeKind, Seconds, Side, Trigger, ValveKind,
};
use crate::text::{clock, number};

/// A check valve or pump chatters if it changes state this often within an hour.
const CHATTER: usize = 4;

#[derive(Debug, Clone)]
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

#[derive(Debug, Clone)]
pub struct Watcher {
    links: Vec<Watched>,
    /// The tanks that are at a limit.
    limits: BTreeMap<usize, Limit>,
    event_count: usize,
}

/// How a solve differs from the last one that the watcher accepted.
#[derive(Debug, Default)]
pub struct Changes {
    pub events: Vec<Event>,
    /// The places among the watched links of those that differ.
    links: Vec<usize>,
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
            limits: limits_of(engine),
            event_count: 0,
        }
    }

    /// Starts to watch a link that an edit is about to change.
    pub fn watch(&mut self, engine: &Engine, link: usize) {
        if let Err(place) = self.links.binary_search_by_key(&link, |watched| watched.link) {
            self.links.insert(place, Watched::new(engine, link));
        }
    }

    /// What the engine's solve changes. The states that the first solve finds are no events.
    pub fn compare(&self, engine: &Engine) -> Changes {
        let (network, time) = (engine.network(), engine.time());
        let Changes { mut events, mut links } = Changes::default();
        for tank in engine.tanks() {
            let last = self.limits.get(&tank.node).copied();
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
        for (place, watched) in self.links.iter().enumerate() {
            if watched.state_in(engine) != (watched.status, watched.operation) {
                watched.report(engine, &mut events);
                links.push(place);
            }
        }
        Changes { events, links }
    }

    /// Has later solves compared with the engine's, which made these changes.
    pub fn accept(&mut self, engine: &Engine, changes: &Changes) {
        if !changes.events.is_empty() {
            self.limits = limits_of(engine);
            self.event_count += changes.events.len();
        }
        changes.links.iter().for_each(|&place| self.links[place].accept(engine));
    }

    pub fn event_count(&self) -> usize {
        self.event_count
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

fn limits_of(engine: &Engine) -> BTreeMap<usize, Limit> {
    engine.tanks().iter().filter_map(|tank| Some((tank.node, tank.limit?))).collect()
}

impl Watched {
    fn new(engine: &Engine, link: usize) -> Self {
        let operation = engine.operation(link);
        let status =
            if operation.mode == Mode::Closed { LinkStatus::Closed } else { engine.view().status(link) };
        Self { link, status, operation, was_barred: false, last_hour: VecDeque::new(), busiest: (0, 0) }
    }

    fn state_in(&self, engine: &Engine) -> (LinkStatus, Operation) {
        (engine.view().status(self.link), engine.operation(self.link))
    }

    /// Who changed how the link is run, if that was at this instant.
    fn order(&self, engine: &Engine) -> Option<Cause> {
        engine.ordered_by(self.link).filter(|_| engine.operation(self.link) != self.operation)
    }

    /// At time 0, a state that no order brought about is only where the run starts.
    fn is_news(&self, engine: &Engine) -> bool {
        engine.time() > 0 || self.order(engine).is_some()
    }

    fn report(&self, engine: &Engine, events: &mut Vec<Event>) {
        if !self.is_news(engine) {
            return;
        }
        let (network, time, (status, operation)) = (engine.network(), engine.time(), self.state_in(engine));
        let cause = self.order(engine).map_or_else(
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
        }
    }

    fn accept(&mut self, engine: &Engine) {
        let (time, (status, operation)) = (engine.time(), self.state_in(engine));
        if status != self.status && self.is_news(engine) {
            self.last_hour.retain(|&earlier| time - earlier < HOUR);
            self.last_hour.push_back(time);
            if self.last_hour.len() > self.busiest.0 {
                self.busiest = (self.last_hour.len(), self.last_hour[0]);
            }
        }
        (self.status, self.operation) = (status, operation);
        self.was_barred = engine.explainer().barring_tank(self.link).is_some();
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
