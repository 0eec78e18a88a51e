//! The iterators that take entries out of a table.

use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::Table;
use super::cells::Cells;
use crate::raw::finally::Finally;
use crate::raw::storage::exclusive::Exclusive;

pub(crate) struct IntoIter<T> {
    /// The entries before `cells` are moved out, so the table must not drop any.
    table: ManuallyDrop<Table<T>>,
    cells: Cells,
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
    pub(crate) fn into_iter(self) -> IntoIter<T> {
        IntoIter {
            cells: Cells::new(&self.chain),
            left: self.chain.len(),
            table: ManuallyDrop::new(self),
            owns: PhantomData,
        }
    }

    pub(crate) fn drain(&mut self) -> Drain<'_, T> {
        Drain {
            entries: mem::replace(self, Self::new(self.plan())).into_iter(),
            home: self,
        }
    }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        // SAFETY: the table is ours, and each cell is filled and comes once.
        let entry = unsafe { self.cells.next::<T>()?.1.as_mut_ptr().read() };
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
        unsafe { this.0.cells.drop_rest::<T>() };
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
            Exclusive::forget_entries(&mut entries.table.chain);
            mem::swap(&mut *entries.table, this.home);
            entries.cells = Cells::new(&entries.table.chain);
        });
        // SAFETY: the table is ours, and forgets its entries next.
        unsafe { this.0.entries.cells.drop_rest::<T>() };
    }
}
