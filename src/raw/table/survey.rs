//! Passes over a shared table that need each entry's hash: statistics and cloning.

use super::{Found, Iter, Table};
use crate::math::plan::{Hashes, Plan};
use crate::math::probe::Probe;
use crate::math::slot::{Handle, Hash32};
use crate::raw::generation::Generation;

/// Hashes an entry again, for a table that stores no hashes; `None` for one that does.
pub(crate) type Rehash<'f, T> = Option<&'f dyn Fn(&T) -> Hash32>;

/// # Safety
/// The calling thread read `handle` from the index of `generation`.
pub(super) unsafe fn hash_of<T>(
    generation: &Generation<T>,
    handle: Handle,
    rehash: Rehash<'_, T>,
) -> Hash32 {
    // SAFETY: passed on; an arena knows the handles in its generation's index.
    unsafe {
        match rehash {
            Some(rehash) => rehash(Found::new(generation, handle).entry),
            None => (generation.arena.room(handle).hash()).expect("hashes are stored"),
        }
    }
}

impl<T> Table<T> {
    /// The size of the index, and how many entries lie at each position of their probe sequence.
    pub(crate) fn probe_histogram(&self, rehash: Rehash<'_, T>) -> (usize, Vec<usize>) {
        let mut histogram: Vec<usize> = Vec::new();
        let mut entries: Iter<'_, T> = self.iter();
        while let Some((generation, slot, handle)) = entries.next_slot() {
            // SAFETY: we have just read the handle from this index.
            let hash: Hash32 = unsafe { hash_of(generation, handle, rehash) };
            let mut probe: Probe = generation.index.first_probe(hash);
            while probe.slot() != slot {
                probe.advance(generation.index.len());
            }
            histogram.resize(histogram.len().max(probe.count()), 0);
            histogram[probe.count() - 1] += 1;
        }
        (entries.slots(), histogram)
    }

    /// A table with the same plan and a clone of each entry that `iter` would yield.
    pub(crate) fn duplicate(&self, rehash: Rehash<'_, T>) -> Self
    where
        T: Clone,
    {
        let plan: Plan = self.plan();
        let keys: usize = match plan.hashes {
            Hashes::None => plan.limit,
            Hashes::Stored | Hashes::Marked => self.len(),
        };
        let copy: Self = Self::with_capacity(plan, keys).unwrap_or_else(|error| error.raise());
        let mut entries: Iter<'_, T> = self.iter();
        while let Some((generation, _, handle)) = entries.next_slot() {
            // SAFETY: we have just read the handle from this index.
            let (hash, found): (Hash32, Found<'_, T>) = unsafe {
                let hash: Hash32 = hash_of(generation, handle, rehash);
                (hash, Found::new(generation, handle))
            };
            copy.insert_distinct(hash, &mut Some(found.entry.clone()));
        }
        copy
    }
}
