//! Migrates the root's index into the next one, a chunk at a time.
//!
//! Migrating a chunk seals its free slots and copies its filled ones. Both are idempotent, so any
//! thread may redo the chunk of one that has stalled, and nobody waits. Only handles are copied, by
//! their stored hashes: no entry moves, no user code runs and nothing is allocated.
//!
//! An index is *final* once every handle that it admits is counted as published. Nothing more can
//! go into it, so it needs no seals. That is the usual case.

use super::Chain;
use crate::math::sizes::CHUNK;
use crate::math::slot::{Handle, Hash32};
use crate::raw::hints;
use crate::raw::storage::generation::{Generation, Walk};
use crate::sync::Ordering::{Acquire, Release};

/// How many hashes are being loaded while one is used, so that cache misses overlap.
const AHEAD: usize = 24;

impl Chain {
    /// Takes up to `most` tickets, and migrates their chunks. From the last ticket on, it also redoes
    /// up to `most` that others have not finished, and moves the root if that is all of them.
    pub(super) fn migrate(&self, root: &Generation, next: &Generation, most: usize) {
        let seal = !self.is_final(root);
        let Some(progress) = root.progress() else {
            migrate_chunk(root, next, 0, seal);
            return self.root.shift(Some(root), next);
        };
        let migrated = progress.migrated;
        let migrate = |chunk: usize| {
            migrate_chunk(root, next, chunk, seal);
            // Release: pairs with the Acquire load below, which passes the copies on to everyone
            // who starts at the new root.
            migrated[chunk].store(1, Release);
        };
        let mut issued = progress.migration.issued();
        for _ in 0..most {
            if issued >= migrated.len() {
                break;
            }
            issued = progress.migration.next() + 1;
            if issued <= migrated.len() {
                migrate(issued - 1);
            }
        }
        if issued >= migrated.len() {
            // Acquire: pairs with the Release store above.
            let is_unfinished = |&chunk: &usize| migrated[chunk].load(Acquire) == 0;
            let mut unfinished = (0..migrated.len()).filter(is_unfinished);
            unfinished.by_ref().take(most).for_each(migrate);
            if unfinished.next().is_none() {
                // No thread may ask this supply for a block again.
                root.supply.pass_complete_blocks();
                self.root.shift(Some(root), next);
            }
        }
    }
}

fn migrate_chunk(old: &Generation, next: &Generation, chunk: usize, seal: bool) {
    let slots = chunk * CHUNK..old.index.len().min((chunk + 1) * CHUNK);
    if seal {
        slots.clone().for_each(|slot| old.index.seal(slot));
    }
    // No more of these slots can be filled. They are gathered without a branch, since which are
    // filled is random: the list gets every slot, and keeps it only by advancing.
    let (mut handles, mut filled) = ([0; CHUNK], 0);
    for state in old.index.states(slots) {
        // The remainder changes nothing, and saves a check of the bounds.
        handles[filled % CHUNK] = state.handle_or_junk();
        filled += usize::from(state.is_filled());
    }
    let (handles, index) = (&handles[..filled], next.index);
    for (at, &handle) in handles.iter().enumerate() {
        // SAFETY: the handles came from this generation's index, and a table that grows stores hashes.
        let hash = unsafe {
            if let Some(&later) = handles.get(at + AHEAD) {
                hints::prefetch(old.arena.segment(later).hash(later));
            }
            old.stored_hash(handle)
        };
        // SAFETY: the handle came from the old index, so it is published, and every later index
        // admits it too.
        unsafe {
            if !index.claim_early_probe(hash, handle) {
                copy(next, hash, handle);
            }
        }
    }
}

/// Puts `handle` in the first free slot of its walk, unless it is on the way there already.
///
/// # Safety
/// `handle` is published, and `next` admits it.
#[cfg_attr(not(debug_assertions), inline(always))]
unsafe fn copy(next: &Generation, hash: Hash32, handle: Handle) {
    let mut walk = next.walk(hash);
    loop {
        let earlier_copy = walk.find(Walk::next_before_free, |_, found| found == handle);
        // SAFETY: passed on.
        if earlier_copy.is_some() || unsafe { walk.claim(handle) } {
            return;
        }
    }
}
