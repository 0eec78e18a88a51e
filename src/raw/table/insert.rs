//! Inserts: find the end of the key's path, take a handle, fill its cell, and CAS the slot.
//!
//! An entry is offered as `&mut Option<T>`, and taken only if it goes in. Passing it by value would
//! copy it at every call, which overflows the stack of a debug build when entries are large.

use std::mem::ManuallyDrop;

use super::lookup::FirstProbes;
use super::{Found, Table};
use crate::error::TryReserveError;
use crate::math::slot::{EMPTY, Hash32, TOMBSTONE};
use crate::raw::storage::block::Taken;
use crate::raw::storage::generation::Generation;
use crate::raw::storage::path::Until;
use crate::raw::storage::spares::Spares;

const OFFERED: &str = "an entry is on offer";

/// A key that was absent.
pub(crate) struct Vacancy<'a, T> {
    table: &'a Table<T>,
    hash: Hash32,
    /// The empty slot at the end of its path, if that is in a root which was not growing.
    end: Option<(&'a Generation<T>, usize)>,
}

/// Why an entry did not go in.
pub(crate) enum Reason<'a, T> {
    /// An equal key got there first.
    Occupied(Found<'a, T>),
    /// The table is at its limit, or could not grow.
    NoRoom(TryReserveError),
}

/// A handle that goes back to its block or to the spares when dropped, in a panic too.
pub(super) struct Held<'a> {
    pub(super) taken: Taken<'a>,
    spares: &'a Spares,
}

impl<'a> Held<'a> {
    pub(super) fn keep(self) -> Taken<'a> {
        ManuallyDrop::new(self).taken
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        if !self.taken.put_back() {
            // With no memory to note it in, the handle stays unused: a cell is wasted, no entry lost.
            let _ = self.spares.give(self.taken.handle);
        }
    }
}

impl<T> Table<T> {
    /// The entry that `eq` accepts, or the place to insert one.
    #[inline(always)]
    pub(crate) fn entry(
        &self,
        hash: Hash32,
        mut eq: impl FnMut(&T) -> bool,
    ) -> Result<Found<'_, T>, Vacancy<'_, T>> {
        let vacancy = |end| Vacancy {
            table: self,
            hash,
            end,
        };
        let root = self.chain.root().ok_or(vacancy(None))?;
        // A window may reach into a second cache line, and take it from another writer for nothing.
        let home = hash.home(root.index.len());
        if root.index.load(home) == EMPTY && !root.is_linked() {
            return Err(vacancy(Some((root, home))));
        }
        match root.first_probes(hash) {
            FirstProbes::Candidate(found) if eq(found.entry) => Ok(found),
            FirstProbes::Absent(slot) => Err(vacancy(Some((root, slot)))),
            _ => Self::entry_slowly(root, hash, eq)
                .map_err(|slot| vacancy(slot.map(|slot| (root, slot)))),
        }
    }

    #[cold]
    #[inline(never)]
    fn entry_slowly(
        root: &Generation<T>,
        hash: Hash32,
        eq: impl FnMut(&T) -> bool,
    ) -> Result<Found<'_, T>, Option<usize>> {
        let mut position = root.start(hash);
        let found = position.find(hash, Until::Empty, eq);
        // No link means that the walk met no seal, and so stayed in the root.
        found.ok_or_else(|| (!root.is_linked()).then_some(position.slot()))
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

    /// The root, which is allocated if there is none.
    pub(super) fn open(&self) -> Result<&Generation<T>, TryReserveError> {
        let first = || self.chain.open(self.plan().first_capacity().max(1));
        self.chain.root().map_or_else(first, Ok)
    }

