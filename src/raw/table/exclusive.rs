//! What `&mut` allows: changing, removing and dropping entries.

use std::marker::PhantomData;
use std::mem;

use super::cells::Cells;
use super::{Rehash, Table, with_cell_hasher};
use crate::math::slot::{Handle, Hash32};
use crate::raw::finally::Finally;
use crate::raw::storage::cells::Segment;
use crate::raw::storage::exclusive::{Exclusive, Sweep};
use crate::raw::storage::generation::Walk;
use crate::raw::storage::iter::Run;
use crate::sync::user_model;

impl<T> Table<T> {
    pub(crate) fn find_mut(&mut self, hash: Hash32, eq: impl FnMut(&T) -> bool) -> Option<&mut T> {
        let handle = self.find(hash, eq)?.handle;
        let owner = self.chain.root()?.first_admitting(handle)?;
        // SAFETY: a generation knows the handles that it admits, the cell is filled, the table is ours.
        Some(unsafe { &mut *owner.arena.segment(handle).cell(handle).as_mut_ptr() })
    }

    /// Calls `with`, unless the table has not allocated yet.
    pub(super) fn exclusively<R>(
        &mut self,
        rehash: Rehash<'_, T>,
        with: impl FnOnce(Exclusive<'_>) -> Option<R>,
    ) -> Option<R> {
        unsafe fn move_cell<T>(from: (Segment, Handle), to: (Segment, Handle)) {
            // SAFETY: the storage gives two cells of a table of `T`s that it has to itself.
            unsafe {
                let source = from.0.cell::<T>(from.1).as_mut_ptr();
                source.copy_to_nonoverlapping(to.0.cell(to.1).as_mut_ptr(), 1);
            }
        }
        with_cell_hasher(self.plan(), rehash, |rehash| {
            // SAFETY: both functions are for `T`.
            with(unsafe { Exclusive::new(&mut self.chain, rehash, move_cell::<T>) }?)
        })
    }

    pub(crate) fn remove(
        &mut self,
        hash: Hash32,
        eq: impl FnMut(&T) -> bool,
        rehash: Rehash<'_, T>,
    ) -> Option<T> {
        self.exclusively(rehash, |table| {
            let (mut walk, mut entry) = (table.root.lookup(hash), None);
            // SAFETY: the root is ours and has no successor, so the walk stops at a filled slot of
            // its index. The closure moves the entry out.
            unsafe {
                Self::walk_to(&mut walk, Walk::next_candidate, eq)?;
                table.remove(walk.slot(), &mut |segment, handle| {
                    entry = Some(segment.cell::<T>(handle).as_mut_ptr().read());
                });
            }
            entry
        })
    }

    /// Drops each entry that `keep` refuses.
    pub(crate) fn retain(&mut self, keep: impl FnMut(&mut T) -> bool, rehash: Rehash<'_, T>) {
        self.exclusively(rehash, |table| {
            // SAFETY: the sweep is for `T`.
            unsafe { table.sweep(&mut Retain(keep, PhantomData)) };
            Some(())
        });
    }

    /// Rebuilds the index if it has tombstones.
    pub(crate) fn clear_tombstones(&mut self, rehash: Rehash<'_, T>) {
        self.exclusively(rehash, |table| {
            table.clear_tombstones();
            Some(())
        });
    }

    /// Drops every entry and keeps the memory.
    pub(crate) fn clear(&mut self) {
        drop(self.drain());
    }
}

/// Sweeps a table of `T`s with a function that says which to keep.
struct Retain<T, F>(F, PhantomData<T>);

impl<T, F: FnMut(&mut T) -> bool> Sweep for Retain<T, F> {
    unsafe fn first_to_go(&mut self, run: Run) -> Option<Handle> {
        let (segment, mut handles) = (run.segment, run.handles);
        // SAFETY: the cell is filled, and the table is ours.
        handles.find(|&it| !(self.0)(unsafe { &mut *segment.cell(it).as_mut_ptr() }))
    }

    unsafe fn dispose(&mut self, segment: Segment, handle: Handle) {
        // SAFETY: passed on.
        unsafe { segment.cell::<T>(handle).as_mut_ptr().drop_in_place() };
    }
}

impl<T> Drop for Table<T> {
    #[inline]
    fn drop(&mut self) {
        user_model!(if crate::sync::steps::must_leak() {
            return;
        });
        // SAFETY: this is the last use of the chain, whose cells are for `T`.
        let this = Finally(self, |this: &mut &mut Self| unsafe {
            this.chain.free(Self::CELL)
        });
        if const { mem::needs_drop::<T>() } {
            // SAFETY: the table is ours, and is freed next.
            unsafe { Cells::new(&this.0.chain).drop_rest::<T>() };
        }
    }
}
