//! Copies the entries into a new table of one generation: `clone` and `shrink_to_fit`.

use std::ptr;

use super::{Rehash, Table, with_cell_hasher};
use crate::math::plan::{Kind, Shape};
use crate::math::slot::FIRST_HANDLE;
use crate::raw::finally::Finally;
use crate::raw::storage::runs::Run;
use crate::sync::Ordering::Relaxed;

impl<T> Table<T> {
    /// A table with the same plan and a clone of each entry that `iter` would yield. It has no more
    /// cells or slots than this one.
    pub(crate) fn duplicate(&self, rehash: Rehash<'_, T>) -> Self
    where
        T: Clone,
    {
        let (plan, (runs, len)) = (self.plan(), self.chain.snapshot());
        let shape = self.chain.newest().and_then(|newest| {
            let most = newest.shape();
            if plan.kind == Kind::Fixed {
                return Some(most);
            }
            let keys = plan.with_headroom(len).min(most.capacity as usize);
            (len > 0).then(|| plan.shape_within(keys, most))
        });
        self.copied(shape, runs, rehash, T::clone)
    }

    /// Moves the entries to one generation of just their size. Only for a table that stores hashes.
    pub(crate) fn shrink_to_fit(&mut self) {
        assert_ne!(self.plan().kind, Kind::Fixed);
        if self.chain.is_tight() {
            return;
        }
        let (runs, len) = self.chain.snapshot();
        let newest = self.chain.newest().filter(|_| len > 0);
        let shape = newest.map(|it| self.plan().compact().shape_within(len, it.shape()));
        // SAFETY: nothing can panic once an entry is read, and the old table then forgets them all.
        let small = self.copied(shape, runs, None, |entry| unsafe { ptr::read(entry) });
        self.chain.reset(0);
        *self = small;
    }

    /// A table of this shape with a `copy` of each entry in `runs`, which are ours. Nobody else has
    /// it yet, so that takes no CAS.
    fn copied(
        &self,
        shape: Option<Shape>,
        runs: Vec<Run>,
        rehash: Rehash<'_, T>,
        copy: impl Fn(&T) -> T,
    ) -> Self {
        let mut table = Self::new(self.plan());
        let Some(shape) = shape else {
            return table;
        };
        let opened = table.chain.open_as(shape, Self::CELL);
        let only = opened.unwrap_or_else(|error| error.raise());
        // SAFETY: a first generation knows the first handle.
        let (own, hashed) = unsafe { (only.arena.segment(FIRST_HANDLE), only.stores_hashes()) };
        // The copies are counted in a panic too, so that they are dropped.
        let mut filled = Finally(0, |len: &mut u32| table.chain.reset(*len as usize));
        for Run { segment, handles } in runs {
            let start = FIRST_HANDLE + filled.0;
            assert!(handles.len() <= (shape.end - start) as usize);
            // SAFETY: a run's cells are published, and ours are empty and in bounds.
            unsafe {
                for (from, to) in handles.clone().zip(start..).filter(|_| hashed) {
                    // Relaxed, both: the run is published, and our table is not shared yet.
                    own.hash(to)
                        .store(segment.hash(from).load(Relaxed), Relaxed);
                }
                for (from, to) in handles.zip(start..) {
                    let entry = copy(segment.cell(from).get());
                    own.cell::<T>(to).as_mut_ptr().write(entry);
                    filled.0 += 1;
                }
            }
        }
        let len = filled.0 as usize;
        drop(filled);
        // SAFETY: those cells were just filled and counted.
        with_cell_hasher(self.plan(), rehash, |rehash| unsafe {
            table.chain.index_copies(len, rehash, Self::CELL);
        });
        table
    }
}
