//! Inserts: find the end of the key's path, take a handle, fill its cell, and CAS the slot.
//!
//! An entry is offered as `&mut Option<T>`, and taken only if it goes in. Passing it by value would
//! copy it at every call, which overflows the stack of a debug build when entries are large.

use std::mem::{self, ManuallyDrop};

use super::{Found, Table};
use crate::error::TryReserveError;
use crate::math::slot::{Handle, Hash32};
use crate::raw::arena::Room;
use crate::raw::generation::{Generation, Position};
use crate::raw::spares::Spares;
use crate::raw::supply::Lane;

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
    lane: Lane<'a>,
}

impl Drop for Held<'_> {
    #[inline(always)]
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

    #[cold]
    fn open(&self) -> Result<&Generation<T>, TryReserveError> {
        self.chain.open(self.plan().first_capacity().max(1))
    }

    /// Takes a handle from anywhere. It grows the table, or refuses, only after a moment at which
    /// every handle was stored or held by another insert.
    fn hold(&self) -> Result<Held<'_>, TryReserveError> {
        let mut fresh: &Generation<T> = self.chain.fresh().get().expect("set before the root");
        loop {
            let lane: Lane<'_> = fresh.supply.lane();
            // Only lost handles can come back, so a second look at the spares finds that moment.
            let handle: Option<Handle> = (self.spares.take())
                .or_else(|| lane.take_any())
                .or_else(|| self.spares.take());
            if let Some(handle) = handle {
                self.chain.foresee(fresh, handle);
                return Ok(self.held(handle, lane));
            }
            let next: &Generation<T> = self.chain.grow(fresh)?;
            self.chain.fresh().advance(fresh);
            fresh = next;
        }
    }

    #[inline(always)]
    fn held<'a>(&'a self, handle: Handle, lane: Lane<'a>) -> Held<'a> {
        Held {
            handle,
            spares: &self.spares,
            lane,
        }
    }

    /// Tries the slot at `position`. A failure means that the slot is taken, and empties the room.
    ///
    /// # Safety
    /// `room` is that of the held handle, and the generation of `position` admits it.
    #[inline(always)]
    unsafe fn publish<'a>(
        &'a self,
        position: Position<'a, T>,
        hash: Hash32,
        held: Held<'a>,
        room: Room<'a, T>,
        entry: &mut Option<T>,
    ) -> Result<Found<'a, T>, Held<'a>> {
        let handle: Handle = held.handle;
        // SAFETY: we hold the handle, so the room is ours until `claim` publishes it, filled and
        // admitted. If that fails, nobody saw it.
        let entry: &'a T = unsafe {
            room.fill(hash, entry);
            if !position.claim(hash, handle) {
                room.unfill(entry);
                return Err(held);
            }
            room.mark(hash);
            room.get()
        };
        ManuallyDrop::new(held).lane.count(1);
        self.chain.help();
        Ok(Found { entry, handle })
    }

    /// Goes on from `position`, with the handle `taken` if the caller has one.
    #[cold]
    #[inline(never)]
    fn insert_slowly<'a>(
        &'a self,
        hash: Hash32,
        mut position: Position<'a, T>,
        taken: Option<Handle>,
        entry: &mut Option<T>,
        mut same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let mut held: Option<Result<Held<'a>, TryReserveError>> =
            taken.map(|handle| Ok(self.held(handle, position.generation.supply.lane())));
        loop {
            let ours: &T = entry.as_ref().expect(OFFERED);
            if let Some(winner) = position.find(hash, |theirs| same(theirs, ours)) {
                return Err(Reason::Occupied(winner));
            }
            held = Some(match held {
                // Look again even after a refusal: the last handle may have gone to an equal key.
                None => self.hold(),
                Some(Err(error)) => return Err(Reason::NoRoom(error)),
                Some(Ok(held)) if !position.generation.admits(held.handle) => {
                    position.seal();
                    Ok(held)
                }
                Some(Ok(held)) => {
                    // SAFETY: the handle came from this table, and a generation knows the handles
                    // that it admits.
                    let tried: Result<Found<'a, T>, Held<'a>> = unsafe {
                        let room: Room<'a, T> = position.generation.arena.room(held.handle);
                        self.publish(position, hash, held, room, entry)
                    };
                    match tried {
                        Ok(found) => return Ok(found),
                        Err(held) => Ok(held),
                    }
                }
            });
        }
    }
}

impl<'a, T> Vacancy<'a, T> {
    /// Publishes `entry`, unless a racer has published one that is `same(theirs, ours)`.
    ///
    /// Every instruction here counts: the fewer, the sooner the processor reaches the next call and
    /// overlaps its cache miss with ours. So it tries one handle from its lane, in one slot.
    #[inline(always)]
    pub(crate) fn insert(
        self,
        entry: &mut Option<T>,
        same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let Self { table, hash, .. } = self;
        // Taken apart, so that it stays in registers unless the slow path needs it in memory.
        let Position { generation, probe } = match self.position {
            Some(position) => position,
            None => table.open().map_err(Reason::NoRoom)?.start(hash),
        };
        let mut taken: Option<Handle> = None;
        let fresh: Option<&'a Generation<T>> = table.chain.fresh().get();
        if let Some(fresh) = fresh.filter(|fresh| generation.admits(fresh.shape.last)) {
            let lane: Lane<'a> = fresh.supply.lane();
            taken = lane.take();
            if let Some(handle) = taken {
                let position: Position<'a, T> = Position { generation, probe };
                let held: Held<'a> = table.held(handle, lane);
                // SAFETY: a supply gives out only the handles that its generation adds, and the
                // slot's generation admits the last of those.
                let tried: Result<Found<'a, T>, Held<'a>> = unsafe {
                    table.publish(position, hash, held, fresh.arena.own_room(handle), entry)
                };
                match tried {
                    Ok(found) => return Ok(found),
                    // It goes on as `taken`.
                    Err(held) => mem::forget(held),
                }
            }
        }
        table.insert_slowly(hash, Position { generation, probe }, taken, entry, same)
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
