//! Splits work on every branch across threads.
//!
//! Chunks have a fixed size and are combined in order, so the thread count never changes a result.

use rayon::prelude::*;

use super::tuning::{CHUNK, PARALLEL_FROM};

/// Calls `work` with the index of each chunk's first item, and that chunk of both slices.
pub fn for_each_pair(a: &mut [f64], b: &mut [f64], work: impl Fn(usize, &mut [f64], &mut [f64]) + Sync) {
    if a.len() < PARALLEL_FROM {
        return work(0, a, b);
    }
    let chunks = a.par_chunks_mut(CHUNK).zip(b.par_chunks_mut(CHUNK)).enumerate();
    chunks.for_each(|(index, (a, b))| work(index * CHUNK, a, b));
}

/// Calls `work` with the index of each chunk's first item and that chunk, and merges what it returns.
pub fn map<T: Send + Default>(
    items: &mut [f64],
    work: impl Fn(usize, &mut [f64]) -> T + Sync,
    merge: impl Fn(T, T) -> T,
) -> T {
    if items.len() < PARALLEL_FROM {
        return work(0, items);
    }
    let chunks = items.par_chunks_mut(CHUNK).enumerate();
    let parts: Vec<T> = chunks.map(|(index, chunk)| work(index * CHUNK, chunk)).collect();
    parts.into_iter().fold(T::default(), merge)
}

pub fn for_each(items: &mut [f64], work: impl Fn(usize, &mut [f64]) + Sync) {
    map(items, work, |(), ()| ());
}
