//! Removes nodes with up to three neighbours from the head equations, and restores them.
//!
//! The equations are held as conductances in *slots*: slot `i` is from node `i` to fixed head, and each pair
//! of joined nodes has one more. Removing a node is then exact, needs no subtraction, and does not care which
//! links are open. `reduction` and `stars` find the order.
//!
//! It is the star–mesh transform. A node has conductances gᵢ to its neighbours and g₀ to fixed head, which add up
//! to G, and a surplus s. Once it is gone, neighbours i and j are joined by gᵢ·gⱼ/G more, and neighbour i has
//! gᵢ·g₀/G more to fixed head and gᵢ·s/G more surplus. Its own correction is then (s + Σ gᵢ·xᵢ) / G.

/// A node with `N` neighbours, and the `B` pairs of them that are joined once it is gone.
#[derive(Debug, Clone, Copy)]
pub struct Removal<const N: usize, const B: usize> {
    pub node: u32,
    pub sides: [u32; N],
    pub slots: [u32; N],
    /// In the order of [`PAIRS`].
    pub bridges: [u32; B],
}

pub type Leaf = Removal<1, 0>;
pub type Passage = Removal<2, 1>;
pub type Star = Removal<3, 3>;

pub const PAIRS: [[usize; 2]; 3] = [[0, 1], [0, 2], [1, 2]];

/// Each neighbour's share of a removed node's total conductance, and the inverse of that total.
type Share<const N: usize> = ([f64; N], f64);

impl<const N: usize, const B: usize> Removal<N, B> {
    #[inline(always)]
    fn fold(&self, slots: &mut [f64], inflow: &mut [f64]) -> Share<N> {
        let (own_inflow, own) = (inflow[self.node as usize], slots[self.node as usize]);
        let rays: [f64; N] = std::array::from_fn(|i| slots[self.slots[i] as usize]);
        let inverse = 1.0 / rays.iter().fold(own, |total, ray| total + ray);
        let shares: [f64; N] = std::array::from_fn(|i| rays[i] * inverse);
        for (side, share) in self.sides.into_iter().zip(shares) {
            inflow[side as usize] += share * own_inflow;
            slots[side as usize] += share * own;
        }
        if N == 2 {
            // A passage's new bridge takes over its first slot.
            slots[self.slots[0] as usize] = 0.0;
        }
        self.bridges
            .iter()
            .zip(PAIRS)
            .for_each(|(&bridge, [i, j])| slots[bridge as usize] += shares[i] * rays[j]);
        (shares, inverse)
    }

    #[inline(always)]
    fn hand_on(&self, (shares, _): &Share<N>, inflow: &mut [f64]) {
        let own = inflow[self.node as usize];
        self.sides.iter().zip(shares).for_each(|(&side, share)| inflow[side as usize] += share * own);
    }

    #[inline(always)]
    fn restore(&self, (shares, inverse): &Share<N>, values: &mut [f64]) {
        let own = inverse * values[self.node as usize];
        values[self.node as usize] = self
            .sides
            .iter()
            .zip(shares)
            .fold(own, |head, (&side, share)| head + share * values[side as usize]);
    }
}

/// The removals, in order.
#[derive(Debug)]
pub struct Elimination {
    pub leaves: Vec<Leaf>,
    pub passages: Vec<Passage>,
    pub stars: Vec<Star>,
}

#[derive(Default)]
pub struct Shares(Vec<Share<1>>, Vec<Share<2>>, Vec<Share<3>>);

impl Elimination {
    /// Folds the removed nodes' conductances into the core's, and [reduces](Self::reduce) `inflow` on the way.
    pub fn reduce_matrix(&self, slots: &mut [f64], shares: &mut Shares, inflow: &mut [f64]) {
        #[inline(never)]
        fn fold<const N: usize, const B: usize>(
            removals: &[Removal<N, B>],
            slots: &mut [f64],
            shares: &mut Vec<Share<N>>,
            inflow: &mut [f64],
        ) {
            // Then one test of a node's place serves for both.
            assert!(inflow.len() <= slots.len());
            shares.resize(removals.len(), ([0.0; N], 0.0));
            for (removal, share) in removals.iter().zip(shares) {
                *share = removal.fold(slots, inflow);
            }
        }
        fold(&self.leaves, slots, &mut shares.0, inflow);
        fold(&self.passages, slots, &mut shares.1, inflow);
        fold(&self.stars, slots, &mut shares.2, inflow);
    }

    /// Hands each removed node's inflow on to its neighbours.
    pub fn reduce(&self, shares: &Shares, inflow: &mut [f64]) {
        self.leaves.iter().zip(&shares.0).for_each(|(leaf, share)| leaf.hand_on(share, inflow));
        self.passages.iter().zip(&shares.1).for_each(|(passage, share)| passage.hand_on(share, inflow));
        self.stars.iter().zip(&shares.2).for_each(|(star, share)| star.hand_on(share, inflow));
    }

    /// The inverse of [`reduce`](Self::reduce): turns those inflows into heads, given the core's heads.
    pub fn restore(&self, shares: &Shares, values: &mut [f64]) {
        self.stars.iter().zip(&shares.2).rev().for_each(|(star, share)| star.restore(share, values));
        self.passages.iter().zip(&shares.1).rev().for_each(|(passage, share)| passage.restore(share, values));
        self.leaves.iter().zip(&shares.0).rev().for_each(|(leaf, share)| leaf.restore(share, values));
    }
}
