//! Factors a large core of the head equations with faer: one ordering and analysis, then numbers only.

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
use super::sums::Sums;
use crate::hydraulics::chunks;

#[derive(Debug)]
pub struct Analysis {
    /// The core's nodes, in the order of elimination.
    pub nodes: Vec<u32>,
    /// The upper triangle in that order.
    pattern: SymbolicSparseColMat<u32>,
    /// From the slots to the sizes of its entries.
    entries: Sums,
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

/// The core's nodes, in an order of elimination that fills in little.
pub fn order(core: &Remainder, node_count: usize) -> Vec<u32> {
    let unordered = upper_triangle(&core.nodes, &core.edges, node_count);
    let (mut order, mut inverse) = (vec![0u32; core.nodes.len()], vec![0; core.nodes.len()]);
    let mut scratch = MemBuffer::new(amd::order_scratch::<u32>(order.len(), unordered.nnz()));
    amd::order(&mut order, &mut inverse, view(&unordered), Default::default(), MemStack::new(&mut scratch))
        .expect("out of memory while ordering the network");
    order.iter().map(|&i| core.nodes[i as usize]).collect()
}

impl Analysis {
    pub fn new(core: &Remainder, nodes: Vec<u32>, node_count: usize) -> Self {
        // Storing the matrix already ordered spares faer a permutation at every factorization.
        let pattern = upper_triangle(&nodes, &core.edges, node_count);
        let symbolic = factorize_symbolic_cholesky(
            view(&pattern),
            Side::Upper,
            SymmetricOrdering::Identity,
            Default::default(),
        )
        .expect("out of memory while analysing the network");
        let diagonal = |i: u32| pattern.indptr().raw_storage()[i as usize + 1] - 1;
        let mut pairs = Vec::with_capacity(nodes.len() + 3 * core.edges.len());
        for ((&slot, (i, j)), position) in pattern.iter().zip(0..) {
            pairs.push([slot, position]);
            if i != j {
                pairs.extend([[slot, diagonal(i)], [slot, diagonal(j)]]);
            }
        }
        let entries = Sums::new(pairs, pattern.nnz());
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

    pub fn factorize(&self, slots: &[f64], factor: &mut Factor) -> Result<(), Singular> {
        let matrix = &mut factor.matrix;
        self.entries.fill(slots, matrix);
        chunks::for_each(matrix, |_, entries| entries.iter_mut().for_each(|entry| *entry = -*entry));
        self.pattern.col_ptr()[1..].iter().for_each(|&end| matrix[end as usize - 1] *= -1.0);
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
