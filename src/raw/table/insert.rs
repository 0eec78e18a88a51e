//! Inserts: find the key absent, take a handle, fill its cell, and CAS the first free slot.
//!
//! An entry is offered as `&mut Option<T>`, and taken only if it goes in. Passing it by value would
//! copy it at every call, which overflows the stack of a debug build when entries are large.

use super::lookup::FirstProbes;
use super::{Found, Table};
use crate::error::TryReserveError;
use crate::math::slot::{EMPTY, Hash32};
use crate::raw::storage::block::Taken;
use crate::raw::storage::generation::Generation;
use crate::raw::storage::insertion::Step;
use crate::raw::storage::walk::Walk;

const OFFERED: &str = "an entry is on offer";

/// A key that was absent.
pub(crate) struct Vacancy<'a, T> {
    table: &'a Table<T>,
    hash: Hash32,
    /// Where the lookup began.
    root: Option<&'a Generation>,
    /// The first slot that was free, if that is known and is in the first window.
    slot: Option<usize>,
}

/// Why an entry did not go in.
pub(crate) enum Reason<'a, T> {
    /// An equal key got there first.
    Occupied(Found<'a, T>),
    /// The table is at its limit, or could not grow.
    NoRoom(TryReserveError),
}

impl<T> Table<T> {
    /// The entry that `eq` accepts, or the place to insert one.
    #[inline(always)]
    pub(crate) fn entry(
        &self,
        hash: Hash32,
        mut eq: impl FnMut(&T) -> bool,
    ) -> Result<Found<'_, T>, Vacancy<'_, T>> {
        let mut vacancy = Vacancy {
            table: self,
            hash,
            root: self.chain.root(),
            slot: None,
        };
        let Some(root) = vacancy.root else {
            return Err(vacancy);
        };
        match root.first_probes(hash) {
            FirstProbes::Candidate(handle) => {
                // SAFETY: the window read the handle from our root.
                let found = unsafe { Found::new(root, handle) };
                if eq(found.entry) {
                    return Ok(found);
                }
            }
            FirstProbes::Absent(window) => {
                vacancy.slot = window.first_unfilled();
                return Err(vacancy);
            }
            FirstProbes::Unclear => {}
        }
        // SAFETY: the root is ours.
        match unsafe { Self::entry_slowly(root, hash, eq) } {
            Ok(found) => Ok(found),
            Err(slot) => Err(Vacancy { slot, ..vacancy }),
        }
    }

    /// # Safety
    /// The cells of `root` hold `T`s.
    #[cold]
    #[inline(never)]
    unsafe fn entry_slowly(
        root: &Generation,
        hash: Hash32,
        eq: impl FnMut(&T) -> bool,
    ) -> Result<Found<'_, T>, Option<usize>> {
        let mut walk = root.lookup(hash);
        // SAFETY: passed on.
        match unsafe { Self::walk_to(&mut walk, Walk::next_candidate, eq) } {
            Some(found) => Ok(found),
            None => Err(walk.vacancy_in_window(root)),
        }
    }

    /// Publishes `entry`, unless there is one that is `same(theirs, ours)`.
    #[inline(always)]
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
        let mut insertion = match self.chain.begin_insert(hash, taken, Self::CELL) {
            Ok(insertion) => insertion,
            Err(error) => return Err(Reason::NoRoom(error)),
        };
        loop {
            match insertion.step() {
                Step::Compare(segment, handle) => {
                    // SAFETY: the step read the handle from an index of ours.
                    let theirs = unsafe { segment.cell(handle).get() };
                    if same(theirs, entry.as_ref().expect(OFFERED)) {
                        return Err(Reason::Occupied(Found {
                            entry: theirs,
                            handle,
                        }));
                    }
                    insertion.pass();
                }
                // SAFETY: the cell is ours until it is published, filled. If that fails, nobody saw it.
                Step::Fill(segment, handle) => unsafe {
                    let cell = segment.cell::<T>(handle);
                    cell.as_mut_ptr().write(entry.take().expect(OFFERED));
                    if insertion.publish() {
                        return Ok(Found {
                            entry: cell.get(),
                            handle,
                        });
                    }
                    *entry = Some(cell.as_mut_ptr().read());
                },
                Step::Refused(error) => return Err(Reason::NoRoom(error)),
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
    #[inline(always)]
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
