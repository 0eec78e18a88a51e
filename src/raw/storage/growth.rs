//! Lengthens the chain, and migrates the root's index into the next one a chunk at a time.
//!
//! Migrating a chunk seals its free slots and copies its filled ones. Both are idempotent, so any
//! thread may redo the chunk of one that has stalled, and nobody waits. Only handles are copied, by
//! their stored hashes: no entry moves, no user code runs and nothing is allocated.
//!
//! An index is *final* once every handle that it admits is counted as published. Nothing more can
//! go into it, so its migration seals nothing. That is the usual case.

use std::ops::Range;

use super::block::{Block, Taken};
use super::chain::Chain;
use super::generation::Generation;
use super::layout::CHUNK;
use super::path::Until;
use crate::error::TryReserveError;
use crate::math::slot::{EMPTY, Handle, Hash32};
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::SMALL;

/// How many slots are read before their handles are copied, so that cache misses overlap.
const BATCH: usize = if CHUNK < 128 { CHUNK } else { 128 };
/// A final index of up to this many entries is copied before its successor is shared, which takes
/// no CAS. Each thread that races to grow the table does that work, so it is bounded like a chunk.
const PREFILLED: u32 = if SMALL {
    1
} else if cfg!(miri) {
    14
} else {
    512
};

impl<T> Chain<T> {
    /// A handle from `fresh` or, once that is drained, from `spare`, or else from a later
    /// generation. So a table grows, or refuses, only after a moment at which every handle was
    /// published or held by another insert.
    pub(crate) fn take_any<'a>(
        &'a self,
        spare: impl Fn() -> Option<Taken<'a>>,
    ) -> Result<Taken<'a>, TryReserveError> {
        let mut fresh = self.fresh().expect("set before the root");
        loop {
            if let Some(taken) = fresh.supply.take_any() {
                self.preallocate(fresh, taken.handle);
                return Ok(taken);
            }
            if let Some(taken) = spare() {
                return Ok(taken);
            }
            let next = self.grow(fresh)?;
            self.fresh.set(next);
            fresh = next;
        }
    }

    /// Links the generation after `full`, and returns it.
    fn grow<'a>(&self, full: &'a Generation<T>) -> Result<&'a Generation<T>, TryReserveError> {
        let mut prefilled = None;
        let next = self.allocate_after(full, |next| {
            if full.shape.capacity <= PREFILLED && self.is_final(full) {
                // SAFETY: nobody else has `next` yet, and all the handles of `full` are published.
                unsafe { self.prefill(full, next) };
                prefilled = Some(std::ptr::from_ref(next));
            }
        })?;
        full.link();
        if prefilled == Some(next) {
            self.root.shift(full, next);
        }
        Ok(next)
    }

    fn allocate_after<'a>(
        &self,
        full: &'a Generation<T>,
        prepare: impl FnOnce(&Generation<T>),
    ) -> Result<&'a Generation<T>, TryReserveError> {
        let wanted = full.shape.capacity as usize + 1;
        full.successor
            .get_or_allocate(self.plan, Some(full), wanted, |next| {
                next.preallocate
                    .store(next.shape.capacity > PREFILLED, Relaxed);
                prepare(next);
            })
    }

    /// Allocates the next generation a little early, if taking `handle` shows `fresh` nearly full.
    ///
    /// Threads run out of handles together, and each would allocate a generation only to free it.
    /// So in a table that has grown before, one of them does it ahead. Nobody waits for that one.
    fn preallocate(&self, fresh: &Generation<T>, handle: Handle) {
        // Taking 8,192 handles takes longer than an allocation.
        let added = fresh.shape.added();
        let lead = if SMALL {
            added / 2
        } else {
            (added / 32).max(8192).min(added / 8)
        };
        // Relaxed, both: the flag only spreads the work.
        let due = fresh.shape.end - handle <= lead
            && fresh.preallocate.load(Relaxed)
            && self.len() + lead as usize >= fresh.shape.capacity as usize
            && fresh.preallocate.swap(false, Relaxed);
        if due {
            // A failure is reported when the room is needed.
            let _ = self.allocate_after(fresh, |_| ());
        }
    }

    /// Makes the capacity at least `wanted`, which is not 0, and finishes the migration.
    pub(crate) fn reserve(&self, wanted: usize) -> Result<(), TryReserveError> {
        let mut generation = self.root().map_or_else(|| self.open(wanted), Ok)?;
        while (generation.shape.capacity as usize) < wanted {
            let last = generation;
            generation = last
                .successor
                .get_or_allocate(self.plan, Some(last), wanted, |_| ())?;
            last.link();
        }
        self.settle();
        Ok(())
    }

    /// Migrates a chunk if a growth is under way.
    #[inline]
    pub(crate) fn help(&self) {
        if let Some((root, next)) = self.root().and_then(|root| Some((root, root.next()?))) {
            self.migrate(root, next, 1);
        }
    }

    /// Finishes every growth. The generation returned holds all the entries that the calling thread
    /// could see before.
    #[inline]
    pub(crate) fn settle(&self) -> Option<&Generation<T>> {
        loop {
            let root = self.root()?;
            match root.next() {
                Some(next) => self.migrate(root, next, usize::MAX),
                None => return Some(root),
            }
        }
    }

    /// If so, the calling thread also sees every slot that an insert has filled in its index.
    fn is_final(&self, generation: &Generation<T>) -> bool {
        self.generations_to(generation)
            .all(|each| each.supply.sum(Block::len) == each.shape.added())
    }

    /// # Safety
    /// `full` is final, and no other thread can reach `next`, its successor.
    unsafe fn prefill(&self, full: &Generation<T>, next: &Generation<T>) {
        for each in self.generations_to(full) {
            // SAFETY: a generation knows its own handles, and a later one admits them.
            unsafe {
                let hashed = |handle| (handle, each.stored_hash(handle).expect(STORED));
                next.index.place_all(each.shape.handles().map(hashed));
            }
        }
    }

    fn generations_to(&self, last: &Generation<T>) -> impl Iterator<Item = &Generation<T>> {
        let end = last.shape.end;
        self.generations()
            .take_while(move |each| each.shape.start < end)
    }

    /// Takes up to `most` tickets, and migrates their chunks. From the last ticket on, also redoes
    /// whatever others have not finished, and moves the root.
    #[cold]
    fn migrate(&self, root: &Generation<T>, next: &Generation<T>, most: usize) {
        let seal = !self.is_final(root);
        let Some((tickets, migrated)) = root.progress().split_first() else {
            migrate_chunk(root, next, 0, seal);
            return self.root.shift(root, next);
        };
        let migrate = |chunk: usize| {
            migrate_chunk(root, next, chunk, seal);
            // Release: pairs with the Acquire load below, which passes the copies on to everyone
            // who starts at the new root.
            migrated[chunk].store(1, Release);
        };
        // Relaxed, both: tickets only spread the work.
        let mut issued = tickets.load(Relaxed) as usize;
        for _ in 0..most {
            if issued >= migrated.len() {
                break;
            }
            issued = tickets.fetch_add(1, Relaxed) as usize + 1;
            if issued <= migrated.len() {
                migrate(issued - 1);
            }
        }
        if issued >= migrated.len() {
            // Acquire: pairs with the Release store above.
            let unfinished = |&chunk: &usize| migrated[chunk].load(Acquire) == 0;
            (0..migrated.len()).filter(unfinished).for_each(migrate);
            // No thread will ask this supply for a block again.
            root.supply.pass_complete_blocks();
            self.root.shift(root, next);
        }
    }
}

