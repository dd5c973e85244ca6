//! Carries edits through from the model to the problem and the plant.
//!
//! An edit changes the model at once, and leaves its effects to wait for the next solve. So many small edits
//! cost one new analysis, and not one each.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::orders::Cause;
use super::plant::Source;
use super::{Demands, Engine, Plant, Storage};
use crate::hydraulics::{DemandLaw, Operation, Problem};
use crate::network::{Action, Edit, EditError, Effect, LinkKind, LinkStatus, Mode, Order, Part, Scope, edit};

/// What an engine remembers of edits.
#[derive(Debug, Clone, Default)]
pub(super) struct Edited {
    /// The effects that wait, in order.
    pending: Vec<Effect>,
    /// The present levels that edits gave to tanks, by node.
    levels: BTreeMap<usize, f64>,
    /// The present speeds that they gave to pumps, by link.
    speeds: BTreeMap<usize, f64>,
}

impl Engine {
    /// Makes these changes in order, for the next solve. If any is refused, none is made.
    ///
    /// The analysis is kept, unless an edit changes a link's ends or kind, a leak, an emitter, an elevation or
    /// whether a tank has a size, or gives a junction its first pressure-driven demand. The last answer is kept
    /// as a start too, unless an edit goes beyond single nodes and links.
    pub fn apply(&mut self, edits: &[Edit]) -> Result<(), EditError> {
        self.apply_in(Scope::Engine, edits)
    }

    pub(crate) fn apply_in(&mut self, scope: Scope, edits: &[Edit]) -> Result<(), EditError> {
        edit(&mut self.problem.network, edits, scope, &mut self.edited.pending)?;
        // Effects take no more memory than the network does, and catching up then costs little for each.
        if self.edited.pending.len() > 4 * (self.network().nodes.len() + self.network().links.len()) {
            self.catch_up();
        }
        Ok(())
    }

    /// Brings the problem and the plant up to the model.
    #[inline]
    pub(crate) fn catch_up(&mut self) {
        if !self.edited.pending.is_empty() {
            let mut effects = std::mem::take(&mut self.edited.pending);
            self.carry_out(&mut effects);
            effects.clear();
            self.edited.pending = effects;
        }
    }

    /// Forgets the levels and speeds that edits gave.
    pub(super) fn forget_present_edits(&mut self) {
        self.edited.levels.clear();
        self.edited.speeds.clear();
    }

    fn carry_out(&mut self, effects: &mut Vec<Effect>) {
        let stored = self.plant.stored();
        self.plant.orders.now = self.plant.time;
        let is_remade = effects.iter().any(|effect| matches!(effect, Effect::Everything));
        let is_restructured = is_remade || effects.iter().any(|effect| self.needs_analysis(effect));
        if is_restructured {
            let mut operations = self.problem.operations().iter().copied().map(Some).collect();
            self.renumber(effects, &mut operations);
            self.restructure(effects, operations, is_remade);
        }

        let (mut has_new_demands, mut has_new_pumps) = (false, is_restructured);
        for effect in effects.iter() {
            match *effect {
                Effect::Law(link) if !is_restructured => {
                    self.problem.restate_link(link);
                    has_new_pumps |= self.network().links[link].is_pump();
                }
                Effect::Demands(_) => has_new_demands = true,
                Effect::Store(node) => self.restate_store(node),
                Effect::Order(link, order) => self.obey(link, order),
                Effect::Level(node, level) => self.set_level(node, level),
                Effect::Law(_)
                | Effect::Analysis(..)
                | Effect::Everything
                | Effect::PastIsVoid
                | Effect::Renumbered(..) => {}
            }
        }
        if has_new_demands || is_restructured {
            self.plant.demands = Demands::new(self.network());
        }
        if has_new_pumps {
            self.plant.find_speed_patterns(&self.problem.network);
        }
        self.plant.added += self.plant.stored() - stored;
    }

    fn needs_analysis(&self, effect: &Effect) -> bool {
        match *effect {
            Effect::Demands(Some(node)) => {
                let demands = self.network().nodes[node].demands();
                !self.problem.can_draw_at(node) && demands.iter().any(|demand| demand.base != 0.0)
            }
            _ => matches!(effect, Effect::Analysis(..)),
        }
    }

