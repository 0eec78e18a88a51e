//! The generations of one table, oldest first, and two cursors that only move forward along them.
//!
//! No generation is freed while the table is shared. That is why a lookup needs no guard.

use std::ptr;

use super::generation::Generation;
use super::memory::Link;
use crate::error::TryReserveError;
use crate::math::plan::Plan;
use crate::sync::Ordering::{Acquire, Relaxed, Release};
use crate::sync::{AtomicPtr, const_fn};

pub(super) struct Chain<T> {
    /// Where paths start. Every entry of an earlier generation is migrated.
    root: Cursor<T>,
    /// Where handles come from. The supply of every earlier generation is drained.
    fresh: Cursor<T>,
    first: Link<Generation<T>>,
    pub(super) plan: Plan,
}

/// Null, or a generation that the chain which holds this cursor owns.
pub(super) struct Cursor<T>(AtomicPtr<Generation<T>>);

impl<T> Cursor<T> {
    #[inline]
    pub(super) fn get(&self) -> Option<&Generation<T>> {
        // Acquire: pairs with the Release CAS in `shift`.
        let generation: *mut Generation<T> = self.0.load(Acquire);
        // SAFETY: the chain keeps its generations for as long as its cursors can be borrowed.
        unsafe { generation.as_ref() }
    }

    /// Steps to the generation after `from`, unless the cursor is not at `from`.
    pub(super) fn advance(&self, from: &Generation<T>) {
        if let Some(next) = from.next.get() {
            self.shift(from, next);
        }
    }

    /// If the cursor is at `from`, then `to` must belong to the same chain.
    fn shift(&self, from: *const Generation<T>, to: *const Generation<T>) {
        // Success, Release: pairs with the Acquire load in `get`. It publishes the generation and,
        // for the root, the migration into it. Failure, Relaxed: someone else has done it.
        let _ = (self.0).compare_exchange(from.cast_mut(), to.cast_mut(), Release, Relaxed);
    }
}

impl<T> Chain<T> {
    const_fn! {
        pub(super) fn new(plan: Plan) -> Self {
            Self {
                root: Cursor(AtomicPtr::new(ptr::null_mut())),
                fresh: Cursor(AtomicPtr::new(ptr::null_mut())),
                first: Link::new(),
                plan,
            }
        }
    }

    #[inline]
    pub(super) fn root(&self) -> &Cursor<T> {
        &self.root
    }

    /// Set whenever the root is.
    #[inline]
    pub(super) fn fresh(&self) -> &Cursor<T> {
        &self.fresh
    }

    pub(super) fn generations(&self) -> impl Iterator<Item = &Generation<T>> {
        self.first.get().into_iter().flat_map(Generation::onward)
    }

    /// The number of entries. An insert is counted just after it takes effect.
    pub(super) fn len(&self) -> usize {
        let counts = self.generations().map(|each| each.supply.stored());
        counts.fold(0, u32::wrapping_add) as usize
    }

    pub(super) fn newest(&self) -> Option<&Generation<T>> {
        self.root.get()?.onward().last()
    }

    /// Returns the first generation, allocated for `wanted` entries if there is none.
    #[cold]
    pub(super) fn open(&self, wanted: usize) -> Result<&Generation<T>, TryReserveError> {
        let first: &Generation<T> =
            (self.first).get_or_allocate(|| Generation::new(self.plan, None, wanted))?;
        self.fresh.shift(ptr::null(), first);
        self.root.shift(ptr::null(), first);
        Ok(first)
    }

    /// Points `fresh` at the first generation again, after every supply has been reset.
    pub(super) fn rewind(&mut self) {
        if let (Some(fresh), Some(first)) = (self.fresh.get(), self.first.get()) {
            self.fresh.shift(fresh, first);
        }
    }
}
