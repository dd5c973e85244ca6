//! Edits that add, remove or replace more than one element's values.

use std::sync::Arc;

use super::editor::{Editor, Undo, refuse};
use super::{Edit, EditError, Effect, Scope};
use crate::network::{IdIndex, Namespace, Network, Part};
use crate::text::excerpt;

impl Editor<'_> {
    pub fn restructure(&mut self, edit: &Edit) -> Result<(), EditError> {
        // The results of a run's steps must fit together, and it has read the rest when it began.
        let is_series = matches!(edit, Edit::Pattern(_) | Edit::Curve(_));
        if self.scope == Scope::Run && !is_series {
            return Err(EditError::Invalid(
                "a run that is under way cannot add or remove anything, or change controls, rules or settings".into(),
            ));
        }
        match edit {
            Edit::AddNode(node) => {
                self.judge(node.kind_name(), &node.id, |judge| judge.sound_node(node))?;
                let Network { nodes, node_index, .. } = self.network_mut();
                let added = node_index.insert(&node.id, nodes.len(), |at| &nodes[at].id);
                added.map_err(|first| duplicate(node.kind_name(), &node.id, nodes[first].kind_name()))?;
                nodes.push((**node).clone());
                self.remember(Undo::Added(Namespace::Node));
            }
            Edit::AddLink(link) => {
                self.judge(link.kind_name(), &link.id, |judge| judge.sound_link(link))?;
                let Network { links, link_index, .. } = self.network_mut();
                let added = link_index.insert(&link.id, links.len(), |at| &links[at].id);
                added.map_err(|first| duplicate(link.kind_name(), &link.id, links[first].kind_name()))?;
                links.push((**link).clone());
                self.remember(Undo::Added(Namespace::Link));
            }
            Edit::RemoveNodes(ids) => self.remove(Namespace::Node, ids)?,
            Edit::RemoveLinks(ids) => self.remove(Namespace::Link, ids)?,
            Edit::RemovePatterns(ids) => self.remove(Namespace::Pattern, ids)?,
            Edit::RemoveCurves(ids) => self.remove(Namespace::Curve, ids)?,
            Edit::Pattern(pattern) => self.change(|network| {
                put(network.find(Namespace::Pattern, &pattern.id), &mut network.patterns, pattern)
            })?,
            Edit::Curve(curve) => self.change(|network| {
                put(network.find(Namespace::Curve, &curve.id), &mut network.curves, curve)
            })?,
            Edit::Controls(controls) => self.change(|network| network.controls.clone_from(controls))?,
            Edit::Rules(rules) => self.change(|network| network.rules.clone_from(rules))?,
            Edit::Options(options) => self.change(|network| network.options.clone_from(options))?,
            Edit::Times(times) => self.change(|network| network.times.clone_from(times))?,
            Edit::Energy(energy) => self.change(|network| network.energy.clone_from(energy))?,
            Edit::Quality(quality) => self.change(|network| network.quality.clone_from(quality))?,
            Edit::Model(model) => {
                let old = std::mem::replace(self.network, Arc::new((**model).clone()));
                let all_gone = |part: Part| Effect::Renumbered(part, vec![None; old.count(part.into())]);
                self.effects.extend([Part::Nodes, Part::Links].map(all_gone));
                self.remember(Undo::Whole(old));
            }
            _ => unreachable!("`make` takes the other edits"),
        }
        self.effects.push(Effect::Everything);
        self.effects.extend((!is_series).then_some(Effect::PastIsVoid));
        Ok(())
    }

    fn keep_whole(&mut self) -> &mut Network {
        self.remember(Undo::Whole(Arc::clone(self.network)));
        self.network_mut()
    }

    /// Makes a change that any element may depend on, and so tests them all.
    fn change(&mut self, change: impl FnOnce(&mut Network)) -> Result<(), EditError> {
        change(self.keep_whole());
        self.network.faults().into_iter().next().map_or(Ok(()), |fault| Err(EditError::Invalid(fault)))
    }

    fn remove(&mut self, namespace: Namespace, ids: &[String]) -> Result<(), EditError> {
        let mut successors = vec![Some(0); self.network.count(namespace)];
        let mut gone = Vec::new();
        for id in ids {
            let position = self.network.expect(namespace, id)?;
            successors[position] = None;
            gone.push((position, id));
        }
        successors.iter_mut().flatten().enumerate().for_each(|(position, successor)| *successor = position);

        let default = self.network.default_pattern().filter(|_| namespace == Namespace::Pattern);
        if let Some((_, id)) = gone.iter().find(|gone| Some(gone.0) == default)
            && let Some(junction) = self.network.user_of_default_pattern()
        {
            let user = format!("junction {}, by default,", excerpt(&junction.id));
            return Err(EditError::InUse { kind: namespace.name(), id: id.to_string(), user });
        }

        let network = self.keep_whole();
        network.retain(namespace, &successors);
        let mut successor =
            |of, position: usize| if of == namespace { successors[position] } else { Some(position) };
        network.follow(&mut successor).map_err(|(position, user)| {
            let id = gone.iter().find(|gone| gone.0 == position).map_or("", |gone| gone.1);
            EditError::InUse { kind: namespace.name(), id: id.into(), user }
        })?;
        let part = [Part::Nodes, Part::Links].into_iter().find(|&part| namespace == part.into());
        self.effects.extend(part.map(|part| Effect::Renumbered(part, successors)));
        Ok(())
    }
}

fn duplicate(kind: &str, id: &str, first: &str) -> EditError {
    refuse(kind, id, format!("duplicate id: a {first} already has it"))
}

fn put<T: Clone>(position: Option<usize>, list: &mut Vec<T>, item: &T) {
    match position {
        Some(position) => list[position].clone_from(item),
        None => list.push(item.clone()),
    }
}

impl Network {
    /// Keeps those that have a successor. What names them is left as it is.
    fn retain(&mut self, namespace: Namespace, successors: &[Option<usize>]) {
        let mut successors = successors.iter();
        let mut stays = || successors.next().is_some_and(Option::is_some);
        match namespace {
            Namespace::Node => {
                self.nodes.retain(|_| stays());
                self.node_index = IdIndex::of(self.node_ids(), drop);
            }
            Namespace::Link => {
                self.links.retain(|_| stays());
                self.link_index = IdIndex::of(self.link_ids(), drop);
            }
            Namespace::Pattern => self.patterns.retain(|_| stays()),
            Namespace::Curve => self.curves.retain(|_| stays()),
        }
    }

    pub(super) fn remove_last(&mut self, namespace: Namespace) {
        match namespace {
            Namespace::Node => self
                .nodes
                .pop()
                .into_iter()
                .for_each(|node| self.node_index.remove(&node.id, self.nodes.len())),
            Namespace::Link => self
                .links
                .pop()
                .into_iter()
                .for_each(|link| self.link_index.remove(&link.id, self.links.len())),
            Namespace::Pattern => _ = self.patterns.pop(),
            Namespace::Curve => _ = self.curves.pop(),
        }
    }
}
