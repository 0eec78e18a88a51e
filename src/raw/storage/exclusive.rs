//! What a table can do when nobody shares it: move entries, take handles back and rebuild its index.
//!
//! Any growth is finished first. After that only the root's index is ever read, so the handles left
//! in outgrown ones do not matter.
//!
//! A removal fills its cell with the last entry, which keeps the cells dense, and so iteration as
//! cheap as the entries are few.

use std::mem;

use super::arena::{CellType, Segment};
use super::chain::Chain;
use super::generation::Generation;
use super::insertion::Held;
use super::runs::Runs;
use crate::math::slot::{FIRST_HANDLE, Handle, Hash32, TOMBSTONE};
use crate::raw::hints;
use crate::sync::Ordering::Relaxed;

/// Hashes the entry in a cell again, for a table that stores no hashes; `None` for one that does.
pub(crate) type HashCell<'f> = Option<&'f dyn Fn(Segment, Handle) -> Hash32>;
/// Moves an entry from the first cell to the second, which is the same one or is empty.
pub(crate) type MoveCell = unsafe fn((Segment, Handle), (Segment, Handle));

impl Generation {
    /// # Safety
    /// `handle` is known and published, and the caller has synchronised with that. `rehash` is as
    /// its type says.
    #[inline]
    pub(crate) unsafe fn hash_of(&self, handle: Handle, rehash: HashCell<'_>) -> Hash32 {
        // SAFETY: passed on.
        unsafe {
            match rehash {
                Some(rehash) => rehash(self.arena.segment(handle), handle),
                None => self.stored_hash(handle),
            }
        }
    }

    /// # Safety
    /// No other thread can reach the index, which has no tombstones and admits the entries.
    #[inline]
    pub(super) unsafe fn place_all(&self, mut entries: impl Iterator<Item = (Handle, Hash32)>) {
        let index = self.index;
        // SAFETY: passed on.
        let place = |(handle, hash)| unsafe { index.place(hash, handle) };
        if size_of_val(index.slots()) < hints::CACHED_BYTES {
            return entries.for_each(place);
        }
        // A batch at a time, so that the cache misses overlap.
        let (mut batch, mut len) = ([(0, Hash32(0)); 64], usize::MAX);
        while len >= batch.len() {
            len = 0;
            for (room, entry) in batch.iter_mut().zip(&mut entries) {
                index.prefetch(entry.1);
                (*room, len) = (entry, len + 1);
            }
            batch[..len].iter().copied().for_each(place);
        }
    }
}

impl Chain {
    /// Makes just the first `len` handles taken and published.
    pub(crate) fn reset(&mut self, len: usize) {
        self.reset_supplies(len);
    }

    fn reset_supplies(&self, len: usize) {
        for generation in self.generations() {
            let shape = generation.shape();
            let own = (len as u32).saturating_sub(shape.inherited());
            let end = shape.start + own.min(shape.added());
            generation.supply.reset(end);
        }
        self.fresh.set(None);
    }

    /// Indexes a table that is new, and whose entries were copied into its first `len` cells.
    ///
    /// # Safety
    /// Those cells are filled, with their hashes if it stores them, and are counted by `reset`.
    pub(crate) unsafe fn index_copies(&mut self, len: usize, rehash: HashCell<'_>, cell: CellType) {
        if let Some(only) = self.first() {
            self.warm_whole(only);
            while self.collapse(cell) {}
            let handles = FIRST_HANDLE..FIRST_HANDLE + len as Handle;
            // SAFETY: passed on.
            unsafe { only.place_all(handles.map(|it| (it, only.hash_of(it, rehash)))) };
        }
    }

    /// # Safety
    /// Both functions are for the type of this table's entries, and are as their types say.
    pub(crate) unsafe fn exclusive<'a>(
        &'a mut self,
        rehash: HashCell<'a>,
        move_cell: MoveCell,
    ) -> Option<Exclusive<'a>> {
        let root = self.settle()?;
        // After a removal an outgrown index is no longer final, so this is the last chance.
        // Relaxed: the table is ours.
        if root.removals.load(Relaxed) == 0 {
            // SAFETY: the table is ours.
            unsafe { self.release_all(root) };
        }
        Some(Exclusive {
            root,
            chain: self,
            rehash,
            move_cell,
        })
    }

    /// Empties the table, and leaks whatever its cells still hold.
    pub(crate) fn forget_entries(&mut self) {
        // SAFETY: no entry is listed, so none is hashed or moved.
        unsafe {
            if let Some(table) = self.exclusive(None, |_, _| ()) {
                table.rebuild(&mut []);
            }
        }
    }

    /// Whether a table of one generation, for just the entries, would be no better.
    pub(crate) fn is_tight(&mut self) -> bool {
        self.first().is_none_or(|first| {
            // Relaxed: the table is ours.
            let rebuilt = first.removals.load(Relaxed) == 0;
            rebuilt && first.next().is_none() && self.capacity() <= self.len()
        })
    }
}

/// A table that is borrowed exclusively, and is not growing. Every access is Relaxed for that reason.
pub(crate) struct Exclusive<'a> {
    chain: &'a Chain,
    pub(crate) root: &'a Generation,
    rehash: HashCell<'a>,
    move_cell: MoveCell,
}

