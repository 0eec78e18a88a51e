//! The long way of inserting, which deals with everything: a first allocation, a new block, a
//! growth, a tombstone, a full table and a lost race.
//!
//! Only the caller can compare or move an entry, so it is asked to.

use std::mem::ManuallyDrop;
use std::ptr;

use super::arena::{CellType, Segment};
use super::block::Taken;
use super::chain::Chain;
use super::generation::Generation;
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

/// What an insert asks of its caller, about one cell.
pub(crate) enum Ask {
    /// Whether this published entry has the key on offer.
    Compare,
    /// To move the offer into this empty cell. The answer is ignored, here and below.
    Fill,
    /// To move it out again, since the CAS has failed and nobody has seen it.
    TakeBack,
}

/// The cell that has the key, and whether the offer went into it.
pub(crate) type Outcome = Result<(Segment, Handle, bool), TryReserveError>;
type Caller<'f> = &'f mut dyn FnMut(Ask, Segment, Handle) -> bool;

impl Chain {
    /// Inserts a key that the caller has found absent, with the handle `taken` if it has one.
    ///
    /// # Safety
    /// `ask` does what it is asked, and the caller holds `taken`.
    pub(crate) unsafe fn insert<'a>(
        &'a self,
        hash: Hash32,
        taken: Option<Taken<'a>>,
        cell: CellType,
        ask: Caller<'_>,
    ) -> Outcome {
        self.open(self.plan.first_capacity().max(1), cell)?;
        let (taken, source) = match taken {
            Some(taken) => (taken, None),
            // A race that is already lost takes no room. After a refusal the key is looked up again,
            // since the last handle may have gone to an equal key.
            None => match self.look_again(hash, ask) {
                Some(winner) => return Ok(winner),
                None => match self.take_any(cell) {
                    Ok(taken) => taken,
                    Err(error) => return self.look_again(hash, ask).ok_or(error),
                },
            },
        };
        let (held, handle) = (Held::new(self, taken), taken.handle);
        // A racer's copy of the key can only lie before the first free slot, and going no further
        // reuses tombstones.
        let mut walk = self.root().expect("it is open").walk(hash);
        let segment = loop {
            let candidate = walk.next_before_free();
            let generation = walk.generation;
            if candidate.is_none() && !generation.index.admits(handle) {
                walk.seal();
                continue;
            }
            // SAFETY: a generation knows the handles in its index, and those that it admits. Our
            // cell is ours until it is published, filled.
            unsafe {
                let segment = generation.arena.segment(candidate.unwrap_or(handle));
                match candidate {
                    Some(other) if ask(Ask::Compare, segment, other) => {
                        return Ok((segment, other, false));
                    }
                    Some(_) => walk.advance(),
                    None => {
                        generation.store_hash(segment, handle, hash);
                        ask(Ask::Fill, segment, handle);
                        if walk.claim(handle) {
                            break segment;
                        }
                        ask(Ask::TakeBack, segment, handle);
                    }
                }
            }
        };
        held.keep().count();
        let is_fresh = |it| self.fresh().is_some_and(|fresh| ptr::eq(fresh, it));
        match (self.tend(cell), source) {
            // A supply that is drained keeps the short way closed as it is, which saves a write.
            (true, Some(source)) if is_fresh(source) => self.fresh.set(None),
            (false, Some(_)) => self.fresh.set(source),
            _ => {}
        }
        Ok((segment, handle, true))
    }

    fn look_again(&self, hash: Hash32, ask: Caller<'_>) -> Option<(Segment, Handle, bool)> {
        let mut walk = self.root()?.lookup(hash);
        loop {
            let handle = walk.next_candidate()?;
            // SAFETY: a generation knows the handles in its index.
            let segment = unsafe { walk.generation.arena.segment(handle) };
            if ask(Ask::Compare, segment, handle) {
                return Some((segment, handle, false));
            }
            walk.advance();
        }
    }

    /// A spare, so that few cells stay empty, or else a handle and the first generation that had one.
    /// A table grows, or refuses, only after a moment at which every handle was published or held
    /// by another insert.
    pub(crate) fn take_any(
        &self,
        cell: CellType,
    ) -> Result<(Taken<'_>, Option<&Generation>), TryReserveError> {
        if let Some(taken) = self.take_spare() {
            return Ok((taken, None));
        }
        let mut generation = self.fresh().or_else(|| self.first()).expect("it is open");
        loop {
            if let Some(taken) = generation.supply.take_any() {
                return Ok((taken, Some(generation)));
            }
            if let Some(taken) = self.take_spare() {
                return Ok((taken, None));
            }
            let grown = self.grow(generation, generation.capacity as usize + 1, cell);
            // The short way would walk to a free slot before it found that there is no room.
            generation = grown.inspect_err(|_| self.fresh.set(None))?;
        }
    }

    /// Takes `handle`, which is past all that are taken. The earlier blocks are left open, and the
    /// earlier handles of its own go to `skipped`. Only for a table that is borrowed exclusively.
    #[cfg(feature = "serde")]
    pub(crate) fn skip_to<'a>(&'a self, handle: Handle, skipped: &mut Vec<Held<'a>>) -> Taken<'a> {
        let supply = &self.first().expect("there is room for it").supply;
        supply.pass_complete_blocks();
        let number = supply.locate(handle);
        let so_far = (0..=number).rev().filter_map(|it| supply.block(it));
        for block in so_far.take_while(|block| !block.is_open()) {
            block.reset(block.start);
        }
        loop {
            match supply
                .block(number)
                .and_then(|it| it.take())
                .expect("it is free")
            {
                taken if taken.handle == handle => return taken,
                taken => skipped.push(Held::new(self, taken)),
            }
        }
    }
}
