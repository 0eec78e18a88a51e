//! The long way of inserting, which deals with everything: a first allocation, a new block, a
//! growth, a tombstone, a full table and a lost race.
//!
//! The caller drives it, since only the caller can compare or move an entry.

use std::mem::{self, ManuallyDrop};
use std::ptr;

use super::arena::{CellType, Segment};
use super::block::Taken;
use super::chain::Chain;
use super::generation::Generation;
use super::walk::Walk;
use crate::error::TryReserveError;
use crate::math::slot::{Handle, Hash32};

/// A handle that goes back to its block or to the spares when dropped, in a panic too.
pub(crate) struct Held<'a> {
    pub(crate) taken: Taken<'a>,
    chain: &'a Chain,
}

impl<'a> Held<'a> {
    pub(crate) fn new(chain: &'a Chain, taken: Taken<'a>) -> Self {
        Self { taken, chain }
    }

    pub(super) fn keep(self) -> Taken<'a> {
        ManuallyDrop::new(self).taken
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        if !self.taken.put_back() {
            // With no memory to note it in, the handle stays unused: a cell is wasted, no entry lost.
            let _ = self.chain.spares.give(self.taken.handle);
        }
    }
}

/// An insert of a key that the caller has found absent. So a racer's copy can only lie before the
/// first free slot, and going no further reuses tombstones.
pub(crate) struct Insertion<'a> {
    chain: &'a Chain,
    cell: CellType,
    room: Room<'a>,
    /// The generation whose supply gave the handle, if the search for one began at `fresh`.
    source: Option<&'a Generation>,
    walk: Walk<'a>,
}

enum Room<'a> {
    /// The key is looked up once more first, so that a race that is already lost takes no room.
    NotSought,
    Held(Held<'a>),
    /// The key is looked up again, since the last handle may have gone to an equal key.
    Refused(TryReserveError),
}

/// What the caller must do next.
pub(crate) enum Step {
    /// Compare the key with this published entry's, and `pass` if they differ.
    Compare(Segment, Handle),
    /// Write the entry to this empty cell, and `publish` it.
    Fill(Segment, Handle),
    Refused(TryReserveError),
}

impl Chain {
    /// Starts an insert, with the handle `taken` if the caller has one.
    pub(crate) fn begin_insert<'a>(
        &'a self,
        hash: Hash32,
        taken: Option<Taken<'a>>,
        cell: CellType,
    ) -> Result<Insertion<'a>, TryReserveError> {
        let root = self.open(self.plan.first_capacity().max(1), cell)?;
        let (room, walk) = match taken {
            Some(taken) => (Room::Held(Held::new(self, taken)), root.walk(hash)),
            None => (Room::NotSought, root.lookup(hash)),
        };
        Ok(Insertion {
            chain: self,
            cell,
            room,
            source: None,
            walk,
        })
    }

    /// A spare, so that few cells stay empty, or else a handle from the first supply that has one.
    /// A table grows, or refuses, only after a moment at which every handle was published or held
    /// by another insert.
    pub(crate) fn take_any<'a>(
        &'a self,
        source: &mut Option<&'a Generation>,
        cell: CellType,
    ) -> Result<Taken<'a>, TryReserveError> {
        if let Some(taken) = self.take_spare() {
            return Ok(taken);
        }
        let mut generation = self.fresh().or(self.first()).expect("it is open");
        loop {
            if let Some(taken) = generation.supply.take_any() {
                *source = Some(generation);
                return Ok(taken);
            }
            if let Some(taken) = self.take_spare() {
                return Ok(taken);
            }
            generation = self.grow(generation, generation.capacity as usize + 1, cell)?;
        }
    }

    /// Arranges that the next insert gets `handle`, which is past all that are taken. The handles
    /// that this skips go to later inserts. Only for a table that is borrowed exclusively.
    #[cfg(feature = "serde")]
    pub(crate) fn skip_to<'a>(&'a self, handle: Handle, skipped: &mut Vec<Held<'a>>) -> Taken<'a> {
        let owner = self.first().and_then(|first| first.first_admitting(handle));
        let supply = &owner.expect("there is room for it").supply;
        supply.pass_complete_blocks();
        loop {
            match supply.take_near(handle).expect("it is not taken") {
                taken if taken.handle == handle => return taken,
                taken => skipped.push(Held::new(self, taken)),
            }
        }
    }
}

impl Insertion<'_> {
    pub(crate) fn step(&mut self) -> Step {
        loop {
            let candidate = match self.room {
                Room::Held(_) => self.walk.next_before_free(),
                Room::NotSought | Room::Refused(_) => self.walk.next_candidate(),
            };
            let generation = self.walk.generation;
            // SAFETY: a generation knows the handles in its index, and those that it admits.
            let segment = |handle| unsafe { generation.arena.segment(handle) };
            match (candidate, &self.room) {
                (Some(handle), _) => return Step::Compare(segment(handle), handle),
                (None, Room::NotSought) => self.seek_room(),
                (None, &Room::Refused(error)) => return Step::Refused(error),
                (None, Room::Held(held)) if !generation.index.admits(held.taken.handle) => {
                    self.walk.seal();
                }
                (None, Room::Held(held)) => {
                    let handle = held.taken.handle;
                    // SAFETY: the cell of a handle that we hold is ours.
                    unsafe { generation.store_hash(segment(handle), handle, self.walk.hash) };
                    return Step::Fill(segment(handle), handle);
                }
            }
        }
    }

    fn seek_room(&mut self) {
        let (chain, hash) = (self.chain, self.walk.hash);
        let taken = chain.take_any(&mut self.source, self.cell);
        let root = chain.root().expect("it is open");
        (self.room, self.walk) = match taken {
            Ok(taken) => (Room::Held(Held::new(chain, taken)), root.walk(hash)),
            Err(error) => {
                // The short way would walk to a free slot before it found that there is no room.
                chain.fresh.set(None);
                (Room::Refused(error), root.lookup(hash))
            }
        };
    }

    pub(crate) fn pass(&mut self) {
        self.walk.advance();
    }

    /// Tries the CAS. If it fails, the cell is still the caller's, and the insert goes on.
    ///
    /// # Safety
    /// The last step was `Fill`, and the cell is filled.
    pub(crate) unsafe fn publish(&mut self) -> bool {
        match mem::replace(&mut self.room, Room::NotSought) {
            // SAFETY: passed on.
            Room::Held(held) if unsafe { self.walk.claim(held.taken.handle) } => {
                held.keep().count()
            }
            room => {
                self.room = room;
                return false;
            }
        }
        let Self { chain, source, .. } = *self;
        let is_fresh = |it| chain.fresh().is_some_and(|fresh| ptr::eq(fresh, it));
        match (chain.tend(self.cell), source) {
            // A supply that is drained keeps the short way closed as it is, which saves a write.
            (true, Some(source)) if is_fresh(source) => chain.fresh.set(None),
            (false, Some(_)) => chain.fresh.set(source),
            _ => {}
        }
        true
    }
}
