//! What `&mut` allows: changing, removing and dropping entries.
//!
//! Each call first finishes any growth. After that only the root's index is ever read, so the
//! handles left in outgrown ones do not matter.
//!
//! Nobody holds a reference, so entries may move. A removal fills its cell with the last entry,
//! which keeps the cells dense, and so iteration as cheap as the entries are few.

use std::{mem, ptr};

use super::cells::Cells;
use super::insert::Held;
use super::{Rehash, Table};
use crate::math::slot::{Handle, Hash32, TOMBSTONE};
use crate::raw::finally::Finally;
use crate::raw::storage::generation::Generation;
use crate::raw::storage::path::Until;
use crate::sync::Ordering::Relaxed;

impl<T> Table<T> {
    pub(crate) fn find_mut(&mut self, hash: Hash32, eq: impl FnMut(&T) -> bool) -> Option<&mut T> {
        let root = self.chain.settle()?;
        let handle = self.find(hash, eq)?.handle;
        // SAFETY: the newest generation knows every handle, the cell is filled, the table is ours.
        Some(unsafe { &mut *root.arena.cell(handle).as_mut_ptr() })
    }

    /// Leaves a tombstone, and rebuilds the index about every εn/2 removals, as in the paper.
    pub(crate) fn remove(
        &mut self,
        hash: Hash32,
        eq: impl FnMut(&T) -> bool,
        rehash: Rehash<'_, T>,
    ) -> Option<T> {
        let root = self.chain.settle()?;
        let mut position = root.start(hash);
        position.find(hash, Until::Empty, eq)?;
        let slot = position.slot();
        // Tombstones may take half of the slots that no handle can, so that one always stays empty.
        let allowed = (root.index.len() as u32 - root.shape.capacity) / 2;
        // Relaxed, here and below: the table is ours.
        let tombstones = root.tombstones.load(Relaxed);
        // SAFETY: the table is ours, and the slot's entry is read out once, as its handle leaves the
        // index. The last entry, which is published, moves into the cell that this empties.
        unsafe {
            let in_place = tombstones < allowed && self.fill_spare_cells(root, rehash);
            let handle = root.index.handle_at(slot).expect("it was found there");
            let cell = || root.arena.cell(handle).as_mut_ptr();
            // Hashing may panic, so in both cases it comes before the entry is touched.
            if in_place {
                let (_, last) = self.chain.last_taken().expect("there is an entry");
                let moved = (last != handle).then(|| root.locate(last, rehash));
                let entry = cell().read();
                root.index.overwrite(slot, TOMBSTONE);
                root.tombstones.store(tombstones + 1, Relaxed);
                moved.inspect(|&moved| root.relocate(moved, last, handle));
                self.chain.pop(true);
                Some(entry)
            } else {
                let mut others = self.hashed_handles(rehash);
                others.retain(|&(other, _)| other != handle);
                let entry = cell().read();
                self.rebuild(&mut others);
                Some(entry)
            }
        }
    }

    /// Moves the last entries into the cells that lost races have left empty. Returns whether every
    /// handle taken is then published, as it is unless the spares once ran out of memory.
    ///
    /// # Safety
    /// The table is borrowed exclusively, and `root` is its newest generation.
    unsafe fn fill_spare_cells(&self, root: &Generation<T>, rehash: Rehash<'_, T>) -> bool {
        let spare = || Some(self.held(self.take_spare()?));
        let mut holes: Vec<Held<'_>> = std::iter::from_fn(spare).collect();
        self.chain.pass_complete_blocks();
        if self.chain.taken() != self.len() + holes.len() {
            return false;
        }
        holes.sort_unstable_by_key(|hole| hole.taken.handle);
        while let Some(hole) = holes.pop() {
            let (_, last) = self.chain.last_taken().expect("the hole is taken");
            // SAFETY: no later hole is left, so `last` is this one or is published.
            let moved = (last != hole.taken.handle).then(|| unsafe { root.locate(last, rehash) });
            let hole = hole.keep();
            if let Some(moved) = moved {
                // SAFETY: the hole's cell is empty, and `last` is given up next.
                unsafe { root.relocate(moved, last, hole.handle) };
                hole.count();
            }
            self.chain.pop(moved.is_some());
        }
        true
    }

