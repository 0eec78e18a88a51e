//! The one walk over a table's entries, which every iterator and destructor uses.

use std::mem;
use std::ops::Range;

use crate::math::slot::Handle;
use crate::raw::finally::Finally;
use crate::raw::storage::cells::{EntryCell, Segment};
use crate::raw::storage::chain::Chain;
use crate::raw::storage::iter::{Run, Runs};

/// Visits each published cell once. It must not outlive its table, or a removal from it.
#[derive(Clone)]
pub(super) struct Cells {
    pub(super) segment: Segment,
    pub(super) handles: Range<Handle>,
    pub(super) runs: Runs,
}

impl Cells {
    #[inline]
    pub(super) fn new(chain: &Chain) -> Self {
        Self::of(Runs::new(chain))
    }

    #[inline]
    pub(super) fn of(runs: Runs) -> Self {
        Self {
            segment: Segment::NONE,
            handles: 0..0,
            runs,
        }
    }

    /// # Safety
    /// The table holds `T`s, lives for `'a`, and has changed only as a shared one does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) unsafe fn next<'a, T>(&mut self) -> Option<(Handle, EntryCell<'a, T>)> {
        // SAFETY: passed on. The handles of a run belong to its segment.
        unsafe {
            if self.handles.is_empty() {
                Run {
                    segment: self.segment,
                    handles: self.handles,
                } = self.runs.next()?;
            }
            let handle = self.handles.start;
            self.handles.start += 1;
            Some((handle, self.segment.cell(handle)))
        }
    }

    /// Drops the entries still to come. If a destructor panics, the others still run.
    ///
    /// # Safety
    /// As for `next`. The table is borrowed exclusively, and forgets these entries afterwards.
    pub(super) unsafe fn drop_rest<T>(&mut self) {
        let drop_rest = |cells: &mut &mut Self| {
            // SAFETY: passed on. Each cell is filled, and comes once.
            unsafe {
                while let Some((_, cell)) = cells.next::<T>() {
                    cell.as_mut_ptr().drop_in_place();
                }
            }
        };
        if mem::needs_drop::<T>() {
            drop_rest(&mut Finally(self, drop_rest).0);
        }
    }
}
