//! Lookups and inserts of many keys, pipelined so that their cache misses overlap.

use std::iter::Fuse;

use super::lookup::Glance;
use super::{Found, Table};
use crate::math::slot::Hash32;
use crate::raw::generation::Generation;
use crate::raw::hints;

/// How many lookups are in flight. A key's slots are read when it is half-way through the queue.
const LOOKUPS: usize = 32;
/// How many inserts are.
const AHEAD: usize = 8;
/// Items larger than this are not queued: copying them costs more than the miss saved.
const QUEUED_BYTES: usize = 256;

/// See [`Table::find_many`].
struct FindMany<'a, T, K, I, E> {
    table: &'a Table<T>,
    keys: Fuse<I>,
    eq: E,
    /// A ring of keys, their hashes, and the entries that are probably theirs.
    queue: [(Option<K>, Hash32, Option<&'a T>); LOOKUPS],
    turn: usize,
    waiting: usize,
}

impl<T> Table<T> {
    /// Looks up hashed keys in order. It reads ahead, but a key is reported absent only if
    /// it still is when its turn comes.
    #[inline]
    pub(crate) fn find_many<K: Copy>(
        &self,
        keys: impl Iterator<Item = (Hash32, K)>,
        eq: impl Fn(K, &T) -> bool,
    ) -> impl Iterator<Item = Option<&T>> {
        FindMany {
            table: self,
            keys: keys.fuse(),
            eq,
            queue: [(None, Hash32(0), None); LOOKUPS],
            turn: 0,
            waiting: 0,
        }
    }

    /// Calls `each` on hashed items in order, a few items after starting to load their slots.
    #[inline]
    pub(crate) fn prefetching<I>(
        &self,
        items: impl Iterator<Item = (Hash32, I)>,
        mut each: impl FnMut(Hash32, &mut Option<I>),
    ) {
        if size_of::<I>() > QUEUED_BYTES {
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
        let mut items: Fuse<_> = items.fuse();
        let mut queue: [Option<(Hash32, I)>; AHEAD] = [const { None }; AHEAD];
        let mut waiting: usize = 0;
        for turn in (0..AHEAD).cycle() {
            let arriving: Option<(Hash32, I)> = items.next();
            if let Some((hash, _)) = arriving {
                if let Some(root) = self.chain.root().get() {
                    root.index.prefetch(hash);
                }
                waiting += 1;
            }
            if let Some((hash, item)) = std::mem::replace(&mut queue[turn], arriving) {
                each(hash, &mut Some(item));
                waiting -= 1;
            }
            if waiting == 0 {
                return;
            }
        }
    }
}

impl<'a, T, K, I, E> Iterator for FindMany<'a, T, K, I, E>
where
    K: Copy,
    I: Iterator<Item = (Hash32, K)>,
    E: Fn(K, &T) -> bool,
{
    type Item = Option<&'a T>;

    #[inline(always)]
    fn next(&mut self) -> Option<Option<&'a T>> {
        loop {
            let place: usize = self.turn % LOOKUPS;
            self.turn = place + 1;
            let (key, hash, likely) = self.queue[place];
            let root: Option<&'a Generation<T>> = self.table.chain.root().get();
            match self.keys.next() {
                Some((hash, key)) => {
                    if let Some(root) = root {
                        root.index.prefetch(hash);
                    }
                    self.queue[place] = (Some(key), hash, None);
                    self.waiting += 1;
                }
                None if self.waiting == 0 => return None,
                None => self.queue[place].0 = None,
            }
            if let (Some(root), (Some(_), hash, likely)) =
                (root, &mut self.queue[(place + LOOKUPS / 2) % LOOKUPS])
            {
                if let Glance::Candidate(Found { entry, .. }) = root.glance(*hash) {
                    hints::prefetch(entry);
                    *likely = Some(entry);
                }
            }
            if let Some(key) = key {
                self.waiting -= 1;
                if likely.is_some_and(|entry| (self.eq)(key, entry)) {
                    return Some(likely);
                }
                let found: Option<Found<'a, T>> =
                    self.table.find(hash, |entry| (self.eq)(key, entry));
                return Some(found.map(|found| found.entry));
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let (least, most): (usize, Option<usize>) = self.keys.size_hint();
        let queued: usize = self.waiting;
        (
            least.saturating_add(queued),
            most.and_then(|most| most.checked_add(queued)),
        )
    }
}
