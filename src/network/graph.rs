//! Which edges meet at each node, and the flood fill over them.

use sprs::CsMatI;

/// Nodes by edges. Each entry is the node at the edge's other end.
#[derive(Debug, Clone)]
pub(crate) struct Adjacency(CsMatI<u32, u32>);

impl Adjacency {
    /// An edge from a node to itself is left out.
    pub fn new(ends: impl ExactSizeIterator<Item = [u32; 2]>, node_count: usize) -> Self {
        let edges = ends.len();
        let (mut starts, mut rows, mut others) =
            (Vec::with_capacity(edges + 1), Vec::with_capacity(2 * edges), Vec::with_capacity(2 * edges));
        starts.push(0);
        for [a, b] in ends {
            if a != b {
                rows.extend([a.min(b), a.max(b)]);
                others.extend([a.max(b), a.min(b)]);
            }
            starts.push(rows.len() as u32);
        }
        Self(CsMatI::new_csc((node_count, edges), starts, rows, others).to_csr())
    }

    pub fn node_count(&self) -> usize {
        self.0.rows()
    }

    /// Each edge at `node` in rising order, with the node at its other end.
    #[inline]
    pub fn neighbours(&self, node: usize) -> impl ExactSizeIterator<Item = (usize, usize)> + Clone {
        let starts = self.0.indptr().into_raw_storage();
        let row = starts[node] as usize..starts[node + 1] as usize;
        let pairs = self.0.indices()[row.clone()].iter().zip(&self.0.data()[row]);
        pairs.map(|(&edge, &other)| (edge as usize, other as usize))
    }

    /// Marks and returns the unmarked nodes that `starts` reach by edges that `passes(edge, from, to)`,
    /// the nearest first.
    pub fn flood(
        &self,
        is_marked: &mut [bool],
        starts: impl IntoIterator<Item = usize>,
        mut passes: impl FnMut(usize, usize, usize) -> bool,
    ) -> Vec<usize> {
        let mut reached: Vec<usize> =
            starts.into_iter().filter(|&node| !std::mem::replace(&mut is_marked[node], true)).collect();
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            for (edge, other) in self.neighbours(node) {
                if !is_marked[other] && passes(edge, node, other) {
                    is_marked[other] = true;
                    reached.push(other);
                }
            }
        }
        reached
    }
}
