//! Splits work on every branch across threads.
//!
//! Chunks have a fixed size and are combined in order, so the thread count never changes a result.

use rayon::prelude::*;

use super::tuning::{CHUNK, PARALLEL_FROM};

/// Calls `work` with the index of each chunk's first item and that chunk of both slices, and merges what it returns.
pub fn map_pairs<T: Send + Default>(
    a: &mut [f64],
    b: &mut [f64],
    work: impl Fn(usize, &mut [f64], &mut [f64]) -> T + Sync,
    merge: impl Fn(T, T) -> T,
) -> T {
    if a.len() < PARALLEL_FROM {
        return work(0, a, b);
    }
    let chunks = a.par_chunks_mut(CHUNK).zip(b.par_chunks_mut(CHUNK)).enumerate();
    let parts: Vec<T> = chunks.map(|(index, (a, b))| work(index * CHUNK, a, b)).collect();
    parts.into_iter().fold(T::default(), merge)
}

/// Calls `work` with the index of each chunk's first item, and that chunk.
pub fn for_each(items: &mut [f64], work: impl Fn(usize, &mut [f64]) + Sync) {
    if items.len() < PARALLEL_FROM {
        return work(0, items);
    }
    items.par_chunks_mut(CHUNK).enumerate().for_each(|(index, chunk)| work(index * CHUNK, chunk));
}
