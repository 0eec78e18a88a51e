//! The generations of one table, oldest first.
//!
//! No generation is freed while the table is shared. That is why a lookup needs no guard.
//!
//! This file has what can be asked of a chain. Each part calls only on it and on the parts before:
//!
//! - [`cursor`]: the pointers to the root and to the fast path's supply, which this file holds.
//! - [`grow`]: adds a generation.
//! - [`migrate`]: copies the root's index into the next.
//! - [`pages`]: prefaults a new index, and decommits an outgrown one.
//! - [`upkeep`]: spreads the work of those two over the inserts.
//! - [`insert`]: the slow path of an insert.
//! - [`rewind`]: takes handles back, when nobody shares the table.

mod cursor;
mod grow;
mod insert;
mod migrate;
mod pages;
mod rewind;
mod upkeep;

use std::ptr;

use self::cursor::{Cursor, FastPath};
pub(crate) use self::insert::{Held, Offer, Stored};
use super::cells::CellType;
use super::generation::{Attempts, Generation, Owner};
use super::handles::{Block, FreeList, Taken};
use crate::math::plan::Plan;
use crate::math::slot::Handle;
use crate::sync::const_fn;

pub(crate) struct Chain {
    /// Where walks start. Every entry of an earlier generation is migrated.
    root: Cursor,
    pub(crate) fast_path: FastPath,
    first: Owner,
    pub(crate) free_list: FreeList,
    pub(crate) plan: Plan,
    attempts: Attempts,
}

impl Chain {
    const_fn! {
        pub(crate) fn new(plan: Plan) -> Self {
            Self {
                root: Cursor::new(),
                fast_path: FastPath::closed(),
                first: Owner::new(),
                free_list: FreeList::new(),
                plan,
                attempts: Attempts::new(),
            }
        }
    }

    #[inline]
    pub(crate) fn root(&self) -> Option<&Generation> {
        self.root.get()
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<&Generation> {
        self.first.get()
    }

    #[inline]
    pub(crate) fn generations(&self) -> impl Iterator<Item = &Generation> {
        std::iter::successors(self.first(), |generation| generation.next())
    }

    /// The generations that are older than `later`.
    fn before(&self, later: &Generation) -> impl Iterator<Item = &Generation> {
        self.generations()
            .take_while(move |it| !ptr::eq(*it, later))
    }

    /// The same, and then `last` itself.
    fn up_to<'a>(&'a self, last: &'a Generation) -> impl Iterator<Item = &'a Generation> {
        self.before(last).chain([last])
    }

    /// Every handle of every generation, in order.
    pub(crate) fn handles(&self) -> impl Iterator<Item = Handle> {
        self.generations().flat_map(|each| each.shape().handles())
    }

    /// It knows every handle that the calling thread has come across.
    pub(crate) fn newest(&self) -> Option<&Generation> {
        self.root()?.onward().last()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.newest().map_or(0, |newest| newest.capacity as usize)
    }

    pub(crate) fn slots(&self) -> usize {
        self.newest().map_or(0, |newest| newest.index.len())
    }

    /// The number of entries. An insert is counted just after it takes effect.
    pub(crate) fn len(&self) -> usize {
        let counts = self.generations().map(|each| each.supply.sum(Block::len));
        counts.sum::<u32>() as usize
    }

    /// The first block that it reads usually tells.
    pub(crate) fn is_empty(&self) -> bool {
        let mut supplies = self.generations().map(|each| &each.supply);
        supplies.all(|it| it.blocks(0..it.active().end).all(|block| block.len() == 0))
    }

    /// How many handles are published, held by an insert, or on the free list.
    pub(crate) fn taken(&self) -> usize {
        let taken = |block: &Block| block.taken_end() - block.start;
        let counts = self.generations().map(|each| each.supply.sum(taken));
        counts.sum::<u32>() as usize
    }

    /// Whether every handle up to the limit is published, or held by an insert.
    pub(crate) fn is_full(&self) -> bool {
        let limit = self.plan.limit();
        self.capacity() == limit && self.taken() == limit && self.free_list.len() == 0
    }

    /// Whether every handle that the index of `generation` admits is counted as published. Nothing
    /// more can go into such an index, and the calling thread sees every slot that is filled.
    fn is_final(&self, generation: &Generation) -> bool {
        self.up_to(generation)
            .all(|each| each.supply.sum(Block::len) == each.shape().added())
    }

    pub(crate) fn allocated_bytes(&self, cell: CellType) -> usize {
        let bytes = |each: &Generation| each.bytes(cell) + each.supply.allocated_bytes();
        self.generations().map(bytes).sum::<usize>() + self.free_list.allocated_bytes()
    }

    /// The greatest handle taken, and the generation that adds it.
    #[inline]
    pub(crate) fn last_taken(&self) -> Option<(&Generation, Taken<'_>)> {
        let last_from = |from| {
            let each = Generation::onward(from);
            each.map_while(|it| Some((it, it.supply.last_taken()?)))
                .last()
        };
        // Every generation before the fast path's is drained, so the search can usually start there.
        let quickly = self.fast_path.generation().and_then(last_from);
        quickly.or_else(|| last_from(self.first()?))
    }

    /// A handle that came back after a lost race.
    pub(crate) fn take_freed(&self) -> Option<Taken<'_>> {
        let handle = self.free_list.pop()?;
        let owner = self.first().and_then(|first| first.first_admitting(handle));
        let supply = &owner.expect("the handle is this table's").supply;
        let block = supply.block(supply.locate(handle));
        Some(block.expect("its generation has it").taken(handle))
    }

    /// Frees the generations, but not the entries in them.
    ///
    /// # Safety
    /// `cell` is the table's, and nothing but its destructor uses the chain again.
    #[inline]
    pub(crate) unsafe fn free(&mut self, cell: CellType) {
        // SAFETY: passed on.
        unsafe { self.first.free(cell) };
    }
}
