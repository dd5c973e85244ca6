//! Carries edits through to the model, the problem and the plant.

use std::sync::Arc;

use super::orders::Cause;
use super::plant::Source;
use super::{Demands, Engine, Storage};
use crate::hydraulics::{Operation, Problem};
use crate::network::{
    Action, Edit, EditError, Friction, Leakage, Link, LinkKind, LinkStatus, Network, Node, NodeKind, Target,
};

/// What has to be made anew once all edits are in.
#[derive(Debug, Default)]
struct Stale {
    demands: bool,
    structure: bool,
}

impl Engine {
    /// Makes these changes in order, for the next solve. If any is refused, none is made.
    ///
    /// The analysis is kept, unless an edit changes a link's ends or kind, a leak, an emitter, an elevation or
    /// whether a tank has a size, or gives a junction its first pressure-driven demand.
    pub fn apply(&mut self, edits: &[Edit]) -> Result<(), EditError> {
        let targets = edits.iter().map(|edit| edit.resolve(self.network())).collect::<Result<Vec<_>, _>>()?;
        self.apply_resolved(targets.into_iter().zip(edits));
        Ok(())
    }

    pub(crate) fn apply_resolved<'e>(&mut self, edits: impl Iterator<Item = (Target, &'e Edit)>) {
        let (mut stale, stored) = (Stale::default(), self.plant.stored());
        self.plant.orders.now = self.plant.time;
        for (target, edit) in edits {
            let network = self.network();
            let count = if matches!(edit, Edit::DemandFactor(..)) {
                network.nodes.len()
            } else {
                network.links.len()
            };
            target.among(count).for_each(|position| self.apply_at(position, edit, &mut stale));
        }
        if stale.structure {
            let mut problem = Problem::new(Arc::clone(self.network()), self.problem.demand_law());
            (0..self.network().links.len())
                .for_each(|link| problem.operate(link, self.problem.operation(link)));
            self.solver = self.solver.moved_to(&problem);
            self.problem = problem;
        }
        if stale.demands || stale.structure {
            self.plant.demands = Demands::new(self.network());
        }
        self.plant.added += self.plant.stored() - stored;
    }

    fn network_mut(&mut self) -> &mut Network {
        Arc::make_mut(&mut self.problem.network)
    }

    fn apply_at(&mut self, at: usize, edit: &Edit, stale: &mut Stale) {
        match *edit {
            Edit::DemandFactor(_, factor) => {
                if let NodeKind::Junction(junction) = &mut self.network_mut().nodes[at].kind {
                    junction.demands.iter_mut().for_each(|demand| demand.base *= factor);
                }
                stale.demands = true;
            }
            Edit::Status(_, LinkStatus::Open) => self.order(at, Action::Open),
            Edit::Status(_, LinkStatus::Closed) => self.order(at, Action::Close),
            Edit::Status(_, LinkStatus::Active) => self.order(at, Action::Activate),
            Edit::Setting(_, value) => self.order(at, Action::Set(value)),
            Edit::OutOfService(_) => {
                self.order(at, Action::Close);
                self.plant.orders.locked.push(at);
            }
            Edit::Roughness(_, value) => self.change_roughness(at, |_| value, stale),
            Edit::RoughnessFactor(_, factor) => {
                self.change_roughness(at, |roughness| roughness * factor, stale)
            }
            Edit::Head(_, head) => {
                self.replace_node(at, &Node { elevation: head, ..self.network().nodes[at].clone() }, stale)
            }
            Edit::Level(_, level) => {
                // A tank without a size is among the sources.
                let head = self.network().nodes[at].elevation + level;
                self.plant
                    .sources
                    .iter_mut()
                    .filter(|source| source.node == at)
                    .for_each(|source| source.head = head);
                self.plant
                    .tanks
                    .iter_mut()
                    .filter(|tank| tank.node == at)
                    .for_each(|tank| tank.set_level(level));
            }
            Edit::Node(ref node) => self.replace_node(at, node, stale),
            Edit::Link(ref link) => self.replace_link(at, link, stale),
        }
    }

    fn order(&mut self, link: usize, action: Action) {
        self.plant.orders.locked.retain(|&locked| locked != link);
        self.plant.orders.give(&mut self.problem, link, action, Cause::Edit);
    }

    fn change_roughness(&mut self, link: usize, change: impl Fn(f64) -> f64, stale: &Stale) {
        if let LinkKind::Pipe(pipe) = &mut self.network_mut().links[link].kind
            && let Friction::Roughness(roughness) = &mut pipe.friction
        {
            *roughness = change(*roughness);
            if !stale.structure {
                self.problem.restate_link(link);
            }
        }
    }

    fn replace_link(&mut self, at: usize, link: &Link, stale: &mut Stale) {
        let old = std::mem::replace(&mut self.network_mut().links[at], link.clone());
        let leak = |link: &Link| match &link.kind {
            LinkKind::Pipe(pipe) if pipe.leakage != Leakage::default() => Some((pipe.leakage, pipe.length)),
            _ => None,
        };
        let is_alike = old.kind_name() == link.kind_name();
        stale.structure |= !is_alike || (old.from, old.to, leak(&old)) != (link.from, link.to, leak(link));
        if !is_alike || Operation::of(&old) != Operation::of(link) {
            self.problem.operate(at, Operation::of(link));
        }
        if !stale.structure {
            self.problem.restate_link(at);
        }
        if old.is_pump() || link.is_pump() {
            self.plant.find_speed_patterns(&self.problem.network);
        }
    }

    fn replace_node(&mut self, at: usize, node: &Node, stale: &mut Stale) {
        let old = std::mem::replace(&mut self.network_mut().nodes[at], node.clone());
        let (network, plant) = (&self.problem.network, &mut self.plant);
        if let (NodeKind::Junction(before), NodeKind::Junction(now)) = (&old.kind, &node.kind) {
            let lacks_branch =
                !self.problem.can_draw_at(at) && now.demands.iter().any(|demand| demand.base != 0.0);
            stale.structure |=
                lacks_branch || (old.elevation, before.emitter) != (node.elevation, now.emitter);
            stale.demands = true;
            return;
        }
        let (before, mut now) = (
            plant.tanks.iter().position(|tank| tank.node == at).map(|index| plant.tanks.remove(index)),
            Storage::of(network, at),
        );
        stale.structure |= old.elevation != node.elevation || before.is_some() != now.is_some();
        // The water stays at its level, unless the edit gives another to start from.
        if let (Some(before), Some(now), NodeKind::Tank(a), NodeKind::Tank(b)) =
            (&before, &mut now, &old.kind, &node.kind)
            && a.initial_level == b.initial_level
            && plant.time > 0
        {
            now.set_level(before.head() * network.units().length_per_foot() - old.elevation);
        }
        plant.tanks.extend(now);
        plant.tanks.sort_by_key(|tank| tank.node);
        plant.sources.retain(|source| source.node != at);
        plant.sources.extend(Source::of(network, at));
    }
}
