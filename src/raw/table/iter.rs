//! Iteration. Each iterator finishes any growth and then walks one index, whose filled slots do not
//! change, so no entry is missed or repeated whatever happens meanwhile.

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::{Found, Table};
use crate::math::slot::{Handle, TOMBSTONE};
use crate::math::walk::Walk;
use crate::raw::generation::Generation;
use crate::raw::scan::Scan;

pub(crate) struct Iter<'a, T> {
    generation: Option<&'a Generation<T>>,
    scan: Scan,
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
    table: Table<T>,
    scan: Scan,
    left: usize,
}

impl<T> Table<T> {
    pub(crate) fn iter(&self) -> Iter<'_, T> {
        let generation: Option<&Generation<T>> = self.chain.settle();
        Iter {
            generation,
            scan: Scan::new(Walk::new(generation.map_or(0, |root| root.index.len()))),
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
            scan: self.iter().scan,
            left: self.len(),
            table: self,
        }
    }
}

impl<'a, T> Iter<'a, T> {
    /// The next filled slot and its handle.
    #[inline]
    pub(super) fn next_slot(&mut self) -> Option<(&'a Generation<T>, usize, Handle)> {
        let generation: &'a Generation<T> = self.generation?;
        let (slot, handle): (usize, Handle) = self.scan.next(generation)?;
        Some((generation, slot, handle))
    }

    pub(super) fn slots(&self) -> usize {
        (self.generation).map_or(0, |generation| generation.index.len())
    }

    #[cfg(feature = "rayon")]
    pub(crate) fn split(&mut self) -> Option<Self> {
        Some(Self {
            generation: self.generation,
            scan: self.scan.split()?,
        })
    }
}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        Self {
            generation: self.generation,
            scan: self.scan.clone(),
        }
    }
}

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = Found<'a, T>;

    #[inline]
    fn next(&mut self) -> Option<Found<'a, T>> {
        let (generation, _, handle) = self.next_slot()?;
        // SAFETY: we have just read the handle from this generation's index.
        Some(unsafe { Found::new(generation, handle) })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (0, Some(self.slots()))
    }
}

impl<'a, T> Iterator for IterMut<'a, T> {
    type Item = &'a mut T;

    #[inline]
    fn next(&mut self) -> Option<&'a mut T> {
        let (generation, _, handle) = self.inner.next_slot()?;
        self.left -= 1;
        // SAFETY: the cell is filled, the table is ours for `'a`, and a handle is in an index once.
        Some(unsafe { &mut *generation.arena.room(handle).as_mut_ptr() })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T> Iterator for IntoIter<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        let root: &Generation<T> = self.table.chain.root().get()?;
        let (slot, handle): (usize, Handle) = self.scan.next(root)?;
        root.index.overwrite(slot, TOMBSTONE);
        self.left -= 1;
        // SAFETY: the cell is filled and the table is ours. With its slot gone, dropping the table
        // will not drop the entry again.
        Some(unsafe { root.arena.room(handle).as_mut_ptr().read() })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}