    /// Drops each entry that `keep` refuses, and rebuilds the index without tombstones.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool, rehash: Rehash<'_, T>) {
        const DROPPED: Handle = 0;
        let Some(root) = self.chain.settle() else {
            return;
        };
        let rebuild = |all: &mut Vec<(Handle, Hash32)>| {
            all.retain(|&(handle, _)| handle != DROPPED);
            // SAFETY: the table is ours, and these are the entries left.
            unsafe { self.rebuild(all) };
        };
        let mut all = Finally(self.hashed_handles(rehash), rebuild);
        for (handle, _) in &mut all.0 {
            // SAFETY: each handle is listed once, its cell is filled, and the table is ours. The
            // index is rebuilt without the dropped ones before anyone reads it again.
            unsafe {
                let entry = root.arena.cell(*handle).as_mut_ptr();
                if !keep(&mut *entry) {
                    *handle = DROPPED;
                    entry.drop_in_place();
                }
            }
        }
    }

    /// Drops every entry and keeps the memory.
    pub(crate) fn clear(&mut self) {
        drop(self.drain());
    }

    /// Empties the table, and leaks whatever its cells still hold.
    pub(super) fn forget_entries(&mut self) {
        // SAFETY: the table is ours, and no handle is listed.
        unsafe { self.rebuild(&mut []) };
    }

    /// Moves the entries to one generation of just their size. Only for a table that stores hashes.
    pub(crate) fn shrink_to_fit(&mut self) {
        let len = self.len();
        let tight = |first: &Generation<T>| {
            !first.is_linked() && !first.has_tombstones() && self.capacity() <= len
        };
        if self.chain.first().is_none_or(tight) {
            return;
        }
        let small = Self::new(self.plan().compact());
        if len > 0 {
            small
                .chain
                .reserve(len)
                .unwrap_or_else(|error| error.raise());
        }
        // SAFETY: nothing here can panic, and the old table forgets the entries that were moved.
        let small = small.filled_from(self, None, |entry| unsafe { ptr::read(entry) });
        self.chain.reset(0);
        *self = small;
    }

    /// The handle of each entry, with its hash.
    fn hashed_handles(&self, rehash: Rehash<'_, T>) -> Vec<(Handle, Hash32)> {
        let mut all = Vec::with_capacity(self.len());
        if let Some(root) = self.chain.settle() {
            // SAFETY: the table is not shared, so the root knows every published handle.
            let hashed = |handle| (handle, unsafe { root.hash_of(handle, rehash) });
            self.iter().for_each(|found| all.push(hashed(found.handle)));
        }
        all
    }

    /// Makes these the only entries: packs them into the first cells, and indexes them afresh.
    ///
    /// # Safety
    /// The table is borrowed exclusively. The handles are distinct, and their cells are filled.
    unsafe fn rebuild(&self, entries: &mut [(Handle, Hash32)]) {
        let Some(root) = self.chain.settle() else {
            return;
        };
        entries.sort_unstable_by_key(|&(handle, _)| handle);
        // SAFETY: passed on. In this order, an entry moves down to a cell that is empty by then.
        unsafe {
            let packed = self
                .chain
                .generations()
                .flat_map(|each| each.shape.handles());
            for ((handle, hash), to) in entries.iter_mut().zip(packed) {
                root.move_entry(mem::replace(handle, to), to, *hash);
            }
            root.index.clear();
            root.index.place_all(entries.iter().copied());
        }
        root.tombstones.store(0, Relaxed);
        while self.spares.take().is_some() {}
        self.chain.reset(entries.len());
    }
}

impl<T> Generation<T> {
    /// The slot of an entry, and its hash.
    ///
    /// # Safety
    /// The table is borrowed exclusively, this is its newest generation, and `handle` is published.
    unsafe fn locate(&self, handle: Handle, rehash: Rehash<'_, T>) -> (usize, Hash32) {
        // SAFETY: passed on.
        let hash = unsafe { self.hash_of(handle, rehash) };
        // A key whose hash has changed is not on its path.
        let anywhere =
            || (0..self.index.len()).find(|&slot| self.index.handle_at(slot) == Some(handle));
        let slot = self
            .position_of(hash, handle)
            .map(|position| position.slot());
        (slot.or_else(anywhere).expect("it is published"), hash)
    }

    /// Moves an entry to another cell, and points its slot there.
    ///
    /// # Safety
    /// As for `move_entry`, and `slot` holds `from`.
    unsafe fn relocate(&self, (slot, hash): (usize, Hash32), from: Handle, to: Handle) {
        // SAFETY: passed on.
        unsafe {
            self.move_entry(from, to, hash);
            self.index
                .overwrite(slot, self.index.encoding.word(hash, to));
        }
    }

    /// # Safety
    /// The table is borrowed exclusively, and this is its newest generation. The cell of `from` is
    /// filled, and that of `to` is the same one or is empty.
    unsafe fn move_entry(&self, from: Handle, to: Handle, hash: Hash32) {
        // SAFETY: passed on.
        unsafe {
            let source = self.arena.cell(from).as_mut_ptr();
            source.copy_to(self.arena.cell(to).as_mut_ptr(), 1);
            self.store_hash(to, hash);
        }
    }
}

impl<T> Drop for Table<T> {
    #[inline]
    fn drop(&mut self) {
        if mem::needs_drop::<T>() {
            // SAFETY: the table is ours, and is freed next.
            unsafe { Cells::new(self).drop_rest() };
        }
    }
}
