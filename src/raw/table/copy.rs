//! Copies the entries into a new table of one generation: `clone` and `shrink_to_fit`.

use std::ptr;

use super::{Rehash, Table};
use crate::math::plan;
use crate::math::shape::{Kind, Shape};
use crate::math::slot::FIRST_HANDLE;
use crate::raw::finally::Finally;
use crate::raw::storage::generation::Generation;
use crate::raw::storage::iter::{Run, snapshot};
use crate::sync::Ordering::Relaxed;
use crate::sync::user_model;

impl<T> Table<T> {
    /// A table with the same plan and a clone of each entry that `iter` would yield. It has no more
    /// cells or slots than this one.
    pub(crate) fn duplicate(&self, rehash: Rehash<'_, T>) -> Self
    where
        T: Clone,
    {
        let (plan, (runs, len)) = (self.plan(), snapshot(&self.chain));
        user_model!(let (runs, len) = self.snapshot_seen());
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

    /// Moves the entries to one generation of just their size, unless that gives back less than an
    /// eighth of the memory, or only room that is likely to be filled. Only for a table that stores hashes.
    pub(crate) fn shrink_to_fit(&mut self) {
        let (plan, len) = (self.plan(), self.chain.len());
        assert_ne!(plan.kind, Kind::Fixed);
        let newest = self.chain.newest().filter(|_| len > 0);
        if newest.is_some_and(|it| is_lightly_swept(it, len)) {
            return;
        }
        let shape = newest.map(|it| plan.compact().shape_within(len, it.shape()));
        let before: usize = self
            .chain
            .generations()
            .map(|it| it.bytes(Self::CELL))
            .sum();
        let after = shape.map_or(0, |it| Generation::bytes_for(it, plan.kind, Self::CELL));
        if after >= before - before / 8 {
            return;
        }
        let (runs, _) = snapshot(&self.chain);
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
        table.exclusively(rehash, |table| {
            // SAFETY: those cells were just filled and counted.
            unsafe { table.index_copies(len, Self::CELL) };
            Some(())
        });
        table
    }
}

/// Whether a few entries have been removed, from a table with no more room than a growth leaves.
/// Such a table is in use, and at the size of its entries it would grow again at the next insert.
fn is_lightly_swept(newest: &Generation, len: usize) -> bool {
    let (removals, capacity) = (newest.removals() as usize, newest.capacity as usize);
    (1..=len / 8).contains(&removals) && capacity <= plan::most_after_growth(len + removals)
}
