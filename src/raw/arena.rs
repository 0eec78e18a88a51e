//! The cells that entries live in, and their stored hashes.
//!
//! Each generation owns one segment of cells, and has a directory of its own and all earlier
//! segments. The directory never changes. It has a row per octave of handles, 2^i..2^(i+1), whose
//! pointers are shifted back so that adding the handle gives the address.

mod room;

pub(super) use self::room::{MARK, Room};
use super::hints;
use super::memory::{self, Cell};
use crate::error::TryReserveError;
use crate::math::plan::{Hashes, Shape};
use crate::math::slot::Handle;
use crate::sync::AtomicU32;

/// One row of the directory.
struct Octave<T> {
    cells: *const Cell<T>,
    hashes: *const Cell<AtomicU32>,
}

/// A handle is *known* to an arena if it belongs to this generation's shape or an earlier one's.
pub(super) struct Arena<T> {
    directory: Vec<Octave<T>>,
    /// The row of this generation's own segment.
    own: Octave<T>,
    cells: Vec<Cell<T>>,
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

        let own: Octave<T> = Octave {
            cells: cells.as_ptr().wrapping_sub(shape.first as usize),
            hashes: hashes.as_ptr().wrapping_sub(shape.first as usize),
        };
        let mut earlier = previous.iter().flat_map(|arena| &arena.directory);
        let directory: Vec<Octave<T>> =
            memory::try_vec(shape.last.ilog2() as usize + 1, || Octave {
                ..*earlier.next().unwrap_or(&own)
            })?;
        Ok(Self {
            directory,
            own,
            cells,
            hashes,
            kept,
        })
    }

    /// # Safety
    /// `handle` is known.
    #[inline(always)]
    pub(super) unsafe fn room(&self, handle: Handle) -> Room<'_, T> {
        // SAFETY: a known handle is not 0, and the directory reaches the last one's octave.
        unsafe {
            std::hint::assert_unchecked(handle != 0);
            let row: &Octave<T> = self.directory.get_unchecked(handle.ilog2() as usize);
            self.room_in(row, handle)
        }
    }

    /// As `room`, without a look at the directory.
    ///
    /// # Safety
    /// `handle` is one that this generation adds.
    #[inline(always)]
    pub(super) unsafe fn own_room(&self, handle: Handle) -> Room<'_, T> {
        // SAFETY: such a handle lies in our own segment.
        unsafe { self.room_in(&self.own, handle) }
    }

    /// # Safety
    /// `row` is that of the segment that holds `handle`.
    #[inline(always)]
    unsafe fn room_in(&self, row: &Octave<T>, handle: Handle) -> Room<'_, T> {
        Room {
            // SAFETY: the row's pointers came from a live segment, less that segment's first
            // handle, so the sums are inside it. Where hashes are kept there is one for each cell.
            cell: unsafe { &*row.cells.wrapping_add(handle as usize) },
            hash: row.hashes.wrapping_add(handle as usize),
            kept: self.kept,
        }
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
