//! The cells that entries live in, and where their stored hashes lie.
//!
//! Each generation owns one segment of cells, and has a directory of its own and all earlier
//! segments. The directory never changes. It has a row for each octave of handles, 2^i..2^(i+1),
//! whose pointers are shifted back so that adding the handle gives the address.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::{self, NonNull};

use crate::math::shape::Shape;
use crate::math::slot::{FIRST_HANDLE, Handle};
use crate::raw::memory::Cell;
use crate::sync::AtomicU32;

const FIRST_OCTAVE: usize = FIRST_HANDLE.ilog2() as usize;

/// All that the storage needs to know about the type of the entries. A table always passes its own.
#[derive(Clone, Copy)]
pub(crate) struct CellType {
    pub(crate) layout: Layout,
    /// loom's cells must be constructed.
    #[cfg(quadmap_loom)]
    pub(crate) construct: unsafe fn(NonNull<u8>),
}

impl CellType {
    pub(crate) const fn of<T>() -> Self {
        Self {
            layout: Layout::new::<Cell<T>>(),
            #[cfg(quadmap_loom)]
            // SAFETY: the caller gives room for a cell.
            construct: |room| unsafe { room.cast().write(Cell::<T>::new(MaybeUninit::uninit())) },
        }
    }
}

/// Where the handles of one segment lead. Both pointers are shifted back by its first handle.
#[derive(Clone, Copy)]
pub(crate) struct Segment {
    pub(crate) cells: *const u8,
    /// Means nothing in a table that stores no hashes.
    pub(crate) hashes: *const AtomicU32,
}

impl Segment {
    /// No handle belongs to this one.
    pub(crate) const NONE: Self = Self {
        cells: ptr::null(),
        hashes: ptr::null(),
    };

    /// # Safety
    /// `handle` belongs to this segment, which holds `T`s and lives for `'a`.
    #[inline]
    pub(crate) unsafe fn cell<'a, T>(self, handle: Handle) -> EntryCell<'a, T> {
        let cell = self.cells.cast::<Cell<T>>().wrapping_add(handle as usize);
        // SAFETY: the sum is inside the segment.
        unsafe {
            std::hint::assert_unchecked(!cell.is_null());
            EntryCell(&*cell)
        }
    }

    /// The hash last stored for `handle`, or 0.
    ///
    /// # Safety
    /// `handle` belongs to this segment, which lives for `'a`, and the table stores hashes.
    #[inline]
    pub(crate) unsafe fn hash<'a>(self, handle: Handle) -> &'a AtomicU32 {
        // SAFETY: there is a hash for each cell.
        unsafe { &*self.hashes.wrapping_add(handle as usize) }
    }
}

/// A handle is *known* to an arena if its generation or an earlier one adds it.
#[derive(Clone, Copy)]
pub(crate) struct Arena {
    /// Shifted back by [`FIRST_OCTAVE`].
    directory: *const Segment,
}

impl Arena {
    /// The size of the directory of a generation.
    pub(crate) fn rows(shape: Shape) -> usize {
        (shape.end - 1).ilog2() as usize + 1 - FIRST_OCTAVE
    }

    /// Writes a directory.
    ///
    /// # Safety
    /// `directory` has room for the `rows` of `shape`, and outlives the arena. So does `previous`,
    /// which is that of the generation before, if there is one.
    pub(crate) unsafe fn new(
        directory: NonNull<Segment>,
        previous: Option<Self>,
        shape: Shape,
        own: Segment,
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

    /// The segment lives as long as this arena does.
    ///
    /// # Safety
    /// `handle` is known.
    #[inline]
    pub(crate) unsafe fn segment(self, handle: Handle) -> Segment {
        // SAFETY: a known handle is not 0, and the directory has a row for its octave.
        unsafe {
            std::hint::assert_unchecked(handle != 0);
            *self.directory.wrapping_add(handle.ilog2() as usize)
        }
    }
}

/// Room for one entry.
pub(crate) struct EntryCell<'a, T>(&'a Cell<T>);

impl<'a, T> EntryCell<'a, T> {
    /// # Safety
    /// The entry is published, and the caller has synchronised with that.
    #[inline]
    pub(crate) unsafe fn get(&self) -> &'a T {
        // SAFETY: a published cell is filled, and nobody writes it while the table is shared.
        self.0.with(|cell| unsafe { &*cell.cast() })
    }

    /// The address of the entry, for a caller that has the cell to itself.
    #[inline]
    pub(crate) fn as_mut_ptr(&self) -> *mut T {
        self.0.with_mut(<*mut MaybeUninit<T>>::cast)
    }
}
