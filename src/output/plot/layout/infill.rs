//! Positions for the nodes that have none.

use std::collections::VecDeque;

use super::stress;
use crate::output::plot::geometry::{Rect, Sorted, Xy, xy};

/// Successive multiples of this angle never point the same way.
const GOLDEN_ANGLE: f64 = 2.399_963;

/// Nodes that are joined to known ones go between or beside them. Other groups are laid out below the rest.
pub fn complete(neighbours: &[Vec<usize>], mut places: Vec<Option<Xy>>) -> Vec<Xy> {
    if places.contains(&None) {
        let step = usual_step(neighbours, &places);
        grow(neighbours, &mut places, step);
        shelve(neighbours, &mut places, step);
    }
    places.into_iter().flatten().collect()
}

fn usual_step(neighbours: &[Vec<usize>], places: &[Option<Xy>]) -> f64 {
    let pairs = neighbours
        .iter()
        .enumerate()
        .flat_map(|(node, others)| others.iter().map(move |&other| (node, other)));
    let lengths =
        pairs.filter_map(|(a, b)| Some((places[a]? - places[b]?).length())).filter(|&length| length > 0.0);
    let width = Rect::around(places.iter().flatten().copied()).longer_side();
    let guesses = [Sorted::new(lengths).at(0.5), width / (places.len() as f64).sqrt()];
    guesses.into_iter().find(|&step| step > 0.0).unwrap_or(1.0)
}

fn grow(neighbours: &[Vec<usize>], places: &mut [Option<Xy>], step: f64) {
    let mut queue: VecDeque<(usize, Xy)> =
        places.iter().enumerate().filter_map(|(node, place)| Some((node, (*place)?))).collect();
    let mut added = Vec::new();
    while let Some((node, place)) = queue.pop_front() {
        for &next in &neighbours[node] {
            if places[next].is_none() {
                let beside = place + Xy::at_angle(GOLDEN_ANGLE * added.len() as f64) * (0.6 * step);
                places[next] = Some(beside);
                added.push(next);
                queue.push_back((next, beside));
            }
        }
    }
    // Each node moves to be a short step from its neighbours, and from theirs, which opens up branches.
    for _ in 0..60 {
        for &node in &added {
            let (here, mut sum, mut total) = (places[node].unwrap_or_default(), Xy::default(), 0.0);
            let mut pull = |other: usize, hops: f64| {
                let (there, weight) = (places[other].unwrap_or_default(), hops.powi(-3));
                sum = sum + (there + (here - there).unit() * (0.6 * step * hops)) * weight;
                total += weight;
            };
            for &near in &neighbours[node] {
                pull(near, 1.0);
                neighbours[near].iter().take(8).filter(|&&far| far != node).for_each(|&far| pull(far, 2.0));
            }
            places[node] = Some(sum * (1.0 / total));
        }
    }
}

/// Lays out each group that has no known node, and packs the groups in rows.
fn shelve(neighbours: &[Vec<usize>], places: &mut [Option<Xy>], step: f64) {
    let known = Rect::around(places.iter().flatten().copied());
    let mut groups = stress::lay_out_groups(neighbours, |node| places[node].is_none());
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
    let boxes: Vec<Rect> = groups
        .iter()
        .map(|group| Rect::around(group.iter().map(|member| member.1 * step)).grown(0.6 * step))
        .collect();
    let area: f64 = boxes.iter().map(|rect| rect.size().x * rect.size().y).sum();
    let width = known.size().x.max(1.3 * area.sqrt());
    let (mut corner, mut row_height) = (xy(known.min.x, known.max.y + step), 0.0_f64);
    for (group, rect) in groups.iter().zip(boxes) {
        if corner.x > known.min.x && corner.x + rect.size().x > known.min.x + width {
            (corner, row_height) = (xy(known.min.x, corner.y + row_height), 0.0);
        }
        for &(node, place) in group {
            places[node] = Some(corner + place * step - rect.min);
        }
        corner.x += rect.size().x;
        row_height = row_height.max(rect.size().y);
    }
}
