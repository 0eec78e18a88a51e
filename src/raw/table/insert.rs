//! Inserts: find the end of the key's path, take a handle, fill its cell, and CAS the slot.

use std::mem;

use super::lookup::Glance;
use super::{Found, Table};
use crate::error::TryReserveError;
use crate::math::plan::Hashes;
use crate::math::slot::{Handle, Hash32};
use crate::raw::arena::MARK;
use crate::raw::generation::{Generation, Position};
use crate::raw::spares::Spares;
use crate::raw::supply::Supply;

/// A key that was absent, and how far along its path that is known.
pub(crate) struct Vacancy<'a, T> {
    table: &'a Table<T>,
    hash: Hash32,
    /// `None` if the table had no generation yet.
    position: Option<Position<'a, T>>,
}

/// An entry that did not go in.
pub(crate) struct Rejected<'a, T> {
    pub(crate) entry: T,
    pub(crate) reason: Reason<'a, T>,
}

pub(crate) enum Reason<'a, T> {
    /// An equal key got there first.
    Occupied(Found<'a, T>),
    /// The table is at its limit, or could not grow.
    NoRoom(TryReserveError),
}

/// A handle whose cell is empty and ours alone. Dropping it, in a panic too, gives it back.
struct Held<'a> {
    handle: Handle,
    spares: &'a Spares,
    /// Where to count the entry.
    supply: &'a Supply,
    lane: usize,
}

impl Drop for Held<'_> {
    #[cold]
    fn drop(&mut self) {
        // With no memory to note it in, the handle stays unused: one cell is wasted, no entry lost.
        let _ = self.spares.give(self.handle);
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
        let mut position: Option<Position<'_, T>> = None;
        if let Some(root) = self.chain.root().get() {
            if let Glance::Candidate(handle) = root.glance(hash) {
                // SAFETY: `glance` read the handle from the root's index.
                let found: Found<'_, T> = unsafe { Found::new(root, handle) };
                if eq(found.entry) {
                    return Ok(found);
                }
            }
            if let Some(found) = position.insert(root.start(hash)).find(hash, eq) {
                return Ok(found);
            }
        }
        Err(Vacancy {
            table: self,
            hash,
            position,
        })
    }

    /// Publishes `entry`, unless there is one that is `same(theirs, ours)`.
    #[inline(always)]
    pub(crate) fn insert(
        &self,
        hash: Hash32,
        entry: T,
        same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'_, T>, Rejected<'_, T>> {
        let vacancy: Vacancy<'_, T> = Vacancy {
            table: self,
            hash,
            position: self.chain.root().get().map(|root| root.start(hash)),
        };
        vacancy.insert(entry, same)
    }

    /// Inserts an entry that the caller knows to be new, into a table that is not at its limit.
    pub(crate) fn insert_distinct(&self, hash: Hash32, entry: T) {
        if let Err(Reason::NoRoom(error)) =
            (self.insert(hash, entry, |_, _| false)).map_err(|rejected| rejected.reason)
        {
            error.raise();
        }
    }

    /// Whether an insert has found the table at its limit, and no handle has come back since.
    pub(crate) fn is_full(&self) -> bool {
        self.chain
            .fresh()
            .get()
            .map_or(self.plan().limit == 0, |fresh| {
                fresh.shape.capacity as usize == self.plan().limit
                    && fresh.supply.is_drained()
                    && self.spares.is_empty()
            })
    }

    /// Takes a handle. The root must be set.
    #[inline]
    fn hold(&self) -> Result<Held<'_>, TryReserveError> {
        let fresh: &Generation<T> = self.chain.fresh().get().expect("set before the root");
        let lane: usize = fresh.supply.lane();
        let handle: Handle = match fresh.supply.take_from(lane) {
            Some(handle) => handle,
            None => self.take_slowly(fresh)?,
        };
        Ok(Held {
            handle,
            spares: &self.spares,
            supply: &fresh.supply,
            lane,
        })
    }

    /// Grows, or refuses, only at a moment when every handle is stored or held by another insert.
    #[cold]
    fn take_slowly<'a>(&'a self, mut fresh: &'a Generation<T>) -> Result<Handle, TryReserveError> {
        loop {
            // A drained supply stays drained, so a second look at the spares finds that moment.
            let handle: Option<Handle> = (self.spares.take())
                .or_else(|| fresh.supply.take(fresh.supply.lane()))
                .or_else(|| self.spares.take());
            if let Some(handle) = handle {
                return Ok(handle);
            }
            let next: &Generation<T> =
                (self.chain).extend(fresh, fresh.shape.capacity as usize + 1)?;
            self.chain.fresh().advance(fresh);
            fresh = next;
        }
    }
}