    /// Moves the effects and the present state to the positions that their elements have in the end.
    fn renumber(&mut self, effects: &mut Vec<Effect>, operations: &mut Vec<Option<Operation>>) {
        for effect in std::mem::take(effects) {
            let Effect::Renumbered(part, successors) = effect else {
                effects.push(effect);
                continue;
            };
            let follow = |position: &mut usize| successors[*position].inspect(|&to| *position = to).is_some();
            let follow_keys = |values: &mut BTreeMap<usize, f64>| {
                *values = values.iter().filter_map(|(&at, &value)| Some((successors[at]?, value))).collect();
            };
            effects.retain_mut(|effect| effect.subject().is_none_or(|(of, at)| of != part || follow(at)));
            if part == Part::Nodes {
                self.plant.tanks.retain_mut(|tank| follow(&mut tank.node));
                follow_keys(&mut self.edited.levels);
            } else {
                let mut successors = successors.iter();
                operations.retain(|_| successors.next().is_some_and(Option::is_some));
                self.plant.orders.locked.retain_mut(follow);
                follow_keys(&mut self.edited.speeds);
            }
        }
    }

    /// Makes a new problem and analysis. Links that have an operation keep it.
    fn restructure(&mut self, effects: &[Effect], mut operations: Vec<Option<Operation>>, is_remade: bool) {
        let network = Arc::clone(self.network());
        let law = if is_remade { DemandLaw::of(&network) } else { self.problem.demand_law() };
        let mut problem = Problem::new(Arc::clone(&network), law);
        // Such a link may be of another kind now, which its old operation would not fit.
        for effect in effects {
            if let Effect::Order(link, Order::AsStated) = *effect {
                operations.get_mut(link).map(Option::take);
            }
        }
        for (link, operation) in operations.into_iter().enumerate() {
            operation.into_iter().for_each(|operation| problem.operate(link, operation));
        }
        self.solver = if is_remade { self.solver.afresh(&problem) } else { self.solver.moved_to(&problem) };
        self.problem = problem;
        if is_remade {
            let old = std::mem::replace(&mut self.plant, Plant::new(&network));
            let plant = &mut self.plant;
            (plant.time, plant.spilled, plant.added) = (old.time, old.spilled, old.added);
            if effects.contains(&Effect::PastIsVoid) {
                (plant.orders.now, plant.orders.locked) = (old.time, old.orders.locked);
            } else {
                plant.orders = old.orders;
            }
            for (node, level) in self.edited.levels.clone() {
                self.put_level(node, level);
            }
            for tank in old.tanks.iter().filter(|_| old.time > 0) {
                self.put_level(tank.node, tank.level());
            }
        }
    }

    /// The water stays at its level.
    fn restate_store(&mut self, node: usize) {
        let (network, plant) = (&self.problem.network, &mut self.plant);
        let before = plant.tanks.iter().position(|tank| tank.node == node).map(|at| plant.tanks.remove(at));
        let reached = before.filter(|_| plant.time > 0).map(|tank| tank.level());
        plant.tanks.extend(Storage::of(network, node));
        plant.tanks.sort_by_key(|tank| tank.node);
        plant.sources.retain(|source| source.node != node);
        plant.sources.extend(Source::of(network, node));
        if let Some(level) = reached.or(self.edited.levels.get(&node).copied()) {
            self.put_level(node, level);
        }
    }

    fn set_level(&mut self, node: usize, level: f64) {
        self.edited.levels.insert(node, level);
        self.put_level(node, level);
    }

    fn put_level(&mut self, node: usize, level: f64) {
        // A tank without a size is among the sources.
        let head = self.network().nodes[node].elevation + level;
        self.plant
            .sources
            .iter_mut()
            .filter(|source| source.node == node)
            .for_each(|source| source.head = head);
        self.plant.tanks.iter_mut().filter(|tank| tank.node == node).for_each(|tank| tank.set_level(level));
    }

    fn obey(&mut self, at: usize, order: Order) {
        let (link, now) = (&self.problem.network.links[at], self.problem.operation(at));
        let action = match (order, &link.kind) {
            (Order::AsStated, _) => {
                self.edited.speeds.remove(&at);
                return self.problem.operate(at, Operation::of(link));
            }
            (Order::Status(LinkStatus::Open), LinkKind::Pump(_)) if now.mode != Mode::Closed => {
                Action::Set(now.setting)
            }
            (Order::Status(LinkStatus::Open), LinkKind::Pump(pump)) => {
                let speed = self.edited.speeds.get(&at).copied().unwrap_or(pump.speed);
                if speed > 0.0 { Action::Set(speed) } else { Action::Open }
            }
            (Order::Status(LinkStatus::Open), _) => Action::Open,
            (Order::Status(LinkStatus::Closed) | Order::OutOfService, _) => Action::Close,
            (Order::Status(LinkStatus::Active), _) => Action::Activate,
            (Order::Setting(setting), _) => {
                self.edited.speeds.extend(link.is_pump().then_some((at, setting)));
                Action::Set(setting)
            }
        };
        let orders = &mut self.plant.orders;
        orders.locked.retain(|&locked| locked != at);
        orders.give(&mut self.problem, at, action, Cause::Edit);
        orders.locked.extend((order == Order::OutOfService).then_some(at));
    }
}

#[cfg(test)]
mod tests;
