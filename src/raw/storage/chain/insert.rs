//! The slow path of an insert, which deals with everything: a first allocation, a new block, a
//! growth, a tombstone, a full table and a lost race.

use std::mem::ManuallyDrop;

use super::Chain;
use crate::error::NoRoom;
use crate::math::slot::{Handle, Hash32};
use crate::raw::storage::cells::{CellType, Segment};
use crate::raw::storage::generation::{Generation, Walk};
use crate::raw::storage::handles::Taken;

/// A handle that goes back to its block or to the free list when dropped, in a panic too.
pub(crate) struct Held<'a> {
    pub(crate) taken: Taken<'a>,
    chain: &'a Chain,
}

impl<'a> Held<'a> {
    pub(crate) fn new(chain: &'a Chain, taken: Taken<'a>) -> Self {
        Self { taken, chain }
    }

    pub(crate) fn keep(self) -> Taken<'a> {
        ManuallyDrop::new(self).taken
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        if !self.taken.put_back() {
            // With no memory to note it in, the handle stays unused: a cell is wasted, no entry lost.
            let _ = self.chain.free_list.push(self.taken.handle);
        }
    }
}

/// The entry that an insert offers. Only its caller knows the type, and so can compare or move it.
/// Each call is given a cell of the table, as a segment and a handle that belongs to it.
pub(crate) trait Offer {
    /// Whether the entry in this cell has the key on offer.
    ///
    /// # Safety
    /// The entry is published, and the calling thread has synchronised with that.
    unsafe fn matches(&mut self, segment: Segment, handle: Handle) -> bool;

    /// # Safety
    /// The cell is empty, and is the calling thread's alone.
    unsafe fn move_into(&mut self, segment: Segment, handle: Handle);

    /// # Safety
    /// `move_into` has filled the cell, and no other thread has seen it.
    unsafe fn take_back(&mut self, segment: Segment, handle: Handle);
}

/// The published cell that has the key on offer.
pub(crate) struct Stored {
    pub(crate) segment: Segment,
    pub(crate) handle: Handle,
    /// Whether it is the offer that went in, and not a racer's entry.
    pub(crate) won: bool,
}

impl Chain {
    /// Inserts a key that the caller has found absent, with the handle `taken` if it has one.
    ///
    /// # Safety
    /// `offer` is of the type of this table's entries, and the caller holds `taken`.
    pub(crate) unsafe fn insert<'a>(
        &'a self,
        hash: Hash32,
        taken: Option<Taken<'a>>,
        cell: CellType,
        offer: &mut dyn Offer,
    ) -> Result<Stored, NoRoom> {
        if self.plan.limit() == 0 {
            return Err(NoRoom::Full);
        }
        self.open(self.plan.first_capacity(), cell)?;
        let root = || self.root().expect("it is open");
        let mut look_again = || find_racer(&mut root().lookup(hash), Walk::next_candidate, offer);
        // Only a handle that comes straight from a supply has a `source`, for the fast path to open at.
        let (taken, source) = match taken {
            Some(taken) => (taken, None),
            None => {
                // A race that is already lost takes no room.
                if let Some(winner) = look_again() {
                    return Ok(winner);
                }
                match self.take_any(cell) {
                    Ok(taken) => taken,
                    // The last handle may have gone to an equal key.
                    Err(error) => return look_again().ok_or(error),
                }
            }
        };
        let (held, handle) = (Held::new(self, taken), taken.handle);
        // A racer's copy of the key can only lie before the first free slot, and going no further
        // reuses tombstones.
        let mut walk = root().walk(hash);
        let segment = loop {
            if let Some(winner) = find_racer(&mut walk, Walk::next_before_free, offer) {
                return Ok(winner);
            }
            let generation = walk.generation;
            if !generation.index.admits(handle) {
                walk.seal();
                continue;
            }
            // SAFETY: a generation knows the handles that it admits. The cell is ours until `claim`
            // publishes it, filled. If that fails, nobody saw it.
            unsafe {
                let segment = generation.arena.segment(handle);
                generation.store_hash(segment, handle, hash);
                offer.move_into(segment, handle);
                if walk.claim(handle) {
                    break segment;
                }
                offer.take_back(segment, handle);
            }
        };
        held.keep().count();
        let more_to_come = self.help_resize(cell);
        if let Some(source) = source {
            if !more_to_come {
                self.fast_path.open_at(source);
            } else if self.fast_path.is_open_at(source) {
                // At an earlier supply, which is drained, it is as good as closed.
                self.fast_path.close();
            }
        }
        Ok(Stored {
            segment,
            handle,
            won: true,
        })
    }

    /// A handle from the free list, so that few cells stay empty, or else one from the first
    /// generation that has any, with that generation. A table grows, or refuses, only after a moment
    /// at which every handle was published or held by another insert.
    pub(crate) fn take_any(
        &self,
        cell: CellType,
    ) -> Result<(Taken<'_>, Option<&Generation>), NoRoom> {
        if let Some(taken) = self.take_freed() {
            return Ok((taken, None));
        }
        let start = self.fast_path.generation().or_else(|| self.first());
        let mut generation = start.expect("it is open");
        loop {
            if let Some(taken) = generation.supply.take_any() {
                return Ok((taken, Some(generation)));
            }
            if let Some(taken) = self.take_freed() {
                return Ok((taken, None));
            }
            let capacity = generation.capacity as usize;
            let grown = if capacity as u64 >= self.plan.most() {
                Err(NoRoom::Full)
            } else {
                self.grow(generation, capacity + 1, cell)
                    .map_err(NoRoom::Failed)
            };
            // The fast path would walk to a free slot before it found that there is no room.
            generation = grown.inspect_err(|_| self.fast_path.close())?;
        }
    }
}

/// Walks to an entry that has the key on offer.
#[inline]
fn find_racer<'a>(
    walk: &mut Walk<'a>,
    next: fn(&mut Walk<'a>) -> Option<Handle>,
    offer: &mut dyn Offer,
) -> Option<Stored> {
    let mut segment = Segment::NONE;
    // SAFETY: a generation knows the handles in its index, and reading one synchronises with it.
    let handle = walk.find(next, |generation, handle| unsafe {
        segment = generation.arena.segment(handle);
        offer.matches(segment, handle)
    })?;
    Some(Stored {
        segment,
        handle,
        won: false,
    })
}
