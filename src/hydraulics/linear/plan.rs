//! The head equations: a weighted graph Laplacian, reduced and then factored.

use std::sync::{Arc, OnceLock};

use super::cholesky::{self, Analysis, Factor};
use super::elimination::{Elimination, Shares};
use super::listed::{self, Listing};
use super::reduction::Reduction;
use super::stars::remove_stars;
use super::sums::Sums;
use crate::hydraulics::problem::{Problem, Span};
use crate::hydraulics::tuning::MOST_LISTED;

/// A conductance to fixed head so large that a node's head is set to the last bit.
pub const PIN: f64 = 1e60;

/// The equations could not be factored.
#[derive(Debug, Clone, Copy)]
pub struct Singular;

/// All that depends on the network's shape alone. It is found once.
#[derive(Debug)]
pub struct Plan {
    elimination: Elimination,
    slot_count: usize,
    /// Where each branch adds its conductance.
    branch_slots: Sums,
    core: Core,
    fixed_nodes: Vec<u32>,
}

/// How the nodes that are left are solved for.
#[derive(Debug)]
enum Core {
    Small(Arc<Listing>),
    Large(Arc<Analysis>),
}

enum Factored {
    Small(Arc<Listing>, listed::Shares),
    Large(Arc<Analysis>, Factor),
}

/// The plans of one structure, for an instant and for a stage. Each is made when it is first needed.
#[derive(Debug, Clone, Default)]
pub struct Plans(Arc<[OnceLock<Arc<Plan>>; 2]>);

impl Plans {
    pub(super) fn of(&self, problem: &Problem) -> Arc<Plan> {
        let make = || {
            Arc::new(Plan::new(
                &problem.anchors().is_fixed,
                &around_holds(problem),
                &problem.structure.ends,
                MOST_LISTED,
            ))
        };
        Arc::clone(self.0[usize::from(problem.span == Span::Stage)].get_or_init(make))
    }
}

/// Each node that a valve or port can hold, and its neighbours: all that the valves' own system reads.
fn around_holds(problem: &Problem) -> Vec<bool> {
    let structure = &*problem.structure;
    let mut is_near = vec![false; structure.node_count()];
    for (index, link) in problem.network.links.iter().enumerate() {
        let Some(governed) = link.governed_node() else { continue };
        for held in structure
            .branches_of(index)
            .map(|branch| structure.ends(branch)[usize::from(governed == link.to)])
        {
            is_near[held] = true;
            structure.neighbours(held).for_each(|(_, other)| is_near[other] = true);
        }
    }
    structure.port_branches().flat_map(|branch| structure.ends(branch)).for_each(|node| is_near[node] = true);
    is_near
}

/// The numbers of one factorization.
pub struct Matrix {
    slots: Vec<f64>,
    shares: Shares,
    factor: Factored,
}

impl Plan {
    /// Nodes that are kept stay in the core, whatever their degree.
    fn new(is_fixed: &[bool], is_kept: &[bool], ends: &[[u32; 2]], most_listed: usize) -> Self {
        let (Reduction { leaves, passages, mut slot_count, branch_slots }, mut remainder) =
            Reduction::new(is_fixed, is_kept, ends);
        let stars = remove_stars(&mut remainder, is_kept, &mut slot_count);
        let fixed_nodes =
            (0..).zip(is_fixed).filter_map(|(node, &is_fixed)| is_fixed.then_some(node)).collect();
        let order = cholesky::order(&remainder, is_fixed.len());
        let core = match Listing::new(&remainder, &order, is_fixed.len(), most_listed) {
            Some(listing) => Core::Small(Arc::new(listing)),
            None => Core::Large(Arc::new(Analysis::new(&remainder, order, is_fixed.len()))),
        };
        let branch_slots = Sums::new((0..).zip(branch_slots).map(Into::into).collect(), slot_count);
        Self {
            elimination: Elimination { leaves, passages, stars },
            slot_count,
            branch_slots,
            core,
            fixed_nodes,
        }
    }

    pub fn matrix(&self) -> Matrix {
        let factor = match &self.core {
            Core::Small(listing) => Factored::Small(Arc::clone(listing), listing.shares()),
            Core::Large(analysis) => Factored::Large(Arc::clone(analysis), analysis.factor()),
        };
        Matrix { slots: vec![0.0; self.slot_count], shares: Shares::default(), factor }
    }

    /// Factors the equations of these branch conductances, with the `pinned` nodes tied by [`PIN`].
    /// It [reduces](Self::reduce) `inflow` on the way, which is quicker than doing so afterwards.
    pub fn factorize(
        &self,
        conductance: &[f64],
        pinned: impl Iterator<Item = usize>,
        matrix: &mut Matrix,
        inflow: &mut [f64],
    ) -> Result<(), Singular> {
        let slots = &mut matrix.slots[..];
        self.branch_slots.fill(conductance, slots);
        pinned.for_each(|node| slots[node] = PIN);
        self.elimination.reduce_matrix(slots, &mut matrix.shares, inflow);
        match &mut matrix.factor {
            Factored::Small(listing, shares) => listing.factorize(slots, shares),
            Factored::Large(analysis, factor) => analysis.factorize(slots, factor),
        }
    }

    /// The nodes that are left once trees, series and stars are gone.
    pub fn core_nodes(&self) -> impl ExactSizeIterator<Item = usize> {
        let nodes = match &self.core {
            Core::Small(listing) => &listing.nodes,
            Core::Large(analysis) => &analysis.nodes,
        };
        nodes.iter().map(|&node| node as usize)
    }

    /// Moves each node's surplus inflow onto the core. The next two steps turn it into a rise of head.
    pub fn reduce(&self, matrix: &Matrix, values: &mut [f64]) {
        self.elimination.reduce(&matrix.shares, values);
    }

    /// Touches only the core and the fixed nodes.
    pub fn solve_core(&self, matrix: &mut Matrix, values: &mut [f64]) {
        self.fixed_nodes.iter().for_each(|&node| values[node as usize] = 0.0);
        match &mut matrix.factor {
            Factored::Small(listing, shares) => listing.solve(shares, values),
            Factored::Large(analysis, factor) => analysis.solve(factor, values),
        }
    }

    pub fn restore(&self, matrix: &Matrix, values: &mut [f64]) {
        self.elimination.restore(&matrix.shares, values);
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
            let plan = Plan::new(
                &is_fixed,
                &is_fixed.iter().map(|_| rng.u8(..10) == 0).collect::<Vec<_>>(),
                &ends,
                [0, MOST_LISTED][rng.usize(..2)],
            );
            let mut matrix = plan.matrix();
            let mut later = values.clone();
            plan.factorize(&conductance, std::iter::empty(), &mut matrix, &mut values).unwrap();
            plan.reduce(&matrix, &mut later);
            assert_eq!(values, later);
            plan.solve_core(&mut matrix, &mut values);
            plan.restore(&matrix, &mut values);
            assert!(values.iter().zip(&heads).all(|(got, want)| (got - want).abs() < 1e-10));
        }
    }
}
