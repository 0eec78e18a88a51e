//! What a table can do when nobody shares it: move entries, take handles back and rebuild its index.
//!
//! Any growth is finished first. After that only the root's index is ever read, so the handles left
//! in outgrown ones do not matter. Nothing here fails for want of memory.
//!
//! Each part calls only on this file and on the parts before it:
//!
//! - [`holes`]: fills the cells that lost races have left empty.
//! - [`rebuild`]: drops any number of entries in one pass, and indexes the rest afresh.
//! - [`remove`]: removes entries one at a time, and chooses when to rebuild instead.

mod holes;
mod rebuild;
mod remove;

pub(crate) use self::rebuild::Sweep;
use super::cells::Segment;
use super::chain::Chain;
use super::generation::{Generation, HashCell, hash_of};
use super::iter::Run;
use crate::math::slot::Handle;

/// Moves an entry from the first cell to the second, which is empty.
pub(crate) type MoveCell = unsafe fn((Segment, Handle), (Segment, Handle));

/// A table that is borrowed exclusively, and is not growing.
pub(crate) struct Exclusive<'a> {
    chain: &'a Chain,
    /// The newest generation, so it knows every handle.
    pub(crate) root: &'a Generation,
    rehash: HashCell<'a>,
    move_cell: MoveCell,
}

impl<'a> Exclusive<'a> {
    /// `None` means that the table has not allocated yet.
    ///
    /// # Safety
    /// Both functions are for the type of this table's entries, and are as their types say.
    pub(crate) unsafe fn new(
        chain: &'a mut Chain,
        rehash: HashCell<'a>,
        move_cell: MoveCell,
    ) -> Option<Self> {
        let root = chain.finish_migration()?;
        // After a removal no outgrown index counts as final, so the first removal gives them all back.
        if root.removals() == 0 {
            // SAFETY: the table is ours.
            unsafe { chain.decommit_all(root) };
        }
        Some(Self {
            chain,
            root,
            rehash,
            move_cell,
        })
    }

    /// The first handles from `from` on that are taken. They are published if there are no holes.
    fn run_from(&self, from: Handle) -> Option<Run> {
        let mut later = self.chain.first()?.first_admitting(from)?.onward();
        let handles = later.find_map(|each| each.supply.taken_from(from))?;
        // SAFETY: the root knows every handle.
        let segment = unsafe { self.root.arena.segment(handles.start) };
        Some(Run { segment, handles })
    }

    fn handle_in(&self, slot: usize) -> Handle {
        self.root.index.state(slot).handle().expect("it is filled")
    }

    /// The slot of an entry. For a table that stores no hashes, this runs the user's code.
    ///
    /// # Safety
    /// `handle` is published.
    unsafe fn slot_of(&self, handle: Handle) -> usize {
        // SAFETY: passed on.
        let hash = unsafe { hash_of(self.root, handle, self.rehash) };
        if let Some(walk) = self.root.position_of(hash, handle) {
            return walk.slot();
        }
        // A key whose hash has changed is not where a lookup goes.
        let mut states = self.root.index.states(0..self.root.index.len());
        let slot = states.position(|state| state.handle() == Some(handle));
        slot.expect("it is published")
    }

    /// Moves the entry of a slot to another cell, and points the slot there.
    ///
    /// # Safety
    /// `slot` is filled, and the cell of `to` is empty.
    unsafe fn relocate(&self, slot: usize, to: Handle) {
        // SAFETY: passed on.
        unsafe {
            self.move_entry(self.handle_in(slot), to);
            self.root.index.repoint(slot, to);
        }
    }

    /// Moves an entry, and its stored hash.
    ///
    /// # Safety
    /// The cell of `from` is filled, and that of `to` is empty.
    #[inline]
    unsafe fn move_entry(&self, from: Handle, to: Handle) {
        let root = self.root;
        // SAFETY: passed on, and the root knows both.
        unsafe {
            let (source, target) = (root.arena.segment(from), root.arena.segment(to));
            (self.move_cell)((source, from), (target, to));
            if root.stores_hashes() {
                root.store_hash(target, to, root.stored_hash(from));
            }
        }
    }
}
