//! Finds an element by its id, without holding a second copy of the ids.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::{HashTable, hash_table::Entry};

use crate::text::composed;

/// Positions in a list, hashed by id. Callers pass `id_at`, which reads the id at a position.
#[derive(Debug, Clone, Default)]
pub(crate) struct IdIndex {
    positions: HashTable<u32>,
    hasher: RandomState,
}

/// Ids that differ only in their last byte, as numbered ones do, land side by side. Files list them
/// together, so this spares most cache misses in a large table.
fn hash(hasher: &RandomState, id: &str) -> u64 {
    let id = composed(id);
    let (&last, stem) = id.as_bytes().split_last().unwrap_or((&0, &[]));
    // The table takes the position from the low bits, and tells neighbours apart by the top seven.
    hasher.hash_one(stem).wrapping_add(u64::from(last)).wrapping_add(u64::from(last) << 57)
}

impl IdIndex {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { positions: HashTable::with_capacity(capacity), hasher: RandomState::default() }
    }

    /// The index of a whole list. `on_repeat` hears of each id that an earlier element has already.
    pub fn of<'a>(ids: impl Iterator<Item = &'a str>, mut on_repeat: impl FnMut(&'a str)) -> Self {
        let ids: Vec<_> = ids.collect();
        let mut index = Self::with_capacity(ids.len());
        for (position, id) in ids.iter().enumerate() {
            index.insert(id, position, |i| ids[i]).unwrap_or_else(|_| on_repeat(id));
        }
        index
    }

    pub fn remove(&mut self, id: &str, position: usize) {
        if let Ok(entry) = self.positions.find_entry(hash(&self.hasher, id), |&i| i as usize == position) {
            entry.remove();
        }
    }

    /// The position of `id` or, failing that, of the first id that differs only in Unicode composition.
    pub fn find<'a>(&self, id: &str, id_at: impl Fn(usize) -> &'a str) -> Option<usize> {
        let hash = hash(&self.hasher, id);
        let alike =
            || self.positions.iter_hash(hash).filter(|&&i| composed(id_at(i as usize)) == composed(id)).min();
        self.positions.find(hash, |&i| id_at(i as usize) == id).or_else(alike).map(|&i| i as usize)
    }

    /// Records `id` at `position`, or fails with the position that already has it.
    pub fn insert<'a>(
        &mut self,
        id: &str,
        position: usize,
        id_at: impl Fn(usize) -> &'a str,
    ) -> Result<(), usize> {
        let hasher = &self.hasher;
        let is_same = |&i: &u32| id_at(i as usize) == id;
        let rehash = |&i: &u32| hash(hasher, id_at(i as usize));
        match self.positions.entry(hash(hasher, id), is_same, rehash) {
            Entry::Occupied(first) => Err(*first.get() as usize),
            Entry::Vacant(place) => {
                place.insert(position as u32);
                Ok(())
            }
        }
    }
}