    /// Takes a handle from anywhere, and grows the table if it must. The table must be open.
    pub(super) fn hold(&self) -> Result<Held<'_>, TryReserveError> {
        // Spares go first, so that few cells stay empty.
        let spare = || self.take_spare();
        let taken = spare().map_or_else(|| self.chain.take_any(spare), Ok)?;
        Ok(self.held(taken))
    }

    pub(super) fn take_spare(&self) -> Option<Taken<'_>> {
        self.spares.take().map(|handle| self.chain.retake(handle))
    }

    pub(super) fn held<'a>(&'a self, taken: Taken<'a>) -> Held<'a> {
        Held {
            taken,
            spares: &self.spares,
        }
    }

    /// Walks the path from its start, with the handle `taken` if the caller has one.
    #[cold]
    #[inline(never)]
    fn insert_slowly<'a>(
        &'a self,
        hash: Hash32,
        taken: Option<Taken<'a>>,
        entry: &mut Option<T>,
        mut same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let mut held = taken.map(|taken| Ok(self.held(taken)));
        let mut position = self.open().map_err(Reason::NoRoom)?.start(hash);
        // The caller has found the key absent, so a racer's can only be at or before the first free
        // slot. Going no further reuses tombstones, and a key that comes and goes keeps its place.
        loop {
            let ours = entry.as_ref().expect(OFFERED);
            if let Some(winner) = position.find(hash, Until::Free, |theirs| same(theirs, ours)) {
                return Err(Reason::Occupied(winner));
            }
            let (generation, slot) = (position.generation, position.slot());
            held = Some(match held {
                // Look again even after a refusal: the last handle may have gone to an equal key.
                // The table may have grown and left our slot unsealed, so start at the root.
                None => {
                    let held = self.hold();
                    position = self.open().map_err(Reason::NoRoom)?.start(hash);
                    held
                }
                Some(Err(error)) => return Err(Reason::NoRoom(error)),
                Some(Ok(held)) if !generation.admits(held.taken.handle) => {
                    generation.index.seal(slot);
                    Ok(held)
                }
                Some(Ok(held)) => {
                    let reused =
                        generation.has_tombstones() && generation.index.load(slot) != EMPTY;
                    let free = if reused { TOMBSTONE } else { EMPTY };
                    // SAFETY: the handle is ours, and the generation admits it.
                    match unsafe { generation.publish(slot, free, hash, held.taken, entry) } {
                        Some(found) => {
                            held.keep();
                            self.chain.help();
                            return Ok(found);
                        }
                        None => Ok(held),
                    }
                }
            });
        }
    }
}

impl<T> Generation<T> {
    /// Tries to put `entry` in `slot`, which held the `free` word. If the slot is taken by now, the
    /// entry stays on offer and the handle stays ours.
    ///
    /// # Safety
    /// The caller holds `taken`, a handle of this table that this generation admits.
    #[inline(always)]
    unsafe fn publish<'a>(
        &'a self,
        slot: usize,
        free: u32,
        hash: Hash32,
        taken: Taken<'a>,
        entry: &mut Option<T>,
    ) -> Option<Found<'a, T>> {
        let handle = taken.handle;
        // SAFETY: a generation knows the handles that it admits. The cell is ours until `claim`
        // publishes it, filled. If that fails, nobody saw it.
        let entry = unsafe {
            let cell = self.arena.cell(handle);
            self.store_hash(handle, hash);
            cell.as_mut_ptr().write(entry.take().expect(OFFERED));
            if !self.index.claim(slot, free, hash, handle) {
                *entry = Some(cell.as_mut_ptr().read());
                return None;
            }
            cell.get()
        };
        taken.count();
        Some(Found { entry, handle })
    }
}

impl<'a, T> Vacancy<'a, T> {
    /// Publishes `entry`, unless a racer has published one that is `same(theirs, ours)`.
    ///
    /// Every instruction here counts: the fewer, the sooner the processor reaches the next call and
    /// overlaps its cache miss with ours. So it tries one handle from its block, in one slot.
    #[inline(always)]
    pub(crate) fn insert(
        self,
        entry: &mut Option<T>,
        same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let Self { table, hash, end } = self;
        let mut taken = None;
        if let (Some((root, slot)), Some(fresh)) = (end, table.chain.fresh()) {
            if root.admits(fresh.shape.start) && !root.has_tombstones() {
                taken = fresh.supply.take();
            }
            // SAFETY: the handle is ours, and the root admits all of its generation's.
            let publish = |taken| unsafe { root.publish(slot, EMPTY, hash, taken, entry) };
            if let Some(found) = taken.and_then(publish) {
                return Ok(found);
            }
        }
        table.insert_slowly(hash, taken, entry, same)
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
