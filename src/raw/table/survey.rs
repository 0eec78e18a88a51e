//! Passes over a table that need each entry's hash: statistics and cloning.

use std::ops::Range;

use super::{Iter, Reason, Table};
use crate::math::plan::Kind;
use crate::math::slot::{Handle, Hash32};
use crate::raw::finally::Finally;
use crate::raw::storage::generation::Generation;
use crate::sync::Ordering::Relaxed;

/// Hashes an entry again, for a table that stores no hashes; `None` for one that does.
pub(crate) type Rehash<'f, T> = Option<&'f dyn Fn(&T) -> Hash32>;

impl<T> Generation<T> {
    /// # Safety
    /// `handle` is known and published, and the caller has synchronised with that.
    #[inline]
    pub(super) unsafe fn hash_of(&self, handle: Handle, rehash: Rehash<'_, T>) -> Hash32 {
        // SAFETY: passed on.
        unsafe {
            match rehash {
                Some(rehash) => rehash(self.arena.cell(handle).get()),
                None => self.stored_hash(handle).expect("hashes are stored"),
            }
        }
    }
}

impl<T> Table<T> {
    /// The size of the index, and how many entries lie at each position of their probe sequence.
    pub(crate) fn probe_histogram(&self, rehash: Rehash<'_, T>) -> (usize, Vec<usize>) {
        let mut histogram = Vec::new();
        let Some(root) = self.chain.settle() else {
            return (0, histogram);
        };
        for handle in (0..root.index.len()).filter_map(|slot| root.index.handle_at(slot)) {
            // SAFETY: we have just read the handle from this index.
            let hash = unsafe { root.hash_of(handle, rehash) };
            if let Some(count) = root.position_of(hash, handle).map(|at| at.count()) {
                histogram.resize(histogram.len().max(count), 0);
                histogram[count - 1] += 1;
            }
        }
        (root.index.len(), histogram)
    }

    /// A table with the same plan and a clone of each entry that `iter` would yield.
    pub(crate) fn duplicate(&self, rehash: Rehash<'_, T>) -> Self
    where
        T: Clone,
    {
        let plan = self.plan();
        let keys = match plan.kind {
            Kind::Fixed => self.capacity(),
            Kind::Growing | Kind::Numbered => self.len(),
        };
        let copy = Self::with_capacity(plan, keys).unwrap_or_else(|error| error.raise());
        copy.filled_from(self, rehash, T::clone)
    }

    /// Fills this table, which is new, with a `copy` of each entry of `source`. Nobody else has it
    /// yet, so as far as its first generation goes that takes no CAS.
    pub(super) fn filled_from(
        self,
        source: &Self,
        rehash: Rehash<'_, T>,
        copy: impl Fn(&T) -> T,
    ) -> Self {
        let mut entries = source.iter();
        if let Some(first) = self.chain.first() {
            // SAFETY: the table is new and ours, and `copy_cells` fills the cells that it returns.
            unsafe {
                let filled = self.copy_cells(first, &mut entries, &copy);
                first
                    .index
                    .place_all(filled.map(|handle| (handle, first.hash_of(handle, rehash))));
            }
        }
        // Entries that have arrived in `source` meanwhile may not fit.
        for found in entries {
            let newest = source.chain.newest().expect("it has an entry");
            // SAFETY: the entry is published, and the newest generation knows it.
            let hash = unsafe { newest.hash_of(found.handle, rehash) };
            self.insert_copy(hash, || copy(found.entry));
        }
        self
    }

    /// Copies entries and their stored hashes until either side runs out, and counts them as
    /// published, in a panic too.
    ///
    /// # Safety
    /// The table is new, `first` is its first generation, and `entries` are a table's of its kind.
    unsafe fn copy_cells(
        &self,
        first: &Generation<T>,
        entries: &mut Iter<'_, T>,
        copy: impl Fn(&T) -> T,
    ) -> Range<Handle> {
        let (start, end) = (first.shape.start, first.shape.end);
        let mut filled = Finally(start..start, |filled: &mut Range<Handle>| {
            self.chain.reset(filled.len())
        });
        // SAFETY: passed on. A run's cells are published, and ours are empty.
        unsafe {
            let own = first.arena.segment(start);
            while let Some(run) = entries.next_run(end - filled.0.end) {
                let pairs = run.handles.zip(filled.0.end..end);
                if first.kind != Kind::Fixed {
                    // Relaxed, both: the run is published, and our table is not shared yet.
                    let hash = |from| run.segment.hash(from).load(Relaxed);
                    pairs
                        .clone()
                        .for_each(|(from, to)| own.hash(to).store(hash(from), Relaxed));
                }
                for (from, to) in pairs {
                    own.cell(to)
                        .as_mut_ptr()
                        .write(copy(run.segment.cell(from).get()));
                    filled.0.end = to + 1;
                }
            }
        }
        filled.0.clone()
    }

    // Not inlined, so that a large entry takes no stack where it is not needed.
    #[inline(never)]
    fn insert_copy(&self, hash: Hash32, copy: impl FnOnce() -> T) {
        if let Err(Reason::NoRoom(error)) = self.insert(hash, &mut Some(copy()), |_, _| false) {
            error.raise();
        }
    }
}