impl Exclusive<'_> {
    /// Leaves a tombstone, and rebuilds the index about every εn/2 removals, as in the paper.
    ///
    /// # Safety
    /// `slot` is filled, and `take` moves the entry out of the cell that it is given.
    pub(crate) unsafe fn remove(&self, slot: usize, take: &mut dyn FnMut(Segment, Handle)) {
        let Self { root, .. } = *self;
        // Tombstones may take half of the slots that no handle can, so that one always stays empty.
        let allowed = (root.index.len() as u32 - root.capacity) / 2;
        let removals = root.removals.load(Relaxed);
        let last = (removals < allowed).then(|| self.last_entry()).flatten();
        let handle = root.index.handles(slot..slot + 1).sum();
        // SAFETY: the slot's entry is read out once, as its handle leaves the index. The last entry
        // moves into the cell that this empties. Hashing may panic, so it comes before either.
        unsafe {
            let segment = root.arena.segment(handle);
            if let Some(last) = last {
                let moved = (last != handle).then(|| self.locate(last));
                take(segment, handle);
                let tombstone = root.index.encoding.state(TOMBSTONE);
                root.index.overwrite(slot, tombstone);
                root.removals.store(removals + 1, Relaxed);
                moved.inspect(|&moved| self.relocate(moved, last, handle));
                self.pop(true);
            } else {
                let mut others = self.hashed_handles();
                others.retain(|&(other, _)| other != handle);
                take(segment, handle);
                self.rebuild(&mut others);
            }
        }
    }

    /// The greatest handle taken, once the last entries have moved into the cells that lost races
    /// left empty. `None` if it may not be published, because the spares once ran out of memory.
    fn last_entry(&self) -> Option<Handle> {
        let chain = self.chain;
        let spare = || Some(Held::new(chain, chain.take_spare()?));
        let mut holes: Vec<_> = std::iter::from_fn(spare).collect();
        if !holes.is_empty() && chain.taken() != chain.len() + holes.len() {
            return None;
        }
        holes.sort_unstable_by_key(|hole| hole.taken.handle);
        while let Some(hole) = holes.pop() {
            let last = chain.last_taken().expect("the hole is taken").1.handle;
            // SAFETY: no later hole is left, so `last` is this one or is published.
            let moved = (last != hole.taken.handle).then(|| unsafe { self.locate(last) });
            let hole = hole.keep();
            if let Some(moved) = moved {
                // SAFETY: the hole's cell is empty, and `last` is given up next.
                unsafe { self.relocate(moved, last, hole.handle) };
                hole.count();
            }
            self.pop(moved.is_some());
        }
        let (_, last) = chain.last_taken()?;
        last.block.survey().1.is_empty().then_some(last.handle)
    }

    /// Makes the greatest handle taken unused again.
    fn pop(&self, counted: bool) {
        let (owner, _) = self.chain.last_taken().expect("a handle is taken");
        owner.supply.pop(counted);
        self.chain.fresh.set(Some(owner));
    }

    /// The handle of each entry, with its hash.
    pub(crate) fn hashed_handles(&self) -> Vec<(Handle, Hash32)> {
        let (mut runs, mut all) = (Runs::new(self.chain), Vec::with_capacity(self.chain.len()));
        // SAFETY: the chain is borrowed, and its root knows every published handle.
        unsafe {
            while let Some(run) = runs.next() {
                all.extend(
                    run.handles
                        .map(|it| (it, self.root.hash_of(it, self.rehash))),
                );
            }
        }
        all
    }

    /// Makes these the only entries: packs them into the first cells, and indexes them afresh.
    ///
    /// # Safety
    /// The handles are distinct, and their cells are filled.
    pub(crate) unsafe fn rebuild(&self, entries: &mut [(Handle, Hash32)]) {
        let Self { chain, root, .. } = *self;
        entries.sort_unstable_by_key(|&(handle, _)| handle);
        let packed = chain.generations().flat_map(|each| each.shape().handles());
        // SAFETY: passed on. In this order, an entry moves down to a cell that is empty by then.
        unsafe {
            for ((handle, hash), to) in entries.iter_mut().zip(packed) {
                self.move_entry(mem::replace(handle, to), to, *hash);
            }
            if !chain.is_empty() || root.removals.load(Relaxed) > 0 {
                root.index.clear(chain.barely_uses(root));
            }
            root.place_all(entries.iter().copied());
        }
        root.removals.store(0, Relaxed);
        while chain.spares.take().is_some() {}
        chain.reset_supplies(entries.len());
    }

    /// The slot of an entry, and its hash.
    ///
    /// # Safety
    /// `handle` is published.
    unsafe fn locate(&self, handle: Handle) -> (usize, Hash32) {
        // SAFETY: passed on.
        let hash = unsafe { self.root.hash_of(handle, self.rehash) };
        let index = &self.root.index;
        // A key whose hash has changed is not where a lookup goes.
        let anywhere = || index.handles(0..index.len()).position(|it| it == handle);
        let slot = self.root.position_of(hash, handle).map(|walk| walk.slot());
        (slot.or_else(anywhere).expect("it is published"), hash)
    }

    /// Moves an entry to another cell, and points its slot there.
    ///
    /// # Safety
    /// As for `move_entry`, and `slot` holds `from`.
    unsafe fn relocate(&self, (slot, hash): (usize, Hash32), from: Handle, to: Handle) {
        let index = &self.root.index;
        // SAFETY: passed on.
        unsafe {
            self.move_entry(from, to, hash);
            index.overwrite(slot, index.encoding.word(hash, to));
        }
    }

    /// # Safety
    /// The cell of `from` is filled, and that of `to` is the same one or is empty.
    unsafe fn move_entry(&self, from: Handle, to: Handle, hash: Hash32) {
        // SAFETY: passed on. The root is the newest generation, so it knows both.
        unsafe {
            let [source, target] = [from, to].map(|it| (self.root.arena.segment(it), it));
            (self.move_cell)(source, target);
            self.root.store_hash(target.0, to, hash);
        }
    }
}
