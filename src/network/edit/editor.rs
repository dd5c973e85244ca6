//! Makes edits one after another, and takes them all back if one is refused.

use std::ops::Range;
use std::sync::Arc;

use super::effect::{Reach, reach};
use super::{Edit, EditError, Effect, Order};
use crate::network::property::{Access, Element, Place, ROUGHNESS};
use crate::network::validity::{Judge, MAX_MAGNITUDE};
use crate::network::{Link, LinkKind, LinkStatus, Namespace, Network, Node, NodeKind, Part, ValveKind};
use crate::text::excerpt;

/// What is being edited, which decides what a status, setting or level is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// It is always the one that the model states.
    Model,
    /// As a property it is the model's, and the present one too. As an edit of its own it is the present one.
    Engine,
    /// It is always the present one.
    Run,
}

/// What it takes to put one change back.
pub(super) enum Undo {
    Node(usize, Box<Node>),
    Link(usize, Box<Link>),
    Number(usize, &'static Place<Link, f64>, f64),
    /// The base demands of these nodes, in order.
    Demands(Range<usize>, Vec<f64>),
    Added(Namespace),
    Whole(Arc<Network>),
}

pub(super) struct Editor<'a> {
    pub network: &'a mut Arc<Network>,
    pub scope: Scope,
    pub effects: &'a mut Vec<Effect>,
    undo: Vec<Undo>,
}

/// Makes all the edits and adds their effects, or makes none. A shared network is copied only if it changes.
pub(crate) fn edit(
    network: &mut Arc<Network>,
    edits: &[Edit],
    scope: Scope,
    effects: &mut Vec<Effect>,
) -> Result<(), EditError> {
    let earlier = effects.len();
    let mut editor = Editor { network, scope, effects, undo: Vec::new() };
    let result =
        edits.iter().try_for_each(|edit| editor.make(edit)).and_then(|()| editor.require_whole(earlier));
    if result.is_err() {
        editor.effects.truncate(earlier);
        editor.take_back();
    }
    result
}

pub(super) fn refuse(kind: &str, id: &str, cause: impl AsRef<str>) -> EditError {
    EditError::Invalid(format!("{kind} {}: {}", excerpt(id), cause.as_ref()))
}

fn require_factor(holds: bool, message: impl FnOnce() -> String) -> Result<(), EditError> {
    if holds { Ok(()) } else { Err(EditError::Invalid(message())) }
}

fn bases(nodes: &mut [Node]) -> impl Iterator<Item = &mut f64> {
    let junctions = nodes.iter_mut().filter_map(|node| match &mut node.kind {
        NodeKind::Junction(junction) => Some(junction),
        _ => None,
    });
    junctions.flat_map(|junction| &mut junction.demands).map(|demand| &mut demand.base)
}

