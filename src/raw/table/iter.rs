//! Iteration. It reads the cells in order, so it runs at the speed of memory, costs by the entries
//! and not by the capacity, and yields entries roughly in the order in which they came.

use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ops::Range;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::{Found, Table};
use crate::math::slot::Handle;
use crate::raw::finally::Finally;
use crate::raw::storage::arena::{EntryCell, Segment};
use crate::raw::storage::runs::{Run, Runs};

/// Visits each published cell once. It must not outlive its table, or a removal from it.
pub(super) struct Cells<T> {
    segment: Segment<T>,
    handles: Range<Handle>,
    runs: Runs<T>,
}

impl<T> Cells<T> {
    #[inline]
    pub(super) fn new(table: &Table<T>) -> Self {
        Self::of(Runs::new(&table.chain))
    }

    #[inline]
    fn of(runs: Runs<T>) -> Self {
        Self {
            segment: Segment::NONE,
            handles: 0..0,
            runs,
        }
    }

    /// Makes `handles` not empty, if any is left.
    ///
    /// # Safety
    /// The table is alive, and has changed only as a shared one does.
    #[inline(always)]
    unsafe fn refill(&mut self) -> Option<()> {
        if self.handles.is_empty() {
            // SAFETY: passed on.
            Run {
                segment: self.segment,
                handles: self.handles,
            } = unsafe { self.runs.next() }?;
        }
        Some(())
    }

    /// # Safety
    /// The table lives for `'a`, and has changed only as a shared one does.
    #[inline(always)]
    unsafe fn next<'a>(&mut self) -> Option<(Handle, EntryCell<'a, T>)> {
        // SAFETY: passed on. The handles of a run belong to its segment.
        unsafe {
            self.refill()?;
            let handle = self.handles.start;
            self.handles.start += 1;
            Some((handle, self.segment.cell(handle)))
        }
    }

    /// Drops the entries still to come. If a destructor panics, the others still run.
    ///
    /// # Safety
    /// As for `next`. The table is borrowed exclusively, and forgets these entries afterwards.
    pub(super) unsafe fn drop_rest(&mut self) {
        let drop_rest = |cells: &mut &mut Self| {
            // SAFETY: passed on. Each cell is filled, and comes once.
            unsafe {
                while let Some((_, cell)) = cells.next() {
                    cell.as_mut_ptr().drop_in_place();
                }
            }
        };
        if mem::needs_drop::<T>() {
            drop_rest(&mut Finally(self, drop_rest).0);
        }
    }
}

pub(crate) struct Iter<'a, T> {
    cells: Cells<T>,
    lends: PhantomData<&'a T>,
}

// SAFETY: the iterator only reads atomics and lends out entries, like a `&[T]`.
unsafe impl<T: Sync> Send for Iter<'_, T> {}
// SAFETY: as above; a shared one can be cloned.
unsafe impl<T: Sync> Sync for Iter<'_, T> {}

impl<T: RefUnwindSafe> UnwindSafe for Iter<'_, T> {}
impl<T: RefUnwindSafe> RefUnwindSafe for Iter<'_, T> {}

pub(crate) struct IterMut<'a, T> {
    inner: Iter<'a, T>,
    left: usize,
    lends: PhantomData<&'a mut T>,
}

// SAFETY: the iterator has the table to itself and lends each entry once, like a `&mut [T]`.
unsafe impl<T: Send> Send for IterMut<'_, T> {}

pub(crate) struct IntoIter<T> {
    /// The entries before `cells` are moved out, so the table must not drop any.
    table: ManuallyDrop<Table<T>>,
    cells: Cells<T>,
    left: usize,
    owns: PhantomData<T>,
}

// SAFETY: `cells` points only into `table`, and a shared iterator gives no access to either.
unsafe impl<T: Send> Send for IntoIter<T> {}
// SAFETY: as above.
unsafe impl<T: Send + Sync> Sync for IntoIter<T> {}

impl<T: UnwindSafe> UnwindSafe for IntoIter<T> {}
impl<T: UnwindSafe + RefUnwindSafe> RefUnwindSafe for IntoIter<T> {}
impl<T> Unpin for IntoIter<T> {}

/// Has the table's memory until it is dropped. If it is leaked, the table is left empty.
pub(crate) struct Drain<'a, T> {
    entries: IntoIter<T>,
    home: &'a mut Table<T>,
}

