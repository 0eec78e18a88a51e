//! The cells that entries live in, and their stored hashes.
//!
//! Each generation owns one segment of cells, and has a directory of its own and all earlier
//! segments. The directory never changes. It has a row per octave of handles, 2^i..2^(i+1), whose
//! pointers are shifted back so that adding the handle gives the address.

use std::mem::MaybeUninit;
use std::ptr;

use super::hints;
use super::memory::{self, Cell};
use crate::error::TryReserveError;
use crate::math::plan::{Hashes, Shape};
use crate::math::slot::{Handle, Hash32};
use crate::sync::AtomicU32;
use crate::sync::Ordering::{Acquire, Relaxed, Release};

/// The bit of a stored hash that says "published", under [`Hashes::Marked`].
pub(super) const MARK: u32 = 1;

/// One row of the directory.
struct Octave<T> {
    cells: *const Cell<T>,
    hashes: *const Cell<AtomicU32>,
}

/// A handle is *known* to an arena if it belongs to this generation's shape or an earlier one's.
pub(super) struct Arena<T> {
    directory: Vec<Octave<T>>,
    cells: Vec<Cell<T>>,
    /// Filled with the entry's cell, or from the start under [`Hashes::Marked`].
    hashes: Vec<Cell<AtomicU32>>,
    kept: Hashes,
}

impl<T> Arena<T> {
    /// Whoever uses the new arena must keep `previous`, and those before it, alive.
    pub(super) fn new(
        previous: Option<&Self>,
        shape: Shape,
        kept: Hashes,
    ) -> Result<Self, TryReserveError> {
        let added: usize = shape.added() as usize;
        let cells: Vec<Cell<T>> = memory::try_cells(added)?;
        let hashes: Vec<Cell<AtomicU32>> = match kept {
            Hashes::None => Vec::new(),
            // Not zeroed: an allocator that recycles memory would touch every page to do so.
            Hashes::Stored => memory::try_cells(added)?,
            Hashes::Marked => memory::try_zero_cells(added)?,
        };
        // A huge page is resident as soon as its first byte is. A table is at its least dense just
        // after a growth, so a new segment starts on small pages.
        let small: usize = if previous.is_some() { added / 16 } else { 0 };
        hints::huge_pages(&cells[small..]);
        hints::huge_pages(hashes.get(small..).unwrap_or_default());

        let mut earlier = previous.iter().flat_map(|arena| &arena.directory);
        let directory: Vec<Octave<T>> = memory::try_vec(shape.last.ilog2() as usize + 1, || {
            earlier.next().map_or_else(
                || Octave {
                    cells: cells.as_ptr().wrapping_sub(shape.first as usize),
                    hashes: hashes.as_ptr().wrapping_sub(shape.first as usize),
                },
                |row| Octave { ..*row },
            )
        })?;
        Ok(Self {
            directory,
            cells,
            hashes,
            kept,
        })
    }

    /// # Safety
    /// `handle` is known.
    #[inline(always)]
    unsafe fn octave(&self, handle: Handle) -> &Octave<T> {
        // SAFETY: a known handle is not 0, and the directory reaches the last one's octave.
        unsafe {
            std::hint::assert_unchecked(handle != 0);
            self.directory.get_unchecked(handle.ilog2() as usize)
        }
    }

    /// # Safety
    /// `handle` is known.
    #[inline(always)]
    unsafe fn cell(&self, handle: Handle) -> &Cell<T> {
        // SAFETY: the row's pointer came from the live segment that holds `handle`, less that
        // segment's first handle, so the sum is inside the segment.
        unsafe { &*self.octave(handle).cells.wrapping_add(handle as usize) }
    }

    /// # Safety
    /// `handle` is known, and hashes are kept.
    #[inline]
    unsafe fn hash_cell(&self, handle: Handle) -> &Cell<AtomicU32> {
        // SAFETY: as in `cell`. Where hashes are kept there is one for each cell.
        unsafe { &*self.octave(handle).hashes.wrapping_add(handle as usize) }
    }

    /// # Safety
    /// `handle` is known, and hashes are marked; or they are stored, and it is as for `get`.
    #[inline]
    unsafe fn hash_word(&self, handle: Handle) -> &AtomicU32 {
        // SAFETY: in either case the cell is filled, and is now written only as an atomic.
        unsafe {
            self.hash_cell(handle)
                .with(|cell| (*cell).assume_init_ref())
        }
    }

