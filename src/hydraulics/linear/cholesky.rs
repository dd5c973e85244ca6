//! Factors the core of the head equations with faer: one ordering and analysis, then numbers only.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::{
    LdltRef, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use sprs::{CsMatI, TriMatI};

use super::Singular;
use super::reduction::Remainder;

/// Where one conductance goes in the matrix.
#[derive(Debug, Clone, Copy)]
struct Entry {
    slot: u32,
    position: u32,
    diagonals: [u32; 2],
}

#[derive(Debug)]
pub struct Analysis {
    /// The core's nodes, in the order of elimination.
    pub nodes: Vec<u32>,
    /// The upper triangle in that order.
    pattern: SymbolicSparseColMat<u32>,
    entries: Vec<Entry>,
    symbolic: SymbolicCholesky<u32>,
}

pub struct Factor {
    matrix: Vec<f64>,
    values: Vec<f64>,
    column: Vec<f64>,
    scratch: MemBuffer,
}

/// Each value is the slot that the entry comes from.
fn upper_triangle(nodes: &[u32], edges: &[[u32; 3]], node_count: usize) -> CsMatI<u32, u32> {
    let mut place = vec![0; node_count];
    let mut triplets =
        TriMatI::<u32, u32>::with_capacity((nodes.len(), nodes.len()), nodes.len() + edges.len());
    for (i, &node) in nodes.iter().enumerate() {
        place[node as usize] = i;
        triplets.add_triplet(i, i, node);
    }
    for &[a, b, slot] in edges {
        let (i, j) = (place[a as usize], place[b as usize]);
        triplets.add_triplet(i.min(j), i.max(j), slot);
    }
    triplets.to_csc()
}

fn view(pattern: &CsMatI<u32, u32>) -> SymbolicSparseColMatRef<'_, u32> {
    let size = pattern.rows();
    SymbolicSparseColMatRef::new_checked(
        size,
        size,
        pattern.indptr().into_raw_storage(),
        None,
        pattern.indices(),
    )
}

impl Analysis {
    pub fn new(core: &Remainder, node_count: usize) -> Self {
        let unordered = upper_triangle(&core.nodes, &core.edges, node_count);
        let (mut order, mut inverse) = (vec![0u32; core.nodes.len()], vec![0; core.nodes.len()]);
        let mut scratch = MemBuffer::new(amd::order_scratch::<u32>(order.len(), unordered.nnz()));
        amd::order(
            &mut order,
            &mut inverse,
            view(&unordered),
            Default::default(),
            MemStack::new(&mut scratch),
        )
        .expect("out of memory while ordering the network");

        // Storing the matrix already ordered spares faer a permutation at every factorization.
        let nodes: Vec<u32> = order.iter().map(|&i| core.nodes[i as usize]).collect();
        let pattern = upper_triangle(&nodes, &core.edges, node_count);
        let symbolic = factorize_symbolic_cholesky(
            view(&pattern),
            Side::Upper,
            SymmetricOrdering::Identity,
            Default::default(),
        )
        .expect("out of memory while analysing the network");
        let diagonal = |i: u32| pattern.indptr().raw_storage()[i as usize + 1] - 1;
        let entries = (pattern.iter().zip(0..))
            .filter(|((_, (i, j)), _)| i != j)
            .map(|((&slot, (i, j)), position)| Entry {
                slot,
                position,
                diagonals: [diagonal(i), diagonal(j)],
            })
            .collect();
        let pattern = view(&pattern).to_owned().expect("out of memory while analysing the network");
        Self { nodes, pattern, entries, symbolic }
    }

    pub fn factor(&self) -> Factor {
        let factoring = self.symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        Factor {
            matrix: vec![0.0; self.pattern.row_idx().len()],
            values: vec![0.0; self.symbolic.len_val()],
            column: vec![0.0; self.nodes.len()],
            scratch: MemBuffer::new(factoring.or(self.symbolic.solve_in_place_scratch::<f64>(1, Par::Seq))),
        }
    }

    /// `stiffening` is the share by which each diagonal is raised.
    pub fn factorize(&self, slots: &[f64], stiffening: f64, factor: &mut Factor) -> Result<(), Singular> {
        if self.nodes.is_empty() {
            return Ok(());
        }
        let matrix = &mut factor.matrix;
        for (&node, &end) in self.nodes.iter().zip(&self.pattern.col_ptr()[1..]) {
            matrix[end as usize - 1] = slots[node as usize];
        }
        for entry in &self.entries {
            let conductance = slots[entry.slot as usize];
            matrix[entry.position as usize] = -conductance;
            entry.diagonals.iter().for_each(|&at| matrix[at as usize] += conductance * (1.0 + stiffening));
        }
        let matrix = SparseColMatRef::new(self.pattern.as_ref(), matrix);
        let stack = MemStack::new(&mut factor.scratch);
        let plain = LdltRegularization::default();
        let result = self.symbolic.factorize_numeric_ldlt(
            &mut factor.values,
            matrix,
            Side::Upper,
            plain,
            Par::Seq,
            stack,
            Default::default(),
        );
        result.map(drop).map_err(|_| Singular)
    }

    /// Turns the inflows at the core's nodes into their heads.
    pub fn solve(&self, factor: &mut Factor, values: &mut [f64]) {
        if self.nodes.is_empty() {
            return;
        }
        factor.column.iter_mut().zip(&self.nodes).for_each(|(value, &node)| *value = values[node as usize]);
        let column = MatMut::from_column_major_slice_mut(&mut factor.column, self.nodes.len(), 1);
        LdltRef::new(&self.symbolic, &factor.values).solve_in_place_with_conj(
            Conj::No,
            column,
            Par::Seq,
            MemStack::new(&mut factor.scratch),
        );
        factor.column.iter().zip(&self.nodes).for_each(|(&value, &node)| values[node as usize] = value);
    }
}