impl<T> Table<T> {
    /// It finishes any growth first, for the sake of later lookups.
    #[inline]
    pub(crate) fn iter(&self) -> Iter<'_, T> {
        self.chain.settle();
        Iter {
            cells: Cells::new(self),
            lends: PhantomData,
        }
    }

    pub(crate) fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut {
            inner: self.iter(),
            left: self.len(),
            lends: PhantomData,
        }
    }

    pub(crate) fn into_iter(self) -> IntoIter<T> {
        IntoIter {
            cells: Cells::new(&self),
            left: self.len(),
            table: ManuallyDrop::new(self),
            owns: PhantomData,
        }
    }

    pub(crate) fn drain(&mut self) -> Drain<'_, T> {
        self.chain.settle();
        Drain {
            entries: mem::replace(self, Self::new(self.plan())).into_iter(),
            home: self,
        }
    }
}

impl<T> Iter<'_, T> {
    /// The next entries that lie side by side, if there are any and `most` is not 0.
    pub(super) fn next_run(&mut self, most: u32) -> Option<Run<T>> {
        // SAFETY: the table is borrowed.
        unsafe { self.cells.refill() }?;
        let Cells {
            segment, handles, ..
        } = &mut self.cells;
        let start = handles.start;
        handles.start += most.min(handles.end - start);
        (most > 0).then_some(Run {
            segment: *segment,
            handles: start..handles.start,
        })
    }

    /// Gives away the later half of what is left, if there is enough.
    #[cfg(any(feature = "rayon", test))]
    pub(crate) fn split(&mut self) -> Option<Self> {
        Some(Self {
            cells: Cells::of(self.cells.runs.split()?),
            lends: PhantomData,
        })
    }
}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        let cells = Cells {
            segment: self.cells.segment,
            handles: self.cells.handles.clone(),
            runs: self.cells.runs.clone(),
        };
        Self {
            cells,
            lends: PhantomData,
        }
    }
}

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = Found<'a, T>;

    #[inline]
    fn next(&mut self) -> Option<Found<'a, T>> {
        // SAFETY: the table is borrowed for `'a`, and the cell is published.
        let (handle, entry) = unsafe {
            self.cells
                .next()
                .map(|(handle, cell)| (handle, cell.get()))?
        };
        Some(Found { entry, handle })
    }

    #[inline]
    fn fold<B, F: FnMut(B, Found<'a, T>) -> B>(self, mut folded: B, mut fold: F) -> B {
        let Cells {
            mut segment,
            mut handles,
            mut runs,
        } = self.cells;
        loop {
            for handle in handles {
                // SAFETY: the table is borrowed for `'a`, and a run's cells are published.
                let entry = unsafe { segment.cell(handle).get() };
                folded = fold(folded, Found { entry, handle });
            }
            // SAFETY: the table is borrowed.
            let Some(run) = (unsafe { runs.next() }) else {
                return folded;
            };
            Run { segment, handles } = run;
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let sure = self.cells.handles.len();
        (sure, Some(sure + self.cells.runs.upper_bound()))
    }
}

impl<'a, T> Iterator for IterMut<'a, T> {
    type Item = &'a mut T;

    #[inline]
    fn next(&mut self) -> Option<&'a mut T> {
        // SAFETY: the table is ours for `'a`, and each cell is filled and comes once.
        let entry = unsafe { &mut *self.inner.cells.next()?.1.as_mut_ptr() };
        self.left -= 1;
        Some(entry)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        // SAFETY: the table is ours, and each cell is filled and comes once.
        let entry = unsafe { self.cells.next()?.1.as_mut_ptr().read() };
        self.left -= 1;
        Some(entry)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T> Drop for IntoIter<T> {
    fn drop(&mut self) {
        let this = Finally(self, |this: &mut &mut Self| {
            // With no handle taken, the table drops no entry.
            this.table.chain.reset(0);
            // SAFETY: this is its last use.
            unsafe { ManuallyDrop::drop(&mut this.table) };
        });
        // SAFETY: the table is ours, and forgets its entries next.
        unsafe { this.0.cells.drop_rest() };
    }
}

impl<T> Iterator for Drain<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.entries.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.entries.size_hint()
    }
}

impl<T> Drop for Drain<'_, T> {
    fn drop(&mut self) {
        let this = Finally(self, |this: &mut &mut Self| {
            let entries = &mut this.entries;
            entries.table.forget_entries();
            mem::swap(&mut *entries.table, this.home);
            entries.cells = Cells::new(&entries.table);
        });
        // SAFETY: the table is ours, and forgets its entries next.
        unsafe { this.0.entries.cells.drop_rest() };
    }
}
