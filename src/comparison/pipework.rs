//! The lengths of pipe that an alternative lays, removes and resizes.

use foldhash::HashMap;

use super::sizes::{Sizes, is_one_size};
use super::{Action, Pair};
use crate::network::{Friction, LinkKind, Network, Part, Pipe};
use crate::text::{listing, number};

/// The share of a pipe's length that is only rounding.
const SLACK: f64 = 1e-4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Work {
    Added,
    Resized,
    Removed,
}

impl Work {
    pub fn name(self) -> &'static str {
        ["added", "resized", "removed"][self as usize]
    }
}

/// All the work of one kind on one diameter, which for resizing is the new one.
#[derive(Debug, Clone, Copy)]
pub struct Lot {
    pub work: Work,
    pub diameter: f64,
    pub pipes: u64,
    pub length: f64,
    /// Of the new pipe, if it has a price. Removal has none.
    pub cost: Option<f64>,
}

fn pipe(model: &Network, link: Option<usize>) -> Option<&Pipe> {
    if let LinkKind::Pipe(pipe) = &model.links[link?].kind { Some(pipe) } else { None }
}

/// Whether one could be a part of the other. A pipe that is laid anew has another roughness.
fn is_alike(old: &Pipe, new: &Pipe) -> bool {
    let is_as_rough = match (old.friction, new.friction) {
        (Friction::Roughness(old), Friction::Roughness(new)) => (old - new).abs() <= SLACK * old,
        (old, new) => old == new,
    };
    is_as_rough && is_one_size(old.diameter, new.diameter)
}

pub(super) fn lots(pair: &Pair, sizes: Option<&Sizes>) -> Vec<Lot> {
    let (before, after) = (pair.before(), pair.after());
    let links = pair
        .changes()
        .iter()
        .filter(|change| change.part() == Some(Part::Links) && change.action != Action::Moved);
    let twins =
        links.filter_map(|change| Some(pair.twins(Part::Links)[pair.overlay().find_link(&change.id)?]));
    // What each pipe lost: the old pipe and the length. `given_up` finds it by the ends that the pipe has left.
    let (mut losses, mut given_up) = (Vec::new(), HashMap::<&str, Vec<usize>>::default());
    let (mut gains, mut jobs) = (Vec::new(), Vec::new());
    for [old_link, new_link] in twins {
        let (old, new) = (pipe(before, old_link), pipe(after, new_link));
        let [was, is] = [old, new].map(|pipe| pipe.map_or(0.0, |pipe| pipe.length));
        let [old_ends, new_ends] = [(before, old_link), (after, new_link)].map(|(model, link)| {
            Vec::from_iter(link.iter().flat_map(|&link| {
                [model.links[link].from, model.links[link].to].map(|node| model.nodes[node].id.as_str())
            }))
        });
        if let Some(old) = old.filter(|_| was - is > SLACK * was) {
            let left = old_ends.iter().filter(|end| new.is_none() || !new_ends.contains(end));
            left.for_each(|end| given_up.entry(end).or_default().push(losses.len()));
            losses.push((old, was - is));
        }
        match (old, new) {
            (Some(old), Some(new)) if !is_one_size(old.diameter, new.diameter) => {
                jobs.push((Work::Resized, new.diameter, is))
            }
            (_, Some(new)) if is - was > SLACK * is => gains.push((new_ends, new, is - was)),
            _ => {}
        }
    }
    // A pipe that is cut in two for a valve or a tee, or that only has a new id, is still the pipe in the ground.
    for (ends, new, mut length) in gains {
        for &loss in ends.iter().filter_map(|end| given_up.get(end)).flatten() {
            let (old, lost) = &mut losses[loss];
            if is_alike(old, new) && length <= *lost + SLACK * old.length {
                *lost -= std::mem::take(&mut length);
            }
        }
        jobs.extend((length > 0.0).then_some((Work::Added, new.diameter, length)));
    }
    let removed = losses.into_iter().filter(|&(old, lost)| lost > SLACK * old.length);
    jobs.extend(removed.map(|(old, lost)| (Work::Removed, old.diameter, lost)));
    jobs.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let lot = |alike: &[(Work, f64, f64)]| {
        let ((work, diameter, _), length) = (alike[0], alike.iter().map(|job| job.2).sum::<f64>());
        let price = sizes.filter(|_| work != Work::Removed).and_then(|sizes| sizes.cost(diameter));
        Lot { work, diameter, pipes: alike.len() as u64, length, cost: price.map(|price| price * length) }
    };
    jobs.chunk_by(|a, b| a.0 == b.0 && is_one_size(a.1, b.1)).map(lot).collect()
}

/// The cost of all new pipe, if every size has a price.
pub fn total_cost(lots: &[Lot]) -> Option<f64> {
    lots.iter().filter(|lot| lot.work != Work::Removed).try_fold(0.0, |sum, lot| Some(sum + lot.cost?))
}

pub(super) fn unpriced(model: &Network, lots: &[Lot]) -> Option<String> {
    let unpriced = lots.iter().filter(|lot| lot.work != Work::Removed && lot.cost.is_none());
    let mut diameters = Vec::from_iter(unpriced.map(|lot| lot.diameter));
    diameters.sort_by(f64::total_cmp);
    diameters.dedup();
    let (list, unit) =
        (listing(diameters.iter().map(|&diameter| number(diameter))), model.units().diameter_symbol());
    (!diameters.is_empty())
        .then(|| format!("the table of sizes has no cost for {list} {unit}, so there is no total"))
}