    /// # Safety
    /// `handle` is known, its entry is published, and the caller has synchronised with that.
    #[inline(always)]
    pub(super) unsafe fn get(&self, handle: Handle) -> &T {
        // SAFETY: a published cell is filled, and nobody writes it while the table is shared.
        unsafe { self.cell(handle).with(|cell| (*cell).assume_init_ref()) }
    }

    /// The address of an entry, for a caller that has it to itself.
    ///
    /// # Safety
    /// `handle` is known.
    pub(super) unsafe fn as_mut_ptr(&self, handle: Handle) -> *mut T {
        // SAFETY: passed on.
        unsafe { self.cell(handle) }.with_mut(<*mut MaybeUninit<T>>::cast)
    }

    /// Moves `entry` into its cell.
    ///
    /// # Safety
    /// `handle` is known, and the caller holds it: nobody else can reach the cell.
    #[inline]
    pub(super) unsafe fn fill(&self, handle: Handle, hash: Hash32, entry: &mut Option<T>) {
        // SAFETY: passed on.
        unsafe {
            ptr::write(
                self.as_mut_ptr(handle),
                entry.take().expect("an entry is on offer"),
            );
            match self.kept {
                Hashes::None => {}
                Hashes::Stored => (self.hash_cell(handle))
                    .with_mut(|cell| cell.cast::<AtomicU32>().write(AtomicU32::new(hash.0))),
                // Relaxed: the CAS that publishes the entry publishes this too.
                Hashes::Marked => self.hash_word(handle).store(hash.0 & !MARK, Relaxed),
            }
        }
    }

    /// Undoes `fill`.
    ///
    /// # Safety
    /// The caller has filled the cell of `handle`, and still holds it.
    #[inline]
    pub(super) unsafe fn unfill(&self, handle: Handle, entry: &mut Option<T>) {
        // SAFETY: passed on.
        *entry = Some(unsafe { self.as_mut_ptr(handle).read() });
    }

    /// The hash last stored for `handle`, if this table keeps hashes.
    ///
    /// # Safety
    /// As for `get`, except that under [`Hashes::Marked`] any known handle will do.
    #[inline]
    pub(super) unsafe fn hash(&self, handle: Handle) -> Option<Hash32> {
        let bits: u32 = match self.kept {
            Hashes::None => return None,
            Hashes::Stored => u32::MAX,
            Hashes::Marked => !MARK,
        };
        // SAFETY: passed on.
        let word: &AtomicU32 = unsafe { self.hash_word(handle) };
        // Relaxed: ordered by the slot in which the caller found the handle.
        Some(Hash32(word.load(Relaxed) & bits))
    }

    /// # Safety
    /// `handle` is known, and the caller has published it with `hash`.
    #[inline]
    pub(super) unsafe fn mark(&self, handle: Handle, hash: Hash32) {
        if self.kept == Hashes::Marked {
            // SAFETY: passed on, and hashes are marked.
            let word: &AtomicU32 = unsafe { self.hash_word(handle) };
            // Release: pairs with the Acquire load in `get_marked`, and publishes the entry.
            word.store(hash.0 | MARK, Release);
        }
    }

    /// The entry, if it is marked as published.
    ///
    /// # Safety
    /// `handle` is known, and hashes are marked.
    #[inline]
    pub(super) unsafe fn get_marked(&self, handle: Handle) -> Option<&T> {
        // SAFETY: passed on.
        let (word, cell): (&AtomicU32, &Cell<T>) =
            unsafe { (self.hash_word(handle), self.cell(handle)) };
        // Acquire: pairs with the Release store in `mark`.
        if word.load(Acquire) & MARK == 0 {
            return None;
        }
        // SAFETY: a marked entry is published, and we have synchronised with that.
        Some(cell.with(|cell| unsafe { (*cell).assume_init_ref() }))
    }

    /// Starts to load an entry. Any handle is harmless.
    #[inline]
    pub(super) fn prefetch(&self, handle: Handle) {
        if let Some(row) = self.directory.get((handle | 1).ilog2() as usize) {
            hints::prefetch(row.cells.wrapping_add(handle as usize));
        }
    }

    pub(super) fn allocated_bytes(&self) -> usize {
        size_of_val(self.directory.as_slice())
            + size_of_val(self.cells.as_slice())
            + size_of_val(self.hashes.as_slice())
    }
}
