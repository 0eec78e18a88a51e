//! The calls that differ in a user's loom models. [`steps`](crate::sync::steps) says how and why.

use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

use super::cells::Cells;
use super::{Found, Reason, Table};
use crate::math::slot::Hash32;
use crate::raw::storage::iter::{Run, snapshot};
use crate::sync::steps::{Scope, TableWatch};

impl<T> Table<T> {
    /// It looks for the key again, since a lookup that came first may have passed over it.
    pub(super) fn insert_in_one_step(
        &self,
        hash: Hash32,
        entry: &mut Option<T>,
        mut same: impl FnMut(&T, &T) -> bool,
    ) -> Result<Found<'_, T>, Reason<'_, T>> {
        let write = self.watch.insert(hash);
        let ours = entry.as_ref().expect("an entry is on offer");
        if let Some(winner) = self.find(hash, |theirs| same(theirs, ours)) {
            return Err(Reason::Occupied(winner));
        }
        let same = |theirs: &T, ours: &T| self.watch.sees(theirs) && same(theirs, ours);
        let outcome = self.insert_slow(hash, None, entry, same);
        match &outcome {
            Ok(found) => self.watch.publish(&write, found.entry),
            // Other keys have taken the room.
            Err(Reason::NoRoom(_)) => self.watch.steps.widen(),
            Err(Reason::Occupied(_)) => {}
        }
        outcome
    }

    /// The chain's snapshot, without the entries that have not reached this thread.
    pub(super) fn snapshot_seen(&self) -> (Vec<Run>, usize) {
        self.watch.steps.read(Scope::All);
        let mut seen = Vec::new();
        for Run { segment, handles } in snapshot(&self.chain).0 {
            // SAFETY: the table is borrowed, and a run's cells are published.
            let sees = |&handle: &_| self.watch.sees::<T>(unsafe { segment.cell(handle).get() });
            seen.extend(handles.filter(sees).map(|handle| Run {
                segment,
                handles: handle..handle + 1,
            }));
        }
        let len = seen.len();
        (seen, len)
    }

    pub(crate) fn iter(&self) -> Iter<'_, T> {
        self.watch.steps.read(Scope::All);
        Iter {
            cells: Cells::new(&self.chain),
            watch: &self.watch,
            lends: PhantomData,
        }
    }
}

/// Yields the entries that have reached this thread, each in a step.
pub(crate) struct Iter<'a, T> {
    pub(super) cells: Cells,
    watch: &'a TableWatch,
    lends: PhantomData<&'a T>,
}

// SAFETY: as for the ordinary iterator. The watch is `Sync`.
unsafe impl<T: Sync> Send for Iter<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Iter<'_, T> {}

impl<T: RefUnwindSafe> UnwindSafe for Iter<'_, T> {}
impl<T: RefUnwindSafe> RefUnwindSafe for Iter<'_, T> {}

impl<T> Iter<'_, T> {
    /// It never splits, since rayon's threads are outside the model.
    pub(crate) fn split(&mut self) -> Option<Self> {
        None
    }
}

impl<T> Clone for Iter<'_, T> {
    fn clone(&self) -> Self {
        let cells = self.cells.clone();
        Self { cells, ..*self }
    }
}

impl<'a, T> Iterator for Iter<'a, T> {
    type Item = Found<'a, T>;

    fn next(&mut self) -> Option<Found<'a, T>> {
        self.watch.steps.read(Scope::All);
        loop {
            // SAFETY: the table is borrowed for `'a`, and the cell is published.
            let (handle, entry) = unsafe {
                let (handle, cell) = self.cells.next()?;
                (handle, cell.get())
            };
            if self.watch.sees(entry) {
                return Some(Found { entry, handle });
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let most = self.cells.handles.len() + self.cells.runs.upper_bound();
        (0, Some(most))
    }
}
