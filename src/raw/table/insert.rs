//! Inserts: find the end of the key's path, take a handle, fill its cell, and CAS the slot.
//!
//! An entry is offered as `&mut Option<T>`, and taken only if it goes in. Passing it by value would
//! copy it at every call, which overflows the stack of a debug build when entries are large.

use std::mem::ManuallyDrop;

use super::{Found, Table};
use crate::error::TryReserveError;
use crate::math::slot::{Handle, Hash32};
use crate::raw::generation::{Generation, Position};
use crate::raw::spares::Spares;
use crate::raw::supply::Supply;

const OFFERED: &str = "an entry is on offer";

/// A key that was absent, and how far along its path that is known.
pub(crate) struct Vacancy<'a, T> {
    table: &'a Table<T>,
    hash: Hash32,
    /// `None` if the table had no generation yet.
    position: Option<Position<'a, T>>,
}

/// Why an entry did not go in.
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
        let _ = self.spares.give_lost(self.handle);
    }
}

impl<T> Table<T> {
    /// The entry that `eq` accepts, or the place to insert one.
    ///
    /// It reads a slot at a time, which takes no more cache lines from other writers than it must.
    #[inline(always)]
    pub(crate) fn entry(
        &self,
        hash: Hash32,
        eq: impl FnMut(&T) -> bool,
    ) -> Result<Found<'_, T>, Vacancy<'_, T>> {
        let mut position: Option<Position<'_, T>> = None;
        if let Some(root) = self.chain.root().get() {
            let mut end: Position<'_, T> = root.start(hash);
            if let Some(found) = end.find(hash, eq) {
                return Ok(found);
            }
            position = Some(end);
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
        entry: &mut Option<T>,
        mut same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'_, T>, Reason<'_, T>> {
        let ours: &T = entry.as_ref().expect(OFFERED);
        match self.entry(hash, |theirs| same(theirs, ours)) {
            Ok(winner) => Err(Reason::Occupied(winner)),
            Err(vacancy) => vacancy.insert(entry, same),
        }
    }

    /// Inserts an entry that the caller knows to be new, into a table that is not at its limit.
    pub(crate) fn insert_distinct(&self, hash: Hash32, entry: &mut Option<T>) {
        if let Err(Reason::NoRoom(error)) = self.insert(hash, entry, |_, _| false) {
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

    /// Takes a handle from the calling thread's lane, unless it is empty.
    #[inline(always)]
    fn hold_quickly(&self) -> Option<Held<'_>> {
        let supply: &Supply = &self.chain.fresh().get()?.supply;
        let lane: usize = supply.lane();
        Some(self.held(supply.take_from(lane)?, supply, lane))
    }

    /// Takes a handle from anywhere. It grows the table, or refuses, only after a moment at which
    /// every handle was stored or held by another insert.
    fn hold(&self) -> Result<Held<'_>, TryReserveError> {
        let mut fresh: &Generation<T> = self.chain.fresh().get().expect("set before the root");
        loop {
            let lane: usize = fresh.supply.lane();
            // Only lost handles can come back, so a second look at the spares finds that moment.
            let handle: Option<Handle> = (self.spares.take())
                .or_else(|| fresh.supply.take(lane))
                .or_else(|| self.spares.take());
            if let Some(handle) = handle {
                self.chain.foresee(fresh, handle);
                return Ok(self.held(handle, &fresh.supply, lane));
            }
            let next: &Generation<T> = self.chain.grow(fresh)?;
            self.chain.fresh().advance(fresh);
            fresh = next;
        }
    }

    #[inline(always)]
    fn held<'a>(&'a self, handle: Handle, supply: &'a Supply, lane: usize) -> Held<'a> {
        Held {
            handle,
            spares: &self.spares,
            supply,
            lane,
        }
    }

    /// Tries the slot at `position`. On failure the slot is no longer empty, and the cell is again.
    #[inline(always)]
    fn publish<'a>(
        &'a self,
        position: Position<'a, T>,
        hash: Hash32,
        held: Held<'a>,
        entry: &mut Option<T>,
    ) -> Result<Found<'a, T>, Held<'a>> {
        let (generation, handle): (&'a Generation<T>, Handle) = (position.generation, held.handle);
        if !generation.admits(handle) {
            position.place(hash, handle);
            return Err(held);
        }
        // SAFETY: the handle came from this table, and a generation knows those that it admits. We
        // hold it, so the cell is ours until `place` publishes it; if that fails, nobody saw it.
        let found: Found<'a, T> = unsafe {
            generation.arena.fill(handle, hash, entry);
            if !position.place(hash, handle) {
                generation.arena.unfill(handle, entry);
                return Err(held);
            }
            generation.arena.mark(handle, hash);
            Found::new(generation, handle)
        };
        let spent: ManuallyDrop<Held<'a>> = ManuallyDrop::new(held);
        spent.supply.count(spent.lane, 1);
        self.chain.help();
        Ok(found)
    }
}

impl<'a, T> Vacancy<'a, T> {
    /// Publishes `entry`, unless a racer has published one that is `same(theirs, ours)`.
    #[inline(always)]
    pub(crate) fn insert(
        self,
        entry: &mut Option<T>,
        same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let mut held: Option<Held<'a>> = None;
        if let Some(position) = self.position {
            if let Some(ours) = self.table.hold_quickly() {
                match self.table.publish(position, self.hash, ours, entry) {
                    Ok(found) => return Ok(found),
                    Err(ours) => held = Some(ours),
                }
            }
        }
        self.insert_slowly(held, entry, same)
    }

    #[cold]
    #[inline(never)]
    fn insert_slowly(
        self,
        held: Option<Held<'a>>,
        entry: &mut Option<T>,
        mut same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let Self { table, hash, .. } = self;
        let mut position: Position<'a, T> = match self.position {
            Some(position) => position,
            None => {
                let wanted: usize = table.plan().first_capacity().max(1);
                table
                    .chain
                    .open(wanted)
                    .map_err(Reason::NoRoom)?
                    .start(hash)
            }
        };
        let mut held: Option<Result<Held<'a>, TryReserveError>> = held.map(Ok);
        loop {
            let ours: &T = entry.as_ref().expect(OFFERED);
            if let Some(winner) = position.find(hash, |theirs| same(theirs, ours)) {
                return Err(Reason::Occupied(winner));
            }
            held = Some(match held {
                // Look again even after a refusal: the last handle may have gone to an equal key.
                None => table.hold(),
                Some(Err(error)) => return Err(Reason::NoRoom(error)),
                Some(Ok(held)) => match table.publish(position, hash, held, entry) {
                    Ok(found) => return Ok(found),
                    Err(held) => Ok(held),
                },
            });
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
