//! Finds which heads a choice of terms determines.
//!
//! A head is determined if extra water at its node would find its way to a fixed head. Where it would
//! not, the equations are singular: the zone floats, and one of its nodes is anchored in their place.

use std::cmp::Reverse;
use std::ops::Range;

use super::iterate::{Chosen, Iterate};
use crate::hydraulics::problem::{NONE, Problem, Structure};

/// An active PRV, PSV or port, which sets the head at `node` with water to or from `other`.
#[derive(Debug, Clone, Copy)]
pub struct Hold {
    pub device: usize,
    pub branch: usize,
    pub node: usize,
    pub other: usize,
    /// 1 if the valve's flow enters `node`, and −1 if it leaves.
    pub towards: f64,
}

#[derive(Debug, Clone)]
pub struct Zone {
    pub anchor: usize,
    members: Range<usize>,
    /// Negative if the zone lacks water and positive if it has too much, and larger the worse it is.
    pub drift: f64,
    /// Likewise, but for an imbalance that is too small to count as one.
    pub lean: f64,
}

#[derive(Debug, Clone)]
pub struct Zones {
    pub holds: Vec<Hold>,
    /// Valves that cannot hold their node, because a tank or another valve does.
    pub overruled: Vec<Hold>,
    pub floating: Vec<Zone>,
    members: Vec<u32>,
    zone_of: Vec<u32>,
    held_by: Vec<u32>,
    /// The branch by which the search came to each node, `START`, or `NONE` if it never did.
    came_by: Vec<u32>,
    /// Those of `untied` that the search from the ground missed too.
    adrift: Vec<u32>,
    /// The nodes that the search from the tanks and reservoirs missed, in rising order.
    untied: Vec<u32>,
    pending: Vec<u32>,
    is_stale: bool,
    /// Whether links alone tie every node to a tank or reservoir.
    pub is_all_tied: bool,
}

const START: u32 = NONE - 1;

fn hold_of(structure: &Structure, index: usize, device: &Chosen) -> Option<Hold> {
    let held = device.kind.held_end().filter(|_| device.term.equation.sets_a_head())?;
    let (branch, ends) = (device.branch, structure.ends(device.branch));
    Some(Hold { device: index, branch, node: ends[held], other: ends[1 - held], towards: [-1.0, 1.0][held] })
}

impl Hold {
    /// The head that it keeps its node at.
    pub(super) fn head(&self, problem: &Problem, iterate: &Iterate) -> f64 {
        iterate.devices[self.device].kind.set_head().unwrap_or(problem.given_head[self.node])
    }

    /// The head correction that its node needs.
    pub(super) fn correction(&self, problem: &Problem, iterate: &Iterate, head: &[f64]) -> f64 {
        self.head(problem, iterate) - head[self.node]
    }
}

/// A branch whose term fixes its flow, or a head, has no conductance. All others tie their ends together.
#[inline]
pub(super) fn conducts(conductance: &[f64], branch: usize) -> bool {
    conductance[branch] > 0.0
}

impl Zones {
    pub fn new(nodes: usize) -> Self {
        Self {
            holds: Vec::new(),
            overruled: Vec::new(),
            floating: Vec::new(),
            members: Vec::new(),
            zone_of: vec![NONE; nodes],
            held_by: vec![NONE; nodes],
            came_by: vec![NONE; nodes],
            adrift: Vec::new(),
            untied: Vec::new(),
            pending: Vec::new(),
            is_stale: true,
            is_all_tied: false,
        }
    }

    pub fn forget(&mut self) {
        self.is_stale = true;
    }

    pub fn members(&self, zone: usize) -> impl Iterator<Item = usize> + Clone {
        self.members[self.floating[zone].members.clone()].iter().map(|&node| node as usize)
    }

    pub fn zone_of(&self, node: usize) -> Option<usize> {
        Some(self.zone_of[node]).filter(|&zone| zone != NONE).map(|zone| zone as usize)
    }

    pub fn drift_at(&self, node: usize) -> f64 {
        self.floating.get(self.zone_of[node] as usize).map_or(0.0, |zone| zone.drift)
    }

    pub(super) fn lean_at(&self, node: usize) -> f64 {
        self.floating.get(self.zone_of[node] as usize).map_or(0.0, |zone| zone.lean)
    }

    /// The position among the holds of the one that holds this node.
    pub(super) fn hold_index(&self, node: usize) -> Option<usize> {
        Some(self.held_by[node]).filter(|&place| place != NONE).map(|place| place as usize)
    }

    pub fn hold_at(&self, node: usize) -> Option<&Hold> {
        self.holds.get(self.held_by[node] as usize)
    }

