//! Lengthens the chain, and migrates the root's index into the next one a chunk at a time.
//!
//! Migrating a chunk seals its empty slots and copies its filled ones. Both are idempotent, so any
//! thread may redo the chunk of one that has stalled, and nobody waits. Only handles are copied, by
//! their stored hashes: no entry moves, no user code runs and nothing is allocated.

use std::ops::Range;

use super::chain::Chain;
use super::generation::{CHUNK, Generation, Position};
use crate::error::TryReserveError;
use crate::math::slot::{EMPTY, Encoding, Handle, Hash32, SEALED};
use crate::sync::AtomicBool;
use crate::sync::Ordering::{Acquire, Relaxed, Release};

/// How many slots are read before their handles are copied, so that cache misses overlap.
const BATCH: usize = if CHUNK < 128 { CHUNK } else { 128 };

impl<T> Chain<T> {
    /// Allocates the generation after `full`, unless there is one, and does not link it.
    fn prepare<'a>(&self, full: &'a Generation<T>) -> Result<&'a Generation<T>, TryReserveError> {
        full.next.allocated.get_or_allocate(|| {
            let wanted: usize = full.shape.capacity as usize + 1;
            let mut next: Generation<T> = Generation::new(self.plan, Some(full), wanted)?;
            next.foresee = AtomicBool::new(true);
            Ok(next)
        })
    }

    /// Allocates the next generation a little early, if taking `handle` shows `fresh` nearly full.
    ///
    /// Threads run out of handles together, and each would allocate a generation only to free it.
    /// So in a table that has grown before, one of them does it ahead. Nobody waits for that one.
    pub(super) fn foresee(&self, fresh: &Generation<T>, handle: Handle) {
        // Relaxed, both: the flag only spreads the work.
        let due: bool = fresh.supply.late(handle).is_some_and(|left| {
            fresh.foresee.load(Relaxed)
                && self.len() + left as usize >= fresh.shape.capacity as usize
                && fresh.foresee.swap(false, Relaxed)
        });
        if due {
            // A failure is reported when the room is needed.
            let _ = self.prepare(fresh);
        }
    }

    /// Links the generation after `full`, and returns it.
    pub(super) fn grow<'a>(
        &self,
        full: &'a Generation<T>,
    ) -> Result<&'a Generation<T>, TryReserveError> {
        let next: &Generation<T> = self.prepare(full)?;
        full.next.link();
        Ok(next)
    }

    /// Makes the capacity at least `wanted`, which is not 0, and finishes the migration.
    pub(super) fn reserve(&self, wanted: usize) -> Result<(), TryReserveError> {
        let mut generation: &Generation<T> = self.open(wanted)?;
        while (generation.shape.capacity as usize) < wanted {
            let last: &Generation<T> = generation;
            let make = || Generation::new(self.plan, Some(last), wanted);
            generation = last.next.allocated.get_or_allocate(make)?;
            last.next.link();
        }
        self.settle();
        Ok(())
    }

    /// Migrates a chunk if a growth is under way.
    #[inline]
    pub(super) fn help(&self) {
        if let Some(root) = self.root().get() {
            if let Some(next) = root.next.get() {
                self.migrate_some(root, next);
            }
        }
    }

    /// Finishes every growth. The generation returned holds all the entries that the calling thread
    /// could see before.
    pub(super) fn settle(&self) -> Option<&Generation<T>> {
        loop {
            let root: &Generation<T> = self.root().get()?;
            match root.next.get() {
                Some(next) => self.migrate_some(root, next),
                None => return Some(root),
            }
        }
    }

    /// Migrates the chunk on our ticket. From the last ticket on, also redoes whatever others have
    /// not finished, and moves the root.
    #[cold]
    fn migrate_some(&self, root: &Generation<T>, next: &Generation<T>) {
        let chunks: usize = root.migrated.len();
        // Relaxed: tickets only spread the work.
        let ticket: usize = root.tickets.fetch_add(1, Relaxed);
        if ticket < chunks {
            migrate_chunk(root, next, ticket);
        }
        if ticket + 1 >= chunks {
            for (chunk, migrated) in root.migrated.iter().enumerate() {
                // Acquire: pairs with the Release store in `migrate_chunk`.
                if !migrated.load(Acquire) {
                    migrate_chunk(root, next, chunk);
                }
            }
            self.root().advance(root);
        }
    }
}

fn migrate_chunk<T>(old: &Generation<T>, next: &Generation<T>, chunk: usize) {
    let end: usize = old.index.len().min((chunk + 1) * CHUNK);
    for start in (chunk * CHUNK..end).step_by(BATCH) {
        migrate_batch(old, next, start..end.min(start + BATCH));
    }
    // Release: pairs with the Acquire load in `migrate_some`, which passes the copies on to
    // everyone who starts at the new root.
    old.migrated[chunk].store(true, Release);
}

fn migrate_batch<T>(old: &Generation<T>, next: &Generation<T>, slots: Range<usize>) {
    // Sorted without a branch, since which slots are filled is random. Each list gets every slot,
    // and keeps it only by advancing.
    let (mut handles, mut filled): ([Handle; BATCH], usize) = ([0; BATCH], 0);
    let (mut gaps, mut empty): ([usize; BATCH], usize) = ([0; BATCH], 0);
    let encoding: Encoding = old.index.encoding;
    for slot in slots {
        let word: u32 = old.index.load(slot);
        (handles[filled], gaps[empty]) = (encoding.handle_bits(word), slot);
        filled += usize::from(encoding.handle(word).is_some());
        empty += usize::from(word == EMPTY);
    }
    for &slot in &gaps[..empty] {
        // Another thread may be redoing this chunk, and a CAS that fails still takes the line.
        if old.index.load(slot) != EMPTY || !old.index.claim(slot, SEALED) {
            if let Some(handle) = old.handle_at(slot) {
                handles[filled] = handle;
                filled += 1;
            }
        }
    }
    let mut hashes: [Hash32; BATCH] = [Hash32(0); BATCH];
    for (hash, &handle) in hashes.iter_mut().zip(&handles[..filled]) {
        // SAFETY: the handle came from this generation's index, so it is known and published.
        *hash = unsafe { old.arena.room(handle).hash() }.expect("a table that grows stores hashes");
    }
    for (&hash, &handle) in hashes.iter().zip(&handles[..filled]) {
        let mut position: Position<'_, T> = next.start(hash);
        while position.seek(hash, |_, other| other == handle).is_none()
            // SAFETY: the handle came from the old index, and every later one admits it too.
            && !unsafe { position.claim(hash, handle) }
        {}
    }
}
