//! What `&mut` allows: changing, removing and dropping entries.
//!
//! Each call first finishes any growth. After that only the root's index is ever read, so the
//! handles left in outgrown ones do not matter.

use std::mem;

use super::survey::hash_of;
use super::{Iter, Rehash, Table};
use crate::math::plan::Plan;
use crate::math::slot::{EMPTY, Handle, Hash32, TOMBSTONE};
use crate::raw::finally::Finally;
use crate::raw::generation::{Generation, Position};

impl<T> Table<T> {
    pub(crate) fn find_mut(&mut self, hash: Hash32, eq: impl FnMut(&T) -> bool) -> Option<&mut T> {
        let root: &Generation<T> = self.chain.settle()?;
        let handle: Handle = self.find(hash, eq)?.handle;
        // SAFETY: the newest generation knows every handle, the cell is filled, the table is ours.
        Some(unsafe { &mut *root.arena.room(handle).as_mut_ptr() })
    }

    /// Leaves a tombstone, and rebuilds the index about every εn/2 removals, as in the paper.
    pub(crate) fn remove(
        &mut self,
        hash: Hash32,
        eq: impl FnMut(&T) -> bool,
        rehash: Rehash<'_, T>,
    ) -> Option<T> {
        let root: &Generation<T> = self.chain.settle()?;
        // Tombstones may take half of the slots that no handle can, so that one always stays empty.
        let allowed: usize = (root.shape.slots - root.shape.capacity) as usize / 2;
        let mut position: Position<'_, T> = root.start(hash);
        let handle: Handle = position.find(hash, eq)?.handle;
        // Hashing may panic, so it comes before any change.
        let rebuild: Option<Vec<(Hash32, Handle)>> =
            (self.tombstones >= allowed).then(|| self.hashed_handles(rehash));
        root.index.overwrite(position.probe.slot(), TOMBSTONE);
        self.tombstones += 1;
        if let Some(all) = rebuild {
            // SAFETY: the handles were just read from this index.
            unsafe { refill(root, all.into_iter().filter(|&(_, other)| other != handle)) };
            self.tombstones = 0;
        }
        // SAFETY: the cell is filled, the table is ours, and the handle is out of the index.
        Some(unsafe { self.vacate(root, handle) })
    }

    /// Drops each entry that `keep` refuses, and rebuilds the index without tombstones.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool, rehash: Rehash<'_, T>) {
        let all: Vec<(Hash32, Handle)> = self.hashed_handles(rehash);
        let Some(root) = self.chain.root().get() else {
            return;
        };
        self.tombstones = 0;
        let mut all = Finally(all, |all: &mut Vec<(Hash32, Handle)>| {
            // SAFETY: the handles were read from this index, and those vacated since are `EMPTY`.
            unsafe { refill(root, all.drain(..).filter(|&(_, handle)| handle != EMPTY)) };
        });
        for (_, handle) in &mut all.0 {
            // SAFETY: each handle is listed once, its cell is filled, and the table is ours.
            if !keep(unsafe { &mut *root.arena.room(*handle).as_mut_ptr() }) {
                // SAFETY: as above, and the index is refilled without this handle before anyone
                // reads it again.
                drop(unsafe { self.vacate(root, mem::replace(handle, EMPTY)) });
            }
        }
    }

    /// Drops every entry and keeps the memory.
    pub(crate) fn clear(&mut self) {
        let table = Finally(self, |table: &mut &mut Self| {
            if let Some(root) = table.chain.root().get() {
                // SAFETY: there are no handles.
                unsafe { refill(root, std::iter::empty()) };
            }
            table
                .chain
                .generations()
                .for_each(|each| each.supply.reset());
            table.chain.rewind();
            while table.spares.take().is_some() {}
            table.tombstones = 0;
        });
        // SAFETY: the index is emptied next, even after a panic.
        unsafe { table.0.drop_entries() };
    }

    /// Moves the entries to one generation of just their size. Only for a table that stores hashes.
    pub(crate) fn shrink_to_fit(&mut self) {
        let (plan, len): (Plan, usize) = (self.plan().compact(), self.len());
        if self.chain.generations().count() == 1 && self.capacity() <= len && self.tombstones == 0 {
            return;
        }
        let small: Self = Self::new(plan);
        if len > 0 {
            small
                .chain
                .reserve(len)
                .unwrap_or_else(|error| error.raise());
        }
        let old: Self = mem::replace(self, small);
        let mut entries: Iter<'_, T> = old.iter();
        while let Some((root, slot, handle)) = entries.next_slot() {
            root.index.overwrite(slot, TOMBSTONE);
            // SAFETY: the handle came from this index, so its cell is filled. `old` is ours, and
            // with the slot gone it will not drop the entry.
            let (hash, entry): (Hash32, T) = unsafe {
                let hash: Hash32 = hash_of(root, handle, None);
                (hash, root.arena.room(handle).as_mut_ptr().read())
            };
            self.insert_distinct(hash, &mut Some(entry));
        }
    }

    fn hashed_handles(&self, rehash: Rehash<'_, T>) -> Vec<(Hash32, Handle)> {
        let mut all: Vec<(Hash32, Handle)> = Vec::with_capacity(self.len());
        let mut entries: Iter<'_, T> = self.iter();
        while let Some((root, _, handle)) = entries.next_slot() {
            // SAFETY: we have just read the handle from this index.
            all.push((unsafe { hash_of(root, handle, rehash) }, handle));
        }
        all
    }

    /// Moves an entry out, and frees its handle for another.
    ///
    /// # Safety
    /// The table is borrowed exclusively, `handle` was in the index of `root`, and nobody will find
    /// it there again.
    unsafe fn vacate(&self, root: &Generation<T>, handle: Handle) -> T {
        root.supply.lane().count(-1);
        (self.spares.give_removed(handle)).unwrap_or_else(|error| error.raise());
        // SAFETY: passed on.
        unsafe { root.arena.room(handle).as_mut_ptr().read() }
    }

    /// Drops every entry in place. If a destructor panics, the others still run.
    ///
    /// # Safety
    /// The index is emptied or freed before it is read again.
    unsafe fn drop_entries(&mut self) {
        self.chain.settle();
        if mem::needs_drop::<T>() {
            let drop_rest = |entries: &mut Iter<'_, T>| {
                while let Some((root, _, handle)) = entries.next_slot() {
                    // SAFETY: the cell is filled, the table is ours, and each handle comes once.
                    unsafe { root.arena.room(handle).as_mut_ptr().drop_in_place() };
                }
            };
            drop_rest(&mut Finally(self.iter(), drop_rest).0);
        }
    }
}

impl<T> Drop for Table<T> {
    fn drop(&mut self) {
        if mem::needs_drop::<T>() {
            // SAFETY: the index is freed next.
            unsafe { self.drop_entries() };
        }
    }
}

/// Empties an index that is borrowed exclusively, and places these handles in it.
///
/// # Safety
/// The handles came from this index, and their entries are still there.
unsafe fn refill<T>(root: &Generation<T>, handles: impl Iterator<Item = (Hash32, Handle)>) {
    (0..root.index.len()).for_each(|slot| root.index.overwrite(slot, EMPTY));
    for (hash, handle) in handles {
        let mut position: Position<'_, T> = root.start(hash);
        position.seek(hash, |_, _| false);
        // SAFETY: passed on.
        unsafe { position.claim(hash, handle) };
    }
}
