//! Finds the order in which trees, and links in series or in parallel, leave the head equations.

use super::elimination::{Leaf, Passage};
use crate::hydraulics::problem::NONE;

pub struct Reduction {
    pub leaves: Vec<Leaf>,
    pub passages: Vec<Passage>,
    pub slot_count: usize,
    /// Where each branch adds its conductance.
    pub branch_slots: Vec<u32>,
}

/// The nodes that are left, and the (node, node, slot) of each pair of them that is joined.
pub struct Remainder {
    pub nodes: Vec<u32>,
    pub edges: Vec<[u32; 3]>,
}

impl Reduction {
    /// The last node must be fixed. It stands in for a neighbour that is missing.
    pub fn new(is_fixed: &[bool], is_kept: &[bool], ends: &[[u32; 2]]) -> (Self, Remainder) {
        let (mut graph, branch_slots) = Graph::new(is_fixed, ends);
        // Three edges that never go keep a node from being removed.
        let kept =
            graph.degrees.iter_mut().zip(is_kept).filter(|(degree, is_kept)| **is_kept && **degree != NONE);
        kept.for_each(|(degree, _)| *degree += 3);
        let leaves = graph.remove_trees();
        let passages = graph.remove_passages();
        (Self { leaves, passages, slot_count: graph.slot_count as usize, branch_slots }, graph.remainder())
    }
}

/// One end of an edge, in its node's list.
#[derive(Clone, Copy)]
struct End {
    /// `NONE` once the edge is gone.
    neighbour: u32,
    /// The position of the other end.
    twin: u32,
    slot: u32,
}

/// The free nodes and their edges while they are being removed. No node's list ever grows.
struct Graph {
    starts: Vec<u32>,
    ends: Vec<End>,
    /// `NONE` for a node that is fixed or removed.
    degrees: Vec<u32>,
    slot_count: u32,
}

impl Graph {
    /// A slot that nothing adds to, for an edge that is missing.
    fn empty_slot(&self) -> u32 {
        self.degrees.len() as u32
    }

    fn new(is_fixed: &[bool], branches: &[[u32; 2]]) -> (Self, Vec<u32>) {
        let count = is_fixed.len();
        let mut starts = vec![0; count + 1];
        for ends in branches.iter().filter(|ends| ends.iter().all(|&end| !is_fixed[end as usize])) {
            ends.iter().for_each(|&end| starts[end as usize + 1] += 1);
        }
        (0..count).for_each(|node| starts[node + 1] += starts[node]);
        let mut graph = Self {
            ends: vec![End { neighbour: NONE, twin: NONE, slot: NONE }; starts[count] as usize],
            starts,
            degrees: is_fixed.iter().map(|&is_fixed| if is_fixed { NONE } else { 0 }).collect(),
            slot_count: count as u32 + 1,
        };
        let slot_of = |&[a, b]: &[u32; 2]| match (is_fixed[a as usize], is_fixed[b as usize]) {
            (false, false) => graph.slot_between(a, b).unwrap_or_else(|| graph.join(a, b)),
            (true, _) => b,
            (false, true) => a,
        };
        let slots = branches.iter().map(slot_of).collect();
        (graph, slots)
    }

    fn join(&mut self, a: u32, b: u32) -> u32 {
        let [at_a, at_b] = [a, b].map(|node| {
            self.degrees[node as usize] += 1;
            self.starts[node as usize] + self.degrees[node as usize] - 1
        });
        let slot = self.slot_count;
        self.slot_count += 1;
        self.ends[at_a as usize] = End { neighbour: b, twin: at_b, slot };
        self.ends[at_b as usize] = End { neighbour: a, twin: at_a, slot };
        slot
    }

    fn list(&self, node: u32) -> &[End] {
        &self.ends[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    fn live(&self, node: u32) -> impl Iterator<Item = End> {
        self.list(node).iter().copied().filter(|end| end.neighbour != NONE)
    }

    fn slot_between(&self, a: u32, b: u32) -> Option<u32> {
        let (a, b) = if self.list(a).len() <= self.list(b).len() { (a, b) } else { (b, a) };
        self.list(a).iter().find(|end| end.neighbour == b).map(|end| end.slot)
    }

    /// Takes the edge out of the neighbour's list.
    fn detach(&mut self, end: End) {
        self.ends[end.twin as usize].neighbour = NONE;
        self.degrees[end.neighbour as usize] -= 1;
    }

    fn remove_trees(&mut self) -> Vec<Leaf> {
        let mut queue: Vec<u32> =
            (0..self.degrees.len() as u32).filter(|&node| self.degrees[node as usize] == 1).collect();
        let mut leaves = Vec::new();
        let mut next = 0;
        while let Some(&node) = queue.get(next) {
            next += 1;
            let Some(end) = self.live(node).next() else { continue };
            self.degrees[node as usize] = NONE;
            self.detach(end);
            leaves.push(Leaf { node, sides: [end.neighbour], slots: [end.slot], bridges: [] });
            if self.degrees[end.neighbour as usize] == 1 {
                queue.push(end.neighbour);
            }
        }
        leaves
    }

    /// Works in rounds of nodes that do not touch, so that the processor can overlap their arithmetic.
    fn remove_passages(&mut self) -> Vec<Passage> {
        let mut round: Vec<u32> =
            (0..self.degrees.len() as u32).filter(|&node| self.degrees[node as usize] <= 2).collect();
        let mut touched_in = vec![0u32; self.degrees.len()];
        let (mut passages, mut next_round, mut number) = (Vec::with_capacity(round.len()), Vec::new(), 0);
        while !round.is_empty() {
            number += 1;
            for node in round.drain(..) {
                if self.degrees[node as usize] > 2 || touched_in[node as usize] == number {
                    continue;
                }
                let passage = self.remove_passage(node);
                for side in passage.sides {
                    if std::mem::replace(&mut touched_in[side as usize], number) != number {
                        next_round.push(side);
                    }
                }
                passages.push(passage);
            }
            std::mem::swap(&mut round, &mut next_round);
        }
        passages
    }

    fn remove_passage(&mut self, node: u32) -> Passage {
        let pair = {
            let mut live = self.live(node);
            [live.next(), live.next()]
        };
        self.degrees[node as usize] = NONE;
        let (stand_in, empty) = (self.degrees.len() as u32 - 1, self.empty_slot());
        let bridge = match pair {
            [Some(a), Some(b)] => match self.slot_between(a.neighbour, b.neighbour) {
                Some(parallel) => {
                    self.detach(a);
                    self.detach(b);
                    parallel
                }
                None => {
                    self.ends[a.twin as usize] = End { slot: a.slot, ..b };
                    self.ends[b.twin as usize] = a;
                    a.slot
                }
            },
            [only, _] => {
                only.into_iter().for_each(|end| self.detach(end));
                empty
            }
        };
        let sides = pair.map(|end| end.map_or(stand_in, |end| end.neighbour));
        Passage { node, sides, slots: pair.map(|end| end.map_or(empty, |end| end.slot)), bridges: [bridge] }
    }

    fn remainder(&self) -> Remainder {
        let nodes: Vec<u32> =
            (0..self.degrees.len() as u32).filter(|&node| self.degrees[node as usize] != NONE).collect();
        let edges_of = |&node: &u32| {
            self.live(node)
                .filter(move |end| node < end.neighbour)
                .map(move |end| [node, end.neighbour, end.slot])
        };
        Remainder { edges: nodes.iter().flat_map(edges_of).collect(), nodes }
    }
}
