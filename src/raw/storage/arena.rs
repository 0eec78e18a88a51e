//! The cells that entries live in, and their stored hashes: every read and write of either.
//!
//! Each generation owns one segment of cells, and has a directory of its own and all earlier
//! segments. The directory never changes. It has a row for each octave of handles, 2^i..2^(i+1),
//! whose pointer is shifted back so that adding the handle gives the address.

use std::mem::MaybeUninit;
use std::ptr::{self, NonNull};

use crate::math::plan::Shape;
use crate::math::slot::{FIRST_HANDLE, Handle};
use crate::raw::memory::Cell;
use crate::sync::AtomicU32;

const FIRST_OCTAVE: usize = FIRST_HANDLE.ilog2() as usize;

/// Where the handles of one segment lead. Both pointers are shifted back by its first handle.
pub(crate) struct Segment<T> {
    cells: *const Cell<T>,
    /// Means nothing in a table that stores no hashes.
    hashes: *const AtomicU32,
}

impl<T> Clone for Segment<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Segment<T> {}

impl<T> Segment<T> {
    /// No handle belongs to this one.
    pub(crate) const NONE: Self = Self {
        cells: ptr::null(),
        hashes: ptr::null(),
    };

    pub(super) fn new(cells: *const Cell<T>, hashes: *const AtomicU32, start: Handle) -> Self {
        Self {
            cells: cells.wrapping_sub(start as usize),
            hashes: hashes.wrapping_sub(start as usize),
        }
    }

    /// # Safety
    /// `handle` belongs to this segment, which lives for `'a`.
    #[inline(always)]
    pub(crate) unsafe fn cell<'a>(self, handle: Handle) -> EntryCell<'a, T> {
        let cell = self.cells.wrapping_add(handle as usize);
        // SAFETY: the sum is inside the segment.
        unsafe {
            std::hint::assert_unchecked(!cell.is_null());
            EntryCell(&*cell)
        }
    }

    /// The hash last stored for `handle`, or 0.
    ///
    /// # Safety
    /// As for `cell`, and the table stores hashes.
    #[inline(always)]
    pub(crate) unsafe fn hash<'a>(self, handle: Handle) -> &'a AtomicU32 {
        // SAFETY: there is a hash for each cell.
        unsafe { &*self.hashes.wrapping_add(handle as usize) }
    }
}

/// A handle is *known* to an arena if its generation or an earlier one adds it.
pub(crate) struct Arena<T> {
    /// Shifted back by [`FIRST_OCTAVE`].
    directory: *const Segment<T>,
}

impl<T> Arena<T> {
    /// The size of the directory of a generation.
    pub(super) fn rows(shape: Shape) -> usize {
        (shape.end - 1).ilog2() as usize + 1 - FIRST_OCTAVE
    }

    /// Writes a directory.
    ///
    /// # Safety
    /// `directory` has room for the `rows` of `shape`, and outlives the arena. So does `previous`,
    /// which is that of the generation before, if there is one.
    #[inline]
    pub(super) unsafe fn new(
        directory: NonNull<Segment<T>>,
        previous: Option<&Self>,
        shape: Shape,
        own: Segment<T>,
    ) -> Self {
        for row in 0..Self::rows(shape) {
            let handle = FIRST_HANDLE << row;
            // SAFETY: `previous` has a row for each octave before our first, and we have room.
            unsafe {
                directory.add(row).write(match previous {
                    Some(previous) if handle < shape.start => previous.segment(handle),
                    _ => own,
                });
            }
        }
        Self {
            directory: directory.as_ptr().wrapping_sub(FIRST_OCTAVE),
        }
    }

    /// # Safety
    /// `handle` is known.
    #[inline(always)]
    pub(crate) unsafe fn segment(&self, handle: Handle) -> Segment<T> {
        // SAFETY: a known handle is not 0, and the directory has a row for its octave.
        unsafe {
            std::hint::assert_unchecked(handle != 0);
            *self.directory.wrapping_add(handle.ilog2() as usize)
        }
    }

    /// # Safety
    /// `handle` is known.
    #[inline(always)]
    pub(crate) unsafe fn cell(&self, handle: Handle) -> EntryCell<'_, T> {
        // SAFETY: that is the handle's segment, and no segment is freed before a later arena.
        unsafe { self.segment(handle).cell(handle) }
    }

    /// # Safety
    /// `handle` is known, and the table stores hashes.
    #[inline(always)]
    pub(crate) unsafe fn hash(&self, handle: Handle) -> &AtomicU32 {
        // SAFETY: as in `cell`.
        unsafe { self.segment(handle).hash(handle) }
    }
}

/// Room for one entry.
pub(crate) struct EntryCell<'a, T>(&'a Cell<T>);

impl<'a, T> EntryCell<'a, T> {
    /// # Safety
    /// The entry is published, and the caller has synchronised with that.
    #[inline(always)]
    pub(crate) unsafe fn get(&self) -> &'a T {
        // SAFETY: a published cell is filled, and nobody writes it while the table is shared.
        self.0.with(|cell| unsafe { (*cell).assume_init_ref() })
    }

    /// The address of the entry, for a caller that has the cell to itself.
    #[inline(always)]
    pub(crate) fn as_mut_ptr(&self) -> *mut T {
        self.0.with_mut(<*mut MaybeUninit<T>>::cast)
    }
}