impl<'a, T> Vacancy<'a, T> {
    /// As `insert`, but the loser of a race is dropped and the winner returned.
    #[inline(always)]
    pub(crate) fn or_insert(
        self,
        entry: T,
        same: impl FnMut(&T, &T) -> bool,
    ) -> Result<&'a T, (T, TryReserveError)> {
        match self.insert(entry, same) {
            Ok(found) => Ok(found.entry),
            Err(Rejected { entry, reason }) => match reason {
                Reason::Occupied(winner) => Ok(winner.entry),
                Reason::NoRoom(error) => Err((entry, error)),
            },
        }
    }

    /// Publishes `entry`, unless a racer has published one that is `same(theirs, ours)`.
    #[inline(always)]
    pub(crate) fn insert(
        self,
        mut entry: T,
        mut same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Rejected<'a, T>> {
        let Self { table, hash, .. } = self;
        let reject = |entry: T, reason: Reason<'a, T>| Err(Rejected { entry, reason });
        assert!(hash.0 & MARK == 0 || table.plan().hashes != Hashes::Marked);
        let mut position: Position<'a, T> = match self.position {
            Some(position) => position,
            None => match table.chain.open(table.plan().first_capacity().max(1)) {
                Ok(first) => first.start(hash),
                Err(error) => return reject(entry, Reason::NoRoom(error)),
            },
        };
        let mut held: Option<Result<Held<'a>, TryReserveError>> = None;
        loop {
            if let Some(winner) = position.find(hash, |theirs| same(theirs, &entry)) {
                return reject(entry, Reason::Occupied(winner));
            }
            let ours: Held<'a> = match held.take() {
                Some(Ok(ours)) => ours,
                Some(Err(error)) => return reject(entry, Reason::NoRoom(error)),
                None => match table.hold() {
                    Ok(ours) => ours,
                    // The last handle may just have gone to an equal key: look once more.
                    refused => {
                        held = Some(refused);
                        continue;
                    }
                },
            };
            match position.publish(hash, &ours, entry) {
                Ok(found) => {
                    ours.supply.count(ours.lane, 1);
                    mem::forget(ours);
                    table.chain.help();
                    return Ok(found);
                }
                Err(returned) => (entry, held) = (returned, Some(Ok(ours))),
            }
        }
    }
}

impl<'a, T> Position<'a, T> {
    /// Tries the empty slot here. On failure the slot is no longer empty, and the cell is again.
    #[inline(always)]
    fn publish(&self, hash: Hash32, held: &Held<'a>, entry: T) -> Result<Found<'a, T>, T> {
        let (generation, handle): (&'a Generation<T>, Handle) = (self.generation, held.handle);
        if !generation.admits(handle) {
            self.place(hash, handle);
            return Err(entry);
        }
        // SAFETY: the handle came from this table, and a generation knows those that it admits. We
        // hold it, so the cell is ours until `place` publishes it; if that fails, nobody saw it.
        unsafe {
            generation.arena.fill(handle, hash, entry);
            if !self.place(hash, handle) {
                return Err(generation.arena.as_mut_ptr(handle).read());
            }
            generation.arena.mark(handle, hash);
            Ok(Found::new(generation, handle))
        }
    }
}
