//! A table whose entries can also be found by number: 0, 1, 2 and so on, in order of handle.
//!
//! Any number is safe to ask for, because a *mark* in the stored hash says that a cell is published.

use super::{Found, Iter, Reason, Table, Vacancy};
use crate::error::TryReserveError;
use crate::math::plan::Plan;
use crate::math::slot::{FIRST_HANDLE, Handle, Hash32};
use crate::raw::storage::generation::{Generation, MARK};
use crate::sync::Ordering::{Acquire, Release};
use crate::sync::{const_fn, user_model};

/// Its entries are never removed, so a number names one entry for good.
pub(crate) struct Numbered<T>(Table<T>);

/// A key that was absent from a numbered table.
pub(crate) struct NumberedVacancy<'a, T> {
    vacancy: Vacancy<'a, T>,
    table: &'a Table<T>,
    hash: Hash32,
}

impl<T> Found<'_, T> {
    /// Has a meaning only in a numbered table.
    #[inline]
    pub(crate) fn number(&self) -> u32 {
        self.handle - FIRST_HANDLE
    }
}

#[inline]
fn unmarked(hash: Hash32) -> Hash32 {
    Hash32(hash.0 & !MARK)
}

impl<T> Numbered<T> {
    const_fn! {
        pub(crate) fn new(limit: usize) -> Self {
            Self(Table::new(Plan::numbered(limit)))
        }
    }

    #[cfg(all(quadmap_loom, not(quadmap_internals)))]
    pub(crate) fn watch(&self) -> &crate::sync::steps::TableWatch {
        &self.0.watch
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether every number up to the limit is published, or held by an insert.
    pub(crate) fn is_full(&self) -> bool {
        self.0.chain.is_full()
    }

    pub(crate) fn allocated_bytes(&self) -> usize {
        self.0.allocated_bytes()
    }

    pub(crate) fn try_reserve(&self, additional: usize) -> Result<(), TryReserveError> {
        self.0.try_reserve(additional)
    }

    pub(crate) fn iter(&self) -> Iter<'_, T> {
        self.0.iter()
    }

    #[cfg(feature = "serde")]
    pub(crate) fn snapshot(&self) -> impl ExactSizeIterator<Item = Found<'_, T>> {
        self.0.snapshot()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn find(&self, hash: Hash32, eq: impl FnMut(&T) -> bool) -> Option<Found<'_, T>> {
        self.0.find(unmarked(hash), eq)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn entry(
        &self,
        hash: Hash32,
        eq: impl FnMut(&T) -> bool,
    ) -> Result<Found<'_, T>, NumberedVacancy<'_, T>> {
        let (table, hash) = (&self.0, unmarked(hash));
        let entry = table.entry(hash, eq);
        entry.map_err(|vacancy| NumberedVacancy {
            vacancy,
            table,
            hash,
        })
    }

    /// Makes room for the numbers below `end`, and returns the means to choose among them. The table
    /// must be new.
    #[cfg(feature = "serde")]
    pub(crate) fn chooser(&mut self, end: usize) -> Result<Chooser<'_, T>, TryReserveError> {
        self.0.make_room(end)?;
        Ok(Chooser {
            table: self,
            skipped: Vec::new(),
        })
    }

    /// The entry with this number, if there is one.
    #[inline]
    pub(crate) fn resolve(&self, number: u32) -> Option<&T> {
        let handle = number.checked_add(FIRST_HANDLE)?;
        user_model!(
            return self
                .watch()
                .find(|| self.resolve_slow(self.0.chain.root()?, handle))
        );
        let root = self.0.chain.root()?;
        // SAFETY: handles have no gaps, so a generation knows those that it admits.
        let marked = root
            .index
            .admits(handle)
            .then(|| unsafe { get_marked(root, handle) });
        marked.flatten().or_else(|| self.resolve_slow(root, handle))
    }

    /// The mark comes just after the CAS. Until then the index has the last word.
    #[cold]
    fn resolve_slow<'a>(&self, root: &'a Generation, handle: Handle) -> Option<&'a T> {
        let owner = root.first_admitting(handle)?;
        // SAFETY: it knows the handles that it admits, and the walk read the handle from the index
        // in which it stopped.
        unsafe {
            let walk = root.position_of(owner.stored_hash(handle), handle)?;
            Some(Found::new(walk.generation, handle).entry)
        }
    }
}

/// # Safety
/// `handle` is known to `generation`, which belongs to a numbered table of `T`s.
#[inline]
unsafe fn get_marked<T>(generation: &Generation, handle: Handle) -> Option<&T> {
    // SAFETY: passed on. A marked entry is published, and the load synchronises with that.
    unsafe {
        let segment = generation.arena.segment(handle);
        // Acquire: pairs with the Release store in `insert`.
        let marked = segment.hash(handle).load(Acquire) & MARK != 0;
        marked.then(|| segment.cell(handle).get())
    }
}

impl<'a, T> NumberedVacancy<'a, T> {
    /// Publishes `entry`, unless a racer has published one that is `same(theirs, ours)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn insert(
        self,
        entry: &mut Option<T>,
        same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let found = self.vacancy.insert(entry, same)?;
        self.table.mark(self.hash, found.handle);
        Ok(found)
    }
}

impl<T> Table<T> {
    /// Marks a handle that the calling thread has published in a numbered table.
    #[inline]
    fn mark(&self, hash: Hash32, handle: Handle) {
        let owner = self.chain.root().and_then(|it| it.first_admitting(handle));
        // SAFETY: it knows the handles that it admits, and the table stores hashes.
        let word = unsafe {
            owner
                .expect("we took it")
                .arena
                .segment(handle)
                .hash(handle)
        };
        // Release: pairs with the Acquire load in `get_marked`, and publishes the entry.
        word.store(hash.0 | MARK, Release);
    }
}

/// Gives entries the numbers that they had when a table was stored.
#[cfg(feature = "serde")]
pub(crate) struct Chooser<'a, T> {
    table: &'a Numbered<T>,
    /// Numbers that were passed over in blocks that have an entry. They go on the free list at the end.
    /// A block that is passed over whole needs no record of them.
    skipped: Vec<crate::raw::storage::chain::Held<'a>>,
}

#[cfg(feature = "serde")]
impl<'a, T> Chooser<'a, T> {
    /// As a vacancy's `insert`. `number` is greater than any before it, and there is room for it.
    pub(crate) fn insert(
        &mut self,
        number: u32,
        hash: Hash32,
        entry: &mut Option<T>,
        same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'a, T>, Reason<'a, T>> {
        let (table, hash) = (&self.table.0, unmarked(hash));
        let taken = table
            .chain
            .skip_to(number + FIRST_HANDLE, &mut self.skipped);
        // With no tombstones in the table, this walk meets any entry that is the same.
        let found = table.insert_slow(hash, Some(taken), entry, same)?;
        table.mark(hash, found.handle);
        Ok(found)
    }
}
