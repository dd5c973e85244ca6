//! Finds an element by its id, without holding a second copy of the ids.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::{HashTable, hash_table::Entry};

/// Positions in a list, hashed by id. Callers pass `id_at`, which reads the id at a position.
#[derive(Debug, Clone, Default)]
pub(crate) struct IdIndex {
    positions: HashTable<u32>,
    hasher: RandomState,
}

impl IdIndex {
    pub fn with_capacity(capacity: usize) -> Self {
        Self { positions: HashTable::with_capacity(capacity), hasher: RandomState::default() }
    }

    pub fn find<'a>(&self, id: &str, id_at: impl Fn(usize) -> &'a str) -> Option<usize> {
        let found = self.positions.find(self.hasher.hash_one(id), |&i| id_at(i as usize) == id);
        found.map(|&i| i as usize)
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
        let rehash = |&i: &u32| hasher.hash_one(id_at(i as usize));
        match self.positions.entry(hasher.hash_one(id), is_same, rehash) {
            Entry::Occupied(first) => Err(*first.get() as usize),
            Entry::Vacant(place) => {
                place.insert(position as u32);
                Ok(())
            }
        }
    }
}
