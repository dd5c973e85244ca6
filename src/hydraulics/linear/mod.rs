//! The head equations: a weighted graph Laplacian, reduced and then factored.

mod cholesky;
mod gmres;
mod reduction;
mod stars;

pub use gmres::Gmres;

use cholesky::{Analysis, Factor};
use reduction::{Reduction, Shares};
use stars::{StarShares, Stars};

/// A conductance to fixed head so large that a node's head is set to the last bit.
pub const PIN: f64 = 1e60;

/// The equations could not be factored.
#[derive(Debug, Clone, Copy)]
pub struct Singular;

/// All that depends on the network's shape alone. It is found once.
#[derive(Debug)]
pub struct Plan {
    reduction: Reduction,
    stars: Stars,
    core: Analysis,
    fixed_nodes: Vec<u32>,
}

/// The numbers of one factorization.
pub struct Matrix {
    slots: Vec<f64>,
    shares: Shares,
    star_shares: StarShares,
    factor: Factor,
}

impl Plan {
    /// Nodes that are kept stay in the core, whatever their degree.
    pub fn new(is_fixed: &[bool], is_kept: &[bool], ends: &[[u32; 2]]) -> Self {
        let (mut reduction, mut remainder) = Reduction::new(is_fixed, is_kept, ends);
        let stars = Stars::new(&mut remainder, is_kept, &mut reduction.slot_count);
        let fixed_nodes =
            (0..).zip(is_fixed).filter_map(|(node, &is_fixed)| is_fixed.then_some(node)).collect();
        Self { reduction, stars, core: Analysis::new(&remainder, is_fixed.len()), fixed_nodes }
    }

    /// In rising order.
    pub fn fixed_nodes(&self) -> &[u32] {
        &self.fixed_nodes
    }

    pub fn matrix(&self) -> Matrix {
        Matrix {
            slots: vec![0.0; self.reduction.slot_count],
            shares: self.reduction.shares(),
            star_shares: self.stars.shares(),
            factor: self.core.factor(),
        }
    }

    /// Factors the equations of these branch conductances, with the `pinned` nodes tied by [`PIN`].
    pub fn factorize(
        &self,
        conductance: &[f64],
        pinned: impl Iterator<Item = usize>,
        matrix: &mut Matrix,
    ) -> Result<(), Singular> {
        let slots = &mut matrix.slots[..];
        slots.fill(0.0);
        for (&slot, conductance) in self.reduction.branch_slots.iter().zip(conductance) {
            slots[slot as usize] += conductance;
        }
        pinned.for_each(|node| slots[node] = PIN);
        self.reduction.reduce_matrix(slots, &mut matrix.shares);
        self.stars.reduce_matrix(slots, &mut matrix.star_shares);
        // Rounding can cancel a pivot where a wide-open zone hangs on a very narrow link.
        self.core
            .factorize(slots, 0.0, &mut matrix.factor)
            .or_else(|_| self.core.factorize(slots, 1e-14, &mut matrix.factor))
    }

    /// The nodes that faer solves for.
    pub fn core_nodes(&self) -> impl Iterator<Item = usize> {
        self.core.nodes.iter().map(|&node| node as usize)
    }

    /// Moves each node's surplus inflow onto the core. The next two steps turn it into a rise of head.
    pub fn reduce(&self, matrix: &Matrix, values: &mut [f64]) {
        self.reduction.reduce(&matrix.shares, values);
        self.stars.reduce(&matrix.star_shares, values);
    }

    /// Touches only the core and the fixed nodes.
    pub fn solve_core(&self, matrix: &mut Matrix, values: &mut [f64]) {
        self.fixed_nodes.iter().for_each(|&node| values[node as usize] = 0.0);
        self.core.solve(&mut matrix.factor, values);
    }

    pub fn restore(&self, matrix: &Matrix, values: &mut [f64]) {
        self.stars.restore(&matrix.star_shares, values);
        self.reduction.restore(&matrix.shares, values);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_random_graphs_of_every_density() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..300 {
            let free = rng.u32(1..60);
            let is_fixed: Vec<bool> = (0..=free).map(|node| node == free).collect();
            let mut ends: Vec<[u32; 2]> = (0..free).map(|node| [node, rng.u32(node + 1..=free)]).collect();
            ends.extend(
                (0..rng.u32(0..2 * free))
                    .map(|_| [rng.u32(0..=free), rng.u32(0..free)])
                    .filter(|[a, b]| a != b),
            );
            let conductance: Vec<f64> = ends.iter().map(|_| 0.1 + rng.f64()).collect();
            let heads: Vec<f64> =
                is_fixed.iter().map(|&is_fixed| if is_fixed { 0.0 } else { rng.f64() }).collect();
            let mut values = vec![0.0; heads.len()];
            for (&[a, b], conductance) in ends.iter().zip(&conductance) {
                let flow = conductance * (heads[a as usize] - heads[b as usize]);
                values[a as usize] += flow;
                values[b as usize] -= flow;
            }
            let plan =
                Plan::new(&is_fixed, &is_fixed.iter().map(|_| rng.u8(..10) == 0).collect::<Vec<_>>(), &ends);
            let mut matrix = plan.matrix();
            plan.factorize(&conductance, std::iter::empty(), &mut matrix).unwrap();
            plan.reduce(&matrix, &mut values);
            plan.solve_core(&mut matrix, &mut values);
            plan.restore(&matrix, &mut values);
            assert!(values.iter().zip(&heads).all(|(got, want)| (got - want).abs() < 1e-10));
        }
    }
}
