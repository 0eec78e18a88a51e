//! Lookups and inserts of many keys, pipelined so that their cache misses overlap.

use std::cell::Cell;
use std::iter::Fuse;
use std::mem;
use std::panic::{self, AssertUnwindSafe};

use super::{Found, Table};
use crate::math::sizes::CACHED_BYTES;
use crate::math::slot::Hash32;
use crate::raw::hints;
use crate::raw::storage::index::FirstProbes;
use crate::sync::user_model;

/// How many keys are looked up together.
const LOOKUPS: usize = 32;
/// How many inserts are in flight.
const INSERTS: usize = 8;
/// Items larger than this are not queued: copying them costs more than the miss saved.
const QUEUED_BYTES: usize = 256;

/// See [`Table::find_many`].
struct FindMany<'a, T, K, I, E> {
    table: &'a Table<T>,
    keys: Fuse<I>,
    eq: E,
    /// Reading ahead would only add work in a small table, or on a target that cannot prefetch.
    reads_ahead: bool,
    /// Keys, their hashes, and the entries that are probably theirs. `next..len` are still to come.
    batch: [(Option<K>, Hash32, Option<&'a T>); LOOKUPS],
    next: usize,
    len: usize,
}

impl<T> Table<T> {
    /// Looks up hashed keys in order. It may read ahead, but a key is reported absent only if it
    /// still is when its turn comes.
    #[inline]
    pub(crate) fn find_many<K: Copy>(
        &self,
        keys: impl Iterator<Item = (Hash32, K)>,
        eq: impl Fn(K, &T) -> bool,
    ) -> impl Iterator<Item = Option<&T>> {
        let capacity = self.chain.root().map_or(0, |root| root.capacity as usize);
        // Reading ahead would go round the lookup that loom is shown.
        user_model!(let capacity = 0);
        FindMany {
            reads_ahead: hints::PREFETCHES && capacity >= CACHED_BYTES / (size_of::<T>() + 8),
            table: self,
            keys: keys.fuse(),
            eq,
            batch: [(None, Hash32(0), None); LOOKUPS],
            next: 0,
            len: 0,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn find_entry<K: Copy>(&self, hash: Hash32, key: K, eq: &impl Fn(K, &T) -> bool) -> Option<&T> {
        Some(self.find(hash, move |entry| eq(key, entry))?.entry)
    }

    /// Calls `each` on hashed items in order, a few items after starting to load their slots.
    ///
    /// If `items` panics, `each` still gets every item that came before.
    #[inline]
    pub(crate) fn prefetching<I>(
        &self,
        items: impl Iterator<Item = (Hash32, I)>,
        mut each: impl FnMut(Hash32, &mut Option<I>),
    ) {
        if !hints::PREFETCHES || size_of::<I>() > QUEUED_BYTES {
            for (hash, item) in items {
                each(hash, &mut Some(item));
            }
        } else {
            self.queue(items, each);
        }
    }

    // Not inlined, so that the queue takes no stack where it is not used.
    #[inline(never)]
    fn queue<I>(
        &self,
        items: impl Iterator<Item = (Hash32, I)>,
        mut each: impl FnMut(Hash32, &mut Option<I>),
    ) {
        let mut queue = [const { None }; INSERTS];
        let mut turn = 0;
        let mut pass = |arriving: Option<(Hash32, I)>| {
            turn = (turn + 1) % INSERTS;
            if let Some((hash, item)) = mem::replace(&mut queue[turn], arriving) {
                each(hash, &mut Some(item));
            }
        };
        // After a panic in `each`, the later items are dropped, as a plain loop would leave them.
        let in_each = Cell::new(false);
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
            for (hash, item) in items {
                if let Some(root) = self.chain.root() {
                    root.index.prefetch(hash);
                }
                in_each.set(true);
                pass(Some((hash, item)));
                in_each.set(false);
            }
        }));
        // This runs user code, so it is not in a guard: a second panic there would abort.
        if !in_each.get() {
            (0..INSERTS).for_each(|_| pass(None));
        }
        outcome.unwrap_or_else(|payload| panic::resume_unwind(payload));
    }
}

impl<'a, T, K, I, E> Iterator for FindMany<'a, T, K, I, E>
where
    K: Copy,
    I: Iterator<Item = (Hash32, K)>,
    E: Fn(K, &T) -> bool,
{
    type Item = Option<&'a T>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn next(&mut self) -> Option<Option<&'a T>> {
        if !self.reads_ahead {
            let (hash, key) = self.keys.next()?;
            return Some(self.table.find_entry(hash, key, &self.eq));
        }
        if self.next == self.len {
            (self.next, self.len) = (0, self.read_ahead());
            if self.len == 0 {
                return None;
            }
        }
        let (key, hash, likely) = self.batch[self.next % LOOKUPS];
        let key = key?;
        self.next += 1;
        if likely.is_some_and(|entry| (self.eq)(key, entry)) {
            return Some(likely);
        }
        Some(self.table.find_entry(hash, key, &self.eq))
    }

    // With the keys apart from the batch, they stay in registers.
    #[inline]
    fn fold<B, F: FnMut(B, Option<&'a T>) -> B>(mut self, mut folded: B, mut fold: F) -> B {
        if !self.reads_ahead {
            let find = |(hash, key)| self.table.find_entry(hash, key, &self.eq);
            return self.keys.map(find).fold(folded, fold);
        }
        for found in &mut self {
            folded = fold(folded, found);
        }
        folded
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let (least, most) = self.keys.size_hint();
        let queued = self.len - self.next;
        (
            least.saturating_add(queued),
            most.and_then(|most| most.checked_add(queued)),
        )
    }
}

impl<T, K, I: Iterator<Item = (Hash32, K)>, E> FindMany<'_, T, K, I, E> {
    /// Fills the batch a step at a time, so that no key waits for another. Returns its length.
    #[inline(never)]
    fn read_ahead(&mut self) -> usize {
        let root = self.table.chain.root();
        let index = root.map(|root| root.index);
        let mut len = 0;
        for (room, (hash, key)) in self.batch.iter_mut().zip(&mut self.keys) {
            if let Some(index) = index {
                index.prefetch(hash);
            }
            *room = (Some(key), hash, None);
            len += 1;
        }
        if let Some(root) = root {
            for (_, hash, likely) in &mut self.batch[..len] {
                if let FirstProbes::Candidate(handle) = root.first_probes(*hash) {
                    // SAFETY: the window read the handle from the table's root.
                    let found = unsafe { Found::new(root, handle) };
                    hints::prefetch(found.entry);
                    *likely = Some(found.entry);
                }
            }
        }
        len
    }
}
