//! What `&mut` allows: changing, removing and dropping entries.

use std::mem;

use super::cells::Cells;
use super::{Rehash, Table, with_cell_hasher};
use crate::math::slot::{Handle, Hash32};
use crate::raw::finally::Finally;
use crate::raw::storage::arena::Segment;
use crate::raw::storage::exclusive::Exclusive;
use crate::raw::storage::walk::Walk;

impl<T> Table<T> {
    pub(crate) fn find_mut(&mut self, hash: Hash32, eq: impl FnMut(&T) -> bool) -> Option<&mut T> {
        let handle = self.find(hash, eq)?.handle;
        let owner = self.chain.root()?.first_admitting(handle)?;
        // SAFETY: a generation knows the handles that it admits, the cell is filled, the table is ours.
        Some(unsafe { &mut *owner.arena.segment(handle).cell(handle).as_mut_ptr() })
    }

    /// Calls `with`, unless the table has not allocated yet.
    fn exclusively<R>(
        &mut self,
        rehash: Rehash<'_, T>,
        with: impl FnOnce(Exclusive<'_>) -> Option<R>,
    ) -> Option<R> {
        unsafe fn move_cell<T>(from: (Segment, Handle), to: (Segment, Handle)) {
            // SAFETY: the storage gives two cells of a table of `T`s that it has to itself.
            unsafe {
                let source = from.0.cell::<T>(from.1).as_mut_ptr();
                source.copy_to(to.0.cell(to.1).as_mut_ptr(), 1);
            }
        }
        with_cell_hasher(self.plan(), rehash, |rehash| {
            // SAFETY: both functions are for `T`.
            with(unsafe { self.chain.exclusive(rehash, move_cell::<T>) }?)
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

    /// Drops each entry that `keep` refuses, and rebuilds the index without tombstones.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool, rehash: Rehash<'_, T>) {
        const DROPPED: Handle = 0;
        self.exclusively(rehash, |table| {
            let rebuild = |all: &mut Vec<(Handle, Hash32)>| {
                all.retain(|&(handle, _)| handle != DROPPED);
                // SAFETY: these are the entries left.
                unsafe { table.rebuild(all) };
            };
            let mut all = Finally(table.hashed_handles(), rebuild);
            for (handle, _) in &mut all.0 {
                // SAFETY: each handle is listed once, its cell is filled, and the table is ours. The
                // index is rebuilt without the dropped ones before anyone reads it again.
                unsafe {
                    let entry = table.root.arena.segment(*handle).cell(*handle).as_mut_ptr();
                    if !keep(&mut *entry) {
                        *handle = DROPPED;
                        entry.drop_in_place();
                    }
                }
            }
            Some(())
        });
    }

    /// Drops every entry and keeps the memory.
    pub(crate) fn clear(&mut self) {
        drop(self.drain());
    }
}

impl<T> Drop for Table<T> {
    #[inline]
    fn drop(&mut self) {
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
