//! Removes entries one at a time.
//!
//! A removal leaves a tombstone, and fills its cell with the last entry. That keeps the cells dense,
//! and so iteration as cheap as the entries are few.

use super::Exclusive;
use super::rebuild::Sweep;
use crate::math::slot::{FIRST_HANDLE, Handle};
use crate::raw::finally::Finally;
use crate::raw::storage::cells::Segment;
use crate::raw::storage::iter::Run;

/// A removal costs about as much as a rebuild spends on this many entries,
const ENTRIES_PER_REMOVAL: usize = 32;
/// or on wiping this many slots.
const SLOTS_PER_REMOVAL: usize = 1024;

impl Exclusive<'_> {
    /// Removes one entry, and rebuilds the index about every εn/2 removals, as in the paper.
    ///
    /// # Safety
    /// `slot` is filled, and `take` moves the entry out of the cell that it is given.
    pub(crate) unsafe fn remove(&self, mut slot: usize, take: &mut dyn FnMut(Segment, Handle)) {
        let sweep = &mut OnlyTheFirst(take);
        // SAFETY: passed on. Filling holes changes which handle a slot has, but not which entry.
        unsafe {
            if self.tombstones_allowed() == 0 {
                self.fill_holes();
                let handle = self.handle_in(slot);
                if self.rebuild(Some((handle, sweep))).is_ok() {
                    return;
                }
                self.rehash_in_place();
                slot = self.slot_of(handle);
            }
            self.swap_remove(slot, sweep);
        }
    }

    /// Disposes of each entry that `sweep` chooses, in one walk over the cells.
    ///
    /// # Safety
    /// `sweep` is for the type of the entries.
    pub(crate) unsafe fn sweep(&self, sweep: &mut dyn Sweep) {
        self.fill_holes();
        // It rebuilds once its removals have cost about as much as that will.
        let rebuild_cost =
            self.chain.len() / ENTRIES_PER_REMOVAL + self.root.index.len() / SLOTS_PER_REMOVAL;
        let (mut from, mut removed) = (FIRST_HANDLE, 0);
        // SAFETY: passed on. There are no holes and a removal leaves none, so each run is published.
        unsafe {
            while let Some(handle) = self.runs_from(from).find_map(|run| sweep.first_to_go(run)) {
                let crowded = self.tombstones_allowed() == 0;
                let rebuild_is_due = crowded || removed == rebuild_cost;
                if rebuild_is_due && self.rebuild(Some((handle, sweep))).is_ok() {
                    return;
                }
                if crowded {
                    self.rehash_in_place();
                }
                self.swap_remove(self.slot_of(handle), sweep);
                removed += 1;
                // The entry that is here now was the last, and has not been asked about.
                from = handle;
            }
        }
    }

    /// Leaves the index with no tombstone.
    pub(crate) fn clear_tombstones(&self) {
        if self.root.removals() > 0 {
            self.fill_holes();
            // SAFETY: there are no holes, and no entry goes.
            unsafe {
                if self.rebuild(None).is_err() {
                    self.rehash_in_place();
                }
            }
        }
    }

    /// Tombstones may take half of the slots that no handle can, so that walks stay short.
    fn tombstones_allowed(&self) -> usize {
        let most = (self.root.index.len() - self.root.capacity as usize) / 2;
        most.saturating_sub(self.root.removals() as usize)
    }

    /// # Safety
    /// `slot` is filled, and `sweep` is for the type of the entries.
    unsafe fn swap_remove(&self, slot: usize, sweep: &mut dyn Sweep) {
        let Self { chain, root, .. } = *self;
        let last = self.last_entry();
        let handle = self.handle_in(slot);
        // Hashing may panic, so it comes before any change.
        // SAFETY: the last entry is published.
        let slot_of_last = (last != handle).then(|| unsafe { self.slot_of(last) });
        // SAFETY: the table is ours, and this runs once the cell of `handle` is empty.
        let _close_gap = Finally((), |_: &mut ()| unsafe {
            root.index.bury(slot);
            root.set_removals(root.removals().saturating_add(1));
            if let Some(slot_of_last) = slot_of_last {
                self.relocate(slot_of_last, handle);
            }
            chain.pop(true);
        });
        // SAFETY: the cell is filled, and is filled again or given up next.
        unsafe { sweep.dispose(root.arena.segment(handle), handle) };
    }
}

/// A sweep that chooses no entry beyond the one that it is given.
struct OnlyTheFirst<'f>(&'f mut dyn FnMut(Segment, Handle));

impl Sweep for OnlyTheFirst<'_> {
    unsafe fn first_to_go(&mut self, _: Run) -> Option<Handle> {
        None
    }

    unsafe fn dispose(&mut self, segment: Segment, handle: Handle) {
        (self.0)(segment, handle);
    }
}
