//! Lookups. Nothing in this file writes shared memory.

use super::Table;
use crate::math::plan::Hashes;
use crate::math::slot::{Handle, Hash32};
use crate::raw::arena::MARK;
use crate::raw::generation::{Generation, Position};
use crate::raw::index::{WINDOW, Window};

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
            entry: unsafe { generation.arena.room(handle).get() },
            handle,
        }
    }
}

/// What the first probes say about a key.
pub(super) enum Glance<'a, T> {
    /// This entry has the key's tag.
    Candidate(Found<'a, T>),
    Absent,
    Unclear,
}

impl<T> Generation<T> {
    /// Reads the first window of probes, and the second if the first is full of other keys.
    #[inline(always)]
    pub(super) fn glance(&self, hash: Hash32) -> Glance<'_, T> {
        let window: Option<Window> = match self.index.window::<0>(hash) {
            Some(Window::Closed) => self.index.window::<WINDOW>(hash),
            first => first,
        };
        match window {
            // SAFETY: the window read the handle from this generation's index.
            Some(Window::Match(handle)) => Glance::Candidate(unsafe { Found::new(self, handle) }),
            // No link means that no word read was a seal, so the path ends at the empty slot.
            Some(Window::Open) if self.next.get().is_none() => Glance::Absent,
            _ => Glance::Unclear,
        }
    }
}

impl<'a, T> Position<'a, T> {
    /// Walks to the entry that `eq` accepts, or to the first empty slot.
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        hash: Hash32,
        mut eq: impl FnMut(&T) -> bool,
    ) -> Option<Found<'a, T>> {
        // SAFETY: `seek` read the handle from this generation's index.
        let accept = |generation, handle| eq(unsafe { Found::new(generation, handle) }.entry);
        let handle: Handle = self.seek(hash, accept)?;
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
        let root: &Generation<T> = self.chain.root().get()?;
        match root.glance(hash) {
            Glance::Candidate(found) if eq(found.entry) => Some(found),
            Glance::Absent => None,
            Glance::Candidate(_) | Glance::Unclear => Self::find_slowly(root, hash, eq),
        }
    }

    /// The quick part of `find`. It finds most entries, and `None` proves nothing.
    #[inline(always)]
    pub(crate) fn peek(&self, hash: Hash32, eq: impl FnOnce(&T) -> bool) -> Option<Found<'_, T>> {
        match self.chain.root().get()?.glance(hash) {
            Glance::Candidate(found) => eq(found.entry).then_some(found),
            Glance::Absent | Glance::Unclear => None,
        }
    }

    #[inline(never)]
    fn find_slowly(
        root: &Generation<T>,
        hash: Hash32,
        eq: impl FnMut(&T) -> bool,
    ) -> Option<Found<'_, T>> {
        root.start(hash).find(hash, eq)
    }

    /// The position, from 1, at which the key's path ends in the last index that it enters.
    pub(crate) fn probe_count(&self, hash: Hash32, eq: impl FnMut(&T) -> bool) -> usize {
        self.chain.root().get().map_or(0, |root| {
            let mut position: Position<'_, T> = root.start(hash);
            position.find(hash, eq);
            position.probe.count()
        })
    }

    /// `hash` as a table with [`Hashes::Marked`] needs it.
    #[inline]
    pub(crate) fn markable(hash: Hash32) -> Hash32 {
        Hash32(hash.0 & !MARK)
    }

    /// The entry with this handle, if there is one. Any number is safe to ask for.
    ///
    /// Only for a table with [`Hashes::Marked`].
    #[inline]
    pub(crate) fn resolve(&self, handle: Handle) -> Option<&T> {
        assert!(self.plan().hashes == Hashes::Marked);
        let root: &Generation<T> = self.chain.root().get()?;
        if root.shape.knows(handle) {
            // SAFETY: the handle is known, and hashes are marked.
            if let Some(entry) = unsafe { root.arena.room(handle).get_marked() } {
                return Some(entry);
            }
        }
        self.resolve_slowly(root, handle)
    }

    #[cold]
    fn resolve_slowly<'a>(&'a self, root: &'a Generation<T>, handle: Handle) -> Option<&'a T> {
        let owner: &Generation<T> = (self.chain.generations())
            .find(|each| (each.shape.first..=each.shape.last).contains(&handle))?;
        // SAFETY: a generation knows its own handles, and hashes are marked.
        if let Some(entry) = unsafe { owner.arena.room(handle).get_marked() } {
            return Some(entry);
        }
        // The mark comes just after the CAS. Until then the index has the last word.
        // SAFETY: as above.
        let hash: Hash32 = unsafe { owner.arena.room(handle).hash() }?;
        let mut position: Position<'_, T> = root.start(hash);
        position.seek(hash, |_, other| other == handle)?;
        // SAFETY: `seek` stopped in the generation where it read the handle.
        Some(unsafe { Found::new(position.generation, handle) }.entry)
    }
}
