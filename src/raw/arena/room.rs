//! The cell of one entry and the cell of its hash: every read and write of either.

use std::mem::MaybeUninit;
use std::ptr;

use crate::math::plan::Hashes;
use crate::math::slot::Hash32;
use crate::raw::memory::Cell;
use crate::sync::AtomicU32;
use crate::sync::Ordering::{Acquire, Relaxed, Release};

/// The bit of a stored hash that says "published", under [`Hashes::Marked`].
pub(in crate::raw) const MARK: u32 = 1;

/// What a handle names.
pub(in crate::raw) struct Room<'a, T> {
    pub(super) cell: &'a Cell<T>,
    /// If hashes are kept, this is valid for as long as `cell`. It is filled with `cell`, or from
    /// the start under [`Hashes::Marked`].
    pub(super) hash: *const Cell<AtomicU32>,
    pub(super) kept: Hashes,
}

impl<'a, T> Room<'a, T> {
    /// # Safety
    /// The entry is published, and the caller has synchronised with that.
    #[inline(always)]
    pub(in crate::raw) unsafe fn get(&self) -> &'a T {
        // SAFETY: a published cell is filled, and nobody writes it while the table is shared.
        self.cell.with(|cell| unsafe { (*cell).assume_init_ref() })
    }

    /// The address of the entry, for a caller that has it to itself.
    #[inline(always)]
    pub(in crate::raw) fn as_mut_ptr(&self) -> *mut T {
        self.cell.with_mut(<*mut MaybeUninit<T>>::cast)
    }

    /// Moves `entry` into the cell.
    ///
    /// # Safety
    /// The caller holds the handle: nobody else can reach the cell.
    #[inline(always)]
    pub(in crate::raw) unsafe fn fill(&self, hash: Hash32, entry: &mut Option<T>) {
        // SAFETY: the cell is ours. So is the hash's, except under `Marked`, where the write is atomic.
        unsafe {
            ptr::write(
                self.as_mut_ptr(),
                entry.take().expect("an entry is on offer"),
            );
            match self.kept {
                Hashes::None => {}
                Hashes::Stored => (*self.hash)
                    .with_mut(|cell| cell.cast::<AtomicU32>().write(AtomicU32::new(hash.0))),
                // Relaxed: the CAS that publishes the entry publishes this too.
                Hashes::Marked => self.hash_word().store(hash.0 & !MARK, Relaxed),
            }
        }
    }

    /// Undoes `fill`.
    ///
    /// # Safety
    /// The caller has filled the cell, and still holds the handle.
    #[inline]
    pub(in crate::raw) unsafe fn unfill(&self, entry: &mut Option<T>) {
        // SAFETY: passed on.
        *entry = Some(unsafe { self.as_mut_ptr().read() });
    }

    /// The hash last stored here, if this table keeps hashes.
    ///
    /// # Safety
    /// As for `get`, except that under [`Hashes::Marked`] any room will do.
    #[inline]
    pub(in crate::raw) unsafe fn hash(&self) -> Option<Hash32> {
        let bits: u32 = match self.kept {
            Hashes::None => return None,
            Hashes::Stored => u32::MAX,
            Hashes::Marked => !MARK,
        };
        // SAFETY: passed on.
        let word: &AtomicU32 = unsafe { self.hash_word() };
        // Relaxed: ordered by the slot in which the caller found the handle. A caller that has read
        // no slot uses the hash only to look for one.
        Some(Hash32(word.load(Relaxed) & bits))
    }

    /// # Safety
    /// The caller has filled the room with `hash`, and published it.
    #[inline(always)]
    pub(in crate::raw) unsafe fn mark(&self, hash: Hash32) {
        if self.kept == Hashes::Marked {
            // SAFETY: hashes are marked.
            let word: &AtomicU32 = unsafe { self.hash_word() };
            // Release: pairs with the Acquire load in `get_marked`, and publishes the entry.
            word.store(hash.0 | MARK, Release);
        }
    }

    /// The entry, if it is marked as published.
    ///
    /// # Safety
    /// Hashes are marked.
    #[inline]
    pub(in crate::raw) unsafe fn get_marked(&self) -> Option<&'a T> {
        // SAFETY: passed on.
        let word: &AtomicU32 = unsafe { self.hash_word() };
        // Acquire: pairs with the Release store in `mark`.
        let marked: bool = word.load(Acquire) & MARK != 0;
        // SAFETY: a marked entry is published, and we have synchronised with that.
        marked.then(|| unsafe { self.get() })
    }

    /// # Safety
    /// Hashes are marked; or they are stored, and it is as for `get`.
    #[inline(always)]
    unsafe fn hash_word(&self) -> &'a AtomicU32 {
        // SAFETY: in either case the cell is filled, and is now written only as an atomic.
        unsafe { (*self.hash).with(|cell| (*cell).assume_init_ref()) }
    }
}
