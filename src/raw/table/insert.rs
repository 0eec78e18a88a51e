//! Inserts: find the key absent, take a handle, fill its cell, and CAS the first free slot.
//!
//! An entry is offered as `&mut Option<T>`, and taken only if it goes in. Passing it by value would
//! copy it at every call, which overflows the stack of a debug build when entries are large.

use super::{Found, Table, Vacancy};
use crate::error::TryReserveError;
use crate::math::slot::{EMPTY, Hash32};
use crate::raw::storage::arena::Segment;
use crate::raw::storage::block::Taken;
use crate::raw::storage::generation::Generation;
use crate::raw::storage::insertion::Ask;

const OFFERED: &str = "an entry is on offer";

/// Why an entry did not go in.
pub(crate) enum Reason<'a, T> {
    /// An equal key got there first.
    Occupied(Found<'a, T>),
    /// The table is at its limit, or could not grow.
    NoRoom(TryReserveError),
}

impl<T> Table<T> {
    /// Publishes `entry`, unless there is one that is `same(theirs, ours)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn insert(
        &self,
        hash: Hash32,
        entry: &mut Option<T>,
        mut same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'_, T>, Reason<'_, T>> {
        let ours = entry.as_ref().expect(OFFERED);
        match self.entry(hash, |theirs| same(theirs, ours)) {
            Ok(winner) => Err(Reason::Occupied(winner)),
            Err(vacancy) => vacancy.insert(entry, same),
        }
    }

    /// The long way, for a key that was absent, with the handle `taken` if the caller has one.
    #[cold]
    #[inline(never)]
    pub(super) fn insert_slowly<'a>(
        &'a self,
        hash: Hash32,
        taken: Option<Taken<'a>>,
        entry: &mut Option<T>,
        mut same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let ask = &mut |ask, segment: Segment, handle| {
            // SAFETY: the cell is one of ours, and is in the state that the question implies.
            unsafe {
                let cell = segment.cell::<T>(handle);
                match ask {
                    Ask::Compare => return same(cell.get(), entry.as_ref().expect(OFFERED)),
                    Ask::Fill => cell.as_mut_ptr().write(entry.take().expect(OFFERED)),
                    Ask::TakeBack => *entry = Some(cell.as_mut_ptr().read()),
                }
            }
            false
        };
        // SAFETY: `ask` does as it is asked, and the cell that the insert returns is published.
        unsafe {
            let outcome = self.chain.insert(hash, taken, Self::CELL, ask);
            let (segment, handle, ours) = outcome.map_err(Reason::NoRoom)?;
            let entry = segment.cell(handle).get();
            let found = Found { entry, handle };
            if ours {
                Ok(found)
            } else {
                Err(Reason::Occupied(found))
            }
        }
    }
}

impl<'a, T> Vacancy<'a, T> {
    /// Publishes `entry`, unless a racer has published one that is `same(theirs, ours)`.
    ///
    /// Every instruction here counts: the fewer, the sooner the processor reaches the next call and
    /// overlaps its cache miss with ours. So this is the short way: one handle from the thread's
    /// block, and one CAS on a slot that is simply empty.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn insert(
        self,
        entry: &mut Option<T>,
        same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let Self { table, hash, .. } = self;
        let mut taken = None;
        if let (Some(root), Some(fresh)) = (self.root, table.chain.fresh()) {
            let slot = match self.slot {
                None => root.prepare_vacancy(hash),
                slot => slot,
            };
            if let Some(slot) = slot {
                taken = fresh.supply.take();
                // SAFETY: the root is ours, the slot is in its index, and we hold the handle.
                if let Some(found) = unsafe { root.publish(slot, hash, taken, entry) } {
                    return Ok(found);
                }
            }
        }
        table.insert_slowly(hash, taken, entry, same)
    }
}

impl Generation {
    /// Tries to put `entry` in `slot`, if that is empty. Otherwise the entry stays on offer, and the
    /// handle stays the caller's.
    ///
    /// # Safety
    /// This generation holds `T`s, and has this slot. The caller holds `taken`, from the same table.
    #[inline(always)]
    unsafe fn publish<T>(
        &self,
        slot: usize,
        hash: Hash32,
        taken: Option<Taken<'_>>,
        entry: &mut Option<T>,
    ) -> Option<Found<'_, T>> {
        let taken = taken?;
        let handle = taken.handle;
        if !self.index.admits(handle) {
            return None;
        }
        // SAFETY: a generation knows the handles that it admits. The cell is ours until `claim`
        // publishes it, filled. If that fails, nobody saw it.
        unsafe {
            let segment = self.arena.segment(handle);
            let cell = segment.cell::<T>(handle);
            self.store_hash(segment, handle, hash);
            cell.as_mut_ptr().write(entry.take().expect(OFFERED));
            if !self.index.claim(slot, EMPTY, hash, handle) {
                *entry = Some(cell.as_mut_ptr().read());
                return None;
            }
            taken.count();
            Some(Found {
                entry: cell.get(),
                handle,
            })
        }
    }
}

impl<'a, T> Reason<'a, T> {
    /// The entry that got there first, if that is the reason.
    #[inline]
    pub(crate) fn winner(self) -> Result<Found<'a, T>, TryReserveError> {
        match self {
            Self::Occupied(winner) => Ok(winner),
            Self::NoRoom(error) => Err(error),
        }
    }
}