impl Editor<'_> {
    pub fn make(&mut self, edit: &Edit) -> Result<(), EditError> {
        let network = &**self.network;
        match edit {
            Edit::DemandFactor(id, factor) => self.multiply_demands(id.as_deref(), *factor),
            Edit::Status(id, LinkStatus::Active) => {
                let link = network.expect_link(id, "control valve", |link| link.valve_kind().is_some())?;
                self.order(link, Order::Status(LinkStatus::Active))
            }
            Edit::Status(id, status) => {
                self.order(network.expect(Namespace::Link, id)?, Order::Status(*status))
            }
            Edit::OutOfService(id) => self.order(network.expect(Namespace::Link, id)?, Order::OutOfService),
            Edit::Setting(id, value) => {
                let has_setting = |link: &Link| {
                    link.valve_kind().map_or(link.is_pump(), |kind| !matches!(kind, ValveKind::Gpv { .. }))
                };
                let link = network.expect_link(id, "pump or adjustable valve", has_setting)?;
                self.set_present(Part::Links, link, "setting", *value)
            }
            Edit::Level(id, level) => {
                self.set_present(Part::Nodes, network.expect_node(id, "tank")?, "level", *level)
            }
            Edit::Roughness(id, value) => self.change_roughness(id.as_deref(), *value, |_| *value),
            Edit::RoughnessFactor(id, factor) => {
                self.change_roughness(id.as_deref(), *factor, |old| old * factor)
            }
            Edit::Head(id, head) => {
                self.set(Part::Nodes, network.expect_node(id, "reservoir")?, "head", &(*head).into())
            }
            Edit::Node(node) => {
                self.replace_node(network.expect_node(&node.id, node.kind_name())?, (**node).clone())
            }
            Edit::Link(link) => {
                let position = network.expect(Namespace::Link, &link.id)?;
                let old = &network.links[position];
                let is_run_alike = old.kind_name() == link.kind_name() && old.stated() == link.stated();
                self.replace_link(position, (**link).clone())?;
                self.effects.extend((!is_run_alike).then_some(Effect::Order(position, Order::AsStated)));
                Ok(())
            }
            Edit::Set(part, id, name, value) => {
                self.set(*part, network.expect((*part).into(), id)?, name, value)
            }
            Edit::SetNumbers(part, name, values) => self.set_numbers(*part, name, values),
            _ => self.restructure(edit),
        }
    }

    /// Runs `test`, and blames its first fault on this element.
    pub fn judge(&self, kind: &str, id: &str, test: impl FnOnce(&mut Judge)) -> Result<(), EditError> {
        let mut judge = Judge::new(self.network);
        test(&mut judge);
        judge.faults.first().map_or(Ok(()), |fault| Err(refuse(kind, id, &fault.message)))
    }

    pub fn remember(&mut self, undo: Undo) {
        // Once the whole network is kept, that will put back all that follows.
        if !matches!(self.undo.last(), Some(Undo::Whole(_))) {
            self.undo.push(undo);
        }
    }

    pub fn network_mut(&mut self) -> &mut Network {
        Arc::make_mut(self.network)
    }

    fn take_back(mut self) {
        for undo in std::mem::take(&mut self.undo).into_iter().rev() {
            match undo {
                Undo::Node(at, node) => self.network_mut().nodes[at] = *node,
                Undo::Link(at, link) => self.network_mut().links[at] = *link,
                Undo::Number(at, place, value) => {
                    _ = (place.set)(&mut self.network_mut().links[at], Some(value))
                }
                Undo::Demands(nodes, old) => {
                    bases(&mut self.network_mut().nodes[nodes]).zip(old).for_each(|(base, old)| *base = old)
                }
                Undo::Added(namespace) => self.network_mut().remove_last(namespace),
                Undo::Whole(network) => *self.network = network,
            }
        }
    }

    /// A source and a link may be lacking between edits, but not after the last.
    fn require_whole(&self, earlier: usize) -> Result<(), EditError> {
        let mut judge = Judge::new(self.network);
        if self.effects[earlier..].contains(&Effect::Everything) {
            judge.has_a_source();
            judge.has_links();
        }
        judge.faults.into_iter().next().map_or(Ok(()), |fault| Err(EditError::Invalid(fault.message)))
    }

    /// Only the present state can have a check valve closed, or a link out of service.
    pub fn order(&mut self, link: usize, order: Order) -> Result<(), EditError> {
        match order {
            Order::Status(status) if self.scope == Scope::Model => {
                self.set(Part::Links, link, "status", &status.name().into())
            }
            _ if self.scope == Scope::Model => {
                self.set(Part::Links, link, "status", &"out of service".into())
            }
            _ => {
                self.effects.push(Effect::Order(link, order));
                Ok(())
            }
        }
    }

    fn set_present(&mut self, part: Part, at: usize, name: &str, value: f64) -> Result<(), EditError> {
        if value.is_nan() {
            return Err(EditError::Invalid(format!("a {name} cannot be NaN")));
        }
        let scope = self.scope;
        self.scope = if scope == Scope::Model { scope } else { Scope::Run };
        let result = self.set(part, at, name, &value.into());
        self.scope = scope;
        result
    }

    pub fn replace_node(&mut self, at: usize, node: Node) -> Result<(), EditError> {
        self.judge(node.kind_name(), &node.id, |judge| judge.sound_node(&node))?;
        let old = &self.network.nodes[at];
        let reach = reach(old, &node);
        match (&old.kind, &node.kind) {
            (NodeKind::Junction(old), NodeKind::Junction(new)) => {
                self.effects.extend((old.demands != new.demands).then_some(Effect::Demands(Some(at))))
            }
            (NodeKind::Tank(old), NodeKind::Tank(new)) if old.initial_level != new.initial_level => {
                self.effects.extend([Effect::Store(at), Effect::Level(at, new.initial_level)])
            }
            _ => self.effects.extend((reach > Reach::Nothing).then_some(Effect::Store(at))),
        }
        self.effects.extend((reach == Reach::Analysis).then_some(Effect::Analysis(Part::Nodes, at)));
        let old = std::mem::replace(&mut self.network_mut().nodes[at], node);
        self.remember(Undo::Node(at, old.into()));
        Ok(())
    }

    pub fn replace_link(&mut self, at: usize, link: Link) -> Result<(), EditError> {
        let (network, old) = (&**self.network, &self.network.links[at]);
        self.judge(link.kind_name(), &link.id, |judge| judge.sound_link(&link))?;
        if link.kind_name() != old.kind_name() {
            let mut judge = Judge::new(network);
            network
                .actions()
                .filter(|action| action.0 == at)
                .for_each(|(_, action)| judge.action(&link, action));
            if let Some(fault) = judge.faults.first() {
                let cause =
                    format!("a control or rule acts on it, but as a {} {}", link.kind_name(), fault.message);
                return Err(refuse(old.kind_name(), &old.id, cause));
            }
        }
        match reach(old, &link) {
            Reach::Nothing => {}
            Reach::Conditions => self.effects.push(Effect::Law(at)),
            Reach::Analysis => self.effects.push(Effect::Analysis(Part::Links, at)),
        }
        let old = std::mem::replace(&mut self.network_mut().links[at], link);
        self.remember(Undo::Link(at, old.into()));
        Ok(())
    }

    fn multiply_demands(&mut self, id: Option<&str>, factor: f64) -> Result<(), EditError> {
        require_factor(factor.is_finite() && factor >= 0.0, || {
            format!("a demand factor cannot be {factor}")
        })?;
        let one = id.map(|id| self.network.expect_node(id, "junction")).transpose()?;
        let nodes = one.map_or(0..self.network.nodes.len(), |node| node..node + 1);
        for node in &self.network.nodes[nodes.clone()] {
            let mut products = node.demands().iter().map(|demand| demand.base * factor);
            if let Some(huge) = products.find(|product| product.abs() > MAX_MAGNITUDE) {
                self.judge("junction", &node.id, |judge| judge.finite("demand", huge))?;
            }
        }
        let old = bases(&mut self.network_mut().nodes[nodes.clone()])
            .map(|base| std::mem::replace(base, *base * factor));
        let old = old.collect();
        self.remember(Undo::Demands(nodes, old));
        self.effects.push(Effect::Demands(None));
        Ok(())
    }

    fn change_roughness(
        &mut self,
        id: Option<&str>,
        given: f64,
        change: impl Fn(f64) -> f64,
    ) -> Result<(), EditError> {
        require_factor(given.is_finite() && given > 0.0, || {
            format!("a roughness or its factor must be above 0, not {given}")
        })?;
        let network = &**self.network;
        let is_bare = |link: &&Link| matches!(link.kind, LinkKind::Pipe(_)) && link.roughness().is_none();
        let first_bare = || network.links.iter().find(is_bare).map(|pipe| pipe.id.as_str());
        let expect =
            |id| network.expect_link(id, "pipe with a roughness called", |link| link.roughness().is_some());
        let links =
            id.or_else(first_bare).map(expect).transpose()?.map_or(0..network.links.len(), |at| at..at + 1);
        let values: Vec<_> =
            links.filter_map(|at| Some((at, change(network.links[at].roughness()?)))).collect();
        self.set_numbers(Part::Links, ROUGHNESS.name, &values)
    }

    fn set_numbers(&mut self, part: Part, name: &str, values: &[(usize, f64)]) -> Result<(), EditError> {
        let last = values.iter().map(|&(position, _)| position).max();
        last.map(|last| self.network.expect_position(part, last)).transpose()?;
        let mut rest = values;
        while let Some(&(position, value)) = rest.first() {
            let done = if part == Part::Links { self.set_in_place(name, rest) } else { 0 };
            if done == 0 {
                self.set(part, position, name, &value.into())?;
            }
            rest = &rest[done.max(1)..];
        }
        Ok(())
    }

    /// The short cut of a tight loop. It sets as many of the first values as need no test but their range.
    fn set_in_place(&mut self, name: &str, values: &[(usize, f64)]) -> usize {
        let row = self.network.links[values[0].0].row(name).filter(|row| row.stands_alone);
        let Some(Access::Number(_, range, place)) = row.map(|row| &row.access) else { return 0 };
        let keeps_undo = !matches!(self.undo.last(), Some(Undo::Whole(_)));
        let links = &mut Arc::make_mut(self.network).links;
        self.undo.reserve(values.len());
        let mut set = |&&(at, value): &&(usize, f64)| {
            let old = (place.get)(&links[at]).filter(|_| range.holds(value))?;
            (place.set)(&mut links[at], Some(value));
            self.undo.extend(keeps_undo.then_some(Undo::Number(at, place, old)));
            self.effects.push(Effect::Law(at));
            Some(())
        };
        values.iter().take_while(|change| set(change).is_some()).count()
    }
}
