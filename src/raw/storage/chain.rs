//! The generations of one table, oldest first, and two cursors along them.
//!
//! No generation is freed while the table is shared. That is why a lookup needs no guard.

use std::ptr;

use super::allocation::Owner;
use super::arena::CellType;
use super::block::{Block, Taken};
use super::generation::Generation;
use super::spares::Spares;
use crate::math::plan::Plan;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, const_fn};

pub(crate) struct Chain {
    /// Where walks start. Every entry of an earlier generation is migrated.
    pub(super) root: Cursor,
    /// Where a short insert takes its handle. The supply of every earlier generation is drained.
    /// While upkeep is due it is null or drained, which sends every insert the long way. A slow
    /// thread may set it back, or to null, which costs the next insert no more than that.
    pub(super) fresh: Cursor,
    pub(super) first: Owner,
    pub(super) spares: Spares,
    pub(crate) plan: Plan,
}

/// Null, or a generation that the chain which holds this cursor owns.
pub(super) struct Cursor(AtomicPtr<Generation>);

impl Cursor {
    #[inline(always)]
    fn get(&self) -> Option<&Generation> {
        // Acquire: pairs with the Release writes in `set` and `shift`.
        let generation = self.0.load(Acquire);
        // SAFETY: the chain keeps its generations for as long as its cursors can be borrowed.
        unsafe { generation.as_ref() }
    }

    /// `to` must belong to the same chain.
    pub(super) fn set(&self, to: Option<&Generation>) {
        let to = address(to);
        // Threads come here in crowds, and a write takes the line from every lookup.
        if self.0.load(Relaxed) != to {
            // Release: pairs with the Acquire load in `get`, and publishes the generation.
            self.0.store(to, Release);
        }
    }

    /// Moves the cursor if it is at `from`. Then `to` must belong to the same chain.
    pub(super) fn shift(&self, from: Option<&Generation>, to: &Generation) {
        let (from, to) = (address(from), address(Some(to)));
        // As in `set`: even a CAS that fails takes the line.
        if self.0.load(Relaxed) == from {
            // Success, Release: pairs with the Acquire load in `get`. It publishes the generation
            // and the migration into it. Failure, Relaxed: someone else has done it.
            let _ = self.0.compare_exchange(from, to, Release, Relaxed);
        }
    }
}

fn address(generation: Option<&Generation>) -> *mut Generation {
    generation.map_or(ptr::null(), ptr::from_ref).cast_mut()
}

impl Chain {
    const_fn! {
        pub(crate) fn new(plan: Plan) -> Self {
            Self {
                root: Cursor(AtomicPtr::new(ptr::null_mut())),
                fresh: Cursor(AtomicPtr::new(ptr::null_mut())),
                first: Owner::new(),
                spares: Spares::new(),
                plan,
            }
        }
    }

    #[inline(always)]
    pub(crate) fn root(&self) -> Option<&Generation> {
        self.root.get()
    }

    #[inline(always)]
    pub(crate) fn fresh(&self) -> Option<&Generation> {
        self.fresh.get()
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
    pub(super) fn before(&self, later: &Generation) -> impl Iterator<Item = &Generation> {
        self.generations()
            .take_while(move |it| !ptr::eq(*it, later))
    }

    /// The same, and then `last` itself.
    pub(super) fn up_to<'a>(
        &'a self,
        last: &'a Generation,
    ) -> impl Iterator<Item = &'a Generation> {
        self.before(last).chain([last])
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

    /// How many handles are published, held by an insert, or spare.
    pub(crate) fn taken(&self) -> usize {
        let taken = |block: &Block| block.taken_end() - block.start;
        let counts = self.generations().map(|each| each.supply.sum(taken));
        counts.sum::<u32>() as usize
    }

    /// Whether every handle up to the limit is published, or held by an insert.
    pub(crate) fn is_full(&self) -> bool {
        let limit = self.plan.limit();
        self.capacity() == limit && self.taken() == limit && self.spares.is_empty()
    }

    pub(crate) fn allocated_bytes(&self, cell: CellType) -> usize {
        let generations = self.generations().map(|each| each.allocated_bytes(cell));
        generations.sum::<usize>() + self.spares.allocated_bytes()
    }

    /// The greatest handle taken, and the generation that adds it.
    #[inline]
    pub(crate) fn last_taken(&self) -> Option<(&Generation, Taken<'_>)> {
        let last_from = |from| {
            let each = Generation::onward(from);
            each.map_while(|it| Some((it, it.supply.last_taken()?)))
                .last()
        };
        // Every generation before `fresh` is drained, so the search can usually start there.
        let quickly = self.fresh().and_then(last_from);
        quickly.or_else(|| last_from(self.first()?))
    }

    /// A handle that came back after a lost race.
    pub(super) fn take_spare(&self) -> Option<Taken<'_>> {
        let handle = self.spares.take()?;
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
