//! Lookups. Nothing in this file writes shared memory.

use super::{Rehash, Table, with_cell_hasher};
use crate::math::slot::{Handle, Hash32};
use crate::raw::storage::generation::{Generation, Walk, hash_of};
use crate::raw::storage::index::FirstProbes;
use crate::sync::user_model;

/// A published entry.
pub(crate) struct Found<'a, T> {
    pub(crate) entry: &'a T,
    pub(crate) handle: Handle,
}

impl<'a, T> Found<'a, T> {
    /// # Safety
    /// The calling thread read `handle` from the index of `generation`, whose cells hold `T`s.
    #[inline]
    pub(super) unsafe fn new(generation: &'a Generation, handle: Handle) -> Self {
        Self {
            // SAFETY: an index holds only published handles that its arena knows, and the Acquire
            // load of the slot synchronised with the publication.
            entry: unsafe { generation.arena.segment(handle).cell(handle).get() },
            handle,
        }
    }
}

/// A key that was absent.
pub(crate) struct Vacancy<'a, T> {
    pub(super) table: &'a Table<T>,
    pub(super) hash: Hash32,
    /// Where the lookup began.
    pub(super) root: Option<&'a Generation>,
    /// The first slot that was free, if that is known and is in the first window.
    pub(super) slot: Option<usize>,
}

impl<T> Table<T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn find(&self, hash: Hash32, eq: impl FnMut(&T) -> bool) -> Option<Found<'_, T>> {
        self.entry(hash, eq).ok()
    }

    /// The entry that `eq` accepts, or the place to insert one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn entry(
        &self,
        hash: Hash32,
        mut eq: impl FnMut(&T) -> bool,
    ) -> Result<Found<'_, T>, Vacancy<'_, T>> {
        user_model!(let mut eq = self.watch.lookup(hash, eq));
        let mut vacancy = Vacancy {
            table: self,
            hash,
            root: self.chain.root(),
            slot: None,
        };
        let Some(root) = vacancy.root else {
            return Err(vacancy);
        };
        match root.first_probes(hash) {
            FirstProbes::Candidate(handle) => {
                // SAFETY: the window read the handle from our root.
                let found = unsafe { Found::new(root, handle) };
                if eq(found.entry) {
                    return Ok(found);
                }
            }
            FirstProbes::Absent(window) => {
                vacancy.slot = window.first_unfilled();
                return Err(vacancy);
            }
            FirstProbes::Unclear => {}
        }
        // SAFETY: the root is ours.
        match unsafe { Self::entry_slow(root, hash, eq) } {
            Ok(found) => Ok(found),
            Err(slot) => Err(Vacancy { slot, ..vacancy }),
        }
    }

    /// # Safety
    /// The cells of `root` hold `T`s.
    #[cold]
    #[inline(never)]
    unsafe fn entry_slow(
        root: &Generation,
        hash: Hash32,
        eq: impl FnMut(&T) -> bool,
    ) -> Result<Found<'_, T>, Option<usize>> {
        let mut walk = root.lookup(hash);
        // SAFETY: passed on.
        match unsafe { Self::walk_to(&mut walk, Walk::next_candidate, eq) } {
            Some(found) => Ok(found),
            None => Err(walk.vacancy_in_window(root)),
        }
    }

    /// Walks to the entry that `eq` accepts.
    ///
    /// # Safety
    /// The walk is in a table of `T`s, and `next` returns a handle that it has read where it stops.
    #[inline]
    pub(super) unsafe fn walk_to<'a>(
        walk: &mut Walk<'a>,
        next: fn(&mut Walk<'a>) -> Option<Handle>,
        mut eq: impl FnMut(&T) -> bool,
    ) -> Option<Found<'a, T>> {
        // SAFETY: passed on. The walk stops in the generation from which it read the handle.
        unsafe {
            let handle = walk.find(next, |generation, it| eq(Found::new(generation, it).entry))?;
            Some(Found::new(walk.generation, handle))
        }
    }

    /// The position, from 1, of the key or of the first empty slot, in the last index that it enters.
    pub(crate) fn probe_count(&self, hash: Hash32, eq: impl FnMut(&T) -> bool) -> usize {
        self.chain.root().map_or(0, |root| {
            let mut walk = root.walk(hash);
            // SAFETY: the root is ours.
            unsafe { Self::walk_to(&mut walk, Walk::next_candidate_unbounded, eq) };
            walk.count()
        })
    }

    /// The size of the newest index, and how many entries lie at each position of their probe
    /// sequence. During a growth, that is in the first index that has them.
    pub(crate) fn probe_histogram(&self, rehash: Rehash<'_, T>) -> (usize, Vec<usize>) {
        let mut histogram = Vec::new();
        let entries = self.iter();
        if let (Some(root), Some(newest)) = (self.chain.root(), self.chain.newest()) {
            with_cell_hasher(self.plan(), rehash, |rehash| {
                for Found { handle, .. } in entries {
                    // SAFETY: the entry is published, and was taken before `newest` was read.
                    let hash = unsafe { hash_of(newest, handle, rehash) };
                    if let Some(count) = root.position_of(hash, handle).map(|at| at.count()) {
                        histogram.resize(histogram.len().max(count), 0);
                        histogram[count - 1] += 1;
                    }
                }
            });
        }
        (self.slots(), histogram)
    }
}
