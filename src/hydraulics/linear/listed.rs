//! Factors a small core from lists of its operations, which are worked out once.
//!
//! It goes on as `elimination` does, for nodes with any number of neighbours. A column of a pipe network has
//! so few entries that a general factorization spends more on finding them than on their arithmetic.

use super::Singular;
use super::reduction::Remainder;

/// One entry of the factor: a removed node, and a neighbour that it had then.
#[derive(Debug, Clone, Copy)]
struct Ray {
    node: u32,
    side: u32,
}

#[derive(Debug)]
pub struct Listing {
    /// In the order of removal.
    pub nodes: Vec<u32>,
    /// How many rays each has.
    degrees: Vec<u32>,
    rays: Vec<Ray>,
    /// For each pair of each node's rays, the ray that joins their sides.
    bridges: Vec<u32>,
    /// The ray and the slot of each edge that there is from the start.
    edges: Vec<[u32; 2]>,
}

pub struct Shares {
    /// By ray: its conductance, and once its node is removed, its share of that node's total.
    rays: Vec<f64>,
    /// By node: the inverse of that total.
    inverses: Vec<f64>,
}

/// For each place in the order, the later places that it is joined to when it goes, in rising order.
fn fill_in(count: usize, edges: impl Iterator<Item = [u32; 2]>, most_work: usize) -> Option<Vec<Vec<u32>>> {
    let (mut sides, mut work) = (vec![Vec::new(); count], 0);
    edges.for_each(|[a, b]| sides[a.min(b) as usize].push(a.max(b)));
    for place in 0..count {
        let (done, later) = sides.split_at_mut(place + 1);
        let own = &mut done[place];
        own.sort_unstable();
        own.dedup();
        work += own.len() * own.len() / 2;
        if work > most_work {
            return None;
        }
        if let Some((&next, rest)) = own.split_first() {
            later[next as usize - place - 1].extend_from_slice(rest);
        }
    }
    Some(sides)
}

impl Listing {
    /// `None` if removing the nodes in this order takes more than `most_work` updates.
    pub fn new(core: &Remainder, order: &[u32], node_count: usize, most_work: usize) -> Option<Self> {
        if core.edges.len() > most_work {
            return None;
        }
        let mut place_of = vec![0; node_count];
        order.iter().zip(0..).for_each(|(&node, place)| place_of[node as usize] = place);
        let places = |&[a, b, _]: &[u32; 3]| [a, b].map(|node| place_of[node as usize]);
        let sides = fill_in(order.len(), core.edges.iter().map(places), most_work)?;

        // Nodes of one level do not wait for each other, so the processor can overlap their arithmetic.
        let mut levels = vec![0u32; order.len()];
        for (place, own) in sides.iter().enumerate() {
            if let Some(&next) = own.first() {
                levels[next as usize] = levels[next as usize].max(levels[place] + 1);
            }
        }
        let mut sequence: Vec<usize> = (0..order.len()).collect();
        sequence.sort_by_key(|&place| (levels[place], sides[place].len()));

        let (mut first_ray, mut rays) = (vec![0; order.len()], Vec::new());
        for &place in &sequence {
            first_ray[place] = rays.len();
            rays.extend(
                sides[place].iter().map(|&side| Ray { node: order[place], side: order[side as usize] }),
            );
        }
        let ray_between = |[a, b]: [u32; 2]| {
            let first = a.min(b) as usize;
            (first_ray[first] + sides[first].partition_point(|&side| side < a.max(b))) as u32
        };
        let mut bridges = Vec::new();
        for own in sequence.iter().map(|&place| &sides[place]) {
            for (index, &a) in own.iter().enumerate() {
                bridges.extend(own[index + 1..].iter().map(|&b| ray_between([a, b])));
            }
        }
        Some(Self {
            nodes: sequence.iter().map(|&place| order[place]).collect(),
            degrees: sequence.iter().map(|&place| sides[place].len() as u32).collect(),
            edges: core.edges.iter().map(|edge| [ray_between(places(edge)), edge[2]]).collect(),
            rays,
            bridges,
        })
    }

    pub fn shares(&self) -> Shares {
        Shares { rays: vec![0.0; self.rays.len()], inverses: vec![0.0; self.nodes.len()] }
    }

    /// It uses up the slots of the core's nodes.
    pub fn factorize(&self, slots: &mut [f64], shares: &mut Shares) -> Result<(), Singular> {
        let values = &mut shares.rays[..];
        values.fill(0.0);
        self.edges.iter().for_each(|&[ray, slot]| values[ray as usize] = slots[slot as usize]);
        let (mut start, mut bridges, mut is_regular) = (0, &self.bridges[..], true);
        for ((&node, &degree), inverse) in self.nodes.iter().zip(&self.degrees).zip(&mut shares.inverses) {
            let end = start + degree as usize;
            let (done, later) = values.split_at_mut(end);
            let (rays, own) = (&mut done[start..], slots[node as usize]);
            *inverse = 1.0 / rays.iter().fold(own, |total, ray| total + ray);
            is_regular &= inverse.is_finite();
            for (index, ray) in self.rays[start..end].iter().enumerate() {
                rays[index] *= *inverse;
                let (share, others) = (rays[index], &rays[index + 1..]);
                slots[ray.side as usize] += share * own;
                let (targets, rest) = bridges.split_at(others.len());
                targets
                    .iter()
                    .zip(others)
                    .for_each(|(&bridge, other)| later[bridge as usize - end] += share * other);
                bridges = rest;
            }
            start = end;
        }
        if is_regular { Ok(()) } else { Err(Singular) }
    }

    /// Turns the inflows at the core's nodes into their heads.
    pub fn solve(&self, shares: &Shares, values: &mut [f64]) {
        let rays = || self.rays.iter().zip(&shares.rays);
        rays().for_each(|(ray, share)| values[ray.side as usize] += share * values[ray.node as usize]);
        self.nodes.iter().zip(&shares.inverses).for_each(|(&node, inverse)| values[node as usize] *= inverse);
        rays().rev().for_each(|(ray, share)| values[ray.node as usize] += share * values[ray.side as usize]);
    }
}
