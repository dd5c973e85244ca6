//! A layout in which distances follow the number of links between nodes.
//!
//! This is stress minimisation by stochastic gradient descent (Zheng, Pawar and Goodman, 2019). In a large
//! group each node keeps its distance only to its nearest nodes and to a few pivots.

use crate::output::plot::geometry::{Xy, xy};

const ALL_PAIRS_UP_TO: usize = 250;
const NEAREST: usize = 14;
const PIVOTS: usize = 24;
const ROUNDS: i32 = 30;

/// A distance that `node` keeps from `other`.
#[derive(Clone, Copy)]
struct Spring {
    node: u32,
    other: u32,
    hops: f32,
    weight: f32,
}

/// Breadth-first searches that share one table of visits.
struct Search<'a> {
    neighbours: &'a [Vec<usize>],
    is_seen: Vec<bool>,
}

impl Search<'_> {
    /// About `most` nodes and their hops from `start`, the nearest first.
    fn around(&mut self, start: usize, most: usize) -> Vec<(usize, f32)> {
        let (mut found, mut next) = (vec![(start, 0.0)], 0);
        self.is_seen[start] = true;
        while let Some(&(node, hops)) = found.get(next).filter(|_| found.len() < most) {
            let room = if next == 0 { usize::MAX } else { most - found.len() };
            let unseen = |other: &&usize| !std::mem::replace(&mut self.is_seen[**other], true);
            found.extend(
                self.neighbours[node].iter().filter(unseen).take(room).map(|&other| (other, hops + 1.0)),
            );
            next += 1;
        }
        found.iter().for_each(|&(node, _)| self.is_seen[node] = false);
        found
    }
}

/// The nodes of each connected group that `is_wanted`, with positions in which a link is about 1 long.
pub fn lay_out_groups(neighbours: &[Vec<usize>], is_wanted: impl Fn(usize) -> bool) -> Vec<Vec<(usize, Xy)>> {
    let mut search = Search { neighbours, is_seen: vec![false; neighbours.len()] };
    let (mut local, mut groups) = (vec![usize::MAX; neighbours.len()], Vec::new());
    for start in (0..neighbours.len()).filter(|&node| is_wanted(node)) {
        if local[start] == usize::MAX {
            let members: Vec<usize> =
                search.around(start, usize::MAX).into_iter().map(|found| found.0).collect();
            members.iter().enumerate().for_each(|(position, &node)| local[node] = position);
            let graph: Vec<Vec<usize>> = members
                .iter()
                .map(|&node| neighbours[node].iter().map(|&other| local[other]).collect())
                .collect();
            groups.push(members.into_iter().zip(lay_out(&graph)).collect());
        }
    }
    groups
}

fn lay_out(neighbours: &[Vec<usize>]) -> Vec<Xy> {
    let (count, mut random) = (neighbours.len(), fastrand::Rng::with_seed(1));
    let mut search = Search { neighbours, is_seen: vec![false; count] };
    let pivots = pivots(&mut search);
    let nearest = if count <= ALL_PAIRS_UP_TO { count } else { NEAREST };
    let spring = |node: usize, other: usize, hops: f32, share: f32| Spring {
        node: node as u32,
        other: other as u32,
        hops,
        weight: share / (hops * hops),
    };
    let mut springs = Vec::new();
    for node in 0..count {
        springs.extend(
            search.around(node, nearest).iter().skip(1).map(|&(other, hops)| spring(node, other, hops, 1.0)),
        );
        if nearest < count {
            // A pivot stands for the many nodes around it, but for fewer when it is close.
            let share = |hops: f32| ((count / PIVOTS) as f32).min(hops);
            let others = pivots.iter().filter(|pivot| pivot.0 != node);
            springs.extend(others.map(|(pivot, hops)| spring(node, *pivot, hops[node], share(hops[node]))));
        }
    }
    random.shuffle(&mut springs);
    let gap = |a: usize, b: usize, node: usize| f64::from(pivots[a].1[node] - pivots[b].1[node]) / 2.0;
    let mut places: Vec<Xy> =
        (0..count).map(|node| xy(gap(0, 1, node) + random.f64(), gap(2, 3, node) + random.f64())).collect();
    relax(&springs, &mut places);
    level(&mut places);
    places
}

/// Nodes that are far apart, each with its hops to every node.
fn pivots(search: &mut Search) -> Vec<(usize, Vec<f32>)> {
    let mut least = vec![f32::INFINITY; search.neighbours.len()];
    let mut pivot = search.around(0, usize::MAX).last().map_or(0, |found| found.0);
    let next = |_| {
        let mut hops = vec![0.0; least.len()];
        for (node, distance) in search.around(pivot, usize::MAX) {
            (hops[node], least[node]) = (distance, least[node].min(distance));
        }
        let farthest = (0..least.len()).max_by(|&a, &b| least[a].total_cmp(&least[b])).unwrap_or(0);
        (std::mem::replace(&mut pivot, farthest), hops)
    };
    (0..PIVOTS).map(next).collect()
}

fn relax(springs: &[Spring], places: &mut [Xy]) {
    let first_rate = f64::from(springs.iter().map(|spring| 1.0 / spring.weight).fold(1.0, f32::max));
    for round in 0..ROUNDS {
        let rate = first_rate * (0.05 / first_rate).powf(f64::from(round) / f64::from(ROUNDS - 1));
        for spring in springs {
            let (node, other) = (spring.node as usize, spring.other as usize);
            let apart = places[node] - places[other];
            let excess = apart - apart.unit() * f64::from(spring.hops);
            places[node] = places[node] - excess * (rate * f64::from(spring.weight)).min(0.7);
        }
    }
}

/// Turns the layout so that its long axis is level.
fn level(places: &mut [Xy]) {
    let mean = places.iter().fold(Xy::default(), |sum, &place| sum + place) * (1.0 / places.len() as f64);
    let doubled = places.iter().fold(Xy::default(), |sum, &place| sum + (place - mean).turned(place - mean));
    let heading = Xy::at_angle(-doubled.y.atan2(doubled.x) / 2.0);
    places.iter_mut().for_each(|place| *place = (*place - mean).turned(heading));
}
