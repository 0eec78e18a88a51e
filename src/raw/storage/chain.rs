//! The generations of one table, oldest first, and two cursors along them.
//!
//! No generation is freed while the table is shared. That is why a lookup needs no guard.

use std::ptr;

use super::block::{Block, Taken};
use super::generation::{Generation, Owner};
use crate::error::TryReserveError;
use crate::math::plan::Plan;
use crate::math::slot::Handle;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, const_fn};

pub(crate) struct Chain<T> {
    /// Where paths start. Every entry of an earlier generation is migrated.
    pub(super) root: Cursor<T>,
    /// Where handles come from. The supply of every earlier generation is drained. A slow thread
    /// may set it back, which only sends the next insert the long way.
    pub(super) fresh: Cursor<T>,
    first: Owner<T>,
    pub(crate) plan: Plan,
}

/// Null, or a generation that the chain which holds this cursor owns.
pub(super) struct Cursor<T>(AtomicPtr<Generation<T>>);

impl<T> Cursor<T> {
    #[inline(always)]
    fn get(&self) -> Option<&Generation<T>> {
        // Acquire: pairs with the Release writes in `set` and `shift`.
        let generation = self.0.load(Acquire);
        // SAFETY: the chain keeps its generations for as long as its cursors can be borrowed.
        unsafe { generation.as_ref() }
    }

    /// `to` must belong to the same chain.
    pub(super) fn set(&self, to: &Generation<T>) {
        // Threads come here in crowds, and a write takes the line from every lookup.
        if !ptr::eq(self.0.load(Relaxed), to) {
            // Release: pairs with the Acquire load in `get`, and publishes the generation.
            self.0.store(ptr::from_ref(to).cast_mut(), Release);
        }
    }

    /// Moves the cursor if it is at `from`. Then `to` must belong to the same chain.
    pub(super) fn shift(&self, from: *const Generation<T>, to: &Generation<T>) {
        let (from, to) = (from.cast_mut(), ptr::from_ref(to).cast_mut());
        // As in `set`: even a CAS that fails takes the line.
        if self.0.load(Relaxed) == from {
            // Success, Release: pairs with the Acquire load in `get`. It publishes the generation
            // and the migration into it. Failure, Relaxed: someone else has done it.
            let _ = self.0.compare_exchange(from, to, Release, Relaxed);
        }
    }
}

impl<T> Chain<T> {
    const_fn! {
        pub(crate) fn new(plan: Plan) -> Self {
            Self {
                root: Cursor(AtomicPtr::new(ptr::null_mut())),
                fresh: Cursor(AtomicPtr::new(ptr::null_mut())),
                first: Owner::new(),
                plan,
            }
        }
    }

    #[inline(always)]
    pub(crate) fn root(&self) -> Option<&Generation<T>> {
        self.root.get()
    }

    /// Set whenever the root is.
    #[inline(always)]
    pub(crate) fn fresh(&self) -> Option<&Generation<T>> {
        self.fresh.get()
    }

    #[inline]
    pub(crate) fn first(&self) -> Option<&Generation<T>> {
        self.first.get()
    }

    #[inline]
    pub(crate) fn generations(&self) -> impl Iterator<Item = &Generation<T>> {
        std::iter::successors(self.first(), |generation| generation.next())
    }

    pub(crate) fn newest(&self) -> Option<&Generation<T>> {
        self.root()?.onward().last()
    }

    /// Returns the first generation, allocated for `wanted` entries if there is none.
    #[cold]
    pub(crate) fn open(&self, wanted: usize) -> Result<&Generation<T>, TryReserveError> {
        let first = self
            .first
            .get_or_allocate(self.plan, None, wanted, |_| ())?;
        self.fresh.set(first);
        self.root.shift(ptr::null(), first);
        Ok(first)
    }

    /// The number of entries. An insert is counted just after it takes effect.
    pub(crate) fn len(&self) -> usize {
        let counts = self.generations().map(|each| each.supply.sum(Block::len));
        counts.sum::<u32>() as usize
    }

    /// Makes `len` quicker, if blocks have been completed since a thread last needed one.
    pub(crate) fn pass_complete_blocks(&self) {
        self.generations()
            .for_each(|each| each.supply.pass_complete_blocks());
    }

    /// How many handles are published, held by an insert, or spare.
    pub(crate) fn taken(&self) -> usize {
        let taken = |block: &Block| block.taken_end() - block.start;
        let counts = self.generations().map(|each| each.supply.sum(taken));
        counts.sum::<u32>() as usize
    }

    /// The greatest handle taken, and the generation that adds it.
    #[inline]
    pub(crate) fn last_taken(&self) -> Option<(&Generation<T>, Handle)> {
        let last_from = |from| {
            let each = Generation::onward(from);
            each.map_while(|it| Some((it, it.supply.last_taken()?.handle)))
                .last()
        };
        // Every generation before `fresh` is drained, so the search can usually start there.
        last_from(self.fresh()?).or_else(|| last_from(self.first()?))
    }

    /// `handle` as its supply gave it out.
    pub(crate) fn retake(&self, handle: Handle) -> Taken<'_> {
        let owner = self.first().and_then(|first| first.first_admitting(handle));
        let supply = &owner.expect("the handle is this table's").supply;
        let block = supply.block(supply.locate(handle));
        block.expect("its generation has it").taken(handle)
    }

    /// Makes the greatest handle taken unused again. Only for a table that is borrowed exclusively.
    pub(crate) fn pop(&self, counted: bool) {
        let (owner, _) = self.last_taken().expect("a handle is taken");
        owner.supply.pop(counted);
        self.fresh.set(owner);
    }

    /// Makes just the first `len` handles taken and published. Only as for `pop`.
    pub(crate) fn reset(&self, len: usize) {
        let mut fresh = None;
        for generation in self.generations() {
            let shape = generation.shape;
            let own = (len as u32).saturating_sub(shape.inherited());
            generation
                .supply
                .reset(shape.start + own.min(shape.added()));
            if len >= shape.inherited() as usize {
                fresh = Some(generation);
            }
        }
        fresh.inspect(|fresh| self.fresh.set(fresh));
    }
}
