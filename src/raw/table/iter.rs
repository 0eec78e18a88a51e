//! Iteration. It reads the cells in order, so it runs at the speed of memory, costs by the entries
//! and not by the capacity, and yields entries roughly in the order in which they came.
//!
//! The exception is a table without stored hashes in which an insert has stalled, or that is
//! refused memory: see `storage::iter`.

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::cells::Cells;
use super::{Found, Table};
use crate::raw::storage::iter::Run;

pub(crate) struct Iter<'a, T> {
    cells: Cells,
    lends: PhantomData<&'a T>,
}

// SAFETY: the iterator only reads atomics and lends out entries, like a `&[T]`.
unsafe impl<T: Sync> Send for Iter<'_, T> {}
// SAFETY: as above; a shared one can be cloned.
unsafe impl<T: Sync> Sync for Iter<'_, T> {}

impl<T: RefUnwindSafe> UnwindSafe for Iter<'_, T> {}
impl<T: RefUnwindSafe> RefUnwindSafe for Iter<'_, T> {}

pub(crate) struct IterMut<'a, T> {
    inner: super::Iter<'a, T>,
    left: usize,
    lends: PhantomData<&'a mut T>,
}

// SAFETY: the iterator has the table to itself and lends each entry once, like a `&mut [T]`.
unsafe impl<T: Send> Send for IterMut<'_, T> {}

impl<T> Table<T> {
    #[cfg(not(all(quadmap_loom, not(quadmap_internals))))]
    #[inline]
    pub(crate) fn iter(&self) -> Iter<'_, T> {
        Iter {
            cells: Cells::new(&self.chain),
            lends: PhantomData,
        }
    }

    /// The entries that `iter` would yield, with an exact count, whatever is inserted meanwhile.
    #[cfg(feature = "serde")]
    pub(crate) fn snapshot(&self) -> impl ExactSizeIterator<Item = Found<'_, T>> {
        let (runs, len) = crate::raw::storage::iter::snapshot(&self.chain);
        crate::sync::user_model!(let (runs, len) = self.snapshot_seen());
        let mut entries = runs.into_iter().flat_map(|Run { segment, handles }| {
            handles.map(move |handle| {
                // SAFETY: the table is borrowed, and a run's cells are published.
                let entry = unsafe { segment.cell(handle).get() };
                Found { entry, handle }
            })
        });
        (0..len).map(move |_| entries.next().expect("they were counted"))
    }

    pub(crate) fn iter_mut(&mut self) -> IterMut<'_, T> {
        IterMut {
            inner: self.iter(),
            left: self.chain.len(),
            lends: PhantomData,
        }
    }
}

impl<T> Iter<'_, T> {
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
        Self {
            cells: self.cells.clone(),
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
