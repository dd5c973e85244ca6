//! Finds the order in which nodes with three neighbours leave the head equations.
//!
//! A star of three conductances is exactly a triangle between its tips. Most nodes that are left once
//! trees and series are gone are such stars, and one step here costs far less than a column of the core.

use super::elimination::{PAIRS, Star};
use super::reduction::Remainder;

/// Each node's neighbours, with the slot of the edge to each. `None` once it is removed.
type Lists = Vec<Option<Vec<(u32, u32)>>>;

/// Shrinks `remainder`, and adds the slots that new edges need to `slot_count`.
///
/// As in the rest of the reduction, the last node stands in for a missing tip, and the slot after the
/// nodes' own stays empty.
pub fn remove_stars(remainder: &mut Remainder, is_kept: &[bool], slot_count: &mut usize) -> Vec<Star> {
    let nodes = std::mem::take(&mut remainder.nodes);
    let place = |node: u32| nodes.partition_point(|&other| other < node) as u32;
    let mut lists: Lists = nodes.iter().map(|_| Some(Vec::with_capacity(4))).collect();
    for &[a, b, slot] in &remainder.edges {
        join(&mut lists, place(a), place(b), slot);
    }
    let (stand_in, empty) = (is_kept.len() as u32 - 1, is_kept.len() as u32);
    let (mut stars, mut touched_in) = (Vec::new(), vec![0; nodes.len()]);
    let mut round: Vec<u32> = (0..nodes.len() as u32).collect();
    for number in 1.. {
        for at in std::mem::take(&mut round) {
            let may_go = touched_in[at as usize] != number && !is_kept[nodes[at as usize] as usize];
            let Some(list) = lists[at as usize].take_if(|list| may_go && list.len() <= 3) else {
                continue;
            };
            for &(tip, _) in &list {
                lists[tip as usize].iter_mut().for_each(|others| others.retain(|other| other.0 != at));
                if std::mem::replace(&mut touched_in[tip as usize], number) != number {
                    round.push(tip);
                }
            }
            stars.push(Star {
                node: nodes[at as usize],
                sides: [0, 1, 2].map(|i| list.get(i).map_or(stand_in, |end| nodes[end.0 as usize])),
                slots: [0, 1, 2].map(|i| list.get(i).map_or(empty, |end| end.1)),
                bridges: PAIRS.map(|[i, j]| {
                    list.get(j).map_or(empty, |b| bridge(&mut lists, list[i].0, b.0, slot_count))
                }),
            });
        }
        if round.is_empty() {
            break;
        }
    }
    remainder.edges.clear();
    for (&node, list) in nodes.iter().zip(&lists).filter_map(|(node, list)| Some((node, list.as_ref()?))) {
        remainder.nodes.push(node);
        remainder.edges.extend(
            list.iter()
                .map(|&(other, slot)| [node, nodes[other as usize], slot])
                .filter(|edge| edge[0] < edge[1]),
        );
    }
    stars
}

fn join(lists: &mut Lists, a: u32, b: u32, slot: u32) {
    for (from, to) in [(a, b), (b, a)] {
        lists[from as usize].iter_mut().for_each(|list| list.push((to, slot)));
    }
}

/// The slot of the edge between two nodes, which is made if there is none.
fn bridge(lists: &mut Lists, a: u32, b: u32, slot_count: &mut usize) -> u32 {
    let known = lists[a as usize].iter().flatten().find(|end| end.0 == b).map(|end| end.1);
    known.unwrap_or_else(|| {
        *slot_count += 1;
        join(lists, a, b, *slot_count as u32 - 1);
        *slot_count as u32 - 1
    })
}
