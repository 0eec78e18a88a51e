//! Lengthens the chain, and migrates the root's index into the next one a chunk at a time.
//!
//! Migrating a chunk seals its free slots and copies its filled ones. Both are idempotent, so any
//! thread may redo the chunk of one that has stalled, and nobody waits. Only handles are copied, by
//! their stored hashes: no entry moves, no user code runs and nothing is allocated.
//!
//! An index is *final* once every handle that it admits is counted as published. Nothing more can
//! go into it, so it needs no seals. That is the usual case.

use std::ptr;

use super::arena::CellType;
use super::block::Block;
use super::chain::Chain;
use super::generation::Generation;
use super::index::PAGE;
use crate::error::TryReserveError;
use crate::math::blocks;
use crate::math::plan::Shape;
use crate::math::slot::{EMPTY, FIRST_HANDLE, Handle, Hash32};
use crate::raw::hints;
use crate::sync::Ordering::{Acquire, Release};
use crate::sync::SMALL;

/// How many slots an insert migrates during a growth.
pub(super) const CHUNK: usize = if SMALL {
    2
} else if cfg!(miri) {
    16
} else {
    1024
};
/// How many hashes are being loaded while one is used, so that cache misses overlap.
const AHEAD: usize = 24;
/// A final index of up to this many entries is copied before its successor is shared, which takes
/// no CAS. Each thread that races to grow the table does that work, so it is bounded like a chunk.
const PREFILLED: u32 = if SMALL {
    1
} else if cfg!(miri) {
    14
} else {
    512
};

impl Chain {
    /// Returns the first generation, which has this shape if there was none.
    pub(crate) fn open_as(
        &self,
        shape: Shape,
        cell: CellType,
    ) -> Result<&Generation, TryReserveError> {
        let first = self
            .first
            .get_or_allocate(None, shape, self.plan.kind, cell, &mut |_| ())?;
        if first.index.len() <= PAGE {
            // It has no fresh pages to write, so the short way opens at once.
            self.fresh.shift(None, first);
        }
        self.root.shift(None, first);
        Ok(first)
    }

    /// The root, which is allocated for `wanted` entries if there is none.
    pub(super) fn open(
        &self,
        wanted: usize,
        cell: CellType,
    ) -> Result<&Generation, TryReserveError> {
        let first = || self.open_as(self.plan.shape(None, wanted, cell.layout.size())?, cell);
        self.root().map_or_else(first, Ok)
    }

    /// The generation after `last`, which is allocated for `wanted` entries if there is none.
    pub(super) fn grow<'a>(
        &self,
        last: &'a Generation,
        wanted: usize,
        cell: CellType,
    ) -> Result<&'a Generation, TryReserveError> {
        if let Some(next) = last.next() {
            return Ok(next);
        }
        let size = cell.layout.size();
        let mut shape = self.plan.shape(Some(last.shape()), wanted, size)?;
        let crowded = blocks::crowded_lanes(shape);
        // A straggler shows that inserts have overlapped in one block.
        if crowded > shape.lanes && last.supply.blocks(0..usize::MAX).any(Block::has_stragglers) {
            shape.lanes = crowded;
        }
        let mut prefilled = None;
        let prefill = &mut |next: &Generation| {
            if last.capacity <= PREFILLED && self.is_final(last) {
                for each in self.up_to(last) {
                    // SAFETY: nobody else has `next` yet, and every earlier handle is published.
                    unsafe {
                        next.place_all(each.shape().handles().map(|it| (it, each.stored_hash(it))))
                    };
                }
                prefilled = Some(ptr::from_ref(next));
            }
        };
        let kind = self.plan.kind;
        let next = last
            .successor
            .get_or_allocate(Some(last), shape, kind, cell, prefill)?;
        if prefilled == Some(next) {
            self.root.shift(Some(last), next);
        }
        Ok(next)
    }

    /// Makes the capacity at least `wanted`. The inserts that follow will migrate the index.
    pub(crate) fn make_room(&self, wanted: usize, cell: CellType) -> Result<(), TryReserveError> {
        if wanted > 0 {
            let mut generation = self.open(wanted, cell)?;
            while (generation.capacity as usize) < wanted {
                generation = self.grow(generation, wanted, cell)?;
            }
        }
        Ok(())
    }

    /// If so, the calling thread also sees every slot that an insert has filled in its index.
    pub(super) fn is_final(&self, generation: &Generation) -> bool {
        self.up_to(generation)
            .all(|each| each.supply.sum(Block::len) == each.shape().added())
    }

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
    for handle in old.index.handles(slots) {
        handles[filled % CHUNK] = handle;
        filled += usize::from(handle >= FIRST_HANDLE);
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
        let home = hash.home(index.len());
        // SAFETY: a home is in bounds. The handle came from the old index, so it is published, and
        // every later index admits it too.
        unsafe {
            if index.load(home) != EMPTY || !index.claim(home, EMPTY, hash, handle) {
                copy(next, hash, handle);
            }
        }
    }
}

/// Puts `handle` in the first free slot of its walk, unless it is on the way there already.
///
/// # Safety
/// `handle` is published, and `next` admits it.
#[inline(always)]
unsafe fn copy(next: &Generation, hash: Hash32, handle: Handle) {
    let mut walk = next.walk(hash);
    loop {
        match walk.next_before_free() {
            Some(found) if found == handle => return,
            Some(_) => walk.advance(),
            // SAFETY: passed on.
            None if unsafe { walk.claim(handle) } => return,
            None => {}
        }
    }
}
