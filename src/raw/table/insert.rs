//! Inserts: find the key absent, take a handle, fill its cell, and CAS the first free slot.
//!
//! An entry is offered as `&mut Option<T>`, and taken only if it goes in. Passing it by value would
//! copy it at every call, which overflows the stack of a debug build when entries are large.

use super::{Found, Table, Vacancy};
use crate::error::NoRoom;
use crate::math::slot::{BLANK, Handle, Hash32};
use crate::raw::storage::cells::Segment;
use crate::raw::storage::chain::{Offer, Stored};
use crate::raw::storage::generation::Generation;
use crate::raw::storage::handles::Taken;
use crate::sync::user_model;

const OFFERED: &str = "an entry is on offer";

/// Why an entry did not go in.
pub(crate) enum Reason<'a, T> {
    /// An equal key got there first.
    Occupied(Found<'a, T>),
    NoRoom(NoRoom),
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
        user_model!(return self.insert_in_one_step(hash, entry, same));
        let ours = entry.as_ref().expect(OFFERED);
        match self.entry(hash, |theirs| same(theirs, ours)) {
            Ok(winner) => Err(Reason::Occupied(winner)),
            Err(vacancy) => vacancy.insert(entry, same),
        }
    }

    /// The slow path, for a key that was absent, with the handle `taken` if the caller has one.
    #[cold]
    #[inline(never)]
    pub(super) fn insert_slow<'a>(
        &'a self,
        hash: Hash32,
        taken: Option<Taken<'a>>,
        entry: &mut Option<T>,
        same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let offer = &mut TypedOffer { entry, same };
        // SAFETY: the offer is a `T`, and the caller holds the handle.
        match unsafe { self.chain.insert(hash, taken, Self::CELL, offer) } {
            Ok(Stored {
                segment,
                handle,
                won,
            }) => {
                // SAFETY: the cell that an insert returns is published.
                let entry = unsafe { segment.cell(handle).get() };
                let found = Found { entry, handle };
                if won {
                    Ok(found)
                } else {
                    Err(Reason::Occupied(found))
                }
            }
            Err(error) => Err(Reason::NoRoom(error)),
        }
    }
}

/// It must be offered only to a table of `T`s.
struct TypedOffer<'e, T, F> {
    entry: &'e mut Option<T>,
    same: F,
}

impl<T, F: FnMut(&T, &T) -> bool> Offer for TypedOffer<'_, T, F> {
    unsafe fn matches(&mut self, segment: Segment, handle: Handle) -> bool {
        // SAFETY: passed on.
        let theirs = unsafe { segment.cell(handle).get() };
        (self.same)(theirs, self.entry.as_ref().expect(OFFERED))
    }

    unsafe fn move_into(&mut self, segment: Segment, handle: Handle) {
        let entry = self.entry.take().expect(OFFERED);
        // SAFETY: passed on.
        unsafe { segment.cell::<T>(handle).as_mut_ptr().write(entry) };
    }

    unsafe fn take_back(&mut self, segment: Segment, handle: Handle) {
        // SAFETY: passed on.
        *self.entry = Some(unsafe { segment.cell::<T>(handle).as_mut_ptr().read() });
    }
}

impl<'a, T> Vacancy<'a, T> {
    /// Publishes `entry`, unless a racer has published one that is `same(theirs, ours)`.
    ///
    /// Every instruction here counts: the fewer, the sooner the processor reaches the next call and
    /// overlaps its cache miss with ours. So this is the fast path: one handle from the thread's
    /// block, and one CAS on a slot that is blank.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn insert(
        self,
        entry: &mut Option<T>,
        same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let Self { table, hash, .. } = self;
        user_model!(return table.insert_in_one_step(hash, entry, same));
        let mut taken = None;
        if let (Some(root), Some(source)) = (self.root, table.chain.fast_path.generation()) {
            let slot = match self.slot {
                None => root.prepare_vacancy(hash),
                slot => slot,
            };
            if let Some(slot) = slot {
                taken = source.supply.take();
                // SAFETY: the root is ours, the slot is in its index, and we hold the handle.
                if let Some(found) = unsafe { publish(root, slot, hash, taken, entry) } {
                    return Ok(found);
                }
            }
        }
        table.insert_slow(hash, taken, entry, same)
    }
}

/// Tries to put `entry` in `slot`, if that is blank. Otherwise the entry stays on offer, and the
/// handle stays the caller's.
///
/// # Safety
/// `root` holds `T`s, and has this slot. The caller holds `taken`, from the same table.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn publish<'a, T>(
    root: &'a Generation,
    slot: usize,
    hash: Hash32,
    taken: Option<Taken<'_>>,
    entry: &mut Option<T>,
) -> Option<Found<'a, T>> {
    let taken = taken?;
    let handle = taken.handle;
    if !root.index.admits(handle) {
        return None;
    }
    // SAFETY: a generation knows the handles that it admits. The cell is ours until `claim`
    // publishes it, filled. If that fails, nobody saw it.
    unsafe {
        let segment = root.arena.segment(handle);
        let cell = segment.cell::<T>(handle);
        root.store_hash(segment, handle, hash);
        cell.as_mut_ptr().write(entry.take().expect(OFFERED));
        if !root.index.claim(slot, BLANK, hash, handle) {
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

impl<'a, T> Reason<'a, T> {
    /// The entry that got there first, if that is the reason.
    #[inline]
    pub(crate) fn winner(self) -> Result<Found<'a, T>, NoRoom> {
        match self {
            Self::Occupied(winner) => Ok(winner),
            Self::NoRoom(error) => Err(error),
        }
    }
}