fn migrate_chunk<T>(old: &Generation<T>, next: &Generation<T>, chunk: usize, seal: bool) {
    let slots = chunk * CHUNK..old.index.len().min((chunk + 1) * CHUNK);
    if seal {
        slots.clone().for_each(|slot| old.index.seal(slot));
    }
    for start in slots.clone().step_by(BATCH) {
        copy_batch(old, next, start..slots.end.min(start + BATCH));
    }
}

const STORED: &str = "a table that grows stores hashes";

/// Copies the handles in `slots`, of which no more can be filled.
fn copy_batch<T>(old: &Generation<T>, next: &Generation<T>, slots: Range<usize>) {
    // Gathered without a branch, since which slots are filled is random: the list gets every slot,
    // and keeps it only by advancing.
    let (mut handles, mut filled) = ([0; BATCH], 0);
    let index = old.index;
    for slot in slots {
        let word = index.load(slot);
        handles[filled % BATCH] = index.encoding.handle_bits(word);
        filled += usize::from(index.encoding.handle(word).is_some());
    }
    let mut hashes = [Hash32(0); BATCH];
    for (hash, &handle) in hashes.iter_mut().zip(&handles[..filled]) {
        // SAFETY: the handle came from this generation's index, so it is known.
        *hash = unsafe { old.stored_hash(handle) }.expect(STORED);
    }
    for (&hash, &handle) in hashes.iter().zip(&handles[..filled]) {
        let mut position = next.start(hash);
        while position.seek(hash, Until::Empty, |_, other| other == handle).is_none()
            // SAFETY: the handle came from the old index, and every later one admits it too.
            && !unsafe { position.generation.index.claim(position.slot(), EMPTY, hash, handle) }
        {
        }
    }
}
