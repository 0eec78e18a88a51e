//! Lookups. Nothing in this file writes shared memory.

use super::Table;
use crate::math::slot::{Handle, Hash32};
use crate::raw::storage::generation::Generation;
use crate::raw::storage::index::{WINDOW, Window};
use crate::raw::storage::path::{Position, Until};

/// A published entry.
pub(crate) struct Found<'a, T> {
    pub(crate) entry: &'a T,
    pub(crate) handle: Handle,
}

impl<'a, T> Found<'a, T> {
    /// # Safety
    /// The calling thread read `handle` from the index of `generation`.
    #[inline(always)]
    pub(super) unsafe fn new(generation: &'a Generation<T>, handle: Handle) -> Self {
        Self {
            // SAFETY: an index holds only published handles that its arena knows, and the Acquire
            // load of the slot synchronised with the publication.
            entry: unsafe { generation.arena.cell(handle).get() },
            handle,
        }
    }
}

/// What the first probes say about a key.
pub(super) enum FirstProbes<'a, T> {
    /// This entry has the key's tag.
    Candidate(Found<'a, T>),
    /// The key is absent, and its path ends at this slot.
    Absent(usize),
    Unclear,
}

impl<T> Generation<T> {
    /// Reads the first window of probes, and the second if the first is full of other keys.
    #[inline(always)]
    pub(super) fn first_probes(&self, hash: Hash32) -> FirstProbes<'_, T> {
        let index = self.index;
        let window = match index.window::<0>(hash) {
            Some(Window::Closed) => index.window::<WINDOW>(hash),
            first => first,
        };
        match window {
            Some(Window::Match(handle)) => {
                // SAFETY: the window read the handle from this generation's index.
                FirstProbes::Candidate(unsafe { Found::new(self, handle) })
            }
            // No link means that no word read was a seal, so the path ends at the empty slot.
            Some(Window::Open(slot)) if !self.is_linked() => FirstProbes::Absent(slot),
            _ => FirstProbes::Unclear,
        }
    }
}

impl<'a, T> Position<'a, T> {
    /// Walks to the entry that `eq` accepts.
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        hash: Hash32,
        until: Until,
        mut eq: impl FnMut(&T) -> bool,
    ) -> Option<Found<'a, T>> {
        // SAFETY: `seek` read the handle from this generation's index.
        let accept = |generation, handle| eq(unsafe { Found::new(generation, handle) }.entry);
        let handle = self.seek(hash, until, accept)?;
        // SAFETY: `seek` stopped in the generation where it read the handle.
        Some(unsafe { Found::new(self.generation, handle) })
    }
}

impl<T> Table<T> {
    #[inline(always)]
    pub(crate) fn find(
        &self,
        hash: Hash32,
        mut eq: impl FnMut(&T) -> bool,
    ) -> Option<Found<'_, T>> {
        let root = self.chain.root()?;
        match root.first_probes(hash) {
            FirstProbes::Candidate(found) if eq(found.entry) => Some(found),
            FirstProbes::Absent(_) => None,
            _ => Self::find_slowly(root, hash, eq),
        }
    }

    #[cold]
    #[inline(never)]
    fn find_slowly(
        root: &Generation<T>,
        hash: Hash32,
        eq: impl FnMut(&T) -> bool,
    ) -> Option<Found<'_, T>> {
        root.start(hash).find(hash, Until::Empty, eq)
    }

    /// The position, from 1, at which the key's path ends in the last index that it enters.
    pub(crate) fn probe_count(&self, hash: Hash32, eq: impl FnMut(&T) -> bool) -> usize {
        self.chain.root().map_or(0, |root| {
            let mut position = root.start(hash);
            position.find(hash, Until::Empty, eq);
            position.count()
        })
    }
}