    /// Each branch that leaves a floating zone, with its inner and outer node.
    pub fn border<'a>(
        &'a self,
        structure: &'a Structure,
        zone: usize,
    ) -> impl Iterator<Item = (usize, usize, usize)> {
        let branches = self
            .members(zone)
            .flat_map(|inner| structure.neighbours(inner).map(move |(branch, outer)| (branch, inner, outer)));
        branches.filter(move |&(_, _, outer)| self.zone_of[outer] as usize != zone)
    }

    /// The nodes whose heads are set outright.
    pub fn pinned(&self) -> impl Iterator<Item = usize> {
        self.holds.iter().map(|hold| hold.node).chain(self.floating.iter().map(|zone| zone.anchor))
    }

    /// Catches up with the devices' terms, and tells whether the zones had to be found anew.
    pub(super) fn update(&mut self, problem: &Problem, iterate: &mut Iterate, conductance: &[f64]) -> bool {
        let structure = &*problem.structure;
        let concerns_a_hold = |&branch: &usize| {
            iterate.on(problem, branch).is_some_and(|device| hold_of(structure, 0, device).is_some())
                || self.holds.iter().chain(&self.overruled).any(|hold| hold.branch == branch)
        };
        let is_adrift = |&branch: &usize| {
            structure.ends(branch).iter().any(|&end| self.adrift.binary_search(&(end as u32)).is_ok())
        };
        let holds_change = self.is_stale || iterate.changed.iter().any(concerns_a_hold);
        let mut is_stale = holds_change || iterate.changed.iter().any(is_adrift);
        // The nodes that the search may have come to by a way that is now barred.
        let mut touched: Vec<usize> =
            iterate.changed.iter().flat_map(|&branch| structure.ends(branch)).collect();
        if holds_change {
            let mut held: Vec<usize> = self.holds.iter().map(|hold| hold.node).collect();
            self.find_holds(problem, iterate, conductance);
            held.extend(self.holds.iter().map(|hold| hold.node));
            // A tank that its port holds is no place to start from.
            self.is_stale |= held.iter().any(|&node| problem.anchors().is_fixed[node]);
            touched.extend(held);
        }
        if self.is_stale {
            self.search_all(problem, conductance);
        } else {
            touched.retain(|&node| {
                self.came_by[node] < START && !self.can_enter(conductance, self.came_by[node] as usize, node)
            });
            is_stale |= !touched.is_empty();
            if is_stale {
                self.search_beyond(structure, conductance, touched);
            }
        }
        if is_stale {
            self.find_floating(structure, conductance);
        }
        self.is_stale = false;
        iterate.changed.clear();
        is_stale
    }

    /// The nodes that may lose their way to a fixed head without these branches, and those that have none.
    pub fn resting_on(&self, structure: &Structure, branches: impl Iterator<Item = usize>) -> Vec<usize> {
        if self.is_stale {
            return (0..structure.node_count()).collect();
        }
        let far_end =
            |branch| structure.ends(branch).into_iter().find(|&end| self.came_by[end] as usize == branch);
        self.beyond(structure, branches.filter_map(far_end))
    }

    /// These nodes, those that are adrift, and all that the search went on to from them.
    fn beyond(&self, structure: &Structure, nodes: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut is_marked = vec![false; structure.node_count()];
        let starts = nodes.into_iter().chain(self.adrift.iter().map(|&node| node as usize));
        structure.adjacency.flood(&mut is_marked, starts, |branch, _, to| self.came_by[to] as usize == branch)
    }

    /// The valve that switched last wins a node, so that each claimant is heard in turn.
    fn find_holds(&mut self, problem: &Problem, iterate: &Iterate, conductance: &[f64]) {
        let structure = &*problem.structure;
        self.holds.drain(..).for_each(|hold| self.held_by[hold.node] = NONE);
        let mut claims = std::mem::take(&mut self.overruled);
        claims.clear();
        claims.extend(
            iterate
                .devices
                .iter()
                .enumerate()
                .filter_map(|(index, device)| hold_of(structure, index, device)),
        );
        // A valve that a MILP is about to decide has a conductance standing in for it.
        claims.retain(|claim| !conducts(conductance, claim.branch));
        claims.sort_unstable_by_key(|hold| Reverse(iterate.devices[hold.device].switched_at));
        claims.retain(|claim| {
            let supplier_of = |&node: &usize| self.hold_at(node).map(|hold| hold.other);
            let is_circular =
                std::iter::successors(Some(claim.other), supplier_of).any(|node| node == claim.node);
            // Only a tank's own port can take over a fixed head.
            let is_given =
                problem.anchors().is_fixed[claim.node] && structure.tank_of(claim.branch).is_none();
            let is_overruled = is_circular || is_given || self.held_by[claim.node] != NONE;
            if !is_overruled {
                self.held_by[claim.node] = self.holds.len() as u32;
                self.holds.push(*claim);
            }
            is_overruled
        });
        self.overruled = claims;
    }

    /// Searches from the tanks and reservoirs.
    fn search_all(&mut self, problem: &Problem, conductance: &[f64]) {
        self.came_by.fill(NONE);
        let is_source = |&node: &u32| self.held_by[node as usize] == NONE;
        let fixed: Vec<u32> = problem.anchors().nodes.iter().copied().filter(is_source).collect();
        fixed.iter().for_each(|&node| self.came_by[node as usize] = START);
        // The ground goes last, so that outflows, which switch often, are seldom on the search's paths.
        let reached = self.spread(&problem.structure, conductance, &fixed[..fixed.len() - 1]);
        self.untied.clear();
        if reached + 1 < self.came_by.len() {
            self.untied
                .extend((0..).zip(&self.came_by).filter_map(|(node, &by)| (by == NONE).then_some(node)));
        }
    }

    /// Does that search again only beyond the nodes that it can no longer enter as it did, or where it did not come.
    fn search_beyond(&mut self, structure: &Structure, conductance: &[f64], barred: Vec<usize>) {
        let mut lost = std::mem::take(&mut self.untied);
        lost.extend(self.beyond(structure, barred).into_iter().map(|node| node as u32));
        lost.iter().for_each(|&node| self.came_by[node as usize] = NONE);
        self.rejoin(structure, conductance, &lost, |node| structure.own_node(node).is_some());
        lost.retain(|&node| self.came_by[node as usize] == NONE);
        lost.sort_unstable();
        lost.dedup();
        self.untied = lost;
    }

    /// Takes the search on to each of these nodes from any neighbour that it has reached and that `is_start`.
    fn rejoin(
        &mut self,
        structure: &Structure,
        conductance: &[f64],
        nodes: &[u32],
        is_start: impl Fn(usize) -> bool,
    ) {
        for node in nodes.iter().map(|&node| node as usize) {
            if self.came_by[node] != NONE {
                continue;
            }
            let leads_here = |&(branch, other): &(usize, usize)| {
                self.came_by[other] != NONE && is_start(other) && self.can_enter(conductance, branch, node)
            };
            if let Some((branch, _)) = structure.neighbours(node).find(leads_here) {
                self.came_by[node] = branch as u32;
                self.spread(structure, conductance, &[node as u32]);
            }
        }
    }

    #[inline]
    fn can_enter(&self, conductance: &[f64], branch: usize, node: usize) -> bool {
        self.hold_at(node).map_or(conducts(conductance, branch), |hold| hold.branch == branch)
    }

    fn find_floating(&mut self, structure: &Structure, conductance: &[f64]) {
        self.members.drain(..).for_each(|node| self.zone_of[node as usize] = NONE);
        self.floating.clear();
        self.is_all_tied = self.untied.is_empty();
        let mut adrift = self.untied.clone();
        self.rejoin(structure, conductance, &adrift, |_| true);
        adrift.retain(|&node| self.came_by[node as usize] == NONE);
        self.adrift = adrift;

        // A later root may reach an earlier one, but never the reverse. Going backwards keeps the fewest.
        let roots = self.spread_from_each(structure, conductance, self.adrift.clone());
        self.adrift.iter().for_each(|&node| self.came_by[node as usize] = NONE);
        for anchor in self.spread_from_each(structure, conductance, roots.into_iter().rev()) {
            self.add_zone(structure, conductance, anchor as usize);
        }
    }

    /// Returns the candidates that no earlier one reached.
    fn spread_from_each(
        &mut self,
        structure: &Structure,
        conductance: &[f64],
        candidates: impl IntoIterator<Item = u32>,
    ) -> Vec<u32> {
        let is_root = |&node: &u32| {
            let is_root = self.came_by[node as usize] == NONE && self.held_by[node as usize] == NONE;
            if is_root {
                self.came_by[node as usize] = START;
                self.spread(structure, conductance, &[node]);
            }
            is_root
        };
        candidates.into_iter().filter(is_root).collect()
    }

    /// Marks the nodes whose extra water would run to `starts`. A held node's runs through its valve.
    ///
    /// Returns how many. It goes breadth first, so that few nodes lie beyond any one branch.
    fn spread(&mut self, structure: &Structure, conductance: &[f64], starts: &[u32]) -> usize {
        self.pending.clear();
        self.pending.extend(starts);
        let mut count = 0;
        while let Some(&node) = self.pending.get(count) {
            count += 1;
            for (branch, other) in structure.neighbours(node as usize) {
                if self.came_by[other] == NONE && self.can_enter(conductance, branch, other) {
                    self.came_by[other] = branch as u32;
                    self.pending.push(other as u32);
                }
            }
        }
        count
    }

    fn add_zone(&mut self, structure: &Structure, conductance: &[f64], anchor: usize) {
        let (zone, start) = (self.floating.len() as u32, self.members.len());
        self.zone_of[anchor] = zone;
        self.members.push(anchor as u32);
        let mut next = start;
        while let Some(&node) = self.members.get(next) {
            next += 1;
            for (branch, other) in structure.neighbours(node as usize) {
                if conducts(conductance, branch) && self.zone_of[other] == NONE && self.held_by[other] == NONE
                {
                    self.zone_of[other] = zone;
                    self.members.push(other as u32);
                }
            }
        }
        self.floating.push(Zone { anchor, members: start..self.members.len(), drift: 0.0, lean: 0.0 });
    }
}
